//! A demand carried back over one application of a statement.
//!
//! The demand on the right-hand side is handed to the variables. The conditions, last first, add what they read. The
//! left-hand side then needs all of its own symbols, and of each variable its sort and its demand. With
//!
//! ```text
//! crl pay(A, N, Note) => paid(A) if N > 0 .
//! ```
//!
//! `paid(ann)` needs `pay(ann, 5, •)`: `ann` for the result, `5` for the condition, and of `Note` only its sort.

use std::ops::Range;

use super::competing::keep_competitors_failing;
use super::step_slicer::{DerivationSlicer, StepSlicer, subtrace};
use crate::slice::Mode;
use crate::slice::demand::pattern::{StatementInstance, no_needs};
use crate::slice::demand::term::{Children, Demand};
use crate::theory::{Condition, SortId, StatementKind, Variable};
use crate::trace::{Action, Attempt, Effect, Move, NodeId, TemplateForm, TemplateNode};

/// The demand before an equation or a rule applied, and whether the step is kept.
#[inline]
pub(super) fn rewrite<'a>(
    walk: &mut impl DerivationSlicer<'a>,
    step: &Move,
    attempts: Range<u32>,
    rhs: NodeId,
    mut demand: Demand,
    must_keep: bool,
) -> (Demand, bool) {
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    let attempt = buffer.replay.attempt(attempts.end - 1);
    let (schema, instance) = (buffer.replay.schema(attempt), StatementInstance::of(&buffer.replay, attempt));
    // This shortcut is not for modules with memberships: the full path must note the sorts that no step explains.
    if schema.is_lossless
        && demand.is_whole()
        && schema.subtraces.is_empty()
        && attempts.len() == 1
        && !operations.competing.has_any_membership
    {
        return (demand, true);
    }
    let (left, right) = (&schema.nodes[0], &schema.nodes[rhs]);
    let mut needs = no_needs(schema.variables.len());
    if schema.in_tower {
        needs.fill(Demand::Whole);
    } else {
        if !must_keep && let Some(passed) = operations.pass_through(instance, rhs, &demand) {
            return (passed, false);
        }
        if schema.progresses && !matches!(demand, Demand::Collection(_)) {
            // Nothing below looks at it again.
            operations.hand_over(instance, right, std::mem::take(&mut demand), step.after, &mut needs);
        } else {
            operations.distribute(instance, right, &demand, step.after, &mut needs);
        }
    }
    let is_opposed = matches!(schema.effect, Effect::Equation(_))
        && (schema.owise
            || (operations.mode != Mode::Paper && operations.has_competitors(schema.statement, step.before)));
    operations.has_gone_past_paper |= is_opposed && !schema.owise;
    let mut before = matching(walk, attempt, &mut needs);
    if schema.in_tower {
        before = Demand::Whole;
    }
    if is_opposed {
        before = keep_competitors_failing(walk, attempts, step.before, before);
    }
    let operations = &mut walk.step_slicer().operations;
    if let Demand::Collection(row) = &demand
        && !(is_opposed && [left.symbol, operations.store.symbol(step.before)].contains(&row.symbol))
        && !operations.signature.symbol(row.symbol).is_frozen(0)
        && (left.symbol == row.symbol || operations.store.size(row.symbol, step.before) == 1)
    {
        // It applies just as well among other elements.
        before = operations.widen(before, step.before, row.symbol, row.room(0, row.len()));
    }
    let is_kept = must_keep
        || schema.progresses
        || !operations.is_same_slice((&before, step.before), (&demand, step.after));
    (before, is_kept)
}

/// A membership is kept if the demand needs a sort that the term got from it, as a rule for `R:Rich` needs
/// `cmb acct(N) : Rich if N > 100`.
#[inline(never)]
pub(super) fn membership<'a>(
    walk: &mut impl DerivationSlicer<'a>,
    step: &Move,
    attempt: Attempt,
    given: SortId,
    demand: Demand,
) -> (Demand, bool) {
    let (StepSlicer { operations, buffer, .. }, term) = (walk.step_slicer(), step.before);
    let explains =
        |sort| !operations.store.has_sort(term, sort) && operations.signature.sorts.leq(given, sort);
    let rest = match demand.bare() {
        Demand::Whole => demand.clone(),
        Demand::Symbol(node) if node.owed.is_some_and(explains) => {
            Demand::symbol(node.children.clone(), node.sort)
        }
        hole if hole.hole_sort().is_some_and(explains) => Demand::Any,
        _ => return (demand, false),
    };
    let mut needs = no_needs(buffer.replay.schema(attempt).variables.len());
    let matched = matching(walk, attempt, &mut needs);
    (
        if rest.bare().is_whole() { rest } else { walk.step_slicer().operations.union(matched, &rest, term) },
        true,
    )
}

/// Adds what the goal of a search read, with the whole values of the `observed` variables.
#[cold]
pub(super) fn goal<'a>(
    walk: &mut impl DerivationSlicer<'a>,
    step: &Move,
    attempt: Attempt,
    observed: &[Variable],
    demand: &Demand,
) -> Demand {
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    let schema = buffer.replay.schema(attempt);
    let statement = operations.module.statement(schema.statement);
    let mut needs = no_needs(schema.variables.len());
    for (need, variable) in needs.iter_mut().zip(statement.variables()) {
        if observed.contains(variable) {
            *need = Demand::Whole;
        }
    }
    // The other elements are no part of what is looked for.
    let (root, any) = (&schema.nodes[0], operations.any_sort(schema.nodes[0].symbol));
    needs[schema.named..].fill(Demand::SequenceHole(root.symbol, any));
    let is_open =
        schema.variables.len() > schema.named || statement.kind == StatementKind::Goal { extension: true };
    let mut matched = matching(walk, attempt, &mut needs);
    let operations = &mut walk.step_slicer().operations;
    if schema.in_tower {
        matched = Demand::Whole;
    } else if root.form == TemplateForm::Collection && is_open {
        matched = operations.widen(matched, step.before, root.symbol, [Some(any); 2]);
    }
    operations.union(matched, demand, step.before)
}

/// The demand under which the left-hand side matches and the conditions hold.
#[inline(always)]
fn matching<'a>(walk: &mut impl DerivationSlicer<'a>, attempt: Attempt, needs: &mut [Demand]) -> Demand {
    let schema = walk.step_slicer().buffer.replay.schema(attempt);
    if !schema.subtraces.is_empty() {
        conditions(walk, attempt, needs);
    }
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    let (instance, lhs) = (StatementInstance::of(&buffer.replay, attempt), &schema.nodes[0]);
    let demand = operations.gather_redex(instance, lhs, needs);
    match schema.effect {
        Effect::Equation(_) => demand,
        _ => operations.keep_normal(demand, instance.slots[lhs.slot]),
    }
}

#[inline(never)]
fn conditions<'a>(walk: &mut impl DerivationSlicer<'a>, attempt: Attempt, needs: &mut [Demand]) {
    let StepSlicer { operations, buffer, .. } = walk.step_slicer();
    let schema = buffer.replay.schema(attempt);
    let statement = operations.module.statement(schema.statement);
    let conditions = &statement.conditions;
    let only_data = operations.mode == Mode::Data && schema.effect != Effect::Goal;
    let (mut assumed, mut carried) = (Vec::new(), None);
    for (number, own) in schema.subtraces.iter().enumerate().rev() {
        let StepSlicer { operations, buffer, .. } = walk.step_slicer();
        let instance = StatementInstance::of(&buffer.replay, attempt);
        let pattern = own.pattern.map(|pattern| &schema.nodes[pattern]);
        let is_lower = |needed, declared| !operations.signature.sorts.leq(declared, needed);
        let demand = match (carried.take(), pattern, &conditions[own.condition]) {
            (Some(demand), ..) => demand,
            _ if only_data
                && statement.passed_on(own.condition).is_none()
                && !pattern.is_some_and(|pattern| supplies(instance, pattern, needs, &is_lower)) =>
            {
                assumed.push(own.condition);
                continue;
            }
            (_, Some(pattern), _) => operations.gather(instance, pattern, needs),
            (_, _, Condition::Sort(_, sort)) => operations.hole(*sort),
            _ => Demand::Whole,
        };
        carried = subtrace(walk, attempt, number, demand, needs);
    }
    if !assumed.is_empty() {
        assumed.dedup();
        assumed.reverse();
        walk.step_slicer().assume(attempt, &assumed, true, needs);
    }
}

/// Whether more than its own sort is needed of a variable in a condition's pattern, as of `X` in `p(X, Y) := P`.
fn supplies(
    step: StatementInstance,
    pattern: &TemplateNode,
    needs: &[Demand],
    is_lower: &impl Fn(SortId, SortId) -> bool,
) -> bool {
    if pattern.form != TemplateForm::Variable {
        return pattern.descend(|| {
            step.schema.children(pattern).iter().any(|child| supplies(step, child, needs, is_lower))
        });
    }
    let need = &needs[pattern.slot];
    !need.is_hole() || need.hole_sort().is_some_and(|sort| is_lower(sort, pattern.sort))
}

/// For a step that is kept only for the sort that it gave: what it is sure to leave in every instance.
pub(super) fn source_of_sort(slicer: &StepSlicer, step: &Move, before: &Demand) -> Option<Demand> {
    let Action::Apply { attempts } = &step.action else {
        return matches!(step.action, Action::Builtin).then_some(Demand::Whole);
    };
    let schema = slicer.buffer.replay.schema(slicer.buffer.replay.attempt(attempts.end - 1));
    match schema.effect {
        Effect::Equation(rhs) | Effect::Rule(rhs) if !schema.in_tower => {
            let top = &schema.nodes[rhs];
            let is_sure = matches!(top.form, TemplateForm::Free | TemplateForm::Literal(_));
            is_sure.then(|| Demand::symbol(Children::from_elem(Demand::Any, top.children.len()), None))
        }
        Effect::Membership(_) => Some(before.clone()),
        _ => None,
    }
}

/// Once a walk is over, notes the statements that the slice depends on though it keeps no step of theirs: the equations
/// that had to fail, and the memberships that may have given a sort which no recorded step explains.
pub(super) fn note_failures(StepSlicer { operations, findings, .. }: &mut StepSlicer) {
    findings.has_gone_past_paper = operations.has_gone_past_paper;
    let (module, sorts) = (operations.module, &operations.signature.sorts);
    for (id, statement) in module.executable() {
        if findings.applied[id.index()] > 0 && (statement.owise || operations.mode != Mode::Paper) {
            operations
                .competing
                .before(module, id)
                .iter()
                .for_each(|other| findings.failed[other.index()] = true);
        }
        if let StatementKind::Membership(given) = statement.kind {
            findings.failed[id.index()] |=
                operations.unexplained.iter().any(|&sort| sorts.kind(sort) == sorts.kind(given));
        }
    }
}
