//! Terms. Reading one is quick and keeps the interpreter's lock, but printing a long one is a run like any other.

use std::fmt::{self, Write};
use std::io;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rwl::{Cancellation, Value};

use crate::background::Limits;

/// A text of up to this many bytes is not worth a thread.
const SHORT_TEXT: usize = 1 << 16;

#[pyclass(frozen, eq, hash, module = "rwl._native")]
#[derive(PartialEq, Eq, Hash)]
pub struct Term(pub rwl::Term);

#[pymethods]
impl Term {
    fn symbol(&self) -> String {
        self.0.symbol()
    }

    fn sort(&self) -> &str {
        self.0.sort()
    }

    fn arguments(&self) -> Vec<Term> {
        self.0.arguments().map(Term).collect()
    }

    fn iterations(&self) -> Option<String> {
        self.0.iterations()
    }

    fn is_variable(&self) -> bool {
        self.0.is_variable()
    }

    /// A text is `bytes`, an integer its digits, and a fraction a pair of those.
    fn value(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self.0.value() {
            Some(Value::Bool(value)) => value.into_py_any(py),
            Some(Value::Integer(digits)) => digits.into_py_any(py),
            Some(Value::Fraction(numerator, denominator)) => (numerator, denominator).into_py_any(py),
            Some(Value::Float(value)) => value.into_py_any(py),
            Some(Value::String(text) | Value::Qid(text)) => PyBytes::new(py, &text).into_py_any(py),
            _ => Ok(py.None()),
        }
    }

    fn abridged(&self, width: usize) -> String {
        self.0.abridged(width)
    }

    fn text(&self, limits: Limits<'_>) -> PyResult<String> {
        if let Some(text) = text_within(&self.0, SHORT_TEXT, None) {
            return Ok(text);
        }
        let term = self.0.clone();
        limits.run(move |limits| {
            let text = text_within(&term, limits.max_memory.unwrap_or(usize::MAX), limits.cancellation);
            let message = "the text of this term is too long to hold; `abridged` gives a part of it";
            Ok(text.ok_or_else(|| io::Error::new(io::ErrorKind::OutOfMemory, message))?)
        })
    }
}

/// Shared subterms can make a text of any length.
fn text_within(term: &rwl::Term, most_bytes: usize, cancellation: Option<Cancellation>) -> Option<String> {
    let mut out = BoundedText { text: String::new(), most_bytes, cancellation };
    write!(out, "{term}").ok().map(|()| out.text)
}

struct BoundedText {
    text: String,
    most_bytes: usize,
    cancellation: Option<Cancellation>,
}

impl Write for BoundedText {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if self.text.len() + piece.len() > self.most_bytes
            || self.cancellation.as_ref().is_some_and(Cancellation::is_cancelled)
        {
            return Err(fmt::Error);
        }
        self.text.write_str(piece)
    }
}
