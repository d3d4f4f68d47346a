//! Sharing out what is left of a multiset among variables, one part after another.
//!
//! A choice is only a number in a register, so each part is worked out from its number.

use smallvec::{SmallVec, smallvec};

use super::filter::Filter;
use super::multiset::{Multiplicities, gather, runs, size, without};
use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Multiplicity, Store, Term};
use crate::theory::{SortId, SymbolId};

/// Chooses the next part of a remainder, of which it takes `copies`.
#[derive(Debug)]
pub(in crate::engine) struct Split {
    pub(in crate::engine) from: Register,
    pub(in crate::engine) copies: usize,
    pub(in crate::engine) may_be_empty: bool,
    pub(in crate::engine) at_most_one: bool,
    /// What a part of at most one element must be like.
    pub(in crate::engine) filter: Filter,
    /// Whether no part after the empty one is of interest, since a later variable can take the same elements to the
    /// same effect.
    pub(in crate::engine) stops_at_empty: bool,
    /// By sort: whether an element of that sort can be in the part.
    pub(in crate::engine) fits: Vec<bool>,
    pub(in crate::engine) largest_first: bool,
    /// Whether one element is tried before none, so that `f(S T) = f(S) + f(T)` gets somewhere.
    pub(in crate::engine) empty_second: bool,
    /// A remainder of this sort is the largest part, and is not looked into.
    pub(in crate::engine) whole_at: Option<SortId>,
    /// Whether, once the whole remainder has served, no smaller part is of interest.
    pub(in crate::engine) whole_is_enough: bool,
    /// How many parts were tried or, of single elements, the index after the last.
    pub(in crate::engine) tried: Register,
    pub(in crate::engine) into: Register,
    pub(in crate::engine) rest: Register,
}

impl Split {
    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        let (remainder, tried) = (frame[self.from], frame[self.tried].index());
        frame[self.tried] = Term::from_index(tried + 1);
        if remainder != Term::NOTHING && self.whole_at.is_some_and(|sort| store.has_sort(remainder, sort)) {
            if tried == 0 {
                (frame[self.into], frame[self.rest]) = (remainder, Term::NOTHING);
                return Some(());
            }
            require(!self.whole_is_enough)?;
        }
        if self.at_most_one && self.copies == 1 {
            return self.next_element(symbol, store, frame, tried);
        }
        require(!self.stops_at_empty || tried <= usize::from(self.empty_second))?;
        if let Some(single) = self.single(store, symbol, remainder, tried) {
            (frame[self.into], frame[self.rest]) =
                (single.element, without(store, symbol, remainder, &[single.start]));
            return Some(());
        }
        let mut runs = runs(store, symbol, remainder, self.copies);
        runs.retain(|run| self.admits(store, run));
        if self.at_most_one {
            self.choose_one(&mut runs, tried)
        } else {
            self.choose_many(&mut runs, tried)
        }?;
        let mut indices = SmallVec::<[usize; 16]>::new();
        for run in &runs {
            (run.start..run.start + run.count * self.copies).for_each(|index| indices.push(index));
        }
        frame[self.into] = gather(store, symbol, &runs);
        frame[self.rest] = without(store, symbol, remainder, &indices);
        Some(())
    }

    /// Chooses each different element in turn, and then none. `tried` is the index after the last one chosen.
    fn next_element(
        &self,
        symbol: SymbolId,
        store: &mut Store,
        frame: &mut MatchFrame<'_>,
        tried: usize,
    ) -> Option<()> {
        let remainder = frame[self.from];
        let size = size(store, symbol, remainder);
        require(tried <= size)?;
        let first = tried.checked_sub(1).map_or(0, |last| store.end_of_copies(symbol, remainder, last));
        let fits =
            |_, element| self.fits[store.sort(element).index()] && self.filter.admits(store, frame, element);
        let (at, part, rest) = match store.find_element(symbol, remainder, first..size, fits) {
            Some((at, element)) => (at, element, without(store, symbol, remainder, &[at])),
            None => (size, store.identity(symbol).filter(|_| self.may_be_empty)?, remainder),
        };
        (frame[self.tried], frame[self.into], frame[self.rest]) = (Term::from_index(at + 1), part, rest);
        Some(())
    }

    #[inline]
    fn admits(&self, store: &Store, run: &Multiplicity) -> bool {
        self.fits[store.sort(run.element).index()]
    }

    /// The choice with this number, if it is one element, which can be found without a look at those after it.
    fn single(
        &self,
        store: &Store,
        symbol: SymbolId,
        remainder: Term,
        number: usize,
    ) -> Option<Multiplicity> {
        require(self.copies == 1 && remainder != Term::NOTHING && !self.largest_first)?;
        let skipped = self.rank(number, true).checked_sub(1)?;
        store.distinct(symbol, remainder).filter(|run| self.admits(store, run)).nth(skipped)
    }

    /// Where the choice with this number stands among the parts, of which the empty one is the first.
    fn rank(&self, number: usize, has_elements: bool) -> usize {
        match number {
            0 | 1 if self.empty_second && has_elements => 1 - number,
            _ => number + usize::from(!self.largest_first && !self.may_be_empty),
        }
    }

    /// Cuts `runs` down to the choice with this number, among single elements and none.
    fn choose_one(&self, runs: &mut Multiplicities, number: usize) -> Option<()> {
        require(number < runs.len() + usize::from(self.may_be_empty))?;
        *runs = runs.get(number).map(|&run| Multiplicity { count: 1, ..run }).into_iter().collect();
        Some(())
    }

    /// Cuts `runs` down to the choice with this number. Choices go by the size of what is taken, or with
    /// `largest_first` of what is left, and then favour the first elements.
    fn choose_many(&self, runs: &mut [Multiplicity], number: usize) -> Option<()> {
        let rank = self.rank(number, !runs.is_empty());
        let is_small_set = runs.len() < SUBSETS.len() && runs.iter().all(|run| run.count == 1);
        let counts = if is_small_set { nth_subset(runs.len(), rank) } else { nth_part(runs, rank) }?;
        for (run, count) in runs.iter_mut().zip(counts) {
            run.count = if self.largest_first { run.count - count } else { count };
        }
        require(self.may_be_empty || runs.iter().any(|run| run.count > 0))
    }
}

/// How much of each run is in the part with this number, counting the small parts first.
fn nth_part(runs: &[Multiplicity], mut number: usize) -> Option<SmallVec<[usize; 8]>> {
    // `ways[size * width + at]` parts of that size can be made of the runs from `at` on.
    let width = runs.len() + 1;
    let (mut ways, mut size): (SmallVec<[usize; 64]>, _) = (smallvec![1; width], 0);
    while number >= ways[size * width] {
        require(ways[size * width] > 0)?;
        (number, size) = (number - ways[size * width], size + 1);
        ways.resize((size + 1) * width, 0);
        for (at, run) in runs.iter().enumerate().rev() {
            let rests = (0..=run.count.min(size)).map(|count| ways[(size - count) * width + at + 1]);
            ways[size * width + at] = rests.fold(0, usize::saturating_add);
        }
    }
    let count_of = |(at, run): (usize, &Multiplicity)| {
        let mut count = run.count.min(size);
        while let Some(later) = number.checked_sub(ways[(size - count) * width + at + 1]) {
            (number, count) = (later, count - 1);
        }
        size -= count;
        count
    };
    Some(runs.iter().enumerate().map(count_of).collect())
}

/// `SUBSETS[n][k]` sets of `k` elements can be made of `n`.
static SUBSETS: [[u32; 33]; 32] = {
    let (mut table, mut n) = ([[0; 33]; 32], 0);
    while n < table.len() {
        table[n][0] = 1;
        let mut k = 1;
        while k <= n {
            table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
            k += 1;
        }
        n += 1;
    }
    table
};

/// As [`nth_part`], for different elements, whose ways need not be counted each time.
fn nth_subset(elements: usize, mut number: usize) -> Option<SmallVec<[usize; 8]>> {
    let mut size = 0;
    while let Some(later) = number.checked_sub(SUBSETS[elements][size] as usize) {
        require(size < elements)?;
        (number, size) = (later, size + 1);
    }
    let mut counts = smallvec![0; elements];
    for (count, after) in counts.iter_mut().zip((0..elements).rev()) {
        let Some(others) = size.checked_sub(1) else { break };
        match number.checked_sub(SUBSETS[after][others] as usize) {
            Some(later) => number = later,
            None => (*count, size) = (1, others),
        }
    }
    Some(counts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_a_set_come_in_the_order_of_those_of_a_multiset() {
        for elements in 0..8 {
            let runs: Vec<_> =
                (0..elements).map(|start| Multiplicity { element: Term::UNSET, start, count: 1 }).collect();
            for number in 0..(1 << elements) + 2 {
                assert_eq!(nth_subset(elements, number), nth_part(&runs, number), "{number} of {elements}");
            }
        }
    }
}
