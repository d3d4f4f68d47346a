//! Right-hand sides and the terms of conditions: code that evaluates as it builds.
//!
//! A redex is never built: its arguments go straight to its symbol's function. Registers are used as a stack.

use dashu_base::Gcd;

use super::{Compiler, Reduced};
use crate::base::deep;
use crate::engine::matching::{IterStep, MatchStep};
use crate::engine::vm::code::{BuildStep, CodeLabel, EntryPoint, Function, Instruction, Register};
use crate::term::Term;
use crate::theory::{Builtin, Expr, Literal, SymbolId};

/// A term with more nodes than this is built as it stands and then reduced, which needs no registers.
const MOST_COMPILED_NODES: usize = 2000;

/// What becomes of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    Into(Register),
    /// It is the function's, so a last call can take over the frame.
    Return,
}

impl<'a> Compiler<'a> {
    pub(super) fn is_huge(&self, term: &Expr) -> bool {
        term.subterms().nth(MOST_COMPILED_NODES).is_some()
    }

    /// Whether applying the symbol to normal forms gives a normal form, and is all that there is to do.
    pub(super) fn is_constructor(&self, symbol: SymbolId) -> bool {
        self.store.is_inert(symbol) && self.signature.symbol(symbol).strategy.is_none()
    }

    /// Whether a node is in normal form as soon as it is built, with nothing to tell a recorder.
    pub(super) fn is_built_silently(&self, node: &Expr) -> bool {
        let symbol = node.symbol(self.signature);
        match node {
            Expr::Variable(_) => false,
            Expr::Literal(Literal::Int(_)) => self.store.has_unboxed_integers(),
            Expr::Literal(_) => self.store.is_inert(symbol),
            _ => self.is_constructor(symbol) && !(self.options.recording && self.store.is_arranged(symbol)),
        }
    }

    /// Whether a term is a fraction in lowest terms that nothing can simplify.
    fn is_plain_fraction(&self, term: &Expr) -> bool {
        let [Expr::Literal(Literal::Int(numerator)), Expr::Literal(Literal::Int(denominator))] =
            term.arguments()
        else {
            return false;
        };
        Some(term.symbol(self.signature)) == self.signature.known.fraction
            && self.store.has_plain_fractions()
            && *denominator > 1.into()
            && numerator.gcd(denominator).is_one()
    }

    /// A register with the normal form of a term. Any fresh one stays taken.
    pub(super) fn value(&mut self, term: &'a Expr) -> Register {
        self.at_hand(term).or_else(|| self.shared_value(term)).unwrap_or_else(|| {
            let into = self.register();
            self.compute_afresh(term, Destination::Into(into));
            into
        })
    }

    pub(super) fn compute(&mut self, term: &'a Expr, goal: Destination) {
        match self.at_hand(term).or_else(|| self.shared_value(term)) {
            Some(register) => self.deliver(register, goal),
            None => self.compute_afresh(term, goal),
        }
    }

    pub(super) fn compute_afresh(&mut self, term: &'a Expr, goal: Destination) {
        let free = self.scope.free;
        // The register that is to get the result serves for the work too, if it is the last one taken.
        if goal == Destination::Into(free.wrapping_sub(1)) {
            self.scope.free -= 1;
        }
        deep(|| self.compute_node(term, goal));
        self.scope.free = free;
    }

    fn compute_node(&mut self, term: &'a Expr, goal: Destination) {
        let (symbol, first) = (term.symbol(self.signature), self.scope.free);
        if let Expr::Variable(variable) = term {
            let value = self.scope.bound[variable];
            let top = if let Reduced::BelowTop(top) = value.known { Some(top) } else { None };
            return self.finish_term(value.register, top, goal);
        }
        if term.subterms().all(|node| self.is_built_silently(node)) || self.is_plain_fraction(term) {
            let (ground, into) = (self.store.build(term), self.target(first, goal));
            self.store.set_normal(ground);
            self.load(ground, into);
            return self.deliver(into, goal);
        }
        if matches!(term, Expr::Literal(_)) || self.is_huge(term) {
            let built = self.register();
            self.build(term, Destination::Into(built));
            return self.finish_term(built, None, goal);
        }
        if self.signature.symbol(symbol).builtin == Some(Builtin::IfThenElse)
            && self.analysis.at(symbol).equations.is_empty()
        {
            return self.conditional(symbol, term.arguments(), goal);
        }
        let arguments = self.arguments(symbol, term.arguments());
        let (slow, done) = (self.label(), self.label());
        if self.analysis.watched.contains(&symbol) || !self.shortcut(term, &arguments, first, goal, slow) {
            return self.apply(term, &arguments, first, goal);
        }
        self.aside(|this| {
            this.place(slow);
            this.apply(term, &arguments, first, goal);
            this.emit(Instruction::Jump { to: done });
        });
        self.place(done);
    }

    /// The register to put a result in, once all from `first` on are done with.
    fn target(&mut self, first: Register, goal: Destination) -> Register {
        self.scope.free = first;
        let fresh = self.register();
        if let Destination::Into(register) = goal { register } else { fresh }
    }

    /// Evaluates the arguments that the symbol's strategy starts with, and only builds the others.
    fn arguments(&mut self, symbol: SymbolId, arguments: &'a [Expr]) -> Vec<Register> {
        let mut registers = vec![None; arguments.len()];
        for at in self.evaluation_order(symbol, arguments.len()) {
            registers[at] = Some(self.argument(at, &arguments[at], true));
        }
        (0..arguments.len())
            .map(|at| registers[at].unwrap_or_else(|| self.argument(at, &arguments[at], false)))
            .collect()
    }

    fn argument(&mut self, number: usize, argument: &'a Expr, eager: bool) -> Register {
        let is_silent = |node: &Expr| self.at_hand(node).is_some() || self.is_built_silently(node);
        let has_events = self.options.recording && !argument.subterms().all(is_silent);
        if has_events {
            self.emit(Instruction::Enter { argument: number as u32 });
        }
        let term =
            if eager { self.value(argument) } else { self.unevaluated(argument, self.options.recording) };
        if has_events {
            self.emit(Instruction::Leave { term });
        }
        term
    }

    /// Applies a term's top symbol to its arguments, which are in registers from `first` on or at hand.
    fn apply(&mut self, term: &Expr, arguments: &[Register], first: Register, goal: Destination) {
        let symbol = term.symbol(self.signature);
        if let Expr::Iter(_, count, _) = term {
            let into = self.target(first, Destination::Return);
            self.sure_step(MatchStep::Iter(
                symbol,
                IterStep::Build { count: count.clone(), base: arguments[0], into },
            ));
            self.record(Instruction::Flat);
            self.finish_term(into, Some(symbol), goal);
        } else if self.store.takes_whole(symbol) {
            self.arrange(symbol, arguments, first, goal);
        } else if self.is_constructor(symbol) {
            let into = self.target(first, goal);
            let sort = self.signature.symbol(symbol).declarations[0].range;
            let is_only_sort = self.is_certain(sort)
                && self.signature.sorts.of_kind(self.signature.sorts.kind(sort)).len() == 2;
            match *arguments {
                _ if !is_only_sort
                    || self.signature.sorts.is_error(sort)
                    || self.analysis.may_hold_redex(symbol) =>
                {
                    self.make(symbol, arguments, into)
                }
                [argument] => self.emit(Instruction::Construct1 { symbol, sort, argument, into }),
                [left, right] => {
                    self.emit(Instruction::Construct2 { symbol, sort, arguments: [left, right], into })
                }
                _ => self.make(symbol, arguments, into),
            }
            self.deliver(into, goal);
        } else {
            self.scope.free = first;
            self.call(EntryPoint::new(symbol, Function::Top), arguments, goal);
        }
    }

    /// Applies a symbol with axioms, and reduces at the top.
    pub(super) fn arrange(
        &mut self,
        symbol: SymbolId,
        arguments: &[Register],
        first: Register,
        goal: Destination,
    ) {
        let identity_is_normal =
            self.store.identity(symbol).is_none_or(|identity| self.store.is_normal(identity));
        let is_done = self.is_constructor(symbol) && identity_is_normal;
        let into = self.target(first, if is_done { goal } else { Destination::Return });
        self.make(symbol, arguments, into);
        self.record(Instruction::Flat);
        if is_done { self.deliver(into, goal) } else { self.finish_term(into, Some(symbol), goal) }
    }

    /// Emits a quick way to a built-in's result that goes to `slow` if it does not serve. Tells whether there is one.
    fn shortcut(
        &mut self,
        term: &Expr,
        arguments: &[Register],
        first: Register,
        goal: Destination,
        slow: CodeLabel,
    ) -> bool {
        use Builtin as B;
        let Some(operation) = self.signature.symbol(term.symbol(self.signature)).builtin else {
            return false;
        };
        let plain_truth = || [true, false].iter().all(|&truth| self.store.is_normal(self.store.bool(truth)));
        let unboxed = self.store.has_unboxed_integers();
        let known = self.signature.known;
        let is_on = |symbol: SymbolId| {
            term.arguments().iter().all(|a| a.kind(self.signature) == self.signature.symbol(symbol).range)
        };
        let on_numbers = (unboxed && known.zero.is_some_and(is_on))
            || known.floats.is_some_and(|floats| self.store.is_inert(floats) && is_on(floats));
        let by = if let Expr::Iter(_, count, _) = term { u16::try_from(count).ok() } else { None };
        let is_quick = match operation {
            B::Equal | B::NotEqual => plain_truth(),
            B::Successor => unboxed && by.is_some(),
            B::Less | B::LessOrEqual | B::Greater | B::GreaterOrEqual | B::Divides => {
                on_numbers && plain_truth()
            }
            B::Add | B::Subtract | B::Multiply | B::Quotient | B::Remainder | B::Divide => on_numbers,
            B::Distance | B::Min | B::Max | B::Gcd | B::Lcm | B::Fraction | B::Power => on_numbers,
            B::BitAnd | B::BitOr | B::BitXor | B::ShiftLeft | B::ShiftRight => on_numbers,
            _ => false,
        };
        if !is_quick {
            return false;
        }
        // The slow way still needs the arguments, so a chain keeps its partial results above them.
        let partial = self.register();
        let into = self.target(first, goal);
        match (operation, by) {
            (B::Successor, Some(by)) => {
                self.emit(Instruction::Increment { term: arguments[0], by, into, fail: slow })
            }
            (B::Equal | B::NotEqual, _) => {
                let arguments = [arguments[0], arguments[1]];
                self.emit(Instruction::Equality { expect: operation == B::Equal, arguments, into });
            }
            _ => {
                for at in 1..arguments.len() {
                    let last = at + 1 == arguments.len();
                    let arguments = [if at == 1 { arguments[0] } else { partial }, arguments[at]];
                    let into = if last { into } else { partial };
                    self.emit(Instruction::Arithmetic { operation, last, arguments, into, fail: slow });
                }
            }
        }
        self.deliver(into, goal);
        true
    }

    /// `if_then_else_fi`, which builds only the branch that it takes.
    fn conditional(&mut self, symbol: SymbolId, arguments: &'a [Expr], goal: Destination) {
        let first = self.scope.free;
        let (test, done) = (self.argument(0, &arguments[0], true), self.label());
        for (truth, branch) in [(true, 1), (false, 2)] {
            let (truth, other) = (self.store.symbol(self.store.bool(truth)), self.label());
            self.emit(Instruction::Test0 { term: test, symbol: truth, fail: other });
            self.record(Instruction::Branch { argument: branch });
            self.scoped(|this| {
                this.scope.free = first;
                if goal == Destination::Into(first) {
                    this.register();
                }
                this.compute(&arguments[usize::from(branch)], goal);
            });
            if goal != Destination::Return {
                self.emit(Instruction::Jump { to: done });
            }
            self.place(other);
        }
        let branches = [1, 2].map(|branch| self.argument(branch, &arguments[branch], false));
        self.scope.free = first;
        self.call(EntryPoint::new(symbol, Function::Top), &[test, branches[0], branches[1]], goal);
        self.place(done);
    }

    pub(super) fn deliver(&mut self, register: Register, goal: Destination) {
        match goal {
            Destination::Return => self.emit(Instruction::Return { term: register }),
            Destination::Into(into) if into != register => {
                self.emit(Instruction::Move { from: register, into })
            }
            Destination::Into(_) => {}
        }
    }

    /// The register for a call to return its result in. What lies at or above it is lost.
    fn frame_for(&mut self, into: Register) -> Register {
        if into.wrapping_add(1) == self.scope.free { into } else { self.register() }
    }

    pub(super) fn call(&mut self, entry: EntryPoint, arguments: &[Register], goal: Destination) {
        self.program.frame_size = self.program.frame_size.max(arguments.len());
        let frame = match goal {
            Destination::Into(into) => Some(self.frame_for(into)),
            Destination::Return => None,
        };
        let (start, count) = self.operands(arguments);
        self.emit(match (frame, arguments) {
            (Some(frame), &[argument]) => Instruction::Call1 { entry, frame, argument },
            (Some(frame), &[a, b]) => Instruction::Call2 { entry, frame, arguments: [a, b] },
            (Some(frame), &[a, b, c]) => Instruction::Call3 { entry, frame, arguments: [a, b, c] },
            (Some(frame), &[a, b, c, d]) => Instruction::Call4 { entry, frame, arguments: [a, b, c, d] },
            (Some(frame), _) => Instruction::Call { entry, frame, start, count },
            (None, &[argument]) => Instruction::Tail1 { entry, argument },
            (None, &[a, b]) => Instruction::Tail2 { entry, arguments: [a, b] },
            (None, &[a, b, c]) => Instruction::Tail3 { entry, arguments: [a, b, c] },
            (None, &[a, b, c, d]) => Instruction::Tail4 { entry, arguments: [a, b, c, d] },
            (None, _) => Instruction::Tail { entry, start, count },
        });
        frame.into_iter().for_each(|frame| self.deliver(frame, goal));
    }

    /// Reduces the term in a register. If `top` is its symbol, its arguments are reduced already.
    pub(super) fn finish_term(&mut self, term: Register, top: Option<SymbolId>, goal: Destination) {
        let top = top.filter(|&top| self.store.takes_whole(top));
        let Destination::Into(into) = goal else { return self.emit(Instruction::TailFinish { term, top }) };
        let frame = self.frame_for(into);
        self.emit(Instruction::Finish { term, top, frame });
        self.deliver(frame, goal);
    }

    pub(super) fn make(&mut self, symbol: SymbolId, arguments: &[Register], into: Register) {
        let (start, count) = self.operands(arguments);
        self.emit(match *arguments {
            _ if self.store.is_arranged(symbol) => Instruction::Make { symbol, start, count, into },
            [] => Instruction::Constant { term: self.store.constant(symbol), into },
            [argument] => Instruction::Make1 { symbol, argument, into },
            [left, right] => Instruction::Make2 { symbol, arguments: [left, right], into },
            [a, b, c] => Instruction::Make3 { symbol, arguments: [a, b, c], into },
            _ => Instruction::Make { symbol, start, count, into },
        });
    }

    /// Loads a term that was built while compiling.
    pub(super) fn load(&mut self, term: Term, into: Register) {
        let instruction = match term.is_small() || term == self.store.constant(self.store.symbol(term)) {
            true => Instruction::Constant { term, into },
            false => Instruction::Pinned { pin: self.store.pin(term), into },
        };
        self.emit(instruction);
    }

    /// Builds the focus's canonical form from a term, without evaluating it.
    pub(super) fn build(&mut self, term: &'a Expr, goal: Destination) {
        let free = self.scope.free;
        let built = self.unevaluated(term, self.options.recording);
        self.deliver(built, goal);
        self.scope.free = free;
    }

    /// A register with the instance of a pattern whose variables are bound. The recorder is not told.
    pub(super) fn instance(&mut self, pattern: &'a Expr) -> Register {
        self.unevaluated(pattern, false)
    }

    fn unevaluated(&mut self, term: &'a Expr, recorded: bool) -> Register {
        let mut template = Vec::new();
        self.template(term, recorded, &mut template);
        if let [BuildStep::Register(register)] = template[..] {
            return register;
        }
        let into = self.register();
        if let [BuildStep::Pinned(pin)] = template[..] {
            self.load(self.store.pinned(pin), into);
        } else {
            self.program.templates.push(template);
            self.emit(Instruction::Instantiate {
                template: self.program.templates.len() as u32 - 1,
                recorded,
                into,
            });
        }
        into
    }

    fn template(&mut self, term: &'a Expr, recorded: bool, out: &mut Vec<BuildStep>) {
        let start = out.len();
        for (at, argument) in term.arguments().iter().enumerate() {
            let is_entered = recorded && !argument.arguments().is_empty();
            out.extend(is_entered.then_some(BuildStep::Enter(at)));
            deep(|| self.template(argument, recorded, out));
            out.extend(is_entered.then_some(BuildStep::Leave));
        }
        let node = match term {
            Expr::Variable(variable) => {
                return out.push(BuildStep::Register(self.scope.bound[variable].register));
            }
            Expr::Literal(literal) => self.store.literal(literal),
            Expr::Iter(symbol, count, _) => return out.push(BuildStep::Iter(*symbol, count.clone())),
            Expr::Apply(symbol, arguments) => {
                // Ground parts are built once, here, unless the recorder must see them arranged.
                let pinned = |step: &BuildStep| {
                    if let BuildStep::Pinned(pin) = step { Some(self.store.pinned(*pin)) } else { None }
                };
                let ground: Option<Vec<Term>> = out[start..].iter().map(pinned).collect();
                match ground.filter(|_| !(recorded && self.store.is_arranged(*symbol))) {
                    Some(ground) => self.store.make(*symbol, &ground),
                    None => return out.push(BuildStep::Apply(*symbol, arguments.len())),
                }
            }
        };
        out.truncate(start);
        out.push(BuildStep::Pinned(self.store.pin(node)));
    }
}
