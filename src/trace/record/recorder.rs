//! What the engine tells a recorder.
//!
//! Events describe a derivation of the *focus*, which starts as the first term of the run.
//!
//! - [`Recorder::enter`] moves the focus to one of its arguments and [`Recorder::leave`] moves it back.
//! - [`Recorder::apply`] replaces the focus by the *raw* instance of a right-hand side: one node for each
//!   node of the statement's expression, with bindings in place of variables, and nothing flattened, sorted
//!   or folded into a number.
//! - [`Recorder::flat`] puts the top of the focus in canonical form, as [`Store::make`] does. It follows
//!   every change to the arguments of a symbol that has axioms, and the building of a raw node of one, unless
//!   a built-in step consumes that node first. Integer minus counts as having axioms. It often changes
//!   nothing. Arguments are counted as they stand before it.
//! - The terms of a condition are derived as *subtraces*, before the statement that they belong to is named. A
//!   subtrace starts from the raw instance of its expression. An equality has two subtraces; a match or a sort test
//!   has one; a rewrite condition has two, of which the second takes rule steps from where the first ends.
//!
//! Each term that a statement is matched against is canonical throughout. When a run is stopped, the events
//! end wherever it was, with subderivations and subtraces open.

use crate::term::{Store, Term};
use crate::theory::{Builtin, StatementId};

/// The values of a statement's variables, in the order of `Statement::variables`.
#[derive(Clone, Copy)]
pub(crate) struct Bindings<'a> {
    pub(crate) registers: &'a [Term],
    pub(crate) slots: &'a [Option<u16>],
}

impl Bindings<'_> {
    /// `None` only in a refuted attempt, for a variable that a later condition would have bound.
    pub(crate) fn get(&self, variable: usize) -> Option<Term> {
        self.slots[variable].map(|slot| self.registers[usize::from(slot)])
    }
}

/// What is left over when a left-hand side matches only a part of the focus.
///
/// With `f` the top symbol of the focus, the step leaves a raw node of `f` around the right-hand side, with
/// each leftover that is there as one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    /// The match took the whole focus.
    None,
    /// `f(before, rhs, after)`. A multiset has only `after`. At least one is there.
    Collection { before: Option<Term>, after: Option<Term> },
    /// `f^count(rhs)`, where `count` is a positive number.
    Iter { count: Term },
}

/// Names a derivation that may be used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SharedId(pub(crate) u32);

/// Receives the events of a run. To keep a term past the call, a recorder must [`Store::pin`] it.
pub(crate) trait Recorder {
    /// Whether events are wanted at all. If not, the engine's code has no instructions for them.
    const ACTIVE: bool;

    /// Moves the focus to an argument, counted from 0. Many subderivations turn out to hold no event.
    fn enter(&mut self, argument: usize);

    /// Closes the last [`Self::enter`]. The argument has become `result`.
    fn leave(&mut self, store: &mut Store, result: Term);

    fn flat(&mut self);

    /// A built-in operator read all of its arguments, and the focus became `result`, which is canonical.
    fn builtin(&mut self, store: &mut Store, result: Term);

    /// As [`Self::builtin`], for an operation that the machine computes from the arguments alone.
    fn computed(&mut self, store: &mut Store, operation: Builtin, result: Term);

    /// The focus was `if_then_else_fi` with its test decided, and became argument 1 or 2 as it stood.
    fn branch(&mut self, argument: usize);

    fn begin_subtrace(&mut self);

    fn end_subtrace(&mut self, store: &mut Store, result: Term);

    /// Forgets the last `count` finished subtraces: their condition failed, or is to be solved in another way.
    fn retract(&mut self, count: usize);

    /// A statement applies to the focus, and takes as its own the last finished subtraces, as many as its
    /// conditions have. A membership lowers the sort of the focus; a goal changes nothing.
    fn apply(
        &mut self,
        store: &mut Store,
        statement: StatementId,
        bindings: Bindings<'_>,
        extension: Extension,
    );

    /// The left-hand side of an equation matched the focus, but its condition number `failed`, counted from
    /// 0, did not hold: an equality or sort test was false, or a `:=` had no match, or no more.
    ///
    /// It is told only where a later equation competes with this one, and then for every match that differs
    /// in what the conditions can read. The last finished subtraces, those of the conditions up to and including
    /// the failed one, show why. They stay pending until [`Self::retract`].
    fn refute(&mut self, store: &mut Store, statement: StatementId, bindings: Bindings<'_>, failed: usize);

    /// Starts a derivation of the focus that [`Self::reuse`] may point back to.
    fn begin_shared(&mut self);

    /// Ends it. The name must stay good even if the subtrace around it is retracted, and be below 2^30.
    fn end_shared(&mut self, store: &mut Store, result: Term) -> SharedId;

    /// The focus equals the term that a shared derivation started from, and becomes its result.
    fn reuse(&mut self, store: &mut Store, derivation: SharedId, result: Term);

    /// The whole state, outside every subderivation and in normal form: a place from which replay can start.
    fn checkpoint(&mut self, store: &mut Store, state: Term);

    /// The memory that it holds outside the store, which counts against a run's limit.
    fn bytes(&self) -> usize;
}

/// Records nothing, and compiles to nothing.
pub(crate) struct Unrecorded;

impl Recorder for Unrecorded {
    const ACTIVE: bool = false;

    fn enter(&mut self, _: usize) {}
    fn leave(&mut self, _: &mut Store, _: Term) {}
    fn flat(&mut self) {}
    fn builtin(&mut self, _: &mut Store, _: Term) {}
    fn computed(&mut self, _: &mut Store, _: Builtin, _: Term) {}
    fn branch(&mut self, _: usize) {}
    fn begin_subtrace(&mut self) {}
    fn end_subtrace(&mut self, _: &mut Store, _: Term) {}
    fn retract(&mut self, _: usize) {}
    fn apply(&mut self, _: &mut Store, _: StatementId, _: Bindings<'_>, _: Extension) {}
    fn refute(&mut self, _: &mut Store, _: StatementId, _: Bindings<'_>, _: usize) {}
    fn begin_shared(&mut self) {}
    fn end_shared(&mut self, _: &mut Store, _: Term) -> SharedId {
        SharedId(0)
    }
    fn reuse(&mut self, _: &mut Store, _: SharedId, _: Term) {}
    fn checkpoint(&mut self, _: &mut Store, _: Term) {}
    fn bytes(&self) -> usize {
        0
    }
}
