//! Checks a module's own text and builds its signature.
//!
//! `own_text` leads: it gathers sorts and operators, has `flatten` join them with those of the imports, and then parses
//! the statements. `objects` and `completion` turn an object module into a plain one.

pub(super) mod attributes;
pub(super) mod check;
pub(super) mod completion;
pub(super) mod error_recovery;
pub(super) mod families;
pub(super) mod flatten;
pub(super) mod objects;
pub(super) mod overloads;
pub(super) mod own_text;
