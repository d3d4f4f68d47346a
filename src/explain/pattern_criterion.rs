//! Finds what an `--observe` pattern covers: everywhere in a state, in every way, modulo axioms.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::position::printed_arity;
use crate::base::{Diagnostic, Span, Unanswered, deep};
use crate::engine::{Engine, Solution, Stop};
use crate::mixfix::ParsedCriterion;
use crate::slice::Target;
use crate::term::{Store, Term};
use crate::theory::{Expr, Signature, Statement, StatementKind, SymbolId, Variable};
use crate::trace::Extension;

/// Holes in one collection can share its elements in exponentially many ways. A pattern is refused after this
/// many matches in a row at one position that cover nothing new.
const MOST_IDLE_MATCHES: usize = 200_000;

pub(super) type Targets = BTreeSet<Target>;

/// Adds the positions that one reading of a pattern covers in a canonical state. Gives whether it matched.
pub(super) fn cover(
    engine: &mut Engine,
    reading: &ParsedCriterion,
    span: Span,
    state: Term,
    targets: &mut Targets,
) -> Result<bool, Unanswered<Stop>> {
    let signature = engine.store.signature().clone();
    let pattern = &without_spare_holes(&reading.pattern, reading, &signature);
    let extension = match pattern {
        Expr::Apply(symbol, parts) => {
            !parts.iter().any(|part| takes_the_rest(*symbol, part, reading, &signature))
        }
        Expr::Variable(_) => false,
        Expr::Iter(..) | Expr::Literal(_) => true,
    };
    let kind = StatementKind::Goal { extension };
    let statement = Statement::new(kind, pattern.clone(), Vec::new(), span);
    let variables: IndexSet<Variable> = statement.variables().into_iter().cloned().collect();
    let (goal, tops) = (engine.add_goal(statement), pattern.tops(&signature));
    // Each subterm waits with its depth and which argument it is.
    let (mut pending, mut path, mut has_matched) = (vec![(state, 0_usize, 0)], Vec::new(), false);
    while let Some((term, depth, index)) = pending.pop() {
        path.truncate(depth.saturating_sub(1));
        path.extend((depth > 0).then_some(index));
        let arguments = engine.store.arguments(term).take(printed_arity(&engine.store, term)).enumerate();
        pending.extend(arguments.map(|(index, argument)| (argument, depth + 1, index)));
        let symbol = engine.store.symbol(term);
        if !tops.contains(&symbol) || signature.symbol(symbol).range != pattern.kind(&signature) {
            continue;
        }
        let (mut solutions, mut idle) = (engine.solutions(goal, term), 0);
        while let Some(solution) = engine.next_solution(&mut solutions)? {
            if idle > MOST_IDLE_MATCHES {
                let error = Diagnostic::error("this pattern matches in too many ways", span);
                return Err(error
                    .with_note("give each hole that stands for one element its sort, as in `?:Nat`")
                    .into());
            }
            let known = targets.len();
            let (store, observed) = (&mut engine.store, &reading.observed);
            Match { store, solution: &solution, variables: &variables, observed, path: &mut path, targets }
                .top(pattern, term);
            idle = if targets.len() > known { 0 } else { idle + 1 };
            has_matched = true;
        }
    }
    Ok(has_matched)
}

/// Whether `part` is a hole in a multiset of `symbol` that can take any of its elements.
fn takes_the_rest(symbol: SymbolId, part: &Expr, reading: &ParsedCriterion, signature: &Signature) -> bool {
    let (Expr::Variable(hole), symbol) = (part, signature.symbol(symbol)) else { return false };
    let is_hole = reading.observed.contains(hole) || reading.ignored.contains(hole);
    let ranges = symbol.declarations.iter().map(|declaration| declaration.range);
    let takes_all = ranges
        .filter(|&range| !signature.sorts.is_error(range))
        .all(|range| signature.sorts.leq(range, hole.sort));
    symbol.axioms.assoc && symbol.axioms.comm && is_hole && takes_all
}

/// Of the holes that can take the rest of a multiset with an identity, one covers all that any would.
fn without_spare_holes(pattern: &Expr, reading: &ParsedCriterion, signature: &Signature) -> Expr {
    let Expr::Apply(symbol, parts) = pattern else { return pattern.clone() };
    let has_identity = signature.symbol(*symbol).identity.is_some();
    let (holes, others): (Vec<_>, Vec<_>) =
        parts.iter().partition(|part| has_identity && takes_the_rest(*symbol, part, reading, signature));
    let is_observed =
        |hole: &&Expr| matches!(hole, Expr::Variable(variable) if reading.observed.contains(variable));
    let parts = others.into_iter().chain(holes.into_iter().max_by_key(is_observed));
    let parts = parts.map(|part| deep(|| without_spare_holes(part, reading, signature)));
    Expr::apply(signature, *symbol, parts.collect())
}

/// Lays a pattern over the term that it matched, given the values of its variables.
struct Match<'a> {
    store: &'a mut Store,
    solution: &'a Solution,
    variables: &'a IndexSet<Variable>,
    observed: &'a [Variable],
    path: &'a mut Vec<usize>,
    targets: &'a mut Targets,
}

impl Match<'_> {
    fn top(&mut self, pattern: &Expr, term: Term) {
        match (pattern, self.solution.extension) {
            (_, Extension::None | Extension::Iter { .. }) => self.lay(pattern, term),
            (_, Extension::Collection { before, .. }) => {
                let symbol = self.store.symbol(term);
                let skipped = before.map_or(0, |before| self.store.size(symbol, before));
                self.lay_among(symbol, std::slice::from_ref(pattern), term, skipped);
            }
        }
    }

    fn mark(&mut self, whole: bool) {
        self.targets.insert(Target { position: self.path.clone(), whole });
    }

    fn instance(&mut self, pattern: &Expr) -> Term {
        let value =
            |variable: &Variable| self.solution.bindings[self.variables.get_index_of(variable).unwrap_or(0)];
        self.store.instantiate(pattern, &mut |_, variable| value(variable))
    }

    fn lay(&mut self, pattern: &Expr, term: Term) {
        let (Expr::Apply(symbol, parts) | Expr::Iter(symbol, _, parts)) = pattern else {
            return match pattern {
                Expr::Variable(variable) if !self.observed.contains(variable) => {}
                Expr::Variable(_) => self.mark(true),
                _ => self.mark(false),
            };
        };
        let axioms = self.store.axioms(*symbol);
        if axioms.assoc && self.store.symbol(term) == *symbol {
            self.lay_among(*symbol, parts, term, 0);
            return;
        }
        if axioms.can_collapse() && self.lay_collapsed(parts, term) {
            return;
        }
        // A number is one symbol, though `s ?` or `- ?` matches it.
        if printed_arity(self.store, term) < parts.len() {
            return self.mark(true);
        }
        self.mark(false);
        let is_swapped = axioms.comm && {
            let first = self.instance(&parts[0]);
            !self.store.equal(first, self.store.argument(term, 0))
        };
        for (index, part) in parts.iter().enumerate() {
            self.lay_argument(part, term, index ^ usize::from(is_swapped));
        }
    }

    /// Where an operator has vanished by its axioms, lays the parts that are all of the term.
    fn lay_collapsed(&mut self, parts: &[Expr], term: Term) -> bool {
        let mut has_collapsed = false;
        for part in parts {
            let instance = self.instance(part);
            if self.store.equal(instance, term) {
                deep(|| self.lay(part, term));
                has_collapsed = true;
            }
        }
        has_collapsed
    }

    fn lay_argument(&mut self, pattern: &Expr, term: Term, index: usize) {
        self.path.push(index);
        deep(|| self.lay(pattern, self.store.argument(term, index)));
        self.path.pop();
    }

    /// Lays patterns over elements of a list, from `next` on, or of a multiset. Gives the next in the list.
    fn lay_among(&mut self, symbol: SymbolId, parts: &[Expr], collection: Term, mut next: usize) -> usize {
        self.mark(false);
        for part in parts {
            if let Expr::Apply(inner, parts) = part
                && *inner == symbol
            {
                next = self.lay_among(symbol, parts, collection, next);
                continue;
            }
            let instance = self.instance(part);
            let size = self.store.size(symbol, instance);
            next += size;
            if matches!(part, Expr::Variable(variable) if !self.observed.contains(variable)) {
                continue;
            }
            // Equal elements of a multiset match alike, though the engine offers only one of them.
            let indices: Vec<usize> = if self.store.axioms(symbol).comm {
                let mut elements: Vec<Term> = self.store.elements(symbol, instance).collect();
                elements.dedup_by(|left, right| self.store.equal(*left, *right));
                elements
                    .into_iter()
                    .flat_map(|element| self.store.occurrences(symbol, collection, element))
                    .collect()
            } else {
                (next - size..next).collect()
            };
            for index in indices {
                if size == 1 {
                    self.lay_argument(part, collection, index);
                } else {
                    self.targets.insert(Target { position: [self.path, &[index][..]].concat(), whole: true });
                }
            }
        }
        next
    }
}
