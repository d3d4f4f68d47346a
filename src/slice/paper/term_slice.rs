//! Definitions 7 and 8: the slice of a term, and its concretizations.

use super::origins::PositionSet;
use crate::term::{Store, Term};
use crate::theory::{Literal, SymbolId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SlicedTerm {
    /// `•`
    Hole,
    /// A number or a text is one symbol, with its value.
    Symbol(SymbolId, Option<Literal>, Vec<SlicedTerm>),
}

/// `slice(t, P)`
pub(super) fn slice(store: &Store, term: Term, positions: &PositionSet) -> SlicedTerm {
    slice_at(store, term, positions, &[])
}

/// `sl_rec(t, P, p)`: a symbol stays if it is at or above a position of the set.
fn slice_at(store: &Store, term: Term, positions: &PositionSet, here: &[usize]) -> SlicedTerm {
    if !positions.iter().any(|position| position.starts_with(here)) {
        return SlicedTerm::Hole;
    }
    let below = |(index, argument)| slice_at(store, argument, positions, &[here, &[index]].concat());
    SlicedTerm::Symbol(
        store.symbol(term),
        store.as_literal(term),
        store.arguments(term).enumerate().map(below).collect(),
    )
}

impl SlicedTerm {
    /// `t• ∝ t'`: whether the term is the slice with its holes filled.
    pub(super) fn has_concretization(&self, store: &Store, term: Term) -> bool {
        let SlicedTerm::Symbol(symbol, literal, arguments) = self else { return true };
        (*symbol, literal, arguments.len())
            == (store.symbol(term), &store.as_literal(term), store.arity(term))
            && arguments
                .iter()
                .zip(store.arguments(term))
                .all(|(own, argument)| own.has_concretization(store, argument))
    }
}
