//! What an explanation found: a tree of sentences, each with the data that it is about.

use serde::Serialize;

use crate::base::Span;
use crate::run::TracedRun;
use crate::slice::Observed;
use crate::theory::StatementId;
use crate::trace::StepNumber;

/// The findings lead a report that must fit one screen, with the slice beneath them.
const MOST_LINES: usize = 50;
const LINE_WIDTH: usize = 160;

/// JSON reports hold these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FindingKind {
    /// A call that did not reduce.
    StuckCall,
    /// A term that has a kind and no sort.
    NoSort,
    /// No rule applies in a state.
    FinalState,
    /// A statement whose left-hand side does not match.
    NoMatch,
    /// One way in which it does not.
    Mismatch,
    /// The step that last removed an element that a rule lacks.
    Removal,
    /// A statement that matches, and whose condition fails.
    FailedCondition,
    /// What a condition or a proposition came to.
    Value,
    /// How a path refutes a formula.
    Counterexample,
    /// A proposition, and where the formula's failure needs its value.
    Proposition,
    /// An assertion of `--never` that was violated.
    Violation,
    Note,
}

impl FindingKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::StuckCall => "stuck-call",
            Self::NoSort => "no-sort",
            Self::FinalState => "final-state",
            Self::NoMatch => "no-match",
            Self::Mismatch => "mismatch",
            Self::Removal => "removal",
            Self::FailedCondition => "failed-condition",
            Self::Value => "value",
            Self::Counterexample => "counterexample",
            Self::Proposition => "proposition",
            Self::Violation => "violation",
            Self::Note => "note",
        }
    }
}

impl Serialize for FindingKind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) text: String,
    /// The term that it is about, with `…` for the parts of a long one that are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) term: Option<String>,
    /// The step that it is about, which is also the number of the state after that step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) step: Option<StepNumber>,
    #[serde(flatten)]
    pub(crate) statement: Option<CitedStatement>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) details: Vec<Finding>,
}

#[derive(Clone, Debug, Eq, Serialize)]
pub(crate) struct CitedStatement {
    pub(crate) label: Option<String>,
    pub(crate) file: String,
    pub(crate) line: usize,
    #[serde(skip)]
    pub(crate) span: Span,
}

/// The span does not count: the same file may have another number in another run, or in a saved one.
impl PartialEq for CitedStatement {
    fn eq(&self, other: &Self) -> bool {
        (&self.label, &self.file, self.line) == (&other.label, &other.file, other.line)
    }
}

impl CitedStatement {
    pub(super) fn new(run: &TracedRun, id: StatementId) -> Self {
        let statement = run.flat_module.module.statement(id);
        let (file, line) = run.sources.location(statement.span);
        Self {
            label: statement.label.as_deref().map(str::to_owned),
            file: file.to_owned(),
            line,
            span: statement.span,
        }
    }
}

/// As in `tick (clock.maude:12)`, or with no label `clock.maude:12`.
impl std::fmt::Display for CitedStatement {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { label, file, line, .. } = self;
        match label {
            Some(label) => write!(out, "{label} ({file}:{line})"),
            None => write!(out, "{file}:{line}"),
        }
    }
}

impl Finding {
    pub(super) fn new(kind: FindingKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), term: None, step: None, statement: None, details: Vec::new() }
    }

    pub(super) fn note(text: impl Into<String>) -> Self {
        Self::new(FindingKind::Note, text)
    }

    /// Adds its lines, and those of its details down to `levels` below it.
    fn write(&self, indent: usize, levels: usize, lines: &mut Vec<String>) {
        let mut line = " ".repeat(indent);
        for (number, word) in self.text.split(' ').enumerate() {
            if number > 0 && line.chars().count() + 1 + word.chars().count() > LINE_WIDTH {
                lines.push(std::mem::replace(&mut line, " ".repeat(indent + 4)));
            } else if number > 0 {
                line.push(' ');
            }
            line += word;
        }
        lines.push(line);
        if let Some(levels) = levels.checked_sub(1) {
            self.details.iter().for_each(|detail| detail.write(indent + 2, levels, lines));
        }
    }

    fn height(&self) -> usize {
        self.details.iter().map(|detail| detail.height() + 1).max().unwrap_or(0)
    }
}

/// The findings as text, each indented under the one that it explains. If that is too long, the last findings lose
/// their deepest details first: they are ordered by how much they matter.
pub(crate) fn finding_lines(findings: &[Finding]) -> Vec<String> {
    let mut levels: Vec<usize> = findings.iter().map(Finding::height).collect();
    let mut is_cut = false;
    loop {
        let mut lines = Vec::new();
        findings.iter().zip(&levels).for_each(|(finding, &levels)| finding.write(0, levels, &mut lines));
        lines.extend(is_cut.then(|| "Some details are left out; --format json has them all.".to_owned()));
        match levels.iter_mut().max().filter(|deepest| lines.len() > MOST_LINES && **deepest > 1) {
            Some(deepest) => (*deepest, is_cut) = (*deepest - 1, true),
            None => return lines,
        }
    }
}

/// The findings about a run, and the criterion that they add up to. States and steps have the query's numbers.
#[derive(Default)]
pub(super) struct Diagnosis {
    pub(super) findings: Vec<Finding>,
    pub(super) states: Vec<(StepNumber, Observed)>,
    /// What is observed between two equation steps, by the numbers of `Detail::Equations`.
    pub(super) equation_states: Vec<(StepNumber, Observed)>,
    /// Steps that are kept though nothing that is observed came from them, because they removed something or are
    /// a strategy's tests.
    pub(super) kept_steps: Vec<StepNumber>,
    /// Steps that no report should hide.
    pub(super) key_steps: Vec<StepNumber>,
}
