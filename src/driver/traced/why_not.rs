//! Says why a statement does not apply in a state.
//!
//! The engine tells how far the statement gets: its left-hand side, then one more condition at a time. Where a
//! pattern fails, `nearest` finds out in what.

use super::lookup::Subterms;
use super::nearest::{Fault, Reading, nearest};
use super::{Failure, TracedRun, line_printer, position_text};
use crate::driver::{clipped, counted};
use crate::engine::Stop;
use crate::term::Term;
use crate::theory::{Condition, Expr, Statement, StatementId, StatementKind, Variable};
use crate::trace::Unrecorded;

const TERM_WIDTH: usize = 100;
const VALUE_WIDTH: usize = 40;
const MATCHES_SHOWN: usize = 3;
const FAULTS_SHOWN: usize = 5;

/// A subterm, by its number among [`Subterms`], and values for the statement's first variables.
type Match = (usize, Vec<Term>);

impl TracedRun {
    /// Lines of text, the later ones indented under those that they explain.
    pub(crate) fn why_not(&mut self, id: StatementId, state: Term) -> Result<Vec<String>, Failure> {
        let statement = self.scope.module.statements[id.index()].clone();
        if statement.nonexec {
            return Ok(vec![
                "It is `nonexec`, or uses a variable that nothing binds, so it never applies.".to_owned(),
            ]);
        }
        let subterms = Subterms::of(&self.engine.store, state);
        let mut inquest = Inquest { run: self, statement: &statement, subterms, lines: Vec::new() };
        let outcome = inquest.hold().map(|()| inquest.lines);
        outcome.map_err(|stop| self.failure(stop))
    }

    /// Values of variables, as in `N = 3, L = nil`.
    pub(crate) fn bindings_text<'a>(&self, bindings: impl Iterator<Item = (&'a Variable, Term)>) -> String {
        let each = bindings
            .map(|(variable, value)| format!("{} = {}", variable.name, self.excerpt(value, VALUE_WIDTH)));
        each.collect::<Vec<_>>().join(", ")
    }
}

struct Inquest<'a> {
    run: &'a mut TracedRun,
    statement: &'a Statement,
    subterms: Subterms,
    lines: Vec<String>,
}

impl Inquest<'_> {
    fn hold(&mut self) -> Result<(), Stop> {
        let (signature, lhs) = (self.run.scope.module.signature.clone(), &self.statement.lhs);
        let (tops, store) = (lhs.tops(&signature), &self.run.engine.store);
        let top = lhs.symbol(&signature);
        let mut candidates: Vec<usize> = (0..self.subterms.len()).collect();
        candidates.retain(|&at| {
            signature.symbol(store.symbol(self.subterms.term(at))).range == lhs.kind(&signature)
        });
        let is_alike = |&at: &usize| tops.contains(&store.symbol(self.subterms.term(at)));
        // An element of a list or multiset is tried as a part of that.
        let is_element =
            |at| self.subterms.parent(at).is_some_and(|(up, _)| store.symbol(self.subterms.term(up)) == top);
        let mut places: Vec<usize> = candidates.iter().copied().filter(is_alike).collect();
        if store.axioms(top).assoc {
            candidates.retain(|&at| !is_element(at));
            places.retain(|&at| !is_element(at));
        } else {
            candidates.clone_from(&places);
        }
        let mut matches = Vec::new();
        for met in 0..=self.statement.conditions.len() {
            let found = self.matches(met, &mut places)?;
            match met.checked_sub(1) {
                _ if !places.is_empty() => matches = found,
                None => {
                    self.no_match(&candidates);
                    return Ok(());
                }
                Some(failed) => return self.failed_condition(failed, matches),
            }
        }
        self.obstacle(&places);
        Ok(())
    }

    fn has_extension(&self) -> bool {
        self.statement.rhs().is_some()
    }

    /// The statement's left-hand side with its first conditions.
    fn goal(&self, conditions: usize) -> Statement {
        let Statement { lhs, span, .. } = self.statement;
        let kind = StatementKind::Goal { extension: self.has_extension() };
        Statement::new(kind, lhs.clone(), self.statement.conditions[..conditions].to_vec(), *span)
    }

    /// Keeps the places where the first conditions can be met. Gives one more match than is shown, if it can.
    fn matches(&mut self, conditions: usize, places: &mut Vec<usize>) -> Result<Vec<Match>, Stop> {
        let goal = self.goal(conditions);
        let engine = &mut self.run.engine;
        let (goal, mut found) = (engine.add_goal(goal), Vec::new());
        for place in std::mem::take(places) {
            let mut solutions = engine.solutions(goal, self.subterms.term(place));
            while let Some(solution) = engine.next_solution(&mut solutions)? {
                places.extend(places.last().is_none_or(|&last| last != place).then_some(place));
                if found.len() > MATCHES_SHOWN {
                    break;
                }
                found.push((place, solution.bindings));
            }
        }
        Ok(found)
    }

    fn term(&self, term: Term) -> String {
        format!("`{}`", self.run.excerpt(term, TERM_WIDTH))
    }

    fn pattern(&self, pattern: &Expr) -> String {
        format!("`{}`", clipped(&line_printer(&self.run.scope).expr(pattern), TERM_WIDTH))
    }

    fn sort_of(&self, term: Term) -> String {
        let (sorts, sort) = (&self.run.scope.module.signature.sorts, self.run.engine.store.sort(term));
        format!("{} {}", if sorts.is_error(sort) { "only the kind" } else { "sort" }, sorts.name(sort))
    }

    fn place(&self, subterm: usize, below: &[usize]) -> String {
        clipped(&position_text(&[&self.subterms.position(subterm), below].concat()), TERM_WIDTH)
    }

    fn no_match(&mut self, candidates: &[usize]) {
        let (lhs, extension) = (&self.statement.lhs, self.has_extension());
        let terms: Vec<Term> = candidates.iter().map(|&at| self.subterms.term(at)).collect();
        let Some(reading) = nearest(&mut self.run.engine, lhs, &terms, Vec::new(), extension) else {
            let signature = &self.run.scope.module.signature;
            let top = signature.symbol(lhs.symbol(signature)).name.replace('`', "");
            return self.lines.push(match candidates {
                [] => format!(
                    "Its left-hand side does not match: no term in this state has `{top}` at its top."
                ),
                _ => "Its left-hand side does not match, and is too large to find out where.".to_owned(),
            });
        };
        let (subterm, store) = (candidates[reading.candidate], &mut self.run.engine.store);
        let near = match reading.elements[..] {
            [_, ..] if store.axioms(lhs.symbol(store.signature())).assoc => {
                store.make(lhs.symbol(store.signature()), &reading.elements)
            }
            _ => terms[reading.candidate],
        };
        let (near, place) = (self.term(near), self.place(subterm, &[]));
        self.lines
            .push(format!("Its left-hand side does not match. It comes nearest at {place}, with {near}:"));
        self.faults(&reading, Some(subterm), "  ");
    }

    fn faults(&mut self, reading: &Reading, subterm: Option<usize>, indent: &str) {
        for (below, fault) in reading.faults.iter().take(FAULTS_SHOWN) {
            let place =
                subterm.map_or_else(String::new, |subterm| format!("at {}, ", self.place(subterm, below)));
            self.lines.push(format!("{indent}{place}{}", self.fault(fault)));
        }
        match reading.faults.len() {
            0 => self.lines.push(format!("{indent}its parts match, but not all in one way")),
            count if count > FAULTS_SHOWN => {
                self.lines.push(format!("{indent}and {} more", count - FAULTS_SHOWN))
            }
            _ => {}
        }
        if subterm.is_some() && !reading.bindings.is_empty() {
            self.lines
                .push(format!("{indent}where {}", self.run.bindings_text(reading.bindings.iter().copied())));
        }
    }

    fn fault(&self, fault: &Fault) -> String {
        let (store, sorts) = (&self.run.engine.store, &self.run.scope.module.signature.sorts);
        match *fault {
            Fault::Clash(pattern, term) => {
                format!("it needs {} and finds {}", self.pattern(pattern), self.term(term))
            }
            Fault::Missing(pattern) => format!("there is no element for {}", self.pattern(pattern)),
            Fault::Gap(pattern, None) => format!("the list lacks {} at its start", self.pattern(pattern)),
            Fault::Gap(pattern, Some(previous)) => {
                format!("the list lacks {} after {}", self.pattern(pattern), self.term(previous))
            }
            Fault::Surplus(element, 0) => format!("the pattern has no place for {}", self.term(element)),
            Fault::Surplus(element, more) => {
                format!(
                    "the pattern has no place for {} and {}",
                    self.term(element),
                    counted(more as u64, "more element")
                )
            }
            Fault::Disagreement(variable, earlier, term) => {
                format!(
                    "{} would have to be both {} and {}",
                    variable.name,
                    self.term(earlier),
                    self.term(term)
                )
            }
            Fault::Sort(variable, term) => {
                let is_collection = store.axioms(store.symbol(term)).assoc;
                let misfit =
                    store.arguments(term).find(|&part| is_collection && !store.has_sort(part, variable.sort));
                let mut culprit = misfit.unwrap_or(term);
                // A term without a sort owes that to its innermost such part.
                while sorts.is_error(store.sort(culprit))
                    && let Some(inner) =
                        store.arguments(culprit).find(|&part| sorts.is_error(store.sort(part)))
                {
                    culprit = inner;
                }
                let (name, sort) = (&variable.name, sorts.name(variable.sort));
                let text =
                    format!("{name} needs sort {sort}, and {} has {}", self.term(term), self.sort_of(term));
                match culprit == term {
                    true => text,
                    false => format!("{text}: in it, {} has {}", self.term(culprit), self.sort_of(culprit)),
                }
            }
        }
    }

    fn failed_condition(&mut self, failed: usize, matches: Vec<Match>) -> Result<(), Stop> {
        let (condition, goal) = (&self.statement.conditions[failed], self.goal(failed));
        let text = match condition {
            Condition::Equal(test, truth) if self.is_true(truth) => self.pattern(test),
            _ => format!(
                "`{}`",
                clipped(
                    &line_printer(&self.run.scope).conditions(std::slice::from_ref(condition)),
                    TERM_WIDTH
                )
            ),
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
        matches!(expr, Expr::Apply(symbol, _) if Some(*symbol) == self.run.scope.module.signature.known.true_)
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
                let needed = self.run.scope.module.signature.sorts.name(*sort);
                format!("it gives {}, which has {} and not {needed}", self.term(value), self.sort_of(value))
            }
            Condition::Rewrite { start, pattern } => {
                let [_, value] = self.evaluate(start, &bindings)?;
                let mut steps = self.run.engine.successors(value);
                match self.run.engine.next_successor(&mut steps)? {
                    Some(_) => format!(
                        "no term that {} rewrites to matches {}",
                        self.term(value),
                        self.pattern(pattern)
                    ),
                    None => format!(
                        "no rule applies to {}, and it does not match {}",
                        self.term(value),
                        self.pattern(pattern)
                    ),
                }
            }
            Condition::Match { pattern, subject } => {
                let [_, value] = self.evaluate(subject, &bindings)?;
                self.lines.push(format!(
                    "    it gives {}, which does not match {}",
                    self.term(value),
                    self.pattern(pattern)
                ));
                let reading = nearest(&mut self.run.engine, pattern, &[value], bindings, false);
                let is_news = |reading: &Reading| !matches!(reading.faults[..], [(_, Fault::Clash(part, _))] if part == pattern);
                reading.filter(is_news).iter().for_each(|reading| self.faults(reading, None, "    "));
                return Ok(());
            }
        };
        self.lines.push(format!("    {line}"));
        Ok(())
    }

    /// The first conjunct of a test that is not true, with its arguments reduced, and what it gives.
    fn untruth(&mut self, mut test: &Expr, bindings: &[(&Variable, Term)]) -> Result<String, Stop> {
        let signature = self.run.scope.module.signature.clone();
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

    /// For a statement that matches and whose conditions hold at these places.
    fn obstacle(&mut self, places: &[usize]) {
        let (store, is_rule) = (&self.run.engine.store, !self.statement.simplifies());
        let barrier = |place: usize| {
            std::iter::successors(self.subterms.parent(place), |&(up, _)| self.subterms.parent(up)).find_map(
                |(up, index)| {
                    let operator = store.signature().symbol(store.symbol(self.subterms.term(up)));
                    let is_barred =
                        if is_rule { operator.is_frozen(index) } else { !operator.is_eager(index) };
                    is_barred.then(|| (operator.name.replace('`', ""), index + 1))
                },
            )
        };
        let free = places.iter().copied().find(|&place| barrier(place).is_none());
        let place = self.place(free.unwrap_or(places[0]), &[]);
        self.lines.push(match barrier(places[0]).filter(|_| free.is_none()) {
            Some((name, argument)) if is_rule => format!("It matches at {place}, but argument {argument} of `{name}` is frozen."),
            Some((name, argument)) => {
                format!("It matches at {place}, but the strategy of `{name}` leaves its argument {argument} unreduced.")
            }
            None if is_rule => format!("It does apply, at {place}. `choices` lists its instances, and `apply` takes one."),
            None if self.statement.owise => format!("It matches at {place}. Being `owise`, it applies there only if no other equation does."),
            None if self.statement.rhs().is_none() => format!("It does apply, at {place}."),
            None => format!("It does match, at {place}, and applies when reduction gets there unless another equation does first."),
        });
    }
}
