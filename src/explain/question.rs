//! `--explain`: works out what there is to explain about a run, from the question that it answered or from how it ended.

use super::counterexample::explain_counterexample;
use super::finding::{Diagnosis, Finding};
use super::last_state::{FollowedFailures, NormalState};
use super::quoting::{quote_term, sort_text};
use super::reads::{everything, observed_text, read_by_goal};
use super::violation::explain_violation;
use crate::base::{Diagnostic, Unanswered, counted};
use crate::engine::Stop;
use crate::run::{Method, RunQuestion, TracedRun};
use crate::slice::Mode;
use crate::theory::{Builtin, Expr, Statement};
use crate::trace::{Detail, StepNumber, Unrecorded};

/// States and steps are numbered at `detail`.
pub(super) fn explain_run(
    run: &mut TracedRun,
    detail: Detail,
    mode: Mode,
) -> Result<Diagnosis, Unanswered<Stop>> {
    let (mut diagnosis, satisfies) =
        (Diagnosis::default(), run.flat_module.module.signature.builtin(Builtin::Satisfies));
    match (run.question().cloned(), satisfies) {
        (Some(RunQuestion::Search { goal, skipped }), _) => {
            explain_search(run, (goal, skipped), detail, mode, &mut diagnosis)?
        }
        (Some(RunQuestion::Violation(violation)), _) => {
            explain_violation(run, &violation, detail, mode, &mut diagnosis)?
        }
        (Some(RunQuestion::Formula(formula, verdict)), Some(satisfies)) => {
            explain_counterexample(run, (&formula, satisfies), verdict, (detail, mode), &mut diagnosis)?;
        }
        _ if run.origin.question.is_some() => {
            let error = Diagnostic::error(
                "this command is about states of another kind than the path's",
                run.origin.place,
            );
            return Err(error
                .with_note("give the command that found the path with -e, or use --observe or --slice")
                .into());
        }
        _ if run.origin.is_by_strategy() && run.stopped.is_none() => {
            explain_solution(run, detail, mode, &mut diagnosis)?
        }
        _ => explain_ending(run, detail, mode, &mut diagnosis)?,
    }
    Ok(diagnosis)
}

/// Why nothing happens in one state, whatever question the run answered.
pub(super) fn explain_state(
    run: &mut TracedRun,
    detail: Detail,
    number: StepNumber,
    mode: Mode,
) -> Result<Diagnosis, Unanswered<Stop>> {
    let mut diagnosis = Diagnosis::default();
    // The last state of a run that was stopped may have no normal form.
    let is_known = run.stopped.is_none() || detail == Detail::Rules && number < run.last(detail);
    let state = if is_known { NormalState::at(run, detail, number)? } else { None };
    let Some(state) = state else {
        let error = Diagnostic::error("nothing is stuck yet: this state is still being reduced", None);
        return Err(error.with_note("`why-not LABEL` says why one statement does not apply here").into());
    };
    let rule = if run.origin.method == Method::Reduce { None } else { state.enabled_rule(run)? };
    if rule.is_none() && has_rules_to_try(run) {
        state.explain_final(run, "No rule applies here:", (mode, FollowedFailures::All), &mut diagnosis)?;
    } else if state.explain_culprits(run, mode, &mut diagnosis)?.is_empty() {
        diagnosis.findings.push(Finding::note(match rule.map(|rule| run.statement_name(rule)) {
            Some(name) => format!(
                "Nothing is stuck here, and {name} applies. `why-not LABEL` says why another rule does not."
            ),
            None => "Nothing is stuck here: every call has reduced, and the result has a sort.".to_owned(),
        }));
    }
    Ok(diagnosis)
}

fn has_rules_to_try(run: &TracedRun) -> bool {
    run.origin.method != Method::Reduce && !run.rules().is_empty()
}

fn final_heading(run: &mut TracedRun, detail: Detail) -> String {
    match run.step_count(Detail::Rules) {
        0 => "No rule applies, so the run ends where it began:".to_owned(),
        _ => format!(
            "The run ends after {}, because no rule applies to:",
            counted(run.step_count(detail) as u64, "step")
        ),
    }
}

/// For a run that answers no question: what is stuck at its end, or else all of its result.
fn explain_ending(
    run: &mut TracedRun,
    detail: Detail,
    mode: Mode,
    diagnosis: &mut Diagnosis,
) -> Result<(), Stop> {
    let last = run.last(detail);
    if let (Some(file), None) = (&run.origin.listing, &run.origin.command) {
        let text = format!(
            "{file} does not show the command that found its path, so this is about its end. Give the command with -e."
        );
        diagnosis.findings.push(Finding::note(text));
    }
    let state = if run.stopped.is_some() { None } else { NormalState::at(run, detail, last)? };
    let text = match &state {
        None => {
            "The run was stopped before its end. Observing all of the state that it had reached.".to_owned()
        }
        Some(state) => {
            let rule = if has_rules_to_try(run) { Some(state.enabled_rule(run)?) } else { None };
            let is_amiss = match rule {
                Some(None) => {
                    let heading = final_heading(run, detail);
                    state.explain_final(run, &heading, (mode, FollowedFailures::All), diagnosis)?
                }
                _ => !state.explain_culprits(run, mode, diagnosis)?.is_empty(),
            };
            match rule {
                _ if is_amiss => return Ok(()),
                Some(None) => {
                    "Nothing is stuck, and no rule is left waiting. Observing all of the last state."
                        .to_owned()
                }
                Some(Some(rule)) => {
                    format!(
                        "Nothing is stuck, and {} could still apply. Observing all of the last state.",
                        run.statement_name(rule)
                    )
                }
                None => {
                    let (result, sort) = (quote_term(run, state.term), sort_text(run, state.term));
                    format!("Nothing is stuck. Observing all of the result, {result}, which has {sort}.")
                }
            }
        }
    };
    let state = run.state(detail, last);
    diagnosis.findings.push(Finding::note(text));
    diagnosis.states.push((last, everything(&run.engine.store, state)));
    Ok(())
}

/// For the solution of a strategy: what is stuck in it, or else all of it and every test on the way.
fn explain_solution(
    run: &mut TracedRun,
    detail: Detail,
    mode: Mode,
    diagnosis: &mut Diagnosis,
) -> Result<(), Stop> {
    let last = run.last(detail);
    if let Some(state) = NormalState::at(run, detail, last)?
        && !state.explain_culprits(run, mode, diagnosis)?.is_empty()
    {
        return Ok(());
    }
    let steps = run.trace.outline(&mut run.engine.store, Detail::Rules, StepNumber::FIRST);
    let tests =
        steps.filter(|step| step.statement.is_some_and(|id| run.trace.module().statement(id).is_guard()));
    diagnosis.kept_steps.extend(tests.map(|step| step.number));
    let tests = match diagnosis.kept_steps.len() {
        0 => String::new(),
        count => format!(", and what the strategy read in {}", counted(count as u64, "test")),
    };
    diagnosis
        .findings
        .push(Finding::note(format!("Nothing is stuck. Observing all of the solution{tests}.")));
    let state = run.state(detail, last);
    diagnosis.states.push((last, everything(&run.engine.store, state)));
    Ok(())
}

/// What the goal read of the last state, and for `=>!` why no rule applies there.
fn explain_search(
    run: &mut TracedRun,
    (goal, skipped): (Statement, usize),
    detail: Detail,
    mode: Mode,
    diagnosis: &mut Diagnosis,
) -> Result<(), Unanswered<Stop>> {
    let (rules, last) = (run.last(Detail::Rules), run.last(detail));
    let state = run.state(Detail::Rules, rules);
    let state = run.engine.reduce(state, &mut Unrecorded)?;
    let names_a_value = goal.lhs.subterms().any(Expr::is_ground);
    let (read, followed) = match goal.conditions[..] {
        [] if names_a_value => ("pattern", FollowedFailures::Elements),
        [] => ("pattern", FollowedFailures::All),
        _ => ("pattern and condition", FollowedFailures::MissingElements),
    };
    let goal = run.engine.add_goal(goal);
    let Some(mut observed) = read_by_goal(&mut run.engine, (goal, skipped), state, Vec::new(), mode)? else {
        let error =
            Diagnostic::error("the last state of the path does not match this search", run.origin.place);
        return Err(error.with_note("say what to observe with --observe or --slice").into());
    };
    // A trace file keeps the arrow only in the text of the command.
    let mut is_amiss = false;
    if run.origin.command.as_ref().is_some_and(|command| command.contains(" =>! "))
        && let Some(normal) = NormalState::at(run, detail, last)?
        && normal.enabled_rule(run)?.is_none()
    {
        let heading = final_heading(run, detail);
        is_amiss = normal.explain_final(run, &heading, (mode, followed), diagnosis)?;
    }
    let text = match observed_text(run, &observed, state).as_str() {
        "•" if is_amiss => return Ok(()),
        "•" => {
            observed = everything(&run.engine.store, state);
            "Observing all of the last state, since the search reads no symbol of it.".to_owned()
        }
        quoted => format!("Observing `{quoted}` in the last state: what the search's {read} read."),
    };
    diagnosis.findings.insert(0, Finding::note(text));
    diagnosis.states.push((last, observed));
    Ok(())
}
