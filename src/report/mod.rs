//! Writes a trace or a slice of it as text, JSON or HTML, and answers the explorer's page.
//!
//! Every format reads the run through a `reader`, which alone knows how the trace and the slicer are asked.

mod assumptions;
mod change_lines;
mod changed_subterms;
mod changes;
mod descents;
mod dot;
mod explorer;
mod inside;
mod json;
mod layout;
mod lines;
mod one_screen;
mod page;
mod paint;
mod picture;
mod positions;
mod reader;
mod sheet;
mod sizes;
mod snippet;
mod statement_lists;
mod stepping;
mod summary;
mod text;

use std::io::{self, Write};

pub(crate) use changes::{EditKind, WordedChange};
#[cfg(test)]
pub(crate) use changes::{Edits, OperatorShapes, SlicedState, SlicedTerm};
pub(crate) use explorer::Explorer;
pub(crate) use paint::Screen;
pub(crate) use positions::write as write_positions;
use reader::RunReader;

use crate::explain::SliceResult;
use crate::run::{TracedRun, line_printer};
use crate::slice::Provenance;
use crate::trace::StepNumber;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text,
    Json,
    Html,
    Summary,
    Dot,
}

impl Format {
    pub(crate) fn name(self) -> &'static str {
        ["text", "json", "html", "summary", "dot"][self as usize]
    }
}

/// What a report gives for each step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Show {
    States,
    Changes,
}

impl Show {
    pub(crate) const ALL: [Self; 2] = [Self::States, Self::Changes];

    pub(crate) fn name(self) -> &'static str {
        ["states", "changes"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReportOptions {
    /// With none, text shows states if they are short and few, and otherwise changes.
    pub(crate) show: Option<Show>,
    /// Whether text must then fit on one screen.
    pub(crate) one_screen: bool,
    /// Also the dropped steps and the whole terms.
    pub(crate) full: bool,
    /// Holes with their sorts.
    pub(crate) sorts: bool,
    /// Each step with the paper's labels.
    pub(crate) labels: bool,
    pub(crate) screen: Screen,
}

pub(crate) struct Report<'a> {
    run: &'a mut TracedRun,
    slice_result: &'a SliceResult,
    options: ReportOptions,
    /// The number of concretizations on which the slice was verified.
    verified: Option<usize>,
}

impl<'a> Report<'a> {
    pub(crate) fn new(run: &'a mut TracedRun, slice_result: &'a SliceResult, options: ReportOptions) -> Self {
        Self { run, slice_result, options, verified: None }
    }

    pub(crate) fn verified_on(self, concretizations: Option<usize>) -> Self {
        Self { verified: concretizations, ..self }
    }

    pub(crate) fn write(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(self, text::Occasion::WholeRun, out),
            Format::Json => json::write(self, out),
            Format::Dot => dot::write(self, out),
            Format::Html => page::write_offline(self, out),
            Format::Summary => summary::write(self, out),
        }
    }

    /// The slice of the state after step `number`, or the state itself if there is no criterion.
    pub(crate) fn state(&mut self, number: StepNumber) -> String {
        let mut reader = self.reader();
        reader.text(number, reader.is_sliced())
    }

    /// Gives `each` the number, the label and the place of each kept step.
    pub(crate) fn each_kept(
        &mut self,
        mut each: impl FnMut(StepNumber, Option<&str>, Option<(&str, usize)>),
    ) {
        let mut reader = self.reader();
        for outline in reader.outlines(StepNumber::FIRST).filter(reader.kept()) {
            let heading = reader.heading(outline);
            each(outline.number, heading.label.filter(|_| heading.test.is_none()), heading.location);
        }
    }

    /// What step `number` changed of the slice.
    pub(crate) fn changes(&mut self, number: StepNumber) -> Vec<WordedChange> {
        let mut reader = self.reader();
        let shapes = changes::OperatorShapes::new(reader.store.signature());
        let mut changes = reader.changes(&shapes, number, |_| {});
        changes.retain(|change| change.kind != EditKind::Unneeded);
        changes
    }

    /// The characters in the first state and in those after kept steps, as [`Self::state`] gives them.
    pub(crate) fn size(&mut self) -> u64 {
        let mut reader = self.reader();
        let is_sliced = reader.is_sliced();
        sizes::sum(&mut reader, is_sliced, 1)
    }

    /// Which of the kept steps needed which. With `lists_dropped`, the dropped ones too.
    pub(crate) fn provenance(&mut self, lists_dropped: bool) -> Provenance {
        let (TracedRun { trace, engine, flat_module, .. }, result) = (&mut *self.run, self.slice_result);
        let slice = (result.slice.as_ref(), result.detail);
        Provenance::new(trace, &mut engine.store, line_printer(flat_module), slice, lists_dropped)
    }

    fn reader(&mut self) -> RunReader<'_> {
        RunReader::new(self.run, self.slice_result, self.options.sorts)
    }

    /// The state that the loop of a counterexample starts from.
    fn loop_start(&mut self) -> Option<StepNumber> {
        self.run.loop_start(self.slice_result.detail)
    }

    /// The same, if the report goes on to step `last` and that is the end.
    fn loop_start_within(&mut self, last: StepNumber) -> Option<StepNumber> {
        self.loop_start().filter(|_| last == self.run.last(self.slice_result.detail))
    }

    /// What was observed, and whether the run was whole.
    fn notes(&self) -> Vec<String> {
        let stopped = self.run.stopped.as_ref().map(|_| "The run was stopped before its end.".to_owned());
        stopped.into_iter().chain(self.slice_result.notes.iter().cloned()).collect()
    }
}
