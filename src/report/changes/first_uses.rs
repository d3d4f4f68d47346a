//! Where the kept rule steps first use each of the model's equations.
//!
//! A later use of a rule is told more briefly than its first, without its calls. But the fault may be in the equation
//! that only the fortieth use comes to. So a call that brings in an equation is told wherever it is.

use rustc_hash::FxHashSet;

use crate::report::reader::RunReader;
use crate::theory::StatementId;
use crate::trace::{Detail, LogOffset, StepKind, StepNumber};

/// The equation steps that are looked through, so that the report of a long run costs little more than its slice.
const MOST_STEPS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub(super) struct FirstUse {
    pub(super) equation: StatementId,
    pub(super) offset: LogOffset,
}

impl RunReader<'_> {
    /// In order. There are none where equations are steps in their own right.
    pub(super) fn first_uses(&mut self) -> Vec<FirstUse> {
        if self.detail != Detail::Rules {
            return Vec::new();
        }
        let (is_kept, mut seen) = (self.kept(), FxHashSet::default());
        let steps = self.trace.outline(self.store, Detail::Equations, StepNumber::FIRST).take(MOST_STEPS);
        // No report tells the calls that made the first state.
        let steps = steps.skip_while(|step| step.kind != StepKind::Rule);
        steps
            .filter_map(|step| {
                let equation = step.statement.filter(|id| !seen.contains(id) && is_kept(&step))?;
                seen.insert(equation);
                self.own_equation(step).map(|equation| FirstUse { equation, offset: step.first })
            })
            .collect()
    }
}
