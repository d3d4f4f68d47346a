//! Replay: rebuilding the steps and states of a log.

mod calls;
pub(super) mod compare;
pub(super) mod cursor;
pub(super) mod flatten;
pub(super) mod machine;
pub(super) mod steps;
