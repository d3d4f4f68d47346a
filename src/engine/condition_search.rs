//! The breadth-first search that solves a rewrite condition. It goes no further than it is asked to.

use hashbrown::HashTable;

use super::{Engine, Stop, Successors};
use crate::term::{Roots, Store, Term};
use crate::trace::Recorder;

/// How a state was first reached.
#[derive(Clone, Copy)]
struct Arrival {
    hash: u64,
    from: usize,
    /// How many steps from there came before this one.
    skipped: usize,
}

pub(super) struct ConditionSearch {
    states: Vec<Term>,
    arrivals: Vec<Arrival>,
    seen: HashTable<usize>,
    /// Whether the start has been given as the first answer.
    started: bool,
    /// The state whose steps are being taken, and how many have been.
    current: usize,
    taken: usize,
    steps: Option<Box<Successors>>,
}

impl ConditionSearch {
    pub(super) fn new(store: &Store, start: Term) -> Self {
        let (states, arrivals, seen) = (Vec::new(), Vec::new(), HashTable::new());
        let mut search = Self { states, arrivals, seen, started: false, current: 0, taken: 0, steps: None };
        search.add(store, start);
        search
    }

    /// Tells whether the state is new.
    fn add(&mut self, store: &Store, state: Term) -> bool {
        let hash = store.hash(state);
        if self.seen.find(hash, |&known| store.equal(self.states[known], state)).is_some() {
            return false;
        }
        self.states.push(state);
        self.arrivals.push(Arrival { hash, from: self.current, skipped: self.taken });
        self.seen.insert_unique(hash, self.states.len() - 1, |&known| self.arrivals[known].hash);
        true
    }

    /// The next state that the start reaches in any number of steps, none included.
    pub(super) fn next(&mut self, engine: &mut Engine) -> Result<Option<Term>, Stop> {
        if !std::mem::replace(&mut self.started, true) {
            return Ok(Some(self.states[0]));
        }
        while let Some(&state) = self.states.get(self.current) {
            let steps = self.steps.get_or_insert_with(|| Box::new(engine.successors(state)));
            let Some(step) = engine.next_successor(steps)? else {
                (self.current, self.taken, self.steps) = (self.current + 1, 0, None);
                continue;
            };
            let is_new = self.add(&engine.store, step.state);
            self.taken += 1;
            if is_new {
                engine.limits.check_states(self.states.len())?;
                return Ok(Some(step.state));
            }
        }
        Ok(None)
    }

    /// Takes the steps to the latest state again, as one piece of a condition.
    pub(super) fn record_path<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<(), Stop> {
        let last = self.states.len() - 1;
        let backward = std::iter::successors(Some(last), |&state| Some(self.arrivals[state].from));
        let path: Vec<usize> = backward.take_while(|&state| state != 0).collect();
        recorder.begin_piece();
        for Arrival { from, skipped, .. } in path.into_iter().rev().map(|state| self.arrivals[state]) {
            engine.nth_step(self.states[from], skipped, recorder)?;
        }
        recorder.end_piece(&mut engine.store, self.states[last]);
        Ok(())
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep_all(&mut self.states);
        self.steps.iter_mut().for_each(|steps| steps.keep(roots));
    }
}
