//! Untraced commands, the flags that choose them, and exit codes.

use crate::support::{Folder, assert_fixture, command, finish, root, run, rwl};

const COUNTERS: &str = "
    mod UP is pr NAT . op at : Nat -> [Nat] . var N : Nat . crl at(N) => at(N + 1) if N < 5 . endm
    red 1 .
    mod DOWN is pr NAT . op at : Nat -> [Nat] . rl at(s N:Nat) => at(N:Nat) . endm
    red 2 .
    red 3 .";

#[test]
fn every_command_prints_in_maudes_layout() {
    let printed = rwl(&["run", "tests/fixtures/commands/vending.maude"]).success();
    assert_fixture("commands/vending.out", &printed);
}

#[test]
fn flags_choose_what_runs() {
    let results = |flags: &[&str]| run(COUNTERS, flags).results().join("; ");
    assert_eq!(results(&[]), "NzNat: 1; NzNat: 2; NzNat: 3");
    assert_eq!(results(&["--command", "2"]), "NzNat: 2");
    assert_eq!(results(&["-e", "red 7 .", "-e", "rew at(2)"]), "NzNat: 7; [Nat]: at(0)");
    assert_eq!(results(&["--term", "at(3)", "--steps", "1"]), "[Nat]: at(2)");
    assert_eq!(results(&["--term", "at(3)", "--module", "UP"]), "[Nat]: at(5)");
}

#[test]
fn a_flag_that_names_nothing_is_an_error() {
    for (flags, message) in [
        (["--command", "4"], "error: there is no command 4"),
        (["--command", "0"], "error: there is no command 0"),
        (["--module", "SIDEWAYS"], "error: there is no module `SIDEWAYS`"),
        (["--term", "\"open"], "error: this string has no closing quote"),
    ] {
        let output = run(COUNTERS, &flags);
        assert_eq!((output.code, output.messages(), &*output.out), (1, vec![message], ""));
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    for flags in [&["--steps", "1"][..], &["--max-memory", "lots"], &["--nonsense"]] {
        assert_eq!(run(COUNTERS, flags).code, 2, "{flags:?}");
    }
    assert_eq!(rwl(&["run"]).code, 2);
}

#[test]
fn a_command_sees_its_module_as_it_was_then() {
    let spec = "
        fmod BASE is pr NAT . op n : -> Nat . eq n = 1 . endfm
        fmod USER is pr BASE . endfm
        red n .
        fmod BASE is pr NAT . op n : -> Nat . eq n = 2 . endfm
        red in USER : n .
        red in NAT : 3 .
        red 4 .";
    let output = run(spec, &[]);
    assert_eq!(output.results(), ["NzNat: 1", "NzNat: 2", "NzNat: 3", "NzNat: 4"]);
    assert!(output.out.contains("reduce in NAT : 4 ."), "naming a module makes it the current one");
}

#[test]
fn other_commands_run_beside_a_faulty_module() {
    let output = run("fmod BAD is op a : -> Nowhere . endfm\nred true .\nred in NAT : 1 + 1 .", &[]);
    assert_eq!((output.code, output.results(), output.messages().len()), (1, vec!["NzNat: 2"], 1));
    assert!(output.err.contains("spec.maude:2:1: note: this cannot run, because `BAD` has errors"));
}

#[test]
fn a_command_that_needs_an_earlier_one_says_so() {
    let output = run("cont .\nred 1 .\ncont .\nshow path 0 .\nsearch 1 =>* 2 .\nshow path 9 .", &[]);
    let expected = [
        "error: no command has run before this one",
        "error: only a rewrite, frewrite, srewrite, search or match can be continued",
        "error: the last command that ran was not a search",
        "error: there is no state 9: the search found states 0 to 0",
    ];
    assert_eq!((output.code, output.messages()), (1, expected.to_vec()));
}

#[test]
fn check_runs_nothing_but_reads_each_command() {
    let endless = "fmod LOOP is op f : -> Bool . eq f = not f . endfm\nred f .\n";
    let folder = Folder::new().with("good.maude", endless).with("bad.maude", "red g .");
    assert_eq!(folder.rwl(&["check", "good.maude"]).success(), "");
    let output = folder.rwl(&["check", "good.maude", "bad.maude"]);
    assert_eq!((output.code, output.messages().len()), (1, 1));
}

#[test]
fn a_dash_is_standard_input() {
    assert_eq!(finish(command(root(), &["run", "-"]), "red 1 + 2 .").results(), ["NzNat: 3"]);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    assert!(rwl(&["--help"]).success().contains("Examples:\n  rwl run"));
    assert!(rwl(&["run", "--help"]).success().contains("Examples:\n  rwl run"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(rwl(&["completions", shell]).success().contains("max-rewrites"), "{shell}");
    }
}

#[test]
fn an_unsupported_command_is_never_passed_over() {
    for (command, feature) in [
        ("{fold} vu-narrow at(0) =>* at(1) .", "`vu-narrow` needs narrowing"),
        ("debug {vfold, path} vu-narrow {delay} at(0) =>* at(1) .", "`vu-narrow` needs narrowing"),
        ("xg-narrow at(0) =>* at(1) .", "`xg-narrow` needs narrowing"),
        ("show frontier states .", "`show frontier states` needs narrowing"),
        ("creduce 1 .", "`creduce` needs Maude's compiler"),
        ("Some prose comes first\nget variants at(0) .", "`get` needs variants"),
        ("show everything .", "there is nothing to show"),
    ] {
        let output = run(&format!("{COUNTERS}\n{command}\nred 4 ."), &[]);
        assert!(output.code == 1 && output.err.contains(feature), "{command}: {output:?}");
        assert_eq!(output.results().last(), Some(&"NzNat: 4"), "{command}");
    }
}

#[test]
fn maudes_tracer_and_debugger_each_get_one_piece_of_advice() {
    let spec = "set trace off .\nset trace on .\ndebug red 1 .\nset break on .\nbreak select f .\nset trace on .\nsred 2 .";
    let output = run(spec, &[]);
    assert_eq!((output.code, output.results()), (0, vec!["NzNat: 1", "NzNat: 2"]));
    assert_eq!(
        output.messages(),
        ["warning: this does not turn on tracing", "warning: this does not start a debugger"]
    );
    assert!(output.err.contains("rwl run --trace") && output.err.contains("rwl step"));
}

#[test]
fn a_profile_counts_each_statement() {
    let profile = |commands: &str| {
        let printed = run(&format!("{COUNTERS}\nselect UP .\n{commands}\nshow profile UP ."), &[]).success();
        let (_, last) = printed.rsplit_once("result ").unwrap();
        last.lines().skip(1).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("; ")
    };
    let expected = |built_in: &str, rule: &str| {
        format!(
            "built-in operators; rewrites: {built_in}; crl at(N) => at(N + 1) if N < 5 = true .; rewrites: {rule}"
        )
    };
    assert_eq!(profile("rew at(3) ."), "");
    assert_eq!(
        profile("set profile on .\nrew at(0) .\nrew at(3) ."),
        expected("5 (71.4286%)", "2 (28.5714%)")
    );
    assert_eq!(
        profile(
            "set profile on .\nset clear profile off .\nrew at(4) .\nred in DOWN : 1 + 1 .\nrew in UP : at(4) ."
        ),
        expected("6 (75%)", "2 (25%)")
    );
}

#[test]
fn no_name_can_steer_the_terminal() {
    let spec =
        "mod M is sort S\u{202E} . ops a\u{202E}b c : -> S\u{202E} . rl [l\u{2066}] : c => a\u{202E}b . endm
        rew c .\nsearch c =>! X\u{202E}:S\u{202E} .\nshow path 1 .\nshow all .";
    let printed = run(spec, &[]).success();
    assert!(
        printed.contains("result S\u{FFFD}: a\u{FFFD}b") && !printed.contains(['\u{202E}', '\u{2066}']),
        "{printed}"
    );
}
