//! The moves of a log, read from the end.
//!
//! A log can only be replayed forward, and a backward slicer needs the real terms in the other order. So a derivation
//! is replayed into a buffer, with its long subderivations stepped over, and the buffer is then emptied from its end.
//! A long subderivation is replayed only if the slicer asks for it, and what a derivation allocates is released when
//! the slicer leaves it.
//!
//! One term may take millions of steps at its top, with no subderivation to divide them. Such a derivation is cut
//! into parts as it is replayed. Only the last stays in the buffer. Of the others it keeps the terms that they start
//! from, and it replays each again when the slicer gets there.

use std::ops::Range;

use crate::term::{Mark, Store, Term};
use crate::trace::{Action, Extent, LogOffset, Move, Replay, Trace};

/// How many moves make a part.
const PART: usize = if cfg!(test) { 1 << 7 } else { 1 << 15 };

/// Events that belong in the buffer, just under what is there above `place`.
struct DeferredPart {
    events: Range<LogOffset>,
    start: Term,
    place: usize,
    /// What to free before it is replayed.
    allocated: Allocated,
    /// What [`ReplayBuffer::base`] was before.
    base: usize,
}

/// How much of the store and of the replay's tables is in use.
#[derive(Clone, Copy)]
pub(crate) struct Allocated(Mark, Extent);

/// A derivation that is being read, with what to restore when it is left.
pub(crate) struct OpenDerivation {
    moves: usize,
    deferred: usize,
    outer_base: usize,
    allocated: Allocated,
}

pub(crate) struct ReplayBuffer<'a> {
    pub(crate) replay: Replay<'a>,
    pub(crate) moves: Vec<Move>,
    /// Where the moves start that can be read with no deferred part between them.
    pub(crate) base: usize,
    deferred: Vec<DeferredPart>,
    /// How many moves were replayed in all.
    pub(crate) replayed: usize,
}

impl<'a> ReplayBuffer<'a> {
    pub(crate) fn new(trace: &'a Trace, store: &Store) -> Self {
        let replay = Replay::new(trace.record(), LogOffset::START, trace.first(store));
        Self { replay, moves: Vec::new(), base: 0, deferred: Vec::new(), replayed: 0 }
    }

    #[inline]
    pub(crate) fn allocated(&self, store: &Store) -> Allocated {
        Allocated(store.mark(), self.replay.extent())
    }

    /// Frees the terms and the matches that were replayed since.
    #[inline]
    pub(crate) fn release(&mut self, store: &mut Store, Allocated(mark, extent): Allocated) {
        self.replay.truncate(extent);
        store.release(mark);
    }

    /// Starts a derivation of its own, above the moves that are there.
    #[inline]
    pub(crate) fn open(&mut self, store: &Store) -> OpenDerivation {
        let (moves, deferred) = (self.moves.len(), self.deferred.len());
        let outer_base = std::mem::replace(&mut self.base, moves);
        OpenDerivation { moves, deferred, outer_base, allocated: self.allocated(store) }
    }

    #[inline]
    pub(crate) fn close(&mut self, store: &mut Store, derivation: OpenDerivation) {
        self.base = derivation.outer_base;
        self.moves.truncate(derivation.moves);
        self.deferred.truncate(derivation.deferred);
        self.release(store, derivation.allocated);
    }

    /// Adds the moves of some events, and gives where they start in the buffer.
    #[inline]
    pub(crate) fn unroll(&mut self, store: &mut Store, events: Range<LogOffset>, mut start: Term) -> usize {
        let (place, mut from, mut allocated) = (self.moves.len(), events.start, self.allocated(store));
        self.replay.restart(from, start);
        while let Some(step) = self.replay.next(events.end, store) {
            self.moves.push(step);
            if self.moves.len() - place >= PART
                && let Some((at, mut focus)) = self.replay.rest().filter(|&(at, _)| at < events.end)
            {
                let base = std::mem::replace(&mut self.base, place);
                self.defer(
                    store,
                    DeferredPart { events: from..at, start, place, allocated, base },
                    &mut focus,
                );
                (from, start, allocated) = (at, focus, self.allocated(store));
            }
        }
        self.replayed += self.moves.len() - place;
        place
    }

    /// Takes a part out of the buffer, and frees all that it made but the term that it ends in.
    #[cold]
    fn defer(&mut self, store: &mut Store, part: DeferredPart, end: &mut Term) {
        self.replayed += self.moves.len() - part.place;
        self.moves.truncate(part.place);
        self.replay.truncate(part.allocated.1);
        store.collect(part.allocated.0, |roots| roots.keep(end));
        self.replay.restart(part.events.end, *end);
        self.deferred.push(part);
    }

    /// Whether a move can be taken without replaying a deferred part.
    #[inline]
    pub(crate) fn has_moves(&self) -> bool {
        self.moves.len() > self.base
    }

    /// Puts back the derivation's last deferred part, if it has one, and gives where its moves start.
    pub(crate) fn resume(&mut self, store: &mut Store, derivation: &OpenDerivation) -> Option<usize> {
        let (events, start) = self.take_deferred(store, derivation)?;
        Some(self.unroll(store, events, start))
    }

    /// The events of that part.
    pub(crate) fn deferred(&self, derivation: &OpenDerivation) -> Option<Range<LogOffset>> {
        self.deferred[derivation.deferred..].last().map(|part| part.events.clone())
    }

    /// Takes that part without replaying it, and gives it with the term that it starts from.
    pub(crate) fn take_deferred(
        &mut self,
        store: &mut Store,
        derivation: &OpenDerivation,
    ) -> Option<(Range<LogOffset>, Term)> {
        let has_part = self.deferred.len() > derivation.deferred;
        let part = self.deferred.pop_if(|_| has_part)?;
        self.base = part.base;
        self.release(store, part.allocated);
        Some((part.events, part.start))
    }

    /// Takes out the moves of the subderivation whose end was the last to be taken.
    #[inline]
    pub(crate) fn pass_over(&mut self, end: &Move) {
        if matches!(end.action, Action::Leave { .. }) {
            while self.moves.pop().is_some_and(|step| step.at != end.at) {}
        }
    }

    /// Whether the result of a subderivation, whose end is at `place`, may be what is left of several elements. If the
    /// subderivation ends by deriving an argument, it is not.
    #[inline]
    pub(crate) fn made_at_top(&self, end: &Move, place: usize) -> bool {
        matches!(end.action, Action::Skip { .. })
            || !matches!(self.moves[place - 1].action, Action::Leave { .. } | Action::Skip { .. })
    }
}
