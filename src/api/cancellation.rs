//! Stopping a run from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Lets one thread stop the runs of another. Put it in [`Limits`](super::Limits), and cancel a clone.
///
/// A cancelled run ends as one does at any other limit. Loading, and the slicer's pass over a trace, are not cut short.
/// Clones are equal, and are cancelled together and for good.
///
/// ```
/// let text = "fmod LOOP is op f : -> Bool . eq f = f . endfm";
/// let mut specification = rwl::Specification::from_text("loop.maude", text)?;
/// let (cancellation, mut limits) = (rwl::Cancellation::default(), rwl::Limits::default());
/// limits.cancellation = Some(cancellation.clone());
/// specification.set_limits(limits);
/// let run = std::thread::spawn(move || specification.evaluate("reduce f"));
/// cancellation.cancel();
/// assert!(matches!(run.join().unwrap(), Err(rwl::Error::Stopped(_))));
/// # Ok::<(), rwl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(pub(super) Arc<AtomicBool>);

impl Cancellation {
    /// Asks every run that has it to stop, and does not wait for that.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it or a clone has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl PartialEq for Cancellation {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Cancellation {}
