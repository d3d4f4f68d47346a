//! The command line: arguments, the terminal and exit codes. No other folder prints or exits.

mod args;
mod command_table;
mod console;
mod diagnostics;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod input;
mod limits;
mod lsp;
mod memory;
mod never;
mod progress;
mod repl;
mod report;
mod run;
mod saved;
mod server;
mod stepper;
mod trace_args;
mod traced;
mod view;
mod watchdog;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::{Arguments, Subcommand};
use console::{Console, EarlyExit};

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse_from(args::with_subcommand(std::env::args_os().collect()));
    let mut console = Console::new();
    let outcome = match &arguments.subcommand {
        Subcommand::Run(arguments) if arguments.traces() => traced::run(arguments, &mut console),
        Subcommand::Run(arguments) => run::run(arguments, &mut console),
        Subcommand::Repl(arguments) => repl::repl(arguments, &mut console),
        Subcommand::View(arguments) => view::view(arguments, &mut console),
        Subcommand::Slice(arguments) => saved::slice(arguments, &mut console),
        Subcommand::Step(arguments) => stepper::step(arguments, &mut console),
        Subcommand::Bench(arguments) => saved::bench(arguments, &mut console),
        Subcommand::Check(arguments) => run::check(arguments, &mut console),
        Subcommand::Lsp(arguments) => lsp::lsp(arguments),
        Subcommand::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "rwl", &mut script);
            console.out.write_all(&script).map_err(EarlyExit::from)
        }
    };
    console.finish(outcome)
}
