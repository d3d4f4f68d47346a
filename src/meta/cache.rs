//! The object modules that one engine has descended into, by the terms that stand for them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Decoded;
use super::dictionary::{Dictionary, ObjectNames};
use super::down::Down;
use super::run::ObjectRunner;
use super::up::regrouped;
use crate::base::deep;
use crate::modules::DatabaseSnapshot;
use crate::term::{Pin, Store, Term};
use crate::theory::{Module, Statement, StatementId};

/// How many modules are kept built. A program that makes a new one for each step must not fill the memory with them.
const MOST_MODULES: usize = 16;

/// The rules that paths have taken, in the shape in which they go up.
pub(super) type WrittenRules = FxHashMap<StatementId, Statement>;

pub(super) struct ObjectModule {
    pub(super) module: Arc<Module>,
    pub(super) dictionary: Dictionary,
    pub(super) runner: ObjectRunner,
    pub(super) written_rules: WrittenRules,
}

impl ObjectModule {
    pub(super) fn new(module: Module, dictionary: Dictionary) -> Self {
        let module = Arc::new(module);
        Self {
            runner: ObjectRunner::new(module.clone()),
            module,
            dictionary,
            written_rules: WrittenRules::default(),
        }
    }

    /// Adds one of its rules to `written_rules`. `term` is the metamodule.
    pub(super) fn recall_rule(&mut self, id: StatementId, term: Term, down: Down) {
        if self.written_rules.contains_key(&id) {
            return;
        }
        let (rule, signature) = (self.module.statement(id), &self.module.signature);
        let written = regrouped(rule, signature, || {
            let imported = || {
                Some(self.module.database.get::<DatabaseSnapshot>()?.statement_trees(rule.span, signature))
            };
            down.statement_trees(term, id, self.names()).or_else(imported).unwrap_or_default()
        });
        self.written_rules.insert(id, written);
    }

    pub(super) fn names(&self) -> ObjectNames<'_> {
        ObjectNames { signature: &self.module.signature, dictionary: &self.dictionary }
    }
}

struct CachedModule {
    term: Pin,
    /// Another node that was found equal to it, with the store's epoch then. It saves comparing the two again.
    alias: (Term, u64),
    /// An ill-formed module is remembered too.
    built: Decoded<ObjectModule>,
}

/// The one that was used last is last.
#[derive(Default)]
pub(super) struct ModuleCache(
    #[expect(clippy::vec_box, reason = "entries are large, and move")] Vec<Box<CachedModule>>,
);

/// Each level of a tower of reflection holds the next, and there may be more of them than the stack is deep.
impl Drop for ModuleCache {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl ModuleCache {
    /// The module that a term stands for. It is built only if no equal term is remembered.
    pub(super) fn get(
        &mut self,
        term: Term,
        store: &mut Store,
        build: impl FnOnce(&Store) -> Decoded<ObjectModule>,
    ) -> Decoded<&mut ObjectModule> {
        let alias = (term, store.epoch());
        let is_same = |cached: &CachedModule| store.pinned(cached.term) == term || cached.alias == alias;
        let found = (self.0.iter().rposition(|cached| is_same(cached)))
            .or_else(|| self.0.iter().rposition(|cached| store.equal(store.pinned(cached.term), term)));
        match found {
            Some(at) => self.0[at..].rotate_left(1),
            None => {
                if self.0.len() == MOST_MODULES {
                    store.unpin(self.0.remove(0).term);
                }
                self.0.push(Box::new(CachedModule { built: build(store), term: store.pin(term), alias }));
            }
        }
        let cached = self.0.last_mut().expect("the module was just put last");
        cached.alias = alias;
        cached.built.as_mut().map_err(|reason| reason.clone())
    }
}
