//! How much a run has done, and when it next looks up from its work.

use super::Refusal;
use crate::theory::StatementId;

#[derive(Default)]
pub(super) struct Counters {
    pub(super) rewrites: u64,
    /// By statement.
    pub(super) fired: Vec<u64>,
    /// See [`Engine::backtrace`](super::Engine::backtrace).
    pub(super) backtrace: Vec<StatementId>,
    /// See [`Engine::refusal`](super::Engine::refusal).
    pub(super) refusal: Option<Refusal>,
    /// No statement applies while `rewrites` is at or beyond this: a poll comes first.
    pub(super) next_poll: u64,
    /// The steps of matching and building that may still be taken before a poll.
    pub(super) fuel: u32,
    /// The polls so far, of which only some look at the clock and at the process's memory.
    pub(super) polls: u64,
    /// The next value of the built-in counter.
    pub(super) counter: i64,
}

impl Counters {
    pub(super) const REWRITES: u64 = 2048;
    pub(super) const FUEL: u32 = 4096;
}
