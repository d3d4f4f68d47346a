//! Conversions among fractions, floats and text.

use dashu_base::{FloatEncoding, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use super::fraction::Ratio;
use super::number::{bits, is_negative};
use super::value::BuiltinValue;

/// No float has more significant decimal digits than this.
const MAX_DIGITS: usize = 1074;

/// The least float above zero is two to this power.
const LEAST_UNIT: i64 = -1074;

/// The last place of the largest float is worth two to this power.
const GREATEST_UNIT: i64 = 971;

/// Rounds toward zero, as Maude does: `float(1/10)` is just below `0.1`.
pub(super) fn fraction_to_float(Ratio { numerator, denominator }: &Ratio) -> Option<BuiltinValue> {
    const PRECISION: i64 = f64::MANTISSA_DIGITS as i64;
    if numerator.is_zero() {
        return BuiltinValue::float(0.0);
    }
    // The size is `mantissa` times two to the power `unit`. The first guess may leave one bit too many.
    let unit = (bits(numerator) as i64 - bits(denominator) as i64 - PRECISION).max(LEAST_UNIT);
    let places = unit.unsigned_abs() as usize;
    let quotient =
        if unit < 0 { (numerator << places) / denominator } else { numerator / (denominator << places) };
    let mantissa = u64::try_from(quotient.unsigned_abs()).ok()?;
    let (mantissa, unit) =
        if mantissa >> PRECISION == 0 { (mantissa, unit) } else { (mantissa >> 1, unit + 1) };
    let size = if unit > GREATEST_UNIT {
        f64::INFINITY
    } else {
        // The leading bit of a full mantissa carries into the exponent, as the format wants.
        f64::from_bits((((unit - LEAST_UNIT) as u64) << (PRECISION - 1)) + mantissa)
    };
    BuiltinValue::float(if is_negative(numerator) { -size } else { size })
}

/// The exact value of a finite float.
pub(super) fn float_to_fraction(x: f64) -> Option<Ratio> {
    if x == 0.0 {
        return Some(IBig::ZERO.into());
    }
    let (mantissa, unit) = x.decode().ok()?;
    let zeros = mantissa.trailing_zeros();
    let (odd, unit) = (IBig::from(mantissa >> zeros), i32::from(unit) + zeros as i32);
    let (up, down) = (unit.max(0) as usize, (-unit).max(0) as usize);
    Some(Ratio { numerator: odd << up, denominator: IBig::ONE << down })
}

fn radix(base: &IBig) -> Option<u8> {
    u8::try_from(base).ok().filter(|base| (2..=36).contains(base))
}

pub(super) fn spell_fraction(number: &Ratio, base: &IBig) -> Option<BuiltinValue> {
    let base = radix(base)?;
    let mut text = number.numerator.in_radix(base).to_string();
    if !number.is_integer() {
        text = format!("{text}/{}", number.denominator.in_radix(base));
    }
    Some(BuiltinValue::String(text.into_bytes()))
}

/// Takes no plus sign and no white space.
pub(super) fn parse_fraction(text: &[u8], base: &IBig) -> Option<BuiltinValue> {
    let base = radix(base)?;
    let natural = |digits: &[u8]| {
        let is_plain = digits.iter().all(u8::is_ascii_alphanumeric) && !digits.is_empty();
        UBig::from_str_radix(str::from_utf8(digits).ok().filter(|_| is_plain)?, base.into()).ok()
    };
    let (sign, text) = text.strip_prefix(b"-").map_or((Sign::Positive, text), |rest| (Sign::Negative, rest));
    let mut parts = text.splitn(2, |&byte| byte == b'/');
    let numerator = IBig::from_parts(sign, natural(parts.next()?)?);
    let denominator = natural(parts.next().unwrap_or(b"1")).filter(|denominator| !denominator.is_zero())?;
    Some(Ratio::in_lowest_terms(&numerator, &denominator.into()).into())
}

/// The sign, the digits, and how many of them come before the point. A count of 0 asks for every digit.
pub(super) fn to_decimal(x: f64, count: &IBig) -> Option<BuiltinValue> {
    if is_negative(count) {
        return None;
    }
    let kept = usize::try_from(count).map_or(MAX_DIGITS, |count| count.min(MAX_DIGITS));
    let sign = i8::from(x > 0.0) - i8::from(x < 0.0);
    let (digits, point) = if x.is_infinite() {
        ("Infinity".to_owned(), 0)
    } else if x == 0.0 {
        ("0".repeat(kept), 0)
    } else {
        let spelled = format!("{:.*e}", kept.checked_sub(1).unwrap_or(MAX_DIGITS), x.abs());
        let (mantissa, exponent) = spelled.split_once('e')?;
        let mantissa = if kept == 0 { mantissa.trim_end_matches('0') } else { mantissa };
        (mantissa.replace('.', ""), exponent.parse::<i32>().ok()? + 1)
    };
    Some(BuiltinValue::Decimal { sign, digits, point })
}
