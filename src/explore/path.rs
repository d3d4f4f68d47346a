//! A sequence of rule steps that was found, and recording it.

use crate::engine::{Engine, Stop};
use crate::term::{Collector, Roots, Term};
use crate::theory::StatementId;
use crate::trace::Recorder;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) rule: StatementId,
    /// What it leads to, in normal form.
    pub(crate) state: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    /// The first term as it was given, which may not be in normal form.
    pub(crate) start: Term,
    pub(crate) steps: Vec<Step>,
    /// In a counterexample, the number of steps before its loop. The rest go once round it; if there are
    /// none, the last state is a deadlock.
    pub(crate) loop_start: Option<usize>,
}

impl Path {
    /// Reduces the first term and takes each step again, telling the recorder. Gives the last state.
    pub(crate) fn record<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<Term, Stop> {
        const AGAIN: &str = "a step that was taken once can be taken again";
        let mut collector = Collector::new(&engine.store);
        let mut state = engine.reduce(self.start, recorder)?;
        for step in &self.steps {
            let is_step = |engine: &Engine, other: Step| {
                other.rule == step.rule && engine.store.equal(other.state, step.state)
            };
            let (skipped, _) = find_step(engine, state, is_step)?.expect(AGAIN);
            state = engine.take_step(state, skipped, recorder)?.expect(AGAIN).state;
            collector.collect_if_due(&mut engine.store, |roots| roots.keep(&mut state));
        }
        Ok(state)
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep(&mut self.start);
        self.steps.iter_mut().for_each(|step| roots.keep(&mut step.state));
    }
}

/// The rule of the first step from `state` that is `wanted`, and how many steps come before it.
pub(super) fn find_step(
    engine: &mut Engine,
    state: Term,
    mut wanted: impl FnMut(&Engine, Step) -> bool,
) -> Result<Option<(usize, StatementId)>, Stop> {
    let mark = engine.store.mark();
    let mut collector = Collector::new(&engine.store);
    let mut successors = engine.successors(state);
    let mut skipped = 0;
    let found = loop {
        let Some(next) = engine.next_successor(&mut successors)? else { break None };
        if wanted(engine, Step { rule: next.rule, state: next.state }) {
            break Some((skipped, next.rule));
        }
        skipped += 1;
        collector.collect_if_due(&mut engine.store, |roots| successors.keep(roots));
    };
    engine.store.release(mark);
    Ok(found)
}
