//! Patterns modulo associativity: single elements from both ends, then segments from the left.

use std::collections::VecDeque;

use super::pattern::{PatternMatch, Postponed};
use super::{Compiler, Held};
use crate::engine::matching::{ListIndex, ListStep, MatchStep};
use crate::engine::vm::code::{ExtensionRegisters, Instruction, Register};
use crate::term::Term;
use crate::theory::{Expr, SortId, SymbolId};

/// One argument of the pattern, with how many elements it can match.
#[derive(Clone, Copy)]
struct ListItem<'a> {
    pattern: &'a Expr,
    least: usize,
    may_be_many: bool,
    /// Whether it stands where a one-sided identity does not vanish.
    at_edge: bool,
}

impl ListItem<'_> {
    fn is_single(self) -> bool {
        self.least == 1 && !self.may_be_many
    }
}

/// Consecutive elements of a list, and what they are for: a pattern, or one side of the extension.
pub(super) struct ListSegment<'a> {
    symbol: SymbolId,
    subject: Held,
    from: ListIndex,
    to: ListIndex,
    purpose: SegmentUse<'a>,
}

enum SegmentUse<'a> {
    Pattern(&'a Expr),
    Leftover(Register),
}

/// The part of a list that is still to be matched.
struct ListWindow<'a> {
    symbol: SymbolId,
    subject: Held,
    items: VecDeque<ListItem<'a>>,
    from: ListIndex,
    to: ListIndex,
}

impl ListWindow<'_> {
    /// The furthest that a match can go while leaving enough for the items to come.
    fn limit(&self) -> ListIndex {
        self.to.minus(self.items.iter().map(|item| item.least).sum())
    }

    fn segment<'a>(&self, from: ListIndex, to: ListIndex, purpose: SegmentUse<'a>) -> ListSegment<'a> {
        ListSegment { symbol: self.symbol, subject: self.subject, from, to, purpose }
    }
}

/// How the choices for the end of a segment are made.
#[derive(Clone, Copy)]
struct Choices {
    most: usize,
    longest_first: bool,
    empty_second: bool,
    once_at: Option<SortId>,
}

impl<'a> Compiler<'a> {
    pub(super) fn list(
        &mut self,
        pattern: &'a Expr,
        subject: Held,
        extension: bool,
        matching: &mut PatternMatch<'a>,
    ) {
        let (symbol, patterns) = (pattern.symbol(self.signature), pattern.arguments());
        let items = self.items(symbol, patterns);
        let least = items.iter().map(|item| item.least).sum();
        let most =
            if extension || items.iter().any(|item| item.may_be_many) { usize::MAX } else { items.len() };
        let size = self.measure(symbol, subject.register, least, most);
        let mut window =
            ListWindow { symbol, subject, items, from: ListIndex::default(), to: ListIndex::of(size) };
        if !extension {
            return self.match_window(&mut window, false, matching);
        }
        let absorbing = self.absorbs(&patterns[0], symbol, &matching.usage, |all| &all[..1]);
        let once_at = absorbing.filter(|&sort| self.covers(symbol, sort));
        let start = self.choose_end(
            &window,
            0,
            Choices { most: usize::MAX, longest_first: false, empty_second: false, once_at },
        );
        window.from = start;
        self.match_window(&mut window, true, matching);
        if least < 2 {
            self.step(MatchStep::List(symbol, ListStep::BigEnough { from: start, to: window.from, size }));
        }
        let (before, after) = (self.register(), self.register());
        matching.postponed.push(Postponed::Segment(window.segment(
            ListIndex::default(),
            start,
            SegmentUse::Leftover(before),
        )));
        matching.postponed.push(Postponed::Segment(window.segment(
            window.from,
            window.to,
            SegmentUse::Leftover(after),
        )));
        self.scope.extension = ExtensionRegisters::Collection { before: Some(before), after };
    }

    fn items(&self, symbol: SymbolId, patterns: &'a [Expr]) -> VecDeque<ListItem<'a>> {
        let axioms = self.store.axioms(symbol);
        let item = |(at, pattern): (usize, &'a Expr)| {
            let can_vanish = (axioms.left_identity && (axioms.right_identity || at + 1 < patterns.len()))
                || (axioms.right_identity && at > 0);
            let least = usize::from(!(can_vanish && self.may_be_empty(pattern, symbol)));
            ListItem {
                pattern,
                least,
                may_be_many: self.may_be_topped_by(pattern, symbol),
                at_edge: !can_vanish,
            }
        };
        patterns.iter().enumerate().map(item).collect()
    }

    /// Matches the items, and leaves `from` where they end. If `open`, that need not be at `to`.
    fn match_window(&mut self, window: &mut ListWindow<'a>, open: bool, matching: &mut PatternMatch<'a>) {
        let (symbol, subject) = (window.symbol, window.subject.register);
        loop {
            if let Some(item) = window.items.pop_front_if(|item| item.is_single()) {
                self.match_element(window, item, window.from, matching);
                window.from = window.from.plus(1);
                continue;
            }
            if let Some(item) = window.items.pop_back_if(|item| !open && item.is_single()) {
                window.to = window.to.minus(1);
                self.match_element(window, item, window.to, matching);
                continue;
            }
            let Some(item) = window.items.pop_front() else { break };
            let (from, is_last) = (window.from, window.items.is_empty());
            if self.is_bound(item.pattern) {
                let (value, into) = (self.instance(item.pattern), self.register());
                let (limit, at_edge) = (window.limit(), item.at_edge);
                self.step(MatchStep::List(
                    symbol,
                    ListStep::Skip { subject, value, from, limit, at_edge, into },
                ));
                window.from = ListIndex::of(into);
                continue;
            }
            window.from = if is_last && !open {
                window.to
            } else {
                let absorbing =
                    self.absorbs(item.pattern, symbol, &matching.usage, |all| &all[all.len() - 1..]);
                let once_at = absorbing.filter(|&sort| is_last && self.covers(symbol, sort));
                let most = if item.may_be_many { usize::MAX } else { 2 - item.least };
                let is_greedy = |item: &ListItem| !item.is_single() && matching.usage.is_greedy(item.pattern);
                let empty_second =
                    item.least == 0 && is_greedy(&item) && window.items.front().is_some_and(is_greedy);
                self.choose_end(
                    window,
                    item.least,
                    Choices { most, longest_first: is_last, empty_second, once_at },
                )
            };
            let segment = window.segment(from, window.from, SegmentUse::Pattern(item.pattern));
            match self.late_variable(item.pattern, &matching.usage) {
                Some(late) if self.covers(symbol, late.sort) => {
                    matching.postponed.push(Postponed::Segment(segment))
                }
                _ => self.segment(segment, matching),
            }
        }
        if !open && window.from != window.to {
            self.step(MatchStep::List(symbol, ListStep::Meet(window.from, window.to)));
        }
    }

    fn match_element(
        &mut self,
        window: &ListWindow<'a>,
        item: ListItem<'a>,
        at: ListIndex,
        matching: &mut PatternMatch<'a>,
    ) {
        let into = self.register();
        self.emit(Instruction::Element { term: window.subject.register, symbol: window.symbol, at, into });
        let known = self.known_of_argument(window.symbol, 0, window.subject.known);
        self.solve(vec![(item.pattern, Held { register: into, known })], matching);
    }

    /// Chooses the end of a segment of at least `least` elements that starts at the window's left edge.
    fn choose_end(&mut self, window: &ListWindow<'a>, least: usize, choices: Choices) -> ListIndex {
        let is_plain = !choices.longest_first && !choices.empty_second && choices.once_at.is_none();
        let next = window.items.front().filter(|item| is_plain && item.is_single()).map(|item| item.pattern);
        let (tried, into) = (self.constant(Term::from_index(0)), self.register());
        let before = next.map(|next| self.element_filter(window.symbol, next, 0));
        let before = before.filter(|filter| filter.top.is_some() || !filter.tests.is_empty());
        let step = ListStep::ChooseEnd {
            before,
            subject: window.subject.register,
            shortest: window.from.plus(least),
            longest: window.limit(),
            most_choices: choices.most,
            longest_first: choices.longest_first,
            empty_second: choices.empty_second,
            once_at: choices.once_at,
            tried,
            into,
        };
        self.choice(MatchStep::List(window.symbol, step));
        ListIndex::of(into)
    }

    pub(super) fn segment(&mut self, segment: ListSegment<'a>, matching: &mut PatternMatch<'a>) {
        let ListSegment { symbol, subject, from, to, purpose } = segment;
        let step = |leftover, into| {
            MatchStep::List(symbol, ListStep::Segment { subject: subject.register, from, to, leftover, into })
        };
        match purpose {
            SegmentUse::Leftover(into) => self.sure_step(step(true, into)),
            SegmentUse::Pattern(pattern) => {
                self.unless_unread(symbol, pattern, subject, matching, |this, matching| {
                    let into = this.register();
                    this.sure_step(step(false, into));
                    let value = this.part(symbol, subject.known, into);
                    this.solve(vec![(pattern, value)], matching);
                })
            }
        }
    }
}
