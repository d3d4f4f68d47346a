//! The questions that can be put to a traced run.
//!
//! - `query` turns a [`Query`] into a slice. Its criterion comes from a `position`, from a pattern (`observe`, with
//!   `pattern_criterion`), or from an explanation. `program` cuts the specification down to a slice.
//! - `question` is where `--explain` starts. It asks `last_state` why nothing more happens, with `culprits` for stuck
//!   calls and `removal` for missing elements, or has a `counterexample` explained by its `causes`, or a
//!   `violation` of `--never`.
//! - `why_not` says why a statement does not apply, and which come nearest.
//! - An explanation is made of `finding`s, with terms as `quoting` abridges them, and of what its failures `reads`.
//! - The stepper keeps its `stepper_place`, and finds statements and states through `lookup`.

mod causes;
mod counterexample;
mod culprits;
mod finding;
mod last_state;
mod lookup;
mod observe;
mod pattern_criterion;
mod position;
mod program;
mod query;
mod question;
mod quoting;
mod reads;
mod removal;
mod stepper_place;
mod subterms;
mod violation;
mod why_not;

pub(crate) use finding::{Finding, FindingKind, finding_lines};
pub(crate) use lookup::{labels, matching_states, next_use, origins, statements_named};
pub(crate) use position::{locate, parse_position, parse_positions, printed_arity};
pub(crate) use program::sliced_program;
pub(crate) use query::{Query, SliceResult, slice_run, slice_stuck_state, verify_slice};
pub(crate) use stepper_place::StepperPlace;
pub(crate) use why_not::why_not;

pub(crate) use crate::run::position_text;
