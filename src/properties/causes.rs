//! A backward slice leaves out no cause: fill its holes with normal forms, and let the engine run. A value slice
//! leaves out no origin of its value.

use super::harness::{Trial, Verdict, check, check_cases, seeds};
use super::recording::Run;
use super::slicing::{ask, promise_holds, verdict_of};
use super::theories::Case;
use crate::slice::Mode;
use crate::trace::Detail;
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
