//! `rwl step`, driven from a pipe.

use std::fs;

use crate::support::{Folder, Output, assert_fixture, command, finish, root, variants};

const BANK: &str = include_str!("../fixtures/stepper/bank.maude");

fn step(folder: &Folder, arguments: &[&str], commands: &str) -> Output {
    finish(folder.command(&[&["step"], arguments].concat()), commands)
}

/// Runs the commands in `SCRIPT.txt`, and compares all that is printed with `SCRIPT.out`.
#[track_caller]
fn script(name: &str, arguments: &[&str], code: i32) {
    let folder = root().join("tests/fixtures/stepper");
    let commands = fs::read_to_string(folder.join(format!("{name}.txt"))).unwrap();
    let output = finish(command(&folder, &[&["step"], arguments].concat()), &commands);
    let errors =
        if output.err.is_empty() { String::new() } else { format!("--- standard error\n{}", output.err) };
    assert_fixture(&format!("stepper/{name}.out"), &(output.out + &errors));
    assert_eq!(output.code, code);
}

#[test]
fn it_moves_by_steps_breakpoints_and_equations() {
    script("moving", &["bank.maude"], 0);
}

#[test]
fn it_lists_choices_and_takes_them() {
    script("steering", &["bank.maude"], 0);
}

#[test]
fn it_shows_finds_and_explains() {
    script("asking", &["bank.maude"], 0);
}

#[test]
fn why_not_names_the_symbol_sort_or_condition_that_fails() {
    script("why-not", &["why-not.maude"], 0);
}

#[test]
fn a_mistake_is_reported_and_the_next_command_still_runs() {
    script("mistakes", &["bank.maude"], 1);
}

#[test]
fn a_run_that_never_ends_is_followed_only_as_far_as_needed() {
    script("endless", &["endless.maude", "--max-rewrites", "50000"], 0);
}

#[test]
fn a_reduction_that_never_ends_can_be_stepped() {
    let folder = Folder::new().with("endless.maude", include_str!("../fixtures/stepper/endless.maude"));
    let printed = step(&folder, &["endless.maude", "-e", "reduce spin(0)"], "goto 30000\n").success();
    assert!(printed.ends_with("30000  spin(15000)\n"), "{printed}");
}

#[test]
fn a_saved_trace_answers_as_its_specification_does() {
    let folder = Folder::new().with("bank.maude", BANK);
    folder.rwl(&["run", "bank.maude", "--record", "bank.rwlt"]).success();
    let scripts = [
        include_str!("../fixtures/stepper/moving.txt"),
        include_str!("../fixtures/stepper/steering.txt"),
        include_str!("../fixtures/stepper/asking.txt"),
    ];
    let live = scripts.map(|commands| step(&folder, &["bank.maude"], commands).success());
    fs::remove_file(folder.path("bank.maude")).unwrap();
    assert_eq!(scripts.map(|commands| step(&folder, &["bank.rwlt"], commands).success()), live);
}

#[test]
fn every_way_to_save_a_script_gives_the_same_answers() {
    let (folder, script) = (Folder::new().with("bank.maude", BANK), "next 2\nshow 1\nwhy root\n");
    let answers = |bytes: Vec<u8>| {
        let printed = finish(folder.command(&["step", "bank.maude"]), bytes).success();
        // Each command is echoed with the blanks that it had.
        printed.replace(['\t', '\u{A0}'], " ")
    };
    let expected = answers(script.into());
    for (name, bytes) in variants(script) {
        assert_eq!(answers(bytes), expected, "{name}");
    }
}

#[test]
fn a_steered_run_is_saved_with_its_choices() {
    let folder = Folder::new().with("bank.maude", BANK);
    let printed = step(&folder, &["bank.maude"], "apply 3\ncontinue\nsave my run.rwlt\n").success();
    assert!(printed.ends_with("Saved 3 rule steps in my run.rwlt.\n"), "{printed}");
    let reopened = step(&folder, &["my run.rwlt"], "next\nshow 2\n").success();
    assert!(reopened.ends_with("Piece: acct(ann, 3)\n"), "{reopened}");
    folder.rwl(&["bench", "my run.rwlt"]).success();
}

#[test]
fn a_pass_of_frewrite_can_be_left_in_its_middle() {
    let spec = "mod M is pr NAT . sort S . op p : S S -> S . op c : Nat -> S . op done : -> S .
                  eq p(c(1), c(0)) = p(c(5), c(0)) . crl [up] : c(N:Nat) => c(N:Nat + 1) if N:Nat < 7 . endm
                frewrite [2] p(c(0), c(0)) .";
    let printed =
        step(&Folder::new().with("m.maude", spec), &["m.maude"], "next\napply 1\nwhy 1.1\n").success();
    assert!(
        printed.contains("2  p(c(6), c(0))\n") && printed.ends_with("Kept 2 of 2 rule steps.\n"),
        "{printed}"
    );
}

#[test]
fn the_loop_of_a_counterexample_is_marked() {
    let spec = "load model-checker
                mod M is inc MODEL-CHECKER . ops a b c : -> State . op p : -> Prop .
                  rl a => b . rl b => c . rl c => b . endm
                reduce modelCheck(a, <> p) .";
    let printed = step(&Folder::new().with("m.maude", spec), &["m.maude"], "next\ncontinue\n").success();
    assert!(printed.contains("1  b\nThe loop of the counterexample starts here.\n"), "{printed}");
    assert!(printed.ends_with("the counterexample loops back to state 1.\n"), "{printed}");
}

#[test]
fn no_text_of_a_specification_reaches_the_terminal_as_an_escape_code() {
    let spec = "mod M is sort S . ops a\u{1b}c b : -> S . crl [r\u{1b}c] : a\u{1b}c => b if b = b . endm rew a\u{1b}c .";
    let commands = "choices\nwhy-not 1\nnext\ninto\nlabels\nwhy root\norigin root\nwhy-not 1\n";
    let output = step(&Folder::new().with("m.maude", spec), &["m.maude"], commands);
    assert!(!(output.out + &output.err).contains('\u{1b}'));
}
