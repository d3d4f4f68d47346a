//! A recorded run, and how to read its states and name its parts.

use std::sync::{Arc, LazyLock};

use super::method::Method;
use super::watch::FoundViolation;
use crate::base::{Sources, Span, Unanswered, is_predefined};
use crate::engine::{Engine, Stop};
use crate::mixfix::{PrintOptions, Printer, excerpt};
use crate::modules::FlatModule;
use crate::session::{Definition, Failure, Stopped};
use crate::term::Term;
use crate::theory::{Builtin, Expr, Module, Statement, StatementId, StatementKind, Variable};
use crate::trace::{Detail, Moment, StepNumber, Trace, Unrecorded};

/// How much of a variable's value is shown.
const VALUE_WIDTH: usize = 40;

/// Everything needed to slice and show one run. It needs no file and no session.
pub(crate) struct TracedRun {
    pub(crate) sources: Sources,
    pub(crate) flat_module: Arc<FlatModule>,
    /// Its store holds the trace's terms.
    pub(crate) engine: Engine,
    pub(crate) trace: Trace,
    pub(crate) origin: RunOrigin,
    /// The limit that cut the run short.
    pub(crate) stopped: Option<Stopped>,
}

/// What a run was the answer to.
#[derive(Clone, Debug)]
pub(crate) struct RunOrigin {
    /// Where messages about the whole run point.
    pub(crate) place: Span,
    /// The name of the file that the path was read from.
    pub(crate) listing: Option<String>,
    /// The command, as Maude would repeat it. A listing may not tell it.
    pub(crate) command: Option<String>,
    pub(crate) question: Option<RunQuestion>,
    /// In a counterexample, the number of rule steps before its loop. If that is all, it ends in a deadlock.
    pub(crate) loop_start: Option<usize>,
    /// The modules and views that were defined before it ran.
    pub(crate) definitions: Vec<Definition>,
    /// How to make the run again, and how many rewrites it took.
    pub(crate) method: Method,
    pub(crate) rewrites: u64,
}

impl RunOrigin {
    /// Whether the run is the way to a solution of a strategy. A trace file keeps that only in the text of the command.
    pub(crate) fn is_by_strategy(&self) -> bool {
        let keyword = self.command.as_deref().and_then(|command| command.split(' ').next());
        self.listing.is_none() && matches!(keyword, Some("srewrite" | "dsrewrite"))
    }
}

/// What `--explain` explains.
#[derive(Clone, Debug)]
pub(crate) enum RunQuestion {
    /// The goal that the last state meets, and how many of its solutions there come before the one meant.
    Search { goal: Statement, skipped: usize },
    /// The formula that the path falsifies, and what that says of the property that the user asked about.
    Formula(Expr, Verdict),
    /// The violation of an assertion, at which the run ends.
    Violation(FoundViolation),
}

/// What a path of the model checker's shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Counterexample,
    /// `modelCheck+` finds a path on which a formula holds as a counterexample to its negation.
    Witness,
    /// The model's own equations made something else of the path, or an older trace file does not say.
    Unknown,
}

impl Verdict {
    /// From the name of the operator that holds the path in a result.
    pub(super) fn named(operator: &str) -> Self {
        match operator {
            "counterexample" => Self::Counterexample,
            "witness" => Self::Witness,
            _ => Self::Unknown,
        }
    }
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
            RunOrigin { listing: Some(file), .. } => {
                format!("The path in {file}, in {}", self.flat_module.module.name)
            }
            RunOrigin { command, .. } => command.clone().unwrap_or_default(),
        }
    }

    pub(crate) fn excerpt(&self, term: Term, width: usize) -> String {
        excerpt(line_printer(&self.flat_module), &self.engine.store, term, width)
    }

    /// A statement's label, or else its file and line.
    pub(crate) fn statement_name(&self, id: StatementId) -> String {
        let statement = self.flat_module.module.statement(id);
        let (file, line) = self.sources.location(statement.span);
        match (&statement.label, statement.role) {
            (Some(label), _) => label.to_string(),
            (None, Some(role)) if statement.is_test() => format!("the {} at {file}:{line}", role.name()),
            _ => format!("{file}:{line}"),
        }
    }

    /// Whether a statement is one of the prelude's, whose files have names such as `<prelude>`.
    pub(crate) fn is_predefined(&self, id: StatementId) -> bool {
        is_predefined(&self.sources.get(self.flat_module.module.statement(id).span.file).name)
    }

    /// The rules that can apply.
    pub(crate) fn rules(&self) -> Vec<StatementId> {
        let is_rule = |statement: &Statement| matches!(statement.kind, StatementKind::Rule(_));
        self.flat_module
            .module
            .executable()
            .filter(|(_, statement)| is_rule(statement))
            .map(|(id, _)| id)
            .collect()
    }

    /// Whether `--explain` has an answer, which it has unless the run came with a question about other states.
    pub(crate) fn is_explicable(&self) -> bool {
        self.origin.question.is_none() || self.question().is_some()
    }

    pub(crate) fn is_violation(&self) -> bool {
        matches!(self.origin.question, Some(RunQuestion::Violation(_)))
    }

    /// The origin's question, if it can be asked of these states. A path that Maude printed may come with a command
    /// that has nothing to do with it.
    pub(crate) fn question(&self) -> Option<&RunQuestion> {
        let (signature, store) = (&self.flat_module.module.signature, &self.engine.store);
        let states = signature.sorts.kind(store.sort(self.trace.first(store)));
        self.origin.question.as_ref().filter(|question| match question {
            RunQuestion::Violation(_) => true,
            RunQuestion::Search { goal, .. } => goal.lhs.kind(signature) == states,
            RunQuestion::Formula(formula, _) => {
                (signature.builtin(Builtin::Satisfies)).is_some_and(|satisfies| {
                    signature.symbol(satisfies).domain == [states, formula.kind(signature)]
                })
            }
        })
    }

    pub(crate) fn stopped_by(&self, stop: Stop) -> Stopped {
        Stopped::new(stop, &self.engine, &self.sources, self.origin.place, None)
    }

    /// For what went wrong in answering a question about the run.
    pub(crate) fn failure(&self, setback: impl Into<Unanswered<Stop>>) -> Failure {
        setback.into().map_stop(|stop| self.stopped_by(stop))
    }

    /// Values of variables, as in `N = 3, L = nil`.
    pub(crate) fn bindings_text<'a>(&self, bindings: impl Iterator<Item = (&'a Variable, Term)>) -> String {
        let each = bindings
            .map(|(variable, value)| format!("{} = {}", variable.name, self.excerpt(value, VALUE_WIDTH)));
        each.collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn step_count(&mut self, detail: Detail) -> usize {
        self.trace.len(&mut self.engine.store, detail)
    }

    /// The number of the last state.
    pub(crate) fn last(&mut self, detail: Detail) -> StepNumber {
        self.trace.last(&mut self.engine.store, detail)
    }

    /// The state after step `number`.
    pub(crate) fn state(&mut self, detail: Detail, number: StepNumber) -> Term {
        let store = &mut self.engine.store;
        let mut cursor = self.trace.cursor(store);
        if detail != Detail::All && number == self.trace.last(store, detail) {
            return cursor.last_state(store);
        }
        cursor.state(store, detail, number)
    }

    pub(crate) fn state_name(&mut self, detail: Detail, number: StepNumber) -> String {
        match number {
            _ if number == self.last(detail) => "the last state".to_owned(),
            StepNumber::ZERO => "the first state".to_owned(),
            _ => format!("the state after step {number}"),
        }
    }

    pub(crate) fn state_with_step(&mut self, detail: Detail, number: StepNumber) -> String {
        let Some(step) =
            (number > StepNumber::ZERO).then(|| self.trace.step(&mut self.engine.store, detail, number))
        else {
            return "the first state".to_owned();
        };
        let name = step.statement.map_or_else(String::new, |id| format!(" ({})", self.statement_name(id)));
        format!("the state after step {number}{name}")
    }

    /// How many steps at another detail have been taken, in whole or in part, by the state after step `number`.
    pub(crate) fn steps_taken(&mut self, detail: Detail, number: StepNumber, other: Detail) -> StepNumber {
        let (trace, store) = (&self.trace, &mut self.engine.store);
        match trace.moment(store, detail, number) {
            Moment::Start => StepNumber::ZERO,
            Moment::Unflat(offset) => trace.steps_before(store, other, offset),
            Moment::After(offset) => trace.steps_before(store, other, offset + 1),
        }
    }

    /// The number, at `detail`, of the normal form that this many rule steps lead to.
    pub(crate) fn state_after_rules(&mut self, rules: StepNumber, detail: Detail) -> StepNumber {
        let store = &mut self.engine.store;
        if detail == Detail::Rules {
            return rules;
        }
        if rules >= self.trace.last(store, Detail::Rules) {
            return self.trace.last(store, detail);
        }
        let next = self.trace.step(store, Detail::Rules, rules + 1);
        self.trace.steps_before(store, detail, next.first)
    }

    /// In a counterexample, the number of the state that its loop starts from.
    pub(crate) fn loop_start(&mut self, detail: Detail) -> Option<StepNumber> {
        self.origin.loop_start.map(|rules| self.state_after_rules(StepNumber::new(rules), detail))
    }

    /// An equal state with the sorts that memberships give, if states at this detail are normal forms.
    pub(crate) fn with_sorts(&mut self, state: Term, detail: Detail) -> Result<Term, Failure> {
        if detail != Detail::Rules {
            return Ok(state);
        }
        with_sorts(&mut self.engine, state).map_err(|stop| self.failure(stop))
    }
}

pub(crate) fn has_memberships(module: &Module) -> bool {
    module.executable().any(|(_, statement)| matches!(statement.kind, StatementKind::Membership(_)))
}

/// An equal term, with the sorts that memberships give it if it is a normal form.
pub(crate) fn with_sorts(engine: &mut Engine, term: Term) -> Result<Term, Stop> {
    if !has_memberships(engine.module()) {
        return Ok(term);
    }
    let normal = engine.reduce(term, &mut Unrecorded)?;
    Ok(if engine.store.equal(normal, term) { normal } else { term })
}

/// A path as users write it.
pub(crate) fn position_text(path: &[usize]) -> String {
    if path.is_empty() {
        return "root".to_owned();
    }
    path.iter().map(|index| (index + 1).to_string()).collect::<Vec<_>>().join(".")
}
