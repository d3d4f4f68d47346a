//! Long and deep input: the parser's steps are counted, and the term must print back as it was written.

use super::tokens;
use crate::base::Span;
use crate::mixfix::parse::chart::{Chart, ChartMode};
use crate::mixfix::parse::scan::{Extras, ScannedInput};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;

const MODULE: &str = "fmod M is pr NAT . sorts E Pair . ops a b : -> E . op n : Nat -> E . op f : E -> E .
    op __ : E E -> E [assoc] . op _,_ : E E -> E [assoc] . op _&_ : E E -> E [assoc gather (E E) prec 50] .
    op _|->_ : E E -> E [prec 30] . op _>>_ : E E -> E [gather (e E)] . op _<<_ : E E -> E [gather (E e)] .
    op _|_ : E E -> E . op ~_ : E -> E . op _! : E -> E . op [_] : E -> E . op {_,_} : E Nat -> Pair .
    op cat : E E -> E [assoc] . endfm";

/// Each is a start, a part that repeats, a middle, a second part that repeats, and an end.
const SHAPES: [[&str; 5]; 12] = [
    ["", "a n(7) ", "b", "", ""],
    ["", "[a] ", "b", "", ""],
    ["", "a |-> b,", "b", "", ""],
    ["{", "a,", "b,3", "", "}"],
    ["", "a >> ", "b", "", ""],
    ["", "", "b", " << a", ""],
    ["", "~ ", "b", "", ""],
    ["", "", "b", " !", ""],
    ["", "f(", "b", ")", ""],
    ["", "[a ", "b", "]", ""],
    ["cat(", "a, ", "b", "", ")"],
    ["", "a & (", "a & b", ")", ""],
];

fn spell([start, opening, middle, closing, end]: [&str; 5], count: usize) -> String {
    [start, &opening.repeat(count), middle, &closing.repeat(count), end].concat()
}

fn effort(flat_module: &FlatModule, text: &str) -> usize {
    let tokens = tokens(text);
    let input = ScannedInput::new(flat_module.parser(), &tokens, Extras::None);
    Chart::parse(&input, 0..input.grammar.kinds, ChartMode::Quick).ok().unwrap().0.effort
}

#[test]
fn effort_is_linear() {
    let flat_module = flat_module(MODULE);
    for shape in SHAPES.into_iter().filter(|shape| shape[0] != "cat(").chain([["", "a & ", "b", "", ""]]) {
        let effort = |count| effort(&flat_module, &spell(shape, count));
        assert!(effort(3000) <= 11 * effort(300), "{shape:?}");
    }
}

#[test]
fn effort_does_not_grow_with_the_number_of_operators_in_use() {
    let declarations: String =
        (0..200).map(|n| format!("op c{n} : -> E . op _o{n}_ : E E -> E [prec 20] . ")).collect();
    let flat_module = flat_module(&MODULE.replace("endfm", &(declarations + "endfm")));
    let soup = |used: usize| (0..2000).map(|n| format!("c{0} o{0} a ", n % used)).collect::<String>();
    assert!(effort(&flat_module, &soup(200)) <= 2 * effort(&flat_module, &soup(1)));
}

#[test]
fn deep_and_wide_terms_print_back() {
    let flat_module =
        flat_module(&MODULE.replace("op _,_ : E E -> E [assoc]", "op _,_ : E E -> E [assoc prec 99]"));
    for shape in SHAPES {
        let text = spell(shape, if shape[1] == "f(" { 100_000 } else { 20_000 });
        assert!(flat_module.printer().expr(&flat_module.expr(&text)) == text, "{shape:?}");
    }
}

#[test]
fn a_hopelessly_ambiguous_term_is_refused() {
    let error = flat_module(MODULE)
        .parser()
        .term(&tokens(&("a | ".repeat(5000) + "b")), None, Span::default())
        .unwrap_err();
    assert_eq!(error.message, "this can be read in too many ways to choose one");
}

#[test]
fn deep_towers_are_put_in_order() {
    let flat_module = flat_module(
        "fmod M is sort E . ops a b : -> E . op up : E -> E [iter] . op f : E -> E . op both : E E -> E [comm] . endfm",
    );
    let [a, b] = ["a", "b"].map(|base| spell(["", "up(f(", base, "))", ""], 20_000));
    assert!(
        flat_module.printer().expr(&flat_module.expr(&format!("both({b}, {a})")))
            == format!("both({a}, {b})")
    );
}
