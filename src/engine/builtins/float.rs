//! Floating-point arithmetic. An operation with no meaningful result does not apply.

use super::value::{BuiltinValue, comparison};
use crate::theory::Builtin;

pub(super) fn unary(builtin: Builtin, x: f64) -> Option<BuiltinValue> {
    BuiltinValue::float(match builtin {
        Builtin::Negate => -x,
        Builtin::Abs => x.abs(),
        Builtin::Floor => x.floor(),
        Builtin::Ceiling => x.ceil(),
        Builtin::Sqrt => x.sqrt(),
        Builtin::Exp => x.exp(),
        Builtin::Log => x.ln(),
        Builtin::Sin => x.sin(),
        Builtin::Cos => x.cos(),
        Builtin::Tan => x.tan(),
        Builtin::Asin => x.asin(),
        Builtin::Acos => x.acos(),
        Builtin::Atan => x.atan(),
        _ => return None,
    })
}

pub(super) fn binary(builtin: Builtin, x: f64, y: f64) -> Option<BuiltinValue> {
    arithmetic(builtin, x, y).map_or_else(|| comparison(builtin, x.partial_cmp(&y)?), BuiltinValue::float)
}

/// The result may be NaN.
#[inline(always)]
pub(super) fn arithmetic(builtin: Builtin, x: f64, y: f64) -> Option<f64> {
    Some(match builtin {
        Builtin::Add => x + y,
        Builtin::Subtract => x - y,
        Builtin::Multiply => x * y,
        Builtin::Divide if y != 0.0 => x / y,
        Builtin::Remainder => x % y,
        Builtin::Power => power(x, y)?,
        Builtin::Min => x.min(y),
        Builtin::Max => x.max(y),
        Builtin::Atan => x.atan2(y),
        _ => return None,
    })
}

/// Unlike IEEE, Maude gives no result whose sign would be a guess.
fn power(base: f64, exponent: f64) -> Option<f64> {
    let result = base.powf(exponent);
    let has_parity = exponent.fract() == 0.0 && exponent.abs() < 2f64.powi(63);
    let is_guess = if base == 0.0 { exponent < 0.0 } else { base < 0.0 && !has_parity && result != 0.0 };
    (!is_guess).then_some(result)
}
