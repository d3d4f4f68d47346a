//! Loading a specification, and running or recording its commands.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::explanation::assertion_texts;
use super::{Error, Limits, OnlySend, Problem, Trace, Watched};
use crate::base::{Diagnostic, Severity};
use crate::run::RunChoice;
use crate::session::{Files, Output, Runner, Selection, Session, SourceText, Task};

/// The modules of one or more Maude files, loaded without error, and the commands that they hold.
///
/// It can be sent to another thread.
pub struct Specification {
    session: Session,
    commands: Vec<Task>,
    warnings: Vec<Problem>,
    limits: Limits,
    _auto_traits: OnlySend,
}

impl fmt::Debug for Specification {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Specification").field("limits", &self.limits).finish_non_exhaustive()
    }
}

impl Specification {
    /// Loads files in order, with the files that they load. No command runs.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`], with every error found, if a file cannot be read or a module has errors.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut session = Session::new(Files::Disk);
        let unreadable = paths.into_iter().find_map(|path| session.load_file(path.as_ref()).err());
        Self::loaded(session, unreadable)
    }

    /// Loads a text as if it were the file `name`, which need not exist. A `load` in it reads the disk, starting from the
    /// folder of `name`.
    ///
    /// # Errors
    ///
    /// As for [`Self::load`].
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        let mut session = Session::new(Files::Disk);
        let unreadable = session.load_stream(name, text.as_bytes()).err();
        Self::loaded(session, unreadable)
    }

    fn loaded(mut session: Session, unreadable: Option<Diagnostic>) -> Result<Self, Error> {
        let commands = session.tasks(&Selection::default());
        let mut specification = Self {
            session,
            commands,
            warnings: Vec::new(),
            limits: Limits::default(),
            _auto_traits: PhantomData,
        };
        specification.accept(unreadable)?;
        Ok(specification)
    }

    /// The warnings from loading, and from the commands run since.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Sets the limits for later runs.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Runs one or more commands, such as `reduce 1 + 1 .`, and gives what `rwl run` would print.
    ///
    /// `continue` and `show path` go on from a command of the same call. A module that the text defines stays.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if a command has a mistake, and [`Error::Stopped`] if one reaches a limit.
    pub fn run(&mut self, commands: &str) -> Result<String, Error> {
        let tasks = self.tasks(commands)?;
        self.run_tasks(&tasks)
    }

    /// Runs the commands that the files hold, and gives what `rwl run` would print.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`].
    pub fn run_own_commands(&mut self) -> Result<String, Error> {
        self.run_tasks(&self.commands.clone())
    }

    /// Runs a `reduce`, `rewrite`, `frewrite` or `search` command and records it. A search gives the path to its
    /// first solution, and a `modelCheck` its counterexample, once round the loop.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the command has a mistake or finds no path, and [`Error::Stopped`] if a limit is
    /// reached before a path is found. Any other run that reaches one gives a trace: see [`Trace::stopped`].
    pub fn trace(&mut self, command: &str) -> Result<Trace, Error> {
        let tasks = self.tasks(command)?;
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
        let text =
            SourceText::from_file(file.as_ref()).map_err(|error| Error::new(error, &self.session.sources))?;
        self.record(&[], &RunChoice { from: Some(text), ..RunChoice::default() })
    }

    /// Runs a command, and stops it at the first violation of an assertion. Each is written as for `--never`, as in
    /// `acct(_, B:Int) such that B < 0` or `fee(N:Nat) = F:Nat such that F > N`.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the command or an assertion has a mistake, or an assertion cannot be decided, and
    /// [`Error::Stopped`] if a limit comes before any violation.
    pub fn watch(
        &mut self,
        command: &str,
        assertions: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Watched, Error> {
        let (texts, tasks) = (assertion_texts(assertions)?, self.tasks(command)?);
        let outcome = self.session.watch(
            (&tasks, &RunChoice::default()),
            &texts,
            self.limits.starting_now(),
            &mut |_| {},
        );
        self.accept(None)?;
        Watched::new(outcome, &self.session.sources)
    }

    fn record(&mut self, tasks: &[Task], choice: &RunChoice) -> Result<Trace, Error> {
        let run = self.session.trace(tasks, choice, self.limits.starting_now(), &mut |_| {});
        self.accept(None)?;
        Trace::new(run, &self.session.sources)
    }

    /// The commands in a text. It may also define modules, which then stay.
    fn tasks(&mut self, text: &str) -> Result<Vec<Task>, Error> {
        let tasks =
            self.session.tasks(&Selection { commands: vec![text.to_owned()], ..Selection::default() });
        self.accept(None).map(|()| tasks)
    }

    fn run_tasks(&mut self, tasks: &[Task]) -> Result<String, Error> {
        let printed = Arc::new(Mutex::new(Vec::new()));
        let mut runner =
            Runner::new(Output::new(printed.clone()), self.limits.starting_now(), Arc::new(|_| {}));
        for task in tasks {
            let (mut problems, sources) = (Vec::new(), &self.session.sources);
            match runner.run(task, sources, &mut |problem| problems.push(problem)) {
                Ok(()) => {}
                Err(failure) => return Err(Error::new(failure, sources)),
            }
            self.accept(problems)?;
        }
        let printed = printed.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(String::from_utf8_lossy(&printed).into_owned())
    }

    /// Keeps the warnings among the session's problems and `more`, and fails with the errors.
    fn accept(&mut self, more: impl IntoIterator<Item = Diagnostic>) -> Result<(), Error> {
        let mut errors = Vec::new();
        for diagnostic in self.session.take_diagnostics().into_iter().chain(more) {
            let list =
                if diagnostic.severity == Severity::Warning { &mut self.warnings } else { &mut errors };
            list.push(Problem::new(diagnostic, &self.session.sources));
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::Faulty(errors)) }
    }
}
