//! Expressions of the strategy language, and the strategies that a module declares and defines.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Condition, DerivedTable, Expr, KindId, Signature, SortId, Variable};
use crate::base::{Diagnostic, Span, deep};

/// What may be done to a term. The constructors that Maude's manual derives from others are kept as written, since the
/// order of the solutions tells them apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    Idle,
    Fail,
    Apply(Box<RuleApplication>),
    /// `match P s.t. C`
    Test(Box<StrategyPattern>),
    /// `matchrew P s.t. C by X using S`. Its parts are the strategies, one for each variable.
    Subterms(Box<StrategyPattern>, Vec<Variable>, Parts),
    Call(Box<StrategyCall>),
    Combine(Combinator, Parts),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Combinator {
    /// `;` and `|` have two parts or more.
    Sequence,
    Union,
    /// `*`, `+` and `!`
    Star,
    Plus,
    Normalize,
    /// `? :` has three parts, and `or-else` two.
    Conditional,
    OrElse,
    Not,
    Test,
    Try,
    One,
}

/// Strategies inside another. They are cloned, compared, hashed and dropped safely at any depth.
#[derive(Debug, Default, Eq)]
pub(crate) struct Parts(pub(crate) Vec<Strategy>);

impl PartialEq for Parts {
    fn eq(&self, other: &Self) -> bool {
        deep(|| self.0 == other.0)
    }
}

impl Clone for Parts {
    fn clone(&self) -> Self {
        deep(|| Self(self.0.clone()))
    }
}

impl Hash for Parts {
    fn hash<H: Hasher>(&self, state: &mut H) {
        deep(|| self.0.hash(state));
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            deep(|| self.0.clear());
        }
    }
}

/// `label[X <- t]{S}`, or `all`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RuleApplication {
    /// There is none for `all`.
    pub(crate) label: Option<Arc<str>>,
    pub(crate) top: bool,
    /// The variables are the rule's, and the terms are in the strategy's.
    pub(crate) substitution: Vec<(Variable, Expr)>,
    /// One for each rewrite condition of the rule.
    pub(crate) strategies: Parts,
    pub(crate) span: Span,
}

/// Where in a term a pattern may match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MatchPlace {
    Top,
    /// At the top, leaving a part of a list, multiset or tower over.
    Extension,
    Anywhere,
}

impl MatchPlace {
    pub(crate) const ALL: [Self; 3] = [Self::Top, Self::Extension, Self::Anywhere];

    /// The keyword of a test. With `rew` after it, it is that of a subterm rewriting.
    pub(crate) fn keyword(self) -> &'static str {
        ["match", "xmatch", "amatch"][self as usize]
    }
}

/// Those of its variables that are bound already stand for their values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StrategyPattern {
    pub(crate) place: MatchPlace,
    pub(crate) pattern: Expr,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StrategyCall {
    pub(crate) name: Arc<str>,
    pub(crate) arguments: Vec<Expr>,
    pub(crate) span: Span,
}

/// What tells one strategy from another: its name and the kinds of its arguments.
pub(crate) type StrategyKey = (Arc<str>, Vec<KindId>);

impl StrategyCall {
    pub(crate) fn key(&self, signature: &Signature) -> StrategyKey {
        (self.name.clone(), self.arguments.iter().map(|argument| argument.kind(signature)).collect())
    }
}

/// `strat name : A B @ C .`
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StrategyDeclaration {
    pub(crate) name: Arc<str>,
    pub(crate) domain: Vec<SortId>,
    /// The sort of the terms that it is meant for. As in Maude, nothing checks it.
    pub(crate) subject: SortId,
    pub(crate) span: Span,
}

impl StrategyDeclaration {
    pub(crate) fn key(&self, signature: &Signature) -> StrategyKey {
        (self.name.clone(), self.domain.iter().map(|&sort| signature.sorts.kind(sort)).collect())
    }
}

/// `csd name(P) := S if C .`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StrategyDefinition {
    pub(crate) call: StrategyCall,
    pub(crate) body: Strategy,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) label: Option<Arc<str>>,
    pub(crate) nonexec: bool,
    pub(crate) metadata: Option<Arc<[u8]>>,
    /// From its keyword to its period.
    pub(crate) span: Span,
}

/// All that strategy expressions in one module may name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Strategies {
    pub(crate) declarations: Vec<StrategyDeclaration>,
    /// In the order in which Maude tries them.
    pub(crate) definitions: Vec<Arc<StrategyDefinition>>,
    /// Those of the rules.
    pub(crate) labels: Vec<Arc<str>>,
    /// The mixfix grammar with these names in it.
    pub(crate) grammar: DerivedTable,
}

impl Strategies {
    /// Checks that each call is of a declared strategy. Only a strategy that was not parsed can have another.
    pub(crate) fn check_calls<'a>(
        &self,
        mut calls: impl Iterator<Item = &'a StrategyCall>,
        signature: &Signature,
    ) -> Result<(), Diagnostic> {
        let is_declared = |call: &StrategyCall| {
            self.declarations
                .iter()
                .any(|it| it.name == call.name && it.key(signature) == call.key(signature))
        };
        calls.find(|call| !is_declared(call)).map_or(Ok(()), |call| {
            Err(Diagnostic::error(
                format!("no strategy `{}` is declared with such arguments", call.name),
                call.span,
            ))
        })
    }
}

impl Strategy {
    pub(crate) fn calls(&self) -> impl Iterator<Item = &StrategyCall> {
        self.substrategies().filter_map(|part| if let Self::Call(call) = part { Some(&**call) } else { None })
    }

    pub(crate) fn parts(&self) -> &[Strategy] {
        match self {
            Self::Idle | Self::Fail | Self::Test(_) | Self::Call(_) => &[],
            Self::Apply(application) => &application.strategies.0,
            Self::Subterms(_, _, parts) | Self::Combine(_, parts) => &parts.0,
        }
    }

    /// Itself and every strategy inside it, each before its parts.
    pub(crate) fn substrategies(&self) -> impl Iterator<Item = &Strategy> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts().iter().rev());
            Some(next)
        })
    }

    /// Its own terms, without those of its parts.
    pub(crate) fn terms(&self) -> Vec<&Expr> {
        match self {
            Self::Idle | Self::Fail | Self::Combine(..) => Vec::new(),
            Self::Apply(application) => application.substitution.iter().map(|(_, value)| value).collect(),
            Self::Test(test) | Self::Subterms(test, ..) => {
                [&test.pattern].into_iter().chain(test.conditions.iter().flat_map(Condition::terms)).collect()
            }
            Self::Call(call) => call.arguments.iter().collect(),
        }
    }

    /// Every occurrence of a variable in it, but for those that name a rule's variable in a substitution.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.substrategies().flat_map(Strategy::terms).flat_map(Expr::variables)
    }

    /// Checks that each variable has a value where it is used, given that those in `bound` have.
    pub(crate) fn check<'a>(&'a self, bound: &mut Vec<&'a Variable>) -> Result<(), Diagnostic> {
        let outer = bound.len();
        match self {
            Self::Idle | Self::Fail | Self::Combine(..) => {}
            Self::Apply(application) => require_bound(self.terms(), bound, application.span)?,
            Self::Call(call) => require_bound(&call.arguments, bound, call.span)?,
            Self::Test(test) | Self::Subterms(test, ..) => {
                bound.extend(test.pattern.variables());
                bind_through(&test.conditions, bound, test.span)?;
            }
        }
        if let Self::Subterms(test, variables, _) = self {
            for (at, variable) in variables.iter().enumerate() {
                let fault = if variables[..at].contains(variable) {
                    "is given two strategies"
                } else if !test.pattern.variables().any(|other| other == variable) {
                    "is not in the pattern, so there is no subterm to rewrite"
                } else {
                    continue;
                };
                return Err(Diagnostic::error(format!("variable `{}` {fault}", variable.name), test.span));
            }
        }
        self.parts().iter().try_for_each(|part| deep(|| part.check(bound)))?;
        bound.truncate(outer);
        Ok(())
    }
}

impl StrategyDefinition {
    /// As [`Strategy::check`].
    pub(crate) fn check(&self) -> Result<(), Diagnostic> {
        let mut bound = self.call.arguments.iter().flat_map(Expr::variables).collect();
        bind_through(&self.conditions, &mut bound, self.span)?;
        self.body.check(&mut bound)
    }
}

fn bind_through<'a>(
    conditions: &'a [Condition],
    bound: &mut Vec<&'a Variable>,
    span: Span,
) -> Result<(), Diagnostic> {
    for condition in conditions {
        if matches!(condition, Condition::Rewrite { .. }) {
            return Err(Diagnostic::error("only a rule may have `=>` in its condition", span));
        }
        require_bound(condition.evaluated(), bound, span)?;
        bound.extend(condition.pattern().into_iter().flat_map(Expr::variables));
    }
    Ok(())
}

fn require_bound<'a>(
    terms: impl IntoIterator<Item = &'a Expr>,
    bound: &[&Variable],
    span: Span,
) -> Result<(), Diagnostic> {
    let Some(free) = terms.into_iter().flat_map(Expr::variables).find(|it| !bound.contains(it)) else {
        return Ok(());
    };
    Err(Diagnostic::error(format!("variable `{}` is used before it is bound", free.name), span).with_note(
        "a strategy gets its variables from the call that an `sd` defines, a `:=` condition, or a `matchrew` around it",
    ))
}
