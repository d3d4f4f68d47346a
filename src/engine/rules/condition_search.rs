//! The breadth-first search that solves a rewrite condition. It goes no further than it is asked to.

use hashbrown::HashTable;
use smallvec::{SmallVec, smallvec};

use crate::engine::{Engine, Stop, Successors};
use crate::term::{Roots, Store, Term};
use crate::trace::Recorder;

/// Most such searches end after a step or two, and hashing reads all of a state where comparing seldom does.
const UNHASHED_STATES: usize = 8;

/// How a state was first reached.
#[derive(Clone, Copy)]
struct Arrival {
    from: usize,
    /// How many steps from there came before this one.
    skipped: usize,
}

pub(crate) struct ConditionSearch {
    states: SmallVec<[Term; 2]>,
    arrivals: SmallVec<[Arrival; 2]>,
    /// The hash and number of each state, once there are enough of them.
    seen: HashTable<(u64, usize)>,
    /// Whether the start has been given as the first answer.
    started: bool,
    /// The state whose steps are being taken, and how many have been.
    current: usize,
    taken: usize,
    steps: Option<Box<Successors>>,
}

impl ConditionSearch {
    pub(crate) fn new(start: Term) -> Self {
        let (states, arrivals) = (smallvec![start], smallvec![Arrival { from: 0, skipped: 0 }]);
        Self { states, arrivals, seen: HashTable::new(), started: false, current: 0, taken: 0, steps: None }
    }

    /// Tells whether the state is new.
    fn add(&mut self, store: &Store, state: Term) -> bool {
        if self.states.len() < UNHASHED_STATES {
            if self.states.iter().any(|&known| store.equal(known, state)) {
                return false;
            }
        } else {
            for index in self.seen.len()..self.states.len() {
                let hash = store.hash(self.states[index]);
                self.seen.insert_unique(hash, (hash, index), |&(hash, _)| hash);
            }
            let hash = store.hash(state);
            if self
                .seen
                .find(hash, |&(other, index)| other == hash && store.equal(self.states[index], state))
                .is_some()
            {
                return false;
            }
            self.seen.insert_unique(hash, (hash, self.states.len()), |&(hash, _)| hash);
        }
        self.states.push(state);
        self.arrivals.push(Arrival { from: self.current, skipped: self.taken });
        true
    }

    /// The next state that the start reaches in any number of steps, none included.
    pub(crate) fn next(&mut self, engine: &mut Engine) -> Result<Option<Term>, Stop> {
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

    /// Takes the steps to the latest state again, as one subtrace of a condition.
    pub(crate) fn record_path<R: Recorder>(&self, engine: &mut Engine, recorder: &mut R) -> Result<(), Stop> {
        let last = self.states.len() - 1;
        let backward = std::iter::successors(Some(last), |&state| Some(self.arrivals[state].from));
        let path: Vec<usize> = backward.take_while(|&state| state != 0).collect();
        recorder.begin_subtrace();
        for Arrival { from, skipped } in path.into_iter().rev().map(|state| self.arrivals[state]) {
            engine.nth_step(self.states[from], skipped, recorder)?;
        }
        recorder.end_subtrace(&mut engine.store, self.states[last]);
        Ok(())
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep_all(&mut self.states);
        self.steps.iter_mut().for_each(|steps| steps.keep(roots));
    }
}
