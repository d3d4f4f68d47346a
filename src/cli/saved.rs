//! Opening and saving trace files, and `rwl slice` and `rwl bench`, which work on them.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use super::args::{BenchArgs, SliceArgs};
use super::console::{Console, EarlyExit, FAULTY, STANDARD_INPUT, is_standard_input};
use super::report::present;
use super::watchdog;
use crate::base::{Diagnostic, counted, grouped, printable};
use crate::engine::Limits;
use crate::run::{AtomicFile, Benchmark, TracedRun, open_trace, read_trace, save_trace};
use crate::session::Failure;
use crate::trace::counted_steps;

pub(super) fn open(path: &Path, limits: Limits, console: &mut Console) -> Result<TracedRun, EarlyExit> {
    let opened = if is_standard_input(path) {
        read_trace(STANDARD_INPUT, io::stdin(), limits)
    } else {
        open_trace(path, limits)
    };
    opened.map_err(|failure| console.refuse(failure))
}

/// Saves a run, and gives a line that says so.
pub(super) fn save(run: &mut TracedRun, path: &Path) -> Result<String, Diagnostic> {
    let atomic_file = AtomicFile::new(path)?;
    let scratch = atomic_file.scratch_path().map(Path::to_owned);
    watchdog::while_saving(scratch.as_deref(), || save_trace(run, atomic_file))?;
    let detail = run.trace.default_detail();
    Ok(format!(
        "Saved {} in {}.",
        counted_steps(run.step_count(detail), detail),
        printable(&path.display().to_string())
    ))
}

pub(super) fn slice(arguments: &SliceArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let run = open(&arguments.file, arguments.limits.enforce(), console)?;
    let mut criterion = arguments.criterion.clone();
    criterion.places.extend_from_slice(&arguments.bare_positions);
    let mut run = criterion.watching(&arguments.report).recorded(run, console)?;
    present(&mut run, &criterion, &arguments.report, console)
}

pub(super) fn bench(arguments: &BenchArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let limits = arguments.limits.enforce();
    for path in &arguments.files {
        // A faulty file has set the exit code, and the others still get their turn.
        match bench_one(path, limits.clone(), console) {
            Ok(()) | Err(EarlyExit::Code(FAULTY)) => {}
            Err(exit) => return Err(exit),
        }
    }
    Ok(())
}

fn bench_one(path: &Path, limits: Limits, console: &mut Console) -> Result<(), EarlyExit> {
    let (mut run, name) = (open(path, limits, console)?, path.display().to_string());
    let Benchmark { steps, unrecorded, recorded, log_bytes } =
        crate::run::bench(&mut run).map_err(|mut failure| {
            if let Failure::Faulty(error) = &mut failure {
                error.message = format!("in `{name}`, {}", error.message);
            }
            console.fail(failure, &run.sources)
        })?;
    let speed = |time: Duration| {
        let rate = steps as f64 / time.as_secs_f64().max(1e-9);
        format!("{:>13} steps a second  ({:.3} ms)", grouped(rate as u64), time.as_secs_f64() * 1e3)
    };
    let each = |bytes: u64| bytes as f64 / steps.max(1) as f64;
    let out = &mut console.out;
    writeln!(out, "{}: the engine takes the same {}", printable(&name), counted(steps as u64, "step"))?;
    writeln!(out, "  without recording {}", speed(unrecorded))?;
    writeln!(out, "  with recording    {}", speed(recorded))?;
    writeln!(out, "  in memory         {:>13.2} bytes a step", each(log_bytes as u64))?;
    if let Some(file) = path.metadata().ok().filter(|file| file.is_file()) {
        writeln!(out, "  in the file       {:>13.2} bytes a step, with the sources", each(file.len()))?;
    }
    Ok(out.flush()?)
}
