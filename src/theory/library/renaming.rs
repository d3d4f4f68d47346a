//! `M * (sort A to B, op f to g)`.
//!
//! A renaming is first cut down to what it touches in the module. So an import that it does not touch is
//! shared, and two renamings that do the same to an import share their copy of it.

use rustc_hash::FxHashSet;

use super::algebra::{Algebra, Made, derive};
use super::morphism::{Image, Morphism};
use super::unit::{Header, Name, Origin, Shared, Unit};
use crate::syntax::Span;
use crate::theory::{Builtin, KindId, Notation, Role, Sorts, Symbol, SymbolId};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Renaming {
    pub(super) sorts: Vec<(Name, Name)>,
    pub(super) operators: Vec<OperatorRenaming>,
    pub(super) labels: Vec<(Name, Name)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct OperatorRenaming {
    pub(super) from: Selector,
    pub(super) to: Name,
    pub(super) notation: Notation,
}

/// The operators with a name, or those among them with certain kinds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Selector {
    pub(super) name: Name,
    /// The arguments and then the result. A kind fits if it has any of the sorts in its place.
    pub(super) kinds: Option<Vec<Vec<Name>>>,
}

impl Selector {
    pub(super) fn selects(&self, symbol: &Symbol, sorts: &Sorts) -> bool {
        let fits = |(names, kind): (&Vec<Name>, KindId)| {
            names.iter().filter_map(|name| sorts.find(name)).any(|sort| sorts.kind(sort) == kind)
        };
        let has_kinds = |places: &Vec<Vec<Name>>| {
            places.len() == symbol.arity() + 1 && places.iter().zip(kinds_of(symbol)).all(fits)
        };
        symbol.name == self.name && self.kinds.as_ref().is_none_or(has_kinds)
    }
}

fn kinds_of(symbol: &Symbol) -> impl Iterator<Item = KindId> {
    symbol.domain.iter().copied().chain([symbol.range])
}

impl Renaming {
    /// What this does to `base`: as a renaming in a standard form, and as a morphism.
    ///
    /// What a parameter's theory declares is left alone, since views must still find it.
    fn restricted_to(&self, base: &Unit) -> (Renaming, Morphism) {
        let (signature, parts) = (&base.signature, base.parts());
        let sorts = &signature.sorts;
        let (mut fixed_sorts, mut fixed, mut polymorphic) = (Vec::new(), Vec::new(), Vec::new());
        for part in &parts {
            let operators = part.declarations.operators.iter();
            if matches!(part.header.origin, Origin::Parameter(..)) {
                fixed_sorts.extend(&part.declarations.sorts);
                fixed.extend(operators.clone().filter_map(|operator| operator.symbol(signature)));
            }
            polymorphic.extend(
                operators.filter(|operator| operator.is_polymorphic()).map(|operator| &operator.name),
            );
        }
        let mut used = Renaming {
            sorts: standard(&self.sorts, |name| sorts.find(name).is_some() && !fixed_sorts.contains(&name)),
            labels: standard(&self.labels, |label| {
                parts.iter().flat_map(|part| &part.statements).any(|s| s.label.as_ref() == Some(label))
            }),
            operators: Vec::new(),
        };
        let mut morphism = Morphism {
            sorts: used.sorts.iter().cloned().collect(),
            labels: used.labels.iter().cloned().collect(),
            ..Morphism::default()
        };
        let names: FxHashSet<&Name> = self.operators.iter().map(|mapping| &mapping.from.name).collect();
        let is_candidate = |(id, symbol): &(SymbolId, &Symbol)| {
            names.contains(&symbol.name)
                && !fixed.contains(id)
                && !matches!(symbol.role, Role::Variables(_))
                && !matches!(symbol.builtin, Some(Builtin::SortTest(_)))
        };
        for (id, symbol) in signature.symbols().filter(is_candidate) {
            let is_polymorphic = polymorphic.contains(&&symbol.name)
                && symbol.declarations[0].domain.iter().any(|&sort| sorts.is_error(sort));
            let applies = |mapping: &&OperatorRenaming| {
                mapping.from.selects(symbol, sorts) && !(is_polymorphic && mapping.from.kinds.is_some())
            };
            let Some(mapping) = self.operators.iter().find(applies) else { continue };
            morphism.operators.insert(id, Image::Named(mapping.to.clone(), mapping.notation.clone()));
            let members = |kind| sorts.of_kind(kind).skip(1).map(|sort| sorts.name(sort).clone()).collect();
            let kinds = mapping.from.kinds.as_ref().map(|_| kinds_of(symbol).map(members).collect());
            let exact =
                OperatorRenaming { from: Selector { name: symbol.name.clone(), kinds }, ..mapping.clone() };
            if !used.operators.contains(&exact) {
                used.operators.push(exact);
            }
        }
        // A mapping by name stays one, as in Maude, and so comes to cover what a later view brings in.
        used.operators.sort_by_key(|mapping| mapping.from.kinds.is_none());
        (used, morphism)
    }

    /// The same renaming, once the sorts that it mentions have changed their names.
    pub(super) fn with_sorts(&self, image: impl Fn(&Name) -> Name) -> Renaming {
        let mut copy = self.clone();
        let in_mappings = copy.sorts.iter_mut().flat_map(|(from, to)| [from, to]);
        let in_kinds =
            copy.operators.iter_mut().flat_map(|mapping| mapping.from.kinds.iter_mut().flatten().flatten());
        in_mappings.chain(in_kinds).for_each(|name| *name = image(name));
        copy
    }

    fn describe(&self) -> String {
        let sorts = self.sorts.iter().map(|(from, to)| format!("sort {from} to {to}"));
        let operators =
            self.operators.iter().map(|mapping| format!("op {} to {}", mapping.from.name, mapping.to));
        let labels = self.labels.iter().map(|(from, to)| format!("label {from} to {to}"));
        let mut items: Vec<String> = sorts.chain(operators).chain(labels).collect();
        items.dedup();
        items.join(", ")
    }
}

/// The first pair for each name that `exists`, in order of name.
fn standard(pairs: &[(Name, Name)], exists: impl Fn(&Name) -> bool) -> Vec<(Name, Name)> {
    let mut pairs: Vec<_> = pairs.iter().filter(|(from, _)| exists(from)).cloned().collect();
    pairs.sort_by(|left, right| left.0.cmp(&right.0));
    pairs.dedup_by(|later, earlier| later.0 == earlier.0);
    pairs
}

impl Algebra {
    pub(super) fn rename(&mut self, base: &Shared<Unit>, renaming: &Renaming, span: Span) -> Made<Unit> {
        let (renaming, morphism) = renaming.restricted_to(base);
        if renaming == Renaming::default() || matches!(base.header.origin, Origin::Parameter(..)) {
            return Ok(base.clone());
        }
        self.once(Origin::Renamed(base.clone(), renaming.clone()), |algebra, origin| {
            let imports = base.header.imports.iter().map(|import| algebra.rename(import, &renaming, span));
            let imports = imports.collect::<Result<_, _>>()?;
            let name = match base.header.origin {
                Origin::Sum(_) => format!("({}) * ({})", base.header.name, renaming.describe()),
                _ => format!("{} * ({})", base.header.name, renaming.describe()),
            };
            let header = Header {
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
