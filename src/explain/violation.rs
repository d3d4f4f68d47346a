//! Explains the violation of an assertion that stopped a run, and finds what its pattern and condition read.

use super::finding::{CitedStatement, Diagnosis, Finding, FindingKind};
use super::quoting::{TERM_WIDTH, abridged, is_object, quote_holder, quote_term, quote_text, values_text};
use super::reads::{everything, observed_text, read_by_goal, sliced_reduction};
use super::subterms::Subterms;
use super::why_not::{condition_with_call, holding_conditions, instance};
use crate::base::{counted, grouped};
use crate::engine::Stop;
use crate::run::{FoundViolation, Method, TracedRun, line_printer, quote_statement, with_sorts};
use crate::slice::{Mode, Observed};
use crate::term::{Store, Term};
use crate::theory::{Expr, StatementId, Variable};
use crate::trace::{Detail, ReplayedStep, StepNumber};

const MOST_EQUATIONS: usize = 8;
const STATEMENT_WIDTH: usize = 110;

pub(super) fn explain_violation(
    run: &mut TracedRun,
    violation: &FoundViolation,
    detail: Detail,
    mode: Mode,
    diagnosis: &mut Diagnosis,
) -> Result<(), Stop> {
    let (last, goal) = (run.last(detail), run.engine.add_goal(violation.assertion.goal.clone()));
    let finding = match &violation.call {
        Some(pair) => explain_call(run, (violation, goal), pair, (detail, mode), diagnosis)?,
        None => explain_state(run, (violation, goal), (detail, mode), diagnosis)?,
    };
    let text =
        format!("The assertion {} is violated {}", quote_text(&violation.assertion.text), finding.text);
    diagnosis.findings.push(Finding { text, step: Some(last), ..finding });
    diagnosis.key_steps.extend((last > StepNumber::ZERO).then_some(last));
    Ok(())
}

/// The values of the goal's variables where it first holds at the top of a term.
fn solution<'a>(
    run: &mut TracedRun,
    (violation, goal): (&'a FoundViolation, StatementId),
    subject: Term,
) -> Result<Option<Vec<(&'a Variable, Term)>>, Stop> {
    let mut solutions = run.engine.solutions(goal, subject);
    let variables = violation.assertion.goal.variables();
    Ok(run
        .engine
        .next_solution(&mut solutions)?
        .map(|solution| variables.into_iter().zip(solution.bindings).collect()))
}

/// The values of the user's own variables, and of the conditions.
fn values(
    run: &mut TracedRun,
    violation: &FoundViolation,
    values: &[(&Variable, Term)],
) -> Result<Option<Finding>, Stop> {
    let conditions = &violation.assertion.goal.conditions;
    let is_read = |variable: &Variable| {
        conditions.iter().flat_map(|it| it.terms()).flat_map(Expr::variables).any(|own| own == variable)
    };
    let named = values_text(run, values.iter().copied().filter(|(variable, _)| is_read(variable)));
    let mut finding = holding_conditions(run, conditions, values)?;
    if let Some(finding) = finding.as_mut().filter(|_| !named.is_empty()) {
        finding.text += &format!(", with {named}");
    }
    Ok(finding
        .or_else(|| (!named.is_empty()).then(|| Finding::new(FindingKind::Value, format!("with {named}")))))
}

/// Whether the run ends where it began. The first state of a rewrite or a search is the normal form of its term.
fn is_first_state(run: &mut TracedRun, last: StepNumber) -> bool {
    last == StepNumber::ZERO || (run.origin.method != Method::Reduce && run.step_count(Detail::Rules) == 0)
}

/// As in `step 3, take (bank.maude:12)`.
fn step_text(run: &mut TracedRun, detail: Detail, number: StepNumber) -> (String, Option<CitedStatement>) {
    let step = run.trace.step(&mut run.engine.store, detail, number);
    let cited = step.statement.map(|id| CitedStatement::new(run, id));
    (
        format!(
            "step {}{}",
            grouped(number.get() as u64),
            cited.as_ref().map_or_else(String::new, |cited| format!(", {cited}"))
        ),
        cited,
    )
}

fn explain_state(
    run: &mut TracedRun,
    asserted: (&FoundViolation, StatementId),
    (detail, mode): (Detail, Mode),
    diagnosis: &mut Diagnosis,
) -> Result<Finding, Stop> {
    let (last, pattern) = (run.last(detail), &asserted.0.assertion.goal.lhs);
    let (text, statement) = match is_first_state(run, last) {
        true => ("in the first state:".to_owned(), None),
        false => {
            let (place, statement) = step_text(run, detail, last);
            (format!("after {place}:"), statement)
        }
    };
    let mut finding = Finding { statement, ..Finding::new(FindingKind::Violation, text) };
    let state = run.state(detail, last);
    let mut state = run.engine.store.canonical(state);
    if run.trace.default_detail() == Detail::Rules {
        state = with_sorts(&mut run.engine, state)?;
    }
    let (subterms, signature) =
        (Subterms::of(&run.engine.store, state), run.flat_module.module.signature.clone());
    let (tops, kind) = (pattern.tops(&signature), pattern.kind(&signature));
    for at in 0..subterms.len() {
        let (subject, top) = (subterms.term(at), run.engine.store.symbol(subterms.term(at)));
        if !tops.contains(&top) || signature.symbol(top).range != kind {
            continue;
        }
        let Some(found) = solution(run, asserted, subject)? else { continue };
        let read =
            read_by_goal(&mut run.engine, (asserted.1, 0), subject, Vec::new(), mode)?.unwrap_or_default();
        let (matched, store) = (instance(&mut run.engine.store, pattern, &found), &run.engine.store);
        let above =
            subterms.ancestors(at).map(|(up, _)| subterms.term(up)).find(|&term| is_object(store, term));
        let holder =
            above.map_or_else(String::new, |object| format!(" in {}", quote_holder(run, object, TERM_WIDTH)));
        let (shown, term) = (abridged(run, matched, TERM_WIDTH), observed_text(run, &read, subject));
        // Of a long match, the part that was read tells more than an outline.
        let reads = if shown.contains('…') && term != "•" {
            format!(", of which it reads `{term}`")
        } else {
            String::new()
        };
        finding.details.push(Finding::note(format!("it matches `{shown}`{holder}{reads}")));
        let read = if term == "•" { everything(store, subject) } else { read };
        diagnosis.states.push((last, read.within(store, state, &subterms.position(at))));
        finding.details.extend(values(run, asserted.0, &found)?);
        return Ok(Finding { term: Some(shown), ..finding });
    }
    diagnosis.states.push((last, everything(&run.engine.store, state)));
    Ok(finding)
}

fn explain_call(
    run: &mut TracedRun,
    asserted: (&FoundViolation, StatementId),
    pair: &Expr,
    (detail, mode): (Detail, Mode),
    diagnosis: &mut Diagnosis,
) -> Result<Finding, Stop> {
    let store = &mut run.engine.store;
    let [call, result] = [0, 1].map(|index| store.build(&pair.arguments()[index]));
    let subject = store.fixed(pair.symbol(store.signature()), &[call, result]);
    let mut finding =
        Finding { term: Some(abridged(run, call, TERM_WIDTH)), ..Finding::new(FindingKind::Violation, "") };
    finding.details.push(Finding::note(format!(
        "{} gives {}",
        quote_term(run, call),
        quote_term(run, result)
    )));
    let found = solution(run, asserted, subject)?.unwrap_or_default();
    finding.details.extend(values(run, asserted.0, &found)?);
    finding.details.extend(equations_used(run, call, mode)?);
    let (last, steps) = (run.last(detail), run.last(Detail::Equations));
    let end = run.state(Detail::Equations, steps);
    let Some(first) = first_step_of(run, call)? else {
        let (place, read) = match condition_with_call(run, &asserted.0.waiting, (end, call), mode)? {
            Some((id, read)) => (format!("a condition of {}", CitedStatement::new(run, id)), read),
            None => ("a call".to_owned(), everything(&run.engine.store, end)),
        };
        let state = if is_first_state(run, last) {
            "the first state".to_owned()
        } else {
            run.state_with_step(detail, last)
        };
        finding.text = format!("in {place}, in {state}:");
        diagnosis.equation_states.push((steps, read));
        return Ok(finding);
    };
    let place;
    (place, finding.statement) = if last == StepNumber::ZERO {
        ("the first state".to_owned(), None)
    } else {
        step_text(run, detail, last)
    };
    finding.text = format!("in {place}:");
    let read = read_by_goal(&mut run.engine, (asserted.1, 0), subject, Vec::new(), mode)?.unwrap_or_default();
    let (start, store) = (run.state(Detail::Equations, first.outline.number - 1), &run.engine.store);
    // The result is observed whole even where only the call is read, since the report is about how it came to be.
    let (position, term) = follow(store, [start, end], &first.position);
    diagnosis.equation_states.push((steps, everything(store, term).within(store, end, &position)));
    let redex = first.position.iter().fold(start, |term, &index| store.argument(term, index));
    let read: Observed = if store.equal(redex, call) { read.argument(0) } else { everything(store, redex) };
    diagnosis.equation_states.push((first.outline.number - 1, read.within(store, start, &first.position)));
    Ok(finding)
}

/// The user's equations that the result of a call depends on.
fn equations_used(run: &mut TracedRun, call: Term, mode: Mode) -> Result<Option<Finding>, Stop> {
    let (_, slice) = sliced_reduction(&mut run.engine, call, mode)?;
    let used: Vec<_> =
        slice.statements().filter(|usage| usage.steps > 0 && !run.is_predefined(usage.statement)).collect();
    let mut finding = Finding::note("It was computed by:");
    for usage in used.iter().take(MOST_EQUATIONS) {
        let (cited, statement) =
            (CitedStatement::new(run, usage.statement), run.flat_module.module.statement(usage.statement));
        let times = if usage.steps > 1 { format!(" × {}", grouped(usage.steps)) } else { String::new() };
        let text = format!(
            "{cited}{times}  {}",
            quote_statement(&run.sources, line_printer(&run.flat_module), statement, STATEMENT_WIDTH, &[])
        );
        finding.details.push(Finding { statement: Some(cited), ..Finding::note(text) });
    }
    if let Some(more @ 1..) = used.len().checked_sub(MOST_EQUATIONS) {
        finding.details.push(Finding::note(format!("and {}", counted(more as u64, "more equation"))));
    }
    Ok((!used.is_empty()).then_some(finding))
}

/// The step that began to reduce the call, unless it was made in a condition or has no step. The run ends as the call
/// returns, so the step is looked for from the end.
fn first_step_of(run: &mut TracedRun, call: Term) -> Result<Option<ReplayedStep>, Stop> {
    let (engine, trace, detail) = (&mut run.engine, &run.trace, Detail::Equations);
    let (store, signature) = (&mut engine.store, &run.flat_module.module.signature);
    let rules = trace.last(store, Detail::Rules);
    let last_rule = (rules > StepNumber::ZERO).then(|| trace.step(store, Detail::Rules, rules));
    let earliest = last_rule.map_or(StepNumber::ZERO, |rule| trace.steps_before(store, detail, rule.first));
    let (mut end, mut window, function) = (trace.last(store, detail), 1, store.symbol(call));
    while end > earliest {
        engine.limits.check_time()?;
        let (start, mut cursor) = (end.saturating_sub(window).max(earliest), trace.cursor(store));
        for outline in Vec::from_iter(trace.outline(store, detail, start + 1).take(end - start)) {
            if outline
                .statement
                .is_none_or(|id| trace.module().statement(id).lhs.symbol(signature) == function)
            {
                let step = cursor.describe(store, detail, outline);
                if store.symbol(step.redex) == function && {
                    let redex = store.canonical(step.redex);
                    store.equal(redex, call)
                } {
                    return Ok(Some(step));
                }
            }
        }
        (end, window) = (start, 2 * window);
    }
    Ok(None)
}

/// Where the subterm at a position of one state has got to in another, which differs only below there. If it has merged
/// with a term above it, it is that one.
fn follow(store: &Store, [mut before, mut after]: [Term; 2], position: &[usize]) -> (Vec<usize>, Term) {
    let mut found = Vec::new();
    for &index in position {
        let (symbol, arity) = (store.symbol(before), store.arity(before));
        if store.symbol(after) != symbol || store.arity(after) != arity || store.is_fraction(after) {
            break;
        }
        // Without the changed argument both are the same sequence, so it is at one end of the stretch where they differ.
        let differs = |&at: &usize| !store.equal(store.argument(before, at), store.argument(after, at));
        let (first, last) =
            ((0..arity).find(differs).unwrap_or(index), (0..arity).rfind(differs).unwrap_or(index));
        let has_moved_up = store.equal(store.argument(before, first), store.argument(before, index));
        let at = if has_moved_up { last } else { first };
        (before, after) = (store.argument(before, index), store.argument(after, at));
        found.push(at);
    }
    (found, after)
}
