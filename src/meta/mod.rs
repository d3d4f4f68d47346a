//! Reflection.

use std::sync::Arc;

use crate::engine::Engine;
use crate::search;
use crate::theory::Module;

/// An engine that computes every built-in, those that need a folder above `engine` too.
pub(crate) fn engine(module: Arc<Module>) -> Engine {
    search::engine(module)
}
