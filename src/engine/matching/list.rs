//! Matching modulo associativity, with or without an identity.
//!
//! A match moves two indices toward each other over the subject. The compiler sees to it that enough elements
//! always lie between them for the rest of the pattern, so the steps that take an element need not check.

use super::filter::Filter;
use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::{SortId, SymbolId};

/// A place between two elements: a register's value, or zero, plus an offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::engine) struct ListIndex {
    pub(in crate::engine) base: Option<Register>,
    /// No pattern has more elements than fit this.
    pub(in crate::engine) offset: i16,
}

impl ListIndex {
    pub(in crate::engine) fn of(register: Register) -> Self {
        Self { base: Some(register), offset: 0 }
    }

    pub(in crate::engine) fn plus(self, elements: usize) -> Self {
        Self { offset: self.offset + elements as i16, ..self }
    }

    pub(in crate::engine) fn minus(self, elements: usize) -> Self {
        Self { offset: self.offset - elements as i16, ..self }
    }

    #[inline]
    fn value(self, frame: &MatchFrame<'_>) -> usize {
        self.base.map_or(0, |base| frame[base].index()).wrapping_add_signed(self.offset.into())
    }
}

#[derive(Debug)]
pub(in crate::engine) enum ListStep {
    Meet(ListIndex, ListIndex),
    /// Checks that the elements of `value` come next and end by `limit`, and loads where they end. `at_edge`
    /// is for the place where a one-sided identity does not vanish.
    Skip {
        subject: Register,
        value: Register,
        from: ListIndex,
        limit: ListIndex,
        at_edge: bool,
        into: Register,
    },
    /// Chooses the next end for a segment, from `shortest` to `longest` or the other way. `tried` counts the
    /// choices. A subject of sort `once_at` needs only the first.
    ChooseEnd {
        subject: Register,
        shortest: ListIndex,
        longest: ListIndex,
        most_choices: usize,
        longest_first: bool,
        /// Whether one element is tried before none, so that `f(L M) = f(M) f(L)` gets somewhere.
        empty_second: bool,
        once_at: Option<SortId>,
        /// What the next element must be like. Ends with another are passed over, which only the plain order allows.
        before: Option<Filter>,
        tried: Register,
        into: Register,
    },
    /// Loads a segment. An empty one is the identity, or nothing if it is a `leftover`.
    Segment {
        subject: Register,
        from: ListIndex,
        to: ListIndex,
        leftover: bool,
        into: Register,
    },
    /// Checks that a match with extension took two elements or all. Less is a match of one element by itself.
    BigEnough {
        from: ListIndex,
        to: ListIndex,
        size: Register,
    },
}

/// A one-sided identity by itself is a list of one element.
#[inline(always)]
pub(in crate::engine) fn size(store: &Store, symbol: SymbolId, list: Term) -> usize {
    if store.is_topped_by(list, symbol) {
        return store.length(list);
    }
    let axioms = store.axioms(symbol);
    store.size(symbol, list).max(usize::from(axioms.has_one_sided_identity()))
}

impl ListStep {
    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        match *self {
            ListStep::Meet(left, right) => require(left.value(frame) == right.value(frame))?,
            ListStep::Skip { subject, value, from, limit, at_edge, into } => {
                let (value, mut at, limit) = (frame[value], from.value(frame), limit.value(frame));
                let parts = if at_edge { size(store, symbol, value) } else { store.size(symbol, value) };
                for part in (0..parts).map(|index| store.element(symbol, value, index)) {
                    if at_edge || !store.is_identity(symbol, part) {
                        require(at < limit && store.equal(part, store.element(symbol, frame[subject], at)))?;
                        at += 1;
                    }
                }
                frame[into] = Term::from_index(at);
            }
            ListStep::ChooseEnd {
                subject,
                shortest,
                longest,
                most_choices,
                longest_first,
                empty_second,
                once_at,
                ref before,
                tried,
                into,
            } => {
                let (shortest, mut count) = (shortest.value(frame), frame[tried].index());
                let choices = (longest.value(frame) + 1 - shortest).min(most_choices);
                require(count < choices)?;
                require(count == 0 || !once_at.is_some_and(|sort| store.has_sort(frame[subject], sort)))?;
                if let Some(filter) = before {
                    let (list, ends) = (frame[subject], shortest + count..shortest + choices);
                    count = store
                        .find_element(symbol, list, ends, |_, next| filter.admits(store, frame, next))?
                        .0
                        - shortest;
                }
                let extra = match count {
                    _ if longest_first => choices - 1 - count,
                    0 | 1 if empty_second && choices > 1 => 1 - count,
                    _ => count,
                };
                frame[into] = Term::from_index(shortest + extra);
                frame[tried] = Term::from_index(count + 1);
            }
            ListStep::Segment { subject, from, to, leftover, into } => {
                let range = from.value(frame)..to.value(frame);
                frame[into] = if leftover && range.is_empty() {
                    Term::NOTHING
                } else {
                    store.slice(symbol, frame[subject], range)
                };
            }
            ListStep::BigEnough { from, to, size } => {
                require(to.value(frame) - from.value(frame) >= frame[size].index().min(2))?;
            }
        }
        Some(())
    }
}
