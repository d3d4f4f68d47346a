//! Finds every terminal that can start at each token.
//!
//! One token may be a word, a variable and a number at once, and a sort such as `Map{K,V}` takes several
//! tokens, so lexemes overlap. The grammar decides among them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::attributes::StatementAttributes;
use super::sort_names::{sorts_at, variables_at};
use crate::mixfix::Parser;
use crate::mixfix::grammar::{ATTRIBUTES, Class, Grammar, LABEL, Nonterminal, TerminalId, has_bit};
use crate::mixfix::literal::{LiteralType, is_count};
use crate::syntax::{Token, is_punctuation};
use crate::theory::{SortId, SymbolId};

/// About what the built-in operators will compute. Converting more digits would take minutes.
pub(super) const DIGIT_LIMIT: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Word,
    Label,
    Attributes,
    /// A variable whose name is this many bytes of its first token.
    Variable(u32, SortId),
    Hole(SortId),
    Literal(LiteralType, SymbolId),
    Sort(SortId),
    /// `f^n`
    Count,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub(crate) terminal: TerminalId,
    pub(super) start: u32,
    pub(crate) end: u32,
    pub(super) meaning: Meaning,
}

/// What a run of tokens may hold besides terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extras {
    None,
    /// A label and attributes.
    Statement,
    /// `?` and `_`.
    Holes,
}

/// All that the tokens from a position on tell about the phrases that may end or begin there.
#[derive(Default, PartialEq, Eq, Hash)]
struct Outlook {
    /// The nonterminals that can begin, as bits.
    begins: SmallVec<[u64; 2]>,
    continuations: SmallVec<[u32; 2]>,
}

/// The lexemes of a run of tokens. A position is the number of tokens before it.
pub(crate) struct ScannedInput<'a> {
    pub(crate) parser: Parser<'a>,
    pub(crate) grammar: &'a Grammar,
    pub(crate) tokens: &'a [Token],
    pub(super) lexemes: Vec<Lexeme>,
    pub(super) attributes: StatementAttributes,
    /// Where in `lexemes` those of each position start.
    starts: Vec<u32>,
    /// For each position, an index into `distinct_outlooks`.
    outlooks: Vec<u32>,
    distinct_outlooks: IndexSet<Outlook, FxBuildHasher>,
}

impl<'a> ScannedInput<'a> {
    pub(crate) fn new(parser: Parser<'a>, tokens: &'a [Token], extras: Extras) -> Self {
        let mut input = Self {
            parser,
            grammar: Grammar::of(parser),
            tokens,
            lexemes: Vec::with_capacity(tokens.len() + 8),
            attributes: StatementAttributes::default(),
            starts: Vec::with_capacity(tokens.len() + 2),
            outlooks: vec![0; tokens.len() + 1],
            distinct_outlooks: IndexSet::default(),
        };
        let mut attributes_at = None;
        if extras == Extras::Statement {
            if let [open, name, close, colon, ..] = tokens
                && [&*open.text, &close.text, &colon.text] == ["[", "]", ":"]
                && !is_punctuation(&name.text)
            {
                input.push(LABEL, 0, 4, Meaning::Label);
            }
            if let Some((at, Ok(attributes))) = StatementAttributes::trailing(parser, tokens) {
                (attributes_at, input.attributes) = (Some(at), attributes);
            }
        }
        input.starts.push(0);
        for at in 0..tokens.len() {
            if attributes_at == Some(at) {
                input.push(ATTRIBUTES, at, tokens.len(), Meaning::Attributes);
            }
            input.scan(at, extras == Extras::Holes);
            input.starts.push(input.lexemes.len() as u32);
        }
        input.starts.push(input.lexemes.len() as u32);
        input.number_outlooks();
        input
    }

    /// The first number that is past [`DIGIT_LIMIT`].
    pub(super) fn overlong_number(&self) -> Option<&Token> {
        use LiteralType::{Fraction, Natural, Negative};
        let numbers = self.lexemes.iter().filter(|lexeme| {
            matches!(lexeme.meaning, Meaning::Count | Meaning::Literal(Natural | Negative | Fraction, _))
        });
        numbers.map(|lexeme| &self.tokens[lexeme.start as usize]).find(|token| token.text.len() > DIGIT_LIMIT)
    }

    /// The indices in `lexemes` of those that start at a position.
    pub(super) fn indices(&self, position: u32) -> std::ops::Range<u32> {
        self.starts[position as usize]..self.starts[position as usize + 1]
    }

    pub(crate) fn at(&self, position: u32) -> &[Lexeme] {
        let indices = self.indices(position);
        &self.lexemes[indices.start as usize..indices.end as usize]
    }

    pub(super) fn can_begin(&self, nonterminal: Nonterminal, position: u32) -> bool {
        has_bit(&self.distinct_outlooks[self.outlook(position) as usize].begins, nonterminal)
    }

    /// A number that a position shares with those where the same phrases can end and begin.
    pub(super) fn outlook(&self, position: u32) -> u32 {
        self.outlooks[position as usize]
    }

    fn number_outlooks(&mut self) {
        for position in (0..=self.tokens.len()).rev() {
            let mut outlook = Outlook::default();
            // Any kind can be put in parentheses, so what is inside them tells which this is.
            if self.tokens.get(position).is_some_and(|token| &*token.text == "(") {
                let inside = &self.distinct_outlooks[self.outlooks[position + 1] as usize];
                outlook.begins.clone_from(&inside.begins);
            }
            outlook.begins.resize(self.grammar.begun_by(LABEL).len(), 0);
            for &Lexeme { terminal, .. } in self.at(position as u32) {
                for (bits, more) in outlook.begins.iter_mut().zip(self.grammar.begun_by(terminal)) {
                    *bits |= more;
                }
                outlook.continuations.extend(self.grammar.continuation(terminal));
            }
            self.outlooks[position] = self.distinct_outlooks.insert_full(outlook).0 as u32;
        }
    }

    fn push(&mut self, terminal: TerminalId, start: usize, end: usize, meaning: Meaning) {
        self.lexemes.push(Lexeme { terminal, start: start as u32, end: end as u32, meaning });
    }

    /// Adds the lexemes that start at a token.
    fn scan(&mut self, at: usize, holes: bool) {
        let (tokens, signature) = (self.tokens, self.parser.signature);
        let (text, sorts) = (&*tokens[at].text, &signature.sorts);
        if let Some(&word) = self.grammar.words.get(text) {
            self.push(word, at, at + 1, Meaning::Word);
        }
        let is_hole = |name: &str| holes && matches!(name, "?" | "_");
        if is_hole(text) {
            for kind in sorts.kinds() {
                self.push(Class::Atom.of(kind), at, at + 1, Meaning::Hole(sorts.error_sort(kind)));
            }
        }
        for (length, sort, end) in variables_at(self.parser, tokens, at) {
            let meaning = if is_hole(&text[..length]) {
                Meaning::Hole(sort)
            } else {
                Meaning::Variable(length as u32, sort)
            };
            self.push(Class::Atom.of(sorts.kind(sort)), at, end, meaning);
        }
        if let Some(literal) = LiteralType::of(text) {
            for symbol in literal.symbols(signature) {
                let kind = signature.symbol(symbol).range;
                self.push(Class::Atom.of(kind), at, at + 1, Meaning::Literal(literal, symbol));
            }
        }
        if let Some((name, count)) = text.rsplit_once('^')
            && is_count(count)
            && let Some(&tower) = self.grammar.iterated.get(name)
        {
            self.push(tower, at, at + 1, Meaning::Count);
        }
        self.scan_sorts(at);
    }

    /// Adds the sorts that start at a token, where one may stand: after `:` or `::`, and in `(t).Sort`.
    fn scan_sorts(&mut self, at: usize) {
        let (tokens, sorts) = (self.tokens, &self.parser.signature.sorts);
        let (text, before) = (&*tokens[at].text, at.checked_sub(1).map(|before| &*tokens[before].text));
        if matches!(before, Some(":" | "::")) {
            let named = sorts_at(sorts, text, tokens, at + 1).into_iter();
            for (sort, end) in named.filter(|&(sort, _)| !sorts.is_error(sort)) {
                self.push(Class::Sort.of(sorts.kind(sort)), at, end, Meaning::Sort(sort));
            }
        }
        if let (Some(")"), Some(rest)) = (before, text.strip_prefix('.')) {
            for (sort, end) in sorts_at(sorts, rest, tokens, at + 1) {
                self.push(Class::Qualifier.of(sorts.kind(sort)), at, end, Meaning::Word);
            }
        }
    }
}
