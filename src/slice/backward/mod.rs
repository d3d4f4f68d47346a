//! The backward slicer of modes `paper`, `tight` and `data`.
//!
//! `walk` goes through a log from its end with a demand in hand, and keeps the demands around its focus in a `path`.
//! `statement` carries the demand over a step that is kept, with `competing` for the equations that had to fail and
//! `assumption` for the conditions that `data` does not follow. `lookback` and `rebuild` find steps that look needed and
//! are not, `repeats` spares the walk what it has seen before, `lossless` what it need not see at all, and
//! `counter` adds the draws that a kept one rests on.
//! `guards` adds the tests of a strategy.
//! `descent` takes the demand down to the object level of a descent function, and back up.

mod assumption;
mod competing;
mod counter;
mod descent;
mod guards;
mod lookback;
pub(super) mod lossless;
mod path;
mod rebuild;
mod repeats;
mod statement;
mod step_slicer;
mod walk;

use rustc_hash::FxHashMap;
use walk::{SavedDemands, Walker};

use super::demand::canonical::Bias;
use super::demand::operations::DemandOperations;
use super::demand::term::Demand;
use super::findings::Findings;
use super::observation_points::{CriterionPoints, Snapshot, SnapshotWindow};
use super::term_slice::tree::SliceDisplay;
use super::{Mode, Observed, SlicingCriterion, TermSlice};
use crate::term::{Store, Term};
use crate::theory::Variable;
use crate::trace::{Detail, LogOffset, Moment, Outline, StepNumber, Trace, TraceCursor};

pub(crate) struct BackwardSlice {
    pub(super) mode: Mode,
    pub(super) findings: Findings,
    /// Whether it is the slice of a derivation that a step rests on.
    is_nested: bool,
    points: CriterionPoints<Demand>,
    /// If goals are criteria, those of their variables whose values are observed.
    goals: Option<Vec<Variable>>,
    /// What is observed of unflat states, which are not in the log: by the offset of the step that each prepares for, as a
    /// demand on the state before.
    at_unflats: FxHashMap<LogOffset, Demand>,
    at_end: Demand,
    at_start: Demand,
    saved: SavedDemands,
    window: SnapshotWindow<Demand>,
}

impl BackwardSlice {
    pub(super) fn new(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> Self {
        let mut slice = Self::prepare(trace, store, detail, criterion, mode);
        slice.walk_all(trace, store, detail);
        slice
    }

    /// For a criterion on the state after step `number`. Only the state before that step can be read.
    pub(super) fn of_one_step(
        trace: &Trace,
        store: &mut Store,
        (detail, number): (Detail, StepNumber),
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> Self {
        let mut slice = Self::prepare(trace, store, detail, criterion, mode);
        match trace.moment(store, detail, number - 1).offset() {
            Some(at) => slice.watch(trace, store, [at].into_iter().chain(slice.points.offsets())),
            None => slice.walk_all(trace, store, detail),
        }
        slice
    }

    fn blank(mode: Mode) -> Self {
        let (findings, points, at_unflats, saved, window) = Default::default();
        let (at_end, at_start) = (Demand::Any, Demand::Any);
        Self {
            mode,
            findings,
            is_nested: false,
            points,
            goals: None,
            at_unflats,
            at_end,
            at_start,
            saved,
            window,
        }
    }

    /// Turns each criterion into a demand on its state as it stands in the log.
    fn prepare(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> Self {
        let mut slice = Self { goals: criterion.goals.clone(), ..Self::blank(mode) };
        if slice.goals.is_some() {
            trace.goals().iter().for_each(|&at| slice.points.at(at).is_goal = true);
        }
        slice.points.keep_rule_steps(trace, store, &criterion.rule_steps);
        let (mark, mut cursor) = (store.mark(), trace.cursor(store));
        let mut operations = DemandOperations::new(store, trace, mode);
        for (detail, number, observed) in criterion.in_order(detail) {
            let (last, mut demand) = (trace.last(operations.store, detail), observed.demand.clone());
            let mut moment = trace.moment(operations.store, detail, number);
            let mut state = cursor.raw_state(operations.store, moment);
            if number == last && mode != Mode::Paper {
                let result = cursor.state(operations.store, detail, number);
                demand = operations.keep_normal_throughout(demand, result);
                slice.findings.has_gone_past_paper |= operations.has_gone_past_paper;
            }
            if let Moment::Unflat(at) = moment {
                (demand, _) = operations.raise(&demand, state, Bias::Narrow);
                moment = trace.moment(operations.store, detail, number - 1);
                state = cursor.raw_state(operations.store, moment);
                demand = operations.lower(demand, state, Bias::Narrow);
                let so_far = slice.at_unflats.entry(at).or_default();
                *so_far = operations.union(std::mem::take(so_far), &demand, state);
            } else if detail != Detail::All {
                demand = operations.lower(demand, state, Bias::Narrow);
            }
            let so_far = match moment.offset() {
                Some(at) => {
                    let point = slice.points.at(at);
                    point.ends_rule_step =
                        detail == Detail::Rules || (number == last && detail == Detail::Equations);
                    point.criterion.get_or_insert_default()
                }
                None => &mut slice.at_start,
            };
            *so_far = operations.union(std::mem::take(so_far), &demand, state);
        }
        store.release(mark);
        slice
    }

    fn walker<'a>(
        &'a self,
        trace: &'a Trace,
        store: &'a mut Store,
        watched: impl IntoIterator<Item = LogOffset>,
        earlier: Option<&'a SavedDemands>,
    ) -> Walker<'a> {
        let mut walker = Walker::new(trace, store, self.mode, self.points.watching(watched), earlier);
        walker.observed_goals = self.goals.as_deref();
        walker
    }

    fn walk_all(&mut self, trace: &Trace, store: &mut Store, detail: Detail) {
        let (first, term) = (trace.moment(store, detail, StepNumber::ZERO).offset(), trace.first(store));
        let mut walked = self.walker(trace, store, first, None).run(self.at_end.clone());
        if guards::keep_guards(
            trace,
            store,
            Some(&walked.findings).filter(|_| !self.is_nested),
            &mut self.points,
        ) {
            walked = self.walker(trace, store, first, None).run(self.at_end.clone());
        }
        if let Some(draw) = walked.last_draw
            && counter::observe_draws_before(draw, trace, store, &mut self.points)
        {
            walked = self.walker(trace, store, first, None).run(self.at_end.clone());
        }
        self.at_start =
            DemandOperations::new(store, trace, self.mode).union(walked.at_start, &self.at_start, term);
        walked.findings.has_gone_past_paper |= self.findings.has_gone_past_paper;
        (self.findings, self.saved) = (walked.findings, walked.saved);
        self.findings.assumptions.reverse();
        self.window.fill(walked.points, 0);
    }

    fn watch(&self, trace: &Trace, store: &mut Store, offsets: impl IntoIterator<Item = LogOffset>) {
        let walked = self.walker(trace, store, offsets, Some(&self.saved)).run(self.at_end.clone());
        self.window.fill(walked.points, walked.replayed);
    }

    /// The demands around the event at `at`, which belongs to the step with this number.
    fn snapshot(
        &self,
        trace: &Trace,
        store: &mut Store,
        step: (Detail, StepNumber),
        at: LogOffset,
    ) -> Snapshot<Demand> {
        if let Some(offsets) = self.window.missing(trace, store, step, at) {
            self.watch(trace, store, offsets);
        }
        self.window.get(at)
    }

    pub(super) fn observed_at_start(&self) -> Observed {
        Observed::needed(self.at_start.clone())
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
        let demand = match moment {
            Moment::Start => self.at_start.clone(),
            Moment::After(at) => {
                // The first slice must say all that is needed, even where a simplification led up to it.
                let Snapshot { made, after, .. } = self.snapshot(trace, store, (detail, number), at);
                made.filter(|_| number > StepNumber::ZERO).unwrap_or(after)
            }
            Moment::Unflat(at) => {
                let (needed, state) = (
                    self.snapshot(trace, store, (detail, number), at).before,
                    cursor.state(store, detail, number - 1),
                );
                DemandOperations::new(store, trace, self.mode).union(
                    needed,
                    self.at_unflats.get(&at).unwrap_or(&Demand::Any),
                    state,
                )
            }
        };
        let (demand, state) =
            DemandOperations::new(store, trace, self.mode).on_state(trace, cursor, (detail, number), demand);
        let absorbed = self.findings.absorbed_by(moment.offset()).collect();
        TermSlice::new(
            store,
            &demand,
            state,
            &SliceDisplay { absorbed, first: number == StepNumber::ZERO && !self.is_nested },
        )
    }

    pub(super) fn before(&self, trace: &Trace, store: &mut Store, step: Outline, state: Term) -> TermSlice {
        let demand = self.snapshot(trace, store, (Detail::All, step.number), step.first).before;
        let absorbed = self.findings.absorbed_by(step.first.checked_sub(1)).collect();
        TermSlice::new(store, &demand, state, &SliceDisplay { absorbed, first: false })
    }

    /// The slice of a derivation that a kept step rests on, if anything of its result is needed.
    pub(super) fn nested(
        &self,
        trace: &Trace,
        store: &mut Store,
        (detail, step): (Detail, Outline),
        nested: &Trace,
    ) -> Option<Self> {
        let demands = self.snapshot(trace, store, (detail, step.number), step.first).nested;
        let (_, at_end) = demands.into_iter().find(|(start, _)| *start == nested.events().start)?;
        let has_guard = || trace.module().has_strategy_steps() && guards::has_guard(nested, nested.events());
        (!at_end.is_any() || has_guard()).then(|| {
            let mut slice = Self { at_end, is_nested: true, ..Self::blank(self.mode) };
            slice.walk_all(nested, store, Detail::Equations);
            // What one condition of the step absorbs shows in the later ones.
            slice
                .findings
                .absorbed
                .extend(self.findings.absorbed_by(Some(step.first)).map(|symbol| (symbol, LogOffset::START)));
            slice
        })
    }
}
