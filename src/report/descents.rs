//! The statements that ran inside descents, which are no steps of the trace itself.

use std::cmp::Reverse;

use serde::Serialize;

use super::paint::{NAME, PLAIN, QUIET};
use super::sheet::{SCREEN_WIDTH, Sheet};
use crate::base::{Sources, clipped, counted, grouped, is_predefined};
use crate::mixfix::{PrintOptions, Printer};
use crate::run::quote_statement;
use crate::slice::{ObjectStatement, TraceSlice};
use crate::theory::Statement;

/// How many a report lists if it must fit on one screen.
const MOST_ON_SCREEN: usize = 12;
const JSON_WIDTH: usize = 1000;

#[derive(Serialize)]
pub(super) struct DescendedStatement<'a> {
    module: &'a str,
    label: Option<&'a str>,
    /// It has none if a program made it.
    file: Option<&'a str>,
    line: Option<usize>,
    statement: String,
    /// With none, it only had to fail.
    steps: u64,
}

impl<'a> DescendedStatement<'a> {
    fn new(used: &'a ObjectStatement, sources: &'a Sources, width: usize) -> Self {
        let (statement, options) = (used.module.statement(used.id), PrintOptions::one_line());
        let printer = Printer::new(&used.module.signature).with_options(&options);
        let (file, line) = used.source.map(|span| sources.location(span)).unzip();
        let text = match used.source {
            Some(span) => {
                quote_statement(sources, printer, &Statement { span, ..statement.clone() }, width, &[])
            }
            None => clipped(&printer.statement(statement), width),
        };
        Self {
            module: &used.module.name,
            label: statement.label.as_deref(),
            file,
            line,
            statement: text,
            steps: used.steps,
        }
    }
}

/// The busiest first.
fn in_order(slice: &TraceSlice) -> Vec<&ObjectStatement> {
    let mut all: Vec<_> = slice.descents().statements.values().collect();
    all.sort_by_key(|used| (Reverse(used.steps), used.source, used.id));
    all
}

pub(super) fn for_json<'a>(slice: &'a TraceSlice, sources: &'a Sources) -> Vec<DescendedStatement<'a>> {
    in_order(slice).into_iter().map(|used| DescendedStatement::new(used, sources, JSON_WIDTH)).collect()
}

pub(super) fn list(slice: &TraceSlice, sources: &Sources, sheet: &mut Sheet) {
    let mut all = in_order(slice);
    all.retain(|used| !used.source.is_some_and(|span| is_predefined(&sources.get(span.file).name)));
    let Some(most) = all.first().map(|used| used.steps) else { return };
    let descents = counted(slice.descents().runs, "descent");
    sheet.line(&[(PLAIN, &format!("Statements used at the object level, in {descents}:"))]);
    let count = |steps| if steps == 0 { "tried".to_owned() } else { format!("{} ×", grouped(steps)) };
    let width = [most, all[all.len() - 1].steps]
        .map(|steps| count(steps).chars().count())
        .into_iter()
        .max()
        .unwrap_or(0);
    let rest = all.split_off(if sheet.cuts { all.len().min(MOST_ON_SCREEN) } else { all.len() });
    for used in all {
        let shown = DescendedStatement::new(used, sources, SCREEN_WIDTH * 2 / 3);
        let place = match shown.file.zip(shown.line) {
            Some((file, line)) => format!("{file}:{line}"),
            None => format!("in '{}", shown.module),
        };
        let (count, label) =
            (format!("  {:>width$} ", count(used.steps)), shown.label.map(|label| format!("{label}  ")));
        sheet.line(&[
            (PLAIN, &count),
            (NAME, &label.unwrap_or_default()),
            (PLAIN, &place),
            (QUIET, &format!("  {}", shown.statement)),
        ]);
    }
    if !rest.is_empty() {
        sheet.line(&[(QUIET, &format!("  ⋮ {}", counted(rest.len() as u64, "other")))]);
    }
}
