//! Conversions among fractions, floats and text.

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::number::lowest_terms;
use super::value::Value;

/// No float has more significant decimal digits than this.
const MAX_DIGITS: usize = 1074;

/// Rounds toward zero, as Maude does: `float(1/10)` is just below `0.1`.
pub(super) fn fraction_to_float(exact: &BigRational) -> Option<Value> {
    let nearest = exact.abs().to_f64()?;
    let overshoots = match BigRational::from_float(nearest) {
        Some(rounded) => rounded > exact.abs(),
        None => exact.abs().to_integer().bits() <= f64::MAX_EXP as u64,
    };
    let size = if overshoots { nearest.next_down() } else { nearest };
    Value::float(if exact.is_negative() { -size } else { size })
}

fn radix(base: &BigInt) -> Option<u32> {
    base.to_u32().filter(|base| (2..=36).contains(base))
}

pub(super) fn spell_fraction(number: &BigRational, base: &BigInt) -> Option<Value> {
    let base = radix(base)?;
    let mut text = number.numer().to_str_radix(base);
    if !number.is_integer() {
        text = format!("{text}/{}", number.denom().to_str_radix(base));
    }
    Some(Value::String(text.into_bytes()))
}

/// Takes no plus sign, no white space and no leading zero.
pub(super) fn parse_fraction(text: &[u8], base: &BigInt) -> Option<Value> {
    let base = radix(base)?;
    if text == b"0" {
        return Some(Value::Int(BigInt::ZERO));
    }
    let positive = |digits: &[u8]| {
        let is_plain = digits.iter().all(u8::is_ascii_alphanumeric) && *digits.first()? != b'0';
        BigUint::parse_bytes(digits, base).filter(|_| is_plain)
    };
    let (sign, text) = text.strip_prefix(b"-").map_or((Sign::Plus, text), |rest| (Sign::Minus, rest));
    let mut parts = text.splitn(2, |&byte| byte == b'/');
    let numerator = BigInt::from_biguint(sign, positive(parts.next()?)?);
    let denominator = positive(parts.next().unwrap_or(b"1"))?;
    Some(lowest_terms(&numerator, &denominator.into()).into())
}

/// The sign, the digits, and how many of them come before the point. A count of 0 asks for every digit.
pub(super) fn to_decimal(x: f64, count: &BigInt) -> Option<Value> {
    if count.is_negative() {
        return None;
    }
    let kept = count.to_usize().map_or(MAX_DIGITS, |count| count.min(MAX_DIGITS));
    let sign = i8::from(x > 0.0) - i8::from(x < 0.0);
    let (digits, point) = if x.is_infinite() {
        ("Infinity".to_owned(), 0)
    } else if x.is_zero() {
        ("0".repeat(kept), 0)
    } else {
        let spelled = format!("{:.*e}", kept.checked_sub(1).unwrap_or(MAX_DIGITS), x.abs());
        let (mantissa, exponent) = spelled.split_once('e')?;
        let mantissa = if kept == 0 { mantissa.trim_end_matches('0') } else { mantissa };
        (mantissa.replace('.', ""), exponent.parse::<i32>().ok()? + 1)
    };
    Some(Value::Decimal { sign, digits, point })
}
