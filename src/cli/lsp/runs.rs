//! Runs and explains commands when the editor asks, and keeps their marks until an edit outdates them.
//!
//! Each run is a process of its own: `rwl lsp --job`, with the server's flags. It reads a [`Job`] on one line, and
//! writes its [`Outcome`] on one. The end of its input interrupts it, so it is cancelled by closing that, and it cannot
//! outlive the server. The watchdog holds it to its limits wherever the engine does not, as in slicing.

use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, Stdio};
use std::sync::atomic::Ordering;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};
use std::{env, thread};

use lsp_server::{ErrorCode, RequestId};
use lsp_types::{ExecuteCommandParams, MessageType, Uri};
use serde_json::{Value, json};

use super::{Event, Refusal, Server, Stage, convert, parameters};
use crate::base::clipped;
use crate::cli::console::EarlyExit;
use crate::cli::limits::LimitArgs;
use crate::cli::watchdog;
use crate::editor::{Action, Job, Location, Origin, Outcome, Position, Problem, ProblemKind, Range};

pub(super) const RUN: &str = "rwl.run";
pub(super) const EXPLAIN: &str = "rwl.explain";
pub(super) const CANCEL: &str = "rwl.cancel";
pub(super) const CLEAR: &str = "rwl.clear";
pub(super) const COMMANDS: [&str; 4] = [RUN, EXPLAIN, CANCEL, CLEAR];

/// Unless `--timeout` says otherwise. A run that is forgotten behind a closed tab must not go on for ever.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
const MOST_AT_ONCE: usize = 4;
/// How much of an answer the mark on its command holds. A longer one is put in a file too.
const MOST_MARK_LINES: usize = 70;
const MOST_MARK_BYTES: usize = 10_000;

pub(super) struct Run {
    number: u64,
    request: RequestId,
    job: Job,
    /// Closed to cancel it.
    input: Option<ChildStdin>,
    /// Whether it was the request itself that was cancelled, which the protocol answers with an error.
    is_withdrawn: bool,
    /// Whether a file has changed since it began, so that its marks would be in the wrong places.
    is_outdated: bool,
}

impl Run {
    /// By which the editor knows its progress.
    pub(super) fn token(&self) -> String {
        format!("rwl/run/{}", self.number)
    }
}

pub(super) struct Runs {
    /// Asked for at the start: once the binary has been replaced, the system no longer gives its path.
    program: io::Result<PathBuf>,
    events: Sender<Event>,
    started: u64,
    running: Vec<Run>,
    /// The finished jobs whose marks are shown. At most one is an explanation.
    marked: Vec<(Job, Vec<Problem>)>,
}

fn is_at(job: &Job, path: &Path, command: Range) -> bool {
    job.file == path && job.range.start == command.start
}

impl Runs {
    pub(super) fn new(events: Sender<Event>) -> Self {
        Self { program: env::current_exe(), events, started: 0, running: Vec::new(), marked: Vec::new() }
    }

    pub(super) fn is_running(&self, path: &Path, command: Range) -> bool {
        self.running.iter().any(|run| run.input.is_some() && is_at(&run.job, path, command))
    }

    pub(super) fn has_marks(&self, path: &Path, command: Range) -> bool {
        self.marked.iter().any(|(job, _)| is_at(job, path, command))
    }

    fn marks(&self) -> impl Iterator<Item = (&PathBuf, &Problem)> {
        self.marked.iter().flat_map(|(_, marks)| marks).filter_map(|mark| match &mark.location.origin {
            Origin::File(path) => Some((path, mark)),
            Origin::BuiltIn(_) => None,
        })
    }

    pub(super) fn marked_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.marks().map(|(path, _)| path)
    }

    pub(super) fn marks_in(&self, path: &Path) -> impl Iterator<Item = &Problem> {
        self.marks().filter(move |(file, _)| *file == path).map(|(_, mark)| mark)
    }

    /// For when a file has changed.
    pub(super) fn outdate(&mut self, path: &Path) {
        let reads_it = |job: &Job| job.inputs.iter().any(|input| input == path);
        self.marked.retain(|(job, _)| !reads_it(job));
        self.running.iter_mut().for_each(|run| run.is_outdated |= reads_it(&run.job));
    }

    /// For when a file has been closed.
    pub(super) fn forget_commands_in(&mut self, path: &Path) {
        self.marked.retain(|(job, _)| job.file != path);
        for run in self.running.iter_mut().filter(|run| run.job.file == path) {
            (run.input, run.is_outdated) = (None, true);
        }
    }

    fn start(&mut self, request: RequestId, job: Job) -> io::Result<&Run> {
        let mut command = Command::new(self.program.as_ref().map_err(io::Error::kind)?);
        command.args(env::args_os().skip(1)).arg("--job").env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE");
        if let Some(folder) = job.root.parent().filter(|folder| folder.is_dir()) {
            command.current_dir(folder);
        }
        let line = serde_json::to_string(&job)? + "\n";
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let mut input = child.stdin.take();
        // If this fails, the process has ended, and its standard error says why.
        drop(input.as_mut().map(|input| input.write_all(line.as_bytes())));
        self.started += 1;
        let (number, events) = (self.started, self.events.clone());
        thread::Builder::new().spawn(move || {
            drop(events.send(Event::RunEnded(number, outcome_of(child.wait_with_output()))))
        })?;
        Ok(self.running.push_mut(Run {
            number,
            request,
            job,
            input,
            is_withdrawn: false,
            is_outdated: false,
        }))
    }
}

fn outcome_of(ended: io::Result<std::process::Output>) -> Outcome {
    let failed = |why: String| Outcome { failure: Some(why), ..Outcome::default() };
    let ended = match ended {
        Ok(ended) => ended,
        Err(error) => return failed(format!("the run was lost: {error}")),
    };
    let last_line = ended.stdout.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    serde_json::from_slice(last_line).unwrap_or_else(|_| {
        match String::from_utf8_lossy(&ended.stderr).trim() {
            "" => failed(format!("the run ended with {}", ended.status)),
            message => failed(message.trim_start_matches("error: ").to_owned()),
        }
    })
}

/// The whole work of `rwl lsp --job`.
pub(super) fn carry_out_job(limits: &LimitArgs) -> Result<(), EarlyExit> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let job: Job = serde_json::from_str(&line).map_err(io::Error::from)?;
    let mut limits = limits.limits();
    limits.deadline.get_or_insert_with(|| Instant::now() + DEFAULT_TIMEOUT);
    let interrupt = limits.interrupt.insert(Default::default()).clone();
    watchdog::start(limits.clone());
    thread::Builder::new().spawn(move || {
        drop(io::copy(&mut io::stdin(), &mut io::sink()));
        interrupt.store(true, Ordering::Relaxed);
    })?;
    let outcome = job.carry_out(&env::current_dir()?, limits);
    watchdog::stand_down();
    let mut out = io::stdout().lock();
    Ok(write!(out, "\n{}", json!(outcome)).and_then(|()| out.flush())?)
}

impl Server {
    /// Each command takes a document and a position in one of its commands. Without them, cancelling and clearing are
    /// for all. A run gives nothing now: its response is sent when it ends.
    pub(super) fn execute(
        &mut self,
        id: RequestId,
        params: ExecuteCommandParams,
    ) -> Result<Option<Value>, Refusal> {
        let place: Option<(PathBuf, Position)> = match params.arguments.is_empty() {
            true => None,
            false => {
                let (uri, position): (Uri, _) = parameters(params.arguments.into())?;
                Some((self.path(&uri), convert::own_position(position)))
            }
        };
        let is_meant = |job: &Job| {
            let lines = job.range.start.line..=job.range.end.line;
            place.as_ref().is_none_or(|(path, position)| job.file == *path && lines.contains(&position.line))
        };
        match (params.command.as_str(), &place) {
            (RUN, Some((path, position))) => return self.start_run(id, path, *position, Action::Run),
            (EXPLAIN, Some((path, position))) => return self.start_run(id, path, *position, Action::Explain),
            (CANCEL, _) => self.cancel_runs(|run| is_meant(&run.job)),
            (CLEAR, _) => {
                self.runs.marked.retain(|(job, _)| !is_meant(job));
                self.show_marks();
            }
            (RUN | EXPLAIN, None) => {
                return Err((
                    ErrorCode::InvalidParams,
                    "the arguments are a document and a position".to_owned(),
                ));
            }
            (other, _) => return Err((ErrorCode::InvalidParams, format!("rwl has no command `{other}`"))),
        }
        Ok(Some(Value::Null))
    }

    fn start_run(
        &mut self,
        id: RequestId,
        path: &Path,
        position: Position,
        action: Action,
    ) -> Result<Option<Value>, Refusal> {
        let failed = |why: String| (ErrorCode::RequestFailed, why);
        let job = self.workspace.job(path, position, action);
        let job = job.ok_or_else(|| {
            failed("there is no complete command here, such as `reduce 1 + 1 .`".to_owned())
        })?;
        for run in self.runs.running.iter_mut().filter(|run| is_at(&run.job, path, job.range)) {
            (run.input, run.is_outdated) = (None, true);
        }
        if self.runs.running.iter().filter(|run| run.input.is_some()).count() >= MOST_AT_ONCE {
            return Err(failed(format!(
                "{MOST_AT_ONCE} commands are running already; cancel one, or wait for it"
            )));
        }
        let run =
            self.runs.start(id, job).map_err(|error| failed(format!("cannot start the run: {error}")))?;
        if self.client.can("window/workDoneProgress") {
            let title = if action == Action::Run { "Running" } else { "Explaining" };
            let begin =
                json!({ "kind": "begin", "title": title, "message": run.job.title, "cancellable": true });
            self.client.ask("window/workDoneProgress/create", json!({ "token": run.token() }));
            self.client.notify("$/progress", json!({ "token": run.token(), "value": begin }));
        }
        self.refresh_lenses();
        Ok(None)
    }

    pub(super) fn cancel_runs(&mut self, is_meant: impl Fn(&Run) -> bool) {
        self.runs.running.iter_mut().filter(|run| is_meant(run)).for_each(|run| run.input = None);
    }

    pub(super) fn cancel_request(&mut self, id: &RequestId) {
        if let Some(run) = self.runs.running.iter_mut().find(|run| run.request == *id) {
            (run.input, run.is_withdrawn) = (None, true);
        }
    }

    pub(super) fn finish_run(&mut self, number: u64, mut outcome: Outcome) {
        let Some(at) = self.runs.running.iter().position(|run| run.number == number) else { return };
        let run = self.runs.running.remove(at);
        if self.client.can("window/workDoneProgress") {
            self.client.notify("$/progress", json!({ "token": run.token(), "value": { "kind": "end" } }));
        }
        if run.is_withdrawn || self.stage == Stage::ShutDown {
            self.refresh_lenses();
            return self
                .client
                .respond(run.request, Err((ErrorCode::RequestCanceled, "cancelled".to_owned())));
        }
        let mark = self.mark_for_command(&run, &outcome);
        if !self.client.shows_output() {
            let level = if outcome.failure.is_some() { MessageType::WARNING } else { MessageType::INFO };
            self.client.show(level, &outcome.headline());
        }
        if !run.is_outdated {
            let job = run.job;
            let is_replaced = |other: &Job| {
                is_at(other, &job.file, job.range)
                    || (other.action, job.action) == (Action::Explain, Action::Explain)
            };
            self.runs.marked.retain(|(other, _)| !is_replaced(other));
            outcome.marks.push(mark);
            self.runs.marked.push((job, outcome.marks));
        }
        self.show_marks();
        self.client.respond(run.request, Ok(json!({ "output": outcome.output, "failure": outcome.failure })));
    }

    fn mark_for_command(&mut self, run: &Run, outcome: &Outcome) -> Problem {
        let kind = if outcome.failure.is_some() { ProblemKind::Failure } else { ProblemKind::Result };
        let location = Location { origin: Origin::File(run.job.file.clone()), range: run.job.range };
        let mut mark = Problem::new(location, kind, outcome.answer());
        let cut = mark.message.match_indices('\n').nth(MOST_MARK_LINES).map_or(usize::MAX, |(at, _)| at);
        let cut = mark.message.floor_char_boundary(cut.min(MOST_MARK_BYTES));
        if cut < mark.message.len() {
            let file = self.client.scratch_file(&format!("run-{}.txt", run.number), &mark.message);
            mark.message.replace_range(cut.., "\n…");
            mark.message.extend(outcome.failure.iter().map(|failure| format!("\n{}", clipped(failure, 200))));
            if let Some(file) = file {
                mark.message += &format!("\nAll of it is in {}", file.display());
                mark.related.push((
                    Location { origin: Origin::File(file), range: Range::default() },
                    "all of it".to_owned(),
                ));
            }
        }
        mark
    }

    fn show_marks(&mut self) {
        self.note_change(None);
        self.publish_all();
        self.refresh_lenses();
    }

    fn refresh_lenses(&mut self) {
        if self.client.can("workspace/codeLens/refreshSupport") {
            self.client.ask("workspace/codeLens/refresh", Value::Null);
        }
    }
}
