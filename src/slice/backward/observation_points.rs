//! The events at which the backward walk pauses: to take in a criterion, or to note the demand on a state.

use super::walk::Walker;
use crate::slice::demand::operations::DemandContext;
use crate::slice::demand::term::{Children, Demand};
use crate::trace::{Action, Effect, Moment, Move, TemplateForm};

/// The demands around one step.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    /// On the whole state, as it stands.
    pub(super) before: Demand,
    pub(super) after: Demand,
    /// What to show in place of `after`, if the step is kept only for the sort that it gave. It need not ensure that sort.
    pub(super) made: Option<Demand>,
    /// On the result of each nested derivation that was sliced, by where its events start.
    pub(super) nested: Vec<(usize, Demand)>,
}

/// An event at which the walk has something to do.
#[derive(Clone, Default)]
pub(super) struct ObservationPoint {
    pub(super) at: usize,
    /// A criterion on the state after it.
    pub(super) criterion: Option<Demand>,
    pub(super) is_goal: bool,
    pub(super) watched: bool,
}

impl Walker<'_> {
    #[cold]
    pub(super) fn stop_at(&mut self, step: &Move, stop: ObservationPoint, mut demand: Demand) -> Demand {
        if let Some(criterion) = stop.criterion {
            demand = self.observe(step, &criterion, demand);
        }
        if !stop.watched {
            return self.undo(step, demand);
        }
        let after = demand.clone();
        self.capture = Some(Vec::new());
        let before = self.undo(step, demand);
        let is_for_sort = self.last_kept == Some(step.at) && after.is_hole();
        let made = is_for_sort.then(|| self.source_of_sort(step, &before)).flatten();
        let snapshot = Snapshot {
            before: self.on_state(before.clone()),
            after: self.on_state(after),
            made: made.map(|made| self.on_state(made)),
            nested: self.capture.take().unwrap_or_default(),
        };
        self.snapshots.push((step.at, snapshot));
        self.watches -= 1;
        self.effort.snapshots += 1 + self.frames.len();
        before
    }

    /// For a step that is kept only for the sort that it gave: what it is sure to leave in every instance.
    fn source_of_sort(&self, step: &Move, before: &Demand) -> Option<Demand> {
        let attempts = match &step.action {
            Action::Apply { attempts } => attempts,
            action => return matches!(action, Action::Builtin).then_some(Demand::Whole),
        };
        let schema = self.replay.schema(self.replay.attempt(attempts.end - 1));
        match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) if !schema.in_tower => {
                let top = &schema.nodes[rhs];
                let is_sure = matches!(top.form, TemplateForm::Free | TemplateForm::Literal(_));
                is_sure.then(|| Demand::symbol(Children::from_elem(Demand::Any, top.children.len()), None))
            }
            Effect::Membership(_) => Some(before.clone()),
            _ => None,
        }
    }

    /// The demand on the whole state, for that on the focus.
    fn on_state(&mut self, demand: Demand) -> Demand {
        let Walker { frames, operations, .. } = self;
        frames.iter().rev().fold(demand, |inner, frame| {
            operations.ascend(frame.context.clone(), frame.term, frame.index, inner)
        })
    }

    /// Adds a criterion on the state after a step to the demands on the focus and around it.
    fn observe(&mut self, step: &Move, criterion: &Demand, demand: Demand) -> Demand {
        let store = &mut *self.operations.store;
        let path = self.trace.cursor(store).path(store, Moment::After(step.at));
        let so_far = self.on_state(demand);
        let mut demand = self.operations.union(so_far, criterion, path[0].0);
        for (frame, pair) in self.frames.iter_mut().zip(path.windows(2)) {
            if demand.is_hole() && !self.operations.fits_hole(&demand, frame.term) {
                demand = self.operations.expand(&demand, pair[0].0);
            }
            (frame.context, demand) = match demand.is_hole() {
                true => (DemandContext::passing(demand), Demand::Any),
                false => self.operations.descend(demand, frame.index, Some(pair[1].0)),
            };
            // The walk went into this subderivation before it had a demand on it.
            if let Demand::SequenceHole(..) = demand {
                let result = self.operations.store.canonical(pair[1].0);
                self.operations.note_vanishing(&demand, result);
            }
        }
        demand
    }
}
