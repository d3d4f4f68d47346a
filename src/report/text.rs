//! The report for people: the states down the page, with the step that joins each to the next.

use std::io::{self, Write};

use super::layout::Layout;
use super::paint::{LOOP, NAME, PLAIN, QUIET, STRONG, Terminal};
use super::reader::{Reader, kind_name};
use super::sizes::Sizes;
use super::{Options, Report};
use crate::driver::{clipped, counted, grouped, position_text};
use crate::trace::{Detail, Outline, StepKind};

/// How much of a statement or a term is quoted, where no terminal sets the width.
const QUOTE_WIDTH: usize = 160;
const LEAST_QUOTE_WIDTH: usize = 60;

pub(super) fn write(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    write_heading(report, out)?;
    let (options, loop_start) = (report.options, report.loop_start());
    let mut reader = report.reader();
    let last = reader.len();
    Page::new(reader, options, last, out).steps(loop_start)?;
    let mut reader = report.reader();
    let (steps, kept, sizes) = (reader.len(), reader.kept_count(), Sizes::measure(&mut reader));
    let about = if sizes.is_exact { "" } else { "about " };
    let characters = counted(sizes.whole, "character");
    let total = if reader.is_sliced() {
        let (sliced, saved) = (grouped(sizes.sliced), sizes.percent_saved());
        format!("{} and {about}{sliced} of {characters}: {saved}% smaller.", kept_of(kept, steps, "step"))
    } else {
        format!("{}, {about}{characters}.", counted(steps as u64, "step"))
    };
    drop(reader);
    writeln!(out)?;
    write_closing(report, out)?;
    writeln!(out, "{}", options.terminal.paint(STRONG, &total))
}

pub(super) fn kept_of(kept: usize, steps: usize, noun: &str) -> String {
    format!("Kept {} of {}", grouped(kept as u64), counted(steps as u64, noun))
}

/// The text of a statement without its keyword, the label that follows that, and its period.
pub(super) fn body<'a>(source: &'a str, label: Option<&str>) -> &'a str {
    let text = source.trim_start_matches(char::is_alphabetic).trim_start();
    let after = |text: &'a str, word: &str| text.strip_prefix(word).map(str::trim_start);
    let unlabelled = label.and_then(|label| ["[", label, "]", ":"].into_iter().try_fold(text, after));
    let text = unlabelled.unwrap_or(text);
    text.strip_suffix('.').unwrap_or(text)
}

/// Which run it is, and what was observed.
pub(super) fn write_heading(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let terminal = report.options.terminal;
    writeln!(out, "{}", terminal.paint(STRONG, &clipped(&report.run.title(), 2 * QUOTE_WIDTH)))?;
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
        Some(rounds) => {
            writeln!(out, "Slice verified on {}.", counted(rounds as u64, "random concretization"))
        }
        None => Ok(()),
    }
}

pub(super) struct Page<'a, 'o> {
    pub(super) reader: Reader<'a>,
    options: Options,
    pub(super) terminal: Terminal,
    /// The width of the column of state numbers.
    gutter: usize,
    out: &'o mut dyn Write,
    /// The steps passed over since the last line.
    pub(super) dropped: u64,
}

impl<'a, 'o> Page<'a, 'o> {
    /// `last` is the highest state number that it will show.
    pub(super) fn new(reader: Reader<'a>, options: Options, last: usize, out: &'o mut dyn Write) -> Self {
        let gutter = last.to_string().len().max(2) + 2;
        Page { reader, options, terminal: options.terminal, gutter, out, dropped: 0 }
    }

    fn steps(&mut self, loop_start: Option<usize>) -> io::Result<()> {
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
        let layout: Layout = self.reader.layout(number, sliced, None);
        self.terminal.term(&layout, self.gutter + 2)
    }

    /// The room for a quotation after `used` characters of a line.
    fn room(&self, used: usize) -> usize {
        self.terminal.width.map_or(QUOTE_WIDTH, |width| width.saturating_sub(self.gutter + 2 + used))
    }

    pub(super) fn step(&mut self, outline: Outline, is_kept: bool) -> io::Result<()> {
        self.gap()?;
        let (step, terminal) = (self.reader.step(outline), self.terminal);
        let heading = self.reader.heading(outline);
        let name = heading.label.unwrap_or(kind_name(outline));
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
        let mut line = format!(
            "↓ {}{}",
            terminal.paint(if is_kept { NAME } else { QUIET }, name),
            terminal.paint(PLAIN, &facts)
        );
        let mut room = self.room(4 + name.chars().count() + facts.chars().count());
        let mut separator = "  ".to_owned();
        if room < LEAST_QUOTE_WIDTH {
            (room, separator) =
                (self.room(2).max(LEAST_QUOTE_WIDTH / 2), format!("\n{:1$}", "", self.gutter + 4));
        }
        let quoted = match heading.source {
            Some(source) => Some(body(source, heading.label).to_owned()),
            None if matches!(outline.kind, StepKind::Flat | StepKind::Unflat) => None,
            None => Some(format!(
                "{} → {}",
                self.reader.excerpt(step.redex, room / 2),
                self.reader.excerpt(step.contractum, room)
            )),
        };
        if let Some(quoted) = quoted {
            line += &(separator + &terminal.paint(QUIET, &clipped(&quoted, room)));
        }
        self.line("", &line)?;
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
        let room = self.room(24).max(LEAST_QUOTE_WIDTH);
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
