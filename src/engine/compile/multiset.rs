//! Patterns modulo associativity and commutativity: single elements first, then the remainder.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::filter::Upcoming;
use super::pattern::{PatternMatch, Postponed, Usage};
use super::{Compiler, Held};
use crate::engine::matching::{Choose, Filter, MatchStep, MultisetStep, PlainStep, Split};
use crate::engine::vm::code::{ExtensionRegisters, Instruction, Register};
use crate::term::Term;
use crate::theory::{Expr, SymbolId};

/// How many of its own nodes, and of the other elements, are looked at to rank an element of a pattern.
const MOST_COMPARED: usize = 16;

/// Maude orders variables by when it first read their names. It reads these in its prelude, before any other.
const PRELUDE_VARIABLES: [&str; 29] = [
    "E", "A", "B", "C", "I", "J", "N", "M", "K", "Z", "Q", "R", "X", "Y", "E'", "L", "A'", "L'", "S", "S'",
    "P", "D", "R'", "V", "U", "H", "T", "O", "F",
];

/// A key that sorts those names in that order, and all others after them.
pub(crate) fn variable_rank(name: &str) -> usize {
    PRELUDE_VARIABLES.iter().position(|&known| known == name).unwrap_or(usize::MAX)
}

/// What is left of a multiset once the single elements are taken, and the patterns that share it.
pub(super) struct Remainder<'a> {
    symbol: SymbolId,
    subject: Held,
    taken: Vec<Register>,
    /// Each with the number of its copies.
    parts: Vec<(&'a Expr, usize)>,
    extension: bool,
}

/// What the rest of a pattern says about an element, to narrow the choice: see [`Choose`].
#[derive(Clone, Copy)]
struct Hints {
    repeated: bool,
    partner: Option<(SymbolId, usize)>,
}

impl<'a> Compiler<'a> {
    pub(super) fn multiset(
        &mut self,
        pattern: &'a Expr,
        subject: Held,
        extension: bool,
        matching: &mut PatternMatch<'a>,
    ) {
        let symbol = pattern.symbol(self.signature);
        let (mut singles, mut parts) = (Vec::new(), Vec::new());
        let (mut least, mut most) = (0, if extension { usize::MAX } else { 0 });
        for copies in pattern.arguments().chunk_by(|left, right| left == right) {
            let part = &copies[0];
            let (may_be_empty, may_be_many) =
                (self.may_be_empty(part, symbol), self.may_be_topped_by(part, symbol));
            least += if may_be_empty { 0 } else { copies.len() };
            most = most.saturating_add(if may_be_many { usize::MAX } else { copies.len() });
            if may_be_empty || may_be_many { &mut parts } else { &mut singles }.push((part, copies.len()));
        }
        if least > singles.iter().map(|&(_, copies)| copies).sum() || most < usize::MAX {
            self.measure(symbol, subject.register, least, most);
        }
        singles.sort_by_cached_key(|&(single, _)| {
            (!self.is_bound(single), matches!(single, Expr::Variable(_)), self.variable_rank(single))
        });
        let mut taken = Vec::new();
        while let Some(next) = (0..singles.len()).min_by_key(|&at| self.cost(at, &singles)) {
            singles.swap(0, next);
            let (single, copies) = singles.remove(0);
            let (outer, others) = (self.upcoming.len(), parts.iter().chain(singles.iter().rev()));
            self.upcoming
                .extend(others.map(|&(other, _)| Upcoming::Argument(symbol, other, subject.register)));
            for copy in 0..copies {
                let hints =
                    Hints { repeated: copy == 0 && copies > 1, partner: self.partner(single, &singles) };
                let index = self.take_element(single, (symbol, subject), hints, &taken, matching);
                taken.push(index);
            }
            self.upcoming.truncate(outer);
        }
        if extension || !parts.is_empty() {
            matching.postponed.push(Postponed::Remainder(Remainder {
                symbol,
                subject,
                taken,
                parts,
                extension,
            }));
        }
    }

    /// A key that keeps patterns in their order, except that `p(N)` comes before `p(M)` as it does in Maude.
    pub(super) fn variable_rank(&self, pattern: &Expr) -> Vec<(SymbolId, usize)> {
        let mut key = Vec::new();
        for part in pattern.subterms().take(MOST_COMPARED) {
            let rank = match part {
                Expr::Variable(variable) => {
                    Some(variable_rank(&variable.name)).filter(|&rank| rank < usize::MAX)
                }
                _ => self.free_top(part).map(|_| 0),
            };
            key.push((part.symbol(self.signature), rank.unwrap_or(usize::MAX)));
            if rank.is_none() {
                break;
            }
        }
        key
    }

    /// Ranks the patterns for single elements: one to find, then one to look up by key, then those to try. Among
    /// equals, Maude starts with the one that binds the most variables of the others.
    fn cost(&self, at: usize, singles: &[(&Expr, usize)]) -> (u8, Reverse<usize>) {
        let pattern = singles[at].0;
        let class = match pattern {
            _ if self.is_bound(pattern) => return (0, Reverse(0)),
            Expr::Variable(_) => return (3, Reverse(0)),
            _ if self.keys(pattern).iter().any(|key| !key.is_ground()) => 1,
            _ => 2,
        };
        let mut open: FxHashSet<_> =
            pattern.variables().filter(|v| !self.scope.bound.contains_key(v)).collect();
        let others = singles[..at].iter().chain(&singles[at + 1..]).take(MOST_COMPARED);
        (class, Reverse(others.flat_map(|(other, _)| other.variables()).filter(|v| open.remove(v)).count()))
    }

    /// The first arguments of a free symbol, as far as they are known already.
    fn keys<'e>(&self, pattern: &'e Expr) -> &'e [Expr] {
        let arguments =
            if self.store.is_arranged(pattern.symbol(self.signature)) { &[] } else { pattern.arguments() };
        &arguments[..arguments.iter().take_while(|argument| self.is_bound(argument)).count()]
    }

    /// Another element's symbol and argument that must equal the pattern's first argument after its keys.
    fn partner(&self, pattern: &Expr, others: &[(&Expr, usize)]) -> Option<(SymbolId, usize)> {
        let top = self.free_top(pattern)?;
        let name = pattern.arguments().get(self.keys(pattern).len())?;
        let places = others.iter().filter_map(|(other, _)| {
            Some((self.free_top(other)?, other.arguments().iter().position(|argument| argument == name)?))
        });
        // A later argument is found by a scan, which pays only among the few elements of another symbol.
        places
            .filter(|&(other, argument)| other != top || argument == 0)
            .min_by_key(|&(_, argument)| argument)
    }

    /// Matches one element, and gives the register with its index.
    fn take_element(
        &mut self,
        pattern: &'a Expr,
        (symbol, subject): (SymbolId, Held),
        Hints { repeated, partner }: Hints,
        taken: &[Register],
        matching: &mut PatternMatch<'a>,
    ) -> Register {
        let taken = taken.to_vec();
        if self.is_bound(pattern) {
            let (value, index) = (self.instance(pattern), self.register());
            self.step(MatchStep::Multiset(
                symbol,
                MultisetStep::Find { subject: subject.register, value, taken, index },
            ));
            return index;
        }
        let keys: Vec<Register> = self.keys(pattern).iter().map(|key| self.instance(key)).collect();
        let (index, into, known_keys) = (self.constant(Term::NOTHING), self.register(), keys.len());
        let filter = self.element_filter(symbol, pattern, known_keys);
        let join = self.join(pattern).filter(|_| keys.is_empty());
        let choose =
            Choose { subject: subject.register, filter, keys, join, partner, repeated, taken, index };
        self.choice(MatchStep::Choose(symbol, choose));
        let element = Held { register: into, known: self.known_of_argument(symbol, 0, subject.known) };
        if known_keys == 0 {
            self.solve(vec![(pattern, element)], matching);
        } else {
            let fail = self.fail();
            let first = self.test(into, pattern.symbol(self.signature), fail);
            self.note_match(pattern, element);
            self.solve(self.argument_problems(pattern, element.known, first).split_off(known_keys), matching);
        }
        index
    }

    pub(super) fn open_parts(&self, remainder: &Remainder<'a>) -> usize {
        remainder.parts.iter().filter(|(part, _)| !self.is_bound(part)).count()
    }

    /// Whether a remainder is best shared out after the conditions. They must not read it, and it must be all
    /// but sure to succeed, or else have choices that each failed condition would go through in vain.
    pub(super) fn can_wait(&self, remainder: &Remainder<'a>, usage: &Usage<'a>) -> bool {
        let has_choices = remainder.extension || remainder.parts.len() > 1;
        remainder.parts.iter().all(|&(part, _)| {
            self.late_variable(part, usage)
                .is_some_and(|late| has_choices || self.covers(remainder.symbol, late.sort))
        })
    }

    pub(super) fn share_out(&mut self, remainder: Remainder<'a>, matching: &mut PatternMatch<'a>) {
        let Remainder { symbol, subject, taken, mut parts, extension } = remainder;
        if let ([(part, 1)], false) = (&parts[..], extension)
            && !self.is_bound(part)
        {
            return self.take_all(symbol, part, subject, taken, matching);
        }
        let mut from = self.register();
        let step = MultisetStep::Remainder {
            subject: subject.register,
            taken: taken.clone(),
            as_term: false,
            into: from,
        };
        self.sure_step(MatchStep::Multiset(symbol, step));
        let is_greedy = parts.iter().all(|(part, _)| self.is_bound(part) || matching.usage.is_greedy(part));
        parts.sort_by_cached_key(|&(part, _)| self.variable_rank(part));
        if is_greedy
            && parts
                .iter()
                .all(|(part, _)| self.may_be_topped_by(part, symbol) && !self.may_be_empty(part, symbol))
        {
            parts.reverse();
        }
        // The one most likely to take whatever it is given goes last. As in Maude, a part such as `X ; Y`, which can
        // collapse to a collection, goes after all variables.
        let rank = |this: &Self, &(part, copies): &(&Expr, usize)| {
            let is_open = matches!(part, Expr::Variable(variable) if this.covers(symbol, variable.sort));
            let (may_be_many, is_variable) =
                (this.may_be_topped_by(part, symbol), matches!(part, Expr::Variable(_)));
            (!this.is_bound(part), may_be_many, may_be_many && !is_variable, copies == 1, is_open)
        };
        while let Some(next) = (0..parts.len()).min_by_key(|&at| rank(self, &parts[at])) {
            let (part, copies) = parts.remove(next);
            let (into, may_be_empty) = (self.register(), self.may_be_empty(part, symbol));
            if self.is_bound(part) {
                let value = self.instance(part);
                self.step(MatchStep::Multiset(symbol, MultisetStep::Subtract { from, value, copies, into }));
                from = into;
                continue;
            }
            if parts.is_empty() && !extension {
                self.step(MatchStep::Multiset(
                    symbol,
                    MultisetStep::Divide { from, copies, may_be_empty, into },
                ));
                let value = self.part(symbol, subject.known, into);
                return self.solve(vec![(part, value)], matching);
            }
            let (tried, rest) = (self.constant(Term::from_index(0)), self.register());
            let whole_at = match part {
                Expr::Variable(variable) if parts.is_empty() && copies == 1 => Some(variable.sort),
                _ => None,
            };
            let (at_most_one, free) = (!self.may_be_topped_by(part, symbol), self.scope.free);
            let candidate = self.register();
            let filter = match at_most_one {
                true => self.element_filter(symbol, part, 0),
                false => Filter { top: None, candidate, tests: Vec::new() },
            };
            self.scope.free = free;
            let has_twin = parts
                .iter()
                .any(|&(other, times)| times == 1 && self.are_twins(symbol, [part, other], &matching.usage));
            let split = Split {
                filter,
                stops_at_empty: may_be_empty && copies == 1 && has_twin,
                from,
                copies,
                may_be_empty,
                at_most_one,
                fits: self.fitting_sorts(symbol, part),
                largest_first: parts.is_empty(),
                empty_second: may_be_empty && !parts.is_empty() && is_greedy,
                whole_at,
                whole_is_enough: self.absorbs(part, symbol, &matching.usage, |all| all).is_some(),
                tried,
                into,
                rest,
            };
            self.choice(MatchStep::Split(symbol, split));
            let value = self.part(symbol, subject.known, into);
            self.solve(vec![(part, value)], matching);
            from = rest;
        }
        if !extension {
            return self.step(MatchStep::Plain(PlainStep::IsNothing(from)));
        }
        if taken.len() < 2 {
            self.step(MatchStep::Multiset(
                symbol,
                MultisetStep::BigEnough { subject: subject.register, leftover: from },
            ));
        }
        self.scope.extension = ExtensionRegisters::Collection { before: None, after: from };
    }

    /// Whether it makes no difference how two variables of a multiset share their elements, as with `G1` and `G2`
    /// in `G1, D, G2 => f(D) | g(G1, G2)`: only the right-hand side has them, and always side by side.
    fn are_twins(&self, symbol: SymbolId, twins: [&'a Expr; 2], usage: &Usage<'a>) -> bool {
        let ([Expr::Variable(first), Expr::Variable(second)], Some(rhs)) = (twins, usage.rhs) else {
            return false;
        };
        let keeps_together = |node: &Expr| {
            let counts =
                twins.map(|twin| node.arguments().iter().filter(|&argument| argument == twin).count());
            !twins.contains(&rhs)
                && counts[0] == counts[1]
                && (counts[0] == 0 || node.symbol(self.signature) == symbol)
        };
        !self.every_match
            && first.sort == second.sort
            && self.covers(symbol, first.sort)
            && twins.iter().all(|twin| usage.is_greedy(twin))
            && rhs.subterms().all(keeps_together)
    }

    /// Gives the whole remainder to one pattern. An empty one was ruled out by measuring, unless it may be.
    fn take_all(
        &mut self,
        symbol: SymbolId,
        part: &'a Expr,
        subject: Held,
        taken: Vec<Register>,
        matching: &mut PatternMatch<'a>,
    ) {
        self.unless_unread(symbol, part, subject, matching, |this, matching| {
            let into = this.register();
            this.sure_step(MatchStep::Multiset(
                symbol,
                MultisetStep::Remainder { subject: subject.register, taken, as_term: true, into },
            ));
            let value = this.part(symbol, subject.known, into);
            this.solve(vec![(part, value)], matching);
        });
    }

    /// Binds a variable to a part of a collection. If nothing reads it, only its sort matters, and as a rule
    /// the sort of the whole vouches for that.
    pub(super) fn unless_unread(
        &mut self,
        symbol: SymbolId,
        part: &'a Expr,
        whole: Held,
        matching: &mut PatternMatch<'a>,
        bind: impl FnOnce(&mut Self, &mut PatternMatch<'a>),
    ) {
        let unread =
            self.late_variable(part, &matching.usage).filter(|&late| matching.usage.unread.contains(late));
        let Some(variable) = unread.filter(|unread| self.covers(symbol, unread.sort)) else {
            return bind(self, matching);
        };
        let done = self.label();
        let fail = self.aside(|this| {
            this.scoped(|this| bind(this, matching));
            this.emit(Instruction::Jump { to: done });
        });
        self.emit(Instruction::HasSort { term: whole.register, sort: variable.sort, fail });
        self.place(done);
    }

    /// By sort: whether an element of that sort can be in a collection that the pattern matches.
    fn fitting_sorts(&self, symbol: SymbolId, pattern: &Expr) -> Vec<bool> {
        let sorts = &self.signature.sorts;
        let wanted = match pattern {
            Expr::Variable(variable) if !self.analysis.is_constrained(self.signature, variable.sort) => {
                variable.sort
            }
            _ => return vec![true; sorts.len()],
        };
        let kind = sorts.of_kind(sorts.kind(wanted));
        let mut fits: Vec<bool> = sorts.all().map(|sort| sorts.leq(sort, wanted)).collect();
        let table = self.signature.sort_table(symbol);
        while let Some(more) = kind.clone().find(|&sort| {
            !fits[sort.index()] && kind.clone().any(|other| fits[table.apply([sort, other]).index()])
        }) {
            fits[more.index()] = true;
        }
        fits
    }
}
