//! `srewrite` and `dsrewrite`, their mistakes, and the slices of their solutions.

use serde_json::Value;

use crate::support::{assert_fixture, run, rwl};

const TAPS: &str = "
    smod TAPS is pr NAT . sort St . op st : Nat Nat Nat -> St . ops wrap box : St -> St [frozen] .
      vars H C K N : Nat . vars S T : St .
      rl [hot] : st(H, C, K) => st(H + 5, C, K) .
      rl [cold] : st(H, C, K) => st(H, C + 1, K) .
      rl [pour] : st(H, C, K) => st(H, C + N, K) [nonexec] .
      crl [spill] : st(H, C, K) => st(0, C, K) if H > 7 .
      crl [inside] : wrap(S) => box(T) if S => T [nonexec] .
    endsm";

/// The first slice, and the label or the kind of test of each kept step.
fn sliced(command: &str, flags: &[&str]) -> (String, Vec<String>) {
    let flags = [&["-e", command, "--format", "json"], flags].concat();
    let report: Value = serde_json::from_str(&run(TAPS, &flags).success()).unwrap();
    let name = |step: &Value| step["label"].as_str().or(step["strategy"].as_str()).unwrap().to_owned();
    (
        report["initial"]["slice"].as_str().unwrap().to_owned(),
        report["steps"].as_array().unwrap().iter().map(name).collect(),
    )
}

#[test]
fn solutions_come_in_maudes_order_at_both_levels() {
    let printed = rwl(&["run", "tests/fixtures/language/strategies.maude"]).success();
    assert_fixture("language/strategies.out", &printed);
}

#[test]
fn a_test_is_a_cause_of_the_steps_after_it_and_of_no_others() {
    let check = |strategy: &str, first: &str, kept: &[&str]| {
        let found = sliced(&format!("srew st(5, 70, 9) using {strategy}"), &["--slice", "2", "--verify"]);
        assert_eq!((&*found.0, found.1.join(" ")), (first, kept.join(" ")), "{strategy}");
    };
    check("hot ; (match st(H, C, K) s.t. H >= 10) ; cold", "st(5, 70, •)", &["hot", "test", "cold"]);
    check("hot ; cold ; (match st(H, C, K) s.t. H >= 10)", "st(•, 70, •)", &["cold"]);
    check("hot ; test(spill) ; cold", "st(5, 70, •)", &["hot", "test", "cold"]);
    // What had to fail is outside the promise.
    check("not(match st(H, C, 0)) ; cold", "st(•, 70, •)", &["cold"]);
}

#[test]
fn what_a_substitution_came_from_is_a_cause_in_every_mode() {
    let command = "srew st(5, 70, 9) using hot ; matchrew S s.t. st(H, C, K) := S by S using pour[N <- H]";
    for mode in ["paper", "tight", "data", "value"] {
        let (first, kept) = sliced(command, &["--slice", "2", "--mode", mode, "--verify"]);
        assert_eq!((&*first, kept.join(" ")), ("st(5, 70, •)", "hot matchrew pour".to_owned()), "{mode}");
        let (_, affected) = sliced(command, &["--slice", "1", "--mode", mode, "--forward"]);
        assert_eq!(affected.last().unwrap(), "pour", "{mode}");
    }
}

#[test]
fn a_value_that_a_matchrew_passes_on_inside_a_rewrite_condition_is_followed() {
    let command = "srew wrap(st(5, 70, 9)) using inside{matchrew S s.t. st(H, C, K) := S by S using (pour[N <- K] ; hot)}";
    let (first, _) = sliced(command, &["--slice", "1.2", "--mode", "value", "--verify"]);
    assert!(first.contains("70, 9"), "{first}");
}

#[test]
fn a_test_in_a_rewrite_condition_is_a_cause_of_its_rule() {
    let command = "srew wrap(st(5, 70, 9)) using inside{hot ; (match st(10, C, K)) ; cold}";
    assert_eq!(sliced(command, &["--slice", "root", "--verify"]).0, "wrap(st(5, •, •))");
}

#[test]
fn tokens_make_a_list_that_the_meta_level_parses_as_a_strategy() {
    let spec = format!("{TAPS} fmod READ is pr META-LEVEL + LEXICAL . endfm");
    let command = "red printTokens(metaPrettyPrintStrategy(['TAPS], none, \
                   metaParseStrategy(['TAPS], none, tokenize(\"hot ; cold *\")), none))";
    assert_eq!(run(&spec, &["-e", command]).results(), ["String: \"hot ; cold *\""]);
}

#[test]
fn solution_picks_one_of_a_strategy() {
    let command = "srew st(0, 0, 0) using hot | cold ; cold";
    assert_eq!(sliced(command, &["--slice", "root+", "--solution", "2"]).1, ["cold", "cold"]);
    let output = run(TAPS, &["-e", command, "--trace", "--solution", "3"]);
    assert_eq!(output.messages(), ["error: there is no solution 3: this strategy has 2"]);
}

#[test]
fn a_faulty_strategy_is_an_error_and_an_endless_one_stops_at_a_limit() {
    for (strategy, message) in [
        ("pour[N <- H]", "variable `H` is used before it is bound"),
        (
            "matchrew S by T using hot",
            "variable `T` is not in the pattern, so there is no subterm to rewrite",
        ),
        ("matchrew S by S using hot, S using cold", "variable `S` is given two strategies"),
        ("pour[0 <- 1]", "only a variable may come before `<-`, or between `by` and `using`"),
        ("hot ; colt", "`colt` is not declared as a strategy, a rule's label, an operator or a variable"),
    ] {
        let output = run(TAPS, &["-e", &format!("srew st(0, 0, 0) using {strategy}")]);
        assert_eq!((output.code, output.messages()), (1, vec![&*format!("error: {message}")]));
    }
    assert_eq!(run(TAPS, &["-e", "srew st(0, 0, 0) using hot !", "--max-states", "100"]).code, 3);
}
