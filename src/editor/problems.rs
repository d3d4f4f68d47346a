//! The errors and warnings of a document, which are those of `rwl check`, with the edits that would mend them.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::analysis::{Document, Texts};
use super::places::{Location, Range};
use crate::base::{Diagnostic, Severity, Span, counted};
use crate::syntax::Item;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum ProblemKind {
    Error,
    Warning,
    /// What a command came to. This kind and those below are the marks of a run.
    Result,
    /// A command that gave no answer.
    Failure,
    /// The equation that came nearest to reducing a stuck call.
    Nearest,
    /// Any other statement that an explanation speaks of.
    Cited,
    /// A statement that the slice used.
    Used,
}

/// A message at a place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Problem {
    pub(crate) location: Location,
    pub(crate) kind: ProblemKind,
    pub(crate) message: String,
    pub(crate) related: Vec<(Location, String)>,
    pub(crate) fix: Option<Fix>,
}

/// An edit in the file of its problem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fix {
    pub(crate) title: String,
    pub(crate) range: Range,
    pub(crate) text: String,
}

impl Problem {
    pub(crate) fn new(location: Location, kind: ProblemKind, message: String) -> Self {
        Self { location, kind, message, related: Vec::new(), fix: None }
    }
}

/// The message, and then each note on a line of its own.
pub(super) fn full_text(diagnostic: &Diagnostic) -> String {
    std::iter::once(&diagnostic.message)
        .chain(&diagnostic.notes)
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join("\n")
}

impl<'a> Document<'a> {
    /// Its own problems, and a warning at each `load` that brings in errors: those keep commands from running, and an
    /// editor may not show the files that they are in.
    pub(crate) fn problems(self) -> Vec<Problem> {
        let mut problems = self.own_problems();
        problems.extend(self.entries().filter_map(|(number, item)| match item {
            Some(Item::Load { path, .. }) => self.errors_loaded(number, path.span),
            _ => None,
        }));
        problems.sort_by_key(|problem| problem.location.range);
        problems
    }

    pub(super) fn own_problems(self) -> Vec<Problem> {
        let texts = &self.analysis.texts;
        let problem = |(span, diagnostic): (Span, &Diagnostic)| {
            let kind = if diagnostic.is_error() { ProblemKind::Error } else { ProblemKind::Warning };
            Problem {
                fix: fix(diagnostic, texts),
                ..Problem::new(texts.location(span), kind, full_text(diagnostic))
            }
        };
        self.diagnostics().map(problem).collect()
    }

    pub(super) fn error_count(self) -> usize {
        self.diagnostics().filter(|(_, diagnostic)| diagnostic.is_error()).count()
    }

    /// Each once, however often the file is loaded. Those that are in no file are put at the start of the root.
    fn diagnostics(self) -> impl Iterator<Item = (Span, &'a Diagnostic)> {
        let texts = &self.analysis.texts;
        let start = texts.file(&self.analysis.root).map(|file| Span { file, start: 0, end: 0 });
        let mut distinct = IndexMap::new();
        for diagnostic in self.analysis.diagnostics.iter().filter(|it| it.severity != Severity::Consequence) {
            let place = diagnostic.span.filter(|span| texts.files.contains_key(&span.file)).or(start);
            if let Some(span) = place.filter(|span| span.file == self.file) {
                distinct.entry((span, &diagnostic.message)).or_insert((span, diagnostic));
            }
        }
        distinct.into_values()
    }

    /// The warning for the `load` with this entry, if the files that it reads have errors.
    fn errors_loaded(self, entry: usize, path: Span) -> Option<Problem> {
        let texts = &self.analysis.texts;
        let loaded = self.analysis.entries[entry + 1..].iter().map(|entry| entry.file);
        let mut files: Vec<_> = loaded.take_while(|&file| file != self.file).collect();
        files.sort();
        files.dedup();
        let all = files.into_iter().flat_map(|file| Document { file, ..self }.diagnostics());
        let errors: Vec<_> = all.filter(|(_, diagnostic)| diagnostic.is_error()).collect();
        let &(span, first) = errors.first()?;
        let (name, line) = texts.sources.location(span);
        let name = std::path::Path::new(name).file_name().unwrap_or_default().display();
        let count = counted(errors.len() as u64, "error");
        let message = format!("what this loads has {count}\n{name}:{line}: {}", first.message);
        let related = vec![(texts.location(span), first.message.clone())];
        Some(Problem { related, ..Problem::new(texts.location(path), ProblemKind::Warning, message) })
    }
}

fn fix(diagnostic: &Diagnostic, texts: &Texts) -> Option<Fix> {
    let ((written, meant), span) = (diagnostic.correction.as_deref()?, diagnostic.span?);
    let text = texts.sources.get(span.file).text.get(span.start as usize..span.end as usize)?;
    // The name may be a part of the word, as the sort is in `N:Natt`, or be written with spaces, as in `Map{K, V}`.
    let span = match text.rfind(written) {
        Some(at) => {
            Span { start: span.start + at as u32, end: span.start + (at + written.len()) as u32, ..span }
        }
        None if text.split_whitespace().collect::<String>() == *written => span,
        None => return None,
    };
    Some(Fix { title: format!("Change to `{meant}`"), range: texts.range(span), text: meant.clone() })
}
