//! Term slices.

pub(super) mod print;
pub(super) mod tree;
