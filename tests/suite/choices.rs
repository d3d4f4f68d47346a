//! Where a specification leaves a choice, the one that Maude makes.

use crate::support::run;

const COLLECTIONS: &str = "
    mod M is pr NAT . sorts Bag List . subsorts Nat < Bag List .
      op none : -> Bag .  op _;_ : Bag Bag -> Bag [assoc comm id: none] .
      op nil : -> List .  op __ : List List -> List [assoc id: nil] .
      vars B C : Bag .  vars K L : List .  vars N M X Y Z : Nat .
      op count : Bag -> Nat .  eq count(none) = 0 .  eq count(N) = 1 .  eq count(B ; C) = count(B) + count(C) .
      op flip : List -> List .  eq flip(nil) = nil .  eq flip(N) = N .  eq flip(K L) = flip(L) flip(K) .
      op some : Bag -> Bag .  ceq some(B ; C) = B if B =/= none /\\ B =/= 1 /\\ B =/= 2 .
      op first : Bag -> Nat .  eq first(N ; M ; B) = N .
      op beside : Bag -> Nat .  eq beside(M ; N ; p(0, X)) = N .
      ops p q r : Nat Nat -> Bag .  op path : Bag -> List .
      eq path(p(N, X) ; q(X, Y) ; r(Y, Z) ; B) = N X Y Z .
    endm";

const POST: &str = "
    mod POST is inc CONFIGURATION . pr NAT . subsort Nat < Oid .
      op Box : -> Cid .  op got:_ : Nat -> Attribute [gather (&)] .
      op put : Oid Nat -> Msg [msg] .  op tick : Nat -> Msg .
      vars O D N : Nat .
      crl put(O, D) < O : Box | got: N > => < O : Box | got: 10 * N + D > put(O + 1, D) if D > 0 .
      rl tick(s N) < 1 : Box | got: D > => tick(N) < 1 : Box | got: 10 * D > .
      op start : -> Configuration .
      eq start = < 1 : Box | got: 0 > < 2 : Box | got: 0 > put(1, 0) put(1, 3) put(1, 4) put(2, 5) tick(2) .
    endm";

fn answer(spec: &str, command: &str) -> String {
    run(spec, &["-e", command, "--max-rewrites", "1000"]).success().lines().last().unwrap().to_owned()
}

#[test]
fn two_open_variables_each_take_something() {
    assert_eq!(answer(COLLECTIONS, "red count(1 ; 2 ; 2 ; 3)"), "result NzNat: 4");
    assert_eq!(answer(COLLECTIONS, "red flip(1 2 3)"), "result List: 3 2 1");
}

#[test]
fn small_parts_of_a_multiset_come_first() {
    assert_eq!(answer(COLLECTIONS, "red some(1 ; 2 ; 3)"), "result NzNat: 3");
}

#[test]
fn elements_of_a_pattern_are_matched_in_maudes_order() {
    assert_eq!(answer(COLLECTIONS, "red first(1 ; 2 ; 3)"), "result NzNat: 1");
    assert_eq!(answer(COLLECTIONS, "red beside(1 ; 2 ; p(0, 0))"), "result NzNat: 1");
    let graph = "p(1, 4) ; p(2, 3) ; q(3, 5) ; q(4, 5) ; r(5, 6)";
    assert_eq!(answer(COLLECTIONS, &format!("red path({graph})")), "result List: 2 3 5 6");
}

#[test]
fn the_first_argument_of_a_commutative_term_goes_to_maudes_first_pattern() {
    let spec = "fmod M is pr NAT . ops f g : Nat Nat -> Nat [comm] . vars M N : Nat .
        eq f(M, N) = N . eq g(s M, N) = M . endfm";
    assert_eq!(answer(spec, "red f(4, 9)"), "result NzNat: 4");
    assert_eq!(answer(spec, "red g(4, 9)"), "result NzNat: 3");
}

#[test]
fn variables_of_a_multiset_are_listed_in_maudes_order() {
    let printed = run(COLLECTIONS, &["-e", "search [1] 1 ; 2 ; 3 =>* M ; B ; N such that N > M"]).success();
    assert!(printed.contains(" =>* N ; M ; B such that "), "{printed}");
    assert!(printed.ends_with("N --> 2\nM --> 1\nB --> 3\n"), "{printed}");
}

#[test]
fn a_fair_step_delivers_each_waiting_message_and_then_applies_another_rule() {
    let boxes = "< 1 : Box | got: 340 > < 2 : Box | got: 5 >";
    for command in ["frew [1] start", "erew [1] start"] {
        assert_eq!(
            answer(POST, command),
            format!("result Configuration: tick(1) put(1, 0) put(2, 3) put(2, 4) put(3, 5) {boxes}")
        );
    }
}

#[test]
fn deliveries_are_recorded_as_steps_on_the_whole_configuration() {
    let flags = ["-e", "frew start", "--observe", "< 2 : Box | got: ? >", "--verify"];
    assert!(run(POST, &flags).success().contains("got: 534"));
}

#[test]
fn a_bounded_fair_rewrite_leaves_what_is_above_its_last_step() {
    let spec = "mod M is pr NAT . ops a b : -> Nat . op f : Nat -> Nat . rl a => 1 + 1 . eq f(2) = b . endm
        frew [1] f(a) .
        cont 1 .";
    let printed = run(spec, &[]).success();
    assert!(
        printed.contains("result (sort not calculated): f(2)\n") && printed.ends_with("Nat: b\n"),
        "{printed}"
    );
}

#[test]
fn rules_keep_their_turns_unless_they_are_cleared() {
    let spec = "mod M is sort S . ops a b c : -> S . rl a => b . rl a => c . endm
        rew a .
        rew a .
        set clear rules off .
        rew a .";
    assert_eq!(run(spec, &[]).results(), ["S: b", "S: b", "S: c"]);
}

#[test]
fn a_variable_at_the_end_of_a_list_may_take_a_one_sided_identity_and_leave_the_rest() {
    let spec = "mod M is sort S . ops a b e : -> S . op u : S S -> S [assoc right id: e] .
        rl u(a, b, X:S) => X:S . endm search u(a, b, b) =>1 X:S .";
    let printed = run(spec, &[]).success();
    assert!(printed.contains("X:S --> u(e, b)\n") && printed.contains("X:S --> b\n"), "{printed}");
}

#[test]
fn a_part_that_can_collapse_takes_as_much_of_a_multiset_as_it_can() {
    let spec = "mod SUM is
          sort S . ops e p q r : -> S . op got : S S -> S .
          op _+_ : S S -> S [assoc comm] . op _;_ : S S -> S [assoc id: e] .
          vars X Y : S .
          rl X + (X ; Y) => got(X, Y) .
        endm
        rew [1] e + p + q + r .";
    assert_eq!(run(spec, &[]).results(), ["S: got(e, p + q + r)"]);
}
