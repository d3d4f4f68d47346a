//! The data model of a checked, flattened module. Nothing here reads text or runs a statement.
//!
//! A [`Module`] is a [`Signature`] and its [`Statement`]s. The signature holds the [`Sorts`] with their order, and a
//! [`Symbol`] for each operator with all of its subsort overloads. The terms of statements and commands are [`Expr`]s:
//! plain trees in canonical form modulo axioms, which `term` turns into run-time terms.

mod builtin;
mod collapse;
mod derived;
mod expr;
mod known;
mod order;
mod overlap;
mod reflection;
mod signature;
mod sort_table;
mod sorts;
mod statement;
mod strategy;
mod symbol;

pub(crate) use builtin::Builtin;
pub(crate) use derived::DerivedTable;
pub(crate) use expr::{Expr, Literal, Signum, Variable};
pub(crate) use known::{NumberCopy, home_of_numbers};
pub(crate) use reflection::{Descent, MetaConstructor, QidClass, sorts_in_kind};
pub(crate) use signature::Signature;
pub(crate) use sorts::{KindId, OrderError, SortId, Sorts};
pub(crate) use statement::{
    Condition, Module, PrintItem, Remarks, Statement, StatementId, StatementKind, StrategyRole,
};
pub(crate) use strategy::{
    Combinator, MatchPlace, Parts, RuleApplication, Strategies, Strategy, StrategyCall, StrategyDeclaration,
    StrategyDefinition, StrategyKey, StrategyPattern,
};
pub(crate) use symbol::{Axioms, Declaration, Notation, Numerals, Role, Symbol, SymbolId};
