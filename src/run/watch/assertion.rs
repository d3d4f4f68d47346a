//! Reads an assertion: `PATTERN [such that CONDITION]`, or `CALL = RESULT [such that CONDITION]`.

use crate::base::{Diagnostic, Sources, Span, deep};
use crate::mixfix::Parser;
use crate::modules::FlatModule;
use crate::run::pattern::pattern_readings;
use crate::session::add_tokens;
use crate::syntax::Token;
use crate::theory::{
    Builtin, Condition, Expr, KindId, Signature, Statement, StatementKind, SymbolId, Variable,
};

/// One reading of what must never happen. A text has several where its holes fit several operators.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    /// As the user wrote it.
    pub(crate) text: String,
    /// For a function, its pattern is `CALL == RESULT`, where `==` is never evaluated and only pairs the two.
    pub(crate) goal: Statement,
    /// None for an assertion on states.
    pub(crate) function: Option<SymbolId>,
}

/// The operator that pairs two terms of a kind, so that one goal can match both.
pub(super) fn pairing(signature: &Signature, kind: KindId) -> Option<SymbolId> {
    comparison(signature, Builtin::Equal, kind)
}

pub(super) fn comparison(signature: &Signature, builtin: Builtin, kind: KindId) -> Option<SymbolId> {
    signature
        .symbols()
        .find(|(_, symbol)| symbol.builtin == Some(builtin) && symbol.domain[0] == kind)
        .map(|(id, _)| id)
}

pub(super) fn read_assertions(
    texts: &[String],
    flat_module: &FlatModule,
    sources: &mut Sources,
) -> Result<Vec<Assertion>, Diagnostic> {
    let mut assertions = Vec::new();
    for text in texts {
        let (tokens, span) = add_tokens(sources, "<--never>", text)?;
        let readings = read_assertion(text, &tokens, span, flat_module).map_err(|error| {
            error.with_note("write `PATTERN` or `f(X:Nat) = R:Nat`, and then perhaps `such that CONDITION`; `_` matches anything")
        })?;
        assertions.extend(readings);
    }
    Ok(assertions)
}

fn read_assertion(
    text: &str,
    tokens: &[Token],
    span: Span,
    flat_module: &FlatModule,
) -> Result<Vec<Assertion>, Diagnostic> {
    let word = |at: usize| tokens.get(at).map(|token| &*token.text);
    let starts_condition =
        |&at: &usize| word(at) == Some("s.t.") || (word(at), word(at + 1)) == (Some("such"), Some("that"));
    let (head, condition) = tokens.split_at((0..tokens.len()).find(starts_condition).unwrap_or(tokens.len()));
    if head.is_empty() {
        return Err(Diagnostic::error("this assertion has no pattern", span));
    }
    let as_state = || {
        pattern_readings(flat_module, head, span)
            .map(|all| all.into_iter().map(|it| (it.pattern, None)).collect())
    };
    // The user may have an operator `_=_` too.
    let patterns: Vec<(Expr, Option<SymbolId>)> = match outer_equals_sign(head) {
        Some(at) => call_patterns(flat_module, &head[..at], &head[at + 1..], span)
            .or_else(|error| as_state().or(Err(error)))?,
        None => as_state()?,
    };
    let mut assertions = Vec::new();
    for (pattern, function) in patterns {
        let conditions = read_condition(flat_module, &pattern, condition, span)?;
        let kind = StatementKind::Goal { extension: !matches!(pattern, Expr::Variable(_)) };
        let goal = Statement::new(kind, pattern, conditions, span);
        if let Some(variable) = goal.unbound_variable() {
            let message = format!("the condition uses `{}`, which the pattern does not bind", variable.name);
            return Err(Diagnostic::error(message, span));
        }
        assertions.push(Assertion { text: text.trim().to_owned(), goal, function });
    }
    Ok(assertions)
}

fn outer_equals_sign(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0_isize;
    tokens.iter().position(|token| {
        depth += isize::from(matches!(&*token.text, "(" | "[" | "{"))
            - isize::from(matches!(&*token.text, ")" | "]" | "}"));
        depth == 0 && &*token.text == "="
    })
}

fn call_patterns(
    flat_module: &FlatModule,
    call: &[Token],
    result: &[Token],
    span: Span,
) -> Result<Vec<(Expr, Option<SymbolId>)>, Diagnostic> {
    let (module, signature) = (&flat_module.module, &flat_module.module.signature);
    let is_function = |symbol: SymbolId| {
        let defines = |statement: &Statement| {
            matches!(statement.kind, StatementKind::Equation(_)) && statement.lhs.symbol(signature) == symbol
        };
        signature
            .symbol(symbol)
            .builtin
            .is_some_and(|builtin| builtin.computes() && builtin != Builtin::IfThenElse)
            || module.executable().any(|(_, statement)| defines(statement))
    };
    let mut calls = pattern_readings(flat_module, call, span)?;
    calls.retain(|call| matches!(call.pattern, Expr::Apply(symbol, _) if is_function(symbol)));
    if calls.is_empty() {
        let error =
            Diagnostic::error("what stands before `=` is not a call of a function that has equations", span);
        return Err(error.with_note("to watch for a term in the states, leave out `=` and the result"));
    }
    let (results, mut patterns) = (pattern_readings(flat_module, result, span)?, Vec::new());
    for call in calls {
        let (function, kind) = (call.pattern.symbol(signature), call.pattern.kind(signature));
        let pair = pairing(signature, kind)
            .ok_or_else(|| Diagnostic::error("an assertion on a function needs BOOL", span))?;
        for result in results.iter().filter(|result| result.pattern.kind(signature) == kind) {
            // The holes of both sides are numbered from 1.
            let holes = || result.observed.iter().chain(&result.ignored);
            let result = renamed(&result.pattern, &|variable| holes().any(|hole| hole == variable));
            patterns.push((Expr::Apply(pair, vec![call.pattern.clone(), result].into()), Some(function)));
        }
    }
    match patterns.is_empty() {
        true => Err(Diagnostic::error("this call and this result are of different kinds", span)),
        false => Ok(patterns),
    }
}

/// The pattern with a prime on each hole.
fn renamed(pattern: &Expr, is_hole: &impl Fn(&Variable) -> bool) -> Expr {
    let parts =
        || Vec::from_iter(pattern.arguments().iter().map(|part| deep(|| renamed(part, is_hole)))).into();
    match pattern {
        Expr::Variable(hole) if is_hole(hole) => {
            Expr::Variable(Variable { name: format!("{}'", hole.name).into(), sort: hole.sort })
        }
        Expr::Variable(_) | Expr::Literal(_) => pattern.clone(),
        Expr::Apply(symbol, _) => Expr::Apply(*symbol, parts()),
        Expr::Iter(symbol, count, _) => Expr::Iter(*symbol, count.clone(), parts()),
    }
}

/// `tokens` start with `such that`, if there are any. A variable of the pattern needs no sort in them.
fn read_condition(
    flat_module: &FlatModule,
    pattern: &Expr,
    tokens: &[Token],
    span: Span,
) -> Result<Vec<Condition>, Diagnostic> {
    if tokens.is_empty() {
        return Ok(Vec::new());
    }
    let mut variables = flat_module.variables.clone();
    variables.extend(pattern.variables().map(|variable| (variable.name.clone(), variable.sort)));
    // The grammar has conditions only as parts of statements and commands.
    let command = ["true", "<=?", "true"].map(|word| Token { text: word.into(), span });
    let parser = Parser::new(&flat_module.module.signature, &variables);
    Ok(parser.matching(&[&command, tokens].concat(), span)?.value.conditions)
}
