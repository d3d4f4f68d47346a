//! The commands about the last result. It was computed with no recorder, so the first of them runs it again with one.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::Path;

use clap::Parser;

use super::commands::{PromptCommand, Verb, split_flags};
use super::{Done, Repl};
use crate::base::{Diagnostic, counted};
use crate::cli::console::{EarlyExit, hint};
use crate::cli::input::typed_path;
use crate::cli::progress::Meter;
use crate::cli::report::present;
use crate::cli::trace_args::{CriterionArgs, ReportArgs};
use crate::cli::{saved, stepper, view};
use crate::engine::Stop;
use crate::explain::parse_positions;
use crate::run::{Notice, RunChoice, TracedRun, retake_passes, with_all_steps};
use crate::session::Task;
use crate::syntax::CommandKind;

/// How much is recorded of a run that did not end, unless `--max-rewrites` says otherwise.
const REWRITES_OF_A_STOPPED_RUN: u64 = 1_000_000;

/// The last result, as far as it takes to get it again.
pub(super) struct LastResult {
    task: Task,
    /// The limit of each `continue` since.
    continued: Vec<Option<u64>>,
    /// Of a command that gives solutions: how many were printed, and which of them is meant.
    solutions: Option<(usize, usize)>,
    /// Whether a limit or Ctrl-C came before its end.
    was_stopped: bool,
    recorded: Option<TracedRun>,
}

impl LastResult {
    pub(super) fn new(task: Task, solutions: Option<usize>, was_stopped: bool) -> Self {
        let solutions = solutions.map(|count| (count, count));
        Self { task, continued: Vec::new(), solutions, was_stopped, recorded: None }
    }

    /// Takes note of a `continue`. One that was stopped may still have printed solutions.
    pub(super) fn go_on(&mut self, limit: Option<u64>, solutions: Option<usize>, was_stopped: bool) {
        match solutions {
            Some(count) => self.solutions = Some((count, count)),
            None if was_stopped => return,
            None => self.continued.push(limit),
        }
        self.recorded = None;
    }
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    criterion: CriterionArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[arg(long)]
    solution: Option<NonZeroUsize>,
    #[arg(long, default_value_t = 0)]
    port: u16,
}

impl Flags {
    /// The flags of `rwl run` that a command stands for, with those that follow it.
    fn of(command: &PromptCommand, argument: &str) -> Result<Self, Diagnostic> {
        let (subject, written) = split_flags(argument);
        let written =
            shlex::split(written).ok_or_else(|| command.misuse("a quote is not closed".to_owned()))?;
        let has_criterion =
            written.iter().any(|flag| flag.starts_with("--slice") || flag.starts_with("--observe"));
        let own = match (command.verb, subject) {
            (Verb::Why, "") if !has_criterion => Some("--slice=root+".to_owned()),
            (Verb::Explain, "") => Some("--explain".to_owned()),
            (Verb::Positions, "") => Some("--positions".to_owned()),
            (Verb::Trace, "") => Some("--trace".to_owned()),
            (_, "") => None,
            (Verb::Why | Verb::View, _) if parse_positions(subject).is_some() => {
                Some(format!("--slice={subject}"))
            }
            (Verb::Why, _) => Some(format!("--observe={subject}")),
            _ => return Err(command.misuse(format!("`{}` takes only flags after it", command.name()))),
        };
        let flags = Self::try_parse_from(own.into_iter().chain(written)).map_err(|error| {
            let text = error.to_string();
            let problem = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            let error = Diagnostic::error(problem.split_whitespace().collect::<Vec<_>>().join(" "), None);
            error.with_note("`rwl run --help` lists the flags, under \"What to observe\" and \"Report\"")
        })?;
        if !flags.criterion.never.is_empty() {
            let error = Diagnostic::error("--never watches a run as it goes, and this one has ended", None);
            return Err(error.with_note("in `step`, `never ASSERTION` finds the first violation"));
        }
        Ok(flags)
    }
}

impl Repl<'_> {
    /// `why`, `explain`, `positions`, `trace`, `step` and `view`.
    pub(super) fn ask(&mut self, command: &PromptCommand, argument: &str) -> Done {
        let Flags { criterion, report, solution, port } =
            Flags::of(command, argument).map_err(|error| self.console.refuse(error))?;
        if let Some(number) = solution {
            self.turn_to(number.get())?;
        }
        match command.verb {
            Verb::Step => {
                let run = self.record(Some(stepper::first_budget(self.flags)))?;
                hint("This is the stepper. `quit` goes back to the prompt.");
                let options = (&criterion.precision, &report.layout);
                self.input.aside(|input| stepper::step_through(run, options, self.flags, input, self.console))
            }
            Verb::View => {
                view::view_in_background(self.take_run()?, (criterion, report.sorts), port, self.console)
            }
            _ => self.with_run(|run, repl| present(run, &criterion, &report, repl.console)),
        }
    }

    pub(super) fn save(&mut self, argument: &str) -> Done {
        self.with_run(|run, repl| {
            let saved = saved::save(run, Path::new(&typed_path(argument)));
            let confirmation = saved.map_err(|error| repl.console.refuse(error))?;
            Ok(writeln!(repl.console.out, "{confirmation}")?)
        })
    }

    /// Makes later questions be about this solution.
    pub(super) fn turn_to(&mut self, number: usize) -> Done {
        let last = self.last_result()?;
        let error = match &mut last.solutions {
            Some((count, meant)) if (1..=*count).contains(&number) => {
                if std::mem::replace(meant, number) != number {
                    last.recorded = None;
                }
                return Ok(());
            }
            Some((count, _)) => Diagnostic::error(format!("there is no solution {number} so far"), None)
                .with_note(format!("the last command gave {}", counted(*count as u64, "solution"))),
            None => Diagnostic::error("the last result is no solution of a search", None),
        };
        Err(self.console.refuse(error))
    }

    fn last_result(&mut self) -> Result<&mut LastResult, EarlyExit> {
        self.last.as_mut().ok_or_else(|| {
            let error = Diagnostic::error("there is no result to ask about yet", None);
            self.console.refuse(error.with_note("run a `reduce`, `rewrite` or `search` first"))
        })
    }

    /// Keeps the run for the next question, unless it was cut short: a report says that only once.
    fn with_run(&mut self, answer: impl FnOnce(&mut TracedRun, &mut Self) -> Done) -> Done {
        let mut run = self.take_run()?;
        let is_whole = run.stopped.is_none();
        let outcome = answer(&mut run, self);
        let was_stopped = self.is_interrupted() || run.engine.limits.check_time().is_err();
        self.last_result()?.recorded = Some(run).filter(|_| is_whole && !was_stopped);
        outcome
    }

    /// The run of the last result, with the limits of one command.
    fn take_run(&mut self) -> Result<TracedRun, EarlyExit> {
        let most = self.limits().max_rewrites.unwrap_or(REWRITES_OF_A_STOPPED_RUN);
        let last = self.last_result()?;
        let budget = last.was_stopped.then_some(most);
        let mut run = match last.recorded.take() {
            Some(run) => run,
            None => self.record(budget)?,
        };
        run.engine.restart(true);
        run.engine.limits = self.limits();
        Ok(run)
    }

    fn record(&mut self, budget: Option<u64>) -> Result<TracedRun, EarlyExit> {
        let LastResult { task, continued, solutions, was_stopped, .. } = self.last_result()?;
        let (task, continued, solutions, was_stopped) =
            (task.clone(), continued.clone(), *solutions, *was_stopped);
        match solutions {
            Some((0, _)) => {
                let extent = if was_stopped { "was stopped before any solution" } else { "has no solution" };
                let error = Diagnostic::error(
                    format!("this {extent}, so there is no path to trace"),
                    task.command.span,
                );
                return Err(self.console.fail(error, &self.session.sources));
            }
            Some((count @ 2.., meant)) => {
                hint(&format!("This is solution {meant} of {count}. `solution K` turns to another."))
            }
            _ => {}
        }
        if !task.starts_afresh() {
            let warning =
                Diagnostic::warning("the recorded run may take other steps than this did", task.command.span);
            let note =
                "it starts afresh, and under `set clear rules off` the command went on from earlier ones";
            self.console.report([warning.with_note(note)], &self.session.sources);
        }
        // Passes that `continue` began cannot be made longer as the stepper goes, so they are recorded whole.
        let budget = budget.filter(|_| {
            continued.is_empty() || !matches!(task.command.kind, CommandKind::FairRewrite { .. })
        });
        let choice =
            RunChoice { solution: solutions.map(|(_, meant)| meant), budget, ..RunChoice::default() };
        let (limits, mut meter) = (self.limits(), Meter::new());
        let mut show =
            |notice| meter.show(if let Notice::Progress(seen) = notice { Some(seen) } else { None });
        let traced = self.session.trace(&[with_all_steps(&task, &continued)], &choice, limits, &mut show);
        meter.show(None);
        // The command's warnings were given when it ran.
        self.session.take_diagnostics();
        let traced = traced.and_then(|mut run| retake_passes(&mut run, &task, &continued).map(|()| run));
        let mut run = traced.map_err(|failure| self.console.fail(failure, &self.session.sources))?;
        match run.stopped.take_if(|stopped| stopped.stop == Some(Stop::Interrupted)) {
            Some(stopped) => Err(self.console.stopped(stopped, &run.sources)),
            None => Ok(run),
        }
    }
}
