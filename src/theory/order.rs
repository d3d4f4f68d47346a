//! Maude's order on terms, which is the order of a commutative operator's arguments.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_base::{AbsOrd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Axioms, Expr, Literal, Signature, Signum};
use crate::base::deep;

impl Expr {
    /// The store orders run-time terms in the same way.
    pub(crate) fn compare(&self, other: &Expr, signature: &Signature) -> Ordering {
        let symbol = self.symbol(signature);
        let compare = |left: &Expr, right: &Expr| deep(|| left.compare(right, signature));
        symbol.cmp(&other.symbol(signature)).then_with(|| match (self, other) {
            (Expr::Variable(left), Expr::Variable(right)) => left.name.cmp(&right.name),
            (Expr::Literal(left), Expr::Literal(right)) => left.compare(right),
            (Expr::Apply(_, left), Expr::Apply(_, right)) => {
                let axioms = signature.symbol(symbol).axioms;
                let (left, right) = (runs(left, axioms), runs(right, axioms));
                let by_run = |(left, right): (&&[Expr], &&[Expr])| {
                    left.len().cmp(&right.len()).then_with(|| compare(&left[0], &right[0]))
                };
                let first_difference = || left.iter().zip(&right).map(by_run).find(|order| order.is_ne());
                left.len().cmp(&right.len()).then_with(|| first_difference().unwrap_or(Ordering::Equal))
            }
            _ => {
                let (left, right) = (self.as_iterated(), other.as_iterated());
                left.0.cmp(&right.0).then_with(|| compare(&left.1, &right.1))
            }
        })
    }

    /// A number, an `f^n(t)` or a negation, as how often its top symbol applies and to what.
    fn as_iterated(&self) -> (UBig, Cow<'_, Expr>) {
        let int = |number| Cow::Owned(Expr::Literal(Literal::Int(number)));
        match self {
            Expr::Literal(Literal::Int(number)) if Signum::of(number) == Signum::Minus => {
                (UBig::ONE, int(-number))
            }
            Expr::Literal(Literal::Int(number)) => (number.unsigned_abs(), int(IBig::ZERO)),
            Expr::Iter(_, count, base) => (count.clone(), Cow::Borrowed(&base[0])),
            _ => (UBig::ONE, Cow::Borrowed(&self.arguments()[0])),
        }
    }
}

impl Literal {
    /// Orders two literals that have the same top symbol.
    fn compare(&self, other: &Literal) -> Ordering {
        match (self, other) {
            (Literal::Int(left), Literal::Int(right)) => left.abs_cmp(right),
            (Literal::Float(left), Literal::Float(right)) => {
                f64::from_bits(*left).total_cmp(&f64::from_bits(*right))
            }
            (Literal::String(_, left), Literal::String(_, right))
            | (Literal::Qid(_, left), Literal::Qid(_, right)) => left.cmp(right),
            _ => Ordering::Equal,
        }
    }
}

/// The arguments in the groups that the order compares: equal elements of a multiset go together.
fn runs(arguments: &[Expr], axioms: Axioms) -> Vec<&[Expr]> {
    arguments.chunk_by(|left, right| axioms.assoc && axioms.comm && left == right).collect()
}
