//! What to slice for, and how precisely.

use super::Error;
use crate::base::{Diagnostic, Sources};
use crate::explain::Query;
use crate::slice;

/// How precise a slice is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Keeps only the steps that change something relevant.
    #[default]
    Tight,
    /// Follows the definitions of Alpuente, Ballis, Espert and Romero, wherever they give one.
    Paper,
    /// As `Tight`, without what only conditions read.
    Data,
    /// Keeps only the steps that made or moved the observed values, and not those that let them run.
    Value,
}

/// What to observe, by default in the last state.
///
/// ```
/// let balance = rwl::Criterion::pattern("account(ann, ?)").at(3);
/// let effects = rwl::Criterion::positions(["1.2+", "3"]).forward();
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Criterion(Query);

impl Criterion {
    /// The symbols at positions such as `root` and `1.2`. With a `+`, as in `1.2+`, the whole subterm.
    pub fn positions(positions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Query { positions: positions.into_iter().map(Into::into).collect(), ..Query::default() })
    }

    /// Wherever the pattern matches modulo axioms: its symbols, and all under each `?`. A `_` is ignored.
    pub fn pattern(pattern: impl Into<String>) -> Self {
        Self(Query { patterns: vec![pattern.into()], ..Query::default() })
    }

    /// Why the run ended as it did: what a stuck call, the nearest rules, the goal of a search, the propositions of a
    /// formula or a violated assertion read. [`Slice::explanation`](super::Slice::explanation) has the findings.
    pub fn explain() -> Self {
        Self(Query { explain: true, ..Query::default() })
    }

    /// Observes positions or a pattern in the state after this step.
    #[must_use]
    pub fn at(self, step: usize) -> Self {
        Self(Query { at: Some(step), ..self.0 })
    }

    /// Asks what the data went on to affect, by default from the first state. [`Self::explain`] cannot be
    /// turned round.
    #[must_use]
    pub fn forward(self) -> Self {
        Self(Query { forward: true, ..self.0 })
    }

    pub(super) fn query(&self, mode: Mode) -> Result<Query, Error> {
        if !self.0.has_criterion() {
            return Err(Error::new(
                Diagnostic::error("this criterion has no position", None),
                &Sources::default(),
            ));
        }
        let mode = match mode {
            Mode::Tight => slice::Mode::Tight,
            Mode::Paper => slice::Mode::Paper,
            Mode::Data => slice::Mode::Data,
            Mode::Value => slice::Mode::Value,
        };
        Ok(Query { mode, ..self.0.clone() })
    }
}
