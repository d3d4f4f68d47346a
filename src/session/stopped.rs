//! What to tell a user whose run reached a limit.

use std::cmp::Reverse;

use crate::base::{Diagnostic, Sources, Span, Unanswered, clipped, counted, grouped};
use crate::engine::{Engine, PATTERN_LIMIT, Refusal, Stop};
use crate::theory::Statement;

const STATEMENTS_NAMED: usize = 5;
const STATEMENT_WIDTH: usize = 100;

#[derive(Debug)]
pub(crate) struct Stopped {
    /// `None` for a run from a trace file: it was stopped long ago, and no flag would now take it further.
    pub(crate) stop: Option<Stop>,
    /// The command that ran.
    pub(crate) place: Option<Span>,
    /// Which limit it was.
    pub(crate) message: String,
    /// How far the run got, and which statements fired most.
    pub(crate) notes: Vec<String>,
}

impl Stopped {
    /// `command` is the place of the command that ran, and `states` the number that its search had found.
    pub(crate) fn new(
        stop: Stop,
        engine: &Engine,
        sources: &Sources,
        command: Span,
        states: Option<usize>,
    ) -> Self {
        let mut progress = format!("the run had made {}", counted(engine.rewrites(), "rewrite"));
        if let Some(states) = states {
            progress += &format!(" and found {}", counted(states as u64, "state"));
        }
        let notes = std::iter::once(progress)
            .chain(busiest(engine, sources))
            .chain(waiting(engine, sources))
            .collect();
        Self { stop: Some(stop), place: Some(command), message: cause(stop, engine), notes }
    }

    /// An error, or only a warning if the run is from a file.
    pub(crate) fn diagnostic(&self) -> Diagnostic {
        let heading = match self.stop {
            Some(_) => Diagnostic::error(&self.message, self.place),
            None => {
                Diagnostic::warning(format!("the recorded run did not end: it was {}", self.message), None)
            }
        };
        let advice =
            self.stop.and_then(flag).map(|flag| format!("to go further, raise the limit with {flag}"));
        Diagnostic { notes: self.notes.iter().cloned().chain(advice).collect(), ..heading }
    }
}

fn cause(stop: Stop, engine: &Engine) -> String {
    let limits = &engine.limits;
    let at_limit = |amount: Option<String>| match amount {
        Some(most) => format!("stopped at the limit of {most}"),
        None => "stopped at the engine's capacity".to_owned(),
    };
    match stop {
        Stop::Rewrites => at_limit(limits.max_rewrites.map(|most| counted(most, "rewrite"))),
        Stop::States => at_limit(limits.max_states.map(|most| counted(most as u64, "state"))),
        Stop::Memory => at_limit(limits.max_memory.map(|most| format!("{} of memory", size(most)))),
        Stop::Time => "stopped at the time limit".to_owned(),
        Stop::Interrupted => "interrupted".to_owned(),
        Stop::TooLarge(what) => format!("stopped: {what}"),
        Stop::Miscompiled(defect) => {
            format!("stopped by a bug in rwl: its compiled code {defect}; please report this")
        }
        Stop::Watched => "stopped at the violation of an assertion".to_owned(),
        Stop::Refused => match engine.refusal() {
            Some(Refusal { operator, feature }) => {
                format!("stopped at a call of `{operator}`, which is not supported: it needs {feature}")
            }
            None => "stopped at a call that is not supported".to_owned(),
        },
        Stop::PatternSize => {
            let most = counted(PATTERN_LIMIT as u64, "symbol");
            format!("stopped at a statement too large to compile: split it, or keep it under {most}")
        }
    }
}

fn flag(stop: Stop) -> Option<&'static str> {
    match stop {
        Stop::Rewrites => Some("--max-rewrites"),
        Stop::States => Some("--max-states"),
        Stop::Memory => Some("--max-memory"),
        Stop::Time => Some("--timeout"),
        Stop::Interrupted
        | Stop::TooLarge(_)
        | Stop::PatternSize
        | Stop::Refused
        | Stop::Watched
        | Stop::Miscompiled(_) => None,
    }
}

fn size(bytes: usize) -> String {
    match bytes {
        ..0x400 => counted(bytes as u64, "byte"),
        0x400..0x10_0000 => format!("{} KB", bytes >> 10),
        _ => format!("{} MB", grouped(bytes as u64 >> 20)),
    }
}

fn busiest(engine: &Engine, sources: &Sources) -> Option<String> {
    let counts = engine.fired().iter().copied().zip(&engine.module().statements);
    let mut fired: Vec<_> = counts.filter(|&(count, _)| count > 0).collect();
    fired.sort_by_key(|&(count, _)| Reverse(count));
    let width = grouped(fired.first()?.0).len();
    let mut note = "these fired most:".to_owned();
    for (count, statement) in fired.into_iter().take(STATEMENTS_NAMED) {
        note += &format!("\n  {:>width$} × {}", grouped(count), quoted(statement, sources));
    }
    Some(note)
}

fn waiting(engine: &Engine, sources: &Sources) -> Option<String> {
    let line = |&id| format!("\n  {}", quoted(engine.module().statement(id), sources));
    let lines: String = engine.backtrace().iter().take(STATEMENTS_NAMED).map(line).collect();
    (!lines.is_empty()).then(|| format!("it was still in the conditions of:{lines}"))
}

fn quoted(statement: &Statement, sources: &Sources) -> String {
    let (file, line) = sources.location(statement.span);
    format!("{file}:{line}  {}", clipped(sources.text(statement.span), STATEMENT_WIDTH))
}

/// Why a command or a question got no answer, in a user's terms.
pub(crate) type Failure = Unanswered<Stopped>;

impl Failure {
    pub(crate) fn into_diagnostic(self) -> Diagnostic {
        match self {
            Self::Faulty(error) => error,
            Self::Stopped(stopped) => stopped.diagnostic(),
            Self::Output(error) => Diagnostic::error(format!("cannot write the output: {error}"), None),
        }
    }
}
