//! Diagnostics as one types, their fixes, and where they are put.

use std::fs;

use serde_json::json;

use super::{Editor, NONE, SPEC, each, list};
use crate::support::{Folder, root};

const COUNTER: &str = "fmod COUNTER is
  protecting NAT .
  sort Counter .
  op start : -> Counter [ctor] .
  op double : Nat -> Nat .
  var Count : Nat .
  eq double(Count) = Count + Count .
endfm
red double(21) .
";

#[test]
fn each_suggested_name_is_a_quick_fix_that_mends_the_text() {
    let mut editor = Editor::with(COUNTER);
    for (right, wrong, meant) in [
        ("red double(21)", "red ‸duoble(21)", "double"),
        ("-> Counter", "-> Cou‸nte", "Counter"),
        ("protecting NAT", "protecting ‸nat", "NAT"),
        ("[ctor]", "[‸ctr]", "ctor"),
        ("sort Counter", "‸srot Counter", "sort"),
        ("Count .\nendfm", "‸Count\nendfm", "Count ."),
        ("sort Counter .", "sort ‸Counter.", "Counter ."),
        ("Count + Count", "‸Count+Count", "Count + Count"),
    ] {
        assert_eq!(editor.replace(SPEC, right, &wrong.replace('‸', "")).len(), 1, "{wrong}");
        let actions = editor.ask_at(SPEC, "codeAction", wrong);
        assert_eq!(each(&actions, "/title")[0], format!("Change to `{meant}`"));
        assert_eq!(editor.apply(SPEC, &actions[0]["edit"]["changes"][editor.uri(SPEC)][0]), NONE);
        assert_eq!(editor.text(SPEC), COUNTER);
    }
}

#[test]
fn a_fix_for_the_sort_of_a_variable_keeps_its_name() {
    let mut editor = Editor::with(&format!("{COUNTER}red Counte:Counte ."));
    let actions = editor.ask_at(SPEC, "codeAction", "red ‸Counte:");
    assert_eq!(editor.apply(SPEC, &actions[0]["edit"]["changes"][editor.uri(SPEC)][0]), NONE);
    assert!(editor.text(SPEC).ends_with("red Counte:Counter ."));
}

#[test]
fn they_are_those_of_rwl_check() {
    for entry in fs::read_dir(root().join("tests/fixtures/faulty")).unwrap() {
        let path = entry.unwrap().path();
        let Some(text) =
            fs::read_to_string(&path).ok().filter(|_| path.extension().is_some_and(|it| it != "err"))
        else {
            continue;
        };
        let mut editor = Editor::in_folder(Folder::new().with(SPEC, &text));
        editor.open(SPEC, &text);
        let shown = each(&editor.published(SPEC)["diagnostics"], "/message");
        let mut shown: Vec<&str> = shown.iter().map(|message| message.lines().next().unwrap()).collect();
        let checked = editor.folder.rwl(&["check", SPEC]);
        let mut printed: Vec<&str> =
            checked.messages().iter().map(|line| line.split_once(": ").unwrap().1).collect();
        shown.sort_unstable();
        printed.sort_unstable();
        assert_eq!(shown, printed, "{}", path.display());
    }
}

#[test]
fn positions_are_right_for_any_unicode_and_any_line_ends() {
    let text = "\u{FEFF}*** 😀 é\nfmod Ü is sort 𝕊 .\n  op 😀 : -> 𝕊 . op _⊕_ : 𝕊 𝕊 -> 𝕊 .\n  eq 😀 ⊕ 😀 = 😀 ⊕ naïve .\nendfm\n";
    for (encoding, line_end) in [("utf-16", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r"), ("utf-32", "\n")] {
        let capabilities = json!({ "general": { "positionEncodings": ["utf-7", encoding] } });
        let mut editor = Editor::start(Folder::new(), &[], capabilities);
        assert_eq!(editor.encoding, encoding);
        assert_eq!(
            editor.open(SPEC, &text.replace('\n', line_end)),
            ["error at naïve: `naïve` is not declared as an operator or a variable"]
        );
        assert_eq!(
            editor.replace(SPEC, "naïve", "(😀 ⊕ 𝔹)"),
            ["error at 𝔹: `𝔹` is not declared as an operator or a variable"]
        );
        assert_eq!(editor.replace(SPEC, "𝔹", "😀"), NONE);
        assert_eq!(editor.definition("(😀 ‸⊕ 😀)"), ["op 😀 : -> 𝕊 . op «_⊕_» : 𝕊 𝕊 -> 𝕊 ."]);
        assert_eq!(editor.definition("⊕ ‸😀)"), ["op «😀» : -> 𝕊 . op _⊕_ : 𝕊 𝕊 -> 𝕊 ."]);
    }
}

const BASE: &str = "fmod BASE is sort Thing . op thing : -> Thing . endfm\n";
const USER: &str =
    "load \"my lïb/base\"\nfmod USER is pr BASE . op f : Thing -> Thing . eq f(thing) = thing . endfm\n";
const BASE_FILE: &str = "my lïb/base.maude";

#[test]
fn a_load_reads_the_unsaved_buffer_and_after_closing_the_disk() {
    let mut editor = Editor::in_folder(Folder::new().with(BASE_FILE, BASE));
    assert_eq!(editor.open(SPEC, USER), NONE);
    editor.open(BASE_FILE, BASE);
    assert_eq!(editor.replace(BASE_FILE, "op thing", "op things"), NONE);
    assert_eq!(
        editor.await_diagnostics(SPEC, 1),
        ["error at thing: `thing` is not declared as an operator or a variable"]
    );
    assert_eq!(
        editor.definition("op f : ‸Thing"),
        ["base.maude: fmod BASE is sort «Thing» . op things : -> Thing . endfm"]
    );
    editor.close(BASE_FILE);
    assert_eq!(editor.await_diagnostics(SPEC, 0), NONE);
}

#[test]
fn a_load_finds_a_buffer_that_has_no_file_yet() {
    let mut editor = Editor::with("load base\nred in BASE : thing .\n");
    assert_eq!(editor.diagnostics(SPEC)[0], "error at base: cannot find the file `base`");
    editor.open("base.maude", BASE);
    assert_eq!(editor.await_diagnostics(SPEC, 0), NONE);
}

#[test]
fn errors_in_a_loaded_file_show_there_and_at_the_load_until_the_disk_is_mended() {
    let mut editor = Editor::in_folder(Folder::new().with(BASE_FILE, BASE.replace("-> Thing", "-> Thang")));
    assert_eq!(editor.open(SPEC, USER), ["warning at \"my lïb/base\": what this loads has 1 error"]);
    assert_eq!(editor.await_diagnostics(BASE_FILE, 1), ["error at Thang: sort `Thang` is not declared"]);
    fs::write(editor.folder.path(BASE_FILE), BASE).unwrap();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": editor.uri(BASE_FILE), "type": 2 }] }),
    );
    assert_eq!(editor.await_diagnostics(SPEC, 0), NONE);
    assert_eq!(editor.await_diagnostics(BASE_FILE, 0), NONE);
}

#[test]
fn a_file_that_needs_its_main_file_is_read_through_that() {
    let part = "fmod PART is pr BASE . op f : Thing -> Thing . eq f(thing) = thing . endfm\nred f(thing) .\n";
    let main = "load base\nload parts/part.maude\n";
    let folder =
        Folder::new().with("base.maude", BASE).with("main.maude", main).with("parts/part.maude", part);
    let mut editor = Editor::in_folder(folder);
    assert_eq!(editor.open("parts/part.maude", part), NONE);
    assert_eq!(editor.replace("parts/part.maude", "= thing", "= thong").len(), 1);
    assert_eq!(editor.replace("parts/part.maude", "= thong", "= thing"), NONE);
    let lenses = editor.ask_about("parts/part.maude", "codeLens");
    let outcome = editor.request("workspace/executeCommand", lenses[0]["command"].clone());
    assert!(outcome["output"].as_str().unwrap().ends_with("result Thing: thing\n"), "{outcome}");
}

#[cfg(unix)]
#[test]
fn a_load_of_a_pipe_is_not_waited_for() {
    let folder = Folder::new();
    assert!(std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let mut editor = Editor::in_folder(folder);
    assert_eq!(editor.open(SPEC, "load pipe\n"), ["error at pipe: cannot find the file `pipe`"]);
}

#[test]
fn a_file_with_errors_still_gets_everything_else() {
    let mut editor = Editor::with(
        "fmod A is
           protecting NAT . protecting NOWHERE .
           op _<+>_ : Nat Nat -> Nat .
           op _<+>_ : Bool Bool -> Bool .
           op broken : Nat -> .
         endfm
         fmod B is
           protecting A .
           op f : Nat -> Nat .
           eq f(1 <+> 2) = oops .
           eq f(3) = f(f(4) .
         endfm
         red true <+> false .",
    );
    assert!(editor.diagnostics(SPEC).len() >= 3);
    assert_eq!(editor.definition("1 ‸<+> 2"), ["op «_<+>_» : Nat Nat -> Nat ."]);
    assert_eq!(editor.definition("true ‸<+>"), ["op «_<+>_» : Bool Bool -> Bool ."]);
    assert_eq!(editor.definition("f(‸f(4)"), ["op «f» : Nat -> Nat ."]);
    assert_eq!(each(&editor.ask_about(SPEC, "documentSymbol"), "/name"), ["A", "B", "red true <+> false"]);
    assert!(each(&editor.ask_at(SPEC, "completion", "= oo‸ps"), "/label").contains(&"_<+>_"));
    assert_eq!(list(&editor.ask_about(SPEC, "codeLens")).len(), 2);
}

#[test]
fn a_command_that_is_still_being_typed_is_resolved_anew_at_each_edit() {
    let mut editor = Editor::with(&format!("{COUNTER}red double(1 + 2) + double(\n"));
    assert_eq!(editor.definition("red ‸double(1"), ["op «double» : Nat -> Nat ."]);
    assert!(editor.definition("1 ‸+ 2")[0].contains("«_+_» : NzNat Nat -> NzNat"));
    // Each of these edits leaves every item, and every place, as it was.
    editor.replace(SPEC, "red double(1", "red start (1");
    assert_eq!(editor.definition("red ‸start"), ["op «start» : -> Counter [ctor] ."]);
    editor.replace(SPEC, "Count + Count", "(Count");
    assert_eq!(editor.definition("= (‸Count"), ["var «Count» : Nat ."]);
    editor.replace(SPEC, "= (Count", "= (start");
    assert_eq!(editor.definition("= (‸start"), ["op «start» : -> Counter [ctor] ."]);
}
