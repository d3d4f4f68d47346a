//! Definitions 9 and 10: a trace slice is the slices of the states, without the steps between equal slices.

use super::origins::PositionSet;
use super::relevant_positions::relevant_positions;
use super::term_slice::{SlicedTerm, slice};
use crate::term::Store;
use crate::trace::{Detail, StepNumber, Trace};

/// The first slice, and the slice after each step that is kept, with the numbers of their states.
fn trace_slice(trace: &Trace, store: &mut Store, criterion: PositionSet) -> Vec<(StepNumber, SlicedTerm)> {
    let last = trace.last(store, Detail::All);
    let (mut cursor, mut slices) = (trace.cursor(store), Vec::new());
    for (number, positions) in
        (0..).map(StepNumber::new).zip(&relevant_positions(trace, store, last, criterion))
    {
        let state = cursor.state(store, Detail::All, number);
        slices.push((number, slice(store, state, positions)));
    }
    slices.dedup_by(|(_, later), (_, earlier)| later == earlier);
    slices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_literal_trace_slice_keeps_the_steps_of_the_fast_one() {
        use crate::modules::testing::flat_module;
        use crate::slice::{Mode, Observed, SlicingCriterion, Target, TraceSlice};
        use crate::trace::Log;

        let flat_module = flat_module(
            "mod M is sort S . ops a b c : -> S . ops h k : S -> S . ops p f : S S -> S . vars X Y : S .
           rl f(X, Y) => h(Y) . rl k(X) => c .
         endm",
        );
        let mut engine = crate::engine::Engine::new(flat_module.module.clone());
        let [start, other, unlike] = ["p(k(a), f(a, b))", "p(b, f(c, b))", "p(k(a), f(a, c))"]
            .map(|text| engine.store.build(&flat_module.expr(text)));
        let mut log = Log::new(flat_module.module.clone(), &mut engine.store, start);
        let result = engine.rewrite(start, None, &mut log).unwrap().term;
        let (trace, store) = (log.finish(), &mut engine.store);

        let literal = trace_slice(&trace, store, PositionSet::from([vec![1, 0]]));
        assert!(
            literal[0].1.has_concretization(store, other) && !literal[0].1.has_concretization(store, unlike)
        );

        let observed = Observed::new(store, result, vec![Target { position: vec![1, 0], whole: false }]);
        let criterion =
            SlicingCriterion { states: vec![(StepNumber::new(2), observed)], ..SlicingCriterion::default() };
        let fast = TraceSlice::new(&trace, store, Detail::All, &criterion, Mode::Paper);
        let kept: Vec<StepNumber> =
            fast.kept(&trace, store, Detail::All, StepNumber::FIRST).map(|step| step.number).collect();
        assert_eq!(kept.len(), 1);
        assert_eq!(literal[1..].iter().map(|&(number, _)| number).collect::<Vec<_>>(), kept);
    }
}
