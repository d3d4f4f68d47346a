//! Modules made from modules: sums, renamings, views and instances.
//!
//! Renaming and instantiation both come down to a `morphism`, a map from the names of one signature to those of another,
//! which the `evaluator` applies to a module's declarations and statements. `expression` takes a module expression apart.

pub(super) mod bindings;
pub(super) mod evaluator;
pub(super) mod expression;
pub(super) mod instance;
pub(super) mod mappings;
pub(super) mod morphism;
mod rename;
pub(super) mod renaming;
pub(super) mod strategies;
pub(super) mod view;
