//! Terms in the user's own notation: parsing them from tokens, and printing them so that they parse back.
//!
//! A parse goes through `scan` (tokens to lexemes), `chart` (every derivation in the `grammar`), `forest`
//! (the choice among them) and `reading` (terms). If there is none, `diagnose` looks for the cause.

mod diagnose;
mod grammar;
pub(crate) mod literal;
mod parse;
mod print;
pub(super) mod shape;
#[cfg(test)]
mod tests;

pub(crate) use parse::parser::{Arrow, DeclaredVariables, Parsed, ParsedCriterion, ParsedGoal, Parser};
pub(crate) use print::excerpt::excerpt;
pub(crate) use print::printer::{PrintOptions, Printer, Region};
pub(crate) use print::tree::{NodeView, PrintableTree};
pub(crate) use shape::{PLACE, pieces};
