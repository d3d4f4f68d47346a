//! The messages for faulty text, and how they are drawn.

use crate::support::{Folder, assert_fixture, command, finish, root, run};

#[test]
fn each_mistake_in_the_text_gets_one_message() {
    for name in ["blocks", "declarations", "parentheses", "periods", "terms", "unsupported"] {
        let file = format!("{name}.maude");
        let output = finish(command(&root().join("tests/fixtures/faulty"), &["check", &file]), "");
        assert_eq!(output.code, 1, "{name}");
        assert_fixture(&format!("faulty/{name}.err"), &output.err);
    }
}

#[test]
fn slips_that_maude_forgives_are_warnings() {
    let output = run("mod M is pr NAT. op n : -> Nat . eq n = 4. endfm .\n*** (see) above\nred n.", &[]);
    assert_eq!((output.code, output.results()), (0, vec!["NzNat: 4"]));
    assert_eq!(output.messages().len(), 6, "{}", output.err);
}

#[test]
fn text_that_maude_passes_over_is_a_warning() {
    let spec = "Exercise 3
        fmod M
          pr NAT
          op f : Nat Nat -> Nat [comm, assoc] .
          op g : -> Nat []
        endfm
        endfm
        Maude> red f(f(2, 1), 0) .
        result Nat: f(0, f(1, 2))
        red g .";
    let output = run(spec, &[]);
    assert_eq!((output.code, output.results()), (0, vec!["Nat: f(0, f(1, 2))", "Nat: g"]), "{}", output.err);
    assert_eq!(output.messages().len(), 8, "{}", output.err);
}

#[test]
fn stray_text_is_an_error_if_it_is_all_there_is_or_a_misspelled_command() {
    for spec in ["Dear diary,\nnothing happened.", "red 1 .\nredd 2 ."] {
        assert_eq!(run(spec, &[]).code, 1, "{spec}");
    }
}

#[test]
fn a_long_line_is_clipped_around_the_mistake() {
    let padding = "1 + ".repeat(1000);
    let output = run(&format!("red {padding}oops + {padding}1 ."), &[]);
    assert!(output.err.contains("spec.maude:1:4005") && output.err.contains("+ oops +"), "{}", output.err);
    assert!(output.err.len() < 1000, "{}", output.err);
}

#[test]
fn escape_codes_in_a_file_never_reach_the_terminal() {
    let spec =
        "mod M is pr STRING . sort S . ops a b : -> S . rl a => b [print \"\\033[2J\"] . --- \x1B[2J\nendm
        set print attribute on .
        rew a .
        show module .
        red \"\x1B[2J\" oops . --- \u{9B}2J \x1B[2J";
    let folder = Folder::new().with("spec.maude", spec);
    let mut coloured = folder.command(&["run", "spec.maude"]);
    coloured.env("CLICOLOR_FORCE", "1");
    let output = finish(coloured, "");
    assert!(output.err.contains("\x1B[0m") && output.out.contains("[2J"), "{output:?}");
    for text in [output.out, output.err] {
        assert!(!text.contains("\x1B[2J") && !text.contains('\u{9B}'), "{text:?}");
    }
}

#[test]
fn no_color_turns_colour_off() {
    let mut plain = command(root(), &["check", "-"]);
    plain.env("CLICOLOR_FORCE", "1").env("NO_COLOR", "1");
    assert!(finish(plain, "oops").err.starts_with("error: "));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let deep = 100_000;
    for declaration in [
        format!("sort {}A{} .", "A{".repeat(deep), "}".repeat(deep)),
        format!("pr {}NAT{} .", "(".repeat(deep), ")".repeat(deep)),
        format!("pr NAT {} .", "* (sort A to B) ".repeat(deep / 10)),
        format!("pr LIST{} .", "{Nat}".repeat(deep)),
    ] {
        let output = run(&format!("fmod M is {declaration} endfm"), &[]);
        assert_eq!(output.messages(), ["error: a sort or module expression may nest at most 200 deep"]);
    }
}
