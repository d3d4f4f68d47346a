//! Loading a specification, and running or recording its commands.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::explanation::assertion_texts;
use super::{Error, Limits, OnlySend, Problem, Solutions, Term, Trace, Watched};
use crate::base::{Diagnostic, Severity};
use crate::run::RunChoice;
use crate::session::{
    AnswerKind, Evaluator, Files, Output, Runner, Selection, Session, Solver, SourceText, Task,
};

/// The modules of one or more Maude files, loaded without error, and the commands that they hold.
///
/// It can be sent to another thread.
pub struct Specification {
    session: Session,
    commands: Vec<Task>,
    warnings: Vec<Problem>,
    limits: Limits,
    evaluator: Evaluator,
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
            evaluator: Evaluator::default(),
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
        self.with_tasks(commands, Self::run_tasks)
    }

    /// Runs the commands that the files hold, and gives what `rwl run` would print.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`].
    pub fn run_own_commands(&mut self) -> Result<String, Error> {
        self.run_tasks(&self.commands.clone())
    }

    /// Runs one `parse`, `reduce`, `rewrite`, `frewrite` or `erewrite` command, and gives its result. Nothing is
    /// recorded or printed.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the text has a mistake or is not one such command, and [`Error::Stopped`] at a limit.
    pub fn evaluate(&mut self, command: &str) -> Result<Term, Error> {
        self.with_tasks(command, |specification, tasks| {
            specification.evaluate_task(specification.only(tasks, AnswerKind::Term)?)
        })
    }

    /// Gives the result of the last such command that the files hold.
    ///
    /// # Errors
    ///
    /// As for [`Self::evaluate`].
    pub fn evaluate_own_command(&mut self) -> Result<Term, Error> {
        self.evaluate_task(&self.last_own(AnswerKind::Term)?)
    }

    /// Starts one `search`, `match`, `xmatch`, `srewrite` or `dsrewrite` command. Its solutions are found as they are
    /// asked for.
    ///
    /// # Errors
    ///
    /// As for [`Self::evaluate`].
    pub fn solutions(&mut self, command: &str) -> Result<Solutions, Error> {
        self.with_tasks(command, |specification, tasks| {
            specification.solve_task(specification.only(tasks, AnswerKind::Solutions)?)
        })
    }

    /// Starts the last such command that the files hold.
    ///
    /// # Errors
    ///
    /// As for [`Self::evaluate`].
    pub fn solutions_of_own_command(&mut self) -> Result<Solutions, Error> {
        self.solve_task(&self.last_own(AnswerKind::Solutions)?)
    }

    /// Runs a `reduce`, `rewrite`, `frewrite` or `search` command and records it. A search gives the path to its
    /// first solution, and a `modelCheck` its counterexample, once round the loop.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] if the command has a mistake or finds no path, and [`Error::Stopped`] if a limit is
    /// reached before a path is found. Any other run that reaches one gives a trace: see [`Trace::stopped`].
    pub fn trace(&mut self, command: &str) -> Result<Trace, Error> {
        self.with_tasks(command, |specification, tasks| specification.record(tasks, &RunChoice::default()))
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
        let texts = assertion_texts(assertions)?;
        self.with_tasks(command, |specification, tasks| specification.watch_tasks(tasks, &texts))
    }

    /// Watches the command that [`Self::trace_own_command`] would record.
    ///
    /// # Errors
    ///
    /// As for [`Self::watch`].
    pub fn watch_own_command(
        &mut self,
        assertions: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Watched, Error> {
        self.watch_tasks(&self.commands.clone(), &assertion_texts(assertions)?)
    }

    fn watch_tasks(&mut self, tasks: &[Task], assertions: &[String]) -> Result<Watched, Error> {
        let limits = self.limits.starting_now();
        let outcome = self.session.watch((tasks, &RunChoice::default()), assertions, limits, &mut |_| {});
        self.accept(None)?;
        Watched::new(outcome, &self.session.sources)
    }

    fn record(&mut self, tasks: &[Task], choice: &RunChoice) -> Result<Trace, Error> {
        let run = self.session.trace(tasks, choice, self.limits.starting_now(), &mut |_| {});
        self.accept(None)?;
        Trace::new(run, &self.session.sources)
    }

    fn evaluate_task(&mut self, task: &Task) -> Result<Term, Error> {
        let (limits, mut warnings) = (self.limits.starting_now(), Vec::new());
        let term = self.evaluator.evaluate(task, &self.session.sources, limits, &mut warnings, Term::copy);
        self.accept(warnings)?;
        term.map_err(|failure| Error::new(failure, &self.session.sources))
    }

    fn solve_task(&mut self, task: &Task) -> Result<Solutions, Error> {
        let mut warnings = Vec::new();
        let solver = Solver::new(task, &self.session.sources, self.limits.starting_now(), &mut warnings);
        self.accept(warnings)?;
        let solver = solver.map_err(|failure| Error::new(failure, &self.session.sources))?;
        Ok(Solutions::new(solver, task, &self.session, self.limits.clone()))
    }

    /// The one command of a text. Any other would be passed over unseen.
    fn only<'t>(&self, tasks: &'t [Task], wanted: AnswerKind) -> Result<&'t Task, Error> {
        let error = match tasks {
            [task] => return Ok(task),
            [] => wanted.missing(None),
            [_, second, ..] => Diagnostic::error("this is a second command", second.command.span)
                .with_note("give one at a time, or `run` them all"),
        };
        Err(Error::new(error, &self.session.sources))
    }

    fn last_own(&self, wanted: AnswerKind) -> Result<Task, Error> {
        let task = self.commands.iter().rfind(|task| AnswerKind::of(task) == Some(wanted));
        task.cloned().ok_or_else(|| Error::new(wanted.missing(None), &self.session.sources))
    }

    /// Gives `work` the commands in a text. It may also define modules, which then stay.
    fn with_tasks<T>(
        &mut self,
        text: &str,
        work: impl FnOnce(&mut Self, &[Task]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let known = self.session.sources.iter().count();
        let tasks =
            self.session.tasks(&Selection { commands: vec![text.to_owned()], ..Selection::default() });
        let outcome = self.accept(None).and_then(|()| work(self, &tasks));
        // A script may give millions of commands, and each would be slower for the texts of those before it. Nothing
        // that stays points into a text that is just one command in the current module.
        let sources = &mut self.session.sources;
        if let [Task { command, flat_module: Ok(_), .. }] = &tasks[..]
            && command.module.is_none()
            && command.span.file.0 as usize == known
            && sources.text(command.span) == sources.get(command.span.file).text.trim()
        {
            sources.remove_if_last(command.span.file);
        }
        outcome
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
