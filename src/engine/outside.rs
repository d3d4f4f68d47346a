//! Calls that the machine does not compute itself: those that a later folder computes, and those that are refused.

use std::sync::Arc;

use super::{Engine, Stop};
use crate::term::Term;
use crate::theory::SymbolId;

/// An operator whose call stopped a run, and the feature that it would need.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub(crate) operator: Arc<str>,
    pub(crate) feature: &'static str,
}

impl Engine {
    /// An engine of another module, or another one of the same, that computes all that this one does.
    pub(crate) fn like(&self, module: Arc<crate::theory::Module>) -> Self {
        Self { model_checker: self.model_checker, ..Self::new(module) }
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
        Ok(self
            .model_checker
            .map(|check| self.nested(|engine| check(engine, arguments)))
            .transpose()?
            .flatten())
    }
}
