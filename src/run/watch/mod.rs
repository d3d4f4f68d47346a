//! `--never`: watches a run for the first violation of some assertions, and gives the run up to there.
//!
//! - `assertion` reads one, and `goals` hands it to the engine.
//! - `states` checks states, looking only at what is `fresh` in each, and `calls` checks functions as they return.
//! - `live` watches a command with no recorder, and records it only if it has to. `recorded` watches a trace.

mod assertion;
mod calls;
mod fresh;
mod goals;
mod live;
mod outcome;
mod recorded;
mod states;

pub(crate) use goals::FoundViolation;
pub(crate) use outcome::{AllClear, WatchOutcome};
pub(crate) use recorded::{watch_copy, watch_trace};
