//! Why a run may stop before its end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    /// Against the engine's count of rewrites.
    pub(crate) max_rewrites: Option<u64>,
    /// For any one search, that of a rewrite condition too.
    pub(crate) max_states: Option<usize>,
    /// In bytes.
    pub(crate) max_memory: Option<usize>,
    /// Tells how much memory the whole process uses. Without it only terms and frames are counted.
    pub(crate) memory_in_use: Option<fn() -> usize>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
}

/// The limit that a run reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Rewrites,
    States,
    Memory,
    Time,
    Interrupted,
}

impl Limits {
    /// Checks the clock and the interrupt flag.
    pub(crate) fn check_time(&self) -> Result<(), Stop> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    /// Checks that a search may hold this many states.
    pub(crate) fn check_states(&self, states: usize) -> Result<(), Stop> {
        if self.max_states.is_some_and(|most| states > most) { Err(Stop::States) } else { Ok(()) }
    }
}
