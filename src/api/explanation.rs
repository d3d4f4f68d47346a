//! What an explanation found, and how watching a run ended.

use super::{Error, Trace};
use crate::base::{Diagnostic, Sources};
use crate::explain::Finding;
use crate::run::WatchOutcome;
use crate::session::Failure;
use crate::trace::StepNumber;

/// One sentence of the explanation that [`Criterion::explain`](super::Criterion::explain) asks for, with its details.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation(pub(super) Finding);

impl Explanation {
    /// What it is about, by the names of the JSON report, such as `stuck-call`, `failed-condition` and `removal`.
    pub fn kind(&self) -> &str {
        self.0.kind.name()
    }

    /// Its wording is for people, and may change.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The term that it is about, if any. A long one has `…` for the parts that are left out.
    pub fn term(&self) -> Option<&str> {
        self.0.term.as_deref()
    }

    /// The step, or the state after the step, that it is about.
    pub fn step(&self) -> Option<usize> {
        self.0.step.map(StepNumber::get)
    }

    /// The label of the statement that it is about.
    pub fn label(&self) -> Option<&str> {
        self.0.statement.as_ref()?.label.as_deref()
    }

    /// The file and line of that statement.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.0.statement.as_ref().map(|statement| (statement.file.as_str(), statement.line))
    }

    /// The sentences that explain this one.
    pub fn details(&self) -> Vec<Explanation> {
        self.0.details.iter().cloned().map(Self).collect()
    }
}

/// How watching a run for assertions ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum Watched {
    /// None was violated.
    #[non_exhaustive]
    Held {
        /// How many states were checked.
        states: u64,
        /// How many calls were checked.
        calls: u64,
    },
    /// The run up to the first violation, which [`Criterion::explain`](super::Criterion::explain) explains.
    Violated(Box<Trace>),
}

impl Watched {
    /// `sources` are those that a failure points into.
    pub(super) fn new(outcome: Result<WatchOutcome, Failure>, sources: &Sources) -> Result<Self, Error> {
        Ok(match outcome.map_err(|failure| Error::new(failure, sources))? {
            WatchOutcome::Held(clear) => Self::Held { states: clear.states, calls: clear.calls },
            WatchOutcome::Violated(run) => Self::Violated(Trace::new(Ok(*run), sources)?.into()),
        })
    }
}

pub(super) fn assertion_texts(
    assertions: impl IntoIterator<Item = impl Into<String>>,
) -> Result<Vec<String>, Error> {
    let texts: Vec<String> = assertions.into_iter().map(Into::into).collect();
    let none =
        || Error::new(Diagnostic::error("there is no assertion to watch for", None), &Sources::default());
    if texts.is_empty() { Err(none()) } else { Ok(texts) }
}
