//! Finds what an `--observe` pattern covers: everywhere in a state, in every way, modulo axioms.

use std::collections::BTreeSet;

use super::position::printed_arity;
use crate::base::{Diagnostic, Span, Unanswered, deep};
use crate::engine::{Engine, Stop};
use crate::mixfix::ParsedCriterion;
use crate::slice::Target;
use crate::term::{Store, Term};
use crate::theory::{Expr, Signature, Statement, StatementKind, SymbolId};
use crate::trace::{SolutionOverlays, StepSchema, TemplateForm, TemplateNode};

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
    let observed: Vec<bool> = statement.variables().iter().map(|it| reading.observed.contains(it)).collect();
    let (goal, tops) = (engine.add_goal(statement), pattern.tops(&signature));
    let (module, mut overlays) = (engine.module().clone(), SolutionOverlays::new(goal));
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
            let store = &mut engine.store;
            let (schema, slots) =
                overlays.lay(&module, store, term, (&solution.bindings, solution.extension));
            CoveredPositions { store, schema, slots: &slots, observed: &observed, path: &mut path, targets }
                .add(&schema.nodes[0], term);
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

/// Turns a match, in which each node of the pattern has its term, into positions of the state.
struct CoveredPositions<'a> {
    store: &'a Store,
    schema: &'a StepSchema,
    slots: &'a [Term],
    /// By the slot of a variable. Those for the extension come after these.
    observed: &'a [bool],
    path: &'a mut Vec<usize>,
    targets: &'a mut Targets,
}

impl CoveredPositions<'_> {
    fn mark(&mut self, whole: bool) {
        self.targets.insert(Target { position: self.path.clone(), whole });
    }

    fn is_ignored(&self, node: &TemplateNode) -> bool {
        node.form == TemplateForm::Variable && self.observed.get(node.slot.index()) != Some(&true)
    }

    /// Adds what a node covers of `term`, which is at the current position.
    fn add(&mut self, node: &TemplateNode, term: Term) {
        let (parts, axioms) = (self.schema.children(node), self.store.axioms(node.symbol));
        if parts.is_empty() {
            if !self.is_ignored(node) {
                self.mark(node.form == TemplateForm::Variable);
            }
            return;
        }
        if axioms.assoc && self.store.symbol(term) == node.symbol {
            return self.add_elements(node.symbol, parts, term);
        }
        if axioms.can_collapse() && self.add_collapsed(parts, term) {
            return;
        }
        // A number is one symbol, though `s ?` or `- ?` matches it.
        if printed_arity(self.store, term) < parts.len() {
            return self.mark(true);
        }
        self.mark(false);
        let is_swapped =
            axioms.comm && !self.store.equal(self.slots[parts[0].slot], self.store.argument(term, 0));
        for (index, part) in parts.iter().enumerate() {
            self.add_argument(part, term, index ^ usize::from(is_swapped));
        }
    }

    /// Where an operator has vanished by its axioms, adds the parts that are all of the term.
    fn add_collapsed(&mut self, parts: &[TemplateNode], term: Term) -> bool {
        let (store, slots) = (self.store, self.slots);
        let whole: Vec<_> = parts.iter().filter(|part| store.equal(slots[part.slot], term)).collect();
        whole.iter().for_each(|part| deep(|| self.add(part, term)));
        !whole.is_empty()
    }

    fn add_argument(&mut self, node: &TemplateNode, term: Term, index: usize) {
        self.path.push(index);
        deep(|| self.add(node, self.store.argument(term, index)));
        self.path.pop();
    }

    fn add_elements(&mut self, symbol: SymbolId, parts: &[TemplateNode], collection: Term) {
        self.mark(false);
        let (store, mut next) = (self.store, 0);
        for part in parts {
            let matched = self.slots[part.slot];
            let size = store.size(symbol, matched);
            next += size;
            if self.is_ignored(part) {
                continue;
            }
            // Equal elements of a multiset match alike, though the engine offers only one of them.
            let indices: Vec<usize> = if store.axioms(symbol).comm {
                let mut elements: Vec<Term> = store.elements(symbol, matched).collect();
                elements.dedup_by(|left, right| store.equal(*left, *right));
                elements
                    .into_iter()
                    .flat_map(|element| store.occurrences(symbol, collection, element))
                    .collect()
            } else {
                (next - size..next).collect()
            };
            for index in indices {
                if size == 1 {
                    self.add_argument(part, collection, index);
                } else {
                    self.targets.insert(Target { position: [self.path, &[index][..]].concat(), whole: true });
                }
            }
        }
    }
}
