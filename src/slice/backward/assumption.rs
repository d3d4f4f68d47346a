//! The conditions that `data` mode does not follow, stated over the holes of the slice.
//!
//! For `crl st(N, Limit) => st(s N, Limit) if N < Limit` and a slice `st(3, •)`, the assumption is `3 < •1`.

use rustc_hash::FxHashMap;

use super::step_slicer::StepSlicer;
use crate::base::deep;
use crate::slice::Assumption;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::pattern::StatementInstance;
use crate::slice::demand::term::Demand;
use crate::term::Term;
use crate::theory::{Condition, Expr, SortId, Variable};
use crate::trace::{Attempt, SlotId};

/// A slice lists at most this many assumptions, the last ones. It counts them all.
const LISTED: usize = 1000;

/// Turns sliced values into expressions, with a new name for each hole.
struct Namer<'w, 'a> {
    operations: &'w DemandOperations<'a>,
    holes: usize,
}

impl Namer<'_, '_> {
    fn hole(&mut self, sort: SortId) -> Expr {
        self.holes += 1;
        Expr::Variable(Variable { name: format!("•{}", self.holes).into(), sort })
    }

    fn expr(&mut self, demand: &Demand, term: Term) -> Expr {
        let operations = self.operations;
        let (store, symbol) = (&*operations.store, operations.store.symbol(term));
        let mut arguments = Vec::new();
        match demand.settled() {
            Demand::Whole => return store.to_expr(term),
            Demand::Symbol(node) => {
                let pairs = node.children.iter().zip(store.arguments(term));
                arguments.extend(pairs.map(|(child, argument)| deep(|| self.expr(child, argument))));
            }
            Demand::Collection(row) => {
                for (start, run) in row.runs().indexed().filter(|(_, run)| run.count > 0) {
                    let count = if run.gap.is_some() { 1 } else { run.count };
                    let elements = (start..start + count).map(|index| store.argument(term, index));
                    arguments.extend(elements.map(|element| deep(|| self.expr(&run.demand, element))));
                }
                if arguments.len() == 1 {
                    return arguments.swap_remove(0);
                }
            }
            hole => return self.hole(hole.hole_sort().unwrap_or_else(|| operations.any_sort(symbol))),
        }
        match store.tower_count(term) {
            Some(count) => Expr::Iter(symbol, count, arguments.into()),
            None => Expr::Apply(symbol, arguments.into()),
        }
    }
}

impl StepSlicer<'_> {
    /// Notes that some conditions of an attempt were not followed, given what is needed of its variables.
    pub(super) fn assume(&mut self, attempt: Attempt, conditions: &[usize], holds: bool, needs: &[Demand]) {
        self.findings.assumed += 1;
        let step = StatementInstance::of(&self.buffer.replay, attempt);
        let id = step.schema.statement;
        if self.findings.assumptions.len() >= LISTED {
            // They are listed from the last.
            if let Some(last) = self.findings.assumptions.iter_mut().find(|listed| listed.statement == id) {
                last.unlisted += 1;
            }
            return;
        }
        let statement = self.operations.module.statement(step.schema.statement);
        let numbers = statement.variables();
        let conditions = conditions.iter().map(|&number| &statement.conditions[number]);
        let mut namer = Namer { operations: &self.operations, holes: 0 };
        let mut values = FxHashMap::default();
        for variable in conditions.clone().flat_map(Condition::terms).flat_map(Expr::variables) {
            let Some(slot) = numbers.get_index_of(variable).map(SlotId::new) else { continue };
            values.entry(variable).or_insert_with(|| match &needs[slot] {
                _ if holds && step.schema.variables[slot].repeated => {
                    namer.expr(&Demand::Whole, step.slots[slot])
                }
                need if need.is_hole() => namer.hole(variable.sort),
                need => namer.expr(need, step.slots[slot]),
            });
        }
        let fill = |expr: &Expr| self.substitute(expr, &values);
        let conditions = conditions.map(|condition| match condition {
            Condition::Equal(left, right) => Condition::Equal(fill(left), fill(right)),
            Condition::Match { pattern, subject } => {
                Condition::Match { pattern: fill(pattern), subject: fill(subject) }
            }
            Condition::Sort(term, sort) => Condition::Sort(fill(term), *sort),
            Condition::Rewrite { start, pattern } => {
                Condition::Rewrite { start: fill(start), pattern: fill(pattern) }
            }
        });
        let (redex, conditions) = (fill(&statement.lhs), conditions.collect());
        self.findings.assumptions.push(Assumption {
            at: self.now,
            statement: id,
            unlisted: 0,
            redex,
            conditions,
            holds,
        });
    }

    fn substitute(&self, expr: &Expr, values: &FxHashMap<&Variable, Expr>) -> Expr {
        let arguments =
            || deep(|| expr.arguments().iter().map(|a| self.substitute(a, values)).collect::<Vec<_>>());
        match expr {
            Expr::Variable(variable) => values
                .get(variable)
                .cloned()
                .unwrap_or_else(|| Expr::Variable(Variable { name: "•".into(), sort: variable.sort })),
            Expr::Literal(_) => expr.clone(),
            Expr::Apply(symbol, _) => Expr::Apply(*symbol, arguments().into()),
            Expr::Iter(symbol, count, _) => Expr::Iter(*symbol, count.clone(), arguments().into()),
        }
    }
}
