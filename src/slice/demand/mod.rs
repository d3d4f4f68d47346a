//! What is needed of a term.

pub(super) mod clash;
pub(super) mod collection;
pub(super) mod operations;
pub(super) mod placement;
pub(super) mod runs;
pub(super) mod sorts;
pub(super) mod tree;
