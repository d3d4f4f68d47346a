//! Works out which run the user means.

use std::sync::Arc;

use super::pattern::{objects_completed, pattern_readings};
use super::record::{Executor, Notice, PlanOutcome, RunPlan, record_unfinished, renew};
use super::{Method, RunOrigin, TracedRun, line_printer};
use crate::base::{Diagnostic, Span, Unanswered};
use crate::engine::Limits;
use crate::meta;
use crate::mixfix::{self, Arrow};
use crate::modules::{FlatModule, Namespace};
use crate::search::MaudePath;
use crate::session::{
    Failure, Goal, Request, Session, SourceText, Stopped, Task, accepted, add_tokens, named,
};
use crate::syntax::{Item, Token, parse_range};
use crate::theory::Expr;

/// What picks a run, beyond the commands that a [`Selection`](crate::session::Selection) gives.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunChoice {
    /// Of a search, counted from 1.
    pub(crate) solution: Option<usize>,
    /// Turns a `rewrite` into a search for a state that matches this pattern.
    pub(crate) to: Option<String>,
    /// Maude's output, with a path in it.
    pub(crate) from: Option<SourceText>,
    /// Whether the user named the module, so that the one in Maude's output does not count.
    pub(crate) has_module: bool,
    /// Whether the user gave the commands. With a listing, the last is then the one that its path answers.
    pub(crate) has_commands: bool,
    /// The limit on rewrites for a run that is recorded as it goes, which leaves out a search for a path.
    pub(crate) budget: Option<u64>,
    /// Whether a search or model check that is stopped gives the way to where it was, in place of a failure.
    pub(crate) keeps_unfinished: bool,
}

/// A run that is ready to be recorded.
pub(super) struct Chosen {
    pub(super) flat_module: Arc<FlatModule>,
    pub(super) plan: RunPlan,
    pub(super) origin: RunOrigin,
}

impl Session {
    /// Records the last of `tasks` that can be traced. A run that reaches a limit gives what it did until
    /// then, with [`TracedRun::stopped`]. Warnings become the session's diagnostics.
    pub(crate) fn trace(
        &mut self,
        tasks: &[Task],
        choice: &RunChoice,
        limits: Limits,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<TracedRun, Failure> {
        let chosen = self.choose(tasks, choice)?;
        self.record(chosen, choice, limits, notify)
    }

    pub(super) fn choose(&mut self, tasks: &[Task], choice: &RunChoice) -> Result<Chosen, Diagnostic> {
        match (&choice.from, tasks.iter().rfind(|task| task.is_traceable())) {
            (Some(text), task) => {
                self.choose_listing(text, choice.has_module, task.filter(|_| choice.has_commands))
            }
            (None, Some(task)) => self.choose_command(task, choice),
            (None, None) => Err(untraceable(tasks.last())),
        }
    }

    pub(super) fn record(
        &self,
        Chosen { flat_module, plan, mut origin }: Chosen,
        choice: &RunChoice,
        limits: Limits,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<TracedRun, Failure> {
        let mut engine = meta::engine(flat_module.module.clone());
        let budget = choice.budget.filter(|_| origin.method != Method::Path);
        engine.limits = Limits { max_rewrites: budget.or(limits.max_rewrites), ..limits };
        let outcome = Executor { engine: &mut engine, notify }.execute(plan, &flat_module);
        let stopped_by = |stop, states| Stopped::new(stop, &engine, &self.sources, origin.place, states);
        let (trace, stopped) = match outcome {
            Ok(PlanOutcome::Recorded(recording)) => {
                let stopped = recording.stop.map(|stop| stopped_by(stop, None));
                // A command may also turn into a model check as it is reduced.
                if recording.question.is_some() {
                    (origin.method, origin.question) = (Method::Path, recording.question);
                }
                origin.loop_start = recording.loop_start;
                renew(&mut engine, recording.stop);
                (recording.trace, stopped)
            }
            Ok(PlanOutcome::Unfinished(unfinished)) => {
                let stopped = stopped_by(unfinished.stop, Some(unfinished.states));
                if !choice.keeps_unfinished {
                    return Err(Failure::Stopped(stopped));
                }
                notify(Notice::Stopping);
                (origin.method, origin.question) = (Method::Path, None);
                (record_unfinished(&mut engine, &unfinished), Some(stopped))
            }
            Err(Unanswered::Stopped(stop)) => return Err(Failure::Stopped(stopped_by(stop, None))),
            Err(Unanswered::Output(error)) => return Err(error.into()),
            Err(Unanswered::Faulty(error)) => {
                return Err(Diagnostic { span: error.span.or(Some(origin.place)), ..error }.into());
            }
        };
        origin.rewrites = engine.rewrites();
        // The way to a solution of a strategy brings statements of its own.
        let flat_module = match trace.module().has_strategy_steps() {
            true => Arc::new(FlatModule {
                module: trace.module().clone(),
                variables: flat_module.variables.clone(),
            }),
            false => flat_module,
        };
        Ok(TracedRun { sources: self.sources.clone(), flat_module, engine, trace, origin, stopped })
    }

    fn choose_command(&mut self, task: &Task, choice: &RunChoice) -> Result<Chosen, Diagnostic> {
        let flat_module = task.flat_module.clone()?;
        let mut request =
            task.request(&flat_module, &mut self.diagnostics)?.ok_or_else(|| untraceable(Some(task)))?;
        if let (Some(pattern), Request::Rewrite { term, limit }) = (&choice.to, &request) {
            request = self.search_to(&flat_module, task, term.clone(), pattern, *limit)?;
        }
        if choice.solution.is_some()
            && !matches!(request, Request::Search { .. } | Request::StrategyRewrite { .. })
        {
            let error = Diagnostic::error("--solution needs a search, and this is none", task.command.span);
            return Err(error.with_note("--command N traces another command"));
        }
        let mut origin = self.origin(task.command.span, task.definitions);
        let plan = origin
            .adopt(request, choice.solution.unwrap_or(1), &flat_module)
            .ok_or_else(|| untraceable(Some(task)))?;
        origin.method = plan.method();
        Ok(Chosen { flat_module, plan, origin })
    }

    /// That of a path with no command, after this many of the session's definitions.
    fn origin(&self, place: Span, definitions: usize) -> RunOrigin {
        RunOrigin {
            place,
            listing: None,
            command: None,
            question: None,
            loop_start: None,
            definitions: self.definitions[..definitions].to_vec(),
            method: Method::Path,
            rewrites: 0,
        }
    }

    /// The search that `--to` asks for. Its pattern may have holes, or else a condition.
    fn search_to(
        &mut self,
        flat_module: &FlatModule,
        task: &Task,
        term: Expr,
        pattern: &str,
        depth: Option<u64>,
    ) -> Result<Request, Diagnostic> {
        let (tokens, span) = add_tokens(&mut self.sources, "<--to>", pattern)?;
        let parsed = if tokens.iter().any(|token| matches!(&*token.text, "such" | "s.t.")) {
            let whole = [&task.command.body[..], &[Token { text: "=>*".into(), span }], &tokens].concat();
            let parsed = accepted(flat_module.parser().search(&whole, span)?, &mut self.diagnostics).0;
            mixfix::ParsedGoal {
                pattern: objects_completed(&parsed.pattern, &flat_module.module.signature),
                ..parsed
            }
        } else {
            let pattern = pattern_with_holes(flat_module, &term, &tokens, span)?;
            mixfix::ParsedGoal { subject: term, pattern, conditions: Vec::new() }
        };
        let (term, goal) = Goal::checked(parsed, false, &tokens, span, flat_module)?;
        Ok(Request::Search { term, arrow: Arrow::Any, goal, limit: Some(1), depth })
    }

    /// `asked` is the command that the user says the path answers.
    fn choose_listing(
        &mut self,
        text: &SourceText,
        has_module: bool,
        asked: Option<&Task>,
    ) -> Result<Chosen, Diagnostic> {
        let listing = MaudePath::read(&mut self.sources, text.name.clone(), &text.content)?;
        let place = listing.command.unwrap_or(listing.start());
        let is_defined = |name: &&String| self.database.definition(Namespace::Module, name).is_some();
        if let Some(module) = listing.module.as_ref().filter(is_defined).filter(|_| !has_module) {
            self.current = named(module, place);
        }
        let flat_module = self.current_flat_module(place)?;
        let mut origin =
            RunOrigin { listing: Some(text.name.clone()), ..self.origin(place, self.definitions.len()) };
        let request = match asked {
            Some(task) => task.request(&flat_module, &mut self.diagnostics)?,
            None => listing.command.and_then(|echo| self.echoed_request(echo, &flat_module)),
        };
        let reduced = match request.and_then(|request| origin.adopt(request, 1, &flat_module)) {
            Some(RunPlan::Run(term, Method::Reduce)) if listing.is_lasso() => Some(term),
            _ => None,
        };
        Ok(Chosen { flat_module, plan: RunPlan::Follow(listing, reduced), origin })
    }

    /// Maude's echo only serves `--explain` and `--program`, so it is no fault if it does not parse.
    fn echoed_request(&self, echo: Span, flat_module: &Arc<FlatModule>) -> Option<Request> {
        let (text, range) = (&self.sources.get(echo.file).text, echo.start as usize..echo.end as usize);
        let Item::Command(command) = parse_range(echo.file, text, range, &mut Vec::new()).pop()? else {
            return None;
        };
        self.task(command, Ok(flat_module.clone())).request(flat_module, &mut Vec::new()).ok()?
    }
}

impl RunOrigin {
    /// Takes a request's text and question for its own, and gives the plan that would record it.
    fn adopt(&mut self, request: Request, solution: usize, flat_module: &FlatModule) -> Option<RunPlan> {
        self.command = Some(request.echo(flat_module, line_printer(flat_module)));
        let plan = RunPlan::of(request, solution, &flat_module.module.signature)?;
        self.question = plan.question();
        Some(plan)
    }
}

/// The one reading of a pattern that has the kind of `state`.
fn pattern_with_holes(
    flat_module: &FlatModule,
    state: &Expr,
    tokens: &[Token],
    span: Span,
) -> Result<Expr, Diagnostic> {
    let signature = &flat_module.module.signature;
    let readings = pattern_readings(flat_module, tokens, span)?.into_iter().map(|reading| reading.pattern);
    let mut fitting = readings.filter(|pattern| pattern.kind(signature) == state.kind(signature));
    match (fitting.next(), fitting.next()) {
        (Some(pattern), None) => Ok(pattern),
        (Some(_), Some(_)) => Err(Diagnostic::error("this pattern can be read in more than one way", span)
            .with_note("add parentheses, or give a hole its sort, as in `_:Nat`")),
        (None, _) => {
            let kind = flat_module.printer().sort(signature.sorts.error_sort(state.kind(signature)));
            Err(Diagnostic::error(format!("this pattern can match no state: those are of kind {kind}"), span)
                .with_note("write the whole state, with `_` for each part that does not matter"))
        }
    }
}

/// For the last command, or for there being none.
fn untraceable(task: Option<&Task>) -> Diagnostic {
    let error = match task {
        None => Diagnostic::error("there is no command to trace", None),
        Some(task) => Diagnostic::error("this command cannot be traced", task.command.span),
    };
    error.with_note(
        "a `reduce`, `rewrite`, `frewrite`, `search` or `srewrite` can be; give one with -e, or a term with --term",
    )
}
