//! A slice of a trace, and its steps.

use std::marker::PhantomData;
use std::sync::Arc;
use std::{fmt, io};

use super::{Change, Edge, Error, Explanation, NotSend};
use crate::explain::{SliceResult, verify_slice};
use crate::report::{Format, Report, ReportOptions, Show};
use crate::run::TracedRun;
use crate::slice::Mode;
use crate::trace::StepNumber;

/// A trace cut down to the steps and symbols that matter. A hole, `•`, stands for what does not.
pub struct Slice<'a> {
    run: &'a mut TracedRun,
    slice_result: SliceResult,
    trace: TraceIdentity,
    _auto_traits: NotSend,
}

/// A [`Slice`] that has let go of its trace, so that several of one trace can be kept at once.
/// [`Trace::attach`](super::Trace::attach) makes it readable again. It stays on the thread that made it.
pub struct DetachedSlice {
    pub(super) slice_result: SliceResult,
    pub(super) trace: TraceIdentity,
    _auto_traits: NotSend,
}

/// Its address tells one trace from every other.
pub(super) type TraceIdentity = Arc<()>;

impl fmt::Debug for DetachedSlice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("DetachedSlice").finish_non_exhaustive()
    }
}

impl fmt::Debug for Slice<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Slice").finish_non_exhaustive()
    }
}

impl<'a> Slice<'a> {
    pub(super) fn new(run: &'a mut TracedRun, slice_result: SliceResult, trace: TraceIdentity) -> Self {
        Self { run, slice_result, trace, _auto_traits: PhantomData }
    }

    /// Lets go of the trace, and keeps the work of slicing it.
    pub fn detach(self) -> DetachedSlice {
        DetachedSlice { slice_result: self.slice_result, trace: self.trace, _auto_traits: PhantomData }
    }

    fn report(&mut self) -> Report<'_> {
        Report::new(self.run, &self.slice_result, ReportOptions::default())
    }

    /// For [`Criterion::explain`](super::Criterion::explain), what was found, the answer first.
    pub fn explanation(&self) -> Vec<Explanation> {
        self.slice_result.findings.iter().cloned().map(Explanation).collect()
    }

    /// The kept steps, in order.
    pub fn kept_steps(&mut self) -> Vec<Step> {
        Step::kept(&mut self.report())
    }

    /// Which of the kept steps needed which, in order of the later step and then of the earlier. It replays the run.
    pub fn edges(&mut self) -> Vec<Edge> {
        let steps = self.report().provenance(false).steps.into_iter();
        steps
            .flat_map(|step| step.needs.into_iter().map(move |need| Edge::new(need, step.number.get())))
            .collect()
    }

    /// The slice of the state after a step, kept or not. State 0 is the first, and there is none past the last.
    pub fn state(&mut self, number: usize) -> Option<String> {
        (number <= self.run.step_count(self.slice_result.detail))
            .then(|| self.report().state(StepNumber::new(number)))
    }

    /// What a step changed of the slice. Steps count from 1, and there is none past the last.
    pub fn changes(&mut self, number: usize) -> Option<Vec<Change>> {
        let exists = (1..=self.run.step_count(self.slice_result.detail)).contains(&number);
        exists.then(|| self.report().changes(StepNumber::new(number)).into_iter().map(Change).collect())
    }

    /// The characters in the slices of the first state and of those after kept steps. Compare it with
    /// [`Trace::size`](super::Trace::size).
    pub fn size(&mut self) -> u64 {
        self.report().size()
    }

    /// Fills the holes of the first state in `rounds` seeded random ways, and checks that the kept steps apply.
    /// Gives the number of rounds that passed. Any others were given up, because matching took too long.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the steps do not apply, which is a bug in rwl, or if the slice is a forward one.
    pub fn verify(&mut self, rounds: usize) -> Result<usize, Error> {
        let verified = verify_slice(self.run, &self.slice_result, rounds);
        verified.map(|verified| verified.rounds).map_err(|failure| Error::new(failure, &self.run.sources))
    }

    /// Writes the report that `rwl run` prints, which for [`Mode::Tight`](super::Mode::Tight) fits on one screen. Its
    /// layout is for people, and may change.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_text(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.write_showing(None, &mut out)
    }

    /// Writes the report of `rwl run --show states`: every kept step, with the slice after it.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_states(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.write_showing(Some(Show::States), &mut out)
    }

    /// Writes the report of `rwl run --show changes`: every kept step, with what it changed.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_changes(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.write_showing(Some(Show::Changes), &mut out)
    }

    fn write_showing(&mut self, show: Option<Show>, out: &mut dyn io::Write) -> io::Result<()> {
        let one_screen = self.slice_result.query.mode == Mode::default();
        let options = ReportOptions { show, one_screen, ..ReportOptions::default() };
        Report::new(self.run, &self.slice_result, options).write(Format::Text, out)
    }

    /// Writes the graph of `rwl run --format dot`, for Graphviz.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_dot(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().write(Format::Dot, &mut out)
    }

    /// Writes the page of `rwl run --format html`, which works offline.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_html(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().write(Format::Html, &mut out)
    }

    /// Writes a report of one screen as an HTML element with no script, to put in a notebook or another page. Its
    /// layout is for people, and may change.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_html_snippet(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().write_snippet(&mut out)
    }

    /// Writes the report of `rwl run --format json`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_json(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().write(Format::Json, &mut out)
    }
}

/// One step of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    number: usize,
    label: Option<String>,
    location: Option<(String, usize)>,
}

impl Step {
    pub(super) fn kept(report: &mut Report) -> Vec<Self> {
        let mut steps = Vec::new();
        report.each_kept(|number, label, location| {
            let location = location.map(|(file, line)| (file.to_owned(), line));
            steps.push(Self { number: number.get(), label: label.map(str::to_owned), location });
        });
        steps
    }

    /// Counted from 1. It is also the number of the state that the step leads to.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The label of its statement, if it has one.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The file and line of its statement. A built-in step has none.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.location.as_ref().map(|(file, line)| (file.as_str(), *line))
    }
}
