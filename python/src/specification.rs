//! Loading, and running commands. Where a command is `None`, the files' own is meant.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::background::{Limits, Shared};
use crate::errors::{self, Problem};
use crate::solutions::Solutions;
use crate::term::Term;
use crate::trace::{Trace, Watched, watched};

#[pyclass(frozen, module = "rwl._native")]
pub struct Specification {
    specification: Shared<rwl::Specification>,
    /// A copy of its warnings, which can be read while it runs.
    warnings: Shared<Vec<Problem>>,
}

impl Specification {
    fn new(specification: rwl::Specification) -> Self {
        let warnings = Shared::new(specification.warnings().iter().map(errors::problem).collect());
        Self { specification: Shared::new(specification), warnings }
    }

    fn call<T: Send + 'static>(
        &self,
        limits: &Limits<'_>,
        work: impl FnOnce(&mut rwl::Specification) -> Result<T, rwl::Error> + Send + 'static,
    ) -> PyResult<T> {
        let warnings = self.warnings.clone();
        limits.run_on(&self.specification, move |specification, limits| {
            specification.set_limits(limits);
            let outcome = work(specification);
            let mut warnings = warnings.lock();
            let fresh = &specification.warnings()[warnings.len()..];
            warnings.extend(fresh.iter().map(errors::problem));
            Ok(outcome?)
        })
    }
}

#[pymethods]
impl Specification {
    #[staticmethod]
    fn load(limits: Limits<'_>, paths: Vec<PathBuf>) -> PyResult<Self> {
        limits.run(move |_| Ok(Self::new(rwl::Specification::load(paths)?)))
    }

    #[staticmethod]
    fn from_text(limits: Limits<'_>, name: String, text: String) -> PyResult<Self> {
        limits.run(move |_| Ok(Self::new(rwl::Specification::from_text(&name, &text)?)))
    }

    /// Those after the first `known`.
    fn warnings(&self, known: usize) -> Vec<Problem> {
        self.warnings.lock().get(known..).unwrap_or_default().to_vec()
    }

    fn run(&self, limits: Limits<'_>, commands: Option<String>) -> PyResult<String> {
        self.call(&limits, |specification| match commands {
            Some(commands) => specification.run(&commands),
            None => specification.run_own_commands(),
        })
    }

    fn evaluate(&self, limits: Limits<'_>, command: Option<String>) -> PyResult<Term> {
        let term = self.call(&limits, |specification| match command {
            Some(command) => specification.evaluate(&command),
            None => specification.evaluate_own_command(),
        });
        term.map(Term)
    }

    fn solutions(&self, limits: Limits<'_>, command: Option<String>) -> PyResult<Solutions> {
        let solutions = self.call(&limits, |specification| match command {
            Some(command) => specification.solutions(&command),
            None => specification.solutions_of_own_command(),
        });
        solutions.map(Solutions::new)
    }

    fn trace(&self, limits: Limits<'_>, command: Option<String>) -> PyResult<Trace> {
        let trace = self.call(&limits, |specification| match command {
            Some(command) => specification.trace(&command),
            None => specification.trace_own_command(),
        });
        trace.map(Trace::new)
    }

    fn trace_listing(&self, limits: Limits<'_>, path: PathBuf) -> PyResult<Trace> {
        self.call(&limits, |specification| specification.trace_listing(path)).map(Trace::new)
    }

    fn watch(
        &self,
        limits: Limits<'_>,
        command: Option<String>,
        assertions: Vec<String>,
    ) -> PyResult<Watched> {
        let outcome = self.call(&limits, |specification| match command {
            Some(command) => specification.watch(&command, assertions),
            None => specification.watch_own_command(assertions),
        });
        watched(outcome?)
    }
}
