//! Draws a diagnostic with its source line underlined.

use std::ops::Range;

use codespan_reporting::diagnostic::{self as drawn, Label};
use codespan_reporting::files::{Error, Files, SimpleFile};
use codespan_reporting::term::termcolor::Ansi;
use codespan_reporting::term::{self, Config, DisplayStyle};

use crate::base::{Diagnostic, Severity, Sources, Span, printable};

/// How many characters of a line are shown before the underlined part, in it, and after it.
const CONTEXT: usize = 80;
/// A span over more lines than this is underlined on its first only.
const MOST_LINES: usize = 4;
const LONGEST_MESSAGE: usize = 1500;

/// The diagnostic in colour, for a stream that strips colour where it is unwanted.
pub(super) fn draw(diagnostic: &Diagnostic, sources: &Sources) -> Vec<u8> {
    let (severity, display_style) = match diagnostic.severity {
        Severity::Warning => (drawn::Severity::Warning, DisplayStyle::Rich),
        Severity::Error => (drawn::Severity::Error, DisplayStyle::Rich),
        Severity::Consequence => (drawn::Severity::Note, DisplayStyle::Short),
    };
    let excerpt = diagnostic.span.map(|span| Excerpt::around(span, sources));
    let drawn = drawn::Diagnostic::new(severity)
        .with_message(clipped(&diagnostic.message, LONGEST_MESSAGE))
        .with_labels_iter(excerpt.iter().map(|excerpt| Label::primary((), excerpt.underlined.clone())))
        .with_notes_iter(diagnostic.notes.iter().map(|note| clipped(note, LONGEST_MESSAGE)));
    let mut out = Ansi::new(Vec::new());
    term::emit_to_write_style(
        &mut out,
        &Config { display_style, ..Config::default() },
        &excerpt.unwrap_or_default(),
        &drawn,
    )
    .expect("the label lies within its excerpt");
    out.into_inner()
}

/// The first `most` characters, made safe for a terminal.
fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}

/// The part of a source that is shown, which still knows its place in the whole.
struct Excerpt {
    file: SimpleFile<String, String>,
    underlined: Range<usize>,
    line: usize,
    column: usize,
}

impl Default for Excerpt {
    fn default() -> Self {
        Self { file: SimpleFile::new(String::new(), String::new()), underlined: 0..0, line: 1, column: 1 }
    }
}

impl Excerpt {
    fn around(span: Span, sources: &Sources) -> Self {
        let source = sources.get(span.file);
        let start = source.text.floor_char_boundary(span.start as usize);
        let mut end = source.text.floor_char_boundary(span.end as usize).max(start);
        let whole = &source.text[start..end];
        let fits = whole.len() <= MOST_LINES * CONTEXT && whole.lines().count() <= MOST_LINES;
        if !fits {
            end = start + whole.find('\n').unwrap_or(whole.len());
        }
        let before = source.text[..start].rsplit('\n').next().unwrap_or_default();
        let after = source.text[end..].split('\n').next().unwrap_or_default();
        let mut text = match before.char_indices().rev().nth(CONTEXT) {
            Some((cut, _)) => format!("…{}", printable(&before[cut..])),
            None => printable(before).into_owned(),
        };
        let from = text.len();
        text += &clipped(&source.text[start..end], if fits { usize::MAX } else { 2 * CONTEXT });
        let underlined = from..text.len();
        text += &clipped(after, CONTEXT);
        Self {
            file: SimpleFile::new(printable(&source.name).into_owned(), text),
            underlined,
            line: source.line_at(span.start),
            column: before.chars().count() + 1,
        }
    }
}

impl<'a> Files<'a> for Excerpt {
    type FileId = ();
    type Name = String;
    type Source = &'a str;

    fn name(&self, (): ()) -> Result<String, Error> {
        Ok(self.file.name().clone())
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(self.file.source())
    }

    fn line_index(&self, (): (), byte: usize) -> Result<usize, Error> {
        self.file.line_index((), byte)
    }

    fn line_range(&self, (): (), line: usize) -> Result<Range<usize>, Error> {
        self.file.line_range((), line)
    }

    fn line_number(&self, (): (), line: usize) -> Result<usize, Error> {
        Ok(self.line + line)
    }

    fn column_number(&self, (): (), _line: usize, _byte: usize) -> Result<usize, Error> {
        Ok(self.column)
    }
}
