//! The backward slice of a trace, and reading it.
//!
//! Making one is a single walk over the log, which keeps a bit for each step and a few demands along the way.
//! The slice of a state is found when it is asked for, by walking again over the segment that holds it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::observation_points::{ObservationPoint, Snapshot};
use super::walk::Walker;
use crate::slice::demand::canonical::Bias;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::term::Demand;
use crate::slice::findings::Findings;
use crate::slice::forward::ForwardSlice;
use crate::slice::term_slice::tree::SliceDisplay;
use crate::slice::{Assumption, Mode, Observed, SlicingCriterion, Target, TermSlice};
use crate::term::{Store, Term};
use crate::theory::{StatementId, SymbolId, Variable};
use crate::trace::{Detail, Moment, Nested, Outline, StepKind, Trace, TraceCursor};

/// How many states one walk finds the slices of. The longer the last walk was, the more, so that reading
/// them all in order takes few walks.
const WINDOW: RangeInclusive<usize> = 512..=1 << 17;

/// How a slice depends on a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StatementUsage {
    pub(crate) statement: StatementId,
    /// Its kept steps, those in conditions too. None, if it only has to fail for an `owise` equation, or is a
    /// membership that matching may have used.
    pub(crate) steps: u64,
}

/// It holds no term. Each method must be given the trace that it was made from.
pub(crate) struct TraceSlice {
    mode: Mode,
    /// Whether it is the slice of a derivation that a step rests on.
    is_nested: bool,
    /// The criteria by the offsets of the events that they follow, and the goals.
    stops: BTreeMap<usize, ObservationPoint>,
    goals: Option<Vec<Variable>>,
    at_end: Demand,
    at_start: Demand,
    findings: Findings,
    window: RefCell<FxHashMap<usize, Snapshot>>,
    window_size: Cell<usize>,
    /// A forward slice has only this, its mode and its findings.
    forward: Option<ForwardSlice>,
}

impl TraceSlice {
    /// `detail` is that at which the criterion numbers its states. The slice can be read at any.
    pub(crate) fn new(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> TraceSlice {
        let mut slice = TraceSlice::prepare(trace, store, detail, criterion, mode);
        slice.walk_all(trace, store, detail);
        slice
    }

    /// What the symbols at some positions of the state after step `number` went on to affect.
    pub(crate) fn forward(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        number: usize,
        targets: Vec<Target>,
        mode: Mode,
    ) -> TraceSlice {
        TraceSlice::from_flow(mode, ForwardSlice::new(trace, store, (detail, number), targets, mode))
    }

    fn from_flow(mode: Mode, (forward, findings): (ForwardSlice, Findings)) -> TraceSlice {
        TraceSlice { forward: Some(forward), findings, ..TraceSlice::blank(mode) }
    }

    fn blank(mode: Mode) -> TraceSlice {
        TraceSlice {
            mode,
            is_nested: false,
            stops: BTreeMap::new(),
            goals: None,
            at_end: Demand::Any,
            at_start: Demand::Any,
            findings: Findings::default(),
            window: RefCell::default(),
            window_size: Cell::new(*WINDOW.start()),
            forward: None,
        }
    }

    /// Turns each criterion into a demand on its state as it stands in the log.
    fn prepare(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> TraceSlice {
        let mut slice = TraceSlice { goals: criterion.goals.clone(), ..TraceSlice::blank(mode) };
        if slice.goals.is_some() {
            slice.stops.extend(
                trace
                    .goals()
                    .iter()
                    .map(|&at| (at, ObservationPoint { at, is_goal: true, ..ObservationPoint::default() })),
            );
        }
        let mut states: Vec<_> = criterion.states.iter().collect();
        states.sort_by_key(|(number, _)| number);
        let mark = store.mark();
        let mut cursor = trace.cursor(store);
        let mut operations = DemandOperations::new(store, trace.module(), mode);
        for &(number, Observed(ref demand)) in states {
            let mut moment = trace.moment(operations.store, detail, number);
            let mut state = cursor.raw_state(operations.store, moment);
            let demand = match moment {
                Moment::Unflat(_) => {
                    let (canonical, _) = operations.raise(demand, state, Bias::Narrow);
                    moment = trace.moment(operations.store, detail, number - 1);
                    state = cursor.raw_state(operations.store, moment);
                    operations.lower(canonical, state, Bias::Narrow)
                }
                _ if detail == Detail::All => demand.clone(),
                _ => operations.lower(demand.clone(), state, Bias::Narrow),
            };
            let so_far = match moment {
                Moment::After(at) | Moment::Unflat(at) => slice
                    .stops
                    .entry(at)
                    .or_insert_with(|| ObservationPoint { at, ..ObservationPoint::default() })
                    .criterion
                    .get_or_insert_default(),
                Moment::Start => &mut slice.at_start,
            };
            *so_far = operations.union(std::mem::take(so_far), &demand, state);
        }
        store.release(mark);
        slice
    }

    fn stops_watching(&self, offsets: impl IntoIterator<Item = usize>) -> Vec<ObservationPoint> {
        let mut stops = self.stops.clone();
        for at in offsets {
            stops
                .entry(at)
                .or_insert_with(|| ObservationPoint { at, ..ObservationPoint::default() })
                .watched = true;
        }
        stops.into_values().collect()
    }

    fn walk_all(&mut self, trace: &Trace, store: &mut Store, detail: Detail) {
        let first = offset(trace.moment(store, detail, 0));
        let term = trace.first(store);
        let mut walker = Walker::new(trace, store, self.mode, self.stops_watching(first), None);
        walker.observed_goals = self.goals.as_deref();
        let demand = walker.run(self.at_end.clone());
        let at_start = walker.operations.union(demand, &self.at_start, term);
        let Walker { findings, snapshots, .. } = walker;
        (self.at_start, self.findings) = (at_start, findings);
        self.findings.assumptions.reverse();
        self.window.get_mut().extend(snapshots);
    }

    /// The slice of the state before step `number` that something in the state after it comes from.
    pub(crate) fn origins(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        number: usize,
        observed: Observed,
        mode: Mode,
    ) -> TermSlice {
        let criterion = SlicingCriterion { states: vec![(number, observed)], goals: None };
        let mut slice = TraceSlice::prepare(trace, store, detail, &criterion, mode);
        match offset(trace.moment(store, detail, number - 1)) {
            // The walk need go no further back than that state.
            Some(at) => slice.watch(trace, store, [at].into_iter().chain(slice.stops.keys().copied())),
            None => slice.walk_all(trace, store, detail),
        }
        slice.state(trace, &mut trace.cursor(store), store, detail, number - 1)
    }

    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    /// Whether a step is kept, at any detail. A rule with its simplification is kept if any part of it is.
    #[inline]
    pub(crate) fn keeps(&self, step: &Outline) -> bool {
        let events = if step.kind == StepKind::Flat { &self.findings.flats } else { &self.findings.kept };
        events.any(step.first..step.last + 1)
    }

    /// The kept steps from number `from` on. It builds no term.
    pub(crate) fn kept<'s>(
        &'s self,
        trace: &'s Trace,
        store: &mut Store,
        detail: Detail,
        from: usize,
    ) -> impl Iterator<Item = Outline> + use<'s> {
        trace.outline(store, detail, from).filter(move |step| self.keeps(step))
    }

    /// The statements that the slice depends on, in the order of the module.
    pub(crate) fn statements(&self) -> impl Iterator<Item = StatementUsage> {
        let Findings { applied, failed, .. } = &self.findings;
        let used =
            applied.iter().zip(failed).enumerate().filter(|&(_, (&steps, &failed))| steps > 0 || failed);
        used.map(|(at, (&steps, _))| StatementUsage { statement: StatementId(at as u32), steps })
    }

    /// In `data` mode, the conditions that were not followed, in order, and how many there are in all: a very
    /// long list is cut at its start.
    pub(crate) fn assumptions(&self) -> (&[Assumption], usize) {
        (&self.findings.assumptions, self.findings.assumed)
    }

    /// What it needs of the term that the trace starts from, as a criterion for a trace that leads there.
    pub(crate) fn observed_at_start(&self) -> Observed {
        Observed(self.at_start.clone())
    }

    /// The slice of the state after step `number`; 0 is the first state. Asking in ascending order is quickest.
    pub(crate) fn state(
        &self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        store: &mut Store,
        detail: Detail,
        number: usize,
    ) -> TermSlice {
        if let Some(forward) = &self.forward {
            return forward.state(trace, cursor, store, detail, number);
        }
        let moment = trace.moment(store, detail, number);
        let mut state = cursor.raw_state(store, moment);
        let mut demand = match moment {
            Moment::Start => self.at_start.clone(),
            Moment::After(at) => {
                // The first slice must say all that is needed, even where a simplification led up to it.
                let Snapshot { made, after, .. } = self.snapshot(trace, store, detail, number, at);
                made.filter(|_| number > 0).unwrap_or(after)
            }
            Moment::Unflat(at) => self.snapshot(trace, store, detail, number, at).before,
        };
        let mut operations = DemandOperations::new(store, trace.module(), self.mode);
        if let Moment::Unflat(_) = moment {
            let before = cursor.state(operations.store, detail, number - 1);
            let (canonical, _) = operations.raise(&demand, before, Bias::Wide);
            demand = operations.lower(canonical, state, Bias::Wide);
        } else if detail != Detail::All {
            (demand, state) =
                operations.raise(&demand, state, if number == 0 { Bias::Narrow } else { Bias::Wide });
        }
        let absorbed = self.absorbed_by(offset(moment)).collect();
        TermSlice::new(
            store,
            &demand,
            state,
            &SliceDisplay { absorbed, first: number == 0 && !self.is_nested },
        )
    }

    /// The slice of `state`, which is the state as it stands just before a step of [`Detail::All`] and its
    /// unflat. That of the step before may differ in which of two equal elements it shows.
    pub(crate) fn before(&self, trace: &Trace, store: &mut Store, step: Outline, state: Term) -> TermSlice {
        let demand = self.snapshot(trace, store, Detail::All, step.number, step.first).before;
        let absorbed = self.absorbed_by(step.first.checked_sub(1)).collect();
        TermSlice::new(store, &demand, state, &SliceDisplay { absorbed, first: false })
    }

    fn absorbed_by(&self, at: Option<usize>) -> impl Iterator<Item = SymbolId> {
        let by = at.map_or(0, |at| at + 1);
        self.findings.absorbed.iter().filter(move |&(_, &since)| since <= by).map(|(&symbol, _)| symbol)
    }

    /// The derivations that a step rests on, as [`TraceCursor::nested`] gives them, each with its slice if it is
    /// needed.
    pub(crate) fn nested(
        &self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        store: &mut Store,
        detail: Detail,
        step: Outline,
    ) -> Vec<(Nested, Option<TraceSlice>)> {
        let nested = cursor.nested(store, step);
        if nested.is_empty() || !self.findings.kept.any(step.first..step.first + 1) {
            return nested.into_iter().map(|nested| (nested, None)).collect();
        }
        if let Some(forward) = &self.forward {
            let with_slice = |nested| {
                let flow = forward.nested(trace, store, step, &nested);
                (nested, flow.map(|flow| TraceSlice::from_flow(self.mode, flow)))
            };
            return nested.into_iter().map(with_slice).collect();
        }
        let demands = self.snapshot(trace, store, detail, step.number, step.first).nested;
        let with_slice = |nested: Nested| {
            let demand = demands.iter().find(|(start, _)| *start == nested.trace.events().start);
            let slice = demand.filter(|(_, demand)| !demand.is_any()).map(|(_, demand)| {
                let mut slice =
                    TraceSlice { at_end: demand.clone(), is_nested: true, ..TraceSlice::blank(self.mode) };
                slice.walk_all(&nested.trace, store, Detail::Equations);
                slice
                    .findings
                    .absorbed
                    .extend(self.absorbed_by(step.first.checked_sub(1)).map(|symbol| (symbol, 0)));
                slice
            });
            (nested, slice)
        };
        nested.into_iter().map(with_slice).collect()
    }

    /// The demands around the event at `at`, which belongs to step `number`.
    fn snapshot(
        &self,
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        number: usize,
        at: usize,
    ) -> Snapshot {
        if !self.window.borrow().contains_key(&at) {
            let steps = trace.outline(store, detail, number).take(self.window_size.get());
            let offsets: Vec<usize> = steps.flat_map(|step| [step.first, step.last]).chain([at]).collect();
            self.watch(trace, store, offsets);
        }
        self.window.borrow()[&at].clone()
    }

    fn watch(&self, trace: &Trace, store: &mut Store, offsets: impl IntoIterator<Item = usize>) {
        let mut walker =
            Walker::new(trace, store, self.mode, self.stops_watching(offsets), Some(&self.findings));
        walker.observed_goals = self.goals.as_deref();
        walker.run(self.at_end.clone());
        let per_snapshot = walker.effort.snapshots.div_ceil(walker.snapshots.len().max(1)).max(1);
        self.window_size.set((walker.effort.moves / 16 / per_snapshot).clamp(*WINDOW.start(), *WINDOW.end()));
        self.window.replace(walker.snapshots.into_iter().collect());
    }
}

fn offset(moment: Moment) -> Option<usize> {
    match moment {
        Moment::Start => None,
        Moment::After(at) | Moment::Unflat(at) => Some(at),
    }
}
