//! The subcommands and their flags.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, Parser, ValueHint};

use super::limits::LimitArgs;
use super::lsp::LspArgs;
use super::trace_args::{CriterionArgs, PathArgs, PrecisionArgs, ReportArgs, SelectionArgs, ShowArgs};

const EXAMPLES: &str = "\
Examples:
  rwl run spec.maude                           Run the commands in a file; `run` may be left out
  rwl repl spec.maude                          Load it, type commands at a prompt, and ask why
  rwl run spec.maude -e 'red fib(20) .'        Run one of your own instead
  rwl run spec.maude --slice 1.1.2             Show what caused one symbol of the result
  rwl run spec.maude --observe 'acct(bob, ?)'  The same, for whatever a pattern matches
  rwl run spec.maude --record run.rwlt         Save the trace, to slice, step through or view later
  rwl check spec.maude                         Report every problem, and run nothing

Exit codes:
  0 done, 1 faulty input or a failed check, 2 wrong usage, 3 a limit was reached, 130 interrupted";

const RUN_EXAMPLES: &str = "\
Examples:
  rwl run base.maude tests.maude
  rwl run spec.maude --term 'start(3)' --steps 10
  rwl run spec.maude -e 'search start(3) =>! S:State .' --max-states 100000
  rwl run spec.maude --command 2 --explain --verify";

/// Runs Maude specifications, records every step, and slices the record down to what caused a result.
#[derive(Debug, Parser)]
#[command(name = "rwl", version, after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) subcommand: Subcommand,
}

/// Puts `run` before arguments that start with a file or with one of its flags. Any other word is left to be told
/// which subcommand it resembles.
pub(super) fn with_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(first) = arguments.get(1) else { return arguments };
    let is_for_run = match first.to_str() {
        Some("-h" | "--help" | "-V" | "--version" | "help") => false,
        Some(word) if word.starts_with('-') || word.contains(['.', '/', '\\']) => true,
        _ => {
            let exists = |extension| Path::new(first).with_extension(extension).is_file();
            ["", "maude", "rwl"].into_iter().any(exists)
                && Arguments::command().find_subcommand(first).is_none()
        }
    };
    if is_for_run {
        arguments.insert(1, "run".into());
    }
    arguments
}

#[derive(Debug, clap::Subcommand)]
pub(super) enum Subcommand {
    /// Load files and run their commands, or trace and slice one of them
    #[command(after_help = RUN_EXAMPLES)]
    Run(Box<RunArgs>),
    /// Type modules and commands as at Maude's prompt, and ask why a result came out as it did
    #[command(
        after_help = "Examples:\n  rwl repl spec.maude\n  printf 'rew start(3) .\\nwhy 1.2\\n' | rwl repl spec.maude"
    )]
    Repl(ReplArgs),
    /// Load files and report every problem, without running a command
    #[command(after_help = "Example:\n  rwl check base.maude tests.maude")]
    Check(FileArgs),
    /// Slice a trace that `run --record` saved
    #[command(
        after_help = "Examples:\n  rwl slice run.rwlt 1.1.2\n  rwl slice run.rwlt --observe 'acct(bob, ?)' --verify"
    )]
    Slice(Box<SliceArgs>),
    /// Step through a run or a saved trace, steer it, and ask why
    #[command(
        after_help = "Examples:\n  rwl step spec.maude\n  printf 'next 3\\nwhy-not withdraw\\n' | rwl step run.rwlt"
    )]
    Step(Box<StepArgs>),
    /// Run saved traces again, check that the engine takes the same steps, and time it
    #[command(after_help = "Example:\n  rwl bench traces/*.rwlt")]
    Bench(BenchArgs),
    /// Explore a run in the browser, and click a value to see where it came from
    #[command(
        after_help = "Examples:\n  rwl view spec.maude\n  rwl view spec.maude --from path.txt --explain"
    )]
    View(Box<ViewArgs>),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(
        after_help = "The limits hold for each run that the editor asks for. Without --timeout, a run has one minute."
    )]
    Lsp(LspArgs),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  rwl completions bash > ~/.local/share/bash-completion/completions/rwl"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, Args)]
pub(super) struct FileArgs {
    /// Maude files, loaded in order; `-` is standard input. `step` and `view` also take one trace file
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    pub(super) files: Vec<PathBuf>,
}

// The files, and the flags that pick a run in them.
#[derive(Debug, Args)]
pub(super) struct SourceArgs {
    #[command(flatten)]
    pub(super) input: FileArgs,
    #[command(flatten)]
    pub(super) selection: SelectionArgs,
    #[command(flatten)]
    pub(super) path: PathArgs,
}

#[derive(Debug, Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    pub(super) source: SourceArgs,
    #[command(flatten)]
    pub(super) criterion: CriterionArgs,
    #[command(flatten)]
    pub(super) report: ReportArgs,
    /// Save the trace, with its sources, for `rwl slice`, `step`, `view` and `bench`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Report")]
    pub(super) record: Option<PathBuf>,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

impl RunArgs {
    /// Whether any flag asks for one run to be traced.
    pub(super) fn traces(&self) -> bool {
        self.source.path != PathArgs::default() || self.record.is_some() || self.wants_report()
    }

    pub(super) fn wants_report(&self) -> bool {
        self.criterion != CriterionArgs::default() || self.report != ReportArgs::default()
    }
}

#[derive(Debug, Args)]
pub(super) struct ReplArgs {
    /// Maude files to load first, in order; their commands run
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(super) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct SliceArgs {
    /// A trace file; `-` is standard input
    #[arg(value_name = "TRACE", value_hint = ValueHint::FilePath)]
    pub(super) file: PathBuf,
    /// Positions to observe, as for --slice
    #[arg(value_name = "POS", value_delimiter = ',', group = "criterion")]
    pub(super) bare_positions: Vec<String>,
    #[command(flatten)]
    pub(super) criterion: CriterionArgs,
    #[command(flatten)]
    pub(super) report: ReportArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct StepArgs {
    #[command(flatten)]
    pub(super) precision: PrecisionArgs,
    #[command(flatten)]
    pub(super) layout: ShowArgs,
    #[command(flatten)]
    pub(super) source: SourceArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct BenchArgs {
    /// Trace files
    #[arg(value_name = "TRACE", required = true, value_hint = ValueHint::FilePath)]
    pub(super) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct ViewArgs {
    /// The port to listen on, on loopback; 0 picks a free one
    #[arg(long, default_value_t = 0)]
    pub(super) port: u16,
    /// Show holes with their sorts, as in •:Nat
    #[arg(long)]
    pub(super) sorts: bool,
    #[command(flatten)]
    pub(super) source: SourceArgs,
    #[command(flatten)]
    pub(super) criterion: CriterionArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}
