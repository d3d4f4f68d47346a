//! Facts about a whole module that compiling and rule application rely on.

use crate::theory::{Builtin, Module, Role, Signature, SortId, StatementId, StatementKind, Symbol, SymbolId};

/// The statements that might apply at one symbol, in the order in which they are tried.
#[derive(Clone, Default)]
pub(super) struct Statements {
    pub(super) equations: Vec<StatementId>,
    /// Those for the smallest sorts first.
    pub(super) memberships: Vec<StatementId>,
    pub(super) rules: Vec<StatementId>,
}

pub(super) struct Analysis {
    by_symbol: Vec<Statements>,
    /// By kind: whether any membership applies in it.
    constrained: Vec<bool>,
    /// By kind: a sort that every term of it has, as long as no variable is at a kind.
    total: Vec<Option<SortId>>,
    /// By symbol: whether a rule might apply within one of its arguments.
    redexes_below: Vec<bool>,
    /// By symbol: whether a rule might apply at it or below it.
    redexes: Vec<bool>,
    /// The symbols whose calls are shown to a watcher as they return.
    pub(super) watched: Vec<SymbolId>,
}

impl Analysis {
    pub(super) fn new(module: &Module) -> Self {
        let signature = &module.signature;
        let mut by_symbol = vec![Statements::default(); signature.symbols().len()];
        let mut constrained = vec![false; signature.sorts.kinds().len()];
        for (id, statement) in module.executable() {
            for top in statement.lhs.tops(signature) {
                let statements = &mut by_symbol[top.index()];
                match statement.kind {
                    StatementKind::Equation(_) => statements.equations.push(id),
                    StatementKind::Rule(_) => statements.rules.push(id),
                    StatementKind::Membership(sort) => {
                        constrained[signature.sorts.kind(sort).index()] = true;
                        statements.memberships.push(id);
                    }
                    StatementKind::Goal { .. } => {}
                }
            }
        }
        for statements in &mut by_symbol {
            statements.memberships.sort_by_key(|&id| match module.statement(id).kind {
                StatementKind::Membership(sort) => Some(std::cmp::Reverse(sort)),
                _ => None,
            });
        }
        let rewritten = |(id, symbol): (SymbolId, &Symbol)| {
            !by_symbol[id.index()].rules.is_empty() || symbol.builtin == Some(Builtin::Counter)
        };
        let mut redexes: Vec<bool> = signature.symbols().map(rewritten).collect();
        let redexes_below = spread_redexes(signature, &mut redexes);
        Self {
            by_symbol,
            constrained,
            total: total_sorts(signature),
            redexes_below,
            redexes,
            watched: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn at(&self, symbol: SymbolId) -> &Statements {
        &self.by_symbol[symbol.index()]
    }

    pub(super) fn has_memberships(&self, symbol: SymbolId) -> bool {
        !self.at(symbol).memberships.is_empty()
    }

    /// Whether a term with this symbol might have a sort, by a declaration or by a membership.
    pub(super) fn may_have_sort(&self, module: &Module, symbol: SymbolId, sort: SortId) -> bool {
        let gives = |&id: &StatementId| matches!(module.statement(id).kind, StatementKind::Membership(given) if module.signature.sorts.leq(given, sort));
        module.signature.may_have_sort(symbol, sort, self.at(symbol).memberships.iter().any(gives))
    }

    /// Whether memberships apply in the kind of this sort.
    pub(super) fn is_constrained(&self, signature: &Signature, sort: SortId) -> bool {
        self.constrained[signature.sorts.kind(sort).index()]
    }

    /// Whether every term of the sort's kind has it.
    pub(super) fn is_total(&self, signature: &Signature, sort: SortId) -> bool {
        self.total[signature.sorts.kind(sort).index()] == Some(sort)
    }

    #[inline]
    pub(super) fn may_hold_redex(&self, symbol: SymbolId) -> bool {
        self.redexes[symbol.index()]
    }

    #[inline]
    pub(super) fn may_hold_redex_below(&self, symbol: SymbolId) -> bool {
        self.redexes_below[symbol.index()]
    }
}

/// Marks each symbol that can have a marked one below it, and gives which those are.
fn spread_redexes(signature: &Signature, redexes: &mut [bool]) -> Vec<bool> {
    let mut below = vec![false; redexes.len()];
    let mut kinds = vec![false; signature.sorts.kinds().len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, symbol) in signature.symbols() {
            let mut domain = symbol.domain.iter().enumerate();
            below[id.index()] = domain.any(|(at, kind)| kinds[kind.index()] && !symbol.is_frozen(at));
            redexes[id.index()] |= below[id.index()];
            changed |= redexes[id.index()] && !std::mem::replace(&mut kinds[symbol.range.index()], true);
        }
    }
    below
}

/// The greatest assignment of top sorts under which no operator can make an error term.
fn total_sorts(signature: &Signature) -> Vec<Option<SortId>> {
    let sorts = &signature.sorts;
    let top = |kind| {
        let top = sorts.of_kind(kind).nth(1)?;
        sorts.of_kind(kind).skip(1).all(|sort| sorts.leq(sort, top)).then_some(top)
    };
    let mut total: Vec<Option<SortId>> = sorts.kinds().map(top).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (_, symbol) in
            signature.symbols().filter(|(_, symbol)| !matches!(symbol.role, Role::Variables(_)))
        {
            let takes_all =
                |&sort: &SortId| sorts.is_error(sort) || total[sorts.kind(sort).index()] == Some(sort);
            let mut declarations = symbol.declarations.iter();
            if !declarations.any(|d| !sorts.is_error(d.range) && d.domain.iter().all(takes_all)) {
                changed |= total[symbol.range.index()].take().is_some();
            }
        }
    }
    total
}
