//! The integers of a renamed copy of NAT or INT, which are no literals but towers over the copy's own zero.

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, Sign};

use crate::term::{Store, Term};
use crate::theory::KindId;

/// The value of a term, if it is an integer of a copy.
pub(super) fn read(store: &Store, term: Term) -> Option<IBig> {
    let symbol = store.symbol(term);
    let copy = store.signature().number_copy(store.signature().symbol(symbol).range)?;
    if symbol == copy.zero {
        return Some(IBig::ZERO);
    }
    let (sign, tower) = if Some(symbol) == copy.minus {
        (Sign::Negative, store.argument(term, 0))
    } else {
        (Sign::Positive, term)
    };
    let is_number =
        store.symbol(tower) == copy.successor && store.symbol(store.argument(tower, 0)) == copy.zero;
    is_number.then(|| sign * store.tower_count(tower).map_or(IBig::ONE, IBig::from))
}

/// An integer in this kind, be that a copy or the home of numbers. `None` if the kind has no such number.
pub(super) fn integer(store: &mut Store, kind: KindId, number: &IBig) -> Option<Term> {
    let Some(copy) = store.signature().number_copy(kind) else { return Some(store.integer(number)) };
    let natural = store.tower(copy.successor, &number.unsigned_abs(), store.constant(copy.zero));
    Some(if number.sign() == Sign::Negative { store.make(copy.minus?, &[natural]) } else { natural })
}
