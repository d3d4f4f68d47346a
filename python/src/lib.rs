//! The module `rwl._native`: handles to the public library's objects, and calls that leave Python free meanwhile.
//!
//! It gives plain tuples. The classes that users see, with their documentation, are in `package/rwl/`, and
//! `_native.pyi` there must follow each change here.

mod background;
mod errors;
mod keeper;
mod slice;
mod solutions;
mod specification;
mod term;
mod trace;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<slice::Slice>()?;
    module.add_class::<solutions::Solution>()?;
    module.add_class::<solutions::Solutions>()?;
    module.add_class::<specification::Specification>()?;
    module.add_class::<term::Term>()?;
    module.add_class::<trace::Trace>()
}
