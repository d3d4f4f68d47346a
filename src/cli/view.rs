//! `rwl view`.

use std::io::Write;

use super::args::ViewArgs;
use super::console::{Console, EarlyExit, hint};
use super::never::Watching;
use super::server::Server;
use super::traced::{RecordedFor, open_or_record};
use crate::base::Diagnostic;
use crate::explain::slice_run;
use crate::report::{Explorer, ReportOptions};

/// Serves the explorer until the process is ended. Ctrl-C is left to the system, which does that.
pub(super) fn view(arguments: &ViewArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let ViewArgs { source, criterion, limits, port, sorts } = arguments;
    // Before the run, which may be long.
    let server = Server::bind(*port).map_err(|reason| {
        let error = Diagnostic::error(format!("cannot listen on port {port}: {reason}"), None);
        console.refuse(error.with_note("--port 0 picks a free port"))
    })?;
    let mut run = open_or_record(
        source,
        (RecordedFor::Reporting, Watching { assertions: &criterion.never, needs_run: true, format: None }),
        limits.limits(),
        console,
    )?;
    run.engine.limits.deadline = None;
    console.report(run.stopped.as_ref().map(|stopped| stopped.diagnostic()), &run.sources);
    let query = criterion.query_for(&run);
    let slice_result = slice_run(&mut run, query, criterion.precision.detail);
    let slice_result = slice_result.map_err(|failure| console.fail(failure, &run.sources))?;
    writeln!(console.out, "http://127.0.0.1:{}/", server.port)?;
    console.out.flush()?;
    hint("Open that address in a browser. Ctrl-C stops the server.");
    server.serve(&mut Explorer::new(
        run,
        slice_result,
        ReportOptions { sorts: *sorts, ..ReportOptions::default() },
    ));
    Ok(())
}
