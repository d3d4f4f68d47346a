//! Classes, and the completion of objects in statements.

use super::{sorted, statements};
use crate::modules::testing::flat_module;

const CLASSES: &str = "omod A is pr NAT . class C | a : Nat, b : Nat . class D | c : Nat . subclass D < C .
    msg m : Oid -> Msg . op p : Object -> Bool . var O : Oid . var N : Nat . var R : AttributeSet . var X : C .";

fn completed(statement: &str) -> String {
    statements(&format!("{CLASSES} {statement} endom")).remove(0).replace(',', ", ")
}

#[test]
fn a_class_is_a_sort_a_constant_and_its_attributes() {
    let flat_module = flat_module(&format!("{CLASSES} endom"));
    assert_eq!(sorted(&flat_module, "D"), "D: D");
    assert_eq!(sorted(&flat_module, "< O : D | c : 1 + N, a : 2 >"), "Object: < O : D | a : 2,c : (N + 1) >");
}

#[test]
fn an_object_keeps_its_class_and_what_the_rule_does_not_set() {
    assert_eq!(
        completed("rl m(O) < O : C | a : N > => < O : C | b : N > ."),
        "rl m(O) < O : V:C | Atts:AttributeSet, a : N, b : A:[Nat] > => < O : V:C | Atts:AttributeSet, a : N, b : N > ."
    );
    assert_eq!(
        completed("crl < O : X | a : N, R > => m(O) if p(< O : X | R >) ."),
        "crl < O : X | R, a : N > => m(O) if p(< O : X | R, a : N >) = true ."
    );
}

#[test]
fn fresh_variables_avoid_the_statement_s_own() {
    assert_eq!(
        completed("rl < O : C | a : V:Nat > => < O : C | > ."),
        "rl < O : V2:C | Atts:AttributeSet, a : V:Nat > => < O : V2:C | Atts:AttributeSet, a : V:Nat > ."
    );
}

#[test]
fn unusual_statements_stay_as_written() {
    for statement in [
        "rl m(O) => < O : C | a : 1 > .",
        "rl < O : C | a : N > => < O : D | c : N > .",
        "rl < O : C | R, a : N > => < O : C | b : 1 > .",
        "rl < O : Y:Cid | a : N > => < O : Y:Cid | a : 1 > .",
        "rl < O : C | a : N > < O : C | b : N > => m(O) .",
        "crl < O : C | a : N > => m(O) if < O : C | R > := < O : C | b : N > .",
    ] {
        assert_eq!(completed(statement), statement);
    }
    assert_eq!(completed("rl < O : C | a : N > => m(O) [dnt] ."), "rl < O : C | a : N > => m(O) .");
}

#[test]
fn classes_follow_parameters_and_renamings() {
    let flat_module = flat_module(
        "omod CELL{X :: TRIV} is class Cell{X} | value : X$Elt . endom
        omod M is inc CELL{Nat} * (class Cell{Nat} to Tally, attr value to count) . inc CELL{Qid} . endom",
    );
    assert_eq!(
        sorted(&flat_module, "< O:Oid : Tally | count : 1 >"),
        "Object: < O:Oid : Tally | count : 1 >"
    );
    assert_eq!(sorted(&flat_module, "Cell{Qid}"), "Cell{Qid}: Cell{Qid}");
}
