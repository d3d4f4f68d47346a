//! The words that terms are made of.

use std::sync::Arc;

use crate::base::{Diagnostic, Span};

/// One word, or one of `( ) [ ] { } ,`. Its text is as written, backquotes and string quotes included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) text: Arc<str>,
    pub(crate) span: Span,
}

/// The words that are tokens even with no space around them.
pub(super) const PUNCTUATION: [&str; 7] = ["(", ")", "[", "]", "{", "}", ","];

/// The typographic quotes that text pasted from a PDF has in place of `"` and `'`.
pub(crate) const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

pub(crate) fn is_punctuation(word: &str) -> bool {
    PUNCTUATION.contains(&word)
}

/// The words of an operator's name, which stand for it in a term: `if` and `fi` in `if_fi`.
pub(crate) fn words_of_name(name: &str) -> impl Iterator<Item = &str> {
    name.split(['_', '`', '(', ')', '[', ']', '{', '}', ',']).filter(|word| !word.is_empty())
}

impl Token {
    /// An error if it starts with a curly quote.
    pub(super) fn curly_quote(&self) -> Option<Diagnostic> {
        let quote = self.text.chars().next().filter(|first| CURLY_QUOTES.contains(first))?;
        let straight = if matches!(quote, '‘' | '’') { '\'' } else { '"' };
        let advice = format!("PDFs and word processors put in curly quotes; type the straight `{straight}`");
        Some(Diagnostic::error(format!("`{quote}` is a curly quote"), self.span).with_note(advice))
    }
}

/// The length of the first token, or of the whole group if that token opens a parenthesis.
pub(super) fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0_isize;
    let last = tokens.iter().position(|token| {
        depth += isize::from(&*token.text == "(") - isize::from(&*token.text == ")");
        depth <= 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}
