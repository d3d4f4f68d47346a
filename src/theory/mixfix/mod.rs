//! Terms in the user's own notation: parsing them from tokens, and printing them so that they parse back.
//!
//! A parse goes through `scan` (tokens to lexemes), `chart` (every derivation in the `grammar`), `forest`
//! (the choice among them) and `reading` (terms). If there is none, `diagnose` looks for the cause.

mod ambiguity;
mod attributes;
mod chart;
mod diagnose;
mod forest;
mod grammar;
pub(crate) mod literal;
mod parser;
mod pen;
mod print;
mod reading;
mod render;
mod scan;
pub(super) mod shape;
mod sort_names;
mod style;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::{Arc, OnceLock};

pub(crate) use parser::{Arrow, Criterion, DeclaredVariables, Goal, Parsed, Parser};
pub(crate) use print::{PrintOptions, Printer, Region};
pub(crate) use tree::{Tree, View};

/// What a signature keeps for parsing and for printing, each made when it is first needed.
#[derive(Clone, Debug, Default)]
pub(super) struct Tables {
    grammar: OnceLock<Arc<grammar::Grammar>>,
    styles: OnceLock<Arc<style::Styles>>,
}
