//! Does jobs on engines of one object module, and keeps its unfinished searches so that they can go on.

mod places;
mod portions;
mod solver;
mod worker;

use std::sync::Arc;

use smallvec::SmallVec;

use super::job::{Job, Problem};
use super::object_term::ObjectTerm;
use super::{NoAnswer, ill_formed};
use crate::engine::Engine;
use crate::term::{Store, Term};
use crate::theory::{Module, SortId, StatementId, SymbolId, Variable};
use crate::trace::Unrecorded;
use solver::Solver;
use worker::Worker;

/// How many unfinished searches a module keeps. Each holds an engine, since a search owns its store.
const MOST_SUSPENDED: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct SortedTerm {
    pub(crate) term: ObjectTerm,
    pub(crate) sort: SortId,
}

impl SortedTerm {
    fn of(store: &Store, term: Term) -> Self {
        Self { term: ObjectTerm::of_term(store, term), sort: store.sort(term) }
    }
}

/// The outcome of a job. It has just the parts that the job's descent function answers with.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(crate) result: Option<SortedTerm>,
    pub(crate) substitution: Option<Vec<(Variable, ObjectTerm)>>,
    pub(crate) context: Option<ObjectTerm>,
    /// Each state before the last, with the rule that leaves it.
    pub(crate) path: Vec<(SortedTerm, StatementId)>,
}

/// `None` if there is no such solution.
type Outcome = Result<Option<Arc<Found>>, NoAnswer>;

/// A call's operator and the very nodes of its arguments but the last, with the epoch of the store that they are in.
#[derive(Clone, PartialEq)]
pub(super) struct CallKey(pub(super) SymbolId, pub(super) SmallVec<[Term; 6]>, pub(super) u64);

/// A problem of which some solutions have been found.
struct Suspended {
    problem: Problem,
    /// The call that last asked for one.
    call: CallKey,
    worker: Worker,
    solver: Solver,
    /// The number of the latest solution, with it. Programs often test a solution in one call and take it in the next.
    latest: (u64, Option<Arc<Found>>),
}

pub(crate) struct ObjectRunner {
    module: Arc<Module>,
    idle: Vec<Worker>,
    /// The one that was used last is last.
    suspended: Vec<Suspended>,
}

impl ObjectRunner {
    pub(crate) fn new(module: Arc<Module>) -> Self {
        Self { module, idle: Vec::new(), suspended: Vec::new() }
    }

    /// The job's work counts against the limits of `caller`.
    pub(super) fn run(&mut self, job: Job, call: CallKey, caller: &mut Engine) -> Outcome {
        let term = match job {
            Job::Solve(problem, number) => return self.solve(problem, number, call, caller),
            Job::Normalize(ref term) | Job::LeastSort(ref term) | Job::Reduce(ref term) => term,
            Job::Rewrite { ref term, .. } => term,
        };
        let mut worker = self.worker(caller);
        let term = term.to_term(&mut worker.engine.store);
        if matches!(job, Job::Rewrite { .. }) {
            worker.engine.restart(true);
        }
        let result = worker.work_for(caller, |worker| match job {
            Job::Reduce(_) => worker.engine.reduce(term, &mut Unrecorded),
            Job::LeastSort(_) => worker.with_least_sorts(term),
            Job::Rewrite { bound, gas: None, .. } => {
                Ok(worker.engine.rewrite(term, bound, &mut Unrecorded)?.term)
            }
            Job::Rewrite { bound, gas: Some(gas), .. } => {
                let rewritten = worker.engine.fair_rewrite(term, bound, gas, &mut Unrecorded)?;
                let Some(unfinished) = rewritten.unfinished else { return Ok(rewritten.term) };
                let unfinished = worker.engine.store.build(&unfinished);
                worker.with_least_sorts(unfinished)
            }
            Job::Normalize(_) | Job::Solve(..) => Ok(term),
        })?;
        let result = Some(SortedTerm::of(&worker.engine.store, result));
        self.dismiss(worker);
        Ok(Some(Arc::new(Found { result, ..Found::default() })))
    }

    /// The unfinished search that has come no further than solution `number`, if `is_wanted` holds of one.
    fn suspended(&mut self, number: u64, is_wanted: impl Fn(&Suspended) -> bool) -> Option<Suspended> {
        let at = self.suspended.iter().rposition(|other| other.latest.0 <= number && is_wanted(other))?;
        Some(self.suspended.remove(at))
    }

    /// Answers a call that is known to ask for another solution of an unfinished search, so that it need not be decoded.
    pub(super) fn resume(&mut self, call: CallKey, number: u64, caller: &mut Engine) -> Option<Outcome> {
        let suspended = self.suspended(number, |other| other.call == call)?;
        Some(self.go_on(suspended, number, caller))
    }

    fn solve(&mut self, problem: Problem, number: u64, call: CallKey, caller: &mut Engine) -> Outcome {
        if let Some(suspended) = self.suspended(number, |other| other.problem == problem) {
            return self.go_on(Suspended { call, ..suspended }, number, caller);
        }
        let mut worker = self.worker(caller);
        if let Problem::Apply { substitution, .. } = &problem
            && let Some(name) = worker.work_for(caller, |worker| worker.first_misfit(substitution))?
        {
            self.dismiss(worker);
            return ill_formed!("the value of `{name}` does not have its sort");
        }
        let solver = worker.work_for(caller, |worker| Solver::start(&problem, worker))?;
        self.go_on(Suspended { problem, call, worker, solver, latest: (0, None) }, number, caller)
    }

    fn go_on(&mut self, mut suspended: Suspended, number: u64, caller: &mut Engine) -> Outcome {
        let Suspended { worker, solver, latest, .. } = &mut suspended;
        if let Some(skipped) = (number - latest.0).checked_sub(latest.1.is_some().into()) {
            *latest = (number, worker.work_for(caller, |worker| solver.nth(skipped, worker))?.map(Arc::new));
        }
        let found = latest.1.clone();
        self.suspended.push(suspended);
        if found.is_none() || self.suspended.len() > MOST_SUSPENDED {
            let mut ended = self.suspended.remove(if found.is_none() { self.suspended.len() - 1 } else { 0 });
            ended.solver.end(&mut ended.worker);
            self.dismiss(ended.worker);
        }
        Ok(found)
    }

    /// The first variable whose value lacks its sort, by memberships too.
    pub(super) fn first_misfit(
        &mut self,
        substitution: &[(Variable, ObjectTerm)],
        caller: &mut Engine,
    ) -> Result<Option<Arc<str>>, NoAnswer> {
        let mut worker = self.worker(caller);
        let misfit = worker.work_for(caller, |worker| worker.first_misfit(substitution))?;
        self.dismiss(worker);
        Ok(misfit)
    }

    fn worker(&mut self, caller: &Engine) -> Worker {
        self.idle.pop().unwrap_or_else(|| Worker::new(caller.like(self.module.clone())))
    }

    /// Keeps an engine for the statements that it has compiled.
    fn dismiss(&mut self, mut worker: Worker) {
        if worker.is_worth_keeping() {
            worker.clear();
            self.idle.push(worker);
        }
    }
}
