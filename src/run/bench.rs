//! Runs a recorded trace again on the engine, to check its steps and to time it.

use std::time::{Duration, Instant};

use super::record::logged;
use super::steer::choice_step;
use super::{Method, TracedRun, position_text};
use crate::base::{Diagnostic, clipped, grouped};
use crate::engine::{Engine, Stop};
use crate::meta;
use crate::session::Failure;
use crate::term::{Collector, Term};
use crate::trace::{
    Detail, Log, OffsetRange, Recorder, ReplayedStep, StepNumber, Trace, Unrecorded, first_difference,
};

/// A short run is timed again and again for about this long, and its best time counts.
const TIMING: Duration = Duration::from_millis(100);
/// An engine that differs may never end, so it gets twice the rewrites of the recording, and these.
const SPARE_REWRITES: u64 = 100_000;
const TERM_WIDTH: usize = 100;

/// The figures of a run that took its recorded steps again.
pub(crate) struct Benchmark {
    /// Those of conditions too.
    pub(crate) steps: usize,
    pub(crate) unrecorded: Duration,
    pub(crate) recorded: Duration,
    pub(crate) log_bytes: usize,
}

/// How to make a run again.
pub(super) struct Rerun {
    method: Method,
    /// For a path, how many other steps the engine offers before each of its own.
    choices: Vec<usize>,
}

impl Rerun {
    /// Starts the engine afresh, with enough rewrites for the run. Also gives whether the user allows fewer.
    pub(super) fn prepare(run: &mut TracedRun) -> Result<(Self, bool), Failure> {
        let (is_whole, method, rewrites) = (run.stopped.is_none(), run.origin.method, run.origin.rewrites);
        let users_limit = run.engine.limits.max_rewrites;
        // Looking for a step takes it twice, besides the steps that come before it.
        allow(run, users_limit, rewrites.saturating_mul(4).saturating_add(SPARE_REWRITES));
        let mut rerun = Self { method, choices: Vec::new() };
        if method == Method::Path
            && let Err(stop) = find_choices(run, &mut rerun.choices)
            && is_outside_limit(stop)
        {
            return Err(run.failure(stop));
        }
        let enough =
            if is_whole { rewrites.saturating_mul(2).saturating_add(SPARE_REWRITES) } else { rewrites };
        allow(run, users_limit, enough);
        Ok((rerun, users_limit.is_some_and(|most| most < enough)))
    }

    pub(super) fn run(
        &self,
        engine: &mut Engine,
        first: Term,
        recorder: &mut impl Recorder,
    ) -> Result<(), Stop> {
        let mut collector = Collector::new(&engine.store);
        let mut state = self.method.run(engine, first, recorder)?;
        for &skipped in &self.choices {
            state = engine.take_step(state, skipped, recorder)?.map_or(state, |step| step.state);
            collector.collect_if_due(&mut engine.store, |roots| roots.keep(&mut state));
        }
        Ok(())
    }
}

/// Fails at the first step that the engine takes differently.
pub(crate) fn bench(run: &mut TracedRun) -> Result<Benchmark, Failure> {
    if run.origin.is_by_strategy() {
        let error =
            Diagnostic::error("the trace of a strategy's solution cannot be run again by itself", None);
        return Err(error
            .with_note(
                "it holds the way to one solution, and not the search; time the `srewrite` with `rwl run`",
            )
            .into());
    }
    let (is_whole, (script, is_users)) = (run.stopped.is_none(), Rerun::prepare(run)?);
    let first = run.trace.first(&run.engine.store);
    let again = logged(&mut run.engine, first, |engine, log| script.run(engine, first, log));
    if let Some(stop) = again.stop.filter(|&stop| is_users || is_outside_limit(stop)) {
        return Err(run.failure(stop));
    }
    match first_difference([&run.trace, &again.trace], &run.engine.store) {
        // A run that was stopped is only the start of one, and rewrites may be counted otherwise by now.
        Some([None, _]) if !is_whole => {}
        Some([_, None]) if !is_whole && again.stop.is_some() => {}
        Some(numbers) => return Err(difference(run, &again.trace, numbers).into()),
        None => {}
    }
    let (steps, log_bytes) = (again.trace.recorded_steps(), again.trace.events().len());
    drop(again);
    let unrecorded = time(run, |engine, first| script.run(engine, first, &mut Unrecorded))?;
    let recorded = time(run, |engine, first| {
        let mut log = Log::new(engine.module().clone(), &mut engine.store, first);
        script.run(engine, first, &mut log)
    })?;
    Ok(Benchmark { steps, unrecorded, recorded, log_bytes })
}

/// Starts the engine afresh, with enough rewrites unless the user allows fewer.
fn allow(run: &mut TracedRun, users_limit: Option<u64>, enough: u64) {
    run.engine.limits.max_rewrites = Some(users_limit.unwrap_or(u64::MAX).min(enough));
    run.engine.restart(true);
}

/// The best time of a run on a new engine, compiling included.
fn time(run: &TracedRun, once: impl Fn(&mut Engine, Term) -> Result<(), Stop>) -> Result<Duration, Failure> {
    let first = run.engine.store.to_expr(run.trace.first(&run.engine.store));
    let (begun, mut best) = (Instant::now(), Duration::MAX);
    while best == Duration::MAX || begun.elapsed() < TIMING {
        let mut engine = meta::engine(run.flat_module.module.clone());
        engine.limits = run.engine.limits.clone();
        let (first, start) = (engine.store.build(&first), Instant::now());
        match once(&mut engine, first) {
            Err(stop) if is_outside_limit(stop) => return Err(run.failure(stop)),
            _ => best = best.min(start.elapsed()),
        }
    }
    Ok(best)
}

/// Finds each rule step of a path among those that the engine offers, up to one that it does not.
fn find_choices(run: &mut TracedRun, choices: &mut Vec<usize>) -> Result<(), Stop> {
    let (engine, trace) = (&mut run.engine, &run.trace);
    let mut cursor = trace.cursor(&engine.store);
    let mut state = engine.reduce(trace.first(&engine.store), &mut Unrecorded)?;
    for outline in trace.outline(&mut engine.store, Detail::Rules, StepNumber::FIRST) {
        let step = cursor.describe(&mut engine.store, Detail::Rules, outline);
        let wanted = cursor.state(&mut engine.store, Detail::Rules, outline.number);
        let Some((skipped, next)) = find_choice(engine, state, &step, wanted)? else { break };
        choices.push(skipped);
        state = next;
    }
    Ok(())
}

fn difference(run: &mut TracedRun, again: &Trace, [recorded, taken]: [Option<StepNumber>; 2]) -> Diagnostic {
    let store = &mut run.engine.store;
    let mut step = |trace: &Trace, number: Option<StepNumber>| {
        number.map(|number| trace.cursor(store).step(store, Detail::Equations, number))
    };
    let steps = [step(&run.trace, recorded), step(again, taken)];
    let number = recorded.unwrap_or_else(|| run.trace.last(store, Detail::Equations) + 1);
    let [was, is] =
        steps.map(|step| step.map_or_else(|| "no more steps".to_owned(), |step| step_text(run, &step)));
    let mut error =
        Diagnostic::error(format!("step {} differs from the recording", grouped(number.get() as u64)), None)
            .with_note(format!("recorded: {was}"));
    error.notes.push(match was == is {
        true => "now it has the same effect, by another match or other steps in its conditions".to_owned(),
        false => format!("now:      {is}"),
    });
    error.with_note("steps are numbered as --detail equations shows them")
}

fn step_text(run: &TracedRun, step: &ReplayedStep) -> String {
    let name =
        step.outline.statement.map_or(step.outline.kind.name().to_owned(), |id| run.statement_name(id));
    let [before, after] = [step.redex, step.contractum].map(|term| run.excerpt(term, TERM_WIDTH));
    format!("{name} at {}: {before} → {after}", clipped(&position_text(&step.position), TERM_WIDTH))
}

/// Whether the stop depends on the machine or the user, and not on the run.
fn is_outside_limit(stop: Stop) -> bool {
    matches!(stop, Stop::Memory | Stop::Time | Stop::Interrupted | Stop::States)
}

/// The engine's step that is the recorded one, or else its first by the same rule, with the state that it gives.
fn find_choice(
    engine: &mut Engine,
    state: Term,
    step: &ReplayedStep,
    wanted: Term,
) -> Result<Option<(usize, Term)>, Stop> {
    let (mut successors, mut nearest, mut skipped) = (engine.successors(state), None, 0);
    while let Some(next) = engine.next_successor(&mut successors)? {
        if Some(next.rule) == step.outline.statement {
            nearest.get_or_insert((skipped, next.state));
            if engine.store.equal(next.state, wanted)
                && choice_step(engine, state, skipped)?.is_same_instance(step, &engine.store)
            {
                return Ok(Some((skipped, next.state)));
            }
        }
        skipped += 1;
    }
    Ok(nearest)
}
