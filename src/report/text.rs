//! The report for people: the states down the page, with the step that joins each to the next.

use std::io::{self, Write};

use super::Report;
use super::lines::Lines;
use super::paint::{PLAIN, QUIET, STRONG};
use super::sizes::Sizes;
use crate::base::{clipped, counted, grouped};

const TITLE_WIDTH: usize = 320;

pub(super) fn write(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    write_heading(report, out)?;
    let (options, loop_start) = (report.options, report.loop_start());
    let mut reader = report.reader();
    let last = reader.len();
    Lines::new(reader, options, last, out).whole_run(loop_start)?;
    let mut reader = report.reader();
    let (steps, kept) = (counted(last as u64, "step"), grouped(reader.kept_count() as u64));
    let sizes = Sizes::measure(&mut reader);
    let about = if sizes.is_exact { "" } else { "about " };
    let characters = counted(sizes.whole, "character");
    let total = if reader.is_sliced() {
        let (sliced, saved) = (grouped(sizes.sliced), sizes.percent_saved());
        format!("Kept {kept} of {steps} and {about}{sliced} of {characters}: {saved}% smaller.")
    } else {
        format!("{steps}, {about}{characters}.")
    };
    drop(reader);
    writeln!(out)?;
    write_closing(report, out)?;
    writeln!(out, "{}", options.terminal.paint(STRONG, &total))
}

/// Which run it is, and what was observed.
pub(super) fn write_heading(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let terminal = report.options.terminal;
    writeln!(out, "{}", terminal.paint(STRONG, &clipped(&report.run.title(), TITLE_WIDTH)))?;
    for note in report.notes() {
        writeln!(out, "{}", terminal.paint(PLAIN, &note))?;
    }
    writeln!(out)
}

/// What the slice assumes, and whether it was verified.
pub(super) fn write_closing(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    let terminal = report.options.terminal;
    let (assumptions, unlisted) = report.reader().assumptions();
    if !assumptions.is_empty() {
        writeln!(out, "The slice assumes that:")?;
        if unlisted > 0 {
            writeln!(out, "  … after {}", counted(unlisted as u64, "earlier assumption"))?;
        }
        for (step, text) in assumptions {
            writeln!(
                out,
                "  {}  {}",
                terminal.paint(PLAIN, &text),
                terminal.paint(QUIET, &format!("(step {step})"))
            )?;
        }
        writeln!(out)?;
    }
    match report.verified {
        Some(0) => writeln!(out, "The slice is not verified: no concretization was followed to its end."),
        Some(rounds) => {
            writeln!(out, "Slice verified on {}.", counted(rounds as u64, "random concretization"))
        }
        None => Ok(()),
    }
}
