//! ForwardSlice slicing: what some symbols of one state went on to affect.
//!
//! A step is affected if its pattern, its conditions or the failure of the equations before an `owise` one
//! read something affected. What such a step makes is affected in turn: in `paper` mode all of its right-hand
//! side, and otherwise what it does not put back where it was. `data` mode follows no condition that only
//! tests. The slice shows the affected symbols and those above them, and keeps the steps that are affected
//! or that move something affected.
//!
//! `taint` says what is affected in a term, `application` and `rivals` carry that over one statement, and
//! `flow` over a log.

mod application;
mod competing;
mod taint;
mod walk;

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;
use taint::Taint;
use walk::{ForwardWalk, WalkPurpose};

use super::findings::Findings;
use super::{Mode, Observed, Target, TermSlice};
use crate::term::Store;
use crate::trace::{Detail, Moment, Nested, Outline, Trace, TraceCursor};

/// How many bytes of the log one walk finds the slices for.
const WINDOW: usize = 4096;

/// What the first walk leaves for later ones, so that they need not start from the beginning.
#[derive(Default)]
struct SavedTaints {
    at_segments: Vec<Taint>,
    /// By the offset of the first event inside.
    after_subderivations: FxHashMap<usize, Taint>,
}

#[derive(Default)]
struct TaintWindow {
    events: Range<usize>,
    /// The taint of the whole state, as it stands after each event.
    states: FxHashMap<usize, Taint>,
    /// The taint that each nested derivation starts with, by its step and its own first event.
    nested: FxHashMap<(usize, usize), Taint>,
}

/// What a forward [`Slice`](super::Slice) finds its states from.
pub(super) struct ForwardSlice {
    mode: Mode,
    at_start: Taint,
    origin: Option<(usize, Taint)>,
    saved: SavedTaints,
    window: RefCell<TaintWindow>,
}

impl ForwardSlice {
    /// The targets are positions of the state after step `number`.
    pub(super) fn new(
        trace: &Trace,
        store: &mut Store,
        (detail, number): (Detail, usize),
        mut targets: Vec<Target>,
        mode: Mode,
    ) -> (Self, Findings) {
        let (mark, mut cursor) = (store.mark(), trace.cursor(store));
        targets.sort_unstable();
        let state = cursor.state(store, detail, number);
        let mut taint = Taint::from_targets(store, state, &targets, 0);
        let mut moment = trace.moment(store, detail, number);
        let is_unflat = matches!(moment, Moment::Unflat(_));
        if is_unflat {
            (taint, moment) = (taint.raise(store, state).1, trace.moment(store, detail, number - 1));
        }
        if is_unflat || detail != Detail::All {
            let raw = cursor.raw_state(store, moment);
            taint = taint.lower(store, raw);
        }
        store.release(mark);
        match moment {
            Moment::Start => Self::survey(trace, store, mode, taint, None),
            Moment::After(at) | Moment::Unflat(at) => {
                Self::survey(trace, store, mode, Taint::Clean, Some((at, taint)))
            }
        }
    }

    fn survey(
        trace: &Trace,
        store: &mut Store,
        mode: Mode,
        at_start: Taint,
        origin: Option<(usize, Taint)>,
    ) -> (Self, Findings) {
        let mut findings = Findings::new(trace.events(), trace.module().statements.len());
        let mut saved = SavedTaints::default();
        ForwardWalk::new(trace, store, mode, origin.as_ref(), WalkPurpose::Survey(&mut findings, &mut saved))
            .run(0, at_start.clone());
        (Self { mode, at_start, origin, saved, window: RefCell::default() }, findings)
    }

    fn watch(&self, trace: &Trace, store: &mut Store, at: usize) {
        let mut window = self.window.borrow_mut();
        if !window.events.contains(&at) {
            *window = TaintWindow { events: at..at + WINDOW, ..TaintWindow::default() };
            let segment = trace.segment_at(at);
            let mut flow = ForwardWalk::new(
                trace,
                store,
                self.mode,
                self.origin.as_ref(),
                WalkPurpose::Watch(&mut window, &self.saved),
            );
            flow.run(segment, self.saved.at_segments[segment].clone());
        }
    }

    fn after(&self, trace: &Trace, store: &mut Store, moment: Moment) -> Taint {
        let (Moment::After(at) | Moment::Unflat(at)) = moment else { return self.at_start.clone() };
        self.watch(trace, store, at);
        self.window.borrow().states[&at].clone()
    }

    pub(super) fn state(
        &self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        store: &mut Store,
        detail: Detail,
        number: usize,
    ) -> TermSlice {
        let moment = trace.moment(store, detail, number);
        let (state, taint) = if let Moment::Unflat(_) = moment {
            let previous = trace.moment(store, detail, number - 1);
            let before = cursor.raw_state(store, previous);
            let (taint, state) =
                (self.after(trace, store, previous).raise(store, before).1, cursor.raw_state(store, moment));
            (state, taint.lower(store, state))
        } else {
            let (taint, state) = (self.after(trace, store, moment), cursor.raw_state(store, moment));
            if detail == Detail::All { (state, taint) } else { taint.raise(store, state) }
        };
        Observed(taint.shown(store, state)).show(store, state)
    }

    /// The slice of a derivation that a step rests on, if anything in it is affected.
    pub(super) fn nested(
        &self,
        trace: &Trace,
        store: &mut Store,
        step: Outline,
        nested: &Nested,
    ) -> Option<(Self, Findings)> {
        self.watch(trace, store, step.first);
        let taint = self.window.borrow().nested.get(&(step.first, nested.trace.events().start))?.clone();
        Some(Self::survey(&nested.trace, store, self.mode, taint, None))
    }
}
