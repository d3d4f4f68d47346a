//! A recorded run, and the questions that can be put to it.
//!
//! `choice` and `record` make a [`TracedRun`]. `inquiry` turns a [`Query`] into a slice of it, with
//! `position`, `pattern` and `explain` for the three kinds of criterion. `saved` makes a file of a run and a
//! run of a file, and `bench` and `steer` put it on the engine again. The stepper moves with a `walk`, and
//! asks through `lookup` and `why_not`.

mod bench;
mod choice;
mod explain;
mod inquiry;
mod lookup;
mod nearest;
mod pattern;
mod position;
mod program;
mod record;
mod saved;
mod steer;
mod walk;
mod why_not;

use std::sync::{Arc, LazyLock};

pub(crate) use bench::Benchmark;
pub(crate) use choice::RunChoice;
pub(crate) use inquiry::{Inquiry, Query};
pub(crate) use position::{parse_position, position_text, printed_arity};
pub(crate) use record::Method;
pub(crate) use saved::{check_destination, is_trace_file};
pub(crate) use steer::Choice;
pub(crate) use walk::Walk;

use super::definitions::Definition;
use super::{Stopped, excerpt};
use crate::engine::{Engine, Stop};
use crate::syntax::{Diagnostic, Sources, Span};
use crate::term::Term;
use crate::theory::mixfix::{PrintOptions, Printer};
use crate::theory::{Builtin, Expr, KindId, Scope, Signature, Statement, StatementId};
use crate::trace::Trace;

/// Everything needed to slice and show one run. It needs no file and no session.
pub(crate) struct TracedRun {
    pub(crate) sources: Sources,
    pub(crate) scope: Arc<Scope>,
    /// Its store holds the trace's terms.
    pub(crate) engine: Engine,
    pub(crate) trace: Trace,
    pub(crate) origin: Origin,
    /// The limit that cut the run short.
    pub(crate) stopped: Option<Stopped>,
}

/// What a run was the answer to.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// Where messages about the whole run point.
    pub(crate) place: Span,
    /// The name of the file that the path was read from.
    pub(crate) listing: Option<String>,
    /// The command, as Maude would repeat it. A listing may not tell it.
    pub(crate) command: Option<String>,
    pub(crate) question: Option<Question>,
    /// In a counterexample, the number of rule steps before its loop. If that is all, it ends in a deadlock.
    pub(crate) loop_start: Option<usize>,
    /// The modules and views that were defined before it ran.
    pub(crate) definitions: Vec<Definition>,
    /// How to make the run again, and how many rewrites it took.
    pub(crate) method: Method,
    pub(crate) rewrites: u64,
}

/// What `--explain` explains.
#[derive(Clone, Debug)]
pub(crate) enum Question {
    /// The goal that the last state meets, and how many of its solutions there come before the one meant.
    Search { goal: Statement, skipped: usize },
    /// The formula that the path falsifies.
    Formula(Expr),
}

impl Question {
    /// Whether it can be asked of states of this kind.
    fn is_about(&self, states: KindId, signature: &Signature) -> bool {
        match self {
            Self::Search { goal, .. } => goal.lhs.kind(signature) == states,
            Self::Formula(formula) => (signature.builtin(Builtin::Satisfies)).is_some_and(|satisfies| {
                signature.symbol(satisfies).domain == [states, formula.kind(signature)]
            }),
        }
    }
}

/// Why there is no answer.
#[derive(Debug)]
pub(crate) enum Failure {
    Faulty(Diagnostic),
    Stopped(Stopped),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Faulty(error)
    }
}

/// Prints each term on one line, whatever its `format` attributes say.
pub(crate) fn line_printer(scope: &Scope) -> Printer<'_> {
    static ONE_LINE: LazyLock<PrintOptions> = LazyLock::new(PrintOptions::one_line);
    scope.printer().with_options(&ONE_LINE)
}

impl TracedRun {
    pub(crate) fn new(
        sources: Sources,
        scope: Arc<Scope>,
        engine: Engine,
        trace: Trace,
        origin: Origin,
    ) -> Self {
        Self { sources, scope, engine, trace, origin, stopped: None }
    }

    /// One line that says which run it is.
    pub(crate) fn title(&self) -> String {
        match &self.origin {
            Origin { listing: Some(file), .. } => {
                format!("The path in {file}, in {}", self.scope.module.name)
            }
            Origin { command, .. } => command.clone().unwrap_or_default(),
        }
    }

    pub(crate) fn excerpt(&self, term: Term, width: usize) -> String {
        excerpt(line_printer(&self.scope), &self.engine.store, term, width)
    }

    /// A statement's label, or else its file and line.
    pub(crate) fn statement_name(&self, id: StatementId) -> String {
        let statement = self.scope.module.statement(id);
        let (file, line) = self.sources.location(statement.span);
        statement.label.as_deref().map_or_else(|| format!("{file}:{line}"), str::to_owned)
    }

    /// For a limit that was reached in answering a question about the run.
    fn failure(&self, stop: Stop) -> Failure {
        Failure::Stopped(Stopped::new(
            stop,
            &self.engine,
            &self.scope,
            &self.sources,
            self.origin.place,
            None,
        ))
    }
}
