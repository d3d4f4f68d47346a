//! Derivations that a walk comes to more than once, and slices only once.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::slice::demand::term::Demand;
use crate::slice::findings::Counts;
use crate::theory::StatementId;
use crate::trace::LogOffset;

/// How many nodes are compared to see whether a shared derivation was already sliced for a demand.
const COMPARED: usize = 1 << 12;
/// The lengths of the conditions that are remembered, and of all of them together. A demand has a few nodes for
/// each byte.
const LENGTHS: Range<usize> = 2..4096;
const TOTAL_LENGTH: usize = 1 << 20;

/// Events of a derivation that the engine shared or memoized. One such holds the subderivations of many others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum SharedEvents {
    Derivation(usize),
    Subderivation(LogOffset),
}

/// The demands after and before shared events. With `op fib : Nat -> Nat [memo]`, slicing each use anew would take
/// the exponential time that `memo` saved.
#[derive(Default)]
pub(super) struct SharedDerivations {
    /// How many of them the walk is in.
    pub(super) depth: usize,
    sliced: FxHashMap<SharedEvents, Vec<(Demand, Demand)>>,
}

impl SharedDerivations {
    /// The demand that an earlier walk through the same events made of this one, if it was among the last few.
    pub(super) fn recall(&self, events: SharedEvents, demand: &Demand) -> Option<Demand> {
        let mut known = self.sliced.get(&events)?.iter().rev().take(16);
        known.find(|(after, _)| after.same(demand, &mut { COMPARED })).map(|(_, before)| before.clone())
    }

    pub(super) fn remember(&mut self, events: SharedEvents, after: Demand, before: Demand) {
        self.sliced.entry(events).or_default().push((after, before));
    }
}

pub(super) struct SlicedCondition {
    pub(super) demand: Demand,
    pub(super) kept: Counts,
}

/// A subtrace of a statement's conditions, with the bytes of one derivation of it.
pub(super) type ConditionKey<'a> = (StatementId, usize, &'a [u8]);

/// Conditions that are derived in the same way again and again, as `gte(Y, X) = true` is on small Peano numbers.
///
/// Where all operators are free and no kind has subsorts, the slicer learns nothing from the real terms that the events
/// do not tell. The demand on what such a derivation starts from then follows from its bytes, which are far quicker to
/// look up than to replay.
#[derive(Default)]
pub(super) struct RepeatedConditions<'a> {
    /// `None` marks a derivation that has to be replayed.
    sliced: FxHashMap<ConditionKey<'a>, Option<SlicedCondition>>,
    length: usize,
}

impl<'a> RepeatedConditions<'a> {
    /// What is known of a derivation, or else whether it is worth remembering.
    #[inline]
    pub(super) fn recall(&self, key: ConditionKey<'a>) -> Result<&SlicedCondition, bool> {
        if !LENGTHS.contains(&key.2.len()) {
            return Err(false);
        }
        self.sliced.get(&key).ok_or(self.length < TOTAL_LENGTH)?.as_ref().ok_or(false)
    }

    pub(super) fn remember(&mut self, key: ConditionKey<'a>, sliced: Option<SlicedCondition>) {
        self.length += key.2.len();
        self.sliced.insert(key, sliced);
    }
}
