//! A demand carried back over one application of a statement.
//!
//! The demand on the right-hand side is handed to the variables. The conditions, last first, add what they
//! read. The left-hand side then needs all of its own symbols, and of each variable its sort and its demand.

use std::ops::Range;

use smallvec::SmallVec;

use super::pass_through::StatementInstance;
use super::walk::Walker;
use crate::slice::Mode;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::term::{Children, Demand, DemandPool};
use crate::term::Term;
use crate::theory::{Condition, SortId, StatementId, StatementKind, SymbolId};
use crate::trace::{Attempt, Effect, Move, NodeId, StepSchema, TemplateForm, TemplateNode};

/// The demand on each variable of a statement.
pub(super) type Needs = SmallVec<[Demand; 8]>;

/// Needs all of each variable under a node.
fn need_whole(schema: &StepSchema, node: &TemplateNode, needs: &mut [Demand]) {
    for child in schema.children(node) {
        match child.form {
            TemplateForm::Variable => needs[child.slot] = Demand::Whole,
            _ => child.descend(|| need_whole(schema, child, needs)),
        }
    }
}

impl DemandOperations<'_> {
    /// Hands the demand on `term`, the raw instance of `node`, to the variables in it.
    #[inline(always)]
    pub(super) fn distribute(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        demand: &Demand,
        term: Term,
        needs: &mut [Demand],
    ) {
        if node.form == TemplateForm::Variable {
            if let Demand::SequenceHole(symbol, _) = *demand {
                self.note_empty_hole(step, node, symbol, term);
            }
            needs[node.slot] = self.union(std::mem::take(&mut needs[node.slot]), demand, term);
        } else if !demand.is_any() && !node.children.is_empty() {
            node.descend(|| self.distribute_below(step, node, demand, term, needs));
        }
    }

    /// A variable that is the identity goes into a gap. An instance may have elements in it, unless it comes from
    /// a gap that is empty too: a place in a collection where no variable beside it has any.
    #[inline(never)]
    fn note_empty_hole(
        &mut self,
        step: StatementInstance,
        variable: &TemplateNode,
        symbol: SymbolId,
        term: Term,
    ) {
        if !self.store.is_identity(symbol, term) {
            return;
        }
        let unordered = self.store.axioms(symbol).comm;
        let takes_many = |node: &TemplateNode| {
            node.form == TemplateForm::Variable && self.signature.may_have_sort(symbol, node.sort, false)
        };
        let is_empty_gap = |gap: &[TemplateNode]| {
            let is_empty = |node: &TemplateNode| self.store.is_identity(symbol, step.slots[node.slot]);
            gap.iter().any(|node| node.slot == variable.slot)
                && gap.iter().filter(|node| takes_many(node)).all(is_empty)
        };
        let patterns = step.schema.patterns().iter().filter(|node| node.symbol == symbol);
        let mut gaps = patterns.flat_map(|node| {
            step.schema
                .children(node)
                .chunk_by(|left, right| unordered || (takes_many(left) && takes_many(right)))
        });
        if !gaps.any(is_empty_gap) {
            self.absorbing.push(symbol);
        }
    }

    fn distribute_below(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        demand: &Demand,
        term: Term,
        needs: &mut [Demand],
    ) {
        let children = step.schema.children(node).iter().enumerate();
        match demand.settled() {
            Demand::Whole => need_whole(step.schema, node, needs),
            Demand::Symbol(demands) => {
                let demands = &demands.children[..];
                for (at, child) in children {
                    let demand = &demands[at];
                    self.distribute(step, child, demand, self.store.fixed_argument(term, at), needs);
                }
            }
            Demand::Collection(row) => {
                let mut reader = row.reader();
                for (at, child) in children {
                    let (argument, mut demand) = (self.store.argument(term, at), reader.next().clone());
                    if child.form == TemplateForm::Variable {
                        demand = self.widen(demand, argument, row.symbol, row.room(at, at + 1));
                    }
                    self.distribute(step, child, &demand, argument, needs);
                }
            }
            // The variables have their sorts in any case.
            hole if hole.hole_sort().is_none_or(|sort| self.signature.sorts.leq(node.sort, sort)) => {}
            hole => {
                let expanded = self.expand(hole, term);
                self.distribute_below(step, node, &expanded, term, needs);
            }
        }
    }

    /// The demand on what a pattern matched under which it matches again, with its variables as needed.
    #[inline(always)]
    fn gather(&mut self, step: StatementInstance, node: &TemplateNode, needs: &mut [Demand]) -> Demand {
        let term = step.slots[node.slot];
        if node.form != TemplateForm::Variable {
            return match node.children.is_empty() {
                true => Demand::Whole,
                false => node.descend(|| self.gather_below(step, node, needs)),
            };
        }
        let variable = step.schema.variables[node.slot];
        let need = if variable.repeated { Demand::Whole } else { std::mem::take(&mut needs[node.slot]) };
        // A leftover has no sort to keep, and need not be there.
        if node.slot < step.schema.named { self.require_sort(need, term, variable.sort) } else { need }
    }

    fn gather_below(&mut self, step: StatementInstance, node: &TemplateNode, needs: &mut [Demand]) -> Demand {
        let nodes = step.schema.children(node);
        if !matches!(node.form, TemplateForm::Free) {
            return self.gather_arranged(step, node, needs);
        }
        let next = |this: &mut Self, index| this.gather(step, &nodes[index], needs);
        DemandPool::fill(self, |this| &mut this.pool, (nodes.len(), Some(node.sort)), next)
    }

    #[inline(never)]
    fn gather_arranged(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        needs: &mut [Demand],
    ) -> Demand {
        let (nodes, mut children) = (step.schema.children(node), Children::new());
        for child in nodes {
            children.push(self.gather(step, child, needs));
        }
        if children.iter().all(Demand::is_whole) {
            return Demand::Whole;
        }
        let term = step.slots[node.slot];
        let joined = self.join(node.symbol, term, &StepSchema::terms(nodes, step.slots), children);
        if !self.sorts_lazily || self.plainly_meets(&joined, term) {
            return joined;
        }
        // A logged value may have a sort that matching gave to a copy of it, and the term in the state has not.
        step.schema.variables.iter().for_each(|variable| drop(self.unexplained_sort(variable.sort)));
        Demand::Whole
    }
}

impl<'a> Walker<'a> {
    #[inline]
    pub(super) fn instance(&self, attempt: Attempt) -> StatementInstance<'_> {
        StatementInstance { schema: self.replay.schema(attempt), slots: self.replay.slots(attempt) }
    }

    /// The demand before a statement applied, for that after it.
    #[inline]
    pub(super) fn apply(&mut self, step: &Move, attempts: Range<u32>, demand: Demand) -> Demand {
        let attempt = self.replay.attempt(attempts.end - 1);
        match self.replay.schema(attempt).effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => self.rewrite(step, attempts, rhs, demand),
            Effect::Membership(sort) => self.membership(step, attempt, sort, demand),
            Effect::Goal => self.goal(step, attempt, demand),
            Effect::Refuted => demand,
        }
    }

    fn rewrite(&mut self, step: &Move, attempts: Range<u32>, rhs: NodeId, mut demand: Demand) -> Demand {
        if self.passes(step, &demand) {
            return demand;
        }
        let attempt = self.replay.attempt(attempts.end - 1);
        let schema = self.replay.schema(attempt);
        // Where memberships give sorts, the long way notes those that no step explains.
        if schema.is_lossless && demand.is_whole() && !self.operations.has_any_membership {
            self.keep(step, Some(schema.statement));
            return demand;
        }
        let instance = StatementInstance { schema, slots: self.replay.slots(attempt) };
        let (left, right) = (&schema.nodes[0], &schema.nodes[rhs]);
        let mut needs = Needs::from_elem(Demand::Any, schema.variables.len());
        if schema.in_tower {
            needs.fill(Demand::Whole);
        } else {
            if let Some(carried) = self.operations.pass_through(instance, rhs, &demand) {
                return carried;
            }
            self.operations.distribute(instance, right, &demand, step.after, &mut needs);
        }
        if schema.progresses && !matches!(demand, Demand::Collection(_)) {
            // Nothing below looks at it again, and the conditions can then add to its parts in place.
            self.operations.pool.recycle(std::mem::take(&mut demand));
        }
        let mut before = self.matching(attempt, &mut needs);
        if schema.in_tower {
            before = Demand::Whole;
        }
        if schema.owise {
            before = self.failures(attempts, step.before, before);
        } else if let Demand::Collection(row) = &demand
            && !self.operations.signature.symbol(row.symbol).is_frozen(0)
            && (left.symbol == row.symbol || self.operations.store.size(row.symbol, step.before) == 1)
        {
            // It applies just as well among other elements.
            before = self.operations.widen(before, step.before, row.symbol, row.room(0, row.len()));
        }
        if schema.progresses || !self.operations.is_same_slice((&before, step.before), (&demand, step.after))
        {
            self.keep(step, Some(schema.statement));
        }
        before
    }

    #[inline(never)]
    fn membership(&mut self, step: &Move, attempt: Attempt, given: SortId, demand: Demand) -> Demand {
        if self.passes(step, &demand) {
            return demand;
        }
        let (operations, term) = (&self.operations, step.before);
        let explains =
            |sort| !operations.store.has_sort(term, sort) && operations.signature.sorts.leq(given, sort);
        let rest = match demand.bare() {
            Demand::Whole => demand.clone(),
            Demand::Symbol(node) if node.owed.is_some_and(explains) => {
                Demand::symbol(node.children.clone(), node.sort)
            }
            hole if hole.hole_sort().is_some_and(explains) => Demand::Any,
            _ => return demand,
        };
        let schema = self.replay.schema(attempt);
        let matched = self.matching(attempt, &mut Needs::from_elem(Demand::Any, schema.variables.len()));
        self.keep(step, Some(schema.statement));
        if rest.bare().is_whole() { rest } else { self.operations.union(matched, &rest, term) }
    }

    #[cold]
    fn goal(&mut self, step: &Move, attempt: Attempt, demand: Demand) -> Demand {
        let Some(observed) = self.observed_goals else { return demand };
        let schema = self.replay.schema(attempt);
        let mut needs = Needs::from_elem(Demand::Any, schema.variables.len());
        for (need, variable) in needs.iter_mut().zip(self.module.statement(schema.statement).variables()) {
            if observed.contains(variable) {
                *need = Demand::Whole;
            }
        }
        // The other elements are no part of what is looked for.
        let (root, open) = (&schema.nodes[0], schema.variables.len() > schema.named);
        let any = Demand::SequenceHole(root.symbol, self.operations.any_sort(root.symbol));
        needs[schema.named..].fill(any);
        let mut matched = self.matching(attempt, &mut needs);
        if schema.in_tower {
            matched = Demand::Whole;
        } else if root.form == TemplateForm::Collection && (open || self.extends(schema.statement)) {
            let room = [Some(self.operations.any_sort(root.symbol)); 2];
            matched = self.operations.widen(matched, step.before, root.symbol, room);
        }
        self.operations.union(matched, &demand, step.before)
    }

    fn extends(&self, goal: StatementId) -> bool {
        self.module.statement(goal).kind == StatementKind::Goal { extension: true }
    }

    /// The demand under which the left-hand side matches and the conditions hold.
    #[inline]
    fn matching(&mut self, attempt: Attempt, needs: &mut [Demand]) -> Demand {
        let schema = self.replay.schema(attempt);
        if !schema.subtraces.is_empty() {
            self.conditions(attempt, needs);
        }
        self.operations.gather(
            StatementInstance { schema, slots: self.replay.slots(attempt) },
            &schema.nodes[0],
            needs,
        )
    }

    #[inline(never)]
    fn conditions(&mut self, attempt: Attempt, needs: &mut [Demand]) {
        let schema = self.replay.schema(attempt);
        let conditions = &self.module.statement(schema.statement).conditions;
        let only_data = self.operations.mode == Mode::Data && schema.effect != Effect::Goal;
        let (mut assumed, mut carried) = (Vec::new(), None);
        for (number, subtrace) in schema.subtraces.iter().enumerate().rev() {
            let instance = StatementInstance { schema, slots: self.replay.slots(attempt) };
            let pattern = subtrace.pattern.map(|pattern| &schema.nodes[pattern]);
            let demand = match (carried.take(), pattern, &conditions[subtrace.condition]) {
                (Some(demand), ..) => demand,
                _ if only_data && !pattern.is_some_and(|pattern| self.supplies(instance, pattern, needs)) => {
                    assumed.push(subtrace.condition);
                    continue;
                }
                (_, Some(pattern), _) => self.operations.gather(instance, pattern, needs),
                (_, _, Condition::Sort(_, sort)) => self.operations.hole(*sort),
                _ => Demand::Whole,
            };
            carried = self.subtrace(attempt, number, demand, needs);
        }
        if !assumed.is_empty() {
            assumed.dedup();
            assumed.reverse();
            self.assume(attempt, &assumed, true, needs);
        }
    }

    /// Whether more than its sort is needed of a variable in a condition's pattern.
    fn supplies(&self, step: StatementInstance, pattern: &TemplateNode, needs: &[Demand]) -> bool {
        if pattern.form != TemplateForm::Variable {
            return pattern.descend(|| {
                step.schema.children(pattern).iter().any(|child| self.supplies(step, child, needs))
            });
        }
        let need = &needs[pattern.slot];
        !need.is_hole()
            || need.hole_sort().is_some_and(|sort| !self.operations.signature.sorts.leq(pattern.sort, sort))
    }

    /// Slices one subtrace for a demand on its result, and hands what that needs to the variables. If the subtrace
    /// goes on from the one before, gives the demand on where that ended.
    pub(super) fn subtrace(
        &mut self,
        attempt: Attempt,
        number: usize,
        demand: Demand,
        needs: &mut [Demand],
    ) -> Option<Demand> {
        let (schema, events) = (self.replay.schema(attempt), self.replay.subtrace(attempt, number));
        self.note_nested(events.start, &demand);
        let node = schema.subtraces[number].start.map(|start| &schema.nodes[start]);
        if events.is_empty()
            && node.is_some_and(|node| node.children.is_empty() && node.form != TemplateForm::Variable)
        {
            return None;
        }
        let start = self.replay.subtrace_start(attempt, number, self.operations.store);
        let demand = match schema.subtraces[number].is_plain && demand.is_whole() {
            true => self.plain_subtrace((schema.statement, number), events, start),
            false => self.nested(events, start, demand),
        };
        let Some(node) = node else { return Some(demand) };
        self.operations.distribute(
            StatementInstance { schema, slots: self.replay.slots(attempt) },
            node,
            &demand,
            start,
            needs,
        );
        self.operations.pool.recycle(demand);
        None
    }
}
