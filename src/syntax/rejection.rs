//! Says what is wrong with a phrase that the grammar rejects.

use lalrpop_util::ParseError;

use super::Token;
use super::terminals::{ATTRIBUTES, FLAGS, Form, Terminal};
use crate::base::{Diagnostic, Span, nearest};

pub(super) fn explain(
    error: ParseError<Span, Terminal, Diagnostic>,
    form: Form,
    tokens: &[Token],
) -> Diagnostic {
    let (found, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (Some(token.0), expected),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::ExtraToken { token } => (Some(token.0), Vec::new()),
        ParseError::InvalidToken { location } => (Some(location), Vec::new()),
    };
    let expects = |key: &str| expected.iter().any(|terminal| terminal.trim_matches('"') == key);
    if let Some(error) = tokens.iter().find_map(Token::curly_quote) {
        return error;
    }
    for key in ["::", ":", "->", "<"] {
        let absent = tokens.iter().all(|token| &*token.text != key);
        let holder = tokens.iter().find(|token| token.text.contains(key) && &*token.text != "id:");
        if let Some(token) = holder.filter(|_| expects(key) && absent) {
            return glued(key, token);
        }
    }
    let found = found.and_then(|span| tokens.iter().find(|token| token.span == span));
    let last = &tokens[tokens.len() - 1];
    let error = match found {
        Some(word) if expects("flag") => return unknown_attribute(word),
        Some(word) => Diagnostic::error(format!("unexpected `{}`", word.text), word.span),
        None if expects(":") && !expects("@") => {
            Diagnostic::error(format!("this `{}` has no `:`", tokens[0].text), tokens[0].span.to(last.span))
        }
        None => Diagnostic::error(format!("expected {} after `{}`", listed(&expected), last.text), last.span),
    };
    error.with_note(format!("the form is `{}`", usage(form, &tokens[0].text)))
}

/// The error for a keyword that is part of a longer word.
pub(super) fn glued(key: &str, word: &Token) -> Diagnostic {
    Diagnostic::error(format!("`{key}` needs a space on each side"), word.span)
        .with_note(format!("without spaces, `{}` is one word", word.text))
}

fn unknown_attribute(word: &Token) -> Diagnostic {
    let error = Diagnostic::error(format!("`{}` is not an attribute of operators", word.text), word.span);
    let known = FLAGS.iter().map(|flag| flag.0).chain(ATTRIBUTES.iter().copied());
    match nearest(&word.text, known) {
        _ if &*word.text == "]" => Diagnostic::error("these brackets hold no attribute; remove them", word.span),
        _ if &*word.text == "," => error.with_note("attributes are separated by spaces alone"),
        _ if word.text.starts_with("id:") => error.with_note("write a space after `id:`"),
        Some(near) => error.with_suggestion(&word.text, near),
        None => error.with_note(
            "the usual ones are ctor, assoc, comm, id:, idem, iter, prec, gather, format, strat, frozen and memo",
        ),
    }
}

/// What the phrase lacks. Where a closing word would do, what could only lengthen the phrase is left out.
fn listed(expected: &[String]) -> String {
    let expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let closing =
        ["]", ")", "}", "->", "@", "to", "from", "<", ":", "::"].into_iter().find(|k| expected.contains(k));
    match closing {
        _ if expected.contains(&"run") => "more".to_owned(),
        Some(key) => format!("`{key}`"),
        None if expected.contains(&"name") => "a name".to_owned(),
        None => expected.iter().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(" or "),
    }
}

/// The form of the phrase that starts with this keyword.
fn usage(form: Form, keyword: &str) -> String {
    let rest = match (form, keyword) {
        (Form::Header, "view") => "NAME from THEORY to MODULE is",
        (Form::Header, _) => "NAME is` or `NAME{X :: THEORY} is",
        (Form::Mapping, _) => "OLD to NEW .",
        (Form::Command, "select") => "MODULE .",
        (Form::Command, "cont" | "continue") => "NUMBER .",
        (Form::Command, "search") => "TERM =>* PATTERN .",
        (Form::Command, "match" | "xmatch") => "PATTERN <=? TERM .",
        (Form::Command, "srew" | "srewrite" | "dsrew" | "dsrewrite") => "TERM using STRATEGY .",
        (Form::Command, _) => "TERM .",
        (_, "sort" | "sorts") => "A B C .",
        (_, "subsort" | "subsorts" | "subclass" | "subclasses") => "A B < C .",
        (_, "op" | "ops" | "msg" | "msgs") => "NAME : A B -> C [ATTRIBUTES] .",
        (_, "var" | "vars") => "X Y : SORT .",
        (_, "class") => "NAME | a : SORT, b : SORT .",
        (_, "strat" | "strats") => "NAME : A B @ SORT .",
        (_, "sd") => "CALL := STRATEGY .",
        (_, "csd") => "CALL := STRATEGY if CONDITION .",
        (_, "eq") => "LEFT = RIGHT .",
        (_, "ceq" | "cq") => "LEFT = RIGHT if CONDITION .",
        (_, "rl") => "LEFT => RIGHT .",
        (_, "crl") => "LEFT => RIGHT if CONDITION .",
        (_, "mb") => "TERM : SORT .",
        (_, "cmb") => "TERM : SORT if CONDITION .",
        _ => "MODULE + MODULE{VIEW} * (sort A to B, op f to g) .",
    };
    format!("{keyword} {rest}")
}
