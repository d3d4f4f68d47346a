//! The context-free grammar of a signature: one nonterminal for each kind, and a few for statements.
//!
//! No rule is empty, and no nonterminal derives just itself.

mod index;
mod rules;
mod strategies;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use strategies::{MATCHING, StrategyAction, notation};

use super::{Arrow, Parser};
use crate::syntax::ast::StatementKeyword;
use crate::theory::{KindId, Role, SortId, Symbol, SymbolId};

pub(super) type TerminalId = u32;
/// First the terms of each kind, then each kind's lists of arguments, then the [`Construct`]s.
pub(super) type Nonterminal = u16;
pub(super) type RuleId = u32;
/// A rule with a dot in it: an index into [`Grammar::slots`].
pub(super) type SlotId = u32;

/// `[name] :` at the start of a statement.
pub(super) const LABEL: TerminalId = 0;
/// The whole bracket of attributes at the end of a statement.
pub(super) const ATTRIBUTES: TerminalId = 1;

/// The terminals of which each kind has its own.
#[derive(Clone, Copy)]
pub(super) enum Class {
    /// A variable, a literal or a hole.
    Atom,
    Sort,
    /// The `.Sort` of `(t).Sort`.
    Qualifier,
}

impl Class {
    pub(super) fn of(self, kind: KindId) -> TerminalId {
        ATTRIBUTES + 1 + 3 * u32::from(kind.0) + self as u32
    }
}

/// The nonterminals that are not terms.
#[derive(Clone, Copy)]
pub(super) enum Construct {
    Equality,
    Transition,
    Membership,
    Assignment,
    Truth,
    Fragment,
    RuleFragment,
    Condition,
    RuleCondition,
    SearchPair,
    MatchPair,
    Search,
    Match,
    Strategy,
    StrategyList,
    StrategyCall,
    Sequence,
    Union,
    Application,
    Binding,
    Substitution,
    Pattern,
    Using,
    UsingList,
    Definition,
    ConditionalDefinition,
    StrategyCommand,
    /// The first of one for each [`StatementKeyword`].
    Statement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RuleStep {
    Scan(TerminalId),
    /// A phrase with at most this precedence.
    Call(Nonterminal, u8),
    Done,
}

/// What a rule makes of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RuleAction {
    /// Leaves them for the rule above.
    Pass,
    /// Parentheses.
    Group,
    /// Two terms of one kind, or a term and a sort.
    Pair,
    Apply(SymbolId),
    Iter(SymbolId),
    /// `< O : C | >`: an object, and the operator whose identity is its set of attributes.
    BareObject(SymbolId, SymbolId),
    SortTest,
    Equal,
    Holds,
    Match,
    HasSort,
    Rewrites,
    Arrow(Arrow),
    Strategy(StrategyAction),
}

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) result: Nonterminal,
    pub(super) precedence: u8,
    pub(super) action: RuleAction,
    pub(super) start: SlotId,
    /// Whether this associative operator's chains parse with every grouping, so that one can stand for all.
    pub(super) regroups: bool,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    next: RuleStep,
    rule: RuleId,
}

/// The rules that begin with one nonterminal, and those that it begins with.
#[derive(Clone, Debug, Default)]
pub(super) struct Corners {
    /// The rules that go on with a terminal, sorted by it.
    pub(super) before_terminal: Vec<(TerminalId, RuleId)>,
    pub(super) others: Vec<RuleId>,
    /// Where a call allows this precedence, it also calls this nonterminal with this bound.
    pub(super) calls: Vec<(u8, Nonterminal, u8)>,
}

#[derive(Debug, Default)]
pub(super) struct Grammar {
    pub(super) kinds: Nonterminal,
    pub(super) rules: Vec<Rule>,
    slots: Vec<Slot>,
    pub(super) words: FxHashMap<Arc<str>, TerminalId>,
    /// The terminal for `f^n`, by the name of `f`.
    pub(super) iterated: FxHashMap<Arc<str>, TerminalId>,
    /// The symbol of each sort's test.
    pub(super) sort_tests: FxHashMap<SortId, SymbolId>,
    pub(super) corners: Vec<Corners>,
    /// How many terminals there are.
    terminals: TerminalId,
    /// The rules that begin with a terminal, sorted by it.
    openers: Vec<(TerminalId, RuleId)>,
    /// For each terminal, a row of bits: the nonterminals that can begin with it.
    begins: Vec<u64>,
    /// For each terminal, its [`Self::continuation`].
    continuations: Vec<Option<u32>>,
}

impl Grammar {
    pub(super) fn of<'a>(Parser { signature, strategies, .. }: Parser<'a>) -> &'a Self {
        let table = strategies.map_or(&signature.grammar, |strategies| &strategies.grammar);
        table.get_or_make(|| Self::new(signature, strategies))
    }

    pub(super) fn phrase(&self, phrase: Construct) -> Nonterminal {
        2 * self.kinds + phrase as Nonterminal
    }

    pub(super) fn statement(&self, form: StatementKeyword) -> Nonterminal {
        self.phrase(Construct::Statement) + form as Nonterminal
    }

    pub(super) fn nonterminals(&self) -> usize {
        usize::from(self.phrase(Construct::Statement)) + StatementKeyword::ALL.len()
    }

    pub(super) fn step(&self, slot: SlotId) -> RuleStep {
        self.slots[slot as usize].next
    }

    pub(super) fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule as usize]
    }

    pub(super) fn rule_at(&self, slot: SlotId) -> &Rule {
        self.rule(self.slots[slot as usize].rule)
    }

    /// The rules that begin with this terminal.
    pub(super) fn opened_by(&self, terminal: TerminalId) -> impl Iterator<Item = RuleId> {
        with_terminal(&self.openers, terminal)
    }

    /// The nonterminals that can begin with this terminal, as bits. Parentheses that only group do not count.
    pub(super) fn begun_by(&self, terminal: TerminalId) -> &[u64] {
        &self.begins[self.row(terminal as usize)]
    }

    /// `None` if no rule has this terminal straight after a nonterminal. Otherwise a number that it shares with
    /// the terminals that can follow just the same phrases, such as all infix operators of one precedence.
    pub(super) fn continuation(&self, terminal: TerminalId) -> Option<u32> {
        self.continuations[terminal as usize]
    }

    /// Where a row is in a table with a bit for each nonterminal.
    fn row(&self, index: usize) -> Range<usize> {
        let width = self.nonterminals().div_ceil(64);
        index * width..(index + 1) * width
    }
}

/// Whether terms spell this symbol by its name.
pub(super) fn is_written(symbol: &Symbol) -> bool {
    !matches!(symbol.role, Role::Variables(_) | Role::Strings | Role::Qids | Role::Floats)
}

pub(super) fn has_bit(row: &[u64], nonterminal: Nonterminal) -> bool {
    row[usize::from(nonterminal / 64)] >> (nonterminal % 64) & 1 == 1
}

/// The rules listed with `terminal` in a sorted table.
pub(super) fn with_terminal(
    table: &[(TerminalId, RuleId)],
    terminal: TerminalId,
) -> impl Iterator<Item = RuleId> {
    let from = table.partition_point(|entry| entry.0 < terminal);
    table[from..].iter().take_while(move |entry| entry.0 == terminal).map(|entry| entry.1)
}
