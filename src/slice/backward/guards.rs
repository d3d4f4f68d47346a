//! The tests of a strategy, which are causes although no term that they make reaches a later step.
//!
//! With `(match st(H, C) s.t. H >= 10) ; cold`, the step `cold` depends on `H`. The test is in the trace as a rule that
//! changes nothing. Once a walk has kept a step, each test before it is kept too, and the walk is repeated. In a rewrite
//! condition every test is kept, since the condition held only by way of all of them.

use crate::slice::demand::term::Demand;
use crate::slice::findings::Findings;
use crate::slice::observation_points::CriterionPoints;
use crate::term::Store;
use crate::trace::{Detail, LogOffset, Outline, StepNumber, Trace};

/// Has the next walk keep the tests that allowed a step of `findings`, or with none all tests. Gives whether there is any.
pub(super) fn keep_guards(
    trace: &Trace,
    store: &mut Store,
    findings: Option<&Findings>,
    points: &mut CriterionPoints<Demand>,
) -> bool {
    if !trace.module().has_strategy_steps() {
        return false;
    }
    let is_guard = |step: &Outline| step.statement.is_some_and(|id| trace.module().statement(id).is_guard());
    let steps = trace.outline(store, Detail::Equations, StepNumber::FIRST);
    let end = findings.map_or(LogOffset::MAX, |findings| {
        let kept = steps.filter(|step| findings.kept.any(step.first..step.first + 1));
        kept.last().map_or(LogOffset::START, |step| step.first + 1)
    });
    let guards = trace
        .outline(store, Detail::Rules, StepNumber::FIRST)
        .take_while(|step| step.first < end)
        .filter(is_guard);
    guards.map(|step| points.at(step.first).is_kept = true).count() > 0
}

/// Whether a derivation holds a test. The module is known to have some.
pub(super) fn has_guard(trace: &Trace, events: std::ops::Range<LogOffset>) -> bool {
    trace.record().statements(events).into_iter().any(|id| trace.module().statement(id).is_guard())
}
