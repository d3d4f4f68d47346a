//! The terms that `modelCheck` and `satSolve` give. There is none if the module lacks a constructor for it.

use super::solve::Letter;
use crate::engine::Engine;
use crate::search::Path;
use crate::term::{Store, Term};
use crate::theory::{Builtin, Role, StatementId};

pub(super) fn counterexample_term(engine: &mut Engine, path: &Path) -> Option<Term> {
    let module = engine.module().clone();
    let (store, symbol) = (&mut engine.store, |builtin| module.signature.builtin(builtin));
    let (pair, list) = (symbol(Builtin::Transition)?, symbol(Builtin::Transitions)?);
    let [unlabeled, deadlock] = [Builtin::Unlabeled, Builtin::Deadlock].map(symbol);
    let loop_start = path.loop_start?;
    let rules = path.steps.iter().map(|step| Some(step.rule));
    // A loop with no step is a deadlock, which prints as one more transition.
    let rules: Vec<Option<StatementId>> =
        rules.chain((loop_start == path.steps.len()).then_some(None)).collect();
    let states = std::iter::once(path.start).chain(path.steps.iter().map(|step| step.state));
    let mut transitions = Vec::new();
    for (state, rule) in states.zip(rules) {
        let name = match rule.map(|rule| &module.statement(rule).label) {
            Some(Some(label)) => store.qid(
                module.signature.texts_in(Role::Qids, module.signature.symbol(pair).domain[1])?,
                label.as_bytes(),
            ),
            Some(None) => store.constant(unlabeled?),
            None => store.constant(deadlock?),
        };
        transitions.push(store.make(pair, &[state, name]));
    }
    let parts = [&transitions[..loop_start], &transitions[loop_start..]].map(|part| store.make(list, part));
    Some(store.make(symbol(Builtin::Counterexample)?, &parts))
}

/// `parts` are the lead-in and the cycle.
pub(super) fn model_term(store: &mut Store, parts: [Vec<Letter>; 2], propositions: &[Term]) -> Option<Term> {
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
