//! The events at which a backward walk pauses: to take in a criterion, or to note what is needed of a state.
//!
//! The first walk over a trace keeps only a bit for each step, and what is needed at each checkpoint. The slice of a
//! state is found when it is asked for, by walking again over the segment that holds it with a *watch* on its event.
//! `N` says what is needed of a term: a demand, or the symbols that a value slice follows.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::term::Store;
use crate::trace::{Detail, LogOffset, StepNumber, Trace};

/// How many states one walk finds the slices of. The longer the last walk was, the more, so that reading them all in
/// order takes few walks.
const WINDOW: RangeInclusive<usize> = 512..=1 << 17;

#[derive(Clone, Default)]
pub(crate) struct ObservationPoint<N> {
    pub(crate) at: LogOffset,
    /// What is observed of the whole state after the event, as it stands.
    pub(crate) criterion: Option<N>,
    /// Whether no step of the same simplification comes after the event.
    pub(crate) ends_rule_step: bool,
    pub(crate) is_goal: bool,
    /// Whether the rule that applies here is kept in any case.
    pub(crate) is_kept: bool,
    pub(crate) is_watched: bool,
}

impl<N> ObservationPoint<N> {
    pub(crate) fn observes(&self) -> bool {
        self.criterion.is_some() || self.is_goal || self.is_kept
    }
}

/// The points of a slicing criterion, by their offsets.
#[derive(Clone, Default)]
pub(crate) struct CriterionPoints<N>(BTreeMap<LogOffset, ObservationPoint<N>>);

impl<N: Clone + Default> CriterionPoints<N> {
    pub(crate) fn at(&mut self, at: LogOffset) -> &mut ObservationPoint<N> {
        self.0.entry(at).or_insert_with(|| ObservationPoint { at, ..ObservationPoint::default() })
    }

    /// Has the walk keep the rule steps with these numbers.
    pub(crate) fn keep_rule_steps(&mut self, trace: &Trace, store: &mut Store, numbers: &[StepNumber]) {
        numbers
            .iter()
            .for_each(|&number| self.at(trace.step(store, Detail::Rules, number).first).is_kept = true);
    }

    pub(crate) fn criteria(&self) -> impl Iterator<Item = (LogOffset, &N)> {
        self.0.values().filter_map(|point| Some((point.at, point.criterion.as_ref()?)))
    }

    pub(crate) fn offsets(&self) -> impl Iterator<Item = LogOffset> {
        self.0.keys().copied()
    }

    /// The points for one walk, which also watches some events.
    pub(crate) fn watching(&self, offsets: impl IntoIterator<Item = LogOffset>) -> ObservationPoints<N> {
        let mut all = self.clone();
        offsets.into_iter().for_each(|at| all.at(at).is_watched = true);
        let ahead: Vec<_> = all.0.into_values().collect();
        let watches = ahead.iter().filter(|point| point.is_watched).count();
        ObservationPoints { ahead, watches, snapshots: Vec::new(), snapshot_nodes: 0, nested: None }
    }
}

/// What is needed around one step.
#[derive(Clone, Default)]
pub(crate) struct Snapshot<N> {
    /// Of the whole state, as it stands.
    pub(crate) before: N,
    pub(crate) after: N,
    /// What to show in place of `after`, if the step is kept only for the sort that it gave. It need not ensure that sort.
    pub(crate) made: Option<N>,
    /// Of the result of each nested derivation that was sliced, by where its events start.
    pub(crate) nested: Vec<(LogOffset, N)>,
}

/// The points that one walk has yet to pass, and the snapshots that it has taken.
pub(crate) struct ObservationPoints<N> {
    /// In ascending order.
    ahead: Vec<ObservationPoint<N>>,
    watches: usize,
    snapshots: Vec<(LogOffset, Snapshot<N>)>,
    /// About how many nodes the snapshots took.
    snapshot_nodes: usize,
    /// The nested derivations of the step that is being watched.
    nested: Option<Vec<(LogOffset, N)>>,
}

impl<N: Clone + Default> ObservationPoints<N> {
    /// Whether a point lies at or after this offset.
    #[inline]
    pub(crate) fn any_from(&self, at: LogOffset) -> bool {
        self.ahead.last().is_some_and(|point| point.at >= at)
    }

    /// The points at or after this offset, the last first.
    pub(crate) fn from(&self, at: LogOffset) -> impl Iterator<Item = &ObservationPoint<N>> {
        self.ahead.iter().rev().take_while(move |point| point.at >= at)
    }

    #[inline]
    pub(crate) fn take(&mut self, at: LogOffset) -> Option<ObservationPoint<N>> {
        self.ahead.pop_if(|point| point.at == at)
    }

    pub(crate) fn drop_from(&mut self, at: LogOffset) {
        while self.ahead.pop_if(|point| point.at >= at).is_some() {}
    }

    #[inline]
    pub(crate) fn has_watches(&self) -> bool {
        self.watches > 0
    }

    /// For a walk that follows an earlier one: the last segment with a watch in it, and what was needed at its end,
    /// unless that is the end of the trace. `at_checkpoints` has the last first.
    pub(crate) fn skip_to_watches(&mut self, trace: &Trace, at_checkpoints: &[N]) -> (usize, Option<N>) {
        let segment = trace.segment_at(
            self.ahead.iter().rfind(|point| point.is_watched).map_or(LogOffset::START, |point| point.at),
        );
        let checkpoints = trace.checkpoints();
        let Some(&(end, _)) = checkpoints.get(segment) else { return (segment, None) };
        self.drop_from(end);
        // A walk for the origins of one step follows none that went this far.
        (segment, Some(at_checkpoints.get(checkpoints.len() - 1 - segment).cloned().unwrap_or_default()))
    }

    pub(crate) fn begin_snapshot(&mut self) {
        self.nested = Some(Vec::new());
    }

    #[inline]
    pub(crate) fn note_nested(&mut self, start: LogOffset, needed: &N) {
        if let Some(nested) = &mut self.nested {
            nested.push((start, needed.clone()));
        }
    }

    /// `depth` is that of the step in its state.
    pub(crate) fn end_snapshot(
        &mut self,
        at: LogOffset,
        [before, after]: [N; 2],
        made: Option<N>,
        depth: usize,
    ) {
        self.snapshots
            .push((at, Snapshot { before, after, made, nested: self.nested.take().unwrap_or_default() }));
        self.watches -= 1;
        self.snapshot_nodes += 1 + depth;
    }
}

/// The snapshots of the latest walk.
pub(crate) struct SnapshotWindow<N> {
    snapshots: RefCell<FxHashMap<LogOffset, Snapshot<N>>>,
    size: Cell<usize>,
}

impl<N> Default for SnapshotWindow<N> {
    fn default() -> Self {
        Self { snapshots: RefCell::default(), size: Cell::new(*WINDOW.start()) }
    }
}

impl<N: Clone> SnapshotWindow<N> {
    /// The events to watch in order to have the snapshot at `at`, which belongs to step `number`, unless it is at hand.
    pub(crate) fn missing(
        &self,
        trace: &Trace,
        store: &mut Store,
        (detail, number): (Detail, StepNumber),
        at: LogOffset,
    ) -> Option<Vec<LogOffset>> {
        (!self.snapshots.borrow().contains_key(&at)).then(|| {
            let steps = trace.outline(store, detail, number).take(self.size.get());
            steps.flat_map(|step| [step.first, step.last]).chain([at]).collect()
        })
    }

    pub(crate) fn get(&self, at: LogOffset) -> Snapshot<N> {
        self.snapshots.borrow()[&at].clone()
    }

    /// Takes over the snapshots of a walk that replayed this many moves.
    pub(crate) fn fill(&self, points: ObservationPoints<N>, replayed: usize) {
        let per_snapshot = points.snapshot_nodes.div_ceil(points.snapshots.len().max(1)).max(1);
        self.size.set((replayed / 16 / per_snapshot).clamp(*WINDOW.start(), *WINDOW.end()));
        self.snapshots.replace(points.snapshots.into_iter().collect());
    }
}
