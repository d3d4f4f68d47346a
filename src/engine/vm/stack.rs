//! One computation's stack of frames. It lives on the heap, so its depth is limited only by memory.

use super::code::CodeLabel;
use crate::base::deep;
use crate::engine::rules::condition_search::ConditionSearch;
use crate::term::{Roots, Store, Term};

/// Every slot holds a valid term, even if a stale one: slots start out unset, and a collection drops those
/// above the top frame. So the collector needs no map of which registers are live.
#[derive(Default)]
pub(crate) struct Stack {
    pub(super) slots: Vec<Term>,
    /// Where the running frame's registers start.
    pub(super) base: usize,
    pub(crate) next: CodeLabel,
    /// That of the store when it last started. If it is still the same, what the slots hold is harmless.
    epoch: u64,
    /// Which of the engine's programs it runs.
    pub(crate) program: usize,
    /// The end of the top frame, as of the last pause.
    pub(crate) top: usize,
    /// Whether it applies the next solution of its rule without asking.
    pub(crate) accepts_offers: bool,
    /// Where to look for another solution, once it has accepted one.
    pub(crate) alternative: CodeLabel,
    /// By condition of the rule in the bottom frame.
    pub(crate) searches: Vec<Option<ConditionSearch>>,
    /// Those of an earlier run of the same rule on the same term, which this one need not make again.
    pub(crate) solved: Vec<Option<ConditionSearch>>,
}

impl Stack {
    /// Starts over with a bottom frame whose first registers hold these. Its searches must have been ended.
    #[inline]
    pub(super) fn reset(
        &mut self,
        store: &Store,
        program: usize,
        start: CodeLabel,
        registers: &[Term],
        frame_size: usize,
    ) {
        if std::mem::replace(&mut self.epoch, store.epoch()) != store.epoch() {
            self.slots.clear();
        }
        if self.slots.len() < 3 * frame_size {
            self.slots.resize(3 * frame_size, Term::UNSET);
        }
        self.slots[..registers.len()].copy_from_slice(registers);
        self.accepts_offers = false;
        (self.base, self.next, self.program, self.top) = (0, start, program, frame_size);
    }

    /// Whether it is small enough to be kept for another run.
    pub(crate) fn is_worth_keeping(&self) -> bool {
        self.slots.capacity() < 1 << 16
    }

    pub(crate) fn frame(&mut self) -> &mut [Term] {
        &mut self.slots[self.base..]
    }

    /// Makes room for the running frame and for a call from it.
    pub(super) fn grow(&mut self, frame_size: usize) {
        let spare = (self.base / 8).max(64) + 2 * frame_size;
        self.slots.resize(self.slots.len().max(self.base + spare), Term::UNSET);
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.slots.truncate(self.top);
        roots.keep_all(&mut self.slots);
        self.searches
            .iter_mut()
            .chain(&mut self.solved)
            .flatten()
            .for_each(|search| deep(|| search.keep(roots)));
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        if !self.searches.is_empty() || !self.solved.is_empty() {
            deep(|| (self.searches, self.solved) = Default::default());
        }
    }
}
