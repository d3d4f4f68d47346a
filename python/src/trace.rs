//! Recorded runs, their files, and slicing them.

use std::path::PathBuf;

use pyo3::exceptions::{PyNotImplementedError, PyValueError};
use pyo3::prelude::*;
use rwl::{Criterion, Mode};

use crate::background::{Limits, Shared};
use crate::errors::{self, Failure, Problem};
use crate::keeper::Recipe;
use crate::slice::{Slice, Step, steps};
use crate::term::Term;

#[pyclass(frozen, module = "rwl._native")]
pub struct Trace {
    trace: Shared<rwl::Trace>,
    #[pyo3(get)]
    step_count: usize,
    #[pyo3(get)]
    stopped: Option<Problem>,
}

/// The run up to a violation, or else how many states and calls were checked.
pub type Watched = (Option<Trace>, u64, u64);

pub fn watched(outcome: rwl::Watched) -> PyResult<Watched> {
    match outcome {
        rwl::Watched::Held { states, calls, .. } => Ok((None, states, calls)),
        rwl::Watched::Violated(trace) => Ok((Some(Trace::new(*trace)), 0, 0)),
        other => Err(PyNotImplementedError::new_err(format!("Python has no form for {other:?}"))),
    }
}

/// Does `work` on a trace, in a way that Ctrl-C ends.
fn on_trace<T: Send + 'static>(
    trace: &Shared<rwl::Trace>,
    limits: &Limits<'_>,
    work: impl FnOnce(&mut rwl::Trace, rwl::Limits) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    limits.run_on(trace, |trace, limits| {
        trace.set_cancellation(limits.cancellation.clone());
        work(trace, limits)
    })
}

impl Trace {
    pub fn new(trace: rwl::Trace) -> Self {
        let (step_count, stopped) = (trace.step_count(), trace.stopped().as_ref().map(errors::problem));
        Self { trace: Shared::new(trace), step_count, stopped }
    }
}

#[pymethods]
impl Trace {
    #[staticmethod]
    fn open(limits: Limits<'_>, path: PathBuf) -> PyResult<Self> {
        limits.run(move |limits| Ok(Self::new(rwl::Trace::open_within(path, &limits)?)))
    }

    #[staticmethod]
    fn from_bytes(limits: Limits<'_>, content: &[u8]) -> PyResult<Self> {
        let content = content.to_vec();
        limits.run(move |limits| Ok(Self::new(rwl::Trace::read(&content[..], &limits)?)))
    }

    fn save(&self, limits: Limits<'_>, path: PathBuf) -> PyResult<()> {
        on_trace(&self.trace, &limits, |trace, _| Ok(trace.save(path)?))
    }

    fn to_bytes(&self, limits: Limits<'_>) -> PyResult<Vec<u8>> {
        on_trace(&self.trace, &limits, |trace, _| {
            let mut content = Vec::new();
            trace.write(&mut content)?;
            Ok(content)
        })
    }

    fn steps(&self, limits: Limits<'_>) -> PyResult<Vec<Step>> {
        on_trace(&self.trace, &limits, |trace, _| Ok(steps(&trace.steps())))
    }

    fn state(&self, limits: Limits<'_>, number: usize) -> PyResult<Term> {
        on_trace(&self.trace, &limits, move |trace, _| Ok(Term(trace.term(number)?)))
    }

    fn size(&self, limits: Limits<'_>) -> PyResult<u64> {
        on_trace(&self.trace, &limits, |trace, _| Ok(trace.size()))
    }

    fn watch(&self, limits: Limits<'_>, assertions: Vec<String>) -> PyResult<Watched> {
        watched(on_trace(&self.trace, &limits, |trace, _| Ok(trace.watch(assertions)?))?)
    }

    /// With neither positions nor a pattern, it explains the run.
    fn slice(
        &self,
        limits: Limits<'_>,
        positions: Option<Vec<String>>,
        pattern: Option<String>,
        at: Option<usize>,
        forward: bool,
        mode: &str,
    ) -> PyResult<Slice> {
        let mode = match mode {
            "tight" => Mode::Tight,
            "paper" => Mode::Paper,
            "data" => Mode::Data,
            "value" => Mode::Value,
            _ => {
                let message =
                    format!("there is no mode {mode:?}: the modes are tight, paper, data and value");
                return Err(PyValueError::new_err(message));
            }
        };
        let mut criterion = (positions.map(Criterion::positions))
            .or(pattern.map(Criterion::pattern))
            .unwrap_or_else(Criterion::explain);
        if let Some(step) = at {
            criterion = criterion.at(step);
        }
        if forward {
            criterion = criterion.forward();
        }
        Slice::new(&limits, Recipe { trace: self.trace.clone(), criterion, mode })
    }
}
