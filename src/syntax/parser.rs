//! Reads a file one item at a time.

use super::{Diagnostic, FileId, Item, Token};

/// Every item of a text that needs no other file to be read, such as the prelude.
pub(crate) fn parse_items(_file: FileId, _text: &str, _diagnostics: &mut Vec<Diagnostic>) -> Vec<Item> {
    todo!()
}

/// The tokens of a bare text, such as a term given on the command line. Comments are left out.
pub(crate) fn tokenize(_file: FileId, _text: &str) -> Result<Vec<Token>, Diagnostic> {
    todo!()
}
