//! The context-free grammar of a signature: one nonterminal for each kind, and a few for statements.
//!
//! No rule is empty, and no nonterminal derives just itself. Rules are made in Maude's order, which takes part
//! in the choice between two parses.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Arrow;
use super::shape::{ANY, PLACE, PREFIX_ARGUMENT, Shape};
use crate::syntax::ast::StatementKeyword;
use crate::theory::{Builtin, KindId, Role, Signature, Symbol, SymbolId};

pub(super) type Terminal = u32;
/// Those below the number of kinds are the kinds' terms.
pub(super) type Nonterminal = u16;
pub(super) type RuleId = u32;
/// A rule with a dot in it: an index into [`Grammar::slots`].
pub(super) type SlotId = u32;

/// Where a variable and a constant share a name, the later rule wins. Maude takes the variable in a kind of up
/// to about this many operators. In a larger one it takes either, with no pattern, and we take the constant.
const SMALL_KIND: usize = 10;

/// `[name] :` at the start of a statement.
pub(super) const LABEL: Terminal = 0;
/// The whole bracket of attributes at the end of a statement.
pub(super) const ATTRIBUTES: Terminal = 1;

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
    pub(super) fn of(self, kind: KindId) -> Terminal {
        ATTRIBUTES + 1 + 3 * u32::from(kind.0) + self as u32
    }
}

/// The nonterminals that are not terms.
#[derive(Clone, Copy)]
pub(super) enum Phrase {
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
    /// The first of one for each [`StatementKeyword`].
    Statement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Scan(Terminal),
    /// A phrase with at most this precedence.
    Call(Nonterminal, u8),
    Done,
}

/// What a rule makes of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// Leaves them for the rule above.
    Pass,
    /// Parentheses.
    Group,
    /// Two terms of one kind, or a term and a sort.
    Pair,
    Apply(SymbolId),
    Tower(SymbolId),
    /// `< O : C | >`: an object, and the operator whose identity is its set of attributes.
    BareObject(SymbolId, SymbolId),
    SortTest,
    Equal,
    Holds,
    Match,
    HasSort,
    Rewrites,
    Arrow(Arrow),
}

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) result: Nonterminal,
    pub(super) precedence: u8,
    pub(super) action: Action,
    pub(super) start: SlotId,
    /// Whether this associative operator's chains parse with every grouping, so that one can stand for all.
    pub(super) regroups: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub(super) next: Step,
    pub(super) rule: RuleId,
}

/// The rules that begin with one nonterminal, and those that it begins with.
#[derive(Clone, Debug, Default)]
pub(super) struct Corners {
    /// The rules that go on with a terminal, sorted by it.
    pub(super) before_terminal: Vec<(Terminal, RuleId)>,
    pub(super) others: Vec<RuleId>,
    /// Where a call allows this precedence, it also calls this nonterminal with this bound.
    pub(super) calls: Vec<(u8, Nonterminal, u8)>,
}

#[derive(Debug, Default)]
pub(super) struct Grammar {
    pub(super) kinds: Nonterminal,
    pub(super) rules: Vec<Rule>,
    pub(super) slots: Vec<Slot>,
    pub(super) words: FxHashMap<Arc<str>, Terminal>,
    /// The terminal for `f^n`, by the name of `f`.
    pub(super) towers: FxHashMap<Arc<str>, Terminal>,
    /// The symbol of each sort's test, by the sort's number.
    pub(super) sort_tests: FxHashMap<u16, SymbolId>,
    pub(super) corners: Vec<Corners>,
    terminals: Terminal,
    /// The rules that begin with a terminal, sorted by it.
    openers: Vec<(Terminal, RuleId)>,
    /// For each terminal, a row of bits: the nonterminals that can begin with it.
    begins: Vec<u64>,
    /// For each terminal, its [`Self::continuation`].
    continuations: Vec<Option<u32>>,
}

impl Grammar {
    pub(super) fn of(signature: &Signature) -> &Self {
        signature.mixfix.grammar.get_or_init(|| Arc::new(Self::new(signature)))
    }

    fn new(signature: &Signature) -> Self {
        let kinds = signature.sorts.kinds().len() as Nonterminal;
        let mut grammar = Self { kinds, terminals: Class::Atom.of(KindId(kinds)), ..Self::default() };
        grammar.add_statements();
        grammar.add_conditions(signature);
        signature.sorts.kinds().for_each(|kind| grammar.add_kind(kind));
        let mut operators: Vec<_> = signature.symbols().filter(|(_, symbol)| is_written(symbol)).collect();
        // The rules for `==` and `=/=` come last, and so win over a specification's own of the same precedence.
        let compares = |symbol: &Symbol| matches!(symbol.builtin, Some(Builtin::Equal | Builtin::NotEqual));
        operators.sort_by_key(|(_, symbol)| (compares(symbol), symbol.declarations[0].span));
        let mut counts = vec![0; kinds.into()];
        operators.iter().for_each(|(_, symbol)| counts[symbol.range.index()] += 1);
        let (small, large): (Vec<_>, Vec<_>) =
            signature.sorts.kinds().partition(|kind| counts[kind.index()] <= SMALL_KIND);
        large.into_iter().for_each(|kind| grammar.add_atoms(kind));
        for (id, symbol) in operators {
            grammar.add_operator(id, symbol, signature);
        }
        small.into_iter().for_each(|kind| grammar.add_atoms(kind));
        grammar.index();
        grammar
    }

    pub(super) fn phrase(&self, phrase: Phrase) -> Nonterminal {
        2 * self.kinds + phrase as Nonterminal
    }

    pub(super) fn statement(&self, form: StatementKeyword) -> Nonterminal {
        self.phrase(Phrase::Statement) + form as Nonterminal
    }

    pub(super) fn nonterminals(&self) -> usize {
        usize::from(self.phrase(Phrase::Statement)) + StatementKeyword::ALL.len()
    }

    pub(super) fn step(&self, slot: SlotId) -> Step {
        self.slots[slot as usize].next
    }

    pub(super) fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule as usize]
    }

    pub(super) fn rule_at(&self, slot: SlotId) -> &Rule {
        self.rule(self.slots[slot as usize].rule)
    }

    /// The rules that begin with this terminal.
    pub(super) fn opened_by(&self, terminal: Terminal) -> impl Iterator<Item = RuleId> {
        with_terminal(&self.openers, terminal)
    }

    /// The nonterminals that can begin with this terminal, as bits. Parentheses that only group do not count.
    pub(super) fn begun_by(&self, terminal: Terminal) -> &[u64] {
        &self.begins[self.row(terminal as usize)]
    }

    /// `None` if no rule has this terminal straight after a nonterminal. Otherwise a number that it shares with
    /// the terminals that can follow just the same phrases, such as all infix operators of one precedence.
    pub(super) fn continuation(&self, terminal: Terminal) -> Option<u32> {
        self.continuations[terminal as usize]
    }

    fn row(&self, index: usize) -> Range<usize> {
        let width = self.nonterminals().div_ceil(64);
        index * width..(index + 1) * width
    }

    fn word(&mut self, text: &str) -> Step {
        Step::Scan(intern(&mut self.words, &mut self.terminals, text))
    }

    fn call(&self, phrase: Phrase) -> Step {
        Step::Call(self.phrase(phrase), ANY)
    }

    fn add(&mut self, result: Nonterminal, precedence: u8, action: Action, steps: &[Step]) -> &mut Rule {
        let (rule, start) = (self.rules.len(), self.slots.len() as SlotId);
        self.slots.extend(steps.iter().chain(&[Step::Done]).map(|&next| Slot { next, rule: rule as RuleId }));
        self.rules.push(Rule { result, precedence, action, start, regroups: false });
        &mut self.rules[rule]
    }

    fn add_phrase(&mut self, phrase: Phrase, action: Action, steps: &[Step]) {
        self.add(self.phrase(phrase), 0, action, steps);
    }

    fn add_statements(&mut self) {
        let if_ = self.word("if");
        for form in StatementKeyword::ALL {
            let body = match form {
                StatementKeyword::Eq => vec![self.call(Phrase::Equality)],
                StatementKeyword::Mb => vec![self.call(Phrase::Membership)],
                StatementKeyword::Rl => vec![self.call(Phrase::Transition)],
                StatementKeyword::Ceq => vec![self.call(Phrase::Equality), if_, self.call(Phrase::Condition)],
                StatementKeyword::Cmb => {
                    vec![self.call(Phrase::Membership), if_, self.call(Phrase::Condition)]
                }
                StatementKeyword::Crl => {
                    vec![self.call(Phrase::Transition), if_, self.call(Phrase::RuleCondition)]
                }
            };
            for attributes in [&[][..], &[Step::Scan(ATTRIBUTES)]] {
                for label in [&[][..], &[Step::Scan(LABEL)]] {
                    self.add(self.statement(form), 0, Action::Pass, &[label, &body, attributes].concat());
                }
            }
        }
        let (such, that, st) = (self.word("such"), self.word("that"), self.word("s.t."));
        for (command, pair, condition) in [
            (Phrase::Search, Phrase::SearchPair, Phrase::RuleCondition),
            (Phrase::Match, Phrase::MatchPair, Phrase::Condition),
        ] {
            let (pair, condition) = (self.call(pair), self.call(condition));
            for steps in [&[pair][..], &[pair, such, that, condition], &[pair, st, condition]] {
                self.add_phrase(command, Action::Pass, steps);
            }
        }
    }

    fn add_conditions(&mut self, signature: &Signature) {
        let and = self.word("/\\");
        for (condition, fragment) in
            [(Phrase::Condition, Phrase::Fragment), (Phrase::RuleCondition, Phrase::RuleFragment)]
        {
            self.add_phrase(condition, Action::Pass, &[self.call(fragment)]);
            self.add_phrase(condition, Action::Pass, &[self.call(condition), and, self.call(fragment)]);
        }
        for fragment in [Phrase::Fragment, Phrase::RuleFragment] {
            self.add_phrase(fragment, Action::Equal, &[self.call(Phrase::Equality)]);
            self.add_phrase(fragment, Action::HasSort, &[self.call(Phrase::Membership)]);
            self.add_phrase(fragment, Action::Match, &[self.call(Phrase::Assignment)]);
        }
        self.add_phrase(Phrase::RuleFragment, Action::Rewrites, &[self.call(Phrase::Transition)]);
        if let Some(truth) = signature.known.true_ {
            // Given an operator such as `_=_`, Maude takes it for a Boolean term in an equation's condition, but
            // not in a rule's. The extra step makes a rule find it later.
            let term = Step::Call(signature.symbol(truth).range.0, ANY);
            self.add_phrase(Phrase::Fragment, Action::Holds, &[term]);
            self.add_phrase(Phrase::Truth, Action::Holds, &[term]);
            self.add_phrase(Phrase::RuleFragment, Action::Pass, &[self.call(Phrase::Truth)]);
        }
    }

    fn add_kind(&mut self, kind: KindId) {
        let (term, argument) = (Step::Call(kind.0, ANY), Step::Call(kind.0, PREFIX_ARGUMENT));
        let (open, close, comma, colon) = (self.word("("), self.word(")"), self.word(","), self.word(":"));
        for (phrase, action, between) in [
            (Phrase::Equality, Action::Pair, "="),
            (Phrase::Transition, Action::Pair, "=>"),
            (Phrase::Assignment, Action::Pair, ":="),
            (Phrase::MatchPair, Action::Pair, "<=?"),
            (Phrase::SearchPair, Action::Arrow(Arrow::One), "=>1"),
            (Phrase::SearchPair, Action::Arrow(Arrow::OneOrMore), "=>+"),
            (Phrase::SearchPair, Action::Arrow(Arrow::Any), "=>*"),
            (Phrase::SearchPair, Action::Arrow(Arrow::Final), "=>!"),
        ] {
            let between = self.word(between);
            self.add_phrase(phrase, action, &[term, between, term]);
        }
        self.add_phrase(Phrase::Membership, Action::Pair, &[term, colon, Step::Scan(Class::Sort.of(kind))]);

        self.add(kind.0, 0, Action::Group, &[open, term, close]);
        self.add(kind.0, 0, Action::Group, &[open, term, close, Step::Scan(Class::Qualifier.of(kind))]);
        let list = self.kinds + kind.0;
        self.add(list, 0, Action::Pass, &[argument, comma, argument]);
        self.add(list, 0, Action::Pass, &[Step::Call(list, ANY), comma, argument]);
    }

    fn add_atoms(&mut self, kind: KindId) {
        self.add(kind.0, 0, Action::Pass, &[Step::Scan(Class::Atom.of(kind))]);
    }

    fn add_operator(&mut self, id: SymbolId, symbol: &Symbol, signature: &Signature) {
        let result = symbol.range.0;
        if let Some(Builtin::SortTest(sort)) = symbol.builtin {
            let kind = symbol.domain[0];
            let mut others = signature.sorts.of_kind(kind);
            if !others.any(|other| self.sort_tests.contains_key(&other.0)) {
                let steps = [Step::Call(kind.0, ANY), self.word("::"), Step::Scan(Class::Sort.of(kind))];
                self.add(result, 0, Action::SortTest, &steps);
            }
            self.sort_tests.insert(sort.0, id);
            return;
        }
        let (open, close, comma) = (self.word("("), self.word(")"), self.word(","));
        let mut steps = vec![self.word(&symbol.name)];
        if symbol.axioms.assoc {
            steps.extend([open, Step::Call(self.kinds + result, ANY), close]);
        } else if symbol.arity() > 0 {
            steps.extend(symbol.domain.iter().flat_map(|kind| [comma, Step::Call(kind.0, PREFIX_ARGUMENT)]));
            steps[1] = open;
            steps.push(close);
        }
        self.add(result, 0, Action::Apply(id), &steps);
        if symbol.axioms.iter {
            steps[0] = Step::Scan(intern(&mut self.towers, &mut self.terminals, &symbol.name));
            self.add(result, 0, Action::Tower(id), &steps);
        }
        let Some(shape) = Shape::of(symbol, signature) else { return };
        let mut arguments = symbol.domain.iter().zip(&shape.bounds);
        steps.clear();
        for &piece in &shape.pieces {
            let argument = if piece == PLACE { arguments.next() } else { None };
            steps.push(argument.map_or_else(|| self.word(piece), |(kind, &bound)| Step::Call(kind.0, bound)));
        }
        // Where people have declared the bare form themselves, theirs is meant.
        if &*symbol.name == "<_:_|_>"
            && let Some(union) = signature.attribute_union(id)
            && !signature.symbols().any(|(_, other)| &*other.name == "<_:_|`>")
        {
            self.add(
                result,
                shape.precedence,
                Action::BareObject(id, union),
                &[&steps[..5], &steps[6..]].concat(),
            );
        }
        self.add(result, shape.precedence, Action::Apply(id), &steps).regroups = symbol.axioms.assoc
            && shape.starts_open()
            && shape.ends_open()
            && (shape.precedence..=shape.bounds[0]).contains(&shape.bounds[1]);
    }

    fn index(&mut self) {
        self.corners = vec![Corners::default(); self.nonterminals()];
        for (id, rule) in (0..).zip(&self.rules) {
            match (self.step(rule.start), self.step(rule.start + 1)) {
                (Step::Scan(terminal), _) => self.openers.push((terminal, id)),
                (Step::Call(first, bound), second) => {
                    self.corners[usize::from(rule.result)].calls.push((rule.precedence, first, bound));
                    let corners = &mut self.corners[usize::from(first)];
                    match second {
                        Step::Scan(terminal) => corners.before_terminal.push((terminal, id)),
                        _ => corners.others.push(id),
                    }
                }
                (Step::Done, _) => {}
            }
        }
        self.openers.sort_unstable();
        for (own, corners) in (0..).zip(&mut self.corners) {
            corners.before_terminal.sort_unstable();
            corners.calls.retain(|&(precedence, first, bound)| first != own || bound > precedence);
            corners.calls.sort_unstable();
            corners.calls.dedup();
        }
        self.index_continuations();
        self.index_beginnings();
    }

    fn index_continuations(&mut self) {
        let mut uses = Vec::new();
        for (slot, pair) in (0..).zip(self.slots.windows(2)) {
            if let (Step::Call(before, bound), Step::Scan(terminal)) = (pair[0].next, pair[1].next) {
                let rule = self.rule_at(slot);
                // Further into a rule, an item waits for this very terminal.
                let own = (slot != rule.start || rule.regroups).then_some(terminal);
                uses.push((terminal, (before, bound, rule.result, rule.precedence, own)));
            }
        }
        uses.sort_unstable();
        uses.dedup();
        let mut numbers = FxHashMap::default();
        self.continuations = vec![None; self.terminals as usize];
        for group in uses.chunk_by(|left, right| left.0 == right.0) {
            let (key, next): (Vec<_>, _) =
                (group.iter().map(|entry| entry.1).collect(), numbers.len() as u32);
            self.continuations[group[0].0 as usize] = Some(*numbers.entry(key).or_insert(next));
        }
    }

    fn index_beginnings(&mut self) {
        let mut begun = vec![Vec::new(); self.nonterminals()];
        for (outer, corners) in self.corners.iter().enumerate() {
            corners.calls.iter().for_each(|&(_, first, _)| begun[usize::from(first)].push(outer));
        }
        let mut above = vec![0u64; self.row(self.nonterminals()).start];
        for inner in 0..self.nonterminals() {
            let row = &mut above[self.row(inner)];
            let mut pending = vec![inner];
            while let Some(next) = pending.pop() {
                if !has_bit(row, next as Nonterminal) {
                    row[next / 64] |= 1 << (next % 64);
                    pending.extend(&begun[next]);
                }
            }
        }
        let mut begins = vec![0; self.row(self.terminals as usize).start];
        for &(terminal, rule) in
            self.openers.iter().filter(|opener| self.rule(opener.1).action != Action::Group)
        {
            let source = &above[self.row(self.rule(rule).result.into())];
            begins[self.row(terminal as usize)].iter_mut().zip(source).for_each(|(bits, more)| *bits |= more);
        }
        self.begins = begins;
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
    table: &[(Terminal, RuleId)],
    terminal: Terminal,
) -> impl Iterator<Item = RuleId> {
    let from = table.partition_point(|entry| entry.0 < terminal);
    table[from..].iter().take_while(move |entry| entry.0 == terminal).map(|entry| entry.1)
}

fn intern(table: &mut FxHashMap<Arc<str>, Terminal>, count: &mut Terminal, text: &str) -> Terminal {
    table.get(text).copied().unwrap_or_else(|| {
        table.insert(text.into(), *count);
        *count += 1;
        *count - 1
    })
}
