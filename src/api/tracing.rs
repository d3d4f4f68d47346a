//! Recording a run and slicing it, as callers of the library do.

use std::io;
use std::path::Path;

use super::{Error, Limits, Problem, Specification};
use crate::driver::{Failure, Inquiry, Query, RunChoice, Selection, Task, TracedRun};
use crate::report::{Options, Report};
use crate::slice;
use crate::syntax::Sources;

impl Specification {
    /// Runs a `reduce`, `rewrite`, `frewrite` or `search` command and records it. A search gives the path to its
    /// first solution, and a `modelCheck` its counterexample, once round the loop.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the command has a mistake or finds no path, and [`Error::Stopped`] if a limit is
    /// reached before a path is found. Any other run that reaches one gives a trace: see [`Trace::stopped`].
    pub fn trace(&mut self, command: &str) -> Result<Trace, Error> {
        let tasks =
            self.session.tasks(&Selection { commands: vec![command.to_owned()], ..Selection::default() });
        self.accept(None)?;
        self.record(&tasks, &RunChoice::default())
    }

    /// Records the last such command that the files hold.
    ///
    /// # Errors
    ///
    /// As for [`Self::trace`].
    pub fn trace_own_command(&mut self) -> Result<Trace, Error> {
        self.record(&self.commands.clone(), &RunChoice::default())
    }

    /// Records the path in a file of Maude's output: a `counterexample(...)` or a `show path` listing.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the file holds no path of this specification; otherwise as for [`Self::trace`].
    pub fn trace_listing(&mut self, file: impl AsRef<Path>) -> Result<Trace, Error> {
        self.record(&[], &RunChoice { from: Some(file.as_ref().to_owned()), ..RunChoice::default() })
    }

    fn record(&mut self, tasks: &[Task], choice: &RunChoice) -> Result<Trace, Error> {
        let run = self.session.trace(tasks, choice, self.limits.starting_now(), &mut |_| {});
        self.accept(None)?;
        Trace::new(run, &self.session.sources)
    }
}

fn error(failure: Failure, sources: &Sources) -> Error {
    match failure {
        Failure::Faulty(diagnostic) => Error::Faulty(vec![Problem::new(diagnostic, sources)]),
        Failure::Stopped(stopped) => Error::Stopped(Problem::new(stopped.diagnostic, sources)),
    }
}

/// A recorded run. Its steps are its rule steps, each with the simplification after it; where no rule fired,
/// they are its equation, membership and built-in steps.
pub struct Trace {
    run: TracedRun,
    whole: Inquiry,
}

impl Trace {
    fn new(run: Result<TracedRun, Failure>, sources: &Sources) -> Result<Self, Error> {
        let mut run = run.map_err(|failure| error(failure, sources))?;
        run.engine.limits.deadline = None;
        let whole = run.inquire(Query::default(), None).map_err(|failure| error(failure, &run.sources))?;
        Ok(Self { run, whole })
    }

    /// Opens a trace file of this or any earlier release. It needs none of the files that it was recorded from.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the file cannot be read, or is cut, damaged or newer, and [`Error::Stopped`] if
    /// its terms pass the default limit on memory.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(TracedRun::open(file.as_ref(), Limits::default().starting_now()), &Sources::default())
    }

    /// As [`Self::open`], from a stream. `limits` hold for reading it, and all but the time for slicing it.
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
        Self::new(TracedRun::read_from("<stream>", stream, limits.starting_now()), &Sources::default())
    }

    /// Saves the trace with its sources. A trace that is there already is replaced only by a complete file.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if it cannot be written, or would replace a file that is no trace.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        self.run.save(file.as_ref()).map_err(|problem| error(problem.into(), &self.run.sources))
    }

    /// Writes what [`Self::save`] would put in a file.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, out: impl io::Write) -> io::Result<()> {
        self.run.write_to(out)
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.whole.at
    }

    /// The state after a step, rebuilt by replay. State 0 is the first.
    pub fn state(&mut self, number: usize) -> Option<String> {
        (number <= self.steps())
            .then(|| Report::new(&mut self.run, &self.whole, Options::default()).state(number))
    }

    /// The limit that cut the run short, if one did.
    pub fn stopped(&self) -> Option<Problem> {
        self.run.stopped.as_ref().map(|stopped| Problem::new(stopped.diagnostic.clone(), &self.run.sources))
    }

    /// Cuts the run down to what caused the data that `criterion` observes.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the criterion does not parse or selects nothing.
    pub fn slice(&mut self, criterion: &Criterion, mode: Mode) -> Result<Slice<'_>, Error> {
        let mode = match mode {
            Mode::Tight => slice::Mode::Tight,
            Mode::Paper => slice::Mode::Paper,
            Mode::Data => slice::Mode::Data,
        };
        let inquiry = self.run.inquire(Query { mode, ..criterion.0.clone() }, None);
        Ok(Slice { inquiry: inquiry.map_err(|failure| error(failure, &self.run.sources))?, trace: self })
    }
}

/// How precise a slice is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Keeps only the steps that change something relevant.
    #[default]
    Tight,
    /// Follows the definitions of Alpuente, Ballis, Espert and Romero exactly.
    Paper,
    /// As `Tight`, without what only conditions read.
    Data,
}

/// What to observe, by default in the last state.
///
/// ```
/// let balance = rwl::Criterion::pattern("account(ann, ?)").at(3);
/// let effects = rwl::Criterion::positions(["1.2+", "3"]).forward();
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Criterion(Query);

impl Criterion {
    /// The symbols at positions such as `root` and `1.2`. With a `+`, as in `1.2+`, the whole subterm.
    pub fn positions(positions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Query { positions: positions.into_iter().map(Into::into).collect(), ..Query::default() })
    }

    /// Wherever the pattern matches modulo axioms: its symbols, and all under each `?`. A `_` is ignored.
    pub fn pattern(pattern: impl Into<String>) -> Self {
        Self(Query { patterns: vec![pattern.into()], ..Query::default() })
    }

    /// What the pattern and condition of a search read, or the propositions of a formula.
    pub fn explain() -> Self {
        Self(Query { explain: true, ..Query::default() })
    }

    /// Observes positions or a pattern in the state after this step.
    #[must_use]
    pub fn at(self, step: usize) -> Self {
        Self(Query { at: Some(step), ..self.0 })
    }

    /// Asks what the data went on to affect, by default from the first state.
    #[must_use]
    pub fn forward(self) -> Self {
        Self(Query { forward: true, ..self.0 })
    }
}

/// A trace cut down to the steps and symbols that matter. A hole, `•`, stands for what does not.
pub struct Slice<'a> {
    trace: &'a mut Trace,
    inquiry: Inquiry,
}

impl Slice<'_> {
    fn report(&mut self) -> Report<'_> {
        Report::new(&mut self.trace.run, &self.inquiry, Options::default())
    }

    /// The kept steps, in order.
    pub fn kept(&mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        self.report().each_kept(|number, label, location| {
            let location = location.map(|(file, line)| (file.to_owned(), line));
            steps.push(Step { number, label: label.map(str::to_owned), location });
        });
        steps
    }

    /// The slice of the state after a step. State 0 is the first.
    pub fn state(&mut self, number: usize) -> Option<String> {
        (number <= self.trace.steps()).then(|| self.report().state(number))
    }

    /// The characters in all states of the trace. It rebuilds each of them.
    pub fn size(&mut self) -> u64 {
        self.report().size(false)
    }

    /// The characters in the slices of the first state and of those after kept steps.
    pub fn sliced_size(&mut self) -> u64 {
        self.report().size(true)
    }

    /// Fills the holes of the first state in `rounds` seeded random ways, and checks that the kept steps apply.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if they do not, which is a bug in rwl, or if the slice is a forward one.
    pub fn verify(&mut self, rounds: usize) -> Result<(), Error> {
        let run = &mut self.trace.run;
        run.verify(&self.inquiry, rounds).map(drop).map_err(|failure| error(failure, &run.sources))
    }

    /// Writes the report that `rwl run` prints. Its layout is for people, and may change.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_text(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().text(&mut out)
    }

    /// Writes the report of `rwl run --format json`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_json(&mut self, mut out: impl io::Write) -> io::Result<()> {
        self.report().json(&mut out)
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
    /// Counted from 1. It is also the number of the state that the step leads to.
    pub fn number(&self) -> usize {
        self.number
    }

    /// That of its statement, if it has one.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The file and line of its statement. A built-in step has none.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.location.as_ref().map(|(file, line)| (file.as_str(), *line))
    }
}
