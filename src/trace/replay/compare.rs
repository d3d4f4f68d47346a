//! Finds where two runs of one module part ways, without replaying either.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::steps::step_of;
use crate::base::deep;
use crate::term::Store;
use crate::trace::record::event::{Event, read_number, read_term};
use crate::trace::record::overlay::MatchHint;
use crate::trace::{LogOffset, Record, StepNumber, Trace};

/// The first steps of two traces that differ, by their numbers at [`Detail::Equations`](super::Detail). `None`
/// stands for a trace that has ended.
///
/// Steps are the same if they apply the same statement or built-in at the same place, with the same match and
/// result, and the same steps in their conditions. Attempts that failed do not count, since an engine may spare
/// itself some, nor does whether a derivation was shared.
pub(crate) fn first_difference(traces: [&Trace; 2], store: &Store) -> Option<[Option<StepNumber>; 2]> {
    part_ways(traces.map(|trace| Walk::new(trace.record(), trace.events())), store)
}

fn part_ways([mut left, mut right]: [Walk; 2], store: &Store) -> Option<[Option<StepNumber>; 2]> {
    let (mut ours, mut theirs) = (left.next(), right.next());
    loop {
        match (ours, theirs) {
            (None, None) => return None,
            (Some(a), Some(b))
                if is_same((left.record, a), (right.record, b), store)
                    && conditions_agree(&left, &right, store) =>
            {
                (ours, theirs) = (left.next(), right.next());
            }
            (Some(Seen { event: Event::Reuse(id), .. }), _) => ours = left.open(id),
            (_, Some(Seen { event: Event::Reuse(id), .. })) => theirs = right.open(id),
            _ => return Some([ours.map(|_| left.steps), theirs.map(|_| right.steps)]),
        }
    }
}

/// Of the steps that two walks have just come to, which apply the same statement.
fn conditions_agree(left: &Walk, right: &Walk, store: &Store) -> bool {
    left.conditions.iter().zip(&right.conditions).all(|(ours, theirs)| {
        let walks = [Walk::new(left.record, ours.clone()), Walk::new(right.record, theirs.clone())];
        deep(|| part_ways(walks, store)).is_none()
    })
}

#[derive(Clone, Copy)]
struct Seen {
    event: Event,
    /// The offset of its numbers.
    numbers: LogOffset,
    /// A hash of its position, since to compare positions would cost their length at each step.
    place: u64,
}

struct Walk<'a> {
    record: &'a Record,
    /// What remains of the trace, and then of each shared derivation that was opened.
    remaining: Vec<Range<LogOffset>>,
    places: Vec<u64>,
    /// The subtraces that no statement has taken yet, and those of the latest step.
    pending: Vec<Range<LogOffset>>,
    conditions: Vec<Range<LogOffset>>,
    steps: StepNumber,
}

impl<'a> Walk<'a> {
    fn new(record: &'a Record, events: Range<LogOffset>) -> Self {
        Self {
            record,
            remaining: vec![events],
            places: Vec::new(),
            pending: Vec::new(),
            conditions: Vec::new(),
            steps: StepNumber::ZERO,
        }
    }

    /// Goes through a shared derivation in place of the step that stands for it.
    fn open(&mut self, derivation: usize) -> Option<Seen> {
        self.remaining.push(self.record.shared[derivation].clone());
        self.next()
    }

    fn next(&mut self) -> Option<Seen> {
        loop {
            while self.remaining.pop_if(|events| events.start >= events.end).is_some() {}
            let (events, place) = (self.remaining.last_mut()?, self.places.last().copied().unwrap_or(1));
            let mut numbers = events.start;
            Event::read(&self.record.bytes, &mut numbers);
            match self.record.skim(&mut events.start) {
                Event::Enter { index, .. } => self.places.push(FxBuildHasher.hash_one((place, index))),
                Event::Leave => drop(self.places.pop()),
                Event::Subtrace(length) => {
                    let subtrace = self.record.subtrace(events.start, length);
                    events.start = subtrace.end;
                    self.pending.push(subtrace);
                }
                Event::Retract(count) => self.pending.truncate(self.pending.len() - count),
                event if step_of(self.record, event).is_some() => {
                    let own = if let Event::Statement(schema) = event {
                        self.record.schemas[schema].subtraces.len()
                    } else {
                        0
                    };
                    self.conditions = self.pending.split_off(self.pending.len() - own);
                    self.steps += usize::from(self.remaining.len() == 1);
                    return Some(Seen { event, numbers, place });
                }
                _ => {}
            }
        }
    }
}

fn is_same((ours, mut a): (&Record, Seen), (theirs, mut b): (&Record, Seen), store: &Store) -> bool {
    let mut agree = |is_term: bool| match is_term {
        true => store.equal(
            read_term(&ours.bytes, &mut a.numbers, store),
            read_term(&theirs.bytes, &mut b.numbers, store),
        ),
        false => read_number(&ours.bytes, &mut a.numbers) == read_number(&theirs.bytes, &mut b.numbers),
    };
    a.place == b.place
        && match (a.event, b.event) {
            (Event::Statement(left), Event::Statement(right)) => {
                let (schema, other) = (&ours.schemas[left], &theirs.schemas[right]);
                (schema.statement, schema.variant) == (other.statement, other.variant)
                    && (!schema.in_tower || agree(true))
                    && schema.overlay.hints.iter().all(|hint| agree(matches!(hint, MatchHint::Value(_))))
            }
            (Event::Builtin { .. }, Event::Builtin { .. }) | (Event::Reuse(_), Event::Reuse(_)) => {
                agree(true)
            }
            (left, right) => left == right,
        }
}
