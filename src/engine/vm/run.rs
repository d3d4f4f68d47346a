//! Runs a thread: serves the machine's requests, collects garbage, and enforces the limits.

use super::code::{Label, Program, Register, Request};
use super::machine::{Machine, Pause, reducer};
use super::stack::Thread;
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

/// How a thread's run ended.
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Result(Term),
    /// A solution, whose bindings a site describes. The thread stands ready to apply it.
    Offer {
        site: u32,
        next: Label,
    },
    Exhausted,
}

impl Engine {
    /// Which program serves this kind of recorder now. It is made if need be.
    #[inline]
    fn program_for<R: Recorder>(&mut self) -> usize {
        let index = usize::from(R::ACTIVE) + 2 * usize::from(self.store.has_kind_variables());
        if self.programs[index].entries.is_empty() {
            self.programs[index] = Program::new(self.module.signature.symbols().len());
        }
        index
    }

    fn compiler(&mut self, program: usize) -> Compiler<'_> {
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
        let (index, mut thread) = (self.program_for::<R>(), self.spare_threads.pop().unwrap_or_default());
        let program = &self.programs[index];
        let start = program.entries
            [reducer(&self.store, term, top.filter(|&top| self.store.takes_whole(top))).index()];
        // As if a bottom frame had called it.
        let registers = [Term::from_index(Program::HALT.0 as usize), Term::from_index(2), term];
        thread.reset(&self.store, index, start, &registers, program.frame_size);
        thread.base = 2;
        let outcome = self.run(&mut thread, recorder);
        self.retire(thread);
        let Outcome::Result(result) = outcome? else { unreachable!("only a rule's code offers solutions") };
        Ok(result)
    }

    /// Keeps a finished thread's memory for the next one, unless it is a lot.
    #[inline]
    pub(crate) fn retire(&mut self, mut thread: Thread) {
        if thread.slots.capacity() < 1 << 16 {
            thread.searches.clear();
            self.spare_threads.push(thread);
        }
    }

    /// Sets a thread to look for the solutions of a statement.
    #[inline]
    pub(crate) fn start_statement<R: Recorder>(
        &mut self,
        thread: &mut Thread,
        statement: StatementId,
        subject: Term,
        eager: bool,
    ) -> Result<(), Stop> {
        let index = self.program_for::<R>();
        let eager = eager && self.store.is_normal(subject);
        let compiled =
            self.programs[index].rules.get(statement.index()).and_then(|code| code[usize::from(eager)]);
        let start = compiled.map_or_else(|| self.compile_statement(index, statement, eager), Ok)?;
        thread.reset(&self.store, index, start, &[subject], self.programs[index].frame_size);
        Ok(())
    }

    #[cold]
    fn compile_statement(
        &mut self,
        program: usize,
        statement: StatementId,
        eager: bool,
    ) -> Result<Label, Stop> {
        let start = self.compiler(program).compile_rule(statement, eager)?;
        let rules = &mut self.programs[program].rules;
        rules.resize(self.module.statements.len(), [None; 2]);
        rules[statement.index()][usize::from(eager)] = Some(start);
        Ok(start)
    }

    /// Runs a thread to its next outcome. It collects only what it allocates itself.
    #[inline]
    pub(crate) fn run<R: Recorder>(
        &mut self,
        thread: &mut Thread,
        recorder: &mut R,
    ) -> Result<Outcome, Stop> {
        self.serve_pauses(thread, recorder).inspect_err(|_| self.note_waiting(thread))
    }

    fn serve_pauses<R: Recorder>(&mut self, thread: &mut Thread, recorder: &mut R) -> Result<Outcome, Stop> {
        let mut collector = Collector::new(&self.store);
        loop {
            let program = &self.programs[thread.program];
            let (store, counters) = (&mut self.store, &mut self.counters);
            let pause = Machine { program, store, counters, collector: &collector, recorder }.execute(thread);
            thread.top = thread.base + program.frame_size;
            match pause {
                Pause::Request(Request::Halt { term }) => {
                    // One step may double a collection, and end before it comes to a poll.
                    if collector.is_due(&self.store) {
                        self.check_limits()?;
                    }
                    return Ok(Outcome::Result(thread.frame()[usize::from(term)]));
                }
                Pause::Request(Request::Offer { site, next }) => return Ok(Outcome::Offer { site, next }),
                Pause::Request(Request::Exhausted) => return Ok(Outcome::Exhausted),
                Pause::Request(request) => {
                    self.serve(request, thread, recorder)?;
                    collector.collect_if_due(&mut self.store, |roots| thread.keep(roots));
                }
                Pause::Grow => {
                    thread.grow(program.frame_size);
                    self.check_memory(thread.slots.len() * size_of::<Term>() + recorder.bytes())?;
                    // A recursion through conditions fires nothing, and so may never come to a poll.
                    if thread.base > DEEP_STACK {
                        self.limits.check_time()?;
                        self.limits.check_process_memory(&mut self.last_memory_look)?;
                    }
                }
                Pause::Poll => {
                    self.poll(thread, &mut collector, recorder.bytes())?;
                    self.schedule_poll(thread, &collector)?;
                }
                Pause::TooLarge(what) => return Err(Stop::TooLarge(what)),
            }
        }
    }

    /// Collects if that is due, and checks the limits on time and memory.
    fn poll(&mut self, thread: &mut Thread, collector: &mut Collector, logged: usize) -> Result<(), Stop> {
        collector.collect_if_due(&mut self.store, |roots| thread.keep(roots));
        self.check_memory(thread.slots.len() * size_of::<Term>() + logged)?;
        self.check_limits()
    }

    /// Checks the limit on rewrites, and sets when the machine next pauses.
    fn schedule_poll(&mut self, thread: &Thread, collector: &Collector) -> Result<(), Stop> {
        let (counters, most) = (&mut self.counters, self.limits.max_rewrites.unwrap_or(u64::MAX));
        // Only a statement that is about to apply goes beyond the limit.
        if counters.rewrites >= most
            && self.programs[thread.program].instructions[thread.next.0 as usize].fires()
        {
            return Err(Stop::Rewrites);
        }
        let stride = if collector.is_due(&self.store) { 1 } else { Counters::REWRITES };
        (counters.next_poll, counters.toil) = ((counters.rewrites + stride).min(most), Counters::TOIL);
        Ok(())
    }

    /// `held` is what the running thread and its recorder take.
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

    /// Does work that runs other threads, on a native stack that has room for it.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<T, Stop> {
        self.check_limits()?;
        self.nesting += 1;
        let result = deep(|| work(self));
        self.nesting -= 1;
        result
    }

    fn serve<R: Recorder>(
        &mut self,
        request: Request,
        thread: &mut Thread,
        recorder: &mut R,
    ) -> Result<(), Stop> {
        let answer = |thread: &mut Thread, value: Option<Term>, into: Register, fail: Label| match value {
            Some(value) => thread.frame()[usize::from(into)] = value,
            None => thread.next = fail,
        };
        match request {
            Request::Compile(entry) => {
                // The stub may be reached again by a thread that had looked it up before.
                let stub = Label(thread.next.0 - 1);
                if self.programs[thread.program].entries[entry.index()] == stub {
                    let start = self.compiler(thread.program).compile_entry(entry)?;
                    self.programs[thread.program].entries[entry.index()] = start;
                }
                let program = &self.programs[thread.program];
                (thread.next, thread.top) =
                    (program.entries[entry.index()], thread.base + program.frame_size);
            }
            Request::Print { site } => {
                let site = &self.programs[thread.program].sites[site as usize];
                if let Some(sink) = &mut self.print_sink {
                    sink(&self.store, self.module.statement(site.statement), &site.values(thread.frame()));
                }
            }
            Request::Recall { key, into, fail } => {
                let known =
                    self.memo[usize::from(R::ACTIVE)].recall(&self.store, thread.frame()[usize::from(key)]);
                if let Some((value, derivation)) = known {
                    recorder.reuse(&mut self.store, derivation, value);
                }
                answer(thread, known.map(|(value, _)| value), into, fail);
            }
            Request::Memoize { key, value } => {
                let (key, value) = (thread.frame()[usize::from(key)], thread.frame()[usize::from(value)]);
                let derivation = recorder.end_shared(&mut self.store, value);
                self.memo[usize::from(R::ACTIVE)].remember(&mut self.store, key, value, derivation);
            }
            Request::Temporal { symbol, into, fail } => {
                let arguments = thread.frame()[..self.module.signature.symbol(symbol).arity()].to_vec();
                let checked = self.model_checker.map(|check| self.nested(|engine| check(engine, &arguments)));
                let result = checked.transpose()?.flatten();
                if let Some(result) = result {
                    self.counters.rewrites += 1;
                    recorder.builtin(&mut self.store, result);
                }
                answer(thread, result, into, fail);
            }
            Request::StartSearch { search, start } => {
                let start = thread.frame()[usize::from(start)];
                thread.searches.resize_with(usize::from(search) + 1, || None);
                thread.searches[usize::from(search)] = Some(ConditionSearch::new(start));
            }
            Request::NextState { search, into, fail } => {
                let search = thread.searches[usize::from(search)].as_mut().expect("the search was started");
                let state = self.nested(|engine| search.next(engine))?;
                answer(thread, state, into, fail);
            }
            Request::RecordPath { search } => {
                let search = thread.searches[usize::from(search)].as_ref().expect("the search was started");
                self.nested(|engine| search.record_path(engine, recorder))?;
            }
            Request::Halt { .. } | Request::Offer { .. } | Request::Exhausted => {
                unreachable!("these end a run")
            }
        }
        Ok(())
    }
}
