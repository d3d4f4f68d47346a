//! Terms to text that parses back.
//!
//! The `printer` hands a `tree` to `render`, which places parentheses and sorts by each operator's `style`.

pub(super) mod abridge;
pub(super) mod excerpt;
pub(super) mod format_writer;
pub(super) mod options;
pub(super) mod printer;
pub(super) mod render;
mod strategy;
pub(super) mod style;
pub(super) mod tree;
