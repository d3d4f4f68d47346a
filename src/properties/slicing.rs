//! What must hold of the slices of random runs.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::harness::{Trial, Verdict, check, check_cases, seeds};
use super::recording::{Run, runs};
use super::theories::Case;
use crate::engine::Engine;
use crate::slice::paper::relevant_positions::relevant_positions;
use crate::slice::{
    Mode, Observed, SliceArgument, SliceShape, SlicingCriterion, Target, TermSlice, TraceSlice,
};
use crate::term::{Store, Term};
use crate::theory::SortId;
use crate::trace::{Detail, Moment, StepNumber, Trace};
use crate::verify::{Verified, VerifyFailure, verify};

pub(super) type Position = Vec<usize>;

const CRITERIA_FOR_A_RUN: usize = 5;

pub(super) fn positions(store: &Store, term: Term) -> Vec<Position> {
    let below = store.arguments(term).enumerate().flat_map(|(index, argument)| {
        positions(store, argument).into_iter().map(move |position| [vec![index], position].concat())
    });
    std::iter::once(Vec::new()).chain(below).collect()
}

/// The positions of the real term whose symbols a slice shows.
pub(super) fn shown(store: &Store, sliced: &TermSlice) -> BTreeSet<Position> {
    fn under(store: &Store, sliced: &TermSlice, part: &SliceArgument) -> Vec<Position> {
        let children = sliced.children(part).iter();
        match part.shape {
            SliceShape::Hole(_) | SliceShape::Gap(_) => Vec::new(),
            SliceShape::Whole => positions(store, part.term),
            SliceShape::Collection(symbol) if symbol != store.symbol(part.term) => {
                children.flat_map(|child| under(store, sliced, child)).collect()
            }
            SliceShape::Symbol | SliceShape::Collection(_) => {
                let below = children.flat_map(|child| {
                    let own = under(store, sliced, child).into_iter();
                    own.map(|position| [vec![child.arguments.start], position].concat())
                });
                std::iter::once(Vec::new()).chain(below).collect()
            }
        }
    }
    under(store, sliced, sliced.root()).into_iter().collect()
}

/// Something to observe of one state.
#[derive(Debug)]
pub(super) struct Question {
    pub(super) detail: Detail,
    pub(super) state: StepNumber,
    pub(super) targets: Vec<Target>,
}

impl Question {
    /// Mostly one position of the last state.
    fn random(rng: &mut Rng, trace: &Trace, store: &mut Store, detail: Detail) -> Self {
        let last = trace.len(store, detail);
        let state = StepNumber::new(if rng.u32(..5) == 0 { rng.usize(..=last) } else { last });
        let term = trace.cursor(store).state(store, detail, state);
        let (all, count) = (positions(store, term), 1 + usize::from(rng.u32(..4) == 0));
        let target = |_| Target { position: all[rng.usize(..all.len())].clone(), whole: rng.u32(..3) == 0 };
        Self { detail, state, targets: (0..count).map(target).collect() }
    }

    pub(super) fn criterion(&self, trace: &Trace, store: &mut Store) -> SlicingCriterion {
        let term = trace.cursor(store).state(store, self.detail, self.state);
        SlicingCriterion {
            states: vec![(self.state, Observed::new(store, term, self.targets.clone()))],
            goals: None,
            ..SlicingCriterion::default()
        }
    }

    pub(super) fn slice(&self, trace: &Trace, store: &mut Store, mode: Mode) -> TraceSlice {
        let criterion = self.criterion(trace, store);
        TraceSlice::new(trace, store, self.detail, &criterion, mode)
    }

    /// As the command line would put it.
    fn flags(&self) -> String {
        let spell = |target: &Target| {
            let indices: Vec<String> = target.position.iter().map(|index| (index + 1).to_string()).collect();
            let position = if indices.is_empty() { "root".to_owned() } else { indices.join(".") };
            position + if target.whole { "+" } else { "" }
        };
        let targets: Vec<String> = self.targets.iter().map(spell).collect();
        let detail = format!("{:?}", self.detail).to_lowercase();
        format!("--detail {detail} --at {} --slice {}", self.state, targets.join(","))
    }
}

/// Puts a few questions, at any of these details, to each run of a case.
pub(super) fn ask(
    trial: &Trial,
    details: &[Detail],
    property: impl Fn(&mut Run, &Question) -> Verdict,
) -> Verdict {
    let mut compared = 0;
    for (expr, mut run) in runs(trial) {
        let mut rng = Rng::with_seed(trial.case.seed);
        for &detail in details.iter().cycle().take(CRITERIA_FOR_A_RUN) {
            if run.trace.len(&mut run.engine.store, detail) > 0 {
                let question = Question::random(&mut rng, &run.trace, &mut run.engine.store, detail);
                let context = |fault| format!("{}: {}: {fault}", trial.show(expr), question.flags());
                compared += property(&mut run, &question).map_err(context)?;
            }
        }
    }
    Ok(compared)
}

pub(super) const DETAILS: [Detail; 3] = [Detail::Rules, Detail::Equations, Detail::All];

pub(super) fn promise_holds(trial: &Trial, mode: Mode) -> Verdict {
    ask(trial, &DETAILS, |Run { engine, trace, .. }, question| {
        let slice = question.slice(trace, &mut engine.store, mode);
        let outcome = verify(engine, trace, &slice, (question.detail, question.state), 8);
        verdict_of(trial, engine, outcome)
    })
}

pub(super) fn verdict_of(
    trial: &Trial,
    engine: &Engine,
    outcome: Result<Verified, VerifyFailure>,
) -> Verdict {
    match outcome {
        Ok(verified) => Ok(verified.rounds),
        Err(VerifyFailure::Stop(stop)) => Err(format!("{stop:?}")),
        Err(VerifyFailure::Broken(breach)) => {
            let found = breach.diagnostic(engine.module(), &engine.store, trial.flat_module.printer());
            Err(format!("{}\n{}", found.message, found.notes[..2].join("\n")))
        }
    }
}

#[test]
fn the_promise_holds_in_paper_mode() {
    check(60, |trial| promise_holds(trial, Mode::Paper));
}

#[test]
fn the_promise_holds_in_tight_mode() {
    check(60, |trial| promise_holds(trial, Mode::Tight));
}

#[test]
fn the_promise_holds_in_data_mode_under_its_assumptions() {
    check(60, |trial| promise_holds(trial, Mode::Data));
}

/// Whether the symbols that a slice shows of state `end` were all there in state `start`.
fn changes_nothing(
    trace: &Trace,
    store: &mut Store,
    slice: &TraceSlice,
    start: StepNumber,
    end: StepNumber,
) -> bool {
    let mut cursor = trace.cursor(store);
    let before = cursor.state(store, Detail::Equations, start);
    let after = slice.state(trace, &mut cursor, store, Detail::Equations, end);
    let symbols = |term: Term, positions: Vec<Position>| -> Vec<_> {
        let at = |position: &Position| position.iter().fold(term, |term, &index| store.argument(term, index));
        positions
            .iter()
            .map(|position| (position.len(), store.symbol(at(position)), store.as_literal(at(position))))
            .collect()
    };
    let had = symbols(before, positions(store, before));
    symbols(after.root().term, shown(store, &after).into_iter().collect()).iter().all(|it| had.contains(it))
}

/// What a slice asks of the holes of its term, by position: a sort, or with `None` that a collection has no gap.
fn constraints(store: &Store, sliced: &TermSlice) -> Vec<(Position, Option<SortId>)> {
    let (mut found, mut pending) = (Vec::new(), vec![(sliced.root(), Vec::new())]);
    while let Some((part, position)) = pending.pop() {
        let children = sliced.children(part);
        let is_wrapper =
            matches!(part.shape, SliceShape::Collection(symbol) if symbol != store.symbol(part.term));
        match part.shape {
            SliceShape::Hole(sort) | SliceShape::Gap(sort) if !store.signature().sorts.is_error(sort) => {
                found.push((position.clone(), Some(sort)));
            }
            SliceShape::Collection(_)
                if !children.iter().any(|it| matches!(it.shape, SliceShape::Gap(_))) =>
            {
                found.push((position.clone(), None));
            }
            _ => {}
        }
        for child in children {
            let below = |index| position.iter().copied().chain((!is_wrapper).then_some(index)).collect();
            pending.extend(child.arguments.clone().map(|index| (child, below(index))));
        }
    }
    found
}

/// Whether `more` is sure to ask of the holes of `less` all that `less` does.
fn constrains_as_much(store: &Store, more: &TermSlice, less: &TermSlice) -> bool {
    let (theirs, visible) = (constraints(store, more), shown(store, more));
    let all = positions(store, less.root().term);
    constraints(store, less).into_iter().all(|(position, sort)| {
        let implies = |(at, own): &(Position, Option<SortId>)| {
            *at == position
                && own.zip(sort).map_or(*own == sort, |(own, sort)| store.signature().sorts.leq(own, sort))
        };
        theirs.iter().any(implies)
            || (sort.is_some() && all.iter().all(|at| !at.starts_with(&position) || visible.contains(at)))
    })
}

/// Goes backward, and holds `less` to what `more` shows and keeps for as long as it needs no more than that. Gives the
/// number of steps that were compared.
///
/// A step that writes what was already there may be dropped, and its cause is then looked for further back. If only one of
/// the two modes does that, they go after different steps from there on, and neither is the smaller.
fn keeps_no_more(
    trace: &Trace,
    store: &mut Store,
    [less, more]: [&TraceSlice; 2],
    observed: StepNumber,
) -> Verdict {
    let (detail, mut end) = (Detail::Equations, observed);
    while end > StepNumber::ZERO {
        // A rule step that is dropped with all of its simplification counts as one.
        let offset = trace.step(store, detail, end).first;
        let rules = trace.steps_before(store, Detail::Rules, offset + 1);
        let whole = (rules > StepNumber::ZERO).then(|| trace.step(store, Detail::Rules, rules));
        let step = match whole.filter(|whole| !less.keeps(whole) || !more.keeps(whole)) {
            Some(whole) => whole,
            None => trace.step(store, detail, end),
        };
        let start = trace.steps_before(store, detail, step.first);
        let [ours, theirs] =
            [less, more].map(|slice| slice.state(trace, &mut trace.cursor(store), store, detail, start));
        let extra = &shown(store, &ours) - &shown(store, &theirs);
        match (less.keeps(&step), more.keeps(&step)) {
            (false, true) if !extra.is_empty() || !constrains_as_much(store, &theirs, &ours) => break,
            (true, false) if changes_nothing(trace, store, less, start, end) => break,
            (true, false) => return Err(format!("only {:?} keeps step {}", less.mode(), start + 1)),
            _ if extra.is_empty() => end = start,
            _ => return Err(format!("only {:?} shows {extra:?} of state {start}", less.mode())),
        }
    }
    Ok(observed - end)
}

#[test]
fn data_keeps_no_more_than_tight_and_tight_no_more_than_paper() {
    check(100, |trial| {
        ask(trial, &DETAILS[..2], |Run { engine, trace, .. }, question| {
            let store = &mut engine.store;
            let [data, tight, paper] =
                [Mode::Data, Mode::Tight, Mode::Paper].map(|mode| question.slice(trace, store, mode));
            let moment = trace.moment(store, question.detail, question.state);
            let observed = moment
                .offset()
                .map_or(StepNumber::ZERO, |at| trace.steps_before(store, Detail::Equations, at + 1));
            let mut compared = 0;
            // Of the reasons why an equation fails, a mode takes one that it needs anyway, and `paper` often takes none.
            for pair in
                [[&data, &tight], [&tight, &paper]].into_iter().filter(|[less, _]| !less.goes_past_paper())
            {
                match keeps_no_more(trace, store, pair, observed) {
                    Ok(steps) => compared += steps,
                    Err(_) if has_twins(store, trace) => {}
                    Err(fault) => return Err(fault),
                }
            }
            Ok(compared)
        })
    });
}

/// Whether some commutative operator has equal arguments. Which of them a position names is then a matter of
/// convention.
pub(super) fn has_twins(store: &mut Store, trace: &Trace) -> bool {
    fn within(store: &Store, term: Term) -> bool {
        let arguments: Vec<Term> = store.arguments(term).collect();
        (store.axioms(store.symbol(term)).comm
            && arguments.windows(2).any(|pair| store.equal(pair[0], pair[1])))
            || arguments.iter().any(|&argument| within(store, argument))
    }
    let mut cursor = trace.cursor(store);
    StepNumber::ZERO.through(trace.last(store, Detail::Equations)).any(|number| {
        let state = cursor.state(store, Detail::Equations, number);
        within(store, state)
    })
}

#[test]
fn the_slicer_finds_the_relevant_positions_of_the_literal_labelling() {
    check_cases(seeds(150).map(|seed| Case::random(seed).as_in_the_paper()), |trial| {
        ask(trial, &[Detail::All], |Run { engine, trace, .. }, question| {
            let store = &mut engine.store;
            if has_twins(store, trace) {
                return Ok(0);
            }
            let (slice, mut cursor) = (question.slice(trace, store, Mode::Paper), trace.cursor(store));
            let observed = cursor.state(store, Detail::All, question.state);
            let criterion = question.criterion(trace, store);
            let observed = shown(store, &criterion.states[0].1.show(store, observed));
            let sets = relevant_positions(trace, store, question.state, observed);
            // The slicer keeps all of what a statement matched inside an `iter` tower.
            let steps = trace.outline(store, Detail::All, StepNumber::FIRST).take(question.state.get());
            let in_a_tower = steps.filter(|&step| cursor.schema(step).is_some_and(|schema| schema.in_tower));
            let last_in_a_tower = in_a_tower.last().map(|step| step.number);
            // A criterion on an unflat state is carried to the one before by way of their canonical form, and so takes
            // in any operator that is not yet flattened there.
            let is_among_raw_terms =
                matches!(trace.moment(store, Detail::All, question.state), Moment::Unflat(_)) && {
                    let before = cursor.state(store, Detail::All, question.state - 1);
                    let canonical = store.canonical(before);
                    !store.equal(before, canonical)
                };
            for (number, origins) in StepNumber::ZERO.until(question.state).zip(&sets[..question.state.get()])
            {
                // A term slice also shows what is above a relevant position.
                let relevant: BTreeSet<Position> = origins
                    .iter()
                    .flat_map(|it| (0..=it.len()).map(|length| it[..length].to_vec()))
                    .collect();
                let sliced = slice.state(trace, &mut cursor, store, Detail::All, number);
                let found = shown(store, &sliced);
                // An unflat state is shown from the flat one, so each operator that it splits is shown.
                let is_unflat = matches!(trace.moment(store, Detail::All, number), Moment::Unflat(_));
                let may_show_more = is_unflat || is_among_raw_terms || Some(number) < last_in_a_tower;
                if found != relevant && !(may_show_more && found.is_superset(&relevant)) {
                    let state = trial.flat_module.printer().text(store, sliced.root().term);
                    let (more, less) = (&found - &relevant, &relevant - &found);
                    return Err(format!(
                        "in state {number}, {state}, the slicer adds {more:?} and lacks {less:?}"
                    ));
                }
            }
            Ok(question.state.get())
        })
    });
}
