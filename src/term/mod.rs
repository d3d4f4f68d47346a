//! Run-time terms: their memory, canonical forms, order and printing.
//!
//! The symbol and the arguments of a node never change, so a node is always younger than its arguments. Only what
//! is *known* of a term is written in place: its flags, and its sort when a state table learns the final one. Two
//! invariants follow:
//!
//! - **Nothing old moves.** A [`Collector`] reclaims only what was allocated after it was made. Whoever holds
//!   terms from before needs to tell no one, and a term stays valid until its holder collects or releases it.
//! - **Shape is not identity.** Equal terms may be different nodes, and equal lists differently balanced
//!   trees. `==` on [`Term`] is only a shortcut for [`Store::equal`].
//!
//! `node` gives the bits, `store` reads them, and `build`, `literal`, `text` and `collection` make terms. A
//! *tower* is `f^n(t)` for an `iter` operator `f`, held as one node. A *rope* is the tree that holds a list or a multiset.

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
mod symbol_mask;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use collection::Elements;
pub(crate) use collector::{Collector, Mark, Roots};
pub(crate) use hash_consing::TermSet;
pub(crate) use hash_consing::export::{ExportedTerm, Exports};
pub(crate) use hash_consing::replica::{Publisher, Replica, Subscription};
pub(crate) use multiplicity::Multiplicity;
pub(crate) use node::Term;
pub(crate) use order::descend;
pub(crate) use store::{Pin, Store};
pub(crate) use symbol_mask::SymbolMask;
