//! `M * (sort A to B, op f to g)`.
//!
//! A renaming is first cut down to what it touches in the module. So an import that it does not touch is
//! shared, and two renamings that do the same to an import share their copy of it.

use rustc_hash::FxHashSet;

use super::evaluator::{Made, ModuleAlgebra, derive};
use super::morphism::{Image, Morphism, Translation};
use super::renaming::{OperatorRenaming, Renaming, Selector, kinds_of};
use super::strategies::StrategyImage;
use crate::base::Span;
use crate::modules::declarations::{Declarations, Name};
use crate::modules::import_module::{ByIdentity, ImportModule, ModuleHeader, ModuleOrigin};
use crate::theory::{Builtin, Role, Signature, StrategyKey, Symbol, SymbolId};

impl Renaming {
    /// What this does to `base`: as a renaming in a standard form, and as a morphism.
    ///
    /// What a parameter's theory declares is left alone, since views must still find it.
    fn restricted_to(&self, base: &ImportModule) -> (Renaming, Morphism) {
        let (parts, sorts) = (base.parts(), &base.signature.sorts);
        let is_renamable = |name: &Name| {
            sorts.find(name).is_some() && !of_parameters(&parts).any(|fixed| fixed.sorts.contains(name))
        };
        let is_label = |label: &Name| {
            parts
                .iter()
                .flat_map(|part| &part.statements)
                .any(|statement| statement.label.as_ref() == Some(label))
        };
        let mut used = Renaming {
            sorts: standard(&self.sorts, is_renamable),
            labels: standard(&self.labels, is_label),
            ..Renaming::default()
        };
        let mut morphism = Morphism {
            sorts: used.sorts.iter().cloned().collect(),
            labels: used.labels.iter().cloned().collect(),
            ..Morphism::default()
        };
        // One spelling for each kind: all of its sorts.
        let members = |kind| sorts.of_kind(kind).skip(1).map(|sort| sorts.name(sort).clone()).collect();
        for (key, (from, to)) in self.strategies_in(&parts, &base.signature) {
            let kinds = from.kinds.as_ref().map(|_| key.1.iter().copied().map(members).collect());
            let exact = (Selector { name: from.name.clone(), kinds }, to.clone());
            if !used.strategies.contains(&exact) {
                used.strategies.push(exact);
            }
            morphism.strategies.insert(key, StrategyImage::Named(to.clone()));
        }
        used.strategies.sort_by_key(|(from, _)| from.kinds.is_none());
        for (id, mapping) in self.operators_in(&parts, &base.signature) {
            morphism.operators.insert(id, Image::Named(mapping.to.clone(), mapping.notation.clone()));
            let mut exact = mapping.clone();
            exact.from.name = base.signature.symbol(id).name.clone();
            if let Some(kinds) = &mut exact.from.kinds {
                *kinds = kinds_of(base.signature.symbol(id)).map(members).collect();
            }
            if !used.operators.contains(&exact) {
                used.operators.push(exact);
            }
        }
        // A mapping by name stays one, as in Maude, and so comes to cover what a later view brings in.
        used.operators.sort_by_key(|mapping| mapping.from.kinds.is_none());
        (used, morphism)
    }

    /// The strategies that it renames in a module with these parts, each with the first mapping that picks it.
    fn strategies_in(
        &self,
        parts: &[&ImportModule],
        signature: &Signature,
    ) -> Vec<(StrategyKey, &(Selector, Name))> {
        let (mut found, unchanged) = (Vec::new(), Morphism::default());
        for part in parts.iter().filter(|part| !matches!(part.header.origin, ModuleOrigin::Parameter(..))) {
            let import = Translation::new(&part.signature, &unchanged, signature);
            for declaration in &part.strategies.declarations {
                let Some(key) = import.strategy_key(&declaration.key(&part.signature)) else { continue };
                let mapping =
                    self.strategies.iter().find(|(from, _)| from.selects_strategy(&key, &signature.sorts));
                found.extend(mapping.map(|mapping| (key, mapping)));
            }
        }
        found
    }

    /// The symbols that it renames in a module with these parts, each with the first mapping that picks it.
    fn operators_in(
        &self,
        parts: &[&ImportModule],
        signature: &Signature,
    ) -> Vec<(SymbolId, &OperatorRenaming)> {
        let fixed = of_parameters(parts).flat_map(|part| &part.operators);
        let fixed: FxHashSet<SymbolId> = fixed.flat_map(|operator| operator.symbols(signature)).collect();
        let operators = parts.iter().flat_map(|part| &part.declarations.operators);
        let polymorphic: Vec<&Name> =
            operators.filter(|operator| operator.is_polymorphic()).map(|operator| &operator.name).collect();
        let names: FxHashSet<&Name> = self.operators.iter().map(|mapping| &mapping.from.name).collect();
        let is_candidate = |(id, symbol): &(SymbolId, &Symbol)| {
            symbol.names().any(|name| names.contains(name))
                && !fixed.contains(id)
                && !matches!(symbol.role, Role::Variables(_))
                && !matches!(symbol.builtin, Some(Builtin::SortTest(_)))
        };
        let mapping_of = |(id, symbol): (SymbolId, &Symbol)| {
            let sorts = &signature.sorts;
            // A polymorphic operator has one name at all kinds, so a mapping with a profile passes it by.
            let is_polymorphic = polymorphic.contains(&&symbol.name)
                && symbol.declarations[0].domain.iter().any(|&sort| sorts.is_error(sort));
            let applies = |mapping: &&OperatorRenaming| {
                mapping.from.selects(symbol, sorts) && !(is_polymorphic && mapping.from.kinds.is_some())
            };
            Some((id, self.operators.iter().find(applies)?))
        };
        signature.symbols().filter(is_candidate).filter_map(mapping_of).collect()
    }
}

/// What the parameters among these parts declare.
fn of_parameters<'a>(parts: &[&'a ImportModule]) -> impl Iterator<Item = &'a Declarations> {
    let copies = parts.iter().filter(|part| matches!(part.header.origin, ModuleOrigin::Parameter(..)));
    copies.map(|part| &part.declarations)
}

/// The first pair for each name that `exists`, in order of name.
fn standard(pairs: &[(Name, Name)], exists: impl Fn(&Name) -> bool) -> Vec<(Name, Name)> {
    let mut pairs: Vec<_> = pairs.iter().filter(|(from, _)| exists(from)).cloned().collect();
    pairs.sort_by(|left, right| left.0.cmp(&right.0));
    pairs.dedup_by(|later, earlier| later.0 == earlier.0);
    pairs
}

impl ModuleAlgebra {
    pub(super) fn rename(
        &mut self,
        base: &ByIdentity<ImportModule>,
        renaming: &Renaming,
        span: Span,
    ) -> Made<ImportModule> {
        let (renaming, morphism) = renaming.restricted_to(base);
        if renaming == Renaming::default() || matches!(base.header.origin, ModuleOrigin::Parameter(..)) {
            return Ok(base.clone());
        }
        self.once(ModuleOrigin::Renamed(base.clone(), renaming.clone()), |algebra, origin| {
            let imports = base.header.imports.iter().map(|import| algebra.rename(import, &renaming, span));
            let imports = imports.collect::<Result<_, _>>()?;
            let name = match base.header.origin {
                ModuleOrigin::Sum(_) => format!("({}) * ({})", base.header.name, renaming.describe()),
                _ => format!("{} * ({})", base.header.name, renaming.describe()),
            };
            let header = ModuleHeader {
                name: name.into(),
                kind: base.header.kind,
                rank: algebra.next_rank(),
                origin,
                parameters: base.header.parameters.clone(),
                bound: base.header.bound.clone(),
                imports,
            };
            derive(base, header, &morphism, span)
        })
    }
}
