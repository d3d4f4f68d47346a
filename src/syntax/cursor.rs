//! Cuts the tokens of a file into phrases. A period may also be an operator, so where one ends a phrase
//! depends on what follows it.

use std::cell::Cell;
use std::ops::Range;

use super::keyword::{CURLY_QUOTES, DECLARATIONS, ENDS, OPENERS, Vocabulary};
use super::lexer::{Gap, Lexed};
use super::{Diagnostic, Severity, Span, Token};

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

/// How a phrase ends, at the token with this index.
#[derive(Clone, Copy)]
enum End {
    /// At a period, or at a word that ends in one.
    Period(usize),
    /// Before the next phrase, with no period.
    Before(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Module,
    TopLevel,
}

pub(super) struct Cursor {
    lexed: Lexed,
    pub(super) at: usize,
    pub(super) vocabulary: Vocabulary,
    /// The words that were taken to be in no name.
    pub(super) assumed: Cell<Vocabulary>,
    /// Whether a phrase has been found to have no end. To look as far for every later one would take too long.
    has_run_off: Cell<bool>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl Cursor {
    pub(super) fn new(lexed: Lexed) -> Self {
        let none = Vocabulary::default();
        Self {
            lexed,
            at: 0,
            vocabulary: none,
            assumed: Cell::new(none),
            has_run_off: Cell::new(false),
            diagnostics: Vec::new(),
        }
    }

    pub(super) fn peek(&self) -> Option<&Token> {
        self.lexed.tokens.get(self.at)
    }

    /// The text of a token, or nothing past the end.
    pub(super) fn word(&self, at: usize) -> &str {
        self.lexed.tokens.get(at).map_or("", |token| &token.text)
    }

    pub(super) fn span(&self, at: usize) -> Span {
        self.lexed.tokens[at].span
    }

    pub(super) fn gap(&self, at: usize) -> Gap {
        self.lexed.gaps.get(at).copied().unwrap_or(Gap::Line)
    }

    pub(super) fn len(&self) -> usize {
        self.lexed.tokens.len()
    }

    pub(super) fn starts_line(&self, at: usize) -> bool {
        self.gap(at) != Gap::Space
    }

    pub(super) fn skip_line(&mut self) {
        self.at += 1;
        while self.gap(self.at) != Gap::Line {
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
        let first =
            |offset: u32| self.lexed.flaws.partition_point(|f| f.span.is_some_and(|s| s.start < offset));
        let end = if tokens.is_empty() { u32::MAX } else { after(tokens.end) };
        let flaws = &self.lexed.flaws[first(after(tokens.start))..first(end)];
        let error = flaws.iter().find(|flaw| flaw.severity == Severity::Error);
        self.diagnostics.extend(error.or(flaws.first()).cloned());
        error.is_some()
    }

    /// Takes the tokens before `end` as a phrase that needs no period.
    pub(super) fn take(&mut self, end: usize) -> Cut {
        Cut { missing_period: None, ..self.cut(End::Before(end)) }
    }

    /// Takes a statement or a command: a phrase that holds terms.
    pub(super) fn take_terms(&mut self, place: Place) -> Cut {
        let (end, unclosed) = self.end_of_terms(place);
        let mut cut = self.cut(end);
        if !cut.spoiled {
            let error = self.curly_quotes(&cut.tokens).or(unclosed);
            cut.spoiled = error.is_some();
            self.diagnostics.extend(error);
        }
        cut
    }

    /// Takes a phrase that holds only names.
    pub(super) fn take_declaration(&mut self) -> Cut {
        let end = if matches!(self.word(self.at), "sort" | "sorts") {
            self.end_of_sorts()
        } else {
            self.end_of_declaration()
        };
        self.cut(end)
    }

    /// Takes a command that holds only plain words.
    pub(super) fn take_words(&mut self) -> Cut {
        let end = (self.at + 1..self.len()).find_map(|at| match self.word(at) {
            word if word == "." || (word.ends_with('.') && self.starts_line(at + 1)) => Some(End::Period(at)),
            word if self.starts_line(at) && (OPENERS.contains(&word) || word == "set") => {
                Some(End::Before(at))
            }
            _ => None,
        });
        self.cut(end.unwrap_or(End::Before(self.len())))
    }

    fn cut(&mut self, end: End) -> Cut {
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
                self.diagnostics.push(Diagnostic::warning(message, *span));
            }
        } else {
            self.at = last;
            let message = format!("missing period at the end of this `{}`", self.word(start));
            let note = format!("write ` .` after `{}`", self.word(last - 1));
            missing_period = Some(Diagnostic::error(message, self.span(last - 1)).with_note(note));
        }
        let span = self.span(start).to(self.span(self.at - 1));
        Cut { tokens, span, spoiled: self.report_flaws(start..self.at), missing_period }
    }

    /// Whether this word is in no name, as far as we know.
    fn is_unused(&self, at: usize) -> bool {
        let word = &self.lexed.tokens[at].text;
        // The prelude has a function `sort`.
        let unused = !self.vocabulary.contains(word) && (&**word, self.word(at + 1)) != ("sort", "(");
        if unused {
            self.assumed.update(|assumed| assumed.with(word));
        }
        unused
    }

    fn opens_declaration(&self, at: usize) -> bool {
        let word = self.word(at);
        word.is_empty() || DECLARATIONS.contains(&word) || ENDS.contains(&word)
    }

    /// Whether this token can only be the keyword of another phrase.
    fn interrupts(&self, at: usize, place: Place) -> bool {
        let word = self.word(at);
        let keyword = if self.starts_line(at) {
            OPENERS.contains(&word) || (place == Place::Module && self.opens_declaration(at))
        } else {
            place == Place::Module && word.starts_with("end") && ENDS.contains(&word)
        };
        keyword && !matches!(self.word(at - 1), "[" | "label") && self.is_unused(at)
    }

    /// Whether this token, outside parentheses, ends a phrase that holds terms.
    fn ends_terms(&self, at: usize, place: Place) -> bool {
        let next = at + 1;
        let by_maude = match place {
            Place::Module => self.opens_declaration(next),
            Place::TopLevel => self.starts_line(next),
        };
        if by_maude || self.word(at) != "." {
            return by_maude;
        }
        if OPENERS.contains(&self.word(next)) && self.is_unused(next) {
            return true;
        }
        (self.starts_line(next) || self.word(next) == ".") && self.is_unused(at)
    }

    /// Also gives an error if a parenthesis is left open.
    fn end_of_terms(&self, place: Place) -> (End, Option<Diagnostic>) {
        let mut open = Vec::new();
        // Where the phrase seems to end although a parenthesis is open.
        let mut seeming = None;
        for at in self.at + 1..self.len() {
            match self.word(at) {
                "(" => open.push(at),
                ")" => {
                    open.pop();
                    seeming = seeming.filter(|_| !open.is_empty());
                }
                word if word.ends_with('.') => match open.last() {
                    None if self.ends_terms(at, place) => return (End::Period(at), None),
                    Some(&parenthesis) if self.seems_to_end(at, place) => match seeming {
                        // Modules quoted at the meta-level look like this, and do close.
                        Some(_) if self.vocabulary.contains("endfm") && !self.has_run_off.get() => {}
                        Some(_) => break,
                        None => seeming = Some((at, parenthesis)),
                    },
                    _ => {}
                },
                _ if open.is_empty() && self.interrupts(at, place) => return (End::Before(at), None),
                _ => {}
            }
        }
        self.has_run_off.set(true);
        let (end, unclosed) = match seeming {
            Some((at, parenthesis)) => (End::Period(at), Some(parenthesis)),
            None => (End::Before(self.len()), open.pop()),
        };
        let error = |at| {
            Diagnostic::error("this parenthesis is never closed", self.span(at))
                .with_note("add the `)` that matches it")
        };
        (end, unclosed.map(error))
    }

    fn seems_to_end(&self, at: usize, place: Place) -> bool {
        let next = self.word(at + 1);
        match place {
            Place::Module => {
                self.opens_declaration(at + 1) && (self.starts_line(at + 1) || ENDS.contains(&next))
            }
            Place::TopLevel => next.is_empty() || (self.starts_line(at + 1) && OPENERS.contains(&next)),
        }
    }

    /// A new sort may be called anything, so a keyword opens another phrase only if what follows is no sort.
    fn end_of_sorts(&mut self) -> End {
        let mut keyword = None;
        for at in self.at + 1..self.len() {
            match (self.word(at), keyword) {
                (word, _) if word == "." || (word.ends_with('.') && self.opens_declaration(at + 1)) => {
                    if let Some(keyword) =
                        keyword.filter(|&keyword| self.starts_line(keyword) && keyword + 1 < at)
                    {
                        let message = format!("this declares a sort called `{}`", self.word(keyword));
                        let warning = Diagnostic::warning(message, self.span(keyword));
                        self.diagnostics
                            .push(warning.with_note("the line before probably has a missing period"));
                    }
                    return End::Period(at);
                }
                (":" | "<" | "=" | "=>" | "(" | "[" | "|", Some(keyword)) => return End::Before(keyword),
                (word, _) if ENDS.contains(&word) => return End::Before(at),
                _ if at > self.at + 1 && self.opens_declaration(at) => keyword = Some(at),
                _ => {}
            }
        }
        End::Before(self.len())
    }

    fn end_of_declaration(&self) -> End {
        let mut in_names = matches!(self.word(self.at), "op" | "ops" | "msg" | "msgs" | "var" | "vars");
        let mut in_domain = matches!(self.word(self.at), "op" | "ops" | "msg" | "msgs");
        let mut depth = 0_usize;
        for at in self.at + 1..self.len() {
            let free = depth == 0 && !in_names;
            match self.word(at) {
                "(" => depth += 1,
                "[" if !in_names => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                "]" if !in_names => depth = depth.saturating_sub(1),
                ":" if depth == 0 && at > self.at + 1 => in_names = false,
                "->" | "~>" => in_domain &= in_names,
                "." if free => return End::Period(at),
                word if word.ends_with('.') => {
                    let next_phrase = self.opens_declaration(at + 1) || OPENERS.contains(&self.word(at + 1));
                    if (free && next_phrase) || self.seems_to_end(at, Place::Module) {
                        return End::Period(at);
                    }
                }
                _ if !free || at == self.at + 1 => {}
                _ if matches!(self.word(at - 1), ":" | "->" | "~>" | "<" | "+" | "*" | "|" | "," | "{") => {}
                _ if !in_domain && self.opens_declaration(at) && self.is_unused(at) => {
                    return End::Before(at);
                }
                _ if self.interrupts(at, Place::Module) => return End::Before(at),
                _ => {}
            }
        }
        End::Before(self.len())
    }

    fn curly_quotes(&self, tokens: &[Token]) -> Option<Diagnostic> {
        let error = tokens.iter().find_map(curly_quote).filter(|_| !self.vocabulary.contains("“"))?;
        self.assumed.update(|assumed| assumed.with("“"));
        Some(error)
    }
}

/// An error if the token starts with a typographic quote, as text pasted from a PDF does.
pub(super) fn curly_quote(token: &Token) -> Option<Diagnostic> {
    let quote = token.text.chars().next().filter(|first| CURLY_QUOTES.contains(first))?;
    let straight = if matches!(quote, '‘' | '’') { '\'' } else { '"' };
    let error = Diagnostic::error(format!("`{quote}` is a curly quote"), token.span);
    Some(
        error.with_note(format!(
            "PDFs and word processors put in curly quotes; type the straight `{straight}`"
        )),
    )
}
