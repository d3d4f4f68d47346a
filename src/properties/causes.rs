//! A backward slice leaves out no cause: fill its holes with normal forms, and let the engine run. A value slice
//! leaves out no origin of its value.

use std::fmt::Debug;

use super::harness::{Trial, Verdict, check, check_cases, seeds};
use super::recording::Run;
use super::slicing::{DETAILS, Question, ask, promise_holds, shown, verdict_of};
use super::theories::Case;
use crate::slice::{IGNORES_LOSSLESS_STRETCHES, Mode, Target};
use crate::trace::{Detail, StepNumber};
use crate::verify::{Strictness, rerun};

const ROUNDS: usize = 8;

fn engine_agrees(trial: &Trial, mode: Mode) -> Verdict {
    ask(trial, &[Detail::Equations, Detail::Rules], |Run { engine, trace, .. }, question| {
        let slice = question.slice(trace, &mut engine.store, mode);
        let outcome = rerun(engine, trace, &slice, question.detail, ROUNDS, Strictness::EveryRun);
        verdict_of(trial, engine, outcome)
    })
}

#[test]
fn the_engine_takes_each_concretization_to_an_instance_of_the_last_slice() {
    check_cases(seeds(100).map(Case::everyday), |trial| engine_agrees(trial, Mode::Tight));
}

#[test]
fn the_engine_does_so_in_data_mode_where_nothing_is_assumed() {
    check_cases(seeds(40).map(Case::everyday), |trial| engine_agrees(trial, Mode::Data));
}

#[test]
fn verifying_raises_no_alarm_on_everyday_theories() {
    check_cases(seeds(40).map(Case::everyday), |trial| promise_holds(trial, Mode::Tight));
}

#[test]
fn the_same_steps_give_the_same_value_whatever_a_value_slice_hides() {
    check(60, |trial| promise_holds(trial, Mode::Value));
    check_cases(seeds(60).map(Case::everyday), |trial| promise_holds(trial, Mode::Value));
}

/// The kept steps at the finest detail, the statements used, and what is shown of each state.
fn findings(
    Run { engine, trace, .. }: &mut Run,
    question: &Question,
    mode: Mode,
) -> impl PartialEq + Debug + use<> {
    let store = &mut engine.store;
    let slice = question.slice(trace, store, mode);
    let kept: Vec<_> =
        slice.kept(trace, store, Detail::All, StepNumber::FIRST).map(|step| step.number).collect();
    let (mut cursor, mut states) = (trace.cursor(store), Vec::new());
    for number in StepNumber::ZERO.through(question.state).take(4) {
        let sliced = slice.state(trace, &mut cursor, store, question.detail, number);
        states.push(shown(store, &sliced));
    }
    (kept, slice.statements().collect::<Vec<_>>(), states)
}

fn replaying_everything_finds_the_same(trial: &Trial) -> Verdict {
    ask(trial, &DETAILS, |run, question| {
        let whole = Question { targets: vec![Target { position: Vec::new(), whole: true }], ..*question };
        for (question, mode) in
            [(question, Mode::Tight), (&whole, Mode::Tight), (&whole, Mode::Paper), (&whole, Mode::Data)]
        {
            let [fast, plain] = [false, true].map(|is_ignored| {
                IGNORES_LOSSLESS_STRETCHES.set(is_ignored);
                findings(run, question, mode)
            });
            IGNORES_LOSSLESS_STRETCHES.set(false);
            if fast != plain {
                return Err(format!(
                    "{mode:?} for {:?} finds {fast:?}, and by replay {plain:?}",
                    question.targets
                ));
            }
        }
        Ok(1)
    })
}

#[test]
fn passing_over_lossless_stretches_changes_no_slice() {
    check(40, replaying_everything_finds_the_same);
    check_cases(seeds(40).map(Case::everyday), replaying_everything_finds_the_same);
}
