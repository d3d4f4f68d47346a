//! What goes wrong, as callers of the library see it.

use std::fmt;

use crate::base::{Diagnostic, Sources, printable};
use crate::engine::Stop;
use crate::session::{Failure, Stopped};

/// Why a specification did not load or a command gave no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input has these mistakes, of which there is at least one.
    Faulty(Vec<Problem>),
    /// A run reached one of its [`Limits`](super::Limits), or was cancelled. The notes say how far it got.
    Stopped(Problem),
}

impl Error {
    pub(super) fn new(failure: impl Into<Failure>, sources: &Sources) -> Self {
        match failure.into() {
            // A call that is not supported is no limit to raise.
            Failure::Stopped(stopped) if stopped.stop != Some(Stop::Refused) => {
                Self::Stopped(Problem::of_stop(&stopped, sources))
            }
            failure => Self::Faulty(vec![Problem::new(failure.into_diagnostic(), sources)]),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Faulty(problems) => {
                out.write_str(&problems.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))
            }
            Self::Stopped(problem) => problem.fmt(out),
        }
    }
}

impl std::error::Error for Error {}

/// One error or warning. Its wording is for people, and may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    message: String,
    location: Option<(String, usize)>,
    notes: Vec<String>,
}

impl Problem {
    pub(super) fn new(diagnostic: Diagnostic, sources: &Sources) -> Self {
        let location = diagnostic.span.map(|span| sources.location(span));
        Self {
            message: printable(&diagnostic.message).into_owned(),
            location: location.map(|(file, line)| (file.to_owned(), line)),
            notes: diagnostic.notes.iter().map(|note| printable(note).into_owned()).collect(),
        }
    }

    /// Where the command line names a flag to raise, it names the field of [`Limits`](super::Limits), which is spelled alike.
    pub(super) fn of_stop(stopped: &Stopped, sources: &Sources) -> Self {
        let mut problem = Self::new(stopped.diagnostic(), sources);
        for advice in &mut problem.notes[stopped.notes.len()..] {
            if let Some((start, flag)) = advice.rsplit_once("--") {
                *advice = format!("{start}`{}`", flag.replace('-', "_"));
            }
        }
        problem
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file and the line, counted from 1, if the problem has a place.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.location.as_ref().map(|(file, line)| (file.as_str(), *line))
    }

    /// Likely causes and ways forward.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((file, line)) = self.location() {
            write!(out, "{file}:{line}: ")?;
        }
        out.write_str(&self.message)?;
        self.notes.iter().try_for_each(|note| write!(out, "\n  {note}"))
    }
}
