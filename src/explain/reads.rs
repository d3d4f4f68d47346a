//! What a match or an evaluation read of a term, as a criterion.
//!
//! Each is recorded as a little trace of its own. What its slice needs of the term that it starts from is the answer.

use super::observe::NOTE_WIDTH;
use crate::engine::{Engine, Stop};
use crate::meta::supply_descents;
use crate::mixfix::excerpt;
use crate::run::{TracedRun, line_printer, logged};
use crate::slice::{Holes, Mode, Observed, Shown, SlicingCriterion, Target, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{StatementId, Variable};
use crate::trace::{Detail, Trace};

/// A goal or a proposition reads through its conditions, so the modes that leave those out are of no use here.
fn following_conditions(mode: Mode) -> Mode {
    if mode == Mode::Paper { mode } else { Mode::Tight }
}

pub(super) fn everything(store: &Store, term: Term) -> Observed {
    Observed::new(store, term, vec![Target { position: Vec::new(), whole: true }])
}

/// What the solution of a goal that comes after `skipped` others read of its subject, with all of the values of the
/// `observed` variables. It is `None` if there is no such solution.
pub(super) fn read_by_goal(
    engine: &mut Engine,
    (goal, skipped): (StatementId, usize),
    subject: Term,
    observed: Vec<Variable>,
    mode: Mode,
) -> Result<Option<Observed>, Stop> {
    let mut is_met = false;
    let recording = logged(engine, subject, |engine, log| {
        engine.take_solution(goal, subject, skipped, log).map(|solution| is_met = solution.is_some())
    });
    let (trace, mode) = (recording.whole()?, following_conditions(mode));
    supply_descents(&trace, engine);
    let criterion = SlicingCriterion { goals: Some(observed), ..SlicingCriterion::default() };
    let slice = || TraceSlice::new(&trace, &mut engine.store, Detail::Equations, &criterion, mode);
    Ok(is_met.then(slice).map(|slice| slice.observed_at_start()))
}

/// The reduction of a term, and the slice of its normal form.
pub(super) fn sliced_reduction(
    engine: &mut Engine,
    term: Term,
    mode: Mode,
) -> Result<(Trace, TraceSlice), Stop> {
    let trace = logged(engine, term, |engine, log| engine.reduce(term, log)).whole()?;
    supply_descents(&trace, engine);
    let (store, detail) = (&mut engine.store, Detail::Equations);
    let result = trace.cursor(store).last_state(store);
    let states = vec![(trace.last(store, detail), everything(store, result))];
    let criterion = SlicingCriterion { states, ..SlicingCriterion::default() };
    let slice = TraceSlice::new(&trace, store, detail, &criterion, following_conditions(mode));
    Ok((trace, slice))
}

/// The observed part of a term, with `•` for the rest.
pub(super) fn observed_text(run: &TracedRun, observed: &Observed, term: Term) -> String {
    let sliced = observed.show(&run.engine.store, term);
    let (shown, root) = Shown::slice(&run.engine.store, &sliced, Holes::Bare);
    excerpt(line_printer(&run.flat_module), &shown, root, NOTE_WIDTH)
}
