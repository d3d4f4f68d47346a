//! Moves numbers between the two libraries that hold them.
//!
//! Literals and counts in a theory are `num_bigint`'s. Arithmetic and conversion to and from decimal use
//! `dashu`, which is several times faster on long numbers.

use std::cell::RefCell;

use dashu_int::{IBig, UBig, Word};
use num_bigint::BigUint;
use smallvec::SmallVec;

/// Beyond this, copying twice in bulk is faster than the library's loop over the words.
const FEW_BYTES: usize = 512;

pub(crate) fn to_dashu(number: &BigUint) -> UBig {
    let words: SmallVec<[u64; 2]> = number.iter_u64_digits().collect();
    from_bytes(bytemuck::cast_slice(&words))
}

/// The number with these bytes, the least first.
#[inline]
pub(crate) fn from_bytes(bytes: &[u8]) -> UBig {
    if bytes.len() <= FEW_BYTES {
        return UBig::from_le_bytes(bytes);
    }
    // One buffer serves all calls: freeing two long ones at a time makes the allocator give its pages back.
    thread_local!(static ALIGNED: RefCell<Vec<Word>> = const { RefCell::new(Vec::new()) });
    ALIGNED.with_borrow_mut(|words| {
        words.resize(bytes.len().div_ceil(size_of::<Word>()), 0);
        let (used, padding) = bytemuck::cast_slice_mut(words).split_at_mut(bytes.len());
        used.copy_from_slice(bytes);
        padding.fill(0);
        UBig::from_words(words)
    })
}

/// The size of an integer.
pub(crate) fn magnitude(number: &IBig) -> BigUint {
    BigUint::from_slice(bytemuck::cast_slice::<Word, u32>(number.as_sign_words().1))
}
