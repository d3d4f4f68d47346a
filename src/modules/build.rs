//! Builds a module or a view from its text, and first whatever that names.

use super::algebra::mappings;
use super::declarations::Name;
use super::declare::check;
use super::declare::own_text::{self, Authorship};
use super::import_module::{ByIdentity, ImportModule, ModuleHeader, ModuleOrigin, Parameter, View};
use super::{Built, ModuleDatabase, Namespace, Unusable};
use crate::base::Diagnostic;
use crate::syntax::ast::{self, DeclarationKind, ModuleExpr};
use crate::syntax::{Token, without_backquotes};

impl ModuleDatabase {
    /// `included` are the modules that it imports unasked.
    pub(super) fn build_module(
        &mut self,
        text: &ast::WrittenModule,
        included: &[Name],
        rank: usize,
        authorship: Authorship,
    ) -> Result<ByIdentity<ImportModule>, Unusable> {
        let parameters = self.parameters(&text.parameters)?;
        let mut problems = Vec::new();
        let imports = self.imports(text, &parameters, included, &mut problems)?;
        let header = ModuleHeader {
            name: text.name.text.clone(),
            kind: text.kind,
            rank,
            origin: ModuleOrigin::Written,
            parameters,
            bound: Vec::new(),
            imports,
        };
        let module = own_text::module(text, header, authorship, &mut problems);
        problems.into_iter().for_each(|problem| self.report(problem));
        module.map(ByIdentity::new).ok_or_else(|| Unusable::Errors(text.name.text.clone()))
    }

    /// A copy of each parameter's theory, then the `included` modules, then the written imports. Each is looked up
    /// even if an earlier one fails, so that all mistakes are reported at once.
    fn imports(
        &mut self,
        text: &ast::WrittenModule,
        parameters: &[Parameter],
        included: &[Name],
        problems: &mut Vec<Diagnostic>,
    ) -> Result<Vec<ByIdentity<ImportModule>>, Unusable> {
        let mut imports = Vec::new();
        for (parameter, written) in parameters.iter().zip(&text.parameters) {
            let copy = self.algebra.parameter(parameter, written.name.span);
            imports.push(copy.map_err(|error| self.fail(error)));
        }
        for name in included {
            // An included module cannot include itself.
            if !self.building.contains(&(Namespace::Module, name.clone())) {
                let name = Token { text: name.clone(), span: text.name.span };
                imports.push(self.evaluate_closed(&ModuleExpr::Named(name), &[]));
            }
        }
        for declaration in &text.declarations {
            let DeclarationKind::Import(mode, expression) = &declaration.kind else { continue };
            // The first import of an unsupported module stands for the rest.
            if !imports.iter().any(|import| matches!(import, Err(Unusable::Unsupported(_)))) {
                match self.evaluate_import(expression, parameters) {
                    Ok(parts) => {
                        let check = |part: &ByIdentity<_>| check::import(text, *mode, part, declaration.span);
                        problems.extend(parts.iter().find_map(check));
                        imports.extend(parts.into_iter().map(Ok));
                    }
                    Err(cause) => imports.push(Err(cause)),
                }
            }
        }
        imports.into_iter().collect()
    }

    pub(super) fn build_view(&mut self, text: &ast::WrittenView) -> Result<Built, Unusable> {
        let parameters = self.parameters(&text.parameters)?;
        let (from, to) = (self.theory(&text.from), self.evaluate_closed(&text.to, &parameters));
        let (from, to) = (from?, to?);
        let mut problems = Vec::new();
        let morphism = mappings::morphism(text, &from, &to, &mut problems);
        let has_errors = problems.iter().any(Diagnostic::is_error);
        let inherited = from.fault.clone().or_else(|| to.fault.clone());
        let cause = inherited.or_else(|| text.faulty.then(|| Unusable::Errors(text.name.text.clone())));
        // What is amiss in the mappings may only follow from an error that has been reported.
        if let Some(fault) = cause.filter(|_| has_errors || text.faulty || from.fault.is_some()) {
            return Err(fault);
        }
        problems.into_iter().for_each(|problem| self.report(problem));
        if has_errors {
            return Err(Unusable::Errors(text.name.text.clone()));
        }
        // Full Maude's users name a view ``Set`{Qid`}``, to get the sort `List{Set{Qid}}`.
        let name = without_backquotes(&text.name.text);
        Ok(Built::View(ByIdentity::new(View {
            name,
            parameters,
            bound: Vec::new(),
            origin: None,
            from,
            to,
            morphism,
        })))
    }
}
