//! Finds where a function call starts and ends in a log, without replaying it.
//!
//! A log has steps, not calls. But a subterm is reduced in a subderivation of its own, so the call that a step starts
//! goes on until the subderivation around that step is left, or a rule applies.

use super::steps::step_of;
use crate::term::{Store, Term};
use crate::trace::record::event::Event;
use crate::trace::{LogOffset, Moment, Outline, StepKind, Trace, TraceCursor};

impl Trace {
    /// The offsets of the steps from `from` to the end of the subderivation there, each with its depth below it.
    fn steps_in_call(&self, mut from: LogOffset) -> impl Iterator<Item = (LogOffset, usize)> {
        let (record, mut depth) = (self.record(), 0_usize);
        std::iter::from_fn(move || {
            while from < self.events().end {
                let at = from;
                match record.skim(&mut from) {
                    Event::Enter { .. } => depth += 1,
                    Event::Leave => depth = depth.checked_sub(1)?,
                    Event::Subtrace(length) => from = record.subtrace(from, length).end,
                    event => match step_of(record, event) {
                        Some((StepKind::Rule, _)) => return None,
                        Some(_) => return Some((at, depth)),
                        None => {}
                    },
                }
            }
            None
        })
    }

    /// The offset of the first step at the top of the term, by which time its arguments are reduced.
    pub(crate) fn first_step_at_top(&self) -> Option<LogOffset> {
        self.steps_in_call(self.events().start).find(|&(_, depth)| depth == 0).map(|(at, _)| at)
    }

    /// What the redex of an equation or built-in step came to in the end, and the offset of the last step to that.
    pub(crate) fn result_of_call(
        &self,
        cursor: &mut TraceCursor,
        store: &mut Store,
        step: Outline,
    ) -> Option<(Term, LogOffset)> {
        let (last, depth) = self.steps_in_call(step.first).last()?;
        let (result, _) = *cursor.path(store, Moment::After(last)).iter().nth_back(depth)?;
        Some((store.canonical(result), last))
    }
}
