//! The evaluator's core: executes instructions until one needs the engine around it.
//!
//! This is the one place with `unsafe`: fetching instructions and using registers without bounds checks, which
//! would otherwise take a large share of plain rewriting (see docs/performance.md). It rests on two invariants.
//!
//! - Every label, entry and return address is an index into the program, and control never runs off its end.
//!   The assembler keeps this.
//! - No register number reaches `Program::frame_size`, and the thread has that many slots from the current
//!   frame's base. The compiler keeps the first half, and [`Machine::execute`] and each call check the second.
//!
//! Debug builds check every access, and the tests run them with the collector at every chance.

use smallvec::SmallVec;

use super::builtins::TooLarge;
use super::code::{Entry, Function, Instruction, Label, Program, Register, Request};
use super::counters::Counters;
use super::matching::Frame;
use super::operations;
use super::thread::Thread;
use crate::term::{Collector, Store, Term};
use crate::theory::SymbolId;
use crate::trace::{Recorder, SharedId};

/// Why the machine stopped. The thread can go on from there.
pub(super) enum Pause {
    /// It is time to check the limits and to collect.
    Poll,
    /// The thread needs more slots.
    Grow,
    /// The thread stands after this request.
    Request(Request),
    TooLarge(TooLarge),
}

pub(super) struct Machine<'a, R> {
    pub(super) program: &'a Program,
    pub(super) store: &'a mut Store,
    pub(super) counters: &'a mut Counters,
    pub(super) collector: &'a Collector,
    pub(super) recorder: &'a mut R,
}

/// The running frame, within a thread's slots.
struct Registers<'a> {
    slots: &'a mut [Term],
    base: usize,
}

impl Registers<'_> {
    #[inline(always)]
    fn get(&self, register: Register) -> Term {
        let at = self.base + usize::from(register);
        debug_assert!(at < self.slots.len());
        // SAFETY: the module's second invariant.
        unsafe { *self.slots.get_unchecked(at) }
    }

    #[inline(always)]
    fn set(&mut self, register: Register, term: Term) {
        let at = self.base + usize::from(register);
        debug_assert!(at < self.slots.len());
        // SAFETY: the module's second invariant.
        unsafe { *self.slots.get_unchecked_mut(at) = term }
    }

    #[inline(always)]
    fn frame(&mut self) -> &mut [Term] {
        &mut self.slots[self.base..]
    }

    #[inline(always)]
    fn gather(&self, registers: &[Register]) -> SmallVec<[Term; 12]> {
        registers.iter().map(|&register| self.get(register)).collect()
    }
}

/// The function that takes an unreduced term further.
#[inline(always)]
pub(super) fn reducer(store: &Store, term: Term, top: Option<SymbolId>) -> Entry {
    let symbol = store.symbol(term);
    Entry::new(symbol, if top == Some(symbol) { Function::Top } else { Function::Evaluate })
}

impl<R: Recorder> Machine<'_, R> {
    pub(super) fn execute(self, thread: &mut Thread) -> Pause {
        use Instruction as I;
        let Machine { program, store, counters, collector, recorder } = self;
        let Some(highest_base) =
            thread.slots.len().checked_sub(program.frame_size).filter(|&top| top >= thread.base)
        else {
            return Pause::Grow;
        };
        let mut registers = Registers { slots: &mut thread.slots, base: thread.base };
        let (code, entries) = (&program.instructions[..], &program.entries[..]);
        let mut next = thread.next.0 as usize;

        let pause = loop {
            debug_assert!(next < code.len());
            // SAFETY: the module's first invariant.
            let instruction = unsafe { code.get_unchecked(next) };
            next += 1;

            macro_rules! jump {
                ($label:expr) => {{
                    next = $label.0 as usize;
                    continue;
                }};
            }
            macro_rules! require {
                ($test:expr, $fail:expr) => {
                    if !$test {
                        jump!($fail)
                    }
                };
            }
            /// Pauses before this instruction has had any effect, so that it runs again.
            macro_rules! retry_after {
                ($pause:expr) => {{
                    std::hint::cold_path();
                    next -= 1;
                    break $pause;
                }};
            }
            macro_rules! fire {
                ($statement:expr) => {{
                    if counters.rewrites >= counters.next_poll {
                        retry_after!(Pause::Poll);
                    }
                    counters.rewrites += 1;
                    counters.fired[$statement.index()] += 1;
                }};
            }
            macro_rules! tail_call {
                ($entry:expr, $arguments:expr) => {{
                    for (register, argument) in $arguments.into_iter().enumerate() {
                        registers.set(register as Register, argument);
                    }
                    jump!(entries[$entry.index()])
                }};
            }
            // The two slots under a frame hold where to go on, and how far below the caller's base is.
            macro_rules! call {
                ($entry:expr, $frame:expr, $arguments:expr) => {{
                    let (arguments, distance) = ($arguments, usize::from($frame) + 2);
                    if registers.base + distance > highest_base {
                        retry_after!(Pause::Grow);
                    }
                    registers.set($frame, Term::from_index(next));
                    registers.set($frame + 1, Term::from_index(distance));
                    registers.base += distance;
                    tail_call!($entry, arguments)
                }};
            }
            macro_rules! give_back {
                ($term:expr) => {{
                    let result = $term;
                    registers.base -= 2;
                    next = registers.get(0).index();
                    registers.set(0, result);
                    registers.base -= registers.get(1).index() - 2;
                }};
            }
            macro_rules! values {
                ($arguments:expr) => {
                    $arguments.map(|argument| registers.get(argument))
                };
            }
            macro_rules! operands {
                ($start:expr, $count:expr) => {
                    registers.gather(&program.operands[$start as usize..][..$count.into()])
                };
            }
            /// Counts work that applies no statement, and so could go on for long without a poll.
            macro_rules! toil {
                () => {
                    if counters.toil == 0 || (collector.is_due(store) && counters.toil < Counters::TOIL) {
                        retry_after!(Pause::Poll);
                    }
                    counters.toil -= 1;
                };
            }

            match *instruction {
                I::Jump { to } => jump!(to),
                I::Test0 { term, symbol, fail } => {
                    require!(store.is_topped_by(registers.get(term), symbol), fail)
                }
                I::Test1 { term, symbol, into, fail } => {
                    let Some([only]) = store.unpack(registers.get(term), symbol) else { jump!(fail) };
                    registers.set(into, only);
                }
                I::Test2 { term, symbol, into, fail } => {
                    let Some([first, second]) = store.unpack(registers.get(term), symbol) else {
                        jump!(fail)
                    };
                    registers.set(into, first);
                    registers.set(into + 1, second);
                }
                I::Test { term, symbol, into, arity, fail } => {
                    let term = registers.get(term);
                    require!(store.is_topped_by(term, symbol), fail);
                    for at in 0..arity {
                        registers.set(into + at, store.fixed_argument(term, at.into()));
                    }
                }
                I::Switch { term, low, count, targets, fail } => {
                    let case = store.symbol(registers.get(term)).0.wrapping_sub(low.0);
                    require!(case < count, fail);
                    jump!(program.targets[targets as usize + usize::from(case)])
                }
                I::IsSmall { term, number, fail } => require!(registers.get(term) == number, fail),
                I::Equal { left, right, fail } => {
                    require!(store.equal(registers.get(left), registers.get(right)), fail)
                }
                I::HasSort { term, sort, fail } => require!(store.has_sort(registers.get(term), sort), fail),
                I::Decrement { term, by, into, fail } => {
                    let Some(less) = operations::decrement(store, registers.get(term), by) else {
                        jump!(fail)
                    };
                    registers.set(into, less);
                }
                I::Match { index, fail } => {
                    toil!();
                    require!(program.matches[index as usize].run(store, &mut Frame(registers.frame())), fail);
                }

                I::Move { from, into } => registers.set(into, registers.get(from)),
                I::Constant { term, into } => registers.set(into, term),
                I::Pinned { pin, into } => registers.set(into, store.pinned(pin)),
                I::Construct1 { symbol, sort, argument, into } => {
                    registers.set(into, store.construct(symbol, sort, &[registers.get(argument)]));
                }
                I::Construct2 { symbol, sort, arguments, into } => {
                    registers.set(into, store.construct(symbol, sort, &values!(arguments)));
                }
                I::Make1 { symbol, argument, into } => {
                    registers.set(into, store.fixed(symbol, &[registers.get(argument)]))
                }
                I::Make2 { symbol, arguments, into } => {
                    registers.set(into, store.fixed(symbol, &values!(arguments)))
                }
                I::Make { symbol, start, count, into } => {
                    toil!();
                    let operands = &program.operands[start as usize..][..count.into()];
                    let made = operations::make(store, symbol, operands, registers.frame());
                    registers.set(into, made);
                }
                I::Instantiate { template, recorded, into } => {
                    toil!();
                    let template = &program.templates[template as usize];
                    let made = operations::instantiate(
                        store,
                        template,
                        registers.frame(),
                        recorded.then_some(recorder),
                    );
                    registers.set(into, made);
                }
                I::SetNormal { term } => store.set_normal(registers.get(term)),
                I::SetSort { term, sort } => registers.set(term, store.with_sort(registers.get(term), sort)),

                I::Increment { term, by, into, fail } => {
                    let Some(number @ 0..) = registers.get(term).small() else { jump!(fail) };
                    registers.set(into, store.int(number + i64::from(by)));
                    recorder.flat();
                }
                I::Arithmetic { operation, last, arguments, into, fail } => {
                    let Some(result) = operations::arithmetic(store, operation, values!(arguments)) else {
                        jump!(fail)
                    };
                    registers.set(into, result);
                    if last {
                        counters.rewrites += 1;
                        recorder.builtin(store, result);
                    }
                }
                I::Equality { expect, arguments: [left, right], into } => {
                    let result = store.bool(store.equal(registers.get(left), registers.get(right)) == expect);
                    registers.set(into, result);
                    counters.rewrites += 1;
                    recorder.builtin(store, result);
                }
                I::Builtin { symbol, whole, into, fail } => {
                    // One of these can take long, or make a large number.
                    counters.toil =
                        counters.toil.saturating_sub(u32::from(counters.toil < Counters::TOIL) * 64);
                    toil!();
                    let result = match operations::builtin(store, symbol, whole, registers.frame()) {
                        Ok(Some(result)) => result,
                        Ok(None) => jump!(fail),
                        Err(too_large) => break Pause::TooLarge(too_large),
                    };
                    registers.set(into, result);
                    counters.rewrites += 1;
                    recorder.builtin(store, result);
                }

                I::Call1 { entry, frame, argument } => call!(entry, frame, [registers.get(argument)]),
                I::Call2 { entry, frame, arguments } => call!(entry, frame, values!(arguments)),
                I::Call3 { entry, frame, arguments } => call!(entry, frame, values!(arguments)),
                I::Call { entry, frame, start, count } => call!(entry, frame, operands!(start, count)),
                I::Tail1 { entry, argument } => tail_call!(entry, [registers.get(argument)]),
                I::Tail2 { entry, arguments } => tail_call!(entry, values!(arguments)),
                I::Tail3 { entry, arguments } => tail_call!(entry, values!(arguments)),
                I::Tail { entry, start, count } => tail_call!(entry, operands!(start, count)),
                I::Finish { term, top, frame } => match registers.get(term) {
                    term if store.is_normal(term) => registers.set(frame, term),
                    term => call!(reducer(store, term, top), frame, [term]),
                },
                I::TailFinish { term, top } => match registers.get(term) {
                    term if store.is_normal(term) => give_back!(term),
                    term => tail_call!(reducer(store, term, top), [term]),
                },
                I::Constrain { term, frame } => {
                    let term = registers.get(term);
                    call!(Entry::new(store.symbol(term), Function::Constrain), frame, [term])
                }
                I::Return { term } => give_back!(registers.get(term)),

                I::Fire { statement } => fire!(statement),
                I::FireTail1 { statement, entry, argument } => {
                    fire!(statement);
                    tail_call!(entry, [registers.get(argument)])
                }
                I::FireTail2 { statement, entry, arguments } => {
                    fire!(statement);
                    tail_call!(entry, values!(arguments))
                }
                I::FireTail3 { statement, entry, arguments } => {
                    fire!(statement);
                    tail_call!(entry, values!(arguments))
                }
                I::FireReturn { statement, term } => {
                    fire!(statement);
                    give_back!(registers.get(term));
                }

                I::Enter { argument } => recorder.enter(argument as usize),
                I::EnterAt { index } => recorder.enter(registers.get(index).index()),
                I::EnterAfter { before } => {
                    recorder.enter(usize::from(registers.get(before) != Term::NOTHING))
                }
                I::Leave { term } => recorder.leave(store, registers.get(term)),
                I::Flat => recorder.flat(),
                I::Branch { argument } => recorder.branch(argument.into()),
                I::BeginPiece => recorder.begin_piece(),
                I::EndPiece { term } => recorder.end_piece(store, registers.get(term)),
                I::Retract { count } => recorder.retract(count as usize),
                I::Apply { site } if R::ACTIVE => {
                    let (site, frame) = (&program.sites[site as usize], &*registers.frame());
                    recorder.apply(store, site.statement, site.bindings(frame), site.extension(frame));
                }
                I::Refute { site, failed } if R::ACTIVE => {
                    let site = &program.sites[site as usize];
                    recorder.refute(store, site.statement, site.bindings(registers.frame()), failed as usize);
                }
                I::Apply { .. } | I::Refute { .. } => {}
                I::BeginShared => recorder.begin_shared(),
                I::EndShared { term, name } => {
                    let SharedId(id) = recorder.end_shared(store, registers.get(term));
                    registers.set(name, Term::from_index(id as usize));
                }
                I::Reuse { term, name } => {
                    recorder.reuse(store, SharedId(registers.get(name).index() as u32), registers.get(term));
                }

                I::Request(request) => break Pause::Request(request),
            }
        };
        (thread.base, thread.next) = (registers.base, Label(next as u32));
        pause
    }
}
