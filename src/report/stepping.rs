//! Single steps and states in the look of the text report, for the stepper.

use std::io::{self, Write};

use super::Report;
use super::inside::{self, PAGE};
use super::paint::{NAME, PLAIN, QUIET, STRONG};
use super::text::{Page, kept_of, write_closing};
use crate::driver::counted;
use crate::trace::Detail;

/// A longer state is cut, unless it is asked for.
const LONGEST_STATE: usize = 2000;
/// Only the last so many steps of a slice are shown.
const MOST_KEPT: usize = 100;

impl Report<'_> {
    fn page<'o>(&mut self, number: usize, out: &'o mut dyn Write) -> Page<'_, 'o> {
        let options = self.options;
        Page::new(self.reader(), options, number, out)
    }

    /// The step that leads to a state, if there is one, and the state.
    pub(crate) fn arrival(&mut self, number: usize, out: &mut dyn Write) -> io::Result<()> {
        let mut page = self.page(number, out);
        if let Some(outline) = page.reader.outlines(number).next().filter(|_| number > 0) {
            page.step(outline, true)?;
        }
        let state = page.reader.state(number);
        let start = page.reader.excerpt(state, LONGEST_STATE);
        if start.chars().count() < LONGEST_STATE {
            return page.state(number);
        }
        let start = page.terminal.paint(PLAIN, &start);
        page.line(
            &number.to_string(),
            &format!("{start} {}", page.terminal.paint(QUIET, "(`show` has it all)")),
        )
    }

    pub(crate) fn whole_state(&mut self, number: usize, out: &mut dyn Write) -> io::Result<()> {
        self.page(number, out).state(number)
    }

    /// The states on both sides of a step, with the paper's labels.
    pub(crate) fn labelled(&mut self, number: usize) -> Option<[String; 2]> {
        let mut reader = self.reader();
        reader.outlines(number).next().filter(|_| number > 0).map(|outline| reader.labelled(outline))
    }

    /// The slice up to the state that it observes.
    pub(crate) fn causes(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let (last, terminal) = (self.inquiry.at, self.options.terminal);
        self.inquiry.notes.iter().try_for_each(|note| writeln!(out, "{}", terminal.paint(PLAIN, note)))?;
        let mut page = self.page(last, out);
        let is_kept = page.reader.kept();
        let kept = page.reader.outlines(1).take(last).filter(&is_kept).count();
        let hidden = kept.saturating_sub(MOST_KEPT);
        let mut previous =
            page.reader.outlines(1).filter(&is_kept).take(hidden).last().map_or(0, |step| step.number);
        if hidden > 0 {
            page.line(
                "",
                &terminal.paint(QUIET, &format!("⋮ {} before these", counted(hidden as u64, "kept step"))),
            )?;
        }
        page.state(previous)?;
        for outline in page.reader.outlines(previous + 1).take(last - previous).filter(&is_kept) {
            page.reader.tidy();
            page.dropped = (outline.number - previous - 1) as u64;
            page.step(outline, true)?;
            page.state(outline.number)?;
            previous = outline.number;
        }
        page.dropped = (last - previous) as u64;
        page.gap()?;
        let noun = if page.reader.detail == Detail::Rules { "rule step" } else { "step" };
        drop((page, is_kept));
        write_closing(self, out)?;
        writeln!(out, "{}", terminal.paint(STRONG, &format!("{}.", kept_of(kept, last, noun))))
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
        let mut heading = None;
        for (entry, index) in entries.iter().zip(from + 1..) {
            let role = entry.role.as_deref().unwrap_or(if number == 0 {
                "reducing the first term"
            } else {
                "after the rule"
            });
            if heading.replace(role) != Some(role) {
                writeln!(out, "{}", terminal.paint(STRONG, &format!("{role}:")))?;
            }
            let mut remarks = entry
                .step
                .file
                .iter()
                .zip(entry.step.line)
                .map(|(file, line)| format!("  {file}:{line}"))
                .collect::<String>();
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
