//! Text to declarations. Terms stay runs of tokens: only a signature can parse them.

pub(crate) mod ast;
mod command;
mod diagnostic;
mod parser;
mod source;
mod stack;
mod token;

pub(crate) use command::{Command, CommandKind, Item, PathDetail, Setting};
pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use parser::{parse_items, tokenize};
pub(crate) use source::{FileId, Source, Sources, Span};
pub(crate) use stack::deep;
pub(crate) use token::Token;
