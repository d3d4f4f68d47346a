//! Views: how a module or theory satisfies a theory.

use std::sync::Arc;

use super::instance::Argument;
use super::morphism::{Image, Morphism, TermMapping, Translation};
use crate::base::{Diagnostic, Span};
use crate::modules::import_module::{ByIdentity, ImportModule, Name, Parameter};
use crate::theory::{Signature, SymbolId};

pub(in crate::modules) struct View {
    pub(in crate::modules) name: Name,
    /// The parameters that still wait for arguments.
    pub(in crate::modules) parameters: Vec<Parameter>,
    /// The parameters of an enclosing module or view that it mentions.
    pub(in crate::modules) bound: Vec<Name>,
    /// The view and arguments that it is an instance of.
    pub(in crate::modules) origin: Option<(ByIdentity<View>, Vec<Argument>)>,
    pub(in crate::modules) from: ByIdentity<ImportModule>,
    pub(in crate::modules) to: ByIdentity<ImportModule>,
    /// It lists every sort and operator of the theory, renamed or not.
    pub(in crate::modules) morphism: Morphism,
}

impl View {
    /// This view's morphism, and then `next`, which leads from its target into `end`.
    pub(super) fn followed_by(
        &self,
        next: &Morphism,
        end: &Arc<Signature>,
        span: Span,
    ) -> Result<Morphism, Diagnostic> {
        let first = Translation::new(&self.from.signature, &self.morphism, &self.to.signature);
        let second = Translation::new(&self.to.signature, next, end);
        let image = |(&symbol, image): (&SymbolId, &Image)| match image {
            Image::Named(..) => {
                Some((symbol, next.operators.get(&first.symbol(symbol)?).unwrap_or(image).clone()))
            }
            Image::Term(template) => {
                // The template may be written in a module that the target imports.
                let none = Morphism::default();
                let import = Translation::new(&template.signature, &none, &self.to.signature);
                let arguments = template.arguments.iter().map(|v| second.variable(&import.variable(v)?));
                let template = TermMapping {
                    signature: end.clone(),
                    arguments: arguments.collect::<Option<_>>()?,
                    body: second.expr(&import.expr(&template.body)?)?,
                };
                Some((symbol, Image::Term(Arc::new(template))))
            }
        };
        let operators = self.morphism.operators.iter().map(image).collect::<Option<_>>();
        let lost =
            || Diagnostic::error(format!("view `{}` loses an operator in this instance", self.name), span);
        let sorts = self.morphism.sorts.iter().map(|(from, to)| (from.clone(), next.sort(to).clone()));
        Ok(Morphism {
            sorts: sorts.collect(),
            operators: operators.ok_or_else(lost)?,
            labels: next.labels.clone(),
        })
    }
}
