//! The short report, which builds no state but the first and so stays quick on the longest runs.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::Report;
use super::paint::{NAME, PLAIN, QUIET, STRONG, Screen};
use super::reader::RunReader;
use super::sheet::Sheet;
use super::text::{closing, title};
use crate::base::{counted, grouped};
use crate::trace::{OffsetRange, StepNumber, counted_steps};

const SOURCE_WIDTH: usize = 80;

pub(super) fn write(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    let screen = report.options.screen;
    title(report, Sheet::new(screen, StepNumber::ZERO, false)).flush(out)?;
    writeln!(out)?;
    let mut reader = report.reader();
    let is_sliced = reader.is_sliced();
    let first = if is_sliced { "Slice of the first state" } else { "First state" };
    writeln!(out, "{first}:\n  {}\n", screen.paint(PLAIN, &reader.text(StepNumber::ZERO, is_sliced)))?;
    write_statements(&mut reader, screen, out)?;
    let (steps, kept) = (reader.len(), grouped(reader.kept_count() as u64));
    drop(reader);

    closing(report, Sheet::new(screen, StepNumber::ZERO, false)).flush(out)?;
    match report.loop_start() {
        Some(start) if start.get() == steps => {
            writeln!(out, "The last state is a deadlock: the loop is that state, for ever.")?
        }
        Some(start) => writeln!(out, "The loop starts at state {start}.")?,
        None => {}
    }
    let (recorded, bytes) =
        (report.run.trace.recorded_steps() as u64, report.run.trace.events().len() as u64);
    let rate = bytes as f64 / recorded.max(1) as f64;
    let (recorded, bytes) = (counted(recorded, "step"), counted(bytes, "byte"));
    writeln!(out, "Recorded {recorded}, counting those of conditions, in {bytes}: {rate:.1} bytes a step.")?;
    let steps = counted_steps(steps, report.slice_result.detail);
    let total = if is_sliced { format!("Kept {kept} of {steps}.") } else { format!("{steps}.") };
    writeln!(out, "{}", screen.paint(STRONG, &total))
}

/// Those that applied, the busiest first, and then the others that the slice depends on.
fn write_statements(reader: &mut RunReader, screen: Screen, out: &mut dyn Write) -> io::Result<()> {
    let mut used = reader.statements_used();
    used.sort_by_key(|&(statement, count)| (Reverse(count), statement));
    let width = used.first().map_or(0, |&(_, most)| grouped(most).len());
    for group in used.chunk_by(|left, right| (left.1 == 0) == (right.1 == 0)) {
        let is_applied = group[0].1 > 0;
        let which = if is_applied { "used" } else { "that had to fail, or may have given a sort" };
        writeln!(out, "Statements {which}:")?;
        for &(statement, count) in group {
            let heading = reader.heading_of(statement);
            let count = if is_applied { format!("{:>width$} × ", grouped(count)) } else { String::new() };
            let label = heading.label.map_or_else(String::new, |label| screen.paint(NAME, label) + "  ");
            let place = screen.paint(PLAIN, &heading.place());
            let source = screen.paint(QUIET, &reader.quote(statement, SOURCE_WIDTH, &[]));
            writeln!(out, "  {count}{label}{place}  {source}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
