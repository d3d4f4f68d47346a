//! Single steps and states in the look of the text report, for the stepper.

use std::io::{self, Write};

use super::Report;
use super::inside::{self, PAGE};
use super::lines::Lines;
use super::paint::{NAME, PLAIN, QUIET, STRONG};
use super::text::write_closing;
use crate::base::{counted, grouped};
use crate::trace::counted_steps;

/// A longer state is cut, unless it is asked for.
const LONGEST_STATE: usize = 2000;
/// Only the last so many steps of a slice are shown.
const MOST_KEPT: usize = 100;

impl Report<'_> {
    fn lines<'o>(&mut self, number: usize, out: &'o mut dyn Write) -> Lines<'_, 'o> {
        let options = self.options;
        Lines::new(self.reader(), options, number, out)
    }

    /// The step that leads to a state, if there is one, and the state.
    pub(crate) fn arrival(&mut self, number: usize, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = self.lines(number, out);
        if let Some(outline) = lines.reader.step_to(number) {
            lines.step(outline, true)?;
        }
        let state = lines.reader.state(number);
        let start = lines.reader.excerpt(state, LONGEST_STATE);
        if start.chars().count() < LONGEST_STATE {
            return lines.state(number);
        }
        let start = lines.terminal.paint(PLAIN, &start);
        lines.line(
            &number.to_string(),
            &format!("{start} {}", lines.terminal.paint(QUIET, "(`show` has it all)")),
        )
    }

    pub(crate) fn whole_state(&mut self, number: usize, out: &mut dyn Write) -> io::Result<()> {
        self.lines(number, out).state(number)
    }

    /// The states on both sides of a step, with the paper's labels.
    pub(crate) fn labelled(&mut self, number: usize) -> Option<[String; 2]> {
        let mut reader = self.reader();
        reader.step_to(number).map(|outline| reader.labelled(outline))
    }

    /// The slice up to the state that it observes.
    pub(crate) fn causes(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let (last, terminal) = (self.slice_result.at, self.options.terminal);
        self.slice_result
            .notes
            .iter()
            .try_for_each(|note| writeln!(out, "{}", terminal.paint(PLAIN, note)))?;
        let mut lines = self.lines(last, out);
        let is_kept = lines.reader.kept();
        let kept = lines.reader.outlines(1).take(last).filter(&is_kept).count();
        let hidden = kept.saturating_sub(MOST_KEPT);
        let mut previous =
            lines.reader.outlines(1).filter(&is_kept).take(hidden).last().map_or(0, |step| step.number);
        if hidden > 0 {
            lines.line(
                "",
                &terminal.paint(QUIET, &format!("⋮ {} before these", counted(hidden as u64, "kept step"))),
            )?;
        }
        lines.state(previous)?;
        for outline in lines.reader.outlines(previous + 1).take(last - previous).filter(&is_kept) {
            lines.reader.tidy();
            lines.dropped = (outline.number - previous - 1) as u64;
            lines.step(outline, true)?;
            lines.state(outline.number)?;
            previous = outline.number;
        }
        lines.dropped = (last - previous) as u64;
        lines.gap()?;
        drop((lines, is_kept));
        write_closing(self, out)?;
        let total =
            format!("Kept {} of {}.", grouped(kept as u64), counted_steps(last, self.slice_result.detail));
        writeln!(out, "{}", terminal.paint(STRONG, &total))
    }

    /// Lists the steps within step `number`, or within the one in it that `path` leads to, from the one at `from`.
    /// Gives how many it listed, and whether there are more.
    pub(crate) fn inside(
        &mut self,
        number: usize,
        path: &[usize],
        from: usize,
        out: &mut dyn Write,
    ) -> io::Result<(usize, bool)> {
        let (terminal, mut reader) = (self.options.terminal, self.reader());
        let entries = inside::page(&mut reader, number, path, from);
        let has_more =
            entries.len() == PAGE && !inside::page(&mut reader, number, path, from + PAGE).is_empty();
        let prefix: String = path.iter().map(|index| format!("{}.", index + 1)).collect();
        let width = (from + entries.len()).to_string().len() + prefix.len();
        let usual_role = if number == 0 { "reducing the first term" } else { "after the rule" };
        let mut heading = None;
        for (entry, index) in entries.iter().zip(from + 1..) {
            let role = entry.role.as_deref().unwrap_or(usual_role);
            if heading.replace(role) != Some(role) {
                writeln!(out, "{}", terminal.paint(STRONG, &format!("{role}:")))?;
            }
            let place = entry.step.file.as_ref().zip(entry.step.line);
            let mut remarks = place.map_or_else(String::new, |(file, line)| format!("  {file}:{line}"));
            if entry.inside > 0 {
                remarks += &format!("  ({} within)", counted(entry.inside as u64, "step"));
            }
            let (name, remarks) = (terminal.paint(NAME, &entry.step.name), terminal.paint(QUIET, &remarks));
            let change = terminal.paint(PLAIN, &format!("{} → {}", entry.before, entry.after));
            writeln!(out, "  {:>width$}  {name}  {change}{remarks}", format!("{prefix}{index}"))?;
        }
        Ok((entries.len(), has_more))
    }
}
