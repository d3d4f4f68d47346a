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
//!
//! [`Specification::evaluate`] gives a result as a [`Term`] instead, and [`Specification::solutions`] the [`Solutions`]
//! of a search, one at a time. [`Limits`] bound a run, and a [`Cancellation`] stops one from another thread.
//!
//! Or record a run as a [`Trace`], and cut it down to a [`Slice`] of what caused one part of its result:
//!
//! ```
//! use rwl::{Criterion, Mode, Specification};
//!
//! let text = "mod PAIR is
//!               protecting NAT .
//!               sort Pair .
//!               op <_,_> : Nat Nat -> Pair .
//!               rl [left] : < 0, N:Nat > => < 7, N:Nat > .
//!               rl [right] : < N:Nat, 0 > => < N:Nat, 9 > .
//!             endm";
//! let mut trace = Specification::from_text("pair.maude", text)?.trace("rewrite < 0, 0 > .")?;
//! assert_eq!(trace.step_count(), 2);
//!
//! let mut slice = trace.slice(&Criterion::pattern("< _, ? >"), Mode::Tight)?;
//! let kept = slice.kept_steps();
//! assert_eq!(kept.iter().map(|step| step.label()).collect::<Vec<_>>(), [Some("right")]);
//! assert_eq!(slice.state(0).as_deref(), Some("< •,0 >"));
//! # Ok::<(), rwl::Error>(())
//! ```
//!
//! Later releases keep all that these pages document. They may add to it, word their messages and text reports
//! otherwise, and find smaller slices.

#![warn(missing_docs)]
// Some of what the inner folders offer is used only by the command line. The default build checks for dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// In the order of docs/architecture.md: each uses only those before it.
mod base;

mod syntax;

mod theory;

mod mixfix;

mod modules;

mod term;

mod trace;

mod engine;

mod search;

mod meta;

mod slice;

mod verify;

mod session;

mod run;

mod explain;

mod report;

#[cfg(feature = "cli")]
mod editor;

mod api;

// Public only so that the binary can call `cli::main`. It is no part of the supported API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod properties;

pub use api::{
    Cancellation, Change, Criterion, DetachedSlice, Edge, Error, Explanation, Limits, Mode, Problem, Slice,
    Solution, Solutions, Specification, Step, Term, Trace, Value, Watched,
};
