//! What is needed of a term.

pub(super) mod axioms;
pub(super) mod canonical;
pub(super) mod clash;
pub(super) mod collection;
pub(super) mod operations;
pub(super) mod placement;
pub(super) mod runs;
pub(super) mod sorts;
pub(super) mod term;
