//! The two spellings of a name with arguments: `Map{K,V}` as a sort has it, and ``Map`{K`,V`}`` as one token.

use std::sync::Arc;

/// The spelling of an operator's name, and of any name that is written as one token.
pub(crate) fn with_backquotes(name: &str) -> Arc<str> {
    name.replace('{', "`{").replace('}', "`}").replace(',', "`,").into()
}

/// The spelling of a sort's name. A name without braces stays as it is.
pub(crate) fn without_backquotes(name: &Arc<str>) -> Arc<str> {
    if !name.contains("`{") {
        return name.clone();
    }
    name.replace("`{", "{").replace("`}", "}").replace("`,", ",").into()
}
