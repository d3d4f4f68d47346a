//! The persistent balanced trees behind lists and multisets.
//!
//! A *rope* is a leaf of elements or a branch over two ropes whose heights differ by at most one. Each is a
//! term of its own, with its own sort, except a leaf of one element, which occurs only inside a branch. The top of
//! a long list is less strictly balanced: see `ends`.

use std::ops::Range;

use super::leaf::partition_point;
use crate::term::node::{LENGTH, NodeHeader, NodeShape};
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// The most elements in a canonical leaf.
pub(crate) const LEAF: usize = 32;

/// The leaf of a rope that was looked into last, and the index of its first element.
#[derive(Clone, Copy)]
pub(crate) struct Finger {
    rope: Term,
    leaf: Term,
    first: usize,
}

impl Finger {
    pub(crate) const NONE: Finger = Finger { rope: Term::NOTHING, leaf: Term::NOTHING, first: 0 };
}

impl Store {
    #[inline]
    pub(crate) fn length(&self, rope: Term) -> usize {
        (self.word(rope, 1).0 & LENGTH) as usize
    }

    #[inline]
    pub(crate) fn is_leaf(&self, rope: Term) -> bool {
        NodeHeader(self.word(rope, 0).0).shape() == NodeShape::Leaf
    }

    #[inline]
    pub(crate) fn height(&self, rope: Term) -> u32 {
        if self.is_leaf(rope) { 0 } else { self.word(rope, 2).0 }
    }

    #[inline]
    pub(crate) fn halves(&self, branch: Term) -> (Term, Term) {
        (self.word(branch, 3), self.word(branch, 4))
    }

    /// The first element of a branch's second half.
    #[inline]
    pub(crate) fn pivot(&self, branch: Term) -> Term {
        self.word(branch, 5)
    }

    #[inline]
    pub(crate) fn rope_element(&self, rope: Term, index: usize) -> Term {
        let (leaf, first) = self.leaf_at(rope, index);
        self.word(leaf, 2 + index - first)
    }

    /// The leaf that holds an element, and the index of its first one.
    #[inline]
    pub(crate) fn leaf_at(&self, mut rope: Term, index: usize) -> (Term, usize) {
        let mut first = 0;
        while !self.is_leaf(rope) {
            let (left, right) = self.halves(rope);
            let middle = first + self.length(left);
            (rope, first) = if index < middle { (left, first) } else { (right, middle) };
        }
        (rope, first)
    }

    /// The elements from an index to the end of their leaf. Going through a rope by index costs one descent a leaf.
    #[inline]
    pub(crate) fn rest_of_leaf(&self, rope: Term, index: usize) -> &[Term] {
        if self.is_leaf(rope) {
            return &self.leaf_elements(rope)[index..];
        }
        let mut finger = self.finger.get();
        if finger.rope != rope || index.wrapping_sub(finger.first) >= self.length(finger.leaf) {
            let (leaf, first) = self.leaf_at(rope, index);
            finger = Finger { rope, leaf, first };
            self.finger.set(finger);
        }
        &self.leaf_elements(finger.leaf)[index - finger.first..]
    }

    /// The index of the first element that is not `before`, in a rope where those that are come first.
    #[inline]
    pub(crate) fn rope_partition(&self, mut rope: Term, before: impl Fn(Term) -> bool) -> usize {
        let mut skipped = 0;
        while !self.is_leaf(rope) {
            let (left, right) = self.halves(rope);
            if before(self.pivot(rope)) {
                skipped += self.length(left);
                rope = right;
            } else {
                rope = left;
            }
        }
        skipped + partition_point(self.leaf_elements(rope), before)
    }

    pub(super) fn branch(&mut self, left: Term, right: Term) -> Term {
        let pivot = self.rope_element(right, 0);
        self.branch_at(left, right, pivot)
    }

    fn branch_at(&mut self, left: Term, right: Term, pivot: Term) -> Term {
        let (first, second) = (NodeHeader(self.word(left, 0).0), NodeHeader(self.word(right, 0).0));
        let symbol = first.symbol();
        let length = (self.length(left) + self.length(right)) as u32;
        if length > LENGTH {
            // The engine stops at its next check; until then any term of the kind will do.
            self.too_long = true;
            return left;
        }
        let sort = self.signature.sort_table(symbol).apply([first.sort(), second.sort()]);
        let header = NodeHeader::flagged(
            symbol,
            sort,
            NodeShape::Branch,
            self.layouts[symbol.index()].flags & first.0 & second.0,
        );
        let height = self.height(left).max(self.height(right)) + 1;
        self.heap.extend_from_slice(&[Term(header.0), Term(length), Term(height), left, right, pivot]);
        Term::at(self.heap.len() - crate::term::node::BRANCH_WORDS)
    }

    /// A branch over two ropes whose heights differ by at most two. `pivot` is the first element of `right`.
    fn balance(&mut self, left: Term, right: Term, pivot: Term) -> Term {
        let (left_height, right_height) = (self.height(left), self.height(right));
        let (first, second) = if left_height > right_height + 1 {
            let (outer, inner) = self.halves(left);
            if self.height(outer) >= self.height(inner) {
                (outer, self.branch_at(inner, right, pivot))
            } else {
                let (a, b) = self.halves(inner);
                (self.branch(outer, a), self.branch_at(b, right, pivot))
            }
        } else if right_height > left_height + 1 {
            let (inner, outer) = self.halves(right);
            if self.height(outer) >= self.height(inner) {
                (self.branch_at(left, inner, pivot), outer)
            } else {
                let (a, b) = self.halves(inner);
                (self.branch_at(left, a, pivot), self.branch(b, outer))
            }
        } else {
            return self.branch_at(left, right, pivot);
        };
        self.branch(first, second)
    }

    /// Concatenates two ropes.
    pub(crate) fn join(&mut self, left: Term, right: Term) -> Term {
        let pivot = self.rope_element(right, 0);
        self.join_at(left, right, pivot)
    }

    fn join_at(&mut self, left: Term, right: Term, pivot: Term) -> Term {
        let (left_height, right_height) = (self.height(left), self.height(right));
        let (left_length, right_length) = (self.length(left), self.length(right));
        if left_height == 0 && right_height == 0 && left_length + right_length <= LEAF {
            let start = self.open_leaf();
            self.copy_elements(left, 0..left_length);
            self.copy_elements(right, 0..right_length);
            return match (self.leaf_elements(left), self.leaf_elements(right)) {
                (_, &[last]) => self.close_leaf_from(left, &[last], start),
                (&[first], _) => self.close_leaf_from(right, &[first], start),
                _ => self.close_leaf(self.symbol(left), start),
            };
        }
        // A short leaf goes all the way down to its neighbour, so that leaves stay well filled.
        let sinks = |height, other_height, other_length| {
            height > other_height + 1 || (height > 0 && other_height == 0 && other_length < LEAF / 4)
        };
        if sinks(left_height, right_height, right_length) {
            let (outer, inner) = self.halves(left);
            let joined = self.join_at(inner, right, pivot);
            self.balance(outer, joined, self.pivot(left))
        } else if sinks(right_height, left_height, left_length) {
            let (inner, outer) = self.halves(right);
            let joined = self.join_at(left, inner, pivot);
            self.balance(joined, outer, self.pivot(right))
        } else {
            self.branch_at(left, right, pivot)
        }
    }

    /// A rope of one or more elements.
    pub(crate) fn rope(&mut self, symbol: SymbolId, elements: &[Term]) -> Term {
        if elements.len() <= LEAF {
            return self.leaf(symbol, elements);
        }
        let (left, right) = elements.split_at(elements.len() / 2);
        let (left, right) = (self.rope(symbol, left), self.rope(symbol, right));
        self.join(left, right)
    }

    /// The elements in a range that is not empty.
    pub(crate) fn rope_slice(&mut self, rope: Term, range: Range<usize>) -> Term {
        if range.len() == self.length(rope) {
            return rope;
        }
        if self.is_leaf(rope) {
            let start = self.open_leaf();
            self.copy_elements(rope, range);
            return self.close_leaf_from(rope, &[], start);
        }
        let (left, right) = self.halves(rope);
        let middle = self.length(left);
        if range.end <= middle {
            self.rope_slice(left, range)
        } else if range.start >= middle {
            self.rope_slice(right, range.start - middle..range.end - middle)
        } else {
            let left = self.rope_slice(left, range.start..middle);
            let right = self.rope_slice(right, 0..range.end - middle);
            self.join_at(left, right, self.pivot(rope))
        }
    }

    /// Adds an element to a sorted rope.
    pub(crate) fn rope_insert(&mut self, rope: Term, element: Term) -> Term {
        if !self.is_leaf(rope) {
            let (mut left, mut right) = self.halves(rope);
            if self.compare(element, self.pivot(rope)).is_lt() {
                left = self.rope_insert(left, element);
            } else {
                right = self.rope_insert(right, element);
            }
            return self.balance(left, right, self.pivot(rope));
        }
        let (length, grown) = (self.length(rope), self.leaf_with(rope, &[element]));
        if length < LEAF {
            return grown;
        }
        let (left, right) =
            (self.rope_slice(grown, 0..LEAF / 2), self.rope_slice(grown, LEAF / 2..length + 1));
        self.branch(left, right)
    }

    /// Drops the elements at some ascending indices, of which `offset` is that of the rope's first element.
    /// At least one element must stay.
    pub(crate) fn rope_remove(&mut self, rope: Term, offset: usize, indices: &[usize]) -> Term {
        if indices.is_empty() {
            return rope;
        }
        if self.is_leaf(rope) {
            let start = self.open_leaf();
            let mut from = 0;
            for &index in indices {
                self.copy_elements(rope, from..index - offset);
                from = index - offset + 1;
            }
            self.copy_elements(rope, from..self.length(rope));
            let rest = self.close_leaf_from(rope, &[], start);
            if self.has_no_repeats(rope) {
                self.set_no_repeats(rest);
            }
            return rest;
        }
        let (left, right) = self.halves(rope);
        let middle = offset + self.length(left);
        let (in_left, in_right) = indices.split_at(indices.partition_point(|&index| index < middle));
        if in_left.len() == self.length(left) {
            return self.rope_remove(right, middle, in_right);
        }
        let left = self.rope_remove(left, offset, in_left);
        if in_right.len() == self.length(right) {
            return left;
        }
        let right = self.rope_remove(right, middle, in_right);
        let pivot =
            if in_right.first() == Some(&middle) { self.rope_element(right, 0) } else { self.pivot(rope) };
        self.join_at(left, right, pivot)
    }
}
