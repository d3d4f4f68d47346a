//! What a parse needs to know of a module. `phrases` has the methods that parse.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::theory::{Signature, SortId, Strategies};

/// The variables that a module declares, by name.
pub(crate) type DeclaredVariables = FxHashMap<Arc<str>, SortId>;

/// The operators and variables that terms may use. It costs nothing to make: the signature keeps its grammar once it
/// has been used.
#[derive(Clone, Copy)]
pub(crate) struct Parser<'a> {
    pub(crate) signature: &'a Signature,
    pub(crate) variables: &'a DeclaredVariables,
    pub(crate) strategies: Option<&'a Strategies>,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(signature: &'a Signature, variables: &'a DeclaredVariables) -> Self {
        Self { signature, variables, strategies: None }
    }

    /// One that also reads strategy expressions with these names in them.
    pub(crate) fn with_strategies(self, strategies: &'a Strategies) -> Self {
        Self { strategies: Some(strategies), ..self }
    }
}
