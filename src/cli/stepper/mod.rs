//! `rwl step`: reads commands, and walks through a run with them.

mod answers;
mod commands;
mod moves;
mod prompt;

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering;

use self::commands::{Command, Verb};
use self::prompt::{DETAILS, Prompt};
use super::args::StepArgs;
use super::console::{Console, Exit};
use super::saved;
use super::traced::{fail, open_or_record, terminal};
use crate::driver::{Failure, Query, RunChoice, Walk, clipped};
use crate::engine::{Limits, Stop};
use crate::report::{Options, Report};
use crate::slice::Mode;
use crate::syntax::{Diagnostic, printable};
use crate::theory::StatementId;

/// How far a run is followed, unless `--max-rewrites` says otherwise.
const MOST_REWRITES: u64 = 20_000_000;
const TITLE_WIDTH: usize = 200;

/// Why a command did not finish.
enum Trouble {
    Failure(Failure),
    Output(io::Error),
}

impl From<Failure> for Trouble {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl From<Diagnostic> for Trouble {
    fn from(error: Diagnostic) -> Self {
        Self::Failure(error.into())
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

type Done = Result<(), Trouble>;

struct Stepper<'a> {
    walk: Walk,
    console: &'a mut Console,
    mode: Mode,
    /// Each as it was written, with its statements.
    breakpoints: Vec<(String, Vec<StatementId>)>,
}

pub(super) fn step(arguments: &StepArgs, console: &mut Console) -> Result<(), Exit> {
    let StepArgs { input, selection, path, limits: flags, .. } = arguments;
    let limits = flags.interruptible();
    let (interrupt, ceiling) = (limits.interrupt.clone(), limits.max_rewrites.unwrap_or(MOST_REWRITES));
    let choice = RunChoice { budget: Some(Walk::first_budget(ceiling)), ..path.choice(selection) };
    let run = open_or_record(input, selection, choice, limits, console)?;
    let sources = run.sources.clone();
    let walk = Walk::new(run, arguments.start.detail, ceiling)
        .map_err(|failure| fail(failure, &sources, console))?;
    let mut prompt = Prompt::new(walk.run.labels());
    let is_interactive = matches!(prompt, Prompt::Terminal(_));
    let mode = arguments.start.mode.unwrap_or(Mode::Tight);
    let mut stepper = Stepper { walk, console, mode, breakpoints: Vec::new() };
    let (mut outcome, mut last_move) = (stepper.greet(is_interactive), String::new());
    loop {
        stepper.conclude(outcome, is_interactive)?;
        let Some(mut line) = prompt.read(stepper.walk.at)? else { return Ok(()) };
        if is_interactive && line.trim().is_empty() {
            line.clone_from(&last_move);
        }
        let line = line.trim();
        outcome = Ok(());
        if line.is_empty() || ["#", "---", "***"].iter().any(|mark| line.starts_with(mark)) {
            continue;
        }
        if !is_interactive {
            writeln!(stepper.console.out, "{}> {}", stepper.walk.at, printable(line))?;
        }
        // Each command has the limits to itself.
        if is_interactive {
            interrupt.iter().for_each(|flag| flag.store(false, Ordering::Relaxed));
        }
        stepper.walk.run.engine.limits = Limits { interrupt: interrupt.clone(), ..flags.limits() };
        stepper.walk.allow_a_question();
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let command = commands::named(word);
        last_move = match command.as_ref().map(|command| command.verb) {
            Ok(Verb::Quit) => return Ok(()),
            Ok(Verb::Next | Verb::Back | Verb::Continue) => line.to_owned(),
            _ => String::new(),
        };
        outcome =
            command.map_err(Trouble::from).and_then(|command| stepper.execute(command, argument.trim()));
    }
}

/// Names the stepper's commands where an error's advice names flags.
fn in_own_words(mut error: Diagnostic) -> Diagnostic {
    let commands = [
        ("--positions", "`positions` lists every position"),
        ("--at", "`find` lists the states in which it matches"),
    ];
    for note in &mut error.notes {
        if let Some((_, advice)) = commands.iter().find(|(flag, _)| note.starts_with(flag)) {
            *note = (*advice).to_owned();
        }
    }
    error
}

impl Stepper<'_> {
    fn greet(&mut self, is_interactive: bool) -> Done {
        self.say(clipped(&self.walk.run.title(), TITLE_WIDTH))?;
        if is_interactive {
            self.say("`help` lists the commands, and Tab completes them.")?;
        }
        self.arrive(0)
    }

    /// Reports what went wrong in a command. A person has seen that, but a script's exit code must tell.
    fn conclude(&mut self, outcome: Done, is_interactive: bool) -> Result<(), Exit> {
        let (console, sources) = (&mut *self.console, &self.walk.run.sources);
        match outcome {
            Ok(()) => {}
            Err(Trouble::Output(error)) => return Err(error.into()),
            Err(Trouble::Failure(Failure::Stopped(stopped)))
                if stopped.stop == Stop::Interrupted && !is_interactive =>
            {
                return Err(console.stopped(stopped, sources));
            }
            Err(Trouble::Failure(Failure::Stopped(stopped))) => console.report([stopped.diagnostic], sources),
            Err(Trouble::Failure(Failure::Faulty(error))) => console.report([in_own_words(error)], sources),
        }
        if is_interactive {
            console.forget_errors();
        }
        Ok(console.out.flush()?)
    }

    fn execute(&mut self, command: &Command, argument: &str) -> Done {
        command.check(argument)?;
        let number = || {
            let number = argument.parse::<usize>();
            number
                .map_err(|_| command.misuse(format!("`{}` is not a number", clipped(argument, TITLE_WIDTH))))
        };
        let count = || if argument.is_empty() { Ok(1) } else { number() };
        let unknown = || command.misuse(format!("there is no {} `{argument}`", command.name()));
        match command.verb {
            Verb::Next => self.next(count()?),
            Verb::Back => self.back(count()?),
            Verb::Goto if argument == "end" => self.next(usize::MAX),
            Verb::Goto => self.go_to(number()?),
            Verb::Into => self.look_into(command, argument),
            Verb::Break => self.set_breakpoint(argument),
            Verb::Delete => self.delete_breakpoint(argument),
            Verb::Continue => self.resume(),
            Verb::Choices => self.choices(argument),
            Verb::Apply => self.apply(number()?),
            Verb::Show => self.show(argument),
            Verb::Positions => self.positions(),
            Verb::Labels => self.labels(),
            Verb::Find => self.find(argument),
            Verb::Origin => self.origin(argument),
            Verb::Why => self.why(argument),
            Verb::WhyNot => self.why_not(argument),
            Verb::Detail if argument.is_empty() => {
                self.say(format!("The detail is {}.", self.walk.detail.name()))
            }
            Verb::Detail => {
                let detail = DETAILS.into_iter().find(|detail| detail.name() == argument);
                self.walk.set_detail(detail.ok_or_else(unknown)?)?;
                self.arrive(self.walk.at)
            }
            Verb::Mode => {
                let mode = Mode::ALL.into_iter().find(|mode| mode.name() == argument);
                self.mode = mode.or(argument.is_empty().then_some(self.mode)).ok_or_else(unknown)?;
                self.say(format!("The mode is {}.", self.mode.name()))
            }
            Verb::Save => self.save(argument),
            Verb::Help if argument.is_empty() => self.say(commands::overview().trim_end()),
            Verb::Help => self.say(commands::named(argument)?.help().trim_end()),
            Verb::Quit => Ok(()),
        }
    }

    fn save(&mut self, argument: &str) -> Done {
        // Completion puts a backslash before each blank.
        let name = argument.trim_matches('"').replace("\\ ", " ");
        let home = name.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
        let path = home.as_deref().unwrap_or(Path::new(&name));
        self.walk.run.save(path)?;
        let line = saved::confirmation(&mut self.walk.run, path);
        self.say(line)
    }

    fn say(&mut self, text: impl AsRef<str>) -> Done {
        Ok(writeln!(self.console.out, "{}", printable(text.as_ref()))?)
    }

    /// Writes a part of the report for a query about the current state.
    fn report<T>(
        &mut self,
        query: Query,
        write: impl FnOnce(&mut Report, &mut dyn Write) -> io::Result<T>,
    ) -> Result<T, Trouble> {
        let Walk { run, detail, at, .. } = &mut self.walk;
        let inquiry = run.inquire(Query { at: Some(*at), mode: self.mode, ..query }, Some(*detail))?;
        let options = Options { terminal: terminal(), ..Options::default() };
        Ok(write(&mut Report::new(run, &inquiry, options), &mut self.console.out)?)
    }
}
