//! `--show changes`, and the default report that fits one screen.

use serde_json::{Value, json};

use crate::support::{Folder, assert_fixture, command, finish, root, run};

const DEPOT: &str = "tests/fixtures/changes/depot.maude";
const SEMANTICS: &str = "tests/fixtures/changes/semantics.maude";
const OWED: [&str; 2] = ["--observe", "owed: ?"];

fn rwl(arguments: &[&[&str]], input: &str) -> String {
    finish(command(root(), &arguments.concat()), input).success()
}

#[track_caller]
fn assert_one_screen(text: &str) {
    let widest = text.lines().map(|line| line.chars().count()).max().unwrap();
    assert!(text.lines().count() <= 150 && widest <= 160, "this is more than one screen:\n{text}");
}

#[test]
fn changes_have_their_exact_text() {
    for (name, arguments) in [
        ("objects.txt", [&["run", DEPOT][..], &OWED, &["--show", "changes"]]),
        ("cycle.txt", [&["run", DEPOT, "-e", "rew depot(2 2 2 2 2 2 2 5)"], &OWED, &["--show", "changes"]]),
        (
            "full.txt",
            [
                &["run", DEPOT, "-e", "rew depot(1)"],
                &["--observe", "prices: ?"],
                &["--show=changes", "--full"],
            ],
        ),
        (
            "equations.txt",
            [&["run", DEPOT, "-e", "red count(2)"], &["--slice", "root+"], &["--show", "changes"]],
        ),
        ("tree.txt", [&["run", SEMANTICS], &["--slice", "root"], &[]]),
        ("values.txt", [&["run", DEPOT, "-e", "rew depot(count(9))"], &OWED, &[]]),
    ] {
        assert_fixture(&format!("changes/{name}"), &rwl(&arguments, ""));
    }
}

#[test]
fn the_stepper_shows_changes_where_states_are_long() {
    let script = "next\nnext 6\nback\nwhy 'rope |-> ?\nshow states\nnext\nshow changes\nwhy stamps: ?\n";
    assert_fixture("changes/stepper.txt", &rwl(&[&["step", DEPOT]], script));
}

#[test]
fn a_saved_trace_gives_the_same_report() {
    let folder = Folder::new().with("depot.maude", std::fs::read(root().join(DEPOT)).unwrap());
    let run = ["run", "depot.maude", "-e", "rew depot(count(30))"];
    folder.rwl(&[&run[..], &["--record", "depot.rwlt"]].concat()).success();
    for flags in [&[][..], &["--show", "changes"]] {
        let saved = folder.rwl(&[&["slice", "depot.rwlt"][..], &OWED, flags].concat()).success();
        assert_eq!(saved, folder.rwl(&[&run[..], &OWED, flags].concat()).success());
    }
}

#[test]
fn json_gains_changes_when_they_are_asked_for() {
    let steps = |flags| {
        let text = rwl(&[&["run", DEPOT, "--format", "json"], &OWED, flags], "");
        serde_json::from_str::<Value>(&text).unwrap()["steps"].take()
    };
    assert!(steps(&[])[0].get("changes").is_none());
    let steps = steps(&["--show", "changes"]);
    let raised = json!({
        "kind": "replaced", "object": "< clerk : Store >", "place": "prices['rope]",
        "position": "2.3.1.1.3.2", "before": "11", "after": "12",
    });
    assert!(steps[0]["changes"].as_array().unwrap().contains(&raised), "{}", steps[0]);
    assert_eq!(steps[2]["evaluated"], json!(["0 < 4"]));
}

#[test]
fn a_long_slice_fits_one_screen_and_names_every_statement_behind_the_value() {
    for (orders, more) in [(5, "--sorts"), (40, "--at=60"), (200, "--detail=rules"), (60, "--detail=all")] {
        let command = format!("rew depot(count({orders}))");
        let text = rwl(&[&["run", DEPOT, "-e", &command, "--observe", "owed: ?", more]], "");
        assert_one_screen(&text);
        if more == "--detail=rules" {
            for wanted in ["owed: 0 →", "N quo 2", "discount(N))", "stamp", "`--show changes`"] {
                assert!(text.contains(wanted), "no `{wanted}` in\n{text}");
            }
        }
    }
}

#[test]
fn a_forward_slice_fits_one_screen() {
    assert_one_screen(&rwl(
        &[&["run", DEPOT, "-e", "rew depot(count(90))", "--forward", "--observe", "wanted: ?"]],
        "",
    ));
}

#[test]
fn a_large_tree_still_shows_a_rule_that_was_used_once() {
    let text = rwl(&[&["run", SEMANTICS, "-e", "rew eval(tower(60))", "--slice", "root"]], "");
    assert_one_screen(&text);
    assert!(text.contains("eval(div(lit(9), lit(2))) ⇒ 4") && text.contains("not shown"), "{text}");
}

#[test]
fn huge_names_and_terms_do_not_break_the_screen() {
    let (label, text) = ("é".repeat(300), "x".repeat(5000));
    let spec = format!(
        "mod M is pr STRING . sort S . op z : -> S . op p : S S -> S . op st : Nat S String -> S .
           rl [{label}] : st(s N:Nat, X:S, T:String) => st(N:Nat, p(X:S, X:S), T:String + \"{text}\") . endm
         rew st(14, z, \"\") ."
    );
    assert_one_screen(&run(&spec, &["--slice", "root+"]).success());
}

#[test]
fn assumptions_are_grouped_by_statement() {
    let text = rwl(
        &[&["run", DEPOT, "-e", "rew depot(1000)", "--observe", "stamps: ?", "--at=900", "--mode=data"]],
        "",
    );
    assert!(text.contains("in stamp  ") && text.contains("898 times") && text.lines().count() < 40, "{text}");
}

/// Only the seventh order is large enough for the faulty equation on line 9.
const ORDERS: &str = "mod ORDERS is
  protecting NAT .
  sort State .
  op {_|_} : Nat Nat -> State .
  ops fee rate : Nat -> Nat .
  vars N Sum : Nat .
  eq fee(N) = 2 * rate(N) .
  eq rate(N) = 1 [owise] .
  eq rate(7) = 500 .
  rl [order] : {s N | Sum} => {N | Sum + fee(N)} .
endm";

#[test]
fn a_call_that_first_uses_an_equation_is_shown_in_any_use_of_a_rule() {
    let folder = Folder::new().with("orders.maude", ORDERS);
    let calls = |command: &str, show: &[&str]| {
        let report =
            folder.rwl(&[&["run", "orders.maude", "-e", command, "--slice", "2"], show].concat()).success();
        report
            .lines()
            .filter_map(|line| line.trim().strip_prefix("with ").map(str::to_owned))
            .collect::<Vec<_>>()
    };
    let (first, faulty) =
        ("fee(8) = 2  orders.maude:7", "fee(7) = 1000  orders.maude:7, using orders.maude:9");
    assert_eq!(calls("rew [2] {9 | 0}", &["--show", "changes"]), [first, faulty]);
    let among_repeats =
        [format!("{faulty}  (in step 193)"), "fee(0) = 2  orders.maude:7  (the last time)".to_owned()];
    assert_eq!(calls("rew {200 | 0}", &["--show", "changes"]), among_repeats);
    assert_eq!(calls("rew {200 | 0}", &[]), among_repeats);
}

#[test]
fn a_step_that_is_kept_only_for_a_draw_is_named_after_the_draw() {
    let text = "mod TICKETS is pr CONFIGURATION + COUNTER .
        ops ask noise : -> Msg [msg] . op ticket : Nat -> Msg [msg] . op clock : Nat -> Configuration .
        rl [issue] : ask => ticket(counter) .
        rl [tick] : clock(s N:Nat) => clock(N:Nat) .
        endm
        rew ask ask clock(3) .";
    let folder = Folder::new().with("tickets.maude", text);
    let report =
        folder.rwl(&["run", "tickets.maude", "--observe", "ticket(1)", "--show", "changes"]).success();
    assert!(report.contains("counter gives 0, 1  (tick is not needed)"), "{report}");
}
