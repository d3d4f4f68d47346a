//! Equal elements of a multiset, which lie side by side. A Petri net has thousands of each, so nothing here looks
//! at every copy.

use super::node::{HAS_REPEATS, REPEATS_KNOWN};
use super::{Store, Term};
use crate::theory::SymbolId;

/// All the copies of one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Multiplicity {
    pub(crate) element: Term,
    /// The index of the first.
    pub(crate) start: usize,
    pub(crate) count: usize,
}

impl Store {
    /// The different elements of a multiset, in order.
    #[inline]
    pub(crate) fn distinct(&self, symbol: SymbolId, multiset: Term) -> impl Iterator<Item = Multiplicity> {
        let (mut elements, mut next) = (self.elements(symbol, multiset), 0);
        let may_repeat = self.is_topped_by(multiset, symbol) && !self.has_no_repeats(multiset);
        std::iter::from_fn(move || {
            let element = elements.next()?;
            let count = 1 + if may_repeat { elements.skip_copies(element) } else { 0 };
            next += count;
            Some(Multiplicity { element, start: next - count, count })
        })
    }

    /// The index past the copies of the element at `index`.
    #[inline]
    pub(crate) fn end_of_copies(&self, symbol: SymbolId, multiset: Term, index: usize) -> usize {
        if !self.is_topped_by(multiset, symbol) || self.has_no_repeats(multiset) {
            return index + 1;
        }
        let (element, next) = (self.element(symbol, multiset, index), index + 1);
        let repeats =
            next < self.size(symbol, multiset) && self.equal(element, self.element(symbol, multiset, next));
        if repeats { self.occurrences(symbol, multiset, element).end } else { next }
    }

    /// Notes that a rope holds no element twice.
    #[inline]
    pub(super) fn set_no_repeats(&mut self, rope: Term) {
        self.heap[rope.address() + 1].0 |= REPEATS_KNOWN;
    }

    /// Whether a rope is known to hold no element twice.
    #[inline]
    pub(crate) fn has_no_repeats(&self, rope: Term) -> bool {
        self.word(rope, 1).0 & (REPEATS_KNOWN | HAS_REPEATS) == REPEATS_KNOWN
    }

    /// The elements of a multiset that occur more than once, in order. A part that has none is remembered as such,
    /// so that asking again after a small change takes logarithmic time.
    pub(crate) fn repeated(&mut self, symbol: SymbolId, multiset: Term) -> Vec<Multiplicity> {
        let mut found = Vec::new();
        if self.is_topped_by(multiset, symbol) {
            self.find_repeats(multiset, 0, &mut found);
        }
        found
    }

    /// Gives whether there are any. `offset` is the index of the rope's first element.
    fn find_repeats(&mut self, rope: Term, offset: usize, found: &mut Vec<Multiplicity>) -> bool {
        if self.has_no_repeats(rope) {
            return false;
        }
        let mut any = false;
        if self.is_leaf(rope) {
            let mut start = offset;
            for copies in self.leaf_elements(rope).chunk_by(|&left, &right| self.equal(left, right)) {
                any |= note(found, Multiplicity { element: copies[0], start, count: copies.len() });
                start += copies.len();
            }
        } else {
            let ((left, right), element) = (self.halves(rope), self.pivot(rope));
            let middle = self.length(left);
            // Copies are as a rule one node, and it is only a shortcut to notice them.
            if self.rope_element(left, 0) == element {
                any = note(found, Multiplicity { element, start: offset, count: middle + 1 });
            } else {
                any |= self.find_repeats(left, offset, found);
                if self.equal(self.rope_element(left, middle - 1), element) {
                    any = note(found, Multiplicity { element, start: offset + middle - 1, count: 2 });
                }
            }
            any |= self.find_repeats(right, offset + middle, found);
        }
        self.heap[rope.address() + 1].0 |= REPEATS_KNOWN | if any { HAS_REPEATS } else { 0 };
        any
    }
}

/// Adds some copies if they are more than one, and tells whether they are. They may overlap those found last.
#[inline]
fn note(found: &mut Vec<Multiplicity>, copies: Multiplicity) -> bool {
    match found.last_mut() {
        _ if copies.count < 2 => return false,
        Some(last) if copies.start < last.start + last.count => {
            last.count = copies.start + copies.count - last.start
        }
        _ => found.push(copies),
    }
    true
}
