//! ElementSorts the tape of the backward walk.
//!
//! One term may take millions of steps at its top, with no subderivation to divide them. Such a derivation is cut
//! into parts as it is replayed. Only the last stays on the tape; of the others the walk keeps the terms that
//! they start from, and replays each again when it gets there.

use std::ops::Range;

use super::walk::Walker;
use crate::term::{Mark, Term};
use crate::trace::Extent;

/// How many moves make a part.
pub(super) const PART: usize = if cfg!(test) { 1 << 7 } else { 1 << 15 };

/// Events that belong on the tape, just under what is there above `place`.
pub(super) struct Deferred {
    events: Range<usize>,
    start: Term,
    place: usize,
    /// What to free before it is replayed.
    mark: Mark,
    extent: Extent,
    /// What [`super::walk::Segment::base`] was before.
    base: usize,
}

impl Walker<'_> {
    /// Replays a derivation onto the tape.
    #[inline]
    pub(super) fn unroll(&mut self, events: Range<usize>, start: Term) {
        let (place, extent) = (self.tape.len(), self.replay.extent());
        let (mut from, mut start, mut mark) = (events.start, start, self.operations.store.mark());
        self.replay.restart(from, start);
        while let Some(step) = self.replay.next(events.end, self.operations.store) {
            self.tape.push(step);
            if self.tape.len() - place >= PART
                && let Some((at, mut focus)) = self.replay.rest().filter(|&(at, _)| at < events.end)
            {
                let base = std::mem::replace(&mut self.segment.base, place);
                self.defer(Deferred { events: from..at, start, place, mark, extent, base }, &mut focus);
                (from, start, mark) = (at, focus, self.operations.store.mark());
            }
        }
        self.effort.moves += self.tape.len() - place;
    }

    /// Takes a part off the tape, and frees all that it made but the term that it ends in.
    #[cold]
    fn defer(&mut self, part: Deferred, end: &mut Term) {
        self.effort.moves += self.tape.len() - part.place;
        self.tape.truncate(part.place);
        self.replay.truncate(part.extent);
        self.operations.store.collect(part.mark, |roots| roots.keep(end));
        self.replay.restart(part.events.end, *end);
        self.deferred.push(part);
    }

    /// Puts back the last part that was taken off, unless there are only `floor` of them.
    #[inline]
    pub(super) fn resume(&mut self, floor: usize) -> bool {
        if self.deferred.len() == floor {
            return false;
        }
        let Some(part) = self.deferred.pop() else { return false };
        self.segment.base = part.base;
        self.replay.truncate(part.extent);
        self.operations.store.release(part.mark);
        self.unroll(part.events, part.start);
        true
    }
}
