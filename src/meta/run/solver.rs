//! The solutions of one problem, one at a time and in Maude's order.

use std::sync::Arc;

use super::places::Places;
use super::portions::Portions;
use super::worker::{CompiledGoal, Worker};
use super::{Found, SortedTerm};
use crate::engine::{Solution, Solutions, Stop};
use crate::meta::job::{Depths, Goal, Problem};
use crate::meta::object_term::ObjectTerm;
use crate::search::{Search, StrategySearch};
use crate::term::{Store, Term};
use crate::theory::{Condition, Expr, Signature, Statement, Variable};
use crate::trace::{Extension, Unrecorded};

pub(super) enum Solver {
    /// For a goal that can have no solution.
    Empty,
    Matches(Box<Matches>),
    Search {
        search: Box<Search>,
        goal: Arc<CompiledGoal>,
        wants_path: bool,
    },
    Strategy(Box<StrategySearch>),
}

/// A goal to try at each place, with the rule that it is from.
struct Attempt {
    goal: Arc<CompiledGoal>,
    rule: Option<Arc<Statement>>,
}

/// The matches of some patterns at the places of one term.
pub(super) struct Matches {
    places: Places,
    attempts: Vec<Attempt>,
    /// The values that some variables of the rules must have.
    given: Vec<(Variable, Term)>,
    wants_context: bool,
    /// The place being tried, and how many attempts have been started there.
    place: usize,
    started: usize,
    /// The solutions of the latest of them.
    current: Option<Solutions>,
    /// If its pattern is a variable: the parts of the term still to try, and what lies around the current one.
    portions: Option<(Portions, Extension)>,
}

impl Solver {
    pub(super) fn start(problem: &Problem, worker: &mut Worker) -> Result<Self, Stop> {
        let matches = |subject, depths: Option<Depths>, attempts: Vec<Attempt>, given| {
            let places = Places::new(subject, depths, matches!(problem, Problem::Apply { .. }));
            let wants_context = depths.is_some();
            Self::Matches(Box::new(Matches {
                places,
                attempts,
                given,
                wants_context,
                place: 0,
                started: 0,
                current: None,
                portions: None,
            }))
        };
        Ok(match problem {
            Problem::Search { start, goal, arrow, depth, wants_path } => {
                let Some(goal) = worker.goal(goal, false) else { return Ok(Self::Empty) };
                let start = start.to_term(&mut worker.engine.store);
                let search = Search::new(&mut worker.engine, start, goal.id, *arrow, *depth)?.into();
                Self::Search { search, goal, wants_path: *wants_path }
            }
            Problem::Strategy { start, strategy, depth_first } => {
                let (start, plan) = (start.to_term(&mut worker.engine.store), worker.strategy_plan.take());
                Self::Strategy(
                    StrategySearch::with_plan(&mut worker.engine, start, strategy, *depth_first, plan)?
                        .into(),
                )
            }
            Problem::Match { goal, subject, depths } => {
                let Some(goal) = worker.goal(goal, depths.is_some()) else { return Ok(Self::Empty) };
                let subject = subject.to_term(&mut worker.engine.store);
                matches(
                    worker.with_least_sorts(subject)?,
                    *depths,
                    vec![Attempt { goal, rule: None }],
                    Vec::new(),
                )
            }
            Problem::Apply { term, label, substitution, depths } => {
                let (extension, mut given) = (depths.is_some(), Vec::new());
                for (variable, value) in substitution {
                    let value = value.to_term(&mut worker.engine.store);
                    given.push((variable.clone(), worker.with_least_sorts(value)?));
                }
                let rules = worker.rules(label, extension);
                let attempt = |(rule, goal): &(Arc<Statement>, Option<Arc<CompiledGoal>>)| {
                    let goal =
                        goal.clone().or_else(|| goal_with_values(rule, substitution, extension, worker))?;
                    let is_bound =
                        |variable| goal.variables.contains(variable) || value_of(variable, &given).is_some();
                    let is_executable = !rule.nonexec || rule.rhs()?.variables().all(is_bound);
                    is_executable.then(|| Attempt { goal, rule: Some(rule.clone()) })
                };
                let attempts = rules.iter().filter_map(attempt).collect();
                let term = term.to_term(&mut worker.engine.store);
                matches(worker.engine.reduce(term, &mut Unrecorded)?, *depths, attempts, given)
            }
        })
    }

    /// Leaves with its worker what another problem can use.
    pub(super) fn end(self, worker: &mut Worker) {
        if let Self::Strategy(search) = self {
            worker.strategy_plan = Some(search.into_plan());
        }
    }

    /// Passes over `skipped` solutions, and gives the next.
    pub(super) fn nth(&mut self, skipped: u64, worker: &mut Worker) -> Result<Option<Found>, Stop> {
        match self {
            Self::Empty => Ok(None),
            Self::Strategy(search) => {
                let engine = &mut worker.engine;
                for _ in 0..skipped {
                    if search.next(engine, &mut |_| {})?.is_none() {
                        return Ok(None);
                    }
                }
                let result =
                    search.next(engine, &mut |_| {})?.map(|term| SortedTerm::of(&engine.store, term));
                Ok(result.map(|result| Found { result: Some(result), ..Found::default() }))
            }
            Self::Matches(matches) => {
                for _ in 0..skipped {
                    if matches.next(worker)?.is_none() {
                        return Ok(None);
                    }
                }
                matches.next(worker)?.map(|solution| matches.outcome(&solution, worker)).transpose()
            }
            Self::Search { search, goal, wants_path } => {
                let engine = &mut worker.engine;
                for _ in 0..skipped {
                    if search.next(engine, &mut |_| {})?.is_none() {
                        return Ok(None);
                    }
                }
                let Some(solution) = search.next(engine, &mut |_| {})? else { return Ok(None) };
                let state = |number| search.state(number).map(|term| SortedTerm::of(&engine.store, term));
                if *wants_path {
                    let route = search.route(solution.state);
                    let sources = std::iter::once(0).chain(route.iter().map(|&(_, to)| to));
                    let path =
                        route.iter().zip(sources).filter_map(|(&(rule, _), from)| Some((state(from)?, rule)));
                    return Ok(Some(Found { path: path.collect(), ..Found::default() }));
                }
                let result = state(solution.state);
                // The pattern is often one variable, whose value is the whole state.
                let substitution = Some(match (&goal.variables[..], &result) {
                    ([only], Some(result)) if search.state(solution.state) == Some(solution.bindings[0]) => {
                        vec![(only.clone(), result.term.clone())]
                    }
                    _ => assigned(&engine.store, goal.variables.iter().zip(solution.bindings)),
                });
                Ok(Some(Found { result, substitution, ..Found::default() }))
            }
        }
    }
}

impl Matches {
    fn next(&mut self, worker: &mut Worker) -> Result<Option<Solution>, Stop> {
        loop {
            let engine = &mut worker.engine;
            if let Some(solutions) = &mut self.current {
                let goal = &self.attempts[self.started - 1].goal;
                while let Some(solution) = engine.next_solution(solutions)? {
                    engine.check_limits()?;
                    let agrees = |(variable, &value): (&Variable, &Term)| {
                        value_of(variable, &self.given).is_none_or(|given| engine.store.equal(given, value))
                    };
                    if goal.variables.iter().zip(&solution.bindings).all(agrees) {
                        let extension =
                            self.portions.as_ref().map_or(solution.extension, |&(_, around)| around);
                        return Ok(Some(Solution { extension, ..solution }));
                    }
                }
                self.current = None;
            }
            let Some((term, is_deep_enough)) = self.places.get(self.place, &mut engine.store) else {
                return Ok(None);
            };
            if let Some((portions, around)) = &mut self.portions {
                engine.check_limits()?;
                if let Some((part, extension)) = portions.next(term, &mut engine.store) {
                    *around = extension;
                    let part = worker.with_least_sorts(part)?;
                    self.current =
                        Some(worker.engine.solutions(self.attempts[self.started - 1].goal.id, part));
                    continue;
                }
                self.portions = None;
            }
            let top = engine.store.symbol(term);
            let might_match = |attempt: &Attempt| {
                attempt.goal.kind == engine.store.signature().symbol(top).range
                    && attempt.goal.tops.contains(&top)
            };
            match self.attempts[self.started..].iter().position(might_match).filter(|_| is_deep_enough) {
                Some(passed) => {
                    self.started += passed + 1;
                    let goal = self.attempts[self.started - 1].goal.id;
                    if self.wants_context && matches!(engine.module().statement(goal).lhs, Expr::Variable(_))
                    {
                        self.portions = Some((Portions::of(term, &engine.store), Extension::None));
                    } else {
                        self.current = Some(engine.solutions(goal, term));
                    }
                }
                None => {
                    engine.check_limits()?;
                    (self.place, self.started) = (self.place + 1, 0);
                }
            }
        }
    }

    /// What the latest solution comes to. A rule is applied here, and the result reduced.
    fn outcome(&self, solution: &Solution, worker: &mut Worker) -> Result<Found, Stop> {
        let (engine, Attempt { goal, rule }) = (&mut worker.engine, &self.attempts[self.started - 1]);
        let mut values: Vec<(&Variable, Term)> =
            goal.variables.iter().zip(solution.bindings.iter().copied()).collect();
        let mut result = None;
        if let Some(rule) = rule {
            let is_own =
                |variable: &Variable| rule.terms().flat_map(Expr::variables).any(|own| own == variable);
            let further = self.given.iter().filter(|(it, _)| !goal.variables.contains(it) && is_own(it));
            values.extend(further.map(|(variable, value)| (variable, *value)));
            let mark = engine.store.mark();
            let rhs = engine.store.instantiate(rule.rhs().unwrap_or(&rule.lhs), &mut |_, variable| {
                values.iter().find(|(other, _)| *other == variable).expect("the rule is executable").1
            });
            let term = self.places.replace(self.place, solution.extension, rhs, &mut engine.store);
            engine.count_rewrites(1);
            let term = engine.reduce(term, &mut Unrecorded)?;
            result = Some(SortedTerm::of(&engine.store, term));
            engine.store.release(mark);
        }
        let context =
            self.wants_context.then(|| self.places.context(self.place, solution.extension, &engine.store));
        Ok(Found { result, substitution: Some(assigned(&engine.store, values)), context, ..Found::default() })
    }
}

fn value_of(variable: &Variable, given: &[(Variable, Term)]) -> Option<Term> {
    given.iter().find(|(other, _)| other == variable).map(|&(_, value)| value)
}

fn assigned<'a>(
    store: &Store,
    values: impl IntoIterator<Item = (&'a Variable, Term)>,
) -> Vec<(Variable, ObjectTerm)> {
    values
        .into_iter()
        .map(|(variable, value)| (variable.clone(), ObjectTerm::of_term(store, value)))
        .collect()
}

/// The goal of a rule whose condition needs a value that only the substitution gives.
fn goal_with_values(
    rule: &Statement,
    substitution: &[(Variable, ObjectTerm)],
    extension: bool,
    worker: &mut Worker,
) -> Option<Arc<CompiledGoal>> {
    let signature: &Signature = &worker.engine.module().signature.clone();
    let needed = substitution.iter().filter(|(variable, _)| rule.lhs.variables().all(|own| own != variable));
    let needed = needed.filter(|(variable, _)| {
        rule.conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables).any(|own| own == variable)
    });
    let binding = |(variable, value): &(Variable, ObjectTerm)| Condition::Match {
        pattern: Expr::Variable(variable.clone()),
        subject: value.to_expr(signature),
    };
    let conditions = needed.map(binding).chain(rule.conditions.iter().cloned()).collect();
    worker.goal(&Goal { pattern: rule.lhs.clone(), conditions }, extension)
}
