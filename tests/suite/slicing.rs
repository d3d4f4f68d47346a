//! What each mode keeps, on the commands in `tests/fixtures/slicing`.
//!
//! A line `*** slice: FLAGS` comes before each command. Every slice is verified, and must be as the `.txt`
//! file beside the specification lists it.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{assert_fixture, root, run};

/// The first slice, and then each kept step with the slice after it.
fn listing(spec: &str, flags: &[&str]) -> String {
    let output = run(spec, &[flags, &["--format", "json"]].concat());
    assert_eq!(output.code, 0, "{}", output.err);
    let report: Value = serde_json::from_str(&output.out).unwrap();
    let mut listing = format!("    {}\n", report["initial"]["slice"].as_str().unwrap());
    for step in report["steps"].as_array().unwrap() {
        let name = step["label"].as_str().or(step["kind"].as_str()).unwrap();
        writeln!(listing, "    {} {name}: {}", step["index"], step["slice"].as_str().unwrap()).unwrap();
    }
    listing
}

fn check(name: &str) {
    check_modes(name, &["paper", "tight", "data"]);
}

fn check_modes(name: &str, modes: &[&str]) {
    let spec = std::fs::read_to_string(root().join(format!("tests/fixtures/slicing/{name}.maude"))).unwrap();
    let lines: Vec<&str> = spec.lines().collect();
    let commands = lines.windows(2).filter_map(|pair| Some((pair[0].strip_prefix("*** slice: ")?, pair[1])));
    let mut text = String::new();
    for (at, (flags, command)) in commands.enumerate() {
        let (number, words) = ((at + 1).to_string(), shlex::split(flags).unwrap());
        let listings = modes.iter().map(|&mode| {
            let fixed = ["--command", &number, "--mode", mode, "--verify"];
            let all: Vec<&str> = fixed.into_iter().chain(words.iter().map(String::as_str)).collect();
            (mode, listing(&spec, &all))
        });
        let listings: Vec<_> = listings.collect();
        writeln!(text, "{command} {flags}").unwrap();
        for alike in listings.chunk_by(|left, right| left.1 == right.1) {
            let modes: Vec<&str> = alike.iter().map(|(mode, _)| *mode).collect();
            write!(text, "  {}\n{}", modes.join(", "), alike[0].1).unwrap();
        }
    }
    assert_fixture(&format!("slicing/{name}.txt"), &text);
}

#[test]
fn what_kept_another_equation_from_applying() {
    check("competing");
}

#[test]
fn steps_that_only_rebuild_the_state() {
    check_modes("rebuilding", &["tight", "data"]);
}

#[test]
fn where_values_came_from() {
    check_modes("values", &["value"]);
}

#[test]
fn free_operators_builtins_and_shared_terms() {
    check("free");
}

#[test]
fn multisets() {
    check("soups");
}

#[test]
fn lists() {
    check("lists");
}

#[test]
fn other_axioms() {
    check("axioms");
}

#[test]
fn conditions_and_owise() {
    check("conditions");
}

#[test]
fn sorts_and_memberships() {
    check("sorts");
}

fn summary(spec: &str, flags: &[&str]) -> String {
    run(spec, &[flags, &["--format", "summary"]].concat()).success()
}

#[test]
fn a_long_loop_of_equations_is_sliced_through_to_its_start() {
    let spec =
        "fmod M is pr NAT . sort P . op p : Nat Nat -> P . op loop : Nat Nat Nat -> P . vars N A B : Nat .
        eq loop(s N, A, B) = loop(N, A + 1, B + 2) . eq loop(0, A, B) = p(A, B) . endfm
        red loop(30000, 5, 7) .";
    let text = summary(spec, &["--slice", "1"]);
    assert!(text.contains("loop(30000, 5, •)") && text.contains("Kept 60,001 of 90,001"), "{text}");
    let text = summary(spec, &["--slice", "3", "--at", "3"]);
    assert!(text.contains("loop(30000, •, 7)"), "{text}");
}

#[test]
fn every_other_element_of_a_large_soup_can_be_needed() {
    let spec = "mod M is pr NAT . sorts Soup Top . op none : -> Soup . op __ : Soup Soup -> Soup [assoc comm id: none] .
        op item : Nat Nat -> Soup . ops make eat : Nat Soup -> Top . vars N M : Nat . var R : Soup .
        rl [make] : make(N, R) => if N == 6000 then eat(0, R) else make(N + 1, item(N, 2) R) fi .
        rl [eat] : eat(N, item(N, M) R) => eat(N + M, R) . endm
        rew make(0, none) .";
    let text = summary(spec, &["--slice", "1"]);
    assert!(text.contains("make(0, •)") && text.contains("Kept 9,001 of 9,001"), "{text}");
}

#[test]
fn a_deep_derivation_is_sliced_on_the_default_stack() {
    let spec = "fmod M is pr NAT . sorts L P . op nil : -> L . op cons : Nat L -> L . op p : Nat Nat -> P .
        op up : Nat Nat -> L . op count : L -> Nat . vars N M : Nat . var T : L .
        eq up(0, M) = nil . eq up(s N, M) = cons(M, up(N, M)) .
        eq count(nil) = 0 . eq count(cons(M, T)) = s count(T) . endfm
        red p(count(up(100000, 9)), 1 + 1) .";
    let text = summary(spec, &["--slice", "1"]);
    assert!(text.contains("p(count(up(100000, •)), •)"), "{text}");
}

#[test]
fn memoized_derivations_are_sliced_once_for_each_demand() {
    let spec = "fmod M is pr NAT . op fib : Nat Nat -> Nat [memo] . vars N M : Nat .
        eq fib(0, M) = 0 . eq fib(1, M) = 1 . eq fib(s s N, M) = fib(s N, M) + fib(N, M) . endfm
        red fib(200, 4) .";
    let text = summary(spec, &["--slice", "root"]);
    assert!(text.contains("fib(200, •)"), "{text}");
    // All of it is kept, so each statement counts as often as it was recorded.
    let counts =
        |text: &str| Vec::from_iter(text.lines().filter(|line| line.contains(" × ")).map(str::to_owned));
    assert_eq!(counts(&text), counts(&summary(spec, &["--trace"])));
}

#[test]
fn a_condition_that_is_derived_alike_each_time_reads_and_counts_each_time() {
    let spec = "fmod M is sorts N B L . op z : -> N . op s : N -> N . ops yes no : -> B . op big : N N -> B .
        op nil : -> L . op cons : N L -> L . op all : L -> B . vars X Y : N . var T : L .
        eq [less] : big(s(X), s(Y)) = big(X, Y) . eq [big] : big(s(X), z) = yes .
        eq all(nil) = yes . ceq all(cons(X, T)) = all(T) if big(X, s(z)) = yes . endfm
        red all(cons(s(s(z)), cons(s(s(s(z))), cons(s(s(s(s(z)))), nil)))) .";
    let text = summary(spec, &["--slice", "root"]);
    assert!(text.contains("all(cons(s(s(•)), cons(s(s(•)), cons(s(s(•)), nil))))"), "{text}");
    assert!(text.contains("3 × less"), "{text}");
}

#[test]
fn a_hole_in_the_first_slice_keeps_a_sort_that_a_membership_gave() {
    let spec = "mod M is sorts Low Top Box . subsort Low < Top . op a : -> Top . op p : Top -> Top .
        op box : Top Top -> Box . op done : -> Box . mb p(X:Top) : Low . rl box(X:Low, Y:Top) => done . endm
        rew box(p(a), p(p(a))) .";
    let slices = listing(spec, &["--slice", "root", "--sorts", "--verify"]);
    assert_eq!(slices.lines().next(), Some("    box(•:Low, •:Top)"));
}

#[test]
fn an_element_beside_a_one_sided_identity_is_shown() {
    let spec =
        "mod M is sort S . ops e a b c d : -> S . op u : S S -> S [assoc right id: e] . op p : S S -> S .
        op f : S -> S . eq f(d) = d . rl c => d . endm rew p(u(e, a, f(b)), c) .";
    let slices = listing(spec, &["--slice", "1.3.1", "--verify"]);
    assert!(slices.lines().next().unwrap().contains("f(b)"), "{slices}");
}

const SOUP: &str =
    "sorts Item Soup . subsort Item < Soup . ops a b c junk : -> Item . op box : Soup -> Item .
    op none : -> Soup . op __ : Soup Soup -> Soup [assoc comm id: none] . var S : Soup .";

#[test]
fn a_gap_stays_in_view_if_its_last_element_vanishes_just_before_the_criterion() {
    let spec =
        format!("mod M is {SOUP} op late : -> Item . eq junk = none . eq late = b . endm red junk late c .");
    let slices = listing(&spec, &["--observe", "b c", "--verify"]);
    assert_eq!(slices, "    c late •\n    2 equation: b c •\n");
}

#[test]
fn an_empty_variable_beside_a_filled_one_may_take_elements() {
    let spec =
        "mod M is sorts L Pair . ops nil a c : -> L . op __ : L L -> L [assoc id: nil] . vars X Y Z : L .
        ops one two three : L L -> Pair . rl one(X Y, Z) => two(c Y, X) . rl two(c Y, X) => three(X, X) . endm
        rew one(a, a) .";
    let slices = listing(spec, &["--slice", "root", "--verify", "100"]);
    assert!(slices.contains("1 rule: two(c •, •)"), "{slices}");
}

#[test]
fn a_pattern_that_shrank_to_one_element_is_verified_with_the_gap_beside_it() {
    let spec = format!(
        "mod M is {SOUP} sort Top . ops start end : Soup -> Top . eq a S = none . eq junk = none .
        rl start(S) => end(a S) . endm rew start(junk box(b)) ."
    );
    assert!(listing(&spec, &["--slice", "1", "--verify", "100"]).contains("end(box(•))"));
}

#[test]
fn a_long_loop_is_sliced_alike_whatever_its_numbers() {
    let spec = "mod M is pr NAT . sort Soup . op __ : Soup Soup -> Soup [assoc comm] . vars N M : Nat .
        ops fuel tick total idle : Nat -> Soup . rl [burn] : fuel(s N) => fuel(N) tick(N) .
        crl [odd] : tick(N) total(M) => total(M + N) if N rem 2 = 1 .
        crl [even] : tick(N) idle(M) => idle(s M) if N rem 2 = 0 . endm rew fuel(4000) total(0) idle(0) .";
    let text = summary(spec, &["--observe", "total(?)"]);
    assert!(text.contains("fuel(4000) total(0) •"), "{text}");
    assert!(
        text.contains("3,999 × burn") && text.contains("2,000 × odd") && !text.contains("even"),
        "{text}"
    );
}

#[test]
fn the_first_slice_keeps_a_sort_that_the_first_simplification_gave() {
    let spec = "mod M is sorts Low Top Box . subsort Low < Top . op a : -> Low . ops b start : -> Top .
        op g : Top -> Top . op g : Low -> Low . op box : Top -> Box . op done : -> Box .
        eq start = g(a) . rl box(X:Low) => done . endm rew box(start) .";
    let slices = listing(spec, &["--slice", "root", "--sorts", "--verify"]);
    assert_eq!(slices.lines().next(), Some("    box(•:Low)"));
}

#[test]
fn a_gap_stays_in_view_until_a_later_step_fills_it_again() {
    let spec =
        "mod M is sort L . ops nil a b junk two : -> L . op __ : L L -> L [assoc id: nil] . op f : L -> L .
        eq junk = nil . eq two = f(a) b . eq f(X:L) = X:L X:L . endm red junk two .";
    let slices = listing(spec, &["--slice", "3", "--mode", "paper", "--verify"]);
    assert!(slices.contains("2 equation: • f(•) • b"), "{slices}");
}

#[test]
fn verifying_puts_no_one_sided_identity_where_it_would_stay() {
    let spec =
        "mod M is sorts L Pair . ops e a b : -> L . op __ : L L -> L [assoc right id: e] . vars X Y : L .
        op pair : L L -> Pair . rl pair(X, Y) => pair(Y a Y, X) . endm rew [5] pair(b, a) .";
    let flags = ["--slice", "2.2,1.14", "--mode", "paper", "--verify", "100"];
    assert_eq!(listing(spec, &flags).lines().count(), 6);
}

#[test]
fn two_arguments_that_are_equal_for_a_moment_are_not_shown_as_merged() {
    let spec = "mod M is sort S . ops a b c : -> S . op u : S S -> S [idem] . rl b => a . rl c => b . endm
        frew [2] u(c, b) .";
    let slices = listing(spec, &["--detail", "equations", "--slice", "1", "--verify"]);
    assert_eq!(slices, "    u(c, •)\n    1 rule: •\n");
}

#[test]
fn a_lazy_argument_that_needs_a_membership_is_kept_under_axioms_too() {
    let spec =
        "fmod M is sorts Low Top . subsort Low < Top . ops c d done : -> Top . op u : Top Top -> Top [comm] .
        op f : Top -> Top [strat (0)] . mb c : Low . eq f(u(X:Low, Y:Top)) = done . endfm red f(u(c, d)) .";
    assert!(listing(spec, &["--slice", "root", "--verify"]).starts_with("    f(u(c, "));
}

#[test]
fn a_key_that_a_large_map_lacks_needs_every_key_and_no_value() {
    let spec = "fmod M is pr MAP{Nat,Nat} . op fill : Nat Map{Nat,Nat} -> Map{Nat,Nat} . var N : Nat .
        var M : Map{Nat,Nat} . op has : Map{Nat,Nat} -> Bool . eq has(M) = $hasMapping(M, 7) . eq fill(0, M) = M .
        eq fill(s N, M) = fill(N, insert(2 * N, N * N, M)) . endfm red has(fill(SIZE, empty)) .";
    let slices = listing(&spec.replace("SIZE", "6"), &["--slice", "root", "--verify"]);
    assert!(slices.contains("has((0 |-> •,2 |-> •,4 |-> •,6 |-> •,8 |-> •,10 |-> •))"), "{slices}");
    let text = summary(&spec.replace("SIZE", "10000"), &["--slice", "root"]);
    assert!(text.contains("10,000 × ") && text.contains("[owise]"), "{text}");
}

#[test]
fn a_loop_is_not_looked_up_where_large_numbers_decide_which_argument_a_variable_takes() {
    for axioms in ["comm", "assoc comm"] {
        let spec = format!(
            "mod M is pr NAT . sorts Pair State . subsort Nat < Pair . op p : Pair Pair -> Pair [{axioms}] .
            op go : Nat Nat -> State . ops packed ready : Pair -> State . vars X Y : Nat .
            rl go(X, Y) => packed(p(X, Y)) . rl packed(P:Pair) => ready(P:Pair) .
            crl ready(p(X, Y)) => go(X + 2, Y) if X rem 2 = 0 . endm rew [6000] go(100, 1001) ."
        );
        let text = summary(&spec, &["--observe", "go(?, _)", "--mode", "data"]);
        assert!(text.contains("  go(100, •)\n"), "{text}");
    }
}

#[test]
fn an_element_that_an_equation_fails_on_may_not_shrink_into_the_collection_around_it() {
    let spec = "mod M is sorts S Box . ops a b e : -> S . op u : S S -> S [assoc comm] . op f : S -> S .
        op v : S S -> S [assoc comm id: e] . ops one two three : S -> Box . var X : S .
        eq f(v(a, X)) = a . eq f(X) = b [owise] . rl one(X) => one(u(X, X)) . rl one(X) => three(f(X)) . endm
        rew [2] one(v(a, a)) .";
    assert_eq!(listing(spec, &["--slice", "1", "--verify"]).lines().count(), 3);
}

/// The first slices alone: the later ones spell out whole modules.
#[test]
fn descents_are_sliced_by_what_ran_inside_them() {
    let spec = std::fs::read_to_string(root().join("tests/fixtures/slicing/descents.maude")).unwrap();
    let mut text = String::new();
    for (at, flags) in spec.lines().filter_map(|line| line.strip_prefix("*** slice: ")).enumerate() {
        let flags = shlex::split(&format!("{flags} --command {} --verify 5 --format json", at + 1)).unwrap();
        let output = run(&spec, &flags.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(output.code, 0, "{}", output.err);
        let report: Value = serde_json::from_str(&output.out).unwrap();
        writeln!(text, "{}", report["initial"]["slice"].as_str().unwrap()).unwrap();
        for used in report["descents"].as_array().into_iter().flatten().filter(|it| it["file"] != "<prelude>")
        {
            writeln!(text, "    {} at line {}: {}", used["steps"], used["line"], used["statement"]).unwrap();
        }
    }
    assert_fixture("slicing/descents.txt", &text);
}
