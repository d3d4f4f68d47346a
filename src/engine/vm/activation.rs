//! Running a [`Routine`] from stop to stop, and putting it aside at one.

use super::code::{CodeLabel, EngineRequest, Instruction, RoutineStop};
use super::run::RunEnd;
use super::stack::Stack;
use crate::base::deep;
use crate::engine::compile::Routine;
use crate::engine::rules::condition_search::ConditionSearch;
use crate::engine::{Engine, Stop};
use crate::term::{Roots, Term};
use crate::trace::{Extension, Recorder, Unrecorded};

/// Where a routine has come to.
#[derive(Clone, Copy)]
pub(crate) enum Reached {
    Match,
    /// A rewrite condition that starts from this term. The state that it reaches is to be handed in.
    Search(Term),
    Result(Term),
    End,
}

/// The latest stop of a routine, and the two ways on from it.
#[derive(Clone, Copy, Default)]
struct StopPoint {
    stop: u32,
    onward: CodeLabel,
    alternative: CodeLabel,
}

/// The routine that is running. It holds nothing that lasts: the store may be collected whenever another is to start.
#[derive(Default)]
pub(crate) struct Activation {
    stack: Stack,
    point: StopPoint,
}

/// A routine that was put aside at a stop. It can be resumed any number of times.
#[derive(Default)]
pub(crate) struct Suspended {
    pub(crate) registers: Vec<Term>,
    point: StopPoint,
    program: usize,
    /// Only with [`Stops::Solutions`](crate::engine::Stops), for the rewrite conditions.
    searches: Vec<Option<ConditionSearch>>,
}

impl Suspended {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.registers.clear();
        if !self.searches.is_empty() {
            deep(|| self.searches.clear());
        }
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep_all(&mut self.registers);
        self.searches.iter_mut().flatten().for_each(|search| search.keep(roots));
    }
}

impl Activation {
    #[inline]
    fn stop<'a>(&self, engine: &'a Engine) -> &'a RoutineStop {
        &engine.programs[self.stack.program].stops[self.point.stop as usize]
    }

    /// `eager` tells whether the subjects are normal forms, and the result is to be one.
    #[inline]
    pub(crate) fn start(
        &mut self,
        engine: &mut Engine,
        routine: &mut Routine,
        eager: bool,
        registers: &[Term],
    ) -> Result<Reached, Stop> {
        let program = engine.program_for::<Unrecorded>();
        let variant = program + usize::from(eager);
        let start = match routine.code[variant] {
            Some(start) => start,
            None => *routine.code[variant].insert(engine.compiler(program).compile_routine(routine, eager)?),
        };
        self.load(engine, program, start, registers);
        self.proceed(engine)
    }

    #[inline]
    fn load(&mut self, engine: &mut Engine, program: usize, start: CodeLabel, registers: &[Term]) {
        engine.end_searches(&mut self.stack, 0);
        self.stack.reset(&engine.store, program, start, registers, engine.programs[program].frame_size);
    }

    /// Goes on from the stop that it stands at.
    #[inline]
    pub(crate) fn proceed(&mut self, engine: &mut Engine) -> Result<Reached, Stop> {
        Ok(match engine.run(&mut self.stack, &mut Unrecorded)? {
            RunEnd::Exhausted => Reached::End,
            RunEnd::Result(term) => Reached::Result(term),
            RunEnd::Offer { site, next } => {
                self.point = StopPoint { stop: site, onward: self.stack.next, alternative: next };
                match self.stop(engine).start {
                    None => Reached::Match,
                    Some(start) => Reached::Search(self.stack.slots[usize::from(start)]),
                }
            }
        })
    }

    /// Whether another match may follow the one that it stands at.
    #[inline]
    pub(crate) fn has_alternative(&self, engine: &Engine) -> bool {
        let next = &engine.programs[self.stack.program].instructions[self.point.alternative.0 as usize];
        !matches!(next, Instruction::Request(EngineRequest::Exhausted))
    }

    #[inline]
    pub(crate) fn suspend(&mut self, engine: &Engine, into: &mut Suspended) {
        into.registers.clear();
        into.registers.extend_from_slice(&self.stack.slots[..self.stop(engine).inputs.end.into()]);
        (into.point, into.program) = (self.point, self.stack.program);
        std::mem::swap(&mut into.searches, &mut self.stack.searches);
    }

    /// Stands at the stop again, with the terms that it takes there.
    #[inline]
    pub(crate) fn restore(
        &mut self,
        engine: &mut Engine,
        from: &Suspended,
        inputs: impl IntoIterator<Item = Term>,
    ) {
        self.load(engine, from.program, from.point.onward, &from.registers);
        self.point = from.point;
        let first = usize::from(self.stop(engine).inputs.start);
        self.stack.slots[first..].iter_mut().zip(inputs).for_each(|(slot, input)| *slot = input);
    }

    /// Looks for the match after the one at which it was put aside.
    #[inline]
    pub(crate) fn next_match(&mut self, engine: &mut Engine, from: &mut Suspended) -> Result<Reached, Stop> {
        self.load(engine, from.program, from.point.alternative, &from.registers);
        std::mem::swap(&mut from.searches, &mut self.stack.searches);
        self.proceed(engine)
    }

    /// The values of the routine's `told` variables as of its latest stop.
    #[inline]
    pub(crate) fn told<'a>(&'a self, engine: &'a Engine) -> impl Iterator<Item = Term> {
        let value =
            |slot: &Option<u16>| slot.map_or(Term::NOTHING, |slot| self.stack.slots[usize::from(slot)]);
        self.stop(engine).told.iter().map(value)
    }

    pub(crate) fn extension(&self, engine: &Engine) -> Extension {
        self.stop(engine).extension.read(&self.stack.slots)
    }
}

impl Engine {
    /// Records the rule steps of a rewrite condition, which is known to lead from `start` to `target`, as one subtrace.
    pub(crate) fn record_search(
        &mut self,
        start: Term,
        target: Term,
        recorder: &mut impl Recorder,
    ) -> Result<(), Stop> {
        let mut search = ConditionSearch::new(start);
        while search.next(self)?.is_some_and(|state| !self.store.equal(state, target)) {}
        let outcome = search.record_path(self, recorder);
        search.end(self);
        outcome
    }
}
