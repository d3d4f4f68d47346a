//! Stretches of a log that need no replay, because all of their result is needed and they lose nothing.
//!
//! With `eq norm(< X, Y >) = sqrt(X * X + Y * Y)`, all of the result needs all of the call, whatever the numbers are, and
//! every step is kept. So it is for any derivation whose statements pass on all that they match, and whose built-ins read
//! all of their arguments. Its bytes tell that, and are far quicker to read than to replay.

use std::ops::Range;

use crate::slice::Mode;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::findings::Findings;
use crate::trace::{Event, LogOffset, OffsetRange, Record, StepSchema};

/// Reading this many bytes in vain costs no more than the step that it was for.
const SHORT: usize = 64;

pub(super) struct LosslessStretches<'a> {
    record: &'a Record,
    /// Whether any stretch can be lossless. With memberships, a walk must note the sorts that no step explains.
    may_exist: bool,
    follows_conditions: bool,
    /// How many more bytes may be read in vain. Nested stretches that end in one lossy step would take quadratic time.
    patience: usize,
}

impl<'a> LosslessStretches<'a> {
    pub(super) fn new(record: &'a Record, operations: &DemandOperations) -> Self {
        let may_exist = !operations.competing.has_any_membership;
        #[cfg(test)]
        let may_exist = may_exist && !IS_IGNORED.get();
        Self {
            record,
            may_exist,
            follows_conditions: operations.mode != Mode::Data,
            patience: record.bytes.len(),
        }
    }

    /// Whether all of what some events make needs all of what they start from, and each of their steps.
    #[inline]
    pub(super) fn is_lossless(&mut self, events: Range<LogOffset>) -> bool {
        if !self.may_exist || (self.patience == 0 && events.len() > SHORT) {
            return false;
        }
        let mut at = events.start;
        while at < events.end {
            if !self.loses_nothing(self.record.skim(&mut at)) {
                self.patience = self.patience.saturating_sub((at - events.start).saturating_sub(SHORT));
                return false;
            }
        }
        true
    }

    /// Counts the statements of a lossless stretch. If it is of the trace itself, and so comes with the `flats` that the
    /// walk has just passed, this also marks its steps as kept and gives the offset of the last.
    pub(super) fn keep_each(
        &self,
        events: Range<LogOffset>,
        findings: &mut Findings,
        flats: Option<&mut Vec<LogOffset>>,
    ) -> Option<LogOffset> {
        // The events from `own` on are those of the trace itself, until a condition starts.
        let (record, mut next, mut own) =
            (self.record, events.start, if flats.is_some() { events.start } else { events.end });
        let (mut first_flats, mut last_step) = (Vec::new(), None);
        while next < events.end {
            let (at, event) = (next, record.skim(&mut next));
            if let Event::Statement(schema) = event {
                findings.applied[record.schemas[schema].statement.index()] += 1;
            }
            match event {
                _ if at < own => {}
                Event::Enter { .. } | Event::Leave => {}
                Event::Subtrace(length) => own = record.subtrace(next, length).end,
                Event::Flat if last_step.is_none() => first_flats.push(at),
                Event::Flat => findings.flats.insert(at),
                _ => {
                    findings.kept.insert(at);
                    last_step = Some(at);
                }
            }
        }
        let flats = flats?;
        if last_step.is_some() {
            flats.drain(..).for_each(|at| findings.flats.insert(at));
        }
        flats.append(&mut first_flats);
        last_step
    }

    #[inline(always)]
    fn loses_nothing(&self, event: Event) -> bool {
        match event {
            Event::Statement(schema) => {
                matches!(self.record.schemas[schema], StepSchema { is_lossless: true, .. })
            }
            Event::Enter { .. } | Event::Leave | Event::Flat | Event::Arithmetic => true,
            Event::Builtin { is_function } => is_function,
            Event::Subtrace(_) => self.follows_conditions,
            Event::Branch(_) | Event::Retract(_) | Event::Reuse(_) => false,
        }
    }
}

#[cfg(test)]
thread_local! {
    /// Has the walks of this thread replay everything, so that a test can hold the short cut to them.
    pub(crate) static IS_IGNORED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}
