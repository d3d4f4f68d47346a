//! Answers the explorer's page. `page/answers.js` gives the same shapes from the other side.
//!
//! A request holds the whole query, so that several pages can share one server. The last slice is kept.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::changes::{ChangeReader, WordedChange};
use super::inside::{self, StepTitle};
use super::layout::{PrintedSubterm, StateLayout};
use super::reader::RunReader;
use super::sizes::Sizes;
use super::{Report, ReportOptions, page, picture};
use crate::base::clipped;
use crate::explain::{Query, SliceResult, position_text, slice_run};
use crate::run::TracedRun;
use crate::session::Failure;
use crate::slice::{Bounds, Mode, Provenance};
use crate::trace::StepNumber;

/// What a browser lays out at once.
const BOUNDS: Bounds = Bounds { depth: 200, arguments: 5000 };
const VALUE_WIDTH: usize = 2000;
const TITLE_WIDTH: usize = 500;
const CHANGE_WIDTH: usize = 200;
const MOST_CHANGES: usize = 30;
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
    /// That of the latest slice, once a page has asked for its picture.
    provenance: Option<Provenance>,
    options: ReportOptions,
}

impl Explorer {
    pub(crate) fn new(run: TracedRun, slice_result: SliceResult, options: ReportOptions) -> Self {
        Self {
            run,
            first: slice_result.query.clone(),
            latest: slice_result,
            provenance: None,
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
            self.provenance = None;
        }
        let mut report = Report::new(&mut self.run, &self.latest, self.options);
        let answers = keys.iter().map(|key| {
            answer(&mut report, &mut self.provenance, key).ok_or_else(|| format!("there is no `{key}`"))
        });
        Ok(Value::Array(answers.collect::<Result<_, _>>()?).to_string())
    }
}

fn message(failure: Failure) -> String {
    let error = failure.into_diagnostic();
    std::iter::once(error.message).chain(error.notes).collect::<Vec<_>>().join("\n")
}

/// A key is `overview`, `step/N`, `node/N`, `state/N`, `slice/N`, or `inside/N.PATH/FROM`.
fn answer(report: &mut Report, provenance: &mut Option<Provenance>, key: &str) -> Option<Value> {
    let parts: Vec<&str> = key.split('/').collect();
    let [topic, path, rest @ ..] = &parts[..] else { return (key == "overview").then(|| overview(report)) };
    let path: Vec<usize> = path.split('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let (&number, deeper) = path.split_first().filter(|(number, _)| **number <= report.reader().len())?;
    let number = StepNumber::new(number);
    match (*topic, rest) {
        ("step", []) => {
            let mut reader = report.reader();
            reader.step_to(number).map(|outline| json!(StepTitle::of(&reader, outline)))
        }
        ("node", []) => {
            let provenance =
                provenance.get_or_insert_with(|| report.provenance(picture::can_add(report.slice_result)));
            let is_kept = provenance.step(number).is_none_or(|step| step.is_kept);
            Some(read_changes(report, is_kept, |changes| picture::node(changes, provenance, number)))
        }
        ("state" | "slice", []) => {
            let cause = cause_of(report, number);
            Some(state(report, number, *topic == "slice", cause))
        }
        ("inside", [from]) => {
            Some(json!(inside::page(&mut report.reader(), number, deeper, from.parse().ok()?)))
        }
        _ => None,
    }
}

/// A step that the slice drops changes nothing of the slice, so its changes are those of the whole state.
pub(super) fn read_changes<T>(
    report: &mut Report,
    of_kept_steps: bool,
    read: impl FnOnce(&mut ChangeReader) -> T,
) -> T {
    let unsliced = SliceResult::unsliced(report.slice_result.detail, StepNumber::ZERO);
    let slice_result = if of_kept_steps { report.slice_result } else { &unsliced };
    read(&mut ChangeReader::new(
        RunReader::new(report.run, slice_result, report.options.sorts),
        CHANGE_WIDTH,
        true,
    ))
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
        "can_add": picture::can_add(slice_result),
        "opens_at": opens_at(&mut reader, slice_result),
        "notes": notes,
    })
}

/// The state after the last kept step that led to what was observed. A forward slice opens where it starts.
fn opens_at(reader: &mut RunReader, slice_result: &SliceResult) -> StepNumber {
    if slice_result.query.forward || !reader.is_sliced() {
        return slice_result.at;
    }
    let kept = reader.outlines(StepNumber::FIRST).filter(reader.kept()).map(|step| step.number);
    kept.take_while(|&number| number <= slice_result.at || slice_result.query.explain)
        .last()
        .unwrap_or(StepNumber::ZERO)
}

/// A bit for each step, four to a hexadecimal digit.
fn kept_bits(reader: &mut RunReader) -> String {
    let mut digits = vec![0; reader.len().div_ceil(4)];
    for index in reader.outlines(StepNumber::FIRST).filter(reader.kept()).map(|step| step.number.get() - 1) {
        digits[index / 4] |= 1 << (index % 4);
    }
    digits.into_iter().filter_map(|digit| char::from_digit(digit, 16)).collect()
}

/// The flags of `rwl run` that ask for the same.
fn flags(slice_result: &SliceResult, run: &mut TracedRun) -> String {
    let SliceResult { query, detail, at, .. } = slice_result;
    let usual_state = if query.forward { StepNumber::ZERO } else { run.last(*detail) };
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

/// Step `number` with its statement, and what it tested and changed. It is null for the first state.
pub(super) fn cause_of(report: &mut Report, number: StepNumber) -> Value {
    let Some(outline) = report.reader().step_to(number) else { return Value::Null };
    let is_kept = report.reader().kept()(&outline);
    read_changes(report, is_kept, |changes| {
        let account = changes.account(&picture::alone(outline), true);
        let conditions = account.conditions.iter().map(|condition| format!("if {}", condition.text));
        let calls = account.calls.iter().map(|call| format!("with {}", call.text));
        let changed = account.changes.iter().take(MOST_CHANGES).map(WordedChange::line);
        let more = (account.changes.len() > MOST_CHANGES).then(|| "…".to_owned());
        let reader = &mut changes.reader;
        let step = reader.step(outline);
        let bindings = step.bindings.iter();
        json!({
            "step": StepTitle::of(reader, outline),
            "position": clipped(&position_text(&step.position), TITLE_WIDTH),
            "source": reader.heading(outline).source,
            "bindings": bindings.map(|(variable, value)| (&*variable.name, reader.excerpt(*value, VALUE_WIDTH))).collect::<Vec<_>>(),
            "changes": changed.chain(more).chain(conditions).chain(calls).collect::<Vec<_>>(),
        })
    })
}

/// The state after step `number`, with the step that [`cause_of`] gave.
pub(super) fn state(report: &mut Report, number: StepNumber, folded: bool, cause: Value) -> Value {
    let SliceResult { at, query, targets, .. } = report.slice_result;
    let mut reader = report.reader();
    let mut layout = reader.layout(number, folded, Some(BOUNDS));
    let inside = inside::count(&mut reader, number);
    // Once the last kept step is taken, the observed value is there, though at other positions.
    let (kept, mut later) =
        (reader.kept(), reader.outlines(number + 1).take(at.get().saturating_sub(number.get())));
    let precedes_observed = number < *at && !query.forward && !targets.is_empty();
    if precedes_observed
        && reader.step_to(number).is_none_or(|step| kept(&step))
        && !later.any(|step| kept(&step))
    {
        layout.mark_observed_as(&reader.layout(*at, folded, Some(BOUNDS)));
    }
    json!({"layout": {"text": layout.text, "parts": numbers(&layout)}, "cause": cause, "inside": inside})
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
