//! The little that the printer needs to know about a tree.

use std::borrow::Cow;
use std::ops::Range;

use dashu_int::{IBig, UBig};

use crate::theory::{Expr, Literal, Signature, SortId, SymbolId};

/// What is at one node.
#[derive(Clone, Debug)]
pub(crate) enum NodeView<'a> {
    /// An associative operator may have two or more arguments, in any order and nesting.
    Apply(SymbolId),
    /// An `iter` operator applied this often to the node's one argument.
    Iter(SymbolId, Cow<'a, UBig>),
    SmallInt(i64),
    Int(Cow<'a, IBig>),
    Float(f64),
    String(&'a [u8]),
    /// Without its quote.
    Qid(&'a [u8]),
    Variable(&'a str, SortId),
    /// Text that stands for a term and is printed as it is, such as `•` or `•:Nat`.
    Hole(Cow<'a, str>),
}

impl<'a> From<&'a Literal> for NodeView<'a> {
    fn from(literal: &'a Literal) -> Self {
        match literal {
            Literal::Int(number) => NodeView::Int(Cow::Borrowed(number)),
            Literal::Float(bits) => NodeView::Float(f64::from_bits(*bits)),
            Literal::String(_, text) => NodeView::String(text),
            Literal::Qid(_, name) => NodeView::Qid(name),
        }
    }
}

impl<'a> From<&'a Expr> for NodeView<'a> {
    fn from(expr: &'a Expr) -> Self {
        match expr {
            Expr::Variable(variable) => NodeView::Variable(&variable.name, variable.sort),
            Expr::Literal(literal) => literal.into(),
            Expr::Apply(symbol, _) => NodeView::Apply(*symbol),
            Expr::Iter(symbol, count, _) => NodeView::Iter(*symbol, Cow::Borrowed(count)),
        }
    }
}

/// Anything that can be printed as a term.
pub(crate) trait PrintableTree {
    type Node: Copy;

    fn view(&self, node: Self::Node) -> NodeView<'_>;

    /// Appends the node's arguments, from left to right.
    fn arguments(&self, node: Self::Node, out: &mut Vec<Self::Node>);

    /// The sort to name in `(t).Sort`. It is asked for only where the bare term would be ambiguous;
    /// `None` names the first sort that the top operator is declared with.
    fn sort(&self, _node: Self::Node) -> Option<SortId> {
        None
    }

    /// Text to put straight after the node's symbol: after the first word of a mixfix operator.
    fn label(&self, _node: Self::Node) -> Option<Cow<'_, str>> {
        None
    }
}

/// Where one subterm is in a printed text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region<Node> {
    pub(crate) node: Node,
    /// The index of the enclosing subterm's region, and which of its arguments this is, from 0.
    pub(crate) parent: Option<(usize, usize)>,
    /// Bytes of the text, with any parentheses around the subterm.
    pub(crate) range: Range<usize>,
}

/// The tree of any [`Expr`] over a signature.
pub(crate) struct Exprs<'e>(pub(crate) &'e Signature);

impl<'e> PrintableTree for Exprs<'e> {
    type Node = &'e Expr;

    fn view(&self, node: &'e Expr) -> NodeView<'_> {
        node.into()
    }

    fn arguments(&self, node: &'e Expr, out: &mut Vec<&'e Expr>) {
        out.extend(node.arguments());
    }

    fn sort(&self, node: &'e Expr) -> Option<SortId> {
        Some(node.sort(self.0))
    }
}
