//! From the library's errors to the exceptions in `rwl._errors`.

use std::io;

use pyo3::prelude::*;

/// A file and a line.
pub type Place = (Option<String>, Option<usize>);

pub fn place(location: Option<(&str, usize)>) -> Place {
    location.map(|(file, line)| (file.to_owned(), line)).unzip()
}

/// The message, the place and the notes.
pub type Problem = (String, Place, Vec<String>);

pub fn problem(problem: &rwl::Problem) -> Problem {
    (problem.message().to_owned(), place(problem.location()), problem.notes().to_vec())
}

/// What went wrong on a thread that cannot make an exception.
pub enum Failure {
    Library(rwl::Error),
    Output(io::Error),
    Cancelled,
}

impl From<rwl::Error> for Failure {
    fn from(error: rwl::Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Failure {
    pub fn into_exception(self, py: Python<'_>) -> PyErr {
        match self {
            Self::Library(rwl::Error::Faulty(problems)) => {
                exception(py, "InputError", problems.iter().map(problem).collect())
            }
            Self::Library(rwl::Error::Stopped(stopped)) => exception(py, "Stopped", vec![problem(&stopped)]),
            Self::Library(other) => exception(py, "Error", unplaced(&other.to_string())),
            Self::Output(error) => error.into(),
            Self::Cancelled => cancelled(py),
        }
    }
}

pub fn cancelled(py: Python<'_>) -> PyErr {
    exception(py, "Cancelled", unplaced("cancelled, since the `cancel` event of the limits is set"))
}

fn unplaced(message: &str) -> Vec<Problem> {
    vec![(message.to_owned(), place(None), Vec::new())]
}

fn exception(py: Python<'_>, class: &str, problems: Vec<Problem>) -> PyErr {
    let made = py.import("rwl._errors").and_then(|errors| {
        errors.getattr(class)?.call1((errors.call_method1("problems_from", (problems,))?,))
    });
    made.map_or_else(|error| error, PyErr::from_value)
}
