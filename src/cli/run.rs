//! `rwl run` and `rwl check`.

use std::io;
use std::path::Path;

use super::args::{FileArgs, RunArgs};
use super::console::{Console, Exit, FAULTY};
use super::limits::LimitArgs;
use super::progress::Meter;
use crate::driver::{Files, Runner, Selection, Session, is_trace_file};
use crate::syntax::{Diagnostic, Severity};

/// Loads the files and reports their problems. It fails only if one of them cannot be read.
pub(super) fn load(input: &FileArgs, console: &mut Console) -> Result<Session, Exit> {
    let mut session = Session::new(Files::Disk);
    for path in &input.files {
        let loaded = if is_trace_file(path) {
            let error =
                Diagnostic::error(format!("`{}` is a trace, not a specification", path.display()), None);
            Err(error.with_note(
                "give it alone to `rwl slice`, `step`, `view` or `bench`: it holds one run, already chosen",
            ))
        } else if path == Path::new("-") {
            session.load_stream("<stdin>", io::stdin())
        } else {
            session.load_file(path)
        };
        console.report(session.take_diagnostics(), &session.sources);
        if let Err(error) = loaded {
            console.report([error], &session.sources);
            return Err(Exit::Code(FAULTY));
        }
    }
    Ok(session)
}

pub(super) fn run(arguments: &RunArgs, console: &mut Console) -> Result<(), Exit> {
    let limits = arguments.limits.enforce();
    let mut session = load(&arguments.input, console)?;
    let tasks = session.tasks(&arguments.selection.selection());
    console.report(session.take_diagnostics(), &session.sources);
    let sources = &session.sources;
    let mut runner = Runner::new(console.out.clone(), limits, Meter::new().into_watcher());
    for task in &tasks {
        let mut problems = Vec::new();
        let request = task.request(&mut problems);
        console.report(problems, sources);
        if let Some((scope, request)) = request {
            let problem =
                runner.run(task, &scope, request, sources).map_err(|halt| console.halted(halt, sources))?;
            console.report(problem, sources);
        }
    }
    Ok(())
}

pub(super) fn check(input: &FileArgs, console: &mut Console) -> Result<(), Exit> {
    LimitArgs::default().enforce();
    let mut session = load(input, console)?;
    let mut problems = Vec::new();
    for task in session.tasks(&Selection::default()) {
        task.request(&mut problems);
    }
    problems.retain(|problem| problem.severity != Severity::Consequence);
    console.report(problems, &session.sources);
    Ok(())
}
