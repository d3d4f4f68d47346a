//! What terms, statements, goals and criteria are read as.

use super::tokens;
use crate::base::Span;
use crate::mixfix::{Arrow, PrintOptions};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::syntax::ast::StatementKeyword;
use crate::theory::Expr;

fn prefix(flat_module: &FlatModule, term: &Expr) -> String {
    flat_module.printer().with_options(&PrintOptions { mixfix: false, ..PrintOptions::MAUDE }).expr(term)
}

#[track_caller]
fn assert_reads(module: &str, cases: &[(&str, &str)]) {
    let flat_module = flat_module(module);
    for (text, expected) in cases {
        let parsed = flat_module.parser().term(&tokens(text), None, Span::default());
        let parsed = parsed.unwrap_or_else(|error| panic!("{text}: {error:?}"));
        let mark = if parsed.warning.is_some() { " (ambiguous)" } else { "" };
        assert_eq!(format!("{}{mark}", prefix(&flat_module, &parsed.value)), *expected, "{text}");
    }
}

#[test]
fn precedence_and_gathering_have_maudes_defaults() {
    let module = "fmod M is pr INT . sorts E L R . subsorts E < L R . ops a b c : -> E .
        op _;_ : E L -> L . op _|_ : R E -> R . op !_ : E -> E . op _% : E -> E [prec 14] .
        op from_to_ : E E -> E . op _&_ : E E -> E [assoc] . endfm";
    assert_reads(
        module,
        &[
            ("a ; b ; c", "_;_(a, _;_(b, c))"),
            ("a | b | c", "_|_(_|_(a, b), c)"),
            ("! a %", "!_(_%(a))"),
            ("from a & b to ! c", "from_to_(_&_(a, b), !_(c))"),
            ("a & b & (c & a)", "_&_(a, b, c, a)"),
            ("2 ^ 3 ^ 2", "_^_(_^_(2, 3), 2)"),
            ("1 + 1 :: Nat == true", "_==_(_+_(1, 1) :: Nat, true)"),
            ("- 2 ^ 2", "_^_(-2, 2)"),
            ("10 + 3 - 1", "_-_(_+_(3, 10), 1) (ambiguous)"),
        ],
    );
}

#[test]
fn every_operator_has_prefix_forms() {
    let module = "fmod M is pr NAT . sort E . ops a two`words : -> E . op <_,_> : E E -> E .
        op __ : E E -> E [assoc] . op up : E -> E [iter] . endfm";
    assert_reads(
        module,
        &[
            ("<_`,_>(a, two words)", "<_`,_>(a, two`words)"),
            ("__(a, two`words, a a)", "__(a, two`words, a, a)"),
            ("up(up^100000000000000000000(a))", "up^100000000000000000001(a)"),
            ("s_^3(s 4)", "8"),
        ],
    );
}

#[test]
fn sorts_are_named_in_variables_qualifiers_and_tests() {
    let module =
        "fmod M is pr MAP{Nat, Qid} + SET{Nat} . sorts A B C Map . subsorts C < A B . var V : A . endfm";
    assert_reads(
        module,
        &[
            ("X:Map{Nat, Qid}", "X:Map{Nat,Qid}"),
            ("X:Map`{Nat`,Qid`}", "X:Map{Nat,Qid}"),
            ("X:Map", "X:Map"),
            ("X:[A, B]", "X:[B,A]"),
            ("X:Y:C", "X:Y:C"),
            ("V:A", "V"),
            ("V:B", "V:B"),
            ("(empty).Set{Nat}", "(empty).Set{Nat}"),
            ("(empty). Map{Nat,Qid}", "(empty).Map{Nat,Qid}"),
            ("(V).[B]", "V"),
            ("empty :: NeSet{Nat}", "empty :: NeSet{Nat}"),
        ],
    );
}

#[test]
fn literals_are_read_and_spelled_as_in_maude() {
    assert_reads(
        "fmod M is pr CONVERSION + QID . endfm",
        &[
            ("007", "7"),
            ("-2/4", "-2/4"),
            ("1 / 2", "1/2"),
            (".1", "1.0000000000000001e-1"),
            ("1E3", "1.0e+3"),
            ("-0.0", "0.0"),
            ("-1e999", "-Infinity"),
            (r#""é\q\101\n\"""#, r#""\303\251qA\n\"""#),
            ("'a`(b", "'a`(b"),
            ("'a:Nat", "'a:Nat"),
        ],
    );
    let digits = "1234567890".repeat(700);
    assert_reads("fmod M is pr NAT . endfm", &[(&digits, &digits)]);
}

#[test]
fn ambiguous_terms_get_maudes_reading() {
    let module =
        "fmod M is sorts E F . ops a b c : -> E . ops _+_ _*_ : E E -> E . op -_ : E -> E [prec 41] .
        op _;_ : E E -> E [assoc gather (E E)] . op _,_ : E E -> E [assoc] . op f : E -> E . op f : E E -> E .
        op k : -> E . op k : -> F . op v : -> F . var v : F . endfm";
    assert_reads(
        module,
        &[
            ("a + b * c + a", "_+_(_*_(_+_(a, b), c), a) (ambiguous)"),
            ("- a + b", "_+_(-_(a), b) (ambiguous)"),
            ("f(a, b)", "f(a, b) (ambiguous)"),
            ("f(a, b, c)", "f(_`,_(a, b), c) (ambiguous)"),
            ("k", "(k).F (ambiguous)"),
            ("(k)", "(k).E (ambiguous)"),
            ("a ; b ; c", "_;_(a, b, c)"),
        ],
    );
    assert!(matches!(flat_module(module).expr("v"), Expr::Variable(_)));
    let larger = module.replace("op v :", "ops v d e g h i j l m n :");
    assert!(matches!(flat_module(&larger).expr("v"), Expr::Apply(..)));
}

#[test]
fn statements_settle_where_their_keywords_and_brackets_fall() {
    let flat_module = flat_module(
        "mod M is pr NAT . sorts C T . ops p owise : -> C . op int : -> T . ops _=_ _if_ _=>_ : C C -> T .
         op _:_ : C T -> T . op [_] : C -> C . op _[_] : C C -> C [prec 20] . op f : T -> C . vars N M : Nat . endm",
    );
    let cases = [
        (StatementKeyword::Eq, "f(p = p) = [p] [label one]", "eq f(p = p) = [p] [label one] .", false),
        (StatementKeyword::Eq, "p = p = int", "eq p = p = int .", false),
        (StatementKeyword::Eq, "[two] : [p] = p [p]", "eq [p] = p[p] [label two] .", false),
        (StatementKeyword::Eq, "[p] = p [owise]", "eq [p] = p [owise] .", true),
        (StatementKeyword::Ceq, "int = p if p if N > 0", "ceq int = p if p if N > 0 = true .", false),
        (
            StatementKeyword::Cmb,
            "p : int : T if N := M + 1 /\\ N : NzNat",
            "cmb p : int : T if N := M + 1 /\\ N : NzNat .",
            false,
        ),
        (
            StatementKeyword::Crl,
            r#"N => M if N => s M [nonexec metadata "x" narrowing print "n" N K:[Nat]]"#,
            r#"crl N => M if N => s M [nonexec print "n" N K:[Nat]] ."#,
            false,
        ),
    ];
    for (form, text, expected, is_ambiguous) in cases {
        let parsed = flat_module.parser().statement(form, &tokens(text), Span::default()).unwrap();
        assert_eq!(
            (&*flat_module.printer().statement(&parsed.value), parsed.warning.is_some()),
            (expected, is_ambiguous)
        );
    }
}

#[test]
fn goals_have_a_subject_a_pattern_and_conditions() {
    let flat_module = flat_module("fmod M is pr NAT . var N : Nat . endfm");
    let arrows = [("=>1", Arrow::One), ("=>+", Arrow::OneOrMore), ("=>*", Arrow::Any), ("=>!", Arrow::Final)];
    for (text, expected) in arrows {
        let text = tokens(&format!("3 {text} s N s.t. N > 1 /\\ N = 2"));
        let (goal, arrow) = flat_module.parser().search(&text, Span::default()).unwrap().value;
        assert_eq!(
            (arrow, goal.subject, goal.pattern),
            (expected, flat_module.expr("3"), flat_module.expr("s N"))
        );
        assert_eq!(flat_module.printer().conditions(&goal.conditions), "N > 1 = true /\\ N = 2");
    }
    let goal =
        flat_module.parser().matching(&tokens("s N <=? 3 such that N : Nat"), Span::default()).unwrap().value;
    assert_eq!(
        (goal.subject, goal.pattern, goal.conditions.len()),
        (flat_module.expr("3"), flat_module.expr("s N"), 1)
    );
}

#[test]
fn criteria_have_as_few_holes_as_they_can() {
    let flat_module = flat_module(
        "fmod M is pr NAT . sorts U Q . op a : -> U . op __ : U U -> U [assoc] . op _?_ : U U -> U [prec 20] .
         op m : U Nat -> Q . op m : Q Nat -> Q . endfm",
    );
    let readings = |text| {
        let criteria = flat_module.parser().criterion(&tokens(text), Span::default()).unwrap();
        let mut all: Vec<_> = criteria
            .iter()
            .map(|c| (prefix(&flat_module, &c.pattern), c.observed.len(), c.ignored.len()))
            .collect();
        all.sort();
        all
    };
    assert_eq!(readings("m(a ? a, ?)"), [("m(_?_(a, a), ?1:[Nat])".to_owned(), 1, 0)]);
    assert_eq!(readings("m(_ a ?, _:NzNat)"), [("m(__(_1:[U], a, ?2:[U]), _3:NzNat)".to_owned(), 1, 2)]);
    assert_eq!(readings("m(?, 1)"), [("m(?1:[Q], 1)".to_owned(), 1, 0), ("m(?1:[U], 1)".to_owned(), 1, 0)]);
}

#[test]
fn an_operator_spelled_like_a_condition_is_read_as_in_maude() {
    let flat_module = flat_module("mod M is sort E . ops a b : -> E . op _=_ : E E -> Bool . endm");
    let condition = |form, text| {
        let parsed = flat_module.parser().statement(form, &tokens(text), Span::default()).unwrap();
        flat_module.printer().conditions(&parsed.value.conditions)
    };
    assert_eq!(condition(StatementKeyword::Ceq, "a = b if a = b"), "a = b = true");
    assert_eq!(condition(StatementKeyword::Crl, "a => b if a = b"), "a = b");
}

#[test]
fn a_group_is_taken_before_an_operator_that_ends_in_one() {
    assert_reads(
        "fmod M is sort E . ops a b c : -> E . op _+_ : E E -> E . op __ : E E -> E .
          op _(_) : E E -> E [prec 20] . endfm",
        &[("a + b (c)", "__(_+_(a, b), c) (ambiguous)")],
    );
}
