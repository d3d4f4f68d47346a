//! The functions of one symbol: its strategy, built-in, equations and memberships, in Maude's order.

use super::assembler::Assembler;
use super::expression::Destination;
use super::{Compiler, Held, Reduced};
use crate::engine::matching::{MatchStep, PlainStep};
use crate::engine::vm::code::{EngineRequest, EntryPoint, Function, Instruction, Register};
use crate::term::Term;
use crate::theory::{Builtin, Role, StatementId, SymbolId};

/// What a symbol's equations are matched against.
pub(super) enum Subject {
    /// Its arguments, in the first registers.
    Arguments(Vec<Reduced>),
    /// The whole term, in register 0.
    Whole,
}

impl Compiler<'_> {
    pub(super) fn function(&mut self, symbol: SymbolId, function: Function) {
        match function {
            Function::Top if self.signature.symbol(symbol).memo => self.memoized(symbol),
            Function::Top if self.analysis.watched.contains(&symbol) => self.watched(symbol),
            Function::Top | Function::Unmemoized => self.top(symbol),
            Function::Evaluate => self.evaluate(symbol),
            Function::Constrain => self.constrain(symbol),
        }
    }

    /// Claims the registers that the symbol's `Top` function is called with.
    fn parameters(&mut self, symbol: SymbolId) -> Vec<Register> {
        let count = if self.store.takes_whole(symbol) { 1 } else { self.signature.symbol(symbol).arity() };
        self.registers(count);
        (0..count as Register).collect()
    }

    /// A register with the term that the `Top` function was called for.
    pub(super) fn whole_subject(&mut self, symbol: SymbolId) -> Register {
        if self.store.takes_whole(symbol) {
            return 0;
        }
        let arguments: Vec<Register> = (0..self.signature.symbol(symbol).arity() as Register).collect();
        let into = self.register();
        self.make(symbol, &arguments, into);
        into
    }

    /// The arguments to evaluate, from 1, and the tries at the top, as 0, ending in one.
    pub(super) fn strategy(&self, symbol: SymbolId) -> Vec<usize> {
        let operator = self.signature.symbol(symbol);
        let mut steps = match &operator.strategy {
            _ if operator.builtin == Some(Builtin::IfThenElse) => vec![1, 0],
            Some(declared) => declared.iter().copied().filter(|&step| step <= operator.arity()).collect(),
            None => (1..=operator.arity()).collect(),
        };
        if steps.last() != Some(&0) {
            steps.push(0);
        }
        steps
    }

    /// Whether callers evaluate this argument before they call the `Top` function.
    pub(super) fn is_passed_reduced(&self, symbol: SymbolId, argument: usize) -> bool {
        let operator = self.signature.symbol(symbol);
        if self.store.takes_whole(symbol) || operator.strategy.is_none() {
            return operator.is_eager(argument);
        }
        self.strategy(symbol).iter().take_while(|&&step| step != 0).any(|&step| step == argument + 1)
    }

    fn memoized(&mut self, symbol: SymbolId) {
        let parameters = self.parameters(symbol);
        let key = self.whole_subject(symbol);
        let (value, unknown) = (self.register(), self.label());
        self.emit(Instruction::Request(EngineRequest::Recall { key, into: value, fail: unknown }));
        self.emit(Instruction::Return { term: value });
        self.place(unknown);
        self.record(Instruction::BeginShared);
        self.call(EntryPoint::new(symbol, Function::Unmemoized), &parameters, Destination::Into(value));
        self.emit(Instruction::Request(EngineRequest::Memoize { key, value }));
        if self.analysis.watched.contains(&symbol) {
            self.emit(Instruction::Request(EngineRequest::Returned { call: key, value }));
        }
        self.emit(Instruction::Return { term: value });
    }

    fn watched(&mut self, symbol: SymbolId) {
        let parameters = self.parameters(symbol);
        let (call, value) = (self.whole_subject(symbol), self.register());
        self.call(EntryPoint::new(symbol, Function::Unmemoized), &parameters, Destination::Into(value));
        self.emit(Instruction::Request(EngineRequest::Returned { call, value }));
        self.emit(Instruction::Return { term: value });
    }

    fn top(&mut self, symbol: SymbolId) {
        let parameters = self.parameters(symbol);
        let equations = &self.analysis.at(symbol).equations;
        let (otherwise, ordinary): (Vec<StatementId>, Vec<_>) =
            equations.iter().partition(|&&id| self.module.statement(id).owise);
        let refuting = self.options.recording;
        let subject = if self.store.takes_whole(symbol) {
            self.builtin(symbol, &parameters);
            self.equations(symbol, &Subject::Whole, &ordinary, refuting);
            Subject::Whole
        } else {
            let reduced = |argument| {
                if self.is_passed_reduced(symbol, argument) { Reduced::Normal } else { Reduced::Nothing }
            };
            let mut known: Vec<Reduced> = (0..parameters.len()).map(reduced).collect();
            for step in self.strategy(symbol) {
                if let Some(argument) = step.checked_sub(1) {
                    self.evaluate_parameter(argument, &mut known);
                    continue;
                }
                self.builtin(symbol, &parameters);
                if self.signature.symbol(symbol).builtin == Some(Builtin::IfThenElse) {
                    (1..3).for_each(|branch| self.evaluate_parameter(branch, &mut known));
                }
                self.equations(symbol, &Subject::Arguments(known.clone()), &ordinary, refuting);
            }
            Subject::Arguments(known)
        };
        self.equations(symbol, &subject, &otherwise, refuting);
        let term = self.whole_subject(symbol);
        if self.analysis.has_memberships(symbol) {
            self.sure_step(MatchStep::Plain(PlainStep::AsNormal(term)));
            self.call(EntryPoint::new(symbol, Function::Constrain), &[term], Destination::Return);
        } else {
            self.emit(Instruction::SetNormal { term });
            self.emit(Instruction::Return { term });
        }
    }

    fn evaluate_parameter(&mut self, argument: usize, known: &mut [Reduced]) {
        if std::mem::replace(&mut known[argument], Reduced::Normal) != Reduced::Normal {
            self.evaluate_in_place(argument as Register, argument);
        }
    }

    /// Reduces the term in a register, which is the focus's argument with that number.
    fn evaluate_in_place(&mut self, term: Register, argument: usize) {
        let frame = self.register();
        self.record(Instruction::Enter { argument: argument as u32 });
        self.emit(Instruction::Finish { term, top: None, frame });
        self.record(Instruction::Leave { term: frame });
        self.emit(Instruction::Move { from: frame, into: term });
        self.scope.free = frame;
    }

    /// Returns the built-in's result, or falls through.
    fn builtin(&mut self, symbol: SymbolId, parameters: &[Register]) {
        let Some(builtin) = self.signature.symbol(symbol).builtin.filter(|builtin| builtin.computes()) else {
            return;
        };
        if builtin == Builtin::IfThenElse {
            for (truth, branch) in [(true, 1), (false, 2)] {
                let (symbol, other) = (self.store.symbol(self.store.bool(truth)), self.label());
                self.emit(Instruction::Test0 { term: parameters[0], symbol, fail: other });
                self.record(Instruction::Branch { argument: branch });
                self.emit(Instruction::TailFinish { term: branch, top: None });
                self.place(other);
            }
            return;
        }
        let (into, fail) = (self.register(), self.label());
        self.emit(match builtin.is_computed_outside() {
            true => Instruction::Request(EngineRequest::Outside { symbol, into, fail }),
            false => Instruction::Builtin { symbol, whole: self.store.takes_whole(symbol), into, fail },
        });
        self.emit(Instruction::TailFinish { term: into, top: None });
        self.place(fail);
        self.scope.free = into;
    }

    fn evaluate(&mut self, symbol: SymbolId) {
        let (term, operator) = (self.register(), self.signature.symbol(symbol));
        let top = EntryPoint::new(symbol, Function::Top);
        if matches!(operator.role, Role::Variables(_)) || operator.arity() == 0 {
            let whole = [term];
            return self.call(
                top,
                if self.store.takes_whole(symbol) { &whole } else { &[] },
                Destination::Return,
            );
        }
        let (arity, done) = (operator.arity(), self.label());
        if self.store.takes_whole(symbol) {
            // Literals come this way too: they have no arguments.
            let pending = self.label();
            self.step_or(MatchStep::Plain(PlainStep::ArgumentsAreNormal(term)), pending);
            self.place(done);
            self.call(top, &[term], Destination::Return);
            self.place(pending);
        }
        if operator.axioms.assoc {
            return if operator.is_eager(0) {
                self.evaluate_elements(symbol)
            } else {
                self.emit(Instruction::Jump { to: done })
            };
        }
        let first = self.registers(arity);
        // Any other term that comes here has this symbol on top.
        let fail = if self.store.takes_whole(symbol) { done } else { Assembler::START };
        self.emit(Instruction::Test { term, symbol, into: first, arity: arity as u16, fail });
        for argument in self.evaluation_order(symbol, arity) {
            self.evaluate_in_place(first + argument as Register, argument);
        }
        if self.store.takes_whole(symbol) {
            self.sure_step(MatchStep::Plain(PlainStep::Remake {
                term,
                arguments: first,
                count: arity as u16,
                into: term,
            }));
            self.record(Instruction::Flat);
            self.emit(Instruction::TailFinish { term, top: Some(symbol) });
        } else {
            let arguments: Vec<Register> = (first..).take(arity).collect();
            self.call(top, &arguments, Destination::Return);
        }
    }

    /// The arguments that callers evaluate, in order.
    pub(super) fn evaluation_order(&self, symbol: SymbolId, arity: usize) -> Vec<usize> {
        let mut order: Vec<usize> =
            (0..arity).filter(|&argument| self.is_passed_reduced(symbol, argument)).collect();
        if let Some(declared) = &self.signature.symbol(symbol).strategy {
            order.sort_by_key(|argument| {
                declared.iter().position(|&step| step == argument + 1).unwrap_or(usize::MAX)
            });
        }
        order
    }

    /// Reduces each element of the collection in register 0, and gathers the results.
    fn evaluate_elements(&mut self, symbol: SymbolId) {
        let (index, gathered) = (self.constant(Term::from_index(0)), self.constant(Term::NOTHING));
        let (element, again, done) = (self.register(), self.label(), self.label());
        self.place(again);
        self.step_or(MatchStep::Plain(PlainStep::Argument { term: 0, index, into: element }), done);
        self.record(Instruction::EnterAt { index });
        self.emit(Instruction::Finish { term: element, top: None, frame: element });
        self.record(Instruction::Leave { term: element });
        self.make(symbol, &[gathered, element], gathered);
        self.sure_step(MatchStep::Plain(PlainStep::Advance(index)));
        self.emit(Instruction::Jump { to: again });
        self.place(done);
        self.record(Instruction::Flat);
        self.emit(Instruction::TailFinish { term: gathered, top: Some(symbol) });
    }

    /// Tries each membership that would lower the sort, and starts over when one does.
    fn constrain(&mut self, symbol: SymbolId) {
        let (term, again) = (self.register(), self.label());
        self.presuming_normal = true;
        self.place(again);
        for &id in &self.analysis.at(symbol).memberships {
            if !self.admit(id) {
                return;
            }
            let next = self.label();
            self.scoped(|this| {
                this.fall_back_to(next);
                this.membership(id, Held { register: term, known: Reduced::Normal });
                this.emit(Instruction::Jump { to: again });
            });
            self.place(next);
        }
        self.emit(Instruction::Return { term });
    }
}
