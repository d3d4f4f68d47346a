//! Copies of a [`TermSet`] in other stores, so that other threads can make successors of its members.
//!
//! A handle is an address in one heap, and the engine writes flags into the nodes that it reads, so two threads cannot
//! share a heap. Each other store therefore keeps a *replica*: a copy of what the set has committed, at the same
//! addresses, with a table of its own to find those nodes.
//!
//! The set's thread *publishes* what it has committed as a chain of updates, which costs it the same for any number of
//! replicas. Each replica follows the chain in its own time. Neither waits for the other, so a replica is always a little
//! behind: what it finds is in the set, and what it does not find may be.

use std::sync::{Arc, OnceLock};

use fixedbitset::{Block, FixedBitSet};
use hashbrown::HashTable;

use super::{NodeKey, TermSet, spread};
use crate::term::node::NodeShape;
use crate::term::{Mark, Store, Term};

/// The least room, in words, that a replica makes for updates at a time.
const LEAST_ROOM: usize = if cfg!(test) { 16 } else { 1 << 14 };

/// What a set committed between two calls of [`Publisher::publish`].
#[derive(Default)]
struct Update {
    /// The heap from the address `start` on.
    words: Vec<Term>,
    start: usize,
    /// Those parts of the set's `shared` and `numbered`, which count from the address `bits_from` here.
    shared: FixedBitSet,
    numbered: FixedBitSet,
    bits_from: usize,
    /// The nodes whose headers were replaced, with their headers.
    headers: Vec<(Term, Term)>,
    kind_variables: bool,
    next: OnceLock<Arc<Update>>,
}

impl Drop for Update {
    /// Frees a long chain without recursion.
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut update) = next.and_then(Arc::into_inner) {
            next = update.next.take();
        }
    }
}

/// A place in the chain of updates. It keeps all the later ones.
#[derive(Clone, Default)]
pub(crate) struct Subscription(Arc<Update>);

/// The end of the chain of updates.
pub(crate) struct Publisher {
    latest: Arc<Update>,
    rewritten_headers: usize,
}

impl Publisher {
    /// `store` is that of the set. The subscription is to all that will be published.
    pub(crate) fn new(store: &mut Store) -> (Self, Subscription) {
        store.prepare_all_leaves();
        let first = Subscription::default();
        (Self { latest: first.0.clone(), rewritten_headers: 0 }, first)
    }

    /// Lets the replicas have all that is in the set, which has just committed.
    pub(crate) fn publish(&mut self, set: &TermSet, store: &Store) {
        debug_assert!(set.staged.is_empty() && set.staged_members.is_empty(), "the set has just committed");
        let (start, end) = (self.latest.start + self.latest.words.len(), set.top.heap);
        let rewritten = &set.rewritten_headers[self.rewritten_headers..];
        if start == end && rewritten.is_empty() {
            return;
        }
        let first_block = start.saturating_sub(set.floor) / Block::BITS as usize;
        let bits_from = set.floor + first_block * Block::BITS as usize;
        let [shared, numbered] = [&set.shared, &set.numbered].map(|bits| {
            let blocks = bits.as_slice().get(first_block..).unwrap_or_default();
            FixedBitSet::with_capacity_and_blocks(
                end - bits_from,
                blocks.iter().copied().take((end - bits_from).div_ceil(Block::BITS as usize)),
            )
        });
        let update = Arc::new(Update {
            words: store.heap[start..end].to_vec(),
            start,
            shared,
            numbered,
            bits_from,
            headers: rewritten.iter().map(|&node| (node, store.word(node, 0))).collect(),
            kind_variables: store.kind_variables,
            next: OnceLock::new(),
        });
        self.rewritten_headers = set.rewritten_headers.len();
        self.latest.next.get_or_init(|| update.clone());
        self.latest = update;
    }
}

/// What another store has copied of a set.
pub(crate) struct Replica {
    latest: Arc<Update>,
    /// The address up to which the heap is a copy.
    pub(super) end: usize,
    /// The store's own terms lie above this. From `end` to here there is room for updates.
    own: Mark,
    /// As in the set, but the bits count from address 0.
    pub(super) nodes: HashTable<(u32, Term)>,
    shared: FixedBitSet,
    numbered: FixedBitSet,
    /// The nodes that are being exported.
    pub(super) stack: Vec<Term>,
}

impl Replica {
    /// `store` is new, and of the same module as the set's. So both start with the same constants.
    pub(crate) fn new(store: &mut Store, updates: Subscription) -> Self {
        store.prepare_all_leaves();
        let (own, (nodes, shared, numbered, stack)) = (store.mark(), Default::default());
        Self { latest: updates.0, end: own.heap, own, nodes, shared, numbered, stack }
    }

    /// Copies all that has been published. It may free any term of the store's own that is not pinned.
    pub(crate) fn catch_up(&mut self, store: &mut Store) {
        while let Some(update) = self.latest.next.get().cloned() {
            let start = self.end;
            self.append(store, &update.words[start - update.start..]);
            for &(node, header) in &update.headers {
                store.heap[node.address()] = header;
            }
            store.kind_variables |= update.kind_variables;
            for address in update.shared.ones().map(|bit| update.bits_from + bit).filter(|&at| at >= start) {
                self.enter(store, Term::at(address));
                self.numbered.set(address, update.numbered.contains(address - update.bits_from));
            }
            self.latest = update;
        }
    }

    fn append(&mut self, store: &mut Store, words: &[Term]) {
        let end = self.end + words.len();
        if end > self.own.heap {
            // Making room moves what the store has memoized. The more that is, the longer the room must last.
            let room = end - self.own.heap + LEAST_ROOM.max(store.heap.len() - self.own.heap);
            store.collect_after(self.own, &vec![Term::UNSET; room], |_| {});
            self.own.heap += room;
            self.shared.grow(self.own.heap.next_power_of_two());
            self.numbered.grow(self.own.heap.next_power_of_two());
        }
        store.heap[self.end..end].copy_from_slice(words);
        self.end = end;
    }

    fn enter(&mut self, store: &Store, node: Term) {
        self.shared.insert(node.address());
        let header = store.node_header(node);
        if header.shape() != NodeShape::Branch {
            let (length, _) = store.extent(header, || store.word(node, 1));
            let hash = NodeKey::of(&store.heap[node.address()..][..length]).hash();
            self.nodes.insert_unique(spread(hash), (hash, node), |&(hash, _)| spread(hash));
        }
    }

    #[inline]
    pub(super) fn is_shared(&self, term: Term) -> bool {
        term.is_small() || (term.address() < self.end && self.shared.contains(term.address()))
    }

    /// The number of a stored node as a member, if the node has it at hand.
    #[inline]
    pub(super) fn number(&self, store: &Store, node: Term) -> Option<u32> {
        (!node.is_small() && self.numbered.contains(node.address())).then(|| store.heap[node.address() - 1].0)
    }

    /// What it takes, with all else that its store holds.
    pub(crate) fn bytes(&self, store: &Store) -> usize {
        store.bytes() + self.nodes.allocation_size()
    }
}
