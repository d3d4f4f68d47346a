//! Turns a formula, as a term, into an automaton.

use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::formula::{Formula, FormulaId, Formulas};
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::Builtin;

/// The automaton of the paths on which `formula` has this value, and the propositions that it numbers.
pub(super) fn translate(store: &Store, formula: Term, value: bool) -> (Automaton, Vec<Term>) {
    let (formulas, propositions) = (Formulas::new(), Vec::new());
    let mut reader = FormulaReader {
        store,
        formulas,
        propositions,
        by_hash: FxHashMap::default(),
        read: FxHashMap::default(),
    };
    let root = reader.read(formula, value);
    (Automaton::new(reader.formulas, root), reader.propositions)
}

struct FormulaReader<'a> {
    store: &'a Store,
    formulas: Formulas,
    propositions: Vec<Term>,
    by_hash: FxHashMap<u64, Vec<usize>>,
    /// Nested `<->` share their operands, and would take exponential time without it.
    read: FxHashMap<(Term, bool), FormulaId>,
}

impl FormulaReader<'_> {
    fn read(&mut self, term: Term, value: bool) -> FormulaId {
        if let Some(&formula) = self.read.get(&(term, value)) {
            return formula;
        }
        let store = self.store;
        let mut part = |index, value| deep(|| self.read(store.argument(term, index), value));
        let formula = match (store.signature().symbol(store.symbol(term)).builtin, value) {
            (Some(Builtin::LtlNot), _) => return part(0, !value),
            (Some(Builtin::LtlTrue), _) => Formula::Constant(value),
            (Some(Builtin::LtlFalse), _) => Formula::Constant(!value),
            (Some(Builtin::LtlNext), _) => Formula::Next(part(0, value)),
            (Some(Builtin::LtlAnd), true) | (Some(Builtin::LtlOr), false) => {
                Formula::And(part(0, value), part(1, value))
            }
            (Some(Builtin::LtlAnd | Builtin::LtlOr), _) => Formula::Or(part(0, value), part(1, value)),
            (Some(Builtin::LtlUntil), true) | (Some(Builtin::LtlRelease), false) => {
                Formula::Until(part(0, value), part(1, value))
            }
            (Some(Builtin::LtlUntil | Builtin::LtlRelease), _) => {
                Formula::Release(part(0, value), part(1, value))
            }
            _ => Formula::Is(self.proposition(term), value),
        };
        let formula = self.formulas.add(formula);
        self.read.insert((term, value), formula);
        formula
    }

    fn proposition(&mut self, term: Term) -> usize {
        let alike = self.by_hash.entry(self.store.hash(term)).or_default();
        if let Some(&known) = alike.iter().find(|&&other| self.store.equal(self.propositions[other], term)) {
            return known;
        }
        alike.push(self.propositions.len());
        self.propositions.push(term);
        self.propositions.len() - 1
    }
}
