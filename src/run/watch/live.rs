//! Watches a command as it runs. Nothing is recorded until there is a violation, and then only the way to it.

use super::assertion::{Assertion, read_assertions};
use super::calls::CallWatcher;
use super::goals::Alarm;
use super::outcome::{AllClear, WatchOutcome};
use super::recorded::watch_recorded;
use super::states::StateWatcher;
use crate::engine::{Engine, Limits, Stop};
use crate::meta;
use crate::run::choice::Chosen;
use crate::run::record::{RunPlan, renew};
use crate::run::{Method, Notice, RunChoice, RunQuestion, TracedRun, logged};
use crate::search::{Search, Unfinished};
use crate::session::{Failure, Session, Stopped, Task};
use crate::term::Term;
use crate::theory::{Expr, Statement};
use crate::trace::{Log, Unrecorded};

/// A run that has to be recorded to be watched gets this many rewrites, and then so many times more, again and again.
const FIRST_BUDGET: u64 = 100_000;
const GROWTH: u64 = 8;

impl Session {
    /// Watches the run that [`Self::trace`] would record. Of a search, it watches every state that the search visits.
    pub(crate) fn watch(
        &mut self,
        (tasks, choice): (&[Task], &RunChoice),
        texts: &[String],
        limits: Limits,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<WatchOutcome, Failure> {
        let chosen = self.choose(tasks, choice)?;
        let assertions = read_assertions(texts, &chosen.flat_module, &mut self.sources)?;
        let on_states = assertions.iter().any(|assertion| assertion.function.is_none());
        match &chosen.plan {
            // The engine never builds the states between two equations, or within a pass of `frewrite`.
            &RunPlan::Run(ref term, method @ (Method::Reduce | Method::FairRewrite { .. })) if on_states => {
                self.watch_in_stages(&chosen, (term, method), &assertions, limits)
            }
            RunPlan::Run(term, _) | RunPlan::Search { term, .. } => {
                self.watch_live(&chosen, term, &assertions, limits, notify)
            }
            RunPlan::Check(_) | RunPlan::Strategy { .. } | RunPlan::Follow(..) => {
                let run = self.record(chosen, &RunChoice::default(), limits, notify)?;
                self.watch_to_its_end(run, &assertions)
            }
        }
    }

    /// Records ever more of a run, so that a violation is found even if it never ends.
    fn watch_in_stages(
        &self,
        chosen: &Chosen,
        (term, method): (&Expr, Method),
        assertions: &[Assertion],
        limits: Limits,
    ) -> Result<WatchOutcome, Failure> {
        let mut budget = FIRST_BUDGET;
        loop {
            let is_last = limits.max_rewrites.is_some_and(|most| most <= budget);
            let choice = RunChoice { budget: (!is_last).then_some(budget), ..RunChoice::default() };
            let (flat_module, origin) = (chosen.flat_module.clone(), chosen.origin.clone());
            let again = Chosen { flat_module, plan: RunPlan::Run(term.clone(), method), origin };
            let mut run = self.record(again, &choice, limits.clone(), &mut |_| {})?;
            run.engine.limits.max_rewrites = limits.max_rewrites.map(|most| most.saturating_mul(2));
            if is_last || run.stopped.as_ref().is_none_or(|stopped| stopped.stop != Some(Stop::Rewrites)) {
                return self.watch_to_its_end(run, assertions);
            }
            if let violated @ WatchOutcome::Violated(_) = watch_recorded(run, assertions)?.0 {
                return Ok(violated);
            }
            budget = budget.saturating_mul(GROWTH);
        }
    }

    fn watch_to_its_end(&self, run: TracedRun, assertions: &[Assertion]) -> Result<WatchOutcome, Failure> {
        match watch_recorded(run, assertions)? {
            (WatchOutcome::Held(so_far), Some(TracedRun { stopped: Some(stopped), .. })) => {
                Err(unfinished(stopped, so_far))
            }
            (outcome, _) => Ok(outcome),
        }
    }

    fn watch_live(
        &self,
        chosen: &Chosen,
        term: &Expr,
        assertions: &[Assertion],
        limits: Limits,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<WatchOutcome, Failure> {
        let (flat_module, mut origin) = (chosen.flat_module.clone(), chosen.origin.clone());
        let mut engine = meta::engine(flat_module.module.clone());
        engine.limits = limits;
        let (mut states, calls) =
            (StateWatcher::new(&mut engine, assertions), CallWatcher::install(&mut engine, assertions));
        let first = engine.store.build(term);
        let outcome = run_watched(&mut engine, (&chosen.plan, first), &mut states, notify);
        let mut calls = calls.remove(&mut engine);
        let Some(alarm) = states.alarm.take().or(calls.alarm.take()) else {
            let so_far = AllClear::new(&states, &calls);
            return match outcome {
                Ok(()) => Ok(WatchOutcome::Held(so_far)),
                Err(way) => Err(unfinished(
                    Stopped::new(way.stop, &engine, &self.sources, origin.place, None),
                    so_far,
                )),
            };
        };
        let mut violation = alarm.violation(&flat_module)?;
        let is_call = violation.call.is_some();
        if matches!(origin.method, Method::Rewrite { .. }) && !is_call {
            origin.method = Method::Rewrite { bound: Some(states.states - 1) };
        }
        renew(&mut engine, None);
        engine.restart(true);
        let calls = CallWatcher::install(&mut engine, if is_call { assertions } else { &[] });
        let recording = logged(&mut engine, first, |engine, log| match (origin.method, &outcome) {
            (Method::Path, Err(way)) => record_way(engine, way, is_call, log),
            (method, _) => method.run(engine, first, log).map(drop),
        });
        if let Some(Alarm::Violated(again)) = calls.remove(&mut engine).alarm {
            violation = again;
        }
        if let Some(stop) = recording.stop.filter(|&stop| stop != Stop::Watched) {
            return Err(Failure::Stopped(Stopped::new(stop, &engine, &self.sources, origin.place, None)));
        }
        (origin.rewrites, origin.question) = (engine.rewrites(), Some(RunQuestion::Violation(violation)));
        let (sources, trace) = (self.sources.clone(), recording.trace);
        Ok(WatchOutcome::Violated(
            TracedRun { sources, flat_module, engine, trace, origin, stopped: None }.into(),
        ))
    }
}

/// For a run that reached a limit before any violation.
fn unfinished(mut stopped: Stopped, so_far: AllClear) -> Failure {
    stopped.notes.insert(0, format!("until then: {}", so_far.lines.join(" ")));
    Failure::Stopped(stopped)
}

/// Runs a rewrite, a reduction or a search to its end, unrecorded. A search that is stopped gives the way to where it was.
fn run_watched(
    engine: &mut Engine,
    (plan, first): (&RunPlan, Term),
    states: &mut StateWatcher,
    notify: &mut dyn FnMut(Notice),
) -> Result<(), Unfinished> {
    let at_start = |stop| Unfinished::at_start(stop, first);
    let mut check =
        |engine: &mut Engine, before, state| engine.unwatched(|engine| states.check(engine, before, state));
    match *plan {
        RunPlan::Search { arrow, ref goal, depth, most, .. } => {
            let goal = engine.add_goal(Statement::clone(goal));
            let mut search = Search::new(engine, first, goal, arrow, depth).map_err(at_start)?;
            search.state(0).map_or(Ok(()), |state| check(engine, None, state)).map_err(at_start)?;
            for _ in 0..most.unwrap_or(u64::MAX) {
                let found =
                    search.next_watched(engine, &mut |seen| notify(Notice::Progress(seen)), &mut check);
                if found.map_err(|stop| search.unfinished(stop))?.is_none() {
                    break;
                }
            }
            Ok(())
        }
        RunPlan::Run(_, Method::Rewrite { bound }) => {
            engine.rewrite_watched(first, bound, &mut Unrecorded, check).map(drop).map_err(at_start)
        }
        _ => plan.method().run(engine, first, &mut Unrecorded).map(drop).map_err(at_start),
    }
}

/// Records the way to the state at which a search stopped, and for a call, as much of the next step as came before that.
fn record_way(engine: &mut Engine, way: &Unfinished, is_call: bool, log: &mut Log) -> Result<(), Stop> {
    let state = way.record(engine, log)?;
    if !is_call {
        return Ok(());
    }
    let (mut successors, mut skipped) = (engine.successors(state), 0);
    loop {
        match engine.next_successor(&mut successors) {
            Ok(Some(_)) => skipped += 1,
            Err(Stop::Watched) => return engine.take_step(state, skipped, log).map(drop),
            other => return other.map(drop),
        }
    }
}
