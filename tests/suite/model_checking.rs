//! What `modelCheck` answers. Its verdicts are checked on random systems beside its code.

use crate::support::{Folder, run};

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

const LAMP: &str = "load model-checker
mod LAMP is
  including MODEL-CHECKER+ .
  op {_|_} : Nat Nat -> State .
  op bright : -> Prop .
  vars Level Noise : Nat .
  crl [up] : {Level | Noise} => {Level + 1 | Noise} if Level < 2 .
  eq {2 | Noise} |= bright = true .
endm
red modelCheck+({0 | 77}, E (<> bright)) .";

/// The report explains `bright` by both steps, and leaves out the noise.
#[track_caller]
fn assert_explains_the_lamp(verdict: &str, report: &str) {
    let states: Vec<&str> = report.lines().skip(1).filter(|line| line.contains(" | •}")).collect();
    assert!(report.contains(&format!("The property {verdict} in")), "{report}");
    assert!(
        ["{0 |", "{2 |"].iter().all(|level| states.iter().any(|state| state.contains(level))),
        "{report}"
    );
}

#[test]
fn a_witness_is_sliced_like_a_counterexample() {
    let folder = Folder::new().with("spec.maude", LAMP);
    assert_explains_the_lamp("holds", &folder.rwl(&["run", "spec.maude", "--explain", "--verify"]).success());
    folder.rwl(&["run", "spec.maude", "--record", "lamp.rwlt"]).success();
    assert_explains_the_lamp("holds", &folder.rwl(&["slice", "lamp.rwlt", "--explain"]).success());
}

#[test]
fn a_counterexample_is_no_witness_in_a_module_that_has_both() {
    let folder = Folder::new().with("spec.maude", LAMP);
    for check in ["red modelCheck({0 | 77}, [] ~ bright)", "red modelCheck+({0 | 77}, A ([] ~ bright))"] {
        assert_explains_the_lamp(
            "fails",
            &folder.rwl(&["run", "spec.maude", "-e", check, "--explain"]).success(),
        );
        folder.rwl(&["run", "spec.maude", "-e", check, "--record", "lamp.rwlt"]).success();
        assert_explains_the_lamp("fails", &folder.rwl(&["slice", "lamp.rwlt", "--explain"]).success());
    }
}

#[test]
fn a_path_is_read_back_in_either_notation() {
    for setting in ["", "set print mixfix off .", "set print mixfix off . set print flat off ."] {
        for (verdict, check) in [
            ("fails", "modelCheck({0 | 77}, [] ~ bright)"),
            ("holds", "modelCheck+({0 | 77}, E (<> bright))"),
        ] {
            let folder = Folder::new().with("spec.maude", LAMP);
            let printed =
                folder.rwl(&["run", "spec.maude", "-e", &format!("{setting}\nred {check} .")]).success();
            let folder = folder.with("path.txt", printed);
            assert_explains_the_lamp(
                verdict,
                &folder.rwl(&["run", "spec.maude", "--from", "path.txt", "--explain"]).success(),
            );
        }
    }
}

#[test]
fn first_mistakes_get_their_remedy() {
    let declarations = "sorts Cfg Test . op a : -> Cfg . op t : -> Test .";
    let checked = |more: &str| {
        format!("load model-checker\nmod M is inc MODEL-CHECKER+ . {declarations} op p : -> Prop . {more}")
    };
    for (spec, remedy) in [
        (format!("mod M is {declarations} endm red modelCheck(a, [] t) ."), "put `load model-checker`"),
        (format!("mod M is {declarations} eq a |= t = true . endm"), "`including MODEL-CHECKER .`"),
        (format!("mod M is {declarations} op p : -> Prop . endm"), "put `load model-checker`"),
        ("mod M is inc LTL+ . endm".to_owned(), "put `load model-checker`"),
        ("fmod M is pr VECTOR{Int0} . endfm".to_owned(), "put `load linear`"),
        (checked("endm red modelCheck(a, [] p) ."), "`subsort Cfg < State .`"),
        (checked("endm red modelCheck+(a, A p) ."), "`subsort Cfg < State .`"),
        (checked("eq a |= p = true . endm"), "`subsort Cfg < State .`"),
        (checked("subsort Cfg < State . endm red modelCheck(a, [] t) ."), "`subsort Test < Prop .`"),
    ] {
        let output = run(&spec, &[]);
        assert!(output.code == 1 && output.err.contains(remedy), "{spec}\n{}", output.err);
    }
}

#[test]
fn a_large_check_and_a_large_search_print_the_same_on_any_number_of_threads() {
    // The alarm lies deep, so other threads have joined in by the time that it is found.
    let spec = "load model-checker
        mod GRID is inc MODEL-CHECKER . op at : Nat Nat -> State . op alarm : -> Prop . op slowly : Nat Nat -> Nat .
          vars X Y N : Nat . eq slowly(X, 0) = X . eq slowly(X, s N) = slowly(X, N) .
          crl [east] : at(X, Y) => at(slowly(s X, 15), Y) if X < 90 .
          crl [north] : at(X, Y) => at(X, slowly(s Y, 15)) if Y < 90 .
          eq at(X, Y) |= alarm = X == 2 and Y == 89 .
        endm
        red modelCheck(at(0, 0), [] ~ alarm) .
        red modelCheck(at(0, 0), [] (alarm -> <> ~ alarm)) .
        search [2] at(0, 0) =>* at(X, Y) such that X * Y = 1200 .
        show path 2000 .";
    let [alone, together] = ["1", "3"].map(|threads| run(spec, &["--threads", threads]).success());
    assert!(
        alone.contains("{at(2, 89),") && alone.contains("Bool: true") && alone.contains("Solution 2"),
        "{alone}"
    );
    assert_eq!(alone, together);
}
