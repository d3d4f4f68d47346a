//! What imports and parsed statements must satisfy.

use crate::base::{Diagnostic, Span};
use crate::modules::import_module::ImportModule;
use crate::syntax::Token;
use crate::syntax::ast::{self, ImportMode, ModuleKind};
use crate::theory::{Condition, PrintItem, Statement, StatementKind, Variable};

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
    if let Some(error) = unbound(statement, tokens).filter(|_| !statement.nonexec) {
        if !is_rule && !module.is_theory() {
            return Err(error);
        }
        let message = format!("{}, so this is never applied", error.message);
        warnings.push(Diagnostic { message, ..error.lowered() });
        statement.nonexec = true;
    }
    drop_unbound_print_items(statement, warnings);
    Ok(())
}

/// The warning for a strategy's declaration or definition in a module that is not meant for one.
pub(super) fn strategy(module: ModuleKind, span: Span) -> Option<Diagnostic> {
    let keyword = if module.is_theory() { "`sth` and `endsth`" } else { "`smod` and `endsm`" };
    (!module.has_strategies()).then(|| {
        Diagnostic::warning("a strategy belongs in a strategy module", span)
            .with_note(format!("it is kept; write {keyword} around the module"))
    })
}

/// The error for a variable that is used before it is bound.
fn unbound(statement: &Statement, tokens: &[Token]) -> Option<Diagnostic> {
    let free = statement.unbound_variable()?;
    let is_namesake = |other: &&Variable| other.name == free.name && *other != free;
    let advice = if statement.variables().iter().any(is_namesake) {
        "a variable with the same name and another sort is another variable"
    } else {
        "bind it on the left-hand side or in an earlier `:=` condition, or mark the statement `[nonexec]`"
    };
    let message = format!("variable `{}` is used before it is bound", free.name);
    Some(Diagnostic::error(message, occurrence(free, tokens).unwrap_or(statement.span)).with_note(advice))
}

fn drop_unbound_print_items(statement: &mut Statement, warnings: &mut Vec<Diagnostic>) {
    let Some(mut items) = statement.print.take() else { return };
    let variables = statement.variables();
    items.retain(|item| match item {
        PrintItem::Variable(variable) if !variables.contains(variable) => {
            let message = format!("`print` skips `{}`, which the statement does not bind", variable.name);
            warnings.push(Diagnostic::warning(message, statement.span));
            false
        }
        _ => true,
    });
    statement.print = Some(items);
}

/// Where a variable is first written.
fn occurrence(variable: &Variable, tokens: &[Token]) -> Option<Span> {
    let names_it = |token: &&Token| {
        token.text.strip_prefix(&*variable.name).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    };
    tokens.iter().find(names_it).map(|token| token.span)
}

/// What is amiss in an import. Maude would ignore it; to keep it spares a message for each name that it declares.
pub(in crate::modules) fn import(
    importer: &ast::WrittenModule,
    mode: ImportMode,
    imported: &ImportModule,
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
