//! A sequence of rule steps that was found, and recording it.

use crate::engine::{Engine, Stop};
use crate::term::{Collector, Roots, Term};
use crate::theory::StatementId;
use crate::trace::Recorder;

#[derive(Clone, Copy, Debug)]
pub(super) struct PathStep {
    pub(super) rule: StatementId,
    /// What it leads to, in normal form.
    pub(super) state: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    /// The first term as it was given, which may not be in normal form.
    pub(crate) start: Term,
    pub(super) steps: Vec<PathStep>,
    /// In a counterexample, the number of steps before its loop. The rest go once round it; if there are
    /// none, the last state is a deadlock.
    pub(crate) loop_start: Option<usize>,
}

/// A search or a model check that reached a limit, and the way to the state that it was working on.
pub(crate) struct Unfinished {
    pub(crate) stop: Stop,
    /// How many it had found.
    pub(crate) states: usize,
    pub(crate) start: Term,
    /// The states after the first. They last until the store is collected or released.
    pub(super) route: Vec<Term>,
}

impl Unfinished {
    /// For one that did not get past its first term.
    pub(crate) fn at_start(stop: Stop, start: Term) -> Self {
        Self { stop, states: 0, start, route: Vec::new() }
    }

    /// As [`Path::record`].
    pub(crate) fn record<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<Term, Stop> {
        retake(engine, self.start, self.route.iter().map(|&state| (None, state)), recorder)
    }
}

impl Path {
    /// Reduces the first term and takes each step again, telling the recorder. Gives the last state.
    pub(crate) fn record<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<Term, Stop> {
        retake(engine, self.start, self.steps.iter().map(|step| (Some(step.rule), step.state)), recorder)
    }

    /// Each rule, with the state that it leads to.
    #[cfg(test)]
    pub(crate) fn steps(&self) -> impl Iterator<Item = (StatementId, Term)> {
        self.steps.iter().map(|step| (step.rule, step.state))
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep(&mut self.start);
        self.steps.iter_mut().for_each(|step| roots.keep(&mut step.state));
    }
}

/// Goes from `start` to each state in turn, by the rule beside it or else by any.
fn retake<R: Recorder>(
    engine: &mut Engine,
    start: Term,
    steps: impl Iterator<Item = (Option<StatementId>, Term)>,
    recorder: &mut R,
) -> Result<Term, Stop> {
    const AGAIN: &str = "a step that was taken once can be taken again";
    let mut collector = Collector::new(&engine.store);
    let mut state = engine.reduce(start, recorder)?;
    for (rule, target) in steps {
        let is_wanted = |engine: &Engine, step: PathStep| {
            rule.is_none_or(|rule| rule == step.rule) && engine.store.equal(step.state, target)
        };
        let (skipped, _) = find_step(engine, state, is_wanted)?.expect(AGAIN);
        state = engine.take_step(state, skipped, recorder)?.expect(AGAIN).state;
        collector.collect_if_due(&mut engine.store, |roots| roots.keep(&mut state));
    }
    Ok(state)
}

/// The rule of the first step from `state` that is `wanted`, and how many steps come before it.
pub(super) fn find_step(
    engine: &mut Engine,
    state: Term,
    mut wanted: impl FnMut(&Engine, PathStep) -> bool,
) -> Result<Option<(usize, StatementId)>, Stop> {
    let mark = engine.store.mark();
    let mut collector = Collector::new(&engine.store);
    let mut successors = engine.successors(state);
    let mut skipped = 0;
    let found = loop {
        let Some(next) = engine.next_successor(&mut successors)? else { break None };
        if wanted(engine, PathStep { rule: next.rule, state: next.state }) {
            break Some((skipped, next.rule));
        }
        skipped += 1;
        collector.collect_if_due(&mut engine.store, |roots| successors.keep(roots));
    };
    engine.store.release(mark);
    Ok(found)
}
