//! Why a run may stop before its end.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::builtins::TooLarge;
use super::vm::verifier::CodeDefect;
use crate::base::Unanswered;

/// Asking for the process's memory costs a system call.
const MEMORY_LOOK_INTERVAL: Duration = Duration::from_millis(5);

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
    /// How many threads a search may use. By default, one for each core.
    pub(crate) threads: Option<NonZeroUsize>,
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
    TooLarge(TooLarge),
    /// A statement has a pattern past the limit, or needs more registers than the machine has.
    PatternSize,
    /// A watcher of states or calls has found what it looks for.
    Watched,
    /// The run came to an operator whose calls are refused. [`Engine::refusal`](super::Engine::refusal) says which.
    Refused,
    /// The verifier refused the code for a statement, which is a bug of ours.
    Miscompiled(CodeDefect),
}

impl Limits {
    pub(super) fn check_interrupt(&self) -> Result<(), Stop> {
        let is_set = self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if is_set { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Checks the memory of the whole process, unless that was done a moment ago.
    pub(super) fn check_process_memory(&self, last_look: &mut Instant) -> Result<(), Stop> {
        if let (Some(most), Some(in_use)) = (self.max_memory, self.memory_in_use)
            && last_look.elapsed() >= MEMORY_LOOK_INTERVAL
        {
            *last_look = Instant::now();
            if in_use() > most {
                return Err(Stop::Memory);
            }
        }
        Ok(())
    }

    /// Checks the clock and the interrupt flag.
    pub(crate) fn check_time(&self) -> Result<(), Stop> {
        self.check_interrupt()?;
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

impl From<Stop> for Unanswered<Stop> {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
