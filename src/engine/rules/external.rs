//! `erewrite`: an `frewrite` that stops where Maude would hand a message to an external object.

use rustc_hash::FxHashSet;

use super::rewrite::Rewritten;
use crate::engine::{Engine, Stop};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Role, SymbolId};
use crate::trace::Recorder;

impl Engine {
    /// As [`Self::fair_rewrite`]. If `external`, it is refused once a configuration holds a message for `stdout` or the like.
    pub(crate) fn fair_or_external_rewrite<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        (gas, external): (u64, bool),
        recorder: &mut R,
    ) -> Result<Rewritten, Stop> {
        let has_any = external && self.module.signature.builtin(Builtin::ExternalObject).is_some();
        self.fair_passes(term, bound, gas, recorder, |engine, state| {
            match has_any.then(|| external_message(&engine.store, state)).flatten() {
                Some(message) => Err(engine.refuse(message, "external objects")),
                None => Ok(()),
            }
        })
    }
}

/// The operator of a message that waits in some configuration for an external object. Files, sockets and the like come
/// from their managers, so the first such message is always for one of those.
fn external_message(store: &Store, state: Term) -> Option<SymbolId> {
    let operator = |term| store.signature().symbol(store.symbol(term));
    let is_external = |&part: &Term| {
        operator(part).role == Role::Message
            && operator(store.argument(part, 0)).builtin == Some(Builtin::ExternalObject)
    };
    let (mut pending, mut seen) = (vec![state], FxHashSet::default());
    while let Some(term) = pending.pop() {
        if operator(term).role == Role::Configuration
            && let Some(message) = store.arguments(term).find(is_external)
        {
            return Some(store.symbol(message));
        }
        let open = store
            .arguments(term)
            .enumerate()
            .filter(|&(at, part)| !operator(term).is_frozen(at) && store.arity(part) > 0);
        pending.extend(open.map(|(_, part)| part).filter(|&part| seen.insert(part)));
    }
    None
}
