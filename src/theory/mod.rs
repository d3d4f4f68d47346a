//! Declarations to checked, flattened modules: sorts, signatures, statements and the module algebra.

mod builtin;
mod collapse;
mod derived;
mod expr;
mod known;
mod order;
mod signature;
mod sort_table;
mod sorts;
mod statement;

pub(crate) use builtin::Builtin;
pub(crate) use expr::{Expr, Literal, Signum, Variable};
pub(crate) use known::{NumberCopy, home_of_numbers};
pub(crate) use signature::{Axioms, Declaration, Notation, Role, Signature, Symbol, SymbolId};
pub(crate) use sorts::{KindId, OrderError, SortId, Sorts};
pub(crate) use statement::{Condition, Module, PrintItem, Statement, StatementId, StatementKind};
