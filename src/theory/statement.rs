//! Checked statements, and the flattened module that holds them.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{DerivedTable, Expr, Signature, SortId, Strategies, Variable};
use crate::base::Span;

/// Names a statement of one [`Module`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StatementId(pub(crate) u32);

impl StatementId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StatementKind {
    Equation(Expr),
    Rule(Expr),
    Membership(SortId),
    /// A pattern and condition that are only looked for: the goal of a search, a match or a criterion.
    /// With `extension`, it may match a part of a list or multiset.
    Goal {
        extension: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    /// A Boolean condition is its term equal to `true`.
    Equal(Expr, Expr),
    Match {
        pattern: Expr,
        subject: Expr,
    },
    Sort(Expr, SortId),
    Rewrite {
        start: Expr,
        pattern: Expr,
    },
}

impl Condition {
    /// The terms that the condition evaluates, in order.
    pub(crate) fn evaluated(&self) -> impl Iterator<Item = &Expr> {
        let (first, second) = match self {
            Condition::Equal(left, right) => (left, Some(right)),
            Condition::Match { subject: term, .. }
            | Condition::Sort(term, _)
            | Condition::Rewrite { start: term, .. } => (term, None),
        };
        std::iter::once(first).chain(second)
    }

    /// The pattern that it matches, which may bind more variables.
    pub(crate) fn pattern(&self) -> Option<&Expr> {
        match self {
            Condition::Match { pattern, .. } | Condition::Rewrite { pattern, .. } => Some(pattern),
            Condition::Equal(..) | Condition::Sort(..) => None,
        }
    }

    /// All of its terms, the evaluated ones first.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Expr> {
        self.evaluated().chain(self.pattern())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PrintItem {
    Text(Arc<[u8]>),
    Variable(Variable),
}

/// The attributes of a statement that change no answer of ours, but that a reflective program may read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Remarks {
    pub(crate) metadata: Option<Arc<[u8]>>,
    pub(crate) variant: bool,
    pub(crate) narrowing: bool,
}

/// What a rule stands for that was made to record one step of a strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StrategyRole {
    /// One of the module's rules, as the strategy applied it: with a substitution, or although it is `nonexec`.
    Application,
    /// Likewise, within `test(S)`, which asks only that it apply.
    Trial,
    /// These three change nothing: a `match` or a `test(S)`, the match of a `matchrew`, and the call of a definition.
    Test,
    Subterms,
    Call,
}

impl StrategyRole {
    /// What reports and trace files call it.
    pub(crate) fn name(self) -> &'static str {
        ["application", "trial", "test", "matchrew", "call"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Application, Self::Trial, Self::Test, Self::Subterms, Self::Call]
            .into_iter()
            .find(|it| it.name() == name)
    }
}

/// Unless it is `nonexec`, a statement binds each variable before it evaluates it, and only a rule has
/// rewrite conditions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Statement {
    pub(crate) kind: StatementKind,
    pub(crate) lhs: Expr,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) label: Option<Arc<str>>,
    pub(crate) owise: bool,
    pub(crate) nonexec: bool,
    pub(crate) print: Option<Vec<PrintItem>>,
    pub(crate) remarks: Remarks,
    /// Only in the module of a trace. Such a rule never applies by itself.
    pub(crate) role: Option<StrategyRole>,
    /// From its keyword to its period.
    pub(crate) span: Span,
}

impl Statement {
    /// A statement with no label and no attributes.
    pub(crate) fn new(kind: StatementKind, lhs: Expr, conditions: Vec<Condition>, span: Span) -> Self {
        Self {
            kind,
            lhs,
            conditions,
            label: None,
            owise: false,
            nonexec: false,
            print: None,
            role: None,
            remarks: Remarks::default(),
            span,
        }
    }

    pub(crate) fn rhs(&self) -> Option<&Expr> {
        match &self.kind {
            StatementKind::Equation(rhs) | StatementKind::Rule(rhs) => Some(rhs),
            StatementKind::Membership(_) | StatementKind::Goal { .. } => None,
        }
    }

    /// Whether it stands for something that a strategy required before it went on.
    pub(crate) fn is_guard(&self) -> bool {
        self.role.is_some_and(|role| role != StrategyRole::Application)
    }

    /// Whether it is a guard that is none of the module's rules, and changes nothing.
    pub(crate) fn is_test(&self) -> bool {
        self.is_guard() && self.role != Some(StrategyRole::Trial)
    }

    /// The variable, if one of its conditions says that a `matchrew` passes the value on to its strategies.
    pub(crate) fn passed_on(&self, condition: usize) -> Option<&Variable> {
        match (&self.conditions[condition], self.role) {
            (Condition::Equal(Expr::Variable(variable), _), Some(StrategyRole::Subterms)) => Some(variable),
            _ => None,
        }
    }

    /// Whether it is a rule that a strategy may have handed such values to.
    pub(crate) fn has_substitution(&self) -> bool {
        self.role == Some(StrategyRole::Application)
            && matches!(self.conditions.first(), Some(Condition::Match { .. }))
    }

    /// Whether it is an equation or a membership.
    pub(crate) fn simplifies(&self) -> bool {
        matches!(self.kind, StatementKind::Equation(_) | StatementKind::Membership(_))
    }

    /// The first variable that it would evaluate before anything has bound it.
    pub(crate) fn unbound_variable(&self) -> Option<&Variable> {
        self.unbound_variable_given(&[])
    }

    /// Likewise, if these have values from the start.
    pub(crate) fn unbound_variable_given(&self, given: &[Variable]) -> Option<&Variable> {
        let mut bound: FxHashSet<&Variable> = self.lhs.variables().chain(given).collect();
        for condition in &self.conditions {
            if let Some(free) = condition.evaluated().flat_map(Expr::variables).find(|v| !bound.contains(v)) {
                return Some(free);
            }
            bound.extend(condition.pattern().into_iter().flat_map(Expr::variables));
        }
        self.rhs()?.variables().find(|variable| !bound.contains(variable))
    }

    /// The left-hand side, the terms of the conditions, and the right-hand side.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.lhs).chain(self.conditions.iter().flat_map(Condition::terms)).chain(self.rhs())
    }

    /// The variables in order of first occurrence in [`Self::terms`]. Bindings are listed in this order.
    pub(crate) fn variables(&self) -> IndexSet<&Variable> {
        self.terms().flat_map(Expr::variables).collect()
    }
}

/// A module with everything that it imports.
#[derive(Clone, Debug)]
pub(crate) struct Module {
    pub(crate) name: Arc<str>,
    pub(crate) signature: Arc<Signature>,
    /// In the order in which Maude tries them.
    pub(crate) statements: Vec<Arc<Statement>>,
    pub(crate) strategies: Strategies,
    /// If it has descent functions, the modules that they may import and take up.
    pub(crate) database: DerivedTable,
}

impl Module {
    pub(crate) fn statement(&self, id: StatementId) -> &Statement {
        &self.statements[id.index()]
    }

    /// The statements that can be applied.
    pub(crate) fn executable(&self) -> impl Iterator<Item = (StatementId, &Statement)> {
        let numbered = self.statements.iter().enumerate().map(|(at, s)| (StatementId(at as u32), &**s));
        numbered.filter(|(_, statement)| !statement.nonexec && statement.role.is_none())
    }

    /// Whether it is the module of a trace that has statements made for the steps of a strategy.
    pub(crate) fn has_strategy_steps(&self) -> bool {
        self.statements.iter().any(|statement| statement.role.is_some())
    }
}
