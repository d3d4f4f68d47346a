//! What a step is, how steps are logged, and how a log is replayed.
//!
//! The engine tells a [`Log`] what it does, and the finished log is a [`Trace`]. A [`Cursor`] rebuilds its
//! steps and states. The slicer works one level lower, on the moves of a [`Replay`].

mod compare;
mod cursor;
mod event;
pub(crate) mod file;
mod flatten;
mod log;
mod plan;
mod planner;
mod record;
mod recorder;
mod replay;
mod steps;
mod template;
#[cfg(test)]
mod tests;
mod turn;

pub(crate) use compare::first_difference;
pub(crate) use cursor::{Cursor, Nested, Purpose, Step};
pub(crate) use flatten::{Copies, Part, changes_nothing, locate_parts};
pub(crate) use log::Log;
pub(crate) use plan::{Effect, Plan};
pub(crate) use record::Record;
pub(crate) use recorder::{Bindings, Extension, Recorder, SharedId, Unrecorded};
pub(crate) use replay::{Action, Attempt, Extent, Move, Replay};
pub(crate) use steps::{Detail, Moment, Outline, StepKind, Trace};
pub(crate) use template::{Form, Node, NodeId};
