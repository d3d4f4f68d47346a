//! Colours and line breaks for terminals. All text goes through here, and loses its escape codes.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::layout::{Layout, Part};
use crate::syntax::printable;

pub(super) const PLAIN: Style = Style::new();
pub(super) const QUIET: Style = Style::new().dimmed();
pub(super) const STRONG: Style = Style::new().bold();
pub(super) const NAME: Style = AnsiColor::Cyan.on_default().bold();
pub(super) const LOOP: Style = AnsiColor::Magenta.on_default().bold();
const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const INDENT: usize = 2;

/// What the reader's terminal can show. The default suits a file or a pipe.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Terminal {
    pub(crate) colour: bool,
    /// Longer states are broken into lines.
    pub(crate) width: Option<usize>,
}

impl Terminal {
    pub(super) fn is_plain(self) -> bool {
        !self.colour && self.width.is_none()
    }

    pub(super) fn paint(self, style: Style, text: &str) -> String {
        let text = printable(text);
        if self.colour && !text.is_empty() { format!("{style}{text}{style:#}") } else { text.into_owned() }
    }

    /// A term that starts in column `margin`, with its marks.
    pub(super) fn term(self, layout: &Layout, margin: usize) -> String {
        let width = self.width.map_or(usize::MAX, |width| width.max(margin + 20));
        let mut pen = Pen { terminal: self, text: String::new(), style: PLAIN, column: margin };
        // The subterms that have begun, each with the indentation of its arguments.
        let mut open: Vec<(&Part, usize)> = Vec::new();
        let mut written = 0;
        for (at, part) in layout.parts.iter().enumerate() {
            while let Some((done, _)) = open.pop_if(|(outer, _)| outer.range.end <= part.range.start) {
                pen.write(style_of(done), &layout.text[written..done.range.end]);
                written = done.range.end;
            }
            let mut indent = margin;
            if let Some(&(parent, inner)) = open.last() {
                let before = &layout.text[written..part.range.start];
                let hugs = written == parent.range.start && before.len() < 8;
                let start = pen.column + before.chars().count();
                let length = layout.text[part.range.clone()].chars().take(self.width.unwrap_or(0)).count();
                if !hugs && start > inner && start + length + INDENT > width {
                    // A bracket that opens between two arguments goes with the second.
                    let is_first = written == parent.range.start;
                    let ending = if is_first { before } else { before.trim_end_matches(['(', '[', '{']) };
                    pen.write(style_of(parent), ending.trim_end());
                    pen.write(PLAIN, &format!("\n{:inner$}", ""));
                    pen.column = inner;
                    pen.write(style_of(parent), &before[ending.len()..]);
                } else {
                    pen.write(style_of(parent), before);
                }
                indent = inner;
            }
            written = part.range.start;
            // The elements of a list, and the operands of an infix operator, line up with the first.
            let is_infix =
                layout.parts.get(at + 1).is_some_and(|first| first.range.start == part.range.start);
            indent += if is_infix && at > 0 { 0 } else { INDENT };
            open.push((part, indent.min(margin + (width - margin) / 3)));
        }
        for (done, _) in open.into_iter().rev() {
            pen.write(style_of(done), &layout.text[written..done.range.end]);
            written = done.range.end;
        }
        pen.switch(PLAIN);
        pen.text
    }
}

fn style_of(part: &Part) -> Style {
    let style = match part {
        Part { is_relevant: false, .. } => QUIET,
        Part { is_changed: true, .. } => CHANGED,
        _ => PLAIN,
    };
    if part.is_observed { style.underline() } else { style }
}

struct Pen {
    terminal: Terminal,
    text: String,
    style: Style,
    column: usize,
}

impl Pen {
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
