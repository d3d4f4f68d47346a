//! Checks the promise of a backward slice by experiment.
//!
//! The holes of the first slice get random terms of their sorts. Each such concretization must then take the
//! kept steps, in order, through instances of their slices. None of the slicer's reasoning is used: only the
//! slices that it shows, and the engine's matcher.
//!
//! `shape` holds slices, `filling` makes instances of them and `fitting` recognizes one. `script` reads the
//! kept steps, `replay` takes them, and `oracle` asks the engine.

mod concretize;
#[cfg(test)]
mod equations;
mod instance;
mod oracle;
mod replay;
#[cfg(test)]
mod rerun;
mod script;
mod shape;
#[cfg(test)]
mod tests;

use concretize::Concretizer;
use oracle::Oracle;
use replay::{Concretization, Replayer};
#[cfg(test)]
pub(crate) use rerun::{Strictness, rerun};
use script::{KeptStepReader, kept_steps};
use shape::{ShapeId, Shapes};

use crate::base::Diagnostic;
use crate::engine::{Engine, Stop};
use crate::mixfix::{Printer, excerpt};
use crate::session::MOST_GARBAGE;
use crate::slice::{Mode, TraceSlice};
use crate::term::{Mark, Store, Term};
use crate::theory::{Module, StatementId};
use crate::trace::{Detail, Moment, Outline, StepKind, Trace};

const SEED: u64 = 0x5eed;
const TERM_WIDTH: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verified {
    /// The concretizations that took every kept step.
    pub(crate) rounds: usize,
    /// Those that were given up: matching or a membership took too long on them, or they turned out not to meet
    /// the assumptions of a `data` slice.
    pub(crate) undecided: usize,
}

#[derive(Debug)]
pub(super) enum Failure {
    Broken(Breach),
    Stop(Stop),
}

/// How the promise fails. Of the ways in which a step can, later ones got further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum BreachKind {
    RealState,
    StateBefore,
    NoMatch,
    Owise(StatementId),
    Condition,
    StateAfter,
    /// The engine, left to simplify, came to another state.
    #[cfg(test)]
    Simplified,
}

/// A concretization for which the promise fails. Its terms last until the store is collected or released.
#[derive(Debug)]
pub(super) struct Breach {
    /// At the detail of the report; 0 is the first state.
    step: usize,
    statement: Option<StatementId>,
    fault: BreachKind,
    start: Term,
    reached: Term,
}

impl Breach {
    pub(super) fn diagnostic(&self, module: &Module, store: &Store, printer: Printer<'_>) -> Diagnostic {
        let name = |id: StatementId| match &module.statement(id).label {
            Some(label) => format!("`{label}`"),
            None => format!("`{}`", printer.statement(module.statement(id))),
        };
        let what = self.statement.map_or_else(|| "the step".to_owned(), name);
        let reason = match self.fault {
            BreachKind::RealState => "the real state is no instance of its slice".to_owned(),
            BreachKind::StateBefore => format!("the state before {what} is no instance of its slice"),
            BreachKind::NoMatch => format!("{what} does not apply"),
            BreachKind::Owise(rival) => format!("{what} is an `owise` equation, but {} applies", name(rival)),
            BreachKind::Condition => format!("the conditions of {what} do not hold"),
            BreachKind::StateAfter => format!("the state after {what} is no instance of its slice"),
            #[cfg(test)]
            BreachKind::Simplified => {
                "the equations lead to a state that is no instance of its slice".to_owned()
            }
        };
        let show = |term| excerpt(printer, store, term, TERM_WIDTH);
        let message = format!("the slice fails verification at step {}: {reason}", self.step);
        Diagnostic::error(message, self.statement.map(|id| module.statement(id).span))
            .with_note(format!("the concretization: {}", show(self.start)))
            .with_note(format!("it had come to: {}", show(self.reached)))
            .with_note(
                "this is a fault in rwl, and the slice may leave out a cause; `--trace` shows every step",
            )
    }
}

/// Tries `rounds` concretizations of the first slice that a report at this detail shows. They are the same
/// ones each time.
pub(super) fn verify(
    engine: &mut Engine,
    trace: &Trace,
    slice: &TraceSlice,
    detail: Detail,
    rounds: usize,
) -> Result<Verified, Failure> {
    let mut checker = Checker::new(engine, trace, slice, detail);
    let first = checker.first_slice();
    checker.run(first, rounds)
}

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

struct Checker<'a> {
    replayer: Replayer<'a>,
    trace: &'a Trace,
    slice: &'a TraceSlice,
    detail: Detail,
    rounds: Vec<Round>,
}

impl<'a> Checker<'a> {
    fn new(engine: &'a mut Engine, trace: &'a Trace, slice: &'a TraceSlice, detail: Detail) -> Self {
        Self {
            replayer: Replayer::new(Oracle::new(engine, slice.mode() == Mode::Data), slice.mode()),
            trace,
            slice,
            detail,
            rounds: Vec::new(),
        }
    }

    fn first_slice(&mut self) -> ShapeId {
        let store = &mut self.replayer.oracle.engine.store;
        let sliced = self.slice.state(self.trace, &mut self.trace.cursor(store), store, self.detail, 0);
        self.replayer.shapes.read(store, &sliced)
    }

    fn run(mut self, first: ShapeId, rounds: usize) -> Result<Verified, Failure> {
        let (store, shapes) = (&mut self.replayer.oracle.engine.store, &self.replayer.shapes);
        let mut cursor = self.trace.cursor(store);
        let real = [cursor.state(store, self.detail, 0), cursor.last_state(store)];
        let mut concretizer = Concretizer::new(store, SEED, &real);
        // A slice with no hole has one instance.
        let distinct = if shapes.holes(first) == 0 { rounds.min(1) } else { rounds };
        for _ in 0..distinct {
            let fillings = concretizer.fill(store, shapes, first);
            let start = shapes.instance(store, first, &fillings);
            self.rounds
                .extend(start.map(|start| Round { start, state: Concretization { shape: first, fillings } }));
        }
        self.check_real(real[0], first, 0)?;
        let mut chores = self.chores().peekable();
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

    fn chores(&mut self) -> impl Iterator<Item = Chore> + use<'a> {
        let store = self.replayer.store();
        let start = self.trace.moment(store, self.detail, 0);
        let is_earlier = move |step: &Outline| matches!(start, Moment::After(at) if step.first <= at);
        let mut steps = kept_steps(self.trace, self.slice, store).skip_while(is_earlier).peekable();
        let mut shown = self.slice.kept(self.trace, store, self.detail, 1).peekable();
        std::iter::from_fn(move || {
            let next = *shown.peek()?;
            let take = steps.next_if(|step| step.first <= next.last && next.kind != StepKind::Unflat);
            shown.next_if(|_| take.is_none());
            Some(Chore { take, shown: next })
        })
    }

    /// Does chores until it is time to reclaim memory.
    fn work(&mut self, chores: &mut impl Iterator<Item = Chore>) -> Result<(), Failure> {
        let store = self.replayer.store();
        let (mut reader, limit) =
            (KeptStepReader::new(self.trace, self.slice, store), store.bytes() + MOST_GARBAGE);
        let [mut slices, mut states] = [(); 2].map(|()| self.trace.cursor(store));
        for Chore { take, shown } in chores {
            self.replayer.oracle.check_limits()?;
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
            if self.replayer.store().bytes() + self.replayer.shapes.bytes() > limit {
                break;
            }
        }
        Ok(())
    }

    fn check_real(&mut self, state: Term, slice: ShapeId, step: usize) -> Result<(), Failure> {
        let state = self.replayer.store().canonical(state);
        let instance = self.replayer.instance(state);
        self.replayer.oracle.unsure = false;
        if self.replayer.recast(&instance, slice).is_some() || self.replayer.oracle.unsure {
            return Ok(());
        }
        Err(Failure::Broken(Breach {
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
        step: usize,
        statement: Option<StatementId>,
        next: impl Fn(&mut Replayer<'a>, &Concretization) -> Result<Concretization, BreachKind>,
    ) -> Result<(), Failure> {
        for Round { start, state } in std::mem::take(&mut self.rounds) {
            self.replayer.oracle.unsure = false;
            let outcome = next(&mut self.replayer, &state);
            self.replayer.oracle.check_limits()?;
            match outcome {
                Ok(state) => self.rounds.push(Round { start, state }),
                Err(_) if self.replayer.oracle.unsure => {}
                Err(fault) => {
                    let reached = self.replayer.term(&state).unwrap_or(start);
                    return Err(Failure::Broken(Breach { step, statement, fault, start, reached }));
                }
            }
        }
        Ok(())
    }
}
