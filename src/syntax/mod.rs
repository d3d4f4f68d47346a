//! Text to declarations. Terms stay runs of tokens: only a signature can parse them.
//!
//! A file goes through `decode`, the `lexer` and the `reader`, which hands modules and views to `block`. A `cursor`
//! cuts one phrase at a time; its tokens become `terminals`, on which `phrase` runs the grammar in `grammar/`.

pub(crate) mod ast;
mod block;
mod command;
mod cursor;
mod decode;
mod diagnostic;
mod ends;
mod keyword;
mod lexer;
mod nearest;
mod phrase;
mod plain;
mod reader;
mod rejection;
mod source;
mod stack;
mod terminals;
#[cfg(test)]
mod tests;
mod token;
mod values;
mod vocabulary;

pub(crate) use command::{Command, CommandKind, Item, PathDetail, Setting};
pub(crate) use decode::{FILE_SIZE_LIMIT, decode};
pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use keyword::is_keyword;
pub(crate) use lexer::{tokenize, tokenize_range};
pub(crate) use nearest::nearest;
pub(crate) use reader::{Reader, parse_range};
pub(crate) use source::{FileId, Sources, Span, printable};
pub(crate) use stack::deep;
pub(crate) use token::{CURLY_QUOTES, Token, is_punctuation, words_of_name};
pub(crate) use vocabulary::Vocabulary;
