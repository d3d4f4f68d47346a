//! How the terms of a signature that imports META-LEVEL spell other terms.

use crate::theory::{Builtin, MetaConstructor, Signature, SortId, SymbolId};

/// The symbols and the sort of `'f[T1, T2]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spelling {
    /// `_[_]`
    pub(crate) application: SymbolId,
    /// `_,_`
    pub(crate) list: SymbolId,
    /// `Term`
    pub(crate) sort: SortId,
}

impl Spelling {
    pub(crate) fn of(signature: &Signature) -> Option<Self> {
        let application = signature.builtin(Builtin::Meta(MetaConstructor::Application))?;
        // It is declared on ground terms, then on terms, then on contexts.
        let declaration = signature.symbol(application).declarations.get(1)?;
        Some(Self {
            application,
            list: Self::joiner(signature, declaration.domain[1])?,
            sort: declaration.range,
        })
    }

    /// The associative operator whose lists or sets have this sort.
    pub(crate) fn joiner(signature: &Signature, sort: SortId) -> Option<SymbolId> {
        let mut associative = signature.symbols().filter(|(_, symbol)| symbol.axioms.assoc);
        associative
            .find(|(_, symbol)| symbol.declarations.iter().any(|it| it.range == sort))
            .map(|(id, _)| id)
    }
}
