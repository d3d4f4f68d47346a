//! Tables that a later folder works out from a signature or a module, and keeps in it.

use std::any::Any;
use std::sync::{Arc, OnceLock};

/// A table that is made when it is first needed. Its type is known only to the folder that makes it, so `theory`
/// need not know of parsers and printers.
#[derive(Clone, Debug, Default)]
pub(crate) struct DerivedTable(OnceLock<Arc<dyn Any + Send + Sync>>);

impl DerivedTable {
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.0.get()?.downcast_ref()
    }

    pub(crate) fn get_or_make<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(|| Arc::new(make())).downcast_ref().expect("a table is always read as one type")
    }
}
