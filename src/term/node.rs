//! The bits of a term: a 32-bit handle, and the header word that starts each node.

use bytemuck::{Pod, Zeroable};

use crate::theory::{SortId, SymbolId};

/// A small integer, or the address of a node in one [`super::Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Term(pub(super) u32);

impl Term {
    /// Harmless filling for a slot that holds no term yet.
    pub(crate) const UNSET: Term = Term(1);

    /// Stands for no term at all. It can be compared and kept among roots, but not read.
    pub(crate) const NOTHING: Term = Term(0);

    /// Carries a count or an index, below 2^31, in a slot that the collector scans.
    #[inline]
    pub(crate) fn from_index(index: usize) -> Term {
        Term((index as u32) << 1 | 1)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// The unboxed form of an integer, if it fits. [`super::Store::int`] knows whether a module allows it.
    #[inline]
    pub(crate) fn from_small(value: i64) -> Option<Term> {
        (-(1 << 30)..1 << 30).contains(&value).then_some(Term((value as u32) << 1 | 1))
    }

    /// The value of an unboxed integer.
    #[inline]
    pub(crate) fn small(self) -> Option<i64> {
        self.is_small().then_some(i64::from(self.0 as i32 >> 1))
    }

    #[inline]
    pub(crate) fn is_small(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn at(address: usize) -> Term {
        Term((address as u32) << 1)
    }

    #[inline]
    pub(super) fn address(self) -> usize {
        (self.0 >> 1) as usize
    }
}

/// What follows a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NodeShape {
    /// The symbol's arguments. A tower has its argument and then its count; a constant has a word of padding.
    Fixed = 0,
    /// A length and that many elements of an associative operator.
    Leaf = 1,
    /// A length, a height, two subtrees of the same operator, and the first element of the second.
    Branch = 2,
    /// A length in bytes and those bytes: the digits of a number, a text, a variable's name. A long string
    /// may instead say where its bytes are: see [`VIEW`].
    Blob = 3,
}

/// From the top: 16 bits of symbol, 11 of sort, a flag, 2 bits of shape, and two more flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeHeader(pub(super) u32);

impl NodeHeader {
    pub(super) const NORMAL: u32 = 2;
    /// No rule applies anywhere in the term. A node has a flag if its symbol allows it and all its arguments do.
    pub(super) const QUIET: u32 = 1;
    /// In place of a header, once the collector has copied a node. The new address follows.
    pub(super) const FORWARDED: u32 = u32::MAX;
    /// No rule applies at the top of the term.
    pub(super) const TRIED: u32 = 16;
    const SORT: u32 = 0xffe0;

    #[inline]
    pub(super) fn new(symbol: SymbolId, sort: SortId, shape: NodeShape, normal: bool) -> NodeHeader {
        NodeHeader::flagged(symbol, sort, shape, if normal { Self::NORMAL } else { 0 })
    }

    #[inline]
    pub(super) fn flagged(symbol: SymbolId, sort: SortId, shape: NodeShape, flags: u32) -> NodeHeader {
        NodeHeader(u32::from(symbol.0) << 16 | u32::from(sort.0) << 5 | (shape as u32) << 2 | flags)
    }

    #[inline]
    pub(super) fn symbol(self) -> SymbolId {
        SymbolId((self.0 >> 16) as u16)
    }

    #[inline]
    pub(super) fn sort(self) -> SortId {
        SortId(((self.0 & Self::SORT) >> 5) as u16)
    }

    pub(super) fn with_sort(self, sort: SortId) -> NodeHeader {
        NodeHeader(self.0 & !Self::SORT | u32::from(sort.0) << 5)
    }

    #[inline]
    pub(super) fn shape(self) -> NodeShape {
        match self.0 >> 2 & 3 {
            0 => NodeShape::Fixed,
            1 => NodeShape::Leaf,
            2 => NodeShape::Branch,
            _ => NodeShape::Blob,
        }
    }

    #[inline]
    pub(super) fn is_normal(self) -> bool {
        self.0 & Self::NORMAL != 0
    }
}

// The bits of a leaf's or branch's length word.
pub(super) const LENGTH: u32 = (1 << 29) - 1;
pub(super) const UNIFORM: u32 = 1 << 29;
pub(super) const REPEATS_KNOWN: u32 = 1 << 30;
pub(super) const HAS_REPEATS: u32 = 1 << 31;

/// In a blob's length word: the node is a string whose bytes lie in another node. See `text`.
pub(super) const VIEW: u32 = 1 << 31;

pub(super) const BRANCH_WORDS: usize = 6;
