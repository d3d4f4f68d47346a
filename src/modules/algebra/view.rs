//! Composes a view with what becomes of its target.

use std::sync::Arc;

use super::morphism::{Image, Morphism, TermMapping, Translation};
use crate::base::{Diagnostic, Span};
use crate::modules::declarations::{DeclaredOperator, Name};
use crate::modules::import_module::View;
use crate::theory::{Signature, SymbolId};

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
                    replaced: template.replaced.clone(),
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
        let polymorph = |(declared, name): &(DeclaredOperator, Name)| {
            let symbol =
                self.morphism.polymorph(declared, name, &self.from.signature).symbol(&self.to.signature);
            match symbol.and_then(|symbol| next.operators.get(&symbol)) {
                Some(Image::Named(name, _)) => (declared.clone(), name.clone()),
                _ => (declared.clone(), name.clone()),
            }
        };
        let strategies = self.morphism.strategies.iter().map(|(key, image)| {
            Some((key.clone(), second.after_view(first.strategy_key(key)?, image, end)?))
        });
        let sorts = self.morphism.sorts.iter().map(|(from, to)| (from.clone(), next.sort(to).clone()));
        Ok(Morphism {
            sorts: sorts.collect(),
            operators: operators.ok_or_else(lost)?,
            polymorphs: self.morphism.polymorphs.iter().map(polymorph).collect(),
            labels: next.labels.clone(),
            strategies: strategies.collect::<Option<_>>().ok_or_else(lost)?,
        })
    }
}
