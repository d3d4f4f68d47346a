//! The limits that a caller of the library sets on a run.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use super::Cancellation;
use crate::engine;

/// When to stop a run that may never end. By default, only memory is limited.
///
/// ```
/// let mut limits = rwl::Limits::default();
/// limits.max_rewrites = Some(1_000_000);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most rewrites that one command may make.
    pub max_rewrites: Option<u64>,
    /// The most states that one search or model check may find.
    pub max_states: Option<usize>,
    /// The most bytes that the engine's terms, stack and record may take. The default is 2 GiB.
    pub max_memory: Option<usize>,
    /// The longest that one call may take to run commands, or to read a trace. Slicing is not timed.
    pub timeout: Option<Duration>,
    /// The most threads that one search may use. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Stops a run when another thread says so.
    pub cancellation: Option<Cancellation>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_rewrites: None,
            max_states: None,
            max_memory: Some(2 << 30),
            timeout: None,
            threads: None,
            cancellation: None,
        }
    }
}

impl Limits {
    pub(crate) fn starting_now(&self) -> engine::Limits {
        engine::Limits {
            max_rewrites: self.max_rewrites,
            max_states: self.max_states,
            max_memory: self.max_memory,
            threads: self.threads,
            deadline: self.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            interrupt: self.cancellation.as_ref().map(|cancellation| cancellation.0.clone()),
            ..engine::Limits::default()
        }
    }
}
