//! What the slicer knows of a module before it looks at a step: above all, which equations had to fail where.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::term::{Store, Term};
use crate::theory::{
    Builtin, Condition, Expr, Module, Statement, StatementId, StatementKind, Symbol, SymbolId, Variable,
};
use crate::trace::Trace;

/// An equation or a membership, seen as something that did not apply.
pub(crate) struct Competitor {
    /// All of its variables, in the order of their slots.
    pub(crate) variables: Vec<Variable>,
    /// The variables whose values matching compares.
    pub(crate) repeated: Vec<Variable>,
    /// Those, and the variables that its conditions read.
    pub(crate) inspected: Vec<Variable>,
    /// The equations that are tried before it and compete with it.
    earlier: OnceLock<Vec<StatementId>>,
}

impl Competitor {
    fn new(statement: &Statement) -> Self {
        let patterns = statement.conditions.iter().filter_map(Condition::pattern).chain([&statement.lhs]);
        let mut seen = FxHashSet::default();
        let repeated: Vec<Variable> =
            patterns.flat_map(Expr::variables).filter(|&it| !seen.insert(it)).cloned().collect();
        let read = statement.conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables);
        let inspected = repeated.iter().chain(read).cloned().collect();
        let variables = statement.variables().into_iter().cloned().collect();
        Self { variables, repeated, inspected, earlier: OnceLock::new() }
    }
}

/// The statements that can apply at one symbol.
#[derive(Clone, Default)]
struct AtSymbol {
    /// In the order in which they are tried.
    equations: Vec<StatementId>,
    memberships: Vec<StatementId>,
    is_built_in: bool,
}

/// It is made once for a run, and each part of it when it is first needed.
pub(crate) struct CompetingEquations {
    by_symbol: Vec<AtSymbol>,
    by_statement: Vec<OnceLock<Competitor>>,
    pub(crate) has_any_membership: bool,
    /// Whether matching may apply memberships, unrecorded, to arguments that a strategy leaves unevaluated.
    pub(crate) sorts_lazily: bool,
    /// Whether a replayed term that lacks a sort really lacked it. Matching also applies memberships, unrecorded, to
    /// the parts of a collection that it binds.
    pub(crate) records_all_sorts: bool,
}

impl CompetingEquations {
    pub(crate) fn of(trace: &Trace) -> &Self {
        trace.record().slicing_facts.get_or_make(|| Self::new(trace.module()))
    }

    fn new(module: &Module) -> Self {
        let signature = &module.signature;
        let at_symbol = |(_, symbol): (_, &Symbol)| AtSymbol {
            is_built_in: symbol.builtin.is_some_and(|builtin| builtin.computes()),
            ..AtSymbol::default()
        };
        let mut by_symbol: Vec<AtSymbol> = signature.symbols().map(at_symbol).collect();
        for (id, statement) in module.executable().filter(|(_, statement)| statement.simplifies()) {
            for top in statement.lhs.tops(signature) {
                match statement.kind {
                    StatementKind::Equation(_) => by_symbol[top.index()].equations.push(id),
                    _ => by_symbol[top.index()].memberships.push(id),
                }
            }
        }
        by_symbol.iter_mut().for_each(|at| at.equations.sort_by_key(|&id| module.statement(id).owise));
        let mut constrained =
            signature.symbols().filter(|(id, _)| !by_symbol[id.index()].memberships.is_empty()).peekable();
        let has_any_membership = constrained.peek().is_some();
        let is_lazy = |(_, symbol): (_, &Symbol)| symbol.strategy.is_some() && symbol.builtin.is_none();
        let sorts_lazily = has_any_membership && signature.symbols().any(is_lazy);
        let records_all_sorts =
            !sorts_lazily && constrained.all(|(_, symbol)| !symbol.axioms.assoc && !symbol.axioms.iter);
        let by_statement = module.statements.iter().map(|_| OnceLock::new()).collect();
        Self { by_symbol, by_statement, has_any_membership, sorts_lazily, records_all_sorts }
    }

    #[inline]
    pub(crate) fn equations_at(&self, symbol: SymbolId) -> &[StatementId] {
        &self.by_symbol[symbol.index()].equations
    }

    pub(crate) fn memberships_at(&self, symbol: SymbolId) -> &[StatementId] {
        &self.by_symbol[symbol.index()].memberships
    }

    pub(crate) fn has_memberships(&self, symbol: SymbolId) -> bool {
        !self.memberships_at(symbol).is_empty()
    }

    /// Whether the engine computes the operator itself, before it tries any equation.
    #[inline]
    pub(crate) fn is_built_in(&self, symbol: SymbolId) -> bool {
        self.by_symbol[symbol.index()].is_built_in
    }

    /// Whether an equation or a built-in can rewrite a term that the symbol tops.
    #[inline]
    pub(crate) fn is_defined(&self, symbol: SymbolId) -> bool {
        self.is_built_in(symbol) || !self.equations_at(symbol).is_empty()
    }

    #[inline]
    pub(crate) fn competitor(&self, module: &Module, id: StatementId) -> &Competitor {
        self.by_statement[id.index()].get_or_init(|| Competitor::new(module.statement(id)))
    }

    /// The equations that have to fail for this statement to apply, at any of the symbols where it can.
    #[inline]
    pub(crate) fn before(&self, module: &Module, id: StatementId) -> &[StatementId] {
        self.competitor(module, id).earlier.get_or_init(|| {
            let statement = module.statement(id);
            if !matches!(statement.kind, StatementKind::Equation(_)) {
                return Vec::new();
            }
            let tried_first = |top| self.equations_at(top).iter().copied().take_while(|&other| other != id);
            let mut earlier: Vec<_> =
                statement.lhs.tops(&module.signature).into_iter().flat_map(tried_first).collect();
            earlier.sort_unstable();
            earlier.dedup();
            earlier.retain(|&other| module.competes(module.statement(other), statement));
            earlier
        })
    }

    /// As [`Self::before`], for a term with this symbol at its top.
    pub(crate) fn before_at<'a>(
        &'a self,
        module: &'a Module,
        id: StatementId,
        top: SymbolId,
    ) -> impl Iterator<Item = StatementId> + 'a {
        let has_one_top = module.statement(id).lhs.collapses(&module.signature).is_empty();
        let before = self.before(module, id).iter().copied();
        before.filter(move |other| has_one_top || self.equations_at(top).contains(other))
    }
}

/// Whether a built-in step from this term is a draw from `counter`.
pub(crate) fn is_draw(store: &Store, redex: Term) -> bool {
    store.signature().symbol(store.symbol(redex)).builtin == Some(Builtin::Counter)
}
