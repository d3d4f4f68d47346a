//! Finding a slice of one term in another.
//!
//! If the term before some steps is already an instance of the slice after them, those steps are not needed for it.
//! Demands go by position, and elements move as others come and go, so the demand has to be laid over the earlier term
//! anew: `job(a, •, 1) •` is the second element of one state and may be the fifth of the one before.
//!
//! It is a greedy search within a budget. Where it gives up, the steps are kept.

use super::collection::CollectionDemand;
use super::operations::DemandOperations;
use super::term::{Children, Demand, spend};
use crate::base::deep;
use crate::slice::Mode;
use crate::term::Term;
use crate::theory::SortId;

/// How many symbols are looked at to pass over a built-in step.
const SUM_BUDGET: usize = 1 << 10;

/// The elements of the earlier collection that were chosen, in ascending order, and what is needed of each.
type Chosen = Vec<(usize, Demand)>;

impl DemandOperations<'_> {
    /// The demand before a built-in step that only combined the numbers of a collection, if none of them is needed:
    /// `rate(lead) + 350 + 105` needs no addition to have `rate(lead)` in it.
    pub(crate) fn beside_sum(&mut self, demand: &Demand, after: Term, before: Term) -> Option<Demand> {
        let Demand::Collection(row) = demand else { return None };
        let is_number = |element| self.store.as_literal(element).is_some() || self.store.is_fraction(element);
        let needs_number =
            |(index, element)| is_number(element) && row.get(index).is_none_or(|own| row.gap(own).is_none());
        let is_partial_sum = [before, after].iter().all(|&term| self.store.symbol(term) == row.symbol);
        if self.mode == Mode::Paper
            || !is_partial_sum
            || self.store.arguments(after).enumerate().any(needs_number)
        {
            return None;
        }
        self.embed(demand, after, before, &mut { SUM_BUDGET })
    }

    /// A demand on the canonical `before` that stands for no other terms than `demand` on `after` does.
    pub(crate) fn embed(
        &mut self,
        demand: &Demand,
        after: Term,
        before: Term,
        budget: &mut usize,
    ) -> Option<Demand> {
        if after == before || demand.is_any() {
            return Some(demand.clone());
        }
        spend(budget).then_some(())?;
        let store = &*self.store;
        match demand {
            Demand::Whole => (store.equal(after, before) && store.sort(after) == store.sort(before))
                .then_some(Demand::Whole),
            Demand::Symbol(node) => {
                let top = |term| (store.symbol(term), store.arity(term), store.tower_count(term));
                (node.owed.is_none() && top(after) == top(before)).then_some(())?;
                let commutes = store.axioms(store.symbol(after)).comm;
                let mut pair = |swap: usize| -> Option<Children> {
                    let child = |at: usize| {
                        let (ours, theirs) =
                            (self.store.argument(after, at ^ swap), self.store.argument(before, at));
                        deep(|| self.embed(&node.children[at ^ swap], ours, theirs, budget))
                    };
                    (0..node.children.len()).map(child).collect()
                };
                Some(Demand::symbol(pair(0).or_else(|| commutes.then(|| pair(1))?)?, node.sort))
            }
            Demand::Collection(row) if store.axioms(row.symbol).has_one_sided_identity() => None,
            Demand::Collection(row) if row.unordered => {
                deep(|| self.embed_multiset(row, after, before, budget))
            }
            Demand::Collection(row) => deep(|| self.embed_list(row, after, before, budget)),
            hole => {
                self.fits_hole(hole, before).then_some(())?;
                self.note_vanishing(hole, after);
                Some(hole.clone())
            }
        }
    }

    /// Tries to lay the demand on one element of `after` over one of `before`.
    fn embed_element(
        &mut self,
        row: &CollectionDemand,
        [(after, ours), (before, theirs)]: [(Term, usize); 2],
        budget: &mut usize,
    ) -> Option<Demand> {
        spend(budget).then_some(())?;
        let (own, other) =
            (self.store.element(row.symbol, after, ours), self.store.element(row.symbol, before, theirs));
        self.embed(row.get(ours)?, own, other, budget)
    }

    fn embed_multiset(
        &mut self,
        row: &CollectionDemand,
        after: Term,
        before: Term,
        budget: &mut usize,
    ) -> Option<Demand> {
        let size = self.store.size(row.symbol, before);
        (row.any_gap().is_some() || size == row.len()).then_some(())?;
        let mut chosen = Chosen::new();
        // A hole takes any element of its sort, so it chooses last.
        for holes in [false, true] {
            for (start, run) in
                row.runs().indexed().filter(|(_, run)| run.gap.is_none() && run.demand.is_hole() == holes)
            {
                for index in start..start + run.count {
                    // An element that changed is most often still beside where it would sort.
                    let element = self.store.element(row.symbol, after, index);
                    let copies = self.store.occurrences(row.symbol, before, element);
                    let reach = if run.demand.is_whole() { 0 } else { size };
                    let around = (0..reach)
                        .flat_map(|far| [Some(copies.end + far), copies.start.checked_sub(far + 1)])
                        .flatten();
                    let mut found = None;
                    for other in copies.clone().chain(around).filter(|&other| other < size) {
                        (*budget > 0).then_some(())?;
                        if let Err(place) = chosen.binary_search_by_key(&other, |&(at, _)| at)
                            && let Some(demand) =
                                self.embed_element(row, [(after, index), (before, other)], budget)
                        {
                            found = Some((place, (other, demand)));
                            break;
                        }
                    }
                    let (place, entry) = found?;
                    chosen.insert(place, entry);
                }
            }
        }
        let (mut embedded, gap) = (row.fresh(), row.any_gap().map(|sort| (sort, row.has_real_gap())));
        for (index, demand) in chosen {
            self.fill_gap(&mut embedded, gap, before, index, budget)?;
            embedded.push(1, demand);
        }
        self.fill_gap(&mut embedded, gap, before, size, budget)?;
        Some(self.finish(embedded))
    }

    /// Each block of needed elements is looked for where it stands in `after`, counting from either end, and then
    /// anywhere after the block before it.
    fn embed_list(
        &mut self,
        row: &CollectionDemand,
        after: Term,
        before: Term,
        budget: &mut usize,
    ) -> Option<Demand> {
        let (size, mut embedded, mut gap) = (self.store.size(row.symbol, before), row.fresh(), None);
        let mut runs = row.runs().indexed().peekable();
        while let Some((start, run)) = runs.next() {
            if let Some(sort) = run.gap {
                gap = gap.filter(|&(_, is_filled)| is_filled).or(Some((sort, run.count > 0)));
                continue;
            }
            let mut length = run.count;
            while let Some((_, more)) = runs.next_if(|(_, run)| run.gap.is_none()) {
                length += more.count;
            }
            let last = size.checked_sub(length)?;
            let first = if runs.peek().is_none() { last.max(embedded.len()) } else { embedded.len() };
            let places = first..=if gap.is_some() { last } else { last.min(embedded.len()) };
            let likely = [Some(start), (start + size).checked_sub(row.len())].into_iter().flatten();
            let mut found = None;
            for place in likely.filter(|place| places.contains(place)).chain(places.clone()) {
                (*budget > 0).then_some(())?;
                let block = (0..length)
                    .map(|at| self.embed_element(row, [(after, start + at), (before, place + at)], budget));
                if let Some(demands) = block.collect::<Option<Vec<_>>>() {
                    found = Some((place, demands));
                    break;
                }
            }
            let (place, demands) = found?;
            self.fill_gap(&mut embedded, gap.take(), before, place, budget)?;
            demands.into_iter().for_each(|demand| embedded.push(1, demand));
        }
        self.fill_gap(&mut embedded, gap, before, size, budget)?;
        Some(self.finish(embedded))
    }

    /// Puts the elements of `term` up to `end` in a sequence hole, given its sort and whether it has real elements in
    /// the later term.
    fn fill_gap(
        &mut self,
        row: &mut CollectionDemand,
        gap: Option<(SortId, bool)>,
        term: Term,
        end: usize,
        budget: &mut usize,
    ) -> Option<()> {
        let Some((sort, is_filled)) = gap else { return (row.len() == end).then_some(()) };
        let mut fits =
            |index| spend(budget) && self.store.has_sort(self.store.element(row.symbol, term, index), sort);
        (self.store.has_sort(term, sort) || (row.len()..end).all(&mut fits)).then_some(())?;
        if end > row.len() && !is_filled {
            self.absorbing.push(row.symbol);
        }
        row.push(end - row.len(), Demand::SequenceHole(row.symbol, sort));
        Some(())
    }
}
