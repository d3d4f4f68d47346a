//! A finished log: its bytes, the tables that they refer to, and reading them without a replay.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::event::{Event, LONG_SUBTRACE, SUBTRACE_HEADER, read_number};
use crate::term::Pin;
use crate::theory::{DerivedTable, Module, StatementId};
use crate::trace::{Descents, Effect, LogOffset, OffsetRange, StepSchema};

/// A long subderivation or subtrace, from its first byte to just past its last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LongSpan {
    pub(super) start: LogOffset,
    pub(crate) end: LogOffset,
    pub(crate) result: Option<Pin>,
}

/// Everything that was recorded. The trace of the run shares it with those nested in its steps.
#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) module: Arc<Module>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) schemas: Vec<StepSchema>,
    /// In order of their starts, once the log is finished.
    pub(super) spans: Vec<LongSpan>,
    pub(crate) shared: Vec<Range<LogOffset>>,
    /// Offsets outside every subderivation, each with the state there.
    pub(crate) checkpoints: Vec<(LogOffset, Pin)>,
    /// The offsets outside every subderivation at which the events of a rule step begin, its conditions first.
    pub(crate) rule_starts: FixedBitSet,
    /// The offsets of the rules that applied, other than in conditions.
    pub(super) rules: FixedBitSet,
    /// What the slicer works out of the module, once for all slices of the run.
    pub(crate) slicing_facts: DerivedTable,
    pub(crate) descents: Descents,
    /// By tag: how many steps an event of that one byte takes, other than a rule or a goal, or else [`LONGER`].
    pub(super) tag_steps: [u8; 256],
}

pub(super) const LONGER: u8 = 2;

impl Record {
    /// Just past its last byte.
    #[inline(always)]
    pub(crate) fn end(&self) -> LogOffset {
        LogOffset::end_of(&self.bytes)
    }

    pub(crate) fn span(&self, start: LogOffset) -> LongSpan {
        self.spans[self.spans.partition_point(|span| span.start < start)]
    }

    /// The events of the subtrace whose header ends at `start`.
    #[inline]
    pub(crate) fn subtrace(&self, start: LogOffset, length: u8) -> Range<LogOffset> {
        match length {
            LONG_SUBTRACE => start..self.span(start - SUBTRACE_HEADER).end,
            _ => start..start + usize::from(length),
        }
    }

    /// Whether a rule step begins at one of these offsets.
    pub(crate) fn starts_rule_step(&self, offsets: Range<LogOffset>) -> bool {
        has_any(&self.rule_starts, offsets)
    }

    /// Whether a rule applied at one of these offsets, other than in a condition.
    #[inline]
    pub(crate) fn has_rule(&self, offsets: Range<LogOffset>) -> bool {
        has_any(&self.rules, offsets)
    }

    pub(crate) fn bytes(&self, events: Range<LogOffset>) -> &[u8] {
        &self.bytes[events.indices()]
    }

    /// The statements that some events name, in conditions too, each once.
    pub(crate) fn statements(&self, events: Range<LogOffset>) -> Vec<StatementId> {
        let statement = |event| match event {
            Event::Statement(schema) => Some(self.schemas[schema].statement),
            _ => None,
        };
        let mut statements: Vec<StatementId> = self.events(events).filter_map(statement).collect();
        statements.sort_unstable();
        statements.dedup();
        statements
    }

    /// Whether some events apply plain statements, and nothing else happens in them.
    pub(crate) fn is_plain(&self, events: Range<LogOffset>) -> bool {
        self.events(events).all(|event| match event {
            Event::Enter { long: false, .. } | Event::Leave => true,
            Event::Statement(schema) => self.schemas[schema].is_plain,
            _ => false,
        })
    }

    /// The events in a range, those of conditions too.
    pub(crate) fn events(&self, range: Range<LogOffset>) -> Events<'_> {
        Events { record: self, range }
    }

    pub(super) fn classify_tags(&mut self) {
        for tag in u8::MIN..=u8::MAX {
            let mut end = LogOffset::START;
            let event = Event::read(&[tag, 0], &mut end);
            let is_short = |schema: &StepSchema| schema.numbers() == 0;
            self.tag_steps[usize::from(tag)] = match event {
                _ if end.index() > 1 => LONGER,
                Event::Enter { .. } | Event::Leave | Event::Flat => 0,
                Event::Branch(_) | Event::Arithmetic => 1,
                Event::Statement(schema) => match self.schemas.get(schema).filter(|it| is_short(it)) {
                    Some(StepSchema { effect: Effect::Equation(_) | Effect::Membership(_), .. }) => 1,
                    _ => LONGER,
                },
                _ => LONGER,
            };
        }
    }

    /// Passes the events of one byte at the start of a range, with at most `most` steps among them. Gives how many
    /// there were, and the offset of the last. Most of a log is such events, and this takes no branch on their kind.
    #[inline]
    pub(crate) fn pass_short_events(&self, events: &mut Range<LogOffset>, most: usize) -> (usize, LogOffset) {
        let (mut steps, mut last, mut passed) = (0, 0, 0);
        for &tag in self.bytes(events.clone()) {
            let own = self.tag_steps[usize::from(tag)];
            if own == LONGER || steps + usize::from(own) > most {
                break;
            }
            last = std::hint::select_unpredictable(own == 1, passed, last);
            (steps, passed) = (steps + usize::from(own), passed + 1);
        }
        let last = events.start + last;
        events.start += passed;
        (steps, last)
    }

    /// Tells `count` of the events in a range, those of conditions too, with how often each occurs. It may tell of one
    /// several times.
    pub(crate) fn count_events(&self, mut events: Range<LogOffset>, mut count: impl FnMut(Event, u64)) {
        let mut by_tag = [0; 256];
        while !events.is_empty() {
            let tag = usize::from(self.bytes[events.start.index()]);
            if self.tag_steps[tag] == LONGER {
                count(self.skim(&mut events.start), 1);
            } else {
                by_tag[tag] += 1;
                events.start += 1;
            }
        }
        for (tag, times) in (u8::MIN..=u8::MAX).zip(by_tag).filter(|&(_, times)| times > 0) {
            count(Event::read(&[tag], &mut { LogOffset::START }), times);
        }
    }

    /// Reads an event without replaying it, and moves past its numbers. It goes into subtraces.
    #[inline(always)]
    pub(crate) fn skim(&self, at: &mut LogOffset) -> Event {
        let event = Event::read(&self.bytes, at);
        let numbers = match event {
            Event::Builtin { .. } | Event::Reuse(_) => 1,
            Event::Statement(schema) => self.schemas[schema].numbers(),
            _ => 0,
        };
        for _ in 0..numbers {
            read_number(&self.bytes, at);
        }
        event
    }
}

#[inline]
fn has_any(set: &FixedBitSet, offsets: Range<LogOffset>) -> bool {
    let offsets = offsets.indices();
    let end = offsets.end.min(set.len());
    offsets.start < end && set.contains_any_in_range(offsets.start..end)
}

pub(crate) struct Events<'a> {
    record: &'a Record,
    range: Range<LogOffset>,
}

impl Iterator for Events<'_> {
    type Item = Event;

    #[inline(always)]
    fn next(&mut self) -> Option<Event> {
        if self.range.is_empty() { None } else { Some(self.record.skim(&mut self.range.start)) }
    }
}
