//! Matching modulo associativity and commutativity, with or without an identity.
//!
//! Patterns for single elements come first (`choose`), and only note the index that each took. What remains is built
//! once, and is then shared out among the other patterns (`split`). An empty remainder is [`Term::NOTHING`].

use smallvec::SmallVec;

use super::filter::FEW;
use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Multiplicity, Store, Term};
use crate::theory::SymbolId;

#[derive(Debug)]
pub(in crate::engine) enum MultisetStep {
    /// Loads the index of a copy of `value` that is not yet `taken`.
    Find { subject: Register, value: Register, taken: Vec<Register>, index: Register },
    /// Loads what is left without the elements at the `taken` indices. It is the identity, rather than
    /// nothing, if it is empty and `as_term`.
    Remainder { subject: Register, taken: Vec<Register>, as_term: bool, into: Register },
    /// Takes `copies` of each element of `value` out of a remainder.
    Subtract { from: Register, value: Register, copies: usize, into: Register },
    /// Loads the part of which a remainder is exactly `copies`.
    Divide { from: Register, copies: usize, may_be_empty: bool, into: Register },
    /// Checks that a match with extension took two elements or all. Less is a match of one element by itself.
    BigEnough { subject: Register, leftover: Register },
}

#[inline]
pub(super) fn size(store: &Store, symbol: SymbolId, remainder: Term) -> usize {
    if remainder == Term::NOTHING { 0 } else { store.size(symbol, remainder) }
}

#[inline]
pub(super) fn without(store: &mut Store, symbol: SymbolId, multiset: Term, indices: &[usize]) -> Term {
    match size(store, symbol, multiset) == indices.len() {
        true => Term::NOTHING,
        false => store.without(symbol, multiset, indices),
    }
}

#[inline]
pub(super) fn is_taken(frame: &MatchFrame<'_>, taken: &[Register], index: usize) -> bool {
    taken.iter().any(|&register| frame[register].index() == index)
}

pub(super) type Multiplicities = SmallVec<[Multiplicity; 8]>;

/// The different elements that occur at least `copies` times, each with how many times over it has them.
pub(super) fn runs(store: &mut Store, symbol: SymbolId, remainder: Term, copies: usize) -> Multiplicities {
    if remainder == Term::NOTHING {
        return Multiplicities::new();
    }
    if copies == 1 {
        return store.distinct(symbol, remainder).collect();
    }
    let mut runs = Multiplicities::from_vec(store.repeated(symbol, remainder));
    runs.retain_mut(|run| {
        run.count /= copies;
        run.count > 0
    });
    runs
}

/// The multiset with each run's element as many times as the run says.
pub(super) fn gather(store: &mut Store, symbol: SymbolId, runs: &[Multiplicity]) -> Term {
    let mut elements = SmallVec::<[Term; 32]>::new();
    for run in runs {
        (0..run.count).for_each(|_| elements.push(run.element));
    }
    store.of_sorted(symbol, &elements)
}

impl MultisetStep {
    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        match *self {
            MultisetStep::Find { subject, value, ref taken, index } => {
                let (subject, value) = (frame[subject], frame[value]);
                if let Some(run) = store.as_run(symbol, subject).filter(|run| run.len() <= FEW) {
                    let free = (0..run.len())
                        .find(|&at| store.equal(run[at], value) && !is_taken(frame, taken, at))?;
                    frame[index] = Term::from_index(free);
                    return Some(());
                }
                let first = store.partition(symbol, subject, |element| store.compare(element, value).is_lt());
                let free = (first..store.size(symbol, subject)).find(|&at| !is_taken(frame, taken, at))?;
                require(store.equal(store.element(symbol, subject, free), value))?;
                frame[index] = Term::from_index(free);
            }
            MultisetStep::Remainder { subject, ref taken, as_term, into } => {
                let mut remove = |indices: &mut [usize]| {
                    indices.sort_unstable();
                    if as_term {
                        store.without(symbol, frame[subject], indices)
                    } else {
                        without(store, symbol, frame[subject], indices)
                    }
                };
                let index = |at: usize| frame[taken[at]].index();
                frame[into] = match taken.len() {
                    1 => remove(&mut [index(0)]),
                    2 => remove(&mut [index(0), index(1)]),
                    count => remove(&mut (0..count).map(index).collect::<SmallVec<[usize; 8]>>()),
                };
            }
            MultisetStep::Subtract { from, value, copies, into } => {
                require(store.size(symbol, frame[value]) * copies <= size(store, symbol, frame[from]))?;
                let indices = store.locate(symbol, frame[from], frame[value], copies)?;
                frame[into] = without(store, symbol, frame[from], &indices);
            }
            MultisetStep::Divide { from, copies, may_be_empty, into } => {
                let remainder = frame[from];
                frame[into] = if remainder == Term::NOTHING {
                    store.identity(symbol).filter(|_| may_be_empty)?
                } else if copies == 1 {
                    remainder
                } else {
                    let runs = runs(store, symbol, remainder, copies);
                    let divided: usize = runs.iter().map(|run| run.count * copies).sum();
                    require(divided == store.size(symbol, remainder))?;
                    gather(store, symbol, &runs)
                };
            }
            MultisetStep::BigEnough { subject, leftover } => {
                let left = size(store, symbol, frame[leftover]);
                require(left == 0 || left + 2 <= store.size(symbol, frame[subject]))?;
            }
        }
        Some(())
    }
}
