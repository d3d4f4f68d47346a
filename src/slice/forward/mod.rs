//! Forward slicing: what some symbols of one state went on to affect.
//!
//! A step is affected if its pattern, its conditions or the failure of the equations before it read something
//! affected. What such a step makes or moves is affected in turn: in `paper` mode all of its right-hand side, and
//! otherwise what it does not put back where it was. With `rl sel(true, A, B) => r(A)`, the `true` affects `r` and
//! also `A`, which it chose. `data` and `value` follow no condition that only tests. The slice shows the affected
//! symbols and those above them, and keeps the steps that are affected or that move something affected.
//!
//! `taint` says what is affected in a term, `application` and `competing` carry that over one statement, and
//! `walk` over a log.

mod application;
mod competing;
mod taint;
mod walk;

use std::cell::RefCell;

use taint::Taint;
use walk::{ForwardWalk, SavedTaints, TaintWindow, WalkPurpose};

use super::findings::Findings;
use super::{Mode, Observed, Target, TermSlice};
use crate::term::Store;
use crate::trace::{Detail, LogOffset, Moment, Outline, StepNumber, Trace, TraceCursor};

/// How many bytes of the log one walk finds the slices for.
const WINDOW: usize = 4096;

pub(crate) struct ForwardSlice {
    pub(super) mode: Mode,
    pub(super) findings: Findings,
    at_start: Taint,
    origin: Option<(LogOffset, Taint)>,
    saved: SavedTaints,
    window: RefCell<TaintWindow>,
}

impl ForwardSlice {
    /// The targets are positions of the state after step `number`.
    pub(super) fn new(
        trace: &Trace,
        store: &mut Store,
        (detail, number): (Detail, StepNumber),
        mut targets: Vec<Target>,
        mode: Mode,
    ) -> Self {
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
        origin: Option<(LogOffset, Taint)>,
    ) -> Self {
        let mut findings = Findings::new(trace.events(), trace.module().statements.len());
        let mut saved = SavedTaints::default();
        ForwardWalk::new(trace, store, mode, origin.as_ref(), WalkPurpose::Survey(&mut findings, &mut saved))
            .run(0, at_start.clone());
        Self { mode, findings, at_start, origin, saved, window: RefCell::default() }
    }

    fn watch(&self, trace: &Trace, store: &mut Store, at: LogOffset) {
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
        number: StepNumber,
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
        Observed::needed(taint.shown(store, state)).show(store, state)
    }

    /// The slice of a derivation that a step rests on, if anything in it is affected.
    pub(super) fn nested(
        &self,
        trace: &Trace,
        store: &mut Store,
        step: Outline,
        nested: &Trace,
    ) -> Option<Self> {
        self.watch(trace, store, step.first);
        let taint = self.window.borrow().nested.get(&(step.first, nested.events().start))?.clone();
        Some(Self::survey(nested, store, self.mode, taint, None))
    }
}
