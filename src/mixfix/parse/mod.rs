//! Tokens to terms: `scan` finds lexemes, `chart` every derivation, `forest` chooses one, and `reading` builds it.

pub(super) mod ambiguity;
pub(super) mod attributes;
pub(super) mod chart;
pub(super) mod forest;
pub(super) mod parser;
pub(super) mod phrases;
pub(super) mod reading;
pub(super) mod scan;
pub(super) mod sort_names;
pub(super) mod strategies;
mod trees;
pub(super) mod written;
