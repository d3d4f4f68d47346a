//! Expanding the next states of a breadth-first search on other threads.
//!
//! The search itself stays as it is, on one thread: it numbers each new state, tests it and reports it, in the same order
//! as ever. What other threads do is only to work ahead. In each *round*, a batch of states that wait for their turn is
//! dealt out to *scouts*. A scout has an engine of its own, with a replica of the stored states. It takes every step from
//! its states, looks up where each leads, and tries the goal on those that may be new. The search then reads these steps
//! instead of taking them.
//!
//! So state numbers, solutions and paths cannot depend on the number of threads. A scout that meets a limit, or a state that
//! costs far more than those before it, just leaves that state to the search. That one may never get there, and a
//! simplification that does not end must not hold up a solution that comes before it.

use std::num::NonZeroUsize;
use std::ops::Range;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::engine::{Engine, Limits, StateGraph, Stop};
use crate::term::{ExportedNodes, ExportedTerm, Replica, Store, Term, TermSet};
use crate::theory::StatementId;

/// No thread is started before a search has expanded this many states, and done this much work in rewrites and steps.
const FEWEST_STATES: u32 = if cfg!(test) { 1 } else { 32 };
const LEAST_WORK: u64 = if cfg!(test) { 1 } else { 100_000 };
/// About how much work one scout gets in a round, and the most states.
const ROUND_WORK: u64 = if cfg!(test) { 16 } else { 1 << 15 };
const MOST_STATES: u64 = 1 << 10;
/// A state may take this many times the mean work so far, and this much in any case.
const MOST_TIMES_MEAN: u64 = 64;
const WORK_ALLOWED: u64 = if cfg!(test) { 8 } else { 1 << 16 };
/// Scouts are let go so that all replicas take no more than this, though two may always stay.
const REPLICA_BYTES: usize = 1 << 30;
/// A scout starts afresh once what it has memoized takes more, since each round moves all of that.
const MOST_PINNED_BYTES: usize = 1 << 22;

/// One rule step that a scout took.
#[derive(Clone)]
pub(super) struct ScoutedStep {
    pub(super) rule: StatementId,
    target: ExportedTerm,
    /// The rewrites since the step before.
    pub(super) rewrites: u64,
    /// If the goal was tried on the target and has no solution there: the rewrites that this took.
    pub(super) failed_goal: Option<u64>,
}

/// The steps from one state, of which some may have been read.
pub(super) struct ScoutedState {
    scout: usize,
    steps: Range<usize>,
    /// The rewrites after the last step, and in all.
    pub(super) last_rewrites: u64,
    all_rewrites: u64,
}

struct Scout {
    engine: Engine,
    replica: Replica,
    nodes: ExportedNodes,
    steps: Vec<ScoutedStep>,
    /// What became of each state that it was dealt, the last first.
    states: Vec<Option<ScoutedState>>,
}

/// What all scouts of a round go by.
#[derive(Clone, Copy)]
struct RoundOrders<'a> {
    states: &'a TermSet,
    goal: Option<StatementId>,
    most_work: u64,
}

impl Scout {
    fn new(original: &Engine) -> Self {
        let mut engine = original.like(original.module().clone());
        engine.limits = Limits { max_rewrites: None, ..original.limits.clone() };
        let (replica, (nodes, steps, states)) = (Replica::new(&engine.store), Default::default());
        Self { engine, replica, nodes, steps, states }
    }

    fn expand_all(&mut self, number: usize, orders: RoundOrders, states: impl Iterator<Item = u32>) {
        self.nodes.clear();
        self.steps.clear();
        self.states.clear();
        for state in states {
            let (mark, first, rewrites) =
                (self.engine.store.mark(), self.steps.len(), self.engine.rewrites());
            self.engine.limit_rewrites(rewrites + orders.most_work);
            let last_rewrites = self.expand(orders, orders.states.get(state)).ok().flatten();
            let (steps, all_rewrites) = (first..self.steps.len(), self.engine.rewrites() - rewrites);
            self.states.push(last_rewrites.map(|last_rewrites| ScoutedState {
                scout: number,
                steps,
                last_rewrites,
                all_rewrites,
            }));
            self.engine.store.release(mark);
            if last_rewrites.is_none() {
                // The states after this one may well be like it.
                break;
            }
        }
        self.states.reverse();
    }

    /// Takes all steps from a state, and gives the rewrites after the last.
    fn expand(&mut self, orders: RoundOrders, state: Term) -> Result<Option<u64>, Stop> {
        let engine = &mut self.engine;
        let (mut successors, mut counted) = (engine.successors(state), engine.rewrites());
        let mut since =
            |engine: &Engine| engine.rewrites() - std::mem::replace(&mut counted, engine.rewrites());
        while let Some(successor) = engine.next_successor(&mut successors)? {
            let rewrites = since(engine);
            let Some(target) = orders.states.export(&mut engine.store, successor.state, &mut self.nodes)
            else {
                return Ok(None);
            };
            let mut failed_goal = None;
            if let (ExportedTerm::Other { .. }, Some(goal)) = (&target, orders.goal) {
                let mut solutions = engine.solutions(goal, successor.state);
                let has_solution = engine.next_solution(&mut solutions)?.is_some();
                failed_goal = Some(since(engine)).filter(|_| !has_solution);
            }
            self.steps.push(ScoutedStep { rule: successor.rule, target, rewrites, failed_goal });
        }
        Ok(Some(since(engine)))
    }
}

/// The scouts of one search. It costs nothing until the search has grown.
#[derive(Default)]
pub(super) struct Scouts {
    pool: Option<ThreadPool>,
    scouts: Vec<Scout>,
    /// The states of the latest round that the search has not come to, and the first that it had.
    ahead: Range<u32>,
    first: u32,
    /// The engine's rewrites when the search first asked, and whether threads turned out not to be available.
    rewrites_before: Option<u64>,
    is_alone: bool,
}

impl Scouts {
    /// Whether the next call of [`Self::take`] may start a round, so that the graph must commit first.
    pub(super) fn is_between_rounds(&self) -> bool {
        self.ahead.is_empty()
    }

    /// The steps from the first of the `waiting` states, if a scout has taken them. Each state is asked for once, in
    /// order. `goal` is to be tried on each new state.
    pub(super) fn take(
        &mut self,
        engine: &mut Engine,
        graph: &StateGraph,
        waiting: Range<u32>,
        goal: Option<StatementId>,
    ) -> Option<ScoutedState> {
        if self.ahead.is_empty() {
            self.round(engine, graph, waiting, goal)?;
        }
        let dealt = (self.ahead.next()? - self.first) as usize % self.scouts.len();
        let state = self.scouts[dealt].states.pop()??;
        // Near the limit, the search takes the steps itself, and so stops just where it would have.
        engine
            .limits
            .max_rewrites
            .is_none_or(|most| engine.rewrites() + state.all_rewrites < most)
            .then_some(state)
    }

    /// The next step from a state, with the number of the state that it leads to, or else with that state's term.
    pub(super) fn next_step(
        &self,
        state: &mut ScoutedState,
        store: &mut Store,
    ) -> Option<(&ScoutedStep, Result<u32, Term>)> {
        let scout = &self.scouts[state.scout];
        let step = &scout.steps[state.steps.next()?];
        Some((
            step,
            match &step.target {
                &ExportedTerm::Member(number) => Ok(number),
                ExportedTerm::Other { root, words } => Err(scout.nodes.import(store, *root, words.clone())),
            },
        ))
    }

    fn round(
        &mut self,
        engine: &mut Engine,
        graph: &StateGraph,
        waiting: Range<u32>,
        goal: Option<StatementId>,
    ) -> Option<()> {
        let work =
            engine.rewrites() - *self.rewrites_before.get_or_insert(engine.rewrites()) + graph.len() as u64;
        // What `print` attributes write, and the calls that an assertion watches, must come in the search's own order.
        let is_worthwhile = waiting.start >= FEWEST_STATES && work >= LEAST_WORK && waiting.len() >= 2;
        (is_worthwhile && !self.is_alone && !engine.is_observed()).then_some(())?;
        let states = graph.states();
        self.enlist(engine, states)?;
        let mean = work.div_ceil(u64::from(waiting.start)).max(1);
        let count = (ROUND_WORK / mean).clamp(1, MOST_STATES) as usize * self.scouts.len();
        (self.first, self.ahead) =
            (waiting.start, waiting.start..waiting.start + count.min(waiting.len()) as u32);
        for scout in &mut self.scouts {
            if scout.replica.catch_up(&mut scout.engine.store, states, &engine.store) > MOST_PINNED_BYTES {
                *scout = Scout::new(engine);
                scout.replica.catch_up(&mut scout.engine.store, states, &engine.store);
            }
            scout.engine.limits.deadline = engine.limits.deadline;
        }
        let orders = RoundOrders { states, goal, most_work: WORK_ALLOWED + MOST_TIMES_MEAN * mean };
        let (batch, stride) = (self.ahead.clone(), self.scouts.len());
        // States are dealt in turn rather than to whoever is idle, so that each run does the same work.
        let dealt = |number: usize| batch.clone().skip(number).step_by(stride);
        let (own, others) = self.scouts.split_first_mut()?;
        self.pool.as_ref()?.in_place_scope(|scope| {
            for (number, scout) in (1..).zip(others) {
                let states = dealt(number);
                scope.spawn(move |_| scout.expand_all(number, orders, states));
            }
            own.expand_all(0, orders, dealt(0));
        });
        self.scouts.iter_mut().for_each(|scout| engine.take_over_fired(&mut scout.engine));
        Some(())
    }

    /// Starts the threads if that is not done, and keeps as many scouts as there is memory for. Gives `None` for none.
    fn enlist(&mut self, engine: &Engine, states: &TermSet) -> Option<()> {
        if self.pool.is_none() {
            let threads = engine
                .limits
                .threads
                .or_else(|| std::thread::available_parallelism().ok())
                .map_or(1, NonZeroUsize::get);
            self.pool = (threads > 1)
                .then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build().ok())
                .flatten();
            self.scouts
                .extend((0..if self.pool.is_some() { threads } else { 0 }).map(|_| Scout::new(engine)));
        }
        let size = states.replica_bytes().max(1);
        let room = engine.limits.max_memory.map_or(usize::MAX, |most| most / 4 / size);
        self.scouts.truncate(room.min((REPLICA_BYTES / size).max(2)));
        self.is_alone = self.scouts.len() < 2;
        if self.is_alone {
            self.scouts.clear();
        }
        (!self.is_alone).then_some(())
    }
}
