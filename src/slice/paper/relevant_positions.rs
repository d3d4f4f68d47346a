//! Definitions 5 and 6: a slicing criterion is a set of positions of the last state, and the relevant positions of each
//! earlier state are the origins of those of the next.

use super::labelling::Labelling;
use super::origins::PositionSet;
use crate::term::Store;
use crate::trace::{Detail, StepNumber, Trace};

/// `[P0, ..., Pn]`, for a criterion on the state after step `n`. Flat and unflat steps count, as they do in the paper.
pub(crate) fn relevant_positions(
    trace: &Trace,
    store: &mut Store,
    n: StepNumber,
    criterion: PositionSet,
) -> Vec<PositionSet> {
    let (mut cursor, mut sets) = (trace.cursor(store), vec![criterion]);
    for number in StepNumber::FIRST.through(n).rev() {
        let step = trace.step(store, Detail::All, number);
        let later = sets[sets.len() - 1].iter().map(Vec::as_slice);
        sets.push(Labelling::new(&mut cursor, store, step).origins(later));
    }
    sets.reverse();
    sets
}
