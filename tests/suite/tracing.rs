//! Which run is traced, and what each kind of criterion observes.

use serde_json::Value;

use crate::support::{Folder, Output, assert_fixture, run, rwl};

pub const SHOP: &str = "tests/fixtures/report/shop.maude";

const COUNTERS: &str = "
mod COUNTERS is
  protecting NAT .
  sort Pair .
  op <_|_> : Nat Nat -> Pair .
  vars M N : Nat .
  rl [left] : < M | N > => < s M | N > .
  rl [right] : < M | N > => < M | s N > .
endm";

const COLLECTIONS: &str = "
mod COLLECTIONS is
  protecting RAT .
  sorts Item Bag Row Box .
  subsorts Item < Bag Row .
  ops a b c : -> Item .
  op item : Rat -> Item .
  op both : Item Item -> Item [comm] .
  op none : -> Bag .
  op __ : Bag Bag -> Bag [assoc comm id: none] .
  op _;_ : Row Row -> Row [assoc] .
  op box : Bag Row -> Box .
endm";

pub fn shop(flags: &[&str]) -> Output {
    rwl(&[&["run", SHOP], flags].concat())
}

fn json(spec: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&run(spec, &[flags, &["--format", "json"]].concat()).success()).unwrap()
}

fn shop_json(flags: &[&str]) -> Value {
    json(include_str!("../fixtures/report/shop.maude"), flags)
}

fn labels(report: &Value) -> Vec<&str> {
    report["steps"].as_array().unwrap().iter().map(|step| step["label"].as_str().unwrap_or("-")).collect()
}

fn last(report: &Value) -> &str {
    report["steps"].as_array().unwrap().last().unwrap_or(&report["initial"])["slice"].as_str().unwrap()
}

#[track_caller]
fn assert_fails(output: Output, message: &str) {
    assert_eq!((output.code, output.messages(), &*output.out), (1, vec![&*format!("error: {message}")], ""));
}

#[test]
fn the_last_command_is_traced_unless_a_flag_picks_another() {
    assert_eq!(labels(&shop_json(&["--trace"])), ["sell", "close", "light", "dim"]);
    assert_eq!(labels(&shop_json(&["--command", "2"])), ["sell"]);
    assert_eq!(labels(&shop_json(&["--command", "2", "--solution", "2"])), ["sell", "close"]);
    assert_eq!(labels(&shop_json(&["-e", "red price(1)", "-e", "parse start"])), ["price", "-"]);
    assert_eq!(
        labels(&shop_json(&["--module", "SHOP", "--term", "sign(on) door(closed)", "--steps", "3"])),
        ["dim", "light", "dim"]
    );
    assert_eq!(labels(&shop_json(&["-e", "frewrite [1] sign(on) ."])), ["dim"]);
}

#[test]
fn a_path_to_a_pattern_is_a_shortest_one() {
    let to = |pattern| json(COUNTERS, &["--term", "< 0 | 0 >", "--to", pattern]);
    assert_eq!(labels(&to("< _ | 2 >")), ["right", "right"]);
    assert_eq!(last(&to("< M | N > such that M * N = 1")), "< 1 | 1 >");
    assert_eq!(labels(&to("< 0 | 0 >")), [""; 0]);
    let bounded = run(COUNTERS, &["--term", "< 0 | 0 >", "--to", "< 3 | _ >", "--steps", "2"]);
    assert_fails(bounded, "this search has no solution, so there is no path to trace");
    assert_fails(
        run(COUNTERS, &["--term", "< 0 | 0 >", "--to", "3"]),
        "this pattern can match no state: those are of kind [Pair]",
    );
}

#[test]
fn a_counterexample_has_its_loop_marked() {
    assert_eq!(shop_json(&["--trace"])["loop_start"], 2);
    let deadlock = shop(&["-e", "red modelCheck(door(open), <> robbed)", "--trace"]).success();
    assert!(deadlock.contains("deadlock"), "{deadlock}");
    let named = "mod NAMED is inc SHOP-CHECK . op check : -> [ModelCheckResult] . eq check = modelCheck(start, [] trading) . endm red check .";
    assert_eq!(labels(&shop_json(&["-e", named, "--explain"])), ["sell", "close"]);
}

#[test]
fn a_run_that_has_no_path_says_why() {
    let holds = shop(&["-e", "red modelCheck(start, [] ~ robbed)", "--explain"]);
    assert_fails(holds, "the property holds, so there is no counterexample to trace");
    assert_fails(shop(&["--command", "2", "--solution", "7"]), "there is no solution 7: this search has 6");
    assert_fails(shop(&["--command", "1", "--solution", "1"]), "--solution needs a search, and this is none");

    assert_fails(shop(&["-e", "parse start", "--trace"]), "this command cannot be traced");
    assert_fails(run(COUNTERS, &["--slice", "1"]), "there is no command to trace");
    assert_eq!(shop(&["--verify"]).code, 2);
}

#[test]
fn a_path_from_a_file_is_explained_by_its_own_command_or_a_given_one() {
    let listing = "state 0, Pair: < 0 | 0 >\n===[ rl [left] . ]===>\nstate 1, Pair: < 1 | 0 >\n===[ rl [right] . ]===>\nstate 2, Pair: < 1 | 1 >\n";
    let folder = Folder::new()
        .with("spec.maude", COUNTERS)
        .with("bare.txt", listing)
        .with("echoed.txt", format!("search in COUNTERS : < 0 | 0 > =>* < M | 1 > .\n\n{listing}"));
    let explain = |flags: &[&str]| {
        folder.rwl(&[&["run", "spec.maude", "--explain", "--format", "json"], flags].concat())
    };
    let kept = |flags| labels(&serde_json::from_str(&explain(flags).success()).unwrap()).join(" ");
    assert_eq!(kept(&["--from", "echoed.txt"]), "right");
    assert_eq!(kept(&["--from", "bare.txt", "-e", "search < 0 | 0 > =>* < 1 | N >"]), "left");
    assert!(
        explain(&["--from", "bare.txt"]).success().contains("does not show the command that found its path")
    );
    assert_fails(
        explain(&["--from", "bare.txt", "-e", "search 0 =>* N"]),
        "this command is about states of another kind than the path's",
    );
}

#[test]
fn a_pattern_observes_every_match_modulo_axioms() {
    let term = "red box(a a b item(1/2) item(7) both(a, item(3)), a ; b ; c ; a ; item(7) ; b)";
    for (pattern, expected) in [
        ("item(?)", "box(item(7) item(1/2) both(•, item(3)) •, • ; item(7) ; •)"),
        ("item(_)", "box(item(•) item(•) both(•, item(•)) •, • ; item(•) ; •)"),
        ("item(s ?)", "box(item(7) both(•, item(3)) •, • ; item(7) ; •)"),
        ("both(item(?), _)", "box(both(•, item(3)) •, •)"),
        ("b a", "box(a a b •, •)"),
        ("a ; ?:Item", "box(•, a ; b ; • ; a ; item(7) ; •)"),
        ("box(_, _ ; c ; ?)", "box(•, • ; c ; a ; item(7) ; b)"),
        ("box(a a b both(_, _) ?, _)", "box(a a b item(7) item(1/2) both(•, •), •)"),
        ("box(item(N:Rat) _, _ ; item(N:Rat) ; _)", "box(item(•) •, • ; item(•) ; •)"),
    ] {
        assert_eq!(last(&json(COLLECTIONS, &["-e", term, "--observe", pattern])), expected, "{pattern}");
    }
    assert_eq!(last(&json(COLLECTIONS, &["-e", "red box(a, b)", "--observe", "a _"])), "box(a, •)");
}

#[test]
fn two_holes_in_a_large_multiset_do_not_take_exponential_time() {
    let items: String = (1..=40).map(|number| format!("item({number}) ")).collect();
    let report = json(COLLECTIONS, &["-e", &format!("red box(a {items}, b)"), "--observe", "box(a ? _, _)"]);
    assert_eq!(last(&report), format!("box(a {}, •)", items.trim_end()));
    let named = run(COLLECTIONS, &["-e", &format!("red a {items}"), "--observe", "a Some:Bag Other:Bag"]);
    assert_fails(named, "this pattern matches in too many ways");
}

#[test]
fn criteria_unite_and_apply_to_any_state() {
    let slice = |flags: &[&str]| json(COUNTERS, &[&["--term", "< 0 | 0 >", "--steps", "4"], flags].concat());
    assert_eq!(labels(&slice(&["--slice", "2"])), ["right", "right"]);
    assert_eq!(labels(&slice(&["--slice", "2", "--at", "3"])), ["right"]);
    assert_eq!(labels(&slice(&["--slice", "1", "--observe", "< _ | ? >", "--at", "2"])), ["left", "right"]);
    assert_eq!(labels(&slice(&["--slice", "1,2+", "--at", "0"])), [""; 0]);
    assert_eq!(
        labels(&shop_json(&["--term", "visitor(bob) sign(on)", "--forward", "--observe", "visitor(?)"])),
        ["browse"]
    );
}

#[test]
fn a_criterion_that_selects_nothing_shows_what_is_there() {
    let cases: [&[&str]; 6] = [
        &["--slice", "2.3"],
        &["--slice", "1.0"],
        &["--slice", "1", "--at", "9"],
        &["--observe", "till(3)"],
        &["--observe", "_"],
        &["--observe", "tll(?)"],
    ];
    let messages = cases.map(|flags| {
        let output = shop(flags);
        assert_eq!((output.code, &*output.out), (1, ""));
        output.err
    });
    assert_fixture("report/criteria.err", &messages.concat());
}

#[test]
fn a_search_for_any_final_state_is_explained_by_all_of_it() {
    let report = shop_json(&["-e", "search stock(0) door(open) visitor(bob) =>! Rest", "--explain"]);
    assert_eq!(last(&report), "stock(0) door(closed)");
}

#[test]
fn a_run_that_reaches_a_limit_still_reports() {
    let output = run(
        COUNTERS,
        &["--term", "< 0 | 0 >", "--max-rewrites", "6", "--observe", "< ? | _ >", "--format", "json"],
    );
    assert_eq!((output.code, output.messages()), (3, vec!["error: stopped at the limit of 6 rewrites"]));
    let report: Value = serde_json::from_str(&output.out).unwrap();
    assert_eq!((labels(&report)[..3].to_vec(), &report["stopped"]), (vec!["left"; 3], &Value::Bool(true)));

    let long = run(COUNTERS, &["--term", "< 0 | 0 >", "--max-rewrites", "30000", "--slice", "1"]);
    assert!(
        long.code == 3 && long.out.contains("Statements used:") && long.out.lines().count() < 20,
        "{}",
        long.out
    );
    let search = run(COUNTERS, &["--term", "< 0 | 0 >", "--to", "< 99 | 99 >", "--max-states", "50"]);
    assert_eq!((search.code, &*search.out), (3, ""));
    assert!(search.err.contains("and found 51 states"), "{}", search.err);
}

#[test]
fn a_program_is_one_text_that_takes_the_kept_steps() {
    let folder = Folder::new()
        .with("base.maude", "fmod STEP is pr NAT . ops next other : Nat -> Nat .\n  eq next(N:Nat) = N:Nat + 2 .\n  eq other(N:Nat) = 0 .\nendfm\nfmod UNUSED is sort U . endfm")
        .with("spec.maude", format!("load base\n{}", COUNTERS.replace("NAT", "STEP").replace("s N", "next(N)")));
    let flags = ["run", "spec.maude", "--term", "< 0 | 0 >", "--steps", "4", "--slice", "2", "--program"];
    let program = folder.rwl(&flags).success();
    for gone in ["load", "UNUSED", "[left]", "eq other"] {
        assert!(!program.contains(gone), "{program}");
    }
    assert!(labels(&json(&program, &[])).starts_with(&["right", "right"]));
}

#[test]
fn a_program_keeps_the_equations_without_which_it_would_not_end() {
    let spec =
        "fmod LOOP is pr NAT . sort P . op p : Nat Nat -> P . op down : Nat -> Nat . op id : Nat -> Nat .
      eq [base] : down(3) = 0 .
      eq [again] : down(N:Nat) = down(N:Nat + 1) [owise] .
      eq [near] : down(1) = 7 .
      eq [never] : id(N:Nat) = N:Nat .
    endfm
    red p(down(0), down(2)) .";
    let program = run(spec, &["--slice", "1", "--program"]).success();
    assert!(!program.contains("never"), "{program}");
    assert_eq!(run(&program, &[]).results(), ["P: p(7, 0)"]);
}

#[test]
fn a_program_is_tried_without_the_files_of_the_current_folder() {
    let folder = Folder::new()
        .with("model-checker.maude", "something else")
        .with("specs/shop.maude", include_str!("../fixtures/report/shop.maude"));
    let program = folder.rwl(&["run", "specs/shop.maude", "--explain", "--program"]).success();
    assert!(program.contains("load model-checker"), "{program}");
}

#[test]
fn a_flag_that_needs_a_criterion_says_so() {
    for flag in ["--at=1", "--forward"] {
        let output = shop(&[flag]);
        assert_eq!(output.messages(), ["warning: --at and --forward have no effect without a criterion"]);
    }
    assert!(shop(&["--slice", "1", "--verify", "0"]).success().contains("is not verified"));
}

#[test]
fn a_program_for_a_given_path_need_not_choose_that_path_itself() {
    let spec = "load model-checker
        mod ROADS is inc MODEL-CHECKER . ops home lane town : -> State .
          rl [direct] : home => town . rl [out] : home => lane . rl [back] : lane => home . rl [idle] : town => town .
        endm";
    let path = "reduce in ROADS : modelCheck(home, False) .
result ModelCheckResult: counterexample({home,'out} {lane,'back} {home,'out} {lane,'back} {home,'direct}, {town,'idle})";
    let folder = Folder::new().with("spec.maude", spec).with("path.txt", path);
    let program = folder.rwl(&["run", "spec.maude", "--from", "path.txt", "--program"]).success();
    assert!(program.contains("[back]") && program.contains("modelCheck(home, False)"), "{program}");
}
