//! The slice of a trace, as the rest of the program reads it: the paper's Definition 10.

use super::backward::BackwardSlice;
use super::findings::{DescentFindings, Findings};
use super::forward::ForwardSlice;
use super::value::ValueSlice;
use super::{Assumption, Mode, Observed, SlicingCriterion, Target, TermSlice};
use crate::term::{Store, Term};
use crate::theory::StatementId;
use crate::trace::{Detail, Nested, Outline, StepKind, StepNumber, Trace, TraceCursor};

/// How a slice depends on a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StatementUsage {
    pub(crate) statement: StatementId,
    /// Its kept steps, those in conditions too. None, if it is an equation that only has to fail, or a membership that
    /// matching may have used.
    pub(crate) steps: u64,
}

/// It holds no term. Each method must be given the trace that it was made from.
pub(crate) enum TraceSlice {
    Backward(BackwardSlice),
    Value(ValueSlice),
    Forward(ForwardSlice),
}

impl TraceSlice {
    /// `detail` is that at which the criterion numbers its states. The slice can be read at any.
    pub(crate) fn new(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        criterion: &SlicingCriterion,
        mode: Mode,
    ) -> Self {
        match mode {
            Mode::Value => Self::Value(ValueSlice::new(trace, store, detail, criterion)),
            _ => Self::Backward(BackwardSlice::new(trace, store, detail, criterion, mode)),
        }
    }

    /// What the symbols at some positions of the state after step `number` went on to affect.
    pub(crate) fn forward(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        number: StepNumber,
        targets: Vec<Target>,
        mode: Mode,
    ) -> Self {
        Self::Forward(ForwardSlice::new(trace, store, (detail, number), targets, mode))
    }

    /// The slice of the state before step `number` that something in the state after it comes from.
    pub(crate) fn origins(
        trace: &Trace,
        store: &mut Store,
        detail: Detail,
        number: StepNumber,
        observed: Observed,
        mode: Mode,
    ) -> TermSlice {
        let criterion = SlicingCriterion { states: vec![(number, observed)], ..SlicingCriterion::default() };
        let slice = match mode {
            Mode::Value => Self::new(trace, store, detail, &criterion, mode),
            _ => Self::Backward(BackwardSlice::of_one_step(trace, store, (detail, number), &criterion, mode)),
        };
        slice.state(trace, &mut trace.cursor(store), store, detail, number - 1)
    }

    #[inline]
    fn findings(&self) -> &Findings {
        match self {
            Self::Backward(slice) => &slice.findings,
            Self::Value(slice) => &slice.findings,
            Self::Forward(slice) => &slice.findings,
        }
    }

    pub(crate) fn mode(&self) -> Mode {
        match self {
            Self::Backward(slice) => slice.mode,
            Self::Value(_) => Mode::Value,
            Self::Forward(slice) => slice.mode,
        }
    }

    /// Whether it rests on the order of equations or on a normal form, which mode `paper` knows nothing of.
    #[cfg(test)]
    pub(crate) fn goes_past_paper(&self) -> bool {
        self.findings().has_gone_past_paper
    }

    /// Whether a step is kept, at any detail. A rule with its simplification is kept if any part of it is.
    #[inline]
    pub(crate) fn keeps(&self, step: &Outline) -> bool {
        let Findings { kept, flats, .. } = self.findings();
        (if step.kind == StepKind::Flat { flats } else { kept }).any(step.first..step.last + 1)
    }

    /// The kept steps from number `from` on. It builds no term.
    pub(crate) fn kept<'s>(
        &'s self,
        trace: &'s Trace,
        store: &mut Store,
        detail: Detail,
        from: StepNumber,
    ) -> impl Iterator<Item = Outline> + use<'s> {
        trace.outline(store, detail, from).filter(move |step| self.keeps(step))
    }

    /// How many steps are kept.
    pub(crate) fn kept_count(&self, trace: &Trace, store: &mut Store, detail: Detail) -> usize {
        let mut counted = || self.kept(trace, store, detail, StepNumber::FIRST).count();
        if detail != Detail::Equations {
            return counted();
        }
        // Each of these steps has one bit, so the log need not be read.
        debug_assert_eq!(self.findings().kept.len(), counted());
        self.findings().kept.len()
    }

    /// The statements that the slice depends on, in the order of the module.
    pub(crate) fn statements(&self) -> impl Iterator<Item = StatementUsage> {
        let Findings { applied, failed, .. } = self.findings();
        let used =
            applied.iter().zip(failed).enumerate().filter(|&(_, (&steps, &failed))| steps > 0 || failed);
        used.map(|(at, (&steps, _))| StatementUsage { statement: StatementId(at as u32), steps })
    }

    pub(crate) fn descents(&self) -> &DescentFindings {
        &self.findings().descents
    }

    /// In `data` mode, the conditions that were not followed, in order, and how many there are in all: a very
    /// long list is cut at its start.
    pub(crate) fn assumptions(&self) -> (&[Assumption], usize) {
        (&self.findings().assumptions, self.findings().assumed)
    }

    /// What it needs of the term that the trace starts from, as a criterion for a trace that leads there. A forward
    /// slice needs nothing.
    pub(crate) fn observed_at_start(&self) -> Observed {
        match self {
            Self::Backward(slice) => slice.observed_at_start(),
            Self::Value(slice) => slice.observed_at_start(),
            Self::Forward(_) => Observed::default(),
        }
    }

    /// The slice of the state after step `number`; 0 is the first state. Asking in ascending order is quickest.
    pub(crate) fn state(
        &self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        store: &mut Store,
        detail: Detail,
        number: StepNumber,
    ) -> TermSlice {
        match self {
            Self::Backward(slice) => slice.state(trace, cursor, store, detail, number),
            Self::Value(slice) => slice.state(trace, cursor, store, detail, number),
            Self::Forward(slice) => slice.state(trace, cursor, store, detail, number),
        }
    }

    /// The slice of `state`, which is the state as it stands just before a step of [`Detail::All`] and its
    /// unflat. That of the step before may differ in which of two equal elements it shows. A forward slice has none.
    pub(crate) fn before(&self, trace: &Trace, store: &mut Store, step: Outline, state: Term) -> TermSlice {
        match self {
            Self::Backward(slice) => slice.before(trace, store, step, state),
            Self::Value(slice) => slice.before(trace, store, step, state),
            Self::Forward(_) => Observed::default().show(store, state),
        }
    }

    /// The derivations that a step rests on, as [`TraceCursor::nested`] gives them, each with its slice if it is
    /// needed.
    pub(crate) fn nested(
        &self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        store: &mut Store,
        detail: Detail,
        step: Outline,
    ) -> Vec<(Nested, Option<TraceSlice>)> {
        let is_kept = self.findings().kept.any(step.first..step.first + 1);
        let nested = cursor.nested(store, step);
        let with_slice = |nested: Nested| {
            let slice = match self {
                _ if !is_kept => None,
                Self::Backward(slice) => {
                    slice.nested(trace, store, (detail, step), &nested.trace).map(Self::Backward)
                }
                Self::Value(slice) => {
                    slice.nested(trace, store, (detail, step), &nested.trace).map(Self::Value)
                }
                Self::Forward(slice) => slice.nested(trace, store, step, &nested.trace).map(Self::Forward),
            };
            (nested, slice)
        };
        nested.into_iter().map(with_slice).collect()
    }
}
