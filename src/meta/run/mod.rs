//! Does jobs on engines of one object module, and keeps its unfinished searches so that they can go on.

mod places;
mod portions;
mod solver;
mod worker;

use std::sync::Arc;

use super::job::{Job, Problem};
use super::object_term::ObjectTerm;
use super::{NoAnswer, ill_formed};
use crate::engine::Engine;
use crate::term::{Store, Term};
use crate::theory::{Module, SortId, StatementId, Variable};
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

/// A problem of which some solutions have been found.
struct Suspended {
    problem: Problem,
    worker: Worker,
    solver: Solver,
    /// The number of the latest solution, with it. Programs often test a solution in one call and take it in the next.
    latest: (u64, Arc<Found>),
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

    /// Gives `None` if there is no solution with the job's number. Its work counts against the limits of `caller`.
    pub(super) fn run(&mut self, job: Job, caller: &mut Engine) -> Result<Option<Arc<Found>>, NoAnswer> {
        let term = match job {
            Job::Solve(problem, number) => return self.solve(problem, number, caller),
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

    fn solve(
        &mut self,
        problem: Problem,
        number: u64,
        caller: &mut Engine,
    ) -> Result<Option<Arc<Found>>, NoAnswer> {
        let is_on_the_way = |other: &Suspended| other.latest.0 <= number && other.problem == problem;
        let (mut worker, mut solver, next) = match self.suspended.iter().rposition(is_on_the_way) {
            Some(at) if self.suspended[at].latest.0 == number => {
                return Ok(Some(self.suspended[at].latest.1.clone()));
            }
            Some(at) => {
                let Suspended { worker, solver, latest, .. } = self.suspended.remove(at);
                (worker, solver, latest.0 + 1)
            }
            None => {
                let mut worker = self.worker(caller);
                if let Problem::Apply { substitution, .. } = &problem
                    && let Some(name) = worker.work_for(caller, |worker| worker.first_misfit(substitution))?
                {
                    self.dismiss(worker);
                    return ill_formed!("the value of `{name}` does not have its sort");
                }
                let solver = worker.work_for(caller, |worker| Solver::start(&problem, worker))?;
                (worker, solver, 0)
            }
        };
        let found = worker.work_for(caller, |worker| solver.nth(number - next, worker))?.map(Arc::new);
        match &found {
            Some(found) => {
                self.suspended.push(Suspended { problem, worker, solver, latest: (number, found.clone()) })
            }
            None => {
                solver.end(&mut worker);
                self.dismiss(worker);
            }
        }
        if self.suspended.len() > MOST_SUSPENDED {
            let mut oldest = self.suspended.remove(0);
            oldest.solver.end(&mut oldest.worker);
            self.dismiss(oldest.worker);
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
