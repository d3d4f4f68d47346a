//! Takes the kept steps of a slice on many concretizations, side by side, so that each step is read only once.
//!
//! Each step costs the size of its slice. A loop that measures a growing list has a million steps of a thousand holes
//! each, so once much work has been done, the check *leaps*: it lets the engine take a rule step with its whole
//! simplification, and compares only the result. Where that is no instance of its slice, it goes step by step after all.

use super::concretize::Concretizer;
use super::oracle::Oracle;
use super::outcome::{Breach, BreachKind, Verified, VerifyFailure};
use super::replay::{Concretization, Replayer};
use super::script::{KeptStepReader, kept_steps};
use super::shape::{MOST_BYTES, ShapeId, Shapes};
use super::trigger::{Trigger, TriggeredStates};
use crate::engine::Engine;
use crate::slice::{Mode, TraceSlice};
use crate::term::{Mark, Term};
use crate::theory::StatementId;
use crate::trace::{Detail, LogOffset, Moment, Outline, StepKind, StepNumber, Trace, TraceCursor};

/// The work after which the check leaps, as [`Replayer::effort`] counts it.
const EFFORT_BEFORE_LEAPING: usize = if cfg!(test) { 200_000 } else { 5_000_000 };
/// It leaps only over this many bytes of the log or more.
const SHORTEST_LEAP: usize = 200;
/// How many ways to apply the rule it tries.
const TRIES_FOR_A_LEAP: usize = 64;

/// One concretization on its way.
struct Round {
    start: Term,
    state: Concretization,
}

/// What comes next: a step to take, on the way to a step of the report, or else the slice shown for that.
struct Chore {
    take: Option<Outline>,
    shown: Outline,
}

pub(super) struct StepwiseCheck<'a> {
    pub(super) replayer: Replayer<'a>,
    trace: &'a Trace,
    slice: &'a TraceSlice,
    detail: Detail,
    rounds: Vec<Round>,
    /// The offset of the last step that a leap has passed over, and of the last that one was tried for.
    leapt_to: Option<LogOffset>,
    tried_to: Option<LogOffset>,
}

impl<'a> StepwiseCheck<'a> {
    pub(super) fn new(
        engine: &'a mut Engine,
        trace: &'a Trace,
        slice: &'a TraceSlice,
        detail: Detail,
    ) -> Self {
        let concretizer = Concretizer::for_trace(&mut engine.store, trace, detail);
        let mut replayer =
            Replayer::new(Oracle::new(engine, slice.mode() == Mode::Data), concretizer, slice.mode());
        replayer.descents_may_differ = slice.descents().leaves_choices;
        Self { replayer, trace, slice, detail, rounds: Vec::new(), leapt_to: None, tried_to: None }
    }

    pub(super) fn first_slice(&mut self) -> ShapeId {
        let store = &mut self.replayer.oracle.engine.store;
        let sliced =
            self.slice.state(self.trace, &mut self.trace.cursor(store), store, self.detail, StepNumber::ZERO);
        self.replayer.shapes.read(store, &sliced)
    }

    pub(super) fn run(
        mut self,
        first: ShapeId,
        observed: StepNumber,
        rounds: usize,
    ) -> Result<Verified, VerifyFailure> {
        let store = self.replayer.store();
        let real = self.trace.cursor(store).state(store, self.detail, StepNumber::ZERO);
        let held = store.signature().known.reflects.then(|| store.canonical(real));
        let held =
            held.map(|real| self.replayer.instance(real)).and_then(|real| self.replayer.recast(&real, first));
        let (store, shapes) = (&mut self.replayer.oracle.engine.store, &self.replayer.shapes);
        // A slice with no hole has one instance.
        let distinct = if shapes.holes(first) == 0 { rounds.min(1) } else { rounds };
        for _ in 0..distinct {
            let mut fillings = self.replayer.concretizer.fill(store, shapes, first);
            if let Some(held) = &held {
                self.replayer.concretizer.keep_well_formed(
                    store,
                    (shapes, first),
                    &held.fillings,
                    &mut fillings,
                );
            }
            let start = shapes.instance(store, first, &fillings);
            self.rounds
                .extend(start.map(|start| Round { start, state: Concretization { shape: first, fillings } }));
        }
        self.check_real(real, first, StepNumber::ZERO)?;
        let mut chores = self.chores(observed).peekable();
        while chores.peek().is_some() {
            let mark = self.replayer.store().mark();
            self.work(&mut chores)?;
            self.reclaim(mark);
        }
        let undecided = if self.rounds.is_empty() { rounds } else { distinct - self.rounds.len() };
        Ok(Verified { rounds: rounds - undecided, undecided })
    }

    /// Frees the shapes, and every term since `mark` but the states of the rounds.
    fn reclaim(&mut self, mark: Mark) {
        let state = |round: &Round| self.replayer.term(&round.state).unwrap_or(round.start);
        let mut terms: Vec<Term> = self.rounds.iter().map(state).collect();
        self.replayer.store().collect(mark, |roots| roots.keep_all(&mut terms));
        self.replayer.shapes = Shapes::default();
        for (round, term) in self.rounds.iter_mut().zip(terms) {
            round.state = self.replayer.instance(term);
        }
    }

    /// The observed state comes last even if the step before it is dropped, since that must leave its slice as it is.
    fn chores(&mut self, observed: StepNumber) -> impl Iterator<Item = Chore> + use<'a> {
        let store = self.replayer.store();
        let start = self.trace.moment(store, self.detail, StepNumber::ZERO);
        let is_earlier = move |step: &Outline| matches!(start, Moment::After(at) if step.first <= at);
        let mut steps = kept_steps(self.trace, self.slice, store).skip_while(is_earlier).peekable();
        let (slice, last_kept) =
            (self.slice, self.slice.kept(self.trace, store, self.detail, observed).next());
        let last = (observed > StepNumber::ZERO && last_kept.is_none())
            .then(|| self.trace.step(store, self.detail, observed));
        let mut shown = slice.kept(self.trace, store, self.detail, StepNumber::FIRST).chain(last).peekable();
        std::iter::from_fn(move || {
            let next = *shown.peek()?;
            let take = steps.next_if(|step| step.first <= next.last && next.kind != StepKind::Unflat);
            shown.next_if(|_| take.is_none());
            Some(Chore { take, shown: next })
        })
    }

    /// Does chores until it is time to reclaim memory.
    fn work(&mut self, chores: &mut impl Iterator<Item = Chore>) -> Result<(), VerifyFailure> {
        let (shapes, store) = (self.replayer.shapes.bytes(), self.replayer.store());
        let (mut reader, limit) =
            (KeptStepReader::new(self.trace, self.slice, store), store.bytes() + MOST_BYTES + shapes);
        let [mut slices, mut states] = [(); 2].map(|()| self.trace.cursor(store));
        while self.replayer.store().bytes() + self.replayer.shapes.bytes() < limit {
            let Some(Chore { take, shown }) = chores.next() else { break };
            self.replayer.oracle.check_limits()?;
            if let Some(step) = take.filter(|step| Some(step.first) > self.tried_to)
                && self.replayer.effort > EFFORT_BEFORE_LEAPING
            {
                self.leap(step, &mut slices);
            }
            if Some(take.unwrap_or(shown).last) <= self.leapt_to {
                continue;
            }
            let (store, shapes) = (&mut self.replayer.oracle.engine.store, &mut self.replayer.shapes);
            if let Some(outline) = take {
                let step = reader.read(store, shapes, outline);
                self.advance(shown.number, outline.statement, |replayer, state| replayer.take(&step, state))?;
            } else {
                let sliced = self.slice.state(self.trace, &mut slices, store, self.detail, shown.number);
                let (shape, real) =
                    (shapes.read(store, &sliced), states.state(store, self.detail, shown.number));
                self.check_real(real, shape, shown.number)?;
                self.advance(shown.number, shown.statement, |replayer, state| {
                    replayer.recast(state, shape).map(|_| state.clone()).ok_or(BreachKind::StateAfter)
                })?;
            }
        }
        Ok(())
    }

    /// Lets the engine take every round from just before `step` to the next rule step, if it can.
    fn leap(&mut self, step: Outline, cursor: &mut TraceCursor) {
        let Self { trace, slice, replayer, .. } = self;
        let (store, shapes) = (&mut replayer.oracle.engine.store, &mut replayer.shapes);
        let rules = trace.steps_before(store, Detail::Rules, step.first + 1);
        let end =
            trace.outline(store, Detail::Rules, rules + 1).next().map_or(LogOffset::MAX, |rule| rule.first);
        let number = trace.steps_before(store, Detail::Equations, end);
        let last = trace.step(store, Detail::Equations, number).last;
        // The conditions of a step come before it in the log.
        let previous = trace.steps_before(store, Detail::Equations, step.first);
        let length = last
            - if previous == StepNumber::ZERO {
                LogOffset::START
            } else {
                trace.step(store, Detail::Equations, previous).last
            };
        self.tried_to = Some(last);
        if length < SHORTEST_LEAP {
            return;
        }
        let sliced = slice.state(trace, cursor, store, Detail::Equations, number);
        let shape = shapes.read(store, &sliced);
        // The criterion is in the middle of the simplification, and its end would show nothing.
        if shapes.get(shape).is_open() {
            return;
        }
        let rule = step.statement.filter(|_| step.kind == StepKind::Rule);
        let trigger = rule.map_or(Trigger::Nothing, |id| Trigger::Rule { id, is_optional: false });
        replayer.oracle.allow_for(length);
        let land = |round: &Round| {
            let state = replayer.term(&round.state)?;
            let mut states = TriggeredStates::new(&replayer.oracle, trigger, state);
            for _ in 0..TRIES_FOR_A_LEAP {
                let state = states.next(&mut replayer.oracle)?;
                let state = replayer.oracle.reduce(state)?;
                let state = replayer.instance(state);
                if let Some(state) = replayer.recast(&state, shape) {
                    return Some(Round { start: round.start, state: replayer.shrunk(state, true) });
                }
            }
            None
        };
        if let Some(rounds) = self.rounds.iter().map(land).collect() {
            (self.rounds, self.leapt_to) = (rounds, Some(last));
        }
        self.replayer.oracle.allow_for(0);
    }

    fn check_real(&mut self, state: Term, slice: ShapeId, step: StepNumber) -> Result<(), VerifyFailure> {
        let state = self.replayer.store().canonical(state);
        let instance = self.replayer.instance(state);
        self.replayer.oracle.unsure = false;
        if self.replayer.recast(&instance, slice).is_some() || self.replayer.oracle.unsure {
            return Ok(());
        }
        Err(VerifyFailure::Broken(Breach {
            step,
            statement: None,
            fault: BreachKind::RealState,
            start: state,
            reached: state,
        }))
    }

    /// Moves every round on, and drops those on which nothing can be decided.
    fn advance(
        &mut self,
        step: StepNumber,
        statement: Option<StatementId>,
        next: impl Fn(&mut Replayer<'a>, &Concretization) -> Result<Concretization, BreachKind>,
    ) -> Result<(), VerifyFailure> {
        for Round { start, state } in std::mem::take(&mut self.rounds) {
            self.replayer.oracle.unsure = false;
            let outcome = next(&mut self.replayer, &state);
            self.replayer.oracle.check_limits()?;
            match outcome {
                Ok(state) => self.rounds.push(Round { start, state }),
                Err(_) if self.replayer.oracle.unsure => {}
                Err(fault) => {
                    let reached = self.replayer.term(&state).unwrap_or(start);
                    return Err(VerifyFailure::Broken(Breach { step, statement, fault, start, reached }));
                }
            }
        }
        Ok(())
    }
}
