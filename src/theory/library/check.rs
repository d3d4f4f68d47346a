//! What imports and parsed statements must satisfy.

use rustc_hash::FxHashSet;

use super::unit::Unit;
use crate::syntax::ast::{self, ImportMode, ModuleKind};
use crate::syntax::{Diagnostic, Span, Token};
use crate::theory::{Condition, Expr, PrintItem, Statement, StatementKind, Variable};

/// The first variable that the statement would evaluate before anything has bound it.
pub(crate) fn unbound_variable(statement: &Statement) -> Option<&Variable> {
    let mut bound: FxHashSet<&Variable> = statement.lhs.variables().collect();
    for condition in &statement.conditions {
        if let Some(free) = condition.evaluated().flat_map(Expr::variables).find(|v| !bound.contains(v)) {
            return Some(free);
        }
        bound.extend(condition.pattern().into_iter().flat_map(Expr::variables));
    }
    statement.rhs()?.variables().find(|variable| !bound.contains(variable))
}

/// Repairs what Maude repairs, with a warning. What Maude would drop is the error.
pub(super) fn statement(
    statement: &mut Statement,
    tokens: &[Token],
    module: ModuleKind,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let span = statement.span;
    let is_rule = matches!(statement.kind, StatementKind::Rule(_));
    if is_rule && module.is_functional() {
        let keyword = if module.is_theory() { "`th` and `endth`" } else { "`mod` and `endm`" };
        let warning = Diagnostic::warning("a rule does not belong in a functional module", span);
        warnings.push(warning.with_note(format!("it is kept; write {keyword} around the module")));
    }
    if !is_rule && statement.conditions.iter().any(|c| matches!(c, Condition::Rewrite { .. })) {
        return Err(Diagnostic::error("only a rule may have `=>` in its condition", span));
    }
    if statement.owise && !matches!(statement.kind, StatementKind::Equation(_)) {
        statement.owise = false;
        warnings.push(Diagnostic::warning("`owise` is ignored: only an equation may have it", span));
    }
    if !statement.nonexec
        && let Some(free) = unbound_variable(statement)
    {
        let message = format!("variable `{}` is used before it is bound", free.name);
        let place = occurrence(free, tokens).unwrap_or(span);
        let advice = if statement.terms().flat_map(Expr::variables).any(|v| v.name == free.name && v != free)
        {
            "a variable with the same name and another sort is another variable"
        } else {
            "bind it on the left-hand side or in an earlier `:=` condition, or mark the statement `[nonexec]`"
        };
        if !is_rule && !module.is_theory() {
            return Err(Diagnostic::error(message, place).with_note(advice));
        }
        warnings.push(
            Diagnostic::warning(format!("{message}, so this is never applied"), place).with_note(advice),
        );
        statement.nonexec = true;
    }
    if let Some(mut items) = statement.print.take() {
        let variables = statement.variables();
        items.retain(|item| match item {
            PrintItem::Variable(variable) if !variables.contains(variable) => {
                let message = format!("`print` skips `{}`, which the statement does not bind", variable.name);
                warnings.push(Diagnostic::warning(message, span));
                false
            }
            _ => true,
        });
        statement.print = Some(items);
    }
    Ok(())
}

/// Where a variable is first written.
fn occurrence(variable: &Variable, tokens: &[Token]) -> Option<Span> {
    let names_it = |token: &&Token| {
        token.text.strip_prefix(&*variable.name).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    };
    tokens.iter().find(names_it).map(|token| token.span)
}

/// What is amiss in an import. Maude would ignore it; to keep it spares a message for each name that it declares.
pub(super) fn import(
    importer: &ast::Module,
    mode: ImportMode,
    imported: &Unit,
    span: Span,
) -> Option<Diagnostic> {
    let (kind, name) = (imported.header.kind, &imported.header.name);
    let (message, advice) = if imported.fault.is_some() {
        return None;
    } else if kind.is_theory() && !importer.kind.is_theory() {
        (
            format!("a module should not import the theory `{name}`"),
            format!("make it a parameter: `{{X :: {name}}}`"),
        )
    } else if importer.kind.is_functional() && !kind.is_functional() {
        let keyword = if importer.kind.is_theory() { "th" } else { "mod" };
        (
            format!("a functional module should not import `{name}`"),
            format!("declare this one with `{keyword}`"),
        )
    } else if kind.is_theory() && mode != ImportMode::Including {
        (format!("the theory `{name}` can only be included"), "write `including`".to_owned())
    } else {
        return None;
    };
    Some(Diagnostic::warning(message, span).with_note(advice))
}
