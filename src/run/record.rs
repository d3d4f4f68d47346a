//! Runs a command, or follows a listing, under the recorder.
//!
//! A reduction or a rewrite is recorded as it goes. A path is first found with no recorder, and then taken again.

use super::{Method, RunQuestion, Verdict};
use crate::base::{Diagnostic, Unanswered, counted};
use crate::engine::{Engine, Stop};
use crate::mixfix::Arrow;
use crate::modules::FlatModule;
use crate::search::{self, MaudePath, Path, Progress, Search, StrategyOptions, StrategySearch, Unfinished};
use crate::session::Request;
use crate::term::Term;
use crate::theory::{Builtin, Expr, Signature, Statement, Strategy, SymbolId};
use crate::trace::{Detail, Log, StepNumber, Trace, Unrecorded};

/// The rewrites for recording how far a stopped search had got. The user is waiting for it to end, and its first
/// term may have no normal form.
const REWRITES_AFTER_A_STOP: u64 = 1_000_000;

/// What the caller is told while a run is being recorded.
pub(crate) enum Notice {
    Progress(Progress),
    /// The engine has reached a limit. Completing the trace of what it did may take a while yet.
    Stopping,
}

pub(super) enum RunPlan {
    /// The engine chooses the steps.
    Run(Expr, Method),
    /// The counterexample that this `modelCheck` gives.
    Check(Expr),
    /// The path to a solution, counted from 1. The command itself asks for `most` solutions.
    Search {
        term: Expr,
        arrow: Arrow,
        goal: Box<Statement>,
        depth: Option<u64>,
        solution: usize,
        most: Option<u64>,
    },
    /// The way to a solution of a strategy, counted from 1.
    Strategy { term: Expr, strategy: Strategy, depth_first: bool, solution: usize },
    /// With the term whose reduction gave the path, if that is no `modelCheck` as it stands.
    Follow(MaudePath, Option<Expr>),
}

impl RunPlan {
    /// There is none for a `match`.
    pub(super) fn of(request: Request, solution: usize, signature: &Signature) -> Option<Self> {
        let (term, method) = match request {
            Request::Reduce(term) => (term, Method::Reduce),
            Request::Rewrite { term, limit } => (term, Method::Rewrite { bound: limit }),
            Request::FairRewrite { term, limit, gas, external } => {
                (term, Method::FairRewrite { bound: limit, gas: gas.unwrap_or(1), external })
            }
            Request::Search { term, arrow, goal, depth, limit } => {
                return Some(Self::Search {
                    term,
                    arrow,
                    goal: Box::new(goal.statement),
                    depth,
                    solution,
                    most: limit,
                });
            }
            Request::StrategyRewrite { term, strategy, depth_first, .. } => {
                return Some(Self::Strategy { term, strategy, depth_first, solution });
            }
            Request::Match { .. } => return None,
        };
        Some(if is_check(signature, term.symbol(signature)) {
            Self::Check(term)
        } else {
            Self::Run(term, method)
        })
    }

    pub(super) fn method(&self) -> Method {
        if let Self::Run(_, method) = self { *method } else { Method::Path }
    }

    /// What it asks, as far as that is known before it runs.
    pub(super) fn question(&self) -> Option<RunQuestion> {
        match self {
            Self::Check(term) => {
                Some(RunQuestion::Formula(term.arguments()[1].clone(), Verdict::Counterexample))
            }
            Self::Search { goal, .. } => {
                Some(RunQuestion::Search { goal: Statement::clone(goal), skipped: 0 })
            }
            Self::Run(..) | Self::Strategy { .. } | Self::Follow(..) => None,
        }
    }
}

pub(crate) struct Recording {
    pub(super) trace: Trace,
    pub(super) loop_start: Option<usize>,
    /// What the trace answers, where only running the command tells.
    pub(super) question: Option<RunQuestion>,
    /// The limit that cut the trace short.
    pub(super) stop: Option<Stop>,
}

impl Recording {
    pub(crate) fn whole(self) -> Result<Trace, Stop> {
        self.stop.map_or(Ok(self.trace), Err)
    }
}

pub(super) enum PlanOutcome {
    Recorded(Box<Recording>),
    /// A limit came before a path was found.
    Unfinished(Unfinished),
}

/// Carries out plans on an engine.
pub(super) struct Executor<'a> {
    pub(super) engine: &'a mut Engine,
    pub(super) notify: &'a mut dyn FnMut(Notice),
}

impl Executor<'_> {
    pub(super) fn execute(
        &mut self,
        plan: RunPlan,
        flat_module: &FlatModule,
    ) -> Result<PlanOutcome, Unanswered<Stop>> {
        match plan {
            RunPlan::Run(term, method) => {
                let first = self.engine.store.build(&term);
                let recording = self.record(first, |engine, log| method.run(engine, first, log));
                match final_check(self.engine, &recording) {
                    Some((check, verdict)) => self.refute(check, verdict),
                    None => Ok(PlanOutcome::Recorded(recording.into())),
                }
            }
            RunPlan::Check(term) => {
                let check = self.engine.store.build(&term);
                self.refute(check, Verdict::Counterexample)
            }
            RunPlan::Search { term, arrow, goal, depth, solution, .. } => {
                let (first, id) =
                    (self.engine.store.build(&term), self.engine.add_goal(Statement::clone(&goal)));
                match Search::new(self.engine, first, id, arrow, depth) {
                    Ok(search) => self.solve(search, *goal, solution),
                    Err(stop) => Ok(PlanOutcome::Unfinished(Unfinished::at_start(stop, first))),
                }
            }
            RunPlan::Strategy { term, strategy, depth_first, solution } => {
                let first = self.engine.store.build(&term);
                match StrategySearch::new(
                    self.engine,
                    first,
                    &strategy,
                    StrategyOptions { depth_first, is_traced: true },
                ) {
                    Ok(search) => self.solve_strategy(search, first, solution),
                    Err(stop) => Ok(PlanOutcome::Unfinished(Unfinished::at_start(stop, first))),
                }
            }
            RunPlan::Follow(listing, reduced) => {
                let formula = reduced.map(|term| checked_formula(self.engine, &term)).transpose()?.flatten();
                let path = search::follow(self.engine, flat_module, &listing)?;
                let verdict = if listing.is_witness { Verdict::Witness } else { Verdict::Counterexample };
                Ok(self.along(&path, formula.map(|formula| RunQuestion::Formula(formula, verdict))))
            }
        }
    }

    /// Records the path to a solution of a search.
    fn solve(
        &mut self,
        mut search: Search,
        goal: Statement,
        wanted: usize,
    ) -> Result<PlanOutcome, Unanswered<Stop>> {
        let mut passed = 0;
        loop {
            match search.next(self.engine, &mut |seen| (self.notify)(Notice::Progress(seen))) {
                Err(stop) => return Ok(PlanOutcome::Unfinished(search.unfinished(stop))),
                Ok(None) => return Err(no_solution("search", wanted, passed, search.states()).into()),
                Ok(Some(found)) if passed + 1 == wanted => {
                    let question = RunQuestion::Search { goal, skipped: found.skipped };
                    return Ok(self.along(&search.path(&found), Some(question)));
                }
                Ok(Some(_)) => passed += 1,
            }
        }
    }

    /// Records the way to a solution of a strategy.
    fn solve_strategy(
        &mut self,
        mut search: StrategySearch,
        first: Term,
        wanted: usize,
    ) -> Result<PlanOutcome, Unanswered<Stop>> {
        for passed in 0..wanted {
            match search.next(self.engine, &mut |seen| (self.notify)(Notice::Progress(seen))) {
                Ok(Some(_)) => {}
                Ok(None) => return Err(no_solution("strategy", wanted, passed, search.states()).into()),
                Err(stop) => {
                    let mut unfinished = Unfinished::at_start(stop, first);
                    unfinished.states = search.states();
                    return Ok(PlanOutcome::Unfinished(unfinished));
                }
            }
        }
        let (script, mut fault) = (search.script(self.engine), None);
        drop(search);
        renew(self.engine, None);
        let recording = self.record(first, |engine, log| match script.record(engine, log) {
            Ok(last) => Ok(last),
            Err(Unanswered::Stopped(stop)) => Err(stop),
            Err(other) => {
                fault = Some(other);
                Ok(first)
            }
        });
        fault.map_or(Ok(PlanOutcome::Recorded(recording.into())), Err)
    }

    /// Records a counterexample for `modelCheck(state, formula)`.
    fn refute(&mut self, check: Term, verdict: Verdict) -> Result<PlanOutcome, Unanswered<Stop>> {
        let [state, formula] = [0, 1].map(|index| self.engine.store.argument(check, index));
        match search::counterexample(self.engine, state, formula, &mut |seen| {
            (self.notify)(Notice::Progress(seen))
        }) {
            Ok(Some(path)) => {
                Ok(self.along(&path, Some(RunQuestion::Formula(self.engine.store.to_expr(formula), verdict))))
            }
            Ok(None) => {
                let error =
                    Diagnostic::error("the property holds, so there is no counterexample to trace", None);
                Err(error.with_note("to see a path on which it holds, check its negation").into())
            }
            Err(unfinished) => Ok(PlanOutcome::Unfinished(unfinished)),
        }
    }

    fn along(&mut self, path: &Path, question: Option<RunQuestion>) -> PlanOutcome {
        renew(self.engine, None);
        let recording = self.record(path.start, |engine, log| path.record(engine, log));
        let loop_start = path.loop_start.filter(|_| recording.stop.is_none());
        PlanOutcome::Recorded(Recording { loop_start, question, ..recording }.into())
    }

    fn record(
        &mut self,
        first: Term,
        run: impl FnOnce(&mut Engine, &mut Log) -> Result<Term, Stop>,
    ) -> Recording {
        logged(self.engine, first, |engine, log| {
            run(engine, log).inspect_err(|_| (self.notify)(Notice::Stopping))
        })
    }
}

/// The trace of the way to the state that a search or a model check was working on, or of its start if that is long.
pub(super) fn record_unfinished(engine: &mut Engine, unfinished: &Unfinished) -> Trace {
    renew(engine, Some(unfinished.stop));
    engine.restart(true);
    let limits = engine.limits.clone();
    (engine.limits.max_rewrites, engine.limits.interrupt) = (Some(REWRITES_AFTER_A_STOP), None);
    let recording = logged(engine, unfinished.start, |engine, log| unfinished.record(engine, log));
    engine.limits = limits;
    recording.trace
}

fn no_solution(what: &str, wanted: usize, found: usize, states: usize) -> Diagnostic {
    let message = match found {
        0 => format!("this {what} has no solution, so there is no path to trace"),
        _ => format!("there is no solution {wanted}: this {what} has {found}"),
    };
    Diagnostic::error(message, None).with_note(format!("it visited {}", counted(states as u64, "state")))
}

fn is_check(signature: &Signature, symbol: SymbolId) -> bool {
    signature.symbol(symbol).builtin == Some(Builtin::ModelCheck)
}

/// The formula of the `modelCheck` that a term leads to, as `modelCheck+` does. The check itself is not run.
fn checked_formula(engine: &mut Engine, term: &Expr) -> Result<Option<Expr>, Stop> {
    let (checker, term) = (engine.model_checker.take(), engine.store.build(term));
    let stuck = engine.reduce(term, &mut Unrecorded);
    engine.model_checker = checker;
    let (stuck, signature) = (engine.store.to_expr(stuck?), engine.store.signature());
    let mut checks = stuck.subterms().filter(|part| is_check(signature, part.symbol(signature)));
    Ok(checks.next().filter(|_| checks.next().is_none()).map(|check| check.arguments()[1].clone()))
}

/// The `modelCheck` whose path a reduction ends in. Equations may give the check a name, and those of `modelCheck+` take
/// one more step, to turn a counterexample into a `witness` with the same lead-in and loop.
fn final_check(engine: &mut Engine, recording: &Recording) -> Option<(Term, Verdict)> {
    let (store, trace) = (&mut engine.store, &recording.trace);
    let counterexample = store.signature().builtin(Builtin::Counterexample)?;
    let steps = trace.len(store, Detail::Equations);
    if steps == 0 || recording.stop.is_some() || trace.default_detail() == Detail::Rules {
        return None;
    }
    let mut cursor = trace.cursor(store);
    let last = cursor.step(store, Detail::Equations, StepNumber::new(steps));
    let path: Vec<Term> = store.arguments(last.contractum).collect();
    let verdict = match store.symbol(last.contractum) {
        top if top == counterexample => Verdict::Counterexample,
        top => Verdict::named(&store.signature().symbol(top).name),
    };
    StepNumber::FIRST
        .through(StepNumber::new(steps))
        .rev()
        .take(2)
        .filter(|_| last.position.is_empty() && path.len() == 2)
        .find_map(|number| {
            let step = cursor.step(store, Detail::Equations, number);
            let gives_path = is_check(store.signature(), store.symbol(step.redex))
                && store.symbol(step.contractum) == counterexample
                && store.arguments(step.contractum).zip(&path).all(|(part, &kept)| store.equal(part, kept));
            gives_path.then_some((step.redex, verdict))
        })
}

/// Makes room for work that goes over a run again: it gets its own rewrites, and lifts the limit that stopped it.
pub(super) fn renew(engine: &mut Engine, stop: Option<Stop>) {
    let rewrites = engine.rewrites();
    let limits = &mut engine.limits;
    limits.max_rewrites = limits.max_rewrites.map(|most| most.saturating_add(rewrites));
    match stop {
        Some(Stop::Time) => limits.deadline = None,
        Some(Stop::Memory) => limits.max_memory = limits.max_memory.map(|most| most.saturating_mul(2)),
        _ => {}
    }
}

/// The trace of whatever `run` does to `first`.
pub(crate) fn logged<T>(
    engine: &mut Engine,
    first: Term,
    run: impl FnOnce(&mut Engine, &mut Log) -> Result<T, Stop>,
) -> Recording {
    let mut log = Log::new(engine.module().clone(), &mut engine.store, first);
    let stop = run(engine, &mut log).err();
    Recording { trace: log.finish(), loop_start: None, question: None, stop }
}
