//! The operators that the engine computes itself.

use super::SortId;

/// What a built-in operator does. Arithmetic and comparison go by the values of the arguments, so one
/// entry serves every type of number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    True,
    False,
    Zero,
    Successor,
    /// `-_` on integers, which is also the constructor of negative ones.
    Minus,
    /// `_/_` on rationals, which is also the constructor of fractions.
    Fraction,
    IfThenElse,
    Equal,
    NotEqual,
    SortTest(SortId),
    /// The constant that yields the next number each time that rules reach it.
    Counter,
    ModelCheck,

    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
