//! What `modelCheck` answers. Its verdicts are checked on random systems beside its code.

use crate::support::run;

/// Seven workers take numbered tickets and are served in turn.
const QUEUE: &str = "load model-checker
mod QUEUE is
  including MODEL-CHECKER .
  sort Crowd .
  op none : -> Crowd .
  op __ : Crowd Crowd -> Crowd [assoc comm id: none] .
  op away : Nat -> Crowd .
  ops queued served : Nat Nat -> Crowd .
  op shop : Nat Nat Crowd -> State .
  op open : -> State .
  op serving : Nat -> Prop .
  vars W Next Now T : Nat .  var C : Crowd .
  eq open = shop(0, 0, away(0) away(1) away(2) away(3) away(4) away(5) away(6)) .
  rl [take] : shop(Next, Now, away(W) C) => shop(s Next rem 7, Now, queued(W, Next) C) .
  rl [call] : shop(Next, Now, queued(W, Now) C) => shop(Next, Now, served(W, Now) C) .
  rl [go] : shop(Next, Now, served(W, T) C) => shop(Next, s Now rem 7, away(W) C) .
  eq shop(Next, Now, served(W, T) C) |= serving(W) = true .
endm
";

#[test]
fn a_long_loop_is_not_the_first_one_found() {
    // Each of the seven tickets must be taken, called and given up before a state can come back.
    let output = run(&format!("{QUEUE} red modelCheck(open, [] <> serving(0)) ."), &[]);
    assert_eq!(output.results()[0].matches("{shop(").count(), 21);
}

#[test]
fn the_limit_on_states_holds() {
    let command = "red modelCheck(open, [] ~ (serving(0) /\\ serving(1))) .";
    assert_eq!(run(&format!("{QUEUE} {command}"), &["--max-states", "500"]).code, 3);
}

#[test]
fn a_shallow_fault_is_found_in_an_infinite_system() {
    let spec = "load model-checker
        mod M is inc MODEL-CHECKER . op up : Nat -> State . op down : -> State . op running : -> Prop .
          rl [climb] : up(N:Nat) => up(s N:Nat) . rl up(1) => down . eq up(N:Nat) |= running = true .
        endm
        red modelCheck(up(0), [] running) .
        red modelCheck(up(0), running) .";
    let output = run(spec, &[]);
    let counterexample = "counterexample({up(0),'climb} {up(1),unlabeled}, {down,deadlock})";
    assert_eq!(output.results(), [&format!("ModelCheckResult: {counterexample}"), "Bool: true"]);
}
