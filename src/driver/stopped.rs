//! What to tell a user whose run reached a limit.

use std::cmp::Reverse;

use super::{clipped, counted};
use crate::engine::{Engine, PATTERN_LIMIT, Stop};
use crate::syntax::{Diagnostic, Severity, Sources, Span};
use crate::theory::Scope;

const STATEMENTS_NAMED: usize = 5;
const ADVICE: &str = "if the run does end, raise the limit with";
const EARLIER: &str = "the recorded run did not end: it was ";
const STATEMENT_WIDTH: usize = 100;

#[derive(Debug)]
pub(crate) struct Stopped {
    pub(crate) stop: Stop,
    /// Says which limit it was, how far the run got, and which statements fired most.
    pub(crate) diagnostic: Diagnostic,
}

impl Stopped {
    /// `command` is the place of the command that ran, and `states` the number that its search had found.
    pub(crate) fn new(
        stop: Stop,
        engine: &Engine,
        scope: &Scope,
        sources: &Sources,
        command: Span,
        states: Option<usize>,
    ) -> Self {
        let limits = &engine.limits;
        let (cause, flag) = match stop {
            Stop::Rewrites => {
                (limit(limits.max_rewrites.map(|most| counted(most, "rewrite"))), "--max-rewrites")
            }
            Stop::States => {
                (limit(limits.max_states.map(|most| counted(most as u64, "state"))), "--max-states")
            }
            Stop::Memory => {
                (limit(limits.max_memory.map(|most| format!("{} of memory", size(most)))), "--max-memory")
            }
            Stop::Time => ("stopped at the time limit".to_owned(), "--timeout"),
            Stop::Interrupted => ("interrupted".to_owned(), ""),
            Stop::TooLarge(what) => (format!("stopped: {what}"), ""),
            Stop::PatternSize => (
                format!(
                    "stopped at a statement too large to compile: split it, or keep it under {}",
                    counted(PATTERN_LIMIT as u64, "symbol")
                ),
                "",
            ),
        };
        let mut progress = format!("the run had made {}", counted(engine.rewrites(), "rewrite"));
        if let Some(states) = states {
            progress += &format!(" and found {}", counted(states as u64, "state"));
        }
        let mut diagnostic = Diagnostic::error(cause, command).with_note(progress);
        diagnostic.notes.extend(busiest(engine, scope, sources));
        if !flag.is_empty() {
            diagnostic.notes.push(format!("{ADVICE} {flag}"));
        }
        Self { stop, diagnostic }
    }

    /// What the user was told, for a trace file to keep.
    pub(super) fn account(&self) -> (String, Vec<String>) {
        let is_advice = |note: &&String| note.starts_with(ADVICE);
        let message = self.diagnostic.message.strip_prefix(EARLIER).unwrap_or(&self.diagnostic.message);
        (message.to_owned(), self.diagnostic.notes.iter().filter(|note| !is_advice(note)).cloned().collect())
    }

    /// For a saved run. Its stop is only a warning now, and which limit it was no longer matters.
    pub(super) fn earlier((message, notes): (String, Vec<String>)) -> Self {
        let warning = Diagnostic::warning(format!("{EARLIER}{message}"), None);
        Self { stop: Stop::Rewrites, diagnostic: Diagnostic { notes, ..warning } }
    }

    pub(crate) fn is_earlier(&self) -> bool {
        self.diagnostic.severity == Severity::Warning
    }
}

fn limit(amount: Option<String>) -> String {
    amount.map_or_else(
        || "stopped at the engine's capacity".to_owned(),
        |most| format!("stopped at the limit of {most}"),
    )
}

fn size(bytes: usize) -> String {
    if bytes < 1 << 20 { format!("{} KB", bytes >> 10) } else { format!("{} MB", bytes >> 20) }
}

fn busiest(engine: &Engine, scope: &Scope, sources: &Sources) -> Option<String> {
    let counts = engine.fired().iter().copied().zip(&scope.module.statements);
    let mut fired: Vec<_> = counts.filter(|&(count, _)| count > 0).collect();
    fired.sort_by_key(|&(count, _)| Reverse(count));
    let width = fired.first()?.0.to_string().len();
    let mut note = "these fired most:".to_owned();
    for (count, statement) in fired.into_iter().take(STATEMENTS_NAMED) {
        let (file, line) = sources.location(statement.span);
        let text = clipped(sources.text(statement.span), STATEMENT_WIDTH);
        note += &format!("\n  {count:>width$} × {file}:{line}  {text}");
    }
    Some(note)
}
