//! The solutions of a command.

use pyo3::prelude::*;

use crate::background::{Limits, Shared};
use crate::term::Term;
use crate::trace::Trace;

#[pyclass(frozen, module = "rwl._native")]
pub struct Solutions(Shared<rwl::Solutions>);

impl Solutions {
    pub fn new(solutions: rwl::Solutions) -> Self {
        Self(Shared::new(solutions))
    }
}

#[pymethods]
impl Solutions {
    fn next(&self, limits: Limits<'_>) -> PyResult<Option<Solution>> {
        limits.run_on(&self.0, |solutions, limits| {
            solutions.set_limits(limits);
            Ok(solutions.next().transpose()?.map(Solution))
        })
    }

    fn state_count(&self, limits: Limits<'_>) -> PyResult<Option<usize>> {
        limits.run_on(&self.0, |solutions, _| Ok(solutions.state_count()))
    }
}

#[pyclass(frozen, module = "rwl._native")]
pub struct Solution(rwl::Solution);

#[pymethods]
impl Solution {
    fn number(&self) -> usize {
        self.0.number()
    }

    fn state_number(&self) -> Option<usize> {
        self.0.state_number()
    }

    fn term(&self) -> Term {
        Term(self.0.term().clone())
    }

    fn bindings(&self) -> Vec<(&str, Term)> {
        self.0.bindings().map(|(name, value)| (name, Term(value.clone()))).collect()
    }

    fn trace(&self, limits: Limits<'_>) -> PyResult<Trace> {
        let solution = self.0.clone();
        limits.run(move |limits| Ok(Trace::new(solution.trace(&limits)?)))
    }
}
