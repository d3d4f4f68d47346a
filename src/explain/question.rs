//! Finds a criterion from the question that a run answered: what a search's goal or a formula read.
//!
//! Each reading is recorded as a little trace of its own. What its slice needs of the state is the criterion.

use std::sync::Arc;

use super::observe::NOTE_WIDTH;
use crate::base::Diagnostic;
use crate::engine::{Engine, Stop};
use crate::mixfix::excerpt;
use crate::run::{RunQuestion, TracedRun, line_printer, logged};
use crate::search;
use crate::session::Failure;
use crate::slice::{Holes, Mode, Observed, Shown, SlicingCriterion, Target, TraceSlice};
use crate::term::Term;
use crate::theory::{Builtin, Expr, Module, Statement, StatementKind, SymbolId, Variable};
use crate::trace::{Detail, Unrecorded};

/// How many changes of one proposition a note lists.
const MOST_CHANGES: usize = 8;
const PROPOSITION_WIDTH: usize = 80;

/// States by the number of rule steps that lead to them, and what is observed of each.
type Observations = Vec<(usize, Observed)>;

/// Adds sentences to `notes` that say what it chose.
pub(super) fn explain(
    run: &mut TracedRun,
    mode: Mode,
    notes: &mut Vec<String>,
) -> Result<Observations, Failure> {
    // What a goal or a proposition reads, it reads through conditions.
    let mode = if mode == Mode::Data { Mode::Tight } else { mode };
    let satisfies = run.flat_module.module.signature.builtin(Builtin::Satisfies);
    let outcome = match (run.question().cloned(), satisfies) {
        (Some(RunQuestion::Search { goal, skipped }), _) => explain_search(run, goal, skipped, mode, notes),
        (Some(RunQuestion::Formula(formula)), Some(satisfies)) => {
            explain_formula(run, &formula, satisfies, mode, notes).map(Some)
        }
        _ => return Err(nothing_to_explain(run).into()),
    };
    outcome.map_err(|stop| run.failure(stop))?.ok_or_else(|| {
        let error =
            Diagnostic::error("the last state of the path does not match this search", run.origin.place);
        error.with_note("say what to observe with --observe or --slice").into()
    })
}

fn nothing_to_explain(run: &TracedRun) -> Diagnostic {
    if run.origin.question.is_some() {
        return Diagnostic::error(
            "this command is about states of another kind than the path's",
            run.origin.place,
        )
        .with_note("give the command that found the path with -e, or use --observe or --slice");
    }
    let error = Diagnostic::error("--explain needs a search or a `modelCheck`", run.origin.place);
    match &run.origin.listing {
        Some(file) => {
            error.with_note(format!("{file} does not show the command that found its path; give it with -e"))
        }
        None => error,
    }
    .with_note("say what to observe with --observe or --slice")
}

fn explain_search(
    run: &mut TracedRun,
    goal: Statement,
    skipped: usize,
    mode: Mode,
    notes: &mut Vec<String>,
) -> Result<Option<Observations>, Stop> {
    let rules = run.step_count(Detail::Rules);
    let state = run.state(Detail::Rules, rules);
    let state = run.engine.reduce(state, &mut Unrecorded)?;
    let read = if goal.conditions.is_empty() { "pattern" } else { "pattern and condition" };
    let (goal, mut is_met) = (run.engine.add_goal(goal), false);
    let recording = logged(&mut run.engine, state, |engine, log| {
        engine.take_solution(goal, state, skipped, log).map(|solution| is_met = solution.is_some())
    });
    let trace = recording.whole()?;
    if !is_met {
        return Ok(None);
    }
    let (criterion, store) =
        (SlicingCriterion { states: Vec::new(), goals: Some(Vec::new()) }, &mut run.engine.store);
    let mut observed =
        TraceSlice::new(&trace, store, Detail::Equations, &criterion, mode).observed_at_start();
    let quoted = quote(run, &observed, state);
    if quoted == "•" {
        observed = everything(&run.engine, state);
        notes.push("Observing all of the last state, since the search reads no symbol of it.".to_owned());
    } else {
        notes.push(format!("Observing `{quoted}` in the last state: what the search's {read} read."));
    }
    Ok(Some(vec![(rules, observed)]))
}

fn explain_formula(
    run: &mut TracedRun,
    formula: &Expr,
    satisfies: SymbolId,
    mode: Mode,
    notes: &mut Vec<String>,
) -> Result<Observations, Stop> {
    let formula = run.engine.store.build(formula);
    let formula = run.engine.reduce(formula, &mut Unrecorded)?;
    let propositions = search::propositions(&run.engine.store, formula);
    // It has one more equation than the run had, so it is another engine, and terms are copied to it.
    let mut judge = search::engine(Arc::new(with_falsehood(&run.flat_module.module, satisfies)));
    judge.limits = run.engine.limits.clone();
    let mut histories: Vec<History> = propositions.iter().map(|_| History::default()).collect();
    let mut observations = Vec::new();
    for number in 0..=run.step_count(Detail::Rules) {
        let marks = (run.engine.store.mark(), judge.store.mark());
        let state = run.state(Detail::Rules, number);
        let copy = judge.store.build(&run.engine.store.to_expr(state));
        let copy = judge.reduce(copy, &mut Unrecorded)?;
        for (&proposition, history) in propositions.iter().zip(&mut histories) {
            let proposition = judge.store.build(&run.engine.store.to_expr(proposition));
            let test = judge.store.make(satisfies, &[copy, proposition]);
            let verdict = judge.reduce(test, &mut Unrecorded)?;
            let holds = judge.store.as_bool(verdict) == Some(true);
            if history.holds.replace(holds) != Some(holds) {
                let test = judge.store.make(satisfies, &[copy, proposition]);
                let observed = what_it_reads(&mut judge, test, mode)?.argument(0);
                history.changes.push((number, holds, quote(run, &observed, state)));
                observations.push((number, observed));
            }
        }
        run.engine.store.release(marks.0);
        judge.store.release(marks.1);
    }
    notes.push(match propositions.is_empty() {
        true => "The formula has no proposition, so it reads nothing of any state.".to_owned(),
        false => {
            "Observing what each proposition reads, in the first state and wherever it changes:".to_owned()
        }
    });
    for (&proposition, history) in propositions.iter().zip(histories) {
        history.describe(&run.excerpt(proposition, PROPOSITION_WIDTH), notes);
    }
    Ok(observations)
}

/// The observed part of a state, for a note.
fn quote(run: &TracedRun, observed: &Observed, state: Term) -> String {
    let sliced = observed.show(&run.engine.store, state);
    let (shown, root) = Shown::slice(&run.engine.store, &sliced, Holes::Bare);
    excerpt(line_printer(&run.flat_module), &shown, root, NOTE_WIDTH)
}

/// The truth of one proposition along a path.
#[derive(Default)]
struct History {
    holds: Option<bool>,
    /// The first state and each where it changes: the number, the truth there, and what was read.
    changes: Vec<(usize, bool, String)>,
}

impl History {
    fn describe(&self, proposition: &str, notes: &mut Vec<String>) {
        for (number, holds, read) in self.changes.iter().take(MOST_CHANGES) {
            notes.push(match number {
                0 if self.changes.len() == 1 => {
                    format!("  `{proposition}` never changes: it is always {holds}; it reads `{read}`")
                }
                0 => format!("  `{proposition}` starts {holds}; it reads `{read}`"),
                _ => format!("  `{proposition}` becomes {holds} at rule step {number}; it reads `{read}`"),
            });
        }
        if self.changes.len() > MOST_CHANGES {
            notes.push(format!("  `{proposition}` changes {} times in all", self.changes.len() - 1));
        }
    }
}

fn everything(engine: &Engine, term: Term) -> Observed {
    Observed::new(&engine.store, term, vec![Target { position: Vec::new(), whole: true }])
}

/// What the normal form of a term depends on in it.
fn what_it_reads(engine: &mut Engine, term: Term, mode: Mode) -> Result<Observed, Stop> {
    let trace = logged(engine, term, |engine, log| engine.reduce(term, log)).whole()?;
    let detail = Detail::Equations;
    let result = trace.cursor(&engine.store).last_state(&mut engine.store);
    let states = vec![(trace.len(&mut engine.store, detail), everything(engine, result))];
    Ok(TraceSlice::new(&trace, &mut engine.store, detail, &SlicingCriterion { states, goals: None }, mode)
        .observed_at_start())
}

/// The module with `eq S |= P = false [owise]` last. People often say only when a proposition is true; this
/// makes "no equation applies" a step, whose slice holds the clashes and no more.
fn with_falsehood(module: &Module, satisfies: SymbolId) -> Module {
    let (mut module, signature) = (module.clone(), module.signature.clone());
    let variable = |(name, &kind): (&str, _)| {
        Expr::Variable(Variable { name: name.into(), sort: signature.sorts.error_sort(kind) })
    };
    let arguments =
        ["State", "Proposition"].into_iter().zip(&signature.symbol(satisfies).domain).map(variable);
    let test = Expr::apply(&signature, satisfies, arguments.collect());
    module.statements.extend(signature.known.false_.map(|no| {
        let kind = StatementKind::Equation(Expr::apply(&signature, no, Vec::new()));
        Arc::new(Statement { owise: true, ..Statement::new(kind, test, Vec::new(), Default::default()) })
    }));
    module
}
