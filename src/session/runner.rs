//! Runs commands untraced, and prints their results in Maude's layout.

use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::answer::{AnswerWriter, Continuation};
use super::output::{Output, Watcher};
use super::profile::{Profiles, RewriteCounts};
use super::request::Request;
use super::settings::Settings;
use super::show;
use super::stopped::Stopped;
use super::task::Task;
use crate::base::{Diagnostic, Sources, Unanswered};
use crate::engine::{Engine, Limits, PrintSink, Stop};
use crate::meta;
use crate::modules::FlatModule;
use crate::search::Progress;
use crate::session::Failure;
use crate::syntax::CommandKind;
use crate::term::Mark;
use crate::theory::PrintItem;

/// The engine of the latest command. The next one in the same module finds its statements compiled.
struct Latest {
    engine: Engine,
    flat_module: Arc<FlatModule>,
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
    /// Whether the latest run came to a stop in the middle of its work. Only the paths of a search are then left of it.
    was_stopped: bool,
    /// Whether the latest command gave a result that has only a kind.
    pub(crate) lacks_sort: bool,
    /// How many solutions the latest run has printed so far, if it is one that gives solutions.
    pub(crate) solutions: Option<usize>,
    /// Whether a line of `=` comes before each command that is repeated.
    pub(crate) draws_rule: bool,
    profiles: Profiles,
}

impl Runner {
    pub(crate) fn new(out: Output, limits: Limits, watcher: Watcher) -> Self {
        Self {
            out: out.printable(),
            limits,
            watcher,
            latest: None,
            was_stopped: false,
            lacks_sort: false,
            solutions: None,
            draws_rule: true,
            profiles: Profiles::default(),
        }
    }

    /// For the commands from now on, a `continue` too.
    pub(crate) fn set_limits(&mut self, limits: Limits) {
        if let Some(latest) = &mut self.latest {
            latest.engine.limits = limits.clone();
        }
        self.limits = limits;
    }

    /// Lets go of all that came from the modules of a session, before the tasks of another.
    pub(crate) fn forget(&mut self) {
        (self.latest, self.was_stopped, self.profiles) = (None, false, Profiles::default());
    }

    /// Runs one command. Its problems go to `report`, a warning about its text before it starts.
    pub(crate) fn run(
        &mut self,
        task: &Task,
        sources: &Sources,
        report: &mut dyn FnMut(Diagnostic),
    ) -> Result<(), Failure> {
        self.lacks_sort = false;
        let outcome = self.attempt(task, report);
        (self.watcher)(None);
        self.out.flush()?;
        match outcome {
            Ok(()) => {}
            Err(Unanswered::Faulty(problem)) => report(problem),
            Err(Unanswered::Output(error)) => return Err(Failure::Output(error)),
            Err(Unanswered::Stopped(stop)) => {
                let Latest { engine, continuation, .. } = self.latest.as_ref().expect("only an engine stops");
                let stopped = Stopped::new(stop, engine, sources, task.command.span, continuation.states());
                self.was_stopped = true;
                if stop == Stop::Memory || !matches!(continuation, Continuation::Search(_)) {
                    self.latest = None;
                }
                // No limit is at fault, so the next command may well run.
                if stop != Stop::Refused {
                    return Err(Failure::Stopped(stopped));
                }
                report(stopped.diagnostic());
            }
        }
        Ok(())
    }

    fn attempt(&mut self, task: &Task, report: &mut dyn FnMut(Diagnostic)) -> Result<(), Unanswered<Stop>> {
        // These go on from the run before, whatever has become of the current module since.
        if let CommandKind::Continue { .. } | CommandKind::ShowPath { .. } | CommandKind::ShowSearchGraph =
            task.command.kind
        {
            return self.answer(task, None);
        }
        let (flat_module, mut warnings) = (task.flat_module.clone()?, Vec::new());
        let printer = task.printer(&flat_module);
        match task.command.kind {
            CommandKind::Show if task.shown() == "profile" => {
                Ok(self.out.write_all(self.profiles.listing(&flat_module, printer).as_bytes())?)
            }
            CommandKind::Show => Ok(self.out.write_all(show::answer(task, &flat_module)?.as_bytes())?),
            CommandKind::Parse => {
                let term = task.term(&flat_module, &mut warnings)?;
                warnings.into_iter().for_each(report);
                let sort = printer.sort(term.sort(&flat_module.module.signature));
                Ok(writeln!(self.out, "{sort}: {}", printer.expr(&term))?)
            }
            _ => {
                let request = task.request(&flat_module, &mut warnings)?;
                warnings.into_iter().for_each(report);
                if let Some(request) = &request {
                    if task.settings.show_command {
                        if self.draws_rule {
                            writeln!(self.out, "{:=<42}", "")?;
                        }
                        writeln!(self.out, "{}", request.echo(&flat_module, printer))?;
                    }
                    self.out.flush()?;
                    self.prepare(task, &flat_module);
                }
                self.answer(task, request)
            }
        }
    }

    /// Without a request, the task goes on from the run before it, in the module of that run.
    fn answer(&mut self, task: &Task, request: Option<Request>) -> Result<(), Unanswered<Stop>> {
        if self.was_stopped
            && !(self.latest.is_some() && matches!(task.command.kind, CommandKind::ShowPath { .. }))
        {
            let error = Diagnostic::error("the last run was stopped, so it cannot go on", task.command.span);
            return Err(error
                .with_note("run it again with a bound, as in `rewrite [100]` or `search [1]`")
                .into());
        }
        let Some(Latest { engine, flat_module, continuation, .. }) = &mut self.latest else {
            return Err(Diagnostic::error("no command has run before this one", task.command.span).into());
        };
        if request.is_some() && task.settings.clear_profile {
            self.profiles.clear(flat_module);
        }
        // `show search graph` takes steps again, which are no part of the run.
        let runs = request.is_some() || matches!(task.command.kind, CommandKind::Continue { .. });
        let before = (task.settings.profile && runs).then(|| RewriteCounts::of(engine));
        // Other threads work ahead of a search, and a profile is to count only what the search itself does.
        engine.limits.threads =
            if task.settings.profile { Some(NonZeroUsize::MIN) } else { self.limits.threads };
        let mut answer = AnswerWriter::new(engine, task, flat_module, &mut self.out, &self.watcher);
        let outcome = match request {
            Some(request) => answer.start(request, continuation),
            None => answer.follow_up(continuation),
        };
        (self.lacks_sort, self.solutions) = (answer.lacks_sort, continuation.solutions());
        if let Some(before) = before {
            self.profiles.add(flat_module, &before, &RewriteCounts::of(engine));
        }
        outcome
    }

    /// Makes the engine ready for a new run.
    fn prepare(&mut self, task: &Task, flat_module: &Arc<FlatModule>) {
        let settings = &task.settings;
        if std::mem::take(&mut self.was_stopped) {
            self.latest = None;
        }
        let reusable = |latest: &Latest| {
            let prints = settings.print_attribute || latest.settings.print_attribute;
            Arc::ptr_eq(&latest.flat_module, flat_module)
                && (!prints || Arc::ptr_eq(&latest.settings, settings))
        };
        if let Some(latest) = self.latest.as_mut().filter(|latest| reusable(latest)) {
            latest.continuation = Continuation::None;
            latest.engine.store.release(latest.empty);
            return latest.engine.restart(settings.clear_rules);
        }
        self.latest = None;
        let mut engine = meta::engine(flat_module.module.clone());
        engine.limits = self.limits.clone();
        let watcher = self.watcher.clone();
        engine.progress_sink = Some(Arc::new(move |states, depth| watcher(Some(Progress { states, depth }))));
        engine.print_sink =
            settings.print_attribute.then(|| self.print_sink(flat_module.clone(), settings.clone()));
        let (flat_module, settings, empty) = (flat_module.clone(), settings.clone(), engine.store.mark());
        self.latest = Some(Latest { engine, flat_module, settings, empty, continuation: Continuation::None });
    }

    fn print_sink(&self, flat_module: Arc<FlatModule>, settings: Arc<Settings>) -> PrintSink {
        let (mut out, interrupt) = (self.out.clone(), self.limits.interrupt.clone());
        Box::new(move |store, statement, values| {
            let (printer, variables) =
                (flat_module.printer().with_options(&settings.print), statement.variables());
            let piece = |item: &PrintItem| match item {
                PrintItem::Text(text) => String::from_utf8_lossy(text).into_owned(),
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
