//! Saves a recorded run as a trace file, and opens one.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{AtomicFile, Method, RunOrigin, RunQuestion, TracedRun, Verdict};
use crate::base::{Diagnostic, Span};
use crate::engine::{Limits, Stop};
use crate::meta;
use crate::session::{Definition, Failure, Stopped, definitions, reason, unreadable};
use crate::theory::StatementKind;
use crate::trace::Detail;
use crate::trace::file::json::{Expression, JsonStatement, Place};
use crate::trace::file::{Describer, Flaw, Incoming, Loader, MAGIC, Outgoing, VERSION, require};

/// The line of a file that tells which run it holds. It is part of the format: add optional fields only.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct SavedRun {
    recorded_by: String,
    method: Method,
    rewrites: u64,
    place: Place,
    command: Option<String>,
    listing: Option<String>,
    question: Option<Asked>,
    /// With a formula, whether the path is a witness or a counterexample, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    witness: Option<bool>,
    loop_start: Option<usize>,
    /// Why it was cut short, and then what else the user was told.
    stopped: Option<(String, Vec<String>)>,
    definitions: Vec<Defined>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Asked {
    Search { goal: JsonStatement, skipped: usize },
    Formula(Expression),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Defined {
    Block { name: String, place: Place, statements: Vec<Place> },
    Directive(String),
}

/// Whether a path is meant as a trace: by its name, or by the start of the file.
pub(crate) fn is_trace_file(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    // To look into a pipe would take its first bytes from whoever reads it next.
    path.extension().is_some_and(|extension| extension == "rwlt")
        || (path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == MAGIC)
}

/// Writes the trace file. One that is there already is replaced only once the new one is complete.
pub(crate) fn save_trace(run: &TracedRun, atomic_file: AtomicFile) -> Result<(), Diagnostic> {
    atomic_file.complete(|file| write_trace(run, file))
}

pub(crate) fn write_trace(run: &TracedRun, out: impl Write) -> io::Result<()> {
    let (module, origin) = (run.trace.module(), &run.origin);
    let describer = Describer::new(&module.signature);
    let defined = |definition: &Definition| match definition {
        Definition::Directive(line) => Defined::Directive(line.clone()),
        Definition::Block { name, span, statements } => Defined::Block {
            name: name.to_string(),
            place: Describer::place(*span),
            statements: statements.iter().copied().map(Describer::place).collect(),
        },
    };
    let mut file = Outgoing::new(out)?;
    file.line(&describer.theory(module, &run.flat_module.variables, &run.sources))?;
    file.line(&SavedRun {
        recorded_by: concat!("rwl ", env!("CARGO_PKG_VERSION")).to_owned(),
        method: origin.method,
        rewrites: origin.rewrites,
        place: Describer::place(origin.place),
        command: origin.command.clone(),
        listing: origin.listing.clone(),
        question: run.question().and_then(|question| match question {
            RunQuestion::Search { goal, skipped } => {
                Some(Asked::Search { goal: describer.statement(goal), skipped: *skipped })
            }
            RunQuestion::Formula(formula, _) => Some(Asked::Formula(describer.expression(formula))),
            RunQuestion::Violation(_) => None,
        }),
        witness: match run.question() {
            Some(RunQuestion::Formula(_, Verdict::Witness)) => Some(true),
            Some(RunQuestion::Formula(_, Verdict::Counterexample)) => Some(false),
            _ => None,
        },
        loop_start: origin.loop_start,
        stopped: match &origin.question {
            Some(RunQuestion::Violation(found)) => {
                Some((format!("stopped at a violation of `{}`", found.assertion.text), Vec::new()))
            }
            _ => run.stopped.as_ref().map(|stopped| (stopped.message.clone(), stopped.notes.clone())),
        },
        definitions: origin.definitions.iter().map(defined).collect(),
    })?;
    file.finish(&run.trace, &run.engine.store)
}

/// Opens a trace file. Time and memory count against `limits`, which then hold for questions about it.
pub(crate) fn open_trace(path: &Path, limits: Limits) -> Result<TracedRun, Failure> {
    let name = path.display().to_string();
    read_trace(&name, File::open(path).map_err(|error| unreadable(&name, &reason(&error)))?, limits)
}

/// As [`open_trace`], for a stream that messages call `name`.
pub(crate) fn read_trace(name: &str, mut stream: impl Read, limits: Limits) -> Result<TracedRun, Failure> {
    let mut bytes = Vec::new();
    // What is no trace may have no end.
    let mut read = stream.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes);
    if bytes == MAGIC {
        read = stream.read_to_end(&mut bytes);
    }
    read.map_err(|error| unreadable(name, &reason(&error)))?;
    let mut stop = None;
    decode(&bytes, limits, &mut stop).map_err(|flaw| match stop {
        None => Failure::Faulty(explain(name, flaw)),
        Some(_) => Failure::Stopped(Stopped {
            stop,
            place: None,
            message: explain(name, flaw).message,
            notes: Vec::new(),
        }),
    })
}

/// If it gives up at one of `limits`, that is left in `stop`.
fn decode(bytes: &[u8], limits: Limits, stop: &mut Option<Stop>) -> Result<TracedRun, Flaw> {
    let mut file = Incoming::new(bytes)?;
    let (mut loader, flat_module) = Loader::new(file.line()?)?;
    let mut run: SavedRun = file.line()?;
    let account = run.stopped.take();
    let origin = read_origin(run, &loader)?;
    if flat_module.module.signature.known.reflects {
        definitions::database(&origin.definitions, &mut loader.sources).attach_to(&flat_module.module);
    }
    let mut engine = meta::engine(flat_module.module.clone());
    let trace = file.finish(&flat_module.module, &mut engine.store, &mut |store| {
        let is_full = limits.max_memory.is_some_and(|most| store.bytes() > most);
        *stop = limits.check_time().err().or(is_full.then_some(Stop::Memory));
        stop.is_none()
    })?;
    engine.limits = limits;
    let stopped = account.map(|(message, notes)| Stopped { stop: None, place: None, message, notes });
    let mut run = TracedRun {
        sources: loader.sources,
        flat_module: flat_module.into(),
        engine,
        trace,
        origin,
        stopped,
    };
    let rules = run.step_count(Detail::Rules);
    require(run.origin.loop_start.is_none_or(|start| start <= rules), "its loop starts after its end")?;
    require(run.is_explicable(), "its question is not about its states")?;
    Ok(run)
}

fn read_origin(run: SavedRun, loader: &Loader) -> Result<RunOrigin, Flaw> {
    let question = match run.question {
        None => None,
        Some(Asked::Formula(formula)) => {
            let verdict = match run.witness {
                Some(true) => Verdict::Witness,
                Some(false) => Verdict::Counterexample,
                None => Verdict::Unknown,
            };
            Some(RunQuestion::Formula(loader.expression(&formula)?, verdict))
        }
        Some(Asked::Search { goal, skipped }) => {
            let goal = loader.statement(&goal)?;
            require(
                matches!(goal.kind, StatementKind::Goal { .. }) && !goal.nonexec,
                "its search has no goal",
            )?;
            Some(RunQuestion::Search { goal, skipped })
        }
    };
    let definition = |defined| match defined {
        Defined::Directive(line) => Ok(Definition::Directive(line)),
        Defined::Block { name, place, statements } => {
            let span = loader.span(place)?;
            let statements: Vec<Span> =
                statements.into_iter().map(|at| loader.span(at)).collect::<Result<_, _>>()?;
            let bounds = statements.iter().flat_map(|inner| [inner.start, inner.end]);
            let is_nested = [span.start].into_iter().chain(bounds).chain([span.end]).is_sorted()
                && statements.iter().all(|inner| inner.file == span.file);
            require(is_nested, "a statement lies outside its module")?;
            Ok(Definition::Block { name: name.into(), span, statements: statements.into() })
        }
    };
    Ok(RunOrigin {
        place: loader.span(run.place)?,
        listing: run.listing,
        command: run.command,
        question,
        loop_start: run.loop_start,
        definitions: run.definitions.into_iter().map(definition).collect::<Result<_, _>>()?,
        method: run.method,
        rewrites: run.rewrites,
    })
}

fn explain(name: &str, flaw: Flaw) -> Diagnostic {
    let copy_again = "copy it again, as a binary file, or record it again";
    let (message, note) = match flaw {
        Flaw::NotATrace => {
            (format!("`{name}` is not a trace file"), "`rwl run SPEC --record FILE.rwlt` makes one")
        }
        Flaw::Newer(version) => (
            format!(
                "`{name}` has version {version} of the trace format, and this rwl reads up to version {VERSION}"
            ),
            "open it with a newer rwl",
        ),
        Flaw::Cut => (format!("the trace `{name}` is cut short: its end is missing or damaged"), copy_again),
        Flaw::Damaged => (format!("the trace `{name}` is damaged: it fails its checksum"), copy_again),
        Flaw::Invalid(what) => (
            format!("the trace `{name}` is not valid: {what}"),
            "its checksum is right, so the program that wrote it is at fault",
        ),
        Flaw::Abandoned => return Diagnostic::error(format!("stopped while opening `{name}`"), None),
    };
    Diagnostic::error(message, None).with_note(note)
}
