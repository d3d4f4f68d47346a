//! Demands under which two terms stay different.
//!
//! `box(1, 22) == box(4, 22)` is `false` because of one difference, so `box(1, •)` and `box(4, •)` are all that it needs.
//! The same serves for a variable that occurs twice in a pattern that failed, and for the elements of a set.

use super::operations::{DemandOperations, sparse};
use super::term::Demand;
use crate::base::deep;
use crate::slice::Mode;
use crate::term::Term;
use crate::theory::{Builtin, SymbolId};

impl DemandOperations<'_> {
    /// What a built-in step read of its redex.
    pub(crate) fn read_by_built_in(&self, redex: Term) -> Demand {
        let builtin = self.signature.symbol(self.store.symbol(redex)).builtin;
        if self.mode == Mode::Paper || !matches!(builtin, Some(Builtin::Equal | Builtin::NotEqual)) {
            return Demand::Whole;
        }
        let [left, right] = [0, 1].map(|index| self.store.argument(redex, index));
        match self.store.equal(left, right) {
            true => Demand::Whole,
            false => Demand::symbol(self.difference(left, right).into_iter().collect(), None),
        }
    }

    /// A demand under which the normal form keeps the term's top symbol.
    pub(super) fn top(&self, term: Term) -> Demand {
        let symbol = self.store.symbol(term);
        let axioms = self.store.axioms(symbol);
        match self.competing.is_defined(symbol) {
            false if axioms.assoc && !axioms.has_one_sided_identity() => self.first_elements(term, 2),
            false if !axioms.can_collapse() => sparse(self.store, term, [], true),
            _ => Demand::Whole,
        }
    }

    /// The top symbols of the first elements of a collection, with room for any more.
    fn first_elements(&self, term: Term, count: usize) -> Demand {
        let tops = (0..count).map(|index| (index, deep(|| self.top(self.store.argument(term, index)))));
        sparse(self.store, term, tops, true)
    }

    /// Demands on two different terms under which they stay different.
    pub(crate) fn difference(&self, left: Term, right: Term) -> [Demand; 2] {
        self.differ(left, right, false)
    }

    /// As [`Self::difference`], with the equal arguments before the difference too. Terms in sorted order that differ
    /// from their neighbours in this way all differ from each other.
    pub(super) fn first_difference(&self, left: Term, right: Term) -> [Demand; 2] {
        self.differ(left, right, true)
    }

    fn differ(&self, left: Term, right: Term, with_prefix: bool) -> [Demand; 2] {
        let (store, symbol) = (&*self.store, self.store.symbol(left));
        if symbol != store.symbol(right) {
            return [self.unlike(left, right, with_prefix), self.unlike(right, left, with_prefix)];
        }
        if store.axioms(symbol).assoc && !with_prefix && !store.axioms(symbol).has_one_sided_identity() {
            return deep(|| self.collections_differ(symbol, left, right));
        }
        let Some(index) = self.differing_argument(left, right) else { return [Demand::Whole, Demand::Whole] };
        let [ours, theirs] = [left, right].map(|term| store.fixed_argument(term, index));
        let [first, second] = deep(|| self.differ(ours, theirs, with_prefix));
        let prefix = || (0..if with_prefix { index } else { 0 }).map(|equal| (equal, Demand::Whole));
        [(left, first), (right, second)]
            .map(|(term, own)| sparse(store, term, prefix().chain([(index, own)]), true))
    }

    /// The first argument in which two different terms differ, if both have one free constructor at their top.
    pub(super) fn differing_argument(&self, left: Term, right: Term) -> Option<usize> {
        let (store, symbol) = (&*self.store, self.store.symbol(left));
        if symbol != store.symbol(right) || store.is_arranged(symbol) || self.competing.is_defined(symbol) {
            return None;
        }
        let last = store.arity(left).checked_sub(1)?;
        let differs = |&index: &usize| {
            !store.equal(store.fixed_argument(left, index), store.fixed_argument(right, index))
        };
        Some((0..last).find(differs).unwrap_or(last))
    }

    /// For a term whose top symbol is not that of `other`. One element shows that a list is not `nil`, and that a set
    /// is not `empty` if its equations only merge equal elements.
    fn unlike(&self, term: Term, other: Term, with_prefix: bool) -> Demand {
        let symbol = self.store.symbol(term);
        let axioms = self.store.axioms(symbol);
        let is_empty =
            axioms.assoc && !axioms.has_one_sided_identity() && self.store.is_identity(symbol, other);
        match is_empty && !with_prefix && self.keeps_its_elements(symbol) {
            true => self.first_elements(term, 1),
            false => self.top(term),
        }
    }

    fn collections_differ(&self, symbol: SymbolId, left: Term, right: Term) -> [Demand; 2] {
        let store = &*self.store;
        if !store.axioms(symbol).comm && !self.competing.is_defined(symbol) {
            // The elements before the first difference only have to be there. If one list ends there, so must its slice.
            let shorter = store.arity(left).min(store.arity(right));
            let mut pairs = store.arguments(left).zip(store.arguments(right));
            let Some(index) = pairs.position(|(ours, theirs)| !store.equal(ours, theirs)) else {
                let is_longer = |list| store.arity(list) > shorter;
                return [left, right].map(|list| self.list_prefix(list, shorter + 1, None, is_longer(list)));
            };
            let [ours, theirs] = self.difference(store.argument(left, index), store.argument(right, index));
            return [(left, ours), (right, theirs)]
                .map(|(list, own)| self.list_prefix(list, index, Some(own), true));
        }
        if !store.axioms(symbol).comm || !self.keeps_its_elements(symbol) {
            return [Demand::Whole, Demand::Whole];
        }
        // An element of the larger multiset that the smaller lacks. Only all of the smaller can show that it does.
        let (larger, smaller) =
            if store.arity(left) >= store.arity(right) { (left, right) } else { (right, left) };
        let extra = store
            .arguments(larger)
            .position(|element| store.occurrences(symbol, smaller, element).is_empty());
        let own = extra.map_or(Demand::Whole, |index| self.only(larger, index, Demand::Whole));
        if larger == left { [own, Demand::Whole] } else { [Demand::Whole, own] }
    }

    /// The top symbols of the first `count` elements of a list, then perhaps a demand on the next, and if `open` any rest.
    fn list_prefix(&self, list: Term, count: usize, next: Option<Demand>, open: bool) -> Demand {
        let symbol = self.store.symbol(list);
        let mut row = self.new_collection(symbol);
        self.store.arguments(list).take(count).for_each(|element| row.push(1, self.top(element)));
        next.into_iter().for_each(|demand| row.push(1, demand));
        if open {
            row.push(self.store.arity(list) - row.len(), Demand::SequenceHole(symbol, self.any_sort(symbol)));
        }
        self.finish(row)
    }
}
