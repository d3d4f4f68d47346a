//! Works out and prints the answer to one command that needs an engine.

use std::io::{self, Write};

use super::output::{Limited, Output, Watcher};
use super::request::{Goal, Request};
use super::task::Task;
use crate::base::{Diagnostic, Unanswered};
use crate::engine::{Engine, Solutions, Stop};
use crate::mixfix::Printer;
use crate::modules::FlatModule;
use crate::search::{Search, StrategyOptions, StrategySearch};
use crate::syntax::{CommandKind, PathDetail};
use crate::term::{Collector, Term};
use crate::theory::{Expr, StatementId};
use crate::trace::{Extension, Unrecorded};

/// What `continue` and `show path` go on from.
pub(super) enum Continuation {
    None,
    /// With the gas of an `frewrite`, and whether that is an `erewrite`.
    Rewrite {
        term: Term,
        fair: Option<(u64, bool)>,
    },
    Match(Box<MatchInProgress>),
    Search(Box<SearchInProgress>),
    /// With how many solutions it has given.
    Strategy(Box<StrategySearch>, u64),
}

pub(super) struct SearchInProgress {
    goal: Goal,
    search: Search,
    found: u64,
}

pub(super) struct MatchInProgress {
    goal: Goal,
    solutions: Solutions,
    found: u64,
}

impl Continuation {
    /// How many solutions have been printed, of a run in which `--solution` picks one.
    pub(super) fn solutions(&self) -> Option<usize> {
        match self {
            Self::Search(searching) => Some(searching.found as usize),
            Self::Strategy(_, found) => Some(*found as usize),
            Self::None | Self::Rewrite { .. } | Self::Match(_) => None,
        }
    }

    /// How many states a search has found.
    pub(super) fn states(&self) -> Option<usize> {
        match self {
            Self::Search(searching) => Some(searching.search.states()),
            Self::Strategy(search, _) => Some(search.states()),
            _ => None,
        }
    }
}

pub(super) struct AnswerWriter<'a> {
    engine: &'a mut Engine,
    task: &'a Task,
    printer: Printer<'a>,
    out: &'a mut Output,
    watcher: &'a Watcher,
    /// The engine's count when the command began.
    earlier_rewrites: u64,
    /// Whether it has printed a result that has only a kind.
    pub(super) lacks_sort: bool,
}

impl<'a> AnswerWriter<'a> {
    pub(super) fn new(
        engine: &'a mut Engine,
        task: &'a Task,
        flat_module: &'a FlatModule,
        out: &'a mut Output,
        watcher: &'a Watcher,
    ) -> Self {
        Self {
            earlier_rewrites: engine.rewrites(),
            lacks_sort: false,
            engine,
            task,
            printer: task.printer(flat_module),
            out,
            watcher,
        }
    }

    /// Starts a run, and leaves in `continuation` what later commands may go on from.
    pub(super) fn start(
        &mut self,
        request: Request,
        continuation: &mut Continuation,
    ) -> Result<(), Unanswered<Stop>> {
        let limit;
        (*continuation, limit) = match request {
            Request::Reduce(term) => {
                let term = self.engine.store.build(&term);
                let result = self.engine.reduce(term, &mut Unrecorded)?;
                return self.result(result);
            }
            Request::Rewrite { term, limit } => {
                (Continuation::Rewrite { term: self.engine.store.build(&term), fair: None }, limit)
            }
            Request::FairRewrite { term, limit, gas, external } => (
                Continuation::Rewrite {
                    term: self.engine.store.build(&term),
                    fair: Some((gas.unwrap_or(1), external)),
                },
                limit,
            ),
            Request::Match { term, goal, limit } => {
                let (subject, id) =
                    (self.engine.store.build(&term), self.engine.add_goal(goal.statement.clone()));
                let solutions = self.engine.solutions(id, subject);
                (Continuation::Match(Box::new(MatchInProgress { goal, solutions, found: 0 })), limit)
            }
            Request::StrategyRewrite { term, strategy, limit, depth_first } => {
                let (start, options) =
                    (self.engine.store.build(&term), StrategyOptions { depth_first, is_traced: false });
                (
                    Continuation::Strategy(
                        Box::new(StrategySearch::new(self.engine, start, &strategy, options)?),
                        0,
                    ),
                    limit,
                )
            }
            Request::Search { term, arrow, goal, limit, depth } => {
                let (start, id) =
                    (self.engine.store.build(&term), self.engine.add_goal(goal.statement.clone()));
                let search = Search::new(self.engine, start, id, arrow, depth)?;
                (Continuation::Search(Box::new(SearchInProgress { goal, search, found: 0 })), limit)
            }
        };
        self.go_on(continuation, limit)
    }

    /// Answers `continue`, `show path` or `show search graph`.
    pub(super) fn follow_up(&mut self, continuation: &mut Continuation) -> Result<(), Unanswered<Stop>> {
        match (&self.task.command.kind, continuation) {
            (&CommandKind::Continue { limit }, continuation) => self.go_on(continuation, limit),
            (&CommandKind::ShowPath { state, detail }, Continuation::Search(searching)) => {
                self.path(&searching.search, state, detail)
            }
            (_, Continuation::Search(searching)) => self.graph(&mut searching.search),
            _ => Err(self.misplaced("the last command that ran was not a search")),
        }
    }

    /// Takes up to `limit` more steps, or finds that many more solutions.
    fn go_on(&mut self, continuation: &mut Continuation, limit: Option<u64>) -> Result<(), Unanswered<Stop>> {
        match continuation {
            Continuation::None => {
                Err(self.misplaced("only a rewrite, frewrite, srewrite, search or match can be continued"))
            }
            Continuation::Rewrite { term, fair } => {
                let rewritten = match *fair {
                    None => self.engine.rewrite(*term, limit, &mut Unrecorded)?,
                    Some(fair) => {
                        self.engine.fair_or_external_rewrite(*term, limit, fair, &mut Unrecorded)?
                    }
                };
                *term = rewritten.term;
                let Some(unfinished) = rewritten.unfinished else { return self.result(*term) };
                self.statistics()?;
                Ok(writeln!(self.out, "result (sort not calculated): {}", self.printer.expr(&unfinished))?)
            }
            Continuation::Match(matching) => self.matchers(matching, limit),
            Continuation::Search(searching) => self.solutions(searching, limit),
            Continuation::Strategy(search, found) => self.strategy_solutions(search, found, limit),
        }
    }

    /// For a command that does not fit the one before it.
    fn misplaced(&self, message: impl Into<String>) -> Unanswered<Stop> {
        Diagnostic::error(message, self.task.command.span).into()
    }

    fn rewrites(&self) -> u64 {
        self.engine.rewrites() - self.earlier_rewrites
    }

    fn statistics(&mut self) -> io::Result<()> {
        (self.watcher)(None);
        if self.task.settings.show_stats {
            writeln!(self.out, "rewrites: {}", self.rewrites())?;
        }
        Ok(())
    }

    fn result(&mut self, term: Term) -> Result<(), Unanswered<Stop>> {
        self.statistics()?;
        self.lacks_sort = self.engine.store.signature().sorts.is_error(self.engine.store.sort(term));
        self.sorted("result ", term)
    }

    /// A line of `prefix`, the term's sort and the term.
    fn sorted(&mut self, prefix: &str, term: Term) -> Result<(), Unanswered<Stop>> {
        self.line(&format!("{prefix}{}: ", self.printer.sort(self.engine.store.sort(term))), term)
    }

    fn line(&mut self, prefix: &str, term: Term) -> Result<(), Unanswered<Stop>> {
        self.out.write_all(prefix.as_bytes())?;
        let mut limited = Limited { out: self.out, limits: &self.engine.limits, stop: None };
        let written = self.printer.write(&self.engine.store, term, &mut limited);
        let stop = limited.stop;
        writeln!(self.out)?;
        stop.map_or(Ok(()), Err)?;
        Ok(written?)
    }

    fn bindings(&mut self, goal: &Goal, values: &[Term]) -> Result<(), Unanswered<Stop>> {
        if values.is_empty() {
            writeln!(self.out, "empty substitution")?;
        }
        for (variable, at) in goal.listed_variables() {
            self.line(&format!("{} --> ", self.printer.expr(&Expr::Variable(variable.clone()))), values[at])?;
        }
        Ok(())
    }

    fn solutions(
        &mut self,
        searching: &mut SearchInProgress,
        limit: Option<u64>,
    ) -> Result<(), Unanswered<Stop>> {
        let SearchInProgress { goal, search, found } = searching;
        for _ in 0..limit.unwrap_or(u64::MAX) {
            let next = search.next(self.engine, &mut |progress| {
                // Solutions should not wait in a buffer. An error here comes back at the next write.
                drop(self.out.flush());
                (self.watcher)(Some(progress));
            });
            (self.watcher)(None);
            let next = next?;
            match &next {
                Some(solution) => writeln!(self.out, "\nSolution {} (state {})", *found + 1, solution.state)?,
                None if *found == 0 => writeln!(self.out, "\nNo solution.")?,
                None => writeln!(self.out, "\nNo more solutions.")?,
            }
            if self.task.settings.show_stats {
                writeln!(self.out, "states: {}  rewrites: {}", search.states(), self.rewrites())?;
            }
            let Some(solution) = next else { break };
            *found += 1;
            self.bindings(goal, &solution.bindings)?;
        }
        Ok(())
    }

    fn strategy_solutions(
        &mut self,
        search: &mut StrategySearch,
        found: &mut u64,
        limit: Option<u64>,
    ) -> Result<(), Unanswered<Stop>> {
        for _ in 0..limit.unwrap_or(u64::MAX) {
            let next = search.next(self.engine, &mut |progress| {
                drop(self.out.flush());
                (self.watcher)(Some(progress));
            });
            (self.watcher)(None);
            let Some(term) = next? else {
                writeln!(self.out, "\n{}", if *found == 0 { "No solution." } else { "No more solutions." })?;
                return Ok(self.statistics()?);
            };
            *found += 1;
            writeln!(self.out, "\nSolution {found}")?;
            self.result(term)?;
        }
        Ok(())
    }

    fn state(&mut self, search: &Search, state: u32) -> Result<(), Unanswered<Stop>> {
        search.state(state).map_or(Ok(()), |term| self.sorted(&format!("state {state}, "), term))
    }

    fn rule(&self, rule: StatementId) -> String {
        self.printer.statement(self.engine.module().statement(rule))
    }

    fn path(&mut self, search: &Search, state: usize, detail: PathDetail) -> Result<(), Unanswered<Stop>> {
        if state >= search.states() {
            let last = search.states() - 1;
            return Err(
                self.misplaced(format!("there is no state {state}: the search found states 0 to {last}"))
            );
        }
        match detail {
            PathDetail::Labels if state == 0 => writeln!(self.out, "Empty path.")?,
            PathDetail::Labels => {}
            _ => self.state(search, 0)?,
        }
        for (rule, state) in search.route(state as u32) {
            let label = self.engine.module().statement(rule).label.as_deref().unwrap_or("(unlabeled rule)");
            match detail {
                PathDetail::Labels => writeln!(self.out, "{label}")?,
                PathDetail::States => writeln!(self.out, "--- {label} --->")?,
                PathDetail::Rules => writeln!(self.out, "===[ {} ]===>", self.rule(rule))?,
            }
            if detail != PathDetail::Labels {
                self.state(search, state)?;
            }
        }
        Ok(())
    }

    fn graph(&mut self, search: &mut Search) -> Result<(), Unanswered<Stop>> {
        for state in 0..search.states() as u32 {
            if state > 0 {
                writeln!(self.out)?;
            }
            self.state(search, state)?;
            for (number, (target, rules)) in search.arcs(self.engine, state)?.into_iter().enumerate() {
                let rules: String = rules.into_iter().map(|rule| format!(" ({})", self.rule(rule))).collect();
                writeln!(self.out, "arc {number} ===> state {target}{rules}")?;
            }
        }
        Ok(())
    }

    fn matchers(
        &mut self,
        matching: &mut MatchInProgress,
        limit: Option<u64>,
    ) -> Result<(), Unanswered<Stop>> {
        let MatchInProgress { goal, solutions, found } = matching;
        let mut collector = Collector::new(&self.engine.store);
        for _ in 0..limit.unwrap_or(u64::MAX) {
            self.engine.check_limits()?;
            collector.collect_if_due(&mut self.engine.store, |roots| solutions.keep(roots));
            let Some(solution) = self.engine.next_solution(solutions)? else {
                break;
            };
            *found += 1;
            writeln!(self.out, "\nMatcher {found}")?;
            if goal.has_extension() {
                self.portion(goal, &solution.bindings, solution.extension)?;
            }
            self.bindings(goal, &solution.bindings)?;
        }
        if *found == 0 {
            writeln!(self.out, "No match.")?;
        }
        Ok(())
    }

    /// What an `xmatch` took of its subject, where it could have taken a part.
    fn portion(
        &mut self,
        goal: &Goal,
        values: &[Term],
        extension: Extension,
    ) -> Result<(), Unanswered<Stop>> {
        let (store, variables) = (&mut self.engine.store, goal.statement.variables());
        let matched = store.instantiate(&goal.statement.lhs, &mut |_, variable| {
            values[variables.get_index_of(variable).expect("a goal lists its pattern's variables")]
        });
        let axioms = store.axioms(store.symbol(matched));
        match extension {
            Extension::None if axioms.assoc || axioms.iter => {
                writeln!(self.out, "Matched portion = (whole)").map_err(Unanswered::Output)
            }
            Extension::None => Ok(()),
            _ => self.line("Matched portion = ", matched),
        }
    }
}
