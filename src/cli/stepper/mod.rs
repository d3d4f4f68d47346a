//! `rwl step`: reads commands, and walks through a run with them.

mod answers;
mod commands;
mod completion;
mod moves;

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering;

use super::args::StepArgs;
use super::console::{Console, EarlyExit, OwnWords, terminal};
use super::input::{Input, Typed, typed_path};
use super::limits::{LimitArgs, parse_count};
use super::never::Watching;
use super::saved;
use super::trace_args::{PrecisionArgs, ShowArgs};
use super::traced::{RecordedFor, open_or_record};
use crate::base::{clipped, printable};
use crate::engine::{Limits, Stop};
use crate::explain::{Query, StepperPlace, labels, slice_run};
use crate::report::{Report, ReportOptions, Show};
use crate::run::TracedRun;
use crate::session::Failure;
use crate::slice::Mode;
use crate::theory::StatementId;
use crate::trace::{Detail, StepNumber};
use commands::{COMMANDS, StepperCommand, Verb};
use completion::Words;

/// How far a run is followed, unless `--max-rewrites` says otherwise.
const MOST_REWRITES: u64 = 20_000_000;
const TITLE_WIDTH: usize = 200;

const OWN_WORDS: OwnWords = &[
    ("--positions", "`positions` lists every position"),
    ("--at", "`find` lists the states in which it matches"),
];

type Done = Result<(), Failure>;

struct Stepper<'a> {
    walk: StepperPlace,
    console: &'a mut Console,
    /// Until one of these is chosen, `why` fits on one screen.
    mode: Option<Mode>,
    show: Option<Show>,
    /// Whether the commands come from a person, and not from a script.
    is_interactive: bool,
    /// Each as it was written, with its statements.
    breakpoints: Vec<(String, Vec<StatementId>)>,
}

pub(super) fn step(arguments: &StepArgs, console: &mut Console) -> Result<(), EarlyExit> {
    let StepArgs { source, precision, layout, limits: flags } = arguments;
    let purpose = RecordedFor::Stepping { budget: first_budget(flags) };
    let run = open_or_record(source, (purpose, Watching::default()), flags.interruptible(), console)?;
    step_through(run, (precision, layout), flags, &mut Input::new(), console)
}

fn ceiling(flags: &LimitArgs) -> u64 {
    flags.limits().max_rewrites.unwrap_or(MOST_REWRITES)
}

/// The rewrites with which to record a run for [`step_through`].
pub(super) fn first_budget(flags: &LimitArgs) -> u64 {
    StepperPlace::first_budget(ceiling(flags))
}

/// Takes commands from standard input until `quit` or its end.
pub(super) fn step_through(
    run: TracedRun,
    (precision, layout): (&PrecisionArgs, &ShowArgs),
    flags: &LimitArgs,
    input: &mut Input,
    console: &mut Console,
) -> Result<(), EarlyExit> {
    let sources = run.sources.clone();
    let walk = StepperPlace::new(run, precision.detail, ceiling(flags))
        .map_err(|failure| console.fail(failure, &sources))?;
    input.complete_with(|| Words::new(labels(&walk.run)));
    let (mode, is_interactive) = (precision.mode, input.terminal().is_some());
    let earlier = std::mem::replace(&mut console.own_words, OWN_WORDS);
    let outcome = Stepper { walk, console, mode, show: layout.show, is_interactive, breakpoints: Vec::new() }
        .converse(input, flags);
    console.own_words = earlier;
    outcome
}

impl Stepper<'_> {
    /// Takes commands until `quit` or the end of the input.
    fn converse(&mut self, input: &mut Input, flags: &LimitArgs) -> Result<(), EarlyExit> {
        let greeting = self.greet();
        self.conclude(greeting)?;
        let mut last_move = String::new();
        loop {
            let typed = match input.read(&format!("{}> ", self.walk.at)) {
                Ok(Typed::Line(line)) => line,
                Ok(Typed::Interrupt) => continue,
                Ok(Typed::End) => break,
                Err(error) => return Err(self.console.refuse(error)),
            };
            input.remember(&typed);
            let repeats = self.is_interactive && typed.trim().is_empty();
            let line = if repeats { std::mem::take(&mut last_move) } else { typed.trim().to_owned() };
            if line.is_empty() || ["#", "---", "***"].iter().any(|mark| line.starts_with(mark)) {
                continue;
            }
            if !self.is_interactive {
                writeln!(self.console.out, "{}> {}", self.walk.at, printable(&line))?;
            }
            let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
            let command = COMMANDS.named(word);
            last_move = match command.as_ref().map(|command| command.verb) {
                Ok(Verb::Quit) => break,
                Ok(Verb::Next | Verb::Back | Verb::Continue) => line.clone(),
                _ => String::new(),
            };
            self.renew_limits(flags);
            let outcome =
                command.map_err(Failure::from).and_then(|command| self.execute(command, argument.trim()));
            self.conclude(outcome)?;
        }
        Ok(())
    }

    /// Each command has the limits to itself. Ctrl-C ends a script, but for a person only the command.
    fn renew_limits(&mut self, flags: &LimitArgs) {
        let limits = &mut self.walk.run.engine.limits;
        *limits = Limits { interrupt: limits.interrupt.take(), ..flags.limits() };
        if let Some(flag) = limits.interrupt.as_ref().filter(|_| self.is_interactive) {
            flag.store(false, Ordering::Relaxed);
        }
        self.walk.allow_a_question();
    }

    fn greet(&mut self) -> Done {
        self.say(clipped(&self.walk.run.title(), TITLE_WIDTH))?;
        if self.is_interactive {
            self.say("`help` lists the commands, and Tab completes them.")?;
        }
        self.arrive(StepNumber::ZERO)
    }

    /// Reports what went wrong in a command. A person has seen that, but a script's exit code must tell.
    fn conclude(&mut self, outcome: Done) -> Result<(), EarlyExit> {
        let (console, sources) = (&mut *self.console, &self.walk.run.sources);
        match outcome {
            Ok(()) => {}
            Err(Failure::Output(error)) => return Err(error.into()),
            Err(Failure::Stopped(stopped))
                if stopped.stop == Some(Stop::Interrupted) && !self.is_interactive =>
            {
                return Err(console.stopped(stopped, sources));
            }
            Err(failure) => console.report([failure.into_diagnostic()], sources),
        }
        if self.is_interactive {
            console.forget_errors();
        }
        Ok(console.out.flush()?)
    }

    fn execute(&mut self, command: &StepperCommand, argument: &str) -> Done {
        command.check(argument)?;
        let number = || {
            let number = parse_count::<usize>(argument);
            number
                .map_err(|_| command.misuse(format!("`{}` is not a number", clipped(argument, TITLE_WIDTH))))
        };
        let count = || if argument.is_empty() { Ok(1) } else { number() };
        let unknown = || command.misuse(format!("there is no {} `{argument}`", command.name()));
        match command.verb {
            Verb::Next => self.next(count()?),
            Verb::Back => self.back(count()?),
            Verb::Goto if argument == "end" => self.next(usize::MAX),
            Verb::Goto => self.go_to(StepNumber::new(number()?)),
            Verb::Into => self.look_into(command, argument),
            Verb::Break => self.set_breakpoint(argument),
            Verb::Delete => self.delete_breakpoint(argument),
            Verb::Continue => self.resume(),
            Verb::Choices => self.choices(argument),
            Verb::Apply => self.apply(number()?),
            Verb::Show => match Show::ALL.into_iter().find(|show| show.name() == argument) {
                Some(show) => {
                    self.show = Some(show);
                    self.say(format!("Moves and `why` show {argument}."))
                }
                None => self.show(argument),
            },
            Verb::Positions => self.positions(),
            Verb::Labels => self.labels(),
            Verb::Find => self.find(argument),
            Verb::Origin => self.origin(argument),
            Verb::Why => self.why(argument),
            Verb::WhyNot if argument.is_empty() => self.why_nothing_happens(),
            Verb::WhyNot => self.why_not(argument),
            Verb::Never => self.never(argument),
            Verb::Detail if argument.is_empty() => {
                self.say(format!("The detail is {}.", self.walk.detail.name()))
            }
            Verb::Detail => {
                let detail = Detail::ALL.into_iter().find(|detail| detail.name() == argument);
                self.walk.set_detail(detail.ok_or_else(unknown)?)?;
                self.arrive(self.walk.at)
            }
            Verb::Mode => {
                if !argument.is_empty() {
                    self.mode = Some(Mode::named(argument).ok_or_else(unknown)?);
                }
                self.say(format!("The mode is {}.", self.mode.unwrap_or_default().name()))
            }
            Verb::Save => self.save(argument),
            Verb::Help if argument.is_empty() => self.say(COMMANDS.overview().trim_end()),
            Verb::Help => self.say(COMMANDS.named(argument)?.help().trim_end()),
            Verb::Quit => Ok(()),
        }
    }

    fn save(&mut self, argument: &str) -> Done {
        let confirmation = saved::save(&mut self.walk.run, Path::new(&typed_path(argument)))?;
        self.say(confirmation)
    }

    fn say(&mut self, text: impl AsRef<str>) -> Done {
        Ok(writeln!(self.console.out, "{}", printable(text.as_ref()))?)
    }

    /// Writes a part of the report for a query about the current state.
    fn report<T>(
        &mut self,
        query: Query,
        write: impl FnOnce(&mut Report, &mut dyn Write) -> io::Result<T>,
    ) -> Result<T, Failure> {
        let StepperPlace { run, detail, at, .. } = &mut self.walk;
        let slice_result = slice_run(
            run,
            Query { at: Some(at.get()), mode: self.mode.unwrap_or_default(), ..query },
            Some(*detail),
        )?;
        let options = self.report_options();
        Ok(write(&mut Report::new(&mut self.walk.run, &slice_result, options), &mut self.console.out)?)
    }

    fn report_options(&self) -> ReportOptions {
        ReportOptions {
            screen: terminal(),
            show: self.show,
            one_screen: self.mode.is_none(),
            ..ReportOptions::default()
        }
    }
}
