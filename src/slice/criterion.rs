//! What a slice is asked for.

use super::Sliced;
use super::algebra::sparse;
use super::demand::Demand;
use super::sliced::Display;
use crate::syntax::deep;
use crate::term::{Store, Term};
use crate::theory::Variable;

/// A position, as arguments counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Target {
    pub(crate) position: Vec<usize>,
    /// Whether all under it is observed too, or only the symbol there.
    pub(crate) whole: bool,
}

/// Some symbols of one term, with all those above them. It goes with that term, or with any equal one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observed(pub(super) Demand);

impl Observed {
    /// The targets must be positions of the term.
    pub(crate) fn new(store: &Store, term: Term, mut targets: Vec<Target>) -> Observed {
        targets.sort_unstable();
        Observed(if targets.is_empty() { Demand::Free } else { cover(store, term, &targets, 0) })
    }

    /// Whether it asks for nothing, not even a sort.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_free()
    }

    /// What it observes of one argument of its term.
    pub(crate) fn argument(&self, index: usize) -> Observed {
        Observed(self.0.argument(index).clone())
    }

    /// Its term, cut down to what it observes.
    pub(crate) fn show(&self, store: &Store, term: Term) -> Sliced {
        Sliced::new(store, &self.0, term, &Display::default())
    }
}

/// The demand for sorted targets that agree on their first `depth` arguments, which lead to `term`.
fn cover(store: &Store, term: Term, targets: &[Target], depth: usize) -> Demand {
    let (here, below) = targets.split_at(targets.partition_point(|target| target.position.len() == depth));
    if here.iter().any(|target| target.whole) {
        return Demand::Whole;
    }
    let groups = below.chunk_by(|left, right| left.position[depth] == right.position[depth]);
    let arguments = groups.map(|group| {
        let index = group[0].position[depth];
        (index, deep(|| cover(store, store.argument(term, index), group, depth + 1)))
    });
    sparse(store, term, arguments)
}

/// Everything that one slice starts from. The parts unite.
#[derive(Clone, Debug, Default)]
pub(crate) struct Criterion {
    /// States by their numbers, at the detail that the slice is made for, and what is observed of each.
    pub(crate) states: Vec<(usize, Observed)>,
    /// If set, each goal in the trace is observed where it was found: the symbols of its pattern, what its
    /// conditions read, and the whole values of the variables listed here.
    pub(crate) goals: Option<Vec<Variable>>,
}
