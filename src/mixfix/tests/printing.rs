//! Exact printed text.

use std::borrow::Cow;

use crate::mixfix::{NodeView, PrintOptions, PrintableTree};
use crate::modules::testing::flat_module;

const MODULE: &str =
    "fmod M is pr RAT . sorts E F . ops a b c : -> E . op k : -> E . op k : -> F . op 7 : -> E .
    op _+_ : E E -> E . op _,_ : E E -> E . op _;_ : E E -> E [assoc] . op _@_ : E E -> E [assoc gather (E e)] .
    op {_,_} : E E -> E [assoc] . op low_ : E -> E [prec 50] . op _$_ : E E -> E [prec 60] .
    op f : E -> E . op g : E -> E . op g : F -> E . op up : E -> E [iter] . var V : E .
    op _%_ : E E -> E [gather (e E) format (d r o++ni --)] . op line : E -> E [format (n s)] . endfm";

#[track_caller]
fn assert_prints(options: PrintOptions, cases: &[(&str, &str)]) {
    let flat_module = flat_module(MODULE);
    for (text, expected) in cases {
        assert_eq!(flat_module.printer().with_options(&options).expr(&flat_module.expr(text)), *expected);
    }
}

#[test]
fn parentheses_spaces_and_qualifiers_are_maudes() {
    let unchanged = [
        "(a + b) + c",
        "a + (b + c)",
        "a ; b ; c",
        "a @ (b @ (c @ a))",
        "{a,{b,c}}",
        "f(a,b)",
        "(low a) + b",
        "low a $ b",
        "low (a $ b)",
        "(k).E",
        "f(k)",
        "g((k).F)",
        "(7).NzNat",
        "(7).E",
        "f(7)",
        "up(a)",
        "up^2(a)",
        "V + V:[E]",
        "s_^2(N:Nat)",
        "- 1/2",
        "1/2 ^ -2",
        "0 / 4",
        "(a + b) :: E",
        "not (true :: Bool)",
        "if B:Bool then (k).E else a fi",
    ];
    assert_prints(PrintOptions::MAUDE, &unchanged.map(|text| (text, text)));
}

#[test]
fn formats_indent_and_colours_are_sent_only_on_request() {
    assert_prints(
        PrintOptions::MAUDE,
        &[("a % b % c", "a %\n  b %\n    c"), ("f(line(a))", "f(\nline (a))")],
    );
    assert_prints(PrintOptions::one_line(), &[("a % line(b)", "a % line(b)")]);
    assert_prints(
        PrintOptions { colour: true, ..PrintOptions::MAUDE },
        &[("a % b", "a\x1b[31m %\x1b[0m\n  b")],
    );
}

#[test]
fn options_change_the_notation() {
    let maude = || PrintOptions::MAUDE;
    assert_prints(PrintOptions { mixfix: false, ..maude() }, &[("a ; b ; c", "_;_(a, b, c)")]);
    assert_prints(
        PrintOptions { mixfix: false, flat: false, ..maude() },
        &[("a ; b ; c", "_;_(a, _;_(b, c))")],
    );
    assert_prints(PrintOptions { parentheses: true, ..maude() }, &[("a ; f(b) ; c", "(a ; (f(b) ; c))")]);
    assert_prints(PrintOptions { aliases: false, ..maude() }, &[("V", "V:E")]);
    assert_prints(PrintOptions { rat: false, ..maude() }, &[("1/2", "1 / 2")]);
    assert_prints(
        PrintOptions { number: false, ..maude() },
        &[("sd(1, 2) ^ -1", "sd(s 0, s_^2(0)) ^ - s 0")],
    );
    assert_prints(PrintOptions { concealed: vec!["_;_".into()], ..maude() }, &[("f(a ; b)", "f(_;_(...))")]);
}

/// Nodes by number, each with its arguments and its label.
struct NodeTable(Vec<(NodeView<'static>, Vec<usize>, Option<&'static str>)>);

impl PrintableTree for NodeTable {
    type Node = usize;

    fn view(&self, node: usize) -> NodeView<'_> {
        self.0[node].0.clone()
    }

    fn arguments(&self, node: usize, out: &mut Vec<usize>) {
        out.extend(&self.0[node].1);
    }

    fn label(&self, node: usize) -> Option<Cow<'_, str>> {
        self.0[node].2.map(Cow::Borrowed)
    }
}

#[test]
fn other_trees_may_have_holes_labels_and_unflattened_nodes() {
    let flat_module = flat_module(MODULE);
    let top = |text| NodeView::Apply(flat_module.expr(text).symbol(&flat_module.module.signature));
    let table = NodeTable(vec![
        (top("a ; b"), vec![1, 2], Some("^α")),
        (top("f(a)"), vec![3], Some("^β")),
        (top("a ; b"), vec![4, 3], None),
        (NodeView::Hole("•".into()), vec![], None),
        (top("a"), vec![], Some("^γ")),
    ]);
    let (text, regions) = flat_module.printer().layout(&table, 0);
    assert_eq!(text, "f^β(•) ;^α (a^γ ; •)");
    assert_eq!(flat_module.printer().length(&table, 0), 20);
    let pieces: Vec<_> =
        regions.iter().map(|region| (&text[region.range.clone()], region.parent)).skip(1).collect();
    let expected = [("f^β(•)", (0, 0)), ("•", (1, 0)), ("(a^γ ; •)", (0, 1)), ("a^γ", (3, 0)), ("•", (3, 1))];
    assert_eq!(pieces, expected.map(|(piece, parent)| (piece, Some(parent))));
}
