//! The questions that can be put to a traced run.
//!
//! - `query` turns a [`Query`] into a slice. Its criterion comes from a `position`, from a pattern (`observe`, with
//!   `pattern_criterion`), or from the `question` that the run answered. `program` cuts the specification down to it.
//! - `why_not` says why a statement does not apply in a state.
//! - The stepper keeps its `stepper_place`, and finds statements and states through `lookup`.

mod lookup;
mod observe;
mod pattern_criterion;
mod position;
mod program;
mod query;
mod question;
mod stepper_place;
mod subterms;
mod why_not;

pub(crate) use lookup::{labels, matching_states, next_use, origins, statements_named};
pub(crate) use position::{locate, parse_position, printed_arity};
pub(crate) use program::sliced_program;
pub(crate) use query::{Query, SliceResult, slice_run, verify_slice};
pub(crate) use stepper_place::StepperPlace;
pub(crate) use why_not::why_not;

pub(crate) use crate::run::position_text;
