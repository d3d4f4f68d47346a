//! What a step is, how steps are logged, and how a log is replayed.
//!
//! A run of a million steps cannot keep a million states. So the engine tells a [`Log`] only which statement it applied
//! and where, in a few bytes, and a state is rebuilt when it is asked for by applying those statements again.
//!
//! - `record/` has the contract with the engine ([`Recorder`]), the log, and what the steps of one statement share: its
//!   [`StepSchema`], and the `overlay` that lays a known match over a term.
//! - `replay/` reads a finished log as a [`Trace`]. A [`TraceCursor`] rebuilds its steps and states. The slicer works one
//!   level lower, on the moves of a [`Replay`].
//! - `file/` saves a trace with its module, and opens one without trusting it.
//! - `descent` is how a slicer asks for what a descent function ran, which the log does not hold, and `spelling`
//!   names the symbols that such a function reads.
//!
//! The *focus* is the subterm that events are about. A *subderivation* is the events inside one of its arguments, and a
//! *subtrace* is those of one term of a condition. A *segment* is the events between two checkpoints. A term is *raw* if
//! it has not been flattened and sorted modulo its axioms.

mod descent;
pub(crate) mod file;
mod record;
mod replay;
mod spelling;
#[cfg(test)]
mod tests;

pub(crate) use descent::{DescentSupplier, Descents, ObjectRun, SpelledStatement};
pub(crate) use record::event::Event;
pub(crate) use record::finished::Record;
pub(crate) use record::log::Log;
pub(crate) use record::offset::{LogOffset, OffsetRange};
pub(crate) use record::recorder::{Bindings, Extension, Recorder, SharedId, Unrecorded};
pub(crate) use record::schema_builder::SolutionOverlays;
pub(crate) use record::slot::SlotId;
pub(crate) use record::step_schema::{Effect, StepSchema};
pub(crate) use record::template::{NodeId, TemplateForm, TemplateNode};
pub(crate) use replay::compare::first_difference;
pub(crate) use replay::cursor::{Nested, NestedRole, ReplayedStep, TraceCursor};
pub(crate) use replay::flatten::{PlacedArgument, WhichCopies, changes_nothing, locate_parts};
pub(crate) use replay::machine::{Action, Attempt, Extent, Move, Replay};
pub(crate) use replay::step_number::StepNumber;
pub(crate) use replay::steps::{Detail, Moment, Outline, StepKind, Trace, counted_steps};
pub(crate) use spelling::Spelling;
