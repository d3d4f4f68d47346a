//! Value slices: where a value came from, without what only let its steps run.
//!
//! This is thin slicing, after Sridharan, Fink and Bodík, *Thin Slicing*. Only the observed symbols are followed, and the
//! symbols around them just locate them.
//!
//! | A followed symbol that is | Its step | Then follow |
//! |---|---|---|
//! | made by a built-in or an equation | is kept | all that the step read |
//! | made by a rule | is kept | only the variables under it that are followed too |
//! | taken to another holder | is kept | the symbol |
//! | left in its holder, though equations rebuild all around it | is dropped | the symbol |
//!
//! `followed` says what is followed in a term, and `axioms` carries that over flats. `alignment` finds what a statement
//! puts back, `statement` carries symbols over one application, and `walk` over a log.

mod alignment;
mod axioms;
mod followed;
mod statement;
mod walk;

pub(super) use alignment::Alignments;
pub(super) use followed::Followed;
pub(super) use walk::is_only_carried;
use walk::{ValuePurpose, ValueWalk};

use super::demand::canonical::Bias;
use super::demand::operations::DemandOperations;
use super::demand::term::Demand;
use super::findings::Findings;
use super::observation_points::{CriterionPoints, Snapshot, SnapshotWindow};
use super::replay_buffer::ReplayBuffer;
use super::term_slice::tree::SliceDisplay;
use super::{Mode, Observed, SlicingCriterion, TermSlice};
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{StatementId, Variable};
use crate::trace::{Detail, LogOffset, Moment, Outline, StepNumber, Trace, TraceCursor};

#[derive(Default)]
pub(crate) struct ValueSlice {
    pub(super) findings: Findings,
    points: CriterionPoints<Followed>,
    goals: Option<Vec<Variable>>,
    /// The offset of the last step in which a strategy's substitution may have given a followed value.
    substituted: Option<LogOffset>,
    /// The criteria by their moments, with the symbols that locate what they observe, on the states as they stand.
    located: Vec<(Moment, Demand)>,
    at_end: Followed,
    /// The last first.
    at_checkpoints: Vec<Followed>,
    at_start: Demand,
    window: SnapshotWindow<Followed>,
}

impl ValueSlice {
    pub(super) fn new(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
    ) -> Self {
        let mut slice = Self { goals: criterion.goals.clone(), ..Self::default() };
        let (mark, mut cursor, mut at_start) = (store.mark(), trace.cursor(store), Followed::Nothing);
        if slice.goals.is_some() {
            trace.goals().iter().for_each(|&at| slice.points.at(at).is_goal = true);
        }
        slice.points.keep_rule_steps(trace, store, &criterion.rule_steps);
        for (detail, number, observed) in criterion.in_order(detail) {
            let (mut followed, mut demand) = (observed.followed(), observed.demand.clone());
            let observed_at = trace.moment(store, detail, number);
            let mut moment = observed_at;
            let mut state = cursor.raw_state(store, moment);
            let is_unflat = matches!(moment, Moment::Unflat(_));
            if is_unflat {
                // An unflat state is not in the log, so what is observed of it is looked for in the one before.
                let shown = followed.shown(store, state);
                (demand, _) =
                    DemandOperations::new(store, trace, Mode::Value).raise(&shown, state, Bias::Narrow);
                followed = Followed::in_demand(&demand, true);
                moment = trace.moment(store, detail, number - 1);
                state = cursor.raw_state(store, moment);
            }
            if is_unflat || detail != Detail::All {
                followed = followed.lower(store, state);
                demand = DemandOperations::new(store, trace, Mode::Value).lower(demand, state, Bias::Narrow);
            }
            slice.located.push((observed_at, demand));
            let so_far = moment
                .offset()
                .map_or(&mut at_start, |at| slice.points.at(at).criterion.get_or_insert_default());
            *so_far = std::mem::take(so_far).union(&followed, store, state);
        }
        store.release(mark);
        slice.walk_all(trace, store, at_start.clone());
        if slice.follow_substitutions(trace, store) {
            slice.at_checkpoints.clear();
            slice.walk_all(trace, store, at_start);
        }
        slice
    }

    /// A rule's substitution has its values from the variables of the `matchrew`s before it, though no term carries them
    /// there. So once such a rule is kept, the walk must stop at those. Tells whether it is to be repeated for that.
    fn follow_substitutions(&mut self, trace: &Trace, store: &mut Store) -> bool {
        let module = trace.module();
        if !module.has_strategy_steps() {
            return false;
        }
        let is_kept = |id: StatementId| {
            self.findings.applied[id.index()] > 0 && module.statement(id).has_substitution()
        };
        let uses = std::iter::successors(trace.next_application(None, is_kept), |&(at, _)| {
            trace.next_application(Some(at), is_kept)
        });
        let Some((end, _)) = uses.last() else { return false };
        for step in trace.outline(store, Detail::Rules, StepNumber::FIRST).take_while(|step| step.first < end)
        {
            if step.statement.is_some_and(|id| module.statement(id).is_guard()) {
                self.points.at(step.first).is_goal = true;
            }
        }
        self.substituted = Some(end);
        true
    }

    fn walk_all(&mut self, trace: &Trace, store: &mut Store, observed_at_start: Followed) {
        let (mut buffer, mut alignments) = (ReplayBuffer::new(trace, store), Alignments::default());
        let findings = Findings::new(trace.events(), trace.module().statements.len());
        let purpose =
            ValuePurpose::Slice { findings, goals: self.goals.as_deref(), substituted: self.substituted };
        let mut walk =
            ValueWalk::new(trace, store, &mut buffer, &mut alignments, purpose, self.points.watching([]));
        let mut followed = self.at_end.clone();
        for segment in (0..=trace.checkpoints().len()).rev() {
            followed = walk.segment(segment, followed);
            self.at_checkpoints.push(followed.clone());
        }
        if let ValuePurpose::Slice { findings, .. } = walk.purpose {
            self.findings = findings;
        }
        let first = trace.first(store);
        self.at_start = followed.union(&observed_at_start, store, first).shown(store, first);
    }

    /// What is followed around the event at `at`, which belongs to the step with this number.
    fn snapshot(
        &self,
        trace: &Trace,
        store: &mut Store,
        step: (Detail, StepNumber),
        at: LogOffset,
    ) -> Snapshot<Followed> {
        if let Some(offsets) = self.window.missing(trace, store, step, at) {
            let (mut buffer, mut alignments, mut points) =
                (ReplayBuffer::new(trace, store), Alignments::default(), self.points.watching(offsets));
            let (last, resumed) = points.skip_to_watches(trace, &self.at_checkpoints);
            let purpose = ValuePurpose::Slice {
                findings: Findings::new(LogOffset::START..LogOffset::START, trace.module().statements.len()),
                goals: self.goals.as_deref(),
                substituted: self.substituted,
            };
            let mut walk = ValueWalk::new(trace, store, &mut buffer, &mut alignments, purpose, points);
            let (mut followed, mut segments) =
                (resumed.unwrap_or_else(|| self.at_end.clone()), (0..=last).rev());
            while let Some(segment) = segments.next().filter(|_| walk.points.has_watches()) {
                followed = walk.segment(segment, followed);
            }
            self.window.fill(walk.points, buffer.replayed);
        }
        self.window.get(at)
    }

    /// What its criterion follows, for a check: of the state as it stands after each observed event, and of goals.
    pub(crate) fn observed(
        &self,
        trace: &Trace,
        store: &mut Store,
    ) -> (Vec<(LogOffset, TermSlice)>, &[Variable]) {
        let mut cursor = trace.cursor(store);
        let states = self.points.criteria().map(|(at, followed)| {
            let state = cursor.raw_state(store, Moment::After(at));
            (at, TermSlice::new(store, &followed.shown(store, state), state, &SliceDisplay::default()))
        });
        (states.collect(), self.goals.as_deref().unwrap_or_default())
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
        let (followed, state) = match moment {
            Moment::Start => (None, trace.first(store)),
            Moment::After(at) => (
                Some(self.snapshot(trace, store, (detail, number), at).after),
                cursor.raw_state(store, moment),
            ),
            Moment::Unflat(at) => (
                Some(self.snapshot(trace, store, (detail, number), at).before),
                cursor.state(store, detail, number - 1),
            ),
        };
        let mut demand =
            followed.map_or_else(|| self.at_start.clone(), |followed| followed.shown(store, state));
        let mut operations = DemandOperations::new(store, trace, Mode::Value);
        let start = self.located.partition_point(|(own, _)| own.offset() < moment.offset());
        for (_, located) in self.located[start..]
            .iter()
            .take_while(|(own, _)| own.offset() == moment.offset())
            .filter(|(own, _)| *own == moment)
        {
            demand = operations.union(demand, located, state);
        }
        let (demand, state) = operations.on_state(trace, cursor, (detail, number), demand);
        let demand = with_names(&mut operations, demand, state);
        TermSlice::new(
            store,
            &demand,
            state,
            &SliceDisplay { first: number == StepNumber::ZERO, ..SliceDisplay::default() },
        )
    }

    pub(super) fn before(&self, trace: &Trace, store: &mut Store, step: Outline, state: Term) -> TermSlice {
        let followed = self.snapshot(trace, store, (Detail::All, step.number), step.first).before;
        TermSlice::new(store, &followed.shown(store, state), state, &SliceDisplay::default())
    }

    /// The slice of a derivation that a kept step rests on, if anything in its result is followed.
    pub(super) fn nested(
        &self,
        trace: &Trace,
        store: &mut Store,
        (detail, step): (Detail, Outline),
        nested: &Trace,
    ) -> Option<Self> {
        let all = self.snapshot(trace, store, (detail, step.number), step.first).nested;
        let (_, at_end) = all.into_iter().find(|(start, _)| *start == nested.events().start)?;
        let mut slice = Self { at_end, ..Self::default() };
        slice.walk_all(nested, store, Followed::Nothing);
        Some(slice)
    }
}

/// Adds what names the objects and the entries of maps that a slice shows: `< ann : Account | balance : 7, • >` says whose
/// balance is followed, and `< • : • | balance : 7, • >` does not.
fn with_names(operations: &mut DemandOperations, mut demand: Demand, term: Term) -> Demand {
    let partial: Vec<usize> = match demand.bare() {
        Demand::Symbol(node) => (0..node.children.len()).collect(),
        Demand::Collection(row) => row.partial_elements().collect(),
        _ => return demand,
    };
    let name = &operations.signature.symbol(operations.store.symbol(term)).name;
    let names = if name.starts_with("<_:_|") { 2 } else { usize::from(&**name == "_|->_") };
    for index in partial {
        let ((context, inner), argument) =
            (operations.descend(demand, index, None), operations.store.argument(term, index));
        let inner =
            if index < names { Demand::Whole } else { deep(|| with_names(operations, inner, argument)) };
        demand = operations.ascend(context, term, index, inner);
    }
    demand
}
