//! Moves numbers between the two libraries that hold them.
//!
//! Literals and counts in a theory are `num_bigint`'s. Arithmetic and conversion to and from decimal use
//! `dashu`, which is several times faster on long numbers.

use dashu_int::{IBig, UBig, Word};
use num_bigint::BigUint;
use smallvec::SmallVec;

pub(crate) fn to_dashu(number: &BigUint) -> UBig {
    let words: SmallVec<[u64; 2]> = number.iter_u64_digits().collect();
    UBig::from_le_bytes(bytemuck::cast_slice(&words))
}

/// The size of an integer.
pub(crate) fn magnitude(number: &IBig) -> BigUint {
    BigUint::from_slice(bytemuck::cast_slice::<Word, u32>(number.as_sign_words().1))
}
