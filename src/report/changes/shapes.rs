//! Tells objects, attributes, map entries and messages among the operators of any module.
//!
//! Most models do not use Maude's own objects, but declare a syntax like them. So these are known by their form: an
//! attribute is written `name:_`, and an object is what holds a multiset of attributes beside a name.

use rustc_hash::FxHashSet;

use crate::theory::{KindId, Role, Signature, Symbol, SymbolId};

/// What stands between a key and its value.
const MAP_ARROWS: [&str; 9] = ["|->", "->", "↦", "|=>", "~>", ":", "=", ":=", "/"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OperatorShape {
    /// With the arguments that are its name and its attributes.
    Object {
        name: usize,
        attributes: usize,
    },
    Attribute,
    /// A key and its value.
    MapEntry,
    Message,
    Other,
}

pub(crate) struct OperatorShapes {
    shapes: Vec<OperatorShape>,
    /// The kinds of objects that have a class beside their name. One with only a name is mostly a record.
    configurations: FxHashSet<KindId>,
}

impl OperatorShapes {
    pub(crate) fn new(signature: &Signature) -> Self {
        let kinds = |is_wanted: fn(&Symbol) -> bool| -> FxHashSet<KindId> {
            signature
                .symbols()
                .filter(|(_, symbol)| is_wanted(symbol))
                .map(|(_, symbol)| symbol.range)
                .collect()
        };
        let multisets = kinds(|symbol| symbol.axioms.assoc && symbol.axioms.comm);
        let attribute_sets = &kinds(|symbol| attribute_name(symbol).is_some()) & &multisets;
        let shape = |(_, symbol): (_, &Symbol)| {
            let is_named =
                |word| symbol.declarations.iter().any(|it| signature.sorts.name(it.range).ends_with(word));
            let holds_attributes = |kind: &KindId| {
                let looks_like_one = symbol.name.contains(":_|") && multisets.contains(kind);
                *kind != symbol.range && (looks_like_one || attribute_sets.contains(kind))
            };
            let arrow = symbol.name.strip_prefix('_').and_then(|name| name.strip_suffix('_'));
            match symbol.domain.iter().rposition(holds_attributes) {
                _ if !symbol.axioms.is_free() || symbol.builtin.is_some() => OperatorShape::Other,
                _ if symbol.role == Role::Message || is_named("Msg") || is_named("Message") => {
                    OperatorShape::Message
                }
                Some(attributes @ 1..) => OperatorShape::Object { name: 0, attributes },
                _ if attribute_name(symbol).is_some() => OperatorShape::Attribute,
                // `1 : 2 : nil` is a list.
                _ if arrow.is_some_and(|arrow| MAP_ARROWS.contains(&arrow))
                    && symbol.domain.get(1) != Some(&symbol.range) =>
                {
                    OperatorShape::MapEntry
                }
                _ => OperatorShape::Other,
            }
        };
        let shapes: Vec<_> = signature.symbols().map(shape).collect();
        let objects = signature.symbols().filter(|(id, symbol)| {
            matches!(shapes[id.index()], OperatorShape::Object { .. }) && symbol.arity() > 2
        });
        Self { configurations: objects.map(|(_, symbol)| symbol.range).collect(), shapes }
    }

    pub(super) fn of(&self, symbol: SymbolId) -> OperatorShape {
        self.shapes[symbol.index()]
    }

    /// Whether terms of this kind may be objects.
    pub(super) fn is_configuration(&self, kind: KindId) -> bool {
        self.configurations.contains(&kind)
    }
}

/// `balance` for `balance:_` and for `balance =_`.
pub(super) fn attribute_name(symbol: &Symbol) -> Option<&str> {
    let (start, _) = symbol.name.split_once('_')?;
    let name = start.split_once(':').map(|(name, _)| name).or_else(|| start.strip_suffix('='))?;
    Some(name.trim_end_matches('`'))
        .filter(|name| name.ends_with(|last: char| last.is_alphanumeric() || "?'#".contains(last)))
}
