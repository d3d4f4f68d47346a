//! The words that terms are made of.

use std::sync::Arc;

use super::Span;

/// One word, or one of `( ) [ ] { } ,`. Its text is as written, backquotes and string quotes included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) text: Arc<str>,
    pub(crate) span: Span,
}
