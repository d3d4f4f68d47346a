//! Taking the terms that were made beside a [`Replica`] to the store of the set itself.
//!
//! A successor is mostly made of stored nodes, whose handles mean the same everywhere. If all of it is, the replica knows
//! its number. Otherwise only its few new nodes are *exported*, to be laid on the set's own heap and inserted there.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::replica::Replica;
use super::{NodeKey, spread};
use crate::term::node::{NodeHeader, NodeShape};
use crate::term::order::descend;
use crate::term::{Store, Term};

/// A term with more new nodes is not exported. It may be a small graph that is huge as a tree.
const MOST_NEW_NODES: usize = 1 << 16;
/// Nor is any, once the exports take this many words.
const MOST_WORDS: usize = 1 << 22;

/// A term of a replica, in a form that means something to the set's own store.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ExportedTerm {
    Member(u32),
    /// The replica does not know it, though the set may by now. This is its number among some [`Exports`].
    Other(u32),
}

/// The new nodes of the terms that a replica exported between two updates. Terms are numbered from 0.
#[derive(Default)]
pub(crate) struct Exports {
    /// The root of each term, and its new nodes among `words`. There may be none.
    terms: Vec<(Term, Range<usize>)>,
    words: Vec<Term>,
    /// The hash and number of each term. Many steps lead to the same new state, which is then sent once.
    numbers: HashTable<(u32, u32)>,
    /// A handle from this address on counts from the first word of its own term.
    base: usize,
    kind_variables: bool,
}

impl Exports {
    /// No terms, and room for as many as these.
    pub(crate) fn with_same_room(&self) -> Self {
        Self {
            terms: Vec::with_capacity(self.terms.len()),
            words: Vec::with_capacity(self.words.len()),
            numbers: HashTable::with_capacity(self.terms.len()),
            ..Self::default()
        }
    }

    /// The term with this number, in the set's own store.
    pub(crate) fn import(&self, store: &mut Store, number: u32) -> Term {
        let (root, words) = self.terms[number as usize].clone();
        let (start, base) = (store.heap.len(), self.base);
        let moved = |term: Term| match term.address().checked_sub(base) {
            Some(offset) if !term.is_small() => Term::at(start + offset),
            _ => term,
        };
        store.kind_variables |= self.kind_variables;
        store.heap.extend_from_slice(&self.words[words]);
        let mut at = start;
        while at < store.heap.len() {
            let (length, first_term) = store.extent(NodeHeader(store.heap[at].0), || store.heap[at + 1]);
            store.heap[at + first_term..at + length].iter_mut().for_each(|slot| *slot = moved(*slot));
            at += length;
        }
        moved(root)
    }

    /// Looks up a canonical term of the replica's store, and exports what is new of it. Gives `None` if that is too much.
    pub(crate) fn export(
        &mut self,
        replica: &mut Replica,
        store: &mut Store,
        term: Term,
    ) -> Option<ExportedTerm> {
        let start = Some(self.words.len()).filter(|&words| words <= MOST_WORDS)?;
        replica.stack.clear();
        let (root, is_stored) =
            Exporter { replica, store, words: &mut self.words, start, visited: 0 }.term(term, 0)?;
        if is_stored && let Some(number) = replica.number(store, root) {
            return Some(ExportedTerm::Member(number));
        }
        (self.base, self.kind_variables) = (replica.end, store.kind_variables);
        let bytes = |words| bytemuck::cast_slice::<Term, u8>(&self.words[words]);
        let new = (root, bytes(start..self.words.len()));
        let (hash, next) = (FxBuildHasher.hash_one(new) as u32, self.terms.len() as u32);
        let is_same = |&(other, number): &(u32, u32)| {
            let (root, words) = &self.terms[number as usize];
            other == hash && (*root, bytes(words.clone())) == new
        };
        let number = self
            .numbers
            .entry(spread(hash), is_same, |&(hash, _)| spread(hash))
            .or_insert((hash, next))
            .get()
            .1;
        if number == next {
            self.terms.push((root, start..self.words.len()));
        } else {
            self.words.truncate(start);
        }
        Some(ExportedTerm::Other(number))
    }
}

struct Exporter<'a> {
    replica: &'a mut Replica,
    store: &'a mut Store,
    words: &'a mut Vec<Term>,
    /// Where the words of this term start.
    start: usize,
    visited: usize,
}

impl Exporter<'_> {
    /// The handle to export, and whether it is that of the one stored node which stands for the term.
    #[inline]
    fn term(&mut self, term: Term, depth: u32) -> Option<(Term, bool)> {
        if self.replica.is_shared(term) {
            return Some((term, true));
        }
        let header = self.store.node_header(term);
        let constant = self.store.constant(header.symbol());
        if !constant.is_small() && header.shape() == NodeShape::Fixed && self.store.is_normal(constant) {
            return Some((constant, true));
        }
        let term = self.store.in_stored_form(term);
        descend(depth, |depth| self.node(term, depth))
    }

    fn node(&mut self, term: Term, depth: u32) -> Option<(Term, bool)> {
        let header = self.store.node_header(term);
        let is_branch = header.shape() == NodeShape::Branch;
        if is_branch && term.address() < self.replica.end {
            return Some((term, false));
        }
        self.visited += 1;
        (self.visited <= MOST_NEW_NODES).then_some(())?;
        let (length, first_term) = self.store.extent(header, || self.store.word(term, 1));
        let start = self.replica.stack.len();
        self.replica.stack.extend_from_slice(&self.store.heap[term.address()..][..length]);
        // Equal ropes differ in shape, so only the set's own thread can tell whether one is new.
        let (mut all_stored, mut given, mut exported) = (!is_branch, Term::UNSET, Term::UNSET);
        for slot in first_term..length {
            let argument = self.replica.stack[start + slot];
            if argument != given {
                let is_half = is_branch && slot < length - 1 && !self.store.is_leaf(argument);
                let (handle, is_stored) = if is_half {
                    descend(depth, |depth| self.node(argument, depth))?
                } else {
                    self.term(argument, depth)?
                };
                (given, exported, all_stored) = (argument, handle, all_stored && is_stored);
            }
            self.replica.stack[start + slot] = exported;
        }
        let stored = all_stored.then(|| self.stored(start)).flatten();
        let handle = stored.unwrap_or_else(|| {
            let handle = Term::at(self.replica.end + self.words.len() - self.start);
            self.words.extend_from_slice(&self.replica.stack[start..]);
            handle
        });
        self.replica.stack.truncate(start);
        Some((handle, stored.is_some()))
    }

    /// The stored node that equals the one on the stack from `start`, unless that one is known to be normal and the stored
    /// one is not yet.
    fn stored(&self, start: usize) -> Option<Term> {
        let new = &self.replica.stack[start..];
        let key = NodeKey::of(new);
        let hash = key.hash();
        let is_same =
            |&(other, node): &(u32, Term)| other == hash && key.is_at(&self.store.heap[node.address()..]);
        let &(_, node) = self.replica.nodes.find(spread(hash), is_same)?;
        (self.replica.is_shared(node) && (self.store.is_normal(node) || !NodeHeader(new[0].0).is_normal()))
            .then_some(node)
    }
}
