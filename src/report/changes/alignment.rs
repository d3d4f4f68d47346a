//! Says which element of a list or multiset became which: first those that stayed as they were, and then those that
//! are still the same thing to a person, as an object is while it keeps its name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edits::SlicedTerm;
use super::shapes::{OperatorShape, OperatorShapes};
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// How far ahead in a list an element is looked for, once the two lists differ.
const LOOK_AHEAD: usize = 64;

/// For each new element, the old one that it was. In a list these ascend.
pub(super) fn align(
    store: &Store,
    shapes: &OperatorShapes,
    is_multiset: bool,
    old: &[SlicedTerm],
    new: &[SlicedTerm],
) -> Vec<Option<usize>> {
    let mut aligner =
        Aligner { store, shapes, old, new, was: vec![None; new.len()], stays: vec![false; old.len()] };
    if is_multiset {
        aligner.equal_in_multisets();
        aligner.alike(0..old.len(), 0..new.len(), false);
    } else {
        aligner.equal_in_lists();
        let equal: Vec<_> =
            aligner.was.iter().enumerate().filter_map(|(new, &old)| Some((old?, new))).collect();
        let mut start = (0, 0);
        for end in equal.into_iter().chain([(old.len(), new.len())]) {
            aligner.alike(start.0..end.0, start.1..end.1, true);
            start = (end.0 + 1, end.1 + 1);
        }
    }
    aligner.was
}

struct Aligner<'a, 's> {
    store: &'a Store,
    shapes: &'a OperatorShapes,
    old: &'a [SlicedTerm<'s>],
    new: &'a [SlicedTerm<'s>],
    was: Vec<Option<usize>>,
    stays: Vec<bool>,
}

impl Aligner<'_, '_> {
    fn pair(&mut self, old: usize, new: usize) {
        (self.was[new], self.stays[old]) = (Some(old), true);
    }

    fn are_equal(&self, old: usize, new: usize) -> bool {
        self.store.equal(self.old[old].term, self.new[new].term)
    }

    fn equal_in_multisets(&mut self) {
        let (mut old, mut new) = (0, 0);
        while old < self.old.len() && new < self.new.len() {
            let term = self.old[old].term;
            let order = self.store.compare(term, self.new[new].term);
            if order.is_ne() {
                (old, new) = if order.is_lt() { (old + 1, new) } else { (old, new + 1) };
                continue;
            }
            let copies =
                |side: &[SlicedTerm]| side.iter().take_while(|it| self.store.equal(it.term, term)).count();
            let ends = (old + copies(&self.old[old..]), new + copies(&self.new[new..]));
            self.pair_copies(old..ends.0, new..ends.1);
            (old, new) = ends;
        }
    }

    /// Of several equal elements, those that come or go are the ones that the slice shows.
    fn pair_copies(&mut self, old: Range<usize>, new: Range<usize>) {
        if old.len() == 1 && new.len() == 1 {
            return self.pair(old.start, new.start);
        }
        let (old_shown, old_holes): (Vec<_>, Vec<_>) = old.partition(|&at| self.old[at].spot.is_some());
        let (new_shown, new_holes): (Vec<_>, Vec<_>) = new.partition(|&at| self.new[at].spot.is_some());
        let both = old_shown.len().min(new_shown.len());
        let in_order = |shown: &[usize], holes: &[usize]| [&shown[..both], holes, &shown[both..]].concat();
        for (old, new) in in_order(&old_shown, &old_holes).into_iter().zip(in_order(&new_shown, &new_holes)) {
            self.pair(old, new);
        }
    }

    fn equal_in_lists(&mut self) {
        let (olds, news) = (self.old.len(), self.new.len());
        let start = (0..olds.min(news)).take_while(|&at| self.are_equal(at, at)).count();
        let end =
            (1..=olds.min(news) - start).take_while(|back| self.are_equal(olds - back, news - back)).count();
        (0..start).for_each(|at| self.pair(at, at));
        (1..=end).for_each(|back| self.pair(olds - back, news - back));
        let (mut old, mut new) = (start, start);
        while old < olds - end && new < news - end {
            // The nearest pair of equal elements, with the fewest passed over on the two sides together.
            let skips =
                (0..LOOK_AHEAD).flat_map(|sum| (0..=sum).map(move |skip| (old + sum - skip, new + skip)));
            let mut within = skips.filter(|&(old, new)| old < olds - end && new < news - end);
            let Some(found) = within.find(|&(old, new)| self.are_equal(old, new)) else { break };
            self.pair(found.0, found.1);
            (old, new) = (found.0 + 1, found.1 + 1);
        }
    }

    /// What an element keeps while it is the same thing: its operator, and its first argument if it has several.
    fn key(&self, term: Term) -> Option<(SymbolId, u64)> {
        let (store, symbol) = (self.store, self.store.symbol(term));
        match (self.shapes.of(symbol), store.arity(term)) {
            (OperatorShape::Message, _) | (_, 0) => None,
            (OperatorShape::Attribute, _) | (_, 1) => Some((symbol, 0)),
            _ => Some((symbol, store.hash(store.argument(term, 0)))),
        }
    }

    /// Pairs the elements in these ranges that have no equal. One with no key pairs if it has its operator to itself,
    /// as a clock has.
    fn alike(&mut self, old: Range<usize>, new: Range<usize>, keeps_order: bool) {
        let gone: Vec<usize> = old.filter(|&at| !self.stays[at]).collect();
        let arrived: Vec<usize> = new.filter(|&at| self.was[at].is_none()).collect();
        if gone.is_empty() || arrived.is_empty() {
            return;
        }
        let mut by_key: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for &old in gone.iter().rev() {
            by_key.entry(self.key(self.old[old].term)).or_default().push(old);
        }
        by_key.remove(&None);
        let mut least = 0;
        for &new in &arrived {
            let term = self.new[new].term;
            let keyed = by_key.get_mut(&self.key(term)).and_then(Vec::pop);
            let old = keyed.or_else(|| (arrived.len() <= LOOK_AHEAD).then(|| self.only_one_like(term))?);
            if let Some(old) =
                old.filter(|&old| old >= least && !self.stays[old] && gone.binary_search(&old).is_ok())
            {
                self.pair(old, new);
                least = if keeps_order { old } else { 0 };
            }
        }
    }

    /// The old element with the operator of `term`, if each side has just one such.
    fn only_one_like(&self, term: Term) -> Option<usize> {
        let symbol = self.store.symbol(term);
        let only = |side: &[SlicedTerm]| {
            let mut found = (0..side.len()).filter(|&at| self.store.symbol(side[at].term) == symbol);
            found.next().filter(|_| found.next().is_none())
        };
        if self.shapes.of(symbol) != OperatorShape::Other || self.store.arity(term) == 0 {
            return None;
        }
        only(self.new).and(only(self.old))
    }
}
