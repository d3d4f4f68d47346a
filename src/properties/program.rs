//! The specification that `--program` cuts out still runs, and takes the kept steps.

use super::harness::{Verdict, check};
use super::recording::run;
use super::slicing::positions;
use crate::base::Severity;
use crate::engine::Limits;
use crate::explain::{Query, slice_run, sliced_program};
use crate::run::{RunChoice, TracedRun};
use crate::session::{Files, Selection, Session};
use crate::slice::TraceSlice;
use crate::trace::{Detail, StepNumber};

fn traced(text: &str) -> Result<TracedRun, String> {
    let mut session = Session::new(Files::Disk);
    session.load_stream("random.maude", text.as_bytes()).map_err(|error| error.message)?;
    let tasks = session.tasks(&Selection::default());
    if let Some(error) = session.take_diagnostics().into_iter().find(|it| it.severity != Severity::Warning) {
        return Err(format!("{} in\n{text}", error.message));
    }
    let limits = Limits { max_rewrites: Some(200_000), ..Limits::default() };
    session
        .trace(&tasks, &RunChoice::default(), limits, &mut |_| {})
        .map_err(|_| format!("no trace of\n{text}"))
}

/// The labels of the rule steps, or of those that a slice keeps.
fn rules(run: &mut TracedRun, slice: Option<&TraceSlice>) -> Vec<String> {
    let steps = run.trace.outline(&mut run.engine.store, Detail::Rules, StepNumber::FIRST);
    let kept =
        steps.filter(|step| slice.is_none_or(|slice| slice.keeps(step))).filter_map(|step| step.statement);
    kept.map(|rule| run.flat_module.module.statement(rule).label.as_deref().unwrap().to_owned()).collect()
}

fn takes_the_kept_steps(text: &str, position: &[usize]) -> Verdict {
    let mut whole = traced(text)?;
    let indices: Vec<String> = position.iter().map(|index| (index + 1).to_string()).collect();
    let position = if indices.is_empty() { "root".to_owned() } else { indices.join(".") };
    let query = Query { positions: vec![position.clone()], ..Query::default() };
    let slice_result =
        slice_run(&mut whole, query, None).map_err(|_| format!("there is no position {position}"))?;
    let (program, _) = sliced_program(&mut whole, &slice_result);
    let (kept, taken) = (rules(&mut whole, slice_result.slice.as_ref()), rules(&mut traced(&program)?, None));
    let mut later = taken.iter();
    match kept.iter().all(|rule| later.any(|taken| taken == rule)) {
        true => Ok(kept.len()),
        false => Err(format!("--slice {position} keeps {kept:?}, but this takes {taken:?}:\n{program}")),
    }
}

#[test]
fn the_cut_down_program_loads_and_takes_the_kept_steps() {
    check(40, |trial| {
        let (mut rng, mut compared) = (fastrand::Rng::with_seed(trial.case.seed), 0);
        for (number, (tree, expr)) in trial.case.terms.iter().zip(&trial.terms).enumerate() {
            // The first two terms are states. The others are tried only if no rule applied to those.
            if number >= 2 && compared > 0 {
                break;
            }
            let Some(real) = run(trial, expr) else { continue };
            let command = trial.case.command();
            let text = format!("{}{command} [{}] {tree} .\n", trial.case.module_text(), trial.case.steps);
            // Many positions depend on no rule step.
            for position in rng.choose_multiple(positions(&real.engine.store, real.result), 12) {
                let kept = takes_the_kept_steps(&text, &position)?;
                compared += kept;
                if kept > 0 {
                    break;
                }
            }
        }
        Ok(compared)
    });
}
