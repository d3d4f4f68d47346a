//! A numbered set of terms in which each different subterm is stored once: the state table of a search.
//!
//! A successor is mostly made of its parent's nodes, which are shared already. So only its few new nodes are
//! hashed, each by the handles of its arguments, and what is really new is all that stays on the heap.
//!
//! A long list or multiset is a tree, and equal ones may be balanced differently. Laying each out afresh would cost
//! its whole length in each state. So its branches are stored as they are, each with a hash of the elements under
//! it that does not depend on the shape, and the whole is looked up by that hash.

pub(super) mod export;
pub(super) mod replica;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::node::{BRANCH_WORDS, LENGTH, NodeHeader, NodeShape};
use super::order::{descend, mix};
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
    /// Every stored node but the branches, with its hash so that growing the table reads no node. The arguments of a
    /// stored node are stored too.
    nodes: HashTable<(u32, Term)>,
    /// The one branch that stands for each long list or multiset, by the hash of its elements.
    ropes: HashTable<(u32, Term)>,
    /// The address from which the next three count.
    floor: usize,
    /// The nodes that stand for all terms equal to them: every stored node but the branches that are not in `ropes`.
    shared: FixedBitSet,
    /// The stored branches. Each has the hash of its elements in the two words after it.
    branches: FixedBitSet,
    /// The nodes that have their number as a member in the word before them.
    numbered: FixedBitSet,
    /// The numbers of the members that have no such word.
    other_numbers: FxHashMap<Term, u32>,
    /// The new shared nodes that the next commit will put at `top`. Until then the heap there holds
    /// the terms as they were given.
    staged: Vec<Term>,
    /// What the last members will be after the next commit.
    staged_members: Vec<Term>,
    /// The leaves and branches that were staged for the ropes that are being looked up.
    staged_parts: Vec<Term>,
    top: Mark,
    /// The nodes under construction.
    stack: Vec<Term>,
    visited: usize,
    remembered: FxHashMap<Term, Term>,
    /// The committed nodes whose headers were replaced, for replicas to do the same.
    rewritten_headers: Vec<Term>,
}

impl TermSet {
    pub(crate) fn new(store: &Store) -> Self {
        Self {
            members: Vec::new(),
            nodes: HashTable::new(),
            branches: FixedBitSet::new(),
            staged_parts: Vec::new(),
            ropes: HashTable::new(),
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
            rewritten_headers: Vec::new(),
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
        let node = self.share(store, term, Some(next), 0);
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

    #[inline]
    fn is_shared(&self, term: Term) -> bool {
        term.is_small() || (term.address() < self.top.heap && self.has(&self.shared, term))
    }

    /// The shared node equal to `term`. If it is new, it gets `number`.
    #[inline(always)]
    fn share(&mut self, store: &mut Store, term: Term, number: Option<u32>, depth: u32) -> Term {
        if self.is_shared(term) {
            return term;
        }
        let header = store.node_header(term);
        let constant = store.constant(header.symbol());
        if !constant.is_small() && header.shape() == NodeShape::Fixed && store.is_normal(constant) {
            return constant;
        }
        self.visited += 1;
        if self.visited <= UNREMEMBERED {
            descend(depth, |depth| self.share_node(store, term, number, depth))
        } else {
            self.share_once(store, term, number)
        }
    }

    #[cold]
    fn share_once(&mut self, store: &mut Store, term: Term, number: Option<u32>) -> Term {
        if let Some(&node) = self.remembered.get(&term) {
            return node;
        }
        let node = deep(|| self.share_node(store, term, number, 0));
        self.remembered.insert(term, node);
        node
    }

    fn share_node(&mut self, store: &mut Store, term: Term, number: Option<u32>, depth: u32) -> Term {
        let term = store.in_stored_form(term);
        let header = store.node_header(term);
        if header.shape() == NodeShape::Branch {
            return self.share_rope(store, term, number, depth);
        }
        let (length, first_term) = store.extent(header, || store.word(term, 1));
        let start = self.stack.len();
        self.stack.extend_from_slice(&store.heap[term.address()..][..length]);
        // The copies of an element in a multiset are as a rule one node.
        let (mut given, mut shared) = (Term::UNSET, Term::UNSET);
        for slot in start + first_term..start + length {
            if self.stack[slot] != given {
                (given, shared) = (self.stack[slot], self.share(store, self.stack[slot], None, depth));
            }
            self.stack[slot] = shared;
        }
        self.intern(store, start, number)
    }

    #[inline(never)]
    fn share_rope(&mut self, store: &mut Store, rope: Term, number: Option<u32>, depth: u32) -> Term {
        let (staged_before, parts_before) = (self.staged.len(), self.staged_parts.len());
        let (node, hash) = self.store_part(store, rope, number, depth);
        let hash = (mix(hash ^ hash >> 32, store.symbol(rope).0.into()) >> 32) as u32;
        let is_same =
            |&(other, known): &(u32, Term)| other == hash && self.have_same_elements(store, [known, node]);
        if let Some(&(_, known)) = self.ropes.find(spread(hash), is_same) {
            // Its elements were all known, so nothing was staged but the parts of a shape that is not needed.
            self.unstage_parts(store, parts_before);
            self.staged.truncate(staged_before);
            self.note_normal(store, known, store.word(rope, 0));
            return known;
        }
        self.staged_parts.truncate(parts_before);
        self.ropes.insert_unique(spread(hash), (hash, node), |&(hash, _)| spread(hash));
        self.shared.insert(node.address() - self.floor);
        node
    }

    /// Stores a part of a rope in the shape that it has, and gives the hash of its elements. That is a sum over their
    /// handles, or in a list a polynomial, so that it follows from those of any two halves.
    fn store_part(&mut self, store: &mut Store, rope: Term, number: Option<u32>, depth: u32) -> (Term, u64) {
        const BASE: u64 = 0x2545_f491_4f6c_dd1d;
        let is_list = !store.axioms(store.symbol(rope)).comm;
        if store.is_leaf(rope) {
            let leaf = self.store_leaf(store, rope, depth);
            let elements = self.words_of(store, leaf)[2..][..store.length(rope)].iter();
            let hashes = elements.map(|element| mix(0, element.0.into())).map(|hash| hash ^ hash >> 32);
            let hash = match is_list {
                true => hashes.fold(0, |hash: u64, next| hash.wrapping_mul(BASE).wrapping_add(next)),
                false => hashes.fold(0, u64::wrapping_add),
            };
            return (leaf, hash);
        }
        if rope.address() < self.top.heap && self.has(&self.branches, rope) {
            return (
                rope,
                bytemuck::cast([store.word(rope, BRANCH_WORDS), store.word(rope, BRANCH_WORDS + 1)]),
            );
        }
        let (left, right) = store.halves(rope);
        let shift = if is_list { BASE.wrapping_pow(store.length(right) as u32) } else { 1 };
        let [(left, high), (right, low)] =
            [left, right].map(|half| descend(depth, |depth| self.store_part(store, half, None, depth)));
        let (pivot, hash) =
            (self.share(store, store.pivot(rope), None, depth), high.wrapping_mul(shift).wrapping_add(low));
        let node = self.next_node(number);
        self.staged.extend_from_slice(&store.heap[rope.address()..][..3]);
        self.staged.extend([left, right, pivot]);
        self.staged.extend(bytemuck::cast::<u64, [Term; 2]>(hash));
        self.branches.insert(node.address() - self.floor);
        self.staged_parts.push(node);
        (node, hash)
    }

    fn store_leaf(&mut self, store: &mut Store, leaf: Term, depth: u32) -> Term {
        if self.is_shared(leaf) {
            return leaf;
        }
        let first_new = self.top.heap + self.staged.len();
        let stored = self.share_node(store, leaf, None, depth);
        self.staged_parts.extend((stored.address() >= first_new).then_some(stored));
        stored
    }

    fn words_of<'a>(&'a self, store: &'a Store, node: Term) -> &'a [Term] {
        words(&store.heap, &self.staged, self.top.heap, node.address())
    }

    /// Compares two stored ropes by the handles of their elements, and passes over the parts that they share.
    fn have_same_elements(&self, store: &Store, ropes: [Term; 2]) -> bool {
        let header = |rope| NodeHeader(self.words_of(store, rope)[0].0);
        let length = |rope| (self.words_of(store, rope)[1].0 & LENGTH) as usize;
        if header(ropes[0]).symbol() != header(ropes[1]).symbol() || length(ropes[0]) != length(ropes[1]) {
            return false;
        }
        let mut pending = ropes.map(|rope| SmallVec::<[Term; 16]>::from_slice(&[rope]));
        let mut runs: [&[Term]; 2] = [&[], &[]];
        loop {
            let next = pending.each_ref().map(|ropes| ropes.last().copied());
            let drained = (0..2).filter(|&side| runs[side].is_empty());
            if drained.clone().count() == 2 && next[0] == next[1] {
                if pending[0].pop().and(pending[1].pop()).is_none() {
                    return true;
                }
            } else if let Some(side) = drained.max_by_key(|&side| next[side].map(length)) {
                let rope = pending[side].pop().expect("the two are equally long");
                let node = self.words_of(store, rope);
                match header(rope).shape() {
                    NodeShape::Leaf => runs[side] = &node[2..][..length(rope)],
                    _ => pending[side].extend([node[4], node[3]]),
                }
            } else {
                let common = runs[0].len().min(runs[1].len());
                if bytemuck::cast_slice::<_, u8>(&runs[0][..common])
                    != bytemuck::cast_slice::<_, u8>(&runs[1][..common])
                {
                    return false;
                }
                runs = runs.map(|run| &run[common..]);
            }
        }
    }

    /// Forgets the staged parts from number `first` on.
    fn unstage_parts(&mut self, store: &Store, first: usize) {
        for part in self.staged_parts.drain(first..) {
            let node = &self.staged[part.address() - self.top.heap..];
            let header = NodeHeader(node[0].0);
            if header.shape() == NodeShape::Leaf {
                let hash = NodeKey::of(&node[..store.extent(header, || node[1]).0]).hash();
                if let Ok(entry) = self.nodes.find_entry(spread(hash), |&(_, other)| other == part) {
                    entry.remove();
                }
            }
            for set in [&mut self.shared, &mut self.branches, &mut self.numbered] {
                set.remove(part.address() - self.floor);
            }
        }
    }

    /// What was first met as a lazy argument may be known by now to be a normal form, with its final sort.
    #[inline]
    fn note_normal(&mut self, store: &mut Store, node: Term, header: Term) {
        let stored = match node.address().checked_sub(self.top.heap) {
            Some(offset) => &mut self.staged[offset],
            None => &mut store.heap[node.address()],
        };
        if !NodeHeader(stored.0).is_normal() && NodeHeader(header.0).is_normal() {
            *stored = header;
            self.rewritten_headers.extend((node.address() < self.top.heap).then_some(node));
        }
    }

    /// Finds or adds the node that lies on the stack from `start`, and takes it off.
    #[inline(always)]
    fn intern(&mut self, store: &mut Store, start: usize, number: Option<u32>) -> Term {
        let new = &self.stack[start..];
        let key = NodeKey::of(new);
        let hash = key.hash();
        let is_same = |&(other, node): &(u32, Term)| other == hash && key.is_at(self.words_of(store, node));
        let node = match self.nodes.find(spread(hash), is_same) {
            Some(&(_, node)) => {
                self.note_normal(store, node, new[0]);
                node
            }
            None => self.stage(start, hash, number),
        };
        self.stack.truncate(start);
        node
    }

    fn stage(&mut self, start: usize, hash: u32, number: Option<u32>) -> Term {
        let node = self.next_node(number);
        self.staged.extend_from_slice(&self.stack[start..]);
        self.nodes.insert_unique(spread(hash), (hash, node), |&(hash, _)| spread(hash));
        self.shared.insert(node.address() - self.floor);
        node
    }

    /// Stages the number of the node that is to be staged next, and gives that node's handle.
    fn next_node(&mut self, number: Option<u32>) -> Term {
        self.staged.extend(number.map(Term));
        let node = Term::at(self.top.heap + self.staged.len());
        let bit = node.address() - self.floor;
        if bit >= self.shared.len() {
            for set in [&mut self.shared, &mut self.branches, &mut self.numbered] {
                set.grow(bit + bit / 4 + 1024);
            }
        }
        self.numbered.set(bit, number.is_some());
        node
    }
}

/// The table reads both ends of a hash.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The words from `address` on, as they will be once `staged` is put at `top`.
#[inline]
fn words<'a>(heap: &'a [Term], staged: &'a [Term], top: usize, address: usize) -> &'a [Term] {
    address.checked_sub(top).map_or_else(|| &heap[address..], |offset| &staged[offset..])
}

/// What tells one node from another: all but its sort and its flags.
struct NodeKey<'a> {
    label: u64,
    words: &'a [Term],
}

impl<'a> NodeKey<'a> {
    /// The words of the key run to the end of `node`.
    #[inline(always)]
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

    /// Whether these words start with a node that has this key. Its label or its first word settles its length.
    #[inline(always)]
    fn is_at(&self, words: &[Term]) -> bool {
        let other = NodeKey::of(words);
        self.label == other.label && self.words.iter().zip(other.words).all(|(ours, theirs)| ours == theirs)
    }

    #[inline(always)]
    fn hash(&self) -> u32 {
        let (pairs, odd) = self.words.as_chunks::<2>();
        let start = mix(self.label, odd.first().map_or(0, |word| u64::from(word.0) << 8));
        let hash = pairs
            .iter()
            .fold(start, |hash, [low, high]| mix(hash, u64::from(high.0) << 32 | u64::from(low.0)));
        (mix(0, hash ^ hash >> 32) >> 32) as u32
    }
}

impl Store {
    /// An equal term that is a leaf if and only if it fits one, and that is no view of a string.
    #[inline(always)]
    fn in_stored_form(&mut self, term: Term) -> Term {
        match self.node_header(term).shape() {
            NodeShape::Blob if self.is_view(term) => self.flattened(term),
            NodeShape::Leaf if self.length(term) > LEAF => self.laid_out_afresh(term),
            NodeShape::Branch if self.length(term) <= LEAF => self.laid_out_afresh(term),
            _ => term,
        }
    }

    fn laid_out_afresh(&mut self, term: Term) -> Term {
        let (header, elements) = (self.header(term), self.arguments(term).collect::<Vec<Term>>());
        let rope = self.rope(header.symbol(), &elements);
        let shape = self.header(rope).shape();
        self.heap[rope.address()].0 =
            NodeHeader::new(header.symbol(), header.sort(), shape, header.is_normal()).0;
        rope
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
                        let mut elements = vec![atom; [2, 32, 33, 65, 200][rng.usize(..5)]];
                        elements[1] = if rng.bool() { atom } else { part };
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
