//! Declarations to checked, flattened modules: sorts, signatures, statements and the module algebra.

mod builtin;
mod collapse;
pub(crate) mod digits;
mod expr;
mod known;
mod library;
pub(crate) mod mixfix;
mod order;
pub(crate) mod prelude;
mod signature;
mod sort_table;
mod sorts;
mod statement;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use builtin::Builtin;
pub(crate) use expr::{Expr, Literal, Variable};
pub(crate) use library::{Library, Namespace, Scope};
pub(crate) use signature::{Axioms, Declaration, Notation, Role, Signature, Symbol, SymbolId};
pub(crate) use sorts::{KindId, SortId, Sorts};
pub(crate) use statement::{Condition, Module, PrintItem, Statement, StatementId, StatementKind};

pub(crate) use crate::syntax::ast::Gather;
