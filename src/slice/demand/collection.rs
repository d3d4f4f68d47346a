//! Demands on lists and multisets: one for each element, in runs, so that a large collection of which little
//! or all is needed takes little room.
//!
//! A *sequence hole*, or gap for short, stands for any number of elements. It may have no real element.
//! It then marks a place where an instance may have more elements than the real term. A demand with no gap at all is
//! *closed*: it needs the absence of anything else.

use std::rc::Rc;

use super::runs::{DemandRun, DemandRuns};
use super::term::{Demand, spend};
use crate::theory::{SortId, SymbolId};

/// How many nodes are compared to see if two neighbouring runs are one.
const MERGE_BUDGET: usize = 8;

/// The sorts of the elements that may be added just before and just after something.
pub(super) type Room = [Option<SortId>; 2];

/// How a collection comes to have a sort: all of its elements have `elements`, and if `witness` is set, at
/// least one has the sort itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct ElementSorts {
    pub(super) elements: SortId,
    pub(super) witness: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct CollectionDemand {
    pub(crate) symbol: SymbolId,
    /// Whether it is a multiset, in which the place of a gap means nothing.
    pub(crate) unordered: bool,
    /// The empty gap of a multiset. Those of a list are among its runs.
    spare: Option<SortId>,
    len: usize,
    runs: DemandRuns,
}

impl CollectionDemand {
    #[inline]
    pub(crate) fn new(symbol: SymbolId, unordered: bool) -> CollectionDemand {
        CollectionDemand { symbol, unordered, spare: None, len: 0, runs: DemandRuns::default() }
    }

    /// An empty collection of the same operator.
    #[inline]
    pub(crate) fn fresh(&self) -> CollectionDemand {
        CollectionDemand::new(self.symbol, self.unordered)
    }

    /// The number of real elements.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn runs(&self) -> &DemandRuns {
        &self.runs
    }

    /// The elements that have to be there, and are not needed whole.
    pub(crate) fn partial_elements(&self) -> impl Iterator<Item = usize> {
        let runs = self.runs.indexed().filter(|(_, run)| run.gap.is_none() && !run.demand.is_whole());
        runs.flat_map(|(start, run)| start..start + run.count)
    }

    /// The sort of a multiset's empty gap, if it has no other.
    pub(crate) fn spare(&self) -> Option<SortId> {
        self.spare.filter(|_| !self.has_real_gap())
    }

    pub(super) fn set_spare(&mut self, sort: Option<SortId>) {
        self.spare = sort;
    }

    /// The sort of the elements, if this demand is a gap in this collection.
    #[inline]
    pub(crate) fn gap(&self, demand: &Demand) -> Option<SortId> {
        match *demand {
            Demand::SequenceHole(symbol, sort) if symbol == self.symbol => Some(sort),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, count: usize, demand: Demand) {
        let gap = self.gap(&demand);
        if count == 0 && (gap.is_none() || self.unordered) {
            self.spare = self.spare.or(gap);
            return;
        }
        self.len += count;
        match self.runs.last_pushed() {
            Some(last) if count == 0 && last.gap.is_some() => {}
            Some(last) if last.count == 0 && gap.is_some() => *last = DemandRun { count, demand, gap },
            Some(last) if last.demand.same(&demand, &mut { MERGE_BUDGET }) => last.count += count,
            _ => self.runs.push(DemandRun { count, demand, gap }),
        }
    }

    /// Adds a gap with no real element, if there is a sort for it.
    #[inline]
    pub(crate) fn push_room(&mut self, sort: Option<SortId>) {
        if let Some(sort) = sort {
            self.push(0, Demand::SequenceHole(self.symbol, sort));
        }
    }

    pub(super) fn append(&mut self, other: &CollectionDemand) {
        other.reader().copy_rest(self);
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&Demand> {
        self.runs.get(self.runs.find(index)?.0).map(|run| &run.demand)
    }

    /// The same collection with another demand on one element. A collection of one is spliced in.
    #[inline(always)]
    pub(crate) fn with(&self, index: usize, demand: Demand) -> CollectionDemand {
        let (mut row, mut reader) = (self.fresh(), self.reader());
        reader.copy(index, &mut row);
        reader.copy_room(&mut row);
        reader.next();
        match demand.wrapper() {
            Some(inner) if inner.symbol == self.symbol && inner.len == 1 => row.append(inner),
            _ => row.push(1, demand),
        }
        reader.copy_rest(&mut row);
        row
    }

    /// The sort of some gap of a multiset, of one with real elements if possible.
    #[inline]
    pub(crate) fn any_gap(&self) -> Option<SortId> {
        self.runs.real_gap().or(self.spare)
    }

    #[inline]
    pub(crate) fn has_real_gap(&self) -> bool {
        self.runs.real_gap().is_some()
    }

    /// What may be added around the elements from `start` up to `end`.
    pub(crate) fn room(&self, start: usize, end: usize) -> Room {
        if self.unordered {
            return [None, self.any_gap()];
        }
        [start, end].map(|place| {
            let (number, first) = self.runs.find(place).unwrap_or((self.runs.len(), place));
            let before = number.checked_sub(1).filter(|_| first == place);
            before.into_iter().chain([number]).find_map(|number| self.runs.get(number)?.gap)
        })
    }

    #[inline]
    pub(crate) fn reader(&self) -> RunReader<'_> {
        RunReader { row: self, run: 0, used: 0, passed: 0, behind: None }
    }

    /// The simplest demand that says the same. Gaps alone make a gap, unless the operator is `data`.
    #[inline(always)]
    pub(crate) fn finish(self, data: bool) -> Demand {
        let spare = self.spare();
        match self.runs.get(0) {
            None => spare.map_or(Demand::Whole, |sort| Demand::SequenceHole(self.symbol, sort)),
            Some(only)
                if self.runs.len() == 1
                    && spare.is_none()
                    && (self.len <= 1 || only.demand.is_whole() || (!data && only.gap.is_some())) =>
            {
                only.demand.clone()
            }
            Some(_) => match (self.len == 1).then(|| self.get(0)).flatten().filter(|only| only.is_hole()) {
                Some(hole) => hole.clone(),
                None => Demand::Collection(Rc::new(self)),
            },
        }
    }

    pub(super) fn same(&self, other: &CollectionDemand, budget: &mut usize) -> bool {
        (self.symbol, self.spare, self.runs.len()) == (other.symbol, other.spare, other.runs.len())
            && self.runs.indexed().zip(other.runs.indexed()).all(|((_, left), (_, right))| {
                spend(budget) && left.count == right.count && left.demand.same(&right.demand, budget)
            })
    }
}

/// Goes through a collection from left to right.
pub(crate) struct RunReader<'a> {
    row: &'a CollectionDemand,
    run: usize,
    /// The elements behind it, of the current run and in all.
    used: usize,
    passed: usize,
    /// The run that it has just come out of or is in.
    behind: Option<&'a DemandRun>,
}

impl<'a> RunReader<'a> {
    /// The gap that touches the present place, if there is one.
    pub(crate) fn gap(&self) -> Option<&'a DemandRun> {
        self.behind.into_iter().chain(self.row.runs.get(self.run)).find(|run| run.gap.is_some())
    }

    /// Passes an empty gap at the present place, if there is one, and gives it.
    #[inline]
    pub(super) fn pass_room(&mut self) -> Option<&'a DemandRun> {
        let run = self.row.runs.get(self.run).filter(|run| run.count == 0)?;
        (self.run, self.behind) = (self.run + 1, Some(run));
        Some(run)
    }

    #[inline]
    pub(crate) fn copy_room(&mut self, out: &mut CollectionDemand) {
        out.push_room(self.pass_room().and_then(|run| run.gap));
    }

    /// Passes any empty gap, and gives the demand on the next elements and how many in a collection have it.
    #[inline]
    pub(super) fn peek(&mut self) -> (usize, &'a DemandRun) {
        self.pass_room();
        let run = self.row.runs.get(self.run).expect("an element is left");
        (run.count - self.used, run)
    }

    /// Passes some of the elements that [`Self::peek`] told of.
    #[inline]
    pub(super) fn pass(&mut self, count: usize, run: &'a DemandRun) {
        (self.used, self.passed, self.behind) = (self.used + count, self.passed + count, Some(run));
        if self.used == run.count {
            (self.run, self.used) = (self.run + 1, 0);
        }
    }

    #[inline]
    pub(crate) fn next(&mut self) -> &'a Demand {
        let (_, run) = self.peek();
        self.pass(1, run);
        &run.demand
    }

    /// Adds the next `count` elements to `out`, with the empty gaps before and between them.
    pub(crate) fn copy(&mut self, count: usize, out: &mut CollectionDemand) {
        let end = self.passed + count;
        while self.passed < end {
            self.copy_room(out);
            let (alike, run) = self.peek();
            let taken = alike.min(end - self.passed);
            out.push(taken, run.demand.clone());
            self.pass(taken, run);
            // The runs between the first and the last cannot merge with anything.
            if self.row.runs.is_long()
                && let Some((last, start)) = self.row.runs.find(end - 1)
                && last > self.run
            {
                out.runs.extend(&self.row.runs, self.run..last);
                out.len += start - self.passed;
                (self.run, self.passed) = (last, start);
            }
        }
    }

    pub(crate) fn copy_rest(mut self, out: &mut CollectionDemand) {
        self.copy(self.row.len - self.passed, out);
        self.copy_room(out);
        out.push_room(self.row.spare);
    }
}
