//! LTL model checking, on the fly: a search for a path that the automaton of the negated formula accepts.
//!
//! `translate` and `answers` deal in terms, and `states` presents the rules as a `product::System`, with what other
//! threads have found in `ahead`. All else knows only numbers.

mod ahead;
mod answers;
mod automaton;
mod components;
mod formula;
mod lasso;
mod product;
mod solve;
mod states;
#[cfg(test)]
mod tests;
mod translate;

use super::{Path, Progress, Unfinished};
use crate::engine::{Engine, Stop};
use crate::term::Term;
use crate::theory::Builtin;
use crate::trace::Unrecorded;
use answers::{counterexample_term, model_term};
use states::States;
pub(super) use states::holds;
use translate::translate;

/// A path from `start` on which `formula` is false, or `None` if it holds on all. Both are canonical, and
/// are reduced here. The module must have `_|=_`.
pub(crate) fn counterexample(
    engine: &mut Engine,
    start: Term,
    formula: Term,
    progress: &mut dyn FnMut(Progress),
) -> Result<Option<Path>, Unfinished> {
    counterexample_after(lasso::FIRST_LOOK, engine, start, formula, progress)
}

/// As [`counterexample`], with another effort for the first look. A small one takes a small system through every stage.
pub(crate) fn counterexample_after(
    first_look: u64,
    engine: &mut Engine,
    start: Term,
    formula: Term,
    progress: &mut dyn FnMut(Progress),
) -> Result<Option<Path>, Unfinished> {
    let satisfies =
        engine.store.signature().builtin(Builtin::Satisfies).expect("the model checker imports it");
    let mark = engine.store.mark();
    let at_start = |stop| Unfinished::at_start(stop, start);
    let first = engine.reduce(start, &mut Unrecorded).map_err(at_start)?;
    let formula = engine.reduce(formula, &mut Unrecorded).map_err(at_start)?;
    let (automaton, propositions) = translate(&engine.store, formula, false);
    let mut states = States::new(engine, first, satisfies, &propositions, first_look, progress);
    let found = product::accepted_path(&mut states, automaton, first_look);
    let Some(lasso) = found.map_err(|stop| states.unfinished(stop, start))? else {
        engine.store.release(mark);
        return Ok(None);
    };
    let visited = lasso.lead_in.iter().chain(&lasso.cycle).chain(&lasso.cycle[..1]);
    let visited: Vec<u32> = visited.copied().collect();
    let mut path = Path { start, steps: Vec::new(), loop_start: Some(lasso.lead_in.len()) };
    for &[from, to] in visited.array_windows() {
        // Only a deadlock, at the very end, has no step to find.
        path.steps.extend(states.step(from, to).map_err(at_start)?);
    }
    engine.store.collect(mark, |roots| path.keep(roots));
    Ok(Some(path))
}

/// `modelCheck(state, formula)`, on reduced arguments.
pub(super) fn model_check(engine: &mut Engine, state: Term, formula: Term) -> Result<Option<Term>, Stop> {
    let sink = engine.progress_sink.clone();
    let mut progress = |Progress { states, depth }| sink.iter().for_each(|sink| sink(states, depth));
    let found = counterexample(engine, state, formula, &mut progress);
    Ok(match found.map_err(|unfinished| unfinished.stop)? {
        Some(path) => counterexample_term(engine, &path),
        None => Some(engine.store.bool(true)),
    })
}

/// `satSolve(formula)`, on a reduced argument.
pub(super) fn sat_solve(engine: &mut Engine, formula: Term) -> Result<Option<Term>, Stop> {
    let (automaton, propositions) = translate(&engine.store, formula, true);
    Ok(match solve::accepted_word(automaton, || engine.check_limits())? {
        Some(word) => model_term(&mut engine.store, [word.lead_in, word.cycle], &propositions),
        None => Some(engine.store.bool(false)),
    })
}
