//! Runs Maude specifications, records every step, and slices the record.
//!
//! Load a [`Specification`], then give it commands as you would give them to Maude:
//!
//! ```
//! let text = "fmod DOUBLE is
//!               protecting NAT .
//!               op double : Nat -> Nat .
//!               eq double(N:Nat) = 2 * N:Nat .
//!             endfm";
//! let mut specification = rwl::Specification::from_text("double.maude", text)?;
//! let printed = specification.run("reduce double(21) .")?;
//! assert!(printed.ends_with("result NzNat: 42\n"));
//! # Ok::<(), rwl::Error>(())
//! ```

mod syntax;

mod theory;

mod term;

mod trace;

mod engine;

mod explore;

mod slice;

mod driver;

mod report;

mod api;

#[doc(hidden)]
pub mod cli;

pub use api::{Error, Limits, Problem, Specification};
