//! Hidden state: a draw from `counter` depends on the draws before it.
//!
//! With `rl new(N) => job(N, counter)`, Bob's job has number 1 because Ann's drew 0, though no term of hers ever
//! reaches his. So once a walk has kept a draw, each earlier one is observed where it was made, and the walk is repeated.

use crate::slice::Mode;
use crate::slice::competitors::is_draw;
use crate::slice::demand::operations::{DemandOperations, sparse};
use crate::slice::demand::term::Demand;
use crate::slice::observation_points::CriterionPoints;
use crate::term::Store;
use crate::trace::{Action, LogOffset, Moment, Replay, Trace};

/// Adds the number that each draw before the offset `end` gave to the criterion. Gives whether there was any.
pub(super) fn observe_draws_before(
    end: LogOffset,
    trace: &Trace,
    store: &mut Store,
    points: &mut CriterionPoints<Demand>,
) -> bool {
    let mut has_draws = false;
    for segment in 0..=trace.segment_at(end) {
        let ((events, state), mark) = (trace.segment(store, segment), store.mark());
        let (mut replay, mut cursor) =
            (Replay::new(trace.record(), events.start, state), trace.cursor(store));
        while let Some(step) = replay.advance(events.end.min(end), LogOffset::START, store) {
            if !matches!(step.action, Action::Builtin) || !is_draw(store, step.before) {
                continue;
            }
            let path = cursor.path(store, Moment::After(step.at));
            let above = path.iter().rev().skip(1);
            let drawn = above
                .fold(Demand::Whole, |inner, &(term, index)| sparse(store, term, [(index, inner)], true));
            let so_far = points.at(step.at).criterion.get_or_insert_default();
            let mut operations = DemandOperations::new(store, trace, Mode::Tight);
            *so_far = operations.union(std::mem::take(so_far), &drawn, path[0].0);
            has_draws = true;
        }
        store.release(mark);
    }
    has_draws
}
