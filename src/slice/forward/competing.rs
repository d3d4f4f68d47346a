//! Whether another equation might have applied, but for what is tainted.
//!
//! With `eq postage(W, 0) = 0 . eq postage(W, Z) = 2 * W`, a tainted zone affects a step of the second equation, whose own
//! pattern never looks at it.

use super::taint::Taint;
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::competitors::CompetingEquations;
use crate::term::{Store, Term};
use crate::theory::{Expr, Module, Signature, SortId, StatementId, SymbolId, Variable};

/// The widest sort that any declaration takes at an argument is within `sort`, so a variable of that sort
/// tests nothing there.
pub(super) fn takes_anything(signature: &Signature, parent: SymbolId, index: usize, sort: SortId) -> bool {
    let operator = signature.symbol(parent);
    let is_here = |at: usize| at == index || operator.axioms.assoc || operator.axioms.comm;
    let places = operator.declarations.iter().flat_map(|declaration| declaration.domain.iter().enumerate());
    places.filter(|&(at, _)| is_here(at)).all(|(_, &place)| signature.sorts.leq(place, sort))
}

#[derive(Clone, Copy)]
pub(super) struct Competition<'a> {
    pub(super) module: &'a Module,
    pub(super) competing: &'a CompetingEquations,
    pub(super) mode: Mode,
}

impl Competition<'_> {
    /// Whether the taint may be why this equation applied to the term, and none before it.
    pub(super) fn decides_equation(&self, store: &Store, id: StatementId, term: Term, taint: &Taint) -> bool {
        let symbol = store.symbol(term);
        self.competing.is_built_in(symbol)
            || self
                .competing
                .before_at(self.module, id, symbol)
                .any(|other| self.decides_failure(store, other, term, taint))
    }

    /// Whether the taint may be why no equation applied to the term.
    pub(super) fn decides_normal_form(&self, store: &Store, term: Term, taint: &Taint) -> bool {
        self.competing
            .equations_at(store.symbol(term))
            .iter()
            .any(|&id| self.decides_failure(store, id, term, taint))
    }

    fn decides_failure(&self, store: &Store, id: StatementId, term: Term, taint: &Taint) -> bool {
        let (lhs, competitor) = (&self.module.statement(id).lhs, self.competing.competitor(self.module, id));
        let inspected = if self.mode.follows_tests() { &competitor.inspected } else { &competitor.repeated };
        FailedPattern { inspected }.reads(store, lhs, term, taint, false) && !clashes(store, lhs, term, taint)
    }
}

struct FailedPattern<'a> {
    /// The variables whose whole values it may look at.
    inspected: &'a [Variable],
}

impl FailedPattern<'_> {
    /// Whether matching might look at something tainted. `is_sure` says that a variable tests no sort here.
    fn reads(&self, store: &Store, pattern: &Expr, term: Term, taint: &Taint, is_sure: bool) -> bool {
        let signature = store.signature();
        let symbol = pattern.symbol(signature);
        let (axioms, marks) = (store.axioms(symbol), taint.marks(store, store.symbol(term)));
        let reads = |index: usize, term: Term, taint: &Taint| {
            let part = &pattern.arguments()[index];
            let is_sure = takes_anything(signature, symbol, index, part.sort(signature));
            deep(|| self.reads(store, part, term, taint, is_sure))
        };
        let mut parts = 0..pattern.arguments().len();
        match pattern {
            _ if taint.is_clean() => false,
            // A sort that the term lacks may be one that a membership would have given for other arguments.
            Expr::Variable(variable) => {
                self.inspected.contains(variable) || (!is_sure && !signature.sorts.is_error(variable.sort))
            }
            _ if marks.symbol || marks.lacks.is_some() => true,
            _ if axioms.assoc => {
                let elements = elements(store, symbol, term, taint);
                parts.any(|index| elements.iter().any(|(element, taint)| reads(index, *element, taint)))
            }
            _ if !axioms.is_free() => true,
            _ if symbol != store.symbol(term) || store.arity(term) != parts.len() => false,
            _ => parts.any(|index| reads(index, store.argument(term, index), &taint.argument(index))),
        }
    }
}

fn elements(store: &Store, symbol: SymbolId, term: Term, taint: &Taint) -> Vec<(Term, Taint)> {
    if store.symbol(term) != symbol {
        return vec![(term, taint.clone())];
    }
    store.arguments(term).enumerate().map(|(index, element)| (element, taint.argument(index))).collect()
}

/// Whether the pattern fails on symbols that are not tainted.
fn clashes(store: &Store, pattern: &Expr, term: Term, taint: &Taint) -> bool {
    let symbol = pattern.symbol(store.signature());
    let (axioms, marks) = (store.axioms(symbol), taint.marks(store, store.symbol(term)));
    let is_rigid = |part: &Expr| !store.axioms(part.symbol(store.signature())).can_collapse();
    // Tainted elements might have been none, which could leave another symbol at the top.
    let may_collapse = store.axioms(store.symbol(term)).can_collapse() && !taint.is_clean();
    let mut parts = pattern.arguments().iter().enumerate();
    match pattern {
        Expr::Variable(_) => false,
        _ if marks.symbol || marks.lacks.is_some() || (may_collapse && symbol != store.symbol(term)) => false,
        Expr::Literal(literal) => taint.is_clean() && store.as_literal(term).as_ref() != Some(literal),
        _ if axioms.assoc => {
            let elements = elements(store, symbol, term, taint);
            let finds_none =
                |part| elements.iter().all(|(it, taint)| deep(|| clashes(store, part, *it, taint)));
            parts.any(|(_, part)| is_rigid(part) && finds_none(part))
        }
        _ if symbol != store.symbol(term) => {
            is_rigid(pattern)
                && (taint.is_clean() || store.arity(term) == 0 || store.is_inert(store.symbol(term)))
        }
        _ if !axioms.is_free() || store.arity(term) != parts.len() => false,
        _ => parts.any(|(index, part)| {
            deep(|| clashes(store, part, store.argument(term, index), &taint.argument(index)))
        }),
    }
}
