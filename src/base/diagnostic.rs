//! A problem in a specification, with the place that shows it.

use super::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Warning,
    Error,
    /// A failure that only follows from an error reported before.
    Consequence,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) span: Option<Span>,
    /// Likely causes and ways forward.
    pub(crate) notes: Vec<String>,
    /// A text within the span and what was probably meant in its place, for an editor to offer as a fix.
    pub(crate) correction: Option<Box<(String, String)>>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>, span: impl Into<Option<Span>>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            span: span.into(),
            notes: Vec::new(),
            correction: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>, span: impl Into<Option<Span>>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message, span) }
    }

    pub(crate) fn consequence(message: impl Into<String>, span: Span) -> Self {
        Self { severity: Severity::Consequence, ..Self::error(message, span) }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The same problem as a warning, where it has been repaired.
    pub(crate) fn lowered(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    pub(crate) fn with_correction(self, written: &str, meant: &str) -> Self {
        Self { correction: Some(Box::new((written.to_owned(), meant.to_owned()))), ..self }
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
