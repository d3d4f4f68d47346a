//! `--explain` for why nothing happened, and `--never`.

use rwl::{Criterion, Error, Mode, Specification, Watched};
use serde_json::Value;

use crate::support::{Folder, Output, assert_fixture, finish};

const OFFICE: &str = include_str!("../fixtures/explaining/office.maude");
const RING: &str = "rew [400] in RING : cells(150) token(1)";

fn folder() -> Folder {
    Folder::new().with("office.maude", OFFICE)
}

fn office(command: &str, flags: &[&str]) -> Output {
    folder().rwl(&[&["run", "office.maude", "-e", command], flags].concat())
}

/// The title and the findings, without the slice.
fn findings(output: &Output) -> String {
    format!("{}\n{}\n", output.out.split("\n\n").next().unwrap().trim_end(), output.err)
}

fn kept(output: &Output) -> Vec<String> {
    let report: Value = serde_json::from_str(&output.out).unwrap();
    report["steps"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|step| Some(step["label"].as_str()?.to_owned()))
        .collect()
}

#[test]
fn each_kind_of_ending_has_its_findings() {
    let commands = [
        "rew day",
        "rew [1] day",
        "search [1] day =>! R",
        "red fee(20)",
        "red 1 + fee(2 - 5)",
        "red odd(3) or valid(0)",
        "red modelCheck(day, [] ~ (working(ann) /\\ working(bob)))",
        "red modelCheck(day, [] (working(bob) -> <> resting(bob)))",
        "red modelCheck(stamp, <> closed)",
        "rew in BIG-STEP : eval(plus(lit(1), plus(lit(2), plus(lit(3), over(lit(4), lit(0))))))",
    ];
    assert_fixture(
        "explaining/endings.txt",
        &commands.map(|command| findings(&office(command, &["--explain"]))).concat(),
    );
}

#[test]
fn the_step_that_removed_what_a_rule_lacks_is_kept_in_every_mode() {
    let spec = "mod M is sort S . ops key door open none : -> S . op __ : S S -> S [assoc comm id: none] .
        rl [lose] : key => none . rl [unlock] : key door => open key . endm search [1] key door =>! door R:S .";
    for mode in ["tight", "paper", "data", "value"] {
        let verify: &[&str] = if mode == "value" { &[] } else { &["--verify"] };
        let output =
            crate::support::run(spec, &[&["--explain", "--format", "json", "--mode", mode], verify].concat());
        assert_eq!((output.code, kept(&output)), (0, vec!["lose".to_owned()]), "{mode}");
    }
}

#[test]
fn assertions_stop_at_their_first_violation_or_say_what_is_wrong_with_them() {
    let served = "< _ : Clerk | served : N:Nat > such that N > 2";
    let cases = [
        ("rew day", served, 1),
        ("frew day", served, 1),
        ("search day =>! R", "< ann : Clerk | state : busy > < bob : Clerk | state : busy >", 1),
        ("rew day", "stamp", 1),
        ("rew day", "fee(N:Nat) = F:Nat such that F > 9", 1),
        ("search day =>! R", "fee(70) = _", 1),
        ("rew day", "_ + _ = 5", 1),
        ("red fee(fee(20))", "fee(N:Nat) = F:Nat such that F < N", 1),
        ("red fee(fee(20))", "fee(5)", 1),
        ("rew day", "< _ : Clerk | served : N:Nat > such that N > 100", 0),
        ("search day =>! R", "finish(_, 70) such that true", 0),
        ("rew day", "fee(_) = 0", 0),
        ("rew day", "ask(_, N:Nat) such that odd(N)", 1),
        ("rew day", "aks(_, _)", 1),
        ("rew day", "ask(_, _) such that M:Nat > 0", 1),
        ("rew day", "ask(_, _) = stamp", 1),
    ];
    let texts = cases.map(|(command, assertion, code)| {
        let output = office(command, &["--never", assertion]);
        assert_eq!(output.code, code, "{assertion}: {}", output.err);
        findings(&output)
    });
    assert_fixture("explaining/never.txt", &texts.concat());
}

#[test]
fn a_saved_trace_gives_the_answer_of_the_live_run() {
    let folder = folder();
    folder.rwl(&["run", "office.maude", "-e", "rew day", "--record", "day.rwlt"]).success();
    let flags = [
        &["--explain"][..],
        &["--never", "finish(bob, _)"],
        &["--never", "fee(20) = _"],
        &["--never", "fee(1) = _"],
    ];
    for flags in flags {
        let (live, saved) = (office("rew day", flags), folder.rwl(&[&["slice", "day.rwlt"], flags].concat()));
        assert_eq!((findings(&saved), saved.code), (findings(&live), live.code));
    }
}

#[test]
fn a_violation_is_found_in_a_run_that_never_ends() {
    for command in ["rew", "frew"].map(|keyword| format!("{keyword} in RING : cells(150) token(1)")) {
        let output = office(&command, &["--never", "cell(_, V:Int) such that V > 200", "--format", "json"]);
        assert_eq!(
            (output.code, &serde_json::from_str::<Value>(&output.out).unwrap()["violated"]),
            (1, &Value::Bool(true))
        );
    }
    let stopped =
        office("rew in RING : cells(150) token(1)", &["--never", "token(150)", "--max-rewrites", "900"]);
    assert!(stopped.code == 3 && stopped.err.contains("until then: No violation in"), "{}", stopped.err);
}

/// The reference reads every cell of every printed state.
#[test]
fn checking_only_what_changed_finds_the_first_violation() -> Result<(), Error> {
    let mut specification = Specification::from_text("office.maude", OFFICE)?;
    let mut trace = specification.trace(RING)?;
    let values = |state: String| -> Vec<u32> {
        state
            .split("cell(")
            .skip(1)
            .map(|cell| cell.split([' ', ')']).nth(1).unwrap().parse().unwrap())
            .collect()
    };
    let states: Vec<Vec<u32>> = (0..=400).map(|number| values(trace.state(number).unwrap())).collect();
    for bound in [0, 90, 230, 410, 640, 100_000] {
        let two_largest = |cells: &Vec<u32>| {
            let mut sorted = cells.clone();
            sorted.sort_unstable();
            sorted[148] + sorted[149]
        };
        let one = states.iter().position(|cells| cells.iter().any(|&value| value > bound));
        let two = states.iter().position(|cells| two_largest(cells) > bound);
        for (pattern, expected) in
            [("cell(_, A:Int) _ such that A", one), ("cell(_, A:Int) cell(_, B:Int) such that A + B", two)]
        {
            let assertion = format!("{pattern} > {bound}");
            for watched in [specification.watch(RING, [&assertion])?, trace.watch([&assertion])?] {
                let found =
                    if let Watched::Violated(trace) = watched { Some(trace.step_count()) } else { None };
                assert_eq!(found, expected, "{assertion}");
            }
        }
    }
    Ok(())
}

#[test]
fn the_library_gives_findings_as_data() -> Result<(), Error> {
    let mut specification = Specification::from_text("office.maude", OFFICE)?;
    let mut trace = specification.trace("red fee(2 - 5) .")?;
    let found = trace.slice(&Criterion::explain(), Mode::Tight)?.explanation();
    assert_eq!((found[0].kind(), found[0].term()), ("no-sort", Some("fee(-3)")));
    assert_eq!(found[0].details()[0].location(), Some(("office.maude", 14)));
    assert!(matches!(
        specification.watch("rew day .", ["ask(_, 1)"])?,
        Watched::Held { states: 4, calls: 0, .. }
    ));
    assert!(specification.watch("rew day .", [""; 0]).is_err());
    Ok(())
}

#[test]
fn the_stepper_asks_both_questions() {
    let commands = "why-not\nnever finish(bob, _)\nnever fee(1) = _\nnever (\ngoto end\nwhy-not\n";
    let output = finish(folder().command(&["step", "office.maude", "-e", "rew day"]), commands);
    assert_fixture("explaining/stepper.txt", &(output.out + &output.err));
}

#[test]
fn an_object_pattern_may_leave_attributes_out() {
    let served = office("rew day", &["--observe", "< bob : Clerk | state : ? >", "--format", "json"]);
    assert!(kept(&served).contains(&"take".to_owned()));
    let arguments = [
        "run",
        "office.maude",
        "--term",
        "day",
        "--to",
        "< ann : Clerk | served : 5 > _",
        "--format",
        "json",
    ];
    assert_eq!(kept(&folder().rwl(&arguments)), ["take", "finish"]);
}

#[test]
fn a_built_in_that_is_overloaded_as_syntax_is_no_stuck_call() {
    let spec = "mod M is pr NAT . sorts Exp Job . subsort Nat < Exp . op x : -> Exp . op _*_ : Exp Exp -> Exp [ditto] .
        ops eval quote : Exp -> Job . var E : Exp . rl eval(x * E) => eval(E) . endm rew quote(x * 2) .";
    let report = crate::support::run(spec, &["--explain"]).success();
    assert!(report.contains("Nothing is stuck"), "{report}");
}
