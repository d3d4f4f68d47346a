//! The library's public face, which every later release must keep.
//!
//! Nothing in it gives away an inner type, so those are free to change. `tests/suite/library.rs` uses all of it.

mod cancellation;
mod change;
mod criterion;
mod edge;
mod error;
mod explanation;
mod limits;
mod slice;
mod snapshot;
mod solution;
mod specification;
mod term;
mod trace;

use std::marker::PhantomData;

pub use cancellation::Cancellation;
pub use change::Change;
pub use criterion::{Criterion, Mode};
pub use edge::Edge;
pub use error::{Error, Problem};
pub use explanation::{Explanation, Watched};
pub use limits::Limits;
pub use slice::{DetachedSlice, Slice, Step};
pub use solution::{Solution, Solutions};
pub use specification::Specification;
pub use term::{Term, Value};
pub use trace::Trace;

/// A field of this type keeps a struct from being `Sync` or unwind-safe by the accident of its other fields. Callers
/// could come to rely on that, and the inner types would no longer be free to change.
type OnlySend = PhantomData<Box<dyn Send>>;

/// The same, and it keeps the struct from being `Send` too.
type NotSend = PhantomData<Box<dyn std::any::Any>>;
