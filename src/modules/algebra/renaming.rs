//! The mappings of a renaming, and how a mapping by name picks its operators.

use crate::modules::declarations::Name;
use crate::modules::declare::objects;
use crate::syntax::Token;
use crate::syntax::ast::{self, Mapping};
use crate::theory::{KindId, Notation, Sorts, StrategyKey, Symbol};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::modules) struct Renaming {
    pub(super) sorts: Vec<(Name, Name)>,
    pub(super) operators: Vec<OperatorRenaming>,
    pub(super) labels: Vec<(Name, Name)>,
    pub(super) strategies: Vec<(Selector, Name)>,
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
    /// The operators that a mapping by name picks, and their new name.
    pub(super) fn of(mapping: &Mapping) -> Option<(Self, Token)> {
        let (from, kinds, to) = match mapping {
            Mapping::Operator { from, profile, to, .. } => {
                let kinds = profile
                    .as_ref()
                    .map(|profile| profile.domain.iter().chain([&profile.range]).map(names).collect());
                (from.clone(), kinds, to.clone())
            }
            Mapping::Attribute { from, of, to } => {
                let kinds = of.as_ref().map(|of| vec![names(of), vec!["Attribute".into()]]);
                (objects::attribute_operator(from), kinds, objects::attribute_operator(to))
            }
            Mapping::Class { from, to } => (
                objects::class_constant(from),
                Some(vec![vec![from.text.clone()]]),
                objects::class_constant(to),
            ),
            Mapping::Sort { .. }
            | Mapping::Term { .. }
            | Mapping::Label { .. }
            | Mapping::Strategy { .. }
            | Mapping::StrategyExpression { .. } => return None,
        };
        Some((Selector { name: from.text, kinds }, to))
    }

    /// The strategies that a mapping by name picks, and their new name. Only the arguments tell strategies apart.
    pub(super) fn of_strategy(mapping: &Mapping) -> Option<(Self, &Token)> {
        let Mapping::Strategy { from, profile, to } = mapping else { return None };
        let kinds = profile.as_ref().map(|profile| profile.domain.iter().map(names).collect());
        Some((Selector { name: from.text.clone(), kinds }, to))
    }

    pub(super) fn selects(&self, symbol: &Symbol, sorts: &Sorts) -> bool {
        symbol.names().any(|name| *name == self.name)
            && self.has_kinds(&kinds_of(symbol).collect::<Vec<_>>(), sorts)
    }

    pub(super) fn selects_strategy(&self, (name, kinds): &StrategyKey, sorts: &Sorts) -> bool {
        *name == self.name && self.has_kinds(kinds, sorts)
    }

    fn has_kinds(&self, kinds: &[KindId], sorts: &Sorts) -> bool {
        let fits = |(names, &kind): (&Vec<Name>, &KindId)| {
            names.iter().filter_map(|name| sorts.find(name)).any(|sort| sorts.kind(sort) == kind)
        };
        self.kinds
            .as_ref()
            .is_none_or(|places| places.len() == kinds.len() && places.iter().zip(kinds).all(fits))
    }
}

fn names(place: &ast::WrittenType) -> Vec<Name> {
    place.sorts().iter().map(|name| name.text.clone()).collect()
}

pub(super) fn kinds_of(symbol: &Symbol) -> impl Iterator<Item = KindId> {
    symbol.domain.iter().copied().chain([symbol.range])
}

impl Renaming {
    pub(super) fn describe(&self) -> String {
        let sorts = self.sorts.iter().map(|(from, to)| format!("sort {from} to {to}"));
        let operators =
            self.operators.iter().map(|mapping| format!("op {} to {}", mapping.from.name, mapping.to));
        let labels = self.labels.iter().map(|(from, to)| format!("label {from} to {to}"));
        let strategies = self.strategies.iter().map(|(from, to)| format!("strat {} to {to}", from.name));
        let mut items: Vec<String> = sorts.chain(operators).chain(labels).chain(strategies).collect();
        items.dedup();
        items.join(", ")
    }
}
