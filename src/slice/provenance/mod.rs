//! Which step needed which.
//!
//! Step B *needs* step A where it read a symbol that A made or last moved: as a value, in its pattern, or in a
//! condition. A slice says that a step matters. These edges say to whom, and with which terms.
//!
//! ```text
//! rl [raise]  : dearer price(P) => price(P + 20) .
//! crl [quote] : ask(C) price(P) => offer(C, P) price(P) if P > 90 .
//! ```
//!
//! `quote` needs `raise`, for `price(100)`. A later step that reads the price needs `raise` too, and not `quote`,
//! which only put it back. The same goes for what equations carry along while they rebuild the state, as a
//! scheduler or a clock does.
//!
//! It is one `walk` forward over the log, at the cost of a replay. Beside each term goes a tree of its `makers`,
//! with a `rope` for the elements of a collection. `statement` and `axioms` carry that tree over each move, as
//! `carriage` has worked out from the statement's text, and tell `reads` what they look at. For a sequence chart,
//! `objects` decides which terms are objects and which messages, and `participants` names those of each step.

mod axioms;
mod brief;
mod carriage;
mod edges;
mod makers;
mod objects;
mod participants;
mod reads;
mod rope;
mod statement;
mod templates;
mod walk;

use edges::ObjectName;
pub(crate) use edges::{NeededStep, ReadAs, StepProvenance};
use walk::ProvenanceWalk;

use crate::mixfix::Printer;
use crate::slice::TraceSlice;
use crate::term::Store;
use crate::trace::{Detail, StepNumber, Trace};

/// It holds no term.
pub(crate) struct Provenance {
    /// In order of number. Flat and unflat steps are left out, and so are edges from the first state.
    pub(crate) steps: Vec<StepProvenance>,
    pub(crate) objects: Vec<ObjectName>,
}

impl Provenance {
    /// The edges among the steps that `slice` keeps, or with no slice among all. With `lists_dropped`, also
    /// those of the steps that it drops, up to the last that it keeps.
    pub(crate) fn new(
        trace: &Trace,
        store: &mut Store,
        printer: Printer,
        (slice, detail): (Option<&TraceSlice>, Detail),
        lists_dropped: bool,
    ) -> Self {
        let mark = store.mark();
        let (mut steps, objects) =
            ProvenanceWalk::new(trace, store, printer, (slice, detail), lists_dropped).run();
        store.release(mark);
        edges::mark_implied(&mut steps);
        Self { steps, objects }
    }

    pub(crate) fn step(&self, number: StepNumber) -> Option<&StepProvenance> {
        self.steps.binary_search_by_key(&number, |step| step.number).ok().map(|at| &self.steps[at])
    }
}
