//! A term slice: a real term with what is irrelevant in it replaced by holes.

use std::ops::Range;

use crate::slice::demand::collection::CollectionDemand;
use crate::slice::demand::spelled::SpelledPart;
use crate::slice::demand::term::Demand;
use crate::term::{Store, Term};
use crate::theory::{SortId, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SliceShape {
    /// Exactly one term of a sort, which may be a whole kind. Among elements, that term may itself be a
    /// collection, or the identity if that has the sort.
    Hole(SortId),
    /// Only among elements: any number of them, none too, each of a sort.
    Gap(SortId),
    /// The real term, all of it.
    Whole,
    /// The top symbol of the real term, over one part for each argument.
    Symbol,
    /// A list or multiset, over its elements and gaps in the order of the real elements. With no gap it is
    /// closed. The real term may be a single element, if a gap stands for none.
    Collection(SymbolId),
}

#[derive(Clone, Debug)]
pub(crate) struct SliceArgument {
    pub(crate) shape: SliceShape,
    /// The real term. For a gap, the collection that it is in.
    pub(crate) term: Term,
    /// The arguments of the real term above that it stands for: one, except for a gap.
    pub(crate) arguments: Range<usize>,
    children: Range<usize>,
}

/// Its terms last until the store is collected or released.
#[derive(Clone, Debug)]
pub(crate) struct TermSlice {
    /// The root first, and the children of each part together.
    parts: Vec<SliceArgument>,
}

/// How much of what a demand allows is to be shown.
#[derive(Default)]
pub(crate) struct SliceDisplay {
    /// The operators whose empty gaps an instance may have filled by now.
    pub(crate) absorbed: Vec<SymbolId>,
    /// Whether it is the first state. Its slice must say all that is needed, and it may say more.
    pub(crate) first: bool,
}

impl TermSlice {
    pub(crate) fn new(store: &Store, demand: &Demand, term: Term, display: &SliceDisplay) -> TermSlice {
        let mut builder = Builder { store, display, parts: Vec::new(), demands: Vec::new() };
        builder.add(demand, term, 0, None);
        let mut next = 0;
        while let Some(&demand) = builder.demands.get(next) {
            let start = builder.parts.len();
            builder.add_children(demand, next);
            builder.parts[next].children = start..builder.parts.len();
            next += 1;
        }
        TermSlice { parts: builder.parts }
    }

    pub(crate) fn root(&self) -> &SliceArgument {
        &self.parts[0]
    }

    pub(crate) fn children(&self, part: &SliceArgument) -> &[SliceArgument] {
        &self.parts[part.children.clone()]
    }
}

struct Builder<'a> {
    store: &'a Store,
    display: &'a SliceDisplay,
    parts: Vec<SliceArgument>,
    demands: Vec<&'a Demand>,
}

impl<'a> Builder<'a> {
    fn shows_empty_gaps(&self, row: &CollectionDemand) -> bool {
        self.display.absorbed.contains(&row.symbol)
    }

    /// `expected` is the sort that the symbol above is declared to take here.
    fn add(&mut self, mut demand: &'a Demand, term: Term, index: usize, expected: Option<SortId>) {
        while let Some(row) = demand.wrapper().filter(|row| !self.shows_empty_gaps(row)) {
            demand = row.get(0).unwrap_or(&Demand::Whole);
        }
        if matches!(demand, Demand::Spelled(spelled) if spelled.part == SpelledPart::Application) {
            demand = demand.bare();
        }
        let shape = match demand {
            Demand::Spelled(spelled) => SliceShape::Hole(spelled.sort),
            Demand::Whole => SliceShape::Whole,
            Demand::Symbol(node) if self.display.first && node.owed.is_some() => SliceShape::Whole,
            Demand::Symbol(_) => SliceShape::Symbol,
            Demand::Collection(row) => SliceShape::Collection(row.symbol),
            hole => SliceShape::Hole(self.sort(hole.hole_sort(), &[term], expected)),
        };
        self.parts.push(SliceArgument { shape, term, arguments: index..index + 1, children: 0..0 });
        self.demands.push(demand);
    }

    /// The sort of a hole that stands for `terms`. While steps that are left out are under way, a term may for
    /// a moment lack the sort that it had before and will have again.
    fn sort(&self, needed: Option<SortId>, terms: &[Term], expected: Option<SortId>) -> SortId {
        let sorts = &self.store.signature().sorts;
        let fits = |&sort: &SortId| terms.iter().all(|&term| self.store.has_sort(term, sort));
        let needed = needed.filter(|&sort| !sorts.is_error(sort));
        let sort = needed.or(expected.filter(|_| self.display.first)).filter(fits);
        sort.unwrap_or_else(|| sorts.error_sort(sorts.kind(self.store.sort(terms[0]))))
    }

    /// The argument sorts of the weakest declaration that the term fits.
    fn declared(&self, symbol: SymbolId, term: Term) -> Option<&'a [SortId]> {
        let declarations = &self.store.signature().symbol(symbol).declarations;
        let fitting = declarations.iter().filter(|declaration| self.store.has_sort(term, declaration.range));
        fitting.min_by_key(|declaration| &declaration.domain).map(|declaration| &declaration.domain[..])
    }

    fn add_children(&mut self, demand: &'a Demand, at: usize) {
        let SliceArgument { shape, term, .. } = self.parts[at];
        match (demand, shape) {
            (Demand::Symbol(node), SliceShape::Symbol) => {
                let declared = self.declared(self.store.symbol(term), term);
                for (index, (child, argument)) in
                    node.children.iter().zip(self.store.arguments(term)).enumerate()
                {
                    self.add(child, argument, index, declared.map(|domain| domain[index]));
                }
            }
            (Demand::Collection(row), _) => self.add_elements(row, term),
            _ => {}
        }
    }

    fn add_elements(&mut self, row: &'a CollectionDemand, term: Term) {
        let expected = self.declared(row.symbol, term).map(|domain| domain[0]);
        for (start, run) in row.runs().indexed() {
            if run.gap.is_none() {
                for index in start..start + run.count {
                    self.add(&run.demand, self.store.element(row.symbol, term, index), index, expected);
                }
            } else {
                self.add_gap(row, term, run.gap, start..start + run.count, expected);
            }
        }
        if row.spare().is_some() {
            self.add_gap(row, term, row.spare(), row.len()..row.len(), expected);
        }
    }

    fn add_gap(
        &mut self,
        row: &CollectionDemand,
        term: Term,
        sort: Option<SortId>,
        arguments: Range<usize>,
        expected: Option<SortId>,
    ) {
        if arguments.is_empty() && !self.shows_empty_gaps(row) {
            return;
        }
        // Elements have the sort of a gap if their collection has it.
        let mut terms = vec![term];
        if !arguments.is_empty() && !sort.is_some_and(|sort| self.store.has_sort(term, sort)) {
            terms = arguments.clone().map(|index| self.store.element(row.symbol, term, index)).collect();
        }
        let shape = SliceShape::Gap(self.sort(sort, &terms, expected));
        self.parts.push(SliceArgument { shape, term, arguments, children: 0..0 });
        self.demands.push(&Demand::Any);
    }
}
