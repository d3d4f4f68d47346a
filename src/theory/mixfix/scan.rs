//! Finds every terminal that can start at each token.
//!
//! One token may be a word, a variable and a number at once, and a sort such as `Map{K,V}` takes several
//! tokens, so lexemes overlap. The grammar decides among them.

use indexmap::IndexSet;
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::attributes::Attributes;
use super::grammar::{ATTRIBUTES, Class, Grammar, LABEL, Nonterminal, Terminal, has_bit};
use super::{Parser, literal};
use crate::syntax::{Token, is_punctuation};
use crate::theory::{Role, Signature, SortId, Sorts, SymbolId};

/// More than any real name of a sort takes.
const LONGEST_SORT: usize = 256;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LiteralType {
    Natural,
    Negative,
    Fraction,
    Float,
    String,
    Qid,
}

impl LiteralType {
    pub(super) fn of(text: &str) -> Option<Self> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        match text.bytes().next()? {
            b'\'' => Some(Self::Qid),
            b'"' => literal::parse_string(text.as_bytes()).map(|_| Self::String),
            _ if is_digits(unsigned) => {
                let number = if unsigned == text { Self::Natural } else { Self::Negative };
                unsigned.bytes().any(|digit| digit != b'0').then_some(number)
            }
            b'0'..=b'9' | b'-' | b'+' | b'.' | b'I' => match unsigned.split_once('/') {
                Some((above, below)) => (is_digits(above) && is_count(below)).then_some(Self::Fraction),
                None => literal::parse_float(text).map(|_| Self::Float),
            },
            _ => None,
        }
    }

    /// The symbols that top this type of literal in a module: one for each kind that has the type.
    pub(super) fn symbols(self, signature: &Signature) -> SmallVec<[SymbolId; 2]> {
        let (known, copies) = (&signature.known, signature.number_copies());
        let naturals = known.zero.and(known.successor);
        match self {
            Self::Natural => naturals.into_iter().chain(copies.map(|copy| copy.successor)).collect(),
            Self::Negative => {
                naturals.and(known.minus).into_iter().chain(copies.filter_map(|copy| copy.minus)).collect()
            }
            Self::Fraction => naturals.and(known.minus).and(known.fraction).into_iter().collect(),
            Self::Float => known.floats.into_iter().collect(),
            Self::String => signature.texts(Role::Strings).into(),
            Self::Qid => signature.texts(Role::Qids).into(),
        }
    }
}

/// Whether the text is a positive number with no leading zero.
fn is_count(text: &str) -> bool {
    !text.is_empty() && !text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of digits that the scanner has accepted, after an optional minus sign.
pub(super) fn integer(text: &str) -> BigInt {
    match text.strip_prefix('-') {
        Some(digits) => -BigInt::from(natural(digits)),
        None => natural(text).into(),
    }
}

/// Converts by halves, since digit by digit takes quadratic time.
pub(super) fn natural(digits: &str) -> BigUint {
    if digits.len() <= 2000 {
        return digits.parse().unwrap_or_default();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    natural(high) * BigUint::from(10u8).pow(low.len() as u32) + natural(low)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme {
    pub(super) terminal: Terminal,
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) meaning: Meaning,
}

/// What a run of tokens may hold besides terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extras {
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
pub(super) struct Input<'a> {
    pub(super) parser: Parser<'a>,
    pub(super) grammar: &'a Grammar,
    pub(super) tokens: &'a [Token],
    pub(super) lexemes: Vec<Lexeme>,
    pub(super) attributes: Attributes,
    /// Where in `lexemes` those of each position start.
    starts: Vec<u32>,
    /// For each position, an index into `distinct_outlooks`.
    outlooks: Vec<u32>,
    distinct_outlooks: IndexSet<Outlook, FxBuildHasher>,
}

impl<'a> Input<'a> {
    pub(super) fn new(parser: Parser<'a>, tokens: &'a [Token], extras: Extras) -> Self {
        let mut input = Self {
            parser,
            grammar: Grammar::of(parser.signature),
            tokens,
            lexemes: Vec::with_capacity(tokens.len() + 8),
            attributes: Attributes::default(),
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
            if let Some((at, Ok(attributes))) = Attributes::trailing(parser, tokens) {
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

    pub(super) fn at(&self, position: u32) -> &[Lexeme] {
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
                outlook
                    .begins
                    .clone_from(&self.distinct_outlooks[self.outlooks[position + 1] as usize].begins);
            }
            outlook.begins.resize(self.grammar.begun_by(LABEL).len(), 0);
            for &Lexeme { terminal, .. } in self.at(position as u32) {
                outlook
                    .begins
                    .iter_mut()
                    .zip(self.grammar.begun_by(terminal))
                    .for_each(|(bits, more)| *bits |= more);
                outlook.continuations.extend(self.grammar.continuation(terminal));
            }
            self.outlooks[position] = self.distinct_outlooks.insert_full(outlook).0 as u32;
        }
    }

    fn push(&mut self, terminal: Terminal, start: usize, end: usize, meaning: Meaning) {
        self.lexemes.push(Lexeme { terminal, start: start as u32, end: end as u32, meaning });
    }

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
            && let Some(&tower) = self.grammar.towers.get(name)
        {
            self.push(tower, at, at + 1, Meaning::Count);
        }
        let before = at.checked_sub(1).map(|before| &*tokens[before].text);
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

/// The variables that start at a token: the length of the name, the sort, and the position after.
pub(super) fn variables_at(
    parser: Parser,
    tokens: &[Token],
    at: usize,
) -> SmallVec<[(usize, SortId, usize); 2]> {
    let text = &*tokens[at].text;
    let mut found = SmallVec::new();
    found.extend(parser.variables.get(text).map(|&sort| (text.len(), sort, at + 1)));
    if let Some((name, sort)) = text.rsplit_once(':')
        && !name.is_empty()
        && !name.starts_with(['\'', '"'])
        && (!sort.is_empty() || tokens.get(at + 1).is_some_and(|next| &*next.text == "["))
    {
        let sorts = sorts_at(&parser.signature.sorts, sort, tokens, at + 1);
        found.extend(sorts.into_iter().map(|(sort, end)| (name.len(), sort, end)));
    }
    found
}

/// The sorts and kinds whose names start with `head` and go on at token `next`, each with the position after
/// it. There are two in `List{Nat}` if `List` is a sort too.
fn sorts_at(sorts: &Sorts, head: &str, tokens: &[Token], next: usize) -> SmallVec<[(SortId, usize); 2]> {
    let (head, next) = match (head, tokens.get(next)) {
        ("", Some(token)) => (&*token.text, next + 1),
        _ => (head, next),
    };
    if head == "[" {
        return kind_at(sorts, tokens, next).into_iter().collect();
    }
    let find = |(name, end): (String, usize)| Some((sorts.find(&name)?, end));
    spellings(head, tokens, next).filter_map(find).collect()
}

/// `head`, and then `head` with each further group in braces that follows it.
pub(super) fn spellings(head: &str, tokens: &[Token], next: usize) -> impl Iterator<Item = (String, usize)> {
    let tokens = &tokens[..tokens.len().min(next + LONGEST_SORT)];
    std::iter::successors(Some((head.replace('`', ""), next)), move |(name, next)| {
        let (mut name, mut depth) = (name.clone(), 0);
        for (at, token) in tokens.iter().enumerate().skip(*next) {
            depth += i32::from(&*token.text == "{") - i32::from(&*token.text == "}");
            name.extend(token.text.split('`'));
            if depth <= 0 {
                return (at > *next).then_some((name, at + 1));
            }
        }
        None
    })
}

/// Reads the rest of `[A, B]`, from the token after the bracket.
fn kind_at(sorts: &Sorts, tokens: &[Token], mut next: usize) -> Option<(SortId, usize)> {
    let mut kind = None;
    loop {
        let (name, end) = spellings(&tokens.get(next)?.text, tokens, next + 1).last()?;
        let named = sorts.kind(sorts.find(&name)?);
        if *kind.get_or_insert(named) != named {
            return None;
        }
        match &*tokens.get(end)?.text {
            "," => next = end + 1,
            "]" => return Some((sorts.error_sort(named), end + 1)),
            _ => return None,
        }
    }
}
