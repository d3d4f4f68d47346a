//! The lines of `--show states`: a state with its number in the margin, and the step that leads to it.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::ReportOptions;
use super::paint::{LOOP, NAME, PLAIN, QUIET, Screen};
use super::reader::{RunReader, kind_name};
use super::sheet::{SCREEN_WIDTH, gutter_for};
use crate::base::{clipped, counted};
use crate::explain::position_text;
use crate::theory::StatementId;
use crate::trace::{Detail, Outline, ReplayedStep, StepKind, StepNumber};

pub(super) const LOOP_START: &str = "┌ the loop starts here";
/// With less room than this, a quotation gets a line of its own.
const LEAST_QUOTE_WIDTH: usize = 60;
/// What a condition's line takes besides its two terms.
const ROLE_WIDTH: usize = 24;

pub(super) struct Lines<'a, 'o> {
    pub(super) reader: RunReader<'a>,
    options: ReportOptions,
    pub(super) screen: Screen,
    /// The width of the column of state numbers.
    gutter: usize,
    out: &'o mut dyn Write,
    /// The steps passed over since the last line.
    dropped: u64,
    /// Each statement that has been quoted, by the room that it had.
    quotations: FxHashMap<(StatementId, usize), String>,
}

impl<'a, 'o> Lines<'a, 'o> {
    /// `last` is the highest state number that it will show.
    pub(super) fn new(
        reader: RunReader<'a>,
        options: ReportOptions,
        last: StepNumber,
        out: &'o mut dyn Write,
    ) -> Self {
        let gutter = gutter_for(last);
        Self {
            reader,
            options,
            screen: options.screen,
            gutter,
            out,
            dropped: 0,
            quotations: FxHashMap::default(),
        }
    }

    /// Every state and step that the options ask for, up to step `last`.
    pub(super) fn run_to(&mut self, last: StepNumber, loop_start: Option<StepNumber>) -> io::Result<()> {
        self.state(StepNumber::ZERO)?;
        let kept = self.reader.kept();
        for outline in self.reader.outlines(StepNumber::FIRST).take(last.get()) {
            if loop_start == Some(outline.number - 1) {
                self.mark(LOOP_START)?;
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
            Some(start) => self.mark(&loop_end(start, last)),
            None => self.gap(),
        }
    }

    pub(super) fn line(&mut self, margin: &str, text: &str) -> io::Result<()> {
        let margin = self.screen.paint(QUIET, &format!("{margin:>0$}", self.gutter));
        writeln!(self.out, "{margin}  {text}")
    }

    /// Says how many steps were passed over, if any were.
    fn gap(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.dropped) {
            0 => Ok(()),
            count => {
                self.line("", &self.screen.paint(QUIET, &format!("⋮ {} dropped", counted(count, "step"))))
            }
        }
    }

    fn mark(&mut self, text: &str) -> io::Result<()> {
        self.gap()?;
        self.line("", &self.screen.paint(LOOP, text))
    }

    pub(super) fn state(&mut self, number: StepNumber) -> io::Result<()> {
        let is_sliced = self.reader.is_sliced();
        let shown = self.screen.state(&mut self.reader, number, is_sliced, self.gutter + 2);
        self.line(&number.to_string(), &shown)?;
        if is_sliced && self.options.full {
            let whole = self.screen.state(&mut self.reader, number, false, self.gutter + 2);
            self.line("of", &whole)?;
        }
        Ok(())
    }

    /// The room for a quotation after `used` characters of a line.
    fn room(&self, used: usize) -> usize {
        self.screen.width.unwrap_or(SCREEN_WIDTH).saturating_sub(self.gutter + 2 + used)
    }

    /// The line with a step's name, position, place and statement.
    fn headline(&mut self, step: &ReplayedStep, is_kept: bool) -> String {
        let (heading, screen) = (self.reader.heading(step.outline), self.screen);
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
            screen.paint(if is_kept { NAME } else { QUIET }, name),
            screen.paint(PLAIN, &facts)
        );
        let (separator, room) = match self.room(4 + name.chars().count() + facts.chars().count()) {
            ..LEAST_QUOTE_WIDTH => {
                (format!("\n{:1$}", "", self.gutter + 4), self.room(2).max(LEAST_QUOTE_WIDTH / 2))
            }
            room => ("  ".to_owned(), room),
        };
        let quoted = match step.outline.statement {
            Some(id) => self.quotations.entry((id, room)).or_insert_with(|| self.reader.quote(id, room, &[])),
            None if matches!(step.outline.kind, StepKind::Flat | StepKind::Unflat) => return line,
            None => &format!(
                "{} → {}",
                self.reader.excerpt(step.redex, room / 2),
                self.reader.excerpt(step.contractum, room)
            ),
        };
        line + &separator + &screen.paint(QUIET, &clipped(quoted, room))
    }

    pub(super) fn step(&mut self, outline: Outline, is_kept: bool) -> io::Result<()> {
        self.gap()?;
        let (step, screen) = (self.reader.step(outline), self.screen);
        let headline = self.headline(&step, is_kept);
        self.line("", &headline)?;
        if self.reader.detail != Detail::Rules {
            self.conditions(outline)?;
        }
        if self.options.labels {
            let [before, after] = self.reader.labelled(outline).map(|text| screen.paint(PLAIN, &text));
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
                let [first, last] = [StepNumber::ZERO, StepNumber::new(steps)].map(|number| {
                    let state = reader.state(number);
                    reader.excerpt(state, room / 2)
                });
                drop(reader);
                self.line("", &self.screen.paint(QUIET, &format!("  {role}: {first} →* {last}")))?;
            }
        }
        Ok(())
    }
}

/// What follows the last state of a counterexample.
pub(super) fn loop_end(start: StepNumber, last: StepNumber) -> String {
    match start == last {
        true => "■ deadlock: the loop is this state, for ever".to_owned(),
        false => format!("└ the loop goes back to state {start}"),
    }
}
