//! The edges between steps leave out no need: a step that does not need the one before it matched before that one too.

use super::harness::{Trial, Verdict, check};
use super::naive_matcher::{Substitution, matches, portions};
use super::recording::{Run, runs};
use crate::slice::Provenance;
use crate::theory::{Expr, Signature};
use crate::trace::{Detail, StepNumber};

fn matches_somewhere(signature: &Signature, pattern: &Expr, state: &Expr) -> bool {
    let mut parts = state.subterms().flat_map(|subterm| portions(signature, subterm));
    parts.any(|(part, _)| !matches(signature, pattern, &part, &Substitution::new()).is_empty())
}

fn independent_steps_matched_earlier(trial: &Trial, run: &mut Run, detail: Detail) -> Verdict {
    let (trace, store, module) = (&run.trace, &mut run.engine.store, &trial.flat_module.module);
    let provenance = Provenance::new(trace, store, trial.flat_module.printer(), (None, detail), false);
    let mut compared = 0;
    for step in &provenance.steps {
        if step
            .needs
            .iter()
            .any(|need| !(StepNumber::FIRST..step.number).contains(&need.number) || need.terms.is_empty())
        {
            return Err(format!("step {} has the needs {:?}", step.number, step.needs));
        }
        let statement = trace.step(store, detail, step.number).statement.filter(|_| detail != Detail::All);
        let follows_at_once =
            step.needs.last().map_or(StepNumber::ZERO, |need| need.number) + 1 == step.number;
        let Some(statement) = statement.filter(|_| !follows_at_once) else { continue };
        let state = trace.cursor(store).state(store, detail, step.number - 2);
        let (state, lhs) = (store.to_expr(state), &module.statement(statement).lhs);
        // The naive matcher tries every way to divide a collection.
        if state.subterms().all(|subterm| subterm.arguments().len() <= 6) {
            if !matches_somewhere(&module.signature, lhs, &state) {
                let (number, lhs, state) = (step.number, trial.show(lhs), trial.show(&state));
                return Err(format!(
                    "step {number} of {} needs the one before: {lhs} is not in {state}",
                    detail.name()
                ));
            }
            compared += 1;
        }
    }
    Ok(compared)
}

#[test]
fn a_step_needs_the_one_that_made_it_match() {
    check(150, |trial| {
        let at_each_detail = |(_, mut run): (_, Run)| {
            Detail::ALL.map(|detail| independent_steps_matched_earlier(trial, &mut run, detail))
        };
        runs(trial).flat_map(at_each_detail).sum()
    });
}
