//! Runs or explains one command of a document.
//!
//! A [`Job`] holds the open texts, and it and its [`Outcome`] are plain data. So it can be carried out in another process,
//! where nothing that it does, from a run without end to one that fills the memory, can harm the editor's server.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::analysis::{Document, Texts};
use super::hover::one_line;
use super::marks;
use super::places::{ColumnUnit, Position, Range};
use super::problems::{Problem, full_text};
use super::workspace::Workspace;
use crate::base::{Diagnostic, Severity, Span, clipped};
use crate::engine::Limits;
use crate::explain::{Query, slice_run};
use crate::report::{Format, Report, ReportOptions};
use crate::run::RunChoice;
use crate::session::{Failure, Output, Runner, Selection, Session, Task};
use crate::syntax::{CommandKind, Item};

/// No editor wants more of a run's output than this.
const MOST_OUTPUT: usize = 4 << 20;
const HEADLINE_WIDTH: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Action {
    Run,
    Explain,
}

/// A command of a document.
pub(crate) struct RunnableCommand {
    pub(crate) range: Range,
    pub(crate) can_be_explained: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) action: Action,
    /// The file to load.
    pub(crate) root: PathBuf,
    /// The file that has the command, and where.
    pub(crate) file: PathBuf,
    pub(crate) range: Range,
    /// The command on one line.
    pub(crate) title: String,
    /// Every file that it loads. An edit to one of them outdates its marks.
    pub(crate) inputs: Vec<PathBuf>,
    buffers: Vec<(PathBuf, String)>,
    unit: ColumnUnit,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// What `rwl run` would print on standard output.
    pub(crate) output: String,
    /// How many bytes at its start only repeat the command.
    pub(crate) echo_length: usize,
    /// Why there is no answer, or no whole one.
    pub(crate) failure: Option<String>,
    /// Messages at the statements that an explanation is about.
    pub(crate) marks: Vec<Problem>,
}

impl Outcome {
    /// The output less the echo of the command, and then the failure. An editor may show only the first line, so a lone
    /// result comes before its count of rewrites.
    pub(crate) fn answer(&self) -> String {
        let output = self.output.get(self.echo_length..).unwrap_or_default().trim();
        let output = match output.split_once('\n') {
            Some((count, result)) if count.starts_with("rewrites:") => format!("{result}\n{count}"),
            _ => output.to_owned(),
        };
        match [&*output, self.failure.as_deref().unwrap_or_default()].join("\n").trim() {
            "" => "This printed nothing.".to_owned(),
            answer => answer.to_owned(),
        }
    }

    /// One line that says how it ended.
    pub(crate) fn headline(&self) -> String {
        let told = self.failure.clone().unwrap_or_else(|| self.answer());
        let first = told.lines().next().unwrap_or_default();
        let lines = told.lines().take(if first.ends_with(':') { 2 } else { 1 });
        clipped(&lines.collect::<Vec<_>>().join(" "), HEADLINE_WIDTH)
    }
}

impl Document<'_> {
    pub(crate) fn commands(self) -> Vec<RunnableCommand> {
        let traceable = self.analysis.tasks.iter().filter(|task| task.is_traceable());
        let traceable: rustc_hash::FxHashSet<Span> = traceable.map(|task| task.command.span).collect();
        let command =
            |span| RunnableCommand { range: self.range(span), can_be_explained: traceable.contains(&span) };
        self.command_spans().map(command).collect()
    }

    fn command_spans(self) -> impl Iterator<Item = Span> {
        self.entries().filter_map(
            |(_, item)| if let Item::Command(command) = item? { Some(command.span) } else { None },
        )
    }
}

impl Workspace {
    /// The job for the command at a position, or else on its line.
    pub(crate) fn job(&mut self, path: &Path, position: Position, action: Action) -> Option<Job> {
        let (buffers, unit) = (self.buffers.clone(), self.unit);
        let document = self.document(path)?;
        let commands = document.command_spans().map(|span| (span, document.range(span)));
        let on_line =
            commands.filter(|(_, range)| (range.start.line..=range.end.line).contains(&position.line));
        let (span, range) = on_line.min_by_key(|(_, range)| !(range.start..range.end).contains(&position))?;
        let inputs: Vec<PathBuf> = document.analysis.texts.files.values().cloned().collect();
        let buffers = buffers.iter().filter(|(path, _)| inputs.contains(path));
        Some(Job {
            action,
            root: document.analysis.root.clone(),
            file: path.to_owned(),
            range,
            title: one_line(span, &document.analysis.texts),
            buffers: buffers.map(|(path, text)| (path.clone(), text.to_string())).collect(),
            inputs,
            unit,
        })
    }
}

impl Job {
    /// Messages name the files as seen from `folder`, which must be the working directory.
    pub(crate) fn carry_out(&self, folder: &Path, limits: Limits) -> Outcome {
        let buffers = self.buffers.iter().map(|(path, text)| (path.clone(), text.as_str().into())).collect();
        let mut session = Session::with_journal(buffers, Vec::new());
        let mut outcome = Outcome::default();
        if let Err(failure) = self.attempt(&mut session, folder, limits, &mut outcome) {
            let mut problem = failure.into_diagnostic();
            let first =
                session.diagnostics.iter().find(|it| it.is_error()).and_then(|it| Some((it, it.span?)));
            if let Some((cause, span)) = first.filter(|_| problem.severity == Severity::Consequence) {
                let (file, line) = session.sources.location(span);
                problem.notes.push(format!("the first error is at {file}:{line}: {}", cause.message));
            }
            outcome.failure = Some(full_text(&problem));
        }
        outcome
    }

    fn attempt(
        &self,
        session: &mut Session,
        folder: &Path,
        limits: Limits,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        session.load_file(self.root.strip_prefix(folder).unwrap_or(&self.root))?;
        let mut tasks = session.tasks(&Selection::default());
        let texts = Texts::new(session.sources.clone(), session.take_journal().files, self.unit);
        let is_meant = |task: &Task| {
            texts.files.get(&task.command.span.file) == Some(&self.file)
                && texts.range(task.command.span) == self.range
        };
        let gone = || Diagnostic::error("the command is no longer there: a file has changed", None);
        tasks.truncate(tasks.iter().position(is_meant).ok_or_else(gone)? + 1);
        match self.action {
            Action::Run => run(session, &tasks, limits, outcome),
            Action::Explain => explain(session, &tasks[tasks.len() - 1..], limits, &texts, outcome),
        }
    }
}

/// Keeps the start of what is written to it.
#[derive(Default)]
struct CappedOutput {
    bytes: Vec<u8>,
    is_cut: bool,
}

impl Write for CappedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let kept = bytes.len().min(MOST_OUTPUT - self.bytes.len());
        self.bytes.extend_from_slice(&bytes[..kept]);
        self.is_cut |= kept < bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl CappedOutput {
    fn into_text(self) -> String {
        let note = if self.is_cut { "…\nThe rest is left out. `rwl run` prints it all.\n" } else { "" };
        String::from_utf8_lossy(&self.bytes).into_owned() + note
    }
}

/// Runs the last task. One that goes on from a run, as `continue` and `show path` do, has that run made first, unseen.
fn run(session: &Session, tasks: &[Task], limits: Limits, outcome: &mut Outcome) -> Result<(), Failure> {
    let goes_on = |task: &Task| match task.command.kind {
        CommandKind::Continue { .. } | CommandKind::ShowPath { .. } | CommandKind::ShowSearchGraph => true,
        CommandKind::Show => task.command.body.first().is_some_and(|word| &*word.text == "profile"),
        _ => false,
    };
    let starts_run =
        |task: &Task| !goes_on(task) && !matches!(task.command.kind, CommandKind::Show | CommandKind::Parse);
    let last = tasks.len() - 1;
    let first = tasks.iter().rposition(starts_run).filter(|_| goes_on(&tasks[last])).unwrap_or(last);
    let printed = Arc::new(Mutex::new(CappedOutput::default()));
    let mut runner = Runner::new(Output::new(printed.clone()), limits, Arc::new(|_| {}));
    for task in &tasks[first..] {
        let mut error = None;
        let ended = runner.run(task, &session.sources, &mut |problem| {
            if problem.severity != Severity::Warning {
                error.get_or_insert(problem);
            }
        });
        outcome.output =
            std::mem::take(&mut *printed.lock().unwrap_or_else(PoisonError::into_inner)).into_text();
        let echo = outcome.output.starts_with("=====").then(|| outcome.output.find(" .\n"));
        outcome.echo_length = echo.flatten().map_or(0, |end| end + 3);
        ended?;
        error.map_or(Ok(()), Err)?;
    }
    Ok(())
}

fn explain(
    session: &mut Session,
    task: &[Task],
    limits: Limits,
    texts: &Texts,
    outcome: &mut Outcome,
) -> Result<(), Failure> {
    let mut run = session.trace(task, &RunChoice::default(), limits, &mut |_| {})?;
    // What there is to say of a run that did not end is which statements kept it going.
    if let Some(stopped) = run.stopped.take() {
        return Err(Failure::Stopped(stopped));
    }
    let slice_result = slice_run(&mut run, Query { explain: true, ..Query::default() }, None)?;
    outcome.marks = marks::of_explanation(&run, &slice_result, texts);
    let mut printed = CappedOutput::default();
    let options = ReportOptions { one_screen: true, ..ReportOptions::default() };
    Report::new(&mut run, &slice_result, options).write(Format::Text, &mut printed)?;
    outcome.output = printed.into_text();
    outcome.echo_length = outcome.output.find('\n').unwrap_or_default();
    Ok(())
}
