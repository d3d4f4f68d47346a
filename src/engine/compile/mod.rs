//! Statements to instructions.
//!
//! `operator` lays out each symbol's functions, `tree` merges its equations' left-hand sides into one decision
//! tree, `pattern` (with `multiset` and `list`) matches what the tree leaves, `filter` lets its choices look ahead,
//! `statement` adds conditions, and `expression` builds and evaluates right-hand sides.
//!
//! Code that records must tell the recorder exactly what `trace::Recorder` documents, and must compute the same
//! results as code that does not.

mod assembler;
mod expression;
mod filter;
mod list;
mod multiset;
mod operator;
mod pattern;
mod routine;
mod sharing;
mod statement;
mod tree;

use rustc_hash::FxHashMap;

use super::Stop;
use super::analysis::Analysis;
use super::matching::{MatchStep, PlainStep};
use super::vm::code::{
    CodeLabel, EntryPoint, ExtensionRegisters, Instruction, Program, Register, RuleVariant,
};
use crate::term::{Store, Term};
use crate::theory::{Expr, Module, Signature, StatementId, SymbolId, Variable};
use assembler::Assembler;
pub(crate) use multiset::variable_rank;
pub(crate) use pattern::PATTERN_LIMIT;
pub(crate) use routine::{Routine, Stops};

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub(super) recording: bool,
    /// Whether terms may hold variables at a kind, so that no sort can be taken for granted.
    pub(super) kind_variables: bool,
    pub(super) printing: bool,
}

/// How far a term in a register is known to be reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reduced {
    Normal,
    /// If this is its top symbol, only the top may still be reducible.
    BelowTop(SymbolId),
    Nothing,
}

#[derive(Clone, Copy, Debug)]
struct Held {
    register: Register,
    known: Reduced,
}

/// Where to go when a test fails, and how many subtraces of conditions are still pending there.
#[derive(Clone, Copy, Debug)]
struct Fallback {
    label: CodeLabel,
    subtraces: u32,
}

/// What holds at one point in a statement's code. A branch works on a copy.
#[derive(Clone)]
struct Scope<'a> {
    bound: FxHashMap<&'a Variable, Held>,
    /// Parts of patterns whose instances are at hand, in normal form.
    matched: Vec<(&'a Expr, Register)>,
    shared: FxHashMap<&'a Expr, sharing::RepeatedSubterm>,
    fallback: Fallback,
    subtraces: u32,
    extension: ExtensionRegisters,
    /// The first free register.
    free: Register,
}

pub(super) struct Compiler<'a> {
    module: &'a Module,
    signature: &'a Signature,
    analysis: &'a Analysis,
    store: &'a mut Store,
    program: &'a mut Program,
    options: Options,
    assembler: Assembler,
    scope: Scope<'a>,
    /// Set in memberships, whose subject is taken for a normal form without being known for one.
    presuming_normal: bool,
    is_too_large: bool,
    /// The parts of the pattern that will be matched after the present one, the nearest last.
    upcoming: Vec<filter::Upcoming<'a>>,
    /// As [`RuleVariant::every_match`].
    every_match: bool,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        module: &'a Module,
        analysis: &'a Analysis,
        store: &'a mut Store,
        program: &'a mut Program,
        options: Options,
    ) -> Self {
        let scope = Scope {
            bound: FxHashMap::default(),
            matched: Vec::new(),
            shared: FxHashMap::default(),
            fallback: Fallback { label: Assembler::START, subtraces: 0 },
            subtraces: 0,
            extension: ExtensionRegisters::None,
            free: 0,
        };
        let (signature, assembler) = (&*module.signature, Assembler::new(program));
        let (presuming_normal, is_too_large) = (false, false);
        Self {
            module,
            signature,
            analysis,
            store,
            program,
            options,
            assembler,
            scope,
            presuming_normal,
            is_too_large,
            upcoming: Vec::new(),
            every_match: options.printing,
        }
    }

    pub(super) fn compile_entry(mut self, entry: EntryPoint) -> Result<CodeLabel, Stop> {
        self.function(entry.symbol(), entry.function());
        self.finish(true)
    }

    /// Code that offers each solution of a rule or goal on the term in register 0.
    pub(super) fn compile_rule(
        mut self,
        statement: StatementId,
        variant: RuleVariant,
    ) -> Result<CodeLabel, Stop> {
        self.every_match |= variant.every_match;
        if self.admit(statement) {
            self.rule(statement, variant.eager);
        }
        self.finish(false)
    }

    fn finish(self, is_called: bool) -> Result<CodeLabel, Stop> {
        if self.is_too_large {
            return Err(Stop::PatternSize);
        }
        self.assembler.link(self.program, is_called).map_err(Stop::Miscompiled)
    }

    fn emit(&mut self, instruction: Instruction) {
        self.assembler.emit(instruction);
    }

    /// Emits an event for the recorder, if there is to be one.
    fn record(&mut self, event: Instruction) {
        if self.options.recording {
            self.emit(event);
        }
    }

    fn label(&mut self) -> CodeLabel {
        self.assembler.label()
    }

    fn place(&mut self, label: CodeLabel) {
        self.assembler.place(label);
    }

    /// Emits code out of line, and gives its label. It must not run off its end.
    fn aside(&mut self, code: impl FnOnce(&mut Self)) -> CodeLabel {
        let (label, block) = self.assembler.open_block();
        code(self);
        self.assembler.return_to(block);
        label
    }

    /// Emits code whose bindings and registers end with it.
    fn scoped(&mut self, code: impl FnOnce(&mut Self)) {
        let scope = self.scope.clone();
        code(self);
        self.scope = scope;
    }

    /// The first of some fresh registers.
    fn registers(&mut self, count: usize) -> Register {
        let first = self.scope.free;
        let end = usize::from(first) + count;
        // A call keeps two words above its `frame` register, and puts its arguments above those.
        self.program.frame_size = self.program.frame_size.max(end + 2);
        match Register::try_from(end + 2) {
            Ok(_) => self.scope.free = end as Register,
            Err(_) => (self.is_too_large, self.scope.free) = (true, 0),
        }
        if self.is_too_large { 0 } else { first }
    }

    fn register(&mut self) -> Register {
        self.registers(1)
    }

    /// A fresh register that holds a term that never moves.
    fn constant(&mut self, term: Term) -> Register {
        let into = self.register();
        self.emit(Instruction::Constant { term, into });
        into
    }

    /// Puts registers in the program's table, and gives where they start.
    fn operands(&mut self, registers: &[Register]) -> (u32, u16) {
        self.program.operands.extend(registers);
        ((self.program.operands.len() - registers.len()) as u32, registers.len() as u16)
    }

    /// Where a failure goes from here. On the way it retracts the subtraces recorded since the fallback.
    fn fail(&mut self) -> CodeLabel {
        let Fallback { label, subtraces } = self.scope.fallback;
        let count = self.scope.subtraces - subtraces;
        if count == 0 || !self.options.recording {
            return label;
        }
        self.aside(|this| {
            this.emit(Instruction::Retract { count });
            this.emit(Instruction::Jump { to: label });
        })
    }

    fn fall_back_to(&mut self, label: CodeLabel) {
        self.scope.fallback = Fallback { label, subtraces: self.scope.subtraces };
    }

    fn step_or(&mut self, step: MatchStep, fail: CodeLabel) {
        self.program.matches.push(step);
        self.emit(Instruction::Match { index: self.program.matches.len() as u32 - 1, fail });
    }

    /// Emits a step of matching that has at most one outcome.
    fn step(&mut self, step: MatchStep) {
        let fail = self.fail();
        self.step_or(step, fail);
    }

    /// Checks that a list or multiset has at least `least` elements and at most `most`, and loads how many.
    fn measure(&mut self, symbol: SymbolId, term: Register, least: usize, most: usize) -> Register {
        let [least, most] = [least, most].map(|bound| u16::try_from(bound).unwrap_or(u16::MAX));
        let (into, fail) = (self.register(), self.fail());
        self.emit(Instruction::Length { term, symbol, least, most, into, fail });
        into
    }

    /// Emits a step that cannot fail.
    fn sure_step(&mut self, step: MatchStep) {
        self.step_or(step, Assembler::START);
    }

    /// Emits a step that makes a choice: later failures come back to it.
    fn choice(&mut self, step: MatchStep) {
        let (fail, again) = (self.fail(), self.label());
        self.place(again);
        self.step_or(step, fail);
        self.fall_back_to(again);
    }

    /// Emits code that runs only if a test holds.
    fn when(&mut self, test: PlainStep, code: impl FnOnce(&mut Self)) {
        let skip = self.label();
        self.step_or(MatchStep::Plain(test), skip);
        code(self);
        self.place(skip);
    }
}
