//! Evaluating each subterm of a statement only once, and not building again what the match already holds.

use rustc_hash::FxHashMap;

use super::expression::Destination;
use super::{Compiler, Held, Reduced};
use crate::engine::vm::code::{Instruction, Register};
use crate::theory::Expr;

/// A subterm that occurs more than once.
#[derive(Clone, Copy)]
pub(super) struct RepeatedSubterm {
    /// Its value. The name of its derivation is in the next register.
    register: Register,
    evaluated: bool,
}

impl<'a> Compiler<'a> {
    /// Sets registers aside for the subterms that these terms repeat.
    pub(super) fn plan_sharing(&mut self, terms: impl IntoIterator<Item = &'a Expr>) {
        let mut seen = FxHashMap::default();
        let mut pending: Vec<&'a Expr> = terms.into_iter().filter(|term| !self.is_huge(term)).collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term, ()).is_none() {
                pending.extend(term.arguments());
            } else if !self.scope.shared.contains_key(term) && self.has_work(term) {
                let register = self.registers(2);
                self.scope.shared.insert(term, RepeatedSubterm { register, evaluated: false });
            }
        }
    }

    /// Whether evaluating a term can take any step.
    fn has_work(&self, term: &Expr) -> bool {
        term.subterms().any(|subterm| match subterm {
            Expr::Variable(variable) => {
                self.scope.bound.get(variable).is_some_and(|value| value.known != Reduced::Normal)
            }
            Expr::Literal(_) => false,
            _ => !self.store.is_inert(subterm.symbol(self.signature)),
        })
    }

    pub(super) fn note_match(&mut self, pattern: &'a Expr, subject: Held) {
        if subject.known == Reduced::Normal && !pattern.arguments().is_empty() {
            self.scope.matched.push((pattern, subject.register));
        }
    }

    /// A register that holds the normal form of a term without any step being taken.
    pub(super) fn at_hand(&self, term: &Expr) -> Option<Register> {
        if let Expr::Variable(variable) = term {
            return self
                .scope
                .bound
                .get(variable)
                .filter(|value| value.known == Reduced::Normal)
                .map(|value| value.register);
        }
        let &(_, register) = self.scope.matched.iter().find(|(pattern, _)| *pattern == term)?;
        // A recorder must see whatever would happen to the raw instance.
        let is_silent =
            || term.subterms().all(|part| matches!(part, Expr::Variable(_)) || self.is_built_silently(part));
        (!self.options.recording || is_silent()).then_some(register)
    }

    /// The register with the value of a repeated subterm, which this evaluates the first time.
    pub(super) fn shared_value(&mut self, term: &'a Expr) -> Option<Register> {
        if self.scope.shared.is_empty() || self.is_huge(term) {
            return None;
        }
        let RepeatedSubterm { register, evaluated } = *self.scope.shared.get(term)?;
        if evaluated {
            self.record(Instruction::Reuse { term: register, name: register + 1 });
        } else {
            self.record(Instruction::BeginShared);
            self.compute_afresh(term, Destination::Into(register));
            self.record(Instruction::EndShared { term: register, name: register + 1 });
            self.scope.shared.insert(term, RepeatedSubterm { register, evaluated: true });
        }
        Some(register)
    }
}
