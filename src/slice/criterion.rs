//! What a slice is asked for.

use super::TermSlice;
use super::demand::collection::CollectionDemand;
use super::demand::operations::sparse;
use super::demand::term::Demand;
use super::term_slice::tree::SliceDisplay;
use super::value::Followed;
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{SymbolId, Variable};
use crate::trace::{Detail, StepNumber};

/// A position, as arguments counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Target {
    pub(crate) position: Vec<usize>,
    /// Whether all under it is observed too, or only the symbol there.
    pub(crate) whole: bool,
}

/// Some symbols of one term, with all those above them. It goes with that term, or with any equal one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observed {
    pub(super) demand: Demand,
    /// The symbols that a value slice follows, if the others only locate them.
    values: Option<Followed>,
}

impl Observed {
    /// The targets must be positions of the term. An element of a list is observed in its place: nothing may
    /// come before it if it is the first, nor after it if it is the last.
    pub(crate) fn new(store: &Store, term: Term, targets: Vec<Target>) -> Observed {
        TargetDemand { store, is_open: false, multisets: Vec::new() }.all(term, targets)
    }

    /// As [`Self::new`], for what a pattern found: it does not matter what else a list or multiset holds, even
    /// if the observed element is all that is left of it.
    pub(crate) fn among_others(store: &Store, term: Term, targets: Vec<Target>) -> Observed {
        let symbols = store.signature().symbols();
        let multisets = symbols
            .filter(|(_, it)| it.axioms.assoc && it.axioms.comm && it.identity.is_some())
            .map(|(id, _)| id)
            .collect();
        TargetDemand { store, is_open: true, multisets }.all(term, targets)
    }

    /// All that a demand needs.
    pub(super) fn needed(demand: Demand) -> Observed {
        Observed { demand, values: None }
    }

    pub(super) fn followed(&self) -> Followed {
        self.values.clone().unwrap_or_else(|| Followed::in_demand(&self.demand, true))
    }

    /// What it observes of one argument of its term.
    pub(crate) fn argument(&self, index: usize) -> Observed {
        Observed::needed(self.demand.argument(index).clone())
    }

    /// This criterion on the subterm at a position of `term`, as one on `term`.
    pub(crate) fn within(self, store: &Store, term: Term, position: &[usize]) -> Observed {
        if self.demand.is_any() {
            return self;
        }
        let above: Vec<Term> = position
            .iter()
            .scan(term, |next, &index| Some(std::mem::replace(next, store.argument(*next, index))))
            .collect();
        let (mut values, mut demand) = (self.followed(), self.demand);
        for (&term, &index) in above.iter().zip(position).rev() {
            demand = sparse(store, term, [(index, demand)], true);
            values = Followed::Nothing.with_argument(store, term, index, values);
        }
        Observed { demand, values: Some(values) }
    }

    /// Its term, cut down to what it observes.
    pub(crate) fn show(&self, store: &Store, term: Term) -> TermSlice {
        TermSlice::new(store, &self.demand, term, &SliceDisplay::default())
    }
}

struct TargetDemand<'a> {
    store: &'a Store,
    is_open: bool,
    /// The operators of multisets that a single element is to be seen as one of.
    multisets: Vec<SymbolId>,
}

impl TargetDemand<'_> {
    fn all(&self, term: Term, mut targets: Vec<Target>) -> Observed {
        targets.sort_unstable();
        let demand = if targets.is_empty() { Demand::Any } else { self.under(term, &targets, 0, None) };
        // In `paid(ann, ?)`, only what is under `?` is a value.
        if self.is_open && targets.iter().any(|target| target.whole) {
            targets.retain(|target| target.whole);
        }
        Observed { demand, values: Some(Followed::at_targets(self.store, term, &targets, 0)) }
    }

    /// The demand for sorted targets that agree on their first `depth` arguments, which lead to `term`. `place`
    /// is the symbol just above, and which of its arguments the term is.
    fn under(
        &self,
        term: Term,
        targets: &[Target],
        depth: usize,
        place: Option<(SymbolId, usize)>,
    ) -> Demand {
        let (store, symbol) = (self.store, self.store.symbol(term));
        let (here, below) =
            targets.split_at(targets.partition_point(|target| target.position.len() == depth));
        if here.iter().any(|target| target.whole) {
            return Demand::Whole;
        }
        let groups = below.chunk_by(|left, right| left.position[depth] == right.position[depth]);
        let arguments = groups.map(|group| {
            let index = group[0].position[depth];
            (index, deep(|| self.under(store.argument(term, index), group, depth + 1, Some((symbol, index)))))
        });
        let demand = sparse(store, term, arguments, self.is_open || store.axioms(symbol).comm);
        let Some(multiset) = self.multiset_around(term, place).filter(|_| !demand.is_hole()) else {
            return demand;
        };
        let mut row = CollectionDemand::new(multiset, true);
        row.push(1, demand);
        row.push_room(Some(store.signature().sorts.error_sort(store.signature().symbol(multiset).range)));
        row.finish(true)
    }

    /// The operator of a multiset that may have dwindled to this one term.
    fn multiset_around(&self, term: Term, place: Option<(SymbolId, usize)>) -> Option<SymbolId> {
        let (store, signature) = (self.store, self.store.signature());
        let top = store.symbol(term);
        if store.axioms(top).assoc || place.is_some_and(|(above, _)| store.axioms(above).assoc) {
            return None;
        }
        let fits = |multiset| {
            place.is_none_or(|(above, index)| {
                let mut declarations = signature.symbol(above).declarations.iter();
                declarations.any(|declared| signature.may_have_sort(multiset, declared.domain[index], false))
            })
        };
        let of_kind =
            self.multisets.iter().filter(|&&id| signature.symbol(id).range == signature.symbol(top).range);
        of_kind.copied().find(|&id| !store.is_identity(id, term) && fits(id))
    }
}

/// Everything that one slice starts from: the paper's Definition 5, for any states of a trace. The parts unite.
#[derive(Clone, Debug, Default)]
pub(crate) struct SlicingCriterion {
    /// States by their numbers, at the detail that the slice is made for, and what is observed of each.
    pub(crate) states: Vec<(StepNumber, Observed)>,
    /// If set, each goal in the trace is observed where it was found: the symbols of its pattern, what its
    /// conditions read, and the whole values of the variables listed here.
    pub(crate) goals: Option<Vec<Variable>>,
    /// As `states`, by the numbers of [`Detail::Equations`], for what is there only in the middle of a rule step.
    pub(crate) equation_states: Vec<(StepNumber, Observed)>,
    /// Rule steps that are kept, with their patterns and conditions, even if nothing that they made is needed.
    pub(crate) rule_steps: Vec<StepNumber>,
}

impl SlicingCriterion {
    /// Each state that is observed, with the detail that its number is at.
    pub(super) fn in_order(&self, detail: Detail) -> Vec<(Detail, StepNumber, &Observed)> {
        let lists = [(detail, &self.states), (Detail::Equations, &self.equation_states)];
        let numbered = lists.into_iter().flat_map(|(detail, list)| {
            list.iter().map(move |(number, observed)| (detail, *number, observed))
        });
        let mut states: Vec<_> = numbered.collect();
        states.sort_by_key(|&(detail, number, _)| (detail, number));
        states
    }
}
