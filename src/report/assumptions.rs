//! What a `data` slice assumes, grouped by statement: a loop assumes its condition once for each turn.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::paint::{NAME, PLAIN, QUIET};
use super::reader::RunReader;
use super::sheet::Sheet;
use crate::base::{counted, grouped};
use crate::slice::{Assumption, Holes};
use crate::theory::{Condition, Expr};
use crate::trace::StepNumber;

/// Of a statement with more assumptions than this, only the last two are given.
const MOST_OF_ONE: usize = 4;

/// With `full`, all that the slice has kept.
pub(super) fn list(reader: &mut RunReader, full: bool, sheet: &mut Sheet) {
    let Some(slice) = reader.slice() else { return };
    let ((listed, total), mut counts) = (slice.assumptions(), IndexMap::<_, u64>::new());
    listed.iter().for_each(|it| *counts.entry(it.statement).or_default() += 1 + it.unlisted);
    if !counts.is_empty() {
        sheet.line(&[(PLAIN, "The slice assumes that:")]);
    }
    if let others @ 1.. = total as u64 - counts.values().sum::<u64>() {
        sheet.line(&[(QUIET, &format!("  ⋮ {} of other statements", counted(others, "earlier assumption")))]);
    }
    for (statement, count) in counts {
        let heading = reader.heading_of(statement);
        let label = heading.label.map(|label| format!("{label}  ")).unwrap_or_default();
        let times = if count > 1 { format!(", {}", counted(count, "time")) } else { String::new() };
        sheet.line(&[(PLAIN, "  in "), (NAME, &label), (PLAIN, &heading.place()), (PLAIN, &times)]);
        let mut own: Vec<_> = listed.iter().filter(|it| it.statement == statement).collect();
        if !full && count > MOST_OF_ONE as u64 {
            own.drain(..own.len().saturating_sub(2));
        }
        if let earlier @ 1.. = count.saturating_sub(own.len() as u64) {
            sheet.line(&[(QUIET, &format!("    ⋮ {} earlier", grouped(earlier)))]);
        }
        for assumption in own {
            let (step, text) = reader.assumed(assumption);
            sheet.line(&[(PLAIN, &format!("    {text}  ")), (QUIET, &format!("(step {step})"))]);
        }
    }
}

impl RunReader<'_> {
    /// The conditions that a `data` slice did not follow, each with its step, and how many more there are.
    pub(super) fn assumptions(&mut self) -> (Vec<(StepNumber, String)>, usize) {
        let (listed, total) = self.slice().map(|slice| slice.assumptions()).unwrap_or_default();
        (listed.iter().map(|assumption| self.assumed(assumption)).collect(), total - listed.len())
    }

    /// Its step and its text. Holes are numbered variables there, which lose their sorts unless those were asked for.
    fn assumed(&mut self, assumption: &Assumption) -> (StepNumber, String) {
        let (printer, Assumption { at, redex, conditions, holds, .. }) = (self.printer(), assumption);
        let verb = if *holds { "holds" } else { "fails" };
        let fragments = conditions.chunks(1).map(|condition| printer.conditions(condition));
        let fragments: Vec<_> =
            fragments.map(|text| text.strip_suffix(" = true").map_or(text.clone(), str::to_owned)).collect();
        let (step, text) = (
            self.steps_before(*at + 1),
            format!("{} {verb} for {}", fragments.join(" /\\ "), printer.expr(redex)),
        );
        if self.holes == Holes::Sorted {
            return (step, text);
        }
        let variables = conditions.iter().flat_map(Condition::terms).chain([redex]).flat_map(Expr::variables);
        let mut holes: Vec<_> = variables
            .map(|hole| (format!("{}:{}", hole.name, printer.sort(hole.sort)), &hole.name))
            .collect();
        holes.sort_by_key(|(sorted, _)| Reverse(sorted.len()));
        (step, holes.iter().fold(text, |text, (sorted, bare)| text.replace(sorted, bare)))
    }
}
