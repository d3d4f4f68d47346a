//! `rwl run` and `rwl check`.

use std::io;
use std::path::Path;

use super::args::{FileArgs, RunArgs};
use super::console::{Console, EarlyExit, STANDARD_INPUT, hint, is_standard_input};
use super::limits::LimitArgs;
use super::progress::Meter;
use crate::base::Diagnostic;
use crate::run::is_trace_file;
use crate::session::{Files, Runner, Selection, Session};

/// Loads the files and reports their problems. It fails only if one of them cannot be read.
pub(super) fn load(input: &FileArgs, console: &mut Console) -> Result<Session, EarlyExit> {
    let mut session = Session::new(Files::Disk);
    for path in &input.files {
        let loaded = load_specification(&mut session, path);
        console.report(session.take_diagnostics(), &session.sources);
        loaded.map_err(|error| console.fail(error, &session.sources))?;
    }
    Ok(session)
}

/// Loads a file that the command line names.
pub(super) fn load_specification(session: &mut Session, path: &Path) -> Result<(), Diagnostic> {
    if is_standard_input(path) {
        session.load_stream(STANDARD_INPUT, io::stdin())
    } else if is_trace_file(path) {
        let error = Diagnostic::error(format!("`{}` is a trace, not a specification", path.display()), None);
        Err(error.with_note(
            "give it alone to `rwl slice`, `step`, `view` or `bench`: it holds one run, already chosen",
        ))
    } else {
        session.load_file(path)
    }
}

pub(super) fn run(arguments: &RunArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let limits = arguments.limits.enforce();
    let mut session = load(&arguments.source.input, console)?;
    let tasks = session.tasks(&arguments.source.selection.selection());
    console.report(session.take_diagnostics(), &session.sources);
    let sources = &session.sources;
    let mut runner = Runner::new(console.out.clone(), limits, Meter::new().into_watcher());
    let mut has_hinted = false;
    for task in &tasks {
        let outcome = runner.run(task, sources, &mut |problem| console.report([problem], sources));
        outcome.map_err(|failure| console.fail(failure, sources))?;
        if runner.lacks_sort && !std::mem::replace(&mut has_hinted, true) {
            hint(match tasks.len() {
                1 => {
                    "This result has a kind but no sort, so something in it went wrong. --explain says what."
                }
                _ => {
                    "This result has a kind but no sort, so something in it went wrong. --command N --explain says what."
                }
            });
        }
    }
    // The process ends here, and to free a large specification piece by piece takes a while.
    std::mem::forget((session, tasks));
    Ok(())
}

pub(super) fn check(input: &FileArgs, console: &mut Console) -> Result<(), EarlyExit> {
    LimitArgs::default().enforce();
    let mut session = load(input, console)?;
    for task in session.tasks(&Selection::default()) {
        console.report(task.check(), &session.sources);
    }
    Ok(())
}
