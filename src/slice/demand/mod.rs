//! What is needed of a term, and the operations that carry it from one term to another.
//!
//! `term` has the [`Demand`](term::Demand) itself, with `collection` and `runs` for lists and multisets. The rest are
//! methods of [`DemandOperations`](operations::DemandOperations), one file for each job:
//!
//! | File | Carries a demand, or narrows it |
//! |---|---|
//! | `operations` | into an argument and back; the union of two |
//! | `sorts` | to instances of a sort |
//! | `pattern` | from a right-hand side to its variables, and from those to the pattern |
//! | `pass_through` | over a statement that leaves it alone |
//! | `embedding` | to another term that is an instance of the same slice |
//! | `axioms`, `canonical` | over flat and unflat steps, and between raw and canonical states |
//! | `placement` | (says where arguments go when a top is put in canonical form) |
//! | `clash` | to instances that a pattern does not match, or that lack a sort |
//! | `difference` | to instances that differ from each other |
//! | `normal_form` | to instances that no equation rewrites |
//! | `spelled` | between a term and its spelling at the meta-level |

mod axioms;
pub(super) mod canonical;
pub(super) mod clash;
pub(super) mod collection;
mod difference;
mod embedding;
mod normal_form;
pub(super) mod operations;
mod pass_through;
pub(super) mod pattern;
pub(super) mod placement;
mod runs;
mod sorts;
pub(super) mod spelled;
pub(super) mod term;
