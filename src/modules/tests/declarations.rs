//! What the declarations of a module and its imports add up to.

use super::sorted;
use crate::modules::testing::flat_module;

#[test]
fn overloads_merge_when_an_importer_joins_their_kinds() {
    let flat_module = flat_module(
        "fmod A is sorts S T . op s : -> S . op t : -> T . op f : S -> S . op f : T -> T . endfm
        fmod B is inc A . subsort T < S . endfm",
    );
    let signature = &flat_module.module.signature;
    assert_eq!(flat_module.expr("f(s)").symbol(signature), flat_module.expr("f(t)").symbol(signature));
    assert_eq!([sorted(&flat_module, "f(s)"), sorted(&flat_module, "f(t)")], ["S: f(s)", "T: f(t)"]);
}

#[test]
fn ditto_extends_an_imported_operator_and_imports_print_first() {
    let flat_module = flat_module(
        "fmod E is pr NAT . sort E . subsort Nat < E . ops y x : -> E . op _+_ : E E -> E [ditto] . endfm",
    );
    assert_eq!(sorted(&flat_module, "x + 1 + 0 + y"), "E: 0 + y + x + 1");
}

#[test]
fn partial_operators_land_in_the_kind() {
    let flat_module =
        flat_module("fmod A is sorts A B C . subsorts A < B C . op a : -> A . op f : A ~> A . endfm");
    assert_eq!(sorted(&flat_module, "f(f(a))"), "[B,C]: f(f(a))");
}

#[test]
fn polymorphic_operators_serve_every_kind() {
    let flat_module =
        flat_module("fmod A is pr NAT . sort W . op w : Universal -> W [poly (1) ctor] . endfm");
    assert_eq!(sorted(&flat_module, "w(w(true)) == w(1)"), "Bool: w(w(true)) == w(1)");
    assert_eq!(sorted(&flat_module, "if B:Bool then 1 else 2 fi"), "NzNat: if B:Bool then 1 else 2 fi");
    assert_eq!(sorted(&flat_module, "if 0 :: Zero then 1 else 0 fi"), "Nat: if 0 :: Zero then 1 else 0 fi");
}

#[test]
fn without_a_least_sort_the_earliest_declaration_wins() {
    let flat_module = flat_module(
        "fmod A is sorts A B C Top . subsorts C < A < Top . subsort B < Top .
          op k : -> A . op k : -> B . op k : -> C . endfm",
    );
    assert_eq!(sorted(&flat_module, "k"), "A: k");
}

#[test]
fn a_renamed_copy_of_the_booleans_is_plain_data() {
    let flat_module =
        flat_module("fmod A is pr BOOL * (sort Bool to Bit, op true to on, op false to off) . endfm");
    assert_eq!(sorted(&flat_module, "on == off"), "Bool: on == off");
    assert_eq!(sorted(&flat_module, "not on"), "Bit: not on");
}

#[test]
fn a_kind_is_named_for_the_maximal_sorts_that_a_search_finishes_first() {
    let flat_module = flat_module(
        "fmod A is sorts Left Right Both . subsorts Both < Left Right . op k : -> [Both] . endfm",
    );
    assert_eq!(sorted(&flat_module, "k"), "[Right,Left]: k");
}

#[test]
fn each_renaming_of_qid_has_its_own_identifiers() {
    let flat_module = flat_module(
        "fmod A is pr QID * (sort Qid to Var) . pr QID * (sort Qid to Label) . op at : Var Label -> Bool . endfm",
    );
    assert_eq!(sorted(&flat_module, "at('x, 'x)"), "Bool: at('x, 'x)");
    assert_eq!(sorted(&flat_module, "('x).Label"), "Label: ('x).Label");
    assert_ne!(flat_module.expr("('x).Label"), flat_module.expr("('x).Var"));
}

#[test]
fn a_long_chain_of_subsorts_gives_a_choice_the_larger_sort() {
    let names: Vec<String> = (0..500).map(|n| format!("S{n}")).collect();
    let (sorts, chain) = (names.join(" "), names.join(" < "));
    let flat_module = flat_module(&format!("fmod A is sorts {sorts} . subsorts {chain} . endfm"));
    assert_eq!(
        sorted(&flat_module, "if true then X:S70 else X:S431 fi"),
        "S431: if true then X:S70 else X:S431 fi"
    );
}
