//! The steps within a step, for the explorer and the stepper: those of its conditions, and the equations after a rule.

use std::ops::Range;

use serde::Serialize;

use super::reader::{RunReader, kind_name};
use crate::base::deep;
use crate::trace::{Detail, LogOffset, Outline, StepNumber};

/// How many steps one answer lists.
pub(super) const PAGE: usize = 50;
const TERM_WIDTH: usize = 200;

/// What a list shows of a step.
#[derive(Serialize)]
pub(super) struct StepTitle {
    /// Empty if that is its name.
    kind: &'static str,
    pub(super) name: String,
    pub(super) file: Option<String>,
    pub(super) line: Option<usize>,
}

impl StepTitle {
    pub(super) fn of(reader: &RunReader, outline: Outline) -> Self {
        let heading = reader.heading(outline);
        let (file, line) = heading.location.unzip();
        let name = heading.label.unwrap_or(kind_name(outline)).to_owned();
        Self {
            kind: if heading.label.is_some() { kind_name(outline) } else { "" },
            name,
            file: file.map(str::to_owned),
            line,
        }
    }
}

#[derive(Serialize)]
pub(super) struct InnerStep {
    pub(super) step: StepTitle,
    pub(super) role: Option<String>,
    pub(super) before: String,
    pub(super) after: String,
    kept: bool,
    /// The number of steps within it.
    pub(super) inside: usize,
}

/// The number of steps within step `number`. Within step 0 are those that reduced the first term.
pub(super) fn count(reader: &mut RunReader, number: StepNumber) -> usize {
    let nested = reader.step_to(number).map_or(0, |outline| reader.inner_steps(outline));
    nested + length(&simplification(reader, number))
}

fn length(numbers: &Range<StepNumber>) -> usize {
    numbers.end.get().saturating_sub(numbers.start.get())
}

/// The numbers, among equations, of the steps that a rule step includes after the rule.
fn simplification(reader: &mut RunReader, number: StepNumber) -> Range<StepNumber> {
    if reader.detail != Detail::Rules {
        return Range::default();
    }
    let (own, next) = (reader.step_to(number), reader.outlines(number + 1).next());
    let mut equations = reader.with_equations();
    let start = own.map_or(StepNumber::ZERO, |rule| equations.steps_before(rule.first + 1));
    start + 1..equations.steps_before(next.map_or(LogOffset::MAX, |rule| rule.first)) + 1
}

/// A page of the steps within step `number`, from the one at `from`. `path` leads to a step deeper in.
pub(super) fn page(
    reader: &mut RunReader,
    number: StepNumber,
    path: &[usize],
    from: usize,
) -> Vec<InnerStep> {
    let mut seeker =
        Seeker { path, skipped: path.first().copied().unwrap_or(from), from, entries: Vec::new() };
    for inner in reader.step_to(number).map(|outline| reader.inner(outline)).unwrap_or_default() {
        let role = reader.role(inner.purpose);
        let mut within = reader.within(&inner);
        let numbers = StepNumber::FIRST..within.last() + 1;
        seeker.read(&mut within, numbers, Some(&role));
    }
    let numbers = simplification(reader, number);
    seeker.read(&mut reader.with_equations(), numbers, None);
    seeker.entries
}

/// Passes through the derivations of a step as if they were one list.
struct Seeker<'a> {
    path: &'a [usize],
    /// How many more steps come before the first that is wanted.
    skipped: usize,
    from: usize,
    entries: Vec<InnerStep>,
}

impl Seeker<'_> {
    fn read(&mut self, reader: &mut RunReader, mut numbers: Range<StepNumber>, role: Option<&str>) {
        let passed = self.skipped.min(length(&numbers));
        (numbers.start, self.skipped) = (numbers.start + passed, self.skipped - passed);
        if let Some((_, deeper)) = self.path.split_first().filter(|_| !numbers.is_empty()) {
            self.entries = deep(|| page(reader, numbers.start, deeper, self.from));
            // The page is found, so all later derivations are passed over.
            self.skipped = usize::MAX;
            return;
        }
        for outline in reader.outlines(numbers.start).take(length(&numbers).min(PAGE - self.entries.len())) {
            let step = reader.step(outline);
            self.entries.push(InnerStep {
                step: StepTitle::of(reader, outline),
                role: role.map(str::to_owned),
                before: reader.excerpt(step.redex, TERM_WIDTH),
                after: reader.excerpt(step.contractum, TERM_WIDTH),
                kept: reader.kept()(&outline),
                inside: reader.inner_steps(outline),
            });
        }
    }
}
