//! Works out which run the user means.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::record::{Miss, Plan, Recording, renew};
use super::{Failure, Method, Origin, Question, TracedRun, line_printer};
use crate::driver::runner::echo;
use crate::driver::session::named;
use crate::driver::task::{accepted, checked_goal};
use crate::driver::{Request, Session, Stopped, Task};
use crate::engine::Limits;
use crate::explore::{self, Listing, Progress};
use crate::syntax::{CommandKind, Diagnostic, Item, Span, Token, parse_range};
use crate::theory::mixfix::{Arrow, Goal};
use crate::theory::{Builtin, Expr, Namespace, Scope};

/// What picks a run, beyond the commands that a [`Selection`](crate::driver::Selection) gives.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunChoice {
    /// Of a search, counted from 1.
    pub(crate) solution: Option<usize>,
    /// Turns a `rewrite` into a search for a state that matches this pattern.
    pub(crate) to: Option<String>,
    /// A file with a path that Maude printed.
    pub(crate) from: Option<PathBuf>,
    /// Whether the user named the module, so that the one in Maude's output does not count.
    pub(crate) has_module: bool,
    /// Whether the user gave the commands. With a file, the last is then the one that its path answers.
    pub(crate) has_commands: bool,
    /// The limit on rewrites for a run that is recorded as it goes, which leaves out a search for a path.
    pub(crate) budget: Option<u64>,
}

impl RunChoice {
    /// Whether it takes the run that a command gives.
    pub(crate) fn is_usual(&self) -> bool {
        self.solution.is_none() && self.to.is_none() && self.from.is_none()
    }
}

impl Session {
    /// Records the last of `tasks` that can be traced. A run that reaches a limit gives what it did until
    /// then, with [`TracedRun::stopped`]. Warnings become the session's diagnostics.
    pub(crate) fn trace(
        &mut self,
        tasks: &[Task],
        choice: &RunChoice,
        limits: Limits,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<TracedRun, Failure> {
        let task = tasks.iter().rfind(|task| task.is_traceable());
        let (scope, plan, mut origin) = match (&choice.from, task) {
            (Some(file), _) => {
                self.plan_listing(file, choice.has_module, task.filter(|_| choice.has_commands))?
            }
            (None, Some(task)) => self.plan_command(task, choice)?,
            (None, None) => return Err(nothing_to_trace(tasks).into()),
        };
        let mut engine = explore::engine(scope.module.clone());
        origin.method = plan.method(&scope);
        let budget = choice.budget.filter(|_| origin.method != Method::Path);
        engine.limits = Limits { max_rewrites: budget.or(limits.max_rewrites), ..limits };
        let mut states = None;
        let outcome = plan.record(&mut engine, &scope, &mut |seen| {
            states = Some(seen.states);
            progress(seen);
        });
        let stopped = |stop| Stopped::new(stop, &engine, &scope, &self.sources, origin.place, states);
        match outcome {
            Ok(Recording { trace, loop_start, question, stop }) => {
                let stopped = stop.map(stopped);
                (origin.loop_start, origin.rewrites) = (loop_start, engine.rewrites());
                // A command may also turn into a model check as it is reduced.
                if loop_start.is_some() {
                    origin.method = Method::Path;
                }
                origin.question = question.or(origin.question);
                renew(&mut engine, stop);
                Ok(TracedRun {
                    stopped,
                    ..TracedRun::new(self.sources.clone(), scope, engine, trace, origin)
                })
            }
            Err(Miss::Stop(stop)) => Err(Failure::Stopped(stopped(stop))),
            Err(Miss::Faulty(error)) => {
                Err(Diagnostic { span: error.span.or(Some(origin.place)), ..error }.into())
            }
        }
    }

    fn plan_command(
        &mut self,
        task: &Task,
        choice: &RunChoice,
    ) -> Result<(Arc<Scope>, Plan, Origin), Diagnostic> {
        let (scope, mut request) = self.request(task)?;
        if let (Some(pattern), Request::Rewrite { term, limit }) = (&choice.to, &request) {
            request = self.search_to(&scope, task, term.clone(), pattern, *limit)?;
        }
        if choice.solution.is_some() && !matches!(request, Request::Search { .. }) {
            let error = Diagnostic::error("--solution needs a search, and this is none", task.command.span);
            return Err(error.with_note("--command N traces another command"));
        }
        let kind = match request {
            Request::Search { limit, depth, .. } => CommandKind::Search { limit, depth },
            _ => task.command.kind.clone(),
        };
        let mut origin = self.origin(task.command.span, task.definitions);
        origin.read_command(&kind, &request, &scope);
        Ok((
            scope,
            Plan::Command { request: Box::new(request), solution: choice.solution.unwrap_or(1) },
            origin,
        ))
    }

    fn origin(&self, place: Span, definitions: usize) -> Origin {
        let definitions = self.definitions[..definitions].to_vec();
        Origin {
            place,
            listing: None,
            command: None,
            question: None,
            loop_start: None,
            definitions,
            method: Method::Path,
            rewrites: 0,
        }
    }

    fn request(&mut self, task: &Task) -> Result<(Arc<Scope>, Request), Diagnostic> {
        let scope = task.scope.clone()?;
        let request = task.parse(&scope, &mut self.diagnostics)?;
        Ok((scope, request))
    }

    /// The search that `--to` asks for. Its pattern may have holes, or else a condition.
    fn search_to(
        &mut self,
        scope: &Scope,
        task: &Task,
        term: Expr,
        pattern: &str,
        depth: Option<u64>,
    ) -> Result<Request, Diagnostic> {
        let (tokens, span) = self.tokens("<--to>", pattern)?;
        let signature = &scope.module.signature;
        let goal = if tokens.iter().any(|token| matches!(&*token.text, "such" | "s.t.")) {
            let whole = [&task.command.body[..], &[Token { text: "=>*".into(), span }], &tokens].concat();
            accepted(scope.parser().search(&whole, span)?, &mut self.diagnostics).0
        } else {
            let readings =
                scope.parser().criterion(&tokens, span)?.into_iter().map(|reading| reading.pattern);
            let mut fitting = readings.filter(|pattern| pattern.kind(signature) == term.kind(signature));
            let pattern = fitting.next().ok_or_else(|| {
                let kind = scope.printer().sort(signature.sorts.error_sort(term.kind(signature)));
                Diagnostic::error(format!("this pattern can match no state: those are of kind {kind}"), span)
                    .with_note("write the whole state, with `_` for each part that does not matter")
            })?;
            if fitting.next().is_some() {
                let error = Diagnostic::error("this pattern can be read in more than one way", span);
                return Err(error.with_note("add parentheses, or give a hole its sort, as in `_:Nat`"));
            }
            Goal { subject: term, pattern, conditions: Vec::new() }
        };
        let (term, goal) = checked_goal(goal, false, span)?;
        Ok(Request::Search { term, arrow: Arrow::Any, goal, limit: Some(1), depth })
    }

    fn plan_listing(
        &mut self,
        file: &Path,
        has_module: bool,
        asked: Option<&Task>,
    ) -> Result<(Arc<Scope>, Plan, Origin), Diagnostic> {
        let name = file.display().to_string();
        let text = self.files.read(file);
        let text =
            text.map_err(|reason| Diagnostic::error(format!("cannot read `{name}`: {reason}"), None))?;
        let listing = Listing::read(&mut self.sources, name.clone(), &text)?;
        let place = listing.command.unwrap_or(listing.start());
        let is_defined = |name: &&String| self.library.definition(Namespace::Module, name).is_some();
        if let Some(module) = listing.module.as_ref().filter(is_defined).filter(|_| !has_module) {
            self.current = named(module, place);
        }
        let scope = self.current_scope(place)?;
        let mut origin = Origin { listing: Some(name), ..self.origin(place, self.definitions.len()) };
        // The echo only serves `--explain` and `--program`, so the path is followed even if it does not parse.
        let source = self.sources.shared(place.file);
        let echo = listing.command.map_or(0..0, |span| span.start as usize..span.end as usize);
        if let Some(Item::Command(command)) =
            parse_range(place.file, &source.text, echo, &mut Vec::new()).pop()
        {
            let task = self.task(command, Ok(scope.clone()));
            if let Ok(request) = task.parse(&scope, &mut Vec::new()) {
                origin.read_command(&task.command.kind, &request, &scope);
            }
        }
        if let Some(task) = asked {
            let request = task.parse(&scope, &mut self.diagnostics)?;
            origin.read_command(&task.command.kind, &request, &scope);
        }
        Ok((scope, Plan::Follow(listing), origin))
    }
}

impl Origin {
    fn read_command(&mut self, kind: &CommandKind, request: &Request, scope: &Scope) {
        self.command = Some(echo(kind, request, scope, line_printer(scope)));
        self.question = match request {
            Request::Search { goal, .. } => Some(Question::Search { goal: goal.clone(), skipped: 0 }),
            Request::Reduce(term) | Request::Rewrite { term, .. } => {
                let builtin = scope.module.signature.symbol(term.symbol(&scope.module.signature)).builtin;
                (builtin == Some(Builtin::ModelCheck)).then(|| Question::Formula(term.arguments()[1].clone()))
            }
            _ => None,
        };
    }
}

fn nothing_to_trace(tasks: &[Task]) -> Diagnostic {
    let error = match tasks {
        [] => Diagnostic::error("there is no command to trace", None),
        [.., last] => Diagnostic::error("this command cannot be traced", last.command.span),
    };
    error.with_note(
        "a `reduce`, `rewrite`, `frewrite` or `search` can be; give one with -e, or a term with --term",
    )
}
