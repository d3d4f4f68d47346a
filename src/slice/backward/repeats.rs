//! Conditions that are derived in the same way again and again, and so are sliced once.
//!
//! Where all operators are free and no kind has subsorts, the slicer learns nothing from the real terms that
//! the events do not tell. The demand on what such a derivation starts from then follows from its bytes, which
//! are far quicker to look up than to replay.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::walk::Walker;
use crate::slice::demand::term::Demand;
use crate::slice::findings::Counts;
use crate::term::Term;
use crate::theory::StatementId;

/// The lengths of the derivations that are remembered, and of all of them together. A demand has a few nodes for
/// each byte.
const LENGTHS: Range<usize> = 2..4096;
const TOTAL_LENGTH: usize = 1 << 20;

struct Known {
    demand: Demand,
    kept: Counts,
}

/// By their events. `None` marks a derivation that has to be replayed.
type Derivations<'a> = FxHashMap<&'a [u8], Option<Known>>;

#[derive(Default)]
pub(super) struct Repeats<'a> {
    /// By statement and subtrace.
    derivations: FxHashMap<(StatementId, usize), Derivations<'a>>,
    length: usize,
}

impl Walker<'_> {
    /// As [`Self::nested`] for a plain subtrace of which the whole result is needed.
    pub(super) fn plain_subtrace(
        &mut self,
        subtrace: (StatementId, usize),
        events: Range<usize>,
        start: Term,
    ) -> Demand {
        if !LENGTHS.contains(&events.len()) {
            return self.nested(events, start, Demand::Whole);
        }
        let (record, known) = (self.trace.record(), self.repeats.derivations.entry(subtrace).or_default());
        let (bytes, is_full) = (record.bytes(events.clone()), self.repeats.length >= TOTAL_LENGTH);
        match known.get(bytes) {
            Some(Some(known)) => {
                self.findings.count(&known.kept);
                return known.demand.clone();
            }
            None if !is_full => {}
            _ => return self.nested(events, start, Demand::Whole),
        }
        let counts =
            record.is_plain(events.clone()).then(|| self.findings.counts(record.statements(events.clone())));
        let demand = self.nested(events, start, Demand::Whole);
        let known =
            counts.map(|counts| Known { demand: demand.clone(), kept: self.findings.counted_since(counts) });
        self.repeats.derivations.entry(subtrace).or_default().insert(bytes, known);
        self.repeats.length += bytes.len();
        demand
    }
}
