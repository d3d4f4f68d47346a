//! Files that load external objects or SMT, or declare `special` operators. The use is refused, and not the file.

use crate::support::run;

const GREETER: &str = "load file
    mod GREETER is inc STD-STREAM .
      op me : -> Oid .  ops idle greet tick : -> Msg .
      rl [greet] : greet => write(stdout, me, \"hello\") .
      rl [idle] : idle => none .  rl [tick] : tick => tick .
    endm\n";
const REFUSAL: &str =
    "error: stopped at a call of `write`, which is not supported: it needs external objects";

#[test]
fn each_of_maudes_files_declares_its_operators() {
    for (file, term, sort) in [
        ("file", "in FILE : openFile(fileManager, file(1), \"a\", \"r\")", "Msg"),
        ("file", "in DIRECTORY : symbolicLink(\"a\")", "EntryType"),
        ("socket", "createServerTcpSocket(socketManager, socket(1), 80, 5)", "Msg"),
        ("process", "createProcess(processManager, socket(1), \"ls\", \"-l\" \"-a\", none)", "Msg"),
        ("time", "startTimer(timer(0), timeManager, oneShot, 2 ms)", "Msg"),
        ("prng", "createPrng(prngManager, prng(0), MT32)", "Msg"),
        ("metaInterpreter", "reduceTerm(interpreter(0), interpreterManager, 'NAT, '0.Zero)", "Msg"),
        ("smt", "toReal(X:Integer) < Y:Real", "Boolean"),
    ] {
        let printed = run(&format!("load {file}\nred {term} ."), &[]).success();
        assert!(printed.contains(&format!("result {sort}: ")), "{printed}");
    }
}

#[test]
fn only_an_erewrite_that_comes_to_an_external_message_fails() {
    let commands =
        "rew <> greet .\nerew <> idle .\nerew [1] <> greet .\ncont 1 .\nerew <> greet tick .\nred 1 .";
    let output = run(&format!("{GREETER}{commands}"), &[]);
    let [rewritten, bounded] = ["Configuration", "(sort not calculated)"]
        .map(|sort| format!("{sort}: <> write(stdout, me, \"hello\")"));
    assert_eq!(output.results(), [&rewritten, "Portal: <>", &bounded, "NzNat: 1"]);
    assert_eq!((output.code, output.messages()), (1, vec![REFUSAL; 2]));
}

#[test]
fn a_traced_erewrite_fails_at_the_same_message() {
    let output = run(&format!("{GREETER}erew <> greet ."), &["--trace"]);
    assert_eq!((output.code, output.messages()), (1, vec![REFUSAL]));
    assert!(output.out.contains("↓ greet"), "{}", output.out);
}

#[test]
fn a_special_operator_fails_only_the_command_that_calls_it() {
    let spec = "fmod HOOKED is pr NAT .
        op oracle : Nat -> Nat [special (id-hook SpecialHubSymbol op-hook succ (s_ : Nat ~> NzNat))] .
        op f : Nat -> Nat .  eq f(0) = 7 .  eq f(s N:Nat) = oracle(N:Nat) .
      endfm\nred f(1) .\nred f(0) .";
    let output = run(spec, &[]);
    assert_eq!((output.code, output.results()), (1, vec!["NzNat: 7"]));
    assert!(
        matches!(output.messages()[..], [message] if message.contains("`oracle`") && message.contains("`special`"))
    );
}

#[test]
fn a_module_with_a_loop_serves_for_other_commands() {
    let spec = "mod ECHO is inc LOOP-MODE . op idle : -> State . op init : -> System .
        eq init = [nil, idle, nil] .  rl [Q:Qid, idle, nil] => [nil, idle, Q:Qid] . endm
        loop init .\nrew ['a, idle, nil] .";
    let output = run(spec, &[]);
    assert_eq!(output.messages(), ["error: `loop` needs LOOP-MODE, which is not supported"]);
    assert_eq!(output.results(), ["System: [nil,idle,'a]"]);
}

#[test]
fn formulas_for_a_solver_are_data() {
    let spec = "load smt
        red 2/4 + toReal(-3 + 007 + - 4 + 0) .
        fmod MIXED is pr INTEGER . pr NAT . op f : Integer -> Nat . eq f(1) = 1 + 1 . endfm
        red f(1) .\nred (1).Integer + 2 .\ncheck X:Integer > 1 .
        fmod PLAIN is endfm\nred true .";
    let output = run(spec, &[]);
    let expected = [
        "Real: 1/2 + toReal(-3 + 7 + - 4 + 0)",
        "NzNat: (2).NzNat",
        "Integer: (1).Integer + (2).Integer",
        "Boolean: true",
    ];
    assert_eq!(output.results(), expected);
    assert_eq!(output.messages(), ["error: `check` needs SMT solving, which is not supported"]);
}

#[test]
fn a_numeral_for_a_solver_goes_up_and_down() {
    let spec = "load smt\nfmod M is pr META-LEVEL . pr REAL-INTEGER . endfm
        red upTerm(toReal(-2) + 2/4) .\nred downTerm('_+_['toReal['-2.Integer], '1/2.Real], 0/1) .";
    let expected = ["GroundTerm: '_+_['toReal['-2.Integer],'1/2.Real]", "Real: toReal(-2) + 1/2"];
    assert_eq!(run(spec, &[]).results(), expected);
}
