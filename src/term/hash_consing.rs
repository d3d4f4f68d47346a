//! A numbered set of terms in which each different subterm is stored once: the state table of a search.
//!
//! A successor is mostly made of its parent's nodes, which are shared already. So only its few new nodes are
//! hashed, each by the handles of its arguments, and what is really new is all that stays on the heap.

use std::hash::Hasher;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};

use super::node::{LENGTH, NodeHeader, NodeShape};
use super::rope::tree::LEAF;
use super::{Mark, Roots, Store, Term};
use crate::base::deep;
use crate::theory::SortId;

/// After this many nodes between two commits, results are remembered, since a graph can be exponential as a tree.
const UNREMEMBERED: usize = 1 << 12;

/// In words. It fits in a second-level cache.
const MOST_GARBAGE: usize = 1 << 17;

/// While it is in use, the store must not collect or release from any older mark than its last commit.
pub(crate) struct TermSet {
    members: Vec<Term>,
    /// Every shared node. Its arguments are shared too, and a rope has the shape that `Store::rope` gives.
    nodes: HashTable<Term>,
    /// The address from which the next two count.
    floor: usize,
    shared: FixedBitSet,
    /// The nodes that have their number as a member in the word before them.
    numbered: FixedBitSet,
    /// The numbers of the members that have no such word.
    other_numbers: FxHashMap<Term, u32>,
    /// The new shared nodes that the next commit will put at `top`. Until then the heap there holds
    /// the terms as they were given.
    staged: Vec<Term>,
    /// What the last members will be after the next commit.
    staged_members: Vec<Term>,
    top: Mark,
    /// The nodes under construction.
    stack: Vec<Term>,
    visited: usize,
    remembered: FxHashMap<Term, Term>,
}

impl TermSet {
    pub(crate) fn new(store: &Store) -> Self {
        Self {
            members: Vec::new(),
            nodes: HashTable::new(),
            floor: store.heap.len(),
            shared: FixedBitSet::new(),
            numbered: FixedBitSet::new(),
            other_numbers: FxHashMap::default(),
            staged: Vec::new(),
            staged_members: Vec::new(),
            top: store.mark(),
            stack: Vec::new(),
            visited: 0,
            remembered: FxHashMap::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn get(&self, number: u32) -> Term {
        self.members[number as usize]
    }

    /// The number of a canonical term. A new member gets the next one.
    pub(crate) fn insert(&mut self, store: &mut Store, term: Term) -> u32 {
        let next = self.members.len() as u32;
        let node = self.share(store, term, Some(next));
        let number = if self.has(&self.numbered, node) {
            words(&store.heap, &self.staged, self.top.heap, node.address() - 1)[0].0
        } else {
            *self.other_numbers.entry(node).or_insert(next)
        };
        if number == next {
            self.members.push(term);
            self.staged_members.push(node);
        }
        number
    }

    /// Whether enough has piled up since the last commit to be worth another, even with roots to keep.
    pub(crate) fn is_due(&self, store: &Store) -> bool {
        store.stress || store.heap.len() - self.top.heap > MOST_GARBAGE
    }

    /// Frees every term made since the last commit, or since the set was, except the members, what is
    /// pinned, and what is given to `roots`. The members added meanwhile move.
    pub(crate) fn commit(&mut self, store: &mut Store, roots: impl FnOnce(&mut Roots<'_>)) {
        store.collect_after(self.top, &self.staged, roots);
        self.members.truncate(self.members.len() - self.staged_members.len());
        self.members.append(&mut self.staged_members);
        self.staged.clear();
        if self.visited > UNREMEMBERED {
            self.remembered = FxHashMap::default();
        }
        (self.top, self.visited) = (store.mark(), 0);
    }

    #[inline]
    fn has(&self, set: &FixedBitSet, node: Term) -> bool {
        !node.is_small() && set.contains(node.address().wrapping_sub(self.floor))
    }

    /// The shared node equal to `term`. If it is new, it gets `number`.
    #[inline]
    fn share(&mut self, store: &mut Store, term: Term, number: Option<u32>) -> Term {
        if term.is_small() || (term.address() < self.top.heap && self.has(&self.shared, term)) {
            return term;
        }
        let constant = store.constant(store.symbol(term));
        if !constant.is_small() && store.header(term).shape() == NodeShape::Fixed && store.is_normal(constant)
        {
            return constant;
        }
        self.visited += 1;
        if self.visited <= UNREMEMBERED {
            return deep(|| self.share_node(store, term, number));
        }
        if let Some(&node) = self.remembered.get(&term) {
            return node;
        }
        let node = deep(|| self.share_node(store, term, number));
        self.remembered.insert(term, node);
        node
    }

    fn share_node(&mut self, store: &mut Store, term: Term, number: Option<u32>) -> Term {
        let term = store.evenly_split(term);
        let (length, first_term) = store.extent(store.header(term), || store.word(term, 1));
        let start = self.stack.len();
        self.stack.extend_from_slice(&store.heap[term.address()..][..length]);
        // The copies of an element in a multiset are as a rule one node.
        let (mut given, mut shared) = (Term::UNSET, Term::UNSET);
        for slot in start + first_term..start + length {
            if self.stack[slot] != given {
                (given, shared) = (self.stack[slot], self.share(store, self.stack[slot], None));
            }
            self.stack[slot] = shared;
        }
        let node = self.intern(store, start, number);
        self.stack.truncate(start);
        node
    }

    /// Finds or adds the node that lies on the stack from `start`.
    fn intern(&mut self, store: &mut Store, start: usize, number: Option<u32>) -> Term {
        let (new, top) = (&self.stack[start..], self.top.heap);
        let key = NodeKey::of(new);
        let hash = key.hash();
        if let Some(&node) = self.nodes.find(hash, |&node| NodeKey::at(store, &self.staged, top, node) == key)
        {
            // What was first met as a lazy argument may be known by now to be a normal form.
            let header = match node.address().checked_sub(top) {
                Some(offset) => &mut self.staged[offset],
                None => &mut store.heap[node.address()],
            };
            if !NodeHeader(header.0).is_normal() && NodeHeader(new[0].0).is_normal() {
                *header = new[0];
            }
            return node;
        }
        self.staged.extend(number.map(Term));
        let node = Term::at(top + self.staged.len());
        self.staged.extend_from_slice(new);
        self.nodes.insert_unique(hash, node, |&node| NodeKey::at(store, &self.staged, top, node).hash());
        let bit = node.address() - self.floor;
        if bit >= self.shared.len() {
            self.shared.grow(bit + bit / 4 + 1024);
            self.numbered.grow(self.shared.len());
        }
        self.shared.insert(bit);
        self.numbered.set(bit, number.is_some());
        node
    }
}

/// The words from `address` on, as they will be once `staged` is put at `top`.
#[inline]
fn words<'a>(heap: &'a [Term], staged: &'a [Term], top: usize, address: usize) -> &'a [Term] {
    address.checked_sub(top).map_or_else(|| &heap[address..], |offset| &staged[offset..])
}

/// What tells one node from another: all but its sort and its flags.
#[derive(PartialEq)]
struct NodeKey<'a> {
    label: u64,
    words: &'a [Term],
}

impl<'a> NodeKey<'a> {
    #[inline]
    fn at(store: &'a Store, staged: &'a [Term], top: usize, node: Term) -> Self {
        let words = words(&store.heap, staged, top, node.address());
        Self::of(&words[..store.extent(NodeHeader(words[0].0), || words[1]).0])
    }

    #[inline]
    fn of(node: &'a [Term]) -> Self {
        let header = NodeHeader(node[0].0);
        let (detail, skipped) = match header.shape() {
            NodeShape::Fixed => (0, 1),
            NodeShape::Leaf | NodeShape::Branch => (node[1].0 & LENGTH, 2),
            // The count of a tower has no sort, and must not stand in for the number with its digits.
            NodeShape::Blob => (u32::from(header.sort() == SortId(0)), 1),
        };
        let label = u64::from(detail) << 32 | u64::from(header.symbol().0) << 2 | header.shape() as u64;
        NodeKey { label, words: &node[skipped..] }
    }

    #[inline]
    fn hash(&self) -> u64 {
        let mut hasher = FxHasher::default();
        hasher.write_u64(self.label);
        hasher.write(bytemuck::cast_slice(self.words));
        hasher.finish()
    }
}

impl Store {
    /// An equal term whose top node, if it is a rope, has the one shape that its length decides.
    fn evenly_split(&mut self, term: Term) -> Term {
        let header = self.header(term);
        let is_even = match header.shape() {
            NodeShape::Fixed | NodeShape::Blob => true,
            NodeShape::Leaf => self.length(term) <= LEAF,
            NodeShape::Branch => self.length(term) > LEAF && self.has_even_halves(term),
        };
        if is_even {
            return term;
        }
        let elements: Vec<Term> = self.arguments(term).collect();
        let rope = self.rope(header.symbol(), &elements);
        let shape = self.header(rope).shape();
        self.heap[rope.address()].0 =
            NodeHeader::new(header.symbol(), header.sort(), shape, header.is_normal()).0;
        rope
    }

    /// The height counts too: it is part of the node, and the halves may yet change shape.
    fn has_even_halves(&self, branch: Term) -> bool {
        let length = self.length(branch);
        self.length(self.halves(branch).0) == length / 2
            && self.word(branch, 2).0 == length.div_ceil(LEAF).next_power_of_two().ilog2()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::{Store, Term, TermSet};
    use crate::modules::testing::flat_module;
    use crate::theory::{Expr, SymbolId};

    const MODULE: &str = "fmod M is pr STRING . sort S . subsorts Nat < S . ops a b : -> S .
        op t : String -> S . op f : S S -> S . op l : S S -> S [assoc] . op m : S S -> S [assoc comm] . endfm";

    /// Builds a collection by joining random halves, so that equal ones differ in shape.
    fn join(store: &mut Store, rng: &mut Rng, symbol: SymbolId, elements: &[Term]) -> Term {
        if let [only] = elements {
            return *only;
        }
        let (left, right) = elements.split_at(rng.usize(1..elements.len()));
        let halves = [join(store, rng, symbol, left), join(store, rng, symbol, right)];
        store.make(symbol, &halves)
    }

    #[test]
    fn numbers_agree_with_a_plain_list_of_the_terms() {
        let flat_module = flat_module(MODULE);
        let top = |text| flat_module.expr(text).symbol(&flat_module.module.signature);
        let atoms = ["a", "b", "7", "5000000000", "s_^5000000000(N:Nat)", "t(\"x\")", "t(\"xy\")"];
        for seed in 0..20 {
            let mut rng = Rng::with_seed(seed);
            let mut store = Store::new(&flat_module.module);
            let mut set = TermSet::new(&store);
            let mut plain: Vec<Expr> = Vec::new();
            for _ in 0..150 {
                let atom = store.build(&flat_module.expr(atoms[rng.usize(..atoms.len())]));
                let part = if rng.bool() || plain.is_empty() {
                    atom
                } else {
                    set.get(rng.u32(..set.len().min(6) as u32))
                };
                let term = match rng.u32(..4) {
                    0 => part,
                    1 => store.make(top("f(a, a)"), &[part, atom]),
                    choice => {
                        let elements = vec![atom; [2, 32, 33, 65, 200][rng.usize(..5)]];
                        join(
                            &mut store,
                            &mut rng,
                            top(if choice == 2 { "l(a, a)" } else { "m(a, a)" }),
                            &elements,
                        )
                    }
                };
                let expr = store.to_expr(term);
                let expected = plain.iter().position(|other| *other == expr).unwrap_or(plain.len());
                plain.extend((expected == plain.len()).then_some(expr));
                assert_eq!(set.insert(&mut store, term) as usize, expected, "seed {seed}");
                if rng.bool() {
                    let pin = store.pin(term);
                    set.commit(&mut store, |_| {});
                    assert_eq!(store.to_expr(store.pinned(pin)), plain[expected], "seed {seed}");
                }
            }
            set.commit(&mut store, |_| {});
            assert!(
                (0..).zip(&plain).all(|(number, expr)| store.to_expr(set.get(number)) == *expr),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn a_deep_graph_is_not_walked_as_a_tree() {
        let flat_module = flat_module(MODULE);
        let pair = flat_module.expr("f(a, a)").symbol(&flat_module.module.signature);
        let mut store = Store::new(&flat_module.module);
        let mut set = TermSet::new(&store);
        for _ in 0..2 {
            let term = (0..50_000).fold(store.int(1), |half, _| store.make(pair, &[half, half]));
            assert_eq!(set.insert(&mut store, term), 0);
            set.commit(&mut store, |_| {});
        }
    }
}
