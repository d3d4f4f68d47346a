//! Recorded runs of random theories, and what must hold of their replay.

use super::harness::{Trial, check, is_small};
use crate::engine::{Engine, Stop};
use crate::term::{Store, Term};
use crate::theory::Expr;
use crate::trace::{Detail, Log, Recorder, StepKind, StepNumber, Trace, Unrecorded};

/// A run with more steps, those of its conditions included, is too slow to check in every way.
const LONGEST: usize = 150;

pub(crate) struct Run {
    pub(super) engine: Engine,
    pub(super) trace: Trace,
    pub(super) result: Term,
}

/// Every other theory is run with a collection at every chance.
fn rewrite(
    trial: &Trial,
    engine: &mut Engine,
    start: Term,
    steps: u64,
    recorder: &mut impl Recorder,
) -> Result<Term, Stop> {
    if trial.case.seed % 2 == 1 {
        engine.store.stress_collector();
    }
    let rewritten = match trial.case.command() {
        "frewrite" => engine.fair_rewrite(start, Some(steps), 1, recorder),
        _ => engine.rewrite(start, Some(steps), recorder),
    };
    Ok(rewritten?.term)
}

/// The run from each term of the case, unless it explodes.
pub(super) fn runs<'a>(trial: &'a Trial) -> impl Iterator<Item = (&'a Expr, Run)> {
    trial.terms.iter().filter_map(|expr| Some((expr, run(trial, expr)?)))
}

pub(super) fn run(trial: &Trial, expr: &Expr) -> Option<Run> {
    let mut engine = trial.engine();
    let start = engine.store.build(expr);
    let mut log = Log::new(engine.module().clone(), &mut engine.store, start);
    let result = rewrite(trial, &mut engine, start, trial.case.steps, &mut log).ok()?;
    let (trace, store) = (log.finish(), &mut engine.store);
    let mut cursor = trace.cursor(store);
    let is_modest = trace.recorded_steps() <= LONGEST
        && StepNumber::ZERO.through(trace.last(store, Detail::Equations)).all(|number| {
            let moment = trace.moment(store, Detail::Equations, number);
            let state = cursor.raw_state(store, moment);
            is_small(store, state)
        });
    is_modest.then_some(Run { engine, trace, result })
}

/// The state after some rule steps of a run that is not recorded.
fn unrecorded(trial: &Trial, expr: &Expr, steps: u64) -> Option<Expr> {
    let mut engine = trial.engine();
    let start = engine.store.build(expr);
    let result = rewrite(trial, &mut engine, start, steps, &mut Unrecorded).ok()?;
    is_small(&engine.store, result).then(|| engine.store.to_expr(result))
}

#[test]
fn recording_changes_no_result() {
    check(100, |trial| {
        let mut compared = 0;
        for (expr, run) in runs(trial) {
            if unrecorded(trial, expr, trial.case.steps) != Some(run.engine.store.to_expr(run.result)) {
                return Err(format!("recording changes what {} gives", trial.show(expr)));
            }
            compared += 1;
        }
        Ok(compared)
    });
}

/// The raw term with another subterm at a position, and the subterm that was there.
fn replace(store: &mut Store, term: Term, position: &[usize], part: Term) -> (Term, Term) {
    let Some((&index, below)) = position.split_first() else { return (part, term) };
    let mut arguments: Vec<Term> = store.arguments(term).collect();
    let (argument, old) = replace(store, arguments[index], below, part);
    arguments[index] = argument;
    (store.remake_raw(term, &arguments), old)
}

/// Each step leads from the state before it to the state after it, by an instance of its statement.
fn check_steps(trace: &Trace, store: &mut Store) -> Result<usize, String> {
    let (mut cursor, mut checked) = (trace.cursor(store), 0);
    for number in StepNumber::FIRST.through(trace.last(store, Detail::All)) {
        let before = cursor.state(store, Detail::All, number - 1);
        let (step, after) =
            (cursor.step(store, Detail::All, number), cursor.state(store, Detail::All, number));
        let (next, redex) = replace(store, before, &step.position, step.contractum);
        if !store.equal(redex, step.redex) || !store.equal(next, after) {
            return Err(format!("step {number} does not join its states"));
        }
        let [before, after] = [before, after].map(|state| store.canonical(state));
        if matches!(step.outline.kind, StepKind::Flat | StepKind::Unflat) && !store.equal(before, after) {
            return Err(format!("step {number} changes the state modulo axioms"));
        }
        for nested in cursor.nested(store, step.outline) {
            checked += check_steps(&nested.trace, store)?;
        }
        checked += 1;
    }
    Ok(checked)
}

#[test]
fn replay_rebuilds_every_state() {
    check(100, |trial| {
        let mut compared = 0;
        for (expr, Run { mut engine, trace, result }) in runs(trial) {
            let store = &mut engine.store;
            let mut cursor = trace.cursor(store);
            let last = cursor.last_state(store);
            if !store.equal(last, result) {
                return Err(format!("the replay of {} ends elsewhere", trial.show(expr)));
            }
            // Backward, so that each state is rebuilt from the start. A pass of `frewrite` that is cut short
            // simplifies sooner than a whole one.
            for number in StepNumber::ZERO
                .through(trace.last(store, Detail::Rules))
                .rev()
                .filter(|_| trial.case.seed % 3 != 0)
            {
                let state = cursor.state(store, Detail::Rules, number);
                if unrecorded(trial, expr, number.get() as u64) != Some(store.to_expr(state)) {
                    return Err(format!("state {number} from {} is rebuilt wrongly", trial.show(expr)));
                }
            }
            compared +=
                check_steps(&trace, store).map_err(|fault| format!("from {}: {fault}", trial.show(expr)))?;
        }
        Ok(compared)
    });
}
