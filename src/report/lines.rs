//! The lines of a text report: a state with its number in the margin, and the step that leads to it.

use std::io::{self, Write};

use super::ReportOptions;
use super::paint::{LOOP, NAME, PLAIN, QUIET, Screen};
use super::reader::{RunReader, kind_name};
use crate::base::{clipped, counted};
use crate::explain::position_text;
use crate::trace::{Detail, Outline, ReplayedStep, StepKind};

/// How much of a statement or a term is quoted, where no terminal sets the width.
const QUOTE_WIDTH: usize = 160;
/// With less room than this, a quotation gets a line of its own.
const LEAST_QUOTE_WIDTH: usize = 60;
/// What a condition's line takes besides its two terms.
const ROLE_WIDTH: usize = 24;

pub(super) struct Lines<'a, 'o> {
    pub(super) reader: RunReader<'a>,
    options: ReportOptions,
    pub(super) terminal: Screen,
    /// The width of the column of state numbers.
    gutter: usize,
    out: &'o mut dyn Write,
    /// The steps passed over since the last line.
    pub(super) dropped: u64,
}

impl<'a, 'o> Lines<'a, 'o> {
    /// `last` is the highest state number that it will show.
    pub(super) fn new(
        reader: RunReader<'a>,
        options: ReportOptions,
        last: usize,
        out: &'o mut dyn Write,
    ) -> Self {
        let gutter = last.to_string().len().max(2) + 2;
        Self { reader, options, terminal: options.terminal, gutter, out, dropped: 0 }
    }

    /// Every state and step that the options ask for.
    pub(super) fn whole_run(&mut self, loop_start: Option<usize>) -> io::Result<()> {
        self.state(0)?;
        let kept = self.reader.kept();
        for outline in self.reader.outlines(1) {
            if loop_start == Some(outline.number - 1) {
                self.mark("┌ the loop starts here")?;
            }
            if kept(&outline) || self.options.full {
                self.reader.tidy();
                self.step(outline, kept(&outline))?;
                self.state(outline.number)?;
            } else {
                self.dropped += 1;
            }
        }
        match loop_start {
            Some(start) if start == self.reader.len() => {
                self.mark("■ deadlock: the loop is this state, for ever")
            }
            Some(start) => self.mark(&format!("└ the loop goes back to state {start}")),
            None => self.gap(),
        }
    }

    pub(super) fn line(&mut self, margin: &str, text: &str) -> io::Result<()> {
        let margin = self.terminal.paint(QUIET, &format!("{margin:>0$}", self.gutter));
        writeln!(self.out, "{margin}  {text}")
    }

    /// Says how many steps were passed over, if any were.
    pub(super) fn gap(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.dropped) {
            0 => Ok(()),
            count => {
                self.line("", &self.terminal.paint(QUIET, &format!("⋮ {} dropped", counted(count, "step"))))
            }
        }
    }

    fn mark(&mut self, text: &str) -> io::Result<()> {
        self.gap()?;
        self.line("", &self.terminal.paint(LOOP, text))
    }

    pub(super) fn state(&mut self, number: usize) -> io::Result<()> {
        let is_sliced = self.reader.is_sliced();
        let shown = self.painted(number, is_sliced);
        self.line(&number.to_string(), &shown)?;
        if is_sliced && self.options.full {
            let whole = self.painted(number, false);
            self.line("of", &whole)?;
        }
        Ok(())
    }

    fn painted(&mut self, number: usize, sliced: bool) -> String {
        if self.terminal.is_plain() {
            return self.terminal.paint(PLAIN, &self.reader.text(number, sliced));
        }
        let layout = self.reader.layout(number, sliced, None);
        self.terminal.term(&layout, self.gutter + 2)
    }

    /// The room for a quotation after `used` characters of a line.
    fn room(&self, used: usize) -> usize {
        self.terminal.width.map_or(QUOTE_WIDTH, |width| width.saturating_sub(self.gutter + 2 + used))
    }

    /// The line with a step's name, position, place and statement.
    fn headline(&self, step: &ReplayedStep, is_kept: bool) -> String {
        let (heading, terminal) = (self.reader.heading(step.outline), self.terminal);
        let name = heading.label.unwrap_or(kind_name(step.outline));
        let mut facts = String::new();
        if !step.position.is_empty() {
            facts += &format!(" at {}", clipped(&position_text(&step.position), LEAST_QUOTE_WIDTH));
        }
        if !is_kept {
            facts += " (dropped)";
        }
        if let Some((file, line)) = heading.location {
            facts += &format!("  {file}:{line}");
        }
        let line = format!(
            "↓ {}{}",
            terminal.paint(if is_kept { NAME } else { QUIET }, name),
            terminal.paint(PLAIN, &facts)
        );
        let (separator, room) = match self.room(4 + name.chars().count() + facts.chars().count()) {
            ..LEAST_QUOTE_WIDTH => {
                (format!("\n{:1$}", "", self.gutter + 4), self.room(2).max(LEAST_QUOTE_WIDTH / 2))
            }
            room => ("  ".to_owned(), room),
        };
        let quoted = match heading.body() {
            Some(body) => body,
            None if matches!(step.outline.kind, StepKind::Flat | StepKind::Unflat) => return line,
            None => &format!(
                "{} → {}",
                self.reader.excerpt(step.redex, room / 2),
                self.reader.excerpt(step.contractum, room)
            ),
        };
        line + &separator + &terminal.paint(QUIET, &clipped(quoted, room))
    }

    pub(super) fn step(&mut self, outline: Outline, is_kept: bool) -> io::Result<()> {
        self.gap()?;
        let (step, terminal) = (self.reader.step(outline), self.terminal);
        self.line("", &self.headline(&step, is_kept))?;
        if self.reader.detail != Detail::Rules {
            self.conditions(outline)?;
        }
        if self.options.labels {
            let [before, after] = self.reader.labelled(outline).map(|text| terminal.paint(PLAIN, &text));
            self.line("", &format!("  {before}"))?;
            self.line("", &format!("  → {after}"))?;
        }
        Ok(())
    }

    /// One line for each term that the step's conditions evaluated.
    fn conditions(&mut self, outline: Outline) -> io::Result<()> {
        let room = self.room(ROLE_WIDTH).max(LEAST_QUOTE_WIDTH);
        for inner in self.reader.conditions(outline) {
            let role = self.reader.role(inner.purpose);
            let mut reader = self.reader.within(&inner);
            let steps = reader.len();
            if steps > 0 {
                let [first, last] = [0, steps].map(|number| {
                    let state = reader.state(number);
                    reader.excerpt(state, room / 2)
                });
                drop(reader);
                self.line("", &self.terminal.paint(QUIET, &format!("  {role}: {first} →* {last}")))?;
            }
        }
        Ok(())
    }
}
