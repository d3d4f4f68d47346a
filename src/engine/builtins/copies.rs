//! The integers of a renamed copy of NAT or INT, which are no literals but towers over the copy's own zero.

use num_bigint::{BigInt, BigUint, Sign};

use crate::term::{Store, Term};
use crate::theory::KindId;

/// The value of a term, if it is an integer of a copy.
pub(super) fn read(store: &Store, term: Term) -> Option<BigInt> {
    let symbol = store.symbol(term);
    let copy = store.signature().number_copy(store.signature().symbol(symbol).range)?;
    if symbol == copy.zero {
        return Some(BigInt::ZERO);
    }
    let (sign, tower) =
        if Some(symbol) == copy.minus { (Sign::Minus, store.argument(term, 0)) } else { (Sign::Plus, term) };
    let is_number =
        store.symbol(tower) == copy.successor && store.symbol(store.argument(tower, 0)) == copy.zero;
    is_number.then(|| BigInt::from_biguint(sign, store.tower_count(tower).unwrap_or(BigUint::from(1u8))))
}

/// An integer in this kind, be that a copy or the home of numbers. `None` if the kind has no such number.
pub(super) fn integer(store: &mut Store, kind: KindId, number: &BigInt) -> Option<Term> {
    let Some(copy) = store.signature().number_copy(kind) else { return Some(store.big_int(number)) };
    let natural = store.tower(copy.successor, number.magnitude(), store.constant(copy.zero));
    Some(if number.sign() == Sign::Minus { store.make(copy.minus?, &[natural]) } else { natural })
}
