//! Demands on lists and multisets: one for each element, in runs, so that a large collection of which little
//! or all is needed takes little room.
//!
//! A run of gaps may have no real element. It then marks a place where an instance may have more elements
//! than the real term. A row with no gap at all is *closed*: it needs the absence of anything else.

use std::rc::Rc;

use smallvec::SmallVec;

use super::demand::Demand;
use crate::syntax::deep;
use crate::theory::{SortId, SymbolId};

/// How many nodes are compared to see if two neighbouring runs are one.
const MERGE_BUDGET: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) count: usize,
    pub(super) demand: Demand,
}

/// The sorts of the elements that may be added just before and just after something.
pub(super) type Room = [Option<SortId>; 2];

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) symbol: SymbolId,
    /// Whether it is a multiset, in which the place of a gap means nothing.
    pub(super) unordered: bool,
    len: usize,
    runs: SmallVec<[Run; 4]>,
}

impl Drop for Row {
    fn drop(&mut self) {
        if self.runs.iter().any(|run| run.demand.is_last_owner()) {
            deep(|| self.runs.clear());
        }
    }
}

impl Row {
    pub(super) fn new(symbol: SymbolId, unordered: bool) -> Row {
        Row { symbol, unordered, len: 0, runs: SmallVec::new() }
    }

    /// An empty row of the same operator.
    pub(super) fn fresh(&self) -> Row {
        Row::new(self.symbol, self.unordered)
    }

    /// The number of real elements.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The sort of the elements, if this demand is a gap in this row.
    #[inline]
    pub(super) fn gap(&self, demand: &Demand) -> Option<SortId> {
        match *demand {
            Demand::Gap(symbol, sort) if symbol == self.symbol => Some(sort),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, count: usize, demand: Demand) {
        let is_gap = self.gap(&demand).is_some();
        let follows_gap = self.runs.last().is_some_and(|last| self.gap(&last.demand).is_some());
        if count == 0 && (!is_gap || follows_gap) {
            return;
        }
        self.len += count;
        match self.runs.last_mut() {
            Some(last) if last.count == 0 && is_gap => *last = Run { count, demand },
            Some(last) if last.demand.same(&demand, &mut { MERGE_BUDGET }) => last.count += count,
            _ => self.runs.push(Run { count, demand }),
        }
    }

    /// Adds a gap with no real element, if there is a sort for it.
    #[inline]
    pub(super) fn push_room(&mut self, sort: Option<SortId>) {
        if let Some(sort) = sort {
            self.push(0, Demand::Gap(self.symbol, sort));
        }
    }

    pub(super) fn append(&mut self, other: &Row) {
        other.runs.iter().for_each(|run| self.push(run.count, run.demand.clone()));
    }

    /// Each run with the index of its first element.
    pub(super) fn indexed(&self) -> impl Iterator<Item = (usize, &Run)> {
        self.runs.iter().scan(0, |next, run| Some((std::mem::replace(next, *next + run.count), run)))
    }

    pub(super) fn get(&self, index: usize) -> Option<&Demand> {
        self.indexed().find(|(start, run)| index < start + run.count).map(|(_, run)| &run.demand)
    }

    /// The same row with another demand on one element. A collection of one is spliced in.
    pub(super) fn with(&self, index: usize, demand: Demand) -> Row {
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

    /// The sort of some gap, of one with real elements if possible.
    pub(super) fn any_gap(&self) -> Option<SortId> {
        let gaps = || self.runs.iter().filter_map(|run| Some((run.count, self.gap(&run.demand)?)));
        gaps().find(|&(count, _)| count > 0).or_else(|| gaps().next()).map(|(_, sort)| sort)
    }

    pub(super) fn has_real_gap(&self) -> bool {
        self.runs.iter().any(|run| run.count > 0 && self.gap(&run.demand).is_some())
    }

    /// What may be added around the elements from `start` up to `end`.
    pub(super) fn room(&self, start: usize, end: usize) -> Room {
        if self.unordered {
            return [None, self.any_gap()];
        }
        [start, end].map(|place| {
            let touching = self.indexed().take_while(|&(first, _)| first <= place);
            touching
                .filter(|(first, run)| place <= first + run.count)
                .find_map(|(_, run)| self.gap(&run.demand))
        })
    }

    pub(super) fn reader(&self) -> Reader<'_> {
        Reader { row: self, run: 0, used: 0, last_gap: None }
    }

    /// The simplest demand that says the same. Gaps alone make a gap, unless the operator is `data`.
    pub(super) fn finish(mut self, data: bool) -> Demand {
        if self.unordered && self.runs.iter().any(|run| run.count == 0) {
            let room = self.any_gap().filter(|_| !self.has_real_gap());
            let runs = std::mem::take(&mut self.runs);
            self.len = 0;
            runs.into_iter().filter(|run| run.count > 0).for_each(|run| self.push(run.count, run.demand));
            self.push_room(room);
        }
        match &self.runs[..] {
            [] | [Run { demand: Demand::Whole, .. }] => Demand::Whole,
            [only] if self.len <= 1 || (!data && self.gap(&only.demand).is_some()) => only.demand.clone(),
            _ => match self.get(0) {
                Some(hole) if self.len == 1 && hole.is_hole() => hole.clone(),
                _ => Demand::Row(Rc::new(self)),
            },
        }
    }

    pub(super) fn same(&self, other: &Row, budget: &mut usize) -> bool {
        (self.symbol, self.runs.len()) == (other.symbol, other.runs.len())
            && self
                .runs
                .iter()
                .zip(&other.runs)
                .all(|(l, r)| l.count == r.count && l.demand.same(&r.demand, budget))
    }
}

/// Goes through a row from left to right.
pub(super) struct Reader<'a> {
    row: &'a Row,
    run: usize,
    /// The elements of the current run that are behind it.
    used: usize,
    /// The sort of the gap that it has just come out of or is in.
    last_gap: Option<SortId>,
}

impl<'a> Reader<'a> {
    /// The sort of a gap that touches the present place.
    pub(super) fn room(&self) -> Option<SortId> {
        self.last_gap.or_else(|| self.row.gap(&self.row.runs.get(self.run)?.demand))
    }

    /// Whether that gap has no real element.
    pub(super) fn room_is_empty(&self) -> bool {
        let real_gap = |run: &Run| run.count > 0 && self.row.gap(&run.demand).is_some();
        let behind = self.run.checked_sub(1).filter(|_| self.used == 0).map(|run| &self.row.runs[run]);
        !behind.into_iter().chain(self.row.runs.get(self.run)).any(real_gap)
    }

    /// Passes an empty gap at the present place, if there is one, and adds it to `out`.
    pub(super) fn copy_room(&mut self, out: &mut Row) {
        if let Some(run) = self.row.runs.get(self.run).filter(|run| run.count == 0) {
            out.push(0, run.demand.clone());
            (self.run, self.last_gap) = (self.run + 1, self.row.gap(&run.demand));
        }
    }

    /// The demand on the next elements, and how many in a row have it.
    pub(super) fn peek(&self) -> (usize, &'a Demand) {
        let run = self.row.runs[self.run..].iter().find(|run| run.count > 0).expect("an element is left");
        (run.count - self.used, &run.demand)
    }

    /// Passes some of the elements that [`Self::peek`] tells of.
    pub(super) fn pass(&mut self, count: usize) {
        while self.row.runs[self.run].count == 0 {
            self.run += 1;
        }
        let run = &self.row.runs[self.run];
        self.last_gap = self.row.gap(&run.demand);
        self.used += count;
        if self.used == run.count {
            (self.run, self.used) = (self.run + 1, 0);
        }
    }

    pub(super) fn next(&mut self) -> &'a Demand {
        let (_, demand) = self.peek();
        self.pass(1);
        demand
    }

    /// Adds the next `count` elements to `out`, with the empty gaps before and between them.
    pub(super) fn copy(&mut self, mut count: usize, out: &mut Row) {
        while count > 0 {
            self.copy_room(out);
            let (alike, demand) = self.peek();
            let taken = alike.min(count);
            out.push(taken, demand.clone());
            self.pass(taken);
            count -= taken;
        }
    }

    pub(super) fn copy_rest(mut self, out: &mut Row) {
        for run in &self.row.runs[self.run..] {
            out.push(run.count - std::mem::take(&mut self.used), run.demand.clone());
        }
    }
}
