//! What a check finds.

use crate::base::Diagnostic;
use crate::engine::Stop;
use crate::mixfix::{Printer, excerpt};
use crate::term::{Store, Term};
use crate::theory::{Module, StatementId};
use crate::trace::StepNumber;

const TERM_WIDTH: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verified {
    /// The concretizations that took every kept step.
    pub(crate) rounds: usize,
    /// Those that were given up: matching or a membership took too long on them, or they turned out not to meet
    /// the assumptions of a `data` slice.
    pub(crate) undecided: usize,
}

#[derive(Debug)]
pub(crate) enum VerifyFailure {
    Broken(Breach),
    Stop(Stop),
}

/// How the promise fails. Of the ways in which a step can, later ones got further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum BreachKind {
    RealState,
    StateBefore,
    NoMatch,
    /// An equation that is tried before this one applies.
    Forestalled(StatementId),
    /// A set whose elements the slice counts has two equal ones.
    RepeatedElement,
    Condition,
    StateAfter,
    /// The engine, left to simplify, came to another state.
    Simplified,
    /// What a value slice hides has flowed into what it observes.
    Value,
}

/// A concretization for which the promise fails. Its terms last until the store is collected or released.
#[derive(Debug)]
pub(crate) struct Breach {
    /// At the detail of the report; 0 is the first state.
    pub(super) step: StepNumber,
    pub(super) statement: Option<StatementId>,
    pub(super) fault: BreachKind,
    pub(super) start: Term,
    pub(super) reached: Term,
}

impl Breach {
    pub(crate) fn diagnostic(&self, module: &Module, store: &Store, printer: Printer<'_>) -> Diagnostic {
        let name = |id: StatementId| match &module.statement(id).label {
            Some(label) => format!("`{label}`"),
            None => format!("`{}`", printer.statement(module.statement(id))),
        };
        let what = self.statement.map_or_else(|| "the step".to_owned(), name);
        let reason = match self.fault {
            BreachKind::RealState => "the real state is no instance of its slice".to_owned(),
            BreachKind::StateBefore => format!("the state before {what} is no instance of its slice"),
            BreachKind::NoMatch => format!("{what} does not apply"),
            BreachKind::Forestalled(rival) => format!("{} applies before {what} is tried", name(rival)),
            BreachKind::RepeatedElement => {
                format!("a set that {what} reads has equal elements, which would be merged")
            }
            BreachKind::Condition => format!("the conditions of {what} do not hold"),
            BreachKind::StateAfter => format!("the state after {what} is no instance of its slice"),
            BreachKind::Simplified => {
                "the equations lead to a state that is no instance of its slice".to_owned()
            }
            BreachKind::Value => "the same steps give another observed value".to_owned(),
        };
        let show = |term| excerpt(printer, store, term, TERM_WIDTH);
        let message = format!("the slice fails verification at step {}: {reason}", self.step);
        Diagnostic::error(message, self.statement.map(|id| module.statement(id).span))
            .with_note(format!("the concretization: {}", show(self.start)))
            .with_note(format!("it had come to: {}", show(self.reached)))
            .with_note(
                "this is a fault in rwl, and the slice may leave out a cause; `--trace` shows every step",
            )
    }
}
