//! Which symbols top the elements of a collection, in one word.
//!
//! An operator such as a tensor product or a configuration has dozens of statements, and each needs elements with
//! certain symbols. One pass over the collection tells all of those that lack one to look no further.

use super::{Store, Term};
use crate::theory::SymbolId;

/// A list that is longer than this is not read, and counts as having every symbol.
const LONGEST_READ: usize = 256;

/// A set of symbols in which some share a bit, so it can only tell that one is absent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SymbolMask(u32);

impl SymbolMask {
    pub(super) const ALL: Self = Self(u32::MAX);

    #[inline]
    pub(crate) fn with(self, symbol: SymbolId) -> Self {
        Self(self.0 | 1 << (symbol.0 % 32))
    }

    #[inline]
    pub(crate) fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl Store {
    /// At least the top symbols of the elements. Asking again about the same collection costs nothing.
    #[inline(always)]
    pub(crate) fn element_tops(&self, symbol: SymbolId, collection: Term) -> SymbolMask {
        match self.last_tops.get() {
            _ if !self.is_topped_by(collection, symbol) => {
                SymbolMask::default().with(self.symbol(collection))
            }
            (rope, tops) if rope == collection => tops,
            _ => self.read_tops(symbol, collection),
        }
    }

    #[inline(never)]
    fn read_tops(&self, symbol: SymbolId, rope: Term) -> SymbolMask {
        let add = |tops: SymbolMask, element| tops.with(self.symbol(element));
        let tops = if self.is_leaf(rope) {
            self.leaf_elements(rope).iter().copied().fold(SymbolMask::default(), add)
        } else if self.axioms(symbol).comm || self.length(rope) > LONGEST_READ {
            // In a multiset, each statement finds its symbols faster by bisection.
            SymbolMask::ALL
        } else {
            self.arguments(rope).fold(SymbolMask::default(), add)
        };
        self.last_tops.set((rope, tops));
        tops
    }
}
