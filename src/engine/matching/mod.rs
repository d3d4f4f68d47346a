//! The steps of matching modulo axioms, by theory: `cui`, `iter`, `list`, and `multiset` with `choose`, `join`
//! and `split`. A `filter` spares any of them a candidate that cannot match.
//!
//! A step reads and writes registers, and succeeds or fails. A step that makes a choice keeps its place in a
//! register and takes the next choice each time that it runs, so that enumeration is lazy and needs no stack.

mod choose;
mod cui;
mod filter;
mod iter;
mod join;
mod list;
mod multiset;
mod split;

pub(super) use choose::Choose;
pub(super) use cui::CuiStep;
pub(super) use filter::{Filter, FilterTest, LONGEST_SCANNED, Spot, Witness};
pub(super) use iter::IterStep;
pub(super) use join::Join;
pub(super) use list::{ListIndex, ListStep, size as collection_size};
pub(super) use multiset::MultisetStep;
pub(super) use split::Split;

use super::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::{SortId, SymbolId};

/// The registers of one frame.
pub(super) struct MatchFrame<'a>(pub(super) &'a mut [Term]);

impl std::ops::Index<Register> for MatchFrame<'_> {
    type Output = Term;

    #[inline]
    fn index(&self, register: Register) -> &Term {
        &self.0[usize::from(register)]
    }
}

impl std::ops::IndexMut<Register> for MatchFrame<'_> {
    #[inline]
    fn index_mut(&mut self, register: Register) -> &mut Term {
        &mut self.0[usize::from(register)]
    }
}

#[derive(Debug)]
pub(super) enum MatchStep {
    Choose(SymbolId, Choose),
    Split(SymbolId, Split),
    Multiset(SymbolId, MultisetStep),
    List(SymbolId, ListStep),
    Cui(SymbolId, CuiStep),
    Iter(SymbolId, IterStep),
    /// Tests the term in the filter's register.
    Filter(Filter),
    Plain(PlainStep),
}

/// Steps that belong to no one theory.
#[derive(Debug)]
pub(super) enum PlainStep {
    IsNothing(Register),
    IsUnreduced(Register),
    /// Whether a membership for this sort would lower the term's.
    CanLower(Register, SortId),
    /// Replaces a term by a copy that is marked as a normal form.
    AsNormal(Register),
    ArgumentsAreNormal(Register),
    /// Loads the argument at `index`, if there is one.
    Argument {
        term: Register,
        index: Register,
        into: Register,
    },
    Advance(Register),
    /// The canonical term with the top of `term` and `count` arguments from the registers at `arguments`.
    Remake {
        term: Register,
        arguments: Register,
        count: u16,
        into: Register,
    },
    /// Matches integer minus.
    Negated {
        term: Register,
        into: Register,
    },
}

impl MatchStep {
    #[inline(always)]
    pub(super) fn run(&self, store: &mut Store, frame: &mut MatchFrame<'_>) -> bool {
        match self {
            MatchStep::Choose(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::Split(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::Filter(filter) => require(filter.admits(store, frame, frame[filter.candidate])),
            MatchStep::Multiset(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::List(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::Cui(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::Iter(symbol, step) => step.run(*symbol, store, frame),
            MatchStep::Plain(step) => step.run(store, frame),
        }
        .is_some()
    }
}

/// Fails a step unless `holds`.
#[inline]
fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl PlainStep {
    #[inline(never)]
    fn run(&self, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        match *self {
            PlainStep::IsNothing(term) => require(frame[term] == Term::NOTHING)?,
            PlainStep::IsUnreduced(term) => require(!store.is_normal(frame[term]))?,
            PlainStep::CanLower(term, sort) => {
                let current = store.sort(frame[term]);
                require(sort != current && store.signature().sorts.leq(sort, current))?;
            }
            PlainStep::AsNormal(term) => frame[term] = store.as_normal(frame[term]),
            PlainStep::ArgumentsAreNormal(term) => {
                require(store.arguments(frame[term]).all(|argument| store.is_normal(argument)))?;
            }
            PlainStep::Argument { term, index, into } => {
                require(frame[index].index() < store.arity(frame[term]))?;
                frame[into] = store.argument(frame[term], frame[index].index());
            }
            PlainStep::Advance(index) => frame[index] = Term::from_index(frame[index].index() + 1),
            PlainStep::Remake { term, arguments, count, into } => {
                frame[into] = store.remake(frame[term], &frame.0[arguments.into()..][..count.into()]);
            }
            PlainStep::Negated { term, into } => frame[into] = store.negated(frame[term])?,
        }
        Some(())
    }
}
