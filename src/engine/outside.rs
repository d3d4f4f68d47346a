//! Calls that the machine does not compute itself: those that a later folder computes, and those that are refused.

use std::any::Any;
use std::borrow::BorrowMut;
use std::sync::Arc;

use super::{Engine, Stop};
use crate::term::Term;
use crate::theory::{Builtin, Module, SymbolId};
use crate::trace::Unrecorded;

/// Computes a call of a descent function from its reduced arguments, if it has a result.
pub(crate) type Descender = fn(&mut Engine, SymbolId, &[Term]) -> Result<Option<Term>, Stop>;

/// What a [`Descender`] keeps in an engine between calls.
pub(crate) type DescentCaches = Box<dyn Any + Send>;

/// An operator whose call stopped a run, and the feature that it would need.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub(crate) operator: Arc<str>,
    pub(crate) feature: &'static str,
}

impl Engine {
    /// An engine of another module, or another one of the same, that computes all that this one does.
    pub(crate) fn like(&self, module: Arc<Module>) -> Self {
        Self { model_checker: self.model_checker, descender: self.descender, ..Self::new(module) }
    }

    /// Has another engine work as a part of this one's run: under its limits, and adding to its rewrites.
    pub(crate) fn delegate<W: BorrowMut<Engine>, T>(
        &mut self,
        worker: &mut W,
        work: impl FnOnce(&mut W) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let other: &mut Engine = worker.borrow_mut();
        let before = other.rewrites();
        other.limits.clone_from(&self.limits);
        other.limits.max_rewrites =
            self.limits.max_rewrites.map(|most| before.saturating_add(most.saturating_sub(self.rewrites())));
        other.begin_run::<Unrecorded>();
        if self.limits.memory_in_use.is_none() {
            other.limits.max_memory =
                self.limits.max_memory.map(|most| most.saturating_sub(self.store.bytes()));
        }
        // A tower of reflection may have no end, and do so little at each level that none looks at the clock by itself.
        (other.counters.polls, other.last_memory_look) = (self.counters.polls, self.last_memory_look);
        other.nesting = self.nesting;
        let result = work(worker);
        let other: &mut Engine = worker.borrow_mut();
        self.counters.rewrites += other.rewrites() - before;
        (self.counters.polls, self.last_memory_look) = (other.counters.polls, other.last_memory_look);
        if result.is_err() {
            self.counters.refusal = other.counters.refusal.take();
        }
        result
    }

    /// What the latest [`Stop::Refused`] was for.
    pub(crate) fn refusal(&self) -> Option<&Refusal> {
        self.counters.refusal.as_ref()
    }

    /// Gives the stop for a call of `symbol`, which needs a feature that we lack.
    pub(crate) fn refuse(&mut self, symbol: SymbolId, feature: &'static str) -> Stop {
        let operator = self.module.signature.symbol(symbol).name.clone();
        self.counters.refusal = Some(Refusal { operator, feature });
        Stop::Refused
    }

    /// The result of a call with these reduced arguments, or `None` if it stays as it is.
    pub(super) fn call_outside(
        &mut self,
        symbol: SymbolId,
        arguments: &[Term],
    ) -> Result<Option<Term>, Stop> {
        let builtin = self.module.signature.symbol(symbol).builtin;
        if let Some(feature) = builtin.and_then(|builtin| builtin.missing_feature()) {
            return Err(self.refuse(symbol, feature));
        }
        if let Some(Builtin::Descent(_)) = builtin {
            let Some(descend) = self.descender else {
                return Err(self.refuse(symbol, "an engine with reflection"));
            };
            return self.nested(|engine| descend(engine, symbol, arguments));
        }
        Ok(self
            .model_checker
            .map(|check| self.nested(|engine| check(engine, arguments)))
            .transpose()?
            .flatten())
    }
}
