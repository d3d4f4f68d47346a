//! What the declarations of a module and its imports add up to.

use super::sorted;
use crate::modules::testing::scope;

#[test]
fn overloads_merge_when_an_importer_joins_their_kinds() {
    let scope = scope(
        "fmod A is sorts S T . op s : -> S . op t : -> T . op f : S -> S . op f : T -> T . endfm
        fmod B is inc A . subsort T < S . endfm",
    );
    let signature = &scope.module.signature;
    assert_eq!(scope.expr("f(s)").symbol(signature), scope.expr("f(t)").symbol(signature));
    assert_eq!([sorted(&scope, "f(s)"), sorted(&scope, "f(t)")], ["S: f(s)", "T: f(t)"]);
}

#[test]
fn ditto_extends_an_imported_operator_and_imports_print_first() {
    let scope = scope(
        "fmod E is pr NAT . sort E . subsort Nat < E . ops y x : -> E . op _+_ : E E -> E [ditto] . endfm",
    );
    assert_eq!(sorted(&scope, "x + 1 + 0 + y"), "E: 0 + y + x + 1");
}

#[test]
fn partial_operators_land_in_the_kind() {
    let scope = scope("fmod A is sorts A B C . subsorts A < B C . op a : -> A . op f : A ~> A . endfm");
    assert_eq!(sorted(&scope, "f(f(a))"), "[B,C]: f(f(a))");
}

#[test]
fn polymorphic_operators_serve_every_kind() {
    let scope = scope("fmod A is pr NAT . sort W . op w : Universal -> W [poly (1) ctor] . endfm");
    assert_eq!(sorted(&scope, "w(w(true)) == w(1)"), "Bool: w(w(true)) == w(1)");
    assert_eq!(sorted(&scope, "if B:Bool then 1 else 2 fi"), "NzNat: if B:Bool then 1 else 2 fi");
    assert_eq!(sorted(&scope, "if 0 :: Zero then 1 else 0 fi"), "Nat: if 0 :: Zero then 1 else 0 fi");
}

#[test]
fn without_a_least_sort_the_earliest_declaration_wins() {
    let scope = scope(
        "fmod A is sorts A B C Top . subsorts C < A < Top . subsort B < Top .
          op k : -> A . op k : -> B . op k : -> C . endfm",
    );
    assert_eq!(sorted(&scope, "k"), "A: k");
}

#[test]
fn a_renamed_copy_of_the_booleans_is_plain_data() {
    let scope = scope("fmod A is pr BOOL * (sort Bool to Bit, op true to on, op false to off) . endfm");
    assert_eq!(sorted(&scope, "on == off"), "Bool: on == off");
    assert_eq!(sorted(&scope, "not on"), "Bit: not on");
}

#[test]
fn a_kind_is_named_for_the_maximal_sorts_that_a_search_finishes_first() {
    let scope =
        scope("fmod A is sorts Left Right Both . subsorts Both < Left Right . op k : -> [Both] . endfm");
    assert_eq!(sorted(&scope, "k"), "[Right,Left]: k");
}

#[test]
fn each_renaming_of_qid_has_its_own_identifiers() {
    let scope = scope(
        "fmod A is pr QID * (sort Qid to Var) . pr QID * (sort Qid to Label) . op at : Var Label -> Bool . endfm",
    );
    assert_eq!(sorted(&scope, "at('x, 'x)"), "Bool: at('x, 'x)");
    assert_eq!(sorted(&scope, "('x).Label"), "Label: ('x).Label");
    assert_ne!(scope.expr("('x).Label"), scope.expr("('x).Var"));
}

#[test]
fn a_long_chain_of_subsorts_gives_a_choice_the_larger_sort() {
    let names: Vec<String> = (0..500).map(|n| format!("S{n}")).collect();
    let (sorts, chain) = (names.join(" "), names.join(" < "));
    let scope = scope(&format!("fmod A is sorts {sorts} . subsorts {chain} . endfm"));
    assert_eq!(
        sorted(&scope, "if true then X:S70 else X:S431 fi"),
        "S431: if true then X:S70 else X:S431 fi"
    );
}
