//! Watches a run that is recorded already. Its states are replayed. For its calls it is run again, since a trace leaves
//! out the conditions that failed.

use super::assertion::{Assertion, read_assertions};
use super::calls::CallWatcher;
use super::goals::FoundViolation;
use super::outcome::{AllClear, WatchOutcome};
use super::states::StateWatcher;
use crate::base::{Diagnostic, Sources};
use crate::engine::Stop;
use crate::run::bench::Rerun;
use crate::run::{Method, RunQuestion, TracedRun, logged, read_trace, with_sorts, write_trace};
use crate::session::{Failure, MOST_GARBAGE};
use crate::trace::file::reopen;
use crate::trace::{Detail, StepNumber, Unrecorded, first_difference};

/// The rewrites that it may take to see whether the last state of a stopped run is a normal form.
const REWRITES_FOR_THE_LAST_STATE: u64 = 100_000;

/// With no violation, the run comes back as it was. A failure comes with the sources that it points into.
pub(crate) fn watch_trace(
    mut run: TracedRun,
    texts: &[String],
) -> Result<(WatchOutcome, Option<TracedRun>), (Failure, Sources)> {
    let assertions = read_assertions(texts, &run.flat_module, &mut run.sources);
    let sources = run.sources.clone();
    assertions
        .map_err(Failure::from)
        .and_then(|assertions| watch_recorded(run, &assertions))
        .map_err(|failure| (failure, sources))
}

/// As [`watch_trace`], for a run that must stay as it is.
pub(crate) fn watch_copy(run: &TracedRun, texts: &[String]) -> Result<WatchOutcome, (Failure, Sources)> {
    let mut bytes = Vec::new();
    let copy = write_trace(run, &mut bytes)
        .map_err(Failure::from)
        .and_then(|()| read_trace("<copy>", &bytes[..], run.engine.limits.clone()));
    Ok(watch_trace(copy.map_err(|failure| (failure, run.sources.clone()))?, texts)?.0)
}

pub(super) fn watch_recorded(
    mut run: TracedRun,
    assertions: &[Assertion],
) -> Result<(WatchOutcome, Option<TracedRun>), Failure> {
    let (mut calls, mut violation) = (CallWatcher::default(), None);
    if assertions.iter().any(|assertion| assertion.function.is_some()) {
        (calls, violation) = watch_calls(&mut run, assertions)?;
    }
    let mut states = StateWatcher::new(&mut run.engine, assertions);
    let detail = if run.origin.method == Method::Reduce { Detail::Equations } else { Detail::Rules };
    let is_cut = violation.is_some() || run.stopped.is_some();
    let outcome =
        if states.goals.is_empty() { Ok(()) } else { watch_states(&mut run, (detail, is_cut), &mut states) };
    match states.alarm.take() {
        Some(alarm) => {
            violation = Some(alarm.violation(&run.flat_module)?);
            let moment =
                run.trace.moment(&mut run.engine.store, detail, StepNumber::new(states.states as usize - 1));
            let unusable =
                |flaw| Diagnostic::error(format!("the run cannot be cut at the violation: {flaw:?}"), None);
            run.trace = reopen(&run.trace, &mut run.engine.store, moment).map_err(unusable)?.0.finish();
        }
        None => outcome.map_err(|stop| run.failure(stop))?,
    }
    let Some(violation) = violation else {
        return Ok((WatchOutcome::Held(AllClear::new(&states, &calls)), Some(run)));
    };
    (run.origin.question, run.origin.loop_start, run.stopped) =
        (Some(RunQuestion::Violation(violation)), None, None);
    Ok((WatchOutcome::Violated(run.into()), None))
}

/// After a violation, the run ends as that call returns.
fn watch_calls(
    run: &mut TracedRun,
    assertions: &[Assertion],
) -> Result<(CallWatcher, Option<FoundViolation>), Failure> {
    let (users_limit, first) = (run.engine.limits.max_rewrites, run.trace.first(&run.engine.store));
    let (rerun, _) = Rerun::prepare(run)?;
    let watcher = CallWatcher::install(&mut run.engine, assertions);
    let again = logged(&mut run.engine, first, |engine, log| rerun.run(engine, first, log));
    let (mut calls, rewrites) = (watcher.remove(&mut run.engine), run.engine.rewrites());
    if let Some(stop) =
        again.stop.filter(|&stop| stop != Stop::Watched && (stop != Stop::Rewrites || run.stopped.is_none()))
    {
        return Err(run.failure(stop));
    }
    run.engine.limits.max_rewrites = users_limit;
    run.engine.restart(true);
    let violation = calls.alarm.take().map(|alarm| alarm.violation(&run.flat_module)).transpose()?;
    match first_difference([&run.trace, &again.trace], &run.engine.store) {
        Some([_, None]) if again.stop.is_some() => {}
        Some([None, _]) if run.stopped.is_some() => {}
        Some(_) => {
            let error = Diagnostic::error(
                "the engine no longer takes the recorded steps, so their calls cannot be watched",
                None,
            );
            return Err(error
                .with_note(
                    "`rwl bench` shows the first that differs; give --never with the specification instead",
                )
                .into());
        }
        None => {}
    }
    if violation.is_some() {
        (run.trace, run.origin.rewrites) = (again.trace, rewrites);
    }
    Ok((calls, violation))
}

/// If the run `is_cut`, its last rule step may be unfinished, and then leads to no state.
fn watch_states(
    run: &mut TracedRun,
    (detail, is_cut): (Detail, bool),
    states: &mut StateWatcher,
) -> Result<(), Stop> {
    let last = run.last(detail);
    let count =
        if is_cut && detail == Detail::Rules && !ends_in_a_normal_form(run) { last } else { last + 1 };
    let (engine, mut number) = (&mut run.engine, StepNumber::ZERO);
    while number < count {
        let (mark, size) = (engine.store.mark(), engine.store.bytes());
        let (mut cursor, mut before) = (run.trace.cursor(&engine.store), None);
        while number < count && engine.store.bytes() < size + MOST_GARBAGE {
            engine.check_limits()?;
            let mut state = cursor.state(&mut engine.store, detail, number);
            if detail == Detail::Rules {
                state = with_sorts(engine, state)?;
            }
            states.check(engine, before.replace(state), state)?;
            number += 1;
        }
        engine.store.release(mark);
    }
    Ok(())
}

fn ends_in_a_normal_form(run: &mut TracedRun) -> bool {
    let last = run.last(Detail::Rules);
    let (state, engine) = (run.state(Detail::Rules, last), &mut run.engine);
    let users_limit = engine.limits.max_rewrites.replace(engine.rewrites() + REWRITES_FOR_THE_LAST_STATE);
    let normal = engine.reduce(state, &mut Unrecorded);
    engine.limits.max_rewrites = users_limit;
    normal.is_ok_and(|normal| engine.store.equal(normal, state))
}
