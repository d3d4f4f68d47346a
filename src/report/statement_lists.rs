//! Lists of statements with their counts, for the end of a report.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::paint::{NAME, PLAIN, QUIET};
use super::reader::{RunReader, kind_name};
use super::sheet::{SCREEN_WIDTH, Sheet};
use crate::base::{counted, grouped};
use crate::syntax::words_of_name;
use crate::theory::StatementId;
use crate::trace::{Detail, Outline, StepNumber};

const MOST_LINES_FOR_ONE: usize = 4;

pub(super) struct ListedStatement {
    /// None for built-in steps and the like.
    pub(super) statement: Option<StatementId>,
    /// Its kept steps. With none, it only had to fail.
    pub(super) count: u64,
    last: Option<Outline>,
    /// A test in the condition of that last step, with its values.
    test: Option<String>,
    /// The lines that it would like.
    pub(super) lines: usize,
}

impl ListedStatement {
    fn new(reader: &RunReader, statement: Option<StatementId>, count: u64, last: Option<Outline>) -> Self {
        let length = statement
            .map_or(0, |id| reader.quote(id, MOST_LINES_FOR_ONE * SCREEN_WIDTH, &[]).chars().count());
        let heading = statement.map(|id| reader.heading_of(id)).unwrap_or_default();
        let used =
            heading.place().len() + heading.label.map_or(0, str::len) + if last.is_some() { 32 } else { 14 };
        let lines = if used + length <= SCREEN_WIDTH { 1 } else { 1 + length.div_ceil(SCREEN_WIDTH - 20) };
        Self { statement, count, last, test: None, lines: lines.min(MOST_LINES_FOR_ONE) }
    }

    /// For the steps of one statement, with the last of them.
    pub(super) fn of_steps(reader: &mut RunReader, (last, count): (Outline, u64)) -> Self {
        let conditions = reader.evaluated_conditions(last, SCREEN_WIDTH - 32);
        let test =
            conditions.into_iter().find(|it| it.is_test && it.text.contains(", which is ")).map(|it| it.text);
        let listed = Self::new(reader, last.statement, count, Some(last));
        Self { lines: listed.lines + usize::from(test.is_some()), test, ..listed }
    }
}

/// The model's own statements that a slice depends on, those that made the result last first.
pub(super) fn statements_within(reader: &mut RunReader) -> Vec<ListedStatement> {
    let mut latest = FxHashMap::default();
    for step in reader.trace.outline(reader.store, Detail::Equations, StepNumber::FIRST).filter(reader.kept())
    {
        latest.insert(step.statement, step.number);
    }
    let mut used = reader.statements_used();
    used.retain(|&(statement, _)| !reader.is_predefined(statement));
    used.sort_by_key(|&(statement, count)| (Reverse(latest.get(&Some(statement))), count == 0));
    used.into_iter()
        .map(|(statement, count)| ListedStatement::new(reader, Some(statement), count, None))
        .collect()
}

/// Lists as many as fit in `room` lines, from the first, and names the others.
pub(super) fn list_statements(reader: &RunReader, list: &[&ListedStatement], room: usize, sheet: &mut Sheet) {
    // A statement that is cut to one line says little, so the first get all their lines before the last get any.
    let wanted: usize = list.iter().map(|listed| listed.lines).sum();
    let mut spare = if wanted <= room { room } else { room.saturating_sub(1) };
    let is_tight = list.len() <= room && list.iter().any(|listed| listed.last.is_some());
    let mut shown = Vec::new();
    for (index, &listed) in list.iter().enumerate() {
        // The other kept steps are all counted, if that is possible at all.
        let lines = match is_tight {
            true => listed.lines.min(
                (room - shown.iter().map(|&(_, lines)| lines).sum::<usize>()).div_ceil(list.len() - index),
            ),
            false => listed.lines.min(spare),
        };
        if lines > 0 {
            shown.push((listed, lines));
            spare = spare.saturating_sub(lines);
        }
    }
    let (rest, module) = (&list[shown.len()..], reader.trace.module());
    if shown.iter().all(|(listed, _)| listed.last.is_none()) {
        shown.sort_by_key(|(listed, _)| listed.statement.map(|id| module.statement(id).span));
    }
    let count = |listed: &ListedStatement| {
        if listed.count == 0 { "tried".to_owned() } else { format!("{} ×", grouped(listed.count)) }
    };
    let width = shown.iter().map(|(listed, _)| count(listed).chars().count()).max().unwrap_or(0);
    for (listed, lines) in shown {
        let heading = listed.statement.map(|id| reader.heading_of(id)).unwrap_or_default();
        let name = heading.label.or(listed.last.filter(|last| last.statement.is_none()).map(kind_name));
        let (count, name) = (
            format!("  {:>width$} ", count(listed)),
            name.map(|name| format!("{name}  ")).unwrap_or_default(),
        );
        let last = listed
            .last
            .map(|last| format!(" ({}step {})", if listed.count > 1 { "last at " } else { "" }, last.number));
        let place = heading.place() + &last.unwrap_or_default();
        let quote = |width| listed.statement.map(|id| reader.quote(id, width, &[])).unwrap_or_default();
        let test = listed.test.as_ref().filter(|_| lines == listed.lines || lines > 2);
        let (lines, mut below) = (lines - 1 - usize::from(test.is_some()), sheet.blank());
        if lines > 0 {
            below.paragraph("", 0, QUIET, &quote(lines * (sheet.room(2) - 8)));
            below.truncate(lines);
        }
        let used: usize = [&count, &name, &place].iter().map(|text| text.chars().count()).sum();
        let beside = if lines == 0 {
            format!("  {}", quote(sheet.width.saturating_sub(used + 2)))
        } else {
            String::new()
        };
        sheet.line(&[(PLAIN, &count), (NAME, &name), (PLAIN, &place), (QUIET, beside.trim_end())]);
        sheet.append(below);
        if let Some(test) = test {
            sheet.row("", 0, &[(QUIET, "if "), (PLAIN, test)]);
        }
    }
    if !rest.is_empty() {
        let mut names: Vec<String> = Vec::new();
        for statement in rest.iter().filter_map(|listed| listed.statement).map(|id| module.statement(id)) {
            let operator = &module.signature.symbol(statement.lhs.symbol(&module.signature)).name;
            let name =
                statement.label.as_deref().or(words_of_name(operator).next()).unwrap_or(operator).to_owned();
            names.extend((!names.contains(&name)).then_some(name));
        }
        sheet.line(&[(QUIET, &format!("  ⋮ {}: {}", counted(rest.len() as u64, "other"), names.join(", ")))]);
    }
}
