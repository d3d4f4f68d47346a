//! What a walk over a whole trace finds, in any direction and mode.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::offsets::Offsets;
use crate::base::Span;
use crate::theory::{Condition, Expr, Module, StatementId, SymbolId};
use crate::trace::LogOffset;

/// How often some statements were kept.
pub(super) type Counts = Vec<(StatementId, u64)>;

/// Conditions of one application of a statement, on which the promise of a `data` slice rests.
#[derive(Clone, Debug)]
pub(crate) struct Assumption {
    /// The offset of the step that it belongs to, or that it is nested in.
    pub(crate) at: LogOffset,
    pub(crate) statement: StatementId,
    /// In the last assumption of a statement, how many earlier ones of it are not listed.
    pub(crate) unlisted: u64,
    /// The left-hand side as it stands in the slice. Holes are variables: `•1`, `•2` and so on where the
    /// conditions speak of them, and `•` elsewhere.
    pub(crate) redex: Expr,
    pub(crate) conditions: Vec<Condition>,
    /// If not, the conditions must not all hold: a later equation applied because they did not.
    pub(crate) holds: bool,
}

/// A statement of a module that a descent ran.
#[derive(Clone)]
pub(crate) struct ObjectStatement {
    pub(crate) module: Arc<Module>,
    pub(crate) id: StatementId,
    /// Where it is written, unless a program made it.
    pub(crate) source: Option<Span>,
    /// Its kept steps. With none, it only had to fail.
    pub(crate) steps: u64,
}

/// What a slice depends on inside descents.
#[derive(Default)]
pub(crate) struct DescentFindings {
    /// How many runs of the object level were sliced.
    pub(crate) runs: u64,
    /// By their place in a file, or else by their address.
    pub(crate) statements: FxHashMap<Result<Span, usize>, ObjectStatement>,
    /// Whether an instance may get another answer from a descent: by another rule or match, in another order, or from
    /// other statements than a program really built. The promise is that it can get the same one.
    pub(crate) leaves_choices: bool,
}

impl DescentFindings {
    pub(super) fn add(&mut self, used: ObjectStatement) {
        let key = used.source.ok_or(Arc::as_ptr(&used.module.statements[used.id.index()]).addr());
        self.statements.entry(key).and_modify(|known| known.steps += used.steps).or_insert(used);
    }
}

#[derive(Default)]
pub(super) struct Findings {
    /// The kept steps, and apart from them the flats that finish kept steps.
    pub(super) kept: Offsets,
    pub(super) flats: Offsets,
    /// For each statement, how often it is kept, in conditions too, and whether it has to fail.
    pub(super) applied: Vec<u64>,
    pub(super) failed: Vec<bool>,
    /// For each operator, the offset past the event from which an instance may have elements where the real term
    /// has none.
    pub(super) absorbed: FxHashMap<SymbolId, LogOffset>,
    /// The assumptions that are listed, and how many there are in all.
    pub(super) assumptions: Vec<Assumption>,
    pub(super) assumed: usize,
    pub(super) descents: DescentFindings,
    /// Whether the slice rests on a cause that mode `paper` does not know.
    pub(super) has_gone_past_paper: bool,
}

impl Findings {
    /// It notes kept steps only among `events`.
    pub(super) fn new(events: Range<LogOffset>, statements: usize) -> Self {
        Findings {
            kept: Offsets::new(events.clone()),
            flats: Offsets::new(events),
            applied: vec![0; statements],
            failed: vec![false; statements],
            ..Findings::default()
        }
    }

    pub(super) fn counts(&self, statements: Vec<StatementId>) -> Counts {
        statements.into_iter().map(|id| (id, self.applied[id.index()])).collect()
    }

    /// By how much some [`Self::counts`] have grown.
    pub(super) fn counted_since(&self, mut counts: Counts) -> Counts {
        counts.retain_mut(|(id, count)| {
            *count = self.applied[id.index()] - *count;
            *count > 0
        });
        counts
    }

    #[inline]
    pub(super) fn count(&mut self, more: &Counts) {
        more.iter().for_each(|&(id, count)| self.applied[id.index()] += count);
    }

    /// The operators whose empty holes an instance may have filled by the event at `at`, or at the start.
    pub(super) fn absorbed_by(&self, at: Option<LogOffset>) -> impl Iterator<Item = SymbolId> {
        let by = at.map_or(LogOffset::START, |at| at + 1);
        self.absorbed.iter().filter(move |&(_, &since)| since <= by).map(|(&symbol, _)| symbol)
    }
}
