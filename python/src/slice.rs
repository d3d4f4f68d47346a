//! Reading a slice.

use std::io;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rwl::Cancellation;

use crate::background::{Limits, Shared};
use crate::errors::{Failure, Place, place};
use crate::keeper::{KeptSlice, Recipe};

/// Its number, its label and its place.
pub type Step = (usize, Option<String>, Place);
/// Its two ends, whether it is a value, a pattern and a condition, and its terms.
type Edge = (usize, usize, bool, bool, bool, Vec<String>);
/// Its line of text, and then its object, its place, and what was there before and after.
type Change = (String, Option<String>, Option<String>, Option<String>, Option<String>);

pub fn steps(steps: &[rwl::Step]) -> Vec<Step> {
    steps
        .iter()
        .map(|step| (step.number(), step.label().map(str::to_owned), place(step.location())))
        .collect()
}

#[pyclass(frozen, module = "rwl._native")]
pub struct Slice(Shared<KeptSlice>);

impl Slice {
    /// It slices at once, so that a faulty criterion is an error here.
    pub fn new(limits: &Limits<'_>, recipe: Recipe) -> PyResult<Self> {
        let slice = Self(Shared::new(KeptSlice::new(recipe)));
        slice.read(limits, |_, _| Ok(()))?;
        Ok(slice)
    }

    fn read<T: Send + 'static>(
        &self,
        limits: &Limits<'_>,
        read: impl FnOnce(&mut rwl::Slice<'_>, rwl::Limits) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        limits.run_on(&self.0, |slice, limits| slice.read(limits, read))
    }
}

#[pymethods]
impl Slice {
    fn kept_steps(&self, limits: Limits<'_>) -> PyResult<Vec<Step>> {
        self.read(&limits, |slice, _| Ok(steps(&slice.kept_steps())))
    }

    fn edges(&self, limits: Limits<'_>) -> PyResult<Vec<Edge>> {
        let plain = |edge: &rwl::Edge| {
            let terms = edge.terms().map(str::to_owned).collect();
            (edge.from(), edge.to(), edge.is_value(), edge.is_pattern(), edge.is_condition(), terms)
        };
        self.read(&limits, move |slice, _| Ok(slice.edges().iter().map(plain).collect()))
    }

    fn explanation<'py>(&self, py: Python<'py>, limits: Limits<'_>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        findings(py, &self.read(&limits, |slice, _| Ok(slice.explanation()))?)
    }

    fn state(&self, limits: Limits<'_>, number: usize) -> PyResult<Option<String>> {
        self.read(&limits, move |slice, _| Ok(slice.state(number)))
    }

    fn changes(&self, limits: Limits<'_>, number: usize) -> PyResult<Vec<Change>> {
        let plain = |change: &rwl::Change| {
            let parts = [change.object(), change.place(), change.before(), change.after()];
            let [object, place, before, after] = parts.map(|part| part.map(str::to_owned));
            (change.to_string(), object, place, before, after)
        };
        self.read(&limits, move |slice, _| Ok(slice.changes(number).iter().flatten().map(plain).collect()))
    }

    fn size(&self, limits: Limits<'_>) -> PyResult<u64> {
        self.read(&limits, |slice, _| Ok(slice.size()))
    }

    fn verify(&self, limits: Limits<'_>, rounds: usize) -> PyResult<usize> {
        self.read(&limits, move |slice, _| Ok(slice.verify(rounds)?))
    }

    fn report(&self, limits: Limits<'_>, format: &str) -> PyResult<String> {
        let write: fn(&mut rwl::Slice<'_>, &mut Report) -> io::Result<()> = match format {
            "text" => |slice, out| slice.write_text(out),
            "states" => |slice, out| slice.write_states(out),
            "changes" => |slice, out| slice.write_changes(out),
            "json" => |slice, out| slice.write_json(out),
            "dot" => |slice, out| slice.write_dot(out),
            "html" => |slice, out| slice.write_html(out),
            "snippet" => |slice, out| slice.write_html_snippet(out),
            _ => {
                let formats = "text, states, changes, json, dot, html and snippet";
                return Err(PyValueError::new_err(format!(
                    "there is no format {format:?}: the formats are {formats}"
                )));
            }
        };
        self.read(&limits, move |slice, limits| {
            let mut report = Report { bytes: Vec::new(), limits };
            write(slice, &mut report)?;
            Ok(String::from_utf8_lossy(&report.bytes).into_owned())
        })
    }
}

/// Of each: its kind, text, term, step, label and place, and its details likewise.
fn findings<'py>(py: Python<'py>, found: &[rwl::Explanation]) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    let plain = |finding: &rwl::Explanation| {
        let (place, details) = (place(finding.location()), findings(py, &finding.details())?);
        (finding.kind(), finding.text(), finding.term(), finding.step(), finding.label(), place, details)
            .into_pyobject(py)
    };
    found.iter().map(plain).collect()
}

/// Takes a report until it is cancelled or too long.
struct Report {
    bytes: Vec<u8>,
    limits: rwl::Limits,
}

impl io::Write for Report {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.limits.cancellation.as_ref().is_some_and(Cancellation::is_cancelled) {
            return Err(io::Error::other("cancelled"));
        }
        if self.limits.max_memory.is_some_and(|most| self.bytes.len() > most) {
            return Err(io::Error::new(
                io::ErrorKind::OutOfMemory,
                "this report is longer than `max_memory`",
            ));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
