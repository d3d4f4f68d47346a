//! The results that a log leaves out, because they are quicker to work out again than to keep.
//!
//! A simulation makes a new float at nearly every step, and keeping one takes eight times the room of the step itself.
//! IEEE 754 fixes every bit of a sum, a difference, a product and a quotient, so any machine gets the same ones again.
//! It does not fix those of `sin` or `exp`, which are kept.

use crate::term::{Store, Term};
use crate::theory::Builtin;

#[inline]
fn exact(operation: Builtin) -> Option<fn(f64, f64) -> f64> {
    Some(match operation {
        Builtin::Add => |x, y| x + y,
        Builtin::Subtract => |x, y| x - y,
        Builtin::Multiply => |x, y| x * y,
        Builtin::Divide => |x, y| x / y,
        _ => return None,
    })
}

/// Whether a built-in that gave this result was one of the four operations, on floats.
#[inline]
pub(crate) fn is_float_arithmetic(store: &Store, operation: Builtin, result: Term) -> bool {
    store.as_float(result).is_some() && exact(operation).is_some()
}

/// The result of a redex that is one of the four operations on two floats, if it has one.
#[inline]
pub(crate) fn float_arithmetic(store: &mut Store, redex: Term) -> Option<Term> {
    let symbol = store.symbol(redex);
    let operation = exact(store.signature().symbol(symbol).builtin?)?;
    (store.arity(redex) == 2).then_some(())?;
    let result =
        operation(store.as_float(store.argument(redex, 0))?, store.as_float(store.argument(redex, 1))?);
    (!result.is_nan()).then(|| store.float(result))
}
