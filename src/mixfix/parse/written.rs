//! Where each subterm of a phrase is written, which operator it applies and which sort it has.
//!
//! An [`Expr`](crate::theory::Expr) is in canonical form and knows no place, so an editor reads the derivation instead.

use std::ops::Range;

use smallvec::SmallVec;

use super::chart::{Chart, ChartMode, Child, ItemId};
use super::forest::Forest;
use super::reading::literal_term;
use super::scan::{Extras, Lexeme, Meaning, ScannedInput};
use crate::base::Span;
use crate::mixfix::Parser;
use crate::mixfix::grammar::{Construct, Nonterminal, Rule, RuleAction, StrategyAction};
use crate::mixfix::literal::natural;
use crate::syntax::Token;
use crate::syntax::ast::StatementKeyword;
use crate::theory::{KindId, Signature, SortId, SymbolId};

/// What some tokens are meant to be.
#[derive(Clone, Copy)]
pub(crate) enum PhraseForm {
    /// Of this kind, or of any.
    Term(Option<KindId>),
    Statement(StatementKeyword),
    Search,
    Match,
    /// These need [`Parser::with_strategies`].
    Strategy,
    StrategyDefinition {
        is_conditional: bool,
    },
    StrategyCommand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WrittenTop {
    /// With the declaration that gives the term its sort, if it has a sort.
    Operator(SymbolId, Option<usize>),
    /// Its name is this many bytes. Any more are a colon and its sort.
    Variable(u32),
    Literal,
    Parentheses,
}

#[derive(Debug)]
pub(crate) struct WrittenTerm {
    pub(crate) span: Span,
    /// The tokens that are its own and not those of its arguments: `if`, `then`, `else` and `fi`.
    pub(crate) words: SmallVec<[Span; 2]>,
    pub(crate) top: WrittenTop,
    /// The least that declarations give it. Memberships may give a lower one when it runs.
    pub(crate) sort: SortId,
}

#[derive(Debug, Default)]
pub(crate) struct WrittenPhrase {
    /// Each after its arguments.
    pub(crate) terms: Vec<WrittenTerm>,
    /// The names of sorts in `t : Sort`, `t :: Sort` and `(t).Sort`.
    pub(crate) sorts: Vec<Span>,
    /// The words of strategy expressions, outside their terms.
    pub(crate) strategy_words: Vec<(Span, StrategyWord)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StrategyWord {
    Label,
    /// The name of the strategy whose declaration has this number.
    Call(usize),
    Keyword,
}

impl Parser<'_> {
    /// The parts of the reading that Maude takes, if the tokens parse.
    pub(crate) fn written(&self, form: PhraseForm, tokens: &[Token]) -> Option<WrittenPhrase> {
        let has_extras = matches!(form, PhraseForm::Statement(_) | PhraseForm::StrategyDefinition { .. });
        let input =
            ScannedInput::new(*self, tokens, if has_extras { Extras::Statement } else { Extras::None });
        let phrase = |construct| input.grammar.phrase(construct);
        let only = |root: Nonterminal| root..root + 1;
        let roots = match form {
            _ if tokens.is_empty() || input.overlong_number().is_some() => return None,
            PhraseForm::Term(kind) => kind.map_or(0..input.grammar.kinds, |kind| only(kind.0)),
            PhraseForm::Statement(keyword) => only(input.grammar.statement(keyword)),
            PhraseForm::Search => only(phrase(Construct::Search)),
            PhraseForm::Match => only(phrase(Construct::Match)),
            PhraseForm::Strategy => only(phrase(Construct::Strategy)),
            PhraseForm::StrategyDefinition { is_conditional: false } => only(phrase(Construct::Definition)),
            PhraseForm::StrategyDefinition { is_conditional: true } => {
                only(phrase(Construct::ConditionalDefinition))
            }
            PhraseForm::StrategyCommand => only(phrase(Construct::StrategyCommand)),
        };
        let derive = |roots: Range<Nonterminal>, mode| {
            let (chart, whole) = Chart::parse(&input, roots, mode).ok()?;
            let mut forest = Forest::new(chart, whole);
            Some((DerivationReader::read(&mut forest), forest.forks.is_empty()))
        };
        let (phrase, is_the_only_one) = derive(roots.clone(), ChartMode::Quick)?;
        // Only a chart made in order tells Maude's choice among several readings.
        let chosen = if is_the_only_one { None } else { derive(roots, ChartMode::InOrder) };
        Some(chosen.map_or(phrase, |(phrase, _)| phrase))
    }
}

enum PendingPart {
    Read(Child),
    /// The end of a rule, with its own lexemes. The sorts of its terms start at this height.
    Finish(ItemId, SmallVec<[Lexeme; 4]>, usize),
}

/// Walks a derivation as `reading` does, with a stack of sorts in place of its stack of terms.
struct DerivationReader<'a> {
    input: &'a ScannedInput<'a>,
    phrase: WrittenPhrase,
    sorts: Vec<SortId>,
}

impl<'a> DerivationReader<'a> {
    fn read(forest: &mut Forest<'a>) -> WrittenPhrase {
        let input = forest.chart.input;
        let mut reader = Self { input, phrase: WrittenPhrase::default(), sorts: Vec::new() };
        let mut pending = vec![PendingPart::Read(Child::Item(forest.root()))];
        while let Some(part) = pending.pop() {
            match part {
                PendingPart::Read(Child::Lexeme(index)) => reader.take(input.lexemes[index as usize]),
                PendingPart::Read(Child::Item(item) | Child::Chain(item)) => {
                    let parts = forest.parts(item);
                    let own = parts.iter().rev().filter_map(|(_, part)| match part {
                        Child::Lexeme(index) => Some(input.lexemes[*index as usize]),
                        Child::Item(_) | Child::Chain(_) => None,
                    });
                    pending.push(PendingPart::Finish(item, own.collect(), reader.sorts.len()));
                    pending.extend(parts.into_iter().map(|(_, part)| PendingPart::Read(part)));
                }
                PendingPart::Finish(item, own, height) => {
                    reader.finish(forest.chart.rule(item), forest.chart.span(item), &own, height)
                }
            }
        }
        reader.phrase
    }

    fn span(&self, lexeme: Lexeme) -> Span {
        self.input.tokens[lexeme.start as usize].span.to(self.input.tokens[lexeme.end as usize - 1].span)
    }

    fn push(&mut self, term: WrittenTerm) {
        self.sorts.push(term.sort);
        self.phrase.terms.push(term);
    }

    fn take(&mut self, lexeme: Lexeme) {
        let (span, signature) = (self.span(lexeme), self.input.parser.signature);
        let (top, sort) = match lexeme.meaning {
            Meaning::Variable(length, sort) => (WrittenTop::Variable(length), sort),
            Meaning::Literal(literal, symbol) => {
                let term =
                    literal_term(literal, symbol, &self.input.tokens[lexeme.start as usize].text, signature);
                let none = || signature.sorts.error_sort(signature.symbol(symbol).range);
                (WrittenTop::Literal, term.map_or_else(none, |term| term.sort(signature)))
            }
            Meaning::Sort(_) => return self.phrase.sorts.push(span),
            _ => return,
        };
        self.push(WrittenTerm { span, words: [span].into_iter().collect(), top, sort });
    }

    fn finish(&mut self, &Rule { action, result, .. }: &Rule, span: Span, own: &[Lexeme], height: usize) {
        let (signature, grammar) = (self.input.parser.signature, self.input.grammar);
        let mut words: SmallVec<[Span; 2]> = own.iter().map(|&lexeme| self.span(lexeme)).collect();
        let symbol = match (action, own) {
            (RuleAction::Strategy(action), _) => {
                let first = match action {
                    StrategyAction::Apply(Some(_)) => StrategyWord::Label,
                    StrategyAction::Call(number) => StrategyWord::Call(number as usize),
                    _ => StrategyWord::Keyword,
                };
                let meanings = std::iter::once(first).chain(std::iter::repeat(StrategyWord::Keyword));
                return self.phrase.strategy_words.extend(words.into_iter().zip(meanings));
            }
            (RuleAction::Group, _) if result < grammar.kinds => {
                // The third is the `.Sort` of `(t).Sort`.
                self.phrase.sorts.extend(words.drain(2..).map(|span| Span { start: span.start + 1, ..span }));
                let Some(sort) = self.sorts.pop() else { return };
                return self.push(WrittenTerm { span, words, top: WrittenTop::Parentheses, sort });
            }
            (RuleAction::Apply(symbol) | RuleAction::Iter(symbol), _) => symbol,
            (RuleAction::BareObject(object, union), _) => {
                let (union, none) =
                    (signature.symbol(union), signature.symbol(object).declarations[0].domain[2]);
                self.sorts.push(union.identity.as_ref().map_or(none, |identity| identity.sort(signature)));
                object
            }
            (RuleAction::SortTest, [_, Lexeme { meaning: Meaning::Sort(sort), .. }]) => {
                words.pop();
                grammar.sort_tests[sort]
            }
            _ => return,
        };
        let arguments = self.sorts.split_off(height);
        let sort = match (action, &arguments[..]) {
            (RuleAction::Iter(_), &[base]) => {
                let count = self.input.tokens[own[0].start as usize].text.rsplit('^').next().map(natural);
                signature.sort_of_tower(symbol, &count.unwrap_or_default(), base)
            }
            _ => signature.sort_of(symbol, arguments.iter().copied()),
        };
        let top = WrittenTop::Operator(symbol, declaration_for(signature, symbol, &arguments, sort));
        self.push(WrittenTerm { span, words, top, sort });
    }
}

/// Among the subsort overloads of an operator, the narrowest that takes these arguments and gives this sort.
fn declaration_for(
    signature: &Signature,
    symbol: SymbolId,
    arguments: &[SortId],
    sort: SortId,
) -> Option<usize> {
    let (symbol, sorts) = (signature.symbol(symbol), &signature.sorts);
    let is_below =
        |lower: &[SortId], upper: &[SortId]| lower.iter().zip(upper).all(|(&a, &b)| sorts.leq(a, b));
    let takes = |domain: &[SortId]| match arguments {
        &[first, second] if symbol.axioms.comm => {
            is_below(arguments, domain) || is_below(&[second, first], domain)
        }
        _ => arguments.len() != domain.len() || is_below(arguments, domain),
    };
    let fitting =
        symbol.declarations.iter().enumerate().filter(|(_, it)| it.range == sort && takes(&it.domain));
    let narrowest = fitting.reduce(|best, next| {
        if next.1.domain != best.1.domain && is_below(&next.1.domain, &best.1.domain) { next } else { best }
    });
    narrowest.map(|(at, _)| at)
}
