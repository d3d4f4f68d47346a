//! Finds where the statements of a metamodule are written, so that a report can name them by file and line.
//!
//! A term of the meta-level has no place in a file, and a program may have taken a module apart and put it together
//! again. So a statement is looked for by what it says, in the module that has the metamodule's name.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::dictionary::text;
use super::down::Down;
use crate::base::{Span, deep};
use crate::modules::DatabaseSnapshot;
use crate::term::Term;
use crate::theory::{
    Condition, Expr, Literal, MetaConstructor as C, Module, Signature, Statement, StatementId,
};
use crate::trace::SpelledStatement;

/// Which argument of a module's term holds its memberships. Its equations and rules follow.
const FIRST_SET: usize = 5;

/// The statements that `term` spells out, of which `module` was built.
pub(super) fn spelled_statements(
    down: Down,
    term: Term,
    module: &Module,
    database: &DatabaseSnapshot,
) -> Vec<SpelledStatement> {
    let (_, parts) = down.parts(term);
    let name = down.store.arguments(parts[0]).next().unwrap_or(parts[0]);
    let written = down.qid(name).ok().and_then(|name| database.module(&text(name), true).ok());
    let sources: FxHashMap<u64, Span> = (written.iter())
        .flat_map(|it| it.statements.iter().map(|statement| (gist(statement, &it.signature), statement.span)))
        .collect();
    let sets = [C::Mb, C::Eq, C::Rl].into_iter().zip(FIRST_SET..parts.len());
    let places =
        sets.flat_map(|(like, set)| (0..down.elements(like, parts[set]).count()).map(move |at| (set, at)));
    let own = (0..).map(StatementId).zip(&module.statements).filter(|(_, it)| it.span == Span::default());
    let spelled =
        |((id, statement), (set, element)): ((_, &std::sync::Arc<Statement>), _)| SpelledStatement {
            id,
            set,
            element,
            source: sources.get(&gist(statement, &module.signature)).copied(),
        };
    own.zip(places).map(spelled).collect()
}

/// A hash of what a statement says, which does not depend on how its signature numbers sorts and orders symbols.
fn gist(statement: &Statement, signature: &Signature) -> u64 {
    let terms: Vec<u64> = statement.terms().map(|term| gist_of_term(term, signature)).collect();
    let conditions: Vec<_> = statement.conditions.iter().map(std::mem::discriminant::<Condition>).collect();
    hash((std::mem::discriminant(&statement.kind), &statement.label, statement.owise, terms, conditions))
}

fn gist_of_term(term: &Expr, signature: &Signature) -> u64 {
    let mut parts: Vec<u64> =
        term.arguments().iter().map(|part| deep(|| gist_of_term(part, signature))).collect();
    let symbol = signature.symbol(term.symbol(signature));
    if symbol.axioms.comm {
        parts.sort_unstable();
    }
    match term {
        Expr::Variable(variable) => hash((&variable.name, signature.sorts.name(variable.sort))),
        Expr::Literal(Literal::String(_, bytes) | Literal::Qid(_, bytes)) => hash(bytes),
        Expr::Literal(number) => hash(number),
        Expr::Iter(_, count, _) => hash((&symbol.name, count, parts)),
        Expr::Apply(..) => hash((&symbol.name, parts)),
    }
}

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}
