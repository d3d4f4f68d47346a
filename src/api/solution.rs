//! The solutions of a search, a match or a strategy, found one at a time.

use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Error, Limits, OnlySend, Term, Trace};
use crate::base::Sources;
use crate::engine::Stop;
use crate::run::RunChoice;
use crate::session::{Definition, Failure, Files, Session, Solver, Stopped, Task};

/// A command, with all that it takes to run it again once its specification has changed or is gone.
struct SolvedCommand {
    task: Task,
    sources: Sources,
    definitions: Vec<Definition>,
}

/// The solutions of a command, in Maude's order. Each is looked for only when it is asked for, so there may be
/// infinitely many. A limit gives [`Error::Stopped`], and after that there are no more.
///
/// It has an engine of its own, and can be sent to another thread.
///
/// ```
/// let text = "mod UP is pr NAT . sort C . op c : Nat -> C . rl c(N:Nat) => c(N:Nat + 1) . endm";
/// let mut specification = rwl::Specification::from_text("up.maude", text)?;
/// let mut solutions = specification.solutions("search c(0) =>+ c(N:Nat) such that 7 divides N:Nat")?;
/// let second = solutions.nth(1).unwrap()?;
/// assert_eq!(second.get("N").unwrap().to_string(), "14");
/// assert_eq!(second.trace(&rwl::Limits::default())?.step_count(), 14);
/// # Ok::<(), rwl::Error>(())
/// ```
pub struct Solutions {
    command: Arc<SolvedCommand>,
    /// It is let go at the end, with all its states.
    solver: Option<Solver>,
    limits: Limits,
    found: usize,
    states: Option<usize>,
    _auto_traits: OnlySend,
}

impl fmt::Debug for Solutions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solutions").field("found", &self.found).finish_non_exhaustive()
    }
}

impl Solutions {
    pub(super) fn new(solver: Solver, task: &Task, session: &Session, limits: Limits) -> Self {
        let (sources, definitions) = (session.sources.clone(), session.definitions.clone());
        Self {
            command: Arc::new(SolvedCommand { task: task.clone(), sources, definitions }),
            states: solver.states(),
            solver: Some(solver),
            limits,
            found: 0,
            _auto_traits: PhantomData,
        }
    }

    /// Replaces the limits, which at first are those of the specification. Rewrites and states are counted from the
    /// start of the command, and time afresh for each solution.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// How many states a search has found so far.
    pub fn state_count(&self) -> Option<usize> {
        self.states
    }

    fn advance(&self, solver: &mut Solver) -> Result<Option<Solution>, Stop> {
        solver.engine.limits = self.limits.starting_now();
        if let Some(most) = self.limits.max_rewrites {
            solver.engine.limit_rewrites(most);
        }
        let Some(found) = solver.next()? else { return Ok(None) };
        let values = found.bindings.iter().map(|&(_, value)| value);
        let mut terms = Term::copies(&solver.flat_module, &solver.engine, values.chain([found.term]))?;
        let term = terms.remove(found.bindings.len());
        let sorts = &solver.flat_module.module.signature.sorts;
        let names = found.bindings.iter().map(|(variable, _)| {
            match found.bindings.iter().filter(|(other, _)| other.name == variable.name).count() {
                1 => variable.name.to_string(),
                _ => format!("{}:{}", variable.name, sorts.name(variable.sort)),
            }
        });
        Ok(Some(Solution {
            command: self.command.clone(),
            number: self.found + 1,
            state: found.state.map(|state| state as usize),
            term,
            bindings: names.zip(terms).collect(),
        }))
    }
}

impl Iterator for Solutions {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut solver = self.solver.take()?;
        let next = self.advance(&mut solver);
        self.states = solver.states();
        match next.transpose()? {
            Ok(solution) => {
                (self.solver, self.found) = (Some(solver), solution.number);
                Some(Ok(solution))
            }
            Err(stop) => {
                let SolvedCommand { task, sources, .. } = &*self.command;
                let stopped = Stopped::new(stop, &solver.engine, sources, task.command.span, self.states);
                Some(Err(Error::new(Failure::Stopped(stopped), sources)))
            }
        }
    }
}

impl FusedIterator for Solutions {}

/// One of the [`Solutions`] of a command. It can be shared between threads, and outlives its search.
#[derive(Clone)]
pub struct Solution {
    command: Arc<SolvedCommand>,
    number: usize,
    state: Option<usize>,
    term: Term,
    bindings: Vec<(String, Term)>,
}

impl fmt::Debug for Solution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("Solution").field("number", &self.number).field("term", &self.term))
            .field("bindings", &self.bindings)
            .finish_non_exhaustive()
    }
}

impl Solution {
    /// Counted from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// In a search, the number that Maude gives its state.
    pub fn state_number(&self) -> Option<usize> {
        self.state
    }

    /// The state that a search found, the result of a strategy, or what a match took of its subject.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Each variable's name and value, in Maude's order. Variables that share a name have their sorts, as in `X:Nat`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.bindings.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The value of the variable that [`Self::bindings`] names so.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.bindings().find(|&(name, _)| name == variable).map(|(_, value)| value)
    }

    /// Records the path to it. The search runs again for that, as far as this solution.
    ///
    /// # Errors
    ///
    /// [`Error::Faulty`] for the solution of a match, which has no path, and [`Error::Stopped`] at a limit.
    pub fn trace(&self, limits: &Limits) -> Result<Trace, Error> {
        let SolvedCommand { task, sources, definitions } = &*self.command;
        let mut session = Session::new(Files::Nowhere);
        (session.sources, session.definitions) = (sources.clone(), definitions.clone());
        let choice = RunChoice { solution: Some(self.number), ..RunChoice::default() };
        Trace::new(
            session.trace(std::slice::from_ref(task), &choice, limits.starting_now(), &mut |_| {}),
            sources,
        )
    }
}
