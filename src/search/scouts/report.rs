//! What a scout sends back on a batch of states, and reading it into the graph of states.

use std::collections::VecDeque;
use std::ops::Range;

use crate::engine::{StateArc, StateGraph, Transition};
use crate::term::{ExportedTerm, Exports, Store};
use crate::theory::StatementId;

/// One rule step that a scout took.
#[derive(Clone, Copy)]
pub(super) struct ScoutedStep {
    pub(super) rule: StatementId,
    pub(super) target: ExportedTerm,
    /// The rewrites since the step before.
    pub(super) rewrites: u64,
}

/// A state that some steps lead to, and that the scout did not know.
pub(super) struct Target {
    /// Once the first of those steps has been read.
    pub(super) number: Option<u32>,
    pub(super) failed_goal: Option<u64>,
}

/// The steps from one state, of which some may have been read.
pub(in crate::search) struct ScoutedState {
    pub(in crate::search) number: u32,
    /// Those that are left, among the steps of the report, and how many have been read.
    pub(super) steps: Range<usize>,
    pub(in crate::search) taken: u32,
    pub(super) values: Range<usize>,
    /// The rewrites after the last step, and in all.
    pub(in crate::search) last_rewrites: u64,
    pub(in crate::search) all_rewrites: u64,
}

/// A step that has been read.
pub(in crate::search) struct ScoutedArc {
    pub(in crate::search) arc: StateArc,
    /// The rewrites since the step before.
    pub(in crate::search) rewrites: u64,
    /// If the goal was tried where it leads and has no solution there: the rewrites that this took.
    pub(in crate::search) failed_goal: Option<u64>,
}

#[derive(Default)]
pub(in crate::search) struct Report {
    /// The first states of the batch, in order. The scout has left any others to the explorer.
    pub(in crate::search) states: VecDeque<ScoutedState>,
    pub(super) steps: Vec<ScoutedStep>,
    /// The states that may be new, and by the same numbers what is known of them.
    pub(super) exports: Exports,
    pub(super) targets: Vec<Target>,
    pub(super) values: Vec<(bool, u64)>,
    /// How often each statement applied, of those that did.
    pub(super) fired: Vec<(StatementId, u64)>,
}

impl Report {
    /// An empty report, with room for as much as this one has.
    pub(super) fn with_same_room(&self) -> Self {
        Self {
            states: VecDeque::with_capacity(self.states.len()),
            steps: Vec::with_capacity(self.steps.len()),
            exports: self.exports.with_same_room(),
            targets: Vec::with_capacity(self.targets.len()),
            values: Vec::with_capacity(self.values.len()),
            fired: Vec::new(),
        }
    }

    /// The value in a state of each proposition that was asked about, with the rewrites that it took.
    pub(in crate::search) fn values(&self, state: &ScoutedState) -> &[(bool, u64)] {
        &self.values[state.values.clone()]
    }

    /// Reads the next step from a state, and adds the state that it leads to, whatever the limit on states.
    #[inline]
    pub(in crate::search) fn next_arc(
        &mut self,
        state: &mut ScoutedState,
        graph: &mut StateGraph,
        store: &mut Store,
    ) -> Option<ScoutedArc> {
        let ScoutedStep { rule, target, rewrites } = self.steps[state.steps.next()?];
        let via = Transition { from: state.number, rule, skipped: state.taken };
        state.taken += 1;
        let to = match target {
            ExportedTerm::Member(to) => to,
            ExportedTerm::Other(export) => match &mut self.targets[export as usize] {
                Target { number: Some(to), .. } => *to,
                Target { number, failed_goal } => {
                    let term = self.exports.import(store, export);
                    let arc = graph.add_unchecked(store, via, term);
                    *number = Some(arc.to);
                    return Some(ScoutedArc { arc, rewrites, failed_goal: *failed_goal });
                }
            },
        };
        Some(ScoutedArc { arc: StateArc { via, to, is_new: false }, rewrites, failed_goal: None })
    }
}
