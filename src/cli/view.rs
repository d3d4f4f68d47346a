//! `rwl view`, and `view` at the prompt.

use std::io::Write;
use std::sync::mpsc;
use std::thread;

use super::args::ViewArgs;
use super::console::{Console, EarlyExit, hint};
use super::never::Watching;
use super::server::Server;
use super::trace_args::CriterionArgs;
use super::traced::{RecordedFor, open_or_record};
use crate::base::{Diagnostic, Sources};
use crate::explain::slice_run;
use crate::report::{Explorer, ReportOptions};
use crate::run::TracedRun;
use crate::session::Failure;

/// As much as the main thread usually has.
const STACK_SIZE: usize = 8 << 20;

/// Serves the explorer until the process is ended. Ctrl-C is left to the system, which does that.
pub(super) fn view(arguments: &ViewArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let ViewArgs { source, criterion, limits, port, sorts } = arguments;
    // Before the run, which may be long.
    let server = listen(*port, console)?;
    let run = open_or_record(
        source,
        (RecordedFor::Reporting, Watching { assertions: &criterion.never, needs_run: true, format: None }),
        limits.limits(),
        console,
    )?;
    console.report(run.stopped.as_ref().map(|stopped| stopped.diagnostic()), &run.sources);
    let mut explorer =
        explorer(run, criterion, *sorts).map_err(|failed| console.fail(failed.0, &failed.1))?;
    announce(server.port, "Ctrl-C stops the server.", console)?;
    server.serve(&mut explorer);
    Ok(())
}

/// Serves the explorer from a thread of its own, until the process ends. It returns once the first page is ready.
pub(super) fn view_in_background(
    run: TracedRun,
    (criterion, sorts): (CriterionArgs, bool),
    port: u16,
    console: &mut Console,
) -> Result<(), EarlyExit> {
    let server = listen(port, console)?;
    let (port, (ready, readiness)) = (server.port, mpsc::channel());
    console.report(run.stopped.as_ref().map(|stopped| stopped.diagnostic()), &run.sources);
    // A slice cannot move between threads, so it is made there.
    let serve = move || match explorer(run, &criterion, sorts) {
        Err(failed) => drop(ready.send(Err(failed))),
        Ok(mut explorer) => {
            drop(ready.send(Ok(())));
            server.serve(&mut explorer);
        }
    };
    let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(serve);
    match thread.ok().and_then(|_| readiness.recv().ok()) {
        Some(Ok(())) => announce(port, "It is served until you leave the prompt.", console),
        Some(Err(failed)) => Err(console.fail(failed.0, &failed.1)),
        None => Err(console.refuse(Diagnostic::error("cannot start a thread for the server", None))),
    }
}

fn listen(port: u16, console: &mut Console) -> Result<Server, EarlyExit> {
    Server::bind(port).map_err(|reason| {
        let error = Diagnostic::error(format!("cannot listen on port {port}: {reason}"), None);
        console.refuse(error.with_note("--port 0 picks a free port"))
    })
}

/// Slices the run for the first page. A failure comes with the texts that it points into.
fn explorer(
    mut run: TracedRun,
    criterion: &CriterionArgs,
    sorts: bool,
) -> Result<Explorer, Box<(Failure, Sources)>> {
    run.engine.limits.deadline = None;
    let query = criterion.query_for(&run);
    let slice_result = slice_run(&mut run, query, criterion.precision.detail);
    let slice_result = slice_result.map_err(|failure| (failure, run.sources.clone()))?;
    // The page outlives the command that opened it, and a later Ctrl-C is not meant for its questions.
    run.engine.limits.interrupt = None;
    Ok(Explorer::new(run, slice_result, ReportOptions { sorts, ..ReportOptions::default() }))
}

fn announce(port: u16, lifetime: &str, console: &mut Console) -> Result<(), EarlyExit> {
    writeln!(console.out, "http://127.0.0.1:{port}/")?;
    console.out.flush()?;
    hint(&format!("Open that address in a browser. {lifetime}"));
    Ok(())
}
