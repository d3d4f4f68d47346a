//! Changes the course of a recorded run: lets it go further, or takes another rule step in the middle of it.

use super::{Method, TracedRun, logged};
use crate::base::Diagnostic;
use crate::engine::{Engine, Stop};
use crate::session::Failure;
use crate::term::Term;
use crate::theory::StatementId;
use crate::trace::file::{Flaw, reopen};
use crate::trace::{Detail, Log, ReplayedStep, StepNumber, Unrecorded};

/// A rule step that can be taken from a state.
pub(crate) struct Choice {
    /// How many others the engine offers before it.
    pub(crate) skipped: usize,
    pub(crate) step: ReplayedStep,
}

/// The step that the engine offers from a normal form after `skipped` others, which it must have.
pub(super) fn choice_step(engine: &mut Engine, state: Term, skipped: usize) -> Result<ReplayedStep, Stop> {
    let trace = logged(engine, state, |engine, log| engine.take_step(state, skipped, log)).whole()?;
    Ok(trace.cursor(&engine.store).step(&mut engine.store, Detail::Rules, StepNumber::FIRST))
}

/// The first `most` rule steps that can be taken after `rules` of the run's own, among those whose rule is
/// `wanted`, and whether there are more.
pub(crate) fn choices(
    run: &mut TracedRun,
    rules: StepNumber,
    most: usize,
    wanted: impl Fn(StatementId) -> bool,
) -> Result<(Vec<Choice>, bool), Failure> {
    let state = run.state(Detail::Rules, rules);
    let list = |engine: &mut Engine| -> Result<_, Stop> {
        let state = engine.reduce(state, &mut Unrecorded)?;
        let (mut successors, mut choices, mut skipped) = (engine.successors(state), Vec::new(), 0);
        while let Some(next) = engine.next_successor(&mut successors)? {
            if wanted(next.rule) {
                if choices.len() == most {
                    return Ok((choices, true));
                }
                choices.push(Choice { skipped, step: choice_step(engine, state, skipped)? });
            }
            skipped += 1;
        }
        Ok((choices, false))
    };
    list(&mut run.engine).map_err(|stop| run.failure(stop))
}

/// Whether a choice after `rules` rule steps is the one that the run takes.
pub(crate) fn takes_choice(run: &mut TracedRun, rules: StepNumber, choice: &Choice) -> bool {
    let store = &mut run.engine.store;
    rules < run.trace.last(store, Detail::Rules)
        && run.trace.cursor(store).step(store, Detail::Rules, rules + 1).is_same_instance(&choice.step, store)
}

/// Keeps `rules` rule steps, and ends the run with the [`Choice`] that has this `skipped`. Gives false, and
/// changes nothing, if there is none.
pub(crate) fn take_choice(run: &mut TracedRun, rules: StepNumber, skipped: usize) -> Result<bool, Failure> {
    let (mut log, state) = reopen_log(run, rules)?;
    match run.engine.take_step(state, skipped, &mut log).map_err(|stop| run.failure(stop))? {
        Some(_) => adopt_log(run, log, None),
        None => return Ok(false),
    }
    let origin = &mut run.origin;
    (origin.method, origin.question, origin.loop_start) = (Method::Path, None, None);
    Ok(true)
}

/// Runs again under the engine's limits as they are now: from the start, or else on by `rewrite` after this
/// many rule steps.
pub(crate) fn run_on(run: &mut TracedRun, kept: Option<StepNumber>) -> Result<(), Failure> {
    run.engine.restart(true);
    let (mut log, state) = match kept {
        Some(rules) => reopen_log(run, rules)?,
        None => {
            let first = run.trace.first(&run.engine.store);
            (Log::new(run.engine.module().clone(), &mut run.engine.store, first), first)
        }
    };
    let method = if kept.is_some() { Method::Rewrite { bound: None } } else { run.origin.method };
    let stop = method.run(&mut run.engine, state, &mut log).err();
    // What an interrupted run has done may be less than what is known already.
    if stop == Some(Stop::Interrupted) {
        return Err(run.failure(Stop::Interrupted));
    }
    run.origin.rewrites = run.engine.rewrites() + kept.map_or(0, |_| run.origin.rewrites);
    adopt_log(run, log, stop);
    Ok(())
}

fn adopt_log(run: &mut TracedRun, log: Log, stop: Option<Stop>) {
    run.stopped = stop.map(|stop| run.stopped_by(stop));
    run.trace = log.finish();
}

/// A log that holds the run's first rule steps, and the normal form that they lead to.
fn reopen_log(run: &mut TracedRun, rules: StepNumber) -> Result<(Log, Term), Failure> {
    let moment = run.trace.moment(&mut run.engine.store, Detail::Rules, rules);
    let unusable = |flaw: Flaw| Diagnostic::error(format!("the run cannot go on from here: {flaw:?}"), None);
    let (mut log, state) = reopen(&run.trace, &mut run.engine.store, moment).map_err(unusable)?;
    // In the middle of a pass of `frewrite`, the terms above the last step are not yet reduced.
    let mut normal = run.engine.reduce(state, &mut Unrecorded);
    if normal.is_ok_and(|normal| !run.engine.store.equal(normal, state)) {
        normal = run.engine.reduce(state, &mut log);
    }
    Ok((log, normal.map_err(|stop| run.failure(stop))?))
}
