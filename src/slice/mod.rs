//! Slicing: cutting a trace down to what caused the symbols that a criterion observes.
//!
//! The method is that of Alpuente, Ballis, Espert and Romero, *Dynamic Backward Slicing of Rewriting Logic Computations*.
//! The slicer reads a trace and never runs the engine. Its promise, in [`Mode::Paper`] and [`Mode::Tight`], is their
//! Theorem 2: fill the holes of the first slice with any terms of their sorts, and the kept steps still apply, in order,
//! and each state that they reach is an instance of its slice.
//!
//! # From the paper to the code
//!
//! Each definition has a literal form in `paper/`, which labels every symbol of every state, and a fast one, which builds
//! no labels. Property tests hold the second to the first. Only they run the literal form: [`Mode::Paper`] is the fast one,
//! keeping what the paper keeps.
//!
//! | Definition | Literal, in `paper/` | Fast |
//! |---|---|---|
//! | 1 to 3, labelling a rule, a substitution and a step | `labelling`: `rewrite` | the statement's `StepSchema` |
//! | 4, origin positions | `origins` | `demand/pattern`: `distribute`, then `gather_redex`, from `backward/statement` |
//! | 5, slicing criterion | a set of positions | `criterion` |
//! | 6, relevant position sets | `relevant_positions` | the `Demand` that `backward/walk` holds |
//! | 7, term slice | `term_slice` | `term_slice/` |
//! | 8, concretization | `term_slice`: `has_concretization` | `verify/instance`, modulo axioms |
//! | 9 and 10, sliced step and trace slice | `trace_slice` | `trace_slice`, with `is_same_slice` |
//! | 11 and 12, collapsing and nonleft-linear rules | `labelling`: `sides` | `gather_redex` |
//! | 13, built-in operators | `labelling`: `builtin` | `demand/difference`: `read_by_built_in` |
//! | 14, flat and unflat steps | `labelling`: `flat`, `unflat` | `demand/axioms` |
//!
//! # One rule, the fast way
//!
//! Take `rl f(g(X, Y), a) => d(s(Y), Y)`, the step `d(f(g(a, h(b)), a), a)` → `d(d(s(h(b)), h(b)), a)`, and position 1.2.
//!
//! 1. The criterion becomes the demand `d(d(•, h(•)), •)`: the observed symbol and those above it.
//! 2. The log says that the rule applied in argument 1, so the walk goes down there with `d(•, h(•))`.
//! 3. `pass_through` finds that the rule made `d`, so the step is kept.
//! 4. `distribute` lays the demand over `d(s(Y), Y)`, and gives `h(•)` to `Y`.
//! 5. `gather_redex` takes all symbols of the left-hand side, with the demand on each variable: `f(g(•, h(•)), a)`.
//! 6. The walk goes up again, and has `d(f(g(•, h(•)), a), •)`. Its symbols are the origin positions of 1.2.
//!
//! # The folders
//!
//! `backward/` slices in modes `paper`, `tight` and `data`, `value/` in mode `value`, and `forward/` the other way.
//! They share the files beside this one: `replay_buffer` and `observation_points` for reading a log from its end,
//! `competitors` for the equations that had to fail, and `findings` for what a walk keeps.
//! `provenance/` finds which of a slice's steps needed which.

mod backward;
mod competitors;
mod criterion;
mod demand;
mod findings;
mod forward;
mod observation_points;
mod offsets;
pub(crate) mod paper;
mod provenance;
mod replay_buffer;
mod term_slice;
mod trace_slice;
mod value;

#[cfg(test)]
pub(crate) use backward::lossless::IS_IGNORED as IGNORES_LOSSLESS_STRETCHES;
pub(crate) use criterion::{Observed, SlicingCriterion, Target};
pub(crate) use findings::{Assumption, ObjectStatement};
pub(crate) use paper::labelling::Labelling;
pub(crate) use provenance::{NeededStep, Provenance, ReadAs, StepProvenance};
pub(crate) use term_slice::print::{Bounds, Holes, Shown, Spot};
pub(crate) use term_slice::tree::{SliceArgument, SliceShape, TermSlice};
pub(crate) use trace_slice::TraceSlice;

/// What a slice counts as a cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    /// The paper's definitions, wherever it gives one: every symbol of a right-hand side is newly made.
    Paper,
    /// A symbol that a step puts back where it was passes through, and an associative operator is glue. An equation
    /// depends on the failure of those before it.
    #[default]
    Tight,
    /// As tight, without what only conditions read. The promise holds under its assumptions.
    Data,
    /// Only where the observed values came from, and not what let their steps run.
    Value,
}

impl Mode {
    pub(crate) const ALL: [Self; 4] = [Self::Paper, Self::Tight, Self::Data, Self::Value];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        ["paper", "tight", "data", "value"][self as usize]
    }

    /// Whether what a condition only tests is a cause of its step.
    fn follows_tests(self) -> bool {
        matches!(self, Self::Paper | Self::Tight)
    }
}
