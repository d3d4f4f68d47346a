//! `srewrite` and `dsrewrite`: the solutions of a strategy, in Maude's order.
//!
//! That order comes from how Maude shares out its time, so the search shares it out in the same way. A *process* is a term
//! with the work that is pending on it. In one *turn* it takes one combinator apart, or finds one match. `srewrite` gives
//! each process a turn in rotation, and so is fair; `dsrewrite` always gives it to the newest. A combinator that needs to
//! know a strategy's solutions starts a *task* for them. Within one task, a term that comes again with the same pending
//! work is dropped, which ends cycles.
//!
//! | File | Its job |
//! |---|---|
//! | `plan` | The strategy as numbered nodes, with a routine of the engine for each pattern. |
//! | `combinators` | The turn of a process that has a node before it, and what a task does with a solution. |
//! | `matching`, `subterms` | The turns of rule applications, tests and calls, and those of `matchrew`. |
//! | `tasks`, `memory`, `places` | The tree of tasks, the terms that they hold, and the places in a term. |
//! | `trail`, `script`, `record` | How a solution came about, that as statements, and taking it again under a recorder. |

mod combinators;
mod matching;
mod memory;
mod places;
mod plan;
mod record;
mod script;
mod subterms;
mod tasks;
mod trail;

use std::collections::VecDeque;
use std::sync::Arc;

use crate::engine::{Activation, Engine, Stop};
use crate::search::Progress;
use crate::term::{Term, TermSet};
use crate::theory::Strategy;
use crate::trace::Unrecorded;
use matching::{Calling, Matching, Solving};
use memory::{FrameId, Frames, Pending, PendingLists};
use plan::Plan;
use subterms::Combining;
use tasks::{Purpose, Tasks, Thread};
use trail::{TrailId, Trails};

/// The turns between two looks at the limits.
const TURNS_PER_CHECK: u64 = 256;
const TURNS_PER_REPORT: u64 = 1 << 14;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StrategyOptions {
    pub(crate) depth_first: bool,
    /// Whether [`StrategySearch::script`] will be asked for. Each step of the search is then remembered.
    pub(crate) is_traced: bool,
}

/// What a search has worked out of its strategy and of the module's definitions.
pub(crate) struct StrategyPlan(Plan);

impl StrategyPlan {
    /// How many different strategies it has served for.
    pub(crate) fn strategies(&self) -> usize {
        self.0.roots.len()
    }
}

/// What a process does in its next turn.
enum Work {
    /// It takes the first pending node apart.
    Decompose,
    Apply(Box<Matching>),
    Subterms(Box<Matching>),
    Combine(Box<Combining>),
    Call(Calling),
    Solve(Box<Solving>),
    /// It only finds that it has no more matches.
    Finish,
}

struct Process {
    thread: Thread,
    work: Work,
}

/// While it is in use, nothing else may collect the engine's store from a mark that is older than its last turn.
pub(crate) struct StrategySearch {
    plan: Plan,
    options: StrategyOptions,
    /// The first term as it was given.
    start: Term,
    states: TermSet,
    /// The states before this one never move.
    settled: u32,
    frames: Frames,
    lists: PendingLists,
    tasks: Tasks,
    /// The next to run is at the front, or in a depth-first search at the back.
    processes: VecDeque<Process>,
    activation: Activation,
    #[expect(clippy::vec_box, reason = "one is handed out and taken back without being copied")]
    spare_matchings: Vec<Box<Matching>>,
    /// The first registers of the routine that is about to start.
    registers: Vec<Term>,
    trails: Trails,
    turns: u64,
    /// The state that the command's task has just been given, and how the latest such came about.
    solution: Option<u32>,
    latest_trail: TrailId,
}

impl StrategySearch {
    /// `start` is canonical, and is reduced here. The strategy has passed [`Strategy::check`] with nothing bound.
    pub(crate) fn new(
        engine: &mut Engine,
        start: Term,
        strategy: &Strategy,
        options: StrategyOptions,
    ) -> Result<Self, Stop> {
        let mut plan = Plan::new(engine.module().clone(), options.is_traced);
        let node = plan.lower(strategy, &[], false);
        Self::start(engine, start, (plan, node), options)
    }

    /// As [`Self::new`], with the plan of an earlier search on the same engine, so that nothing is compiled twice.
    pub(crate) fn with_plan(
        engine: &mut Engine,
        start: Term,
        strategy: &Arc<Strategy>,
        depth_first: bool,
        earlier: Option<StrategyPlan>,
    ) -> Result<Self, Stop> {
        let mut plan = earlier.map_or_else(|| Plan::new(engine.module().clone(), false), |earlier| earlier.0);
        let node = plan.roots.get(strategy).copied().unwrap_or_else(|| {
            let node = plan.lower(strategy, &[], false);
            plan.roots.insert(strategy.clone(), node);
            node
        });
        Self::start(engine, start, (plan, node), StrategyOptions { depth_first, is_traced: false })
    }

    pub(crate) fn into_plan(self) -> StrategyPlan {
        StrategyPlan(self.plan)
    }

    fn start(
        engine: &mut Engine,
        start: Term,
        (plan, node): (Plan, plan::NodeId),
        options: StrategyOptions,
    ) -> Result<Self, Stop> {
        let mut search = Self {
            plan,
            options,
            start,
            states: TermSet::new(&engine.store),
            settled: 0,
            frames: Frames::new(),
            lists: PendingLists::new(),
            tasks: Tasks::default(),
            processes: VecDeque::new(),
            activation: Activation::default(),
            spare_matchings: Vec::new(),
            registers: Vec::new(),
            trails: Trails::default(),
            turns: 0,
            solution: None,
            latest_trail: TrailId::NONE,
        };
        let first = engine.reduce(start, &mut Unrecorded)?;
        let state = search.number(engine, first)?;
        let thread = Thread { task: Tasks::ROOT, state, pending: Pending::NOTHING, trail: TrailId::NONE };
        search.tasks.add(Purpose::Command, thread, FrameId::EMPTY);
        search.spawn_at(node, thread);
        Ok(search)
    }

    /// How many different terms it has met, the subterms that it has rewritten among them.
    pub(crate) fn states(&self) -> usize {
        self.states.len()
    }

    /// The next solution, in normal form. It never moves. After a `Stop` the search must not go on.
    pub(crate) fn next(
        &mut self,
        engine: &mut Engine,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Option<Term>, Stop> {
        let depth_first = self.options.depth_first;
        while let Some(mut process) =
            if depth_first { self.processes.pop_back() } else { self.processes.pop_front() }
        {
            if !self.tasks.is_alive(process.thread.task) {
                self.discard(process.work);
                continue;
            }
            self.turns += 1;
            if self.turns.is_multiple_of(TURNS_PER_CHECK) {
                engine.check_limits()?;
                if self.turns.is_multiple_of(TURNS_PER_REPORT) {
                    progress(Progress { states: self.states(), depth: 0 });
                }
            }
            if self.states.is_due(&engine.store) {
                self.settle(engine);
            }
            let waiting = self.processes.len();
            if self.turn(engine, &mut process)? {
                self.processes.push_back(process);
            } else {
                self.discard(process.work);
                self.leave(process.thread.task);
            }
            if depth_first {
                // The new processes run in the order in which they were made, and before the one that made them.
                let last = self.processes.len().saturating_sub(1);
                (0..(self.processes.len() - waiting) / 2)
                    .for_each(|at| self.processes.swap(waiting + at, last - at));
            }
            if let Some(state) = self.solution.take() {
                return Ok(Some(self.settled_term(engine, state)));
            }
        }
        Ok(None)
    }

    /// Tells whether the process lives on.
    #[inline]
    fn turn(&mut self, engine: &mut Engine, Process { thread, work }: &mut Process) -> Result<bool, Stop> {
        let turn = match work {
            Work::Decompose => self.decompose(engine, thread)?,
            Work::Apply(matching) => self.apply(engine, *thread, matching)?,
            Work::Subterms(matching) => self.rewrite_subterms(engine, *thread, matching)?,
            Work::Call(calling) => self.enter_definition(engine, *thread, calling)?,
            Work::Solve(solving) => self.solve(engine, *thread, solving)?,
            Work::Combine(combining) => self.combine(engine, *thread, combining)?,
            Work::Finish => Turn::Ends,
        };
        if let Turn::Becomes(next) = turn {
            self.discard(std::mem::replace(work, next));
            return Ok(true);
        }
        Ok(matches!(turn, Turn::GoesOn))
    }

    /// Frees what a process held.
    #[inline]
    fn discard(&mut self, work: Work) {
        match work {
            Work::Decompose | Work::Combine(_) | Work::Finish => {}
            Work::Apply(matching) | Work::Subterms(matching) => self.retire(matching),
            Work::Call(calling) => calling.release(&mut self.frames),
            Work::Solve(solving) => self.frames.release(solving.frame),
        }
    }

    #[inline]
    fn spawn(&mut self, thread: Thread, work: Work) {
        self.tasks.get(thread.task).members += 1;
        self.processes.push_back(Process { thread, work });
    }

    /// Starts a process that runs a node, and then what the thread has pending.
    #[inline]
    fn spawn_at(&mut self, node: plan::NodeId, thread: Thread) {
        let pending = self.lists.push(node, thread.pending);
        self.spawn(Thread { pending, ..thread }, Work::Decompose);
    }

    #[inline]
    fn number(&mut self, engine: &mut Engine, term: Term) -> Result<u32, Stop> {
        let state = self.states.insert(&mut engine.store, term);
        engine.limits.check_states(self.states.len())?;
        Ok(state)
    }

    /// The term of a state, once it shares its subterms with the others and will never move. No routine may be running.
    #[inline]
    fn settled_term(&mut self, engine: &mut Engine, state: u32) -> Term {
        if state >= self.settled {
            self.settle(engine);
        }
        self.states.get(state)
    }

    fn settle(&mut self, engine: &mut Engine) {
        self.states.commit(&mut engine.store, |roots| {
            self.frames.keep(roots);
            self.trails.keep(roots);
        });
        self.settled = self.states.len() as u32;
    }
}

/// How a turn leaves its process.
enum Turn {
    GoesOn,
    Becomes(Work),
    Ends,
}
