//! The class of each word, by what it means where it stands: `from` may be a keyword here and an operator there.

use super::analysis::{Document, span_of};
use super::index::{Meaning, Occurrence};
use super::places::Range;
use crate::base::Span;
use crate::mixfix::STATEMENT_ATTRIBUTES;
use crate::mixfix::literal::LiteralType;
use crate::modules::Namespace;
use crate::syntax::{is_command_keyword, is_keyword, is_punctuation, operator_attributes};

/// The keywords that open no phrase.
const INNER_KEYWORDS: &[&str] = &[
    "is", "from", "to", "term", "expr", "using", "@", "in", "if", "such", "that", "s.t.", "set", "on", "off",
    "=", "=>", ":=", "/\\", "<=?", "=>1", "=>+", "=>*", "=>!", "->", "~>",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WordClass {
    Keyword,
    Comment,
    Module,
    View,
    Parameter,
    Sort,
    Constructor,
    Operator,
    Variable,
    Label,
    Strategy,
    Number,
    /// A quoted identifier and a path too.
    String,
}

/// It lies within one line, and overlaps no other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Highlight {
    pub(crate) range: Range,
    pub(crate) class: WordClass,
    pub(crate) is_declaration: bool,
}

impl Document<'_> {
    /// In the order of the text.
    pub(crate) fn highlights(self) -> Vec<Highlight> {
        let (text, mut classed) = (self.text(), Vec::new());
        let written = |span: Span| &text[span.start as usize..span.end as usize];
        for occurrence in self.occurrences() {
            let Some(class) = class_of(occurrence, written(occurrence.span)) else { continue };
            let words = occurrence.words.iter().filter(|&&word| !is_punctuation(written(word)));
            classed.extend(words.map(|&word| (word, class, occurrence.is_declaration)));
        }
        // An `eof` after this ends the file, and leaves the rest of it unread, as a comment is.
        let last_item =
            self.entries().filter_map(|(_, item)| span_of(item?)).last().map_or(0, |span| span.end);
        let mut gap = Span { file: self.file, start: 0, end: 0 };
        for token in self.tokens() {
            classed.extend(comment_in(Span { end: token.span.start, ..gap }, text));
            classed.extend(class_by_spelling(&token.text).map(|class| (token.span, class, false)));
            gap.start = token.span.end;
            if &*token.text == "eof" && token.span.start >= last_item {
                let rest = Span { end: text.len() as u32, ..gap };
                classed.push((
                    Span { start: rest.end - written(rest).trim_start().len() as u32, ..rest },
                    WordClass::Comment,
                    false,
                ));
                gap.start = rest.end;
                break;
            }
        }
        classed.extend(comment_in(Span { end: text.len() as u32, ..gap }, text));
        // The sort is stable, so what a word means wins over how it is spelled.
        classed.sort_by_key(|(span, ..)| span.start);
        let (mut highlights, mut covered) = (Vec::new(), 0);
        for (span, class, is_declaration) in classed {
            if span.start < covered {
                continue;
            }
            covered = span.end;
            let mut start = span.start;
            for line in written(span).split('\n') {
                let range = self.range(Span { start, end: start + line.len() as u32, ..span });
                highlights.extend((!line.is_empty()).then_some(Highlight { range, class, is_declaration }));
                start += line.len() as u32 + 1;
            }
        }
        highlights
    }
}

fn class_of(occurrence: &Occurrence, written: &str) -> Option<WordClass> {
    Some(match &occurrence.meaning {
        Meaning::Operator { .. } if written == "0" => WordClass::Number,
        Meaning::Operator { symbols, overload } => {
            let symbol = symbols.first().zip(occurrence.vocabulary.as_ref());
            let declarations = symbol.map(|(&id, it)| &it.scope.signature().symbol(id).declarations);
            let is_constructor = declarations.is_some_and(|all| all[overload.unwrap_or(0)].ctor);
            if is_constructor { WordClass::Constructor } else { WordClass::Operator }
        }
        Meaning::Sort(_) => WordClass::Sort,
        Meaning::Variable(_) => WordClass::Variable,
        Meaning::Block(Namespace::Module, _) => WordClass::Module,
        Meaning::Block(Namespace::View, _) => WordClass::View,
        Meaning::Parameter(_) => WordClass::Parameter,
        Meaning::Label(_) => WordClass::Label,
        Meaning::Strategy(_) => WordClass::Strategy,
        Meaning::Keyword => WordClass::Keyword,
        Meaning::File(_) => WordClass::String,
        Meaning::Literal | Meaning::Parentheses => return None,
    })
}

fn class_by_spelling(word: &str) -> Option<WordClass> {
    let is_attribute = || STATEMENT_ATTRIBUTES.contains(&word) || operator_attributes().any(|it| it == word);
    match LiteralType::of(word) {
        Some(LiteralType::String | LiteralType::Qid) => Some(WordClass::String),
        Some(_) => Some(WordClass::Number),
        None if word == "0" => Some(WordClass::Number),
        None => {
            (is_keyword(word) || is_command_keyword(word) || INNER_KEYWORDS.contains(&word) || is_attribute())
                .then_some(WordClass::Keyword)
        }
    }
}

/// Between two tokens there is nothing but space and comments, and the odd character that the lexer ignores.
fn comment_in(gap: Span, text: &str) -> Option<(Span, WordClass, bool)> {
    let between = &text[gap.start as usize..gap.end as usize];
    let (start, end) = (between.find(['*', '-'])? as u32, between.trim_end().len() as u32);
    Some((Span { start: gap.start + start, end: gap.start + end, ..gap }, WordClass::Comment, false))
}
