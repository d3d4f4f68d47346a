//! The little that the printer needs to know about a tree.

use std::borrow::Cow;

use num_bigint::{BigInt, BigUint};

use crate::theory::{Expr, Literal, Signature, SortId, SymbolId};

/// What is at one node.
#[derive(Clone, Debug)]
pub(crate) enum View<'a> {
    /// An associative operator may have two or more arguments, in any order and nesting.
    Apply(SymbolId),
    /// An `iter` operator applied this often to the node's one argument.
    Tower(SymbolId, Cow<'a, BigUint>),
    SmallInt(i64),
    Int(Cow<'a, BigInt>),
    Float(f64),
    String(&'a [u8]),
    /// Without its quote.
    Qid(&'a [u8]),
    Variable(&'a str, SortId),
    /// Text that stands for a term and is printed as it is, such as `•` or `•:Nat`.
    Hole(Cow<'a, str>),
}

impl<'a> From<&'a Literal> for View<'a> {
    fn from(literal: &'a Literal) -> Self {
        match literal {
            Literal::Int(number) => View::Int(Cow::Borrowed(number)),
            Literal::Float(bits) => View::Float(f64::from_bits(*bits)),
            Literal::String(_, text) => View::String(text),
            Literal::Qid(_, name) => View::Qid(name),
        }
    }
}

/// Anything that can be printed as a term.
pub(crate) trait Tree {
    type Node: Copy;

    fn view(&self, node: Self::Node) -> View<'_>;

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

/// The tree of any [`Expr`] over a signature.
pub(crate) struct Exprs<'e>(pub(crate) &'e Signature);

impl<'e> Tree for Exprs<'e> {
    type Node = &'e Expr;

    fn view(&self, node: &'e Expr) -> View<'_> {
        match node {
            Expr::Variable(variable) => View::Variable(&variable.name, variable.sort),
            Expr::Literal(literal) => literal.into(),
            Expr::Apply(symbol, _) => View::Apply(*symbol),
            Expr::Tower(symbol, count, _) => View::Tower(*symbol, Cow::Borrowed(count)),
        }
    }

    fn arguments(&self, node: &'e Expr, out: &mut Vec<&'e Expr>) {
        out.extend(node.arguments());
    }

    fn sort(&self, node: &'e Expr) -> Option<SortId> {
        Some(node.sort(self.0))
    }
}
