//! One statement from its match on: its conditions, with backtracking among them, and what it then does.

use super::expression::Destination;
use super::pattern::{PatternMatch, Usage};
use super::tree::EquationRow;
use super::{Compiler, Held, Reduced};
use crate::engine::matching::{IterStep, MatchStep, PlainStep};
use crate::engine::vm::code::{
    BindingSite, CodeLabel, EngineRequest, ExtensionRegisters, Instruction, Register,
};
use crate::theory::{Condition, Expr, Statement, StatementId, StatementKind, SymbolId};

/// A statement whose conditions are being compiled.
#[derive(Clone, Copy)]
struct StatementTry<'a> {
    id: StatementId,
    statement: &'a Statement,
    /// Whether the recorder is told of each failed condition.
    refuting: bool,
    /// Whether only the first solution is wanted.
    first_only: bool,
}

impl<'a> Compiler<'a> {
    /// Whether two equations match in the same one way and then evaluate the same term, as the two halves of a
    /// case distinction do. Both then share that work.
    pub(super) fn start_alike(&self, first: StatementId, second: StatementId) -> bool {
        let (first, second) = (self.module.statement(first), self.module.statement(second));
        let opening = |statement: &'a Statement| statement.conditions.first()?.evaluated().next();
        let has_no_choice = |pattern: &Expr| {
            let axioms = self.store.axioms(pattern.symbol(self.signature));
            axioms.is_free() || axioms.iter
        };
        opening(first).is_some()
            && opening(first) == opening(second)
            && first.lhs == second.lhs
            && matches!(first.lhs, Expr::Apply(..))
            && first.lhs.subterms().all(has_no_choice)
    }

    /// Applies the first of some equations that start alike, or of just one.
    pub(super) fn leaf(&mut self, symbol: SymbolId, mut rows: Vec<EquationRow<'a>>, refuting: bool) {
        let attempts: Vec<StatementTry<'a>> = rows
            .iter()
            .map(|row| self.attempt(row.statement, refuting && self.has_to_fail(symbol, row.statement), true))
            .collect();
        let (row, first) = (rows.swap_remove(0), attempts[0]);
        let lhs = &first.statement.lhs;
        let mut matching = self.matching(first, lhs, 0);
        self.scope.matched = row.matched;
        if !row.whole {
            self.match_all(row.pending, &mut matching);
        } else {
            let is_passed_reduced =
                (0..self.signature.symbol(symbol).arity()).all(|at| self.is_passed_reduced(symbol, at));
            let known = if is_passed_reduced { Reduced::BelowTop(symbol) } else { Reduced::Nothing };
            let subject = Held { register: self.whole_subject(symbol), known };
            match lhs.symbol(self.signature) == symbol {
                true => self.match_with_extension(lhs, subject, &mut matching),
                false => self.match_all(vec![(lhs, subject)], &mut matching),
            }
        }
        if attempts.len() == 1 {
            return self.equation(first, matching, None);
        }
        let opening = first.statement.conditions[0].evaluated().next().expect("a condition evaluates a term");
        self.plan_sharing([opening]);
        let opened = self.subtrace(opening);
        for attempt in attempts {
            let next = self.label();
            self.scoped(|this| {
                this.fall_back_to(next);
                this.equation(
                    attempt,
                    PatternMatch { usage: Usage::default(), postponed: Vec::new() },
                    Some(opened),
                );
            });
            self.place(next);
        }
        let to = self.fail();
        self.emit(Instruction::Jump { to });
    }

    /// Whether a conditional equation may be what another one at this symbol waits on, so that a slice of that one
    /// needs to know why its conditions failed.
    fn has_to_fail(&self, symbol: SymbolId, id: StatementId) -> bool {
        let first = self.module.statement(id);
        let waits = |&other: &StatementId| {
            let second = self.module.statement(other);
            (second.owise, other) > (first.owise, id) && self.module.competes(first, second)
        };
        !first.conditions.is_empty() && self.analysis.at(symbol).equations.iter().any(waits)
    }

    fn attempt(&self, id: StatementId, refuting: bool, first_only: bool) -> StatementTry<'a> {
        let statement = self.module.statement(id);
        StatementTry { id, statement, refuting: refuting && !statement.conditions.is_empty(), first_only }
    }

    /// Starts the match of a pattern that the conditions from number `later` on come after.
    fn matching(&self, attempt: StatementTry<'a>, pattern: &'a Expr, later: usize) -> PatternMatch<'a> {
        let StatementTry { statement, first_only, .. } = attempt;
        let conditions = || statement.conditions[later..].iter().flat_map(Condition::terms);
        let rhs = statement.rhs().filter(|_| later == 0);
        let mut usage = Usage { first_only, rhs, ..Usage::default() };
        if rhs.is_some() {
            usage.greedy = Usage::only_once(pattern, conditions());
        }
        if !attempt.refuting {
            usage.late = Usage::only_once(pattern, conditions());
        }
        if first_only && !self.options.recording && !self.is_printed(statement) {
            usage.unread = Usage::only_once(pattern, conditions().chain(statement.rhs()));
        }
        PatternMatch { usage, postponed: Vec::new() }
    }

    fn is_printed(&self, statement: &Statement) -> bool {
        self.options.printing && statement.print.is_some()
    }

    fn equation(&mut self, attempt: StatementTry<'a>, matching: PatternMatch<'a>, opened: Option<Register>) {
        self.conditions(attempt, matching, opened);
        self.fire(attempt.id);
        self.replace(attempt.statement, true, Destination::Return);
    }

    /// Lowers the sort of the subject, or fails.
    pub(super) fn membership(&mut self, id: StatementId, subject: Held) {
        let attempt = self.attempt(id, false, true);
        let StatementKind::Membership(sort) = attempt.statement.kind else { return };
        self.step(MatchStep::Plain(PlainStep::CanLower(subject.register, sort)));
        let mut matching = self.matching(attempt, &attempt.statement.lhs, 0);
        self.match_all(vec![(&attempt.statement.lhs, subject)], &mut matching);
        self.conditions(attempt, matching, None);
        self.fire(attempt.id);
        self.emit(Instruction::SetSort { term: subject.register, sort });
    }

    pub(super) fn rule(&mut self, id: StatementId, eager: bool) {
        let attempt = self.attempt(id, false, false);
        let statement = attempt.statement;
        let subject =
            Held { register: self.register(), known: if eager { Reduced::Normal } else { Reduced::Nothing } };
        let exhausted = self.aside(|this| this.emit(Instruction::Request(EngineRequest::Exhausted)));
        self.fall_back_to(exhausted);
        let mut matching = self.matching(attempt, &statement.lhs, 0);
        match statement.kind {
            StatementKind::Membership(_) | StatementKind::Goal { extension: false } => {
                self.match_all(vec![(&statement.lhs, subject)], &mut matching);
            }
            _ => self.match_with_extension(&statement.lhs, subject, &mut matching),
        }
        self.conditions(attempt, matching, None);
        let (site, next) = (self.site(id), self.fail());
        self.emit(Instruction::Request(EngineRequest::Offer { site, next }));
        self.fire(attempt.id);
        let term = self.register();
        self.replace(statement, eager, Destination::Into(term));
        self.emit(Instruction::Request(EngineRequest::Halt { term }));
    }

    fn site(&mut self, statement: StatementId) -> u32 {
        let variables = self.module.statement(statement).variables();
        let slots =
            variables.iter().map(|&variable| Some(self.scope.bound.get(variable)?.register)).collect();
        self.program.sites.push(BindingSite { statement, slots, extension: self.scope.extension });
        self.program.sites.len() as u32 - 1
    }

    pub(super) fn fire(&mut self, statement: StatementId) {
        self.emit(Instruction::Fire { statement });
        if self.options.recording {
            let site = self.site(statement);
            self.emit(Instruction::Apply { site });
        }
        if self.is_printed(self.module.statement(statement)) {
            let site = self.site(statement);
            self.emit(Instruction::Request(EngineRequest::Print { site }));
        }
    }

    /// Solves the conditions, then what the matches left for after them. `opened` holds the value of the first
    /// term that they evaluate, if that is done already.
    fn conditions(&mut self, attempt: StatementTry<'a>, lhs: PatternMatch<'a>, mut opened: Option<Register>) {
        let statement = attempt.statement;
        let evaluated = statement.conditions.iter().flat_map(Condition::evaluated);
        self.plan_sharing(evaluated.skip(usize::from(opened.is_some())).chain(statement.rhs()));
        let mut matchings = vec![lhs];
        for (number, condition) in statement.conditions.iter().enumerate() {
            let mut values = [0; 2];
            for (value, term) in values.iter_mut().zip(condition.evaluated()) {
                *value = opened.take().unwrap_or_else(|| self.subtrace(term));
            }
            let (term, search) = (values[0], number as u16);
            let fail = self.refutation(attempt, number);
            let pattern = match condition {
                Condition::Equal(..) => {
                    self.emit(Instruction::Equal { left: term, right: values[1], fail });
                    continue;
                }
                &Condition::Sort(_, sort) => {
                    self.emit(Instruction::HasSort { term, sort, fail });
                    continue;
                }
                Condition::Match { pattern, .. } => {
                    self.fall_back_to(fail);
                    pattern
                }
                Condition::Rewrite { pattern, .. } => {
                    values[0] = self.search(search, term, fail);
                    pattern
                }
            };
            let mut matching = self.matching(attempt, pattern, number + 1);
            self.match_all(
                vec![(pattern, Held { register: values[0], known: Reduced::Normal })],
                &mut matching,
            );
            matchings.push(matching);
            if matches!(condition, Condition::Rewrite { .. }) {
                self.record(Instruction::Request(EngineRequest::RecordPath { search }));
                self.scope.subtraces += 1;
            }
        }
        matchings.iter_mut().for_each(|matching| self.catch_up(matching, true));
    }

    /// Loads each state that `start` reaches, one whenever a failure comes back here. Gives their register.
    pub(super) fn search(&mut self, search: u16, start: Register, fail: CodeLabel) -> Register {
        let (again, into) = (self.label(), self.register());
        self.emit(Instruction::Request(EngineRequest::StartSearch { search, start }));
        self.place(again);
        self.emit(Instruction::Request(EngineRequest::NextState { search, into, fail }));
        self.fall_back_to(again);
        into
    }

    /// Evaluates one term of a condition.
    fn subtrace(&mut self, term: &'a Expr) -> Register {
        self.record(Instruction::BeginSubtrace);
        let value = self.value(term);
        self.record(Instruction::EndSubtrace { term: value });
        self.scope.subtraces += 1;
        value
    }

    /// Where the failure of a condition goes.
    fn refutation(&mut self, attempt: StatementTry<'a>, failed: usize) -> CodeLabel {
        let to = self.fail();
        if !attempt.refuting {
            return to;
        }
        let site = self.site(attempt.id);
        self.aside(|this| {
            this.emit(Instruction::Refute { site, failed: failed as u32 });
            this.emit(Instruction::Jump { to });
        })
    }

    /// Builds the right-hand side within what the match left over, and reduces it if `eager`.
    fn replace(&mut self, statement: &'a Statement, eager: bool, goal: Destination) {
        match statement.rhs() {
            Some(rhs) => self.replace_by(&statement.lhs, rhs, eager, goal),
            None => self.deliver(0, goal),
        }
    }

    pub(super) fn replace_by(&mut self, lhs: &Expr, rhs: &'a Expr, eager: bool, goal: Destination) {
        let symbol = lhs.symbol(self.signature);
        let alone = |this: &mut Self| if eager { this.compute(rhs, goal) } else { this.build(rhs, goal) };
        let left_over = match self.scope.extension {
            ExtensionRegisters::None => return alone(self),
            ExtensionRegisters::Collection { before, after } => [before, Some(after)],
            ExtensionRegisters::Iter { count } => [None, Some(count)],
        };
        // With nothing to do at the top or to tell, the right-hand side's elements join the rest in one go.
        let is_plain = eager && self.is_constructor(symbol) && !self.options.recording;
        if is_plain && matches!(rhs, Expr::Apply(top, _) if *top == symbol) && !self.is_huge(rhs) {
            let mut parts: Vec<Register> = left_over[0].into_iter().collect();
            let into = self.scope.free;
            parts.extend(rhs.arguments().iter().map(|argument| self.value(argument)));
            parts.extend(left_over[1]);
            return self.arrange(symbol, &parts, into, goal);
        }
        let (partial, done) = (self.label(), self.label());
        for leftover in left_over.into_iter().flatten() {
            self.step_or(MatchStep::Plain(PlainStep::IsNothing(leftover)), partial);
        }
        self.scoped(alone);
        self.emit(Instruction::Jump { to: done });
        self.place(partial);
        self.record(
            left_over[0]
                .map_or(Instruction::Enter { argument: 0 }, |before| Instruction::EnterAfter { before }),
        );
        let inner = self.register();
        match eager && self.signature.symbol(symbol).is_eager(0) {
            true => self.compute(rhs, Destination::Into(inner)),
            false => self.build(rhs, Destination::Into(inner)),
        }
        self.record(Instruction::Leave { term: inner });
        if let ExtensionRegisters::Iter { count } = self.scope.extension {
            self.sure_step(MatchStep::Iter(symbol, IterStep::Restore { count, base: inner, into: inner }));
        } else {
            let parts: Vec<Register> =
                [left_over[0], Some(inner), left_over[1]].into_iter().flatten().collect();
            self.make(symbol, &parts, inner);
        }
        self.record(Instruction::Flat);
        if eager {
            self.finish_term(inner, Some(symbol), goal)
        } else {
            self.deliver(inner, goal)
        }
        self.place(done);
    }
}
