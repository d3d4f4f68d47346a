//! Puts into words how a condition fails.

use super::nearest::{Mismatch, NearMatch, nearest};
use super::{MATCHES_SHOWN, PartialMatch, WhyNot, quoted};
use crate::engine::Stop;
use crate::run::line_printer;
use crate::term::Term;
use crate::theory::{Condition, Expr, Variable};
use crate::trace::Unrecorded;

impl WhyNot<'_> {
    /// For the first condition that none of these matches gets past.
    pub(super) fn failed_condition(&mut self, failed: usize, matches: Vec<PartialMatch>) -> Result<(), Stop> {
        let (condition, goal) = (&self.statement.conditions[failed], self.goal(failed));
        let text = match condition {
            Condition::Equal(test, truth) if self.is_true(truth) => self.pattern(test),
            _ => quoted(&line_printer(&self.run.flat_module).conditions(std::slice::from_ref(condition))),
        };
        let which = if self.statement.conditions.len() > 1 {
            format!("condition {}", failed + 1)
        } else {
            "its condition".to_owned()
        };
        self.lines.push(format!("Its left-hand side matches, but {which}, {text}, fails:"));
        let variables = goal.variables();
        for (subterm, values) in matches.iter().take(MATCHES_SHOWN) {
            let bindings: Vec<(&Variable, Term)> =
                variables.iter().copied().zip(values.iter().copied()).collect();
            let values = self.run.bindings_text(bindings.iter().copied());
            let with = if values.is_empty() { "" } else { ", with " };
            self.lines.push(format!("  at {}{with}{values}", self.place(*subterm, &[])));
            self.evidence(condition, bindings)?;
        }
        if matches.len() > MATCHES_SHOWN {
            self.lines.push("  and so it does for every other match".to_owned());
        }
        Ok(())
    }

    fn is_true(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Apply(symbol, _) if Some(*symbol) == self.run.flat_module.module.signature.known.true_)
    }

    /// The instance of a term and its normal form.
    fn evaluate(&mut self, expr: &Expr, bindings: &[(&Variable, Term)]) -> Result<[Term; 2], Stop> {
        let instance = self.instance(expr, bindings);
        Ok([instance, self.run.engine.reduce(instance, &mut Unrecorded)?])
    }

    /// Shows how a condition fails for one match.
    fn evidence<'p>(
        &mut self,
        condition: &'p Condition,
        bindings: Vec<(&'p Variable, Term)>,
    ) -> Result<(), Stop> {
        let line = match condition {
            Condition::Equal(test, truth) if self.is_true(truth) => self.untruth(test, &bindings)?,
            Condition::Equal(left, right) => {
                let ([_, left], [_, right]) =
                    (self.evaluate(left, &bindings)?, self.evaluate(right, &bindings)?);
                format!("the left side gives {}, and the right side {}", self.term(left), self.term(right))
            }
            Condition::Sort(subject, sort) => {
                let [_, value] = self.evaluate(subject, &bindings)?;
                let needed = self.run.flat_module.module.signature.sorts.name(*sort);
                format!("it gives {}, which has {} and not {needed}", self.term(value), self.sort_of(value))
            }
            Condition::Rewrite { start, pattern } => {
                let [_, value] = self.evaluate(start, &bindings)?;
                let mut steps = self.run.engine.successors(value);
                let has_step = self.run.engine.next_successor(&mut steps)?.is_some();
                let (value, pattern) = (self.term(value), self.pattern(pattern));
                match has_step {
                    true => format!("no term that {value} rewrites to matches {pattern}"),
                    false => format!("no rule applies to {value}, and it does not match {pattern}"),
                }
            }
            Condition::Match { pattern, subject } => {
                let [_, value] = self.evaluate(subject, &bindings)?;
                self.lines.push(format!(
                    "    it gives {}, which does not match {}",
                    self.term(value),
                    self.pattern(pattern)
                ));
                let near = nearest(&mut self.run.engine, pattern, &[value], bindings, false);
                // A clash at the very top would only repeat that line.
                let is_at_top = |near: &NearMatch| matches!(near.faults[..], [(_, Mismatch::Clash(part, _))] if part == pattern);
                if let Some(near) = near.filter(|near| !is_at_top(near)) {
                    self.faults(&near, None, "    ");
                }
                return Ok(());
            }
        };
        self.lines.push(format!("    {line}"));
        Ok(())
    }

    /// The first conjunct of a test that is not true, however deep among conjunctions.
    fn failing_conjunct<'t>(
        &mut self,
        mut test: &'t Expr,
        bindings: &[(&Variable, Term)],
    ) -> Result<&'t Expr, Stop> {
        let signature = self.run.flat_module.module.signature.clone();
        'conjunction: while matches!(&*signature.symbol(test.symbol(&signature)).name, "_and_" | "_and-then_")
        {
            for conjunct in test.arguments() {
                let [_, value] = self.evaluate(conjunct, bindings)?;
                if self.run.engine.store.as_bool(value) != Some(true) {
                    test = conjunct;
                    continue 'conjunction;
                }
            }
            break;
        }
        Ok(test)
    }

    /// The part of a test that is not true, with its arguments reduced, and what it gives.
    fn untruth(&mut self, test: &Expr, bindings: &[(&Variable, Term)]) -> Result<String, Stop> {
        let (test, signature) =
            (self.failing_conjunct(test, bindings)?, self.run.flat_module.module.signature.clone());
        let [mut shown, value] = self.evaluate(test, bindings)?;
        if let Expr::Apply(symbol, arguments) = test {
            let mut reduced = Vec::new();
            for (at, argument) in arguments.iter().enumerate() {
                let is_eager = signature.symbol(*symbol).is_eager(at);
                reduced.push(if is_eager {
                    self.evaluate(argument, bindings)?[1]
                } else {
                    self.instance(argument, bindings)
                });
            }
            shown = self.run.engine.store.make(*symbol, &reduced);
        }
        let (store, name) = (&self.run.engine.store, self.pattern(test));
        let steps =
            if store.equal(shown, value) { name } else { format!("{name} is {}, which", self.term(shown)) };
        Ok(match store.as_bool(value) {
            Some(_) => format!("{steps} is false"),
            None => {
                format!("{steps} gets stuck at {}: no equation takes that on to `true`", self.term(value))
            }
        })
    }

    fn instance(&mut self, expr: &Expr, bindings: &[(&Variable, Term)]) -> Term {
        self.run.engine.store.instantiate(expr, &mut |store, variable| {
            let found = bindings.iter().find(|(bound, _)| *bound == variable);
            found.map_or_else(|| store.variable(variable), |&(_, value)| value)
        })
    }
}
