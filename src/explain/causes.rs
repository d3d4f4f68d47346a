//! Which values of propositions, in which states, make a formula false on a path that ends in a loop.
//!
//! This follows Beer, Ben-David, Chockler, Orni and Trefler, *Explaining Counterexamples Using Causality*: only the
//! first failure is explained, by recursion on the formula. `[] ~ red` needs `red` in the first state that has it, and
//! `[] (ask -> <> got)` needs `ask` where it first goes unanswered and `got` in every state from there on.
//!
//! For each subformula of the negation and each state, a table says how many further states it takes to see that the
//! subformula holds there. The causes are the propositions met on the way down through the quickest choices.

use rustc_hash::FxHashMap;

use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::Builtin;

/// How far ahead one must look: a number of steps, or one of the two constants.
type Lookahead = u32;
const DOES_NOT_HOLD: Lookahead = Lookahead::MAX;
const FOR_EVER: Lookahead = Lookahead::MAX - 1;

/// A formula in negative normal form. Its parts come before it in a [`NegatedFormula`].
#[derive(Clone, Copy)]
enum Subformula {
    Constant(bool),
    /// A proposition, by number, has this value.
    Is(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    Release(usize, usize),
}

pub(super) struct NegatedFormula {
    parts: Vec<Subformula>,
    root: usize,
    pub(super) propositions: Vec<Term>,
}

pub(super) struct Causes {
    /// For each proposition, the states in which its value is needed, in order.
    pub(super) states: Vec<Vec<usize>>,
    /// How many steps it takes to see the failure, which may be more than the path has. None if it takes for ever.
    pub(super) steps: Option<usize>,
}

impl NegatedFormula {
    /// For a formula in normal form, in which equations have left only the basic connectives.
    pub(super) fn new(store: &Store, formula: Term) -> Self {
        let mut negated = Self { parts: Vec::new(), root: 0, propositions: Vec::new() };
        negated.root = negated.read(store, formula, false, &mut FxHashMap::default());
        negated
    }

    /// The part that says that `term` has this value.
    fn read(
        &mut self,
        store: &Store,
        term: Term,
        value: bool,
        known: &mut FxHashMap<(Term, bool), usize>,
    ) -> usize {
        if let Some(&part) = known.get(&(term, value)) {
            return part;
        }
        let mut part = |index, value| deep(|| self.read(store, store.argument(term, index), value, known));
        let part = match store.signature().symbol(store.symbol(term)).builtin {
            Some(Builtin::LtlNot) => return part(0, !value),
            Some(constant @ (Builtin::LtlTrue | Builtin::LtlFalse)) => {
                Subformula::Constant(value == (constant == Builtin::LtlTrue))
            }
            Some(Builtin::LtlNext) => Subformula::Next(part(0, value)),
            Some(binary @ (Builtin::LtlAnd | Builtin::LtlOr | Builtin::LtlUntil | Builtin::LtlRelease)) => {
                let connective = match (binary, value) {
                    (Builtin::LtlAnd, true) | (Builtin::LtlOr, false) => Subformula::And,
                    (Builtin::LtlAnd | Builtin::LtlOr, _) => Subformula::Or,
                    (Builtin::LtlUntil, true) | (Builtin::LtlRelease, false) => Subformula::Until,
                    _ => Subformula::Release,
                };
                connective(part(0, value), part(1, value))
            }
            _ => {
                let number = self.propositions.iter().position(|&other| store.equal(other, term));
                self.propositions.extend(number.is_none().then_some(term));
                Subformula::Is(number.unwrap_or(self.propositions.len() - 1), value)
            }
        };
        self.parts.push(part);
        known.insert((term, value), self.parts.len() - 1);
        self.parts.len() - 1
    }

    /// `values` has, for each state, the value of each proposition. The last state leads to `loop_start`. Gives `None`
    /// if the formula holds on this path after all.
    pub(super) fn causes(&self, values: &[Vec<bool>], loop_start: usize) -> Option<Causes> {
        let next = |state: usize| if state + 1 < values.len() { state + 1 } else { loop_start };
        let table = self.lookaheads(values, next);
        let steps = Some(table[self.root][0]).filter(|&steps| steps != DOES_NOT_HOLD)?;
        let mut visited = vec![vec![false; values.len()]; self.parts.len()];
        let (mut pending, mut states) = (vec![(self.root, 0)], vec![Vec::new(); self.propositions.len()]);
        while let Some((part, at)) = pending.pop() {
            if std::mem::replace(&mut visited[part][at], true) {
                continue;
            }
            let is_quickest = |&(other, _): &(usize, usize)| table[other][at] <= table[part][at];
            let later = (part, next(at));
            match self.parts[part] {
                Subformula::Constant(_) => {}
                Subformula::Is(proposition, _) => states[proposition].push(at),
                Subformula::And(left, right) => pending.extend([(left, at), (right, at)]),
                Subformula::Or(left, right) => {
                    pending.extend([(left, at), (right, at)].into_iter().filter(is_quickest))
                }
                Subformula::Next(inner) => pending.push((inner, next(at))),
                Subformula::Until(_, goal) if is_quickest(&(goal, at)) => pending.push((goal, at)),
                Subformula::Until(meanwhile, _) => pending.extend([(meanwhile, at), later]),
                Subformula::Release(end, kept) if is_quickest(&(end, at)) => {
                    pending.extend([(kept, at), (end, at)])
                }
                Subformula::Release(_, kept) => pending.extend([(kept, at), later]),
            }
        }
        for states in &mut states {
            states.sort_unstable();
            states.dedup();
        }
        Some(Causes { states, steps: (steps != FOR_EVER).then_some(steps as usize) })
    }

    /// By part and then by state.
    fn lookaheads(&self, values: &[Vec<bool>], next: impl Fn(usize) -> usize) -> Vec<Vec<Lookahead>> {
        let at_once = |holds: bool| if holds { 0 } else { DOES_NOT_HOLD };
        let after = |ahead: Lookahead| if ahead < FOR_EVER { ahead + 1 } else { ahead };
        let mut table: Vec<Vec<Lookahead>> = Vec::new();
        for &part in &self.parts {
            // Going round the loop for ever meets a release, and does not meet an until. Two passes settle each value.
            let mut row = vec![
                if matches!(part, Subformula::Release(..)) { FOR_EVER } else { DOES_NOT_HOLD };
                values.len()
            ];
            for at in (0..2).flat_map(|_| (0..values.len()).rev()) {
                let (here, later) = (|part: usize| table[part][at], after(row[next(at)]));
                row[at] = match part {
                    Subformula::Constant(value) => at_once(value),
                    Subformula::Is(proposition, value) => at_once(values[at][proposition] == value),
                    Subformula::And(left, right) => here(left).max(here(right)),
                    Subformula::Or(left, right) => here(left).min(here(right)),
                    Subformula::Next(inner) => after(table[inner][next(at)]),
                    Subformula::Until(meanwhile, goal) => here(goal).min(here(meanwhile).max(later)),
                    Subformula::Release(end, kept) => here(kept).max(here(end).min(later)),
                };
            }
            table.push(row);
        }
        table
    }
}
