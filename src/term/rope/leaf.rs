//! The leaves of ropes: short runs of elements, built in place at the top of the heap.
//!
//! A leaf's sort is a fold over its elements. Most leaves are *uniform*, though: any two or more of their
//! elements have one and the same sort. What is cut from such a leaf, or added to it, needs no fold.

use std::ops::Range;

use crate::term::node::{NodeHeader, NodeShape, UNIFORM};
use crate::term::{Store, Term};
use crate::theory::{Signature, SortId, SymbolId};

/// By an element's sort: the sort of every collection of such elements, alone or mixed with others that have the
/// same entry.
pub(crate) type Uniformity = Box<[Option<SortId>]>;

fn uniformity(signature: &Signature, symbol: SymbolId) -> Uniformity {
    let table = signature.sort_table(symbol);
    let mut classes = vec![None; signature.sorts.len()];
    let kind = signature.sorts.of_kind(signature.symbol(symbol).range);
    // Elements tend to have the smallest sorts, so those get the first say.
    for sort in kind.clone().rev() {
        let class = table.apply([sort, sort]);
        let mixes = |other| table.apply([sort, other]) == class && table.apply([other, sort]) == class;
        let members = kind.clone().filter(|other| classes[other.index()] == Some(class));
        if members.chain([class]).all(mixes) {
            classes[sort.index()] = Some(class);
        }
    }
    classes.into()
}

impl Store {
    #[inline]
    pub(crate) fn leaf_elements(&self, leaf: Term) -> &[Term] {
        &self.heap[leaf.address() + 2..][..self.length(leaf)]
    }

    pub(crate) fn leaf(&mut self, symbol: SymbolId, elements: &[Term]) -> Term {
        let start = self.open_leaf();
        self.heap.extend_from_slice(elements);
        self.close_leaf(symbol, start)
    }

    /// Starts a leaf whose elements the caller pushes on the heap.
    #[inline]
    pub(super) fn open_leaf(&mut self) -> usize {
        self.heap.extend_from_slice(&[Term(0); 2]);
        self.heap.len() - 2
    }

    /// Pushes some elements of a leaf on the heap.
    #[inline]
    pub(super) fn copy_elements(&mut self, leaf: Term, range: Range<usize>) {
        let (first, end) = (leaf.address() + 2 + range.start, self.heap.len() + range.len());
        // A copy of fixed size is a few instructions, where one of any size is a call.
        if let Some(&block) = self.heap[first..].first_chunk::<8>().filter(|_| range.len() <= 8) {
            self.heap.extend_from_slice(&block);
            self.heap.truncate(end);
        } else {
            self.heap.extend_from_within(first..first + range.len());
        }
    }

    /// Readies the store for leaves that another one has made. For its own, it gets ready as it makes the first.
    pub(in crate::term) fn prepare_all_leaves(&mut self) {
        for (id, symbol) in self.signature.symbols() {
            if symbol.axioms.assoc && self.uniformity[id.index()].is_empty() {
                self.uniformity[id.index()] = uniformity(&self.signature, id);
            }
        }
    }

    pub(super) fn close_leaf(&mut self, symbol: SymbolId, start: usize) -> Term {
        if self.uniformity[symbol.index()].is_empty() {
            self.uniformity[symbol.index()] = uniformity(&self.signature, symbol);
        }
        let (elements, classes) = (&self.heap[start + 2..], &self.uniformity[symbol.index()]);
        let mut class = classes[self.sort(elements[0]).index()];
        let mut flags = self.layouts[symbol.index()].flags;
        for &element in elements {
            let header = self.header(element);
            flags &= header.0;
            class = class.filter(|_| classes[header.sort().index()] == class);
        }
        let sort = class.filter(|_| elements.len() > 1).unwrap_or_else(|| {
            self.signature.sort_of(symbol, elements.iter().map(|&element| self.sort(element)))
        });
        self.seal(start, NodeHeader::flagged(symbol, sort, NodeShape::Leaf, flags), class.is_some())
    }

    /// Closes a leaf that holds elements of the leaf `source`, and those `added`.
    #[inline]
    pub(super) fn close_leaf_from(&mut self, source: Term, added: &[Term], start: usize) -> Term {
        let (header, size) = (self.header(source), self.heap.len() - start - 2);
        let symbol = header.symbol();
        let possible = self.layouts[symbol.index()].flags;
        let mut flags = possible & header.0;
        // Without its unreduced elements, a leaf may be a normal form, and must then say so.
        if self.word(source, 1).0 & UNIFORM != 0 && size > 1 && (flags ^ possible) & NodeHeader::NORMAL == 0 {
            let classes = &self.uniformity[symbol.index()];
            let class = classes[self.sort(self.word(source, 2)).index()];
            let fits = |&element: &Term| {
                let header = self.header(element);
                flags &= header.0;
                classes[header.sort().index()] == class
            };
            if let Some(sort) = class.filter(|_| added.iter().all(fits)) {
                return self.seal(start, NodeHeader::flagged(symbol, sort, NodeShape::Leaf, flags), true);
            }
        }
        self.close_leaf(symbol, start)
    }

    #[inline]
    fn seal(&mut self, start: usize, header: NodeHeader, uniform: bool) -> Term {
        let length = (self.heap.len() - start - 2) as u32 | if uniform { UNIFORM } else { 0 };
        self.heap[start..start + 2].copy_from_slice(&[Term(header.0), Term(length)]);
        Term::at(start)
    }

    /// The list of these parts, which hold the elements of the leaf `largest` and the `others`, and fit a leaf.
    pub(crate) fn leaf_of_parts(&mut self, largest: Term, others: &[Term], parts: &[Term]) -> Term {
        let (symbol, start) = (self.symbol(largest), self.open_leaf());
        for &part in parts {
            if self.is_topped_by(part, symbol) {
                self.copy_elements(part, 0..self.length(part));
            } else if !self.is_identity(symbol, part) {
                self.heap.push(part);
            }
        }
        self.close_leaf_from(largest, others, start)
    }

    /// A sorted leaf with more elements, which are sorted too.
    pub(crate) fn leaf_with(&mut self, leaf: Term, added: &[Term]) -> Term {
        let (start, mut from, mut is_set) = (self.open_leaf(), 0, self.has_no_repeats(leaf));
        for &element in added {
            let rest = &self.leaf_elements(leaf)[from..];
            let to = from + partition_point(rest, |other| self.compare(other, element).is_le());
            self.copy_elements(leaf, from..to);
            is_set =
                is_set && !self.heap[start + 2..].last().is_some_and(|&before| self.equal(before, element));
            self.heap.push(element);
            from = to;
        }
        self.copy_elements(leaf, from..self.length(leaf));
        let grown = self.close_leaf_from(leaf, added, start);
        if is_set {
            self.set_no_repeats(grown);
        }
        grown
    }
}

/// Bisection that branches, unlike the standard library's. The tests here chase pointers, and a guessed branch
/// lets the next one start early.
#[inline]
pub(super) fn partition_point(elements: &[Term], before: impl Fn(Term) -> bool) -> usize {
    let (mut low, mut high) = (0, elements.len());
    while low < high {
        let middle = (low + high) / 2;
        if before(elements[middle]) { low = middle + 1 } else { high = middle }
    }
    low
}
