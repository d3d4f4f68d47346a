//! Matching modulo commutativity, unit (identity) and idempotence, without associativity: CUI for short.

use smallvec::SmallVec;

use super::MatchFrame;
use crate::engine::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// Chooses the next way to see `subject` as an application, and loads its arguments from `into` on.
#[derive(Debug)]
pub(in crate::engine) struct CuiStep {
    pub(in crate::engine) subject: Register,
    /// How many ways were tried.
    pub(in crate::engine) tried: Register,
    pub(in crate::engine) into: Register,
}

impl CuiStep {
    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        let (subject, axioms) = (frame[self.subject], store.axioms(symbol));
        let mut ways = SmallVec::<[(Term, Term); 5]>::new();
        if store.symbol(subject) == symbol {
            let (left, right) = (store.fixed_argument(subject, 0), store.fixed_argument(subject, 1));
            ways.push((left, right));
            if axioms.comm && !store.equal(left, right) {
                ways.push((right, left));
            }
        }
        if store.is_identity(symbol, subject) {
            ways.push((subject, subject));
        } else {
            let identity = store.identity(symbol);
            ways.extend(identity.filter(|_| axioms.left_identity).map(|identity| (identity, subject)));
            ways.extend(identity.filter(|_| axioms.right_identity).map(|identity| (subject, identity)));
            ways.extend(axioms.idem.then_some((subject, subject)));
        }
        let tried = frame[self.tried].index();
        (frame[self.into], frame[self.into + 1]) = *ways.get(tried)?;
        frame[self.tried] = Term::from_index(tried + 1);
        Some(())
    }
}
