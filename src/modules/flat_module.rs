//! A module with the statements of all its imports, ready for commands.

use std::sync::Arc;

use crate::mixfix::{DeclaredVariables, Parser, Printer};
use crate::theory::Module;

/// A flattened module, with the variables that commands in it may use without a sort.
#[derive(Debug)]
pub(crate) struct FlatModule {
    pub(crate) module: Arc<Module>,
    pub(crate) variables: DeclaredVariables,
}

impl FlatModule {
    pub(crate) fn parser(&self) -> Parser<'_> {
        Parser::new(&self.module.signature, &self.variables)
    }

    /// One that also reads strategy expressions.
    pub(crate) fn strategy_parser(&self) -> Parser<'_> {
        self.parser().with_strategies(&self.module.strategies)
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.module.signature).with_variables(&self.variables)
    }
}
