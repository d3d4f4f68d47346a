//! Whether an `owise` step is affected: whether another equation might have applied but for what is tainted.

use rustc_hash::{FxHashMap, FxHashSet};

use super::application::takes_anything;
use super::taint::Taint;
use crate::base::deep;
use crate::slice::Mode;
use crate::term::{Store, Term};
use crate::theory::{Condition, Expr, Module, StatementKind, SymbolId, Variable};

/// An equation that is tried before any `owise` one.
struct Competitor<'a> {
    lhs: &'a Expr,
    /// The variables whose whole values it may look at.
    inspected: FxHashSet<&'a Variable>,
}

pub(super) struct ForwardCompetitors<'a>(FxHashMap<SymbolId, Vec<Competitor<'a>>>);

impl<'a> ForwardCompetitors<'a> {
    pub(super) fn new(module: &'a Module, mode: Mode) -> Self {
        let mut by_symbol = FxHashMap::<_, Vec<_>>::default();
        let equations = module.executable().filter(|(_, it)| matches!(it.kind, StatementKind::Equation(_)));
        for (_, equation) in equations.filter(|(_, equation)| !equation.owise) {
            let mut seen = FxHashSet::default();
            let repeated = equation.lhs.variables().filter(|&variable| !seen.insert(variable));
            let tested = equation.conditions.iter().filter(|_| mode != Mode::Data).flat_map(Condition::terms);
            let inspected: FxHashSet<_> = repeated.chain(tested.flat_map(Expr::variables)).collect();
            for top in equation.lhs.tops(&module.signature) {
                by_symbol
                    .entry(top)
                    .or_default()
                    .push(Competitor { lhs: &equation.lhs, inspected: inspected.clone() });
            }
        }
        Self(by_symbol)
    }

    pub(super) fn depend_on(&self, store: &Store, term: Term, taint: &Taint) -> bool {
        let symbol = store.symbol(term);
        let mut rivals = self.0.get(&symbol).into_iter().flatten();
        store.signature().symbol(symbol).builtin.is_some_and(|builtin| builtin.computes())
            || rivals
                .any(|it| it.reads(store, it.lhs, term, taint, false) && !clashes(store, it.lhs, term, taint))
    }
}

impl Competitor<'_> {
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
