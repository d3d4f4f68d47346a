//! Trace files, as `docs/trace-format.md` specifies them.
//!
//! A file must open for ever, so it shares nothing with the log but meaning. It holds its module whole and
//! flattened, under its own numbering, and steps that are read against that module alone: no parser, prelude
//! or engine has a say. Reading checks each step as it replays it into a new [`Log`](super::Log), so all that
//! comes later may trust the log as it trusts one from the engine.
//!
//! `container` is the envelope. The module is `json`, which `describe` writes and `load` and `operators` read. The steps are
//! the numbers of `wire` and `terms`, which `write` writes and `read` replays, with `uses` and `focus`.

mod container;
mod describe;
mod focus;
pub(crate) mod json;
mod load;
mod operators;
mod read;
mod terms;
mod uses;
mod wire;
mod write;

use std::fmt;

pub(crate) use container::{Incoming, MAGIC, Outgoing, VERSION};
pub(crate) use describe::Describer;
pub(crate) use load::Loader;
pub(crate) use operators::unfit_builtin;
pub(crate) use read::reopen;

/// Why a file gives no trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    NotATrace,
    /// It has this version of the format.
    Newer(u32),
    Cut,
    Damaged,
    /// Its checksum is right, and yet it breaks the format in this way.
    Invalid(String),
    /// The caller's watch ended the reading.
    Abandoned,
}

impl Flaw {
    pub(crate) fn invalid(what: impl fmt::Display) -> Self {
        Self::Invalid(what.to_string())
    }
}

/// Fails with `what` unless the file keeps to one rule of the format.
#[inline]
pub(crate) fn require(holds: bool, what: &'static str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(Flaw::invalid(what)) }
}
