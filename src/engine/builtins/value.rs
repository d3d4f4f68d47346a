//! The data that built-ins read from terms, and the results that they turn back into terms.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;

use dashu_int::IBig;

use super::copies;
use super::fraction::Ratio;
use super::number::{MAX_BITS, MAX_RANDOM_INDEX};
use super::text::MAX_BYTES;
use crate::term::{Store, Term};
use crate::theory::{Builtin, Role, SymbolId};

/// A result that is refused before any time or memory is spent on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TooLarge {
    Number,
    String,
    RandomIndex,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number => write!(out, "a number would have more than {MAX_BITS} bits"),
            Self::String => write!(out, "a string would have more than {MAX_BYTES} bytes"),
            Self::RandomIndex => write!(out, "the argument of random must be below {MAX_RANDOM_INDEX}"),
        }
    }
}

/// `None` if the operator does not apply.
pub(super) type Computed = Result<Option<BuiltinValue>, TooLarge>;

pub(super) enum Operand<'a> {
    Int(IBig),
    /// In lowest terms, and not an integer.
    Fraction(Ratio),
    Float(f64),
    String(&'a [u8]),
    Qid(&'a [u8]),
}

impl<'a> Operand<'a> {
    #[inline(always)]
    pub(super) fn read(store: &'a Store, term: Term) -> Option<Self> {
        if let Some(small) = term.small() {
            return Some(Self::Int(small.into()));
        }
        match store.signature().symbol(store.symbol(term)).role {
            Role::Floats => store.as_float(term).map(Self::Float),
            Role::Strings => store.as_string(term).map(Self::String),
            Role::Qids => store.as_qid(term).map(Self::Qid),
            _ => Self::read_number(store, term),
        }
    }

    fn read_number(store: &Store, term: Term) -> Option<Self> {
        let whole = store.as_integer(term).or_else(|| copies::read(store, term));
        whole.map(Self::Int).or_else(|| Ratio::read(store, term).map(Self::Fraction))
    }

    pub(super) fn to_ratio(&self) -> Option<Cow<'_, Ratio>> {
        match self {
            Self::Int(whole) => Some(Cow::Owned(whole.clone().into())),
            Self::Fraction(fraction) => Some(Cow::Borrowed(fraction)),
            _ => None,
        }
    }
}

pub(super) enum BuiltinValue {
    Bool(bool),
    Int(IBig),
    /// In lowest terms, and not an integer.
    Fraction(Ratio),
    Float(f64),
    String(Vec<u8>),
    /// Of the two arguments. The store makes this and the next, without copying a long string.
    Concatenation,
    /// These bytes of the first argument.
    Substring(Range<usize>),
    Qid(Vec<u8>),
    NotFound,
    Decimal {
        sign: i8,
        digits: String,
        point: i32,
    },
}

impl From<Ratio> for BuiltinValue {
    fn from(number: Ratio) -> Self {
        if number.is_integer() { Self::Int(number.numerator) } else { Self::Fraction(number) }
    }
}

impl BuiltinValue {
    pub(super) fn float(value: f64) -> Option<Self> {
        (!value.is_nan()).then_some(Self::Float(value))
    }

    /// The result of the operator `symbol`, or `None` if the module lacks a constructor that it needs.
    pub(super) fn into_term(self, store: &mut Store, symbol: SymbolId, arguments: &[Term]) -> Option<Term> {
        let kind = store.signature().symbol(symbol).range;
        let strings = |store: &Store| store.signature().texts_in(Role::Strings, kind);
        Some(match self {
            Self::Bool(value) => store.bool(value),
            Self::Int(value) => copies::integer(store, kind, &value)?,
            Self::Fraction(value) => value.to_term(store)?,
            Self::Float(value) => store.float(value),
            Self::String(text) => store.string(strings(store)?, &text),
            Self::Concatenation => store.concatenation(strings(store)?, arguments[0], arguments[1]),
            Self::Substring(bytes) => store.substring(strings(store)?, arguments[0], bytes),
            Self::Qid(name) => store.qid(store.signature().texts_in(Role::Qids, kind)?, &name),
            Self::NotFound => store.constant(store.signature().builtin_in(Builtin::NotFound, kind)?),
            Self::Decimal { sign, digits, point } => {
                let signature = store.signature();
                let decimal = signature.builtin_in(Builtin::Decimal, kind)?;
                let strings = signature.texts_in(Role::Strings, signature.symbol(decimal).domain[1])?;
                let digits = store.string(strings, digits.as_bytes());
                let parts = [store.int(sign.into()), digits, store.int(point.into())];
                store.make(decimal, &parts)
            }
        })
    }
}

/// The value of a comparison whose operands are in this order, or `None` if `builtin` is no comparison.
pub(super) fn comparison(builtin: Builtin, order: Ordering) -> Option<BuiltinValue> {
    Some(BuiltinValue::Bool(match builtin {
        Builtin::Less => order.is_lt(),
        Builtin::LessOrEqual => order.is_le(),
        Builtin::Greater => order.is_gt(),
        Builtin::GreaterOrEqual => order.is_ge(),
        _ => return None,
    }))
}
