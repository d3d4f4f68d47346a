//! Runs the grammar on one phrase, builds the names in it, and explains what it rejects.

use std::str::FromStr;

use lalrpop_util::{ParseError, lalrpop_mod};

use super::ast::{AttributeKind, DeclarationKind, Mapping, ModuleExpr, Name, Parameter, Profile, Type};
use super::context::{self, ATTRIBUTES, FLAGS, Form, Placed, Terminal};
use super::keyword::Vocabulary;
use super::{CommandKind, Diagnostic, Span, Token, cursor, nearest};

lalrpop_mod!(grammar, "/phrase.rs");

/// How deep sorts, views and module expressions may nest. Later passes recurse over them.
const NESTING_LIMIT: usize = 200;

pub(crate) enum Phrase {
    ModuleHeader { parameters: Vec<Parameter> },
    ViewHeader { parameters: Vec<Parameter>, from: ModuleExpr, to: ModuleExpr },
    Declaration(DeclarationKind),
    Mapping(Mapping),
    Select(ModuleExpr),
    Command { kind: CommandKind, module: Option<ModuleExpr>, body: Vec<Token> },
}

/// Parses a phrase of one or more tokens, and adds the names in it to `vocabulary`.
pub(super) fn parse(form: Form, tokens: &[Token], vocabulary: &mut Vocabulary) -> Result<Phrase, Diagnostic> {
    let terminals = context::terminals(form, tokens);
    check_nesting(&terminals)?;
    let holds_terms = form == Form::Command || matches!(terminals[0].1, Terminal::Statement(_));
    let mut learned = *vocabulary;
    for (_, terminal, _) in &terminals {
        match terminal {
            Terminal::Word(word) => learned.learn(word),
            Terminal::Run(run) if !holds_terms => run.iter().for_each(|word| learned.learn(word)),
            _ => {}
        }
    }
    let phrase =
        grammar::PhraseParser::new().parse(terminals).map_err(|error| explain(error, form, tokens))?;
    *vocabulary = learned;
    Ok(phrase)
}

/// An operator declaration without its attributes from the one that an error points at, which Maude ignores too.
pub(super) fn without_bad_attributes(tokens: &[Token], error: &Diagnostic) -> Option<Vec<Token>> {
    let bad = tokens.iter().position(|token| Some(token.span) == error.span)?;
    let arrow = tokens[..bad].iter().rposition(|token| matches!(&*token.text, "->" | "~>"))?;
    let open = (arrow + 2..bad).find(|&at| &*tokens[at].text == "[")?;
    let close = tokens.last().filter(|last| &*last.text == "]")?;
    Some(if open + 1 == bad {
        tokens[..open].to_vec()
    } else {
        [&tokens[..bad], std::slice::from_ref(close)].concat()
    })
}

fn check_nesting(terminals: &[Placed]) -> Result<(), Diagnostic> {
    let (mut depth, mut closed) = (0_usize, false);
    for (span, terminal, _) in terminals {
        match terminal {
            // A chain of instantiations or renamings nests to the left, so it never gives its depth back.
            Terminal::Key("{") if closed => depth += 2,
            Terminal::Key("(" | "{" | "*") => depth += 1,
            Terminal::Key(")" | "}") => depth = depth.saturating_sub(1),
            _ => {}
        }
        closed = matches!(terminal, Terminal::Key(")" | "}"));
        if depth > NESTING_LIMIT {
            let message = format!("a sort or module expression may nest at most {NESTING_LIMIT} deep");
            return Err(Diagnostic::error(message, *span).with_note("give a part of it a name of its own"));
        }
    }
    Ok(())
}

fn explain(error: ParseError<Span, Terminal, Diagnostic>, form: Form, tokens: &[Token]) -> Diagnostic {
    let (found, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (Some(token.0), expected),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::ExtraToken { token } => (Some(token.0), Vec::new()),
        ParseError::InvalidToken { location } => (Some(location), Vec::new()),
    };
    let expects = |key: &str| expected.iter().any(|terminal| terminal.trim_matches('"') == key);
    if let Some(error) = tokens.iter().find_map(cursor::curly_quote) {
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
        None if expects(":") => {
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
        Some(near) => error.with_note(format!("did you mean `{near}`?")),
        None => error.with_note(
            "the usual ones are ctor, assoc, comm, id:, idem, iter, prec, gather, format, strat, frozen and memo",
        ),
    }
}

/// What the phrase lacks. Where a closing word would do, what could only lengthen the phrase is left out.
fn listed(expected: &[String]) -> String {
    let expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let closing =
        ["]", ")", "}", "->", "to", "from", "<", ":", "::"].into_iter().find(|k| expected.contains(k));
    match closing {
        _ if expected.contains(&"run") => "more".to_owned(),
        Some(key) => format!("`{key}`"),
        None if expected.contains(&"name") => "a name".to_owned(),
        None => expected.iter().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(" or "),
    }
}

fn usage(form: Form, keyword: &str) -> String {
    let rest = match (form, keyword) {
        (Form::Header, "view") => "NAME from THEORY to MODULE is",
        (Form::Header, _) => "NAME is` or `NAME{X :: THEORY} is",
        (Form::Mapping, _) => "OLD to NEW .",
        (Form::Command, "select") => "MODULE .",
        (Form::Command, "cont" | "continue") => "NUMBER .",
        (Form::Command, "search") => "TERM =>* PATTERN .",
        (Form::Command, "match" | "xmatch") => "PATTERN <=? TERM .",
        (Form::Command, _) => "TERM .",
        (_, "sort" | "sorts") => "A B C .",
        (_, "subsort" | "subsorts" | "subclass" | "subclasses") => "A B < C .",
        (_, "op" | "ops" | "msg" | "msgs") => "NAME : A B -> C [ATTRIBUTES] .",
        (_, "var" | "vars") => "X Y : SORT .",
        (_, "class") => "NAME | a : SORT, b : SORT .",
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

pub(super) fn number<N: FromStr>(word: &Token) -> Result<N, Diagnostic> {
    word.text.parse().map_err(|_| {
        let digits = word.text.bytes().all(|byte| byte.is_ascii_digit());
        let problem = if digits { "is too large here" } else { "is not a natural number" };
        Diagnostic::error(format!("`{}` {problem}", word.text), word.span)
    })
}

pub(super) fn gathering(words: Vec<Token>) -> Result<AttributeKind, Diagnostic> {
    match words.iter().find(|word| !matches!(&*word.text, "e" | "E" | "&")) {
        Some(word) => {
            Err(Diagnostic::error(format!("`{}` is not a gathering pattern", word.text), word.span)
                .with_note("write `e`, `E` or `&` for each argument, with spaces between them"))
        }
        None => Ok(AttributeKind::Gather(words)),
    }
}

/// A structured sort may be written as one token, with a backquote before each brace and comma.
pub(super) fn plain_sort(word: Token) -> Name {
    if word.text.contains("`{") { Name { text: word.text.replace('`', "").into(), ..word } } else { word }
}

pub(super) fn structured_sort(base: &Name, arguments: &[Name], end: Span) -> Name {
    let arguments: Vec<&str> = arguments.iter().map(|argument| &*argument.text).collect();
    Name { text: format!("{}{{{}}}", base.text, arguments.join(",")).into(), span: base.span.to(end) }
}

pub(super) fn partial_profile(domain: Vec<Type>, range: Type) -> Profile {
    let lift = |written| match written {
        Type::Sort(sort) => Type::Kind(vec![sort]),
        kind => kind,
    };
    Profile { domain: domain.into_iter().map(lift).collect(), range: lift(range) }
}

/// The length of the first of several names: a token, or a group in parentheses.
fn name_length(tokens: &[Token]) -> usize {
    let mut depth = 0_isize;
    let end = tokens.iter().position(|token| {
        depth += isize::from(&*token.text == "(") - isize::from(&*token.text == ")");
        depth <= 0
    });
    end.map_or(tokens.len(), |last| last + 1)
}

/// Joins one or more tokens into a name. Parentheses around the whole of it are not part of it.
pub(super) fn operator_name(tokens: &[Token]) -> Name {
    let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
    let enclosed = tokens.len() > 2 && name_length(tokens) == tokens.len();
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
    Name { text: text.into(), span }
}

pub(super) fn operator_names(mut tokens: &[Token]) -> Vec<Name> {
    let mut names = Vec::new();
    while !tokens.is_empty() {
        let (name, rest) = tokens.split_at(name_length(tokens));
        names.push(operator_name(name));
        tokens = rest;
    }
    names
}
