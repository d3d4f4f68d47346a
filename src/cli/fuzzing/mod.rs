//! What the targets in `fuzz/` do with their bytes. It is built only for them and for tests.
//!
//! Each function takes its input as far as the command line would, down to drawing the messages. Any input may be
//! refused; none may cause a panic or a hang.

mod command;
mod trace_file;

use std::cell::RefCell;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub use command::command;
pub use trace_file::trace_file;

use super::diagnostics;
use crate::base::{Diagnostic, Sources, Span};
use crate::engine::Limits;
use crate::explain::{Query, slice_run};
use crate::mixfix::{Parsed, PrintOptions, Printer};
use crate::modules::FlatModule;
use crate::report::{Format, Report, ReportOptions, write_positions};
use crate::run::{RunChoice, TracedRun};
use crate::session::{Failure, Files, Output, Runner, Selection, Session, SourceText, Task};
use crate::slice::Mode;
use crate::syntax::ast::StatementKeyword::{Ceq, Cmb, Crl, Eq, Mb, Rl};
use crate::syntax::{Token, tokenize};
use crate::theory::Expr;
use crate::trace::Detail;

const ZOO: &str = include_str!("../../../tests/fixtures/fuzz/zoo.maude");

thread_local! {
    /// Loading it for each input would take longer than the input does.
    static LOADED_ZOO: RefCell<(Session, Vec<Task>)> = RefCell::new({
        let mut session = loaded(ZOO.as_bytes());
        let tasks = session.tasks(&Selection::default());
        (session, tasks)
    });
}

/// Loads a file, checks it, and runs its commands for a moment.
pub fn module(input: &[u8]) {
    let mut session = loaded(input);
    let tasks = session.tasks(&Selection::default());
    run_untraced(&mut session, &tasks);
}

fn run_untraced(session: &mut Session, tasks: &[Task]) {
    let mut problems = session.take_diagnostics();
    let mut runner = Runner::new(Output::new(Arc::new(Mutex::new(io::sink()))), limits(), Arc::new(|_| {}));
    for task in tasks {
        match runner.run(task, &session.sources, &mut |problem| problems.push(problem)) {
            Ok(()) => {}
            Err(failure) => problems.push(failure.into_diagnostic()),
        }
    }
    draw(problems, &session.sources);
}

/// Parses the text as what its first word names, or else as a term, which must then print and parse back.
pub fn mixfix(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let mut sources = Sources::default();
    let file = sources.add("input".to_owned(), text.to_string());
    let span = Span { file, start: 0, end: text.len() as u32 };
    let flat_module =
        LOADED_ZOO.with_borrow(|(_, tasks)| tasks[0].flat_module.clone()).expect("the zoo has no error");
    let outcome = tokenize(file, &text).and_then(|tokens| parse(&flat_module, &tokens, span));
    draw(outcome.unwrap_or_else(Some), &sources);
}

/// Gives the parser's warning, if it has one.
fn parse(flat_module: &FlatModule, tokens: &[Token], span: Span) -> Result<Option<Diagnostic>, Diagnostic> {
    let (parser, rest) = (flat_module.parser(), tokens.get(1..).unwrap_or_default());
    let statement = |keyword| {
        let Parsed { value, warning } = parser.statement(keyword, rest, span)?;
        flat_module.printer().statement(&value);
        Ok(warning)
    };
    match tokens.first().map_or("", |token| &token.text) {
        "eq" => statement(Eq),
        "ceq" => statement(Ceq),
        "mb" => statement(Mb),
        "cmb" => statement(Cmb),
        "rl" => statement(Rl),
        "crl" => statement(Crl),
        "search" => Ok(parser.search(rest, span)?.warning),
        "match" => Ok(parser.matching(rest, span)?.warning),
        _ => {
            let Parsed { value, warning } = parser.term(tokens, None, span)?;
            assert_parses_back(flat_module, &value, span);
            Ok(warning)
        }
    }
}

fn assert_parses_back(flat_module: &FlatModule, term: &Expr, span: Span) {
    let options = PrintOptions { parentheses: true, ..PrintOptions::MAUDE };
    let printer = Printer::new(&flat_module.module.signature).with_options(&options);
    let printed = printer.expr(term);
    let again =
        tokenize(span.file, &printed).and_then(|tokens| flat_module.parser().term(&tokens, None, span));
    let again = again.unwrap_or_else(|error| panic!("`{printed}` does not parse back: {error:?}"));
    if again.warning.is_none() {
        assert_eq!(printer.expr(&again.value), printed);
    }
}

/// Slices a run. The first two bytes choose the flags, and each line of the rest is a position or a pattern.
pub fn criterion(input: &[u8]) {
    let [flags, more, text @ ..] = input else { return };
    let (flags, more) = (usize::from(*flags), usize::from(*more));
    let is_position = |line: &String| line.starts_with(|c: char| c == 'r' || c.is_ascii_digit());
    let (positions, patterns) =
        String::from_utf8_lossy(text).lines().map(String::from).partition(is_position);
    let query = Query {
        positions,
        patterns,
        explain: false,
        at: (more % 16).checked_sub(1),
        forward: more >= 128,
        mode: [Mode::Tight, Mode::Paper, Mode::Data][flags % 3],
    };
    let detail = Detail::ALL[flags / 3 % 3];
    let mut run = traced(None).expect("the zoo runs");
    report(&mut run, query, Some(detail));
}

/// Follows Maude's output as `--from` does, and slices the path.
pub fn listing(input: &[u8]) {
    let Ok(text) = SourceText::from_stream("input", input) else { return };
    if let Some(mut run) = traced(Some(text)) {
        report(&mut run, Query { explain: true, ..Query::default() }, None);
        report(&mut run, Query { positions: vec!["1+".to_owned()], ..Query::default() }, None);
    }
}

/// Records a run in the zoo, which is left as it was.
fn traced(from: Option<SourceText>) -> Option<TracedRun> {
    LOADED_ZOO.with_borrow_mut(|(session, tasks)| {
        let sources = session.sources.clone();
        let choice = RunChoice { from, has_module: true, ..RunChoice::default() };
        let limits = Limits { deadline: None, ..limits() };
        let run = session.trace(tasks, &choice, limits, &mut |_| {});
        draw(session.take_diagnostics(), &session.sources);
        let run = run.map_err(|failure| draw_failure(failure, &session.sources)).ok();
        session.sources = sources;
        run
    })
}

/// Answers a query, and writes the answer in every format.
fn report(run: &mut TracedRun, query: Query, detail: Option<Detail>) {
    run.engine.limits = limits();
    let slice_result = match slice_run(run, query, detail) {
        Ok(slice_result) => slice_result,
        Err(failure) => return draw_failure(failure, &run.sources),
    };
    let (options, out) = (ReportOptions { sorts: true, ..ReportOptions::default() }, &mut io::sink());
    let state = run.state(slice_result.detail, slice_result.at);
    let written = write_positions(run, state, options.screen, out).and_then(|()| {
        let mut report = Report::new(run, &slice_result, options);
        [Format::Text, Format::Json, Format::Summary]
            .into_iter()
            .try_for_each(|format| report.write(format, out))
    });
    written.expect("a sink takes everything");
}

/// A session in which `load` finds nothing on the disk.
fn loaded(input: &[u8]) -> Session {
    let mut session = Session::new(Files::Nowhere);
    let unreadable = session.load_stream("input", input).err();
    draw(unreadable, &session.sources);
    session
}

fn limits() -> Limits {
    let limits = crate::api::Limits {
        threads: None,
        cancellation: None,
        max_rewrites: Some(500),
        max_states: Some(50),
        max_memory: Some(64 << 20),
        timeout: Some(Duration::from_millis(300)),
    };
    limits.starting_now()
}

fn draw(problems: impl IntoIterator<Item = Diagnostic>, sources: &Sources) {
    for problem in problems {
        diagnostics::draw(&problem, sources);
    }
}

fn draw_failure(failure: Failure, sources: &Sources) {
    draw([failure.into_diagnostic()], sources);
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    /// The inputs are the target's seeds, and one for each fault that it has found.
    fn replay(name: &str, target: fn(&[u8])) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/fuzz").join(name);
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            println!("{}", path.display());
            target(&fs::read(path).unwrap());
        }
    }

    #[test]
    fn no_saved_input_panics() {
        replay("module", super::module);
        replay("command", super::command);
        replay("mixfix", super::mixfix);
        replay("criterion", super::criterion);
        replay("listing", super::listing);
        replay("trace_file", super::trace_file);
    }
}
