//! `rwl repl`: Maude's prompt, and questions about the last result.
//!
//! A line that starts with one of our own `commands` is carried out at once. Other lines gather until they are whole, go
//! to the session (`reading`), and their commands run untraced as in `rwl run`. `questions` records the last one again.

mod commands;
mod completion;
mod folders;
mod history;
mod questions;
mod reading;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::args::ReplArgs;
use super::console::{Console, EarlyExit, INTERRUPTED, OwnWords, hint, is_standard_input};
use super::input::{Input, Typed, typed_path};
use super::limits::{LimitArgs, parse_count};
use super::progress::Meter;
use super::watchdog;
use crate::base::{Diagnostic, Severity, TYPED_ENTRY, printable};
use crate::engine::Limits;
use crate::session::{Failure, Files, Runner, Selection, Session, Task};
use crate::syntax::{CommandKind, Entry};
use commands::{COMMANDS, MAUDES_OWN, PromptCommand, Verb};
use completion::Words;
use history::History;
use questions::LastResult;
use reading::{Origin, Reading};

const OWN_WORDS: OwnWords = &[
    ("--positions", "`positions` lists every position"),
    (
        "`rwl run --trace`",
        "after a command, `trace` shows each step, and `why` only the steps that caused a result",
    ),
    ("`rwl step`", "after a command, `step` goes through its steps, forward and back"),
    ("a `reduce`, `rewrite`", "a `reduce`, a rewrite or a search can be"),
];

/// An exit code here ends only the entry. Its message has been printed.
type Done = Result<(), EarlyExit>;

struct Repl<'a> {
    session: Session,
    runner: Runner,
    input: Input,
    console: &'a mut Console,
    flags: &'a LimitArgs,
    interrupt: Arc<AtomicBool>,
    /// Whether the entries come from a person, and not from a script.
    is_interactive: bool,
    /// How many entries have gone to the session.
    entries: usize,
    readings: Vec<Reading>,
    last: Option<LastResult>,
    /// The folders that `popd` goes back to.
    pushed: Vec<PathBuf>,
}

pub(super) fn repl(arguments: &ReplArgs, console: &mut Console) -> Done {
    let ReplArgs { files, limits: flags } = arguments;
    if files.iter().any(|path| is_standard_input(path)) {
        let error = Diagnostic::error(
            "the prompt reads standard input itself, so `-` cannot be one of its files",
            None,
        );
        return Err(console.refuse(error.with_note("leave out the `-`")));
    }
    let mut input = Input::new();
    let is_interactive = input.terminal().is_some();
    let interrupt =
        if is_interactive { watchdog::catch_ctrl_c_with_warning() } else { watchdog::catch_ctrl_c() };
    if is_interactive {
        hint(concat!(
            "rwl ",
            env!("CARGO_PKG_VERSION"),
            ". Type as in Maude; after a result, ask `why`. `help` lists the commands."
        ));
    } else {
        // Ctrl-C ends a script, even one that is waiting for its next line.
        watchdog::start(Limits { interrupt: Some(interrupt.clone()), ..Limits::default() });
    }
    console.own_words = OWN_WORDS;
    let mut repl = Repl {
        session: Session::new(Files::Disk),
        runner: Runner::new(console.out.clone(), Limits::default(), Meter::new().into_watcher()),
        input,
        console,
        flags,
        interrupt,
        is_interactive,
        entries: 0,
        readings: Vec::new(),
        last: None,
        pushed: Vec::new(),
    };
    for path in files {
        repl.read(Origin::File(path.clone()))?;
    }
    let outcome = repl.run_queued();
    repl.conclude(outcome)?;
    repl.converse()
}

impl Repl<'_> {
    /// Takes entries until `quit` or the end of the input.
    fn converse(&mut self) -> Done {
        let (history, mut entry) = (History::open(&mut self.input), Entry::default());
        loop {
            let is_fresh = entry.text().is_empty();
            self.input.complete_with(|| Words::new(&self.session, entry.text()));
            let typed = self
                .input
                .read(if is_fresh { "rwl> " } else { "   > " })
                .map_err(|error| self.console.refuse(error))?;
            if self.is_interactive {
                self.interrupt.store(false, Ordering::Relaxed);
            } else if self.is_interrupted() {
                return Err(EarlyExit::Code(INTERRUPTED));
            }
            let (outcome, has_quit) = match typed {
                Typed::End if is_fresh => return Ok(()),
                Typed::Interrupt if is_fresh => {
                    hint("`quit` or Ctrl-D leaves.");
                    continue;
                }
                Typed::Interrupt => {
                    history.add(&mut self.input, std::mem::take(&mut entry).text());
                    hint("The entry is dropped. The up arrow brings it back.");
                    continue;
                }
                Typed::Line(line) if is_fresh && line.trim().is_empty() => continue,
                Typed::Line(line) => match commands::recognized(&line) {
                    Some((command, argument)) if is_fresh => {
                        history.add(&mut self.input, &line);
                        (self.execute(command, argument), command.verb == Verb::Quit)
                    }
                    // The entry ends there only if this is no word of a term.
                    own if self.session.completes(&mut entry, &line) => {
                        history.add(&mut self.input, entry.text());
                        let has_quit =
                            own.is_some_and(|(command, rest)| command.verb == Verb::Quit && rest.is_empty());
                        (self.enter(std::mem::take(&mut entry).text()), has_quit)
                    }
                    _ => continue,
                },
                // The session says what is missing.
                Typed::End => {
                    history.add(&mut self.input, entry.text());
                    (self.enter(std::mem::take(&mut entry).text()), !self.is_interactive)
                }
            };
            self.conclude(outcome)?;
            if has_quit {
                return Ok(());
            }
        }
    }

    /// A person has seen what went wrong, but a script's exit code must tell. Ctrl-C ends a script.
    fn conclude(&mut self, outcome: Done) -> Done {
        match outcome {
            Err(EarlyExit::Output(_)) => return outcome,
            Err(EarlyExit::Code(INTERRUPTED)) if !self.is_interactive => return outcome,
            Err(EarlyExit::Code(INTERRUPTED)) => self.input.discard(),
            _ => {}
        }
        if self.is_interactive {
            self.console.forget_errors();
        }
        Ok(self.console.out.flush()?)
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Each command has the limits to itself.
    fn limits(&self) -> Limits {
        Limits { interrupt: Some(self.interrupt.clone()), ..self.flags.limits() }
    }

    /// Takes whole modules and commands of Maude's.
    fn enter(&mut self, text: &str) -> Done {
        self.entries += 1;
        self.read(Origin::Typed { name: format!("{TYPED_ENTRY}{}>", self.entries), text: text.to_owned() })?;
        self.run_queued()
    }

    fn run_queued(&mut self) -> Done {
        let tasks = self.session.tasks(&Selection::default());
        self.run(tasks)
    }

    /// After one that is stopped, the rest do not run.
    fn run(&mut self, tasks: Vec<Task>) -> Done {
        // As in Maude, a person sees the line of `=` only between the answers of several commands.
        self.runner.draws_rule = !self.is_interactive || tasks.len() > 1;
        for task in tasks {
            self.runner.set_limits(self.limits());
            let (console, sources, mut is_faulty) = (&mut *self.console, &self.session.sources, false);
            let outcome = self.runner.run(&task, sources, &mut |problem| {
                is_faulty |= problem.severity != Severity::Warning;
                console.report([problem], sources);
            });
            let (solutions, was_stopped) =
                (self.runner.solutions, matches!(outcome, Err(Failure::Stopped(_))));
            match (&task.command.kind, &mut self.last) {
                _ if is_faulty => {}
                (&CommandKind::Continue { limit }, Some(last)) => last.go_on(limit, solutions, was_stopped),
                (kind, last) if task.is_traceable() || matches!(kind, CommandKind::Match { .. }) => {
                    *last = Some(LastResult::new(task, solutions, was_stopped));
                }
                _ => {}
            }
            outcome.map_err(|failure| console.fail(failure, sources))?;
            if self.runner.lacks_sort {
                hint(
                    "This result has a kind but no sort, so something in it went wrong. `explain` says what.",
                );
            }
        }
        Ok(())
    }

    fn execute(&mut self, command: &PromptCommand, argument: &str) -> Done {
        command.check(argument).map_err(|error| self.console.refuse(error))?;
        let folder = PathBuf::from(typed_path(argument));
        let answer = match command.verb {
            Verb::Why | Verb::Explain | Verb::Positions | Verb::Trace | Verb::Step | Verb::View => {
                return self.ask(command, argument);
            }
            Verb::Save => return self.save(argument),
            Verb::Reload => return self.reload(),
            Verb::Solution => match parse_count(argument) {
                Ok(number) => return self.turn_to(number),
                Err(_) => Err(command.misuse(format!("`{argument}` is not a number"))),
            },
            Verb::Pwd => folders::current().map(|folder| format!("{}\n", folder.display())),
            Verb::Ls => folders::listing(argument),
            Verb::Cd if argument.is_empty() => folders::enter(Path::new("~")).map(|()| String::new()),
            Verb::Cd => folders::enter(&folder).map(|()| String::new()),
            Verb::Pushd => folders::current().and_then(|left| {
                folders::enter(&folder)?;
                self.pushed.push(left);
                Ok(String::new())
            }),
            Verb::Popd => match self.pushed.pop() {
                Some(earlier) => folders::enter(&earlier).map(|()| String::new()),
                None => Err(Diagnostic::error("this `popd` has no `pushd` before it", None)),
            },
            Verb::Help if argument.is_empty() => Ok(format!("{MAUDES_OWN}{}", COMMANDS.overview())),
            Verb::Help => match COMMANDS.named(argument) {
                Err(_) if crate::syntax::is_keyword(argument) => Ok(MAUDES_OWN.to_owned()),
                named => named.map(PromptCommand::help),
            },
            Verb::Quit => Ok(String::new()),
        };
        let text = answer.map_err(|error| self.console.refuse(error))?;
        Ok(self.console.out.write_all(printable(&text).as_bytes())?)
    }
}
