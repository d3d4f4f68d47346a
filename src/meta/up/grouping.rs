//! Gives a statement the shape in which Maude takes it up.
//!
//! Maude flattens only patterns. In a term that is evaluated it keeps the grouping of the text, so the right-hand side
//! `a + b + c` goes up as `'_+_['a.S, '_+_['b.S, 'c.S]]`. Our statements are all flat, and so that grouping is read
//! again from the statement's source when it is wanted.

use crate::base::deep;
use crate::engine::variable_rank;
use crate::theory::{Condition, Expr, Signature, Statement, StatementKind};

/// `trees` gives the statement's terms as they were written, in any order. It is called only if that matters.
pub(in crate::meta) fn regrouped(
    statement: &Statement,
    signature: &Signature,
    trees: impl FnOnce() -> Vec<Expr>,
) -> Statement {
    let is_flattened =
        |term: &Expr| term.arguments().len() > signature.symbol(term.symbol(signature)).arity();
    let mut evaluated = statement.conditions.iter().flat_map(Condition::evaluated).chain(statement.rhs());
    let trees = if evaluated.any(|term| term.subterms().any(is_flattened)) { trees() } else { Vec::new() };
    let trees: Vec<(Expr, Expr)> =
        trees.into_iter().map(|tree| (arranged(&tree, signature, true), tree)).collect();
    let pattern = |term: &Expr| with_variables_in_order(term, signature);
    let value = |term: &Expr| match trees.iter().find(|(canonical, _)| canonical == term) {
        Some((_, tree)) => pattern(&arranged(tree, signature, false)),
        None => pattern(term),
    };
    let condition = |condition: &Condition| match condition {
        Condition::Equal(left, right) => Condition::Equal(value(left), value(right)),
        Condition::Match { pattern: left, subject } => {
            Condition::Match { pattern: pattern(left), subject: value(subject) }
        }
        Condition::Sort(term, sort) => Condition::Sort(value(term), *sort),
        Condition::Rewrite { start, pattern: right } => {
            Condition::Rewrite { start: value(start), pattern: pattern(right) }
        }
    };
    let kind = match &statement.kind {
        StatementKind::Equation(rhs) => StatementKind::Equation(value(rhs)),
        StatementKind::Rule(rhs) => StatementKind::Rule(value(rhs)),
        other => other.clone(),
    };
    let (lhs, conditions) = (pattern(&statement.lhs), statement.conditions.iter().map(condition).collect());
    Statement { kind, lhs, conditions, ..statement.clone() }
}

/// A tree modulo its axioms, with or without associativity.
fn arranged(tree: &Expr, signature: &Signature, flattens: bool) -> Expr {
    let mut arguments: Vec<Expr> =
        tree.arguments().iter().map(|it| deep(|| arranged(it, signature, flattens))).collect();
    match tree {
        Expr::Apply(symbol, _) if flattens => Expr::apply(signature, *symbol, arguments),
        Expr::Apply(symbol, _) => Expr::apply_grouped(signature, *symbol, arguments),
        Expr::Iter(symbol, count, _) => {
            Expr::tower(signature, *symbol, count.clone(), arguments.swap_remove(0))
        }
        leaf => leaf.clone(),
    }
}

/// Under a commutative operator, Maude orders the variables of one sort by when it first read their names.
fn with_variables_in_order(term: &Expr, signature: &Signature) -> Expr {
    let mut arguments: Vec<Expr> =
        term.arguments().iter().map(|it| deep(|| with_variables_in_order(it, signature))).collect();
    let variable = |term: &Expr| {
        if let Expr::Variable(variable) = term {
            Some((variable.sort, variable_rank(&variable.name)))
        } else {
            None
        }
    };
    match term {
        Expr::Apply(symbol, _) => {
            if signature.symbol(*symbol).axioms.comm {
                let runs =
                    arguments.chunk_by_mut(|left, right| variable(left).and(variable(right)).is_some());
                runs.for_each(|run| run.sort_by_key(variable));
            }
            Expr::Apply(*symbol, arguments.into())
        }
        Expr::Iter(symbol, count, _) => Expr::Iter(*symbol, count.clone(), arguments.into()),
        leaf => leaf.clone(),
    }
}
