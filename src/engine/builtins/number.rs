//! Arithmetic on integers and fractions of any size, up to [`MAX_BITS`].

use std::sync::Mutex;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rand_mt::Mt;

use super::value::{Outcome, TooLarge, Value, comparison};
use crate::theory::Builtin;

/// About ten million decimal digits.
pub(super) const MAX_BITS: u64 = 1 << 25;

/// Maude leaves a larger power or shift as it is, and so do we.
const MAX_EXPONENT: u32 = 1_000_000;

/// `random` runs its generator up to the index asked for, so a huge one would never end.
pub(super) const MAX_RANDOM_INDEX: u64 = 1 << 30;

fn within_limit(bits: u64) -> Result<(), TooLarge> {
    if bits > MAX_BITS { Err(TooLarge::Number) } else { Ok(()) }
}

pub(super) fn unary(builtin: Builtin, n: &BigInt) -> Outcome {
    Ok(Some(Value::Int(match builtin {
        Builtin::Successor if !n.is_negative() => n + 1,
        Builtin::Minus => -n,
        Builtin::Abs => n.abs(),
        Builtin::BitNot => !n,
        Builtin::Truncate | Builtin::Floor | Builtin::Ceiling => n.clone(),
        Builtin::FractionalPart => BigInt::ZERO,
        Builtin::Random if !n.is_negative() => random(n)?.into(),
        _ => return Ok(None),
    })))
}

pub(super) fn binary(builtin: Builtin, a: &BigInt, b: &BigInt) -> Outcome {
    Ok(Some(Value::Int(match builtin {
        Builtin::Add => a + b,
        Builtin::Subtract => a - b,
        Builtin::Multiply => product(a, b)?,
        Builtin::Quotient if !b.is_zero() => a / b,
        Builtin::Remainder if !b.is_zero() => a % b,
        Builtin::Fraction if !b.is_zero() => return Ok(Some(lowest_terms(a, b).into())),
        Builtin::Distance if !a.is_negative() && !b.is_negative() => (a - b).abs(),
        Builtin::Power => return Ok(power(a, b)?.map(Value::Int)),
        Builtin::Gcd => gcd(a, b),
        Builtin::Lcm => lcm(a, b)?,
        Builtin::Min => a.min(b).clone(),
        Builtin::Max => a.max(b).clone(),
        Builtin::BitAnd => a & b,
        Builtin::BitOr => a | b,
        Builtin::BitXor => a ^ b,
        Builtin::ShiftRight if !b.is_negative() => a >> b.to_u64().unwrap_or(u64::MAX).min(a.bits()),
        Builtin::ShiftLeft if a.is_zero() && !b.is_negative() => BigInt::ZERO,
        Builtin::ShiftLeft => {
            let Some(places) = exponent(b) else { return Ok(None) };
            within_limit(a.bits() + u64::from(places))?;
            a << places
        }
        Builtin::Divides if !a.is_zero() => return Ok(Some(Value::Bool(b.is_multiple_of(a)))),
        _ => return Ok(comparison(builtin, a.cmp(b))),
    })))
}

pub(super) fn modular_power(base: &BigInt, exponent: &BigInt, modulus: &BigInt) -> Option<Value> {
    let defined = !base.is_negative() && !exponent.is_negative() && modulus.is_positive();
    defined.then(|| Value::Int(base.modpow(exponent, modulus)))
}

pub(super) fn unary_fraction(builtin: Builtin, q: &BigRational) -> Option<Value> {
    Some(match builtin {
        Builtin::Minus => (-q).into(),
        Builtin::Abs => q.abs().into(),
        Builtin::Truncate => Value::Int(q.numer() / q.denom()),
        Builtin::FractionalPart => q.fract().into(),
        Builtin::Floor => Value::Int(q.numer().div_floor(q.denom())),
        Builtin::Ceiling => Value::Int(q.numer().div_ceil(q.denom())),
        _ => return None,
    })
}

/// At least one of the two is not an integer.
pub(super) fn binary_fraction(builtin: Builtin, p: &BigRational, q: &BigRational) -> Outcome {
    let over =
        |numerator: &BigInt, denominator: &BigInt| Ok(Some(lowest_terms(numerator, denominator).into()));
    match builtin {
        Builtin::Multiply => return over(&product(p.numer(), q.numer())?, &product(p.denom(), q.denom())?),
        Builtin::Power if q.is_integer() => {
            let both = power(p.numer(), q.numer())?.zip(power(p.denom(), q.numer())?);
            return Ok(
                both.map(|(numerator, denominator)| BigRational::new_raw(numerator, denominator).into())
            );
        }
        _ => {}
    }
    // Over a common denominator, each of the rest is the operation on integers.
    let (a, b) = (product(p.numer(), q.denom())?, product(q.numer(), p.denom())?);
    let result = || binary(builtin, &a, &b);
    match builtin {
        Builtin::Add | Builtin::Subtract | Builtin::Remainder | Builtin::Gcd | Builtin::Lcm => {
            match result()? {
                Some(Value::Int(numerator)) => over(&numerator, &product(p.denom(), q.denom())?),
                _ => Ok(None),
            }
        }
        Builtin::Min => Ok(Some(if a <= b { p } else { q }.clone().into())),
        Builtin::Max => Ok(Some(if a >= b { p } else { q }.clone().into())),
        Builtin::Fraction | Builtin::Quotient | Builtin::Divides => result(),
        _ => Ok(comparison(builtin, a.cmp(&b))),
    }
}

/// The denominator must not be zero.
pub(super) fn lowest_terms(numerator: &BigInt, denominator: &BigInt) -> BigRational {
    let common = gcd(numerator, denominator) * denominator.signum();
    BigRational::new_raw(numerator / &common, denominator / &common)
}

/// The library's binary algorithm is quadratic even if one number is small; a division first mends that.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (small, large) = if a.bits() < b.bits() { (a, b) } else { (b, a) };
    match (small.to_i64(), large.to_i64()) {
        (Some(a), Some(b)) => a.unsigned_abs().gcd(&b.unsigned_abs()).into(),
        (Some(0), _) => large.abs(),
        _ => small.gcd(&(large % small)),
    }
}

fn lcm(a: &BigInt, b: &BigInt) -> Result<BigInt, TooLarge> {
    if a.is_zero() { Ok(BigInt::ZERO) } else { Ok(product(&(a / gcd(a, b)), b)?.abs()) }
}

fn product(a: &BigInt, b: &BigInt) -> Result<BigInt, TooLarge> {
    within_limit(a.bits() + b.bits())?;
    Ok(a * b)
}

fn exponent(n: &BigInt) -> Option<u32> {
    n.to_u32().filter(|&n| n <= MAX_EXPONENT)
}

fn power(base: &BigInt, n: &BigInt) -> Result<Option<BigInt>, TooLarge> {
    if base.bits() <= 1 && n.is_positive() {
        return Ok(Some(if n.is_even() { base.abs() } else { base.clone() }));
    }
    let Some(n) = exponent(n) else { return Ok(None) };
    within_limit(base.bits().saturating_sub(1) * u64::from(n))?;
    Ok(Some(if n == 0 { BigInt::one() } else { base.pow(n) }))
}

/// Outputs between two saved states of the generator.
const RANDOM_BLOCK: u64 = 1 << 16;

/// What is known of the random sequence. It is the same for every run, so all share it.
struct RandomSequence {
    /// The generator as it is at the start of each block that was reached.
    starts: Vec<Mt>,
    /// The last block that was read, by number, with its outputs so far and the generator after them.
    block: Option<(usize, Vec<u32>, Mt)>,
}

fn random(index: &BigInt) -> Result<u32, TooLarge> {
    static SEQUENCE: Mutex<RandomSequence> = Mutex::new(RandomSequence { starts: Vec::new(), block: None });
    let index = index.to_u64().filter(|&index| index < MAX_RANDOM_INDEX).ok_or(TooLarge::RandomIndex)?;
    let (wanted, offset) = ((index / RANDOM_BLOCK) as usize, (index % RANDOM_BLOCK) as usize);
    let mut sequence = SEQUENCE.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let RandomSequence { starts, block } = &mut *sequence;
    while starts.len() <= wanted {
        let skipped = |mut generator: Mt| {
            (0..RANDOM_BLOCK).for_each(|_| _ = generator.next_u32());
            generator
        };
        starts.push(starts.last().cloned().map_or_else(|| Mt::new(0), skipped));
    }
    block.take_if(|(number, ..)| *number != wanted);
    let (_, outputs, generator) = block.get_or_insert_with(|| (wanted, Vec::new(), starts[wanted].clone()));
    outputs.resize_with(outputs.len().max(offset + 1), || generator.next_u32());
    Ok(outputs[offset])
}
