//! The common operations on fractions and on integers beyond a machine word.
//!
//! This is a fast path beside `number`, which has every operation and is its reference in the tests. It uses
//! `dashu`, which reads the store's digits in one copy, keeps short numbers off the heap, and divides and
//! finds common divisors several times faster.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_bigint::Sign;

use super::number::MAX_BITS;
use super::value::{Value, comparison};
use crate::term::{Store, Term};
use crate::theory::Builtin;

/// A numerator and a positive denominator.
type Ratio = (IBig, IBig);

fn read_integer(store: &Store, term: Term) -> Option<IBig> {
    if let Some(small) = term.small() {
        return Some(small.into());
    }
    let sign = store.sign(term)?;
    let magnitude = IBig::from(UBig::from_le_bytes(store.magnitude_bytes(term)));
    // What might outgrow the limit is left to the code that refuses it.
    (magnitude.bit_len() as u64 <= MAX_BITS / 4)
        .then(|| if sign == Sign::Minus { -magnitude } else { magnitude })
}

fn read_ratio(store: &Store, term: Term) -> Option<Ratio> {
    if store.is_fraction(term) {
        return read_integer(store, store.argument(term, 0))
            .zip(read_integer(store, store.argument(term, 1)));
    }
    Some((read_integer(store, term)?, IBig::ONE))
}

fn write_integer(store: &mut Store, number: &IBig) -> Term {
    if let Ok(word) = i64::try_from(number) {
        return store.int(word);
    }
    let (sign, words) = number.as_sign_words();
    store.int_from_digits(sign == dashu_int::Sign::Negative, bytemuck::cast_slice(words))
}

fn write_ratio(store: &mut Store, (numerator, denominator): Ratio) -> Option<Term> {
    if denominator.is_zero() {
        return None;
    }
    let common = IBig::from((&numerator).gcd(&denominator)) * denominator.signum();
    let (numerator, denominator) = (write_integer(store, &(numerator / &common)), denominator / common);
    if denominator.is_one() {
        return Some(numerator);
    }
    let denominator = write_integer(store, &denominator);
    store.fraction(numerator, denominator).filter(|&fraction| store.is_normal(fraction))
}

fn compare(store: &Store, operation: Builtin, left: &IBig, right: &IBig) -> Option<Term> {
    let Value::Bool(holds) = comparison(operation, left.cmp(right))? else { return None };
    Some(store.bool(holds))
}

/// The result in normal form, or `None` to leave the case to the general code. Integers must be unboxed.
pub(in crate::engine) fn on_large(
    store: &mut Store,
    operation: Builtin,
    left: Term,
    right: Term,
) -> Option<Term> {
    if operation == Builtin::Fraction || store.is_fraction(left) || store.is_fraction(right) {
        let ((a, b), (c, d)) = (read_ratio(store, left)?, read_ratio(store, right)?);
        let ratio = match operation {
            Builtin::Add => (a * &d + c * &b, b * d),
            Builtin::Subtract => (a * &d - c * &b, b * d),
            Builtin::Multiply => (a * c, b * d),
            Builtin::Fraction => (a * d, b * c),
            _ => return compare(store, operation, &(a * d), &(c * b)),
        };
        return write_ratio(store, ratio);
    }
    let (left, right) = (read_integer(store, left)?, read_integer(store, right)?);
    let result = match operation {
        Builtin::Add => left + right,
        Builtin::Subtract => left - right,
        Builtin::Multiply => left * right,
        Builtin::Quotient if !right.is_zero() => left / right,
        Builtin::Remainder if !right.is_zero() => left % right,
        Builtin::Gcd if left.is_zero() => right.unsigned_abs().into(),
        Builtin::Gcd => left.gcd(right).into(),
        _ => return compare(store, operation, &left, &right),
    };
    Some(write_integer(store, &result))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use num_bigint::BigInt;

    use super::on_large;
    use crate::engine::builtins::evaluate;
    use crate::term::{Store, Term};
    use crate::theory::Builtin as B;
    use crate::theory::testing::scope;

    fn integer(store: &mut Store, rng: &mut Rng) -> Term {
        let bytes: Vec<u8> = (0..[0, 1, 4, 8, 9, 16, 40][rng.usize(..7)]).map(|_| rng.u8(..)).collect();
        store.big_int(&BigInt::from_signed_bytes_le(&bytes))
    }

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let module = scope("fmod M is pr RAT . endfm").module.clone();
        let (mut store, mut rng, mut answered) = (Store::new(&module), Rng::with_seed(7), 0);
        let general = |store: &mut Store, operation, left, right| {
            let symbol = module.signature.builtin(operation).unwrap();
            let as_it_is = |store: &mut Store| store.make(symbol, &[left, right]);
            evaluate(store, operation, symbol, &[left, right]).unwrap().unwrap_or_else(|| as_it_is(store))
        };
        for case in 0..3000 {
            let [left, right] = [(); 2].map(|()| {
                let (numerator, denominator) = (integer(&mut store, &mut rng), integer(&mut store, &mut rng));
                let is_whole = rng.bool() || denominator.small() == Some(0);
                if is_whole { numerator } else { general(&mut store, B::Fraction, numerator, denominator) }
            });
            let operations =
                [B::Add, B::Subtract, B::Multiply, B::Quotient, B::Remainder, B::Gcd, B::Fraction, B::Less];
            let operation = operations[rng.usize(..operations.len())];
            if let Some(fast) = on_large(&mut store, operation, left, right) {
                let expected = general(&mut store, operation, left, right);
                assert!(store.equal(fast, expected), "case {case}: {operation:?}");
                answered += 1;
            }
        }
        assert!(answered > 1500, "only {answered} cases took the fast path");
    }
}
