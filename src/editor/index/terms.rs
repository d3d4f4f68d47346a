//! The terms of statements and commands, and what can be made of those that do not parse.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::{Indexer, Meaning};
use crate::base::Span;
use crate::editor::outline::label_of;
use crate::mixfix::literal::LiteralType;
use crate::mixfix::{PhraseForm, StrategyWord, WrittenPhrase, WrittenTerm, WrittenTop};
use crate::modules::Namespace;
use crate::syntax::{Command, CommandKind, Token, is_punctuation};
use crate::theory::SortId;

/// The words at which a phrase with no parse is cut into terms, the loosest first.
const SEPARATORS: [&[&str]; 3] = [
    &["=", "=>", ":=", "/\\", "<=?", "=>1", "=>+", "=>*", "=>!", "=>#", "such", "that", "s.t.", "using"],
    &["if"],
    &[","],
];

/// Each level of cutting parses the tokens again.
const MOST_LEVELS: usize = 12;

/// Where each variable such as `N:Nat` is first written in a phrase.
pub(super) type InlineVariables = FxHashMap<(Arc<str>, Option<SortId>), Span>;

impl Indexer<'_> {
    pub(super) fn command(&mut self, Command { kind, module, body, .. }: &Command) {
        module.iter().for_each(|module| self.module_expression(module));
        let form = match (kind, &body[..]) {
            (CommandKind::Show, [what, name]) if &*what.text == "view" => {
                return self.block(Namespace::View, name);
            }
            (CommandKind::Show | CommandKind::ShowPath { .. } | CommandKind::ShowSearchGraph, _) => return,
            (CommandKind::Search { .. }, _) => PhraseForm::Search,
            (CommandKind::Match { .. }, _) => PhraseForm::Match,
            (CommandKind::StrategyRewrite { .. }, _) => PhraseForm::StrategyCommand,
            _ => PhraseForm::Term(None),
        };
        self.vocabulary =
            self.vocabulary_of(module.as_ref().unwrap_or(&self.analysis.entries[self.entry].current));
        self.phrase(form, body);
    }

    /// The tokens between a statement's keyword and its period.
    pub(super) fn statement(&mut self, form: PhraseForm, tokens: &[Token]) {
        let text = |at: usize| tokens.get(at).map_or("", |token| &token.text);
        let has_label = [text(0), text(2), text(3)] == ["[", "]", ":"];
        let (first, mut inline) = (self.occurrences.len(), InlineVariables::default());
        let is_parsed = self.parse(form, tokens, &mut inline);
        if !is_parsed {
            self.pieces(&tokens[if has_label { 4 } else { 0 }..], &mut inline);
        }
        // Before the terms may come a label, and after them attributes: `[label deposit print N]`.
        let unread = self.unread(first, tokens);
        let label = label_of(tokens).map(|label| label.span);
        for at in unread {
            if label == Some(tokens[at].span) {
                self.name(tokens[at].span, Meaning::Label(tokens[at].text.clone())).is_declaration = true;
            } else if !(has_label && at < 4) {
                self.word(&tokens[at], !is_parsed, &mut inline);
            }
        }
    }

    pub(super) fn phrase(&mut self, form: PhraseForm, tokens: &[Token]) {
        let (first, mut inline) = (self.occurrences.len(), InlineVariables::default());
        if !self.parse(form, tokens, &mut inline) {
            self.pieces(tokens, &mut inline);
            self.unread(first, tokens).into_iter().for_each(|at| self.word(&tokens[at], true, &mut inline));
        }
    }

    /// The tokens, by number, that no occurrence from `first` on accounts for.
    pub(super) fn unread(&self, first: usize, tokens: &[Token]) -> Vec<usize> {
        let mut read = FxHashSet::default();
        for word in self.occurrences[first..].iter().flat_map(|occurrence| &occurrence.words) {
            let from = tokens.partition_point(|token| token.span.end <= word.start);
            read.extend((from..tokens.len()).take_while(|&at| tokens[at].span.start < word.end));
        }
        (0..tokens.len()).filter(|at| !read.contains(at)).collect()
    }

    /// Adds all that is in the tokens, if they parse.
    fn parse(&mut self, form: PhraseForm, tokens: &[Token], inline: &mut InlineVariables) -> bool {
        let parsed = self.vocabulary.as_ref().and_then(|vocabulary| match (form, &vocabulary.scope) {
            (
                PhraseForm::Strategy | PhraseForm::StrategyDefinition { .. } | PhraseForm::StrategyCommand,
                scope,
            ) => scope.parser().with_strategies(scope.strategies()).written(form, tokens),
            (_, scope) => scope.parser().written(form, tokens),
        });
        let Some(WrittenPhrase { terms, sorts, strategy_words }) = parsed else { return false };
        for (span, word) in strategy_words {
            self.name(
                span,
                match word {
                    StrategyWord::Label => Meaning::Label(self.analysis.texts.sources.text(span).into()),
                    StrategyWord::Call(number) => Meaning::Strategy(smallvec![number]),
                    StrategyWord::Keyword => Meaning::Keyword,
                },
            );
        }
        sorts.into_iter().for_each(|span| self.sort_in_term(span));
        for WrittenTerm { span, words, top, sort } in terms {
            let meaning = match top {
                WrittenTop::Operator(symbol, overload) => {
                    Meaning::Operator { symbols: smallvec![symbol], overload }
                }
                WrittenTop::Literal => Meaning::Literal,
                WrittenTop::Parentheses => Meaning::Parentheses,
                WrittenTop::Variable(length) => {
                    self.variable(span, length, Some(sort), inline);
                    continue;
                }
            };
            let occurrence = self.name(span, meaning);
            (occurrence.words, occurrence.sort) = (words, Some(sort));
        }
        true
    }

    /// Parses the parts of a phrase that has no parse as a whole: its sides, its conditions, its calls.
    pub(super) fn pieces(&mut self, tokens: &[Token], inline: &mut InlineVariables) {
        self.pieces_within(tokens, MOST_LEVELS, inline);
    }

    fn pieces_within(&mut self, tokens: &[Token], levels: usize, inline: &mut InlineVariables) {
        // One word by itself may be any of several constants.
        if levels == 0 || tokens.len() < 2 || self.parse(PhraseForm::Term(None), tokens, inline) {
            return;
        }
        let mut depth = 0_usize;
        let depths: Vec<usize> = (tokens.iter())
            .map(|token| {
                let outer = depth.saturating_sub(usize::from(&*token.text == ")"));
                depth = outer + usize::from(&*token.text == "(");
                outer
            })
            .collect();
        let outermost = |words: &[&str]| -> Vec<usize> {
            (0..tokens.len()).filter(|&at| depths[at] == 0 && words.contains(&&*tokens[at].text)).collect()
        };
        if let Some(cuts) = SEPARATORS.into_iter().map(outermost).find(|cuts| !cuts.is_empty()) {
            let starts = std::iter::once(0).chain(cuts.iter().map(|cut| cut + 1));
            for (start, end) in starts.zip(cuts.iter().copied().chain([tokens.len()])) {
                self.pieces_within(&tokens[start..end], levels - 1, inline);
            }
            return;
        }
        for open in outermost(&["("]) {
            let close = (open + 1..tokens.len()).find(|&at| depths[at] == 0);
            let call = close.filter(|_| open > 0).map(|close| &tokens[open - 1..=close]);
            let is_call = |call: &&[Token]| call.len() < tokens.len() && !is_punctuation(&call[0].text);
            if !call.filter(is_call).is_some_and(|call| self.parse(PhraseForm::Term(None), call, inline)) {
                self.pieces_within(&tokens[open + 1..close.unwrap_or(tokens.len())], levels - 1, inline);
            }
        }
    }

    /// One word, by its spelling alone.
    pub(super) fn word(&mut self, token: &Token, may_be_operator: bool, inline: &mut InlineVariables) {
        let Some(vocabulary) = self.vocabulary.clone() else { return };
        let (text, parser) = (&*token.text, vocabulary.scope.parser());
        let with_sort =
            text.rsplit_once(':').and_then(|(name, sort)| Some((name, parser.signature.sorts.find(sort)?)));
        let is_separator = SEPARATORS[0].contains(&text);
        if let Some((name, sort)) = parser.variables.get(text).map(|&sort| (text, sort)).or(with_sort) {
            self.variable(token.span, name.len() as u32, Some(sort), inline);
        } else if LiteralType::of(text).is_some() {
            self.name(token.span, Meaning::Literal);
        } else if may_be_operator && !is_separator {
            let (symbols, strategies) =
                (vocabulary.spelled_with(text), self.strategies(|it| *it.name == *text));
            if !symbols.is_empty() {
                self.name(token.span, Meaning::Operator { symbols: symbols.into(), overload: None });
            } else if !strategies.is_empty() {
                self.name(token.span, Meaning::Strategy(strategies));
            } else if vocabulary.scope.strategies().labels.contains(&token.text) {
                self.name(token.span, Meaning::Label(token.text.clone()));
            }
        }
    }

    /// A variable whose name is the first `length` bytes. Any more are a colon and its sort.
    fn variable(&mut self, span: Span, length: u32, sort: Option<SortId>, inline: &mut InlineVariables) {
        let word = Span { end: span.end.min(span.start + length), ..span };
        let source = &self.analysis.texts.sources.get(span.file).text;
        let name = source.get(word.start as usize..word.end as usize).unwrap_or_default();
        let scope = self.vocabulary.as_ref().map(|vocabulary| &vocabulary.scope);
        // With `var N : Nat`, the variables `N` and `N:Nat` are one.
        let declared = scope.filter(|scope| scope.parser().variables.get(name).copied() == sort);
        let declared = declared.and_then(|scope| scope.variable_declaration(name));
        let place = declared.unwrap_or_else(|| *inline.entry((name.into(), sort)).or_insert(word));
        let occurrence = self.name(word, Meaning::Variable(Some(place)));
        (occurrence.span, occurrence.sort, occurrence.is_declaration) = (span, sort, place == word);
        if word.end + 1 < span.end {
            self.sort_in_term(Span { start: word.end + 1, ..span });
        }
    }

    /// A sort, or a kind by its first sort. It may be several tokens, as `Map{K, V}` is.
    fn sort_in_term(&mut self, span: Span) {
        let source = &self.analysis.texts.sources.get(span.file).text;
        let written = source.get(span.start as usize..span.end as usize).unwrap_or_default();
        let mut name: String =
            written.chars().filter(|&it| !it.is_whitespace() && !"`[]".contains(it)).collect();
        if !name.contains('{') {
            name.truncate(name.find(',').unwrap_or(name.len()));
        }
        self.name(span, Meaning::Sort(name.into()));
    }
}
