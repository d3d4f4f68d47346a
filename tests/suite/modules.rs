//! The module system, from a file to its answers.

use crate::support::{Folder, assert_fixture, run, rwl};

#[track_caller]
fn answers(spec: &str, expected: &[&str]) {
    let output = run(spec, &[]);
    assert_eq!((output.code, &*output.err), (0, ""));
    assert_eq!(output.results(), expected);
}

#[test]
fn what_a_redefinition_leaves_of_the_prelude_still_works() {
    let spec = "fmod NAT is sort Nat . op 0 : -> Nat . op s : Nat -> Nat . endfm
        fmod M is pr LIST{Nat} . endfm
        red reverse(0 s(0)) .";
    let output = run(spec, &[]);
    assert_eq!((output.code, output.results()), (0, vec!["NeList{Nat}: s(0) 0"]));
    assert_eq!(
        output.messages(),
        ["warning: the prelude's `LIST` works only in part: a module that it uses was redefined"]
    );
}

#[test]
fn a_view_may_mention_a_sort_that_its_theory_lacks() {
    let spec = "view V from TRIV to NAT is sort Elt to Nat . sort Key to Nat . var N : Nat . endv\nred in LIST{V} : size(1 2) .";
    let output = run(spec, &[]);
    assert_eq!((output.code, output.results()), (0, vec!["NzNat: 2"]));
}

#[test]
fn a_list_that_is_declared_by_prepending_has_a_sort_at_any_length() {
    let spec = "fmod M is pr NAT . sort List . subsort Nat < List . op nil : -> List .
        op __ : Nat List -> List [assoc id: nil] . op len : List -> Nat .
        eq len(nil) = 0 . eq len(N:Nat L:List) = 1 + len(L:List) . endfm
        red len(1 2 3 4) .";
    assert_eq!(run(spec, &[]).results(), ["NzNat: 4"]);
}

#[test]
fn an_equality_of_the_specification_wins_only_by_its_precedence() {
    for (attributes, result) in [("", "Bool: a == a"), ("[prec 51]", "Bool: true")] {
        let spec = format!(
            "fmod M is sort S . op a : -> S . op _==_ : S S -> Bool {attributes} . endfm\nred a == a ."
        );
        assert_eq!(run(&spec, &[]).results(), [result]);
    }
}

#[test]
fn an_equality_of_the_specification_prints_without_its_sort() {
    let spec =
        "fmod M is sorts Exp Test . op x : -> Exp . op _==_ : Exp Exp -> Test . endfm\nred (x == x).Test .";
    assert_eq!(run(spec, &[]).results(), ["Test: x == x"]);
}

#[test]
fn nested_instances_compute_with_their_views() {
    answers(
        "fth RANKED is pr NAT . sort Item . op rank : Item -> Nat . endfth
        view Ranked from TRIV to RANKED is sort Elt to Item . endv
        fmod HEAVY{X :: RANKED} is
          pr LIST{Ranked}{X} * (op __ : List{Ranked}{X} List{Ranked}{X} -> List{Ranked}{X} to _;_) .
          sort Crate{X} .  op crate : List{Ranked}{X} -> Crate{X} .  op load : List{Ranked}{X} -> Nat .
          eq load(nil) = 0 .
          eq load(I:X$Item ; L:List{Ranked}{X}) = rank(I:X$Item) + load(L:List{Ranked}{X}) .
        endfm
        view Word from RANKED to STRING is sort Item to String . op rank to length . endv
        view Twice from RANKED to NAT is sort Item to Nat . op rank(I:Item) to term 2 * I:Nat . endv
        fmod M is pr HEAVY{Word} + HEAVY{Twice} . endfm
        red load(\"ab\" ; \"cde\") .
        red crate(load(3 ; 4) ; 1) .",
        &["NzNat: 5", "Crate{Twice}: crate(14 ; 1)"],
    );
}

#[test]
fn a_module_s_own_equation_wins_over_an_imported_one() {
    answers(
        "fmod A is sort S . ops k a b : -> S . eq k = a . endfm
        fmod B is inc A . eq k = b . endfm
        red k .
        fmod A is sort S . ops k a b c : -> S . eq b = c . endfm
        red in B : k .",
        &["S: b", "S: c"],
    );
}

#[test]
fn rules_reach_subclasses_through_an_object_theory() {
    answers(
        "oth GAUGE is pr NAT . class Gauge | level : Nat . endoth
        omod FILLER{X :: GAUGE} is
          msg fill : Oid -> Msg .
          rl fill(O:Oid) < O:Oid : X$Gauge | > => < O:Oid : X$Gauge | level : 9 > .
        endom
        omod TANKS is pr NAT . class Tank | litres : Nat . class Boiler | heat : Nat . subclass Boiler < Tank .
          op b : -> Oid .
        endom
        view Tanks from GAUGE to TANKS is class Gauge to Tank . attr level to litres . endv
        mod M is inc FILLER{Tanks} . endm
        rew fill(b) < b : Boiler | heat : 3, litres : 0 > .",
        &["Object: < b : Boiler | litres : 9,heat : 3 >"],
    );
}

#[test]
fn comparisons_answer_in_a_redefined_bool() {
    answers(
        "set include BOOL off .
        fmod BOOL is sort Bool . ops true false : -> Bool . endfm
        fmod M is pr NAT . endfm
        red 1 < 2 .",
        &["Bool: true"],
    );
}

#[test]
fn the_model_checker_works_with_a_pasted_satisfaction_and_renamed_identifiers() {
    answers(
        "load model-checker
        fmod SATISFACTION is sorts State Prop . op _|=_ : State Prop -> Bool [frozen] . endfm
        mod M is
          inc MODEL-CHECKER .  pr QID * (sort Qid to Room) .
          op in : Room -> State .  op home : -> Prop .
          rl [leave] : in('hall) => in(qid(\"yard\")) .
          eq in('hall) |= home = true .
        endm
        red modelCheck(in('hall), [] home) .",
        &["ModelCheckResult: counterexample({in('hall),'leave}, {in('yard),deadlock})"],
    );
}

#[test]
fn a_closing_keyword_may_name_a_sort_and_a_bar_a_class() {
    answers(
        "fmod M is sorts endv A endm . op a : -> endv . op f : endv -> endm . endfm\nred f(a) .",
        &["endm: f(a)"],
    );
    answers(
        "omod M is class | | on : Bool . op o : -> Oid . endom\nred < o : | | on : true > .",
        &["Object: < o : | | on : true >"],
    );
}

#[test]
fn only_the_commands_in_an_unsupported_module_fail() {
    let output =
        run("fmod A is pr FULL-MAUDE . endfm fmod B is pr A . endfm red true .\nred in NAT : 1 + 1 .", &[]);
    assert_eq!((output.code, output.results()), (1, vec!["NzNat: 2"]));
    assert_eq!(output.err.matches("not supported").count(), 1, "{}", output.err);
}

/// A second copy of the integers, and one of the strings, beside the originals.
const COPIES: &str = r#"mod M is
    pr INT * (sort Zero to Now, sort NzNat to Later, sort Nat to Time, sort NzInt to NzSpan, sort Int to Span) .
    pr STRING * (sort String to Name, sort Char to Initial) . pr CONVERSION .
    op fact : Time -> Time . eq fact(0) = 1 . eq fact(s T:Time) = s T:Time * fact(T:Time) .
    op early : Span -> Span . eq early(S:Span) = S:Span - 4 .
    op lag : Span -> Nat . eq lag(- L:Later) = 1 . eq lag(3) = 3 . eq lag(S:Span) = 0 [owise] .
    op greet : Name -> Name . eq greet(N:Name) = "hi " + N:Name .
    sort Clock . op clock : Time Span Name -> Clock .
    crl clock(T:Time, S:Span, N:Name) => clock(T:Time + 1, early(S:Span), greet(N:Name)) if T:Time < 2 .
    endm
    "#;

#[test]
fn renamed_copies_of_numbers_and_strings_compute_in_their_own_kinds() {
    let commands = r#"red fact(21) .
        red early(3) .
        red early(4) .
        red early(X:Span + 1 + -3) .
        red lag(early(1)) + lag(early(7)) + 1/2 .
        red length(greet("you")) .
        rew clock(0, 1, "") ."#;
    answers(
        &format!("{COPIES}{commands}"),
        &[
            "Later: (51090942171709440000).Later",
            "NzSpan: (-1).NzSpan",
            "Now: (0).Now",
            "Span: (X:Span + (-2).NzSpan) - (4).Later",
            "PosRat: 9/2",
            "NzNat: (6).NzNat",
            r#"Clock: clock(2, -7, "hi hi ")"#,
        ],
    );
}

#[test]
fn a_run_over_renamed_copies_is_saved_and_sliced() {
    let folder = Folder::new().with("spec.maude", format!(r#"{COPIES} rew clock(0, 1, "") ."#));
    let flags = ["--observe", "clock(_, ?, ?)", "--verify", "--format", "json"];
    let live = folder.rwl(&[&["run", "spec.maude", "--record", "run.rwlt"], &flags[..]].concat()).success();
    assert_eq!(folder.rwl(&[&["slice", "run.rwlt"], &flags[..]].concat()).success(), live);
    folder.rwl(&["bench", "run.rwlt"]).success();
}

#[test]
fn a_renamed_constructor_of_numbers_is_a_synonym_of_the_original() {
    answers(
        r#"fmod M is pr NAT * (op s_ to next, op 0 to zero) . pr STRING .
          op half : Nat -> Nat . eq half(next(s N:Nat)) = s half(N:Nat) . eq half(0) = zero . endfm
        red half(length("four") + 2) .
        red length("") ."#,
        &["NzNat: 3", "Zero: zero"],
    );
}

#[test]
fn comparisons_choose_among_copies_of_the_booleans() {
    answers(
        "set include BOOL off .
        fmod M is pr BOOL * (sort Bool to Bit, op true to on, op false to off) . pr NAT . endfm
        red 1 < 2 .
        red not on .",
        &["Bool: true", "Bit: off"],
    );
}

#[test]
fn the_language_fixtures_give_maudes_answers() {
    for name in ["equality", "instances", "names", "paths", "polymorphs", "strings", "vectors"] {
        let printed = rwl(&["run", &format!("tests/fixtures/language/{name}.maude")]).success();
        // The counts of rewrites are our own.
        let answers =
            printed.lines().filter(|line| !line.starts_with("rewrites:") && !line.starts_with("====="));
        let answers = answers.flat_map(|line| [line.split("  rewrites:").next().unwrap(), "\n"]);
        assert_fixture(&format!("language/{name}.out"), &answers.collect::<String>());
    }
}

#[test]
fn a_constant_keeps_the_name_that_maude_3_2_gives_it() {
    answers(
        "fmod BOX{X :: TRIV} is sort Box{X} . op zero{X} : -> Box{X} . endfm
         fmod TWO is pr BOX{Nat} + BOX{Qid} . op empty? : Box{Qid} -> Bool . eq empty?(zero{X}) = true . endfm
         red empty?(zero{Qid}) .
         red (zero{X}).Box{Nat} .
         fmod RENAMED{Y :: TRIV} is pr BOX{Y} * (op zero{X} to nil{Y}) . endfm
         fmod ONE is pr RENAMED{Nat} . endfm
         red nil{Y} .
         view Box from DEFAULT to BOX{Nat} is sort Elt to Box{Nat} . op 0 to zero{X} . endv
         red in ARRAY{Nat, Box} : empty[1] .",
        &["Bool: true", "Box{Nat}: zero{Nat}", "Box{Nat}: nil{Nat}", "Box{Nat}: zero{Nat}"],
    );
}

#[test]
fn backquotes_in_a_views_name_are_no_part_of_a_sort() {
    let spec = "view Map`{Nat`,Qid`} from TRIV to MAP{Nat, Qid} is sort Elt to Map{Nat,Qid} . endv
        fmod ROWS is
          pr LIST{Map`{Nat`,Qid`}} .
          op rows : -> List{Map{Nat,Qid}} .
          op same : List{Map`{Nat`,Qid`}} -> List{Map{Nat,Qid}} .
          eq rows = (1 |-> 'a) (2 |-> 'b) .
          eq same(L:List{Map`{Nat`,Qid`}}) = L:List{Map{Nat,Qid}} .
        endfm
        red same(rows) .";
    let expected = ["NeList{Map{Nat,Qid}}: (1 |-> 'a) (2 |-> 'b)"];
    answers(spec, &expected);
    let folder = Folder::new().with("spec.maude", spec);
    let program = folder.rwl(&["run", "spec.maude", "--slice", "root+", "--program"]).success();
    let folder = folder.with("part.maude", program);
    assert_eq!(folder.rwl(&["run", "part.maude"]).results(), expected);
}

#[test]
fn a_polymorphic_operator_needs_a_polymorphic_image() {
    let theory = "fth T is sort S . op f : Universal -> S [poly (1)] . endfth\n";
    for (mappings, message) in [
        ("op f to s_ .", "error: `NAT` has no polymorphic operator `s_`, which theory `T` needs"),
        (
            "op f(X:S) to term 0 .",
            "error: a polymorphic operator can be mapped only to another, not to a term",
        ),
    ] {
        let output = run(&format!("{theory}view V from T to NAT is sort S to Nat . {mappings} endv"), &[]);
        assert_eq!(output.messages(), [message]);
    }
}

#[test]
fn variables_without_a_colon_get_a_warning() {
    for (declarations, sort) in
        [("vars A B Nat .\n var C : Int .", "Int"), ("vars A B List{Nat} .", "List{Nat}")]
    {
        let output = run(
            &format!("fmod M is pr INT + LIST{{Nat}} .\n{declarations}\nop c : -> Nat . endfm red B ."),
            &[],
        );
        assert_eq!((output.code, output.messages()), (0, vec!["warning: this `vars` has no `:`"]));
        assert_eq!(output.results(), [format!("{sort}: B")]);
    }
}

#[test]
fn a_tab_in_a_string_is_a_space() {
    let output = run("red \"a\tb\" + \"\\t\" .", &[]);
    assert_eq!(output.results(), ["String: \"a b\\t\""]);
    assert_eq!(output.messages(), ["warning: a tab in a string is read as a space"]);
}
