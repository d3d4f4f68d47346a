//! Slicing: cutting a trace down to what caused the symbols that a criterion observes.
//!
//! It reads a trace and never runs the engine. The promise, in [`Mode::Paper`] and [`Mode::Tight`]: fill the
//! holes of the first slice with any terms of their sorts, and the kept steps still apply, in order, and each
//! state that they reach is an instance of its slice.
//!
//! `demand` and `row` say what is needed of a term. `walk` carries that back through a log, with `statement`
//! for a kept step, `carry` for one that can be left out, `axioms` for flat and unflat steps, and `owise` for
//! the equations that had to fail. `loops` and `repeats` spare it what it has seen before. `backward` is what
//! callers see.

mod backward;
mod criterion;
mod demand;
mod findings;
mod forward;
mod offsets;
mod paper;
mod term_slice;

pub(crate) use backward::assumption::Assumption;
pub(crate) use backward::trace_slice::TraceSlice;
pub(crate) use criterion::{Observed, SlicingCriterion, Target};
pub(crate) use paper::labelling::Labelling;
pub(crate) use term_slice::print::{Bounds, Holes, Shown, Spot};
pub(crate) use term_slice::tree::{SliceArgument, SliceShape, TermSlice};

/// How precise a slice is. Each keeps no more than the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    /// The paper's definitions: every symbol of a right-hand side is newly made.
    Paper,
    /// A symbol that a statement puts back where it was passes through, and an associative operator is glue.
    #[default]
    Tight,
    /// As tight, without what only conditions read. The promise holds under its assumptions.
    Data,
}

impl Mode {
    pub(crate) const ALL: [Self; 3] = [Self::Paper, Self::Tight, Self::Data];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        ["paper", "tight", "data"][self as usize]
    }
}
