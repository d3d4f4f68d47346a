//! Fillings for the holes in terms that go down to the object level.
//!
//! A random `Term` would be ill-formed in the object module, and a random `EquationSet` would be another program. A slice
//! promises nothing of those. So such a hole gets what it really held, changed in ways that keep it well-formed.

use fastrand::Rng;

use crate::term::{Store, Term};
use crate::theory::{Builtin, MetaConstructor, Signature, SortId, SymbolId};
use crate::trace::Spelling;

pub(super) struct SpelledHoles {
    spelling: Spelling,
    /// The operators that join memberships, equations and rules.
    sets: Vec<SymbolId>,
}

impl SpelledHoles {
    pub(super) fn of(signature: &Signature) -> Option<Self> {
        let module =
            &signature.symbol(signature.builtin(Builtin::Meta(MetaConstructor::Mod))?).declarations[0];
        let sets = module.domain.iter().rev().take(3).filter_map(|&sort| Spelling::joiner(signature, sort));
        Some(Self { spelling: Spelling::of(signature)?, sets: sets.collect() })
    }

    fn set_of(&self, signature: &Signature, sort: SortId) -> Option<SymbolId> {
        self.sets.iter().copied().find(|&set| signature.symbol(set).range == signature.sorts.kind(sort))
    }

    /// Whether a hole of this sort is one of them.
    pub(super) fn includes(&self, signature: &Signature, sort: SortId) -> bool {
        signature.sorts.leq(self.spelling.sort, sort) || self.set_of(signature, sort).is_some()
    }

    /// Some of the real statements, or the real term with another number in the place of a positive one.
    pub(super) fn vary(&self, store: &mut Store, rng: &mut Rng, real: Term) -> Term {
        if let Some(set) = self.set_of(store.signature(), store.sort(real)) {
            let kept: Vec<Term> = store.elements(set, real).filter(|_| rng.bool()).collect();
            return if let [only] = kept[..] { only } else { store.make(set, &kept) };
        }
        let Some([name, base]) = store.unpack(real, self.spelling.application) else { return real };
        let is_successor = store.as_qid(name).is_some_and(|name| name == b"s_" || name.starts_with(b"s_^"));
        if !is_successor || store.as_qid(base) != Some(b"0.Zero") {
            return real;
        }
        let other = store.qid(store.symbol(name), format!("s_^{}", rng.u32(2..30)).as_bytes());
        store.make(self.spelling.application, &[other, base])
    }
}
