//! The words of the language and of a text, for an editor that completes and colours them.

use super::keyword::{DECLARATIONS, ENDS, OPENERS, VIEW_ITEMS};
use super::lexer::lex;
use super::terminals::{ATTRIBUTES, FLAGS};
use super::{Token, keyword};
use crate::base::Span;

/// The tokens in a part of a text, whatever flaws it has.
pub(crate) fn tokens_within(part: Span, text: &str) -> Vec<Token> {
    lex(part.file, text, part.start as usize..part.end as usize).tokens
}

/// The words that open a module, a view or a command.
pub(crate) fn top_level_keywords() -> impl Iterator<Item = &'static str> {
    OPENERS.iter().copied().chain(["erewrite", "continue", "set"])
}

/// The words that open a phrase of a module.
pub(crate) fn module_keywords() -> impl Iterator<Item = &'static str> {
    DECLARATIONS.iter().copied().filter(|&word| word != "attr")
}

pub(crate) fn view_keywords() -> impl Iterator<Item = &'static str> {
    VIEW_ITEMS.iter().copied()
}

/// Those that a user's operators may have.
pub(crate) fn operator_attributes() -> impl Iterator<Item = &'static str> {
    FLAGS.iter().map(|flag| flag.0).chain(ATTRIBUTES.iter().copied()).filter(|&word| word != "builtin")
}

/// The word that closes the module or view that this one opens.
pub(crate) fn closing_keyword(opening: &str) -> Option<&'static str> {
    if opening == "view" {
        Some("endv")
    } else {
        keyword::module_kind(opening).map(|kind| kind.closing_keyword())
    }
}

pub(crate) fn is_closing_keyword(word: &str) -> bool {
    ENDS.contains(&word)
}

pub(crate) fn is_import_keyword(word: &str) -> bool {
    keyword::import_mode(word).is_some()
}

pub(crate) fn is_command_keyword(word: &str) -> bool {
    keyword::command(word).is_some()
}
