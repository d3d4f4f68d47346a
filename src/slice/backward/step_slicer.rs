//! What slicing one step works with, and what it asks of the walk around it.

use crate::slice::Mode;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::pattern::StatementInstance;
use crate::slice::demand::term::Demand;
use crate::slice::findings::Findings;
use crate::slice::replay_buffer::ReplayBuffer;
use crate::term::{Store, Term};
use crate::trace::{Attempt, LogOffset, Trace};

pub(super) struct StepSlicer<'a> {
    pub(super) operations: DemandOperations<'a>,
    pub(super) buffer: ReplayBuffer<'a>,
    pub(super) findings: Findings,
    /// The offset of the step of the trace itself that is being sliced, or that holds what is.
    pub(super) now: LogOffset,
}

impl<'a> StepSlicer<'a> {
    pub(super) fn new(trace: &'a Trace, store: &'a mut Store, mode: Mode, findings: Findings) -> Self {
        Self {
            buffer: ReplayBuffer::new(trace, store),
            operations: DemandOperations::new(store, trace, mode),
            findings,
            now: LogOffset::START,
        }
    }
}

/// A step's conditions are derivations of their own, so slicing a step and walking a derivation call each other.
pub(super) trait DerivationSlicer<'a> {
    fn step_slicer(&mut self) -> &mut StepSlicer<'a>;

    /// Notes what is needed of the result of one subtrace of an attempt's conditions.
    fn note_subtrace(&mut self, attempt: Attempt, number: usize, demand: &Demand);

    /// Keeps all steps of that subtrace, if it is plain that this demand on its result needs all of its first term.
    fn keeps_all_of_subtrace(&mut self, attempt: Attempt, number: usize, demand: &Demand) -> bool;

    /// The demand on `start`, the first term of that subtrace, for a demand on its result.
    fn slice_subtrace(&mut self, attempt: Attempt, number: usize, start: Term, demand: Demand) -> Demand;
}

/// Slices one subtrace of a condition for a demand on its result, and hands what that needs to the variables. If the
/// subtrace goes on from the one before, gives the demand on where that ended.
pub(super) fn subtrace<'a>(
    walk: &mut impl DerivationSlicer<'a>,
    attempt: Attempt,
    number: usize,
    demand: Demand,
    needs: &mut [Demand],
) -> Option<Demand> {
    walk.note_subtrace(attempt, number, &demand);
    let buffer = &walk.step_slicer().buffer;
    let schema = buffer.replay.schema(attempt);
    let node = schema.subtraces[number].start.map(|start| &schema.nodes[start]);
    let is_constant = node.is_some_and(|node| node.children.is_empty() && !node.is_variable());
    if is_constant && buffer.replay.subtrace(attempt, number).is_empty() {
        return None;
    }
    // All of a term can be handed to its variables without the term.
    let (demand, start) = if walk.keeps_all_of_subtrace(attempt, number, &demand) {
        (demand, Term::UNSET)
    } else {
        let StepSlicer { operations, buffer, .. } = walk.step_slicer();
        let start = buffer.replay.subtrace_start(attempt, number, operations.store);
        (walk.slice_subtrace(attempt, number, start, demand), start)
    };
    let Some(node) = node else { return Some(demand) };
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    operations.hand_over(StatementInstance::of(&buffer.replay, attempt), node, demand, start, needs);
    None
}
