//! What an equation needs besides its own match: that the equations which are tried before it go on failing.
//!
//! ```text
//! ceq fee(W, N) = 0 if N > 100 .
//! eq fee(member, N) = 1 .
//! eq fee(W, N) = 5 [owise] .
//! ```
//!
//! `fee(guest, 7)` gives 5 because `guest` is not `member` and 7 is not above 100. The first reason is a clash with a
//! pattern (`demand/clash`). The second is a *refutation*: the log holds the conditions that failed, and they are
//! sliced like any others. `paper` asks this only of an `owise` equation, and the other modes of every equation.

use std::ops::Range;

use smallvec::SmallVec;

use super::step_slicer::{DerivationSlicer, StepSlicer, subtrace};
use crate::slice::Mode;
use crate::slice::competitors::Competitor;
use crate::slice::demand::clash::{FailingMatch, VariableRead};
use crate::slice::demand::pattern::{Needs, no_needs};
use crate::slice::demand::term::Demand;
use crate::term::Term;
use crate::theory::Condition;
use crate::trace::Attempt;

/// Adds to the demand on `term` what makes the competitors of the last of `attempts` fail on it. The other attempts
/// are the matches that their conditions refuted.
pub(super) fn keep_competitors_failing<'a>(
    walk: &mut impl DerivationSlicer<'a>,
    attempts: Range<u32>,
    term: Term,
    mut demand: Demand,
) -> Demand {
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    let (module, competing, symbol) =
        (operations.module, operations.competing, operations.store.symbol(term));
    let applied = buffer.replay.schema(buffer.replay.attempt(attempts.end - 1));
    if competing.is_built_in(symbol) {
        demand = Demand::Whole;
    }
    if demand.is_whole() && attempts.len() == 1 {
        return demand;
    }
    for competitor in competing.before_at(module, applied.statement, symbol) {
        // A trace saved by the first release has refutations only of ordinary equations before an `owise` one.
        let (mut reads, mut is_recorded) = (Vec::new(), applied.owise && !module.statement(competitor).owise);
        for number in attempts.start..attempts.end - 1 {
            let replay = &walk.step_slicer().buffer.replay;
            let attempt = replay.attempt(number);
            if replay.schema(attempt).statement == competitor {
                reads.extend(refutation(walk, attempt));
                is_recorded = true;
            }
        }
        demand = walk.step_slicer().operations.keep_failing(
            competitor,
            is_recorded.then_some(reads),
            demand,
            term,
        );
    }
    demand
}

/// What the failed condition of an attempt read. Of the conditions before it, only those that bind matter:
/// it does no harm if one of the others fails too.
fn refutation<'a>(walk: &mut impl DerivationSlicer<'a>, attempt: Attempt) -> Vec<VariableRead<'a>> {
    let slicer = walk.step_slicer();
    let (module, schema) = (slicer.operations.module, slicer.buffer.replay.schema(attempt));
    let statement = module.statement(schema.statement);
    let Competitor { variables, repeated, .. } =
        slicer.operations.competing.competitor(module, schema.statement);
    let mut needs = no_needs(schema.variables.len());
    let failed = schema.subtraces.last().map_or(0, |subtrace| subtrace.condition);
    if slicer.operations.mode == Mode::Data {
        slicer.assume(attempt, &(0..=failed).collect::<Vec<_>>(), false, &needs);
        return Vec::new();
    }
    let values = SmallVec::<[Term; 8]>::from_slice(&slicer.buffer.replay.slots(attempt)[..variables.len()]);
    let reads = |needs: &Needs| {
        let needed = variables.iter().zip(&values).zip(needs).filter(|(_, need)| !need.is_any());
        needed
            .map(|((variable, &value), need)| VariableRead { variable, value, demand: need.clone() })
            .collect()
    };
    let mut other_side = None;
    for (number, own) in schema.subtraces.iter().enumerate().rev() {
        let condition = &statement.conditions[own.condition];
        if own.condition != failed && condition.pattern().is_none() {
            continue;
        }
        let StepSlicer { operations, buffer, .. } = walk.step_slicer();
        let result = buffer.replay.subtrace_result(attempt, number, operations.store);
        let demand = match (other_side.take(), condition) {
            (Some(demand), _) => demand,
            (_, Condition::Equal(..)) => {
                let left = buffer.replay.subtrace_result(attempt, number - 1, operations.store);
                let [first, second] = operations.difference(left, result);
                other_side = Some(first);
                second
            }
            (_, Condition::Sort(_, sort)) => operations.lacking(result, *sort),
            (_, Condition::Match { pattern, .. } | Condition::Rewrite { pattern, .. }) => {
                FailingMatch::new(operations, repeated, reads(&needs)).confine(pattern, result, false)
            }
        };
        subtrace(walk, attempt, number, demand, &mut needs);
    }
    reads(&needs)
}
