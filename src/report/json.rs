//! The report for programs, as docs/formats.md gives it. It is streamed, one step to a line.

use std::io::{self, Write};

use serde::Serialize;

use super::changes::{OperatorShapes, WordedChange};
use super::reader::RunReader;
use super::{Report, ReportOptions, Show, sizes};
use crate::base::{deep, printable};
use crate::explain::{Finding, FindingKind, position_text};
use crate::slice::{Mode, NeededStep, StepProvenance};
use crate::trace::{NestedRole, Outline, StepKind, StepNumber};

const CONDITION_WIDTH: usize = 1000;

#[derive(Serialize)]
struct JsonHead<'a> {
    format: &'static str,
    version: u32,
    mode: &'static str,
    detail: &'static str,
    #[serde(skip_serializing_if = "is_false")]
    forward: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    findings: Option<&'a [Finding]>,
    #[serde(skip_serializing_if = "is_false")]
    violated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    loop_start: Option<usize>,
    #[serde(skip_serializing_if = "is_false")]
    stopped: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    verified: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    assumptions: Option<Vec<JsonAssumption>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    earlier_assumptions: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    descents: Option<serde_json::Value>,
    initial: JsonState,
}

#[derive(Serialize)]
struct JsonAssumption {
    step: usize,
    condition: String,
}

#[derive(Serialize)]
struct JsonState {
    slice: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    term: Option<String>,
}

#[derive(Serialize)]
struct JsonStep<'a> {
    index: usize,
    kind: &'static str,
    label: Option<&'a str>,
    file: Option<&'a str>,
    line: Option<usize>,
    position: String,
    kept: bool,
    #[serde(flatten)]
    state: JsonState,
    #[serde(skip_serializing_if = "is_false")]
    reused: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    refutes: Option<Refuted<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Labels>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<Vec<JsonChange>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    evaluated: Vec<String>,
}

#[derive(Serialize)]
struct JsonChange {
    kind: &'static str,
    object: Option<String>,
    place: Option<String>,
    position: String,
    before: Option<String>,
    after: Option<String>,
}

impl From<WordedChange> for JsonChange {
    fn from(WordedChange { kind, object, place, position, before, after, .. }: WordedChange) -> Self {
        let place = Some(place).filter(|place| !place.is_empty());
        Self { kind: kind.name(), object, place, position: position_text(&position), before, after }
    }
}

#[derive(Serialize)]
struct Refuted<'a> {
    label: Option<&'a str>,
    file: Option<&'a str>,
    line: Option<usize>,
}

#[derive(Serialize)]
struct Labels {
    before: String,
    after: String,
}

#[derive(Serialize)]
struct Stats {
    steps: usize,
    kept: usize,
    size: u64,
    sliced_size: u64,
}

#[derive(Serialize)]
struct JsonEdge<'a> {
    from: usize,
    to: usize,
    r#as: Vec<&'static str>,
    terms: &'a [String],
    #[serde(skip_serializing_if = "is_false")]
    message: bool,
    #[serde(skip_serializing_if = "is_false")]
    implied: bool,
}

impl<'a> JsonEdge<'a> {
    fn new(step: &StepProvenance, need: &'a NeededStep) -> Self {
        Self {
            from: need.number.get(),
            to: step.number.get(),
            r#as: need.read_as.names().collect(),
            terms: &need.terms,
            message: step.receives_from(need.number),
            implied: need.is_implied,
        }
    }
}

fn is_false(value: &bool) -> bool {
    !value
}

pub(super) fn write(report: &mut Report, out: &mut dyn Write) -> io::Result<()> {
    let (slice_result, options, loop_start) = (report.slice_result, report.options, report.loop_start());
    let (stopped, verified) = (report.run.stopped.is_some(), report.verified);
    let provenance = report.provenance(false);
    let descended = slice_result.slice.as_ref().filter(|slice| slice.descents().runs > 0);
    let descents = descended
        .map(|slice| serde_json::to_value(super::descents::for_json(slice, &report.run.sources)))
        .transpose()?;
    let mut reader = report.reader();
    let (assumptions, unlisted) = reader.assumptions();
    let assumptions =
        assumptions.into_iter().map(|(step, condition)| JsonAssumption { step: step.get(), condition });
    let head = JsonHead {
        format: "rwl-slice",
        version: 1,
        mode: slice_result.query.mode.name(),
        detail: slice_result.detail.name(),
        forward: slice_result.query.forward,
        explanation: slice_result.query.explain.then_some(&slice_result.notes),
        findings: slice_result.query.explain.then_some(&slice_result.findings),
        violated: slice_result.findings.iter().any(|finding| finding.kind == FindingKind::Violation),
        loop_start: loop_start.map(StepNumber::get),
        stopped,
        verified,
        assumptions: (slice_result.query.mode == Mode::Data).then(|| assumptions.collect()),
        earlier_assumptions: (unlisted > 0).then_some(unlisted),
        descents,
        initial: state(&mut reader, StepNumber::ZERO, options),
    };
    let first_size = head.initial.slice.chars().count() as u64;
    write!(out, "{},\n\"steps\":[", left_open(&head)?)?;
    let shapes = (options.show == Some(Show::Changes)).then(|| OperatorShapes::new(reader.store.signature()));
    let sliced_size = first_size + StepWriter { out, options, shapes }.steps(&mut reader, None, &mut true)?;
    let size = if reader.is_sliced() { sizes::sum(&mut reader, false, 1) } else { sliced_size };
    let stats = Stats { steps: reader.len(), kept: reader.kept_count(), size, sliced_size };
    write!(out, "\n],\n\"edges\":[")?;
    let edges =
        provenance.steps.iter().flat_map(|step| step.needs.iter().map(move |need| JsonEdge::new(step, need)));
    for (index, edge) in edges.enumerate() {
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, to_text(&edge)?)?;
    }
    writeln!(out, "\n],\n\"stats\":{}}}", to_text(&stats)?)
}

fn state(reader: &mut RunReader, number: StepNumber, options: ReportOptions) -> JsonState {
    let slice = reader.text(number, reader.is_sliced());
    JsonState { slice, term: options.full.then(|| reader.text(number, false)) }
}

struct StepWriter<'a> {
    out: &'a mut dyn Write,
    options: ReportOptions,
    /// With `--show changes`.
    shapes: Option<OperatorShapes>,
}

impl StepWriter<'_> {
    /// Writes the steps of a run or of a condition, and gives the size of the kept ones' slices.
    fn steps(
        &mut self,
        reader: &mut RunReader,
        purpose: Option<NestedRole>,
        is_first: &mut bool,
    ) -> io::Result<u64> {
        let (kept, mut size) = (reader.kept(), 0);
        for outline in reader.outlines(StepNumber::FIRST) {
            if kept(&outline) || self.options.full {
                reader.tidy();
                self.out.write_all(if std::mem::take(is_first) { b"\n" } else { b",\n" })?;
                let length = self.step(reader, outline, kept(&outline), purpose)?;
                size += if kept(&outline) { length } else { 0 };
            }
        }
        Ok(size)
    }

    /// Gives the size of the slice after it.
    fn step(
        &mut self,
        reader: &mut RunReader,
        outline: Outline,
        kept: bool,
        purpose: Option<NestedRole>,
    ) -> io::Result<u64> {
        let heading = reader.heading(outline);
        let (condition, refutes) = match purpose {
            Some(NestedRole::Condition(condition)) => (Some(condition + 1), None),
            Some(NestedRole::Refutation { statement, condition }) => {
                let heading = reader.heading_of(statement);
                let (file, line) = heading.location.unzip();
                (Some(condition + 1), Some(Refuted { label: heading.label, file, line }))
            }
            Some(NestedRole::Shared) | None => (None, None),
        };
        let (file, line) = heading.location.unzip();
        let mut evaluated = Vec::new();
        let changes = self.shapes.as_ref().map(|shapes| {
            reader.changes(shapes, outline.number, |reader| {
                evaluated = reader.evaluated_conditions(outline, CONDITION_WIDTH)
            })
        });
        let position = position_text(&reader.step(outline).position);
        let conditions = reader.conditions(outline);
        let labels = self.options.labels.then(|| reader.labelled(outline));
        let step = JsonStep {
            index: outline.number.get(),
            kind: outline.kind.name(),
            label: heading.label.filter(|_| heading.test.is_none()),
            strategy: heading.test,
            file,
            line,
            position,
            kept,
            state: state(reader, outline.number, self.options),
            reused: outline.kind == StepKind::Equation && outline.statement.is_none(),
            condition,
            refutes,
            labels: labels.map(|[before, after]| Labels { before, after }),
            changes: changes.map(|changes| changes.into_iter().map(JsonChange::from).collect()),
            evaluated: evaluated.into_iter().map(|condition| condition.text).collect(),
        };
        self.out.write_all(left_open(&step)?.as_bytes())?;
        if !conditions.is_empty() {
            self.out.write_all(b",\"conditions\":[")?;
            let mut is_first = true;
            for inner in &conditions {
                deep(|| self.steps(&mut reader.within(inner), Some(inner.purpose), &mut is_first))?;
            }
            self.out.write_all(b"]")?;
        }
        self.out.write_all(b"}")?;
        Ok(step.state.slice.chars().count() as u64)
    }
}

/// JSON in which every character that could steer a terminal is escaped, as some need not be.
pub(super) fn to_text(value: &impl Serialize) -> io::Result<String> {
    let text = serde_json::to_string(value)?;
    if printable(&text) == text {
        return Ok(text);
    }
    let spelled = text.chars().map(|letter| match letter.to_string() {
        plain if printable(&plain) == plain => plain,
        _ => format!("\\u{:04x}", u32::from(letter)),
    });
    Ok(spelled.collect())
}

/// An object without its closing brace, for more fields to be streamed after it.
fn left_open(object: &impl Serialize) -> io::Result<String> {
    let mut text = to_text(object)?;
    text.pop();
    Ok(text)
}
