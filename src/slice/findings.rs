//! What a walk over a whole trace finds, backward or forward.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Assumption;
use super::demand::term::Demand;
use super::offsets::Offsets;
use crate::theory::{StatementId, SymbolId};

/// How often some statements were kept.
pub(super) type Counts = Vec<(StatementId, u64)>;

#[derive(Default)]
pub(super) struct Findings {
    /// The kept steps, and apart from them the flats that finish kept steps.
    pub(super) kept: Offsets,
    pub(super) flats: Offsets,
    /// For each statement, how often it is kept, in conditions too, and whether it has to fail.
    pub(super) applied: Vec<u64>,
    pub(super) failed: Vec<bool>,
    /// For each operator, the offset past the event from which an instance may have elements where the real term
    /// has none.
    pub(super) absorbed: FxHashMap<SymbolId, usize>,
    /// The assumptions that are listed, and how many there are in all.
    pub(super) assumptions: Vec<Assumption>,
    pub(super) assumed: usize,
    /// The demand at each checkpoint, the last first.
    pub(super) at_checkpoints: Vec<Demand>,
    /// The demand before each of the longest subderivations, by its offset.
    pub(super) before_subderivations: FxHashMap<usize, Demand>,
}

impl Findings {
    /// It notes kept steps only among `events`.
    pub(super) fn new(events: Range<usize>, statements: usize) -> Self {
        Findings {
            kept: Offsets::new(events.clone()),
            flats: Offsets::new(events),
            applied: vec![0; statements],
            failed: vec![false; statements],
            ..Findings::default()
        }
    }

    pub(super) fn counts(&self, statements: Vec<StatementId>) -> Counts {
        statements.into_iter().map(|id| (id, self.applied[id.index()])).collect()
    }

    /// By how much some [`Self::counts`] have grown.
    pub(super) fn counted_since(&self, mut counts: Counts) -> Counts {
        counts.retain_mut(|(id, count)| {
            *count = self.applied[id.index()] - *count;
            *count > 0
        });
        counts
    }

    #[inline]
    pub(super) fn count(&mut self, more: &Counts) {
        more.iter().for_each(|&(id, count)| self.applied[id.index()] += count);
    }
}
