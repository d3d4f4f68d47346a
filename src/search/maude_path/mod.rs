//! Paths that Maude printed: reading one, and finding the rule steps between its states.

pub(super) mod follow;
pub(super) mod read;
