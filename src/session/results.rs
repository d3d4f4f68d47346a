//! Runs commands for a caller that wants their answers as terms, and not as text.

use std::sync::Arc;

use super::request::{Goal, Request};
use super::stopped::{Failure, Stopped};
use super::task::Task;
use crate::base::{Diagnostic, Sources, Span};
use crate::engine::{Engine, Limits, Solutions, Stop};
use crate::meta;
use crate::modules::FlatModule;
use crate::search::{Search, StrategyOptions, StrategySearch};
use crate::syntax::CommandKind;
use crate::term::{Collector, Mark, Term};
use crate::theory::Variable;
use crate::trace::Unrecorded;

/// What a command answers with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AnswerKind {
    Term,
    Solutions,
}

impl AnswerKind {
    pub(crate) fn of(task: &Task) -> Option<Self> {
        use CommandKind::{FairRewrite, Match, Parse, Reduce, Rewrite, Search, StrategyRewrite};
        match task.command.kind {
            Parse | Reduce | Rewrite { .. } | FairRewrite { .. } => Some(Self::Term),
            Search { .. } | Match { .. } | StrategyRewrite { .. } => Some(Self::Solutions),
            _ => None,
        }
    }

    /// For a command at `place` that answers otherwise, or for there being none.
    pub(crate) fn missing(self, place: Option<Span>) -> Diagnostic {
        let (answer, commands) = match self {
            Self::Term => ("a term", "`parse`, `reduce`, `rewrite`, `frewrite` and `erewrite`"),
            Self::Solutions => ("solutions", "`search`, `match`, `xmatch`, `srewrite` and `dsrewrite`"),
        };
        let message = match place {
            Some(_) => format!("this command does not give {answer}"),
            None => format!("there is no command that gives {answer}"),
        };
        Diagnostic::error(message, place).with_note(format!("{commands} do"))
    }
}

/// Runs the commands that give one term. The next one in the same module finds its statements compiled.
#[derive(Default)]
pub(crate) struct Evaluator {
    /// With the store as it was before any command ran.
    latest: Option<(Arc<FlatModule>, Engine, Mark)>,
}

impl Evaluator {
    /// Shows `read` the command's result.
    pub(crate) fn evaluate<T>(
        &mut self,
        task: &Task,
        sources: &Sources,
        limits: Limits,
        warnings: &mut Vec<Diagnostic>,
        read: impl FnOnce(&Arc<FlatModule>, &Engine, Term) -> Result<T, Stop>,
    ) -> Result<T, Failure> {
        let flat_module = task.flat_module.clone()?;
        let request = task.request(&flat_module, warnings)?;
        let (mut engine, empty) = match self.latest.take() {
            Some((module, engine, empty)) if Arc::ptr_eq(&module, &flat_module) => (engine, empty),
            _ => {
                let engine = meta::engine(flat_module.module.clone());
                let empty = engine.store.mark();
                (engine, empty)
            }
        };
        engine.limits = limits;
        engine.restart(task.settings.clear_rules);
        let result = match request {
            None if task.command.kind == CommandKind::Parse => {
                Ok(engine.store.build(&task.term(&flat_module, warnings)?))
            }
            Some(Request::Reduce(term)) => {
                let term = engine.store.build(&term);
                engine.reduce(term, &mut Unrecorded)
            }
            Some(Request::Rewrite { term, limit }) => {
                let term = engine.store.build(&term);
                engine.rewrite(term, limit, &mut Unrecorded).map(|rewritten| rewritten.term)
            }
            Some(Request::FairRewrite { term, limit, gas, external }) => {
                let term = engine.store.build(&term);
                engine
                    .fair_or_external_rewrite(term, limit, (gas.unwrap_or(1), external), &mut Unrecorded)
                    .map(|rewritten| rewritten.term)
            }
            _ => return Err(AnswerKind::Term.missing(Some(task.command.span)).into()),
        };
        let answer = result.and_then(|term| read(&flat_module, &engine, term));
        let answer = answer.map_err(|stop| {
            Failure::Stopped(Stopped::new(stop, &engine, sources, task.command.span, None))
        })?;
        engine.store.release(empty);
        self.latest = Some((flat_module, engine, empty));
        Ok(answer)
    }
}

/// One solution. Its terms are valid until the next is asked for.
pub(crate) struct FoundSolution {
    /// The number of the state, in a search.
    pub(crate) state: Option<u32>,
    /// The state of a search, the result of a strategy, or what a match took of its subject.
    pub(crate) term: Term,
    /// In the order in which Maude lists them.
    pub(crate) bindings: Vec<(Variable, Term)>,
}

enum SolutionSource {
    Search(Goal, Box<Search>),
    Match(Goal, Solutions, Collector),
    Strategy(Box<StrategySearch>),
}

/// Finds the solutions of one command, each when it is asked for.
pub(crate) struct Solver {
    pub(crate) flat_module: Arc<FlatModule>,
    pub(crate) engine: Engine,
    source: SolutionSource,
    /// How many more the command's own bound allows.
    allowed: u64,
}

impl Solver {
    /// It reduces the first term of a search or a strategy.
    pub(crate) fn new(
        task: &Task,
        sources: &Sources,
        limits: Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Failure> {
        let flat_module = task.flat_module.clone()?;
        let mut engine = meta::engine(flat_module.module.clone());
        engine.limits = limits;
        let stopped = |stop, engine: &Engine| {
            Failure::Stopped(Stopped::new(stop, engine, sources, task.command.span, None))
        };
        let (source, limit) = match task.request(&flat_module, warnings)? {
            Some(Request::Search { term, arrow, goal, limit, depth }) => {
                let (start, id) = (engine.store.build(&term), engine.add_goal(goal.statement.clone()));
                let search = Search::new(&mut engine, start, id, arrow, depth)
                    .map_err(|stop| stopped(stop, &engine))?;
                (SolutionSource::Search(goal, search.into()), limit)
            }
            Some(Request::Match { term, goal, limit }) => {
                let (subject, id) = (engine.store.build(&term), engine.add_goal(goal.statement.clone()));
                let solutions = engine.solutions(id, subject);
                (SolutionSource::Match(goal, solutions, Collector::new(&engine.store)), limit)
            }
            Some(Request::StrategyRewrite { term, strategy, limit, depth_first }) => {
                let (start, options) =
                    (engine.store.build(&term), StrategyOptions { depth_first, is_traced: false });
                let search = StrategySearch::new(&mut engine, start, &strategy, options)
                    .map_err(|stop| stopped(stop, &engine))?;
                (SolutionSource::Strategy(search.into()), limit)
            }
            _ => return Err(AnswerKind::Solutions.missing(Some(task.command.span)).into()),
        };
        Ok(Self { flat_module, engine, source, allowed: limit.unwrap_or(u64::MAX) })
    }

    /// How many states a search has found.
    pub(crate) fn states(&self) -> Option<usize> {
        match &self.source {
            SolutionSource::Search(_, search) => Some(search.states()),
            SolutionSource::Strategy(search) => Some(search.states()),
            SolutionSource::Match(..) => None,
        }
    }

    /// After a `Stop` it must not go on.
    pub(crate) fn next(&mut self) -> Result<Option<FoundSolution>, Stop> {
        let Some(allowed) = self.allowed.checked_sub(1) else { return Ok(None) };
        self.allowed = allowed;
        let engine = &mut self.engine;
        engine.check_limits()?;
        Ok(match &mut self.source {
            SolutionSource::Search(goal, search) => {
                search.next(engine, &mut |_| {})?.map(|found| FoundSolution {
                    state: Some(found.state),
                    term: search.state(found.state).expect("a solution is at a state that was seen"),
                    bindings: listed(goal, &found.bindings),
                })
            }
            SolutionSource::Strategy(search) => search.next(engine, &mut |_| {})?.map(|term| FoundSolution {
                state: None,
                term,
                bindings: Vec::new(),
            }),
            SolutionSource::Match(goal, solutions, collector) => {
                collector.collect_if_due(&mut engine.store, |roots| solutions.keep(roots));
                engine.next_solution(solutions)?.map(|found| {
                    let bindings = listed(goal, &found.bindings);
                    let term = engine.store.instantiate(&goal.statement.lhs, &mut |_, variable| {
                        let binding = bindings.iter().find(|(bound, _)| bound == variable);
                        binding.expect("a goal lists its pattern's variables").1
                    });
                    FoundSolution { state: None, term, bindings }
                })
            }
        })
    }
}

fn listed(goal: &Goal, values: &[Term]) -> Vec<(Variable, Term)> {
    goal.listed_variables().into_iter().map(|(variable, at)| (variable.clone(), values[at])).collect()
}
