//! Reclaiming memory: a copying collector over the youngest part of the heap.
//!
//! No node points to a younger one, so everything above any mark can be collected from its roots alone.
//! Survivors slide down to the mark, and whatever lies below it is not touched.

use super::node::NodeHeader;
use super::rope::tree::Finger;
use super::{Store, Term};

/// Words allocated between two minor collections. They fit in a second-level cache.
const NURSERY: usize = 1 << 17;
/// With a pin for every so many live words, most of those are taken to be pinned.
const WORDS_FOR_A_PIN: usize = 256;

/// A moment in a store's life.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(super) heap: usize,
    pins: usize,
}

/// What the latest collection by a [`Collector`] went through.
#[derive(Clone, Copy, Default)]
pub(super) struct CollectionCost {
    /// The address from which it collected.
    from: usize,
    /// Its roots, and the words that survived.
    work: usize,
}

/// Takes the roots of one collection.
pub(crate) struct Roots<'a> {
    store: &'a mut Store,
    survivors: Vec<Term>,
    from: usize,
    seen: usize,
}

impl Roots<'_> {
    /// Keeps a term alive and updates its handle. Each slot must be given only once.
    #[inline]
    pub(crate) fn keep(&mut self, slot: &mut Term) {
        self.seen += 1;
        *slot = self.forward(*slot);
    }

    pub(crate) fn keep_all(&mut self, slots: &mut [Term]) {
        slots.iter_mut().for_each(|slot| self.keep(slot));
    }

    #[inline]
    fn forward(&mut self, term: Term) -> Term {
        if term.is_small() || term.address() < self.from { term } else { self.copy(term) }
    }

    #[inline]
    fn copy(&mut self, term: Term) -> Term {
        let address = term.address();
        let first = self.store.heap[address];
        if first.0 == NodeHeader::FORWARDED {
            return self.store.heap[address + 1];
        }
        let (words, _) = self.store.extent(NodeHeader(first.0), || self.store.heap[address + 1]);
        let moved = Term::at(self.from + self.survivors.len());
        match self.store.heap[address..address + words] {
            [a, b] => self.survivors.extend_from_slice(&[a, b]),
            [a, b, c] => self.survivors.extend_from_slice(&[a, b, c]),
            ref node => self.survivors.extend_from_slice(node),
        }
        self.store.heap[address..address + 2].copy_from_slice(&[Term(NodeHeader::FORWARDED), moved]);
        moved
    }

    /// Copies all that the survivors from `at` on reach, breadth first.
    fn trace(&mut self, mut at: usize) {
        while at < self.survivors.len() {
            let (words, first_term) =
                self.store.extent(NodeHeader(self.survivors[at].0), || self.survivors[at + 1]);
            for slot in at + first_term..at + words {
                self.survivors[slot] = self.forward(self.survivors[slot]);
            }
            at += words;
        }
    }
}

impl Store {
    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark { heap: self.heap.len(), pins: self.pins.len() }
    }

    /// Changes whenever terms are freed or moved. While it does not, every handle stays good.
    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.epoch
    }

    #[inline]
    fn cut_back(&mut self, mark: Mark) {
        self.heap.truncate(mark.heap);
        self.finger.set(Finger::NONE);
        self.last_tops.get_mut().0 = Term::NOTHING;
        self.epoch += 1;
    }

    /// Frees every term made since `mark`, except what is pinned.
    #[inline]
    pub(crate) fn release(&mut self, mark: Mark) {
        if self.pins.len() == mark.pins && !self.stress {
            self.cut_back(mark);
        } else {
            self.collect(mark, |_| {});
        }
    }

    /// Frees every term made since `mark`, except what is pinned or given to `roots`.
    pub(crate) fn collect(&mut self, mark: Mark, roots: impl FnOnce(&mut Roots<'_>)) {
        self.collect_generation(mark, roots);
    }

    /// As [`Self::collect`], but first puts at the mark some nodes that were laid out to be there.
    pub(super) fn collect_after(&mut self, mark: Mark, nodes: &[Term], roots: impl FnOnce(&mut Roots<'_>)) {
        self.survivors.extend_from_slice(nodes);
        self.collect(mark, roots);
    }

    /// Gives the number of roots.
    fn collect_generation(&mut self, mark: Mark, give: impl FnOnce(&mut Roots<'_>)) -> usize {
        let mut pins = std::mem::take(&mut self.pins);
        let survivors = std::mem::take(&mut self.survivors);
        let in_place = survivors.len();
        let mut roots = Roots { store: self, survivors, from: mark.heap, seen: 0 };
        give(&mut roots);
        let given = roots.seen;
        roots.keep_all(&mut pins[mark.pins..]);
        roots.trace(in_place);
        let mut survivors = roots.survivors;
        self.cut_back(mark);
        self.heap.extend_from_slice(&survivors);
        survivors.clear();
        survivors.shrink_to(32 * NURSERY);
        (self.pins, self.survivors) = (pins, survivors);
        given
    }
}

/// Collects, by generations, what a long loop allocates after this was made.
pub(crate) struct Collector {
    floor: Mark,
    /// What lies between the floor and here has survived a collection.
    old: Mark,
    next_minor: usize,
    next_major: usize,
}

impl Collector {
    #[inline]
    pub(crate) fn new(store: &Store) -> Self {
        let floor = store.mark();
        let next_minor = if store.stress { 0 } else { floor.heap + NURSERY };
        Self { floor, old: floor, next_minor, next_major: floor.heap + 4 * NURSERY }
    }

    #[inline]
    pub(crate) fn is_due(&self, store: &Store) -> bool {
        store.heap.len() >= self.next_minor
    }

    /// `roots` must give every term made since [`Self::new`] that is still wanted and not pinned.
    pub(crate) fn collect(&mut self, store: &mut Store, roots: impl FnOnce(&mut Roots<'_>)) {
        let major = self.old.heap >= self.next_major || (store.stress && store.heap.len().is_multiple_of(3));
        let from = if major { self.floor } else { self.old };
        let given = store.collect_generation(from, roots);
        self.old = store.mark();
        store.last_collection = CollectionCost { from: from.heap, work: given + self.old.heap - from.heap };
        if major {
            // What a log pins never dies, so to go through it often would free little and need twice its room.
            let (alive, pinned) = (self.old.heap - self.floor.heap, self.old.pins - self.floor.pins);
            let growth = if pinned * WORDS_FOR_A_PIN > alive { 4 } else { 1 };
            self.next_major = self.old.heap + (growth * alive).max(4 * NURSERY);
        }
        // Waiting in proportion to the roots keeps the time linear under a deep stack.
        self.next_minor = if store.stress { 0 } else { self.old.heap + NURSERY.max(given) };
    }

    #[inline]
    pub(crate) fn collect_if_due(&mut self, store: &mut Store, roots: impl FnOnce(&mut Roots<'_>)) {
        if self.is_due(store) && !self.postpone(store) {
            self.collect(store, roots);
        }
    }

    /// Collectors nest as rewrite conditions do. When a deep recursion returns, each level finds the survivors of
    /// the level below in its nursery, and going through them all again at each level would take quadratic time.
    /// So a level waits until it has twice as much to look at. Tells whether this one is to wait.
    #[cold]
    fn postpone(&mut self, store: &Store) -> bool {
        let CollectionCost { from, work } = store.last_collection;
        if from >= self.old.heap && !store.stress {
            self.next_minor = self.next_minor.max(self.old.heap + NURSERY + 2 * work);
        }
        !self.is_due(store)
    }
}
