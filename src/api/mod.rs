//! The library's public face. Nothing in it gives away an inner type, so those are free to change.

mod error;
mod limits;
mod tracing;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

pub use error::{Error, Problem};
pub use limits::Limits;
pub use tracing::{Criterion, Mode, Slice, Step, Trace};

use crate::driver::{Files, Halt, Output, Runner, Selection, Session, Task};
use crate::syntax::{Diagnostic, Severity};

/// The modules of one or more Maude files, loaded without error, and the commands that they hold.
pub struct Specification {
    session: Session,
    commands: Vec<Task>,
    warnings: Vec<Problem>,
    limits: Limits,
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

    /// Loads a text as if it were the file `name`, which need not exist.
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
        let mut specification = Self { session, commands, warnings: Vec::new(), limits: Limits::default() };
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
    /// # Errors
    ///
    /// [`Error::Faulty`] if a command has a mistake, and [`Error::Stopped`] if one reaches a limit.
    pub fn run(&mut self, commands: &str) -> Result<String, Error> {
        let tasks =
            self.session.tasks(&Selection { commands: vec![commands.to_owned()], ..Selection::default() });
        self.accept(None)?;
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

    fn run_tasks(&mut self, tasks: &[Task]) -> Result<String, Error> {
        let printed = Arc::new(Mutex::new(Vec::new()));
        let mut runner =
            Runner::new(Output::new(printed.clone()), self.limits.starting_now(), Arc::new(|_| {}));
        for task in tasks {
            let (mut problems, sources) = (Vec::new(), &self.session.sources);
            if let Some((scope, request)) = task.request(&mut problems) {
                match runner.run(task, &scope, request, sources) {
                    Ok(problem) => problems.extend(problem),
                    Err(Halt::Stopped(stopped)) => {
                        return Err(Error::Stopped(Problem::new(stopped.diagnostic, sources)));
                    }
                    Err(Halt::Output(error)) => problems.push(Diagnostic::error(error.to_string(), None)),
                }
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
