//! Works out and prints the answer to one command that needs an engine.

use std::io::{self, Write};

use super::output::Output;
use super::task::{Request, Task};
use crate::engine::{Engine, Solutions, Stop};
use crate::syntax::Diagnostic;
use crate::term::{Collector, Term};
use crate::theory::mixfix::Printer;
use crate::theory::{Expr, Scope, Statement, StatementKind};
use crate::trace::{Extension, Unrecorded};

/// What `continue` and `show path` go on from.
pub(super) enum Continuation {
    None,
    /// With `gas` for a `frewrite`.
    Rewrite {
        term: Term,
        gas: Option<u64>,
    },
    Match(Box<Matching>),
}

pub(super) struct Matching {
    goal: Statement,
    solutions: Solutions,
    found: u64,
}

impl Continuation {
    /// How many states a search has found.
    pub(super) fn states(&self) -> Option<usize> {
        None
    }
}

pub(super) enum Failure {
    /// The command does not fit the one before it.
    Misplaced(Diagnostic),
    Output(io::Error),
    Stop(Stop),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

pub(super) struct Answer<'a> {
    engine: &'a mut Engine,
    task: &'a Task,
    printer: Printer<'a>,
    out: &'a mut Output,
    /// The engine's count when the command began.
    earlier_rewrites: u64,
}

impl<'a> Answer<'a> {
    pub(super) fn new(engine: &'a mut Engine, task: &'a Task, scope: &'a Scope, out: &'a mut Output) -> Self {
        Self { earlier_rewrites: engine.rewrites(), engine, task, printer: task.printer(scope), out }
    }

    pub(super) fn give(&mut self, request: Request, continuation: &mut Continuation) -> Result<(), Failure> {
        let limit = match request {
            Request::Reduce(term) => {
                let term = self.engine.store.build(&term);
                let result = self.engine.reduce(term, &mut Unrecorded)?;
                return Ok(self.result(result)?);
            }
            Request::Rewrite { term, limit } => {
                *continuation = Continuation::Rewrite { term: self.engine.store.build(&term), gas: None };
                limit
            }
            Request::FairRewrite { term, limit, gas } => {
                *continuation =
                    Continuation::Rewrite { term: self.engine.store.build(&term), gas: gas.or(Some(1)) };
                limit
            }
            Request::Match { term, goal, limit } => {
                let (subject, id) = (self.engine.store.build(&term), self.engine.add_goal(goal.clone()));
                let solutions = self.engine.solutions(id, subject);
                *continuation = Continuation::Match(Box::new(Matching { goal, solutions, found: 0 }));
                limit
            }
            Request::Continue { limit } => limit,
            _ => return Err(self.misplaced("no search has run just before this")),
        };
        match continuation {
            Continuation::None => {
                Err(self.misplaced("only a rewrite, frewrite, search or match can be continued"))
            }
            Continuation::Rewrite { term, gas } => {
                let rewritten = match *gas {
                    None => self.engine.rewrite(*term, limit, &mut Unrecorded)?,
                    Some(gas) => self.engine.fair_rewrite(*term, limit, gas, &mut Unrecorded)?,
                };
                *term = rewritten.term;
                Ok(self.result(*term)?)
            }
            Continuation::Match(matching) => self.matchers(matching, limit),
        }
    }

    fn misplaced(&self, message: impl Into<String>) -> Failure {
        Failure::Misplaced(Diagnostic::error(message, self.task.command.span))
    }

    fn rewrites(&self) -> u64 {
        self.engine.rewrites() - self.earlier_rewrites
    }

    fn result(&mut self, term: Term) -> io::Result<()> {
        if self.task.settings.show_stats {
            writeln!(self.out, "rewrites: {}", self.rewrites())?;
        }
        self.sorted("result ", term)
    }

    /// A line of `prefix`, the term's sort and the term.
    fn sorted(&mut self, prefix: &str, term: Term) -> io::Result<()> {
        self.line(&format!("{prefix}{}: ", self.printer.sort(self.engine.store.sort(term))), term)
    }

    fn line(&mut self, prefix: &str, term: Term) -> io::Result<()> {
        self.out.write_all(prefix.as_bytes())?;
        self.printer.write(&self.engine.store, term, self.out)?;
        writeln!(self.out)
    }

    fn bindings(&mut self, goal: &Statement, values: &[Term]) -> io::Result<()> {
        if values.is_empty() {
            writeln!(self.out, "empty substitution")?;
        }
        for (variable, &value) in goal.variables().into_iter().zip(values) {
            self.line(&format!("{} --> ", self.printer.expr(&Expr::Variable(variable.clone()))), value)?;
        }
        Ok(())
    }

    fn matchers(&mut self, matching: &mut Matching, limit: Option<u64>) -> Result<(), Failure> {
        let Matching { goal, solutions, found } = matching;
        let mut collector = Collector::new(&self.engine.store);
        for _ in 0..limit.unwrap_or(u64::MAX) {
            self.engine.check_limits()?;
            collector.collect_if_due(&mut self.engine.store, |roots| solutions.keep(roots));
            let Some(solution) = self.engine.next_solution(solutions)? else {
                return Ok(if *found == 0 {
                    writeln!(self.out, "No match.")?
                });
            };
            *found += 1;
            writeln!(self.out, "\nMatcher {found}")?;
            if goal.kind == (StatementKind::Goal { extension: true }) {
                self.portion(goal, &solution.bindings, solution.extension)?;
            }
            self.bindings(goal, &solution.bindings)?;
        }
        Ok(())
    }

    /// What an `xmatch` took of its subject, where it could have taken a part.
    fn portion(&mut self, goal: &Statement, values: &[Term], extension: Extension) -> io::Result<()> {
        let (store, variables) = (&mut self.engine.store, goal.variables());
        let matched = store.instantiate(&goal.lhs, &mut |_, variable| {
            values[variables.get_index_of(variable).expect("a goal lists its pattern's variables")]
        });
        let axioms = store.axioms(store.symbol(matched));
        match extension {
            Extension::None if axioms.assoc || axioms.iter => writeln!(self.out, "Matched portion = (whole)"),
            Extension::None => Ok(()),
            _ => self.line("Matched portion = ", matched),
        }
    }
}
