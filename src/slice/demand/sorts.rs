//! Making sure that every instance of a demand has a sort.
//!
//! A hole just takes the sort. A symbol hands it down to its arguments through the weakest declaration that
//! the real ones fit, or else owes it to a membership. A list or multiset hands it to its elements.

use std::rc::Rc;

use dashu_int::UBig;
use smallvec::SmallVec;

use super::collection::{CollectionDemand, ElementSorts};
use super::operations::DemandOperations;
use super::runs::DemandRun;
use super::term::{Children, Demand, spend};
use crate::base::deep;
use crate::term::Term;
use crate::theory::{SortId, SymbolId};

impl DemandOperations<'_> {
    #[inline]
    pub(crate) fn hole(&self, sort: SortId) -> Demand {
        if self.signature.sorts.is_error(sort) { Demand::Any } else { Demand::Hole(sort) }
    }

    /// Whether the demand is a hole that `term` fits.
    #[inline]
    pub(crate) fn fits_hole(&self, demand: &Demand, term: Term) -> bool {
        match *demand {
            Demand::Any => true,
            Demand::Hole(sort) | Demand::SequenceHole(_, sort) => self.store.has_sort(term, sort),
            _ => false,
        }
    }

    /// Whether every instance plainly has the sort, given that the real term has.
    #[inline]
    pub(super) fn ensures(&self, demand: &Demand, sort: SortId) -> bool {
        let known = match demand {
            Demand::Whole => return true,
            Demand::Hole(own) => Some(*own),
            Demand::Symbol(node) => node.sort,
            Demand::Spelled(spelled) => Some(spelled.sort),
            _ => None,
        };
        known.is_some_and(|known| self.signature.sorts.leq(known, sort))
    }

    /// Narrows a demand to instances of a sort that the real term has.
    #[inline(always)]
    pub(crate) fn require_sort(&mut self, demand: Demand, term: Term, sort: SortId) -> Demand {
        if !self.store.has_sort_of_its_kind(term, sort) {
            return self.unexplained_sort(sort);
        }
        match demand {
            Demand::Any => self.hole(sort),
            _ if self.ensures(&demand, sort) => demand,
            _ => self.narrow_deep(demand, term, sort),
        }
    }

    #[cold]
    pub(crate) fn unexplained_sort(&mut self, sort: SortId) -> Demand {
        if !self.unexplained.contains(&sort) {
            self.unexplained.push(sort);
        }
        Demand::Whole
    }

    #[inline(never)]
    fn narrow_deep(&mut self, demand: Demand, term: Term, sort: SortId) -> Demand {
        deep(|| self.narrow(demand, term, sort))
    }

    fn narrow(&mut self, demand: Demand, term: Term, sort: SortId) -> Demand {
        match demand {
            Demand::Collection(row) => self.narrow_collection(row, term, sort),
            Demand::Spelled(spelled) => self.require_sort(spelled.plain.clone(), term, sort),
            Demand::Symbol(_) if self.signature.sorts.is_error(sort) => demand,
            Demand::Symbol(mut node) => {
                let owned = Rc::make_mut(&mut node);
                match self.argument_sorts(term, sort) {
                    Some(sorts) => {
                        for (index, (child, sort)) in owned.children.iter_mut().zip(sorts).enumerate() {
                            let argument = self.store.fixed_argument(term, index);
                            *child = self.require_sort(std::mem::take(child), argument, sort);
                        }
                        owned.sort = Some(sort);
                    }
                    None => {
                        owned.owed = self
                            .lower_of(owned.owed.or(Some(sort)), Some(sort))
                            .or(Some(self.store.sort(term)))
                    }
                }
                Demand::Symbol(node)
            }
            hole => self.hole(self.lower_of(hole.hole_sort(), Some(sort)).unwrap_or(self.store.sort(term))),
        }
    }

    /// The weakest sorts for the arguments with which declarations give the term a sort, if there are any.
    fn argument_sorts(&self, term: Term, sort: SortId) -> Option<SmallVec<[SortId; 4]>> {
        let (symbol, sorts) = (self.store.symbol(term), &self.signature.sorts);
        if let Some(count) = self.store.tower_count(term) {
            return self
                .base_sort(symbol, &count, self.store.fixed_argument(term, 0), sort)
                .map(|s| smallvec::smallvec![s]);
        }
        let operator = self.signature.symbol(symbol);
        let mut best: Option<SmallVec<[SortId; 4]>> = None;
        for declaration in operator.declarations.iter().filter(|d| sorts.leq(d.range, sort)) {
            let mut domain = SmallVec::<[SortId; 4]>::from_slice(&declaration.domain);
            for _ in 0..=usize::from(operator.axioms.comm) {
                let fits = self
                    .store
                    .fixed_arguments(term, domain.len())
                    .iter()
                    .zip(&domain)
                    .all(|(&t, &s)| self.store.has_sort(t, s));
                if fits
                    && best
                        .as_ref()
                        .is_none_or(|best| best.iter().zip(&domain).all(|(&b, &s)| sorts.leq(b, s)))
                {
                    best = Some(domain.clone());
                }
                domain.reverse();
            }
        }
        best
    }

    fn base_sort(&self, symbol: SymbolId, count: &UBig, base: Term, sort: SortId) -> Option<SortId> {
        let sorts = &self.signature.sorts;
        sorts.of_kind(sorts.kind(self.store.sort(base))).find(|&candidate| {
            self.store.has_sort(base, candidate)
                && sorts.leq(self.signature.sort_of_tower(symbol, count, candidate), sort)
        })
    }

    /// Turns a hole into the top symbol of its term, over holes that give it the same sort.
    pub(crate) fn expand(&mut self, hole: &Demand, term: Term) -> Demand {
        let (symbol, arity) = (self.store.symbol(term), self.store.arity(term));
        if !self.fits_hole(hole, term) || self.store.is_fraction(term) {
            return Demand::Whole;
        }
        if self.store.axioms(symbol).assoc {
            let mut row = self.new_collection(symbol);
            self.extend_collection(&mut row, hole, term);
            return row.finish(true);
        }
        let top = Demand::symbol(Children::from_elem(Demand::Any, arity), None);
        match hole.hole_sort() {
            Some(sort) => self.require_sort(top, term, sort),
            None => top,
        }
    }

    /// Adds the demands on the elements of a term that is a hole.
    pub(super) fn extend_with_hole(&mut self, row: &mut CollectionDemand, hole: &Demand, term: Term) {
        let (symbol, size) = (row.symbol, self.store.size(row.symbol, term));
        let sort = hole.hole_sort().unwrap_or_else(|| self.any_sort(symbol));
        match self.element_sorts_for(symbol, sort, term) {
            Some((_, ElementSorts { elements, witness: false })) => {
                row.push(size, Demand::SequenceHole(symbol, elements))
            }
            Some((sort, ElementSorts { elements, witness: true })) => {
                let gap = Demand::SequenceHole(symbol, elements);
                match self.store.elements(symbol, term).position(|element| self.store.has_sort(element, sort))
                {
                    Some(index) => {
                        row.push(index, gap.clone());
                        row.push(1, self.hole(sort));
                        row.push(size - index - 1, gap);
                    }
                    None => row.push(size, Demand::Whole),
                }
            }
            None if size == 1 => row.push(1, self.present(hole)),
            None => row.push(size, Demand::Whole),
        }
    }

    /// The runs of a collection whose elements are not plainly of a sort.
    pub(super) fn runs_lacking<'r>(
        &self,
        row: &'r CollectionDemand,
        sort: SortId,
    ) -> Vec<(usize, &'r DemandRun)> {
        let sorts = &self.signature.sorts;
        if sorts.is_error(sort) {
            return Vec::new();
        }
        row.runs().lacking(sort, |run| {
            run.gap.map_or_else(|| self.ensures(&run.demand, sort), |own| sorts.leq(own, sort))
        })
    }

    /// Narrows each element of a collection to a sort. Gives `None` if all have it already.
    fn narrow_elements(
        &mut self,
        old: &CollectionDemand,
        term: Term,
        sort: SortId,
    ) -> Option<CollectionDemand> {
        let (lacking, spare) = (self.runs_lacking(old, sort), self.lower_of(old.any_gap(), Some(sort)));
        if lacking.is_empty() && old.spare().is_none_or(|own| spare == Some(own)) {
            return None;
        }
        let (mut row, mut reader) = (old.fresh(), old.reader());
        for (start, run) in lacking {
            reader.copy(start - row.len(), &mut row);
            if run.count == 0 {
                reader.pass_room();
            } else {
                reader.copy_room(&mut row);
                reader.pass(run.count, run);
            }
            if run.gap.is_some() {
                let both = self.lower_of(run.gap, Some(sort));
                row.push(
                    run.count,
                    both.map_or(Demand::Whole, |sort| Demand::SequenceHole(old.symbol, sort)),
                );
                continue;
            }
            while row.len() < start + run.count {
                let (element, end) = (self.store.element(old.symbol, term, row.len()), start + run.count);
                let last = self.store.element(old.symbol, term, end - 1);
                let is_alike = old.unordered && self.narrows_alike(&run.demand, [element, last], term, sort);
                let count = if is_alike { end - row.len() } else { 1 };
                row.push(count, self.require_sort(run.demand.clone(), element, sort));
            }
        }
        reader.copy_rest(&mut row);
        row.set_spare(spare.filter(|_| old.unordered));
        Some(row)
    }

    /// Whether one demand comes out the same for each element of a multiset between two. They are sorted by their
    /// symbols, so all have one declaration if those two have.
    fn narrows_alike(&self, demand: &Demand, [first, last]: [Term; 2], multiset: Term, sort: SortId) -> bool {
        let (Demand::Symbol(node), symbol) = (demand, self.store.symbol(first)) else { return false };
        let is_sorted = self.store.is_normal(multiset) || !self.store.may_be_raw(multiset);
        is_sorted
            && symbol == self.store.symbol(last)
            && self.store.has_sort(multiset, sort)
            && self.signature.symbol(symbol).declarations.len() == 1
            && !self.store.is_arranged(symbol)
            && !self.competing.has_memberships(symbol)
            && node.children.iter().all(|child| child.is_whole() || child.is_any())
    }

    fn narrow_collection(&mut self, old: Rc<CollectionDemand>, term: Term, sort: SortId) -> Demand {
        let symbol = old.symbol;
        let Some((sort, element_sorts)) = self.element_sorts_for(symbol, sort, term) else {
            return match old.get(0) {
                Some(only) if old.len() == 1 => self.require_sort(self.present(only), term, sort),
                _ => Demand::Whole,
            };
        };
        let narrowed = self.narrow_elements(&old, term, element_sorts.elements);
        if !element_sorts.witness {
            return narrowed.map_or(Demand::Collection(old), |row| self.finish(row));
        }
        let row = narrowed.as_ref().unwrap_or(&old);
        // An element that is needed anyway makes the cheapest witness.
        let candidates = |gaps: bool| {
            let runs = row.runs().indexed().filter(|(_, run)| run.count > 0 && run.gap.is_some() == gaps);
            runs.map(|(index, run)| (index, self.store.element(symbol, term, index), &run.demand))
                .find(|&(_, element, _)| self.store.has_sort(element, sort))
        };
        let Some((index, element, demand)) = candidates(false).or_else(|| candidates(true)) else {
            return Demand::Whole;
        };
        if narrowed.is_none() && self.ensures(demand, sort) {
            return Demand::Collection(old.clone());
        }
        let room = row.gap(demand);
        let witness = self.require_sort(self.present(demand), element, sort);
        let mut spliced = row.fresh();
        spliced.push_room(room);
        spliced.push(1, witness);
        spliced.push_room(room);
        self.finish(row.with(index, Demand::Collection(Rc::new(spliced))))
    }

    /// How a collection comes to have a sort that it has, or else one below it. With `subsort List{Nat} < Script`, no
    /// declaration joins two scripts, so `2 3 4` is a script by being a list.
    fn element_sorts_for(
        &mut self,
        symbol: SymbolId,
        sort: SortId,
        term: Term,
    ) -> Option<(SortId, ElementSorts)> {
        self.store.has_sort(term, sort).then_some(())?;
        if let Some(own) = self.element_sorts(symbol, sort) {
            return Some((sort, own));
        }
        let signature = self.signature.clone();
        let is_between =
            |&lower: &SortId| signature.sorts.leq(lower, sort) && self.store.has_sort(term, lower);
        let between: SmallVec<[SortId; 8]> =
            signature.sorts.of_kind(signature.sorts.kind(sort)).filter(is_between).collect();
        between.into_iter().find_map(|lower| Some((lower, self.element_sorts(symbol, lower)?)))
    }

    /// `None` where the sort of a collection does not follow from those of its elements in that simple way.
    pub(super) fn element_sorts(&mut self, symbol: SymbolId, sort: SortId) -> Option<ElementSorts> {
        if let Some(&known) = self.element_sorts.get(&(symbol, sort)) {
            return known;
        }
        let found = self.find_element_sorts(symbol, sort);
        self.element_sorts.insert((symbol, sort), found);
        found
    }

    fn find_element_sorts(&self, symbol: SymbolId, sort: SortId) -> Option<ElementSorts> {
        let (sorts, operator) = (&self.signature.sorts, self.signature.symbol(symbol));
        let joins = |left, right, result| sorts.leq(self.signature.sort_of(symbol, [left, right]), result);
        // Collections have such a sort exactly if all of their elements do.
        let is_uniform = |all: SortId| {
            let giving = operator.declarations.iter().filter(|d| sorts.leq(d.range, all));
            joins(all, all, all) && giving.flat_map(|d| &d.domain).all(|&argument| sorts.leq(argument, all))
        };
        let elements = sorts.of_kind(operator.range).rev().find(|&all| {
            sorts.leq(sort, all) && is_uniform(all) && joins(sort, all, sort) && joins(all, sort, sort)
        })?;
        if self.competing.has_memberships(symbol) && !sorts.is_error(sort) {
            return None;
        }
        let two_sided = operator.axioms.left_identity && operator.axioms.right_identity;
        let may_be_empty =
            two_sided && self.store.identity(symbol).is_some_and(|empty| self.store.has_sort(empty, sort));
        Some(ElementSorts { elements, witness: elements != sort || !may_be_empty })
    }
}

/// How many symbols are checked to see whether a term is an instance of a demand.
const CHECKED: usize = 256;

impl DemandOperations<'_> {
    /// Whether the terms in all holes have their sorts. It says no once it has looked at [`CHECKED`] of them.
    pub(crate) fn plainly_meets(&self, demand: &Demand, term: Term) -> bool {
        self.meets(demand, term, &mut { CHECKED })
    }

    fn meets(&self, demand: &Demand, term: Term, budget: &mut usize) -> bool {
        match demand {
            Demand::Whole | Demand::Spelled(_) => true,
            Demand::Symbol(node) => {
                let mut arguments = node.children.iter().zip(self.store.arguments(term));
                arguments.all(|(child, argument)| spend(budget) && self.meets(child, argument, budget))
            }
            Demand::Collection(row) => row.runs().indexed().all(|(start, run)| {
                let element = |index| self.store.element(row.symbol, term, index);
                let plainly =
                    run.demand.is_whole() || (run.gap.is_some() && self.fits_hole(&run.demand, term));
                (plainly && spend(budget))
                    || (start..start + run.count)
                        .all(|at| spend(budget) && self.meets(&run.demand, element(at), budget))
            }),
            hole => self.fits_hole(hole, term),
        }
    }
}
