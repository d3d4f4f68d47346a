//! LTL model checking, on the fly: a search for a path that the automaton of the negated formula accepts.
//!
//! This file deals in terms. `states` presents the rules as a `product::System`; all else knows only numbers.

mod automaton;
mod formula;
mod lasso;
mod product;
mod solve;
mod states;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::path::find_step;
use super::{Path, Progress, Step};
use crate::engine::{Engine, Stop};
use crate::syntax::deep;
use crate::term::{Store, Term};
use crate::theory::{Builtin, StatementId};
use crate::trace::Unrecorded;
use automaton::Automaton;
use formula::{Formula, FormulaId, Formulas};
use states::States;

/// The propositions of a reduced formula, each once: whatever in it is not a connective.
pub(crate) fn propositions(store: &Store, formula: Term) -> Vec<Term> {
    translate(store, formula, true).1
}

/// A path from `start` on which `formula` is false, or `None` if it holds on all. Both are canonical, and
/// are reduced here. The module must have `_|=_`.
pub(crate) fn counterexample(
    engine: &mut Engine,
    start: Term,
    formula: Term,
    progress: &mut dyn FnMut(Progress),
) -> Result<Option<Path>, Stop> {
    let satisfies =
        engine.store.signature().builtin(Builtin::Satisfies).expect("the model checker imports it");
    let mark = engine.store.mark();
    let first = engine.reduce(start, &mut Unrecorded)?;
    let formula = engine.reduce(formula, &mut Unrecorded)?;
    let (automaton, propositions) = translate(&engine.store, formula, false);
    let mut states = States::new(engine, first, satisfies, &propositions, progress);
    let Some(lasso) = product::accepted_path(&mut states, automaton, lasso::FIRST_LOOK)? else {
        engine.store.release(mark);
        return Ok(None);
    };
    let visited = lasso.lead_in.iter().chain(&lasso.cycle).chain(&lasso.cycle[..1]);
    let visited: Vec<Term> = visited.map(|&state| states.term(state)).collect();
    let mut path = Path { start, steps: Vec::new(), loop_start: Some(lasso.lead_in.len()) };
    for (&from, &state) in visited.iter().zip(&visited[1..]) {
        // Only a deadlock, at the very end, has no step to find.
        let found = find_step(engine, from, |engine, step| engine.store.equal(step.state, state))?;
        path.steps.extend(found.map(|(_, rule)| Step { rule, state }));
    }
    engine.store.collect(mark, |roots| path.keep(roots));
    Ok(Some(path))
}

/// `modelCheck(state, formula)`, on reduced arguments.
pub(super) fn model_check(engine: &mut Engine, state: Term, formula: Term) -> Result<Option<Term>, Stop> {
    let sink = engine.progress_sink.clone();
    let mut progress = |Progress { states, depth }| sink.iter().for_each(|sink| sink(states, depth));
    Ok(match counterexample(engine, state, formula, &mut progress)? {
        Some(path) => counterexample_term(engine, &path),
        None => Some(engine.store.bool(true)),
    })
}

fn counterexample_term(engine: &mut Engine, path: &Path) -> Option<Term> {
    let module = engine.module().clone();
    let (store, symbol) = (&mut engine.store, |builtin| module.signature.builtin(builtin));
    let (pair, list) = (symbol(Builtin::Transition)?, symbol(Builtin::Transitions)?);
    let [unlabeled, deadlock] = [Builtin::Unlabeled, Builtin::Deadlock].map(symbol);
    let loop_start = path.loop_start?;
    let rules = path.steps.iter().map(|step| Some(step.rule));
    let rules: Vec<Option<StatementId>> =
        rules.chain((loop_start == path.steps.len()).then_some(None)).collect();
    let states = std::iter::once(path.start).chain(path.steps.iter().map(|step| step.state));
    let mut transitions = Vec::new();
    for (state, rule) in states.zip(rules) {
        let name = match rule.map(|rule| &module.statement(rule).label) {
            Some(Some(label)) => store
                .qid(module.signature.qids_in(module.signature.symbol(pair).domain[1])?, label.as_bytes()),
            Some(None) => store.constant(unlabeled?),
            None => store.constant(deadlock?),
        };
        transitions.push(store.make(pair, &[state, name]));
    }
    let parts = [&transitions[..loop_start], &transitions[loop_start..]].map(|part| store.make(list, part));
    Some(store.make(symbol(Builtin::Counterexample)?, &parts))
}

/// `satSolve(formula)`, on a reduced argument.
pub(super) fn sat_solve(engine: &mut Engine, formula: Term) -> Result<Option<Term>, Stop> {
    let (automaton, propositions) = translate(&engine.store, formula, true);
    Ok(match solve::accepted_word(automaton, || engine.check_limits())? {
        Some(word) => model_term(&mut engine.store, [word.lead_in, word.cycle], &propositions),
        None => Some(engine.store.bool(false)),
    })
}

fn model_term(store: &mut Store, parts: [Vec<solve::Letter>; 2], propositions: &[Term]) -> Option<Term> {
    let signature = store.signature().clone();
    let symbol = |builtin| signature.builtin(builtin);
    let (not, and, list) = (symbol(Builtin::LtlNot)?, symbol(Builtin::LtlAnd)?, symbol(Builtin::LtlSteps)?);
    let anything = store.constant(symbol(Builtin::LtlTrue)?);
    let parts = parts.map(|letters| {
        let mut steps = Vec::new();
        for letter in letters {
            let mut all = None;
            for (which, holds) in letter {
                let literal =
                    if holds { propositions[which] } else { store.make(not, &[propositions[which]]) };
                all = Some(all.map_or(literal, |others| store.make(and, &[others, literal])));
            }
            steps.push(all.unwrap_or(anything));
        }
        store.make(list, &steps)
    });
    Some(store.make(symbol(Builtin::LtlModel)?, &parts))
}

/// The automaton of the paths on which `formula` has this value, and the propositions that it numbers.
fn translate(store: &Store, formula: Term, value: bool) -> (Automaton, Vec<Term>) {
    let (formulas, propositions) = (Formulas::new(), Vec::new());
    let mut reader =
        Reader { store, formulas, propositions, by_hash: FxHashMap::default(), read: FxHashMap::default() };
    let root = reader.read(formula, value);
    (Automaton::new(reader.formulas, root), reader.propositions)
}

struct Reader<'a> {
    store: &'a Store,
    formulas: Formulas,
    propositions: Vec<Term>,
    by_hash: FxHashMap<u64, Vec<usize>>,
    /// Nested `<->` share their operands, and would take exponential time without it.
    read: FxHashMap<(Term, bool), FormulaId>,
}

impl Reader<'_> {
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
        alike.iter().copied().find(|&other| self.store.equal(self.propositions[other], term)).unwrap_or_else(
            || {
                alike.push(self.propositions.len());
                self.propositions.push(term);
                self.propositions.len() - 1
            },
        )
    }
}
