//! Single steps and states in the look of the text report, for the stepper.

use std::collections::VecDeque;
use std::io::{self, Write};

use super::Report;
use super::Show;
use super::change_lines::{ChangeLines, Verbosity};
use super::changes::Passages;
use super::inside::{self, PAGE};
use super::lines::Lines;
use super::one_screen::FULL;
use super::paint::{NAME, PLAIN, QUIET, STRONG};
use super::sheet::{SCREEN_WIDTH, Sheet};
use super::text::{self, LEAST_ROUNDS, Occasion};
use crate::base::counted;
use crate::trace::StepNumber;

/// A move shows at most this many of the steps that it passes, with repeats as one.
const MOST_PASSAGES: usize = 5;
const STATE_LINES: usize = 24;
const TREE_LINES: usize = 20;

impl Report<'_> {
    fn lines<'o>(&mut self, number: StepNumber, out: &'o mut dyn Write) -> Lines<'_, 'o> {
        let options = self.options;
        Lines::new(self.reader(), options, number, out)
    }

    /// Tells of a move from one state to another. If the new one is short, that is the step to it and the state. If
    /// not, it is what the steps passed changed, or on a move backward the step to it.
    pub(crate) fn arrival(
        &mut self,
        from: StepNumber,
        number: StepNumber,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (show, sheet) = (self.options.show, Sheet::new(self.options.screen, number, true));
        let is_short = || self.reader().fits(number, SCREEN_WIDTH - sheet.gutter - 2);
        if show.map_or_else(is_short, |show| show == Show::States) {
            let mut lines = self.lines(number, out);
            if let Some(outline) = lines.reader.step_to(number) {
                lines.step(outline, true)?;
            }
            return lines.state(number);
        }
        let mut lines = ChangeLines::new(self.reader(), Sheet { cuts: show.is_none(), ..sheet });
        let start = from.min(number.saturating_sub(1));
        let steps = lines.changes.reader.outlines(start + 1).take(number - start);
        let mut latest = VecDeque::new();
        for passage in Passages::new(steps, LEAST_ROUNDS, None) {
            latest.drain(..usize::from(latest.len() == MOST_PASSAGES));
            latest.push_back(passage);
        }
        match latest.front().map(|passage| passage.first().number) {
            None => lines.state(number, STATE_LINES),
            Some(first) if first > start + 1 => lines.gap(start, first),
            Some(_) => {}
        }
        let verbosity =
            if show.is_none() { Verbosity { tree: TREE_LINES, ..FULL } } else { Verbosity::EVERYTHING };
        latest.iter().for_each(|passage| lines.passage(passage, verbosity, false, ""));
        if show.is_none() && latest.is_empty() {
            lines.sheet.row(
                "",
                0,
                &[(QUIET, "States are long, so moves show what changed. `show` prints a whole state.")],
            );
        }
        lines.sheet.flush(out)
    }

    pub(crate) fn whole_state(&mut self, number: StepNumber, out: &mut dyn Write) -> io::Result<()> {
        self.lines(number, out).state(number)
    }

    /// The states on both sides of a step, with the paper's labels.
    pub(crate) fn labelled(&mut self, number: StepNumber) -> Option<[String; 2]> {
        let mut reader = self.reader();
        reader.step_to(number).map(|outline| reader.labelled(outline))
    }

    /// The slice up to the state that it observes.
    pub(crate) fn causes(&mut self, out: &mut dyn Write) -> io::Result<()> {
        text::write(self, Occasion::Why, out)
    }

    /// Lists the steps within step `number`, or within the one in it that `path` leads to, from the one at `from`.
    /// Gives how many it listed, and whether there are more.
    pub(crate) fn inside(
        &mut self,
        number: StepNumber,
        path: &[usize],
        from: usize,
        out: &mut dyn Write,
    ) -> io::Result<(usize, bool)> {
        let (screen, mut reader) = (self.options.screen, self.reader());
        let entries = inside::page(&mut reader, number, path, from);
        let has_more =
            entries.len() == PAGE && !inside::page(&mut reader, number, path, from + PAGE).is_empty();
        let prefix: String = path.iter().map(|index| format!("{}.", index + 1)).collect();
        let width = (from + entries.len()).to_string().len() + prefix.len();
        let usual_role =
            if number == StepNumber::ZERO { "reducing the first term" } else { "after the rule" };
        let mut heading = None;
        for (entry, index) in entries.iter().zip(from + 1..) {
            let role = entry.role.as_deref().unwrap_or(usual_role);
            if heading.replace(role) != Some(role) {
                writeln!(out, "{}", screen.paint(STRONG, &format!("{role}:")))?;
            }
            let place = entry.step.file.as_ref().zip(entry.step.line);
            let mut remarks = place.map_or_else(String::new, |(file, line)| format!("  {file}:{line}"));
            if entry.inside > 0 {
                remarks += &format!("  ({} within)", counted(entry.inside as u64, "step"));
            }
            let (name, remarks) = (screen.paint(NAME, &entry.step.name), screen.paint(QUIET, &remarks));
            let change = screen.paint(PLAIN, &format!("{} → {}", entry.before, entry.after));
            writeln!(out, "  {:>width$}  {name}  {change}{remarks}", format!("{prefix}{index}"))?;
        }
        Ok((entries.len(), has_more))
    }
}
