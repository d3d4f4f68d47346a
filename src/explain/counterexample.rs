//! Explains a counterexample: each proposition where the formula's failure needs its value, and the deadlock if the
//! failure needs that.

use std::sync::Arc;

use super::causes::{Causes, NegatedFormula};
use super::culprits::{Calls, own_statements};
use super::finding::{Diagnosis, Finding, FindingKind};
use super::last_state::{FollowedFailures, NormalState};
use super::quoting::{TERM_WIDTH, abridged, quote_term};
use super::reads::{observed_text, sliced_reduction};
use super::why_not::{DeadEnd, descend, nearest_equations, reason_for};
use crate::base::{Diagnostic, Unanswered, clipped, counted};
use crate::engine::{Engine, Stop};
use crate::meta;
use crate::run::{TracedRun, Verdict};
use crate::slice::{Mode, Observed};
use crate::term::Term;
use crate::theory::{Expr, Module, Statement, StatementId, StatementKind, SymbolId, Variable};
use crate::trace::{Detail, StepNumber, Unrecorded};

const MOST_PROPOSITIONS: usize = 6;
/// Those after these are told in one line.
const PROPOSITIONS_IN_FULL: usize = 2;
/// Of the stretches of states in which one proposition is needed.
const MOST_SPANS: usize = 4;
const MOST_EQUATIONS: usize = 2;

/// Evaluates propositions in the states of a run.
struct Propositions {
    /// It has one more equation than the run had, so it is another engine, and terms are copied to it.
    engine: Engine,
    satisfies: SymbolId,
    terms: Vec<Term>,
}

impl Propositions {
    fn new(run: &TracedRun, satisfies: SymbolId, propositions: &[Term]) -> Self {
        let mut engine = meta::engine(Arc::new(with_falsehood(&run.flat_module.module, satisfies)));
        engine.limits = run.engine.limits.clone();
        let terms =
            propositions.iter().map(|&term| engine.store.build(&run.engine.store.to_expr(term))).collect();
        Self { engine, satisfies, terms }
    }

    /// What `ask` makes of `state |= proposition`, for each of some propositions in the state after a rule step.
    fn ask<T>(
        &mut self,
        run: &mut TracedRun,
        rules: usize,
        wanted: impl Iterator<Item = usize>,
        ask: impl Fn(&mut Engine, Term) -> Result<T, Stop>,
    ) -> Result<Vec<T>, Stop> {
        let (engine, marks) = (&mut self.engine, run.engine.store.mark());
        let (mark, state) = (engine.store.mark(), run.state(Detail::Rules, StepNumber::new(rules)));
        let copy = engine.store.build(&run.engine.store.to_expr(state));
        run.engine.store.release(marks);
        let (copy, mut answers) = (engine.reduce(copy, &mut Unrecorded)?, Vec::new());
        for number in wanted {
            let test = engine.store.make(self.satisfies, &[copy, self.terms[number]]);
            answers.push(ask(engine, test)?);
        }
        engine.store.release(mark);
        Ok(answers)
    }
}

pub(super) fn explain_counterexample(
    run: &mut TracedRun,
    (formula, satisfies): (&Expr, SymbolId),
    verdict: Verdict,
    (detail, mode): (Detail, Mode),
    diagnosis: &mut Diagnosis,
) -> Result<(), Unanswered<Stop>> {
    let formula = run.engine.store.build(formula);
    let formula = run.engine.reduce(formula, &mut Unrecorded)?;
    let (negated, last) = (NegatedFormula::new(&run.engine.store, formula), run.step_count(Detail::Rules));
    let (mut propositions, count) =
        (Propositions::new(run, satisfies, &negated.propositions), negated.propositions.len());
    let loop_start = run.origin.loop_start.unwrap_or(last);
    // The last state of a loop is its first again.
    let (states, mut values) = (if loop_start < last { last } else { last + 1 }, Vec::new());
    for rules in 0..states {
        values.push(propositions.ask(run, rules, 0..count, |engine, test| {
            engine.reduce(test, &mut Unrecorded).map(|value| engine.store.as_bool(value) == Some(true))
        })?);
    }
    let Some(causes) = negated.causes(&values, loop_start) else {
        let error = Diagnostic::error("the formula holds on this path", run.origin.place);
        return Err(error
            .with_note("give the command that found the path with -e, or use --observe or --slice")
            .into());
    };
    let mut last_reads = vec![Observed::default(); count];
    for rules in 0..states {
        let needed: Vec<usize> =
            (0..count).filter(|&at| causes.states[at].binary_search(&rules).is_ok()).collect();
        if needed.is_empty() {
            continue;
        }
        let reads = propositions.ask(run, rules, needed.iter().copied(), |engine, test| {
            Ok(sliced_reduction(engine, test, mode)?.1.observed_at_start().argument(0))
        })?;
        for (proposition, read) in needed.into_iter().zip(reads) {
            diagnosis.states.push((run.state_after_rules(StepNumber::new(rules), detail), read.clone()));
            last_reads[proposition] = read;
        }
    }
    let path = RefutingPath { detail, satisfies, values, loop_start, causes };
    let mut finding = path.heading(run, verdict, diagnosis);
    let needed: Vec<usize> = (0..count).filter(|&at| !path.causes.states[at].is_empty()).collect();
    for (rank, &at) in needed.iter().take(MOST_PROPOSITIONS).enumerate() {
        let read = (rank < PROPOSITIONS_IN_FULL).then_some(&last_reads[at]);
        finding.details.push(path.proposition(run, (at, negated.propositions[at]), read)?);
    }
    if let Some(more @ 1..) = needed.len().checked_sub(MOST_PROPOSITIONS) {
        finding.details.push(Finding::note(format!("and {}", counted(more as u64, "more proposition"))));
    } else if needed.is_empty() {
        finding.details.push(Finding::note("That needs no proposition: it is so on every path."));
    }
    diagnosis.findings.push(finding);
    let end = run.last(detail);
    if loop_start == last
        && !path.is_finite()
        && let Some(state) = NormalState::at(run, detail, end)?
        && state.enabled_rule(run)?.is_none()
    {
        state.explain_final(
            run,
            "No rule applies in the deadlock:",
            (mode, FollowedFailures::All),
            diagnosis,
        )?;
    }
    Ok(())
}

/// A counterexample, with the values of the propositions in each of its states.
struct RefutingPath {
    detail: Detail,
    satisfies: SymbolId,
    values: Vec<Vec<bool>>,
    loop_start: usize,
    causes: Causes,
}

impl RefutingPath {
    /// Whether the failure shows before the path goes round its loop, as that of a safety property does.
    fn is_finite(&self) -> bool {
        self.causes.steps.is_some_and(|steps| steps < self.values.len())
    }

    fn heading(&self, run: &mut TracedRun, verdict: Verdict, diagnosis: &mut Diagnosis) -> Finding {
        let (start, end) =
            (run.state_after_rules(StepNumber::new(self.loop_start), self.detail), run.last(self.detail));
        let verdict = match verdict {
            Verdict::Counterexample => "The property fails",
            Verdict::Witness => "The property holds",
            Verdict::Unknown => "The property is decided",
        };
        let (step, text) = match self.causes.steps.filter(|_| self.is_finite()) {
            Some(rules) => {
                let step = run.state_after_rules(StepNumber::new(rules), self.detail);
                diagnosis.key_steps.extend((rules > 0).then_some(step));
                (step, format!("{verdict} in {}, whatever follows:", run.state_with_step(self.detail, step)))
            }
            None if end == StepNumber::ZERO => {
                (StepNumber::ZERO, format!("{verdict} because the first state is a deadlock:"))
            }
            None if start == end => (
                end,
                format!(
                    "{verdict} on a path that ends in a deadlock after {}:",
                    counted(end.get() as u64, "step")
                ),
            ),
            None => {
                let rules = run.trace.outline(
                    &mut run.engine.store,
                    Detail::Rules,
                    StepNumber::new(self.loop_start) + 1,
                );
                let rules: indexmap::IndexSet<StatementId> =
                    rules.filter_map(|step| step.statement).collect();
                let names: Vec<String> = rules.into_iter().map(|id| run.statement_name(id)).collect();
                let steps = if start + 1 == end {
                    format!("step {end}")
                } else {
                    format!("steps {} to {end}", start + 1)
                };
                let names = clipped(&names.join(", "), TERM_WIDTH);
                (start, format!("{verdict} on a path that repeats {steps} for ever ({names}):"))
            }
        };
        Finding { step: Some(step), ..Finding::new(FindingKind::Counterexample, text) }
    }

    /// Where a proposition is needed. With what it `read` in the last of those states, also why it has its value there.
    fn proposition(
        &self,
        run: &mut TracedRun,
        (number, proposition): (usize, Term),
        read: Option<&Observed>,
    ) -> Result<Finding, Stop> {
        let (states, value) = (&self.causes.states[number], |state: usize| self.values[state][number]);
        let spans =
            states.chunk_by(|&earlier, &later| earlier + 1 == later && value(earlier) == value(later));
        let mut texts: Vec<String> = spans
            .take(MOST_SPANS + 1)
            .map(|span| format!("{} {}", value(span[0]), self.span_text(run, span)))
            .collect();
        if let Some(beyond) = texts.get_mut(MOST_SPANS) {
            *beyond = "…".to_owned();
        }
        let text = format!("{} is {}", quote_term(run, proposition), texts.join(", "));
        let (mut finding, rules) = (Finding::new(FindingKind::Proposition, text), states[states.len() - 1]);
        let step = run.state_after_rules(StepNumber::new(rules), self.detail);
        (finding.term, finding.step) = (Some(abridged(run, proposition, TERM_WIDTH)), Some(step));
        let state = run.state(Detail::Rules, StepNumber::new(rules));
        let state = run.engine.reduce(state, &mut Unrecorded)?;
        let test = run.engine.store.make(self.satisfies, &[state, proposition]);
        let equations = defining_equations(run, test)?;
        if equations.iter().all(|&id| run.flat_module.module.statement(id).owise) && !value(rules) {
            finding.text += ": no equation defines it";
        } else if let Some(read) = read {
            let place = if states.len() > 1 { format!("in state {step} ") } else { String::new() };
            finding.text += &format!("; {place}it reads `{}`", observed_text(run, read, state));
            finding.details = why_it_has_its_value(run, test, equations)?;
        }
        Ok(finding)
    }

    fn span_text(&self, run: &mut TracedRun, span: &[usize]) -> String {
        let (first, last) = (span[0], span[span.len() - 1]);
        let [from, to] =
            [first, last].map(|rules| run.state_after_rules(StepNumber::new(rules), self.detail));
        match first {
            _ if self.is_finite() || last + 1 < self.values.len() || first > self.loop_start => {
                match first == last {
                    true => format!("in state {from}"),
                    false => format!("in states {from} to {to}"),
                }
            }
            0 => "in every state".to_owned(),
            _ => format!("from state {from} on"),
        }
    }
}

/// The equations of `_|=_` that are about the proposition of a test.
fn defining_equations(run: &mut TracedRun, test: Term) -> Result<Vec<StatementId>, Stop> {
    let (mut defining, proposition) = (Vec::new(), run.engine.store.argument(test, 1));
    for id in own_statements(run, test) {
        let Some(pattern) = run.flat_module.module.statement(id).lhs.arguments().get(1).cloned() else {
            continue;
        };
        let goal =
            Statement::new(StatementKind::Goal { extension: false }, pattern, Vec::new(), Default::default());
        let goal = run.engine.add_goal(goal);
        let mut solutions = run.engine.solutions(goal, proposition);
        defining.extend(run.engine.next_solution(&mut solutions)?.map(|_| id));
    }
    Ok(defining)
}

/// The equation that decided `state |= proposition`, or else those that came nearest to making it true.
fn why_it_has_its_value(
    run: &mut TracedRun,
    test: Term,
    mut equations: Vec<StatementId>,
) -> Result<Vec<Finding>, Stop> {
    let value = run.engine.reduce(test, &mut Unrecorded)?;
    let (reason, dead_end) = reason_for(run, test)?;
    let store = &run.engine.store;
    let is_default =
        store.equal(value, test) || matches!(dead_end, Some(DeadEnd::Otherwise(call)) if call == test);
    let (mut findings, dead_end) = if is_default && store.as_bool(value) != Some(true) {
        equations.retain(|&id| !run.flat_module.module.statement(id).owise);
        let (findings, _, dead_end) = nearest_equations(run, (&equations, MOST_EQUATIONS), test, None)?;
        (findings, dead_end)
    } else {
        let stuck = Calls::new(run).first_culprit(store, &[value]).map(DeadEnd::Stuck);
        (Vec::from_iter(reason), stuck.or(dead_end.filter(|_| !is_default)))
    };
    findings.extend(descend(run, dead_end, &[])?);
    Ok(findings)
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
