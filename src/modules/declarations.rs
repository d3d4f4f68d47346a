//! The sorts and operators that one module declares. They refer to sorts by name, since each importer numbers its own.

use std::sync::Arc;

use crate::base::Span;
use crate::theory::{Axioms, Builtin, KindId, Notation, Role, Signature, SortId, Sorts, SymbolId};

pub(super) type Name = Arc<str>;

/// A sort or kind by name, which holds in every importer however its kinds merge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Sort(Name),
    /// The kind of this sort.
    Kind(Name),
    /// A polymorphic place.
    Any,
}

impl Type {
    /// The sort that it names. A polymorphic place names none.
    pub(super) fn resolve(&self, sorts: &Sorts) -> Option<SortId> {
        match self {
            Type::Sort(name) => sorts.find(name),
            Type::Kind(name) => Some(sorts.error_sort(sorts.kind(sorts.find(name)?))),
            Type::Any => None,
        }
    }

    pub(super) fn kind(&self, sorts: &Sorts) -> Option<KindId> {
        self.resolve(sorts).map(|sort| sorts.kind(sort))
    }

    /// As [`Self::resolve`], with the kind `any` in a polymorphic place.
    pub(super) fn instance(&self, sorts: &Sorts, any: Option<KindId>) -> Option<SortId> {
        if *self == Type::Any { any.map(|kind| sorts.error_sort(kind)) } else { self.resolve(sorts) }
    }
}

/// What all the subsort overloads of an operator have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes {
    pub(super) axioms: Axioms,
    pub(super) notation: Notation,
    pub(super) strategy: Option<Vec<usize>>,
    pub(super) frozen: Vec<bool>,
    pub(super) memo: bool,
    pub(super) role: Role,
    pub(super) builtin: Option<Builtin>,
}

/// One declaration of one operator.
#[derive(Clone, Debug)]
pub(super) struct DeclaredOperator {
    pub(super) name: Name,
    pub(super) domain: Vec<Type>,
    pub(super) range: Type,
    pub(super) ctor: bool,
    pub(super) ditto: bool,
    /// `pconst`: as a constant of a theory, it gets the name of each parameter before its own, as in `X$zero`.
    pub(super) is_parameter_constant: bool,
    pub(super) metadata: Option<Arc<[u8]>>,
    pub(super) attributes: Attributes,
    pub(super) span: Span,
}

impl DeclaredOperator {
    pub(super) fn is_polymorphic(&self) -> bool {
        self.range == Type::Any || self.domain.contains(&Type::Any)
    }

    /// The symbol that it declares in a signature that has it; if it is polymorphic, the first kind's.
    pub(super) fn symbol(&self, signature: &Signature) -> Option<SymbolId> {
        self.instance(signature, signature.sorts.kinds().next()?)
    }

    /// As [`Self::symbol`], with one for each kind if it is polymorphic.
    pub(super) fn symbols(&self, signature: &Signature) -> impl Iterator<Item = SymbolId> {
        let kinds = signature.sorts.kinds().take(if self.is_polymorphic() { usize::MAX } else { 1 });
        kinds.filter_map(|any| self.instance(signature, any))
    }

    /// The symbol that has the kind `any` in the polymorphic places.
    fn instance(&self, signature: &Signature, any: KindId) -> Option<SymbolId> {
        let sorts = &signature.sorts;
        let kind = |place: &Type| Some(sorts.kind(place.instance(sorts, Some(any))?));
        let domain = self.domain.iter().map(kind).collect::<Option<Vec<_>>>()?;
        signature.find(&self.name, &domain, kind(&self.range)?, self.attributes.builtin)
    }
}

/// What a module declares itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Declarations {
    pub(super) sorts: Vec<Name>,
    /// Each subsort with its supersort, and where that is said.
    pub(super) subsorts: Vec<(Name, Name, Span)>,
    pub(super) operators: Vec<DeclaredOperator>,
}
