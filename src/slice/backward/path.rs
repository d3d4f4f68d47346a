//! The demands on the terms around the focus of a backward walk.

use crate::slice::demand::operations::{DemandContext, DemandOperations};
use crate::slice::demand::term::Demand;
use crate::slice::replay_buffer::Allocated;
use crate::term::Term;

/// A term whose argument the walk is in.
pub(super) struct DemandFrame {
    pub(super) context: DemandContext,
    pub(super) term: Term,
    pub(super) index: usize,
    /// Set if the argument's derivation is long, and was replayed only when the walk came to it.
    pub(super) long: Option<Box<LongSubderivation>>,
}

pub(super) struct LongSubderivation {
    /// What to free at its start.
    pub(super) allocated: Allocated,
    /// Whether the demand before it is saved for later walks.
    pub(super) is_saved: bool,
    /// Within a shared derivation, which this walk may go through again: the demand on its result.
    pub(super) shared_for: Option<Demand>,
}

/// From the state down to the term above the focus.
#[derive(Default)]
pub(super) struct DemandPath(pub(super) Vec<DemandFrame>);

impl DemandPath {
    /// The demand on the whole state, for that on the focus.
    pub(super) fn on_state(&self, operations: &mut DemandOperations, demand: Demand) -> Demand {
        let ascend = |inner, frame: &DemandFrame| {
            operations.ascend(frame.context.clone(), frame.term, frame.index, inner)
        };
        self.0.iter().rev().fold(demand, ascend)
    }

    /// Adds a criterion on the whole state to the demands around the focus, and to that on it, which it gives. `terms`
    /// are those from the state down, as they stand where the criterion holds.
    pub(super) fn observe(
        &mut self,
        operations: &mut DemandOperations,
        terms: &[(Term, usize)],
        criterion: &Demand,
        demand: Demand,
    ) -> Demand {
        let so_far = self.on_state(operations, demand);
        let mut demand = operations.union(so_far, criterion, terms[0].0);
        for (frame, pair) in self.0.iter_mut().zip(terms.windows(2)) {
            if demand.is_hole() && !operations.fits_hole(&demand, frame.term) {
                demand = operations.expand(&demand, pair[0].0);
            }
            (frame.context, demand) = match demand.is_hole() {
                true => (DemandContext::passing(demand), Demand::Any),
                false => operations.descend(demand, frame.index, Some(pair[1].0)),
            };
            // The walk went into this argument before it had a demand on it.
            if let Demand::SequenceHole(..) = demand {
                let result = operations.store.canonical(pair[1].0);
                operations.note_vanishing(&demand, result);
            }
        }
        demand
    }
}
