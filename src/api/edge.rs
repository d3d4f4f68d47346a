//! That one step needed another.

use crate::slice::{NeededStep, ReadAs};

/// Step [`to`](Self::to) read symbols that the earlier step [`from`](Self::from) made, or was the last to move.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    from: usize,
    to: usize,
    read_as: ReadAs,
    terms: Vec<String>,
}

impl Edge {
    pub(super) fn new(need: NeededStep, to: usize) -> Self {
        Self { from: need.number.get(), to, read_as: need.read_as, terms: need.terms }
    }

    /// The number of the step that was needed.
    pub fn from(&self) -> usize {
        self.from
    }

    /// The number of the step that needed it.
    pub fn to(&self) -> usize {
        self.to
    }

    /// Whether it computed with the symbols, or took them to another place.
    pub fn is_value(&self) -> bool {
        self.read_as.has(ReadAs::VALUE)
    }

    /// Whether its left-hand side matched them.
    pub fn is_pattern(&self) -> bool {
        self.read_as.has(ReadAs::PATTERN)
    }

    /// Whether a condition, or the test of an `if`, read them.
    pub fn is_condition(&self) -> bool {
        self.read_as.has(ReadAs::CONDITION)
    }

    /// The first few terms that passed, abridged. They are for people, and may change.
    pub fn terms(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().map(String::as_str)
    }
}
