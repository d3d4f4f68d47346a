//! Runs the grammar on one phrase.

use lalrpop_util::lalrpop_mod;

use super::ast::{DeclarationKind, Mapping, ModuleExpr, WrittenParameter};
use super::terminals::{Form, Placed, Terminal, terminals};
use super::{CommandKind, KeywordsInNames, Token, rejection};
use crate::base::Diagnostic;

lalrpop_mod!(grammar, "/phrase.rs");

/// How deep sorts, views and module expressions may nest. Later passes recurse over them.
const NESTING_LIMIT: usize = 200;

pub(crate) enum Phrase {
    ModuleHeader { parameters: Vec<WrittenParameter> },
    ViewHeader { parameters: Vec<WrittenParameter>, from: ModuleExpr, to: ModuleExpr },
    Declaration(DeclarationKind),
    Mapping(Mapping),
    Select(ModuleExpr),
    Command { kind: CommandKind, module: Option<ModuleExpr>, body: Vec<Token> },
}

/// Parses a phrase of one or more tokens, and adds the names in it to `vocabulary`.
pub(super) fn parse(
    form: Form,
    tokens: &[Token],
    vocabulary: &mut KeywordsInNames,
) -> Result<Phrase, Diagnostic> {
    let terminals = terminals(form, tokens);
    check_nesting(&terminals)?;
    let holds_terms = form == Form::Command
        || matches!(terminals[0].1, Terminal::Statement(_) | Terminal::Key("sd" | "csd"));
    let mut learned = *vocabulary;
    for (_, terminal, _) in &terminals {
        match terminal {
            Terminal::Word(word) => learned.learn(word),
            Terminal::Run(run) if !holds_terms => run.iter().for_each(|word| learned.learn(word)),
            _ => {}
        }
    }
    let phrase = grammar::PhraseParser::new()
        .parse(terminals)
        .map_err(|error| rejection::explain(error, form, tokens))?;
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
    let (mut depth, mut follows_bracket) = (0_usize, false);
    for (span, terminal, _) in terminals {
        match terminal {
            // A chain of instantiations or renamings nests to the left, so it never gives its depth back.
            Terminal::Key("{") if follows_bracket => depth += 2,
            Terminal::Key("(" | "{" | "*") => depth += 1,
            Terminal::Key(")" | "}") => depth = depth.saturating_sub(1),
            _ => {}
        }
        follows_bracket = matches!(terminal, Terminal::Key(")" | "}"));
        if depth > NESTING_LIMIT {
            let message = format!("a sort or module expression may nest at most {NESTING_LIMIT} deep");
            return Err(Diagnostic::error(message, *span).with_note("give a part of it a name of its own"));
        }
    }
    Ok(())
}
