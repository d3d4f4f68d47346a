//! A recorded run, and the questions that can be put to it.
//!
//! - `choice` and `record` make a [`TracedRun`], and `states` reads it.
//! - `slice_result` turns a [`Query`] into a slice, with `position`, `observe` and `explain` for the three kinds of
//!   criterion. `program` cuts the specification down to a slice.
//! - `saved` makes a file of a run, through a `atomic_file`, and a run of a file. `bench` puts it on the engine again.
//! - The stepper moves with a `walk`, changes the run with `steer`, and asks through `lookup` and `why_not`.

mod atomic_file;
mod bench;
mod choice;
mod record;
mod saved;
mod states;

use std::sync::{Arc, LazyLock};

pub(crate) use atomic_file::AtomicFile;
pub(crate) use bench::Benchmark;
pub(crate) use choice::RunChoice;
pub(crate) use record::{Notice, logged};
pub(crate) use saved::is_trace_file;
pub(crate) use states::{has_memberships, with_sorts};

use crate::base::{Sources, Span, Unanswered};
use crate::engine::{Engine, Stop};
use crate::mixfix::{PrintOptions, Printer, excerpt};
use crate::modules::FlatModule;
use crate::session::{Definition, Failure, Stopped};
use crate::term::Term;
use crate::theory::{Builtin, Expr, Statement, StatementId};
use crate::trace::Trace;
pub(crate) use record::Method;

/// Everything needed to slice and show one run. It needs no file and no session.
pub(crate) struct TracedRun {
    pub(crate) sources: Sources,
    pub(crate) flat_module: Arc<FlatModule>,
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

/// Prints each term on one line, whatever its `format` attributes say.
pub(crate) fn line_printer(flat_module: &FlatModule) -> Printer<'_> {
    static ONE_LINE: LazyLock<PrintOptions> = LazyLock::new(PrintOptions::one_line);
    flat_module.printer().with_options(&ONE_LINE)
}

impl TracedRun {
    /// One line that says which run it is.
    pub(crate) fn title(&self) -> String {
        match &self.origin {
            Origin { listing: Some(file), .. } => {
                format!("The path in {file}, in {}", self.flat_module.module.name)
            }
            Origin { command, .. } => command.clone().unwrap_or_default(),
        }
    }

    pub(crate) fn excerpt(&self, term: Term, width: usize) -> String {
        excerpt(line_printer(&self.flat_module), &self.engine.store, term, width)
    }

    /// A statement's label, or else its file and line.
    pub(crate) fn statement_name(&self, id: StatementId) -> String {
        let statement = self.flat_module.module.statement(id);
        let (file, line) = self.sources.location(statement.span);
        statement.label.as_deref().map_or_else(|| format!("{file}:{line}"), str::to_owned)
    }

    /// Whether it answers a search or a model check, which `--explain` needs.
    pub(crate) fn is_explicable(&self) -> bool {
        self.question().is_some()
    }

    /// The origin's question, if it can be asked of these states. A path that Maude printed may come with a command
    /// that has nothing to do with it.
    pub(crate) fn question(&self) -> Option<&Question> {
        let (signature, store) = (&self.flat_module.module.signature, &self.engine.store);
        let states = signature.sorts.kind(store.sort(self.trace.first(store)));
        self.origin.question.as_ref().filter(|question| match question {
            Question::Search { goal, .. } => goal.lhs.kind(signature) == states,
            Question::Formula(formula) => (signature.builtin(Builtin::Satisfies)).is_some_and(|satisfies| {
                signature.symbol(satisfies).domain == [states, formula.kind(signature)]
            }),
        })
    }

    pub(crate) fn stopped_by(&self, stop: Stop) -> Stopped {
        Stopped::new(stop, &self.engine, &self.sources, self.origin.place, None)
    }

    /// For what went wrong in answering a question about the run.
    pub(crate) fn failure(&self, setback: impl Into<Unanswered<Stop>>) -> Failure {
        setback.into().map_stop(|stop| self.stopped_by(stop))
    }
}
