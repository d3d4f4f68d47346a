//! The checker rejects a slice that hides what a step needs, and raises no false alarm.

use std::sync::Arc;

use super::instance::InstanceMatcher;
use super::oracle::Oracle;
use super::outcome::BreachKind;
use super::shape::{Shape, Shapes};
use super::stepwise::StepwiseCheck;
use super::value::{ObservedValues, check_values};
use super::{Strictness, Verified, VerifyFailure, rerun, verify};
use crate::engine::Engine;
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::slice::{Mode, Observed, SlicingCriterion, Target, TraceSlice};
use crate::term::Term;
use crate::theory::{Module, Statement};
use crate::trace::{Detail, Log, StepNumber, Trace};

const ROUNDS: usize = 20;
const ALL_PASSED: Verified = Verified { rounds: ROUNDS, undecided: 0 };
const DETAIL: Detail = Detail::Equations;

/// A recorded rewrite of a term.
struct Recorded {
    flat_module: Arc<FlatModule>,
    engine: Engine,
    trace: Trace,
    result: Term,
}

impl Recorded {
    fn new(spec: &str, term: &str) -> Self {
        let flat_module = flat_module(spec);
        let mut engine = Engine::new(flat_module.module.clone());
        let start = engine.store.build(&flat_module.expr(term));
        let mut log = Log::new(flat_module.module.clone(), &mut engine.store, start);
        let result = engine.rewrite(start, None, &mut log).unwrap().term;
        Self { flat_module, engine, trace: log.finish(), result }
    }

    /// For the symbol at a position of the result.
    fn slice(&mut self, position: &[usize], mode: Mode) -> TraceSlice {
        let (trace, store) = (&self.trace, &mut self.engine.store);
        let observed =
            Observed::new(store, self.result, vec![Target { position: position.to_vec(), whole: false }]);
        let criterion = SlicingCriterion {
            states: vec![(trace.last(store, DETAIL), observed)],
            ..SlicingCriterion::default()
        };
        TraceSlice::new(trace, store, DETAIL, &criterion, mode)
    }

    fn verify(&mut self, slice: &TraceSlice) -> Result<Verified, VerifyFailure> {
        let last = self.trace.last(&mut self.engine.store, DETAIL);
        verify(&mut self.engine, &self.trace, slice, (DETAIL, last), ROUNDS)
    }

    /// Wakes the statements that were `nonexec` in the run, of which its slices therefore know nothing.
    fn wake_statements(&mut self) {
        let module = &self.flat_module.module;
        let woken =
            module.statements.iter().map(|it| Arc::new(Statement { nonexec: false, ..Statement::clone(it) }));
        let mut engine =
            Engine::new(Arc::new(Module { statements: woken.collect(), ..Module::clone(module) }));
        std::mem::swap(&mut engine.store, &mut self.engine.store);
        self.engine = engine;
    }
}

fn fault(outcome: Result<Verified, VerifyFailure>) -> Option<BreachKind> {
    match outcome {
        Ok(_) => None,
        Err(VerifyFailure::Broken(breach)) => Some(breach.fault),
        Err(VerifyFailure::Stop(stop)) => panic!("{stop:?}"),
    }
}

/// Slices for the root of the result, and takes the kept steps. With `hidden`, the first slice gets a hole of that sort
/// at that position. A failure gives its message and its first note.
fn verified(spec: &str, term: &str, hidden: Option<(&[usize], &str)>) -> Result<Verified, (String, String)> {
    let mut run = Recorded::new(spec, term);
    let (slice, detail) = (run.slice(&[], Mode::Tight), DETAIL);
    let Recorded { flat_module, mut engine, trace, .. } = run;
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
    checker.run(first, StepNumber::ZERO, ROUNDS).map_err(|failure| match failure {
        VerifyFailure::Broken(breach) => {
            let mut found = breach.diagnostic(engine.module(), &engine.store, flat_module.printer());
            (found.message, found.notes.remove(0))
        }
        VerifyFailure::Stop(stop) => panic!("{stop:?}"),
    })
}

#[track_caller]
fn assert_needed(spec: &str, term: &str, hidden: (&[usize], &str), step: usize) {
    assert_eq!(verified(spec, term, None), Ok(ALL_PASSED));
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
    assert_eq!(verified(&spec, "p(b, c)", None), Ok(ALL_PASSED));
}

#[test]
fn a_condition_holds_by_its_own_steps_where_the_engine_would_choose_others() {
    let spec = format!("{HEAD} eq f(a) = b . eq f(X) = c . crl p(X, Y) => done if f(X) = c . endm");
    assert_eq!(verified(&spec, "p(b, c)", None), Ok(ALL_PASSED));
}

#[test]
fn a_pattern_whose_holes_are_empty_may_match_one_element() {
    let spec = format!(
        "{HEAD} op nil : -> Soup . op _;_ : Soup Soup -> Soup [assoc id: nil] . op out : Soup -> S .
        rl b ; R => done . rl box(a ; done, Y) => out(a) . endm"
    );
    assert_eq!(verified(&spec, "box(a ; b ; c, c)", None), Ok(ALL_PASSED));
}

#[test]
fn a_slice_without_what_made_an_earlier_equation_fail_is_rejected() {
    for owise in ["", "[owise]"] {
        let spec = format!("{HEAD} eq p(a, Y) = c {owise} . eq p(X, Y) = done {owise} . endm");
        assert_needed(&spec, "p(b, c)", (&[0], "S"), 1);
    }
}

#[test]
fn the_engine_finds_an_equation_that_a_slice_ignores() {
    let spec = format!(
        "{HEAD} op h : S -> S . eq h(A:Small) = c [nonexec] . eq h(X) = done . rl f(X) => h(X) . endm"
    );
    let mut run = Recorded::new(&spec, "f(b)");
    let slice = run.slice(&[], Mode::Tight);
    let found = |run: &mut Recorded| {
        rerun(&mut run.engine, &run.trace, &slice, DETAIL, ROUNDS, Strictness::PredictableRuns)
    };
    assert_eq!(found(&mut run).unwrap(), ALL_PASSED);
    run.wake_statements();
    assert_eq!(fault(found(&mut run)), Some(BreachKind::Simplified));
}

#[test]
fn a_slice_that_counts_elements_which_might_be_equal_is_rejected() {
    // The first equation only makes the operator one that equations apply at.
    let spec = format!(
        "{HEAD} op size : Soup -> Nat . eq done done done = c . eq X X = X [nonexec] .
        eq size(none) = 0 . eq size(A:Small R) = s size(R) . op z : -> Small . endm"
    );
    let mut run = Recorded::new(&spec, "size(a z)");
    let slice = run.slice(&[], Mode::Tight);
    assert_eq!(fault(run.verify(&slice)), None);
    run.wake_statements();
    assert_eq!(fault(run.verify(&slice)), Some(BreachKind::RepeatedElement));
}

#[test]
fn an_equation_that_chooses_raises_no_alarm() {
    let mut run =
        Recorded::new(&format!("{HEAD} op pick : Soup -> S . eq pick(X R) = X . endm"), "pick(f(b) g(c))");
    let slice = run.slice(&[], Mode::Tight);
    assert_eq!(run.verify(&slice).unwrap(), ALL_PASSED);
    let strict = rerun(&mut run.engine, &run.trace, &slice, DETAIL, ROUNDS, Strictness::EveryRun);
    assert_eq!(fault(strict), Some(BreachKind::Simplified));
}

#[test]
fn a_value_slice_that_hides_where_its_value_came_from_is_rejected() {
    let spec = format!(
        "{HEAD} var M : Nat . crl n(N, b) n(s M, c) => p(n(K:Nat, a), n(M, a)) if K:Nat := N + 1 /\\ M > 0 . endm"
    );
    let mut run = Recorded::new(&spec, "n(3, b) n(5, c) done");
    let (left, right) = (run.slice(&[1, 0, 0], Mode::Value), run.slice(&[1, 1, 0], Mode::Value));
    for (slice, other) in [(&left, &right), (&right, &left)] {
        assert_eq!(run.verify(slice).unwrap(), ALL_PASSED);
        let (TraceSlice::Value(values), trace, store) = (slice, &run.trace, &mut run.engine.store) else {
            panic!()
        };
        let first = other.state(trace, &mut trace.cursor(store), store, DETAIL, StepNumber::ZERO);
        let (states, of_goals) = values.observed(trace, store);
        let observed = ObservedValues { states: &states, of_goals };
        let outcome = check_values(&mut run.engine, trace, (&first, DETAIL), &observed, ROUNDS);
        assert_eq!(fault(outcome), Some(BreachKind::Value));
    }
}

#[test]
fn dropped_steps_that_would_pile_up_are_no_obstacle() {
    for update in ["B, A + B", "A * A, B", "B, if A > B then A else B fi"] {
        let spec = format!(
            "{HEAD} op st : Nat Nat Nat -> S . vars A B : Nat . rl st(s N, A, B) => st(N, {update}) . endm"
        );
        let mut run = Recorded::new(&spec, "st(90, 1, 1)");
        let slice = run.slice(&[0], Mode::Tight);
        assert_eq!(run.verify(&slice).unwrap(), ALL_PASSED);
    }
}

#[test]
fn a_loop_with_long_simplifications_is_verified_by_leaps() {
    let spec = "mod M is pr LIST{Nat} . sort S . op st : Nat List{Nat} Nat -> S . vars N M : Nat . var L : List{Nat} .
        rl st(s N, L, M) => st(N, L N, M + size(L)) . endm";
    let mut run = Recorded::new(spec, "st(70, 7, 0)");
    let slice = run.slice(&[2], Mode::Tight);
    assert_eq!(run.verify(&slice).unwrap(), ALL_PASSED);
}

#[test]
fn known_parts_of_a_multiset_are_taken_out_before_the_rest_is_shared() {
    let spec =
        "mod M is pr NAT . sort Soup . op n : Nat -> Soup . op __ : Soup Soup -> Soup [assoc comm] . endm";
    let module = flat_module(spec);
    let mut engine = Engine::new(module.module.clone());
    let mut soup = |numbers: Vec<usize>| {
        let elements: Vec<String> = numbers.iter().map(|number| format!("n({number})")).collect();
        let term = engine.store.build(&module.expr(&elements.join(" ")));
        engine.store.canonical(term)
    };
    let [even, odd] = [0, 1].map(|first| soup((first..30).step_by(2).collect()));
    let (all, other) = (soup((0..30).collect()), soup((1..31).collect()));
    let mut shapes = Shapes::default();
    let parts = [even, odd].map(|part| shapes.add(Shape::Whole(part)));
    let both = shapes.add(Shape::Apply(engine.store.symbol(all), parts.to_vec()));
    let mut oracle = Oracle::new(&mut engine, false);
    let mut matcher = InstanceMatcher::new(&shapes, &mut oracle);
    assert!(matcher.fit(both, all, &mut []) && !matcher.fit(both, other, &mut []));
    assert!(!oracle.unsure);
}
