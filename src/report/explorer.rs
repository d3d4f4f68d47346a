//! Answers the explorer's page. `page/answers.js` gives the same shapes from the other side.
//!
//! A request holds the whole query, so that several pages can share one server. The last slice is kept.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::inside::{self, StepTitle};
use super::layout::{PrintedSubterm, StateLayout};
use super::reader::RunReader;
use super::sizes::Sizes;
use super::{Report, ReportOptions, page};
use crate::base::clipped;
use crate::explain::{Query, SliceResult, position_text, slice_run};
use crate::run::TracedRun;
use crate::session::Failure;
use crate::slice::{Bounds, Mode};

/// What a browser lays out at once.
const BOUNDS: Bounds = Bounds { depth: 200, arguments: 5000 };
const VALUE_WIDTH: usize = 2000;
const TITLE_WIDTH: usize = 500;
const MOST_KEYS: usize = 1000;

#[derive(Deserialize)]
struct PageRequest {
    query: Option<PageQuery>,
    keys: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct PageQuery {
    mode: String,
    forward: bool,
    at: Option<usize>,
    positions: Vec<String>,
    patterns: Vec<String>,
    explain: bool,
}

impl PageQuery {
    fn of(query: &Query) -> Self {
        let Query { positions, patterns, explain, at, forward, mode } = query.clone();
        Self { mode: mode.name().to_owned(), forward, at, positions, patterns, explain }
    }

    fn into_query(self) -> Result<Query, String> {
        let Self { mode, forward, at, positions, patterns, explain } = self;
        let mode = Mode::named(&mode).ok_or("there is no such mode")?;
        Ok(Query { positions, patterns, explain, at, forward, mode })
    }
}

pub(crate) struct Explorer {
    run: TracedRun,
    /// That of the command line, with which each page starts.
    first: Query,
    latest: SliceResult,
    options: ReportOptions,
}

impl Explorer {
    pub(crate) fn new(run: TracedRun, slice_result: SliceResult, options: ReportOptions) -> Self {
        Self {
            run,
            first: slice_result.query.clone(),
            latest: slice_result,
            options: ReportOptions { full: true, ..options },
        }
    }

    /// The page that asks the server for its answers.
    pub(crate) fn page() -> String {
        page::served()
    }

    /// The answers to a request as JSON, or a message for the user.
    pub(crate) fn answer(&mut self, request: &[u8]) -> Result<String, String> {
        let PageRequest { query, keys } =
            serde_json::from_slice(request).map_err(|error| error.to_string())?;
        let query = query.map_or(Ok(self.first.clone()), PageQuery::into_query)?;
        if keys.len() > MOST_KEYS {
            return Err(format!("a request may have at most {MOST_KEYS} keys"));
        }
        if query != self.latest.query {
            self.latest = slice_run(&mut self.run, query, Some(self.latest.detail)).map_err(message)?;
        }
        let mut report = Report::new(&mut self.run, &self.latest, self.options);
        let answers =
            keys.iter().map(|key| answer(&mut report, key).ok_or_else(|| format!("there is no `{key}`")));
        Ok(Value::Array(answers.collect::<Result<_, _>>()?).to_string())
    }
}

fn message(failure: Failure) -> String {
    let error = failure.into_diagnostic();
    std::iter::once(error.message).chain(error.notes).collect::<Vec<_>>().join("\n")
}

/// A key is `overview`, `step/N`, `state/N`, `slice/N`, or `inside/N.PATH/FROM`.
fn answer(report: &mut Report, key: &str) -> Option<Value> {
    let parts: Vec<&str> = key.split('/').collect();
    let [topic, path, rest @ ..] = &parts[..] else { return (key == "overview").then(|| overview(report)) };
    let mut reader = report.reader();
    let path: Vec<usize> = path.split('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let (&number, deeper) = path.split_first().filter(|(number, _)| **number <= reader.len())?;
    match (*topic, rest) {
        ("step", []) => reader.step_to(number).map(|outline| json!(StepTitle::of(&reader, outline))),
        ("state" | "slice", []) => Some(state(&mut reader, number, *topic == "slice")),
        ("inside", [from]) => Some(json!(inside::page(&mut reader, number, deeper, from.parse().ok()?))),
        _ => None,
    }
}

pub(super) fn overview(report: &mut Report) -> Value {
    let (slice_result, loop_start, mut notes) = (report.slice_result, report.loop_start(), report.notes());
    let (title, flags) = (clipped(&report.run.title(), TITLE_WIDTH), flags(slice_result, report.run));
    let (explicable, has_dropped) = (report.run.is_explicable(), report.options.full);
    let mut reader = report.reader();
    notes.extend(
        reader.assumptions().0.iter().map(|(step, text)| format!("Step {step} assumes that {text}.")),
    );
    let sizes = reader.is_sliced().then(|| Sizes::measure(&mut reader)).map(|sizes| {
        json!({"whole": sizes.whole, "sliced": sizes.sliced, "exact": sizes.is_exact, "saved": sizes.percent_saved()})
    });
    json!({
        "title": title,
        "query": PageQuery::of(&slice_result.query),
        "flags": flags,
        "steps": reader.len(),
        "kept": reader.is_sliced().then(|| kept_bits(&mut reader)),
        "kept_count": reader.kept_count(),
        "sizes": sizes,
        "loop_start": loop_start,
        "explicable": explicable,
        "has_dropped": has_dropped,
        "notes": notes,
    })
}

/// A bit for each step, four to a hexadecimal digit.
fn kept_bits(reader: &mut RunReader) -> String {
    let mut digits = vec![0; reader.len().div_ceil(4)];
    for index in reader.outlines(1).filter(reader.kept()).map(|step| step.number - 1) {
        digits[index / 4] |= 1 << (index % 4);
    }
    digits.into_iter().filter_map(|digit| char::from_digit(digit, 16)).collect()
}

/// The flags of `rwl run` that ask for the same.
fn flags(slice_result: &SliceResult, run: &mut TracedRun) -> String {
    let SliceResult { query, detail, at, .. } = slice_result;
    let usual_state = if query.forward { 0 } else { run.step_count(*detail) };
    let mut flags = Vec::new();
    flags.extend((!query.positions.is_empty()).then(|| format!("--slice {}", query.positions.join(","))));
    flags.extend(
        query.patterns.iter().map(|pattern| format!("--observe '{}'", pattern.replace('\'', "'\\''"))),
    );
    flags.extend(query.explain.then(|| "--explain".to_owned()));
    flags.extend((*at != usual_state).then(|| format!("--at {at}")));
    flags.extend(query.forward.then(|| "--forward".to_owned()));
    flags.extend((query.mode != Mode::default()).then(|| format!("--mode {}", query.mode.name())));
    flags.extend((*detail != run.trace.default_detail()).then(|| format!("--detail {}", detail.name())));
    flags.join(" ")
}

/// The state after step `number`, with that step.
pub(super) fn state(reader: &mut RunReader, number: usize, folded: bool) -> Value {
    let cause = reader.step_to(number).map(|outline| {
        let step = reader.step(outline);
        let bindings: Vec<_> = step
            .bindings
            .iter()
            .map(|(variable, value)| (&*variable.name, reader.excerpt(*value, VALUE_WIDTH)))
            .collect();
        json!({
            "step": StepTitle::of(reader, outline),
            "position": clipped(&position_text(&step.position), TITLE_WIDTH),
            "source": reader.heading(outline).source,
            "bindings": bindings,
        })
    });
    let layout = reader.layout(number, folded, Some(BOUNDS));
    let parts = numbers(&layout);
    json!({"layout": {"text": layout.text, "parts": parts}, "cause": cause, "inside": inside::count(reader, number)})
}

/// Five numbers for each part. The page counts text in UTF-16.
fn numbers(layout: &StateLayout) -> Vec<i64> {
    let (mut offsets, mut units) = (vec![0; layout.text.len() + 1], 0);
    for (at, letter) in layout.text.char_indices() {
        units += letter.len_utf16() as i64;
        offsets[at + letter.len_utf8()] = units;
    }
    let index = |index: Option<usize>| index.map_or(-1, |index| index as i64);
    let five = |part: &PrintedSubterm| {
        let flags =
            i64::from(part.is_relevant) | i64::from(part.is_changed) << 1 | i64::from(part.is_observed) << 2;
        [offsets[part.range.start], offsets[part.range.end], index(part.parent), index(part.argument), flags]
    };
    layout.parts.iter().flat_map(five).collect()
}
