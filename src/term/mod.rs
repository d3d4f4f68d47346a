//! Run-time terms: their memory, canonical forms, order and printing.
//!
//! Terms are immutable, so a node is always younger than its arguments. Two invariants rest on that:
//!
//! - **Nothing old moves.** A [`Collector`] reclaims only what was allocated after it was made. Whoever holds
//!   terms from before needs to tell no one, and a term stays valid until its holder collects or releases it.
//! - **Shape is not identity.** Equal terms may be different nodes, and equal lists differently balanced
//!   trees. `==` on [`Term`] is only a shortcut for [`Store::equal`].

mod build;
mod collection;
mod collector;
mod hash_consing;
mod literal;
mod multiplicity;
mod node;
mod order;
mod print;
mod rope;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use collection::Elements;
pub(crate) use collector::{Collector, Mark, Roots};
pub(crate) use hash_consing::TermSet;
pub(crate) use multiplicity::Multiplicity;
pub(crate) use node::Term;
pub(crate) use store::{Pin, Store};
