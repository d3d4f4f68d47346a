//! The checker rejects a slice that hides what a step needs, and raises no false alarm.

use super::shape::Shape;
use super::stepwise::StepwiseCheck;
use super::{Verified, VerifyFailure};
use crate::engine::Engine;
use crate::modules::testing::flat_module;
use crate::slice::{Mode, Observed, SlicingCriterion, Target, TraceSlice};
use crate::trace::{Detail, Log};

const ROUNDS: usize = 20;

/// Rewrites a term, slices for the root of the result, and verifies that. With `hidden`, the first slice gets a
/// hole of that sort at that position. A failure gives its message and its first note.
fn verified(spec: &str, term: &str, hidden: Option<(&[usize], &str)>) -> Result<Verified, (String, String)> {
    let flat_module = flat_module(spec);
    let mut engine = Engine::new(flat_module.module.clone());
    let start = engine.store.build(&flat_module.expr(term));
    let mut log = Log::new(flat_module.module.clone(), &mut engine.store, start);
    let result = engine.rewrite(start, None, &mut log).unwrap().term;
    let (trace, store, detail) = (log.finish(), &mut engine.store, Detail::Equations);
    let observed = Observed::new(store, result, vec![Target { position: Vec::new(), whole: false }]);
    let criterion = SlicingCriterion {
        states: vec![(trace.len(store, detail), observed)],
        ..SlicingCriterion::default()
    };
    let slice = TraceSlice::new(&trace, store, detail, &criterion, Mode::Tight);
    let mut checker = StepwiseCheck::new(&mut engine, &trace, &slice, detail);
    let mut first = checker.first_slice();
    if let Some((position, sort)) = hidden {
        let (store, shapes) = (&mut checker.replayer.oracle.engine.store, &mut checker.replayer.shapes);
        if let Shape::Whole(term) = *shapes.get(first) {
            first = shapes.open(store, term, position);
        }
        let hole = shapes.add(Shape::Hole(flat_module.module.signature.sorts.find(sort).unwrap()));
        first = shapes.replace(first, position, hole);
    }
    checker.run(first, 0, ROUNDS).map_err(|failure| match failure {
        VerifyFailure::Broken(breach) => {
            let mut found = breach.diagnostic(engine.module(), &engine.store, flat_module.printer());
            (found.message, found.notes.remove(0))
        }
        VerifyFailure::Stop(stop) => panic!("{stop:?}"),
    })
}

#[track_caller]
fn assert_needed(spec: &str, term: &str, hidden: (&[usize], &str), step: usize) {
    assert_eq!(verified(spec, term, None), Ok(Verified { rounds: ROUNDS, undecided: 0 }));
    let (message, note) = verified(spec, term, Some(hidden)).unwrap_err();
    assert!(message.starts_with(&format!("the slice fails verification at step {step}: ")), "{message}");
    assert!(note.starts_with("the concretization: "), "{note}");
}

const HEAD: &str = "mod M is pr NAT . sorts Small S Soup . subsorts Small < S < Soup .
    op a : -> Small . ops b c done : -> S . ops f g : S -> S . op p : S S -> S . op n : Nat S -> S .
    op none : -> Soup . op __ : Soup Soup -> Soup [assoc comm id: none] . op box : Soup S -> S .
    vars X Y : S . var N : Nat . var R : Soup .";

#[test]
fn a_slice_without_a_symbol_that_a_pattern_needs_is_rejected() {
    let spec = format!("{HEAD} rl p(X, Y) => f(X) . rl f(b) => done . endm");
    assert_needed(&spec, "p(b, c)", (&[0], "S"), 1);
}

#[test]
fn a_slice_without_what_a_condition_read_is_rejected() {
    let spec = format!("{HEAD} crl n(N, X) => done if N > 500 . endm");
    assert_needed(&spec, "n(501, c)", (&[0], "Nat"), 1);
}

#[test]
fn a_slice_without_what_made_another_equation_fail_is_rejected() {
    let spec = format!("{HEAD} eq p(a, Y) = c . eq p(X, Y) = done [owise] . endm");
    assert_needed(&spec, "p(b, c)", (&[0], "S"), 1);
}

#[test]
fn a_slice_with_too_wide_a_sort_is_rejected() {
    let spec = format!("{HEAD} rl p(A:Small, Y) => done . endm");
    assert_needed(&spec, "p(a, c)", (&[0], "S"), 1);
}

#[test]
fn a_slice_without_a_needed_element_is_rejected() {
    let spec = format!("{HEAD} rl box(b R, Y) => done . endm");
    assert_needed(&spec, "box(a b c, c)", (&[0], "Soup"), 1);
}

#[test]
fn fillings_that_never_stop_rewriting_raise_no_alarm() {
    let spec = format!(
        "{HEAD} op loop : -> S [ctor] . eq loop = g(loop) . ceq p(X, Y) = c if f(X) = a .
        eq f(b) = c . eq p(X, Y) = done [owise] . endm"
    );
    assert_eq!(verified(&spec, "p(b, c)", None), Ok(Verified { rounds: ROUNDS, undecided: 0 }));
}

#[test]
fn a_condition_holds_by_its_own_steps_where_the_engine_would_choose_others() {
    let spec = format!("{HEAD} eq f(a) = b . eq f(X) = c . crl p(X, Y) => done if f(X) = c . endm");
    assert_eq!(verified(&spec, "p(b, c)", None), Ok(Verified { rounds: ROUNDS, undecided: 0 }));
}

#[test]
fn a_pattern_whose_holes_are_empty_may_match_one_element() {
    let spec = format!(
        "{HEAD} op nil : -> Soup . op _;_ : Soup Soup -> Soup [assoc id: nil] . op out : Soup -> S .
        rl b ; R => done . rl box(a ; done, Y) => out(a) . endm"
    );
    assert_eq!(verified(&spec, "box(a ; b ; c, c)", None), Ok(Verified { rounds: ROUNDS, undecided: 0 }));
}
