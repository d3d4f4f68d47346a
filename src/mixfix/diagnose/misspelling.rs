//! What a token that means nothing in the module was probably meant to be.

use super::excerpt;
use crate::base::Diagnostic;
use crate::mixfix::literal::LiteralType;
use crate::mixfix::parse::scan::ScannedInput;
use crate::mixfix::parse::sort_names::spellings;
use crate::syntax::{Token, is_punctuation};

/// Explains the token at this position, which starts no lexeme.
pub(super) fn unknown_token(input: &ScannedInput, at: usize) -> Diagnostic {
    let (token, parser) = (&input.tokens[at], input.parser);
    let text = &*token.text;
    let shown = excerpt(text);
    let error = |message: String| Diagnostic::error(message, token.span);
    if let Some(stem) = text.strip_suffix('.').filter(|stem| is_known(input, stem)) {
        return error(format!("the period in {shown} is part of the word"))
            .with_note(format!("put a space before it: `{stem} .`"))
            .with_correction(text, &format!("{stem} ."));
    }
    if let Some((what, module)) = literal_module(text) {
        return error(format!("{shown} is {what}, and this module has none"))
            .with_note(format!("import them with `protecting {module} .`"));
    }
    if let Some(diagnostic) = unknown_sort(input, at) {
        return diagnostic;
    }
    if let Some((name, count)) = text.rsplit_once('^')
        && count.bytes().all(|byte| byte.is_ascii_digit())
        && input.grammar.words.contains_key(name)
    {
        return error(format!("{shown} is not declared")).with_note(format!(
            "`{name}^n` needs `{name}` to have the `iter` attribute, and n to be 1 or more"
        ));
    }
    let is_applied = input.tokens.get(at + 1).is_some_and(|next| &*next.text == "(");
    let undeclared = error(if parser.strategies.is_some() {
        format!("{shown} is not declared as a strategy, a rule's label, an operator or a variable")
    } else if is_applied {
        format!("the operator {shown} is not declared")
    } else {
        format!("{shown} is not declared as an operator or a variable")
    });
    if let Some(remedy) = remedy_in_library(text) {
        return undeclared.with_note(remedy);
    }
    let is_inline = |other: &&Token| other.text.rsplit_once(':').is_some_and(|(name, _)| name == text);
    if let Some(inline) = input.tokens.iter().find(is_inline) {
        return undeclared
            .with_note(format!("an inline variable needs its sort each time, as in `{}`", inline.text))
            .with_correction(text, &inline.text);
    }
    if let Some(words) = split(input, text) {
        return undeclared
            .with_note(format!("only spaces and `( ) [ ] {{ }} ,` separate words: did you mean `{words}`?"))
            .with_correction(text, &words);
    }
    let names = input.grammar.words.keys().chain(parser.variables.keys());
    undeclared.with_nearest(text, names.map(|name| &**name))
}

/// How to get one of the library's operators that people use without its module.
fn remedy_in_library(word: &str) -> Option<String> {
    let module = match word {
        "modelCheck" | "|=" => "MODEL-CHECKER",
        "modelCheck+" => "MODEL-CHECKER+",
        "satSolve" | "tautCheck" => "SAT-SOLVER",
        _ => return None,
    };
    Some(format!("put `load model-checker` at the top of the file, and `including {module} .` in the module"))
}

fn literal_module(text: &str) -> Option<(&'static str, &'static str)> {
    Some(match LiteralType::of(text).or((text == "0").then_some(LiteralType::Natural))? {
        LiteralType::Natural => ("a natural number", "NAT"),
        LiteralType::Negative => ("a negative number", "INT"),
        LiteralType::Fraction => ("a fraction", "RAT"),
        LiteralType::Float => ("a float", "FLOAT"),
        LiteralType::String => ("a string", "STRING"),
        LiteralType::Qid => ("a quoted identifier", "QID"),
    })
}

/// Explains a token that is written as if it named a sort: `X:Sort`, `.Sort`, or what follows `::`.
fn unknown_sort(input: &ScannedInput, at: usize) -> Option<Diagnostic> {
    let (tokens, sorts) = (input.tokens, &input.parser.signature.sorts);
    let text = &*tokens[at].text;
    let before = at.checked_sub(1).map(|before| &*tokens[before].text);
    let (head, next) = match (before, text.strip_prefix('.'), text.rsplit_once(':')) {
        (Some(")"), Some(head), _) if !head.is_empty() => (head, at + 1),
        (_, _, Some((name, head))) if !name.is_empty() && !head.is_empty() => (head, at + 1),
        (_, _, Some((_, ""))) if &*tokens.get(at + 1)?.text == "[" => (&*tokens.get(at + 2)?.text, at + 3),
        (Some("::"), ..) => (text, at + 1),
        (Some(":"), ..) if text.starts_with(char::is_uppercase) && text.len() > 2 => (text, at + 1),
        _ => return None,
    };
    let (name, next) = spellings(head, tokens, next).last()?;
    if sorts.find(&name).is_some() || !name.starts_with(char::is_alphanumeric) {
        return None;
    }
    let error = Diagnostic::error(
        format!("the sort `{name}` is not declared"),
        tokens[at].span.to(tokens[next - 1].span),
    );
    Some(error.with_nearest(&name, sorts.all().map(|sort| &**sorts.name(sort))))
}

fn is_known(input: &ScannedInput, word: &str) -> bool {
    let is_sort = |name| input.parser.signature.sorts.find(name).is_some();
    input.grammar.words.contains_key(word)
        || input.parser.variables.contains_key(word)
        || LiteralType::of(word).is_some()
        || word.rsplit_once(':').is_some_and(|(name, sort)| !name.is_empty() && is_sort(sort))
}

/// The text with spaces wherever letters meet signs, if that makes words of the module: `N+1` is `N + 1`.
fn split(input: &ScannedInput, text: &str) -> Option<String> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '\'';
    let characters: Vec<char> = text.chars().collect();
    let words: Vec<String> = characters
        .chunk_by(|&a, &b| is_letter(a) == is_letter(b))
        .map(|word| word.iter().collect())
        .collect();
    let all_known = words.iter().all(|word| is_known(input, word) && !is_punctuation(word));
    (all_known && (2..20).contains(&words.len())).then(|| words.join(" "))
}
