//! Carrying a demand between the terms of a statement and its variables: the fast form of the paper's Definition 4.
//!
//! With `rl f(X, Y) => g(Y, h(X))` and the demand `g(•, h(a))` on the result, *distributing* gives `a` to `X` and
//! nothing to `Y`. *Gathering* then gives `f(a, •)`: all symbols of the pattern, with what is needed of each variable.

use std::rc::Rc;

use smallvec::SmallVec;

use super::operations::DemandOperations;
use super::term::{Children, Demand, SymbolDemand};
use crate::term::Term;
use crate::theory::SymbolId;
use crate::trace::{Attempt, Replay, StepSchema, TemplateForm, TemplateNode};

/// One application of a statement.
#[derive(Clone, Copy)]
pub(crate) struct StatementInstance<'a> {
    pub(crate) schema: &'a StepSchema,
    pub(crate) slots: &'a [Term],
}

impl<'a> StatementInstance<'a> {
    #[inline]
    pub(crate) fn of(replay: &'a Replay, attempt: Attempt) -> Self {
        Self { schema: replay.schema(attempt), slots: replay.slots(attempt) }
    }
}

/// The demand on each variable of a statement.
pub(crate) type Needs = SmallVec<[Demand; 8]>;

/// Nothing, of each of this many variables.
#[inline(always)]
pub(crate) fn no_needs(variables: usize) -> Needs {
    match variables {
        ..=8 => Needs::from_buf_and_len([const { Demand::Any }; 8], variables),
        _ => Needs::from_elem(Demand::Any, variables),
    }
}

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
    pub(crate) fn distribute(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        demand: &Demand,
        term: Term,
        needs: &mut [Demand],
    ) {
        if node.is_variable() {
            if let Demand::SequenceHole(symbol, _) = *demand {
                self.note_empty_hole(step, node, symbol, term);
            }
            needs[node.slot] = self.union(std::mem::take(&mut needs[node.slot]), demand, term);
        } else if !demand.is_any() && !node.children.is_empty() {
            node.descend(|| self.distribute_below(step, node, demand, term, needs));
        }
    }

    /// As [`Self::distribute`], for a demand that is needed no more. Its parts move to the variables, so that they can be
    /// changed in place, and its nodes serve for the next demand.
    #[inline(always)]
    pub(crate) fn hand_over(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        demand: Demand,
        term: Term,
        needs: &mut [Demand],
    ) {
        match (&node.form, demand) {
            (_, Demand::Any) => {}
            (TemplateForm::Variable, demand)
                if needs[node.slot].is_any() && !matches!(demand, Demand::SequenceHole(..)) =>
            {
                needs[node.slot] = demand
            }
            (TemplateForm::Free, Demand::Symbol(top)) => {
                node.descend(|| self.hand_over_below(step, node, top, term, needs))
            }
            (_, demand) => self.distribute(step, node, &demand, term, needs),
        }
    }

    #[inline(never)]
    fn hand_over_below(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        mut top: Rc<SymbolDemand>,
        term: Term,
        needs: &mut [Demand],
    ) {
        let Some(own) = Rc::get_mut(&mut top).filter(|own| own.owed.is_none()) else {
            return self.distribute_below(step, node, &Demand::Symbol(top), term, needs);
        };
        for (at, (child, demand)) in step.schema.children(node).iter().zip(&mut own.children).enumerate() {
            self.hand_over(step, child, std::mem::take(demand), self.store.fixed_argument(term, at), needs);
        }
        own.children.clear();
        self.pool.keep(top);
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
            node.is_variable() && self.signature.may_have_sort(symbol, node.sort, false)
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
                    if child.is_variable() {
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

    /// The demand on what a pattern matched under which it matches again, with its variables as needed. What it
    /// matched was in normal form, and has to stay so.
    #[inline(always)]
    pub(crate) fn gather(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        needs: &mut [Demand],
    ) -> Demand {
        let demand = self.gather_redex(step, node, needs);
        match !node.is_variable() && !demand.is_whole() && self.competing.is_defined(node.symbol) {
            true => self.keep_normal(demand, step.slots[node.slot]),
            false => demand,
        }
    }

    /// As [`Self::gather`], for the left-hand side of an equation, whose top was not in normal form.
    #[inline(always)]
    pub(crate) fn gather_redex(
        &mut self,
        step: StatementInstance,
        node: &TemplateNode,
        needs: &mut [Demand],
    ) -> Demand {
        if !node.is_variable() {
            return match node.children.is_empty() {
                true => Demand::Whole,
                false => node.descend(|| self.gather_below(step, node, needs)),
            };
        }
        let variable = step.schema.variables[node.slot];
        let need = if variable.repeated { Demand::Whole } else { std::mem::take(&mut needs[node.slot]) };
        // A leftover has no sort to keep, and need not be there.
        match need {
            _ if node.slot.index() >= step.schema.named => need,
            // Only a membership that is not in the log can leave a value without the sort of its variable.
            Demand::Whole if !self.competing.has_any_membership => need,
            Demand::Any if !self.competing.has_any_membership && !variable.is_of_kind => {
                Demand::Hole(variable.sort)
            }
            _ => self.require_sort(need, step.slots[node.slot], variable.sort),
        }
    }

    #[inline(never)]
    fn gather_below(&mut self, step: StatementInstance, node: &TemplateNode, needs: &mut [Demand]) -> Demand {
        let nodes = step.schema.children(node);
        if !matches!(node.form, TemplateForm::Free) {
            return self.gather_arranged(step, node, needs);
        }
        // It takes no node for as long as the arguments are whole.
        let mut shell: Option<Rc<SymbolDemand>> = None;
        for (index, child) in nodes.iter().enumerate() {
            match (self.gather(step, child, needs), &mut shell) {
                (Demand::Whole, None) => {}
                (demand, shell) => {
                    let shell = shell.get_or_insert_with(|| self.pool.take(node.sort, index));
                    Rc::get_mut(shell).expect("nothing else holds it yet").children.push(demand);
                }
            }
        }
        shell.map_or(Demand::Whole, Demand::Symbol)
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
        if !self.competing.sorts_lazily || self.plainly_meets(&joined, term) {
            return joined;
        }
        // A logged value may have a sort that matching gave to a copy of it, and the term in the state has not.
        step.schema.variables.iter().for_each(|variable| drop(self.unexplained_sort(variable.sort)));
        Demand::Whole
    }
}
