//! A look inside a descent, for tests.

use super::Decoded;
use super::down::Down;
use super::vocabulary::Vocabulary;
use crate::engine::Engine;
use crate::term::Term;
use crate::theory::Module;

/// The module that a metamodule stands for.
pub(crate) fn object_module(engine: &Engine, term: Term) -> Decoded<Module> {
    let vocabulary = &Vocabulary::of(engine.store.signature()).expect("the module imports META-LEVEL");
    let database = engine.module().database.get().expect("a command's module has its database");
    Ok(Down { store: &engine.store, vocabulary }.module(term, database)?.0)
}
