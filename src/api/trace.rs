//! A recorded run, and its file.

use std::marker::PhantomData;
use std::path::Path;
use std::{fmt, io};

use super::explanation::assertion_texts;
use super::slice::TraceIdentity;
use super::{
    Cancellation, Criterion, DetachedSlice, Error, Limits, Mode, OnlySend, Problem, Slice, Step, Term,
    Watched,
};
use crate::base::{Diagnostic, Sources, counted};
use crate::explain::{SliceResult, slice_run};
use crate::report::{Report, ReportOptions};
use crate::run::{AtomicFile, TracedRun, open_trace, read_trace, save_trace, watch_copy, write_trace};
use crate::session::Failure;
use crate::trace::StepNumber;

/// A recorded run. Its steps are its rule steps, each with the simplification after it; where no rule fired,
/// they are its equation, membership and built-in steps.
///
/// It keeps a compact log and rebuilds states on request, which is why reading them needs `&mut`. It can be sent to
/// another thread.
pub struct Trace {
    run: TracedRun,
    step_count: usize,
    identity: TraceIdentity,
    _auto_traits: OnlySend,
}

impl fmt::Debug for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Trace").field("step_count", &self.step_count()).finish_non_exhaustive()
    }
}

impl Trace {
    /// `sources` are those that a failure points into.
    pub(super) fn new(run: Result<TracedRun, Failure>, sources: &Sources) -> Result<Self, Error> {
        let mut run = run.map_err(|failure| Error::new(failure, sources))?;
        (run.engine.limits.deadline, run.engine.limits.interrupt) = (None, None);
        let step_count = run.step_count(run.trace.default_detail());
        Ok(Self { run, step_count, identity: TraceIdentity::default(), _auto_traits: PhantomData })
    }

    /// Opens a trace file of this or any earlier release. It needs none of the files that it was recorded from.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the file cannot be read, or is cut, damaged or newer, and [`Error::Stopped`] if
    /// its terms pass the default limit on memory.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_within(file, &Limits::default())
    }

    /// As [`Self::open`], with limits as for [`Self::read`].
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn open_within(file: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        Self::new(open_trace(file.as_ref(), limits.starting_now()), &Sources::default())
    }

    /// As [`Self::open`], from a stream. `limits` hold for reading it, and all but the time and the cancellation for
    /// slicing it.
    ///
    /// ```
    /// let mut specification = rwl::Specification::from_text("empty.maude", "")?;
    /// let mut file = Vec::new();
    /// specification.trace("reduce 6 * 7 .")?.write(&mut file)?;
    /// let mut trace = rwl::Trace::read(&file[..], &rwl::Limits::default())?;
    /// assert_eq!(trace.state(1).as_deref(), Some("42"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn read(stream: impl io::Read, limits: &Limits) -> Result<Self, Error> {
        Self::new(read_trace("<stream>", stream, limits.starting_now()), &Sources::default())
    }

    /// Saves the trace with its sources. A trace that is there already is replaced only by a complete file.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if it cannot be written, or would replace a file that is no trace.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        let saved = AtomicFile::new(file.as_ref()).and_then(|atomic_file| save_trace(&self.run, atomic_file));
        saved.map_err(|error| Error::new(error, &self.run.sources))
    }

    /// Writes what [`Self::save`] would put in a file.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, out: impl io::Write) -> io::Result<()> {
        write_trace(&self.run, out)
    }

    /// The number of steps.
    pub fn step_count(&self) -> usize {
        self.step_count
    }

    /// All its steps, in order.
    pub fn steps(&mut self) -> Vec<Step> {
        self.read_whole(Step::kept)
    }

    /// As [`Self::state`], as a term. Its sorts are those that declarations give, and may leave out memberships.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if there is no such state, and [`Error::Stopped`] if the term passes the limit on memory.
    pub fn term(&mut self, number: usize) -> Result<Term, Error> {
        let run = &mut self.run;
        if number > self.step_count {
            let error = Diagnostic::error(format!("there is no state {number}"), None);
            let note =
                format!("the run has {}, and state 0 is the first", counted(self.step_count as u64, "step"));
            return Err(Error::new(error.with_note(note), &run.sources));
        }
        let mark = run.engine.store.mark();
        let state = run.state(run.trace.default_detail(), StepNumber::new(number));
        let term = Term::copy(&run.flat_module, &run.engine, state);
        run.engine.store.release(mark);
        term.map_err(|stop| Error::new(run.failure(stop), &run.sources))
    }

    /// The state after a step, rebuilt by replay. State 0 is the first, and there is none past the last.
    pub fn state(&mut self, number: usize) -> Option<String> {
        (number <= self.step_count()).then(|| self.read_whole(|report| report.state(StepNumber::new(number))))
    }

    /// The characters in all of its states, each of which is rebuilt for this.
    pub fn size(&mut self) -> u64 {
        self.read_whole(|report| report.size())
    }

    /// The limit that cut the run short, if one did.
    pub fn stopped(&self) -> Option<Problem> {
        self.run.stopped.as_ref().map(|stopped| Problem::of_stop(stopped, &self.run.sources))
    }

    /// Lets another thread stop what runs the engine on this trace: matching a pattern, explaining, watching and
    /// verifying. A trace starts with none, so that one whose run was cancelled can still be sliced.
    pub fn set_cancellation(&mut self, cancellation: Option<Cancellation>) {
        self.run.engine.limits.interrupt = cancellation.map(|cancellation| cancellation.0);
    }

    /// Cuts the run down to what caused the data that `criterion` observes.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the criterion does not parse or selects nothing, and [`Error::Stopped`] if matching it
    /// reaches a limit.
    pub fn slice(&mut self, criterion: &Criterion, mode: Mode) -> Result<Slice<'_>, Error> {
        let slice_result = slice_run(&mut self.run, criterion.query(mode)?, None);
        let slice_result = slice_result.map_err(|failure| Error::new(failure, &self.run.sources))?;
        Ok(Slice::new(&mut self.run, slice_result, self.identity.clone()))
    }

    /// Takes back a slice that [`Slice::detach`] let go.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if it is a slice of another trace.
    pub fn attach(&mut self, slice: DetachedSlice) -> Result<Slice<'_>, Error> {
        if !TraceIdentity::ptr_eq(&slice.trace, &self.identity) {
            return Err(Error::new(
                Diagnostic::error("this is a slice of another trace", None),
                &self.run.sources,
            ));
        }
        Ok(Slice::new(&mut self.run, slice.slice_result, slice.trace))
    }

    /// As [`Specification::watch`](super::Specification::watch), for this run, which stays as it is.
    ///
    /// # Errors
    ///
    /// As for [`Specification::watch`](super::Specification::watch).
    pub fn watch(&self, assertions: impl IntoIterator<Item = impl Into<String>>) -> Result<Watched, Error> {
        match watch_copy(&self.run, &assertion_texts(assertions)?) {
            Ok(outcome) => Watched::new(Ok(outcome), &self.run.sources),
            Err((failure, sources)) => Err(Error::new(failure, &sources)),
        }
    }

    fn read_whole<T>(&mut self, read: impl FnOnce(&mut Report) -> T) -> T {
        let unsliced =
            SliceResult::unsliced(self.run.trace.default_detail(), StepNumber::new(self.step_count));
        read(&mut Report::new(&mut self.run, &unsliced, ReportOptions::default()))
    }
}
