//! Puts an explanation at the statements that it is about.

use indexmap::IndexMap;

use super::analysis::Texts;
use super::problems::{Problem, ProblemKind};
use crate::base::{Span, counted};
use crate::explain::{Finding, FindingKind, SliceResult, finding_lines};
use crate::run::TracedRun;
use crate::slice::TraceSlice;

/// A mark at each of the user's statements that the findings cite or the slice used.
pub(super) fn of_explanation(run: &TracedRun, slice_result: &SliceResult, texts: &Texts) -> Vec<Problem> {
    let mut marks = Vec::new();
    slice_result.findings.iter().for_each(|finding| add_cited(finding, texts, &mut marks));
    // The instances of a parameterized module share the text of its statements.
    let mut steps = IndexMap::<Span, u64>::new();
    for usage in slice_result.slice.iter().flat_map(TraceSlice::statements) {
        *steps.entry(run.flat_module.module.statement(usage.statement).span).or_default() += usage.steps;
    }
    for (span, steps) in steps {
        let message = match steps {
            0 if marks.iter().any(|&(cited, ..)| cited == span) => continue,
            0 => "The slice depends on this being tried, though it keeps no step of it.".to_owned(),
            _ => format!("The slice keeps {} of this.", counted(steps, "step")),
        };
        marks.push((span, ProblemKind::Used, message));
    }
    let command = texts.location(run.origin.place);
    let mark = |(span, kind, message)| Problem {
        related: vec![(command.clone(), "the command that was explained".to_owned())],
        ..Problem::new(texts.location(span), kind, message)
    };
    marks.into_iter().filter(|(span, ..)| texts.files.contains_key(&span.file)).map(mark).collect()
}

/// Marks the statements that the details of a finding cite. Under a stuck call they come the nearest first.
fn add_cited(finding: &Finding, texts: &Texts, marks: &mut Vec<(Span, ProblemKind, String)>) {
    let mut is_nearest = matches!(finding.kind, FindingKind::StuckCall | FindingKind::NoSort);
    for detail in &finding.details {
        if let Some(cited) =
            detail.statement.as_ref().filter(|cited| texts.files.contains_key(&cited.span.file))
        {
            let (kind, told) = match std::mem::take(&mut is_nearest) {
                true => (ProblemKind::Nearest, Finding { details: vec![detail.clone()], ..finding.clone() }),
                // "Step 5 last removed one" means nothing without what it is one of.
                false if detail.kind == FindingKind::Removal => (ProblemKind::Cited, finding.clone()),
                false => (ProblemKind::Cited, detail.clone()),
            };
            marks.push((cited.span, kind, finding_lines(&[told]).join("\n")));
        }
        add_cited(detail, texts, marks);
    }
}
