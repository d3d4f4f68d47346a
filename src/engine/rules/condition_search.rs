//! The breadth-first search that solves a rewrite condition. It goes no further than it is asked to.
//!
//! It runs unrecorded, and then the steps of its answer are taken again with the recorder. Those steps have rewrite
//! conditions of their own, as in any big-step semantics, and to solve them anew at each level would take quadratic
//! time. So a step that is taken again is lent the searches that solved its conditions the first time.

use super::state_graph::{LooseStates, StateGraph, Transition};
use crate::engine::{Engine, Stop, Successors};
use crate::term::{Roots, Store, Term};
use crate::trace::Recorder;

pub(crate) struct ConditionSearch {
    graph: StateGraph<LooseStates>,
    /// How many states have been given as answers, the start first.
    given: u32,
    /// The state whose steps are being taken, or will be next.
    current: u32,
    /// Its steps, and how many of them were taken.
    successors: Option<Successors>,
    taken: u32,
}

impl ConditionSearch {
    pub(crate) fn new(start: Term) -> Self {
        Self { graph: StateGraph::loose(start), given: 0, current: 0, successors: None, taken: 0 }
    }

    /// The same search from its first answer on, if it started from this term. It keeps the states that it has found.
    pub(crate) fn rewound(solved: &mut Option<Self>, store: &Store, start: Term) -> Option<Self> {
        let search = solved.take_if(|search| store.equal(search.graph.term(0), start))?;
        Some(Self { given: 0, ..search })
    }

    /// The next state that the start reaches in any number of steps, none included.
    pub(crate) fn next(&mut self, engine: &mut Engine) -> Result<Option<Term>, Stop> {
        while self.given as usize == self.graph.len() {
            if self.current == self.given {
                return Ok(None);
            }
            let successors =
                self.successors.get_or_insert_with(|| engine.successors(self.graph.term(self.current)));
            match engine.next_successor(successors)? {
                Some(next) => {
                    let via = Transition { from: self.current, rule: next.rule, skipped: self.taken };
                    self.taken += 1;
                    self.graph.add(engine, via, next.state)?;
                }
                None => (self.current, self.successors, self.taken) = (self.current + 1, None, 0),
            }
        }
        self.given += 1;
        Ok(Some(self.graph.term(self.given - 1)))
    }

    /// Takes the steps to the latest answer again, as one subtrace of a condition.
    pub(crate) fn record_path<R: Recorder>(
        &mut self,
        engine: &mut Engine,
        recorder: &mut R,
    ) -> Result<(), Stop> {
        let last = self.given - 1;
        recorder.begin_subtrace();
        for (via, _) in self.graph.route(last) {
            let is_latest = (via.from, via.skipped + 1) == (self.current, self.taken);
            match self.successors.as_mut().filter(|_| is_latest) {
                Some(successors) => engine.take_again(successors, via.rule, recorder)?,
                None => _ = engine.nth_step(self.graph.term(via.from), via.skipped as usize, recorder)?,
            }
        }
        recorder.end_subtrace(&mut engine.store, self.graph.term(last));
        Ok(())
    }

    pub(crate) fn end(self, engine: &mut Engine) {
        if let Some(mut successors) = self.successors {
            engine.abandon(&mut successors);
        }
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.graph.keep(roots);
        self.successors.iter_mut().for_each(|successors| successors.keep(roots));
    }
}
