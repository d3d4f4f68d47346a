//! Arithmetic on integers of any size, up to [`MAX_BITS`].

use std::sync::Mutex;

use dashu_base::{Abs, BitTest, Gcd};
use dashu_int::fast_div::ConstDivisor;
use dashu_int::monty::MontgomeryRepr;
use dashu_int::{IBig, Sign};
use rand_mt::Mt;

use super::fraction::Ratio;
use super::value::{BuiltinValue, Computed, TooLarge, comparison};
use crate::theory::Builtin;

/// About ten million decimal digits.
pub(super) const MAX_BITS: u64 = 1 << 25;

/// Maude 3.2 leaves every power or shift by more than this as it is. So do we, if its result would be too large.
const LARGE_EXPONENT: u64 = 1_000_000;

/// `random` runs its generator up to the index asked for, so a huge one would never end.
pub(super) const MAX_RANDOM_INDEX: u64 = 1 << 30;

pub(super) fn is_negative(n: &IBig) -> bool {
    n.sign() == Sign::Negative
}

/// How many bits the magnitude has.
pub(super) fn bits(n: &IBig) -> u64 {
    n.bit_len() as u64
}

fn within_limit(bits: u64) -> Result<(), TooLarge> {
    if bits > MAX_BITS { Err(TooLarge::Number) } else { Ok(()) }
}

pub(super) fn unary(builtin: Builtin, n: &IBig) -> Computed {
    Ok(Some(BuiltinValue::Int(match builtin {
        Builtin::Successor if !is_negative(n) => n + IBig::ONE,
        Builtin::Minus => -n,
        Builtin::Abs => n.abs(),
        Builtin::BitNot => !n,
        Builtin::Truncate | Builtin::Floor | Builtin::Ceiling => n.clone(),
        Builtin::FractionalPart => IBig::ZERO,
        Builtin::Random if !is_negative(n) => random(n)?.into(),
        _ => return Ok(None),
    })))
}

/// Takes the numbers, so that a long result can reuse the memory of one.
pub(super) fn binary(builtin: Builtin, a: IBig, b: IBig) -> Computed {
    Ok(Some(BuiltinValue::Int(match builtin {
        Builtin::Add => a + b,
        Builtin::Subtract => a - b,
        Builtin::Multiply => within_limit(bits(&a) + bits(&b)).map(|()| a * b)?,
        Builtin::Quotient if !b.is_zero() => a / b,
        Builtin::Remainder if !b.is_zero() => a % b,
        Builtin::Fraction if !b.is_zero() => return Ok(Some(Ratio::in_lowest_terms(&a, &b).into())),
        Builtin::Distance if !is_negative(&a) && !is_negative(&b) => (a - b).abs(),
        Builtin::Power => return Ok(power(&a, &b)?.map(BuiltinValue::Int)),
        Builtin::Gcd => gcd(&a, &b),
        Builtin::Lcm => lcm(&a, &b)?,
        Builtin::Min => a.min(b),
        Builtin::Max => a.max(b),
        Builtin::BitAnd => a & b,
        Builtin::BitOr => a | b,
        Builtin::BitXor => a ^ b,
        Builtin::ShiftRight if !is_negative(&b) => {
            let places = usize::try_from(&b).unwrap_or(usize::MAX).min(a.bit_len());
            a >> places
        }
        Builtin::ShiftLeft if a.is_zero() && !is_negative(&b) => IBig::ZERO,
        Builtin::ShiftLeft => {
            let Some(places) = exponent(&b, |places| places.saturating_add(bits(&a)))? else {
                return Ok(None);
            };
            a << places
        }
        Builtin::Divides if !a.is_zero() => return Ok(Some(BuiltinValue::Bool(b.is_multiple_of(&a)))),
        _ => return Ok(comparison(builtin, a.cmp(&b))),
    })))
}

pub(super) fn modular_power(base: &IBig, exponent: &IBig, modulus: &IBig) -> Option<BuiltinValue> {
    let (base, exponent, modulus) =
        (base.as_ubig()?.clone(), exponent.as_ubig()?, modulus.as_ubig()?.clone());
    Some(BuiltinValue::Int(match u8::try_from(&modulus) {
        Ok(0) => return None,
        Ok(1) => IBig::ZERO,
        // Montgomery's form is the faster, but needs an odd modulus.
        _ if modulus.bit(0) => MontgomeryRepr::new(modulus).reduce(base).pow(exponent).residue().into(),
        _ => ConstDivisor::new(modulus).reduce(base).pow(exponent).residue().into(),
    }))
}

pub(super) fn gcd(a: &IBig, b: &IBig) -> IBig {
    // The library refuses two zeros.
    if a.is_zero() { b.abs() } else { a.gcd(b).into() }
}

fn lcm(a: &IBig, b: &IBig) -> Result<IBig, TooLarge> {
    let (small, large) = if bits(a) < bits(b) { (a, b) } else { (b, a) };
    if small.is_zero() { Ok(IBig::ZERO) } else { Ok(product(&(small / gcd(a, b)), large)?.abs()) }
}

pub(super) fn product(a: &IBig, b: &IBig) -> Result<IBig, TooLarge> {
    within_limit(bits(a) + bits(b))?;
    Ok(a * b)
}

/// The exponent of a power or a shift whose result has `size(exponent)` bits, unless the term must stay as it is.
fn exponent(n: &IBig, size: impl Fn(u64) -> u64) -> Result<Option<usize>, TooLarge> {
    let Ok(n) = u64::try_from(n) else { return Ok(None) };
    match within_limit(size(n)) {
        Err(_) if n > LARGE_EXPONENT => Ok(None),
        fits => fits.map(|()| Some(n as usize)),
    }
}

pub(super) fn power(base: &IBig, n: &IBig) -> Result<Option<IBig>, TooLarge> {
    if bits(base) <= 1 && *n > IBig::ZERO {
        return Ok(Some(if n.bit(0) { base.clone() } else { base.abs() }));
    }
    let Some(n) = exponent(n, |n| bits(base).saturating_sub(1).saturating_mul(n))? else { return Ok(None) };
    Ok(Some(base.pow(n)))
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

fn random(index: &IBig) -> Result<u32, TooLarge> {
    static SEQUENCE: Mutex<RandomSequence> = Mutex::new(RandomSequence { starts: Vec::new(), block: None });
    let index =
        u64::try_from(index).ok().filter(|&index| index < MAX_RANDOM_INDEX).ok_or(TooLarge::RandomIndex)?;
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
