//! Runs commands untraced, and prints their results in Maude's layout.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::answer::{Answer, Continuation, Failure};
use super::output::Output;
use super::settings::Settings;
use super::show;
use super::stopped::Stopped;
use super::task::{Request, Task};
use crate::engine::{Engine, Limits, PrintSink};
use crate::explore::{self, Progress};
use crate::syntax::{CommandKind, Diagnostic, Sources, printable};
use crate::term::Mark;
use crate::theory::mixfix::{Arrow, Printer};
use crate::theory::{PrintItem, Scope, Statement};

/// Is told how far a search or a model check has got, and `None` before anything is printed.
pub(crate) type Watcher = Arc<dyn Fn(Option<Progress>) + Send + Sync>;

/// Why no more commands run.
#[derive(Debug)]
pub(crate) enum Halt {
    Output(io::Error),
    Stopped(Stopped),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// The engine of the latest command. The next one in the same module finds its statements compiled.
struct Latest {
    engine: Engine,
    scope: Arc<Scope>,
    settings: Arc<Settings>,
    /// The store before any command ran.
    empty: Mark,
    continuation: Continuation,
}

pub(crate) struct Runner {
    out: Output,
    limits: Limits,
    watcher: Watcher,
    latest: Option<Latest>,
}

impl Runner {
    pub(crate) fn new(out: Output, limits: Limits, watcher: Watcher) -> Self {
        Self { out, limits, watcher, latest: None }
    }

    /// Runs one command. Gives a diagnostic if it does not fit what ran before, as `continue` may not.
    pub(crate) fn run(
        &mut self,
        task: &Task,
        scope: &Arc<Scope>,
        request: Request,
        sources: &Sources,
    ) -> Result<Option<Diagnostic>, Halt> {
        let printer = task.printer(scope);
        match &request {
            Request::Parse(term) => {
                let sort = printer.sort(term.sort(&scope.module.signature));
                writeln!(self.out, "{sort}: {}", printer.expr(term))?;
                return Ok(None);
            }
            Request::Show => match show::answer(task, scope) {
                Ok(text) => return Ok(self.out.write_all(text.as_bytes()).map(|()| None)?),
                Err(warning) => return Ok(Some(warning)),
            },
            Request::Continue { .. } | Request::ShowPath { .. } | Request::ShowSearchGraph => {}
            _ => {
                if task.settings.show_command {
                    writeln!(
                        self.out,
                        "{:=<42}\n{}",
                        "",
                        echo(&task.command.kind, &request, scope, printer)
                    )?;
                }
                self.out.flush()?;
                self.prepare(task, scope);
            }
        }
        let Some(Latest { engine, scope, continuation, .. }) = &mut self.latest else {
            return Ok(Some(Diagnostic::error("no command has run before this one", task.command.span)));
        };
        let outcome =
            Answer::new(engine, task, scope, &mut self.out, &self.watcher).give(request, continuation);
        (self.watcher)(None);
        self.out.flush()?;
        match outcome {
            Ok(()) => Ok(None),
            Err(Failure::Misplaced(diagnostic)) => Ok(Some(diagnostic)),
            Err(Failure::Output(error)) => Err(Halt::Output(error)),
            Err(Failure::Stop(stop)) => {
                let stopped =
                    Stopped::new(stop, engine, scope, sources, task.command.span, continuation.states());
                self.latest = None;
                Err(Halt::Stopped(stopped))
            }
        }
    }

    /// Makes the engine ready for a new run.
    fn prepare(&mut self, task: &Task, scope: &Arc<Scope>) {
        let settings = &task.settings;
        let reusable = |latest: &Latest| {
            let prints = settings.print_attribute || latest.settings.print_attribute;
            Arc::ptr_eq(&latest.scope, scope) && (!prints || Arc::ptr_eq(&latest.settings, settings))
        };
        if let Some(latest) = self.latest.as_mut().filter(|latest| reusable(latest)) {
            latest.continuation = Continuation::None;
            latest.engine.store.release(latest.empty);
            return latest.engine.restart(settings.clear_rules);
        }
        self.latest = None;
        let mut engine = explore::engine(scope.module.clone());
        engine.limits = self.limits.clone();
        let watcher = self.watcher.clone();
        engine.progress_sink = Some(Arc::new(move |states, depth| watcher(Some(Progress { states, depth }))));
        engine.print_sink =
            settings.print_attribute.then(|| self.print_sink(scope.clone(), settings.clone()));
        let (scope, settings, empty) = (scope.clone(), settings.clone(), engine.store.mark());
        self.latest = Some(Latest { engine, scope, settings, empty, continuation: Continuation::None });
    }

    fn print_sink(&self, scope: Arc<Scope>, settings: Arc<Settings>) -> PrintSink {
        let (mut out, interrupt) = (self.out.clone(), self.limits.interrupt.clone());
        Box::new(move |store, statement, values| {
            let (printer, variables) = (scope.printer().with_options(&settings.print), statement.variables());
            let piece = |item: &PrintItem| match item {
                PrintItem::Text(text) => printable(&String::from_utf8_lossy(text)).into_owned(),
                PrintItem::Variable(variable) => match variables.get_index_of(variable) {
                    Some(at) => printer.text(store, values[at]),
                    None => variable.name.to_string(),
                },
            };
            let line: String = statement.print.iter().flatten().map(piece).collect();
            let written = write!(out, "{line}{}", if settings.print_attribute_newline { "\n" } else { "" });
            // Stop the engine. The flush after the command then meets the same error, and reports it.
            if let (Err(_), Some(interrupt)) = (written, &interrupt) {
                interrupt.store(true, Ordering::Relaxed);
            }
        })
    }
}

/// The command as Maude repeats it.
pub(super) fn echo(kind: &CommandKind, request: &Request, scope: &Scope, printer: Printer) -> String {
    let (keyword, first, second) = match *kind {
        CommandKind::Rewrite { limit } => ("rewrite", limit, None),
        CommandKind::FairRewrite { limit, gas, external } => {
            (if external { "erewrite" } else { "frewrite" }, limit, gas)
        }
        CommandKind::Search { limit, depth } => ("search", limit, depth),
        CommandKind::Match { limit, extension } => (if extension { "xmatch" } else { "match" }, limit, None),
        _ => ("reduce", None, None),
    };
    let bounds = match (first, second) {
        (None, None) => String::new(),
        (Some(first), None) => format!("[{first}] "),
        (None, Some(second)) => format!("[, {second}] "),
        (Some(first), Some(second)) => format!("[{first}, {second}] "),
    };
    let condition = |goal: &Statement| match &goal.conditions[..] {
        [] => String::new(),
        conditions => format!(" such that {}", printer.conditions(conditions)),
    };
    let body = match request {
        Request::Reduce(term) | Request::Rewrite { term, .. } | Request::FairRewrite { term, .. } => {
            printer.expr(term)
        }
        Request::Search { term, arrow, goal, .. } => {
            let arrow = match arrow {
                Arrow::One => "=>1",
                Arrow::OneOrMore => "=>+",
                Arrow::Any => "=>*",
                Arrow::Final => "=>!",
            };
            format!("{} {arrow} {}{}", printer.expr(term), printer.expr(&goal.lhs), condition(goal))
        }
        Request::Match { term, goal, .. } => {
            format!("{} <=? {}{}", printer.expr(&goal.lhs), printer.expr(term), condition(goal))
        }
        _ => String::new(),
    };
    format!("{keyword} {bounds}in {} : {body} .", scope.module.name)
}
