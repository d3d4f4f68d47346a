//! Lenses: running and explaining commands, their marks, their limits, and cancelling them.

use serde_json::{Value, json};

use super::{Editor, NONE, SPEC, each, list};
use crate::support::Folder;

const SHOP: &str = "mod SHOP is
  protecting NAT .
  sort Item .
  ops tea cake : -> Item [ctor] .
  op price : Item Nat -> Nat .
  op spin : Nat -> Nat .
  ops total tip : Nat -> Nat .
  op first : Nat Nat -> Nat .
  var N : Nat .
  eq price(cake, 0) = 0 .
  ceq price(tea, N) = 2 * N if N < 10 .
  eq total(N) = first(price(tea, N), tip(N)) .
  eq first(N, M:Nat) = N .
  eq tip(N) = 1 .
  eq spin(N) = spin(N + 1) .
  rl [swap] : tea => cake .
endm
red total(3) .
red price(tea, 12) .
red spin(0) .
search tea =>! I:Item .
show path 1 .
";

fn command(editor: &Editor, name: &str, context: &str) -> Value {
    json!({ "command": name, "arguments": [editor.uri(SPEC), editor.cursor(SPEC, context)] })
}

fn execute(editor: &mut Editor, name: &str, context: &str) -> (String, String) {
    let outcome = editor.request("workspace/executeCommand", command(editor, name, context));
    ["output", "failure"].map(|field| outcome[field].as_str().unwrap_or_default().to_owned()).into()
}

fn lens_titles(editor: &mut Editor, context: &str) -> Vec<String> {
    let (lenses, start) = (editor.ask_about(SPEC, "codeLens"), editor.cursor(SPEC, context));
    let there = list(&lenses).iter().filter(|lens| lens["range"]["start"] == start);
    there.map(|lens| lens["command"]["title"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_command_has_lenses_and_none_runs_unasked() {
    let mut editor = Editor::with(SHOP);
    assert_eq!(lens_titles(&mut editor, "‸red spin"), ["Run", "Explain"]);
    assert_eq!(lens_titles(&mut editor, "‸show path"), ["Run"]);
    assert_eq!(each(&editor.ask_at(SPEC, "codeAction", "red sp‸in"), "/command"), ["rwl.run", "rwl.explain"]);
    assert_eq!(editor.diagnostics(SPEC), NONE);
    assert!(editor.heard.iter().all(|message| message["method"] != "$/progress"));
}

#[test]
fn a_run_takes_the_unsaved_text_and_shows_its_result_until_the_next_edit() {
    let mut editor = Editor::in_folder(Folder::new().with(SPEC, SHOP));
    editor.open(SPEC, SHOP);
    let printed = editor.folder.rwl(&["run", SPEC, "--command", "1"]).success();
    assert_eq!(execute(&mut editor, "rwl.run", "‸red total"), (printed, String::new()));
    assert_eq!(editor.diagnostics(SPEC), ["result at red total(3) .: result NzNat: 6"]);
    assert_eq!(editor.replace(SPEC, "2 * N", "5 * N"), NONE);
    assert!(execute(&mut editor, "rwl.run", "red to‸tal").0.ends_with("result NzNat: 15\n"));
    assert_eq!(lens_titles(&mut editor, "‸red total"), ["Run", "Explain", "Clear"]);
    execute(&mut editor, "rwl.clear", "‸red total");
    assert_eq!(editor.diagnostics(SPEC), NONE);
}

#[test]
fn show_path_goes_on_from_the_search_before_it() {
    let (output, failure) = execute(&mut Editor::with(SHOP), "rwl.run", "‸show path");
    assert!(
        output.starts_with("state 0, Item: tea\n") && output.ends_with("state 1, Item: cake\n"),
        "{output}{failure}"
    );
}

#[test]
fn an_explanation_marks_the_statements_that_the_slice_used() {
    let mut editor = Editor::with(SHOP);
    execute(&mut editor, "rwl.explain", "‸red total");
    // `tip` was applied too, and its value thrown away.
    assert_eq!(
        editor
            .diagnostics(SPEC)
            .into_iter()
            .filter(|mark| mark.contains("The slice keeps"))
            .collect::<Vec<_>>(),
        [
            "used at ceq price(tea, N) = 2 * N if N < 10 .: The slice keeps 1 step of this.",
            "used at eq total(N) = first(price(tea, N), tip(N)) .: The slice keeps 1 step of this.",
            "used at eq first(N, M:Nat) = N .: The slice keeps 1 step of this.",
        ]
    );
}

#[test]
fn a_stuck_call_is_shown_at_the_equation_that_came_nearest_in_whichever_file() {
    let mut editor = Editor::in_folder(Folder::new().with("shop.maude", SHOP));
    editor.open(SPEC, "load shop\nred price(tea, 12) .\n");
    let (output, _) = execute(&mut editor, "rwl.explain", "‸red price");
    assert!(output.contains("(shop.maude:11)"), "{output}");
    assert_eq!(
        editor.diagnostics("shop.maude")[0],
        "nearest at ceq price(tea, N) = 2 * N if N < 10 .: `price(tea, 12)` did not reduce: no equation of `price` applies."
    );
    assert!(each(&editor.published("shop.maude")["diagnostics"], "/message")[0].contains("12 < 10"));
    editor.replace(SPEC, "12", "2");
    assert_eq!(editor.await_diagnostics("shop.maude", 0), NONE);
}

#[test]
fn a_command_whose_module_has_errors_says_where_they_are() {
    let mut editor = Editor::with(&SHOP.replace("= 1 .", "= one ."));
    let (_, failure) = execute(&mut editor, "rwl.run", "‸red total");
    assert!(
        failure
            .starts_with("this cannot run, because `SHOP` has errors\nthe first error is at spec.maude:14"),
        "{failure}"
    );
}

#[test]
fn a_run_can_be_cancelled_in_three_ways_and_keeps_no_question_waiting() {
    let mut editor = Editor::with(SHOP);
    for (way, action) in [("request", "rwl.run"), ("lens", "rwl.explain"), ("progress", "rwl.run")] {
        let id = editor.send("workspace/executeCommand", command(&editor, action, "‸red spin"));
        assert_eq!(lens_titles(&mut editor, "‸red spin"), ["Cancel"]);
        assert_eq!(editor.definition("red ‸spin"), ["op «spin» : Nat -> Nat ."]);
        let progress =
            editor.heard.iter().rfind(|message| message["method"] == "$/progress").unwrap()["params"].clone();
        match way {
            "request" => editor.notify("$/cancelRequest", json!({ "id": id })),
            "lens" => _ = execute(&mut editor, "rwl.cancel", "‸red spin"),
            _ => editor.notify("window/workDoneProgress/cancel", json!({ "token": progress["token"] })),
        }
        let response = editor.response(id);
        match way {
            "request" => assert_eq!(response["error"]["code"], -32800),
            _ => assert!(
                response["result"]["failure"].as_str().unwrap().starts_with("interrupted"),
                "{response}"
            ),
        }
        assert_eq!(lens_titles(&mut editor, "‸red spin")[0], "Run");
    }
}

#[test]
fn the_flags_of_the_server_limit_each_run() {
    for (flag, action, message) in [
        ("--max-rewrites=1000", "rwl.run", "stopped at the limit of 1,000 rewrites"),
        ("--max-rewrites=1000", "rwl.explain", "stopped at the limit of 1,000 rewrites"),
        ("--timeout=200ms", "rwl.run", "stopped at the time limit"),
    ] {
        let mut editor = Editor::start(Folder::new(), &[flag], json!({}));
        editor.open(SPEC, SHOP);
        let (_, failure) = execute(&mut editor, action, "‸red spin");
        assert!(
            failure.starts_with(message) && failure.contains(flag.split('=').next().unwrap()),
            "{failure}"
        );
        assert!(editor.diagnostics(SPEC)[0].starts_with(&format!("no-answer at red spin(0) .: {message}")));
    }
}

#[test]
fn a_long_answer_is_cut_in_its_mark_and_whole_in_a_file() {
    let mut editor = Editor::with(
        "mod UP is pr NAT . op at : Nat -> Bool . rl at(N:Nat) => at(s N:Nat) . endm\nsearch [90] at(0) =>* B:Bool .",
    );
    assert!(execute(&mut editor, "rwl.run", "‸search").0.contains("at(89)"));
    let mark = &editor.published(SPEC)["diagnostics"][0];
    let file =
        mark["relatedInformation"][0]["location"]["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    assert!(!mark["message"].as_str().unwrap().contains("at(89)"));
    assert!(std::fs::read_to_string(file).unwrap().contains("at(89)"));
}

#[test]
fn the_nearest_equation_is_told_from_another_on_its_line() {
    let mut editor = Editor::with(&SHOP.replace("= 0 .\n  ceq", "= 0 . ceq"));
    execute(&mut editor, "rwl.explain", "‸red price");
    assert!(editor.diagnostics(SPEC)[0].starts_with("nearest at ceq price(tea, N)"));
}
