//! Puts into words how a condition fails, with its values, and finds what it read.

use super::mismatch::{FailedPattern, instance};
use super::nearest::{Mismatch, NearestOptions, nearest};
use super::obstacle::{DeadEnd, ExplainedObstacle, MATCHES_SHOWN, PartialMatch, Trial};
use super::values::{
    boolean_test, condition_operands, connective, deciding_operands, reason_for, value_text,
};
use crate::engine::{Engine, Stop};
use crate::explain::culprits::Calls;
use crate::explain::finding::{Finding, FindingKind};
use crate::explain::quoting::{quote_condition, quote_pattern, quote_term, sort_text, values_text};
use crate::explain::reads::read_by_goal;
use crate::explain::subterms::Subterms;
use crate::run::TracedRun;
use crate::run::makes_objects;
use crate::slice::{Mode, Observed};
use crate::term::Term;
use crate::theory::{Condition, Expr, Signature, StatementId, Variable};
use crate::trace::Unrecorded;

const VALUES_SHOWN: usize = 6;
/// A test up to this long is also shown as it stood before its arguments were reduced.
const SHORT_TEST: usize = 70;
/// How far the term of a failed rewrite condition is rewritten, to show where it leads.
const MOST_RULE_STEPS: u64 = 1_000;

type VariableValues<'a> = Vec<(&'a Variable, Term)>;

/// How a condition fails for one match.
struct Evidence<'a> {
    finding: Finding,
    /// The terms of the condition whose values make it fail.
    decisive: Vec<&'a Expr>,
    /// Whether the finding shows them with the values of their variables put in.
    shows_values: bool,
    dead_end: Option<DeadEnd>,
}

/// For the first condition that none of these matches gets past. With a mode, it also finds what the condition read.
pub(super) fn failed_condition<'a>(
    run: &mut TracedRun,
    trial: Trial<'a>,
    (failed, matches): (usize, &[PartialMatch]),
    mode: Option<Mode>,
) -> Result<ExplainedObstacle<'a>, Stop> {
    let conditions = &trial.statement.conditions;
    let text = match boolean_test(run.engine.store.signature(), &conditions[failed]) {
        Some(test) => quote_pattern(run, test),
        None => quote_condition(run, &conditions[failed]),
    };
    let which =
        if conditions.len() > 1 { format!("condition {}", failed + 1) } else { "its condition".to_owned() };
    let heading = format!("matches, but {which}, {text}, fails:");
    let mut explained = ExplainedObstacle::new(Finding::new(FindingKind::FailedCondition, heading));
    for (number, partial) in matches.iter().take(MATCHES_SHOWN).enumerate() {
        // The goal's variables are the first of the statement's.
        let values: VariableValues =
            trial.statement.variables().into_iter().zip(partial.values.iter().copied()).collect();
        let Evidence { mut finding, decisive, shows_values, dead_end } =
            evidence(run, &conditions[failed], &values)?;
        if let Some(mode) = mode {
            explained.reads.extend(read_by_terms(run, trial, (failed, partial), &decisive, mode)?);
        }
        let unshown = if shows_values { &[] } else { &decisive[..] };
        let shown = values_text(run, telling_values(run, trial, partial, unshown, values).into_iter());
        if !shown.is_empty() {
            finding.text += &format!(", with {shown}");
        }
        if trial.shows_positions {
            finding.text = format!("at {}, {}", trial.position_text(partial.subterm, &[]), finding.text);
        }
        // Other matches mostly fail for the same reason.
        if number > 0 && !trial.shows_positions {
            finding.details.clear();
        }
        explained.dead_end = explained.dead_end.or(dead_end);
        if explained.finding.details.iter().all(|known| known.text != finding.text) {
            explained.finding.details.push(finding);
        }
    }
    if matches.len() > MATCHES_SHOWN {
        explained.finding.details.push(Finding::note("and so it does for every other match"));
    }
    Ok(explained)
}

/// The values that the failure is about, and then the names of the objects that matched.
fn telling_values<'a>(
    run: &TracedRun,
    trial: Trial,
    partial: &PartialMatch,
    decisive: &[&Expr],
    mut values: VariableValues<'a>,
) -> VariableValues<'a> {
    let signature = &run.flat_module.module.signature;
    // An object that is all of the state needs no name.
    let parts = trial.statement.lhs.subterms().skip((partial.subterm == 0).into());
    let objects = parts.filter(|part| makes_objects(signature.symbol(part.symbol(signature))));
    let telling: Vec<&Variable> = decisive
        .iter()
        .copied()
        .chain(objects.map(|object| &object.arguments()[0]))
        .flat_map(Expr::variables)
        .collect();
    let rank = |variable: &Variable| telling.iter().position(|&other| other == variable);
    if !trial.shows_positions {
        values.retain(|(variable, _)| rank(variable).is_some());
        values.sort_by_key(|(variable, _)| rank(variable));
        values.truncate(VALUES_SHOWN);
    }
    values
}

/// What a match and the values of some terms of a condition depend on. The engine records only conditions that hold,
/// so each term is put in one that does: `V := term`, with all of `V` observed.
fn read_by_terms(
    run: &mut TracedRun,
    trial: Trial,
    (failed, partial): (usize, &PartialMatch),
    terms: &[&Expr],
    mode: Mode,
) -> Result<Option<Observed>, Stop> {
    let (signature, mut goal, mut results) =
        (run.flat_module.module.signature.clone(), trial.goal(failed), Vec::new());
    for (number, &term) in terms.iter().enumerate() {
        // No variable of the user's has a blank in its name.
        let result = Variable {
            name: format!("result {number}").into(),
            sort: signature.sorts.error_sort(term.kind(&signature)),
        };
        goal.conditions
            .push(Condition::Match { pattern: Expr::Variable(result.clone()), subject: term.clone() });
        results.push(result);
    }
    let (goal, subterms) = (run.engine.add_goal(goal), trial.subterms);
    let read = read_by_goal(
        &mut run.engine,
        (goal, partial.skipped),
        subterms.term(partial.subterm),
        results,
        mode,
    )?;
    Ok(read.map(|read| read.within(&run.engine.store, subterms.term(0), &subterms.position(partial.subterm))))
}

fn normal_form(run: &mut TracedRun, expr: &Expr, values: &[(&Variable, Term)]) -> Result<Term, Stop> {
    let term = instance(&mut run.engine.store, expr, values);
    run.engine.reduce(term, &mut Unrecorded)
}

fn evidence<'a>(
    run: &mut TracedRun,
    condition: &'a Condition,
    values: &VariableValues<'a>,
) -> Result<Evidence<'a>, Stop> {
    if let Some(test) = boolean_test(run.engine.store.signature(), condition) {
        return untruth(run, test, values);
    }
    let decisive: Vec<&Expr> = condition.evaluated().collect();
    let results: Vec<Term> =
        decisive.iter().map(|term| normal_form(run, term, values)).collect::<Result<_, _>>()?;
    let (value, mut details) = (quote_term(run, results[0]), Vec::new());
    let mut dead_end = Calls::new(run).first_culprit(&run.engine.store, &results).map(DeadEnd::Stuck);
    let text = match condition {
        Condition::Equal(..) => {
            format!("the left side gives {value}, and the right side {}", quote_term(run, results[1]))
        }
        Condition::Sort(_, sort) => {
            let needed = run.flat_module.module.signature.sorts.name(*sort);
            format!("it gives {value}, which has {} and not {needed}", sort_text(run, results[0]))
        }
        Condition::Rewrite { pattern, .. } => {
            let end = run.engine.rewrite(results[0], Some(MOST_RULE_STEPS), &mut Unrecorded)?.term;
            let (pattern, mut steps) = (quote_pattern(run, pattern), run.engine.successors(end));
            if run.engine.next_successor(&mut steps)?.is_some() {
                format!("no term that {value} rewrites to matches {pattern}")
            } else if run.engine.store.equal(end, results[0]) {
                dead_end = dead_end.or(Some(DeadEnd::Final(end)));
                format!("no rule applies to {value}, and it does not match {pattern}")
            } else {
                format!("{value} rewrites to {}, but to no term that matches {pattern}", quote_term(run, end))
            }
        }
        Condition::Match { pattern, .. } => {
            let near = nearest(&mut run.engine, pattern, &results, values.clone(), NearestOptions::default());
            // A clash at the very top would only repeat this line.
            if let Some(near) = near
                && !matches!(near.faults[..], [(_, Mismatch::Clash(part, _))] if part == pattern)
            {
                let mismatches =
                    FailedPattern::new(pattern, &near, values.len()).findings(run, |_| String::new(), None);
                details.extend(mismatches.into_iter().map(|(finding, _)| finding));
            }
            format!("it gives {value}, which does not match {}", quote_pattern(run, pattern))
        }
    };
    Ok(Evidence {
        finding: Finding { details, ..Finding::new(FindingKind::Value, text) },
        decisive,
        shows_values: matches!(condition, Condition::Rewrite { .. }),
        dead_end,
    })
}

/// The first conjunct of a test that is not true, however deep among conjunctions.
fn failing_conjunct<'t>(
    run: &mut TracedRun,
    signature: &Signature,
    mut test: &'t Expr,
    values: &[(&Variable, Term)],
) -> Result<&'t Expr, Stop> {
    'conjunction: while connective(&signature.symbol(test.symbol(signature)).name) == Some(Some(false)) {
        for conjunct in test.arguments() {
            let value = normal_form(run, conjunct, values)?;
            if run.engine.store.as_bool(value) != Some(true) {
                test = conjunct;
                continue 'conjunction;
            }
        }
        break;
    }
    Ok(test)
}

/// For a Boolean condition: the operands that decide it, with their arguments reduced, and what each gives.
fn untruth<'a>(
    run: &mut TracedRun,
    test: &'a Expr,
    values: &[(&Variable, Term)],
) -> Result<Evidence<'a>, Stop> {
    let signature = run.flat_module.module.signature.clone();
    let conjunct = failing_conjunct(run, &signature, test, values)?;
    let (term, mut operands) = (instance(&mut run.engine.store, conjunct, values), Vec::new());
    deciding_operands(&mut run.engine, term, &mut operands)?;
    let (mut finding, dead_end) = explain_operands(run, &operands)?;
    let written = quote_term(run, term);
    let shows_values =
        finding.text.starts_with(&written) || (written.len() <= SHORT_TEST && !written.contains('…'));
    if shows_values && !finding.text.starts_with(&written) {
        finding.text = format!("in {written}, {}", finding.text);
    }
    Ok(Evidence { finding, decisive: vec![conjunct], shows_values, dead_end })
}

/// What each operand gives, and why the first does.
pub(super) fn explain_operands(
    run: &mut TracedRun,
    operands: &[Term],
) -> Result<(Finding, Option<DeadEnd>), Stop> {
    let texts: Vec<String> =
        operands.iter().map(|&operand| value_text(run, operand)).collect::<Result<_, _>>()?;
    let mut finding = Finding::new(FindingKind::Value, texts.join(", and "));
    // `f(3) == 0` is plainly false when `f(3)` is stuck, so the arguments are looked into as well as the result.
    let mut suspects = vec![run.engine.reduce(operands[0], &mut Unrecorded)?];
    suspects.extend(operands.iter().flat_map(|&operand| run.engine.store.arguments(operand)));
    suspects.retain(|&suspect| run.engine.store.is_normal(suspect));
    let mut dead_end = Calls::new(run).first_culprit(&run.engine.store, &suspects).map(DeadEnd::Stuck);
    if dead_end.is_none() {
        let reason;
        (reason, dead_end) = reason_for(run, operands[0])?;
        finding.details.extend(reason);
    }
    Ok((finding, dead_end))
}

/// The values of the Boolean ones among conditions that hold.
pub(crate) fn holding_conditions(
    run: &mut TracedRun,
    conditions: &[Condition],
    values: &[(&Variable, Term)],
) -> Result<Option<Finding>, Stop> {
    let operands = condition_operands(&mut run.engine, conditions, values)?;
    if operands.is_empty() { Ok(None) } else { Ok(Some(explain_operands(run, &operands)?.0)) }
}

/// Which of the `waiting` statements makes a call in a condition when it is tried in a state, and all that this condition
/// takes from the state. A trace ends before a condition that was under way, so the statements are tried again.
pub(crate) fn condition_with_call(
    run: &mut TracedRun,
    waiting: &[StatementId],
    (state, call): (Term, Term),
    mode: Mode,
) -> Result<Option<(StatementId, Observed)>, Stop> {
    let (module, subterms) = (run.flat_module.module.clone(), Subterms::of(&run.engine.store, state));
    for &id in waiting.iter().rev() {
        let trial = Trial { statement: module.statement(id), subterms: &subterms, shows_positions: false };
        let stop_at_call = move |engine: &mut Engine, other, _| {
            if engine.store.equal(other, call) { Err(Stop::Watched) } else { Ok(()) }
        };
        run.engine.watch_calls(vec![run.engine.store.symbol(call)], Some(Box::new(stop_at_call)));
        let found = match_that_stops(run, trial);
        run.engine.watch_calls(Vec::new(), None);
        if let Some((number, partial)) = found? {
            let variables = trial.statement.conditions[number].evaluated().flat_map(Expr::subterms);
            let variables: Vec<&Expr> = variables.filter(|part| matches!(part, Expr::Variable(_))).collect();
            return Ok(
                read_by_terms(run, trial, (number, &partial), &variables, mode)?.map(|read| (id, read))
            );
        }
    }
    Ok(None)
}

/// The first condition whose evaluation gives [`Stop::Watched`], with the match that it does so for.
fn match_that_stops(run: &mut TracedRun, trial: Trial) -> Result<Option<(usize, PartialMatch)>, Stop> {
    let places = trial.places(run).1;
    let mut attempt = |number: usize, condition: &Condition, latest: &mut Option<PartialMatch>| {
        let goal = run.engine.add_goal(trial.goal(number));
        for &subterm in &places {
            let (mut solutions, mut skipped) = (run.engine.solutions(goal, trial.subterms.term(subterm)), 0);
            while let Some(solution) = run.engine.next_solution(&mut solutions)? {
                let values: VariableValues =
                    trial.statement.variables().into_iter().zip(solution.bindings.iter().copied()).collect();
                *latest = Some(PartialMatch { subterm, skipped, values: solution.bindings });
                for term in condition.evaluated() {
                    let value = normal_form(run, term, &values)?;
                    if matches!(condition, Condition::Rewrite { .. }) {
                        run.engine.rewrite(value, Some(MOST_RULE_STEPS), &mut Unrecorded)?;
                    }
                }
                (*latest, skipped) = (None, skipped + 1);
            }
        }
        Ok(())
    };
    for (number, condition) in trial.statement.conditions.iter().enumerate() {
        let mut latest = None;
        match attempt(number, condition, &mut latest) {
            Err(Stop::Watched) => return Ok(latest.map(|partial| (number, partial))),
            other => other?,
        }
    }
    Ok(None)
}
