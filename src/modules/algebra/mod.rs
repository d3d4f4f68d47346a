//! Modules made from modules: sums, renamings, views and instances.

pub(super) mod bindings;
pub(super) mod evaluator;
pub(super) mod expression;
pub(super) mod instance;
pub(super) mod mappings;
pub(super) mod morphism;
pub(super) mod renaming;
pub(super) mod view;
