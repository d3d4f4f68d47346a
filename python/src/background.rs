//! Running the library without the interpreter's lock, and in a way that Ctrl-C ends.
//!
//! Python runs a signal's handler only on its main thread, and only when asked. So the work goes to a thread of its
//! own, and the caller waits, asking now and then. On Ctrl-C it cancels the work and raises at once. Work that does not
//! look at a cancellation, such as slicing, then ends by itself; until it has, the next call on its object waits.

use std::num::NonZeroUsize;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, panic, thread};

use pyo3::prelude::*;
use rwl::Cancellation;

use crate::errors::{self, Failure};

/// How long Ctrl-C may go unnoticed.
const WAIT: Duration = Duration::from_millis(20);
/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// The fields of `rwl.Limits`, which has checked them.
#[derive(FromPyObject)]
pub struct Limits<'py> {
    max_rewrites: Option<u64>,
    max_states: Option<usize>,
    max_memory: Option<usize>,
    timeout: Option<f64>,
    threads: Option<NonZeroUsize>,
    /// A `threading.Event`, or `None`.
    cancel: Bound<'py, PyAny>,
}

impl Limits<'_> {
    /// Does `work` on another thread. It is given these limits, with a cancellation of its own.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(rwl::Limits) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        self.check_cancel()?;
        let (py, cancellation) = (self.cancel.py(), Cancellation::default());
        let mut limits = rwl::Limits::default();
        (limits.max_rewrites, limits.max_states) = (self.max_rewrites, self.max_states);
        (limits.max_memory, limits.threads) = (self.max_memory, self.threads);
        limits.timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        limits.cancellation = Some(cancellation.clone());
        let (sender, mut receiver) = mpsc::channel();
        // Nobody receives the outcome of work that was cancelled.
        let worker = spawn(move || drop(sender.send(work(limits))))?;
        loop {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(WAIT)) {
                Ok(outcome) => return outcome.map_err(|failure| failure.into_exception(py)),
                Err(RecvTimeoutError::Timeout) => {
                    py.check_signals()
                        .and_then(|()| self.check_cancel())
                        .inspect_err(|_| cancellation.cancel())?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
                }
            }
        }
    }

    /// As [`Self::run`], once no other call is using `object`.
    pub fn run_on<O: Send + 'static, T: Send + 'static>(
        &self,
        object: &Shared<O>,
        work: impl FnOnce(&mut O, rwl::Limits) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let object = object.clone();
        self.run(move |limits| {
            let mut object = object.lock();
            if limits.cancellation.as_ref().is_some_and(Cancellation::is_cancelled) {
                return Err(Failure::Cancelled);
            }
            work(&mut object, limits)
        })
    }

    fn check_cancel(&self) -> PyResult<()> {
        let is_set = !self.cancel.is_none() && self.cancel.call_method0("is_set")?.is_truthy()?;
        if is_set { Err(errors::cancelled(self.cancel.py())) } else { Ok(()) }
    }
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<thread::JoinHandle<()>> {
    thread::Builder::new().name("rwl".to_owned()).stack_size(STACK_BYTES).spawn(work)
}

/// An object of the library, which one thread at a time may use.
pub struct Shared<O>(Arc<Mutex<O>>);

impl<O> Shared<O> {
    pub fn new(object: O) -> Self {
        Self(Arc::new(Mutex::new(object)))
    }

    /// Whoever holds the interpreter's lock must not wait here for a run.
    pub fn lock(&self) -> MutexGuard<'_, O> {
        // A panic has been raised as an exception already.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<O> Clone for Shared<O> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
