//! Logs of real runs, read back.

use std::sync::Arc;

use super::{Detail, Event, Log, Nested, NestedRole, StepKind, Trace};
use crate::engine::{Engine, Stop};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::term::Term;
use crate::trace::{OffsetRange, StepNumber};

struct LoggedRun {
    flat_module: Arc<FlatModule>,
    engine: Engine,
    trace: Trace,
    /// `None` if the run was stopped.
    result: Option<Term>,
}

impl LoggedRun {
    fn new(module: &str, term: &str) -> LoggedRun {
        LoggedRun::limited(module, term, None)
    }

    fn limited(module: &str, term: &str, rewrites: Option<u64>) -> LoggedRun {
        let flat_module = flat_module(module);
        let mut engine = Engine::new(flat_module.module.clone());
        engine.limits.max_rewrites = rewrites;
        let first = engine.store.build(&flat_module.expr(term));
        let mut log = Log::new(flat_module.module.clone(), &mut engine.store, first);
        let result = engine.rewrite(first, None, &mut log).ok().map(|rewritten| rewritten.term);
        LoggedRun { flat_module, engine, trace: log.finish(), result }
    }

    /// Each step as its kind, its position and the state after it.
    fn listing(&mut self, detail: Detail) -> Vec<String> {
        let store = &mut self.engine.store;
        let (last, mut cursor) = (self.trace.last(store, detail), self.trace.cursor(store));
        let line = |number| {
            let step = cursor.step(store, detail, number);
            let state = cursor.state(store, detail, number);
            format!(
                "{:?} {:?} {}",
                step.outline.kind,
                step.position,
                self.flat_module.printer().text(&*store, state)
            )
        };
        StepNumber::FIRST.through(last).map(line).collect()
    }

    fn state(&mut self, detail: Detail, number: usize) -> String {
        let store = &mut self.engine.store;
        let state = self.trace.cursor(store).state(store, detail, StepNumber::new(number));
        self.flat_module.printer().text(&*store, state)
    }

    fn assert_ends_in_result(&mut self) {
        let store = &mut self.engine.store;
        let last = self.trace.cursor(store).last_state(store);
        assert!(store.equal(last, self.result.unwrap()));
    }
}

const SOUP: &str = "mod M is pr NAT . sort S . op none : -> S . op __ : S S -> S [assoc comm id: none] .
    ops left made : Nat -> S . op {_} : S -> S . var N : Nat . var R : S .
    rl {left(s N) R} => {R made(N + 10) left(N)} . endm";

#[test]
fn a_run_has_steps_at_three_details() {
    let mut run = LoggedRun::new(SOUP, "{left(1) made(20)}");
    assert_eq!(run.listing(Detail::Rules), ["Rule [] {left(0) made(10) made(20)}"]);
    assert_eq!(
        run.listing(Detail::Equations),
        ["Rule [] {left(0) made(20) made(0 + 10)}", "Builtin [0, 2, 0] {left(0) made(10) made(20)}"]
    );
    let kinds: Vec<_> =
        run.listing(Detail::All).iter().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    assert_eq!(kinds, ["Unflat", "Rule", "Builtin", "Flat"]);
}

#[test]
fn any_state_of_a_long_run_can_be_asked_for_in_any_order() {
    let module = "mod M is pr NAT . sort S . op <_,_> : Nat Nat -> S . vars N M : Nat .
        rl < s N, M > => < N, M + 2 > . endm";
    let mut run = LoggedRun::new(module, "< 5000, 0 >");
    assert!(run.trace.checkpoints().len() > 3);
    let store = &mut run.engine.store;
    let mut cursor = run.trace.cursor(store);
    for number in [4999, 3, 2570, 2571, 0, 5000, 256, 257] {
        let state = cursor.state(store, Detail::Rules, StepNumber::new(number));
        assert_eq!(
            run.flat_module.printer().text(&*store, state),
            format!("< {},{} >", 5000 - number, 2 * number)
        );
    }
}

#[test]
fn a_step_on_a_large_soup_takes_a_few_bytes() {
    let mut run = LoggedRun::new(SOUP, "{left(2000)}");
    run.assert_ends_in_result();
    assert!(run.trace.events().len() <= 8 * run.trace.recorded_steps());
}

#[test]
fn long_subderivations_are_stepped_over_and_into() {
    let module = "fmod M is pr NAT . op sum : Nat -> Nat . var N : Nat .
        eq sum(0) = 0 . eq sum(s N) = sd(sum(N) + s N, 0) . endfm";
    let mut run = LoggedRun::new(module, "sum(300)");
    run.assert_ends_in_result();
    let steps = run.trace.len(&mut run.engine.store, Detail::Equations);
    assert_eq!(steps, 901);
    assert_eq!(run.state(Detail::Equations, steps - 1), "sd(0, 45150)");
    assert_eq!(run.state(Detail::Equations, 1), "sd(0, 300 + sum(299))");
}

#[test]
fn conditions_nest_under_their_step_with_the_attempts_that_owise_rests_on() {
    let module = "fmod M is pr NAT . op f : Nat -> Nat . var N : Nat .
        ceq f(N) = 1 if N + 1 > 5 . ceq f(N) = 2 if N * 2 = 6 [owise] . endfm";
    let mut run = LoggedRun::new(module, "f(3)");
    let store = &mut run.engine.store;
    assert_eq!(run.trace.len(store, Detail::Equations), 1);
    let step = run.trace.step(store, Detail::Equations, StepNumber::FIRST);
    let nested = run.trace.cursor(store).nested(store, step);
    let describe = |nested: &Nested| {
        let (first, last) = (nested.trace.first(store), nested.trace.cursor(store).last_state(store));
        let [first, last] = [first, last].map(|term| run.flat_module.printer().text(&*store, term));
        (matches!(nested.purpose, NestedRole::Refutation { .. }), format!("{first} -> {last}"))
    };
    let expected =
        [(true, "3 + 1 > 5 -> false"), (true, "true -> true"), (false, "3 * 2 -> 6"), (false, "6 -> 6")];
    let found: Vec<_> = nested.iter().map(describe).collect();
    assert_eq!(found, expected.map(|(refuted, text)| (refuted, text.to_owned())));
}

#[test]
fn a_memoized_derivation_is_logged_once() {
    let module = "fmod M is pr NAT . op fib : Nat -> Nat [memo] . var N : Nat .
        eq fib(0) = 0 . eq fib(1) = 1 . eq fib(s s N) = fib(s N) + fib(N) . endfm";
    let mut run = LoggedRun::new(module, "fib(80)");
    run.assert_ends_in_result();
    assert!(run.trace.events().len() < 5000);
    let mut steps = run.trace.outline(&mut run.engine.store, Detail::Equations, StepNumber::FIRST);
    assert!(steps.any(|step| step.kind == StepKind::Equation && step.statement.is_none()));
}

#[test]
fn a_stopped_run_leaves_the_steps_that_it_took() {
    let module =
        "fmod M is sort S . op a : -> S . ops f g h : S -> S . op _;_ : S S -> S [assoc] . var X : S .
        eq f(X) = g(a ; f(X)) . ceq h(X) = a if f(X) = a . endfm";
    let mut run = LoggedRun::limited(module, "f(a)", Some(50));
    assert!(run.result.is_none());
    assert_eq!(run.state(Detail::Equations, 2), "g(a ; g(a ; f(a)))");
    let store = &mut run.engine.store;
    let (steps, last) = (run.trace.len(store, Detail::Equations), run.trace.cursor(store).last_state(store));
    assert_eq!(run.flat_module.printer().text(&*store, last).matches('g').count(), steps);

    let mut in_condition = LoggedRun::limited(module, "h(a)", Some(50));
    assert_eq!(in_condition.trace.len(&mut in_condition.engine.store, Detail::Equations), 0);
}

#[test]
fn the_log_counts_against_the_limit_on_memory() {
    let flat_module = flat_module("mod M is sort S . op a : -> S . rl a => a . endm");
    let mut engine = Engine::new(flat_module.module.clone());
    (engine.limits.max_memory, engine.limits.max_rewrites) = (Some(100_000), Some(1_000_000));
    let first = engine.store.build(&flat_module.expr("a"));
    let mut log = Log::new(flat_module.module.clone(), &mut engine.store, first);
    assert_eq!(engine.rewrite(first, None, &mut log).err(), Some(Stop::Memory));
}

#[test]
fn nested_rewrite_conditions_are_solved_once_and_taken_once_more() {
    let module = "mod M is pr NAT . sort J . subsort Nat < J . op sum : Nat -> J [frozen] . vars N M : Nat .
        rl sum(0) => 0 . crl sum(s N) => M + s N if sum(N) => M . endm";
    let mut run = LoggedRun::new(module, "sum(500)");
    run.assert_ends_in_result();
    assert_eq!(run.trace.recorded_steps(), 1001);
    assert!(run.engine.rewrites() <= 2 * 1001, "{}", run.engine.rewrites());
}

#[test]
fn a_search_goes_on_after_its_answer_was_recorded_and_then_rejected() {
    let module = "mod M is pr NAT . sort J . subsort Nat < J . ops pick twice find : -> J . var N : Nat .
        rl pick => 1 . rl pick => 2 . rl pick => 3 . crl twice => N * 2 if pick => N .
        crl find => N + 1 if twice => N /\\ N > 4 . endm";
    let mut run = LoggedRun::new(module, "find");
    assert_eq!(run.listing(Detail::Rules), ["Rule [] 7"]);
    assert_eq!(run.trace.recorded_steps(), 6);
}

#[test]
fn arithmetic_on_floats_is_worked_out_again_and_not_kept() {
    let module = "fmod M is pr FLOAT + NAT . op grow : Nat Float -> Float . var N : Nat . var X : Float .
        eq grow(0, X) = sqrt(X) . eq grow(s N, X) = grow(N, (X * 3.0 - X) / 2.0 + 0.5) . endfm";
    let mut run = LoggedRun::new(module, "grow(4000, 500.0)");
    assert!(
        run.trace
            .record()
            .events(run.trace.events())
            .filter(|event| matches!(event, Event::Builtin { .. }))
            .eq([Event::Builtin { is_function: true }])
    );
    // The second and third start from waypoints that the first left.
    for (step, state) in [(20_002, "5.0e+1"), (10_000, "grow(2000, 1.5e+3)"), (5, "grow(3999, 5.005e+2)")] {
        assert_eq!(run.state(Detail::Equations, step), state);
    }
}
