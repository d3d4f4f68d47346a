//! One decision tree for all of a symbol's equations.
//!
//! The tree tests the free symbols of the left-hand sides, and the tops of their lists and multisets. Each equation
//! sits at exactly one leaf, and a branch that fails falls through to the equations that it could not tell apart, so the code stays linear in size.
//! Equations that overlap are tried in the order in which they were written.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::operator::Subject;
use super::pattern::MatchProblem;
use super::{Compiler, Held, Reduced};
use crate::base::deep;
use crate::engine::matching::MatchStep;
use crate::engine::vm::code::{CodeLabel, Instruction, Register};
use crate::theory::{Expr, StatementId, SymbolId};

/// With more cases than this, a jump table beats a chain of tests.
const CHAINED_CASES: usize = 3;
/// An equation is moved ahead of at most this many others, which keeps compiling linear.
const MOST_OVERTAKEN: usize = 16;

/// An equation, with what is still to be matched.
pub(super) struct EquationRow<'a> {
    pub(super) statement: StatementId,
    pub(super) pending: Vec<MatchProblem<'a>>,
    pub(super) matched: Vec<(&'a Expr, Register)>,
    /// The registers of the pending lists and multisets whose top symbols have been tested.
    tested: Vec<Register>,
    /// Set if its left-hand side must be matched against the whole term.
    pub(super) whole: bool,
}

impl<'a> Compiler<'a> {
    /// Applies the first of these equations that can be, or falls through.
    pub(super) fn equations(
        &mut self,
        symbol: SymbolId,
        subject: &Subject,
        equations: &[StatementId],
        refuting: bool,
    ) {
        if !equations.iter().all(|&equation| self.admit(equation)) {
            return;
        }
        let row = |&statement: &StatementId| {
            let (pending, whole) = match (&self.module.statement(statement).lhs, subject) {
                (Expr::Apply(top, patterns), Subject::Arguments(known)) if *top == symbol => {
                    let values = (0..).zip(known).map(|(register, &known)| Held { register, known });
                    (patterns.iter().zip(values).collect(), false)
                }
                _ => (Vec::new(), true),
            };
            EquationRow { statement, pending, matched: Vec::new(), tested: Vec::new(), whole }
        };
        let (rows, none) = (equations.iter().map(row).collect(), self.label());
        self.tree(symbol, rows, refuting, none);
        self.place(none);
    }

    /// The symbol that a row's pattern needs in a register, if the tree can test it and has yet to.
    fn needed(&self, row: &EquationRow<'a>, register: Register) -> Option<SymbolId> {
        let (pattern, _) = row.pending.iter().find(|(_, value)| value.register == register)?;
        let is_collection =
            || self.store.axioms(pattern.symbol(self.signature)).assoc && !row.tested.contains(&register);
        self.free_top(pattern).or_else(|| is_collection().then(|| self.stable_top(pattern))?)
    }

    /// Rules out an equation for a list or multiset that lacks the elements for it. An operator with many such
    /// equations reads its elements once for them all.
    fn screen(&mut self, symbol: SymbolId, row: &EquationRow<'a>) {
        let (lhs, axioms) = (&self.module.statement(row.statement).lhs, self.store.axioms(symbol));
        if !row.whole || !axioms.assoc || !matches!(lhs, Expr::Apply(top, _) if *top == symbol) {
            return;
        }
        let has_siblings = self.analysis.at(symbol).equations.len() > 2;
        if let Some(wanted) = self.wanted_tops(symbol, lhs.arguments()).filter(|_| has_siblings) {
            let fail = self.fail();
            self.emit(Instruction::HasTops { term: 0, symbol, wanted, fail });
        }
        // With a variable in front, a list pattern takes quadratic time to find that an element is missing.
        if !axioms.comm && self.may_be_topped_by(&lhs.arguments()[0], symbol) {
            let filter = self.statement_filter(lhs, 0);
            if !filter.tests.is_empty() {
                self.step(MatchStep::Filter(filter));
            }
        }
    }

    /// The register to test next: one that the first row needs, and as many as possible of those after it.
    fn column(&self, rows: &VecDeque<EquationRow<'a>>) -> Option<Register> {
        let registers = rows[0].pending.iter().map(|(_, value)| value.register);
        let reach = |register| rows.iter().take_while(|row| self.needed(row, register).is_some()).count();
        let best =
            registers.map(|register| (reach(register), register)).rev().max_by_key(|&(reach, _)| reach);
        best.filter(|&(reach, _)| reach > 0).map(|(_, register)| register)
    }

    fn are_disjoint(&self, first: &EquationRow<'a>, second: &EquationRow<'a>) -> bool {
        first.pending.iter().any(|(_, value)| {
            let (ours, theirs) = (self.needed(first, value.register), self.needed(second, value.register));
            ours.is_some() && theirs.is_some() && ours != theirs
        })
    }

    fn tree(&mut self, symbol: SymbolId, rows: Vec<EquationRow<'a>>, refuting: bool, none: CodeLabel) {
        let mut rows = VecDeque::from(rows);
        while !rows.is_empty() {
            let column = self.column(&rows);
            let group = match column {
                Some(register) => self.take_testing(&mut rows, register),
                None => {
                    let alike =
                        rows.iter().take_while(|row| self.start_alike(rows[0].statement, row.statement));
                    rows.drain(..alike.count().max(1)).collect()
                }
            };
            let next = if rows.is_empty() { none } else { self.label() };
            self.scoped(|this| match column {
                Some(register) => this.switch(symbol, group, register, refuting, next),
                None => {
                    this.fall_back_to(next);
                    this.screen(symbol, &group[0]);
                    this.leaf(symbol, group, refuting);
                }
            });
            if next != none {
                self.place(next);
            }
        }
    }

    /// Takes out the rows that test a register and may go before the others.
    fn take_testing(&self, rows: &mut VecDeque<EquationRow<'a>>, register: Register) -> Vec<EquationRow<'a>> {
        let mut group = Vec::new();
        for row in std::mem::take(rows) {
            let may_overtake =
                rows.len() <= MOST_OVERTAKEN && rows.iter().all(|other| self.are_disjoint(other, &row));
            if may_overtake && self.needed(&row, register).is_some() {
                group.push(row)
            } else {
                rows.push_back(row)
            }
        }
        group
    }

    fn switch(
        &mut self,
        symbol: SymbolId,
        rows: Vec<EquationRow<'a>>,
        term: Register,
        refuting: bool,
        none: CodeLabel,
    ) {
        let mut cases = IndexMap::<SymbolId, Vec<EquationRow<'a>>>::new();
        for row in rows {
            cases.entry(self.needed(&row, term).expect("the row tests this register")).or_default().push(row);
        }
        // Recursion meets constructors with arguments more often than the constants that end it.
        cases.sort_by_key(|&top, _| self.signature.symbol(top).arity() == 0);
        let mut labels: Vec<CodeLabel> = cases.keys().map(|_| self.label()).collect();
        let by_table = cases.len() > CHAINED_CASES;
        if by_table {
            self.jump_table(term, cases.keys().copied().zip(labels.iter().copied()).collect(), none);
        }
        labels.push(none);
        for (at, (top, mut rows)) in cases.into_iter().enumerate() {
            if by_table || at > 0 {
                self.place(labels[at]);
            }
            self.scoped(|this| {
                if this.store.axioms(top).assoc {
                    if !by_table {
                        this.emit(Instruction::Test0 { term, symbol: top, fail: labels[at + 1] });
                    }
                    rows.iter_mut().for_each(|row| row.tested.push(term));
                    return deep(|| this.tree(symbol, rows, refuting, none));
                }
                let is_decided = by_table && this.signature.symbol(top).arity() == 0;
                let first = if is_decided { 0 } else { this.test(term, top, labels[at + 1]) };
                for row in &mut rows {
                    let place = row.pending.iter().position(|(_, value)| value.register == term).unwrap_or(0);
                    let (pattern, value) = row.pending[place];
                    row.pending.splice(place..=place, this.argument_problems(pattern, value.known, first));
                    row.matched.extend((value.known == Reduced::Normal).then_some((pattern, term)));
                }
                deep(|| this.tree(symbol, rows, refuting, none));
            });
        }
    }

    fn jump_table(&mut self, term: Register, cases: Vec<(SymbolId, CodeLabel)>, fail: CodeLabel) {
        let symbols = || cases.iter().map(|&(symbol, _)| symbol);
        let (Some(low), Some(high)) = (symbols().min(), symbols().max()) else { return };
        let (targets, count) = (self.program.targets.len(), high.0 - low.0 + 1);
        self.program.targets.resize(targets + usize::from(count), fail);
        for (symbol, label) in cases {
            self.program.targets[targets + symbol.index() - low.index()] = label;
        }
        self.emit(Instruction::Switch { term, low, count, targets: targets as u32, fail });
    }
}
