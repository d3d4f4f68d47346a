//! Runs a command, or follows a listing, under the recorder.

use serde::{Deserialize, Serialize};

use super::Question;
use crate::driver::{Request, counted};
use crate::engine::{Engine, Stop};
use crate::explore::{self, FollowError, Listing, Path, Progress, Search};
use crate::syntax::Diagnostic;
use crate::term::Term;
use crate::theory::{Builtin, Expr, Scope, Signature, SymbolId};
use crate::trace::{Detail, Log, Recorder, Trace};

pub(super) enum Plan {
    Command { request: Box<Request>, solution: usize },
    Follow(Listing),
}

/// How the steps of a run were chosen. Trace files hold it, so its names never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Reduce,
    Rewrite {
        bound: Option<u64>,
    },
    #[serde(rename = "frewrite")]
    FairRewrite {
        bound: Option<u64>,
        gas: u64,
    },
    /// By a search, a model check, a listing or the user.
    Path,
}

impl Method {
    /// Takes the steps that the engine chooses itself, and gives the last state. Of a path, that is the first.
    pub(super) fn run(
        self,
        engine: &mut Engine,
        first: Term,
        recorder: &mut impl Recorder,
    ) -> Result<Term, Stop> {
        match self {
            Self::Reduce | Self::Path => engine.reduce(first, recorder),
            Self::Rewrite { bound } => Ok(engine.rewrite(first, bound, recorder)?.term),
            Self::FairRewrite { bound, gas } => Ok(engine.fair_rewrite(first, bound, gas, recorder)?.term),
        }
    }
}

pub(super) struct Recording {
    pub(super) trace: Trace,
    pub(super) loop_start: Option<usize>,
    /// What the trace answers, where only running the command tells.
    pub(super) question: Option<Question>,
    /// The limit that cut the trace short.
    pub(super) stop: Option<Stop>,
}

/// Why work on the engine gave nothing, before a stop is put into words.
pub(super) enum Miss {
    Faulty(Diagnostic),
    Stop(Stop),
}

impl From<Stop> for Miss {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

type Watcher<'a> = &'a mut dyn FnMut(Progress);

impl Plan {
    pub(super) fn method(&self, scope: &Scope) -> Method {
        let signature = &scope.module.signature;
        let is_check = |term: &Expr| is_check(signature, term.symbol(signature));
        let Self::Command { request, .. } = self else { return Method::Path };
        match **request {
            Request::Reduce(ref term) if !is_check(term) => Method::Reduce,
            Request::Rewrite { ref term, limit } if !is_check(term) => Method::Rewrite { bound: limit },
            Request::FairRewrite { ref term, limit, gas } if !is_check(term) => {
                Method::FairRewrite { bound: limit, gas: gas.unwrap_or(1) }
            }
            _ => Method::Path,
        }
    }

    pub(super) fn record(
        self,
        engine: &mut Engine,
        scope: &Scope,
        progress: Watcher,
    ) -> Result<Recording, Miss> {
        let method = self.method(scope);
        let (request, solution) = match self {
            Self::Command { request, solution } => (*request, solution),
            Self::Follow(listing) => {
                return match explore::follow(engine, scope, &listing) {
                    Ok(path) => Ok(along(engine, &path)),
                    Err(FollowError::Faulty(error)) => Err(Miss::Faulty(error)),
                    Err(FollowError::Stopped(stop)) => Err(stop.into()),
                };
            }
        };
        let (Request::Reduce(term)
        | Request::Rewrite { term, .. }
        | Request::FairRewrite { term, .. }
        | Request::Search { term, .. }) = &request
        else {
            unreachable!("only these commands are traceable")
        };
        let first = engine.store.build(term);
        let recording = match request {
            Request::Search { arrow, goal, depth, .. } => {
                let number = engine.add_goal(goal.clone());
                let search = Search::new(engine, first, number, arrow, depth)?;
                let (path, skipped) = path_to_solution(engine, search, solution, progress)?;
                Recording { question: Some(Question::Search { goal, skipped }), ..along(engine, &path) }
            }
            _ if method == Method::Path => refute(engine, first, progress)?,
            _ => logged(engine, first, |engine, log| method.run(engine, first, log).map(drop)),
        };
        match final_check(engine, &recording) {
            Some(check) => refute(engine, check, progress),
            None => Ok(recording),
        }
    }
}

/// Also gives the number of earlier solutions in the same state.
fn path_to_solution(
    engine: &mut Engine,
    mut search: Search,
    wanted: usize,
    progress: Watcher,
) -> Result<(Path, usize), Miss> {
    let mut passed = 0;
    while let Some(found) = search.next(engine, progress)? {
        passed += 1;
        if passed >= wanted {
            return Ok((search.path(&found), found.skipped));
        }
    }
    let message = match passed {
        0 => "this search has no solution, so there is no path to trace".to_owned(),
        _ => format!("there is no solution {wanted}: this search has {passed}"),
    };
    let visited = counted(search.states() as u64, "state");
    Err(Miss::Faulty(Diagnostic::error(message, None).with_note(format!("it visited {visited}"))))
}

fn is_check(signature: &Signature, symbol: SymbolId) -> bool {
    signature.symbol(symbol).builtin == Some(Builtin::ModelCheck)
}

/// The `modelCheck` whose counterexample a reduction ends in, where equations give that check a name.
fn final_check(engine: &mut Engine, recording: &Recording) -> Option<Term> {
    let (store, trace) = (&mut engine.store, &recording.trace);
    let counterexample = store.signature().builtin(Builtin::Counterexample)?;
    let steps = trace.len(store, Detail::Equations);
    if steps == 0 || recording.stop.is_some() || trace.default_detail() == Detail::Rules {
        return None;
    }
    let last = trace.cursor(store).step(store, Detail::Equations, steps);
    let ends_so = last.position.is_empty() && store.symbol(last.contractum) == counterexample;
    (ends_so && is_check(store.signature(), store.symbol(last.redex))).then_some(last.redex)
}

/// Records a counterexample for `modelCheck(state, formula)`.
fn refute(engine: &mut Engine, check: Term, progress: Watcher) -> Result<Recording, Miss> {
    let [state, formula] = [0, 1].map(|index| engine.store.argument(check, index));
    match explore::counterexample(engine, state, formula, progress)? {
        Some(path) => {
            let question = Some(Question::Formula(engine.store.to_expr(formula)));
            Ok(Recording { question, ..along(engine, &path) })
        }
        None => Err(Miss::Faulty(
            Diagnostic::error("the property holds, so there is no counterexample to trace", None)
                .with_note("to see a path on which it holds, check its negation"),
        )),
    }
}

fn along(engine: &mut Engine, path: &Path) -> Recording {
    renew(engine, None);
    let recording = logged(engine, path.start, |engine, log| path.record(engine, log).map(drop));
    Recording { loop_start: path.loop_start.filter(|_| recording.stop.is_none()), ..recording }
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
pub(super) fn logged(
    engine: &mut Engine,
    first: Term,
    run: impl FnOnce(&mut Engine, &mut Log) -> Result<(), Stop>,
) -> Recording {
    let mut log = Log::new(engine.module().clone(), &mut engine.store, first);
    let stop = run(engine, &mut log).err();
    Recording { trace: log.finish(), loop_start: None, question: None, stop }
}
