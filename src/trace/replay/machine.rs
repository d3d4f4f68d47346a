//! The machine that turns events back into terms.
//!
//! It holds the focus and the terms around it. A list or multiset is not rebuilt each time that one of its
//! arguments changes: it stays as it was, with the changes beside it, until it is flattened.

use std::ops::Range;

use smallvec::SmallVec;

use super::flatten::{PlacedArgument, flatten, list_parts, note_change, with_changes};
use crate::term::{Store, Term};
use crate::trace::record::arithmetic::float_arithmetic;
use crate::trace::record::event::{Event, read_term};
use crate::trace::{Effect, LogOffset, Record, StepSchema};

/// One event, replayed.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) action: Action,
    /// Where the event is in the log. For the end of a subderivation, where the subderivation starts.
    pub(crate) at: LogOffset,
    pub(crate) before: Term,
    pub(crate) after: Term,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// From a term to its argument.
    Enter,
    /// From a term to the same with one argument derived. A list or multiset is still the old one.
    Leave {
        index: u32,
        result: Term,
    },
    /// As [`Action::Leave`], for a long subderivation that was stepped over, and that starts from `argument`.
    Skip {
        index: u32,
        argument: Term,
        result: Term,
    },
    /// For a list or multiset, its arguments that were not in place, in [`Replay::parts`].
    Flat {
        parts: Range<u32>,
    },
    Builtin,
    Branch(usize),
    /// The number of a shared derivation.
    Reuse(usize),
    /// In [`Replay::attempts`]: the last is the statement that applied, and the others were refuted.
    Apply {
        attempts: Range<u32>,
    },
}

/// A statement that matched the focus.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    schema: u32,
    slots: u32,
    subtraces: u32,
}

/// How much of the tables that moves refer to is in use.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent([u32; 4]);

/// A term whose argument is being derived.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) term: Term,
    pub(super) index: usize,
    /// Where its changes start in [`Replay::changes`].
    pub(super) changes: usize,
    at: LogOffset,
}

pub(crate) struct Replay<'a> {
    record: &'a Record,
    pub(super) at: LogOffset,
    pub(super) focus: Term,
    pub(super) frames: Vec<Frame>,
    /// The changed arguments of each list or multiset in `frames`, and then of the focus.
    pub(super) changes: Vec<PlacedArgument>,
    /// Where those of the focus start.
    pub(super) own_changes: usize,
    pending: Vec<Range<LogOffset>>,
    /// How many of the last attempts were refuted at the focus as it is now.
    refuted: u32,
    attempts: Vec<Attempt>,
    slots: Vec<Term>,
    subtraces: Vec<Range<LogOffset>>,
    parts: Vec<PlacedArgument>,
}

impl<'a> Replay<'a> {
    pub(crate) fn new(record: &'a Record, at: LogOffset, focus: Term) -> Self {
        Replay {
            record,
            at,
            focus,
            frames: Vec::new(),
            changes: Vec::new(),
            own_changes: 0,
            pending: Vec::new(),
            refuted: 0,
            attempts: Vec::new(),
            slots: Vec::new(),
            subtraces: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Goes to the start of another derivation. The moves made so far stay good.
    #[inline]
    pub(crate) fn restart(&mut self, at: LogOffset, focus: Term) {
        (self.at, self.focus, self.own_changes, self.refuted) = (at, focus, 0, 0);
        self.frames.clear();
        self.changes.clear();
        self.pending.clear();
    }

    /// Which argument the focus is, just after an [`Action::Enter`].
    pub(crate) fn entered(&self) -> usize {
        self.frames.last().expect("a subderivation is open").index
    }

    #[inline]
    pub(crate) fn extent(&self) -> Extent {
        Extent(
            [self.attempts.len(), self.slots.len(), self.subtraces.len(), self.parts.len()].map(|n| n as u32),
        )
    }

    /// The offset and the focus, if a replay could start from them.
    pub(crate) fn rest(&self) -> Option<(LogOffset, Term)> {
        let is_at_rest = self.frames.is_empty() && self.changes.is_empty() && self.pending.is_empty();
        is_at_rest.then_some((self.at, self.focus))
    }

    /// Forgets what the moves made since `extent` refer to.
    #[inline]
    pub(crate) fn truncate(&mut self, Extent([attempts, slots, subtraces, parts]): Extent) {
        self.attempts.truncate(attempts as usize);
        self.slots.truncate(slots as usize);
        self.subtraces.truncate(subtraces as usize);
        self.parts.truncate(parts as usize);
    }

    /// Forgets what all moves so far refer to, unless the next may still need it.
    #[inline]
    pub(super) fn forget(&mut self) {
        if self.refuted == 0 {
            self.truncate(Extent::default());
        }
    }

    #[inline]
    pub(crate) fn attempt(&self, number: u32) -> Attempt {
        self.attempts[number as usize]
    }

    #[inline]
    pub(crate) fn schema(&self, attempt: Attempt) -> &'a StepSchema {
        &self.record.schemas[attempt.schema as usize]
    }

    /// The term in each slot of the attempt's schema.
    #[inline]
    pub(crate) fn slots(&self, attempt: Attempt) -> &[Term] {
        &self.slots[attempt.slots as usize..][..self.schema(attempt).slots]
    }

    /// The events of one subtrace of the attempt's conditions.
    #[inline]
    pub(crate) fn subtrace(&self, attempt: Attempt, number: usize) -> Range<LogOffset> {
        self.subtraces[attempt.subtraces as usize + number].clone()
    }

    #[inline]
    pub(crate) fn parts(&self, range: Range<u32>) -> &[PlacedArgument] {
        &self.parts[range.start as usize..range.end as usize]
    }

    /// The events inside a subderivation that was stepped over.
    pub(crate) fn inside(&self, skip: &Move) -> Range<LogOffset> {
        let mut start = skip.at;
        Event::read(&self.record.bytes, &mut start);
        start..self.record.span(skip.at).end - 1
    }

    /// The term that one subtrace of the attempt's conditions starts from.
    pub(crate) fn subtrace_start(&self, attempt: Attempt, number: usize, store: &mut Store) -> Term {
        let schema = self.schema(attempt);
        if let Some(start) = schema.subtraces[number].start {
            return schema.instance(start, self.slots(attempt), store);
        }
        self.subtrace_result(attempt, number - 1, store)
    }

    /// The term that it ends in. This replays the subtrace.
    pub(crate) fn subtrace_result(&self, attempt: Attempt, number: usize, store: &mut Store) -> Term {
        let events = self.subtrace(attempt, number);
        let mut subtrace =
            Replay::new(self.record, events.start, self.subtrace_start(attempt, number, store));
        subtrace.run_to(events.end, store);
        subtrace.focus
    }

    /// Replays all events before `end`, and keeps none of their moves.
    pub(crate) fn run_to(&mut self, end: LogOffset, store: &mut Store) {
        while self.next(end, store).is_some() {
            self.forget();
        }
    }

    /// Replays up to and including the next event that does something, if there is one before `end`. It
    /// steps over each long subderivation that ends by then.
    #[inline(always)]
    pub(crate) fn next(&mut self, end: LogOffset, store: &mut Store) -> Option<Move> {
        self.advance(end, end, store)
    }

    /// As [`Self::next`], but steps over only the long subderivations that end by `skip`.
    #[inline(always)]
    pub(crate) fn advance(&mut self, end: LogOffset, skip: LogOffset, store: &mut Store) -> Option<Move> {
        let bytes = &self.record.bytes[..];
        while self.at < end {
            let (mut at, mut before) = (self.at, self.focus);
            let action = match Event::read(bytes, &mut self.at) {
                Event::Statement(schema) => match self.statement(schema, store) {
                    Some(attempts) => Action::Apply { attempts },
                    None => continue,
                },
                Event::Subtrace(length) => {
                    let events = self.record.subtrace(self.at, length);
                    self.at = events.end;
                    self.pending.push(events);
                    continue;
                }
                Event::Retract(count) => {
                    self.pending.truncate(self.pending.len() - count);
                    continue;
                }
                Event::Enter { index, long } => {
                    self.enter(index, at, if long { skip } else { LogOffset::START }, store)
                }
                Event::Leave => {
                    let frame = self.frames.pop().expect("each subderivation that is left was entered");
                    if self.changes.len() > self.own_changes {
                        // The run was stopped before this list or multiset was flattened.
                        let raw = with_changes(store, self.focus, &self.changes[self.own_changes..]);
                        self.turn_into(raw);
                    }
                    (at, before, self.own_changes) = (frame.at, frame.term, frame.changes);
                    let result = std::mem::replace(&mut self.focus, frame.term);
                    self.replace(frame.index, result, store);
                    Action::Leave { index: frame.index as u32, result }
                }
                Event::Flat => self.flat(store),
                Event::Builtin { .. } => {
                    let result = read_term(bytes, &mut self.at, store);
                    self.turn_into(result);
                    Action::Builtin
                }
                Event::Arithmetic => {
                    let result = float_arithmetic(store, before).expect("the redex had a result");
                    self.turn_into(result);
                    Action::Builtin
                }
                Event::Branch(argument) => {
                    self.turn_into(store.fixed_argument(before, argument));
                    Action::Branch(argument)
                }
                Event::Reuse(derivation) => {
                    let result = read_term(bytes, &mut self.at, store);
                    self.turn_into(result);
                    Action::Reuse(derivation)
                }
            };
            return Some(Move { action, at, before, after: self.focus });
        }
        None
    }

    #[inline]
    fn turn_into(&mut self, term: Term) {
        (self.focus, self.refuted) = (term, 0);
        self.changes.truncate(self.own_changes);
    }

    #[inline(always)]
    fn enter(&mut self, index: usize, at: LogOffset, skip: LogOffset, store: &mut Store) -> Action {
        let own = &self.changes[self.own_changes..];
        let changed = own.binary_search_by_key(&index, |part| part.index);
        let argument = changed.map_or_else(|_| store.argument(self.focus, index), |at| own[at].term);
        if let Some(span) = (skip > at).then(|| self.record.span(at))
            && let Some(result) = span.result.filter(|_| span.end <= skip)
        {
            self.at = span.end;
            let result = store.pinned(result);
            self.replace(index, result, store);
            return Action::Skip { index: index as u32, argument, result };
        }
        self.frames.push(Frame { term: self.focus, index, changes: self.own_changes, at });
        (self.focus, self.own_changes, self.refuted) = (argument, self.changes.len(), 0);
        Action::Enter
    }

    #[inline(always)]
    fn replace(&mut self, index: usize, term: Term, store: &mut Store) {
        let symbol = store.symbol(self.focus);
        self.refuted = 0;
        if !store.is_arranged(symbol) {
            self.focus = store.with_argument(self.focus, index, term);
        } else if store.axioms(symbol).assoc {
            note_change(&mut self.changes, self.own_changes, PlacedArgument { index, term });
        } else {
            self.focus = with_changes(store, self.focus, &[PlacedArgument { index, term }]);
        }
    }

    fn flat(&mut self, store: &mut Store) -> Action {
        let (start, symbol) = (self.parts.len(), store.symbol(self.focus));
        let mut flattened = self.focus;
        if store.axioms(symbol).assoc {
            list_parts(store, self.focus, &self.changes[self.own_changes..], &mut self.parts);
            flattened = flatten(store, self.focus, &self.parts[start..]);
        } else if store.is_arranged(symbol) {
            let arguments: SmallVec<[Term; 2]> = store.arguments(self.focus).collect();
            flattened = store.remake(self.focus, &arguments);
        }
        self.turn_into(flattened);
        Action::Flat { parts: start as u32..self.parts.len() as u32 }
    }

    /// Gives the attempts of the move, unless the statement was refuted.
    #[inline(always)]
    fn statement(&mut self, number: usize, store: &mut Store) -> Option<Range<u32>> {
        let schema = &self.record.schemas[number];
        let (first_slot, first_subtrace) = (self.slots.len(), self.subtraces.len());
        self.attempts.push(Attempt {
            schema: number as u32,
            slots: first_slot as u32,
            subtraces: first_subtrace as u32,
        });
        self.slots.resize(first_slot + schema.slots, self.focus);
        let slots = &mut self.slots[first_slot..];
        schema.read(&self.record.bytes, &mut self.at, store, self.focus, slots);
        if !schema.subtraces.is_empty() {
            let staying = self.pending.len() - schema.subtraces.len();
            self.subtraces.extend_from_slice(&self.pending[staying..]);
            if schema.effect != Effect::Refuted {
                self.pending.truncate(staying);
            }
        }
        let end = self.attempts.len() as u32;
        let start = end - 1 - if matches!(schema.effect, Effect::Equation(_)) { self.refuted } else { 0 };
        let after = match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => schema.side(rhs, slots, store),
            Effect::Membership(sort) => store.with_sort(self.focus, sort),
            Effect::Goal => self.focus,
            Effect::Refuted => {
                self.refuted += 1;
                return None;
            }
        };
        self.turn_into(after);
        Some(start..end)
    }
}
