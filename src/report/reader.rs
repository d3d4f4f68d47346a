//! Reads the steps and states of a run, or of a derivation within one of its steps, as reports need them.

use rustc_hash::FxHashMap;

use super::layout::StateLayout;
use crate::base::Sources;
use crate::explain::SliceResult;
use crate::mixfix::{Printer, abridged, excerpt};
use crate::modules::FlatModule;
use crate::run::{TracedRun, line_printer, quote_statement};
use crate::session::MOST_GARBAGE;
use crate::slice::{Bounds, Holes, Labelling, Mode, Observed, Shown, Spot, Target, TermSlice, TraceSlice};
use crate::term::{Mark, Store, Term};
use crate::theory::{StatementId, SymbolId};
use crate::trace::{
    Detail, LogOffset, NestedRole, Outline, ReplayedStep, StepKind, StepNumber, Trace, TraceCursor,
};

/// What a slice needs of a derivation.
#[derive(Clone, Copy)]
enum Need<'a> {
    /// There is no slice.
    Everything,
    Slice(&'a TraceSlice),
    Nothing,
}

/// A derivation that a step rests on.
pub(super) struct InnerDerivation {
    pub(super) purpose: NestedRole,
    pub(super) trace: Trace,
    pub(super) slice: Option<TraceSlice>,
}

/// What names a step's statement.
#[derive(Default)]
pub(super) struct StatementHeading<'a> {
    /// For a strategy's test, which has none, it is the same as `test`.
    pub(super) label: Option<&'a str>,
    /// What kind of test of a strategy it is, if it is one.
    pub(super) test: Option<&'static str>,
    pub(super) location: Option<(&'a str, usize)>,
    pub(super) source: Option<&'a str>,
}

impl StatementHeading<'_> {
    /// As in `shop.maude:12`, or empty.
    pub(super) fn place(&self) -> String {
        self.location.map(|(file, line)| format!("{file}:{line}")).unwrap_or_default()
    }
}

pub(crate) struct RunReader<'a> {
    pub(super) detail: Detail,
    pub(super) store: &'a mut Store,
    flat_module: &'a FlatModule,
    sources: &'a Sources,
    pub(super) trace: &'a Trace,
    need: Need<'a>,
    pub(super) holes: Holes,
    /// The state that the criterion is on, and its positions there.
    pub(super) observed: (StepNumber, &'a [Target]),
    pub(super) cursor: TraceCursor<'a>,
    /// The store as the reader found it, and its size then.
    start: (Mark, usize),
}

impl Drop for RunReader<'_> {
    fn drop(&mut self) {
        self.store.release(self.start.0);
    }
}

impl<'a> RunReader<'a> {
    pub(super) fn new(run: &'a mut TracedRun, slice_result: &'a SliceResult, sorts: bool) -> Self {
        let TracedRun { sources, flat_module, engine, trace, .. } = run;
        let store = &mut engine.store;
        Self {
            detail: slice_result.detail,
            need: slice_result.slice.as_ref().map_or(Need::Everything, Need::Slice),
            holes: if sorts { Holes::Sorted } else { Holes::Bare },
            observed: (slice_result.at, &slice_result.targets),
            cursor: trace.cursor(store),
            start: (store.mark(), store.bytes()),
            store,
            flat_module,
            sources,
            trace,
        }
    }

    /// Reads a derivation within a step, with its equations.
    pub(super) fn within<'b>(&'b mut self, inner: &'b InnerDerivation) -> RunReader<'b> {
        let unsliced = if self.is_sliced() { Need::Nothing } else { Need::Everything };
        self.other(&inner.trace, inner.slice.as_ref().map_or(unsliced, Need::Slice))
    }

    /// Reads the same trace with its equations.
    pub(super) fn with_equations(&mut self) -> RunReader<'_> {
        self.other(self.trace, self.need)
    }

    fn other<'b>(&'b mut self, trace: &'b Trace, need: Need<'b>) -> RunReader<'b> {
        RunReader {
            detail: self.detail.max(Detail::Equations),
            cursor: trace.cursor(self.store),
            start: (self.store.mark(), self.store.bytes()),
            observed: (StepNumber::ZERO, &[]),
            store: self.store,
            flat_module: self.flat_module,
            sources: self.sources,
            holes: self.holes,
            trace,
            need,
        }
    }

    /// Frees the terms that it has given so far, if they are many.
    pub(super) fn tidy(&mut self) {
        if self.store.bytes() > self.start.1 + MOST_GARBAGE {
            self.store.release(self.start.0);
            self.start = (self.store.mark(), self.store.bytes());
            self.cursor = self.trace.cursor(self.store);
        }
    }

    pub(super) fn is_sliced(&self) -> bool {
        !matches!(self.need, Need::Everything)
    }

    pub(super) fn slice(&self) -> Option<&'a TraceSlice> {
        if let Need::Slice(slice) = self.need { Some(slice) } else { None }
    }

    /// From now on it reads the whole trace.
    pub(super) fn forget_slice(&mut self) {
        self.need = Need::Everything;
    }

    pub(super) fn follows_values(&self) -> bool {
        self.slice().is_some_and(|slice| slice.mode() == Mode::Value)
    }

    pub(super) fn len(&mut self) -> usize {
        self.trace.len(self.store, self.detail)
    }

    /// The number of the last state.
    pub(super) fn last(&mut self) -> StepNumber {
        self.trace.last(self.store, self.detail)
    }

    /// The steps from number `from` on.
    pub(super) fn outlines(&mut self, from: StepNumber) -> impl Iterator<Item = Outline> + use<'a> {
        self.trace.outline(self.store, self.detail, from)
    }

    /// The step that leads to a state, if there is one.
    pub(super) fn step_to(&mut self, number: StepNumber) -> Option<Outline> {
        self.outlines(number).next().filter(|_| number > StepNumber::ZERO)
    }

    /// How many steps start before this offset of the log, as the number of the last of them.
    pub(super) fn steps_before(&mut self, offset: LogOffset) -> StepNumber {
        self.trace.steps_before(self.store, self.detail, offset)
    }

    /// Tells whether a step is kept.
    pub(super) fn kept(&self) -> impl Fn(&Outline) -> bool + use<'a> {
        let need = self.need;
        move |step| match need {
            Need::Everything => true,
            Need::Slice(slice) => slice.keeps(step),
            Need::Nothing => false,
        }
    }

    pub(super) fn kept_count(&mut self) -> usize {
        match self.need {
            Need::Everything => self.len(),
            Need::Slice(slice) => slice.kept_count(self.trace, self.store, self.detail),
            Need::Nothing => 0,
        }
    }

    /// The step in full, which takes a replay.
    pub(super) fn step(&mut self, outline: Outline) -> ReplayedStep {
        self.cursor.describe(self.store, self.detail, outline)
    }

    pub(super) fn heading(&self, outline: Outline) -> StatementHeading<'a> {
        outline.statement.map(|statement| self.heading_of(statement)).unwrap_or_default()
    }

    pub(super) fn heading_of(&self, statement: StatementId) -> StatementHeading<'a> {
        let statement = self.trace.module().statement(statement);
        let test = statement.role.filter(|_| statement.is_test()).map(|role| role.name());
        StatementHeading {
            label: statement.label.as_deref().or(test),
            test,
            location: Some(self.sources.location(statement.span)),
            source: Some(self.sources.text(statement.span)),
        }
    }

    /// A statement's text in at most `width` characters. If room is short, it shows the attributes in `focus`.
    pub(super) fn quote(&self, statement: StatementId, width: usize, focus: &[SymbolId]) -> String {
        quote_statement(self.sources, self.printer(), self.trace.module().statement(statement), width, focus)
    }

    /// Whether a statement comes with rwl, and is not the model's own.
    pub(super) fn is_predefined(&self, statement: StatementId) -> bool {
        let file = self.sources.get(self.trace.module().statement(statement).span.file);
        matches!(&*file.name, "<prelude>" | "<model-checker>")
    }

    /// The derivations that a step rests on, a reused one too.
    pub(super) fn inner(&mut self, outline: Outline) -> Vec<InnerDerivation> {
        let nested = match self.need {
            Need::Slice(slice) => {
                slice.nested(self.trace, &mut self.cursor, self.store, self.detail, outline)
            }
            _ => self.cursor.nested(self.store, outline).into_iter().map(|nested| (nested, None)).collect(),
        };
        nested
            .into_iter()
            .map(|(nested, slice)| InnerDerivation { purpose: nested.purpose, trace: nested.trace, slice })
            .collect()
    }

    /// The derivations of a step's conditions, and of those that failed before an `owise` equation.
    pub(super) fn conditions(&mut self, outline: Outline) -> Vec<InnerDerivation> {
        let statement = outline.statement.map(|statement| self.trace.module().statement(statement));
        let has_some = statement.is_some_and(|statement| statement.owise || !statement.conditions.is_empty());
        if has_some { self.inner(outline) } else { Vec::new() }
    }

    /// The number of steps in [`Self::inner`].
    pub(super) fn inner_steps(&mut self, outline: Outline) -> usize {
        let (nested, detail) = (self.cursor.nested(self.store, outline), self.detail.max(Detail::Equations));
        nested.iter().map(|nested| nested.trace.len(self.store, detail)).sum()
    }

    /// What a derivation within a step was for.
    pub(super) fn role(&self, purpose: NestedRole) -> String {
        match purpose {
            NestedRole::Condition(condition) => format!("condition {}", condition + 1),
            NestedRole::Shared => "done earlier".to_owned(),
            NestedRole::Refutation { statement, condition } => {
                let StatementHeading { label, location, .. } = self.heading_of(statement);
                let name =
                    label.map_or_else(|| format!("line {}", location.unwrap_or_default().1), str::to_owned);
                format!("condition {} of {name}, which failed", condition + 1)
            }
        }
    }

    /// The state after step `number`.
    pub(super) fn state(&mut self, number: StepNumber) -> Term {
        self.cursor.state(self.store, self.detail, number)
    }

    pub(super) fn sliced(&mut self, number: StepNumber) -> Option<TermSlice> {
        match self.need {
            Need::Everything => None,
            Need::Slice(slice) => {
                Some(slice.state(self.trace, &mut self.cursor, self.store, self.detail, number))
            }
            Need::Nothing => {
                let state = self.state(number);
                Some(Observed::default().show(self.store, state))
            }
        }
    }

    /// Gives `print` the state after step `number`, with holes if it is `folded`.
    fn show<T>(
        &mut self,
        number: StepNumber,
        folded: bool,
        print: impl for<'s> FnOnce(&'s Store, Shown<'s>, Spot<'s>) -> T,
    ) -> T {
        let sliced = self.sliced(number);
        let (shown, root) = match &sliced {
            Some(sliced) => Shown::slice(self.store, sliced, if folded { self.holes } else { Holes::Filled }),
            None => {
                let state = self.state(number);
                Shown::term(self.store, state)
            }
        };
        print(self.store, shown, root)
    }

    pub(super) fn printer(&self) -> Printer<'a> {
        line_printer(self.flat_module)
    }

    pub(super) fn text(&mut self, number: StepNumber, folded: bool) -> String {
        let printer = self.printer();
        if folded {
            return self.show(number, true, |_, shown, root| printer.text(&shown, root));
        }
        let state = self.state(number);
        printer.text(self.store, state)
    }

    /// The slice of a state, in at most `width` characters.
    pub(super) fn abridged_text(&mut self, number: StepNumber, width: usize) -> String {
        let printer = self.printer();
        self.show(number, true, |_, shown, root| abridged(printer, &shown, root, width))
    }

    /// Whether the slice of a state has at most `width` characters. It prints no more than that.
    pub(super) fn fits(&mut self, number: StepNumber, width: usize) -> bool {
        let printer = self.printer();
        self.show(number, true, |_, shown, root| excerpt(printer, &shown, root, width + 1)).chars().count()
            <= width
    }

    /// Does `work` as if `--sorts` were not given.
    pub(super) fn with_bare_holes<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let holes = std::mem::replace(&mut self.holes, Holes::Bare);
        let result = work(self);
        self.holes = holes;
        result
    }

    /// The number of characters in [`Self::text`].
    pub(super) fn length(&mut self, number: StepNumber, folded: bool) -> usize {
        let printer = self.printer();
        if folded {
            return self.show(number, true, |_, shown, root| printer.length(&shown, root));
        }
        let state = self.state(number);
        printer.length(self.store, state)
    }

    pub(super) fn layout(&mut self, number: StepNumber, folded: bool, bounds: Option<Bounds>) -> StateLayout {
        let (printer, before) = (self.printer(), number.checked_sub(1).map(|earlier| self.state(earlier)));
        let mut layout = self.show(number, folded, |store, shown, root| {
            StateLayout::new(store, printer.layout(&shown.within(bounds), root), before)
        });
        layout.mark_observed(if number == self.observed.0 { self.observed.1 } else { &[] });
        layout
    }

    pub(super) fn excerpt(&self, term: Term, width: usize) -> String {
        excerpt(self.printer(), self.store, term, width)
    }

    /// The states before and after a step, with the paper's labels.
    pub(super) fn labelled(&mut self, outline: Outline) -> [String; 2] {
        let labelling = Labelling::new(&mut self.cursor, self.store, outline);
        [labelling.before, labelling.after].map(|root| self.printer().text(&labelling.tree(self.store), root))
    }

    /// The statements of the kept steps, those in conditions too, and how many each has.
    pub(super) fn statements_used(&mut self) -> Vec<(StatementId, u64)> {
        // One rule of the text may have been recorded with many substitutions, and one test with many values.
        let (module, mut places) = (self.trace.module(), FxHashMap::default());
        let mut used = self.recorded_statements_used();
        if module.has_strategy_steps() {
            for (id, count) in std::mem::take(&mut used) {
                let statement = module.statement(id);
                let at = *places
                    .entry((statement.span, statement.label.clone(), statement.is_test()))
                    .or_insert(used.len());
                match used.get_mut(at) {
                    Some((_, earlier)) => *earlier += count,
                    None => used.push((id, count)),
                }
            }
        }
        used
    }

    fn recorded_statements_used(&mut self) -> Vec<(StatementId, u64)> {
        let Need::Slice(slice) = self.need else { return self.trace.statements() };
        let mut used: Vec<_> = slice.statements().map(|usage| (usage.statement, usage.steps)).collect();
        // The slicer may go through a shared derivation several times, but its steps were taken once.
        if self.trace.record().shared.len() > 1 {
            let recorded: FxHashMap<StatementId, u64> = self.trace.statements().into_iter().collect();
            for (statement, steps) in &mut used {
                *steps = recorded.get(statement).copied().unwrap_or(0).min(*steps);
            }
        }
        used
    }
}

/// What to call a step that has no label.
pub(super) fn kind_name(outline: Outline) -> &'static str {
    match (outline.kind, outline.statement) {
        (StepKind::Builtin, _) => "built-in",
        (StepKind::Equation, None) => "earlier result",
        (kind, _) => kind.name(),
    }
}
