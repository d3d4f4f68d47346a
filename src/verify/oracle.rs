//! The questions that the checker puts to the engine. They are about random terms, on which a specification
//! need not terminate, so each has a small budget.

use rustc_hash::FxHashMap;

use super::outcome::VerifyFailure;
use crate::base::{Span, deep};
use crate::engine::{Engine, Solution, Solutions, Stop};
use crate::term::{Store, Term};
use crate::theory::{Expr, SortId, Statement, StatementId, StatementKind, SymbolId};
use crate::trace::{Extension, Unrecorded};

const REWRITES_FOR_A_QUESTION: u64 = 50_000;
/// How many more it gets for each byte of the log that the real run needed for the same work.
const REWRITES_FOR_A_BYTE: u64 = 4;

/// Which pattern of a statement: that of a condition, or else its left-hand side.
type PatternKey = (StatementId, Option<usize>);

pub(super) struct Oracle<'e> {
    pub(super) engine: &'e mut Engine,
    /// Set when a question was given up. A failure after that proves nothing.
    pub(super) unsure: bool,
    /// Whether the conditions of memberships are assumed to hold, as in `data` mode.
    assumes: bool,
    /// A limit of the user's that was reached.
    stop: Option<Stop>,
    /// The budget of each question.
    rewrites: u64,
    /// By the symbols that they apply at.
    memberships: FxHashMap<SymbolId, Vec<(StatementId, SortId)>>,
    goals: FxHashMap<PatternKey, StatementId>,
}

impl<'e> Oracle<'e> {
    pub(super) fn new(engine: &'e mut Engine, assumes: bool) -> Self {
        let (module, mut memberships) = (engine.module(), FxHashMap::<_, Vec<_>>::default());
        for (id, statement) in module.executable() {
            if let StatementKind::Membership(sort) = statement.kind {
                for top in statement.lhs.tops(&module.signature) {
                    memberships.entry(top).or_default().push((id, sort));
                }
            }
        }
        let (rewrites, goals) = (REWRITES_FOR_A_QUESTION, FxHashMap::default());
        Self { engine, unsure: false, assumes, stop: None, rewrites, memberships, goals }
    }

    /// Sets the budget for questions that redo the work of this many bytes of the log.
    pub(super) fn allow_for(&mut self, bytes: usize) {
        self.rewrites = REWRITES_FOR_A_QUESTION + REWRITES_FOR_A_BYTE * bytes as u64;
    }

    fn ask<T>(&mut self, question: impl FnOnce(&mut Engine) -> Result<T, Stop>) -> Option<T> {
        let budget = self.engine.rewrites() + self.rewrites;
        let own = self.engine.limits.max_rewrites.replace(budget);
        let answer = question(self.engine);
        self.engine.limits.max_rewrites = own;
        self.unsure |= answer.is_err();
        if let Err(stop @ (Stop::Time | Stop::Interrupted)) = answer {
            self.stop = Some(stop);
        }
        answer.ok()
    }

    /// Fails if the user's time is up, or they have interrupted.
    pub(super) fn check_limits(&self) -> Result<(), VerifyFailure> {
        self.stop.map_or_else(|| self.engine.limits.check_time(), Err).map_err(VerifyFailure::Stop)
    }

    /// What one solution of an equation or rule makes of its redex.
    pub(super) fn contractum(&mut self, id: StatementId, redex: Term, solution: &Solution) -> Term {
        let statement = self.engine.module().statements[id.index()].clone();
        let (Some(rhs), store) = (statement.rhs(), &mut self.engine.store) else { return redex };
        let values: FxHashMap<_, _> = statement.variables().into_iter().zip(&solution.bindings).collect();
        let rhs = store.instantiate(rhs, &mut |_, variable| *values[variable]);
        extend(store, redex, solution.extension, rhs)
    }

    pub(super) fn reduce(&mut self, term: Term) -> Option<Term> {
        self.ask(|engine| engine.reduce(term, &mut Unrecorded))
    }

    pub(super) fn next(&mut self, solutions: &mut Solutions) -> Option<Solution> {
        self.ask(|engine| engine.next_solution(solutions)).flatten()
    }

    /// The matches of a pattern alone. A left-hand side that rewrites may match a part of the subject.
    pub(super) fn matches(
        &mut self,
        key: PatternKey,
        pattern: &Expr,
        extension: bool,
        subject: Term,
    ) -> Solutions {
        let (goal, subject) = (self.goal(key, pattern, extension), self.sorted(subject));
        self.engine.solutions(goal, subject)
    }

    fn goal(&mut self, key: PatternKey, pattern: &Expr, extension: bool) -> StatementId {
        *self.goals.entry(key).or_insert_with(|| {
            let kind = StatementKind::Goal { extension };
            self.engine.add_goal(Statement::new(kind, pattern.clone(), Vec::new(), Span::default()))
        })
    }

    /// Whether a term topped by `symbol` might have the sort.
    pub(super) fn may_have_sort(&self, symbol: SymbolId, sort: SortId) -> bool {
        let signature = self.engine.store.signature();
        signature.sorts.is_error(sort)
            || signature.may_have_sort(symbol, sort, self.memberships.contains_key(&symbol))
    }

    pub(super) fn has_sort(&mut self, term: Term, sort: SortId) -> bool {
        self.engine.store.has_sort(term, sort) || {
            let sorted = self.sorted(term);
            self.engine.store.has_sort(sorted, sort)
        }
    }

    /// The same term, with the sorts that memberships give to it and to its subterms.
    pub(super) fn sorted(&mut self, term: Term) -> Term {
        if self.memberships.is_empty() || self.engine.store.is_normal(term) {
            return term;
        }
        let arguments: Vec<Term> = self.engine.store.arguments(term).collect();
        let sorted: Vec<Term> = arguments.iter().map(|&argument| deep(|| self.sorted(argument))).collect();
        let mut term = if sorted == arguments { term } else { self.engine.store.remake(term, &sorted) };
        let memberships = self.memberships.get(&self.engine.store.symbol(term)).cloned().unwrap_or_default();
        while let Some(&(_, lower)) = memberships.iter().find(|&&(id, sort)| self.lowers(id, sort, term)) {
            let sorted = self.engine.store.with_sort(term, lower);
            if std::mem::replace(&mut term, sorted) == sorted {
                break;
            }
        }
        term
    }

    fn lowers(&mut self, membership: StatementId, sort: SortId, term: Term) -> bool {
        let store = &self.engine.store;
        if store.sort(term) == sort || !store.signature().sorts.leq(sort, store.sort(term)) {
            return false;
        }
        let statement = self.engine.module().statements[membership.index()].clone();
        let mut solutions = self.engine.solutions(membership, term);
        let holds = self.next(&mut solutions).is_some();
        if !holds && self.assumes && !statement.conditions.is_empty() {
            // A term that only the condition keeps from the sort is outside the assumptions.
            let goal = self.goal((membership, None), &statement.lhs, false);
            let mut matches = self.engine.solutions(goal, term);
            self.unsure |= self.next(&mut matches).is_some();
        }
        holds
    }
}

/// Puts what a match left over around a right-hand side.
pub(super) fn extend(store: &mut Store, redex: Term, extension: Extension, rhs: Term) -> Term {
    let symbol = store.symbol(redex);
    match extension {
        Extension::None => rhs,
        Extension::Collection { before, after } => {
            store.make(symbol, &[before, Some(rhs), after].into_iter().flatten().collect::<Vec<_>>())
        }
        Extension::Iter { count } => store.tower(symbol, &store.magnitude(count), rhs),
    }
}
