//! The exact text of each kind of report.

use serde_json::{Value, json};

use crate::support::{Folder, assert_fixture, command, finish, root, run};
use crate::tracing::{SHOP, shop};

#[test]
fn reports_have_their_exact_text() {
    for (name, flags) in [
        ("slice.txt", "--command 1 --observe door(?) --verify"),
        ("trace.txt", "--trace"),
        ("full.txt", "--command 1 --slice 2+ --full --sorts"),
        ("equations.txt", "--command 2 --explain --detail equations --mode data"),
        ("labels.txt", "--term visitor(ann) --labels"),
        ("all.txt", "--command 2 --observe till(?) --detail all --mode paper"),
        ("explain.txt", "--explain"),
        ("forward.txt", "--command 1 --forward --observe stock(?)"),
        ("positions.txt", "--positions --at 1"),
        ("summary.txt", "--observe till(?) --format summary"),
        ("program.maude", "--command 1 --observe till(?) --program"),
        ("slice.json", "--command 2 --observe till(?) --format json --full"),
    ] {
        assert_fixture(&format!("report/{name}"), &shop(&flags.split(' ').collect::<Vec<_>>()).success());
    }
}

#[test]
fn sizes_are_those_of_the_printed_states() {
    for detail in ["rules", "equations", "all"] {
        let text =
            shop(&["--observe", "door(?)", "--detail", detail, "--format", "json", "--full"]).success();
        let report: Value = serde_json::from_str(&text).unwrap();
        let states = || std::iter::once(&report["initial"]).chain(report["steps"].as_array().unwrap());
        let kept = || states().filter(|state| state["kept"] != false);
        let length = |text: &Value| text.as_str().unwrap().chars().count();
        let expected = json!({
            "steps": states().count() - 1,
            "kept": kept().count() - 1,
            "size": states().map(|state| length(&state["term"])).sum::<usize>(),
            "sliced_size": kept().map(|state| length(&state["slice"])).sum::<usize>(),
        });
        assert_eq!(report["stats"], expected);
    }
}

#[test]
fn colour_marks_only_what_a_step_changed() {
    let mut coloured = command(root(), &["run", SHOP, "--command", "2", "--trace"]);
    coloured.env("CLICOLOR_FORCE", "1");
    let text = finish(coloured, "").success();
    let changed: Vec<&str> =
        text.split("\x1b[1m\x1b[33m").skip(1).map(|rest| rest.split('\x1b').next().unwrap()).collect();
    assert_eq!(changed, ["0", "10"]);
}

#[test]
fn a_specification_cannot_send_escape_codes() {
    let spec = "mod M is pr STRING . sort S . op a : -> S [format (r! o)] . op f : String -> S .
      rl [go] : a *** \x1b[2J \u{9b}2J \u{202e}\n => f(\"\\033[2J \u{9b}\") . endm rew a .";
    let folder = Folder::new().with("odd\x1b[2J.maude", spec);
    for flags in [
        "--format=text",
        "--format=json",
        "--format=html",
        "--format=summary",
        "--program",
        "--positions",
        "--labels",
    ] {
        let text = folder.rwl(&["run", "odd\x1b[2J.maude", "--slice", "root+", flags]).success();
        assert!(!text.contains(['\x1b', '\u{9b}', '\u{202e}']), "{flags}: {text:?}");
    }
}

#[test]
fn deep_terms_and_deep_conditions_are_reported() {
    let spec = "fmod DEEP is pr NAT . sort N . op z : -> N . op c : N -> N . op make : Nat -> N . op ok : Nat -> Bool .
      eq make(0) = z . eq make(s M:Nat) = c(make(M:Nat)) .
      eq ok(0) = true . ceq ok(s M:Nat) = true if ok(M:Nat) . endfm";
    let deep = |flags: &[&str]| run(spec, flags).success();
    assert!(
        deep(&["-e", "red make(30000)", "--observe", "z", "--format", "summary"])
            .contains("Kept 30,001 of 30,001 steps")
    );
    assert_eq!(
        deep(&["-e", "red ok(1000)", "--slice", "root", "--format", "json"])
            .matches("\"conditions\"")
            .count(),
        1000
    );
}

#[test]
fn a_slice_never_keeps_more_characters_than_there_are() {
    let spec = "mod M is pr NAT . sort Pair . ops p q : Nat Nat -> Pair . rl p(s N:Nat, M:Nat) => q(0, M:Nat) . endm";
    let total = |term: &str, more: &[&str]| {
        let printed = run(spec, &[&["--term", term, "--slice", "root"], more].concat()).success();
        printed.lines().last().unwrap().to_owned()
    };
    assert_eq!(total("p(1000, 1000)", &["--sorts"]), total("p(1000, 1000)", &[]));
    assert_eq!(total("p(7, 7)", &["--sorts"]), "Kept 1 of 1 step and 14 of 14 characters: 0% smaller.");
}
