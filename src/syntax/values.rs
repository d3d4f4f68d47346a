//! The numbers and names that the grammar's actions make of tokens.

use std::str::FromStr;

use super::ast::{Gather, Profile, WrittenName, WrittenType};
use super::token::group_length;
use super::{Token, without_backquotes};
use crate::base::{Diagnostic, Span};

pub(super) fn number<N: FromStr>(word: &Token) -> Result<N, Diagnostic> {
    word.text.parse().map_err(|_| {
        let digits = word.text.bytes().all(|byte| byte.is_ascii_digit());
        let problem = if digits { "is too large here" } else { "is not a natural number" };
        Diagnostic::error(format!("`{}` {problem}", word.text), word.span)
    })
}

pub(super) fn gather(word: &Token) -> Result<Gather, Diagnostic> {
    match &*word.text {
        "e" => Ok(Gather::Lower),
        "E" => Ok(Gather::LowerOrEqual),
        "&" => Ok(Gather::Any),
        other => Err(Diagnostic::error(format!("`{other}` is not a gathering pattern"), word.span)
            .with_note("write `e`, `E` or `&` for each argument, with spaces between them")),
    }
}

/// A structured sort may be written as one token, with a backquote before each brace and comma.
pub(super) fn plain_sort(word: Token) -> WrittenName {
    WrittenName { text: without_backquotes(&word.text), ..word }
}

pub(super) fn structured_sort(base: &WrittenName, arguments: &[WrittenName], end: Span) -> WrittenName {
    let arguments: Vec<&str> = arguments.iter().map(|argument| &*argument.text).collect();
    WrittenName { text: format!("{}{{{}}}", base.text, arguments.join(",")).into(), span: base.span.to(end) }
}

/// `: A ~> B`, which is short for `: [A] -> [B]`.
pub(super) fn partial_profile(domain: Vec<WrittenType>, range: WrittenType) -> Profile {
    let lift = |written| match written {
        WrittenType::Sort(sort) => WrittenType::Kind(vec![sort]),
        kind => kind,
    };
    Profile { domain: domain.into_iter().map(lift).collect(), range: lift(range) }
}

/// Joins one or more tokens into a name. Parentheses around the whole of it are not part of it.
pub(super) fn operator_name(tokens: &[Token]) -> WrittenName {
    let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
    let enclosed = tokens.len() > 2 && group_length(tokens) == tokens.len();
    let special = |character| "()[]{},".contains(character);
    let parts_words = |character| character == '_' || character == '`' || special(character);
    let mut text = String::new();
    for token in if enclosed { &tokens[1..tokens.len() - 1] } else { tokens } {
        let joins_words =
            !text.is_empty() && !text.ends_with(parts_words) && !token.text.starts_with(parts_words);
        if joins_words || token.text.starts_with(special) {
            text.push('`');
        }
        text.push_str(&token.text);
    }
    WrittenName { text: text.into(), span }
}

/// The names after `ops`: each is one token, or a group in parentheses.
pub(super) fn operator_names(mut tokens: &[Token]) -> Vec<WrittenName> {
    let mut names = Vec::new();
    while !tokens.is_empty() {
        let (name, rest) = tokens.split_at(group_length(tokens));
        names.push(operator_name(name));
        tokens = rest;
    }
    names
}
