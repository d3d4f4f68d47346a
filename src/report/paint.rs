//! Colours and line breaks for terminals. All text goes through here, and loses its escape codes.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::layout::{PrintedSubterm, StateLayout};
use super::reader::RunReader;
use crate::base::printable;
use crate::trace::StepNumber;

pub(super) const PLAIN: Style = Style::new();
pub(super) const QUIET: Style = Style::new().dimmed();
pub(super) const STRONG: Style = Style::new().bold();
pub(super) const NAME: Style = AnsiColor::Cyan.on_default().bold();
pub(super) const LOOP: Style = AnsiColor::Magenta.on_default().bold();
const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const INDENT: usize = 2;
/// The least room for a term, however narrow the terminal.
const LEAST_WIDTH: usize = 20;
/// A first argument stays on the line of an operator whose name is shorter than this.
const SHORT_NAME: usize = 8;

/// What the reader's terminal can show. The default suits a file or a pipe.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Screen {
    pub(crate) colour: bool,
    /// Longer states are broken into lines.
    pub(crate) width: Option<usize>,
}

impl Screen {
    /// A state or its slice, which starts in column `margin`.
    pub(super) fn state(
        self,
        reader: &mut RunReader,
        number: StepNumber,
        sliced: bool,
        margin: usize,
    ) -> String {
        if !self.colour && self.width.is_none() {
            return self.paint(PLAIN, &reader.text(number, sliced));
        }
        self.term(&reader.layout(number, sliced, None), margin)
    }

    pub(super) fn paint(self, style: Style, text: &str) -> String {
        let text = printable(text);
        if self.colour && !text.is_empty() { format!("{style}{text}{style:#}") } else { text.into_owned() }
    }

    /// A term that starts in column `margin`, with its marks.
    fn term(self, layout: &StateLayout, margin: usize) -> String {
        let width = self.width.map_or(usize::MAX, |width| width.max(margin + LEAST_WIDTH));
        let mut writer = StateWriter {
            terminal: self,
            layout,
            width,
            text: String::new(),
            style: PLAIN,
            column: margin,
            written: 0,
        };
        // The subterms that have begun, each with the indentation of its arguments.
        let mut open: Vec<(&PrintedSubterm, usize)> = Vec::new();
        for (at, part) in layout.parts.iter().enumerate() {
            while let Some((done, _)) = open.pop_if(|(outer, _)| outer.range.end <= part.range.start) {
                writer.close(done);
            }
            let mut indent = margin;
            if let Some(&(parent, inner)) = open.last() {
                writer.lead_up_to(part, parent, inner);
                indent = inner;
            }
            writer.written = part.range.start;
            // The elements of a list, and the operands of an infix operator, line up with the first.
            let is_infix =
                layout.parts.get(at + 1).is_some_and(|first| first.range.start == part.range.start);
            indent += if is_infix && at > 0 { 0 } else { INDENT };
            open.push((part, indent.min(margin + (width - margin) / 3)));
        }
        open.into_iter().rev().for_each(|(done, _)| writer.close(done));
        writer.switch(PLAIN);
        writer.text
    }
}

fn style_of(part: &PrintedSubterm) -> Style {
    let style = match part {
        PrintedSubterm { is_relevant: false, .. } => QUIET,
        PrintedSubterm { is_changed: true, .. } => CHANGED,
        _ => PLAIN,
    };
    if part.is_observed { style.underline() } else { style }
}

/// Copies the text of a layout, with colours and line breaks.
struct StateWriter<'a> {
    terminal: Screen,
    layout: &'a StateLayout,
    width: usize,
    text: String,
    style: Style,
    column: usize,
    /// How many bytes of the layout's text it has passed.
    written: usize,
}

impl StateWriter<'_> {
    /// Writes what a term has before one of its arguments, and starts a new line if that argument does not fit.
    fn lead_up_to(&mut self, argument: &PrintedSubterm, parent: &PrintedSubterm, indent: usize) {
        let (text, style) = (&self.layout.text, style_of(parent));
        let (before, is_first) =
            (&text[self.written..argument.range.start], self.written == parent.range.start);
        let start = self.column + before.chars().count();
        let length = text[argument.range.clone()].chars().take(self.terminal.width.unwrap_or(0)).count();
        if (is_first && before.len() < SHORT_NAME) || start <= indent || start + length + INDENT <= self.width
        {
            return self.write(style, before);
        }
        // A bracket that opens between two arguments goes with the second.
        let ending = if is_first { before } else { before.trim_end_matches(['(', '[', '{']) };
        self.write(style, ending.trim_end());
        self.write(PLAIN, &format!("\n{:indent$}", ""));
        self.column = indent;
        self.write(style, &before[ending.len()..]);
    }

    /// Writes what a term has after its last argument.
    fn close(&mut self, part: &PrintedSubterm) {
        self.write(style_of(part), &self.layout.text[self.written..part.range.end]);
        self.written = part.range.end;
    }

    fn write(&mut self, style: Style, text: &str) {
        if !text.is_empty() {
            self.switch(style);
            self.text += &printable(text);
            self.column += text.chars().count();
        }
    }

    fn switch(&mut self, style: Style) {
        if self.terminal.colour && style != self.style {
            // Writing to a string cannot fail.
            let _ = write!(self.text, "{:#}{style}", self.style);
            self.style = style;
        }
    }
}
