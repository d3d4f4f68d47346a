//! Runs the engine on concretizations of a slice, to find a cause that the slice leaves out.
//!
//! Taking the kept steps again shows that they *can* be taken. It does not show that they *would* be. With
//!
//! ```maude
//! eq has(Q, L Q L') = true .
//! eq has(Q, L) = false .
//! ```
//!
//! the second equation applies to every instance of `has(•, •)`, and yet `has('a, 'a)` reduces to `true`. So here
//! the holes get terms in normal form, and the engine alone decides which equations apply. Only the rules are
//! steered: each kept one is tried in every way, until the simplified state is an instance of the next slice.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::concretize::{Concretizer, is_larger};
use super::equations::{EquationFacts, may_reduce_a_stuck_call};
use super::instance::InstanceMatcher;
use super::oracle::Oracle;
use super::outcome::{Breach, BreachKind, Verified, VerifyFailure};
use super::shape::{Filling, MOST_BYTES, Shape, ShapeId, Shapes};
use super::trigger::{Trigger, TriggeredStates};
use crate::base::deep;
use crate::engine::Engine;
use crate::slice::{Mode, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Module, StatementId, SymbolId};
use crate::trace::{Detail, LogOffset, Outline, StepKind, StepNumber, Trace, TraceCursor};

/// A longer slice is followed only this far.
const MOST_STAGES: usize = 2_000;
/// In a run of up to this many rule steps, the slices after the dropped ones are compared too.
const SHORT_RUN: usize = 200;
/// How many rule steps may be tried in one round, for each stage.
const TRIES_FOR_A_STAGE: usize = 100;
/// A round is given up once a hole holds more symbols.
const LARGEST_FILLING: usize = 2_000;
/// How many fillings are drawn for one round, in search of one that is a state.
const DRAWS_FOR_A_ROUND: usize = 4;

/// Which runs of the engine are held to the slice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// All, for a theory that is written so that no result depends on which match of an equation comes first.
    #[cfg(test)]
    EveryRun,
    /// Those that apply only equations for which [`EquationFacts::is_predictable`] holds.
    PredictableRuns,
}

/// A rule step or a draw from the counter, with the simplification after it.
struct Stage {
    trigger: Trigger,
    /// At the detail of the report.
    step: StepNumber,
    slice: ShapeId,
    real: Term,
    /// How many bytes it takes in the log.
    length: usize,
}

/// Tries `rounds` concretizations of the first slice that a report at this detail shows.
pub(crate) fn rerun(
    engine: &mut Engine,
    trace: &Trace,
    slice: &TraceSlice,
    detail: Detail,
    rounds: usize,
    strictness: Strictness,
) -> Result<Verified, VerifyFailure> {
    // The paper's definitions ignore the order of equations, and the engine cannot be told to assume a condition.
    if slice.mode() != Mode::Tight && (slice.mode() != Mode::Data || slice.assumptions().1 > 0) {
        return Ok(Verified { rounds: 0, undecided: rounds });
    }
    let mut rerun = EngineRerun::new(engine);
    let (store, shapes) = (&mut rerun.oracle.engine.store, &mut rerun.shapes);
    let mut cursor = trace.cursor(store);
    let sliced = slice.state(trace, &mut cursor, store, detail, StepNumber::ZERO);
    let (first, real) = (shapes.read(store, &sliced), cursor.state(store, detail, StepNumber::ZERO));
    let real = store.canonical(real);
    rerun.stages = stages(trace, slice, detail, store, shapes);
    // The first slice may show a state otherwise than the slice after the simplification that led up to it does.
    rerun
        .stages
        .iter_mut()
        .take(1)
        .filter(|stage| stage.step == StepNumber::ZERO)
        .for_each(|stage| stage.slice = first);
    let mut concretizer = Concretizer::for_trace(store, trace, detail);
    let real_fillings = rerun.fillings(first, real);
    let mut passed = 0;
    for _ in 0..rounds {
        let mark = rerun.store().mark();
        let mut starts = 0..DRAWS_FOR_A_ROUND;
        let start = starts.find_map(|_| rerun.start(&mut concretizer, first, real_fillings.as_deref()));
        if let Some(start) = start {
            passed += usize::from(match rerun.round(start, strictness) {
                // The engine cannot be steered inside a descent.
                Err(VerifyFailure::Broken(_)) if slice.descents().leaves_choices => false,
                outcome => outcome?,
            });
        }
        rerun.oracle.check_limits()?;
        rerun.store().release(mark);
    }
    Ok(Verified { rounds: passed, undecided: rounds - passed })
}

/// Cuts a trace before each rule step and each draw. The first stage is the simplification of the first state.
fn stages(
    trace: &Trace,
    slice: &TraceSlice,
    detail: Detail,
    store: &mut Store,
    shapes: &mut Shapes,
) -> Vec<Stage> {
    let first_rule = trace
        .outline(store, Detail::Rules, StepNumber::FIRST)
        .next()
        .map_or(LogOffset::MAX, |rule| rule.first);
    let start = if detail == Detail::Rules {
        trace.steps_before(store, Detail::Equations, first_rule)
    } else {
        StepNumber::ZERO
    };
    let (is_short, limit) = (trace.len(store, Detail::Rules) <= SHORT_RUN, store.bytes() + MOST_BYTES);
    let (mut cursor, mut steps) = (trace.cursor(store), trace.outline(store, Detail::Equations, start + 1));
    let (mut stages, mut next_draw, mut previous) = (Vec::new(), None, LogOffset::START);
    // What starts the stage that is being read, whether the slice keeps any of it, and its last step so far.
    let (mut trigger, mut is_kept, mut last) = (Trigger::Nothing, true, None::<Outline>);
    while stages.len() < MOST_STAGES && store.bytes() + shapes.bytes() < limit {
        let step = steps.next();
        let ends_stage = step.is_none_or(|step| step.kind == StepKind::Rule);
        let drawn = step.and_then(|step| drawn_number(&mut cursor, store, step));
        if (ends_stage || drawn.is_some()) && (is_kept || is_short || step.is_none()) {
            let number = last.map_or(start, |last| last.number);
            let sliced = slice.state(trace, &mut cursor, store, Detail::Equations, number);
            stages.push(Stage {
                trigger: if is_kept { trigger } else { Trigger::Nothing },
                step: last.map_or(StepNumber::ZERO, |last| trace.steps_before(store, detail, last.last + 1)),
                slice: shapes.read(store, &sliced),
                real: cursor.state(store, Detail::Equations, number),
                length: last.map_or(LogOffset::START, |last| last.last) - previous,
            });
        }
        let Some(step) = step else { break };
        if ends_stage || drawn.is_some() {
            previous = last.map_or(LogOffset::START, |last| last.last);
        }
        if let Some(real) = drawn {
            // A dropped draw is not made, so the next one gets its number.
            let next = next_draw.get_or_insert(real);
            (trigger, is_kept) =
                (if slice.keeps(&step) { Trigger::Draw(*next) } else { Trigger::Nothing }, false);
            *next += i64::from(slice.keeps(&step));
        } else if let (StepKind::Rule, Some(id)) = (step.kind, step.statement) {
            (trigger, is_kept) = (Trigger::Rule { id, is_optional: !slice.keeps(&step) }, false);
        }
        (is_kept, last) = (is_kept || slice.keeps(&step), Some(step));
    }
    stages
}

/// The number that a step drew from the counter, if it did.
fn drawn_number(cursor: &mut TraceCursor, store: &mut Store, step: Outline) -> Option<i64> {
    let counter = store.signature().builtin(Builtin::Counter).filter(|_| step.kind == StepKind::Builtin)?;
    let step = cursor.describe(store, Detail::All, step);
    store.as_i64(step.contractum).filter(|_| store.symbol(step.redex) == counter)
}

fn symbols_above_holes(shapes: &Shapes, mut pending: Vec<ShapeId>) -> FxHashSet<SymbolId> {
    let (mut symbols, mut seen) = (FxHashSet::default(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        if let Shape::Apply(symbol, _) | Shape::Iter(symbol, ..) = shapes.get(id)
            && shapes.holes(id) > 0
            && seen.insert(id)
        {
            symbols.insert(*symbol);
            pending.extend(shapes.get(id).parts());
        }
    }
    symbols
}

struct EngineRerun<'e> {
    oracle: Oracle<'e>,
    module: Arc<Module>,
    facts: EquationFacts,
    shapes: Shapes,
    stages: Vec<Stage>,
    /// How many more rule steps this round may try.
    tries: usize,
    /// By stage, the states that it has led to in this round.
    visited: FxHashMap<usize, Vec<Term>>,
    /// The furthest stage that this round failed at, how, and with what state.
    furthest: Option<(usize, BreachKind, Term)>,
}

impl<'e> EngineRerun<'e> {
    fn new(engine: &'e mut Engine) -> Self {
        let module = engine.module().clone();
        let (facts, oracle) = (EquationFacts::new(&module), Oracle::new(engine, false));
        let (shapes, stages, visited) = Default::default();
        Self { oracle, module, facts, shapes, stages, tries: 0, visited, furthest: None }
    }

    fn store(&mut self) -> &mut Store {
        &mut self.oracle.engine.store
    }

    /// What the holes of a slice hold in a term, if that is an instance of it.
    fn fillings(&mut self, slice: ShapeId, term: Term) -> Option<Vec<Filling>> {
        let mut fillings = vec![None; self.shapes.holes(slice)];
        InstanceMatcher::new(&self.shapes, &mut self.oracle)
            .fit(slice, term, &mut fillings)
            .then_some(fillings)
    }

    /// An instance of the first slice with normal forms in its holes.
    fn start(
        &mut self,
        concretizer: &mut Concretizer,
        first: ShapeId,
        real: Option<&[Filling]>,
    ) -> Option<Term> {
        let mut fillings = concretizer.fill(&mut self.oracle.engine.store, &self.shapes, first);
        if let Some(real) = real {
            concretizer.keep_well_formed(
                &mut self.oracle.engine.store,
                (&self.shapes, first),
                real,
                &mut fillings,
            );
            concretizer.keep_some(real, &mut fillings);
        }
        for filling in fillings.iter_mut().flatten() {
            *filling = self.oracle.reduce(*filling)?;
        }
        let start = self.shapes.instance(&mut self.oracle.engine.store, first, &fillings)?;
        self.fillings(first, start)?;
        if self.facts.repeats_a_key(&self.oracle.engine.store, start) {
            return None;
        }
        // Where the real run starts from a normal form, so must this one: `a ; a` is no state that has a set of two.
        if self.stages.first().is_some_and(|stage| stage.step == StepNumber::ZERO) {
            let normal = self.oracle.reduce(start)?;
            return self.fillings(first, normal).map(|_| normal);
        }
        Some(start)
    }

    /// Gives whether the engine went through every stage. It may not have, and yet show no fault of the slice.
    fn round(&mut self, start: Term, strictness: Strictness) -> Result<bool, VerifyFailure> {
        let fired_before = self.oracle.engine.fired().to_vec();
        (self.tries, self.furthest, self.oracle.unsure) =
            (TRIES_FOR_A_STAGE * self.stages.len(), None, false);
        self.visited.clear();
        let is_over = self.follow(0, start);
        let Some((at, fault, reached)) = self.furthest.filter(|_| !is_over && !self.oracle.unsure) else {
            return Ok(self.tries > 0 && is_over);
        };
        let counts = self.oracle.engine.fired().iter().zip(fired_before).zip(0..);
        let fired: Vec<_> =
            counts.filter(|&((&now, before), _)| now > before).map(|(_, id)| StatementId(id)).collect();
        if !self.slice_answers_for(&fired, strictness) || !self.real_states_are_normal(at) {
            return Ok(false);
        }
        let Stage { trigger, step, .. } = self.stages[at];
        let statement = if let Trigger::Rule { id, .. } = trigger { Some(id) } else { None };
        Err(VerifyFailure::Broken(Breach { step, statement, fault, start, reached }))
    }

    /// Whether the slice promises anything of a run that applied these statements.
    fn slice_answers_for(&self, fired: &[StatementId], strictness: Strictness) -> bool {
        let shown = symbols_above_holes(&self.shapes, self.stages.iter().map(|stage| stage.slice).collect());
        fired.iter().all(|&id| {
            !self.facts.is_for_a_repeated_key(id)
                && !may_reduce_a_stuck_call(&self.module, id, &shown)
                && (strictness != Strictness::PredictableRuns || self.facts.is_predictable(&self.module, id))
        })
    }

    /// `frewrite` takes several rule steps before it simplifies what is above them, and a limit may stop any run.
    fn real_states_are_normal(&mut self, last: usize) -> bool {
        (0..=last).all(|at| {
            let real = self.stages[at].real;
            self.oracle.reduce(real).is_some_and(|normal| self.store().equal(normal, real))
        })
    }

    /// Searches depth first for a way through the stages from `at` on. Gives whether it found one or gave up.
    fn follow(&mut self, at: usize, state: Term) -> bool {
        let Some(&Stage { trigger, length, .. }) = self.stages.get(at) else { return true };
        let mut states = TriggeredStates::new(&self.oracle, trigger, state);
        self.oracle.allow_for(length);
        while let Some(next) = states.next(&mut self.oracle) {
            if deep(|| self.arrive(at, next)) {
                return true;
            }
        }
        self.fail(at, BreachKind::NoMatch, state);
        false
    }

    /// Simplifies what the trigger of a stage made, and goes on if that is an instance of the stage's slice.
    fn arrive(&mut self, at: usize, state: Term) -> bool {
        self.tries = self.tries.saturating_sub(1);
        let Some(state) = self.oracle.reduce(state).filter(|_| self.tries > 0) else {
            self.tries = 0;
            return true;
        };
        let (store, visited) = (&self.oracle.engine.store, self.visited.entry(at).or_default());
        if visited.iter().any(|&other| store.equal(other, state)) {
            return false;
        }
        visited.push(state);
        let Some(fillings) = self.fillings(self.stages[at].slice, state) else {
            self.fail(at, BreachKind::Simplified, state);
            return false;
        };
        // A hole that is squared at each step, where the real run had 1, would soon take for ever.
        let store = &self.oracle.engine.store;
        if fillings.into_iter().flatten().any(|filling| is_larger(store, filling, LARGEST_FILLING, true)) {
            self.tries = 0;
            return true;
        }
        self.follow(at + 1, state)
    }

    fn fail(&mut self, at: usize, fault: BreachKind, state: Term) {
        if self.furthest.is_none_or(|(known, ..)| known < at) {
            self.furthest = Some((at, fault, state));
        }
    }
}
