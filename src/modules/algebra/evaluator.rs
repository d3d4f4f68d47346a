//! Makes modules from other modules, each only once. This file has sums and parameters, and what every
//! operation shares; renaming and instantiation have files of their own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::morphism::{Image, Morphism, Translation};
use crate::base::{Diagnostic, Span, deep};
use crate::modules::declarations::{Declarations, Name};
use crate::modules::declare::flatten;
use crate::modules::import_module::{
    Argument, ByIdentity, ImportModule, ModuleHeader, ModuleOrigin, Parameter, View,
};
use crate::syntax::ast::ModuleKind;
use crate::theory::Notation;

pub(super) type Made<T> = Result<ByIdentity<T>, Diagnostic>;

/// Every method takes the `span` of the expression that asks for the module, where its errors are shown.
#[derive(Clone, Default)]
pub(in crate::modules) struct ModuleAlgebra {
    modules: FxHashMap<ModuleOrigin, ByIdentity<ImportModule>>,
    pub(super) views: FxHashMap<(ByIdentity<View>, Vec<Argument>), ByIdentity<View>>,
    ranks: usize,
}

impl ModuleAlgebra {
    /// The rank of a name that is seen for the first time.
    pub(in crate::modules) fn next_rank(&mut self) -> usize {
        self.ranks += 1;
        self.ranks
    }

    /// The module with this origin, which `make` makes unless it exists.
    pub(super) fn once(
        &mut self,
        origin: ModuleOrigin,
        make: impl FnOnce(&mut Self, ModuleOrigin) -> Result<ImportModule, Diagnostic>,
    ) -> Made<ImportModule> {
        if let Some(module) = self.modules.get(&origin) {
            return Ok(module.clone());
        }
        let module = ByIdentity::new(deep(|| make(self, origin.clone()))?);
        self.modules.insert(origin, module.clone());
        Ok(module)
    }

    /// `A + B`
    pub(super) fn sum(&mut self, parts: Vec<ByIdentity<ImportModule>>, span: Span) -> Made<ImportModule> {
        let parts = in_maudes_order(parts);
        if let [only] = &parts[..] {
            return Ok(only.clone());
        }
        self.once(ModuleOrigin::Sum(parts.clone()), |algebra, origin| {
            let names: Vec<&str> = parts.iter().map(|part| &*part.header.name).collect();
            let is_theory = parts.iter().any(|part| part.header.kind.is_theory());
            let has_strategies = parts.iter().any(|part| part.header.kind.has_strategies());
            let kind = match (is_theory, parts.iter().all(|part| part.header.kind.is_functional())) {
                (true, _) if has_strategies => ModuleKind::StrategyTheory,
                (false, _) if has_strategies => ModuleKind::Strategy,
                (true, true) => ModuleKind::FunctionalTheory,
                (true, false) => ModuleKind::SystemTheory,
                (false, true) => ModuleKind::Functional,
                (false, false) => ModuleKind::System,
            };
            let header = ModuleHeader {
                name: names.join(" + ").into(),
                kind,
                rank: algebra.next_rank(),
                origin,
                parameters: Vec::new(),
                bound: parts.iter().flat_map(|part| part.header.bound.clone()).collect(),
                imports: parts,
            };
            assemble(header, Declarations::default(), span)
        })
    }

    /// The copy of a theory that a parameter imports.
    pub(in crate::modules) fn parameter(
        &mut self,
        Parameter { name, theory }: &Parameter,
        span: Span,
    ) -> Made<ImportModule> {
        if !theory.header.kind.is_theory() {
            return Ok(theory.clone());
        }
        self.once(ModuleOrigin::Parameter(name.clone(), theory.clone()), |algebra, origin| {
            let copy = |part: &ByIdentity<ImportModule>| {
                algebra.parameter(&Parameter { name: name.clone(), theory: part.clone() }, span)
            };
            let imports = theory.header.imports.iter().map(copy).collect::<Result<_, _>>()?;
            let header = ModuleHeader {
                name: format!("{name} :: {}", theory.header.name).into(),
                kind: theory.header.kind,
                rank: algebra.next_rank(),
                origin,
                parameters: Vec::new(),
                bound: vec![name.clone()],
                imports,
            };
            derive(theory, header, &qualification(name, theory), span)
        })
    }
}

/// The parts of a sum, each once, in order of first definition.
pub(super) fn in_maudes_order(mut parts: Vec<ByIdentity<ImportModule>>) -> Vec<ByIdentity<ImportModule>> {
    parts.sort_by_key(|part| part.header.rank);
    parts.dedup();
    parts
}

/// Puts `X$` before each sort, label and parameter constant of a theory.
pub(super) fn qualification(parameter: &str, theory: &ImportModule) -> Morphism {
    let qualified = |name: &Name| (name.clone(), Name::from(format!("{parameter}${name}")));
    let mut morphism = Morphism::default();
    for part in theory.theory_parts() {
        morphism.sorts.extend(part.declarations.sorts.iter().map(qualified));
        morphism.labels.extend(part.statements.iter().filter_map(|s| s.label.as_ref()).map(qualified));
        for constant in part.declarations.operators.iter().filter(|operator| operator.is_parameter_constant) {
            let image = Image::Named(qualified(&constant.name).1, Notation::default());
            morphism.operators.extend(constant.symbol(&theory.signature).map(|symbol| (symbol, image)));
        }
    }
    morphism
}

/// A module with these declarations, and as yet no identities or statements of its own.
fn assemble(
    header: ModuleHeader,
    declarations: Declarations,
    span: Span,
) -> Result<ImportModule, Diagnostic> {
    let mut problems = Vec::new();
    let imported = header.imported();
    let signature = flatten::sorts(&imported, &declarations, span)
        .and_then(|sorts| flatten::signature(sorts, &imported, &declarations, span, &mut problems));
    // No text declares this module, so its problems are shown where it is asked for.
    let elsewhere = |problem: Diagnostic| {
        let message = format!("in `{}`, {}", header.name, problem.message);
        Diagnostic { message, span: Some(span), ..problem }
    };
    let signature = signature.map_err(elsewhere)?;
    if let Some(problem) = problems.into_iter().find(|problem| problem.is_error())
        && header.inherited_fault().is_none()
    {
        return Err(elsewhere(problem));
    }
    Ok(ImportModule::new(header, declarations, signature))
}

/// The image of `base` under a morphism. The header's imports are already the images of its imports.
pub(super) fn derive(
    base: &ImportModule,
    header: ModuleHeader,
    morphism: &Morphism,
    span: Span,
) -> Result<ImportModule, Diagnostic> {
    let mut module = assemble(header, morphism.declarations(&base.declarations, &base.signature), span)?;
    module.fault = base.fault.clone().or(module.fault);
    module.recovery.include(&base.recovery);
    let lost = || Diagnostic::error(format!("an identity has no meaning in `{}`", module.header.name), span);
    for (symbol, identity) in &base.identities {
        let translation = Translation::new(&base.signature, morphism, &module.signature);
        let Some(symbol) = translation.symbol(*symbol) else { continue };
        let identity = translation.expr(identity).ok_or_else(lost)?;
        if module.signature.symbol(symbol).identity.is_none() {
            Arc::make_mut(&mut module.signature).set_identity(symbol, identity.clone());
        }
        module.identities.push((symbol, identity));
    }
    let translation = Translation::new(&base.signature, morphism, &module.signature);
    let statements =
        base.statements.iter().map(|statement| translation.carry(statement, &module.header.name));
    module.statements = statements.collect::<Result<_, _>>()?;
    translation.carry_strategies(&base.strategies, &mut module.strategies, &module.header.name)?;
    Ok(module)
}
