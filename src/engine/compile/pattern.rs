//! Matching one pattern: the order of its parts, and all but lists and multisets.
//!
//! Parts without choices go first, so that those with choices find more of their variables bound. The sharing
//! out of a multiset's remainder, which can take exponential time, goes last of all.

use dashu_base::UnsignedAbs;
use dashu_int::UBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::filter::Upcoming;
use super::list::ListSegment;
use super::multiset::Remainder;
use super::{Compiler, Held, Reduced};
use crate::base::deep;
use crate::engine::matching::{CuiStep, IterStep, MatchStep, PlainStep};
use crate::engine::vm::code::{CodeLabel, ExtensionRegisters, Instruction, Register};
use crate::term::Term;
use crate::theory::{Condition, Expr, Literal, Signum, SortId, StatementId, SymbolId, Variable};

/// A ground pattern with more nodes than this is compared whole rather than tested node by node.
const MOST_TESTED_NODES: usize = 64;

/// The most symbols that one pattern may need matched one by one. Compiling takes time quadratic in them.
pub(crate) const PATTERN_LIMIT: usize = 10_000;

/// A pattern and the term that it must match.
pub(super) type MatchProblem<'a> = (&'a Expr, Held);

/// What the rest of a statement does with a pattern's variables.
#[derive(Default)]
pub(super) struct Usage<'a> {
    /// Those that occur once in the pattern and in no condition, and so can be bound after the conditions.
    pub(super) late: FxHashSet<&'a Variable>,
    /// Those that Maude binds greedily, since any value will do. Unlike `late`, recording does not change them.
    pub(super) greedy: FxHashSet<&'a Variable>,
    /// The late ones that nothing reads at all.
    pub(super) unread: FxHashSet<&'a Variable>,
    /// Whether only the first solution is wanted.
    pub(super) first_only: bool,
    pub(super) rhs: Option<&'a Expr>,
}

/// The end of a match, left for later.
pub(super) enum Postponed<'a> {
    Remainder(Remainder<'a>),
    Segment(ListSegment<'a>),
}

/// One pattern's match in progress.
pub(super) struct PatternMatch<'a> {
    pub(super) usage: Usage<'a>,
    pub(super) postponed: Vec<Postponed<'a>>,
}

impl<'a> Usage<'a> {
    pub(super) fn is_greedy(&self, pattern: &Expr) -> bool {
        matches!(pattern, Expr::Variable(variable) if self.greedy.contains(variable))
    }

    /// The variables that occur just once in `pattern` and not in `others`.
    pub(super) fn only_once(
        pattern: &'a Expr,
        others: impl Iterator<Item = &'a Expr>,
    ) -> FxHashSet<&'a Variable> {
        let mut counts = FxHashMap::<&Variable, usize>::default();
        pattern.variables().for_each(|variable| *counts.entry(variable).or_default() += 1);
        counts.retain(|_, count| *count == 1);
        others.flat_map(Expr::variables).for_each(|variable| _ = counts.remove(variable));
        counts.into_keys().collect()
    }
}

/// The symbols of a pattern, where a ground subterm counts as one; `None` if it is all ground.
fn open_size(pattern: &Expr) -> Option<usize> {
    let (mut size, mut is_open) = (1, matches!(pattern, Expr::Variable(_)));
    for argument in pattern.arguments() {
        let inner = deep(|| open_size(argument));
        size += inner.unwrap_or(1);
        is_open |= inner.is_some();
    }
    is_open.then_some(size)
}

impl<'a> Compiler<'a> {
    /// Whether a statement's patterns are within [`PATTERN_LIMIT`]. If not, compiling fails when it ends.
    pub(super) fn admit(&mut self, id: StatementId) -> bool {
        let statement = self.module.statement(id);
        self.admit_patterns(
            statement.conditions.iter().filter_map(Condition::pattern).chain([&statement.lhs]),
        )
    }

    pub(super) fn admit_patterns(&mut self, mut patterns: impl Iterator<Item = &'a Expr>) -> bool {
        self.is_too_large |=
            patterns.any(|pattern| open_size(pattern).unwrap_or(pattern.arguments().len()) > PATTERN_LIMIT);
        !self.is_too_large
    }

    /// Matches all of these, apart from what can wait until after the conditions.
    pub(super) fn match_all(&mut self, problems: Vec<MatchProblem<'a>>, matching: &mut PatternMatch<'a>) {
        self.solve(problems, matching);
        self.catch_up(matching, false);
    }

    /// Matches a pattern that may leave a part of the subject over.
    pub(super) fn match_with_extension(
        &mut self,
        pattern: &'a Expr,
        subject: Held,
        matching: &mut PatternMatch<'a>,
    ) {
        let symbol = pattern.symbol(self.signature);
        let axioms = self.store.axioms(symbol);
        match pattern {
            Expr::Apply(..) if axioms.assoc && axioms.comm => self.multiset(pattern, subject, true, matching),
            Expr::Apply(..) if axioms.assoc => self.list(pattern, subject, true, matching),
            Expr::Iter(_, count, base) => {
                let base = &base[0];
                let to_base = !self.may_be_topped_by(base, symbol);
                let value = self.extend_tower(symbol, count.clone(), to_base, subject);
                self.solve(vec![(base, value)], matching);
            }
            Expr::Literal(Literal::Int(number)) if Signum::of(number) == Signum::Plus => {
                let base = self.extend_tower(symbol, number.unsigned_abs(), true, subject);
                self.equals_ground(&Expr::Literal(Literal::Int(0.into())), base.register);
            }
            _ => self.solve(vec![(pattern, subject)], matching),
        }
        self.catch_up(matching, false);
    }

    /// Does what was postponed: what the conditions need, or after them, everything.
    pub(super) fn catch_up(&mut self, matching: &mut PatternMatch<'a>, after_conditions: bool) {
        loop {
            // Of the remainders that are due, the one with the fewest open patterns may bind those of another.
            let due = matching.postponed.iter().enumerate().filter_map(|(at, postponed)| match postponed {
                Postponed::Remainder(remainder)
                    if after_conditions || !self.can_wait(remainder, &matching.usage) =>
                {
                    Some((self.open_parts(remainder), at))
                }
                Postponed::Segment(_) if after_conditions => Some((0, at)),
                _ => None,
            });
            let Some((_, at)) = due.min() else { return };
            match matching.postponed.remove(at) {
                Postponed::Remainder(remainder) => self.share_out(remainder, matching),
                Postponed::Segment(segment) => self.segment(segment, matching),
            }
        }
    }

    pub(super) fn solve(&mut self, mut problems: Vec<MatchProblem<'a>>, matching: &mut PatternMatch<'a>) {
        problems.reverse();
        let mut with_choices = Vec::new();
        while let Some((pattern, subject)) = problems.pop() {
            match self.without_choices(pattern, subject) {
                Some(parts) => problems.extend(parts.into_iter().rev()),
                None => with_choices.push((pattern, subject)),
            }
            self.note_match(pattern, subject);
        }
        let axioms = |pattern: &Expr| self.signature.symbol(pattern.symbol(self.signature)).axioms;
        with_choices.sort_by_key(|(pattern, _)| axioms(pattern).comm);
        self.upcoming.extend(
            with_choices.iter().rev().map(|&(pattern, subject)| Upcoming::Whole(pattern, subject.register)),
        );
        for (pattern, subject) in with_choices {
            self.upcoming.pop();
            let axioms = self.store.axioms(pattern.symbol(self.signature));
            deep(|| match (axioms.assoc, axioms.comm) {
                (true, true) => self.multiset(pattern, subject, false, matching),
                (true, false) => self.list(pattern, subject, false, matching),
                (false, _) => self.cui(pattern, subject, matching),
            });
        }
    }

    /// Matches the top of a pattern if that involves no choice, and gives what is left to match.
    fn without_choices(&mut self, pattern: &'a Expr, subject: Held) -> Option<Vec<MatchProblem<'a>>> {
        let term = subject.register;
        if let Some(symbol) = self.free_top(pattern) {
            let fail = self.fail();
            let first = self.test(term, symbol, fail);
            return Some(self.argument_problems(pattern, subject.known, first));
        }
        match pattern {
            Expr::Variable(variable) => self.bind(variable, subject),
            _ if pattern.is_ground() => self.equals_ground(pattern, term),
            Expr::Iter(symbol, count, base) => {
                let into = self.register();
                let is_number =
                    Some(*symbol) == self.signature.known.successor && self.store.has_unboxed_integers();
                if let Some(by) = u16::try_from(count).ok().filter(|_| is_number) {
                    let fail = self.fail();
                    self.emit(Instruction::Decrement { term, by, into, fail });
                } else {
                    self.step(MatchStep::Iter(
                        *symbol,
                        IterStep::Peel { subject: term, count: count.clone(), into },
                    ));
                }
                return Some(vec![(&base[0], self.part(*symbol, subject.known, into))]);
            }
            Expr::Apply(symbol, arguments) if Some(*symbol) == self.signature.known.minus => {
                let into = self.register();
                self.step(MatchStep::Plain(PlainStep::Negated { term, into }));
                return Some(vec![(&arguments[0], self.part(*symbol, subject.known, into))]);
            }
            _ => return None,
        }
        Some(Vec::new())
    }

    /// The pattern's top symbol, if a plain test of it is the way to match.
    pub(super) fn free_top(&self, pattern: &Expr) -> Option<SymbolId> {
        let Expr::Apply(symbol, _) = pattern else { return None };
        let is_large_and_ground = pattern.subterms().nth(MOST_TESTED_NODES).is_some() && pattern.is_ground();
        (!self.store.is_arranged(*symbol) && !is_large_and_ground).then_some(*symbol)
    }

    /// Tests for a free symbol, and gives the first of the registers that its arguments are loaded in.
    pub(super) fn test(&mut self, term: Register, symbol: SymbolId, fail: CodeLabel) -> Register {
        let arity = self.signature.symbol(symbol).arity();
        let into = self.registers(arity);
        self.emit(match arity {
            0 => Instruction::Test0 { term, symbol, fail },
            1 => Instruction::Test1 { term, symbol, into, fail },
            2 => Instruction::Test2 { term, symbol, into, fail },
            _ => Instruction::Test { term, symbol, into, arity: arity as u16, fail },
        });
        into
    }

    /// Pairs a pattern's arguments with the registers from `first` on.
    pub(super) fn argument_problems(
        &self,
        pattern: &'a Expr,
        whole: Reduced,
        first: Register,
    ) -> Vec<MatchProblem<'a>> {
        let symbol = pattern.symbol(self.signature);
        let value = |at: usize| Held {
            register: first.wrapping_add(at as Register),
            known: self.known_of_argument(symbol, at, whole),
        };
        pattern.arguments().iter().enumerate().map(|(at, argument)| (argument, value(at))).collect()
    }

    pub(super) fn known_of_argument(&self, symbol: SymbolId, argument: usize, whole: Reduced) -> Reduced {
        let operator = self.signature.symbol(symbol);
        // Under an axiom that collapses, an "argument" may be the whole term itself.
        let is_inside = whole == Reduced::BelowTop(symbol) && !operator.axioms.can_collapse();
        match whole {
            _ if !operator.is_eager(argument) => Reduced::Nothing,
            _ if is_inside => Reduced::Normal,
            Reduced::BelowTop(top) if top == symbol && operator.axioms.assoc => Reduced::Normal,
            Reduced::BelowTop(top) if top == symbol => whole,
            Reduced::Normal => whole,
            _ => Reduced::Nothing,
        }
    }

    /// Settles a term that matching cut out of a whole with this top symbol: a part of a normal form is one too,
    /// but it is a new node, and memberships have not seen it.
    pub(super) fn part(&mut self, symbol: SymbolId, whole: Reduced, register: Register) -> Held {
        let operator = self.signature.symbol(symbol);
        let known = self.signature.known;
        let is_number = [known.successor, known.minus].contains(&Some(symbol));
        let identity_is_normal =
            self.store.identity(symbol).is_none_or(|identity| self.store.is_normal(identity));
        let is_plain = identity_is_normal
            && if is_number { self.store.has_unboxed_integers() } else { self.store.is_inert(symbol) };
        let is_settled_below =
            operator.is_eager(0) && (whole == Reduced::Normal || whole == Reduced::BelowTop(symbol));
        let known = match whole {
            _ if !is_settled_below => Reduced::Nothing,
            _ if is_plain && (whole == Reduced::Normal || self.store.is_inert(symbol)) => Reduced::Normal,
            Reduced::Normal => {
                let constrained = self
                    .analysis
                    .is_constrained(self.signature, self.signature.sorts.error_sort(operator.range));
                if constrained || self.presuming_normal {
                    self.when(PlainStep::IsUnreduced(register), |this| {
                        this.sure_step(MatchStep::Plain(PlainStep::AsNormal(register)));
                        this.constrain_unrecorded(register);
                    });
                } else {
                    self.emit(Instruction::SetNormal { term: register });
                }
                Reduced::Normal
            }
            _ => whole,
        };
        Held { register, known }
    }

    fn constrain_unrecorded(&mut self, term: Register) {
        let frame = self.register();
        self.record(Instruction::BeginSubtrace);
        self.emit(Instruction::Constrain { term, frame });
        self.record(Instruction::EndSubtrace { term: frame });
        self.record(Instruction::Retract { count: 1 });
        self.emit(Instruction::Move { from: frame, into: term });
        self.scope.free = frame;
    }

    pub(super) fn bind(&mut self, variable: &'a Variable, mut value: Held) {
        if let Some(bound) = self.scope.bound.get(variable) {
            let (left, fail) = (bound.register, self.fail());
            return self.emit(Instruction::Equal { left, right: value.register, fail });
        }
        if value.known != Reduced::Normal && self.analysis.is_constrained(self.signature, variable.sort) {
            // The subject must stay as it is for other statements, so its sort is lowered in a copy.
            let (copy, done, lacking) = (self.register(), self.label(), self.label());
            self.emit(Instruction::Move { from: value.register, into: copy });
            self.emit(Instruction::HasSort { term: copy, sort: variable.sort, fail: lacking });
            self.emit(Instruction::Jump { to: done });
            self.place(lacking);
            self.when(PlainStep::IsUnreduced(copy), |this| this.constrain_unrecorded(copy));
            self.place(done);
            value.register = copy;
        }
        if !self.is_certain(variable.sort) {
            let fail = self.fail();
            self.emit(Instruction::HasSort { term: value.register, sort: variable.sort, fail });
        }
        self.scope.bound.insert(variable, value);
    }

    /// Whether every term of the sort's kind has it.
    pub(super) fn is_certain(&self, sort: SortId) -> bool {
        self.signature.sorts.is_error(sort)
            || (!self.options.kind_variables && self.analysis.is_total(self.signature, sort))
    }

    fn equals_ground(&mut self, pattern: &Expr, term: Register) {
        let (value, fail) = (self.store.build(pattern), self.fail());
        if value.is_small() {
            return self.emit(Instruction::IsSmall { term, number: value, fail });
        }
        let right = self.register();
        self.load(value, right);
        self.emit(Instruction::Equal { left: term, right, fail });
    }

    fn cui(&mut self, pattern: &'a Expr, subject: Held, matching: &mut PatternMatch<'a>) {
        let (tried, into) = (self.constant(Term::from_index(0)), self.registers(2));
        let symbol = pattern.symbol(self.signature);
        self.choice(MatchStep::Cui(symbol, CuiStep { subject: subject.register, tried, into }));
        let mut problems = self.argument_problems(pattern, subject.known, into);
        let rank =
            |at: usize| (matches!(problems[at].0, Expr::Variable(_)), self.variable_rank(problems[at].0));
        if self.store.axioms(symbol).comm && rank(1) < rank(0) {
            (problems[0].0, problems[1].0) = (problems[1].0, problems[0].0);
        }
        if self.store.identity(symbol).is_some_and(|identity| !self.store.is_normal(identity)) {
            problems.iter_mut().for_each(|(_, value)| value.known = Reduced::Nothing);
        }
        self.solve(problems, matching);
    }

    fn extend_tower(&mut self, symbol: SymbolId, count: UBig, to_base: bool, subject: Held) -> Held {
        let (started, above, into) = (self.constant(Term::from_index(0)), self.register(), self.register());
        self.choice(MatchStep::Iter(
            symbol,
            IterStep::Extend { subject: subject.register, count, to_base, started, above, into },
        ));
        self.scope.extension = ExtensionRegisters::Iter { count: above };
        self.part(symbol, subject.known, into)
    }

    /// Whether a pattern might match a term with this top symbol.
    pub(super) fn may_be_topped_by(&self, pattern: &Expr, symbol: SymbolId) -> bool {
        match pattern {
            Expr::Variable(variable) => self.analysis.may_have_sort(self.module, symbol, variable.sort),
            _ => {
                pattern.symbol(self.signature) == symbol
                    || pattern
                        .collapses(self.signature)
                        .iter()
                        .any(|part| deep(|| self.may_be_topped_by(part, symbol)))
            }
        }
    }

    /// Whether a pattern might match the empty collection.
    pub(super) fn may_be_empty(&self, pattern: &Expr, symbol: SymbolId) -> bool {
        let is_constrained = |identity| self.analysis.has_memberships(self.store.symbol(identity));
        pattern.may_match_identity(self.signature, symbol)
            || (matches!(pattern, Expr::Variable(_))
                && self.store.identity(symbol).is_some_and(is_constrained))
    }

    pub(super) fn is_bound(&self, pattern: &Expr) -> bool {
        pattern.variables().all(|variable| self.scope.bound.contains_key(variable))
    }

    /// Whether each part of a collection that has this sort has it too.
    pub(super) fn covers(&self, symbol: SymbolId, sort: SortId) -> bool {
        let sorts = &self.signature.sorts;
        let mut declarations = self.signature.symbol(symbol).declarations.iter();
        sorts.is_error(sort)
            || (!self.analysis.is_constrained(self.signature, sort)
                && declarations.clone().any(|declaration| declaration.domain == [sort, sort])
                && declarations
                    .all(|d| d.domain.iter().chain([&d.range]).all(|&other| sorts.leq(other, sort))))
    }

    /// The variable, if a pattern is one that is unbound and can be bound after the conditions.
    pub(super) fn late_variable(&self, pattern: &'a Expr, usage: &Usage<'a>) -> Option<&'a Variable> {
        match pattern {
            Expr::Variable(variable) if usage.late.contains(variable) && !self.is_bound(pattern) => {
                Some(variable)
            }
            _ => None,
        }
    }

    /// Whether a late variable can stand in for the extension beside it: whatever it might leave over ends up in
    /// the same place. `among` picks the arguments of the right-hand side that are such a place.
    pub(super) fn absorbs(
        &self,
        pattern: &'a Expr,
        symbol: SymbolId,
        usage: &Usage<'a>,
        among: impl FnOnce(&'a [Expr]) -> &'a [Expr],
    ) -> Option<SortId> {
        let variable = self.late_variable(pattern, usage)?;
        let is_put_back = |rhs: &'a Expr| {
            let places = if rhs.symbol(self.signature) == symbol {
                among(rhs.arguments())
            } else {
                std::slice::from_ref(rhs)
            };
            places.contains(pattern) && rhs.variables().filter(|&other| other == variable).count() == 1
        };
        // A one-sided identity that is put back may stay, where the extension would have left nothing.
        let axioms = self.store.axioms(symbol);
        let is_regular = !axioms.has_one_sided_identity();
        (usage.first_only || (is_regular && usage.rhs.is_some_and(is_put_back))).then_some(variable.sort)
    }
}
