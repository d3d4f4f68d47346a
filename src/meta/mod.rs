//! Reflection: terms and modules as data, and the descent functions of META-LEVEL, which run them.
//!
//! The *meta-level* is the module that imports META-LEVEL, and the *object level* is the module that one of its terms
//! stands for. A call such as `metaReduce(M, T)` goes through four stages, each of which can be used alone:
//!
//! 1. `down::module` builds `M`, with the builder that checks modules written as text. `cache` keeps it.
//! 2. `job` decodes the other arguments into a [`job::Job`], which speaks only of the object level.
//! 3. `run` does the job on an engine of the object module, under the limits of the engine that called.
//! 4. `up` spells the outcome as a term of the meta-level.
//!
//! `descend` leads a call through them. Terms cross between the levels as an [`object_term::ObjectTerm`], which belongs
//! to no store. `questions` and `text` have the functions that need a signature but run nothing.
//! `supplier` runs a descent again for the slicer, and `sources` finds where its statements are written.

mod cache;
mod descend;
mod dictionary;
mod down;
mod job;
mod object_term;
mod questions;
mod run;
mod sources;
mod supplier;
#[cfg(test)]
pub(crate) mod testing;
mod text;
mod up;
mod vocabulary;

use std::sync::Arc;

pub(crate) use descend::why_unreduced;
pub(crate) use supplier::supply_descents;

use crate::engine::{Engine, Stop};
use crate::search;
use crate::theory::Module;

/// An engine that computes every built-in, those that need a folder above `engine` too.
pub(crate) fn engine(module: Arc<Module>) -> Engine {
    let mut engine = search::engine(module);
    engine.descender = Some(descend::descend);
    engine
}

/// Why a term of the meta-level stands for nothing. A descent function then stays unreduced, as in Maude.
#[derive(Clone, Debug)]
pub(crate) struct IllFormed(pub(crate) String);

type Decoded<T> = Result<T, IllFormed>;

/// Why a descent function has no result.
enum NoAnswer {
    IllFormed(IllFormed),
    Stopped(Stop),
}

impl From<IllFormed> for NoAnswer {
    fn from(reason: IllFormed) -> Self {
        Self::IllFormed(reason)
    }
}

impl From<Stop> for NoAnswer {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Gives `Err` of an [`IllFormed`] with a formatted reason.
macro_rules! ill_formed {
    ($($reason:tt)*) => { Err($crate::meta::IllFormed(format!($($reason)*)).into()) };
}
use ill_formed;
