//! Replay: rebuilding the steps and states of a log.
//!
//! `machine` turns events into terms, with `flatten` for lists and multisets. `steps` numbers the steps at each detail,
//! `cursor` gives any one of them in full, `calls` finds where a function call starts and ends, and `compare` finds where two
//! logs differ.

mod calls;
pub(super) mod compare;
pub(super) mod cursor;
pub(super) mod flatten;
pub(super) mod machine;
pub(super) mod step_number;
pub(super) mod steps;
