//! Takes the steps to a solution again, telling a recorder.
//!
//! The search has kept each match, so nothing is matched here. Only the equations are applied again.
//!
//! A subterm rewriting leaves the raw instance of its pattern, in which each variable's value has a position of its own,
//! even one that is a part of a multiset. The steps for that variable are then ordinary steps at that position, and the
//! terms above it are put together and reduced when all of them are done.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::script::{ScriptStep, StrategyScript};
use crate::base::{Diagnostic, Unanswered, deep};
use crate::engine::{Engine, Stop};
use crate::term::{Collector, Term};
use crate::theory::{Condition, Expr, Statement, StrategyRole, Variable};
use crate::trace::{Bindings, Extension, Recorder};

type Outcome = Result<Term, Unanswered<Stop>>;

struct Retaking<'a, R> {
    engine: &'a mut Engine,
    recorder: &'a mut R,
}

impl StrategyScript {
    /// Reduces the first term and takes each step. Gives the solution.
    pub(crate) fn record(&self, engine: &mut Engine, recorder: &mut impl Recorder) -> Outcome {
        let first = engine.reduce(self.start, recorder)?;
        Retaking { engine, recorder }.steps(&self.steps, first)
    }
}

impl<R: Recorder> Retaking<'_, R> {
    fn steps(&mut self, steps: &[ScriptStep], mut term: Term) -> Outcome {
        let mut collector = Collector::new(&self.engine.store);
        for step in steps {
            self.engine.check_limits()?;
            if !self.engine.store.equal(term, step.subject) {
                let error = Diagnostic::error(
                    "this solution cannot be traced: its steps gave another term when taken again",
                    None,
                );
                return Err(error.with_note("the equations give some term two normal forms").into());
            }
            // The term that the search had is equal, and is known to be a normal form just if it was then.
            term = deep(|| self.step(step))?;
            self.recorder.checkpoint(&mut self.engine.store, term);
            collector.collect_if_due(&mut self.engine.store, |roots| roots.keep(&mut term));
        }
        Ok(term)
    }

    fn step(&mut self, step: &ScriptStep) -> Outcome {
        let statement = self.engine.module().statements[step.statement.index()].clone();
        let (above, redex, is_eager) = step.place.enter(&self.engine.store, step.subject, self.recorder);
        let reached = self.conditions(&statement, step)?;
        let value = |variable: &Variable| match (reached, statement.role) {
            (Some(reached), Some(StrategyRole::Test))
                if statement.lhs != Expr::Variable(variable.clone()) =>
            {
                reached
            }
            _ => step.values[variable],
        };
        let registers: Vec<Term> = statement.variables().into_iter().map(value).collect();
        let slots: Vec<Option<u16>> = (0..registers.len() as u16).map(Some).collect();
        let bindings = Bindings { registers: &registers, slots: &slots };
        self.recorder.apply(&mut self.engine.store, step.statement, bindings, step.extension);
        // A test leaves even a term that is no normal form as it was.
        let is_test = matches!(statement.role, Some(StrategyRole::Test | StrategyRole::Call));
        let reduces = !is_test || self.engine.store.is_normal(step.subject);
        let term = self.replace(&statement, step, redex, is_eager && reduces)?;
        Ok(step.place.leave(self.engine, (above, term), reduces, self.recorder)?)
    }

    /// Records the subtraces of a statement's conditions. Gives the state that its last rewrite condition reached.
    fn conditions(
        &mut self,
        statement: &Statement,
        step: &ScriptStep,
    ) -> Result<Option<Term>, Unanswered<Stop>> {
        let (mut searches, mut reached) = (step.searches.iter(), None);
        for condition in &statement.conditions {
            let is_trial = statement.role == Some(StrategyRole::Test) && !step.searches.is_empty();
            let mut value = step.subject;
            for term in condition.evaluated() {
                self.recorder.begin_subtrace();
                value = self.build(term, &step.values, &[])?;
                if !is_trial {
                    value = self.engine.normalize(value, None, self.recorder)?;
                }
                self.recorder.end_subtrace(&mut self.engine.store, value);
            }
            let Condition::Rewrite { pattern, .. } = condition else { continue };
            if let Some(steps) = searches.next() {
                self.recorder.begin_subtrace();
                let last = *reached.insert(self.steps(steps, value)?);
                self.recorder.end_subtrace(&mut self.engine.store, last);
            } else {
                let target = self.engine.store.instantiate(pattern, &mut |_, variable| step.values[variable]);
                self.engine.record_search(value, target, self.recorder)?;
            }
        }
        Ok(reached)
    }

    /// Builds the right-hand side within what the match left over, and reduces it if `is_eager`.
    fn replace(&mut self, statement: &Statement, step: &ScriptStep, redex: Term, is_eager: bool) -> Outcome {
        let Some(rhs) = statement.rhs() else { return Ok(redex) };
        let symbol = statement.lhs.symbol(self.engine.store.signature());
        let middle = match step.extension {
            Extension::None => None,
            Extension::Collection { before, .. } => Some(usize::from(before.is_some())),
            Extension::Iter { .. } => Some(0),
        };
        middle.iter().for_each(|&middle| self.recorder.enter(middle));
        let mut term = self.build(rhs, &step.values, &step.subterms)?;
        if is_eager && (middle.is_none() || self.engine.store.signature().symbol(symbol).is_eager(0)) {
            term = self.engine.normalize(term, None, self.recorder)?;
        }
        let store = &mut self.engine.store;
        if middle.is_some() {
            self.recorder.leave(store, term);
            self.recorder.flat();
        }
        term = match step.extension {
            Extension::None => return Ok(term),
            Extension::Collection { before, after } => {
                store.make(symbol, &[before, Some(term), after].into_iter().flatten().collect::<Vec<_>>())
            }
            Extension::Iter { count } => store.tower(symbol, &store.magnitude(count), term),
        };
        Ok(if is_eager { self.engine.normalize(term, Some(symbol), self.recorder)? } else { term })
    }

    /// Puts the raw instance of a term, which is the focus, in canonical form, after the steps for its subterms.
    fn build(
        &mut self,
        expr: &Expr,
        values: &FxHashMap<Variable, Term>,
        subterms: &[(Variable, Vec<ScriptStep>)],
    ) -> Outcome {
        let symbol = match expr {
            Expr::Literal(_) => return Ok(self.engine.store.build(expr)),
            Expr::Variable(variable) => {
                let steps = subterms.iter().find(|(rewritten, _)| rewritten == variable);
                return self.steps(steps.map_or(&[], |(_, steps)| steps), values[variable]);
            }
            Expr::Apply(symbol, _) | Expr::Iter(symbol, ..) => *symbol,
        };
        let mut arguments = SmallVec::<[Term; 4]>::new();
        for (at, argument) in expr.arguments().iter().enumerate() {
            self.recorder.enter(at);
            arguments.push(deep(|| self.build(argument, values, subterms))?);
            self.recorder.leave(&mut self.engine.store, arguments[at]);
        }
        let store = &mut self.engine.store;
        if store.is_arranged(symbol) {
            self.recorder.flat();
        }
        Ok(match expr {
            Expr::Iter(_, count, _) => store.tower(symbol, count, arguments[0]),
            _ => store.make(symbol, &arguments),
        })
    }
}
