//! Checks the promise of a backward slice by experiment.
//!
//! A *concretization* is the first slice with a random term of the right sort in each hole. There are three checks:
//!
//! - `stepwise` shows that each concretization *can* take the kept steps, through instances of their slices. It reads
//!   them with `script`, and takes each with `replay`.
//! - `rerun` shows that the engine *would*: it applies only the kept rules, and leaves the equations to the engine.
//! - `value` is for a value slice, in place of those. It changes what the holes hide, and follows the `changes`.
//!
//! None of the slicer's reasoning is used: only the slices that it shows, and the engine. `shape` holds slices,
//! `concretize` makes instances of them, `instance` recognizes one, and `oracle` puts questions to the engine.
//! `spelled` fills the holes of terms that go down to the object level.

mod assignment;
mod changes;
mod concretize;
mod equations;
mod instance;
mod oracle;
mod outcome;
mod replay;
mod rerun;
mod script;
mod shape;
mod spelled;
mod stepwise;
#[cfg(test)]
mod tests;
mod trigger;
mod value;

pub(crate) use outcome::{Verified, VerifyFailure};
pub(crate) use rerun::{Strictness, rerun};
use stepwise::StepwiseCheck;
use value::{ObservedValues, check_values};

use crate::engine::Engine;
use crate::slice::TraceSlice;
use crate::trace::{Detail, StepNumber, Trace};

/// Tries `rounds` concretizations of the first slice that a report at this detail shows, the same ones each time.
/// `observed` is the number of the last state that the criterion looks at.
pub(crate) fn verify(
    engine: &mut Engine,
    trace: &Trace,
    slice: &TraceSlice,
    (detail, observed): (Detail, StepNumber),
    rounds: usize,
) -> Result<Verified, VerifyFailure> {
    if let TraceSlice::Value(values) = slice {
        let store = &mut engine.store;
        let first = slice.state(trace, &mut trace.cursor(store), store, detail, StepNumber::ZERO);
        let (states, of_goals) = values.observed(trace, store);
        return check_values(
            engine,
            trace,
            (&first, detail),
            &ObservedValues { states: &states, of_goals },
            rounds,
        );
    }
    let mut check = StepwiseCheck::new(engine, trace, slice, detail);
    let first = check.first_slice();
    let verified = check.run(first, observed, rounds)?;
    let by_engine = rerun(engine, trace, slice, detail, rounds, Strictness::PredictableRuns)?;
    // A multiset that goes up in another order is no instance of the slices on its way, but is when it has come down.
    Ok(if slice.descents().leaves_choices && by_engine.rounds > verified.rounds {
        by_engine
    } else {
        verified
    })
}
