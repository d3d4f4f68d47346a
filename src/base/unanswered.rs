//! The ways in which work can end without an answer.

use std::io;

use super::Diagnostic;

/// Why a command or a question got no answer. `S` says how a run was stopped: the engine knows only which limit it
/// reached, and a session adds where and after how much work.
#[derive(Debug)]
pub(crate) enum Unanswered<S> {
    /// The input asks for what cannot be had. Later commands can still run.
    Faulty(Diagnostic),
    Stopped(S),
    /// The answer could not be written.
    Output(io::Error),
}

impl<S> Unanswered<S> {
    pub(crate) fn map_stop<T>(self, describe: impl FnOnce(S) -> T) -> Unanswered<T> {
        match self {
            Self::Faulty(error) => Unanswered::Faulty(error),
            Self::Stopped(stop) => Unanswered::Stopped(describe(stop)),
            Self::Output(error) => Unanswered::Output(error),
        }
    }
}

impl<S> From<Diagnostic> for Unanswered<S> {
    fn from(error: Diagnostic) -> Self {
        Self::Faulty(error)
    }
}

impl<S> From<io::Error> for Unanswered<S> {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
