//! A module with the statements of all its imports, ready for commands.

use std::sync::Arc;

use super::algebra::morphism::{Morphism, Translation};
use super::import_module::ImportModule;
use crate::base::Diagnostic;
use crate::mixfix::{DeclaredVariables, Parser, Printer};
use crate::theory::{Module, Statement, Symbol};

/// A flattened module, with the variables that commands in it may use without a sort.
#[derive(Debug)]
pub(crate) struct FlatModule {
    pub(crate) module: Arc<Module>,
    pub(crate) variables: DeclaredVariables,
}

impl FlatModule {
    /// As in Maude, the module's own statements come first, and then its imports', the deepest first.
    pub(super) fn of(module: &ImportModule) -> Result<Arc<Self>, Diagnostic> {
        let lacks_identity = |symbol: &Symbol| symbol.axioms.has_identity() && symbol.identity.is_none();
        if let Some((_, symbol)) = module.signature.symbols().find(|(_, symbol)| lacks_identity(symbol)) {
            let message =
                format!("the identity of `{}` has no meaning in `{}`", symbol.name, module.header.name);
            return Err(Diagnostic::error(message, symbol.declarations[0].span));
        }
        let (mut statements, unchanged) = (module.statements.clone(), Morphism::default());
        for part in module.header.imported() {
            let translation = Translation::new(&part.signature, &unchanged, &module.signature);
            for statement in &part.statements {
                statements.push(carry(translation, statement, module)?);
            }
        }
        let flat =
            Module { name: module.header.name.clone(), signature: module.signature.clone(), statements };
        Ok(Arc::new(Self { module: Arc::new(flat), variables: module.variables.clone() }))
    }

    pub(crate) fn parser(&self) -> Parser<'_> {
        Parser::new(&self.module.signature, &self.variables)
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.module.signature).with_variables(&self.variables)
    }
}

/// A statement as it stands in another module.
pub(super) fn carry(
    translation: Translation,
    statement: &Statement,
    into: &ImportModule,
) -> Result<Arc<Statement>, Diagnostic> {
    let image = translation.statement(statement).ok_or_else(|| {
        Diagnostic::error(format!("this statement has no meaning in `{}`", into.header.name), statement.span)
            .with_note("it uses an operator that is missing there")
    })?;
    // A view to a term may drop the only occurrence of a variable from the left-hand side.
    let nonexec = image.nonexec || image.unbound_variable().is_some();
    Ok(Arc::new(Statement { nonexec, ..image }))
}
