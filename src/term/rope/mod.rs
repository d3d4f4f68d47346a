//! The persistent balanced trees behind lists and multisets: `tree` balances them, `leaf` holds their elements, and
//! `ends` makes the two ends of a long list cheap to change.

pub(super) mod ends;
pub(super) mod leaf;
pub(super) mod tree;
