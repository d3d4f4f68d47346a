//! One engine of an object module, with the goals that it has compiled.

use std::borrow::BorrowMut;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Span, deep};
use crate::engine::{Engine, Stop};
use crate::meta::job::Goal;
use crate::meta::object_term::ObjectTerm;
use crate::search::StrategyPlan;
use crate::term::{Mark, Term};
use crate::theory::{KindId, SortId, Statement, StatementId, StatementKind, SymbolId, Variable};

/// An engine never frees a goal's code, so it is given up when a program has matched this many different patterns.
const MOST_GOALS: usize = 1 << 12;
/// An engine whose terms took more bytes than this is given up too, to free them.
const MOST_BYTES: usize = 1 << 28;

/// A pattern and a condition that the engine can look for.
pub(super) struct CompiledGoal {
    pub(super) id: StatementId,
    /// In the order of a solution's bindings.
    pub(super) variables: Vec<Variable>,
    pub(super) kind: KindId,
    /// The symbols that top the terms which it might match.
    pub(super) tops: Vec<SymbolId>,
}

/// A rule with the goal that its left-hand side and condition make, unless that has an unbound variable.
pub(super) type LabelledRule = (Arc<Statement>, Option<Arc<CompiledGoal>>);

/// It is boxed, because it moves with each call between the idle ones and the suspended searches.
pub(super) struct Worker(Box<WorkerState>);

pub(super) struct WorkerState {
    pub(super) engine: Engine,
    /// The strategies that it has run, with their code.
    pub(super) strategy_plan: Option<StrategyPlan>,
    empty: Mark,
    /// Without extension and with it.
    goals: [FxHashMap<Goal, Option<Arc<CompiledGoal>>>; 2],
    rules: [FxHashMap<Arc<str>, Arc<[LabelledRule]>>; 2],
    /// By the symbols that they apply at, those for the smallest sorts first.
    memberships: FxHashMap<SymbolId, Vec<(StatementId, SortId)>>,
}

impl Deref for Worker {
    type Target = WorkerState;

    fn deref(&self) -> &WorkerState {
        &self.0
    }
}

impl DerefMut for Worker {
    fn deref_mut(&mut self) -> &mut WorkerState {
        &mut self.0
    }
}

impl std::borrow::Borrow<Engine> for Worker {
    fn borrow(&self) -> &Engine {
        &self.engine
    }
}

impl BorrowMut<Engine> for Worker {
    fn borrow_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }
}

impl Worker {
    pub(super) fn new(engine: Engine) -> Self {
        let (module, mut memberships) = (engine.module(), FxHashMap::<_, Vec<_>>::default());
        for (id, statement) in module.executable() {
            if let StatementKind::Membership(sort) = statement.kind {
                for top in statement.lhs.tops(&module.signature) {
                    memberships.entry(top).or_default().push((id, sort));
                }
            }
        }
        memberships.values_mut().for_each(|found| found.sort_by_key(|&(_, sort)| std::cmp::Reverse(sort)));
        let (empty, goals, rules) = (engine.store.mark(), Default::default(), Default::default());
        Self(Box::new(WorkerState { engine, strategy_plan: None, empty, goals, rules, memberships }))
    }

    pub(super) fn work_for<T>(
        &mut self,
        caller: &mut Engine,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        caller.delegate(self, work)
    }

    pub(super) fn is_worth_keeping(&self) -> bool {
        self.strategy_plan.as_ref().is_none_or(|plan| plan.strategies() < MOST_GOALS)
            && self.goals.iter().all(|goals| goals.len() < MOST_GOALS)
            && self.engine.store.bytes() < MOST_BYTES
    }

    /// Frees the terms of the job that it has done.
    pub(super) fn clear(&mut self) {
        let empty = self.empty;
        self.engine.store.release(empty);
        // What is left is pinned for good, and need not be gone through again.
        self.empty = self.engine.store.mark();
    }

    /// Gives `None` if the condition uses a variable that nothing binds: such a goal has no solution.
    pub(super) fn goal(&mut self, goal: &Goal, extension: bool) -> Option<Arc<CompiledGoal>> {
        if let Some(known) = self.goals[usize::from(extension)].get(goal) {
            return known.clone();
        }
        let Goal { pattern, conditions } = goal.clone();
        let statement =
            Statement::new(StatementKind::Goal { extension }, pattern, conditions, Span::default());
        let compiled = statement.unbound_variable().is_none().then(|| {
            let signature = &self.engine.module().signature;
            Arc::new(CompiledGoal {
                variables: statement.variables().into_iter().cloned().collect(),
                kind: statement.lhs.kind(signature),
                tops: statement.lhs.tops(signature).into_iter().collect(),
                id: self.engine.add_goal(statement),
            })
        });
        self.goals[usize::from(extension)].insert(goal.clone(), compiled.clone());
        compiled
    }

    /// The rules with a label, `nonexec` ones too, in the order in which they are tried.
    pub(super) fn rules(&mut self, label: &Arc<str>, extension: bool) -> Arc<[LabelledRule]> {
        if let Some(known) = self.rules[usize::from(extension)].get(label) {
            return known.clone();
        }
        let is_named = |rule: &&Arc<Statement>| {
            matches!(rule.kind, StatementKind::Rule(_)) && rule.label.as_ref() == Some(label)
        };
        let named: Vec<Arc<Statement>> =
            self.engine.module().statements.iter().filter(is_named).cloned().collect();
        let with_goal = |rule: Arc<Statement>| {
            let goal = self
                .goal(&Goal { pattern: rule.lhs.clone(), conditions: rule.conditions.clone() }, extension);
            (rule, goal)
        };
        let rules: Arc<[LabelledRule]> = named.into_iter().map(with_goal).collect();
        self.rules[usize::from(extension)].insert(label.clone(), rules.clone());
        rules
    }

    /// The term with the sorts that memberships give it and its parts. No equation applies to it.
    pub(super) fn with_least_sorts(&mut self, term: Term) -> Result<Term, Stop> {
        if self.memberships.is_empty() || self.engine.store.is_normal(term) {
            return Ok(term);
        }
        self.engine.check_limits()?;
        let mut arguments: Vec<Term> = self.engine.store.arguments(term).collect();
        for argument in &mut arguments {
            *argument = deep(|| self.with_least_sorts(*argument))?;
        }
        let WorkerState { engine, memberships, .. } = &mut **self;
        let mut term = engine.store.remake(term, &arguments);
        let memberships = memberships.get(&engine.store.symbol(term)).map_or(&[][..], |found| found);
        let mut next = 0;
        while let Some(&(id, sort)) = memberships.get(next) {
            next += 1;
            let now = engine.store.sort(term);
            if sort != now && engine.store.signature().sorts.leq(sort, now) {
                let mut solutions = engine.solutions(id, term);
                if engine.next_solution(&mut solutions)?.is_some() {
                    // The lower sort may let a membership match that did not before.
                    (term, next) = (engine.store.with_sort(term, sort), 0);
                }
            }
        }
        Ok(term)
    }

    /// The name of the first variable whose value lacks its sort.
    pub(super) fn first_misfit(
        &mut self,
        substitution: &[(Variable, ObjectTerm)],
    ) -> Result<Option<Arc<str>>, Stop> {
        for (variable, value) in substitution {
            let value = value.to_term(&mut self.engine.store);
            let value = self.with_least_sorts(value)?;
            if !self.engine.store.has_sort(value, variable.sort) {
                return Ok(Some(variable.name.clone()));
            }
        }
        Ok(None)
    }
}
