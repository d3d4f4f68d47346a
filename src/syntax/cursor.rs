//! A place in the tokens of a file, from which phrases are cut one by one.

use std::cell::Cell;
use std::ops::Range;

use super::lexer::{Lexed, Spacing};
use super::vocabulary::ANY_CURLY_QUOTE;
use super::{KeywordsInNames, Token};
use crate::base::{Diagnostic, Span};

/// How a phrase ends, at the token with this index.
#[derive(Clone, Copy)]
pub(super) enum End {
    /// At a period, or at a word that ends in one.
    Period(usize),
    /// Before the next phrase, with no period.
    Before(usize),
}

/// One phrase, from its keyword on.
pub(super) struct Cut {
    /// Without the period.
    pub(super) tokens: Vec<Token>,
    pub(super) span: Span,
    /// Whether an error that makes the tokens unfit to parse has been reported.
    pub(super) spoiled: bool,
    /// To be reported if nothing else is wrong with the phrase.
    pub(super) missing_period: Option<Diagnostic>,
}

impl Cut {
    /// Makes a missing period a mere warning.
    pub(super) fn forgiving(self) -> Self {
        Self { missing_period: self.missing_period.map(Diagnostic::lowered), ..self }
    }
}

pub(super) struct Cursor {
    lexed: Lexed,
    pub(super) at: usize,
    pub(super) vocabulary: KeywordsInNames,
    /// The words that were taken to be in no name. If a later declaration uses one, its module is read again.
    pub(super) assumed: Cell<KeywordsInNames>,
    /// Whether a phrase has been found to have no end. To look as far for every later one would take too long.
    pub(super) has_run_off: Cell<bool>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl Cursor {
    pub(super) fn new(lexed: Lexed) -> Self {
        let none = KeywordsInNames::default();
        Self {
            lexed,
            at: 0,
            vocabulary: none,
            assumed: Cell::new(none),
            has_run_off: Cell::new(false),
            diagnostics: Vec::new(),
        }
    }

    /// The tokens from here on.
    pub(super) fn rest(&self) -> &[Token] {
        &self.lexed.tokens[self.at..]
    }

    /// The text of a token, or nothing past the end.
    pub(super) fn word(&self, at: usize) -> &str {
        self.lexed.tokens.get(at).map_or("", |token| &token.text)
    }

    pub(super) fn span(&self, at: usize) -> Span {
        self.lexed.tokens[at].span
    }

    pub(super) fn gap(&self, at: usize) -> Spacing {
        self.lexed.gaps.get(at).copied().unwrap_or(Spacing::Line)
    }

    pub(super) fn len(&self) -> usize {
        self.lexed.tokens.len()
    }

    /// Whether a line break or a bracketed comment comes before a token.
    pub(super) fn starts_line(&self, at: usize) -> bool {
        self.gap(at) != Spacing::Space
    }

    /// A copy of some tokens, with the flaws among them, to be read by themselves.
    pub(super) fn part(&self, tokens: Range<usize>) -> Lexed {
        let start = self.span(tokens.start - 1).end;
        let flaws = self.flaws_between(start, self.span(tokens.end - 1).end).to_vec();
        Lexed {
            tokens: self.lexed.tokens[tokens.clone()].to_vec(),
            gaps: self.lexed.gaps[tokens].to_vec(),
            flaws,
        }
    }

    /// The flaws that start from one byte up to another.
    fn flaws_between(&self, start: u32, end: u32) -> &[Diagnostic] {
        let first = |offset: u32| {
            self.lexed.flaws.partition_point(|flaw| flaw.span.is_some_and(|span| span.start < offset))
        };
        &self.lexed.flaws[first(start)..first(end)]
    }

    pub(super) fn skip_line(&mut self) {
        self.at += 1;
        while self.gap(self.at) != Spacing::Line {
            self.at += 1;
        }
    }

    /// Passes over the tokens before `end`, with whatever flaws they have.
    pub(super) fn skip_to(&mut self, end: usize) -> &[Token] {
        &self.lexed.tokens[std::mem::replace(&mut self.at, end)..end]
    }

    /// Reports the lexer's flaws from one token up to another, or to the end of the text if there are
    /// none, and says whether one is an error.
    pub(super) fn report_flaws(&mut self, tokens: Range<usize>) -> bool {
        let after = |at: usize| at.checked_sub(1).map_or(0, |before| self.span(before).end);
        let end = if tokens.is_empty() { u32::MAX } else { after(tokens.end) };
        let flaws = self.flaws_between(after(tokens.start), end);
        let flaw = flaws.iter().find(|flaw| flaw.is_error()).or(flaws.first()).cloned();
        let is_error = flaw.as_ref().is_some_and(Diagnostic::is_error);
        self.diagnostics.extend(flaw);
        is_error
    }

    /// Takes the tokens before `end` as a phrase that needs no period.
    pub(super) fn take(&mut self, end: usize) -> Cut {
        Cut { missing_period: None, ..self.cut(End::Before(end)) }
    }

    pub(super) fn cut(&mut self, end: End) -> Cut {
        let start = self.at;
        let (End::Period(last) | End::Before(last)) = end;
        let mut tokens = self.lexed.tokens[start..last].to_vec();
        let mut missing_period = None;
        if let End::Period(_) = end {
            self.at = last + 1;
            let Token { text, span } = &self.lexed.tokens[last];
            if let Some(word) = text.strip_suffix('.').filter(|word| !word.is_empty()) {
                tokens.push(Token { text: word.into(), span: Span { end: span.end - 1, ..*span } });
                let message = format!("missing space between `{word}` and the period");
                self.diagnostics
                    .push(Diagnostic::warning(message, *span).with_correction(text, &format!("{word} .")));
            }
        } else {
            self.at = last;
            let message = format!("missing period at the end of this `{}`", self.word(start));
            let note = format!("write ` .` after `{}`", self.word(last - 1));
            let (error, word) = (Diagnostic::error(message, self.span(last - 1)), self.word(last - 1));
            missing_period = Some(error.with_note(note).with_correction(word, &format!("{word} .")));
        }
        let span = self.span(start).to(self.span(self.at - 1));
        Cut { tokens, span, spoiled: self.report_flaws(start..self.at), missing_period }
    }

    /// An error if a token starts with a curly quote, unless some name is spelled with one.
    pub(super) fn curly_quotes(&self, tokens: &[Token]) -> Option<Diagnostic> {
        tokens.iter().find_map(Token::curly_quote).filter(|_| self.assume_unused(ANY_CURLY_QUOTE))
    }

    /// Whether a word is in no name so far. If so, that it will be in none becomes an assumption.
    pub(super) fn assume_unused(&self, word: &str) -> bool {
        let unused = !self.vocabulary.contains(word);
        if unused {
            self.assumed.update(|assumed| assumed.with(word));
        }
        unused
    }
}
