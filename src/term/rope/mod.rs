//! The persistent balanced trees behind lists and multisets.

pub(super) mod ends;
pub(super) mod leaf;
pub(super) mod tree;
