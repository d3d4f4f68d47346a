//! The parser's front door: terms, statements, goals and criteria.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::syntax::{Diagnostic, Span, Token};
use crate::theory::{Condition, Expr, KindId, Signature, SortId, Statement, Variable};

/// The variables that a module declares, by name.
pub(crate) type DeclaredVariables = FxHashMap<Arc<str>, SortId>;

/// What was read, and a warning if it could be read in another way too.
#[derive(Debug)]
pub(crate) struct Parsed<T> {
    pub(crate) value: T,
    pub(crate) warning: Option<Diagnostic>,
}

/// Which keyword began a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Eq,
    Ceq,
    Mb,
    Cmb,
    Rl,
    Crl,
}

/// How many steps a search takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrow {
    /// `=>1`
    One,
    /// `=>+`
    OneOrMore,
    /// `=>*`
    Any,
    /// `=>!`
    Final,
}

/// A pattern and condition to look for in a subject, or in the states that it reaches.
#[derive(Debug)]
pub(crate) struct Goal {
    pub(crate) subject: Expr,
    pub(crate) pattern: Expr,
    pub(crate) conditions: Vec<Condition>,
}

/// A pattern in which each `?` and `_` has become a fresh variable of a kind.
#[derive(Debug)]
pub(crate) struct Criterion {
    pub(crate) pattern: Expr,
    /// The variables that were written `?`.
    pub(crate) observed: Vec<Variable>,
    /// The variables that were written `_`.
    pub(crate) ignored: Vec<Variable>,
}

/// Costs nothing to make: the signature keeps its grammar once it has been used.
///
/// Each method takes the `span` of the whole construct, for messages that no one token can carry.
#[derive(Clone, Copy)]
pub(crate) struct Parser<'a> {
    pub(super) signature: &'a Signature,
    pub(super) variables: &'a DeclaredVariables,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(signature: &'a Signature, variables: &'a DeclaredVariables) -> Self {
        Self { signature, variables }
    }

    /// A term of the given kind, or of any.
    pub(crate) fn term(
        &self,
        _tokens: &[Token],
        _kind: Option<KindId>,
        _span: Span,
    ) -> Result<Parsed<Expr>, Diagnostic> {
        todo!()
    }

    /// Everything between a statement's keyword and its period. The use of variables is not checked here.
    pub(crate) fn statement(
        &self,
        _form: Form,
        _tokens: &[Token],
        _span: Span,
    ) -> Result<Parsed<Statement>, Diagnostic> {
        todo!()
    }

    /// `subject =>* pattern such that condition`
    pub(crate) fn search(&self, _tokens: &[Token], _span: Span) -> Result<Parsed<(Goal, Arrow)>, Diagnostic> {
        todo!()
    }

    /// `pattern <=? subject such that condition`
    pub(crate) fn matching(&self, _tokens: &[Token], _span: Span) -> Result<Parsed<Goal>, Diagnostic> {
        todo!()
    }

    /// Every reading of a criterion, of which there is at least one: a hole says nothing of its kind, so
    /// `f(?)` may fit several operators. The user means them all.
    pub(crate) fn criterion(&self, _tokens: &[Token], _span: Span) -> Result<Vec<Criterion>, Diagnostic> {
        todo!()
    }
}
