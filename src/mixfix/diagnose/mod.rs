//! Finds the likely cause when tokens have no parse.

mod arity;
mod misfit;
mod misspelling;

use std::ops::Range;

use super::grammar::{Construct, Nonterminal, RuleStep, SlotId, is_written};
use super::parse::attributes::{KEYWORDS, StatementAttributes};
use super::parse::chart::{Chart, ChartMode, NoParse};
use super::parse::scan::{Extras, ScannedInput};
use crate::base::{Diagnostic, Span};
use crate::syntax::ast::StatementKeyword;
use crate::syntax::{CURLY_QUOTES, Token, is_keyword};
use crate::theory::{KindId, Symbol};
use misspelling::unknown_token;

/// How far past the stuck token to look for the start of the next statement.
const LOOKAHEAD: usize = 64;

/// A failed parse.
struct FailedParse<'a> {
    input: &'a ScannedInput<'a>,
    roots: Range<Nonterminal>,
    /// The first token that no parse could take, or the number of tokens.
    stuck: usize,
}

pub(super) fn explain(
    input: &ScannedInput,
    roots: Range<Nonterminal>,
    failure: NoParse,
    span: Span,
) -> Diagnostic {
    let NoParse::Stuck { position, expected } = failure else {
        return Diagnostic::error("this can be read in too many ways to choose one", span)
            .with_note("add parentheses, or give its operators `assoc`, `prec` or `gather` attributes");
    };
    if input.tokens.is_empty() {
        return Diagnostic::error("a term is missing here", span);
    }
    let case = FailedParse { input, roots, stuck: position };
    (case.curly_quotes())
        .or_else(|| case.missing_period())
        .or_else(|| case.bad_attributes())
        .or_else(|| case.label_without_colon())
        .or_else(|| case.unknown_word())
        .or_else(|| case.unbalanced())
        .or_else(|| case.other_form())
        .or_else(|| case.condition_without_truth())
        .or_else(|| case.other_kind())
        .or_else(|| case.wrong_count())
        .or_else(|| case.precedence_clash())
        .or_else(|| case.kind_clash())
        .unwrap_or_else(|| case.unexpected(&expected))
}

/// Quotes text, without the middle of a long one.
pub(super) fn excerpt(text: &str) -> String {
    const KEPT: usize = 100;
    match (text.char_indices().nth(KEPT), text.char_indices().nth_back(KEPT)) {
        (Some((head, _)), Some((tail, _))) if head < tail => {
            format!("`{} … {}`", &text[..head], &text[tail..])
        }
        _ => format!("`{text}`"),
    }
}

impl<'a> FailedParse<'a> {
    fn text(&self, at: usize) -> &'a str {
        self.input.tokens.get(at).map_or("", |token| &token.text)
    }

    fn error(&self, message: impl Into<String>, at: usize) -> Diagnostic {
        Diagnostic::error(message, self.input.tokens[at.min(self.input.tokens.len() - 1)].span)
    }

    fn kind(&self, kind: Nonterminal) -> &'a str {
        self.input.parser.signature.sorts.kind_name(KindId(kind))
    }

    /// The keyword, if it was a statement that failed to parse.
    fn form(&self) -> Option<StatementKeyword> {
        StatementKeyword::ALL.into_iter().find(|&form| self.input.grammar.statement(form) == self.roots.start)
    }

    fn parses_as(&self, root: Nonterminal) -> bool {
        Chart::parse(self.input, root..root + 1, ChartMode::Quick).is_ok()
    }

    /// Whether some of the tokens would parse as the whole was meant to.
    fn part_parses(&self, tokens: &[Token]) -> bool {
        let extras = if self.form().is_some() { Extras::Statement } else { Extras::None };
        Chart::parse(
            &ScannedInput::new(self.input.parser, tokens, extras),
            self.roots.clone(),
            ChartMode::Quick,
        )
        .is_ok()
    }

    /// The tokens from the stuck one on that are no part of any lexeme.
    fn unknown_tokens(&self) -> impl Iterator<Item = usize> {
        let mut covered = 0;
        (0..self.input.tokens.len()).filter(move |&at| {
            covered =
                self.input.at(at as u32).iter().fold(covered, |covered, lexeme| lexeme.end.max(covered));
            at >= self.stuck && at as u32 >= covered
        })
    }

    fn curly_quotes(&self) -> Option<Diagnostic> {
        let at = self
            .unknown_tokens()
            .find(|&at| self.text(at).contains(CURLY_QUOTES) || self.text(at).contains('´'))?;
        Some(
            self.error(format!("{} has a curly quote", excerpt(self.text(at))), at)
                .with_note("text pasted from a PDF or a word processor often does: retype it as `\"` or `'`"),
        )
    }

    fn missing_period(&self) -> Option<Diagnostic> {
        let ends_here =
            is_keyword(self.text(self.stuck)) && self.part_parses(&self.input.tokens[..self.stuck]);
        ends_here.then(|| self.period_missing_after(self.stuck - 1))
    }

    fn period_missing_after(&self, at: usize) -> Diagnostic {
        self.error(format!("a period is missing before `{}`", self.text(at + 1)), at)
            .with_note("end each statement and command with a space and a period")
    }

    fn bad_attributes(&self) -> Option<Diagnostic> {
        self.form()?;
        let (parser, tokens) = (self.input.parser, self.input.tokens);
        // Attributes are recognized only at the very end, so those before a missing period stop the parse.
        let is_next_statement = |&at: &usize| {
            self.text(at - 1) == "]"
                && is_keyword(self.text(at))
                && matches!(StatementAttributes::trailing(parser, &tokens[..at]), Some((open, Ok(_))) if open <= self.stuck)
        };
        if let Some(next) = (self.stuck + 1..tokens.len()).take(LOOKAHEAD).find(is_next_statement) {
            return Some(self.period_missing_after(next - 1));
        }
        let (open, attributes) = StatementAttributes::trailing(parser, tokens)?;
        let looks_like_one =
            KEYWORDS.contains(&self.text(open + 1)) || self.input.at(open as u32 + 1).is_empty();
        attributes.err().filter(|_| looks_like_one && self.part_parses(&tokens[..open]))
    }

    fn label_without_colon(&self) -> Option<Diagnostic> {
        let has_label = self.form().is_some() && self.stuck < 2 && [self.text(0), self.text(2)] == ["[", "]"];
        (has_label && self.part_parses(&self.input.tokens[3..]))
            .then(|| self.error(format!("a label needs a colon after it: `[{}] :`", self.text(1)), 2))
    }

    fn unknown_word(&self) -> Option<Diagnostic> {
        let at = self.unknown_tokens().next()?;
        if at > 0 && is_keyword(self.text(at)) {
            return Some(unknown_token(self.input, at).with_note("is a period missing before it?"));
        }
        Some(unknown_token(self.input, at))
    }

    fn unbalanced(&self) -> Option<Diagnostic> {
        let mut open = Vec::new();
        for at in 0..self.input.tokens.len() {
            match self.text(at) {
                "(" => open.push(at),
                ")" if open.pop().is_none() => {
                    return Some(self.error("this parenthesis closes nothing", at));
                }
                _ => {}
            }
        }
        Some(self.error("this parenthesis is never closed", open.pop()?))
    }

    /// A statement that would parse under another keyword.
    fn other_form(&self) -> Option<Diagnostic> {
        let form = self.form()?;
        let other = StatementKeyword::ALL
            .into_iter()
            .find(|&other| other != form && self.parses_as(self.input.grammar.statement(other)))?;
        let message = match (form, other) {
            (StatementKeyword::Eq, StatementKeyword::Ceq)
            | (StatementKeyword::Rl, StatementKeyword::Crl)
            | (StatementKeyword::Mb, StatementKeyword::Cmb) => "takes no condition",
            (StatementKeyword::Ceq, StatementKeyword::Eq)
            | (StatementKeyword::Crl, StatementKeyword::Rl)
            | (StatementKeyword::Cmb, StatementKeyword::Mb) => "needs `if` and a condition",
            (StatementKeyword::Eq | StatementKeyword::Ceq, _) => "needs `=` between its sides",
            (StatementKeyword::Rl | StatementKeyword::Crl, _) => "needs `=>` between its sides",
            (StatementKeyword::Mb | StatementKeyword::Cmb, _) => "needs `:` and a sort after its term",
        };
        let error = self.error(format!("`{}` {message}", form.keyword()), self.stuck);
        Some(error.with_note(format!("as it stands, this statement needs the keyword `{}`", other.keyword())))
    }

    /// A condition that ends in a bare term, in a module whose `true` is not the built-in one.
    fn condition_without_truth(&self) -> Option<Diagnostic> {
        let (parser, tokens) = (self.input.parser, self.input.tokens);
        if self.form().is_none() || parser.signature.known.true_.is_some() {
            return None;
        }
        let start =
            1 + tokens[..self.stuck].iter().rposition(|token| matches!(&*token.text, "if" | "/\\"))?;
        let term = ScannedInput::new(parser, &tokens[start..self.stuck], Extras::None);
        Chart::parse(&term, 0..self.input.grammar.kinds, ChartMode::Quick).ok()?;
        let span = tokens[start].span.to(tokens[self.stuck - 1].span);
        let is_bare = matches!(self.text(self.stuck), "" | "/\\" | "[");
        is_bare.then(|| {
            Diagnostic::error(
                "a condition may be a bare term only where the prelude's BOOL is imported",
                span,
            )
            .with_note("compare it with a constant, as in `t = true`")
        })
    }

    /// The operators with this name.
    fn named(&self, name: &'a str) -> impl Iterator<Item = &'a Symbol> {
        let symbols = self.input.parser.signature.symbols().map(|(_, symbol)| symbol);
        symbols.filter(move |symbol| is_written(symbol) && &*symbol.name == name)
    }

    /// Notes the most general declaration of each operator with this name, unless there are many.
    fn with_declarations(&self, error: Diagnostic, name: &'a str) -> Diagnostic {
        let sorts = &self.input.parser.signature.sorts;
        if self.named(name).count() > 3 {
            return error;
        }
        let widest = self
            .named(name)
            .filter_map(|symbol| symbol.declarations.iter().min_by_key(|d| (d.range, &d.domain)));
        widest.fold(error, |error, declaration| {
            let domain: String =
                declaration.domain.iter().map(|&sort| format!("{} ", sorts.name(sort))).collect();
            error.with_note(format!("declared: op {name} : {domain}-> {}", sorts.name(declaration.range)))
        })
    }

    /// The last resort: names the stuck token, and what could have come in its place.
    fn unexpected(&self, expected: &[SlotId]) -> Diagnostic {
        let grammar = self.input.grammar;
        let describe = |&slot: &SlotId| match grammar.step(slot) {
            RuleStep::Scan(terminal) => {
                grammar.words.iter().find(|word| *word.1 == terminal).map(|word| format!("`{}`", word.0))
            }
            RuleStep::Call(kind, _) if kind < grammar.kinds => {
                Some(format!("a term of kind `{}`", self.kind(kind)))
            }
            RuleStep::Call(wanted, _) if wanted == grammar.phrase(Construct::Strategy) => {
                Some("a strategy".to_owned())
            }
            RuleStep::Call(..) => Some("a term".to_owned()),
            RuleStep::Done => None,
        };
        let mut slots = expected.to_vec();
        slots.sort_unstable();
        slots.dedup();
        let mut wanted: Vec<String> = slots.iter().filter_map(describe).collect();
        wanted.sort();
        wanted.dedup();
        // Where a term is wanted, a parenthesis is refused only for what is inside it.
        let wants_term =
            self.stuck == 0 || slots.iter().any(|&slot| matches!(grammar.step(slot), RuleStep::Call(..)));
        let at = (self.stuck..).find(|&at| !wants_term || self.text(at) != "(").unwrap_or(self.stuck);
        let error = match self.text(at) {
            "" => self.error("this ends too soon", at),
            word => self.error(format!("{} cannot come here", excerpt(word)), at),
        };
        match (wanted.len(), self.outline()) {
            (1..=4, _) => error.with_note(format!("expected {}", wanted.join(" or "))),
            (0, Some(note)) => error.with_note(note),
            _ => error,
        }
    }

    /// What the whole must look like, unless it is a term or a membership.
    fn outline(&self) -> Option<&'static str> {
        let grammar = self.input.grammar;
        match self.form() {
            Some(StatementKeyword::Eq | StatementKeyword::Ceq) => {
                Some("an equation has `=` between two terms, and no `=>` in its condition")
            }
            Some(StatementKeyword::Rl | StatementKeyword::Crl) => Some("a rule has `=>` between two terms"),
            None if self.roots.start == grammar.phrase(Construct::Search) => {
                Some("a search has `=>1`, `=>+`, `=>*`, `=>!` or `=>#` between its term and its pattern")
            }
            None if self.roots.start == grammar.phrase(Construct::Match) => {
                Some("a match has `<=?` between its pattern and its term")
            }
            None if self.roots.start == grammar.phrase(Construct::StrategyCommand) => {
                Some("this command has `using` between its term and its strategy")
            }
            None if self.roots.start == grammar.phrase(Construct::Definition) => {
                Some("an `sd` has `:=` between a call and a strategy, and only a `csd` has a condition")
            }
            _ => None,
        }
    }
}
