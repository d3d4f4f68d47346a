//! Using a [`TermSet`] from another store, so that other threads can make successors of its members.
//!
//! A handle is an address in one heap, and the engine writes flags into the nodes that it reads, so two threads cannot
//! share a heap. Each other store therefore keeps a *replica*: a copy of all that the set has committed, at the same
//! addresses. The set's tables are only read meanwhile, and serve all replicas at once.
//!
//! A successor is mostly made of stored nodes, whose handles mean the same everywhere. If all of it is, the set knows it.
//! Otherwise only its few new nodes are *exported*, to be laid on the set's own heap and inserted there.

use std::ops::Range;

use super::{NodeKey, TermSet, spread};
use crate::term::node::{NodeHeader, NodeShape};
use crate::term::order::descend;
use crate::term::{Mark, Store, Term};

/// A term with more new nodes is not exported. It may be a small graph that is huge as a tree.
const MOST_NEW_NODES: usize = 1 << 16;

/// How much of a set another store has copied.
pub(crate) struct Replica {
    /// What lies above it is that store's own.
    end: Mark,
    rewritten_headers: usize,
}

impl Replica {
    /// `store` is new, and of the same module as the set's.
    pub(crate) fn new(store: &Store) -> Self {
        Self { end: store.mark(), rewritten_headers: 0 }
    }

    /// Copies what the set has committed since the last call. It frees all other terms of `store` but the pinned ones,
    /// and gives how many bytes those take.
    pub(crate) fn catch_up(&mut self, store: &mut Store, set: &TermSet, original: &Store) -> usize {
        debug_assert!(set.staged.is_empty(), "the set has just committed");
        store.collect_after(self.end, &original.heap[self.end.heap..set.top.heap], |_| {});
        self.end.heap = set.top.heap;
        for node in &set.rewritten_headers[self.rewritten_headers..] {
            store.heap[node.address()] = original.heap[node.address()];
        }
        self.rewritten_headers = set.rewritten_headers.len();
        store.kind_variables |= original.kind_variables;
        store.uniformity.clone_from(&original.uniformity);
        (store.heap.len() - self.end.heap) * size_of::<Term>()
    }
}

/// A term of a replica, in a form that means something to the set's own store.
#[derive(Clone, Debug)]
pub(crate) enum ExportedTerm {
    Member(u32),
    /// Its new nodes are these words of an [`ExportedNodes`], and there may be none.
    Other {
        root: Term,
        words: Range<u32>,
    },
}

/// The new nodes of some exported terms.
#[derive(Default)]
pub(crate) struct ExportedNodes {
    words: Vec<Term>,
    /// A handle from this address on counts from the first word of its own term.
    base: usize,
    /// The nodes under construction.
    stack: Vec<Term>,
}

impl ExportedNodes {
    /// The term, in the set's own store.
    pub(crate) fn import(&self, store: &mut Store, root: Term, words: Range<u32>) -> Term {
        let (start, base) = (store.heap.len(), self.base);
        let moved = |term: Term| match term.address().checked_sub(base) {
            Some(offset) if !term.is_small() => Term::at(start + offset),
            _ => term,
        };
        store.heap.extend_from_slice(&self.words[words.start as usize..words.end as usize]);
        let mut at = start;
        while at < store.heap.len() {
            let (length, first_term) = store.extent(NodeHeader(store.heap[at].0), || store.heap[at + 1]);
            store.heap[at + first_term..at + length].iter_mut().for_each(|slot| *slot = moved(*slot));
            at += length;
        }
        moved(root)
    }

    pub(crate) fn clear(&mut self) {
        self.words.clear();
    }
}

impl TermSet {
    /// Looks up a canonical term of a replica that has caught up, and exports what is new of it. Gives `None` if that is
    /// too much.
    pub(crate) fn export(
        &self,
        store: &mut Store,
        term: Term,
        nodes: &mut ExportedNodes,
    ) -> Option<ExportedTerm> {
        let start = nodes.words.len();
        nodes.base = self.top.heap;
        nodes.stack.clear();
        let mut exporter = Exporter { set: self, store, nodes, start, visited: 0 };
        let (root, is_stored) = exporter.term(term, 0)?;
        let number = match is_stored {
            true if self.has(&self.numbered, root) => Some(store.heap[root.address() - 1].0),
            true => self.other_numbers.get(&root).copied(),
            false => None,
        };
        let words = u32::try_from(start).ok()?..u32::try_from(nodes.words.len()).ok()?;
        Some(number.map_or(ExportedTerm::Other { root, words }, ExportedTerm::Member))
    }

    /// How many bytes a replica takes.
    pub(crate) fn replica_bytes(&self) -> usize {
        self.top.heap * size_of::<Term>()
    }
}

struct Exporter<'a> {
    set: &'a TermSet,
    store: &'a mut Store,
    nodes: &'a mut ExportedNodes,
    /// Where the words of this term start.
    start: usize,
    visited: usize,
}

impl Exporter<'_> {
    /// The handle to export, and whether it is that of the one stored node which stands for the term.
    #[inline]
    fn term(&mut self, term: Term, depth: u32) -> Option<(Term, bool)> {
        if self.set.is_shared(term) {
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
        if is_branch && term.address() < self.nodes.base {
            return Some((term, false));
        }
        self.visited += 1;
        (self.visited <= MOST_NEW_NODES).then_some(())?;
        let (length, first_term) = self.store.extent(header, || self.store.word(term, 1));
        let start = self.nodes.stack.len();
        self.nodes.stack.extend_from_slice(&self.store.heap[term.address()..][..length]);
        // Equal ropes differ in shape, so only the set's own thread can tell whether one is new.
        let (mut all_stored, mut given, mut exported) = (!is_branch, Term::UNSET, Term::UNSET);
        for slot in first_term..length {
            let argument = self.nodes.stack[start + slot];
            if argument != given {
                let is_half = is_branch && slot < length - 1 && !self.store.is_leaf(argument);
                let (handle, is_stored) = if is_half {
                    descend(depth, |depth| self.node(argument, depth))?
                } else {
                    self.term(argument, depth)?
                };
                (given, exported, all_stored) = (argument, handle, all_stored && is_stored);
            }
            self.nodes.stack[start + slot] = exported;
        }
        let stored = all_stored.then(|| self.stored(start)).flatten();
        let handle = stored.unwrap_or_else(|| {
            let ExportedNodes { words, base, stack } = &mut *self.nodes;
            let handle = Term::at(*base + words.len() - self.start);
            words.extend_from_slice(&stack[start..]);
            handle
        });
        self.nodes.stack.truncate(start);
        Some((handle, stored.is_some()))
    }

    /// The stored node that equals the one on the stack from `start`, unless that one is known to be normal and the stored
    /// one is not yet.
    fn stored(&self, start: usize) -> Option<Term> {
        let new = &self.nodes.stack[start..];
        let key = NodeKey::of(new);
        let hash = key.hash();
        let is_same =
            |&(other, node): &(u32, Term)| other == hash && key.is_at(&self.store.heap[node.address()..]);
        let &(_, node) = self.set.nodes.find(spread(hash), is_same)?;
        (self.set.is_shared(node) && (self.store.is_normal(node) || !NodeHeader(new[0].0).is_normal()))
            .then_some(node)
    }
}
