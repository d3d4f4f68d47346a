//! Sorts that a term loses for a moment and gets back.
//!
//! `< N > => < N - 1 >` turns a natural number into an integer expression, which then becomes a natural number
//! again. If only the sort is needed, neither step is: the number had it all along. Seen from the end, though,
//! the subtraction looks like the cause of the sort. So before a step is kept for a sort, the walk looks a
//! little further back, for a point that meets the demand with no step kept on the way. It looks no further than the
//! rule step that it is in, so that what it finds does not depend on where the checkpoints are.

use super::pass_through::StatementInstance;
use super::walk::Walker;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::term::{Demand, spend};
use crate::term::Term;
use crate::trace::{Action, Effect, Move};

/// How many moves it looks back over, and how many symbols it checks there.
const REACH: usize = 64;
const CHECKED: usize = 256;

impl Walker<'_> {
    /// Whether the demand is a hole that can do without a move, which has just been taken off the tape.
    #[inline]
    pub(super) fn passes(&mut self, step: &Move, demand: &Demand) -> bool {
        demand.is_hole()
            && (self.operations.fits_hole(demand, step.before) || self.held_earlier(step, demand))
    }

    fn held_earlier(&mut self, step: &Move, hole: &Demand) -> bool {
        if step.at < self.segment.held_since {
            let absorbing = self.operations.absorbing.len();
            self.segment.held_since = self.look_back(step, hole.clone()).unwrap_or(usize::MAX);
            self.operations.absorbing.truncate(absorbing);
        }
        step.at >= self.segment.held_since
    }

    /// Walks on as if every hole passed every move, changing nothing. Gives the offset of a statement before
    /// which the holes do have their sorts, unless a step would have to be kept first.
    fn look_back(&mut self, first: &Move, mut demand: Demand) -> Option<usize> {
        let mut next = self.start_of(first, self.tape.len());
        let (mut outer, mut inner) = (self.frames.len(), Vec::new());
        for _ in 0..REACH {
            next = next.checked_sub(1).filter(|&next| next >= self.segment.base)?;
            let step = self.tape[next].clone();
            if self.trace.record().starts_rule_step(step.at + 1..first.at + 1) {
                return None;
            }
            match step.action {
                Action::Enter => {
                    let (context, index) = inner.pop().or_else(|| {
                        outer -= 1;
                        self.frames[outer].if_short()
                    })?;
                    demand = self.operations.ascend(context, step.before, index, demand);
                }
                Action::Leave { .. } | Action::Skip { .. } if demand.is_hole() => {
                    next = self.start_of(&step, next)
                }
                Action::Leave { index, result } | Action::Skip { index, result, .. } => {
                    let (context, argument) = self.operations.descend(
                        demand,
                        index as usize,
                        self.made_at_top(&step, next).then_some(result),
                    );
                    if argument.is_hole() {
                        next = self.start_of(&step, next);
                        demand = self.operations.ascend(context, step.before, index as usize, argument);
                    } else if matches!(step.action, Action::Leave { .. }) {
                        inner.push((context, index as usize));
                        demand = argument;
                    } else {
                        return None;
                    }
                }
                Action::Apply { ref attempts } => {
                    demand = self.without(attempts.end - 1, demand)?;
                    if inner.is_empty() && self.operations.plainly_meets(&demand, step.before) {
                        return (!self.has_criterion_from(step.at)).then_some(step.at);
                    }
                }
                _ if demand.is_hole() => {}
                Action::Flat { .. } => demand = self.unflatten(&step, demand),
                Action::Builtin | Action::Branch(_) | Action::Reuse(_) => return None,
            }
        }
        None
    }

    /// Where on the tape a move begins, given where it is: a subderivation begins with its first move.
    fn start_of(&self, step: &Move, at: usize) -> usize {
        let is_subderivation = matches!(step.action, Action::Leave { .. });
        is_subderivation
            .then(|| self.tape[..at].iter().rposition(|other| other.at == step.at))
            .flatten()
            .unwrap_or(at)
    }

    /// The demand before a statement applied, if it is not kept.
    fn without(&mut self, attempt: u32, demand: Demand) -> Option<Demand> {
        let attempt = self.replay.attempt(attempt);
        let step =
            StatementInstance { schema: self.replay.schema(attempt), slots: self.replay.slots(attempt) };
        match step.schema.effect {
            Effect::Goal | Effect::Refuted => None,
            _ if demand.is_hole() => Some(demand),
            Effect::Membership(_) => (!demand.settled().is_whole()).then_some(demand),
            Effect::Equation(rhs) | Effect::Rule(rhs) => self.operations.pass_through(step, rhs, &demand),
        }
    }
}

impl DemandOperations<'_> {
    /// Whether the terms in all holes have their sorts. It says no once it has looked at [`CHECKED`] of them.
    pub(super) fn plainly_meets(&self, demand: &Demand, term: Term) -> bool {
        self.meets(demand, term, &mut { CHECKED })
    }

    fn meets(&self, demand: &Demand, term: Term, budget: &mut usize) -> bool {
        match demand {
            Demand::Whole => true,
            Demand::Symbol(node) => {
                let mut arguments = node.children.iter().zip(self.store.arguments(term));
                arguments.all(|(child, argument)| spend(budget) && self.meets(child, argument, budget))
            }
            Demand::Collection(row) => row.runs().indexed().all(|(start, run)| {
                let element = |index| self.store.element(row.symbol, term, index);
                let plainly =
                    run.demand.is_whole() || (run.gap.is_some() && self.fits_hole(&run.demand, term));
                (plainly && spend(budget))
                    || (start..start + run.count)
                        .all(|at| spend(budget) && self.meets(&run.demand, element(at), budget))
            }),
            hole => self.fits_hole(hole, term),
        }
    }
}
