//! Evaluates the module expressions of imports, parameters, views and commands.

use super::evaluator::in_maudes_order;
use super::renaming::{OperatorRenaming, Renaming, Selector};
use crate::base::{Diagnostic, Span};
use crate::modules::declarations::Name;
use crate::modules::declare::attributes;
use crate::modules::import_module::{Argument, ByIdentity, ImportModule, Parameter};
use crate::modules::{ModuleDatabase, Unusable};
use crate::syntax::Token;
use crate::syntax::ast::{self, Mapping, ModuleExpr, ViewExpr};
use crate::theory::Notation;

impl ModuleDatabase {
    /// The module that an expression names, inside a module or view with these parameters.
    pub(in crate::modules) fn evaluate(
        &mut self,
        expression: &ModuleExpr,
        enclosing: &[Parameter],
    ) -> Result<ByIdentity<ImportModule>, Unusable> {
        let span = expression.span();
        let made = match expression {
            ModuleExpr::Named(name) => return self.named_module(name),
            ModuleExpr::Sum(parts) => {
                let parts = self.summands(parts, enclosing)?;
                self.algebra.sum(parts, span)
            }
            ModuleExpr::Renamed(base, mappings) => {
                let base = self.evaluate(base, enclosing)?;
                let renaming = self.renaming(mappings);
                self.algebra.rename(&base, &renaming, span)
            }
            ModuleExpr::Instance(base, arguments) => {
                let base = self.evaluate(base, enclosing)?;
                let arguments =
                    self.arguments(&base.header.name, &base.header.parameters, arguments, enclosing, span)?;
                self.algebra.instantiate(&base, arguments, span)
            }
        };
        made.map_err(|error| self.fail(error))
    }

    /// As [`Self::evaluate`], for a module that must have all of its arguments.
    pub(in crate::modules) fn evaluate_closed(
        &mut self,
        expression: &ModuleExpr,
        enclosing: &[Parameter],
    ) -> Result<ByIdentity<ImportModule>, Unusable> {
        let module = self.evaluate(expression, enclosing)?;
        self.require_closed(&module.header.name, &module.header.parameters, expression.span())?;
        Ok(module)
    }

    /// The modules that an import of this expression brings in.
    ///
    /// A sum declares nothing, so its parts can stand for it, which spares building its signature. In a module with
    /// parameters it stays whole, because instantiation may put its parts in another order.
    pub(in crate::modules) fn evaluate_import(
        &mut self,
        expression: &ModuleExpr,
        enclosing: &[Parameter],
    ) -> Result<Vec<ByIdentity<ImportModule>>, Unusable> {
        match expression {
            ModuleExpr::Sum(parts) if enclosing.is_empty() => {
                Ok(in_maudes_order(self.summands(parts, enclosing)?))
            }
            _ => Ok(vec![self.evaluate_closed(expression, enclosing)?]),
        }
    }

    /// Each part is looked up even if an earlier one fails, so that all mistakes are reported at once.
    fn summands(
        &mut self,
        parts: &[ModuleExpr],
        enclosing: &[Parameter],
    ) -> Result<Vec<ByIdentity<ImportModule>>, Unusable> {
        let parts: Vec<_> = parts.iter().map(|part| self.evaluate_closed(part, enclosing)).collect();
        parts.into_iter().collect()
    }

    fn require_closed(&mut self, name: &str, parameters: &[Parameter], span: Span) -> Result<(), Unusable> {
        if parameters.is_empty() {
            return Ok(());
        }
        let error = Diagnostic::error(format!("`{name}` needs arguments"), span);
        Err(self.fail(
            error.with_note(format!("give a view for each parameter of `{}`", heading(name, parameters))),
        ))
    }

    pub(in crate::modules) fn parameters(
        &mut self,
        written: &[ast::WrittenParameter],
    ) -> Result<Vec<Parameter>, Unusable> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for ast::WrittenParameter { name, theory: expression } in written {
            let theory = self.theory(expression)?;
            if parameters.iter().any(|earlier| earlier.name == name.text) {
                return Err(self.fail(Diagnostic::error(
                    format!("there is already a parameter `{}`", name.text),
                    name.span,
                )));
            }
            parameters.push(Parameter { name: name.text.clone(), theory });
        }
        Ok(parameters)
    }

    pub(in crate::modules) fn theory(
        &mut self,
        expression: &ModuleExpr,
    ) -> Result<ByIdentity<ImportModule>, Unusable> {
        let theory = self.evaluate_closed(expression, &[])?;
        if theory.header.kind.is_theory() {
            return Ok(theory);
        }
        let error = Diagnostic::error(format!("`{}` is not a theory", theory.header.name), expression.span());
        Err(self.fail(error.with_note("a theory, such as `TRIV`, is declared with `fth` or `th`")))
    }

    /// Evaluates the arguments of the module or view `name`, and checks them against its parameters.
    fn arguments(
        &mut self,
        name: &str,
        parameters: &[Parameter],
        written: &[ViewExpr],
        enclosing: &[Parameter],
        span: Span,
    ) -> Result<Vec<Argument>, Unusable> {
        if written.len() != parameters.len() {
            let message = match parameters {
                [] => format!("`{name}` has no parameters"),
                _ => format!(
                    "`{}` needs one argument for each parameter, but has {}",
                    heading(name, parameters),
                    written.len()
                ),
            };
            return Err(self.fail(Diagnostic::error(message, span)));
        }
        let mut arguments = Vec::new();
        for (parameter, expression) in parameters.iter().zip(written) {
            let argument = self.argument(expression, enclosing)?;
            if *argument.theory() != parameter.theory {
                let (given, wanted) = (&argument.theory().header.name, &parameter.theory.header.name);
                let message = format!(
                    "`{}` is for theory `{given}`, but `{name}` needs `{wanted}` here",
                    argument.name()
                );
                let advice = format!(
                    "put a view from `{wanted}` to `{given}` before it, as in `{name}{{View}}{{...}}`"
                );
                return Err(self.fail(Diagnostic::error(message, expression.name.span).with_note(advice)));
            }
            arguments.push(argument);
        }
        Ok(arguments)
    }

    fn argument(
        &mut self,
        ViewExpr { name, instantiations }: &ViewExpr,
        enclosing: &[Parameter],
    ) -> Result<Argument, Unusable> {
        if instantiations.is_empty()
            && let Some(parameter) = enclosing.iter().find(|parameter| parameter.name == name.text)
        {
            return Ok(Argument::Parameter(parameter.name.clone(), parameter.theory.clone()));
        }
        let mut view = self.named_view(name)?;
        for arguments in instantiations {
            let arguments = self.arguments(&view.name, &view.parameters, arguments, enclosing, name.span)?;
            view = self
                .algebra
                .instantiate_view(&view, arguments, name.span)
                .map_err(|error| self.fail(error))?;
        }
        self.require_closed(&view.name, &view.parameters, name.span)?;
        Ok(Argument::View(view))
    }

    fn renaming(&mut self, mappings: &[Mapping]) -> Renaming {
        let pair = |from: &Token, to: &Token| (from.text.clone(), to.text.clone());
        let (mut renaming, mut problems) = (Renaming::default(), Vec::new());
        for mapping in mappings {
            match mapping {
                Mapping::Sort { from, to } | Mapping::Class { from, to } => {
                    renaming.sorts.push(pair(from, to))
                }
                Mapping::Label { from, to } => renaming.labels.push(pair(from, to)),
                _ => {}
            }
            renaming
                .strategies
                .extend(Selector::of_strategy(mapping).map(|(from, to)| (from, to.text.clone())));
            let Some((from, to)) = Selector::of(mapping) else { continue };
            let notation = match mapping {
                Mapping::Operator { attributes, .. } => {
                    attributes::notation(&to.text, attributes, &mut problems)
                }
                _ => Notation::default(),
            };
            renaming.operators.push(OperatorRenaming { from, to: to.text, notation });
        }
        problems.into_iter().for_each(|problem| self.report(problem));
        renaming
    }
}

/// `MAP{X :: TRIV, Y :: TRIV}`
fn heading(name: &str, parameters: &[Parameter]) -> Name {
    let each: Vec<String> =
        parameters.iter().map(|p| format!("{} :: {}", p.name, p.theory.header.name)).collect();
    format!("{name}{{{}}}", each.join(", ")).into()
}
