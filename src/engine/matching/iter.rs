//! Matching `iter` operators, and so natural numbers.

use dashu_int::UBig;

use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::SymbolId;

#[derive(Debug)]
pub(in crate::engine) enum IterStep {
    /// Takes `count` applications off the top.
    Peel { subject: Register, count: UBig, into: Register },
    /// Chooses how many applications to leave above the pattern, and peels the pattern's `count` below them.
    /// `above` holds that number, or nothing for none; `started` is zero before the first choice. With
    /// `to_base`, the only choice is the one that peels all.
    Extend {
        subject: Register,
        count: UBig,
        to_base: bool,
        started: Register,
        above: Register,
        into: Register,
    },
    /// Applies the symbol to `base` as often as a register says.
    Restore { count: Register, base: Register, into: Register },
    /// Applies it a fixed number of times.
    Build { count: UBig, base: Register, into: Register },
}

impl IterStep {
    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        match *self {
            IterStep::Peel { subject, ref count, into } => {
                frame[into] = store.peel(symbol, frame[subject], count)?
            }
            IterStep::Extend { subject, ref count, to_base, started, above, into } => {
                let first = std::mem::replace(&mut frame[started], Term::from_index(1)).index() == 0;
                let left_above = if to_base {
                    let (height, _) = store.split_tower(symbol, frame[subject]);
                    require(first && height >= *count)?;
                    height - count
                } else if first {
                    UBig::ZERO
                } else if frame[above] == Term::NOTHING {
                    1u8.into()
                } else {
                    store.magnitude(frame[above]) + 1u8
                };
                frame[into] = store.peel(symbol, frame[subject], &(count + &left_above))?;
                frame[above] =
                    if left_above == UBig::ZERO { Term::NOTHING } else { store.count(symbol, &left_above) };
            }
            IterStep::Restore { count, base, into } => {
                frame[into] = store.tower(symbol, &store.magnitude(frame[count]), frame[base]);
            }
            IterStep::Build { ref count, base, into } => {
                frame[into] = store.tower(symbol, count, frame[base])
            }
        }
        Some(())
    }
}
