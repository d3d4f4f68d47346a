//! The table behind the `memo` attribute.

use hashbrown::HashTable;

use crate::term::{Pin, Store, Term};
use crate::trace::SharedId;

struct MemoEntry {
    hash: u64,
    key: Pin,
    value: Pin,
    derivation: SharedId,
}

#[derive(Default)]
pub(crate) struct Memo(HashTable<MemoEntry>);

impl Memo {
    pub(super) fn recall(&self, store: &Store, key: Term) -> Option<(Term, SharedId)> {
        let hash = store.hash(key);
        let answer =
            self.0.find(hash, |answer| answer.hash == hash && store.equal(store.pinned(answer.key), key))?;
        Some((store.pinned(answer.value), answer.derivation))
    }

    pub(super) fn remember(&mut self, store: &mut Store, key: Term, value: Term, derivation: SharedId) {
        let answer =
            MemoEntry { hash: store.hash(key), key: store.pin(key), value: store.pin(value), derivation };
        self.0.insert_unique(answer.hash, answer, |answer| answer.hash);
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}
