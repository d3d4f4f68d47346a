//! What happened inside a call of a descent function.
//!
//! A log has `metaReduce(M, T)` as one built-in step, since what it ran belongs to another module and another store.
//! The call holds all that is needed to run it again, so nothing more is recorded. When a slice needs its result, a
//! [`DescentSupplier`] records that one run of the object level, and the slicer slices it like any other.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{StepNumber, Trace};
use crate::base::Span;
use crate::term::{Store, Term};
use crate::theory::{StatementId, Variable};

/// A statement that a metamodule spells out, and does not import.
pub(crate) struct SpelledStatement {
    pub(crate) id: StatementId,
    /// Which argument of the module's term is its set, and which element of that it is.
    pub(crate) set: usize,
    pub(crate) element: usize,
    /// Where the same statement is written, if it is.
    pub(crate) source: Option<Span>,
}

/// One descent, as a run of the object level.
pub(crate) struct ObjectRun {
    pub(crate) trace: Trace,
    /// Which argument of the call spells the first term, and that term with its parts just as they are spelled.
    pub(crate) subject: (usize, Term),
    pub(crate) statements: Arc<[SpelledStatement]>,
    /// A rule step that the call asked for, and without which it has no answer.
    pub(crate) asked_step: Option<StepNumber>,
    /// If it ends by matching a goal: the variable of each assignment in the answer's substitution.
    pub(crate) assigned: Option<Vec<Variable>>,
}

pub(crate) trait DescentSupplier: Send {
    /// What a term of the meta-level spells in its own module, with its parts just as they are spelled.
    fn spelled(&mut self, store: &mut Store, term: Term) -> Option<Term>;

    /// Runs a call again, and gives the run with the store that has its terms. Gives `None` if the call runs nothing,
    /// or if no one run accounts for its result, as for `failure`. The run lasts until the next call.
    fn run(&mut self, store: &mut Store, call: Term, result: Term) -> Option<(ObjectRun, &mut Store)>;
}

/// The supplier for the descents of one log, once it has been given one. Without it, a descent needs all its arguments.
#[derive(Default)]
pub(crate) struct Descents(OnceLock<Mutex<Box<dyn DescentSupplier>>>);

impl Descents {
    pub(crate) fn supply(&self, supplier: impl FnOnce() -> Box<dyn DescentSupplier>) {
        self.0.get_or_init(|| Mutex::new(supplier()));
    }

    pub(crate) fn ask<T>(&self, question: impl FnOnce(&mut dyn DescentSupplier) -> Option<T>) -> Option<T> {
        question(&mut **self.0.get()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl std::fmt::Debug for Descents {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Descents").finish_non_exhaustive()
    }
}
