//! Finds the likely cause when tokens have no parse.

use std::ops::Range;

use super::attributes::{Attributes, KEYWORDS};
use super::chart::{Chart, Child, Failure, ItemId, Mode};
use super::forest::{Forest, Misfit};
use super::grammar::{Action, Nonterminal, Phrase, SlotId, Step, is_written};
use super::misspelling::unknown_token;
use super::scan::{Extras, Input};
use super::shape::{PLACE, PREFIX_ARGUMENT, Shape, pieces};
use crate::syntax::ast::StatementKeyword;
use crate::syntax::{CURLY_QUOTES, Diagnostic, Span, is_keyword};
use crate::theory::{KindId, Symbol, SymbolId};

/// A failed parse.
struct Case<'a> {
    input: &'a Input<'a>,
    roots: Range<Nonterminal>,
    /// The first token that no parse could take, or the number of tokens.
    stuck: usize,
}

pub(super) fn explain(input: &Input, roots: Range<Nonterminal>, failure: Failure, span: Span) -> Diagnostic {
    let Failure::Stuck { position, expected } = failure else {
        return Diagnostic::error("this can be read in too many ways to choose one", span)
            .with_note("add parentheses, or give its operators `assoc`, `prec` or `gather` attributes");
    };
    if input.tokens.is_empty() {
        return Diagnostic::error("a term is missing here", span);
    }
    let case = Case { input, roots, stuck: position };
    (case.curly_quotes())
        .or_else(|| case.missing_period())
        .or_else(|| case.bad_attributes())
        .or_else(|| case.label_without_colon())
        .or_else(|| case.unknown_word())
        .or_else(|| case.unbalanced())
        .or_else(|| case.other_form())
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

pub(super) fn span_of(chart: &Chart, item: ItemId) -> Span {
    let tokens = chart.input.tokens;
    tokens[chart.start(item) as usize].span.to(tokens[chart.item(item).end as usize - 1].span)
}

impl<'a> Case<'a> {
    fn text(&self, at: usize) -> &'a str {
        self.input.tokens.get(at).map_or("", |token| &token.text)
    }

    fn error(&self, message: impl Into<String>, at: usize) -> Diagnostic {
        Diagnostic::error(message, self.input.tokens[at.min(self.input.tokens.len() - 1)].span)
    }

    fn kind(&self, kind: Nonterminal) -> String {
        let sorts = &self.input.parser.signature.sorts;
        sorts.name(sorts.error_sort(KindId(kind))).to_string()
    }

    fn symbol(&self, symbol: SymbolId) -> &'a Symbol {
        self.input.parser.signature.symbol(symbol)
    }

    fn form(&self) -> Option<StatementKeyword> {
        StatementKeyword::ALL.into_iter().find(|&form| self.input.grammar.statement(form) == self.roots.start)
    }

    fn parses_as(&self, root: Nonterminal) -> bool {
        Chart::parse(self.input, root..root + 1, Mode::Quick).is_ok()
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
        let word = self.text(self.stuck);
        is_keyword(word).then_some(())?;
        let extras = if self.form().is_some() { Extras::Statement } else { Extras::None };
        let before = Input::new(self.input.parser, &self.input.tokens[..self.stuck], extras);
        Chart::parse(&before, self.roots.clone(), Mode::Quick).ok()?;
        Some(self.period_missing_after(self.stuck - 1))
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
                && matches!(Attributes::trailing(parser, &tokens[..at]), Some((open, Ok(_))) if open <= self.stuck)
        };
        if let Some(next) = (self.stuck + 1..tokens.len()).take(64).find(is_next_statement) {
            return Some(self.period_missing_after(next - 1));
        }
        let (open, attributes) = Attributes::trailing(parser, tokens)?;
        let looks_like_one =
            KEYWORDS.contains(&self.text(open + 1)) || self.input.at(open as u32 + 1).is_empty();
        let before = Input::new(parser, &tokens[..open], Extras::Statement);
        let ends_there = looks_like_one && Chart::parse(&before, self.roots.clone(), Mode::Quick).is_ok();
        attributes.err().filter(|_| ends_there)
    }

    fn label_without_colon(&self) -> Option<Diagnostic> {
        self.form().filter(|_| self.stuck < 2 && [self.text(0), self.text(2)] == ["[", "]"])?;
        let rest = Input::new(self.input.parser, &self.input.tokens[3..], Extras::Statement);
        Chart::parse(&rest, self.roots.clone(), Mode::Quick).ok()?;
        Some(self.error(format!("a label needs a colon after it: `[{}] :`", self.text(1)), 2))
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

    /// A term that is well formed, in another kind than the one asked for.
    fn other_kind(&self) -> Option<Diagnostic> {
        let kinds = self.input.grammar.kinds;
        (self.roots.len() == 1 && self.roots.start < kinds).then_some(())?;
        let (chart, whole) = Chart::parse(self.input, 0..kinds, Mode::Quick).ok()?;
        let (found, wanted) = (self.kind(chart.rule(whole[0]).result), self.kind(self.roots.start));
        let message = format!("this term has kind `{found}`, but one of kind `{wanted}` is needed");
        Some(Diagnostic::error(message, span_of(&chart, whole[0])))
    }

    fn misfit(&self, mode: Mode) -> Option<(Forest<'a>, Misfit)> {
        let (chart, whole) = Chart::parse(self.input, self.roots.clone(), mode).ok()?;
        let mut forest = Forest::new(chart, whole).cheapest();
        let misfit = forest.first_misfit()?;
        Some((forest, misfit))
    }

    /// What messages call the operator of a rule.
    fn operator(&self, action: Action) -> String {
        match action {
            Action::Apply(symbol) | Action::Tower(symbol) => {
                format!("`{}`", self.symbol(symbol).name.replace('`', ""))
            }
            Action::SortTest => "`::`".to_owned(),
            _ => "a prefix operator".to_owned(),
        }
    }

    fn precedence_clash(&self) -> Option<Diagnostic> {
        let (forest, Misfit { outer, slot, inner }) = self.misfit(Mode::AnyPrecedence)?;
        let Step::Call(_, bound) = self.input.grammar.step(slot) else { return None };
        let (outer, argument) = (forest.chart.rule(outer), forest.chart.rule(inner));
        let (outer, name) = (self.operator(outer.action), self.operator(argument.action));
        let message =
            format!("the precedences of {name} and {outer} do not let them meet without parentheses");
        let note =
            format!("{name} has precedence {}, and {outer} takes at most {bound} here", argument.precedence);
        Some(
            Diagnostic::error(message, span_of(&forest.chart, inner))
                .with_note(note)
                .with_note("add parentheses to group the term"),
        )
    }

    fn kind_clash(&self) -> Option<Diagnostic> {
        let (mut forest, Misfit { outer, slot, inner }) = self.misfit(Mode::AnyKind)?;
        let grammar = self.input.grammar;
        let Step::Call(wanted, _) = grammar.step(slot) else { return None };
        let (rule, span) = (forest.chart.rule(outer), span_of(&forest.chart, inner));
        let (found, wanted) = (self.kind(forest.chart.rule(inner).result), self.kind(wanted));
        let is_call = |&slot: &SlotId| matches!(grammar.step(slot), Step::Call(..));
        let place = match rule.action {
            Action::Pair | Action::Arrow(_) if rule.result != grammar.phrase(Phrase::Membership) => {
                let parts = forest.parts(outer);
                let [(_, Child::Item(right)), _, (_, Child::Item(left))] = parts[..] else { return None };
                let [left_kind, right_kind] =
                    [left, right].map(|side| self.kind(forest.chart.rule(side).result));
                let message = format!(
                    "the left side has kind `{left_kind}`, but the right side has kind `{right_kind}`"
                );
                return Some(Diagnostic::error(message, span_of(&forest.chart, right)));
            }
            Action::Pair | Action::SortTest | Action::Group => "the sort after it".to_owned(),
            Action::Holds => "a condition without `=`, `:=` or `:`".to_owned(),
            Action::Apply(_) | Action::Tower(_) => {
                format!(
                    "argument {} of {}",
                    (rule.start..=slot).filter(is_call).count(),
                    self.operator(rule.action)
                )
            }
            _ => "this operator".to_owned(),
        };
        let error = Diagnostic::error(
            format!("this term has kind `{found}`, but {place} needs kind `{wanted}`"),
            span,
        );
        Some(match rule.action {
            Action::Apply(symbol) => self.with_declarations(error, &self.symbol(symbol).name),
            _ => error,
        })
    }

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

    /// A prefix operator around the stuck token, or just before it, with a number of arguments that it never takes.
    fn wrong_count(&self) -> Option<Diagnostic> {
        // Each suspect is its first token, its number of arguments, and its last token.
        let mut suspects = Vec::new();
        if self.stuck > 0 && self.text(self.stuck) != "(" {
            suspects.push((self.stuck - 1, 0, self.stuck - 1));
        }
        let mut open: Vec<(usize, usize)> = Vec::new();
        for at in 0..self.input.tokens.len() {
            match (self.text(at), open.last_mut()) {
                ("(" | "[" | "{", _) => open.push((at, 1)),
                (",", Some((_, count))) => *count += 1,
                (")" | "]" | "}", Some(&mut (start, count))) => {
                    open.pop();
                    if self.text(start) == "(" && start > 0 && (start..=at).contains(&self.stuck) {
                        suspects.push((start - 1, if at == start + 1 { 0 } else { count }, at));
                    }
                }
                _ => {}
            }
        }
        suspects.into_iter().take(4).find_map(|(at, given, end)| self.count_error(at, given, end))
    }

    fn count_error(&self, at: usize, given: usize, end: usize) -> Option<Diagnostic> {
        let (name, tokens) = (self.text(at), self.input.tokens);
        let span = tokens[at].span.to(tokens[end].span);
        if given == 0 && end > at && self.named(name).any(|symbol| symbol.arity() == 0) {
            return Some(Diagnostic::error(format!("the constant `{name}` takes no parentheses"), span));
        }
        let signature = self.input.parser.signature;
        // The least precedence of an operator that puts commas inside an argument.
        let commas = |symbol: &Symbol| {
            let inner = signature.symbols().filter(|(_, inner)| symbol.domain.contains(&inner.range));
            let shapes = inner.filter_map(|(_, inner)| Shape::of(inner, signature));
            shapes.filter(|shape| shape.pieces.starts_with(&[PLACE, ","])).map(|shape| shape.precedence).min()
        };
        let commas = self.named(name).filter(|symbol| symbol.arity() < given).filter_map(commas).min();
        let fits = |symbol: &Symbol| symbol.arity() == given || (symbol.axioms.assoc && given > 2);
        let is_mixfix_word = signature
            .symbols()
            .any(|(_, symbol)| *symbol.name != *name && pieces(&symbol.name).contains(&name));
        if self.named(name).next().is_none()
            || self.named(name).any(fits)
            || is_mixfix_word
            || commas.is_some_and(|precedence| precedence <= PREFIX_ARGUMENT)
        {
            return None;
        }
        let mut counts: Vec<String> = self.named(name).map(|symbol| symbol.arity().to_string()).collect();
        counts.dedup();
        let noun = if counts == ["1"] { "argument" } else { "arguments" };
        let message = format!("`{name}` takes {} {noun}, but has {given} here", counts.join(" or "));
        let error = self.with_declarations(Diagnostic::error(message, span), name);
        Some(if commas.is_some() {
            error.with_note("an argument that has commas in it needs parentheses")
        } else {
            error
        })
    }

    fn unexpected(&self, expected: &[SlotId]) -> Diagnostic {
        let grammar = self.input.grammar;
        let describe = |&slot: &SlotId| match grammar.step(slot) {
            Step::Scan(terminal) => {
                grammar.words.iter().find(|word| *word.1 == terminal).map(|word| format!("`{}`", word.0))
            }
            Step::Call(kind, _) if kind < grammar.kinds => {
                Some(format!("a term of kind `{}`", self.kind(kind)))
            }
            Step::Call(..) => Some("a term".to_owned()),
            Step::Done => None,
        };
        let mut slots = expected.to_vec();
        slots.sort_unstable();
        slots.dedup();
        let mut wanted: Vec<String> = slots.iter().filter_map(describe).collect();
        wanted.sort();
        wanted.dedup();
        // Where a term is wanted, a parenthesis is refused only for what is inside it.
        let wants_term =
            self.stuck == 0 || slots.iter().any(|&slot| matches!(grammar.step(slot), Step::Call(..)));
        let at = (self.stuck..).find(|&at| !wants_term || self.text(at) != "(").unwrap_or(self.stuck);
        let error = match self.text(at) {
            "" => self.error("this ends too soon", at),
            word => self.error(format!("{} cannot come here", excerpt(word)), at),
        };
        let grammar_note = match self.form() {
            Some(StatementKeyword::Eq | StatementKeyword::Ceq) => {
                Some("an equation has `=` between two terms, and no `=>` in its condition")
            }
            Some(StatementKeyword::Rl | StatementKeyword::Crl) => Some("a rule has `=>` between two terms"),
            None if self.roots.start == grammar.phrase(Phrase::Search) => {
                Some("a search has `=>1`, `=>+`, `=>*` or `=>!` between its term and its pattern")
            }
            None if self.roots.start == grammar.phrase(Phrase::Match) => {
                Some("a match has `<=?` between its pattern and its term")
            }
            _ => None,
        };
        match (wanted.len(), grammar_note) {
            (1..=4, _) => error.with_note(format!("expected {}", wanted.join(" or "))),
            (0, Some(note)) => error.with_note(note),
            _ => error,
        }
    }
}
