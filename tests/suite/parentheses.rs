//! Modules and commands in parentheses. The messages for their mistakes are in `fixtures/faulty`.

use crate::support::{Folder, assert_fixture, finish, run, rwl};

const LIBRARY: &str = include_str!("../../examples/library.rwl");
const BARRED: [&str; 4] = ["--command", "1", "--observe", "< ida : Barred | owes : ? >"];

#[test]
fn a_change_of_class_is_sliced_and_verified() {
    let report = run(LIBRARY, &[&BARRED[..], &["--verify", "--show", "states"]].concat()).success();
    let slices = report.split_once("   0  ").unwrap().1;
    assert!(
        slices.contains("↓ return") && slices.contains("↓ bar") && slices.contains("owes : 11"),
        "{report}"
    );
    assert!(!slices.contains("↓ borrow") && !slices.contains("school : 7"), "{report}");
}

#[test]
fn a_cut_down_program_keeps_its_parentheses_even_from_a_saved_trace() {
    let folder = Folder::new().with("spec.maude", LIBRARY);
    folder.rwl(&["run", "spec.maude", "--command", "1", "--record", "run.rwlt"]).success();
    let program = folder.rwl(&[&["slice", "run.rwlt", "--program"], &BARRED[2..]].concat()).success();
    assert!(program.contains("(omod LIBRARY") && !program.contains("[borrow]"), "{program}");
    assert!(run(&program, &[]).results()[0].contains("< ida : Barred | owes : 11 >"));
}

#[test]
fn the_goal_of_a_search_is_explained_as_it_was_completed() {
    let report = run(LIBRARY, &["--explain", "--verify"]).success();
    assert!(report.contains("books : 2") && report.contains("Kept 2 of 2 steps"), "{report}");
}

#[test]
fn a_flag_or_the_prompt_takes_a_command_in_parentheses() {
    let search = "(search < ida : Student | books : 3, fines : 0 > =>* < ida : Member | books : N:Nat >";
    assert!(run(LIBRARY, &["-e", &format!("{search})")]).success().contains("N:Nat --> 3"));
    let typed =
        finish(Folder::new().command(&["repl"]), format!("{LIBRARY}{search}\n.)\nwhy books : ?")).success();
    assert!(typed.contains("N:Nat --> 3") && typed.contains("Observing `books : ?`"), "{typed}");
}

#[test]
fn a_copy_of_full_maude_is_passed_over_but_a_file_named_after_it_is_read() {
    let copy = "fmod FULL-MAUDE-SIGN is pr LOST . endfm\nmod FULL-MAUDE is pr LOST . endm\nloop init .";
    let folder = Folder::new()
        .with("fm.maude", copy)
        .with("full-maude-notes.maude", "(red 1 .)")
        .with("spec.maude", "load fm\nload full-maude-notes\n(red 2 .)");
    let output = folder.rwl(&["run", "full-maude.maude", "spec.maude"]);
    assert_eq!((output.results(), &*output.err), (vec!["NzNat: 1", "NzNat: 2"], ""));
}

#[test]
fn a_command_in_a_timed_module_fails_and_does_not_run_in_the_module_before() {
    let output = run("(fmod A is pr NAT . endfm)\n(tomod B is endtom)\n(red 1 .)\n(red in A : 2 .)", &[]);
    assert_eq!((output.code, output.results()), (1, vec!["NzNat: 2"]));
}

#[test]
fn objects_tuples_and_commands_follow_full_maude() {
    let printed = rwl(&["run", "tests/fixtures/language/parentheses.maude"]).success();
    let answers = printed.lines().filter(|line| !line.contains("rewrites: ") && !line.starts_with("====="));
    assert_fixture("language/parentheses.out", &answers.flat_map(|line| [line, "\n"]).collect::<String>());
}
