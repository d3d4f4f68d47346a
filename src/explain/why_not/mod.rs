//! Says why a statement does not apply in a state.
//!
//! The engine tells how far the statement gets: its left-hand side, then one more condition at a time. Where a
//! pattern fails, `nearest` finds out in what. `mismatch` and `conditions` give the answer its words.

mod conditions;
mod mismatch;
mod nearest;

use super::subterms::Subterms;
use crate::base::clipped;
use crate::engine::Stop;
use crate::run::{TracedRun, line_printer, position_text};
use crate::session::Failure;
use crate::term::Term;
use crate::theory::{Expr, Statement, StatementId, StatementKind};

const TERM_WIDTH: usize = 100;
const MATCHES_SHOWN: usize = 3;

/// A subterm, by its number among [`Subterms`], and values for the statement's first variables.
type PartialMatch = (usize, Vec<Term>);

/// Lines of text, the later ones indented under those that they explain.
pub(crate) fn why_not(run: &mut TracedRun, id: StatementId, state: Term) -> Result<Vec<String>, Failure> {
    let statement = run.flat_module.module.statements[id.index()].clone();
    if statement.nonexec {
        return Ok(vec![
            "It is `nonexec`, or uses a variable that nothing binds, so it never applies.".to_owned(),
        ]);
    }
    let subterms = Subterms::of(&run.engine.store, state);
    let mut question = WhyNot { run, statement: &statement, subterms, lines: Vec::new() };
    let outcome = question.investigate().map(|()| question.lines);
    outcome.map_err(|stop| run.failure(stop))
}

/// One question, and the lines of its answer so far.
struct WhyNot<'a> {
    run: &'a mut TracedRun,
    statement: &'a Statement,
    subterms: Subterms,
    lines: Vec<String>,
}

impl WhyNot<'_> {
    /// The subterms that the left-hand side may come near, and those that it may match.
    fn places(&self) -> (Vec<usize>, Vec<usize>) {
        let (signature, lhs) = (self.run.flat_module.module.signature.clone(), &self.statement.lhs);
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
        (candidates, places)
    }

    fn investigate(&mut self) -> Result<(), Stop> {
        let ((candidates, mut places), mut matches) = (self.places(), Vec::new());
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
    fn matches(&mut self, conditions: usize, places: &mut Vec<usize>) -> Result<Vec<PartialMatch>, Stop> {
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
        quoted(&line_printer(&self.run.flat_module).expr(pattern))
    }

    fn sort_of(&self, term: Term) -> String {
        let (sorts, sort) = (&self.run.flat_module.module.signature.sorts, self.run.engine.store.sort(term));
        format!("{} {}", if sorts.is_error(sort) { "only the kind" } else { "sort" }, sorts.name(sort))
    }

    fn place(&self, subterm: usize, below: &[usize]) -> String {
        clipped(&position_text(&[&self.subterms.position(subterm), below].concat()), TERM_WIDTH)
    }

    /// For a statement that matches and whose conditions hold at these places.
    fn obstacle(&mut self, places: &[usize]) {
        let free = places.iter().copied().find(|&place| self.barrier(place).is_none());
        let subterm = free.unwrap_or(places[0]);
        let (place, is_rule) = (self.place(subterm, &[]), !self.statement.simplifies());
        let (verb, rest) = match self.barrier(subterm) {
            Some(barrier) => ("matches", format!(", but {barrier}.")),
            None if is_rule => {
                ("does apply,", ". `choices` lists its instances, and `apply` takes one.".to_owned())
            }
            None if self.statement.owise => {
                ("matches", ". Being `owise`, it applies there only if no other equation does.".to_owned())
            }
            None if self.statement.rhs().is_none() => ("does apply,", ".".to_owned()),
            None => {
                let rest = ", and applies when reduction gets there unless another equation does first.";
                ("does match,", rest.to_owned())
            }
        };
        self.lines.push(format!("It {verb} at {place}{rest}"));
    }

    /// What, above a subterm, keeps the statement from it.
    fn barrier(&self, subterm: usize) -> Option<String> {
        let store = &self.run.engine.store;
        self.subterms.ancestors(subterm).find_map(|(above, index)| {
            let operator = store.signature().symbol(store.symbol(self.subterms.term(above)));
            let (name, argument) = (operator.name.replace('`', ""), index + 1);
            if self.statement.simplifies() {
                (!operator.is_eager(index))
                    .then(|| format!("the strategy of `{name}` leaves its argument {argument} unreduced"))
            } else {
                operator.is_frozen(index).then(|| format!("argument {argument} of `{name}` is frozen"))
            }
        })
    }
}

fn quoted(text: &str) -> String {
    format!("`{}`", clipped(text, TERM_WIDTH))
}
