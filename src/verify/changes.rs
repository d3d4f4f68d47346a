//! Where a changed term differs from the real one, and how that follows the real term through its axioms.
//!
//! Only leaves change, so the two terms have one shape. Where it is a matter of convention which of two equal
//! subterms a step took, only what is changed in both counts as changed. To forget a change can hide a fault of a
//! slice, but never invents one.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::concretize::is_larger;
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{Expr, SymbolId};
use crate::trace::PlacedArgument;

/// Beyond this many changed elements of one collection, or symbols in place of one leaf, the change is forgotten.
const MOST_CHANGED_ARGUMENTS: usize = 256;
const LARGEST_LEAF: usize = 8;

#[derive(Clone)]
enum TermChange {
    Leaf(Expr),
    Arguments(BTreeMap<usize, TermChanges>),
}

impl Drop for TermChange {
    fn drop(&mut self) {
        if let Self::Arguments(arguments) = self {
            deep(|| arguments.clear());
        }
    }
}

/// It holds no term, and goes with a real one that may be raw. The default is no change.
#[derive(Clone, Default)]
pub(super) struct TermChanges(Option<Rc<TermChange>>);

/// Whether a term prints as one symbol.
pub(super) fn is_leaf(store: &Store, term: Term) -> bool {
    store.arity(term) == 0 || store.is_fraction(term)
}

impl TermChanges {
    pub(super) fn of_leaf(store: &Store, real: Term, changed: Term) -> Self {
        let is_kept = is_leaf(store, real)
            && !store.equal(real, changed)
            && !is_larger(store, changed, LARGEST_LEAF, true);
        Self(is_kept.then(|| Rc::new(TermChange::Leaf(store.to_expr(changed)))))
    }

    pub(super) fn of_arguments(arguments: impl IntoIterator<Item = (usize, Self)>) -> Self {
        let changed = arguments.into_iter().filter(|(_, changes)| !changes.is_empty());
        let changed: BTreeMap<usize, Self> = changed.take(MOST_CHANGED_ARGUMENTS).collect();
        Self((!changed.is_empty()).then(|| Rc::new(TermChange::Arguments(changed))))
    }

    /// For `real` seen as a collection of `symbol`, which it may be the only element of.
    pub(super) fn of_elements(
        store: &Store,
        symbol: SymbolId,
        real: Term,
        mut elements: Vec<(usize, Self)>,
    ) -> Self {
        if store.symbol(real) == symbol {
            Self::of_arguments(elements)
        } else {
            elements.pop().unwrap_or_default().1
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// What stands in place of the real term, if that is a leaf.
    pub(super) fn leaf(&self) -> Option<&Expr> {
        if let TermChange::Leaf(leaf) = self.0.as_deref()? { Some(leaf) } else { None }
    }

    fn by_argument(&self) -> Option<&BTreeMap<usize, Self>> {
        if let TermChange::Arguments(arguments) = self.0.as_deref()? { Some(arguments) } else { None }
    }

    fn arguments(&self) -> impl Iterator<Item = (usize, Self)> {
        self.by_argument().into_iter().flatten().map(|(&index, changes)| (index, changes.clone()))
    }

    pub(super) fn argument(&self, index: usize) -> Self {
        self.by_argument().and_then(|arguments| arguments.get(&index)).cloned().unwrap_or_default()
    }

    pub(super) fn with_argument(&self, index: usize, changes: Self) -> Self {
        if changes.0.as_ref().map(Rc::as_ptr) == self.argument(index).0.as_ref().map(Rc::as_ptr) {
            return self.clone();
        }
        Self::of_arguments(
            [(index, changes)].into_iter().chain(self.arguments().filter(|&(other, _)| other != index)),
        )
    }

    /// The changed elements of `real`, seen as a collection of `symbol`.
    pub(super) fn elements(&self, store: &Store, symbol: SymbolId, real: Term) -> Vec<(usize, Self)> {
        match store.symbol(real) == symbol {
            true => self.arguments().collect(),
            false => {
                Vec::from_iter((!self.is_empty() && store.size(symbol, real) == 1).then(|| (0, self.clone())))
            }
        }
    }

    /// The places that are changed in both of two equal terms.
    pub(super) fn in_common(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs))
                if Rc::ptr_eq(ours, theirs) || self.leaf().and(other.leaf()).is_some() =>
            {
                self.clone()
            }
            _ => Self::of_arguments(
                self.arguments()
                    .map(|(index, ours)| (index, deep(|| ours.in_common(&other.argument(index))))),
            ),
        }
    }

    /// The changed term, in canonical form.
    pub(super) fn apply(&self, store: &mut Store, real: Term) -> Term {
        if let Some(leaf) = self.leaf() {
            return store.build(leaf);
        }
        if self.is_empty() {
            return store.canonical(real);
        }
        let mut arguments: Vec<Term> = store.arguments(real).collect();
        for (index, argument) in arguments.iter_mut().enumerate() {
            *argument = deep(|| self.argument(index).apply(store, *argument));
        }
        store.remake(real, &arguments)
    }

    /// For the list or multiset `after` that flattening made of `before`, with `parts` in place of its arguments.
    pub(super) fn flattened(
        &self,
        store: &Store,
        before: Term,
        parts: &[PlacedArgument],
        after: Term,
    ) -> Self {
        let (symbol, mut by_place) = (store.symbol(before), BTreeMap::<(usize, usize), Vec<Self>>::new());
        for (index, changes) in self.arguments() {
            let (earlier, later) = parts.split_at(parts.partition_point(|part| part.index < index));
            let own = later.first().filter(|part| part.index == index);
            let real = own.map_or_else(|| store.argument(before, index), |part| part.term);
            let offset = earlier.iter().map(|part| store.size(symbol, part.term)).sum::<usize>() + index
                - earlier.len();
            for (inner, changes) in changes.elements(store, symbol, real) {
                let (element, at) = (store.element(symbol, real, inner), offset + inner);
                if store.axioms(symbol).comm {
                    let copies = store.occurrences(symbol, after, element);
                    by_place.entry((copies.start, copies.end)).or_default().push(changes);
                } else if at < store.size(symbol, after)
                    && store.equal(store.element(symbol, after, at), element)
                {
                    by_place.entry((at, at + 1)).or_default().push(changes);
                }
            }
        }
        let in_all_copies = by_place.into_iter().filter(|((start, end), copies)| copies.len() == end - start);
        let elements = in_all_copies.flat_map(|((start, end), copies)| {
            let common =
                copies.into_iter().reduce(|ours, theirs| ours.in_common(&theirs)).unwrap_or_default();
            (start..end).map(move |index| (index, common.clone()))
        });
        Self::of_elements(store, symbol, after, elements.collect())
    }

    /// For the canonical form `after` of `before`, whose operator is not associative.
    pub(super) fn arranged(&self, store: &mut Store, before: Term, after: Term) -> Self {
        if self.by_argument().is_none() {
            return self.clone();
        }
        let (symbol, arguments) = (store.symbol(before), store.arguments(before).collect::<Vec<_>>());
        let equal_to = |store: &Store, term| {
            let equal = (0..arguments.len()).filter(|&index| store.equal(arguments[index], term));
            equal.map(|index| self.argument(index)).reduce(|ours, theirs| ours.in_common(&theirs))
        };
        if let Some(collapsed) = equal_to(store, after) {
            collapsed
        } else if is_leaf(store, after) {
            let changed = self.apply(store, before);
            Self::of_leaf(store, after, changed)
        } else if store.axioms(symbol).iter && store.symbol(arguments[0]) == symbol {
            self.argument(0)
        } else if store.axioms(symbol).comm {
            Self::of_arguments(
                (0..2).filter_map(|index| Some((index, equal_to(store, store.argument(after, index))?))),
            )
        } else {
            self.clone()
        }
    }
}
