//! Choosing where rules apply: `rewrite`, `frewrite`, successors, and the search behind a rewrite condition.

pub(super) mod condition_search;
pub(super) mod object_fairness;
pub(super) mod positions;
pub(super) mod rewrite;
pub(super) mod successors;
