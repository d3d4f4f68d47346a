//! The elements that a step added to a list or multiset, in time that depends on the change and not on the size.
//!
//! A long collection is a persistent tree, so the new one shares all its subtrees but a few with the old. The two are
//! taken apart, the largest subtrees first, and what they share is dropped unread. Only handles are compared: an element
//! that was rebuilt to an equal term counts as new, which costs a check and misses nothing.

use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// Beyond this many pairs of subtrees, most of the collection has changed, and sharing is no longer looked for.
const MOST_PAIRS: usize = 1024;
/// How far ahead among the old elements a new one is looked for.
const LOOKAHEAD: usize = 256;

/// It keeps its buffers from one step to the next.
#[derive(Default)]
pub(super) struct CollectionChange {
    /// Subtrees and then elements: of the old collection, and of the new.
    parts: [Vec<Term>; 2],
    spare: Vec<Term>,
    pub(super) added: Vec<Term>,
    pub(super) removed: Vec<Term>,
}

impl CollectionChange {
    /// Sets [`Self::added`] and [`Self::removed`].
    pub(super) fn find(&mut self, store: &Store, symbol: SymbolId, before: Option<Term>, after: Term) {
        self.parts.iter_mut().chain([&mut self.added, &mut self.removed]).for_each(Vec::clear);
        self.parts[0].extend(before);
        self.parts[1].push(after);
        while self.parts[0].len() * self.parts[1].len() <= MOST_PAIRS && self.split_largest(store, symbol) {
            let [old, new] = &mut self.parts;
            new.retain(|part| old.iter().position(|other| other == part).map(|at| old.remove(at)).is_none());
        }
        for parts in &mut self.parts {
            self.spare.clear();
            for &part in &*parts {
                match store.as_run(symbol, part) {
                    Some(run) => self.spare.extend_from_slice(run),
                    None => self.spare.extend(store.elements(symbol, part)),
                }
            }
            std::mem::swap(parts, &mut self.spare);
        }
        self.align();
    }

    /// Replaces the subtrees that are about the largest by their halves. Gives false if all are leaves.
    fn split_largest(&mut self, store: &Store, symbol: SymbolId) -> bool {
        let halves = |part| store.is_topped_by(part, symbol).then(|| store.as_halves(part)).flatten();
        let branches = self.parts.iter().flatten().filter(|&&part| halves(part).is_some());
        let Some(largest) = branches.map(|&part| store.size(symbol, part)).max() else { return false };
        for parts in &mut self.parts {
            self.spare.clear();
            for &part in &*parts {
                match halves(part).filter(|_| 2 * store.size(symbol, part) > largest) {
                    Some(halves) => self.spare.extend(halves),
                    None => self.spare.push(part),
                }
            }
            std::mem::swap(parts, &mut self.spare);
        }
        true
    }

    /// The elements that stay keep their order, so one pass pairs them off.
    fn align(&mut self) {
        let (mut old, mut new) = (&self.parts[0][..], &self.parts[1][..]);
        loop {
            let same = old.iter().zip(new).take_while(|(left, right)| left == right).count();
            old = &old[same..];
            let Some((&element, rest)) = new[same..].split_first() else { return self.removed.extend(old) };
            new = rest;
            // To tell that it is not there is the common case, and this loop without an exit runs on vectors.
            let ahead = &old[..old.len().min(LOOKAHEAD)];
            let is_there = ahead.iter().fold(false, |found, &other| found | (other == element));
            match is_there.then(|| ahead.iter().position(|&other| other == element)).flatten() {
                Some(at) => {
                    self.removed.extend(&old[..at]);
                    old = &old[at + 1..];
                }
                None => self.added.push(element),
            }
        }
    }
}
