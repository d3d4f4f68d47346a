//! `rwl run` with a criterion or a report flag, and `rwl view`.

use std::io::{self, BufWriter, IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};

use super::args::{FileArgs, RunArgs, SelectionArgs, ViewArgs};
use super::console::{Console, Exit, FAULTY};
use super::progress::Meter;
use super::server::Server;
use super::trace_args::{CriterionArgs, Format, ReportArgs};
use super::{limits, run, saved};
use crate::driver::{
    Failure, Inquiry, Query, RunChoice, TracedRun, check_destination, counted, is_trace_file,
};
use crate::engine::{Limits, Stop};
use crate::report::{self, Explorer, Options, Report, Terminal};
use crate::syntax::{Diagnostic, Sources, printable};
use crate::trace::Detail;

/// A run that was stopped with more steps than this gets a summary, unless a format was asked for.
const MOST_STEPS_OF_A_STOPPED_RUN: usize = 10_000;

pub(super) fn run(arguments: &RunArgs, console: &mut Console) -> Result<(), Exit> {
    let RunArgs { input, selection, path, criterion, report, limits, .. } = arguments;
    let unsaved = |error: Diagnostic, console: &mut Console| fail(error.into(), &Sources::default(), console);
    arguments
        .record
        .as_deref()
        .map(check_destination)
        .transpose()
        .map_err(|error| unsaved(error, console))?;
    let mut traced = record(input, selection, path.choice(selection), limits.enforce(), console)?;
    if let Some(file) = &arguments.record {
        // Whatever limit has passed, the file must be completed.
        limits::unwatched(|| traced.save(file)).map_err(|error| unsaved(error, console))?;
        if !arguments.wants_report() {
            writeln!(console.out, "{}", saved::confirmation(&mut traced, file))?;
            return traced
                .stopped
                .take()
                .map_or(Ok(()), |stopped| Err(console.stopped(stopped, &traced.sources)));
        }
    }
    present(&mut traced, criterion, report, console)
}

/// Opens the one trace that `input` names, or else does as [`record`].
pub(super) fn open_or_record(
    input: &FileArgs,
    selection: &SelectionArgs,
    choice: RunChoice,
    limits: Limits,
    console: &mut Console,
) -> Result<TracedRun, Exit> {
    match &input.files[..] {
        [file] if is_trace_file(file) && choice.is_usual() && *selection == SelectionArgs::default() => {
            saved::open(file, limits, console)
        }
        _ => record(input, selection, choice, limits, console),
    }
}

/// Loads the files, and records the run that the flags pick.
pub(super) fn record(
    input: &FileArgs,
    selection: &SelectionArgs,
    choice: RunChoice,
    limits: Limits,
    console: &mut Console,
) -> Result<TracedRun, Exit> {
    let mut session = run::load(input, console)?;
    let tasks = session.tasks(&selection.selection());
    let problems = session.take_diagnostics();
    let is_faulty = problems.iter().any(|problem| problem.severity != crate::syntax::Severity::Warning);
    console.report(problems, &session.sources);
    if is_faulty {
        return Err(Exit::Code(FAULTY));
    }
    let mut meter = Meter::new();
    let traced = session.trace(&tasks, &choice, limits, &mut |seen| meter.show(Some(seen)));
    meter.show(None);
    console.report(session.take_diagnostics(), &session.sources);
    traced.map_err(|failure| fail(failure, &session.sources, console))
}

pub(super) fn fail(failure: Failure, sources: &Sources, console: &mut Console) -> Exit {
    match failure {
        Failure::Stopped(stopped) => console.stopped(stopped, sources),
        Failure::Faulty(error) => {
            console.report([error], sources);
            Exit::Code(FAULTY)
        }
    }
}

/// Slices a run and writes the report. If a limit stopped the run, that comes last and sets the exit code.
pub(super) fn present(
    run: &mut TracedRun,
    criterion: &CriterionArgs,
    flags: &ReportArgs,
    console: &mut Console,
) -> Result<(), Exit> {
    if let Some(earlier) = run.stopped.as_ref().filter(|stopped| stopped.is_earlier()) {
        console.report([earlier.diagnostic.clone()], &run.sources);
        return write_report(run, criterion, flags, console);
    }
    let outcome = match run.stopped.as_ref().map(|stopped| stopped.stop) {
        Some(Stop::Interrupted) => Ok(()),
        Some(_) => {
            limits::stand_down();
            write_report(run, criterion, flags, console)
        }
        None => write_report(run, criterion, flags, console),
    };
    run.stopped.take().map_or(outcome, |stopped| Err(console.stopped(stopped, &run.sources)))
}

fn write_report(
    run: &mut TracedRun,
    criterion: &CriterionArgs,
    flags: &ReportArgs,
    console: &mut Console,
) -> Result<(), Exit> {
    let mut query = criterion.query();
    if flags.positions {
        query = Query { at: query.at, forward: query.forward, ..Query::default() };
    }
    let inquiry =
        run.inquire(query, criterion.detail).map_err(|failure| fail(failure, &run.sources, console))?;
    let verified = flags.verify.map(|rounds| verify(run, &inquiry, rounds, console)).transpose()?;
    let mut out = BufWriter::new(console.out.clone());
    if flags.positions {
        let state = run.state(inquiry.detail, inquiry.at);
        report::write_positions(run, state, terminal(), &mut out)?;
    } else if flags.program {
        let (text, is_checked) = run.program(&inquiry);
        out.write_all(printable(&text).as_bytes())?;
        let doubt = Diagnostic::warning("the command of this program does not take the kept steps", None);
        console.report((!is_checked).then_some(doubt), &run.sources);
    } else {
        let steps = run.trace.len(&mut run.engine.store, Detail::Equations);
        let is_runaway = run.stopped.is_some() && steps > MOST_STEPS_OF_A_STOPPED_RUN && !flags.trace;
        let full = flags.full || (flags.trace && inquiry.slice.is_some());
        let options = Options { full, sorts: flags.sorts, labels: flags.labels, terminal: terminal() };
        let mut report = Report { verified, ..Report::new(run, &inquiry, options) };
        match flags.format.unwrap_or(if is_runaway { Format::Summary } else { Format::Text }) {
            Format::Text => report.text(&mut out),
            Format::Json => report.json(&mut out),
            Format::Html => report.html(&mut out),
            Format::Summary => report.summary(&mut out),
        }?;
    }
    Ok(out.flush()?)
}

/// Gives the number of concretizations that took the kept steps.
fn verify(
    run: &mut TracedRun,
    inquiry: &Inquiry,
    rounds: usize,
    console: &mut Console,
) -> Result<usize, Exit> {
    let verified = run.verify(inquiry, rounds).map_err(|failure| fail(failure, &run.sources, console))?;
    if verified.undecided > 0 {
        let message = format!("gave up on {}", counted(verified.undecided as u64, "concretization"));
        let warning =
            Diagnostic::warning(message, None).with_note("matching or finding a sort took too long there");
        console.report([warning], &run.sources);
    }
    Ok(verified.rounds)
}

/// What standard output can show.
pub(super) fn terminal() -> Terminal {
    let size = io::stdout().is_terminal().then(|| console::Term::stdout().size_checked()).flatten();
    let colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
    Terminal { colour, width: size.map(|(_, columns)| columns.into()) }
}

pub(super) fn view(arguments: &ViewArgs, console: &mut Console) -> Result<(), Exit> {
    let ViewArgs { input, selection, path, limits, .. } = arguments;
    let run = open_or_record(input, selection, path.choice(selection), limits.limits(), console)?;
    serve(run, arguments, console)
}

/// Serves the explorer until the process is ended.
pub(super) fn serve(mut run: TracedRun, arguments: &ViewArgs, console: &mut Console) -> Result<(), Exit> {
    run.engine.limits.deadline = None;
    console.report(run.stopped.as_ref().map(|stopped| stopped.diagnostic.clone()), &run.sources);
    let inquiry = run.inquire(arguments.criterion.query(), arguments.criterion.detail);
    let inquiry = inquiry.map_err(|failure| fail(failure, &run.sources, console))?;
    let server = Server::bind(arguments.port).map_err(|reason| {
        let error = Diagnostic::error(format!("cannot listen on port {}: {reason}", arguments.port), None);
        fail(error.with_note("--port 0 picks a free port").into(), &run.sources, console)
    })?;
    writeln!(console.out, "http://127.0.0.1:{}/", server.port)?;
    console.out.flush()?;
    if io::stderr().is_terminal() {
        // Nothing depends on this hint.
        drop(writeln!(io::stderr(), "Open that address in a browser. Ctrl-C stops the server."));
    }
    server.serve(&mut Explorer::new(run, inquiry, Options { sorts: arguments.sorts, ..Options::default() }));
    Ok(())
}
