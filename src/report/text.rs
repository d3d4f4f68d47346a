//! The report for people. It chooses between states and changes, and writes what comes before and after the steps.

use std::io::{self, Write};

use super::change_lines::{ChangeLines, Verbosity};
use super::changes::Passages;
use super::lines::Lines;
use super::one_screen::Fitted;
use super::paint::{PLAIN, QUIET, STRONG, Screen};
use super::sheet::{SCREEN_LINES, SCREEN_WIDTH, Sheet, fits, gutter_for};
use super::sizes::Sizes;
use super::{Report, ReportOptions, Show, assumptions, descents};
use crate::base::{clipped, counted, grouped};
use crate::trace::{StepNumber, counted_steps};

const TITLE_WIDTH: usize = 320;
/// With `--show changes`, fewer repeats than this are not folded.
pub(super) const LEAST_ROUNDS: usize = 3;
/// With more kept steps than this, the observed value is too far down to be seen at once, so it leads too.
const FEW_STEPS: usize = 10;
const ANSWER_LINES: usize = 6;
/// On one screen, the most lines before the steps and after them.
const HEADING_LINES: usize = 80;
const ASSUMPTION_LINES: usize = 16;
const ADVICE_LINES: usize = 5;

/// Who reads the report: a command line takes flags, and the stepper commands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    WholeRun,
    /// The stepper's `why`, which is about the run up to the observed state.
    Why,
}

pub(super) fn write(report: &mut Report, occasion: Occasion, out: &mut dyn Write) -> io::Result<()> {
    let ReportOptions { show, full, labels, one_screen, .. } = report.options;
    let last = if occasion == Occasion::Why { report.slice_result.at } else { report.reader().last() };
    let mut text = TextReport { report, occasion, last, cuts: false };
    match show {
        Some(Show::States) => text.states(out),
        Some(Show::Changes) => text.changes(out),
        None if full || labels || text.report.slice_result.slice.is_none() => text.states(out),
        None => {
            text.cuts = one_screen;
            match text.short_states()? {
                Some(states) => out.write_all(states.as_bytes()),
                None if one_screen => text.one_screen(out),
                None => text.changes(out),
            }
        }
    }
}

struct TextReport<'r, 'a> {
    report: &'r mut Report<'a>,
    occasion: Occasion,
    /// The last step that it is about.
    last: StepNumber,
    /// Whether it must fit on one screen.
    cuts: bool,
}

impl TextReport<'_, '_> {
    fn sheet(&self) -> Sheet {
        Sheet::new(self.report.options.screen, self.last, self.cuts)
    }

    fn kept_count(&mut self) -> usize {
        let mut reader = self.report.reader();
        reader.outlines(StepNumber::FIRST).take(self.last.get()).filter(reader.kept()).count()
    }

    /// Which run it is, what was observed, and with `answers` the observed value.
    fn heading(&mut self, answers: bool) -> Sheet {
        let mut sheet = self.sheet();
        if self.occasion == Occasion::WholeRun {
            sheet = title(self.report, sheet);
        } else {
            self.report.slice_result.notes.iter().for_each(|note| sheet.prose(PLAIN, note));
        }
        if self.cuts && sheet.len() > HEADING_LINES {
            let more = sheet.truncate(HEADING_LINES - 1);
            sheet.line(&[(QUIET, &format!("⋮ {}", counted(more as u64, "more line")))]);
        }
        let query = &self.report.slice_result.query;
        if answers && !query.patterns.is_empty() {
            let (values, more) =
                self.report.reader().observed_values(ANSWER_LINES, ANSWER_LINES * (sheet.width - 16));
            values.iter().for_each(|value| sheet.prose(STRONG, &format!("  {value}")));
            if more > 0 {
                sheet.line(&[(QUIET, &format!("  ⋮ {}", counted(more as u64, "more place")))]);
            }
        }
        if self.occasion == Occasion::WholeRun {
            sheet.empty_line();
        }
        sheet
    }

    /// What the slice assumes, and whether it was verified.
    fn closing(&mut self) -> Sheet {
        let mut sheet = self.sheet();
        if self.occasion == Occasion::WholeRun {
            sheet.empty_line();
        }
        closing(self.report, sheet)
    }

    fn total(&mut self) -> String {
        let steps = counted_steps(self.last.get(), self.report.slice_result.detail);
        match self.report.slice_result.slice {
            Some(_) => format!("Kept {} of {steps}.", grouped(self.kept_count() as u64)),
            None => format!("{steps}."),
        }
    }

    /// The paper's measure.
    fn total_with_sizes(&mut self) -> String {
        let mut reader = self.report.reader();
        let (steps, kept) = (counted(self.last.get() as u64, "step"), grouped(reader.kept_count() as u64));
        let sizes = Sizes::measure(&mut reader);
        let about = if sizes.is_exact { "" } else { "about " };
        let characters = counted(sizes.whole, "character");
        if reader.is_sliced() {
            let (sliced, saved) = (grouped(sizes.sliced), sizes.percent_saved());
            format!("Kept {kept} of {steps} and {about}{sliced} of {characters}: {saved}% smaller.")
        } else {
            format!("{steps}, {about}{characters}.")
        }
    }

    fn states(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let is_long = self.report.slice_result.slice.is_some() && self.kept_count() > FEW_STEPS;
        self.heading(is_long).flush(out)?;
        let (mut options, loop_start) = (self.report.options, self.report.loop_start_within(self.last));
        if self.cuts {
            options.screen =
                Screen { width: options.screen.width.map(|width| width.min(SCREEN_WIDTH)), ..options.screen };
        }
        Lines::new(self.report.reader(), options, self.last, out).run_to(self.last, loop_start)?;
        let mut sheet = self.closing();
        let total = if self.occasion == Occasion::Why { self.total() } else { self.total_with_sizes() };
        sheet.line(&[(STRONG, &total)]);
        sheet.flush(out)
    }

    /// The report as states, if each takes one line and all fit on a screen. States cannot show rewrite conditions.
    fn short_states(&mut self) -> io::Result<Option<String>> {
        let (mut reader, room) = (self.report.reader(), SCREEN_WIDTH - gutter_for(self.last) - 2);
        let steps: Vec<_> = reader
            .outlines(StepNumber::FIRST)
            .take(self.last.get())
            .filter(reader.kept())
            .take(SCREEN_LINES / 2)
            .collect();
        let is_short = steps.len() < SCREEN_LINES / 2
            && !steps.iter().filter_map(|step| step.statement).any(|id| reader.has_rewrite_conditions(id))
            && std::iter::once(StepNumber::ZERO)
                .chain(steps.iter().map(|step| step.number))
                .all(|number| reader.fits(number, room));
        drop(reader);
        let mut text = Vec::new();
        if is_short {
            self.states(&mut text)?;
        }
        let text = String::from_utf8_lossy(&text).into_owned();
        Ok((is_short && (!self.cuts || fits(&text, SCREEN_LINES, SCREEN_WIDTH))).then_some(text))
    }

    /// Every kept step with all that it changed. With `--full`, every step with all that it changed of the real state.
    fn changes(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.heading(true).flush(out)?;
        let key_steps = &self.report.slice_result.key_steps;
        let (sheet, full, loop_start) =
            (self.sheet(), self.report.options.full, self.report.loop_start_within(self.last));
        let mut reader = self.report.reader();
        let is_kept = reader.kept();
        if full {
            reader.forget_slice();
        }
        let steps = reader.outlines(StepNumber::FIRST).take(self.last.get()).filter(reader.kept());
        let mut lines = ChangeLines::new(reader, sheet);
        lines.restart(loop_start);
        lines.state(StepNumber::ZERO, usize::MAX);
        for passage in
            Passages::new(steps, if full { usize::MAX } else { LEAST_ROUNDS }, loop_start).apart(key_steps)
        {
            lines.passage(
                &passage,
                Verbosity::EVERYTHING,
                false,
                if is_kept(&passage.last) { "" } else { " (dropped)" },
            );
            lines.sheet.flush(out)?;
        }
        lines.end(loop_start);
        lines.sheet.flush(out)?;
        drop((lines, is_kept));
        let mut sheet = self.closing();
        sheet.line(&[(STRONG, &self.total())]);
        sheet.flush(out)
    }

    fn one_screen(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let (mut sheet, closing) = (self.heading(true), self.closing());
        let room = SCREEN_LINES.saturating_sub(sheet.len() + closing.len() + ADVICE_LINES);
        let Fitted { sheet: steps, value_steps, has_gaps } = self.report.fit(&sheet, self.last, room);
        sheet.append(steps);
        sheet.append(closing);
        let kept = self.kept_count();
        let shown =
            match (value_steps.filter(|&count| count != kept).map(|count| grouped(count as u64)), has_gaps) {
                (Some(count), false) => format!(" Shown: the {count} that made or moved the value."),
                (Some(count), true) => format!(" Shown: some of the {count} that made or moved the value."),
                (None, true) => " Shown: the first use of each statement, and the last steps.".to_owned(),
                (None, false) => String::new(),
            };
        sheet.prose(STRONG, &(self.total() + &shown));
        let dashes = if self.occasion == Occasion::Why { "" } else { "--" };
        let mut advice = format!(
            "Left out: whole states, and what `…` and `⋮` stand for. `{dashes}show changes` gives every kept step uncut, "
        );
        advice.extend(value_steps.map(|_| format!("`{dashes}mode value` only the value's, ")));
        advice += &format!("and `{dashes}show states` their states.");
        if self.occasion == Occasion::WholeRun {
            advice +=
                " `--format summary` lists every statement used. `rwl view` and `rwl step` explore the run.";
        }
        sheet.prose(QUIET, &advice);
        sheet.flush(out)
    }
}

/// Adds which run it is, and what was observed.
pub(super) fn title(report: &Report, mut sheet: Sheet) -> Sheet {
    sheet.line(&[(STRONG, &clipped(&report.run.title(), TITLE_WIDTH))]);
    for note in report.notes() {
        if sheet.cuts { sheet.prose(PLAIN, &note) } else { sheet.line(&[(PLAIN, &note)]) }
    }
    sheet
}

/// Adds what the slice assumes, what it used inside descents, and whether it was verified.
pub(super) fn closing(report: &mut Report, mut sheet: Sheet) -> Sheet {
    let (full, start) = (report.options.full, sheet.len());
    assumptions::list(&mut report.reader(), full, &mut sheet);
    if sheet.cuts && sheet.len() > ASSUMPTION_LINES {
        let more = sheet.truncate(ASSUMPTION_LINES - 1);
        sheet.line(&[(QUIET, &format!("  ⋮ {}", counted(more as u64, "more line")))]);
    }
    if sheet.len() > start {
        sheet.empty_line();
    }
    if let Some(slice) = &report.slice_result.slice {
        let start = sheet.len();
        descents::list(slice, &report.run.sources, &mut sheet);
        if sheet.len() > start {
            sheet.empty_line();
        }
    }
    match report.verified {
        Some(0) => {
            sheet.line(&[(PLAIN, "The slice is not verified: no concretization was followed to its end.")])
        }
        Some(rounds) => sheet.line(&[(
            PLAIN,
            &format!("Slice verified on {}.", counted(rounds as u64, "random concretization")),
        )]),
        None => {}
    }
    sheet
}
