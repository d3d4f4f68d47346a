//! Lists and multisets.
//!
//! Any canonical term can be seen as a collection under an associative `symbol`: its identity has no
//! elements, a term with another top symbol is its own single element, and otherwise the elements are the
//! arguments. Those of a multiset are sorted, with repeats side by side, so an index is a printed position.

use std::ops::Range;

use smallvec::SmallVec;

use super::node::NodeShape;
use super::rope::tree::LEAF;
use super::{Store, Term};
use crate::theory::SymbolId;

/// The arguments of a term, or the elements of a collection, from left to right.
#[derive(Clone)]
pub(crate) struct Elements<'a> {
    store: &'a Store,
    single: Option<Term>,
    run: std::slice::Iter<'a, Term>,
    /// The ropes still to come, the next one last.
    pending: SmallVec<[Term; 4]>,
    remaining: usize,
}

impl<'a> Elements<'a> {
    #[inline]
    fn of(store: &'a Store, single: Option<Term>, run: &'a [Term]) -> Self {
        let remaining = run.len() + usize::from(single.is_some());
        Self { store, single, run: run.iter(), pending: SmallVec::new(), remaining }
    }

    #[inline]
    pub(super) fn arguments(store: &'a Store, term: Term) -> Self {
        match store.header(term).shape() {
            NodeShape::Blob => Self::of(store, None, &[]),
            NodeShape::Fixed => Self::of(store, None, store.fixed_arguments(term, store.arity(term))),
            NodeShape::Leaf => Self::of(store, None, store.leaf_elements(term)),
            NodeShape::Branch => Self {
                pending: smallvec::smallvec![term],
                remaining: store.length(term),
                ..Self::of(store, None, &[])
            },
        }
    }

    #[inline]
    fn append_to(mut self, out: &mut Vec<Term>) {
        out.extend_from_slice(std::mem::take(&mut self.run).as_slice());
        while let Some(first) = self.next_run() {
            out.push(first);
            out.extend_from_slice(std::mem::take(&mut self.run).as_slice());
        }
    }

    /// Passes the next elements of a multiset that equal the one just taken, and gives how many they were.
    #[inline]
    pub(super) fn skip_copies(&mut self, element: Term) -> usize {
        let (store, before) = (self.store, self.remaining);
        loop {
            let run = self.run.as_slice();
            let copies = match run {
                [first, ..] if !store.equal(*first, element) => 0,
                [.., last] if store.equal(*last, element) => run.len(),
                _ => run.iter().take_while(|&&other| store.equal(other, element)).count(),
            };
            (self.run, self.remaining) = (run[copies..].iter(), self.remaining - copies);
            let Some(mut rope) = (copies == run.len()).then(|| self.pending.pop()).flatten() else {
                return before - self.remaining;
            };
            while !store.is_leaf(rope) {
                let (left, right) = store.halves(rope);
                if store.equal(store.pivot(rope), element) {
                    (self.remaining, rope) = (self.remaining - store.length(left), right);
                } else {
                    self.pending.push(right);
                    rope = left;
                }
            }
            self.run = store.leaf_elements(rope).iter();
        }
    }

    fn next_run(&mut self) -> Option<Term> {
        let Some(mut rope) = self.pending.pop() else { return self.single.take() };
        while !self.store.is_leaf(rope) {
            let (left, right) = self.store.halves(rope);
            self.pending.push(right);
            rope = left;
        }
        self.run = self.store.leaf_elements(rope).iter();
        self.run.next().copied()
    }
}

impl Iterator for Elements<'_> {
    type Item = Term;

    #[inline]
    fn next(&mut self) -> Option<Term> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.run.next().copied().or_else(|| self.next_run())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Elements<'_> {}

impl Store {
    #[inline]
    pub(crate) fn is_identity(&self, symbol: SymbolId, term: Term) -> bool {
        self.identity(symbol).is_some_and(|identity| self.equal(identity, term))
    }

    /// The number of elements.
    #[inline]
    pub(crate) fn size(&self, symbol: SymbolId, collection: Term) -> usize {
        if self.is_topped_by(collection, symbol) {
            self.length(collection)
        } else {
            usize::from(!self.is_identity(symbol, collection))
        }
    }

    #[inline]
    pub(crate) fn element(&self, symbol: SymbolId, collection: Term, index: usize) -> Term {
        if self.is_topped_by(collection, symbol) {
            self.rest_of_leaf(collection, index)[0]
        } else {
            collection
        }
    }

    /// The first element in a range of indices that is `wanted`, with its index.
    #[inline]
    pub(crate) fn find_element(
        &self,
        symbol: SymbolId,
        collection: Term,
        mut range: Range<usize>,
        mut wanted: impl FnMut(usize, Term) -> bool,
    ) -> Option<(usize, Term)> {
        let alone = [collection];
        while !range.is_empty() {
            let is_rope = self.is_topped_by(collection, symbol);
            let leaf = if is_rope { self.rest_of_leaf(collection, range.start) } else { &alone };
            if let Some(found) =
                range.clone().zip(leaf.iter().copied()).find(|&(at, element)| wanted(at, element))
            {
                return Some(found);
            }
            range.start += leaf.len();
        }
        None
    }

    #[inline]
    pub(crate) fn elements(&self, symbol: SymbolId, collection: Term) -> Elements<'_> {
        if self.is_topped_by(collection, symbol) {
            return self.arguments(collection);
        }
        Elements::of(self, Some(collection).filter(|&term| !self.is_identity(symbol, term)), &[])
    }

    /// All the elements as one slice, if the collection is a single leaf.
    #[inline]
    pub(crate) fn as_run(&self, symbol: SymbolId, collection: Term) -> Option<&[Term]> {
        (self.is_topped_by(collection, symbol) && self.is_leaf(collection))
            .then(|| self.leaf_elements(collection))
    }

    /// The index of the first element that is not `before`, where those that are all come first.
    #[inline]
    pub(crate) fn partition(
        &self,
        symbol: SymbolId,
        collection: Term,
        before: impl Fn(Term) -> bool,
    ) -> usize {
        if self.is_topped_by(collection, symbol) {
            self.rope_partition(collection, before)
        } else {
            usize::from(!self.is_identity(symbol, collection) && before(collection))
        }
    }

    /// Where a multiset has its copies of `element`, or would have them.
    pub(crate) fn occurrences(&self, symbol: SymbolId, multiset: Term, element: Term) -> Range<usize> {
        // What is looked for was as a rule taken from here, so its very handle is among a few elements.
        if let Some(run) = self.as_run(symbol, multiset)
            && let Some(at) = run.iter().position(|&other| other == element)
        {
            let is_copy = |other: &&Term| self.equal(**other, element);
            return at - run[..at].iter().rev().take_while(is_copy).count()
                ..at + run[at..].iter().take_while(is_copy).count();
        }
        let start = self.partition(symbol, multiset, |other| self.compare(other, element).is_lt());
        let size = self.size(symbol, multiset);
        let differs = |at| at == size || !self.equal(self.element(symbol, multiset, at), element);
        let end = (start..start + 2).find(|&at| differs(at));
        start
            ..end.unwrap_or_else(|| {
                self.partition(symbol, multiset, |other| self.compare(other, element).is_le())
            })
    }

    fn empty(&self, symbol: SymbolId) -> Term {
        self.identity(symbol).expect("only an operator with an identity has an empty collection")
    }

    /// The elements in a range. It may be empty only if the operator has an identity.
    pub(crate) fn slice(&mut self, symbol: SymbolId, collection: Term, range: Range<usize>) -> Term {
        match range.len() {
            0 => self.empty(symbol),
            1 => self.element(symbol, collection, range.start),
            _ if self.is_leaf(collection) || self.axioms(symbol).comm => self.rope_slice(collection, range),
            _ => self.sublist(collection, range),
        }
    }

    /// The collection less the elements at some ascending indices. It may become empty only if the operator
    /// has an identity.
    pub(crate) fn without(&mut self, symbol: SymbolId, collection: Term, indices: &[usize]) -> Term {
        match self.size(symbol, collection) - indices.len() {
            0 => self.empty(symbol),
            1 => {
                let stays = indices.iter().enumerate().take_while(|&(at, &index)| at == index).count();
                self.element(symbol, collection, stays)
            }
            _ => self.rope_remove(collection, 0, indices),
        }
    }

    /// The ascending indices at which a multiset holds `copies` times each element of `part`, if it does.
    pub(crate) fn locate(
        &self,
        symbol: SymbolId,
        multiset: Term,
        part: Term,
        copies: usize,
    ) -> Option<Vec<usize>> {
        let mut indices = Vec::new();
        let mut previous: Option<(Term, Range<usize>)> = None;
        for element in self.elements(symbol, part) {
            let mut free = match previous.take() {
                Some((same, free)) if self.equal(same, element) => free,
                _ => self.occurrences(symbol, multiset, element),
            };
            for _ in 0..copies {
                indices.push(free.next()?);
            }
            previous = Some((element, free));
        }
        Some(indices)
    }

    /// The two parts that a long list or multiset is held in. Others share them.
    pub(crate) fn as_halves(&self, term: Term) -> Option<[Term; 2]> {
        let (left, right) = (self.header(term).shape() == NodeShape::Branch).then(|| self.halves(term))?;
        Some([left, right].map(|half| if self.length(half) == 1 { self.rope_element(half, 0) } else { half }))
    }

    /// As [`Self::make`], but it takes logarithmic time on the halves of a multiset too.
    pub(crate) fn of_halves(&mut self, symbol: SymbolId, left: Term, right: Term) -> Term {
        let axioms = self.axioms(symbol);
        let are_ropes =
            axioms.assoc && axioms.comm && [left, right].map(|half| self.symbol(half)) == [symbol; 2];
        if are_ropes
            && self
                .compare(self.rope_element(left, self.length(left) - 1), self.rope_element(right, 0))
                .is_le()
        {
            return self.join(left, right);
        }
        self.make(symbol, &[left, right])
    }

    /// The collection of some elements that are in order already. There may be none only if the operator has an identity.
    pub(crate) fn of_sorted(&mut self, symbol: SymbolId, elements: &[Term]) -> Term {
        match *elements {
            [] => self.empty(symbol),
            [only] => only,
            _ => self.rope(symbol, elements),
        }
    }

    /// Takes apart what is to become one leaf: the largest part that is a leaf already, and how many other elements
    /// it has put in `others`. `None` if they do not fit a leaf.
    #[inline(always)]
    fn gather(
        &self,
        symbol: SymbolId,
        parts: &[Term],
        others: &mut [Term; LEAF],
    ) -> Option<(Option<Term>, usize)> {
        let (identity, mut largest, mut largest_size, mut count) = (self.identity(symbol), None, 0, 0);
        for &part in parts {
            if !self.is_topped_by(part, symbol) {
                if !identity.is_some_and(|identity| self.equal(identity, part)) {
                    *others.get_mut(count)? = part;
                    count += 1;
                }
                continue;
            }
            let size = self.is_leaf(part).then(|| self.length(part))?;
            let smaller = if size > largest_size { largest.replace(part) } else { Some(part) };
            largest_size = largest_size.max(size);
            for &element in smaller.map_or(&[][..], |leaf| self.leaf_elements(leaf)) {
                *others.get_mut(count)? = element;
                count += 1;
            }
        }
        (largest_size + count <= LEAF).then_some((largest, count))
    }

    pub(super) fn multiset(&mut self, symbol: SymbolId, parts: &[Term]) -> Term {
        let mut others = [Term::UNSET; LEAF];
        let Some((largest, count)) = self.gather(symbol, parts, &mut others) else {
            return self.long_multiset(symbol, parts);
        };
        // A right-hand side lists its elements nearly in order, so insertion is the quickest way to sort them.
        let (others, mut has_repeats) = (&mut others[..count], false);
        for next in 1..count {
            for at in (1..=next).rev() {
                let order = self.compare(others[at - 1], others[at]);
                if order.is_le() {
                    has_repeats |= order.is_eq();
                    break;
                }
                others.swap(at - 1, at);
            }
        }
        match largest {
            Some(leaf) if count == 0 => leaf,
            Some(leaf) => self.leaf_with(leaf, others),
            None if count < 2 || has_repeats => self.of_sorted(symbol, others),
            None => {
                let leaf = self.leaf(symbol, others);
                self.set_no_repeats(leaf);
                leaf
            }
        }
    }

    #[inline(never)]
    fn long_multiset(&mut self, symbol: SymbolId, parts: &[Term]) -> Term {
        let (mut total, mut largest, mut largest_size) = (0, 0, 0);
        for (at, &part) in parts.iter().enumerate() {
            let size = self.size(symbol, part);
            total += size;
            if size > largest_size {
                (largest, largest_size) = (at, size);
            }
        }
        if total == largest_size {
            return if total == 0 { self.empty(symbol) } else { parts[largest] };
        }
        // Copies of a large multiset are laid out afresh, which one step could make more than the heap can hold.
        if total > LEAF && !self.has_room_for(2 * total) {
            self.too_long = true;
            return parts[largest];
        }
        let mut elements = std::mem::take(&mut self.scratch);
        elements.clear();
        let others = parts.iter().enumerate().filter(|&(at, _)| at != largest).map(|(_, &part)| part);
        let result = if (total - largest_size) * 8 <= largest_size {
            elements.extend(others.flat_map(|part| self.elements(symbol, part)));
            elements.iter().fold(parts[largest], |rope, &element| self.rope_insert(rope, element))
        } else {
            parts.iter().for_each(|&part| self.elements(symbol, part).append_to(&mut elements));
            elements.sort_by(|&left, &right| self.compare(left, right));
            self.rope(symbol, &elements)
        };
        self.scratch = elements;
        result
    }

    pub(super) fn list(&mut self, symbol: SymbolId, parts: &[Term]) -> Term {
        let axioms = self.axioms(symbol);
        if axioms.has_one_sided_identity() {
            return self.list_with_one_sided_identity(symbol, parts);
        }
        let mut others = [Term::UNSET; LEAF];
        match self.gather(symbol, parts, &mut others) {
            None => self.long_list(symbol, parts),
            Some((None, count)) => self.of_sorted(symbol, &others[..count]),
            Some((Some(leaf), 0)) => leaf,
            Some((Some(leaf), count)) => self.leaf_of_parts(leaf, &others[..count], parts),
        }
    }

    #[inline(never)]
    fn long_list(&mut self, symbol: SymbolId, parts: &[Term]) -> Term {
        let (mut total, mut last_filled) = (0, (0, Term::NOTHING));
        for &part in parts {
            let size = self.size(symbol, part);
            total += size;
            last_filled = if size > 0 { (size, part) } else { last_filled };
        }
        if total == last_filled.0 {
            return if total == 0 { self.empty(symbol) } else { last_filled.1 };
        }
        // Short parts gather in `loose`, to be joined as one rope.
        let mut loose = std::mem::take(&mut self.scratch);
        loose.clear();
        let mut joined = None;
        for &part in parts {
            if self.size(symbol, part) < LEAF {
                self.elements(symbol, part).append_to(&mut loose);
            } else {
                joined = self.append_loose(symbol, joined, &mut loose);
                joined = Some(joined.map_or(part, |joined| self.concatenate(joined, part)));
            }
        }
        joined = self.append_loose(symbol, joined, &mut loose);
        self.scratch = loose;
        joined.expect("two parts have elements")
    }

    fn append_loose(&mut self, symbol: SymbolId, rope: Option<Term>, loose: &mut Vec<Term>) -> Option<Term> {
        if loose.is_empty() {
            return rope;
        }
        let tail = self.rope(symbol, loose);
        loose.clear();
        Some(rope.map_or(tail, |rope| self.concatenate(rope, tail)))
    }

    /// A left identity stays at the right end, and a right identity at the left end.
    fn list_with_one_sided_identity(&mut self, symbol: SymbolId, parts: &[Term]) -> Term {
        let mut elements = Vec::new();
        for &part in parts {
            match self.symbol(part) == symbol {
                true => elements.extend(self.arguments(part)),
                false => elements.push(part),
            }
        }
        let stays = if self.axioms(symbol).left_identity { elements.len() } else { 1 };
        let mut place = 0;
        elements.retain(|&element| {
            place += 1;
            place == stays || !self.is_identity(symbol, element)
        });
        self.of_sorted(symbol, &elements)
    }
}
