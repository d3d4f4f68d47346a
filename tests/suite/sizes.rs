//! Very large input: what must work, traced or not, and what is refused at once.

use crate::support::run;

const LARGE: &str = "fmod LARGE is
  protecting NAT .
  sorts Tower Soup .
  subsort Nat < Soup .
  op base : -> Tower .
  op up : Tower -> Tower .
  op build : Nat -> Tower .
  op height : Tower -> Nat .
  op _;_ : Soup Soup -> Soup [assoc comm] .
  op sum : Soup -> Nat .
  var N : Nat .
  eq build(0) = base .
  eq build(s N) = up(build(N)) .
  eq height(base) = 0 .
  eq height(up(T:Tower)) = s height(T:Tower) .
  eq sum(N) = N .
  eq sum(N ; S:Soup) = N + sum(S:Soup) .
endfm
";

fn tower(height: usize, base: &str) -> String {
    format!("{}{base}{}", "up(".repeat(height), ")".repeat(height))
}

fn soup(size: usize) -> String {
    (1..=size).map(|number| number.to_string()).collect::<Vec<_>>().join(" ; ")
}

/// The summary of the slice for all of the result.
fn sliced(spec: &str) -> String {
    run(spec, &["--slice", "root+", "--format", "summary"]).success()
}

#[test]
fn a_source_term_may_be_100_000_deep() {
    let spec = format!("{LARGE}red height({}) .", tower(100_000, "base"));
    assert_eq!(run(&spec, &[]).results(), ["NzNat: 100000"]);
    assert!(sliced(&spec).contains("Kept 100,001 of 100,001 "));
}

#[test]
fn a_source_soup_may_have_100_000_elements() {
    let spec = format!("{LARGE}red sum({}) .", soup(100_000));
    assert_eq!(run(&spec, &[]).results(), ["NzNat: 5000050000"]);
    assert!(sliced(&spec).contains("Kept 199,999 of 199,999 "));
}

#[test]
fn a_computed_term_may_be_3_000_000_deep() {
    let printed = run(LARGE, &["-e", "red build(3000000)"]).success();
    assert!(printed.ends_with(&format!("result Tower: {}\n", tower(3_000_000, "base"))));
}

#[test]
fn a_computed_term_100_000_deep_can_be_sliced() {
    assert!(sliced(&format!("{LARGE}red build(100000) .")).contains("Kept 100,001 of 100,001 "));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "takes a minute unoptimized; `cargo test --release` runs it")]
fn a_computed_term_3_000_000_deep_can_be_sliced() {
    assert!(sliced(&format!("{LARGE}red build(3000000) .")).contains("Kept 3,000,001 of 3,000,001 "));
}

#[test]
fn a_statement_may_hold_a_large_term_without_variables() {
    let large = tower(20_000, "base");
    let spec = format!(
        "{LARGE}fmod M is pr LARGE . op f : Tower Nat -> Nat . eq f({large}, N:Nat) = N:Nat + height({large}) . endfm
         red f(build(20000), 1) ."
    );
    assert_eq!(run(&spec, &[]).results(), ["NzNat: 20001"]);
}

#[test]
fn a_pattern_past_the_limit_is_refused() {
    let (deep, wide) = (tower(10_000, "T:Tower"), format!("S:Soup ; {}", soup(10_000)));
    let module = |statement: String, command: &str| {
        format!(
            "{LARGE}mod M is pr LARGE . sort Tall . subsort Tall < Tower . {statement} . endm\n{command} ."
        )
    };
    for spec in [
        module(format!("eq height({deep}) = 0"), "red height(base)"),
        module(format!("ceq base = T:Tower if {deep} := build(1)"), "red base"),
        module(format!("mb {deep} : Tall"), "red up(base)"),
        // A rule is compiled only for a subject that it might match.
        module(format!("rl {wide} => 0"), &format!("rew 0 ; {}", soup(10_000))),
    ] {
        let output = run(&spec, &[]);
        let message =
            "error: stopped at a statement too large to compile: split it, or keep it under 10,000 symbols";
        assert_eq!((output.code, output.messages()), (3, vec![message]));
    }
}

#[test]
fn a_number_past_the_limit_is_refused() {
    let written = run(&format!("red {} .", "7".repeat(10_000_001)), &[]);
    assert_eq!(
        (written.code, written.messages()),
        (1, vec!["error: a number may have at most 10000000 digits"])
    );
    let computed = run("red (2 ^ 1000000) ^ 1000000 .", &[]);
    let message = "error: stopped: a number would have more than 33554432 bits";
    assert_eq!((computed.code, computed.messages()), (3, vec![message]));
}

#[test]
fn a_module_past_the_limits_is_refused() {
    let names = |count: usize| (0..count).map(|number| format!("n{number} ")).collect::<String>();
    for declarations in [format!("sorts {}.", names(5000)), format!("ops {}: -> Bool .", names(70_000))] {
        let output = run(&format!("fmod M is {declarations} endfm"), &[]);
        assert!(output.code == 1 && output.messages().len() == 1, "{}", output.err);
        assert!(output.err.contains("too many"), "{}", output.err);
    }
}

#[test]
fn a_membership_for_a_collection_does_not_make_its_elements_take_many() {
    let spec = "fmod M is pr NAT . sort Bag . subsort Nat < Bag . op __ : [Bag] [Bag] -> [Bag] [assoc comm] .
        var N : Nat . op upTo : Nat -> [Bag] . mb N B:Bag : Bag . eq upTo(0) = 0 . eq upTo(s N) = s N upTo(N) .
        endfm red upTo(40) :: Bag .";
    assert_eq!(crate::support::run(spec, &["--max-rewrites", "100000"]).results(), ["Bool: true"]);
}
