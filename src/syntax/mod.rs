//! Text to declarations. Terms stay runs of tokens: only a signature can parse them.

pub(crate) mod ast;
mod block;
mod command;
mod context;
mod cursor;
mod decode;
mod diagnostic;
mod keyword;
mod lexer;
mod nearest;
mod parser;
mod phrase;
mod source;
mod stack;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use command::{Command, CommandKind, Item, PathDetail, Setting};
pub(crate) use decode::{FILE_SIZE_LIMIT, decode};
pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use keyword::Vocabulary;
pub(crate) use nearest::nearest;
#[cfg(test)]
pub(crate) use parser::parse_items;
pub(crate) use parser::{Reader, parse_range, tokenize, tokenize_range};
pub(crate) use source::{FileId, Sources, Span, printable};
pub(crate) use stack::deep;
pub(crate) use token::Token;
