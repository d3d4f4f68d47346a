//! Lines of a text report, gathered so that they can be counted before any is written.

use std::io::{self, Write};

use anstyle::Style;

use super::paint::{QUIET, Screen};
use crate::trace::StepNumber;

/// One screen: the most that a report takes unless more is asked for.
pub(super) const SCREEN_LINES: usize = 150;
pub(super) const SCREEN_WIDTH: usize = 160;
/// On a narrower terminal, lines are still this long.
const LEAST_WIDTH: usize = 80;

#[derive(Clone)]
pub(super) struct Sheet {
    pub(super) screen: Screen,
    /// The width of the column of step numbers.
    pub(super) gutter: usize,
    pub(super) width: usize,
    /// Whether a row that is too long is cut. A paragraph is always broken into lines.
    pub(super) cuts: bool,
    pub(super) lines: Vec<String>,
}

impl Sheet {
    /// `last` is the highest step number that it will show.
    pub(super) fn new(screen: Screen, last: StepNumber, cuts: bool) -> Self {
        let width = screen.width.map_or(SCREEN_WIDTH, |width| width.clamp(LEAST_WIDTH, SCREEN_WIDTH));
        Self { screen, gutter: gutter_for(last), width, cuts, lines: Vec::new() }
    }

    /// One like it, with no lines.
    pub(super) fn blank(&self) -> Self {
        Self { lines: Vec::new(), ..*self }
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    /// The characters that a row has after the numbers and an indentation.
    pub(super) fn room(&self, indent: usize) -> usize {
        self.width.saturating_sub(self.gutter + 2 + indent)
    }

    pub(super) fn append(&mut self, other: Sheet) {
        self.lines.extend(other.lines);
    }

    /// Adds text that is painted and broken into lines already.
    pub(super) fn painted(&mut self, text: &str) {
        self.lines.extend(text.lines().map(str::to_owned));
    }

    pub(super) fn empty_line(&mut self) {
        self.lines.push(String::new());
    }

    /// A line from the left edge.
    pub(super) fn line(&mut self, spans: &[(Style, &str)]) {
        let length: usize = spans.iter().map(|(_, text)| text.chars().count()).sum();
        let is_cut = self.cuts && length > self.width;
        let (mut line, mut room) = (String::new(), if is_cut { self.width - 1 } else { length });
        for &(style, text) in spans {
            let text: String = text.chars().take(room).collect();
            room -= text.chars().count();
            line += &self.screen.paint(style, &text);
        }
        line.extend(is_cut.then_some('…'));
        self.lines.push(line);
    }

    /// A line with `margin` in the column of numbers.
    pub(super) fn row(&mut self, margin: &str, indent: usize, spans: &[(Style, &str)]) {
        let margin = format!("{margin:>0$}  {1:indent$}", self.gutter, "");
        self.line(&[&[(QUIET, margin.as_str())], spans].concat());
    }

    /// As many rows as the text needs. Those after the first are indented further.
    pub(super) fn paragraph(&mut self, margin: &str, indent: usize, style: Style, text: &str) {
        for (index, line) in broken(text, self.room(indent), self.room(indent + 2)).into_iter().enumerate() {
            let (margin, indent) = if index == 0 { (margin, indent) } else { ("", indent + 2) };
            self.row(margin, indent, &[(style, line)]);
        }
    }

    /// As many lines from the left edge as the text needs.
    pub(super) fn prose(&mut self, style: Style, text: &str) {
        for (index, line) in broken(text, self.width, self.width - 2).into_iter().enumerate() {
            self.line(&[(style, if index == 0 { "" } else { "  " }), (style, line)]);
        }
    }

    /// Keeps the first lines, and gives the number of the others.
    pub(super) fn truncate(&mut self, lines: usize) -> usize {
        self.lines.drain(lines.min(self.lines.len())..).count()
    }

    /// Writes the lines so far, and forgets them.
    pub(super) fn flush(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.lines.drain(..).try_for_each(|line| writeln!(out, "{line}"))
    }
}

pub(super) fn gutter_for(last: StepNumber) -> usize {
    last.to_string().len().max(2) + 2
}

/// Whether painted text has at most this many lines of this width.
pub(super) fn fits(text: &str, lines: usize, width: usize) -> bool {
    let plain = anstream::adapter::strip_str(text).to_string();
    plain.lines().count() <= lines && plain.lines().all(|line| line.chars().count() <= width)
}

/// Breaks text after a blank or a comma, or in a word that would leave a line half empty.
fn broken(mut text: &str, first_room: usize, later_room: usize) -> Vec<&str> {
    let (mut lines, mut room) = (Vec::new(), first_room);
    while let Some((limit, _)) = text.char_indices().nth(room.max(1)) {
        let end =
            text[..limit].rfind([' ', ',']).map(|at| at + 1).filter(|&at| at > limit / 2).unwrap_or(limit);
        lines.push(text[..end].trim_end());
        (text, room) = (text[end..].trim_start(), later_room);
    }
    lines.push(text);
    lines
}
