//! The subterms of a state, for questions that are put to each of them.

use rustc_hash::FxHashSet;

use super::position::printed_arity;
use crate::term::{Store, Term};

/// The subterms of a term, breadth first, each with the number of its parent and which argument it is.
pub(super) struct Subterms(Vec<(Term, Option<(usize, usize)>)>);

impl Subterms {
    /// A subterm that is shared is listed once, so that no term is too large to list.
    pub(super) fn of(store: &Store, term: Term) -> Self {
        let (mut listed, mut opened) = (vec![(term, None)], FxHashSet::default());
        let mut next = 0;
        while let Some(&(term, _)) = listed.get(next) {
            if printed_arity(store, term) > 0 && opened.insert(term) {
                listed.extend(
                    store.arguments(term).enumerate().map(|(index, part)| (part, Some((next, index)))),
                );
            }
            next += 1;
        }
        Self(listed)
    }

    /// Only the term itself.
    pub(super) fn top(term: Term) -> Self {
        Self(vec![(term, None)])
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn term(&self, number: usize) -> Term {
        self.0[number].0
    }

    pub(super) fn parent(&self, number: usize) -> Option<(usize, usize)> {
        self.0[number].1
    }

    /// The subterms above one, from its parent up, each with the argument that leads down from it.
    pub(super) fn ancestors(&self, number: usize) -> impl Iterator<Item = (usize, usize)> {
        std::iter::successors(self.parent(number), |&(parent, _)| self.parent(parent))
    }

    pub(super) fn position(&self, number: usize) -> Vec<usize> {
        let mut position: Vec<usize> = self.ancestors(number).map(|(_, index)| index).collect();
        position.reverse();
        position
    }
}
