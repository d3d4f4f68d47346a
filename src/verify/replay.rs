//! Takes a kept step on one instance of the slice before it.
//!
//! The engine only finds matches. It does not evaluate a condition: on a random term it might choose other
//! equations than the real run did, or never stop. A condition is shown to hold by taking the kept steps of
//! its own derivation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::concretize::{Concretizer, is_larger};
use super::equations::EquationFacts;
use super::instance::InstanceMatcher;
use super::oracle::{Oracle, extend};
use super::outcome::BreachKind;
use super::script::{Derivation, KeptStep, RedexSite};
use super::shape::{Filling, Shape, ShapeId, Shapes};
use crate::base::deep;
use crate::slice::Mode;
use crate::term::{Store, Term};
use crate::theory::{Builtin, Condition, Expr, Module, Statement, StatementId, Variable};
use crate::trace::{NestedRole, StepKind};

/// How many matches of one pattern are tried.
const MATCHES: usize = 5_000;
/// What a hole holds is reduced once it has more symbols than the first of these, and replaced past the second.
const LARGEST_UNREDUCED: usize = 64;
const LARGEST_FILLING: usize = 256;
/// What taking a step costs, in holes.
const EFFORT_OF_A_STEP: usize = 8;

type VariableValues = FxHashMap<Variable, Term>;

/// Takes what a step made of its redex, and gives the next state if that is an instance of its slice.
type Accept<'a, 'e> = &'a dyn Fn(&mut Replayer<'e>, Term) -> Result<Concretization, BreachKind>;

/// A term, as an instance of a slice.
#[derive(Clone)]
pub(super) struct Concretization {
    pub(super) shape: ShapeId,
    pub(super) fillings: Vec<Filling>,
}

/// How to treat conditions.
#[derive(Clone, Copy)]
enum Aim<'a> {
    Prove,
    /// Those that the slice does not follow are taken to hold, with these real values for what they bind.
    Assume(&'a [(Variable, Term)]),
    /// What the recorded refutation leaves unevaluated is evaluated by the engine.
    Refute,
}

pub(super) struct Replayer<'e> {
    pub(super) oracle: Oracle<'e>,
    pub(super) shapes: Shapes,
    pub(super) concretizer: Concretizer,
    /// The holes of all the steps taken so far.
    pub(super) effort: usize,
    /// Whether a descent that gives another answer shows no fault, since the engine cannot be steered inside one.
    pub(super) descents_may_differ: bool,
    module: Arc<Module>,
    facts: EquationFacts,
    mode: Mode,
}

impl<'e> Replayer<'e> {
    pub(super) fn new(oracle: Oracle<'e>, concretizer: Concretizer, mode: Mode) -> Self {
        let module = oracle.engine.module().clone();
        let facts = EquationFacts::new(&module);
        Self {
            oracle,
            shapes: Shapes::default(),
            concretizer,
            effort: 0,
            descents_may_differ: false,
            module,
            facts,
            mode,
        }
    }

    pub(super) fn store(&mut self) -> &mut Store {
        &mut self.oracle.engine.store
    }

    pub(super) fn instance(&mut self, term: Term) -> Concretization {
        Concretization {
            shape: self.shapes.anything_like(&self.oracle.engine.store, term),
            fillings: vec![Some(term)],
        }
    }

    pub(super) fn term(&mut self, instance: &Concretization) -> Option<Term> {
        self.shapes.instance(&mut self.oracle.engine.store, instance.shape, &instance.fillings)
    }

    /// The same term as an instance of another slice, if it is one.
    pub(super) fn recast(&mut self, instance: &Concretization, shape: ShapeId) -> Option<Concretization> {
        let mut fillings = vec![None; self.shapes.holes(shape)];
        let mut matcher = InstanceMatcher::new(&self.shapes, &mut self.oracle);
        matcher
            .carry(instance.shape, &instance.fillings, shape, &mut fillings)
            .then_some(Concretization { shape, fillings })
    }

    /// If it fails at every site, the fault is that of the real step's own.
    pub(super) fn take(
        &mut self,
        step: &KeptStep,
        state: &Concretization,
    ) -> Result<Concretization, BreachKind> {
        let state = self.recast(state, step.before).ok_or(BreachKind::StateBefore)?;
        self.effort += EFFORT_OF_A_STEP + state.fillings.len();
        let mut fault = BreachKind::NoMatch;
        for (number, site) in step.sites.iter().enumerate() {
            match self.take_at(step, site, &state) {
                Ok(next) => return Ok(self.shrunk(next, false)),
                Err(found) if number == 0 => fault = found,
                Err(_) => {}
            }
        }
        Err(fault)
    }

    /// Another instance of the same slice, with nothing large in its holes.
    ///
    /// A dropped step is not taken, so `st(A, B) => st(B, A + B)` would pile up a sum of exponentially many terms. The
    /// promise holds from any instance of any slice, so a normal form or a new filling serves as well.
    pub(super) fn shrunk(&mut self, mut state: Concretization, is_thorough: bool) -> Concretization {
        let unsure = self.oracle.unsure;
        for (number, filling) in state.fillings.iter_mut().enumerate() {
            let Some(term) = *filling else { continue };
            let most = if self.store().is_normal(term) { LARGEST_FILLING } else { LARGEST_UNREDUCED };
            if !is_larger(self.store(), term, most, is_thorough) {
                continue;
            }
            let hole = self.shapes.hole(state.shape, number);
            if self.concretizer.is_spelled(&self.oracle.engine.store, self.shapes.get(hole)) {
                continue;
            }
            let sorted = self.oracle.sorted(term);
            let (normal, store) = (self.oracle.reduce(term), &mut self.oracle.engine.store);
            let sort = store.sort(sorted);
            let normal = normal.filter(|&it| {
                store.has_sort(it, sort) && !is_larger(store, it, LARGEST_FILLING, is_thorough)
            });
            let mut candidates = normal.into_iter().chain([self.concretizer.of_sort(store, sort)]);
            let mut matcher = InstanceMatcher::new(&self.shapes, &mut self.oracle);
            *filling = candidates.find(|&smaller| matcher.fit(hole, smaller, &mut [None])).or(*filling);
        }
        self.oracle.unsure = unsure;
        state
    }

    /// Whether some set under the top of a redex, which the slice shows with no gap, has an element twice.
    fn repeats_an_element(&mut self, id: ShapeId, fillings: &[Filling]) -> bool {
        let Shape::Apply(above, _) = *self.shapes.get(id) else { return false };
        let parts: Vec<_> =
            self.shapes.parts(id).enumerate().filter(|(_, (_, holes))| !holes.is_empty()).collect();
        parts.into_iter().any(|(index, (part, holes))| {
            if !self.module.signature.symbol(above).is_eager(index) {
                return false;
            }
            let (store, shapes) = (&mut self.oracle.engine.store, &self.shapes);
            if let Shape::Apply(symbol, elements) = shapes.get(part)
                && self.facts.is_set(*symbol)
                && !elements.iter().any(|&element| matches!(shapes.get(element), Shape::Gap(..)))
                && let Some(set) = shapes.instance(store, part, &fillings[holes.clone()])
            {
                let mut distinct: Vec<Term> = store.elements(*symbol, set).collect();
                let (symbol, size) = (*symbol, distinct.len());
                distinct.dedup_by(|left, right| store.equal(*left, *right));
                if distinct.len() < size {
                    let merged =
                        distinct.into_iter().reduce(|set, element| store.make(symbol, &[set, element]));
                    let merged = self.instance(merged.unwrap_or(set));
                    return self.recast(&merged, part).is_none();
                }
            }
            deep(|| self.repeats_an_element(part, &fillings[holes]))
        })
    }

    fn take_at(
        &mut self,
        step: &KeptStep,
        site: &RedexSite,
        state: &Concretization,
    ) -> Result<Concretization, BreachKind> {
        let inside =
            Concretization { shape: site.redex, fillings: state.fillings[site.holes.clone()].to_vec() };
        let redex = self.term(&inside).ok_or(BreachKind::NoMatch)?;
        let plug = |this: &mut Self, contractum: Term| {
            let mut fillings = state.fillings.clone();
            fillings.splice(site.holes.clone(), [Some(contractum)]);
            this.recast(&Concretization { shape: site.context, fillings }, step.after)
                .ok_or(BreachKind::StateAfter)
        };
        if site.holes.is_empty() {
            return if self.store().equal(redex, step.redex) {
                plug(self, step.contractum)
            } else {
                Err(BreachKind::NoMatch)
            };
        }
        if self.mode != Mode::Paper
            && self.facts.has_sets()
            && self.repeats_an_element(site.redex, &inside.fillings)
        {
            return Err(BreachKind::RepeatedElement);
        }
        let Some(nested) = &step.nested else {
            self.oracle.unsure = true;
            return Err(BreachKind::NoMatch);
        };
        let contractum = match (step.outline.statement, step.outline.kind, &nested[..]) {
            (Some(statement), ..) => return self.apply_within(step, statement, redex, &plug),
            (None, StepKind::Equation, [shared]) => self.derive(shared, redex)?,
            _ => self.compute(redex).ok_or(BreachKind::NoMatch)?,
        };
        plug(self, contractum)
    }

    fn compute(&mut self, redex: Term) -> Option<Term> {
        let store = &self.oracle.engine.store;
        let builtin = store.signature().symbol(store.symbol(redex)).builtin;
        if builtin == Some(Builtin::IfThenElse) {
            return Some(store.argument(redex, if store.as_bool(store.argument(redex, 0))? { 1 } else { 2 }));
        }
        self.oracle.unsure |= self.descents_may_differ && matches!(builtin, Some(Builtin::Descent(_)));
        self.oracle.reduce(redex)
    }

    fn derive(&mut self, derivation: &Derivation, start: Term) -> Result<Term, BreachKind> {
        let mut state = self.instance(start);
        for step in derivation.steps.iter().flatten() {
            state = deep(|| self.take(step, &state))?;
        }
        self.term(&state).ok_or(BreachKind::StateAfter)
    }

    /// Where the holes of a collection are empty, a pattern over its operator may be left with one element,
    /// which it then matches by itself.
    fn apply_within(
        &mut self,
        step: &KeptStep,
        id: StatementId,
        redex: Term,
        accept: Accept<'_, 'e>,
    ) -> Result<Concretization, BreachKind> {
        let at_top = self.apply(step, id, redex, accept);
        let (symbol, store) =
            (self.module.statement(id).lhs.symbol(&self.module.signature), &self.oracle.engine.store);
        let may_shrink =
            store.symbol(redex) == symbol && store.axioms(symbol).assoc && store.identity(symbol).is_some();
        if at_top.is_ok() || !may_shrink {
            return at_top;
        }
        let elements: Vec<Term> = store.arguments(redex).collect();
        let at_element = elements.into_iter().enumerate().find_map(|(index, element)| {
            let put_back = |this: &mut Self, result| {
                let whole = this.store().with_argument(redex, index, result);
                accept(this, whole)
            };
            self.apply(step, id, element, &put_back).ok()
        });
        at_element.map_or(at_top, Ok)
    }

    /// Tries each way in which a statement applies until `accept` likes the result.
    fn apply(
        &mut self,
        step: &KeptStep,
        id: StatementId,
        redex: Term,
        accept: Accept<'_, 'e>,
    ) -> Result<Concretization, BreachKind> {
        let statement = self.module.statements[id.index()].clone();
        let nested = step.nested.as_deref().unwrap_or_default();
        self.check_order(id, nested, redex)?;
        let own = &nested[nested.partition_point(|it| matches!(it.purpose, NestedRole::Refutation { .. }))..];
        let aim = if self.mode == Mode::Data { Aim::Assume(&step.bindings) } else { Aim::Prove };
        let mut matches = self.oracle.matches((id, None), &statement.lhs, statement.rhs().is_some(), redex);
        let mut furthest = BreachKind::NoMatch;
        for _ in 0..MATCHES {
            let Some(found) = self.oracle.next(&mut matches) else { return Err(furthest) };
            let bindings = bind(&statement.lhs, &found.bindings).collect();
            let solutions = self.solve((id, &statement), own, bindings, aim).unwrap_or_default();
            furthest = furthest.max(BreachKind::Condition);
            for bindings in solutions {
                let rhs = statement.rhs().map(|rhs| self.value(rhs, &bindings));
                let contractum = rhs.map_or(redex, |rhs| extend(self.store(), redex, found.extension, rhs));
                match accept(self, contractum) {
                    Ok(next) => return Ok(next),
                    Err(fault) => furthest = furthest.max(fault),
                }
            }
        }
        self.oracle.unsure = true;
        Err(furthest)
    }

    fn value(&mut self, expr: &Expr, bindings: &VariableValues) -> Term {
        self.store().instantiate(expr, &mut |_, variable| bindings[variable])
    }

    /// The bindings under which the conditions that these derivations belong to hold. It fails if the kept
    /// steps of one cannot be taken.
    fn solve(
        &mut self,
        (id, statement): (StatementId, &Statement),
        mut subtraces: &[Derivation],
        bindings: VariableValues,
        aim: Aim,
    ) -> Result<Vec<VariableValues>, BreachKind> {
        let mut solutions = vec![bindings];
        for (number, condition) in statement.conditions.iter().enumerate() {
            let Some((own, later)) = subtraces.split_at_checked(subtrace_count(condition)) else { break };
            subtraces = later;
            if let Aim::Assume(real) = aim
                && own.iter().all(|subtrace| subtrace.steps.is_none())
            {
                let binds =
                    |name| condition.pattern().is_some_and(|it| it.variables().any(|bound| bound == name));
                for (name, value) in real.iter().filter(|(name, _)| binds(name)) {
                    for bindings in &mut solutions {
                        bindings.entry(name.clone()).or_insert(*value);
                    }
                }
                continue;
            }
            let (mut extended, mut failure) = (Vec::new(), None);
            for bindings in solutions {
                match self.satisfy((id, number), condition, own, bindings, aim) {
                    Ok(found) => extended.extend(found),
                    Err(fault) => failure = Some(fault),
                }
            }
            if let (Some(fault), []) = (failure, &extended[..]) {
                return Err(fault);
            }
            solutions = extended;
        }
        Ok(solutions)
    }

    fn satisfy(
        &mut self,
        (id, number): (StatementId, usize),
        condition: &Condition,
        subtraces: &[Derivation],
        bindings: VariableValues,
        aim: Aim,
    ) -> Result<Vec<VariableValues>, BreachKind> {
        let (mut terms, mut results) = (condition.evaluated(), Vec::new());
        for subtrace in subtraces {
            // The rule steps of a rewrite condition go on from where its simplification ended.
            let start = terms.next().map_or_else(|| results.pop(), |term| Some(self.value(term, &bindings)));
            let mut result = self.derive(subtrace, start.ok_or(BreachKind::Condition)?)?;
            if matches!(aim, Aim::Refute) {
                result = self.oracle.reduce(result).ok_or(BreachKind::Condition)?;
            }
            results.push(result);
        }
        let holds = match condition {
            Condition::Equal(..) => self.store().equal(results[0], results[1]),
            Condition::Sort(_, sort) => self.oracle.has_sort(results[0], *sort),
            Condition::Match { pattern, .. } | Condition::Rewrite { pattern, .. } => {
                let (mut matches, mut found) =
                    (self.oracle.matches((id, Some(number)), pattern, false, results[0]), Vec::new());
                for _ in 0..MATCHES {
                    let Some(solution) = self.oracle.next(&mut matches) else { return Ok(found) };
                    let (store, mut extended) = (&self.oracle.engine.store, bindings.clone());
                    let mut values = bind(pattern, &solution.bindings);
                    let agrees = values
                        .all(|(name, value)| store.equal(*extended.entry(name).or_insert(value), value));
                    found.extend(agrees.then_some(extended));
                }
                self.oracle.unsure = true;
                return Ok(found);
            }
        };
        Ok(holds.then_some(bindings).into_iter().collect())
    }

    /// No equation that is tried earlier may apply, neither to the term as it is nor once its arguments are reduced.
    fn check_order(&mut self, id: StatementId, nested: &[Derivation], redex: Term) -> Result<(), BreachKind> {
        let (module, symbol) = (self.module.clone(), self.store().symbol(redex));
        let rivals = self.facts.tried_before(&module, id, symbol, self.mode);
        if rivals.is_empty() {
            return Ok(());
        }
        let mut arguments: Vec<Term> = self.store().arguments(redex).collect();
        let unsure = self.oracle.unsure;
        for (index, argument) in arguments.iter_mut().enumerate() {
            if module.signature.symbol(symbol).is_eager(index) {
                *argument = self.oracle.reduce(*argument).unwrap_or(*argument);
            }
        }
        let reduced = self.store().remake(redex, &arguments);
        let is_other = self.store().symbol(reduced) == symbol && !self.store().equal(reduced, redex);
        for subject in [redex].into_iter().chain(is_other.then_some(reduced)) {
            let subject = self.oracle.sorted(subject);
            let mut rivals = rivals.iter().copied();
            if let Some(rival) =
                rivals.find(|&rival| self.applies((rival, module.statement(rival)), nested, subject))
            {
                // Where the engine would not apply this equation either, it has made other choices than the real run.
                let mut solutions = self.oracle.engine.solutions(id, subject);
                if module.statement(id).owise || self.oracle.next(&mut solutions).is_some() {
                    return Err(BreachKind::Forestalled(rival));
                }
            }
        }
        // An equation whose condition never ends does not apply.
        self.oracle.unsure = unsure;
        Ok(())
    }

    /// Where equations overlap, the engine may prove a condition that the recorded steps still refute.
    fn applies(&mut self, rival: (StatementId, &Statement), nested: &[Derivation], subject: Term) -> bool {
        let (id, statement) = rival;
        let mut solutions = self.oracle.engine.solutions(id, subject);
        for _ in 0..MATCHES {
            let Some(found) = self.oracle.next(&mut solutions) else { break };
            let bindings: VariableValues =
                statement.variables().into_iter().cloned().zip(found.bindings).collect();
            let mut attempts = attempts(rival, nested).into_iter();
            if !attempts.any(|it| {
                self.solve(rival, it, bindings.clone(), Aim::Refute).is_ok_and(|left| left.is_empty())
            }) {
                return true;
            }
        }
        false
    }
}

/// How many derivations a condition has in the trace.
fn subtrace_count(condition: &Condition) -> usize {
    if matches!(condition, Condition::Equal(..) | Condition::Rewrite { .. }) { 2 } else { 1 }
}

/// The subtraces of each refuted attempt at an equation.
fn attempts<'a>(
    (id, statement): (StatementId, &Statement),
    mut nested: &'a [Derivation],
) -> Vec<&'a [Derivation]> {
    let mut found = Vec::new();
    while !nested.is_empty() {
        let mut length = 0;
        for (condition, own) in statement.conditions.iter().enumerate() {
            if nested
                .get(length)
                .is_none_or(|it| it.purpose != NestedRole::Refutation { statement: id, condition })
            {
                break;
            }
            length += subtrace_count(own);
        }
        found.extend((length > 0).then(|| &nested[..length]));
        nested = &nested[length.max(1)..];
    }
    found
}

/// Names the values of a pattern's variables, given in order of first occurrence.
fn bind(pattern: &Expr, values: &[Term]) -> impl Iterator<Item = (Variable, Term)> {
    let variables: indexmap::IndexSet<&Variable> = pattern.variables().collect();
    variables.into_iter().cloned().zip(values.iter().copied())
}
