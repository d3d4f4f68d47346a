//! Compiles statements and runs them: matching modulo axioms, reduction and rule application.
//!
//! No call moves a term that existed before it, so callers hold terms freely. Short calls leave garbage
//! behind: a caller that loops keeps a `Collector` of its own.

mod builtins;
mod limits;

use std::sync::Arc;

pub(crate) use limits::{Limits, Stop};

use crate::term::{Roots, Store, Term};
use crate::theory::{Module, Statement, StatementId};
use crate::trace::{Extension, Recorder};

/// Computes `modelCheck(state, formula)` from its reduced arguments, or gives `None` if it does not apply.
pub(crate) type ModelChecker = fn(&mut Engine, Term, Term) -> Result<Option<Term>, Stop>;

/// Receives each statement with a `print` attribute as it applies, with the values of its variables.
pub(crate) type PrintSink = Box<dyn FnMut(&Store, &Statement, &[Term]) + Send>;

pub(crate) struct Engine {
    pub(crate) store: Store,
    pub(crate) limits: Limits,
    pub(crate) model_checker: Option<ModelChecker>,
    /// Set it before the first run.
    pub(crate) print_sink: Option<PrintSink>,
}

/// Where a bounded `rewrite` or `frewrite` got to. Give `term` to the same function to continue.
pub(crate) struct Rewritten {
    pub(crate) term: Term,
    pub(crate) steps: u64,
}

/// One rule step from a state.
pub(crate) struct Successor {
    pub(crate) rule: StatementId,
    /// In normal form.
    pub(crate) state: Term,
}

/// The rule steps from one state, made one at a time in Maude's order. Equal states may repeat.
pub(crate) struct Successors {}

impl Successors {
    /// For a collector that runs between two calls of [`Engine::next_successor`].
    pub(crate) fn keep(&mut self, _roots: &mut Roots<'_>) {
        todo!()
    }
}

/// One way in which a statement's left-hand side and conditions hold.
pub(crate) struct Solution {
    /// In the order of `Statement::variables`.
    pub(crate) bindings: Vec<Term>,
    pub(crate) extension: Extension,
}

/// The solutions of one statement at the top of one term, found one at a time.
pub(crate) struct Solutions {}

impl Solutions {
    /// For a collector that runs between two calls of [`Engine::next_solution`].
    pub(crate) fn keep(&mut self, _roots: &mut Roots<'_>) {
        todo!()
    }
}

#[allow(unused)]
impl Engine {
    /// It is cheap: each operator's statements are compiled when first needed.
    pub(crate) fn new(module: Arc<Module>) -> Self {
        todo!()
    }
    pub(crate) fn module(&self) -> &Arc<Module> {
        todo!()
    }
    /// Adds a statement that never applies by itself, to be used with [`Self::solutions`].
    pub(crate) fn add_goal(&mut self, goal: Statement) -> StatementId {
        todo!()
    }
    pub(crate) fn rewrites(&self) -> u64 {
        todo!()
    }
    /// How often each statement has applied, by its number.
    pub(crate) fn fired(&self) -> &[u64] {
        todo!()
    }
    /// Zeroes the counts and the built-in counter, and gives each operator's first rule the next turn.
    pub(crate) fn restart(&mut self) {
        todo!()
    }
    /// Checks the limits on time and memory, for a caller's own long loop. It is cheap.
    pub(crate) fn check_limits(&mut self) -> Result<(), Stop> {
        todo!()
    }
    /// The normal form of a canonical term.
    pub(crate) fn reduce<R: Recorder>(&mut self, term: Term, recorder: &mut R) -> Result<Term, Stop> {
        todo!()
    }
    /// Reduces, then takes up to `bound` rule steps, top-down and rule-fair.
    pub(crate) fn rewrite<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        recorder: &mut R,
    ) -> Result<Rewritten, Stop> {
        todo!()
    }
    /// Reduces, then takes up to `bound` rule steps, at most `gas` at each position in each pass.
    pub(crate) fn fair_rewrite<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        gas: u64,
        recorder: &mut R,
    ) -> Result<Rewritten, Stop> {
        todo!()
    }
    /// `state` must be in normal form.
    pub(crate) fn successors(&mut self, state: Term) -> Successors {
        todo!()
    }
    pub(crate) fn next_successor(&mut self, successors: &mut Successors) -> Result<Option<Successor>, Stop> {
        todo!()
    }
    /// Takes the step that `next_successor` gives after `skipped` others, telling the recorder.
    pub(crate) fn take_step<R: Recorder>(
        &mut self,
        state: Term,
        skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Successor>, Stop> {
        todo!()
    }
    /// Any statement will do, and it is not applied. `subject` is canonical, and need not be reduced.
    pub(crate) fn solutions(&mut self, statement: StatementId, subject: Term) -> Solutions {
        todo!()
    }
    pub(crate) fn next_solution(&mut self, solutions: &mut Solutions) -> Result<Option<Solution>, Stop> {
        todo!()
    }
    /// Records, as `Recorder::apply`, the solution of a goal that comes after `skipped` others.
    pub(crate) fn take_solution<R: Recorder>(
        &mut self,
        goal: StatementId,
        subject: Term,
        skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Solution>, Stop> {
        todo!()
    }
}
