//! Arithmetic on fractions.

use dashu_base::{Abs, DivEuclid};
use dashu_int::IBig;

use super::number::{self, gcd, power, product};
use super::value::{BuiltinValue, Computed, comparison};
use crate::term::{Store, Term};
use crate::theory::Builtin;

#[derive(Clone)]
pub(super) struct Ratio {
    pub(super) numerator: IBig,
    /// Positive.
    pub(super) denominator: IBig,
}

impl From<IBig> for Ratio {
    fn from(numerator: IBig) -> Self {
        Self { numerator, denominator: IBig::ONE }
    }
}

impl Ratio {
    /// The denominator must not be zero.
    pub(super) fn in_lowest_terms(numerator: &IBig, denominator: &IBig) -> Self {
        let common = gcd(numerator, denominator) * denominator.sign();
        Self { numerator: numerator / &common, denominator: denominator / common }
    }

    /// The value of a term that prints as a fraction.
    pub(super) fn read(store: &Store, term: Term) -> Option<Self> {
        if !store.is_fraction(term) {
            return None;
        }
        let part = |index| store.as_integer(store.argument(term, index));
        Some(Self { numerator: part(0)?, denominator: part(1)? })
    }

    /// `None` if the module has no fractions.
    pub(super) fn to_term(&self, store: &mut Store) -> Option<Term> {
        let (numerator, denominator) = (store.integer(&self.numerator), store.integer(&self.denominator));
        store.fraction(numerator, denominator)
    }

    pub(super) fn is_integer(&self) -> bool {
        self.denominator.is_one()
    }
}

pub(super) fn unary(builtin: Builtin, Ratio { numerator, denominator }: &Ratio) -> Option<BuiltinValue> {
    let over_same = |numerator| Ratio { numerator, denominator: denominator.clone() }.into();
    Some(match builtin {
        Builtin::Minus => over_same(-numerator),
        Builtin::Abs => over_same(numerator.abs()),
        Builtin::Truncate => BuiltinValue::Int(numerator / denominator),
        Builtin::FractionalPart => over_same(numerator % denominator),
        Builtin::Floor => BuiltinValue::Int(numerator.div_euclid(denominator)),
        Builtin::Ceiling => BuiltinValue::Int(-(-numerator).div_euclid(denominator)),
        _ => return None,
    })
}

/// At least one of the two is not an integer.
pub(super) fn binary(builtin: Builtin, p: &Ratio, q: &Ratio) -> Computed {
    let over_both = |numerator: IBig| {
        Ok(Some(Ratio::in_lowest_terms(&numerator, &product(&p.denominator, &q.denominator)?).into()))
    };
    match builtin {
        Builtin::Multiply => return over_both(product(&p.numerator, &q.numerator)?),
        Builtin::Power if q.is_integer() => {
            let both = power(&p.numerator, &q.numerator)?.zip(power(&p.denominator, &q.numerator)?);
            return Ok(both.map(|(numerator, denominator)| Ratio { numerator, denominator }.into()));
        }
        _ => {}
    }
    // Over a common denominator, each of the rest is the operation on integers.
    let (a, b) = (product(&p.numerator, &q.denominator)?, product(&q.numerator, &p.denominator)?);
    match builtin {
        Builtin::Add | Builtin::Subtract | Builtin::Remainder | Builtin::Gcd | Builtin::Lcm => {
            match number::binary(builtin, a, b)? {
                Some(BuiltinValue::Int(numerator)) => over_both(numerator),
                _ => Ok(None),
            }
        }
        Builtin::Min => Ok(Some(if a <= b { p } else { q }.clone().into())),
        Builtin::Max => Ok(Some(if a >= b { p } else { q }.clone().into())),
        Builtin::Fraction | Builtin::Quotient | Builtin::Divides => number::binary(builtin, a, b),
        _ => Ok(comparison(builtin, a.cmp(&b))),
    }
}
