//! The breadth-first search that solves a rewrite condition. It goes no further than it is asked to.

use super::state_graph::{Expansion, LooseStates, StateGraph};
use crate::engine::{Engine, Stop};
use crate::term::{Roots, Term};
use crate::trace::Recorder;

pub(crate) struct ConditionSearch {
    graph: StateGraph<LooseStates>,
    /// Whether the start has been given as the first answer.
    started: bool,
    /// The state whose steps are being taken, or will be next.
    current: u32,
    expansion: Option<Expansion>,
}

impl ConditionSearch {
    pub(crate) fn new(start: Term) -> Self {
        Self { graph: StateGraph::loose(start), started: false, current: 0, expansion: None }
    }

    /// The next state that the start reaches in any number of steps, none included.
    pub(crate) fn next(&mut self, engine: &mut Engine) -> Result<Option<Term>, Stop> {
        if !std::mem::replace(&mut self.started, true) {
            return Ok(Some(self.graph.term(0)));
        }
        while (self.current as usize) < self.graph.len() {
            let expansion = self.expansion.get_or_insert_with(|| self.graph.expand(engine, self.current));
            match self.graph.next_arc(engine, expansion)? {
                Some(arc) if arc.is_new => return Ok(Some(self.graph.term(arc.to))),
                Some(_) => {}
                None => (self.current, self.expansion) = (self.current + 1, None),
            }
        }
        Ok(None)
    }

    /// Takes the steps to the latest state again, as one subtrace of a condition.
    pub(crate) fn record_path<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<(), Stop> {
        let last = self.graph.len() as u32 - 1;
        recorder.begin_subtrace();
        for (via, _) in self.graph.route(last) {
            engine.nth_step(self.graph.term(via.from), via.skipped as usize, recorder)?;
        }
        recorder.end_subtrace(&mut engine.store, self.graph.term(last));
        Ok(())
    }

    pub(crate) fn end(self, engine: &mut Engine) {
        if let Some(expansion) = self.expansion {
            expansion.abandon(engine);
        }
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.graph.keep(roots);
        self.expansion.iter_mut().for_each(|expansion| expansion.keep(roots));
    }
}
