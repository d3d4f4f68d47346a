//! An Earley parser that finds every derivation of its input.
//!
//! Three things keep it linear on what people write. Predicted items are never made: a *call* stands for all
//! rules of a nonterminal up to a precedence. No item is made unless the next token lets it go on. And where a
//! finished phrase can only finish the one around it, and so on outward, the parser jumps to the outermost
//! (Leo's optimization, here sharpened by the next token), so a right-nested chain costs one step an element.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::scan::{Lexeme, ScannedInput};
use crate::base::Span;
use crate::mixfix::grammar::{Grammar, Nonterminal, Rule, RuleStep, SlotId, with_terminal};
use crate::mixfix::shape::ANY;

pub(crate) type ItemId = u32;
type CallId = u32;
const NONE: u32 = u32::MAX;

/// Past this many tokens, equal groupings of an associative chain are no longer all tried.
const LONG_INPUT: usize = 200;
/// The steps that a parse may take whatever its length, and those it may add for each call.
const BASE_EFFORT: usize = 12_000_000;
const EFFORT_PER_CALL: usize = 64;
/// Shorter chains are quicker to walk again than to remember.
const MEMORABLE_CHAIN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChartMode {
    /// Takes linear time on what people write.
    Quick,
    /// Jumps over no chain, so that items are made in the order in which Maude's parser finds them.
    InOrder,
    /// These two drop a requirement, in order to learn whether it is what stops a parse.
    AnyPrecedence,
    AnyKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Child {
    Lexeme(u32),
    Item(ItemId),
    /// The innermost phrase of a chain that was jumped over.
    Chain(ItemId),
}

/// One way to reach an item: from the item with its dot one step back, unless this is the rule's first step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) before: Option<ItemId>,
    pub(super) child: Child,
}

/// A rule that has been read up to `slot`, from the position of its call to `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct EarleyItem {
    pub(super) slot: SlotId,
    pub(super) end: u32,
    call: CallId,
    link: Link,
    /// Its further links, as a list in `Chart::more_links`.
    more: u32,
    /// The next item that waits for the same call.
    next_waiting: ItemId,
}

#[derive(Clone, Copy)]
struct Call {
    nonterminal: Nonterminal,
    bound: u8,
    position: u32,
    first_waiting: ItemId,
}

/// An item that a finished phrase leads to.
#[derive(Clone, Copy)]
struct Advance {
    slot: SlotId,
    call: CallId,
    before: Option<ItemId>,
}

pub(crate) enum NoParse {
    /// No phrase goes on at this position, where these slots wanted to.
    Stuck {
        position: usize,
        expected: Vec<SlotId>,
    },
    TooAmbiguous,
}

pub(crate) struct Chart<'a> {
    pub(super) input: &'a ScannedInput<'a>,
    grammar: &'a Grammar,
    pub(super) mode: ChartMode,
    items: Vec<EarleyItem>,
    more_links: Vec<(Link, u32)>,
    calls: Vec<Call>,
    /// Where in `calls` those of each position start.
    call_starts: Vec<CallId>,
    /// The items of the current position, by slot and call.
    current: FxHashMap<(SlotId, CallId), ItemId>,
    /// Items past a lexeme, each with the position where that ends.
    scanned: Vec<(u32, SlotId, CallId, Link)>,
    /// The latest call of each nonterminal.
    latest_calls: Vec<CallId>,
    /// The outermost waiting item of a chain, by an inner one and the outlook.
    chain_tops: FxHashMap<(ItemId, u32), ItemId>,
    /// The slots that the current position's token stopped.
    stopped: Vec<SlotId>,
    /// The steps taken so far.
    pub(crate) effort: usize,
}

impl<'a> Chart<'a> {
    /// Gives the chart, and the items that derive the whole input from one of `roots`.
    pub(crate) fn parse(
        input: &'a ScannedInput<'a>,
        roots: Range<Nonterminal>,
        mode: ChartMode,
    ) -> Result<(Self, Vec<ItemId>), NoParse> {
        let (grammar, length) = (input.grammar, input.tokens.len());
        let mut chart = Self {
            input,
            grammar,
            mode,
            items: Vec::with_capacity(3 * length),
            more_links: Vec::new(),
            calls: Vec::with_capacity(length),
            call_starts: Vec::with_capacity(length + 2),
            current: FxHashMap::default(),
            scanned: Vec::new(),
            latest_calls: vec![NONE; grammar.nonterminals()],
            chain_tops: FxHashMap::default(),
            stopped: Vec::new(),
            effort: 0,
        };
        let mut position = 0;
        loop {
            let first = chart.items.len();
            chart.call_starts.resize(position as usize + 1, chart.calls.len() as CallId);
            if position == 0 {
                for root in roots.clone() {
                    chart.call(root, ANY, 0);
                }
            }
            chart.work_at(position)?;
            if position as usize == length {
                let is_whole = |&item: &ItemId| {
                    grammar.step(chart.item(item).slot) == RuleStep::Done
                        && chart.start(item) == 0
                        && roots.contains(&chart.rule(item).result)
                };
                let whole: Vec<_> = (first as ItemId..chart.items.len() as ItemId).filter(is_whole).collect();
                if !whole.is_empty() {
                    return Ok((chart, whole));
                }
            }
            match chart.scanned.iter().map(|scanned| scanned.0).min() {
                Some(next) => position = next,
                None => return Err(NoParse::Stuck { position: position as usize, expected: chart.stopped }),
            }
        }
    }

    pub(super) fn item(&self, item: ItemId) -> &EarleyItem {
        &self.items[item as usize]
    }

    pub(crate) fn rule(&self, item: ItemId) -> &'a Rule {
        self.grammar.rule_at(self.item(item).slot)
    }

    pub(super) fn start(&self, item: ItemId) -> u32 {
        self.calls[self.item(item).call as usize].position
    }

    /// The text that an item has read.
    pub(crate) fn span(&self, item: ItemId) -> Span {
        let tokens = self.input.tokens;
        tokens[self.start(item) as usize].span.to(tokens[self.item(item).end as usize - 1].span)
    }

    /// Every way to reach an item. None has a [`Child::Chain`].
    pub(super) fn links(&mut self, item: ItemId) -> SmallVec<[Link; 2]> {
        let links = self.stored_links(item);
        let innermost = |link: &Link| if let Child::Chain(inner) = link.child { Some(inner) } else { None };
        let chains: SmallVec<[ItemId; 2]> = links.iter().filter_map(innermost).collect();
        if chains.is_empty() {
            return links;
        }
        self.unfold(item, &chains);
        let mut links = self.stored_links(item);
        links.retain(|link| innermost(link).is_none());
        (self.items[item as usize].link, self.items[item as usize].more) = (links[0], NONE);
        links[1..].iter().for_each(|&link| self.add_link(item, link));
        links
    }

    fn stored_links(&self, item: ItemId) -> SmallVec<[Link; 2]> {
        let first = (self.item(item).link, self.item(item).more);
        let all =
            std::iter::successors(Some(first), |&(_, more)| self.more_links.get(more as usize).copied());
        all.map(|(link, _)| link).collect()
    }

    /// Makes the items that were jumped over between `innermost` phrases and `top`.
    fn unfold(&mut self, top: ItemId, innermost: &[ItemId]) {
        let end = self.item(top).end;
        let key = |item: ItemId| ((self.item(item).slot, self.item(item).call), item);
        self.current = innermost.iter().copied().chain([top]).map(key).collect();
        for &inner in innermost {
            let mut next = Some(inner);
            while let Some(inner) = next
                && let Some(waiting) = self.sole_tail(&self.advances(inner, end))
            {
                let EarleyItem { slot, call, .. } = *self.item(waiting);
                next =
                    self.add(slot + 1, call, end, Link { before: Some(waiting), child: Child::Item(inner) });
            }
        }
    }

    /// Makes the items that end at a position, and scans the lexemes that they and its calls go on with.
    fn work_at(&mut self, position: u32) -> Result<(), NoParse> {
        // Clearing takes time in proportion to capacity, which one busy position must not raise for good.
        self.current.clear();
        self.current.shrink_to(256);
        self.stopped.clear();
        let mut next = self.items.len() as ItemId;
        let mut scanned = std::mem::take(&mut self.scanned);
        scanned.retain(|&(end, slot, call, link)| {
            if end == position && self.can_go_on(slot, position) {
                self.add(slot, call, position, link);
            } else if end == position {
                self.stopped.push(slot);
            }
            end > position
        });
        self.scanned = scanned;
        while let Some(&EarleyItem { slot, call, .. }) = self.items.get(next as usize) {
            match self.grammar.step(slot) {
                RuleStep::Done => self.complete(next, position),
                RuleStep::Call(nonterminal, bound) => {
                    self.call(nonterminal, bound, position);
                    let call = &mut self.calls[self.latest_calls[usize::from(nonterminal)] as usize];
                    self.items[next as usize].next_waiting = std::mem::replace(&mut call.first_waiting, next);
                }
                RuleStep::Scan(terminal) => {
                    for (index, lexeme) in self.input.indices(position).zip(self.input.at(position)) {
                        if lexeme.terminal == terminal {
                            let link = Link { before: Some(next), child: Child::Lexeme(index) };
                            self.scanned.push((lexeme.end, slot + 1, call, link));
                        }
                    }
                }
            }
            if self.effort > self.allowance() {
                return Err(NoParse::TooAmbiguous);
            }
            next += 1;
        }
        self.predict(position);
        self.open_rules(position);
        Ok(())
    }

    /// A position has at most one call for each nonterminal, so this grows only in step with the input.
    fn allowance(&self) -> usize {
        match self.mode {
            ChartMode::Quick => BASE_EFFORT + EFFORT_PER_CALL * self.calls.len(),
            ChartMode::InOrder | ChartMode::AnyPrecedence | ChartMode::AnyKind => BASE_EFFORT / 8,
        }
    }

    /// Starts the called rules that begin with a lexeme of this position.
    fn open_rules(&mut self, position: u32) {
        let first = self.scanned.len();
        for (index, lexeme) in self.input.indices(position).zip(self.input.at(position)) {
            for rule in self.grammar.opened_by(lexeme.terminal).map(|rule| self.grammar.rule(rule)) {
                let call = self.latest_calls[usize::from(rule.result)];
                let allows = |call: &Call| call.position == position && self.fits(rule, call.bound);
                if self.calls.get(call as usize).is_some_and(allows) {
                    let link = Link { before: None, child: Child::Lexeme(index) };
                    self.scanned.push((lexeme.end, rule.start + 1, call, link));
                }
            }
        }
        self.scanned[first..].sort_by_key(|&(_, slot, call, _)| opening_order(self.grammar, slot, call));
        // As in Maude, `(b)` is found before `a (b)`.
        self.scanned.rotate_left(first);
    }

    /// Makes a call, or raises its bound. Says whether that changed anything.
    fn call(&mut self, wanted: Nonterminal, bound: u8, position: u32) -> bool {
        let bound = if self.mode == ChartMode::AnyPrecedence { ANY } else { bound };
        let mut changed = false;
        if self.mode == ChartMode::AnyKind {
            self.effort += self.peers(wanted).len();
        }
        for nonterminal in self.peers(wanted) {
            let latest = &mut self.latest_calls[usize::from(nonterminal)];
            match self.calls.get_mut(*latest as usize).filter(|call| call.position == position) {
                Some(call) if call.bound >= bound => continue,
                Some(call) => call.bound = bound,
                None => {
                    *latest = self.calls.len() as CallId;
                    self.calls.push(Call { nonterminal, bound, position, first_waiting: NONE });
                }
            }
            changed = true;
        }
        changed
    }

    /// Calls all that this position's calls can begin with, and puts the calls in Maude's order.
    fn predict(&mut self, position: u32) {
        let first = self.call_starts[position as usize];
        let direct = self.calls.len() - first as usize;
        let mut next = first;
        while let Some(&Call { nonterminal, bound, .. }) = self.calls.get(next as usize) {
            next += 1;
            for &(precedence, corner, corner_bound) in &self.grammar.corners[usize::from(nonterminal)].calls {
                if precedence <= bound
                    && self.can_begin(corner, position)
                    && self.call(corner, corner_bound, position)
                {
                    // A call whose bound has risen may allow more.
                    next = next.min(self.latest_calls[usize::from(self.peers(corner).start)]);
                }
            }
        }
        let (made, predicted) = self.calls[first as usize..].split_at_mut(direct);
        made.reverse();
        predicted
            .sort_unstable_by_key(|call| (call.nonterminal >= self.grammar.kinds, Reverse(call.nonterminal)));
        for (id, call) in (first..).zip(&self.calls[first as usize..]) {
            self.latest_calls[usize::from(call.nonterminal)] = id;
        }
    }

    /// Moves on the items that wait for a finished one.
    fn complete(&mut self, item: ItemId, position: u32) {
        let advances = self.advances(item, position);
        self.effort += self.peers(self.rule(item).result).len();
        if let Some(waiting) = self.sole_tail(&advances).filter(|_| self.mode != ChartMode::InOrder) {
            let top = self.chain_top(waiting, position);
            let child = if top == waiting { Child::Item(item) } else { Child::Chain(item) };
            let EarleyItem { slot, call, .. } = *self.item(top);
            self.add(slot + 1, call, position, Link { before: Some(top), child });
            return;
        }
        if advances.is_empty() {
            let first = self.calls[self.item(item).call as usize].first_waiting;
            self.stopped
                .extend(waiting(&self.items, first).map(|waiting| self.items[waiting as usize].slot + 1));
        }
        for Advance { slot, call, before } in advances {
            self.add(slot, call, position, Link { before, child: Child::Item(item) });
        }
    }

    /// The items that this one's rule, once finished at `position`, moves on.
    fn advances(&self, item: ItemId, position: u32) -> SmallVec<[Advance; 4]> {
        let (grammar, rule, start) = (self.grammar, self.rule(item), self.start(item));
        let calls = self.call_starts[start as usize]..self.call_starts[start as usize + 1];
        let call_of = |wanted| calls.clone().find(|&call| self.calls[call as usize].nonterminal == wanted);
        let takes = |slot: SlotId| {
            matches!(grammar.step(slot), RuleStep::Call(_, bound) if self.fits(rule, bound))
                && self.can_go_on(slot + 1, position)
        };
        let mut advances = SmallVec::<[Advance; 4]>::new();
        for nonterminal in self.peers(rule.result) {
            let earlier = advances.len();
            let first = call_of(nonterminal).map_or(NONE, |call| self.calls[call as usize].first_waiting);
            for before in waiting(&self.items, first) {
                let EarleyItem { slot, call, .. } = *self.item(before);
                if takes(slot) {
                    advances.push(Advance { slot: slot + 1, call, before: Some(before) });
                }
            }
            advances[earlier..].reverse();
            let waited = advances.len();
            for outer in self.rules_after(nonterminal, position) {
                let is_regrouping =
                    outer.regroups && outer.start == rule.start && self.input.tokens.len() > LONG_INPUT;
                if !is_regrouping
                    && let Some(call) = call_of(outer.result)
                    && self.fits(outer, self.calls[call as usize].bound)
                    && takes(outer.start)
                {
                    advances.push(Advance { slot: outer.start + 1, call, before: None });
                }
            }
            advances[waited..].sort_by_key(|advance| opening_order(grammar, advance.slot, advance.call));
        }
        advances
    }

    /// The rules that begin with a nonterminal, less those whose next word is not at `position`.
    fn rules_after(&self, first: Nonterminal, position: u32) -> impl Iterator<Item = &'a Rule> + use<'a> {
        let (grammar, lexemes) = (self.grammar, self.input.at(position));
        let corners = &grammar.corners[usize::from(first)];
        let terminals = lexemes.iter().enumerate().filter_map(move |(index, &Lexeme { terminal, .. })| {
            let is_new = || lexemes[..index].iter().all(|earlier| earlier.terminal != terminal);
            (grammar.continuation(terminal).is_some() && is_new()).then_some(terminal)
        });
        let before_words = terminals.flat_map(|terminal| with_terminal(&corners.before_terminal, terminal));
        corners.others.iter().copied().chain(before_words).map(|rule| grammar.rule(rule))
    }

    /// The waiting item, if all that happens is that one rule ends.
    fn sole_tail(&self, advances: &[Advance]) -> Option<ItemId> {
        match advances {
            [only] if self.grammar.step(only.slot) == RuleStep::Done => only.before,
            _ => None,
        }
    }

    /// The outermost item that `waiting` ends at this position, where each ends only the one around it.
    fn chain_top(&mut self, waiting: ItemId, position: u32) -> ItemId {
        let outlook = self.input.outlook(position);
        let mut path = SmallVec::<[ItemId; MEMORABLE_CHAIN]>::new();
        let mut top = waiting;
        loop {
            if let Some(&known) = self.chain_tops.get(&(top, outlook)) {
                top = known;
                break;
            }
            let Some(outer) = self.sole_tail(&self.advances(top, position)) else { break };
            path.push(std::mem::replace(&mut top, outer));
        }
        self.effort += path.len();
        if path.len() >= MEMORABLE_CHAIN {
            self.chain_tops.extend(path.into_iter().map(|inner| ((inner, outlook), top)));
        }
        top
    }

    /// Gives the item if it is new.
    fn add(&mut self, slot: SlotId, call: CallId, end: u32, link: Link) -> Option<ItemId> {
        self.effort += 1;
        let new = self.items.len() as ItemId;
        let item = *self.current.entry((slot, call)).or_insert(new);
        if item == new {
            self.items.push(EarleyItem { slot, end, call, link, more: NONE, next_waiting: NONE });
        } else {
            self.add_link(item, link);
        }
        (item == new).then_some(item)
    }

    fn add_link(&mut self, item: ItemId, link: Link) {
        let more = std::mem::replace(&mut self.items[item as usize].more, self.more_links.len() as u32);
        self.more_links.push((link, more));
    }

    /// Whether the token at a position lets an item at `slot` take its next step.
    fn can_go_on(&self, slot: SlotId, position: u32) -> bool {
        match self.grammar.step(slot) {
            RuleStep::Scan(terminal) => {
                self.input.at(position).iter().any(|lexeme| lexeme.terminal == terminal)
            }
            RuleStep::Call(nonterminal, _) => self.can_begin(nonterminal, position),
            RuleStep::Done => true,
        }
    }

    fn can_begin(&self, nonterminal: Nonterminal, position: u32) -> bool {
        self.mode == ChartMode::AnyKind || self.input.can_begin(nonterminal, position)
    }

    fn fits(&self, rule: &Rule, bound: u8) -> bool {
        rule.precedence <= bound || self.mode == ChartMode::AnyPrecedence
    }

    /// The nonterminals that can stand for this one.
    fn peers(&self, nonterminal: Nonterminal) -> Range<Nonterminal> {
        if self.mode == ChartMode::AnyKind && nonterminal < self.grammar.kinds {
            0..self.grammar.kinds
        } else {
            nonterminal..nonterminal + 1
        }
    }
}

/// The order in which Maude tries the rules that can start at one place.
fn opening_order(grammar: &Grammar, slot: SlotId, call: CallId) -> impl Ord + use<> {
    (call, grammar.rule_at(slot).precedence, Reverse(slot))
}

/// The items that wait for one call, the latest first.
fn waiting(items: &[EarleyItem], first: ItemId) -> impl Iterator<Item = ItemId> {
    let present = |item: ItemId| (item != NONE).then_some(item);
    std::iter::successors(present(first), move |&item| present(items[item as usize].next_waiting))
}
