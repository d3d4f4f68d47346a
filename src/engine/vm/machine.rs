//! The evaluator's core: executes instructions until one needs the engine around it.
//!
//! This is the one place with `unsafe`: fetching instructions and using registers without bounds checks, which
//! docs/performance.md measures. It rests on two invariants.
//!
//! - Every label, entry and return address is an index into the program, and control never runs off its end.
//!   `verifier` checks this of each function before it can run.
//! - No register number reaches `Program::frame_size`, and the stack has that many slots from the current
//!   frame's base. `verifier` checks the first half, and [`Machine::execute`] and each call the second.
//!
//! Debug builds check every access, and the tests run them with the collector at every chance.

#![allow(unsafe_code)]

use smallvec::SmallVec;

use super::code::{CodeLabel, EngineRequest, EntryPoint, Function, Instruction, Program, Register};
use super::operations;
use super::stack::Stack;
use crate::engine::builtins::TooLarge;
use crate::engine::counters::Counters;
use crate::engine::matching::{MatchFrame, collection_size};
use crate::term::{Collector, Store, Term};
use crate::theory::SymbolId;
use crate::trace::{Recorder, SharedId};

/// Why the machine stopped. The stack can go on from there.
pub(super) enum Pause {
    /// It is time to check the limits and to collect.
    Poll,
    /// The stack needs more slots.
    Grow,
    /// The stack stands after this request.
    Request(EngineRequest),
    TooLarge(TooLarge),
}

pub(super) struct Machine<'a, R> {
    pub(super) program: &'a Program,
    pub(super) store: &'a mut Store,
    pub(super) counters: &'a mut Counters,
    pub(super) collector: &'a Collector,
    pub(super) recorder: &'a mut R,
}

/// The running frame: a pointer to its base within a stack's slots.
struct Registers {
    base: *mut Term,
    /// The stack's slots, for checking in debug builds.
    slots: std::ops::Range<*mut Term>,
}

impl Registers {
    #[inline(always)]
    fn slot(&self, register: Register) -> *mut Term {
        let slot = self.base.wrapping_add(register.into());
        debug_assert!(self.slots.contains(&slot));
        slot
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Term {
        // SAFETY: the module's second invariant.
        unsafe { self.slot(register).read() }
    }

    #[inline(always)]
    fn set(&mut self, register: Register, term: Term) {
        // SAFETY: the module's second invariant.
        unsafe { self.slot(register).write(term) }
    }

    #[inline(always)]
    fn frame(&mut self) -> &mut [Term] {
        // SAFETY: the base lies within the slots, which nothing else borrows while the machine runs.
        unsafe { std::slice::from_raw_parts_mut(self.base, self.slots.end.offset_from_unsigned(self.base)) }
    }

    /// Makes these registers the first of a frame that starts `distance` above this one's base.
    #[inline(always)]
    fn pass(&mut self, arguments: &[Register], distance: usize) {
        let mut values = SmallVec::<[Term; 12]>::from_elem(Term::UNSET, arguments.len().max(12));
        values.iter_mut().zip(arguments).for_each(|(value, &argument)| *value = self.get(argument));
        self.frame()[distance..]
            .iter_mut()
            .zip(&values[..arguments.len()])
            .for_each(|(slot, &value)| *slot = value);
    }
}

/// The function that takes an unreduced term further.
#[inline(always)]
pub(super) fn reducer(store: &Store, term: Term, top: Option<SymbolId>) -> EntryPoint {
    let symbol = store.symbol(term);
    EntryPoint::new(symbol, if top == Some(symbol) { Function::Top } else { Function::Evaluate })
}

impl<R: Recorder> Machine<'_, R> {
    #[inline(never)]
    pub(super) fn execute(self, stack: &mut Stack) -> Pause {
        use Instruction as I;
        let Machine { program, store, counters, collector, recorder } = self;
        let Some(highest_base) =
            stack.slots.len().checked_sub(program.frame_size).filter(|&top| top >= stack.base)
        else {
            return Pause::Grow;
        };
        let slots = stack.slots.as_mut_ptr_range();
        let highest_base = slots.start.wrapping_add(highest_base);
        let mut registers = Registers { base: slots.start.wrapping_add(stack.base), slots };
        let (code, entries) = (program.instructions.as_ptr(), &program.entries[..]);
        let mut next = code.wrapping_add(stack.next.0 as usize);
        let offset =
            |instruction: *const Instruction| (instruction.addr() - code.addr()) / size_of::<Instruction>();

        let pause = loop {
            debug_assert!(offset(next) < program.instructions.len());
            // SAFETY: the module's first invariant.
            let instruction = unsafe { &*next };
            next = next.wrapping_add(1);

            macro_rules! jump {
                ($label:expr) => {{
                    next = code.wrapping_add($label.0 as usize);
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
                    next = next.wrapping_sub(1);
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
                ($entry:expr, $frame:expr, $arguments:expr) => {
                    call!($entry, $frame, $arguments, {})
                };
                ($entry:expr, $frame:expr, $arguments:expr, $pass:block) => {{
                    let (arguments, distance) = ($arguments, usize::from($frame) + 2);
                    if registers.base.wrapping_add(distance) > highest_base {
                        retry_after!(Pause::Grow);
                    }
                    $pass;
                    registers.set($frame, Term::from_index(offset(next)));
                    registers.set($frame + 1, Term::from_index(distance));
                    registers.base = registers.base.wrapping_add(distance);
                    tail_call!($entry, arguments)
                }};
            }
            macro_rules! give_back {
                ($term:expr) => {{
                    let result = $term;
                    registers.base = registers.base.wrapping_sub(2);
                    next = code.wrapping_add(registers.get(0).index());
                    registers.set(0, result);
                    registers.base = registers.base.wrapping_sub(registers.get(1).index() - 2);
                }};
            }
            macro_rules! values {
                ($arguments:expr) => {
                    $arguments.map(|argument| registers.get(argument))
                };
            }
            macro_rules! operands {
                ($start:expr, $count:expr) => {
                    &program.operands[$start as usize..][..$count.into()]
                };
            }
            /// Counts work that applies no statement, and so could go on for long without a poll.
            macro_rules! fuel {
                () => {
                    if counters.fuel == 0 || (collector.is_due(store) && counters.fuel < Counters::FUEL) {
                        retry_after!(Pause::Poll);
                    }
                    counters.fuel -= 1;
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
                I::Test1Test1 { terms: [term, other], symbols: [symbol, other_symbol], into, fail } => {
                    let Some([first]) = store.unpack(registers.get(term), symbol) else { jump!(fail) };
                    registers.set(into, first);
                    // The second test stands next, and runs by itself if it is to fail.
                    let Some([second]) = store.unpack(registers.get(other), other_symbol) else { continue };
                    registers.set(into + 1, second);
                    next = next.wrapping_add(1);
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
                I::HasSort { term, sort, fail } => {
                    require!(store.has_sort_of_its_kind(registers.get(term), sort), fail)
                }
                I::Decrement { term, by, into, fail } => {
                    let Some(less) = operations::decrement(store, registers.get(term), by) else {
                        jump!(fail)
                    };
                    registers.set(into, less);
                }
                I::Length { term, symbol, least, most, into, fail } => {
                    let size = collection_size(store, symbol, registers.get(term));
                    require!((least..=most).contains(&u16::try_from(size).unwrap_or(u16::MAX)), fail);
                    registers.set(into, Term::from_index(size));
                }
                I::Element { term, symbol, at, into } => {
                    let base = at.base.map_or(0, |base| registers.get(base).index());
                    let index = base.wrapping_add_signed(at.offset.into());
                    registers.set(into, store.element(symbol, registers.get(term), index));
                }
                I::HasTops { term, symbol, wanted, fail } => {
                    require!(store.element_tops(symbol, registers.get(term)).includes(wanted), fail)
                }
                I::Match { index, fail } => {
                    fuel!();
                    require!(
                        program.matches[index as usize].run(store, &mut MatchFrame(registers.frame())),
                        fail
                    );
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
                I::Make3 { symbol, arguments, into } => {
                    registers.set(into, store.fixed(symbol, &values!(arguments)))
                }
                I::Make { symbol, start, count, into } => {
                    fuel!();
                    let made = operations::make(store, symbol, operands!(start, count), registers.frame());
                    registers.set(into, made);
                }
                I::Instantiate { template, recorded, into } => {
                    fuel!();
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
                    // Large numbers take long, and make much garbage.
                    if !values!(arguments).iter().all(|argument| argument.is_small()) {
                        fuel!();
                    }
                    let Some(result) = operations::arithmetic(store, operation, values!(arguments)) else {
                        jump!(fail)
                    };
                    registers.set(into, result);
                    if last {
                        counters.rewrites += 1;
                        recorder.computed(store, operation, result);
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
                    counters.fuel =
                        counters.fuel.saturating_sub(u32::from(counters.fuel < Counters::FUEL) * 64);
                    fuel!();
                    let result = match operations::builtin(store, symbol, whole, registers.frame()) {
                        Ok(Some(result)) => result,
                        Ok(None) => jump!(fail),
                        Err(too_large) => break Pause::TooLarge(too_large),
                    };
                    registers.set(into, result);
                    counters.rewrites += 1;
                    if R::ACTIVE
                        && let Some(operation) = store.signature().symbol(symbol).builtin
                    {
                        recorder.computed(store, operation, result);
                    }
                }

                I::Call1 { entry, frame, argument } => call!(entry, frame, [registers.get(argument)]),
                I::Call2 { entry, frame, arguments } => call!(entry, frame, values!(arguments)),
                I::Call3 { entry, frame, arguments } => call!(entry, frame, values!(arguments)),
                I::Call { entry, frame, start, count } => call!(entry, frame, [], {
                    registers.pass(operands!(start, count), usize::from(frame) + 2)
                }),
                I::Call4 { entry, frame, arguments } => call!(entry, frame, values!(arguments)),
                I::Tail4 { entry, arguments } => tail_call!(entry, values!(arguments)),
                I::Tail1 { entry, argument } => tail_call!(entry, [registers.get(argument)]),
                I::Tail2 { entry, arguments } => tail_call!(entry, values!(arguments)),
                I::Tail3 { entry, arguments } => tail_call!(entry, values!(arguments)),
                I::Tail { entry, start, count } => {
                    registers.pass(operands!(start, count), 0);
                    tail_call!(entry, [])
                }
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
                    call!(EntryPoint::new(store.symbol(term), Function::Constrain), frame, [term])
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
                I::BeginSubtrace => recorder.begin_subtrace(),
                I::EndSubtrace { term } => recorder.end_subtrace(store, registers.get(term)),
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

                I::Request(EngineRequest::Offer { next, .. }) if stack.accepts_offers => {
                    stack.alternative = next
                }
                I::Request(request) => break Pause::Request(request),
            }
        };
        stack.base = (registers.base.addr() - registers.slots.start.addr()) / size_of::<Term>();
        stack.next = CodeLabel(offset(next) as u32);
        pause
    }
}
