//! Tests of the parser and the printer.

mod differential;
mod properties;
mod random;

use crate::syntax::{FileId, Span, Token};

/// Splits at spaces and punctuation.
fn tokens(text: &str) -> Vec<Token> {
    let spaced: String =
        text.chars().flat_map(|c| if "()[]{},".contains(c) { vec![' ', c, ' '] } else { vec![c] }).collect();
    let spaced = spaced.replace("` , ", "`,").replace("` [ ", "`[").replace("` ] ", "`]");
    spaced
        .split_whitespace()
        .map(|word| Token { text: word.into(), span: Span { file: FileId(0), start: 0, end: 0 } })
        .collect()
}
