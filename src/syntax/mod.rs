//! Text to declarations. Terms stay runs of tokens: only a signature can parse them.

mod diagnostic;
mod source;
mod stack;
mod token;

pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use source::{FileId, Source, Sources, Span};
pub(crate) use stack::deep;
pub(crate) use token::Token;
