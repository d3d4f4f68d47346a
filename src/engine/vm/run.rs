//! The loop around the machine: it serves the machine's requests, collects garbage, and enforces the limits.

use smallvec::SmallVec;

use super::code::{CodeLabel, EngineRequest, Program, Register, RuleVariant};
use super::machine::{Machine, Pause, reducer};
use super::stack::Stack;
use super::verifier::CodeDefect;
use crate::base::deep;
use crate::engine::compile::{Compiler, Options};
use crate::engine::counters::Counters;
use crate::engine::rules::condition_search::ConditionSearch;
use crate::engine::{Engine, Stop};
use crate::term::{Collector, Term};
use crate::theory::{StatementId, SymbolId};
use crate::trace::Recorder;

/// The clock and the process's memory are read at one poll in this many.
const POLLS_PER_LOOK: u64 = 16;
/// In slots. Beyond this a stack grows so seldom that it can look at the clock each time.
const DEEP_STACK: usize = 1 << 12;
/// What one level of nested runs is taken to cost on the native stack.
const NESTING_BYTES: usize = 4096;

/// How a run of the machine ended.
#[derive(Clone, Copy)]
pub(crate) enum RunEnd {
    Result(Term),
    /// A solution, whose bindings a site describes. The stack stands ready to apply it.
    Offer {
        site: u32,
        next: CodeLabel,
    },
    Exhausted,
}

impl Engine {
    /// Which program serves this kind of recorder now. It is made if need be.
    #[inline]
    pub(super) fn program_for<R: Recorder>(&mut self) -> usize {
        let index = usize::from(R::ACTIVE) + 2 * usize::from(self.store.has_kind_variables());
        if self.programs[index].entries.is_empty() {
            self.programs[index] = Program::new(self.module.signature.symbols().len());
        }
        index
    }

    pub(in crate::engine) fn compiler(&mut self, program: usize) -> Compiler<'_> {
        let options = Options {
            recording: program % 2 == 1,
            kind_variables: program >= 2,
            printing: self.print_sink.is_some(),
        };
        Compiler::new(&self.module, &self.analysis, &mut self.store, &mut self.programs[program], options)
    }

    /// The normal form of a term. If `top` is its symbol, its arguments are reduced already.
    #[inline]
    pub(crate) fn normalize<R: Recorder>(
        &mut self,
        term: Term,
        top: Option<SymbolId>,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        if self.store.is_normal(term) { Ok(term) } else { self.evaluate(term, top, recorder) }
    }

    fn evaluate<R: Recorder>(
        &mut self,
        term: Term,
        top: Option<SymbolId>,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        let (index, mut stack) = (self.program_for::<R>(), self.spare_stacks.pop().unwrap_or_default());
        let program = &self.programs[index];
        let start = program.entries
            [reducer(&self.store, term, top.filter(|&top| self.store.takes_whole(top))).index()];
        // As if a bottom frame had called it.
        let registers = [Term::from_index(Program::HALT.0 as usize), Term::from_index(2), term];
        stack.reset(&self.store, index, start, &registers, program.frame_size);
        stack.base = 2;
        let outcome = self.run(&mut stack, recorder);
        self.retire(stack);
        let RunEnd::Result(result) = outcome? else { unreachable!("only a rule's code offers solutions") };
        Ok(result)
    }

    /// Keeps a finished stack's memory for the next one, unless it is a lot.
    #[inline]
    pub(crate) fn retire(&mut self, mut stack: Stack) {
        if stack.is_worth_keeping() {
            self.end_searches(&mut stack, 0);
            self.spare_stacks.push(stack);
        }
    }

    /// Ends the searches for the conditions from number `first` on.
    #[inline]
    pub(crate) fn end_searches(&mut self, stack: &mut Stack, first: usize) {
        while stack.searches.len() > first {
            if let Some(Some(search)) = stack.searches.pop() {
                search.end(self);
            }
        }
    }

    /// Sets a stack to look for the solutions of a statement.
    #[inline]
    pub(crate) fn start_statement<R: Recorder>(
        &mut self,
        stack: &mut Stack,
        statement: StatementId,
        subject: Term,
        variant: RuleVariant,
    ) -> Result<(), Stop> {
        let index = self.program_for::<R>();
        let variant = RuleVariant { eager: variant.eager && self.store.is_normal(subject), ..variant };
        let compiled =
            self.programs[index].rules.get(statement.index()).and_then(|code| code[variant.index()]);
        let start = compiled.map_or_else(|| self.compile_statement(index, statement, variant), Ok)?;
        self.end_searches(stack, 0);
        stack.reset(&self.store, index, start, &[subject], self.programs[index].frame_size);
        Ok(())
    }

    #[cold]
    fn compile_statement(
        &mut self,
        program: usize,
        statement: StatementId,
        variant: RuleVariant,
    ) -> Result<CodeLabel, Stop> {
        let start = self.compiler(program).compile_rule(statement, variant)?;
        let rules = &mut self.programs[program].rules;
        rules.resize(self.module.statements.len(), [None; 4]);
        rules[statement.index()][variant.index()] = Some(start);
        Ok(start)
    }

    /// Runs the machine on a stack to its next outcome. It collects only what it allocates itself.
    #[inline]
    pub(crate) fn run<R: Recorder>(&mut self, stack: &mut Stack, recorder: &mut R) -> Result<RunEnd, Stop> {
        self.serve_pauses(stack, recorder).inspect_err(|_| self.note_backtrace(stack))
    }

    fn serve_pauses<R: Recorder>(&mut self, stack: &mut Stack, recorder: &mut R) -> Result<RunEnd, Stop> {
        let mut collector = Collector::new(&self.store);
        loop {
            let program = &self.programs[stack.program];
            let (store, counters) = (&mut self.store, &mut self.counters);
            let pause = Machine { program, store, counters, collector: &collector, recorder }.execute(stack);
            stack.top = stack.base + program.frame_size;
            match pause {
                Pause::Request(EngineRequest::Halt { term }) => {
                    // One step may double a collection, and end before it comes to a poll.
                    if collector.is_due(&self.store) {
                        self.check_limits()?;
                    }
                    return Ok(RunEnd::Result(stack.frame()[usize::from(term)]));
                }
                Pause::Request(EngineRequest::Offer { site, next }) => {
                    return Ok(RunEnd::Offer { site, next });
                }
                Pause::Request(EngineRequest::Exhausted) => return Ok(RunEnd::Exhausted),
                Pause::Request(request) => {
                    self.serve(request, stack, recorder)?;
                    collector.collect_if_due(&mut self.store, |roots| stack.keep(roots));
                }
                Pause::Grow => {
                    stack.grow(program.frame_size);
                    self.check_memory(stack.slots.len() * size_of::<Term>() + recorder.bytes())?;
                    // A recursion through conditions fires nothing, and so may never come to a poll.
                    if stack.base > DEEP_STACK {
                        self.limits.check_time()?;
                        self.limits.check_process_memory(&mut self.last_memory_look)?;
                    }
                }
                Pause::Poll => {
                    self.poll(stack, &mut collector, recorder.bytes())?;
                    self.schedule_poll(stack, &collector)?;
                }
                Pause::TooLarge(what) => return Err(Stop::TooLarge(what)),
            }
        }
    }

    /// Collects if that is due, and checks the limits on time and memory.
    fn poll(&mut self, stack: &mut Stack, collector: &mut Collector, logged: usize) -> Result<(), Stop> {
        collector.collect_if_due(&mut self.store, |roots| stack.keep(roots));
        self.check_memory(stack.slots.len() * size_of::<Term>() + logged)?;
        self.check_limits()
    }

    /// Checks the limit on rewrites, and sets when the machine next pauses.
    fn schedule_poll(&mut self, stack: &Stack, collector: &Collector) -> Result<(), Stop> {
        let (counters, most) = (&mut self.counters, self.limits.max_rewrites.unwrap_or(u64::MAX));
        // Only a statement that is about to apply goes beyond the limit.
        if counters.rewrites >= most
            && self.programs[stack.program].instructions[stack.next.0 as usize].fires()
        {
            return Err(Stop::Rewrites);
        }
        let stride = if collector.is_due(&self.store) { 1 } else { Counters::REWRITES };
        (counters.next_poll, counters.fuel) = ((counters.rewrites + stride).min(most), Counters::FUEL);
        Ok(())
    }

    /// `held` is what the running stack and its recorder take.
    fn check_memory(&self, held: usize) -> Result<(), Stop> {
        let used = self.store.bytes() + held + self.nesting * NESTING_BYTES;
        let is_over = self.limits.max_memory.is_some_and(|most| used > most);
        if is_over || self.store.is_exhausted() { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Checks the limits on time and memory, for a caller's own long loop. It is cheap.
    pub(crate) fn check_limits(&mut self) -> Result<(), Stop> {
        self.counters.polls += 1;
        self.check_memory(0)?;
        self.limits.check_interrupt()?;
        if self.counters.polls.is_multiple_of(POLLS_PER_LOOK) {
            self.limits.check_time()?;
            self.limits.check_process_memory(&mut self.last_memory_look)?;
        }
        Ok(())
    }

    /// Does work that runs the machine again, on a native stack that has room for it.
    pub(in crate::engine) fn nested<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.check_limits()?;
        self.nesting += 1;
        let result = deep(|| work(self));
        self.nesting -= 1;
        result
    }

    fn serve<R: Recorder>(
        &mut self,
        request: EngineRequest,
        stack: &mut Stack,
        recorder: &mut R,
    ) -> Result<(), Stop> {
        let answer = |stack: &mut Stack, value: Option<Term>, into: Register, fail: CodeLabel| match value {
            Some(value) => stack.frame()[usize::from(into)] = value,
            None => stack.next = fail,
        };
        match request {
            EngineRequest::Compile(entry) => {
                // The stub may be reached again by a stack that had looked it up before.
                let stub = CodeLabel(stack.next.0 - 1);
                if self.programs[stack.program].entries[entry.index()] == stub {
                    let start = self.compiler(stack.program).compile_entry(entry)?;
                    self.programs[stack.program].entries[entry.index()] = start;
                }
                let program = &self.programs[stack.program];
                (stack.next, stack.top) = (program.entries[entry.index()], stack.base + program.frame_size);
            }
            EngineRequest::Print { site } => {
                let site = &self.programs[stack.program].sites[site as usize];
                if let Some(sink) = &mut self.print_sink {
                    sink(&self.store, self.module.statement(site.statement), &site.values(stack.frame()));
                }
            }
            EngineRequest::Recall { key, into, fail } => {
                let known =
                    self.memo[usize::from(R::ACTIVE)].recall(&self.store, stack.frame()[usize::from(key)]);
                if let Some((value, derivation)) = known {
                    recorder.reuse(&mut self.store, derivation, value);
                }
                answer(stack, known.map(|(value, _)| value), into, fail);
            }
            EngineRequest::Returned { call, value } => {
                if let Some(mut sink) = self.call_sink.take() {
                    let [call, value] = [call, value].map(|register| stack.frame()[usize::from(register)]);
                    let outcome = self.unwatched(|engine| engine.nested(|engine| sink(engine, call, value)));
                    self.call_sink = Some(sink);
                    outcome?;
                }
            }
            EngineRequest::Memoize { key, value } => {
                let (key, value) = (stack.frame()[usize::from(key)], stack.frame()[usize::from(value)]);
                let derivation = recorder.end_shared(&mut self.store, value);
                self.memo[usize::from(R::ACTIVE)].remember(&mut self.store, key, value, derivation);
            }
            EngineRequest::Outside { symbol, into, fail } => {
                let held = if self.store.takes_whole(symbol) {
                    1
                } else {
                    self.module.signature.symbol(symbol).arity()
                };
                let arguments = SmallVec::<[Term; 8]>::from_slice(&stack.frame()[..held]);
                let result = self.call_outside(symbol, &arguments)?;
                if let Some(result) = result {
                    self.counters.rewrites += 1;
                    recorder.builtin(&mut self.store, result);
                }
                answer(stack, result, into, fail);
            }
            EngineRequest::StartSearch { search, start } => {
                let start = stack.frame()[usize::from(start)];
                self.end_searches(stack, search.into());
                stack.searches.resize_with(usize::from(search) + 1, || None);
                let solved = stack.solved.get_mut(usize::from(search));
                let solved = solved.and_then(|solved| ConditionSearch::rewound(solved, &self.store, start));
                stack.searches[usize::from(search)] = solved.or_else(|| Some(ConditionSearch::new(start)));
            }
            EngineRequest::NextState { search, into, fail } => {
                let search = stack.searches[usize::from(search)].as_mut().expect("the search was started");
                let state = self.nested(|engine| search.next(engine))?;
                answer(stack, state, into, fail);
            }
            EngineRequest::RecordPath { search } => {
                let search = stack.searches[usize::from(search)].as_mut().expect("the search was started");
                self.nested(|engine| search.record_path(engine, recorder))?;
            }
            EngineRequest::EndOfBlock => return Err(Stop::Miscompiled(CodeDefect::RunsOffItsEnd)),
            EngineRequest::Halt { .. } | EngineRequest::Offer { .. } | EngineRequest::Exhausted => {
                unreachable!("these end a run")
            }
        }
        Ok(())
    }
}
