//! Checks a module's own text and builds its signature.

pub(super) mod attributes;
pub(super) mod check;
pub(super) mod completion;
pub(super) mod error_recovery;
pub(super) mod families;
pub(super) mod flatten;
pub(super) mod objects;
pub(super) mod overloads;
pub(super) mod own_text;
