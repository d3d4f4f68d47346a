//! Recording the run that the flags pick, and `rwl run` with a flag that asks for a trace.

use std::io::Write;

use super::args::{RunArgs, SourceArgs};
use super::console::{Console, EarlyExit, FAULTY, hint, is_standard_output};
use super::never::Watching;
use super::progress::Meter;
use super::report::present;
use super::trace_args::{PathArgs, SelectionArgs};
use super::{run, saved, watchdog};
use crate::base::Diagnostic;
use crate::engine::Limits;
use crate::run::{AtomicFile, Notice, RunChoice, TracedRun, WatchOutcome, is_trace_file};

pub(super) fn run(arguments: &RunArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let RunArgs { source, criterion, report, record: destination, limits } = arguments;
    let saves_to_output = destination.as_deref().is_some_and(is_standard_output);
    if saves_to_output && arguments.wants_report() {
        let error = Diagnostic::error("the trace and the report cannot both go to standard output", None);
        return Err(console
            .refuse(error.with_note("give --record a file, or leave out the flags that ask for a report")));
    }
    if let Some(file) = destination {
        // A run may be long, so a file that cannot be written is refused first.
        AtomicFile::new(file).map_err(|error| console.refuse(error))?;
    }
    let purpose = if destination.is_some() { RecordedFor::Saving } else { RecordedFor::Reporting };
    let mut watching = criterion.watching(report);
    watching.needs_run |= destination.is_some();
    let mut traced = record(source, (purpose, watching), limits.enforce(), console)?;
    if let Some(file) = destination {
        let confirmation = saved::save(&mut traced, file).map_err(|error| console.refuse(error))?;
        if !arguments.wants_report()
            || !(traced.is_violation() || criterion.never.is_empty() || criterion.watching(report).needs_run)
        {
            if saves_to_output {
                hint(&confirmation);
            } else {
                writeln!(console.out, "{confirmation}")?;
            }
            return traced
                .stopped
                .take()
                .map_or(Ok(()), |stopped| Err(console.stopped(stopped, &traced.sources)));
        }
    }
    present(&mut traced, criterion, report, console)
}

/// What a run is recorded for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RecordedFor {
    Reporting,
    Saving,
    /// The stepper starts with this many rewrites, and asks for more as it goes.
    Stepping {
        budget: u64,
    },
}

/// Opens the trace file if that is all that `source` names, or else does as [`record`].
pub(super) fn open_or_record(
    source: &SourceArgs,
    (purpose, watching): (RecordedFor, Watching),
    limits: Limits,
    console: &mut Console,
) -> Result<TracedRun, EarlyExit> {
    let picks_no_run = source.selection == SelectionArgs::default() && source.path == PathArgs::default();
    match &source.input.files[..] {
        [file] if picks_no_run && is_trace_file(file) => {
            watching.recorded(saved::open(file, limits, console)?, console)
        }
        _ => record(source, (purpose, watching), limits, console),
    }
}

/// Loads the files, and records the run that the flags pick.
fn record(
    source: &SourceArgs,
    (purpose, watching): (RecordedFor, Watching),
    limits: Limits,
    console: &mut Console,
) -> Result<TracedRun, EarlyExit> {
    let mut session = run::load(&source.input, console)?;
    let tasks = session.tasks(&source.selection.selection());
    let is_faulty = session.has_errors();
    console.report(session.take_diagnostics(), &session.sources);
    if is_faulty {
        return Err(EarlyExit::Code(FAULTY));
    }
    let choice = RunChoice {
        budget: if let RecordedFor::Stepping { budget } = purpose { Some(budget) } else { None },
        keeps_unfinished: purpose == RecordedFor::Saving,
        ..source.path.choice(&source.selection).map_err(|error| console.refuse(error))?
    };
    let mut meter = Meter::new();
    if !watching.assertions.is_empty() {
        let mut show =
            |notice| meter.show(if let Notice::Progress(seen) = notice { Some(seen) } else { None });
        let outcome = session.watch((&tasks, &choice), watching.assertions, limits.clone(), &mut show);
        meter.show(None);
        console.report(session.take_diagnostics(), &session.sources);
        match outcome.map_err(|failure| console.fail(failure, &session.sources))? {
            WatchOutcome::Violated(run) => return Ok(*run),
            WatchOutcome::Held(clear) => watching.all_clear(&clear, console)?,
        }
    }
    let traced = session.trace(&tasks, &choice, limits, &mut |notice| match notice {
        Notice::Progress(seen) => meter.show(Some(seen)),
        Notice::Stopping => {
            watchdog::stand_down();
            meter.show(None);
            if purpose == RecordedFor::Saving {
                hint("The run has stopped. Saving its trace, which takes a while if it is long…");
            }
        }
    });
    meter.show(None);
    console.report(session.take_diagnostics(), &session.sources);
    traced.map_err(|failure| console.fail(failure, &session.sources))
}
