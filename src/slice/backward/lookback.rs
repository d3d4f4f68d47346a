//! Sorts that a term loses for a moment and gets back.
//!
//! `< N > => < N - 1 >` turns a natural number into an integer expression, which then becomes a natural number
//! again. If only the sort is needed, neither step is: the number had it all along. Seen from the end, though,
//! the subtraction looks like the cause of the sort. So before a step is kept for a sort, the walk looks a
//! little further back, for a point that meets the demand with no step kept on the way. It looks no further than the
//! rule step that it is in, so that what it finds does not depend on where the checkpoints are.

use super::path::DemandPath;
use super::step_slicer::StepSlicer;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::pattern::StatementInstance;
use crate::slice::demand::term::Demand;
use crate::slice::replay_buffer::ReplayBuffer;
use crate::trace::{Action, Effect, LogOffset, Move, Record, Replay};

/// How many moves it looks back over.
const REACH: usize = 64;

/// For a hole that lacks its sort before the move `first`: the offset from which no step is needed for that sort.
pub(super) fn look_back(
    slicer: &mut StepSlicer,
    path: &DemandPath,
    record: &Record,
    first: &Move,
    hole: Demand,
) -> Option<LogOffset> {
    let absorbing = slicer.operations.absorbing.len();
    let found = walk_back(slicer, path, record, first, hole);
    slicer.operations.absorbing.truncate(absorbing);
    found
}

/// Walks on as if every hole passed every move, changing nothing. Gives the offset of a statement before
/// which the holes do have their sorts, unless a step would have to be kept first.
fn walk_back(
    slicer: &mut StepSlicer,
    path: &DemandPath,
    record: &Record,
    first: &Move,
    mut demand: Demand,
) -> Option<LogOffset> {
    let StepSlicer { operations, buffer, .. } = slicer;
    let mut next = start_of(buffer, first, buffer.moves.len());
    let (mut outer, mut inner) = (path.0.len(), Vec::new());
    for _ in 0..REACH {
        next = next.checked_sub(1).filter(|&next| next >= buffer.base)?;
        let step = buffer.moves[next].clone();
        if record.starts_rule_step(step.at + 1..first.at + 1) {
            return None;
        }
        match step.action {
            Action::Enter => {
                let (context, index) = inner.pop().or_else(|| {
                    outer -= 1;
                    let frame = &path.0[outer];
                    // A later walk may not go into a long subderivation, and must find the same.
                    frame.long.is_none().then(|| (frame.context.clone(), frame.index))
                })?;
                demand = operations.ascend(context, step.before, index, demand);
            }
            Action::Leave { .. } | Action::Skip { .. } if demand.is_hole() => {
                next = start_of(buffer, &step, next)
            }
            Action::Leave { index, result } | Action::Skip { index, result, .. } => {
                let (context, argument) = operations.descend(
                    demand,
                    index as usize,
                    buffer.made_at_top(&step, next).then_some(result),
                );
                if argument.is_hole() {
                    next = start_of(buffer, &step, next);
                    demand = operations.ascend(context, step.before, index as usize, argument);
                } else if matches!(step.action, Action::Leave { .. }) {
                    inner.push((context, index as usize));
                    demand = argument;
                } else {
                    return None;
                }
            }
            Action::Apply { ref attempts } => {
                demand = without(operations, &buffer.replay, attempts.end - 1, demand)?;
                if inner.is_empty() && operations.plainly_meets(&demand, step.before) {
                    return Some(step.at);
                }
            }
            _ if demand.is_hole() => {}
            Action::Flat { .. } => demand = operations.unflatten(&buffer.replay, &step, demand),
            Action::Builtin | Action::Branch(_) | Action::Reuse(_) => return None,
        }
    }
    None
}

/// Where in the buffer a move begins, given where it is: a subderivation begins with its first move.
fn start_of(buffer: &ReplayBuffer, step: &Move, at: usize) -> usize {
    let is_subderivation = matches!(step.action, Action::Leave { .. });
    is_subderivation
        .then(|| buffer.moves[..at].iter().rposition(|other| other.at == step.at))
        .flatten()
        .unwrap_or(at)
}

/// The demand before a statement applied, if it is not kept.
fn without(
    operations: &mut DemandOperations,
    replay: &Replay,
    attempt: u32,
    demand: Demand,
) -> Option<Demand> {
    let attempt = replay.attempt(attempt);
    let step = StatementInstance { schema: replay.schema(attempt), slots: replay.slots(attempt) };
    match step.schema.effect {
        Effect::Goal | Effect::Refuted => None,
        _ if demand.is_hole() => Some(demand),
        Effect::Membership(_) => (!demand.settled().is_whole()).then_some(demand),
        Effect::Equation(rhs) | Effect::Rule(rhs) => operations.pass_through(step, rhs, &demand),
    }
}
