//! Slices a run as the flags ask, and writes the report.

use std::io::{BufWriter, Write};

use super::console::{Console, EarlyExit, LIMIT_REACHED, terminal};
use super::never::exit_for;
use super::trace_args::{CriterionArgs, ReportArgs};
use crate::base::{Diagnostic, counted, printable};
use crate::engine::Stop;
use crate::explain::{Query, SliceResult, slice_run, sliced_program, verify_slice};
use crate::report::{Format, Report, ReportOptions, write_positions};
use crate::run::TracedRun;
use crate::trace::Detail;

/// A run that was stopped with more steps than this gets a summary, unless a format was asked for.
const MOST_STEPS_OF_A_STOPPED_RUN: usize = 10_000;

/// If a limit has just stopped the run, that comes last and sets the exit code. After Ctrl-C it is all there is.
pub(super) fn present(
    run: &mut TracedRun,
    criterion: &CriterionArgs,
    flags: &ReportArgs,
    console: &mut Console,
) -> Result<(), EarlyExit> {
    let stop = run.stopped.as_ref().and_then(|stopped| stopped.stop);
    if stop.is_none() {
        console.report(run.stopped.as_ref().map(|saved| saved.diagnostic()), &run.sources);
    }
    let outcome =
        if stop == Some(Stop::Interrupted) { Ok(()) } else { write(run, criterion, flags, console) };
    match run.stopped.take().filter(|_| stop.is_some()) {
        Some(stopped) => Err(console.stopped(stopped, &run.sources)),
        None => outcome.and_then(|()| exit_for(run)),
    }
}

fn write(
    run: &mut TracedRun,
    criterion: &CriterionArgs,
    flags: &ReportArgs,
    console: &mut Console,
) -> Result<(), EarlyExit> {
    let mut query = criterion.query_for(run);
    if flags.positions {
        query = Query { at: query.at, forward: query.forward, ..Query::default() };
    } else if !query.has_criterion() && (query.at.is_some() || query.forward) {
        let warning = Diagnostic::warning("--at and --forward have no effect without a criterion", None);
        console.report([warning.with_note("say what to observe with --observe or --slice")], &run.sources);
    }
    let slice_result = slice_run(run, query, criterion.precision.detail);
    let slice_result = slice_result.map_err(|failure| console.fail(failure, &run.sources))?;
    let verified = flags.verify.map(|rounds| verify(run, &slice_result, rounds, console)).transpose()?;
    let mut out = BufWriter::new(console.out.clone());
    if flags.positions {
        let state = run.state(slice_result.detail, slice_result.at);
        write_positions(run, state, terminal(), &mut out)?;
    } else if flags.program {
        let (text, is_checked) = sliced_program(run, &slice_result);
        out.write_all(printable(&text).as_bytes())?;
        let doubt = Diagnostic::warning("the command of this program does not take the kept steps", None);
        console.report((!is_checked).then_some(doubt), &run.sources);
    } else {
        let is_runaway =
            run.stopped.is_some() && run.step_count(Detail::Equations) > MOST_STEPS_OF_A_STOPPED_RUN;
        let format =
            flags.format.unwrap_or(if is_runaway && !flags.trace { Format::Summary } else { Format::Text });
        let full = flags.full || (flags.trace && slice_result.slice.is_some());
        let (show, one_screen) = (flags.layout.show, criterion.precision.mode.is_none());
        let options = ReportOptions {
            show,
            one_screen,
            full,
            sorts: flags.sorts,
            labels: flags.labels,
            screen: terminal(),
        };
        Report::new(run, &slice_result, options).verified_on(verified).write(format, &mut out)?;
    }
    out.flush()?;
    if verified == Some(0) && flags.verify != Some(0) {
        let error =
            Diagnostic::error("the slice could not be verified: every concretization was given up", None);
        console.report(
            [error.with_note("that shows no fault in the slice; a larger N in --verify N tries others")],
            &run.sources,
        );
        return Err(EarlyExit::Code(LIMIT_REACHED));
    }
    Ok(())
}

/// Gives the number of concretizations that took the kept steps.
fn verify(
    run: &mut TracedRun,
    slice_result: &SliceResult,
    rounds: usize,
    console: &mut Console,
) -> Result<usize, EarlyExit> {
    let verified =
        verify_slice(run, slice_result, rounds).map_err(|failure| console.fail(failure, &run.sources))?;
    if verified.undecided > 0 {
        let message = format!("gave up on {}", counted(verified.undecided as u64, "concretization"));
        let reason = match slice_result.slice.as_ref().is_some_and(|slice| slice.descents().leaves_choices) {
            true => "a descent made other choices there than in the run, or matching took too long",
            false => "matching or finding a sort took too long there",
        };
        let warning = Diagnostic::warning(message, None).with_note(reason);
        console.report([warning], &run.sources);
    }
    Ok(verified.rounds)
}
