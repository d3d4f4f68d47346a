//! Answers the explorer's page. `page/answers.js` gives the same shapes from the other side.
//!
//! A request holds the whole query, so that several pages can share one server. The last slice is kept.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::inside::{self, Title};
use super::layout::{Layout, Part};
use super::reader::Reader;
use super::sizes::Sizes;
use super::{Options, Report, page};
use crate::driver::{Failure, Inquiry, Query, TracedRun, clipped, position_text};
use crate::slice::{Bounds, Mode};

/// What a browser lays out at once.
const BOUNDS: Bounds = Bounds { depth: 200, arguments: 5000 };
const VALUE_WIDTH: usize = 2000;
const TITLE_WIDTH: usize = 500;
const MOST_KEYS: usize = 1000;

#[derive(Deserialize)]
struct Request {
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
        let mode = Mode::ALL.into_iter().find(|known| known.name() == mode).ok_or("there is no such mode")?;
        Ok(Query { positions, patterns, explain, at, forward, mode })
    }
}

pub(crate) struct Explorer {
    run: TracedRun,
    /// That of the command line, with which each page starts.
    first: Query,
    latest: Inquiry,
    options: Options,
}

impl Explorer {
    pub(crate) fn new(run: TracedRun, inquiry: Inquiry, options: Options) -> Self {
        Self {
            run,
            first: inquiry.query.clone(),
            latest: inquiry,
            options: Options { full: true, ..options },
        }
    }

    /// The page that asks the server for its answers.
    pub(crate) fn page() -> String {
        page::halves().join("null")
    }

    /// The answers to a request as JSON, or a message for the user.
    pub(crate) fn answer(&mut self, request: &[u8]) -> Result<String, String> {
        let Request { query, keys } = serde_json::from_slice(request).map_err(|error| error.to_string())?;
        let query = query.map_or(Ok(self.first.clone()), PageQuery::into_query)?;
        if keys.len() > MOST_KEYS {
            return Err(format!("a request may have at most {MOST_KEYS} keys"));
        }
        if query != self.latest.query {
            self.latest = self.run.inquire(query, Some(self.latest.detail)).map_err(message)?;
        }
        let mut report = Report::new(&mut self.run, &self.latest, self.options);
        let answers =
            keys.iter().map(|key| answer(&mut report, key).ok_or_else(|| format!("there is no `{key}`")));
        Ok(Value::Array(answers.collect::<Result<_, _>>()?).to_string())
    }
}

fn message(failure: Failure) -> String {
    let (Failure::Faulty(error) | Failure::Stopped(crate::driver::Stopped { diagnostic: error, .. })) =
        failure;
    std::iter::once(error.message).chain(error.notes).collect::<Vec<_>>().join("\n")
}

fn answer(report: &mut Report, key: &str) -> Option<Value> {
    let parts: Vec<&str> = key.split('/').collect();
    let [topic, path, rest @ ..] = &parts[..] else { return (key == "overview").then(|| overview(report)) };
    let mut reader = report.reader();
    let path: Vec<usize> = path.split('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let (&number, deeper) = path.split_first().filter(|(number, _)| **number <= reader.len())?;
    match (*topic, rest) {
        ("step", []) => reader.outlines(number).next().map(|outline| json!(Title::of(&reader, outline))),
        ("state" | "slice", []) => Some(state(&mut reader, number, *topic == "slice")),
        ("inside", [from]) => Some(json!(inside::page(&mut reader, number, deeper, from.parse().ok()?))),
        _ => None,
    }
}

pub(super) fn overview(report: &mut Report) -> Value {
    let (inquiry, loop_start, mut notes) = (report.inquiry, report.loop_start(), report.notes());
    let (title, explicable) =
        (clipped(&report.run.title(), TITLE_WIDTH), report.run.origin.question.is_some());
    let has_dropped = report.options.full;
    let mut reader = report.reader();
    let (steps, kept) = (reader.len(), reader.kept());
    notes.extend(
        reader.assumptions().0.iter().map(|(step, text)| format!("Step {step} assumes that {text}.")),
    );
    let bits = reader.is_sliced().then(|| {
        let mut digits = vec![0; steps.div_ceil(4)];
        reader
            .outlines(1)
            .filter(kept)
            .for_each(|step| digits[(step.number - 1) / 4] |= 1 << ((step.number - 1) % 4));
        digits.into_iter().flat_map(|digit| char::from_digit(digit, 16)).collect::<String>()
    });
    let sizes = reader.is_sliced().then(|| Sizes::measure(&mut reader));
    json!({
        "title": title,
        "query": PageQuery::of(&inquiry.query),
        "flags": flags(inquiry, steps),
        "steps": steps,
        "kept": bits,
        "kept_count": reader.kept_count(),
        "sizes": sizes.map(|sizes| json!({"whole": sizes.whole, "sliced": sizes.sliced, "exact": sizes.is_exact, "saved": sizes.percent_saved()})),
        "loop_start": loop_start,
        "explicable": explicable,
        "has_dropped": has_dropped,
        "notes": notes,
    })
}

/// The flags of `rwl run` that ask for the same.
fn flags(inquiry: &Inquiry, steps: usize) -> String {
    let query = &inquiry.query;
    let mut flags = Vec::new();
    flags.extend((!query.positions.is_empty()).then(|| format!("--slice {}", query.positions.join(","))));
    flags.extend(
        query.patterns.iter().map(|pattern| format!("--observe '{}'", pattern.replace('\'', "'\\''"))),
    );
    flags.extend(query.explain.then(|| "--explain".to_owned()));
    flags.extend(
        (inquiry.at != if query.forward { 0 } else { steps }).then(|| format!("--at {}", inquiry.at)),
    );
    flags.extend(query.forward.then(|| "--forward".to_owned()));
    flags.extend((query.mode != Mode::Tight).then(|| format!("--mode {}", query.mode.name())));
    flags.join(" ")
}

/// The state after step `number`, with that step.
pub(super) fn state(reader: &mut Reader, number: usize, folded: bool) -> Value {
    let cause = reader.outlines(number).next().filter(|_| number > 0).map(|outline| {
        let step = reader.step(outline);
        let bindings: Vec<_> = step
            .bindings
            .iter()
            .map(|(variable, value)| (&*variable.name, reader.excerpt(*value, VALUE_WIDTH)))
            .collect();
        json!({
            "step": Title::of(reader, outline),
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
fn numbers(layout: &Layout) -> Vec<i64> {
    let (mut offsets, mut units) = (vec![0; layout.text.len() + 1], 0);
    for (at, letter) in layout.text.char_indices() {
        units += letter.len_utf16() as i64;
        offsets[at + letter.len_utf8()] = units;
    }
    let index = |index: Option<usize>| index.map_or(-1, |index| index as i64);
    let five = |part: &Part| {
        let flags =
            i64::from(part.is_relevant) | i64::from(part.is_changed) << 1 | i64::from(part.is_observed) << 2;
        [offsets[part.range.start], offsets[part.range.end], index(part.parent), index(part.argument), flags]
    };
    layout.parts.iter().flat_map(five).collect()
}
