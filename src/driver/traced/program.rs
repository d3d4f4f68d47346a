//! The specification cut down to the statements that a slice used.
//!
//! With statements gone, a command may take other steps or never end. So each candidate is run, and the first
//! that takes the kept steps is the answer: the run's own command, or else a search for where the slice ends;
//! with the slice's statements, or else with more and more of the others.

use rustc_hash::FxHashSet;

use super::{Inquiry, RunChoice, TracedRun, line_printer};
use crate::driver::{Files, Selection, Session, definitions};
use crate::engine::Limits;
use crate::slice::{Holes, Shown, Slice};
use crate::syntax::{Severity, Span};
use crate::theory::{StatementId, StatementKind};
use crate::trace::Detail;

/// A trial may make this many rewrites, besides twice those of the run, and find this many states.
const SPARE_REWRITES: u64 = 500_000;
const TRIAL_STATES: usize = 50_000;

impl TracedRun {
    /// The text of the program, and whether it was seen to take the kept steps.
    pub(crate) fn program(&mut self, inquiry: &Inquiry) -> (String, bool) {
        let module = self.scope.module.clone();
        let applied: Vec<StatementId> = self.trace.statements().into_iter().map(|(id, _)| id).collect();
        let used: Vec<StatementId> = match &inquiry.slice {
            Some(slice) => slice.statements().map(|usage| usage.statement).collect(),
            None => applied.clone(),
        };
        let simplifying = |id: &StatementId| module.statement(*id).simplifies();
        let equations = || module.executable().map(|(id, _)| id).filter(simplifying);
        let choices: [Vec<StatementId>; 4] = [
            used.clone(),
            used.iter().chain(applied.iter().filter(|id| simplifying(id))).copied().collect(),
            used.iter().copied().chain(equations()).collect(),
            applied.iter().copied().chain(equations()).collect(),
        ];
        let search = self.search_for_the_end(inquiry.slice.as_ref());
        let commands: Vec<String> = self.origin.command.iter().cloned().chain(search).collect();
        let mut candidates = Vec::new();
        for statements in choices {
            let spans: FxHashSet<Span> = statements.iter().map(|&id| module.statement(id).span).collect();
            let write = |command: &String| {
                definitions::write(&self.origin.definitions, &self.sources, &spans, command)
            };
            candidates.extend(commands.iter().map(write));
        }
        let wanted = self.kept_statements(inquiry.slice.as_ref());
        let limits = Limits {
            max_rewrites: Some(SPARE_REWRITES + 2 * self.engine.rewrites()),
            max_states: Some(TRIAL_STATES),
            ..self.engine.limits.clone()
        };
        match candidates.iter().position(|text| takes_steps(text, &wanted, &limits)) {
            Some(at) => (candidates.swap_remove(at), true),
            None => (candidates.swap_remove(0), false),
        }
    }

    /// The texts of the statements of the kept rule steps, or where no rule fired, of all kept steps.
    fn kept_statements(&mut self, slice: Option<&Slice>) -> Steps {
        let detail = self.trace.default_detail();
        let steps = self.trace.outline(&mut self.engine.store, detail, 1);
        let kept = steps.filter(|step| slice.is_none_or(|slice| slice.keeps(step)));
        let mut statements: Vec<StatementId> = kept.filter_map(|step| step.statement).collect();
        if detail != Detail::Rules {
            statements.sort_unstable();
            statements.dedup();
        }
        Steps { statements, texts: self.statement_texts(), are_rules: detail == Detail::Rules }
    }

    fn statement_texts(&self) -> Vec<String> {
        self.scope
            .module
            .statements
            .iter()
            .map(|statement| self.sources.text(statement.span).to_owned())
            .collect()
    }

    /// A search from the first term to the slice of the last state that a kept rule step leads to.
    fn search_for_the_end(&mut self, slice: Option<&Slice>) -> Option<String> {
        let (store, trace, rules) = (&mut self.engine.store, &self.trace, Detail::Rules);
        let kept = trace.outline(store, rules, 1).filter(|step| slice.is_none_or(|slice| slice.keeps(step)));
        let (depth, last) = kept.fold((0, 0), |(count, _), step| (count + 1, step.number));
        let printer = line_printer(&self.scope);
        let (first, name) = (printer.text(store, trace.first(store)), &self.scope.module.name);
        if depth == 0 {
            return self.origin.command.is_none().then(|| format!("reduce in {name} : {first} ."));
        }
        let mut cursor = trace.cursor(store);
        let pattern = match slice {
            Some(slice) => {
                let sliced = slice.state(trace, &mut cursor, store, rules, last);
                let (shown, root) = Shown::slice(store, &sliced, Holes::Variables);
                printer.text(&shown, root)
            }
            None => {
                let state = cursor.state(store, rules, last);
                printer.text(store, state)
            }
        };
        Some(format!("search [1, {depth}] in {name} : {first} =>+ {pattern} ."))
    }
}

/// Steps that a cut-down program must take. Their statements have other numbers there, but the same texts.
struct Steps {
    statements: Vec<StatementId>,
    texts: Vec<String>,
    are_rules: bool,
}

fn takes_steps(program: &str, wanted: &Steps, limits: &Limits) -> bool {
    let mut session = Session::new(Files::Disk);
    let is_read = session.load_stream("<program>", program.as_bytes()).is_ok();
    let tasks = session.tasks(&Selection::default());
    if !is_read || session.take_diagnostics().iter().any(|problem| problem.severity != Severity::Warning) {
        return false;
    }
    let Ok(mut run) = session.trace(&tasks, &RunChoice::default(), limits.clone(), &mut |_| {}) else {
        return false;
    };
    let (taken, module) = (run.kept_statements(None), &run.scope.module);
    let text = |steps: &Steps, id: &StatementId| steps.texts[id.index()].clone();
    let is_rule = |id: &&StatementId| matches!(module.statement(**id).kind, StatementKind::Rule(_));
    let mut wanted_texts = wanted.statements.iter().map(|id| &wanted.texts[id.index()]);
    run.stopped.is_none()
        && if wanted.are_rules {
            let mut taken_texts = taken.statements.iter().filter(is_rule).map(|id| &taken.texts[id.index()]);
            wanted_texts.all(|wanted| taken_texts.any(|taken| taken == wanted))
        } else {
            let taken_texts: FxHashSet<String> =
                run.trace.statements().iter().map(|(id, _)| text(&taken, id)).collect();
            wanted_texts.all(|wanted| taken_texts.contains(wanted))
        }
}
