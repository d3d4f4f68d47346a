//! What a step is, how steps are logged, and how a log is replayed.
//!
//! The engine tells a [`Log`] what it does, and the finished log is a [`Trace`]. A [`TraceCursor`] rebuilds its
//! steps and states. The slicer works one level lower, on the moves of a [`Replay`].

pub(crate) mod file;
mod record;
mod replay;
#[cfg(test)]
mod tests;

pub(crate) use record::finished::Record;
pub(crate) use record::log::Log;
pub(crate) use record::recorder::{Bindings, Extension, Recorder, SharedId, Unrecorded};
pub(crate) use record::schema_builder::SolutionOverlays;
pub(crate) use record::step_schema::{Effect, StepSchema};
pub(crate) use record::template::{NodeId, TemplateForm, TemplateNode};
pub(crate) use replay::compare::first_difference;
pub(crate) use replay::cursor::{Nested, NestedRole, ReplayedStep, TraceCursor};
pub(crate) use replay::flatten::{PlacedArgument, WhichCopies, changes_nothing, locate_parts};
pub(crate) use replay::machine::{Action, Attempt, Extent, Move, Replay};
pub(crate) use replay::steps::{Detail, Moment, Outline, StepKind, Trace, counted_steps};
