//! Finding the elements of a large multiset by a subterm that they are not sorted by.
//!
//! `C1 . V + C2 . V` asks, for each summand, for another with the same `V`. The summands are sorted by their
//! coefficients, so each question is a scan, and all of them take quadratic time. Once the scans of one multiset
//! have cost a few times what an index would, this makes one, as a database does for a hash join.

use std::cell::RefCell;
use std::ops::Range;

use crate::engine::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// How many times over a multiset is scanned before it gets an index.
const SCANS_BEFORE_INDEX: usize = 2;

/// Of a larger subterm, only this many nodes are hashed.
const HASHED_NODES: usize = 48;

const NO_ELEMENT: u32 = u32::MAX;

#[derive(Debug)]
pub(in crate::engine) struct Join {
    /// The way from an element down to the subterm: each free symbol, and which of its arguments.
    path: Vec<(SymbolId, usize)>,
    /// What the subterm must equal.
    pub(super) value: Register,
    index: RefCell<JoinIndex>,
}

#[derive(Debug, Default)]
struct JoinIndex {
    /// The multiset that was asked about last. Its handle means that one only within the store's epoch.
    subject: Option<(Term, u64)>,
    /// How many of its elements have been scanned.
    scanned: usize,
    /// By hash: the first element with it. Empty while there is no index.
    firsts: Vec<u32>,
    /// By element: its hash, and the next element with the same entry in `firsts`.
    chains: Vec<(u32, u32)>,
}

impl Join {
    pub(in crate::engine) fn new(path: Vec<(SymbolId, usize)>, value: Register) -> Self {
        Self { path, value, index: RefCell::default() }
    }

    fn subterm(&self, store: &Store, element: Term) -> Option<Term> {
        let step = |term, &(top, at)| store.is_topped_by(term, top).then(|| store.fixed_argument(term, at));
        self.path.iter().try_fold(element, step)
    }

    /// As [`Store::find_element`], where only an element with `value` at the end of the path can be `wanted`.
    pub(super) fn find(
        &self,
        store: &Store,
        (symbol, multiset): (SymbolId, Term),
        range: Range<usize>,
        value: Term,
        mut wanted: impl FnMut(usize, Term) -> bool,
    ) -> Option<(usize, Term)> {
        let index = &mut *self.index.borrow_mut();
        if index.subject.replace((multiset, store.epoch())) != Some((multiset, store.epoch())) {
            index.scanned = 0;
            index.firsts.clear();
        }
        let size = store.size(symbol, multiset);
        if index.scanned < SCANS_BEFORE_INDEX * size {
            let found = store.find_element(symbol, multiset, range.clone(), wanted);
            index.scanned += found.map_or(range.len(), |(at, _)| at - range.start);
            return found;
        }
        let hash_of = |term| store.hash_of_start(term, HASHED_NODES) as u32;
        let buckets = size.next_power_of_two();
        if index.firsts.is_empty() {
            index.firsts.resize(buckets, NO_ELEMENT);
            index.chains.resize(size, (0, NO_ELEMENT));
            for at in (0..size).rev() {
                if let Some(hash) = self.subterm(store, store.element(symbol, multiset, at)).map(hash_of) {
                    let first = &mut index.firsts[hash as usize & (buckets - 1)];
                    index.chains[at] = (hash, std::mem::replace(first, at as u32));
                }
            }
        }
        let (hash, chains) = (hash_of(value), &index.chains);
        // Going on from an element with the same hash spares a walk along all those before it.
        let previous = range.start.checked_sub(1).filter(|&at| {
            chains[at].0 == hash && self.subterm(store, store.element(symbol, multiset, at)).is_some()
        });
        let first = previous.map_or(index.firsts[hash as usize & (buckets - 1)], |at| chains[at].1);
        let listed = |at: u32| (at != NO_ELEMENT).then_some(at as usize);
        std::iter::successors(listed(first), |&at| listed(chains[at].1))
            .filter(|&at| chains[at].0 == hash && range.contains(&at))
            .map(|at| (at, store.element(symbol, multiset, at)))
            .find(|&(at, element)| wanted(at, element))
    }
}
