//! The questions that can be put to a traced run: criteria, why a statement does not apply, and the stepper's model.

mod lookup;
mod observe;
mod pattern_criterion;
mod position;
mod program;
mod query;
mod question;
mod steer;
mod subterms;
mod walk;
mod why_not;

pub(crate) use position::{parse_position, position_text, printed_arity};
pub(crate) use query::{Query, SliceResult};
pub(crate) use steer::{Choice, choice_step};
pub(crate) use walk::StepperPlace;
