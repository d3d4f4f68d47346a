//! How far a statement gets in a term.

use super::mismatch::LackedElement;
use super::nearest::{NearMatch, NearestOptions, nearest};
use crate::base::clipped;
use crate::engine::Stop;
use crate::explain::finding::Finding;
use crate::explain::quoting::{TERM_WIDTH, operator_name};
use crate::explain::subterms::Subterms;
use crate::run::{TracedRun, position_text};
use crate::slice::Observed;
use crate::term::Term;
use crate::theory::{Expr, Signature, Statement, StatementKind, SymbolId};

pub(super) const MATCHES_SHOWN: usize = 3;

/// One statement, tried at some subterms of a term.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) statement: &'a Statement,
    pub(super) subterms: &'a Subterms,
    /// Whether findings give positions and the values of all variables, for someone who asked about this statement.
    pub(super) shows_positions: bool,
}

pub(super) enum Obstacle<'a> {
    /// No subterm has the top symbol of the left-hand side.
    Absent,
    /// The left-hand side is too large to find out where it fails.
    TooLarge,
    /// The left-hand side matches nowhere, and comes nearest like this. Its candidate is a number among the subterms.
    Unmatched(NearMatch<'a>),
    /// No match gets past the condition with this number. Here is one more match than is shown, if there are that many.
    Condition { failed: usize, matches: Vec<PartialMatch> },
    /// It matches and its conditions hold, at these subterms.
    Matches(Vec<usize>),
}

/// A match of a left-hand side that meets the first conditions.
pub(super) struct PartialMatch {
    pub(super) subterm: usize,
    /// How many others come before it at that subterm.
    pub(super) skipped: usize,
    /// Those of the statement's first variables.
    pub(super) values: Vec<Term>,
}

/// Where the evaluation of a condition went no further.
#[derive(Clone, Copy)]
pub(crate) enum DeadEnd {
    /// A call that did not reduce, or a term with no sort.
    Stuck(Term),
    /// A call that only its `owise` equation applied to.
    Otherwise(Term),
    /// A term that no rule applies to.
    Final(Term),
}

pub(crate) struct ExplainedObstacle<'a> {
    /// Its text goes on from the name of the statement.
    pub(crate) finding: Finding,
    /// What the failure read of the whole term.
    pub(crate) reads: Vec<Observed>,
    pub(crate) dead_end: Option<DeadEnd>,
    /// Each with the number of the finding's detail that tells of it.
    pub(crate) lacked: Vec<(usize, LackedElement<'a>)>,
}

impl ExplainedObstacle<'_> {
    pub(super) fn new(finding: Finding) -> Self {
        Self { finding, reads: Vec::new(), dead_end: None, lacked: Vec::new() }
    }
}

impl<'a> Trial<'a> {
    pub(super) fn obstacle(self, run: &mut TracedRun) -> Result<Obstacle<'a>, Stop> {
        let (mut places, mut matches) = (self.places(run).1, Vec::new());
        for met in 0..=self.statement.conditions.len() {
            let found = self.matches(run, met, &mut places)?;
            match met.checked_sub(1) {
                _ if !places.is_empty() => matches = found,
                None => return Ok(self.near_match(run, &[])),
                Some(failed) => return Ok(Obstacle::Condition { failed, matches }),
            }
        }
        Ok(Obstacle::Matches(places))
    }

    /// For a left-hand side that matches nowhere: how it comes nearest without the `shunned` elements.
    pub(super) fn near_match(self, run: &mut TracedRun, shunned: &[Term]) -> Obstacle<'a> {
        let (candidates, leading) = (self.places(run).0, self.consumed(&run.flat_module.module.signature));
        let terms: Vec<Term> = candidates.iter().map(|&at| self.subterms.term(at)).collect();
        let options = NearestOptions { extension: self.has_extension(), leading: &leading, shunned };
        match nearest(&mut run.engine, &self.statement.lhs, &terms, Vec::new(), options) {
            Some(mut near) => {
                near.candidate = candidates[near.candidate];
                Obstacle::Unmatched(near)
            }
            None if candidates.is_empty() => Obstacle::Absent,
            None => Obstacle::TooLarge,
        }
    }

    /// The operators that a rule uses up, such as that of a message, or `idle` in `state: idle => state: busy`.
    pub(super) fn consumed(self, signature: &Signature) -> Vec<SymbolId> {
        let StatementKind::Rule(rhs) = &self.statement.kind else { return Vec::new() };
        let operators = |side: &Expr| -> Vec<SymbolId> {
            let applied = side.subterms().filter(|part| matches!(part, Expr::Apply(..)));
            applied
                .map(|part| part.symbol(signature))
                .filter(|&top| !signature.symbol(top).axioms.assoc)
                .collect()
        };
        let mut consumed = operators(&self.statement.lhs);
        for made in operators(rhs) {
            if let Some(at) = consumed.iter().position(|&symbol| symbol == made) {
                consumed.swap_remove(at);
            }
        }
        consumed
    }

    /// The subterms that the left-hand side may come near, and those that it may match.
    pub(super) fn places(self, run: &TracedRun) -> (Vec<usize>, Vec<usize>) {
        let (store, lhs) = (&run.engine.store, &self.statement.lhs);
        let (signature, symbol_at) = (store.signature(), |at| store.symbol(self.subterms.term(at)));
        let (tops, top, kind) = (lhs.tops(signature), lhs.symbol(signature), lhs.kind(signature));
        let is_collection = store.axioms(top).assoc;
        // An element of a list or multiset is tried as a part of that.
        let is_element =
            |at| is_collection && self.subterms.parent(at).is_some_and(|(up, _)| symbol_at(up) == top);
        let of_kind = (0..self.subterms.len()).filter(|&at| signature.symbol(symbol_at(at)).range == kind);
        let candidates: Vec<usize> = of_kind.filter(|&at| !is_element(at)).collect();
        let places: Vec<usize> =
            candidates.iter().copied().filter(|&at| tops.contains(&symbol_at(at))).collect();
        (if is_collection { candidates } else { places.clone() }, places)
    }

    fn has_extension(self) -> bool {
        self.statement.rhs().is_some()
    }

    /// The statement's left-hand side with its first conditions.
    pub(super) fn goal(self, conditions: usize) -> Statement {
        let Statement { lhs, span, .. } = self.statement;
        let kind = StatementKind::Goal { extension: self.has_extension() };
        Statement::new(kind, lhs.clone(), self.statement.conditions[..conditions].to_vec(), *span)
    }

    /// Keeps the places where the first conditions can be met, and gives some of the ways.
    fn matches(
        self,
        run: &mut TracedRun,
        conditions: usize,
        places: &mut Vec<usize>,
    ) -> Result<Vec<PartialMatch>, Stop> {
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let (engine, mut found) = (&mut run.engine, Vec::new());
        let goal = engine.add_goal(self.goal(conditions));
        for subterm in std::mem::take(places) {
            let (mut solutions, mut skipped) = (engine.solutions(goal, self.subterms.term(subterm)), 0);
            while let Some(solution) = engine.next_solution(&mut solutions)? {
                places.extend((skipped == 0).then_some(subterm));
                if found.len() > MATCHES_SHOWN {
                    break;
                }
                found.push(PartialMatch { subterm, skipped, values: solution.bindings });
                skipped += 1;
            }
        }
        Ok(found)
    }

    pub(super) fn position_text(self, subterm: usize, below: &[usize]) -> String {
        clipped(&position_text(&[&self.subterms.position(subterm), below].concat()), TERM_WIDTH)
    }

    /// For a statement that matches and whose conditions hold at these places.
    pub(super) fn match_text(self, run: &TracedRun, places: &[usize]) -> String {
        let free = places.iter().copied().find(|&place| self.barrier(run, place).is_none());
        let subterm = free.unwrap_or(places[0]);
        let (place, is_rule) = (self.position_text(subterm, &[]), !self.statement.simplifies());
        match self.barrier(run, subterm) {
            Some(barrier) => format!("matches at {place}, but {barrier}."),
            None if is_rule => {
                format!("does apply, at {place}. `choices` lists its instances, and `apply` takes one.")
            }
            None if self.statement.owise => {
                format!("matches at {place}. Being `owise`, it applies there only if no other equation does.")
            }
            None if self.statement.rhs().is_none() => format!("does apply, at {place}."),
            None => format!(
                "does match, at {place}, and applies when reduction gets there unless another equation does first."
            ),
        }
    }

    /// What, above a subterm, keeps the statement from it.
    fn barrier(self, run: &TracedRun, subterm: usize) -> Option<String> {
        let store = &run.engine.store;
        self.subterms.ancestors(subterm).find_map(|(above, index)| {
            let term = self.subterms.term(above);
            let operator = store.signature().symbol(store.symbol(term));
            let (name, argument) = (operator_name(run, term), index + 1);
            if self.statement.simplifies() {
                (!operator.is_eager(index))
                    .then(|| format!("the strategy of `{name}` leaves its argument {argument} unreduced"))
            } else {
                operator.is_frozen(index).then(|| format!("argument {argument} of `{name}` is frozen"))
            }
        })
    }
}
