//! Puts into words how a pattern fails to match.

use super::WhyNot;
use super::nearest::{Mismatch, NearMatch, nearest};
use crate::base::counted;
use crate::term::Term;
use crate::theory::Variable;

const FAULTS_SHOWN: usize = 5;

impl WhyNot<'_> {
    /// For a left-hand side that matches none of these subterms.
    pub(super) fn no_match(&mut self, candidates: &[usize]) {
        let (lhs, extension) = (&self.statement.lhs, self.has_extension());
        let terms: Vec<Term> = candidates.iter().map(|&at| self.subterms.term(at)).collect();
        let Some(near) = nearest(&mut self.run.engine, lhs, &terms, Vec::new(), extension) else {
            let signature = &self.run.flat_module.module.signature;
            let top = signature.symbol(lhs.symbol(signature)).name.replace('`', "");
            return self.lines.push(match candidates {
                [] => format!(
                    "Its left-hand side does not match: no term in this state has `{top}` at its top."
                ),
                _ => "Its left-hand side does not match, and is too large to find out where.".to_owned(),
            });
        };
        let (subterm, store) = (candidates[near.candidate], &mut self.run.engine.store);
        let nearest = match near.elements[..] {
            [_, ..] if store.axioms(lhs.symbol(store.signature())).assoc => {
                store.make(lhs.symbol(store.signature()), &near.elements)
            }
            _ => terms[near.candidate],
        };
        let (nearest, place) = (self.term(nearest), self.place(subterm, &[]));
        self.lines
            .push(format!("Its left-hand side does not match. It comes nearest at {place}, with {nearest}:"));
        self.faults(&near, Some(subterm), "  ");
    }

    /// With the `subterm` that the near match is of, each fault gets its position.
    pub(super) fn faults(&mut self, near: &NearMatch, subterm: Option<usize>, indent: &str) {
        for (below, fault) in near.faults.iter().take(FAULTS_SHOWN) {
            let place =
                subterm.map_or_else(String::new, |subterm| format!("at {}, ", self.place(subterm, below)));
            self.lines.push(format!("{indent}{place}{}", self.fault(fault)));
        }
        match near.faults.len() {
            0 => self.lines.push(format!("{indent}its parts match, but not all in one way")),
            count if count > FAULTS_SHOWN => {
                self.lines.push(format!("{indent}and {} more", count - FAULTS_SHOWN))
            }
            _ => {}
        }
        if subterm.is_some() && !near.bindings.is_empty() {
            self.lines
                .push(format!("{indent}where {}", self.run.bindings_text(near.bindings.iter().copied())));
        }
    }

    fn fault(&self, fault: &Mismatch) -> String {
        match *fault {
            Mismatch::Clash(pattern, term) => {
                format!("it needs {} and finds {}", self.pattern(pattern), self.term(term))
            }
            Mismatch::Missing(pattern) => format!("there is no element for {}", self.pattern(pattern)),
            Mismatch::Gap(pattern, None) => format!("the list lacks {} at its start", self.pattern(pattern)),
            Mismatch::Gap(pattern, Some(previous)) => {
                format!("the list lacks {} after {}", self.pattern(pattern), self.term(previous))
            }
            Mismatch::Surplus(element, 0) => format!("the pattern has no place for {}", self.term(element)),
            Mismatch::Surplus(element, more) => {
                format!(
                    "the pattern has no place for {} and {}",
                    self.term(element),
                    counted(more as u64, "more element")
                )
            }
            Mismatch::Disagreement(variable, earlier, term) => {
                format!(
                    "{} would have to be both {} and {}",
                    variable.name,
                    self.term(earlier),
                    self.term(term)
                )
            }
            Mismatch::Sort(variable, term) => self.wrong_sort(variable, term),
        }
    }

    /// Also names the part of the term that is to blame.
    fn wrong_sort(&self, variable: &Variable, term: Term) -> String {
        let (store, sorts) = (&self.run.engine.store, &self.run.flat_module.module.signature.sorts);
        let is_collection = store.axioms(store.symbol(term)).assoc;
        let misfit =
            store.arguments(term).find(|&part| is_collection && !store.has_sort(part, variable.sort));
        let mut culprit = misfit.unwrap_or(term);
        // A term without a sort owes that to its innermost such part.
        while sorts.is_error(store.sort(culprit))
            && let Some(inner) = store.arguments(culprit).find(|&part| sorts.is_error(store.sort(part)))
        {
            culprit = inner;
        }
        let (name, sort) = (&variable.name, sorts.name(variable.sort));
        let text = format!("{name} needs sort {sort}, and {} has {}", self.term(term), self.sort_of(term));
        if culprit == term {
            text
        } else {
            format!("{text}: in it, {} has {}", self.term(culprit), self.sort_of(culprit))
        }
    }
}
