//! Terms in the user's own notation: parsing them from tokens, and printing them so that they parse back.
//!
//! The `grammar` of a signature has a rule for each way to write an operator. `parse` finds every derivation of some
//! tokens in it and chooses Maude's; if there is none, `diagnose` looks for the cause. `print` writes any tree that is a
//! [`PrintableTree`]. Parser and printer agree because both take an operator's words, precedence and gathering from
//! `shape`, and the spelling of numbers and strings from `literal`.

mod arrow;
mod diagnose;
mod grammar;
pub(crate) mod literal;
mod parse;
mod print;
pub(super) mod shape;
#[cfg(test)]
mod tests;

pub(crate) use arrow::Arrow;
pub(crate) use parse::attributes::KEYWORDS as STATEMENT_ATTRIBUTES;
pub(crate) use parse::parser::{DeclaredVariables, Parser};
pub(crate) use parse::phrases::{Parsed, ParsedCriterion, ParsedGoal};
pub(crate) use parse::written::{PhraseForm, StrategyWord, WrittenPhrase, WrittenTerm, WrittenTop};
pub(crate) use print::abridge::{abridged, shares};
pub(crate) use print::excerpt::excerpt;
pub(crate) use print::options::PrintOptions;
pub(crate) use print::printer::Printer;
pub(crate) use print::tree::{NodeView, PrintableTree, Region};
pub(crate) use shape::{PLACE, pieces};
