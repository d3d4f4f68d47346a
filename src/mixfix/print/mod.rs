//! Terms to text that parses back.

pub(super) mod excerpt;
pub(super) mod format_writer;
pub(super) mod printer;
pub(super) mod render;
pub(super) mod style;
pub(super) mod tree;
