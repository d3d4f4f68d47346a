//! Choosing where rules apply.
//!
//! `positions` lists the places in a term, and `index` the rules that might apply at one. `rewrite` has the
//! loops of `rewrite` and `frewrite`, and the second calls on `object_fairness` for a configuration.
//! `successors` gives all the steps from one state, `state_graph` numbers the states
//! that they reach, and `condition_search` explores that graph for a rewrite condition.

pub(super) mod condition_search;
mod external;
pub(super) mod index;
pub(super) mod object_fairness;
pub(super) mod positions;
pub(super) mod rewrite;
pub(super) mod state_graph;
pub(super) mod successors;
