//! Terms in the user's own notation: parsing them from tokens, and printing them so that they parse back.

pub(crate) mod literal;
mod parser;
mod print;
mod tree;

pub(crate) use parser::{Arrow, Criterion, DeclaredVariables, Form, Goal, Parsed, Parser};
pub(crate) use print::{PrintOptions, Printer, Region};
pub(crate) use tree::{Tree, View};
