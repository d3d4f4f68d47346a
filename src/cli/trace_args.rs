//! The flags that pick a traced run, a criterion and a report.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueHint};

use super::console::{STANDARD_INPUT, is_standard_input};
use super::limits::parse_count;
use super::never::Watching;
use crate::base::Diagnostic;
use crate::explain::Query;
use crate::report::{Format, Show};
use crate::run::{RunChoice, TracedRun};
use crate::session::{Selection, SourceText};
use crate::slice::Mode;
use crate::trace::Detail;

const MODES: [(Mode, &str); 4] = [
    (Mode::Tight, "Keep only steps that change something relevant"),
    (Mode::Value, "Keep only the steps that made or moved the observed value"),
    (Mode::Paper, "Follow the paper's definitions, wherever it gives one"),
    (Mode::Data, "Leave out what only conditions read, and list those as assumptions"),
];
const DETAILS: [(Detail, &str); 3] = [
    (Detail::Rules, "Rule steps, each ending in a normal form"),
    (Detail::Equations, "Also equation, membership and built-in steps"),
    (Detail::All, "Also flat and unflat steps"),
];

const SHOWN: [(Show, &str); 2] = [
    (Show::States, "The slice of the state after each kept step"),
    (Show::Changes, "The first slice, and then what each kept step changed, with repeats folded"),
];

const FORMATS: [(Format, &str); 5] = [
    (Format::Text, "The kept steps, for people; one screen unless --mode, --show or --full is given"),
    (Format::Json, "The same for programs"),
    (Format::Html, "One offline page"),
    (Format::Dot, "Which step needed which, for Graphviz"),
    (Format::Summary, "Step counts, the first state's slice and the statements used; quick on long runs"),
];

/// Reads one of some values by its name. Each comes with its help.
fn one_of<T: Copy + Send + Sync>(
    values: &'static [(T, &str)],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names = values.iter().map(|&(value, help)| PossibleValue::new(name(value)).help(help));
    let named = move |text: String| values.iter().map(|pair| pair.0).find(|&value| name(value) == text);
    PossibleValuesParser::new(names).try_map(move |text| named(text).ok_or("unknown"))
}

#[derive(Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Which run")]
pub(super) struct SelectionArgs {
    /// Run this command in place of the files' own; repeatable
    #[arg(short = 'e', long = "execute", value_name = "COMMAND")]
    commands: Vec<String>,
    /// Run only the Nth command, counted from 1
    #[arg(long = "command", value_name = "N", conflicts_with = "term")]
    number: Option<usize>,
    /// Rewrite this term in place of the files' commands
    #[arg(long, value_name = "TERM", allow_hyphen_values = true, conflicts_with = "commands")]
    term: Option<String>,
    /// Take at most N rule steps from the term
    #[arg(long, value_name = "N", requires = "term", value_parser = parse_count::<u64>)]
    steps: Option<u64>,
    /// The module for what these flags give [default: the current one, usually the last]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
}

impl SelectionArgs {
    pub(super) fn selection(&self) -> Selection {
        Selection {
            commands: self.commands.clone(),
            number: self.number,
            term: self.term.clone(),
            steps: self.steps,
            module: self.module.clone(),
        }
    }
}

#[derive(Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Which run")]
pub(super) struct PathArgs {
    /// Trace the path to the Kth solution of the search
    #[arg(long, value_name = "K")]
    solution: Option<NonZeroUsize>,
    /// Trace a shortest path from the term to a state that matches; `_` matches anything
    #[arg(long, value_name = "PATTERN", requires = "term", allow_hyphen_values = true)]
    to: Option<String>,
    /// Trace the path in Maude's output: a counterexample or a `show path` listing; `-` is standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["term", "number", "solution"])]
    from: Option<PathBuf>,
}

impl PathArgs {
    /// It reads the file of `--from`.
    pub(super) fn choice(&self, selection: &SelectionArgs) -> Result<RunChoice, Diagnostic> {
        let read = |path: &PathBuf| {
            if is_standard_input(path) {
                SourceText::from_stream(STANDARD_INPUT, io::stdin())
            } else {
                SourceText::from_file(path)
            }
        };
        Ok(RunChoice {
            solution: self.solution.map(NonZeroUsize::get),
            to: self.to.clone(),
            from: self.from.as_ref().map(read).transpose()?,
            has_module: selection.module.is_some(),
            has_commands: !selection.commands.is_empty(),
            ..RunChoice::default()
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "What to observe", group = ArgGroup::new("criterion").multiple(true))]
pub(super) struct CriterionArgs {
    /// The symbols at these positions, as in 1.2,root; with +, as in 1.2+, the whole subterm
    #[arg(long = "slice", value_name = "POSITIONS", value_delimiter = ',', group = "criterion")]
    pub(super) places: Vec<String>,
    /// Wherever this matches: its symbols and all under each `?`; `_` is ignored; repeatable
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true, group = "criterion")]
    observe: Vec<String>,
    /// Why the run ended as it did: a stuck call, a kind, a final state, a search's solution or a counterexample
    #[arg(long, group = "criterion", conflicts_with = "forward")]
    explain: bool,
    /// Stop at the first state or call that matches, and explain it: 'PATTERN [such that C]' or 'f(X) = R [such that C]'; repeatable
    #[arg(
        long,
        value_name = "ASSERTION",
        allow_hyphen_values = true,
        group = "criterion",
        conflicts_with = "forward"
    )]
    pub(super) never: Vec<String>,
    /// Observe the state after step N [default: the last, or with --forward the first]
    #[arg(long, value_name = "N", value_parser = parse_count::<usize>)]
    at: Option<usize>,
    /// Show what the observed part went on to affect, in place of what caused it
    #[arg(long)]
    forward: bool,
    #[command(flatten)]
    pub(super) precision: PrecisionArgs,
}

impl CriterionArgs {
    /// A run that ends at a violation is explained without being asked.
    pub(super) fn query_for(&self, run: &TracedRun) -> Query {
        Query { explain: self.explain || run.is_violation(), ..self.query() }
    }

    pub(super) fn watching(&self, report: &ReportArgs) -> Watching<'_> {
        let needs_run = self.query().has_criterion() || report.trace || report.positions || report.program;
        Watching { assertions: &self.never, needs_run, format: report.format }
    }

    pub(super) fn query(&self) -> Query {
        Query {
            positions: self.places.clone(),
            patterns: self.observe.clone(),
            explain: self.explain,
            at: self.at,
            forward: self.forward,
            mode: self.precision.mode.unwrap_or_default(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
pub(super) struct PrecisionArgs {
    /// How precise a slice is [default: tight]
    #[arg(long, value_parser = one_of(&MODES, Mode::name))]
    pub(super) mode: Option<Mode>,
    /// Which steps are numbered and shown [default: rules, or equations where no rule fired]
    #[arg(long, value_parser = one_of(&DETAILS, Detail::name))]
    pub(super) detail: Option<Detail>,
}

#[derive(Debug, Default, PartialEq, Args)]
pub(super) struct ShowArgs {
    /// What to give for each step [default: states if they are short and few, or else changes]
    #[arg(long, value_parser = one_of(&SHOWN, Show::name))]
    pub(super) show: Option<Show>,
}

#[derive(Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Report")]
pub(super) struct ReportArgs {
    /// How to write the report [default: text]
    #[arg(long, value_parser = one_of(&FORMATS, Format::name))]
    pub(super) format: Option<Format>,
    #[command(flatten)]
    pub(super) layout: ShowArgs,
    /// Show the whole trace, unsliced
    #[arg(long)]
    pub(super) trace: bool,
    /// Also show the dropped steps and the whole terms
    #[arg(long)]
    pub(super) full: bool,
    /// Show holes with their sorts, as in •:Nat
    #[arg(long)]
    pub(super) sorts: bool,
    /// Show each step with the paper's Greek labels
    #[arg(long)]
    pub(super) labels: bool,
    /// Print the observed state as a tree with its positions, in place of a report
    #[arg(long, conflicts_with_all = ["format", "program", "verify"])]
    pub(super) positions: bool,
    /// Print the specification cut down to the statements that the slice used, in place of a report
    #[arg(long, conflicts_with = "format")]
    pub(super) program: bool,
    /// Replay the slice with its holes filled in N seeded random ways [default: 20]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "20")]
    #[arg(requires = "criterion", conflicts_with = "forward")]
    pub(super) verify: Option<usize>,
}
