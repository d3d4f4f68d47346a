//! How watching a run ends.

use super::calls::CallWatcher;
use super::goals::{Alarm, FoundViolation, WatchedGoal};
use super::states::StateWatcher;
use crate::base::{Diagnostic, clipped, counted};
use crate::modules::FlatModule;
use crate::run::{TracedRun, line_printer};

const QUOTE_WIDTH: usize = 100;

pub(crate) enum WatchOutcome {
    Held(AllClear),
    /// The run ends at the violation, which is its question.
    Violated(Box<TracedRun>),
}

/// How much was checked with no violation.
pub(crate) struct AllClear {
    pub(crate) states: u64,
    pub(crate) calls: u64,
    /// The same in words, and then a line for each assertion whose condition was never put to the test.
    pub(crate) lines: Vec<String>,
}

impl AllClear {
    pub(super) fn new(states: &StateWatcher, calls: &CallWatcher) -> Self {
        let amounts = [(&states.goals, states.states, "state"), (&calls.goals, calls.calls, "call")];
        let [states_checked, calls_checked] =
            amounts.map(|(goals, count, _)| if goals.is_empty() { 0 } else { count });
        let checked = amounts
            .iter()
            .filter(|(goals, ..)| !goals.is_empty())
            .map(|&(_, count, noun)| counted(count, noun));
        let mut lines = vec![format!("No violation in {}.", checked.collect::<Vec<_>>().join(" and "))];
        for readings in
            [&states.goals, &calls.goals].map(|goals| goals.chunk_by(is_same_text)).into_iter().flatten()
        {
            if !readings.iter().any(WatchedGoal::has_matched) {
                let text = clipped(&readings[0].assertion.text, QUOTE_WIDTH);
                lines.push(format!(
                    "The pattern of `{text}` never matched, so its condition was never tested."
                ));
            }
        }
        Self { states: states_checked, calls: calls_checked, lines }
    }
}

fn is_same_text(left: &WatchedGoal, right: &WatchedGoal) -> bool {
    left.assertion.text == right.assertion.text
}

impl Alarm {
    /// An assertion that cannot be decided is an error, since neither answer would be true.
    pub(super) fn violation(self, flat_module: &FlatModule) -> Result<FoundViolation, Diagnostic> {
        let (assertion, subject, value) = match self {
            Alarm::Violated(violation) => return Ok(violation),
            Alarm::Undecided { assertion, subject, value } => (assertion, subject, value),
        };
        let quote = |term| clipped(&line_printer(flat_module).expr(term), QUOTE_WIDTH);
        let place = match (assertion.function, subject.arguments()) {
            (Some(_), [call, result]) => format!("`{}` gave `{}`", quote(call), quote(result)),
            _ => format!("its pattern matched in `{}`", quote(&subject)),
        };
        Err(Diagnostic::error("this assertion cannot be decided", assertion.goal.span)
            .with_note(format!(
                "{place}, and there its condition gives `{}`, which is neither true nor false",
                quote(&value)
            ))
            .with_note("`-e 'reduce TERM .' --explain` says why that term does not reduce"))
    }
}
