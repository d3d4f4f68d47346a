//! The recorder that keeps a run as bytes, with pinned terms for what replay cannot work out.
//!
//! A subderivation with no event in it leaves no trace, and neither does a condition that failed unless a later
//! equation competes with its own, `owise` or not. A subderivation that would take long to replay is listed with its end
//! and its result, so that a reader can step over it.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::arithmetic::is_float_arithmetic;
use super::event::{Event, LONG_SUBTRACE, SUBTRACE_HEADER, lengthen, write_term};
use super::finished::{LONGER, LongSpan};
use super::step_schema::{StepSchema, Variant};
use crate::term::{Pin, Store, Term};
use crate::theory::{Builtin, Module, StatementId};
use crate::trace::{Bindings, Effect, Extension, LogOffset, OffsetRange, Record, Recorder, SharedId, Trace};

/// A subderivation is long once replaying it means reading this many bytes.
const LONG_SUBDERIVATION: usize = if cfg!(test) { 256 } else { 512 };
/// A shared derivation up to this size is written out again wherever it is used. It must be too short to
/// hold a span.
const SHORT_DERIVATION: usize = 200;
const BETWEEN_CHECKPOINTS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum OpenKind {
    Subderivation(u32),
    Subtrace,
    Shared,
}

#[derive(Clone, Copy, Debug)]
struct OpenSpan {
    opening: OpenKind,
    start: LogOffset,
    /// [`Log::skippable`] at its start.
    skippable: usize,
}

/// A finished subtrace that no statement has taken yet.
#[derive(Clone, Copy, Debug)]
struct Pending {
    start: LogOffset,
    skippable: usize,
    /// Whether a refutation rests on it.
    cited: bool,
}

pub(crate) struct Log {
    record: Record,
    first: Pin,
    open: Vec<OpenSpan>,
    /// How many of `open` have their start written. The others have held no event yet.
    written: usize,
    open_subtraces: usize,
    pending: Vec<Pending>,
    /// How many of the bytes so far lie in subtraces and long subderivations, which a replay steps over.
    skippable: usize,
    /// The end of the last shared derivation. Nothing before it may be taken back.
    shared_end: LogOffset,
    /// One more than the number of each statement's schema for plain applications, or zero.
    plain_schemas: Vec<u32>,
    other_schemas: FxHashMap<(StatementId, Variant), usize>,
}

impl Log {
    /// Starts the log of a run from the canonical term `first`.
    pub(crate) fn new(module: Arc<Module>, store: &mut Store, first: Term) -> Log {
        let record = Record {
            module,
            bytes: Vec::new(),
            schemas: Vec::new(),
            spans: Vec::new(),
            // The first name stands for every derivation that has no events.
            shared: vec![Range::default()],
            checkpoints: Vec::new(),
            rule_starts: FixedBitSet::new(),
            rules: FixedBitSet::new(),
            slicing_facts: Default::default(),
            descents: Default::default(),
            tag_steps: [LONGER; _],
        };
        Log {
            record,
            first: store.pin(first),
            open: Vec::new(),
            written: 0,
            open_subtraces: 0,
            pending: Vec::new(),
            skippable: 0,
            shared_end: LogOffset::START,
            plain_schemas: Vec::new(),
            other_schemas: FxHashMap::default(),
        }
    }

    /// Ends the log, wherever the run got to. The steps of a condition that was under way are not steps of
    /// the run.
    pub(crate) fn finish(mut self) -> Trace {
        let outermost = self.open[..self.written].iter().position(|open| open.opening == OpenKind::Subtrace);
        if let Some(depth) = outermost {
            self.cut(self.open[depth].start);
            self.written = depth;
        }
        for open in &self.open[..self.written] {
            if matches!(open.opening, OpenKind::Subderivation(_)) {
                Event::Leave.write(&mut self.record.bytes);
            }
        }
        self.record.spans.sort_unstable_by_key(|span| span.start);
        self.record.classify_tags();
        let all = LogOffset::START..self.record.end();
        Trace::new(Arc::new(self.record), self.first, all)
    }

    /// Points back to a shared derivation, as one step.
    pub(crate) fn refer(&mut self, store: &mut Store, derivation: SharedId, result: Term) {
        self.write(Event::Reuse(derivation.0 as usize));
        write_term(&mut self.record.bytes, store, result);
    }

    /// A step whose result [`super::arithmetic::float_arithmetic`] gives.
    #[inline]
    pub(crate) fn arithmetic(&mut self) {
        self.write(Event::Arithmetic);
    }

    /// Writes an event, after the starts of the subderivations that it is the first event of.
    #[inline(always)]
    fn write(&mut self, event: Event) {
        if self.written < self.open.len() {
            self.write_starts();
        }
        event.write(&mut self.record.bytes);
    }

    fn write_starts(&mut self) {
        for open in &mut self.open[self.written..] {
            (open.start, open.skippable) = (self.record.end(), self.skippable);
            match open.opening {
                OpenKind::Subderivation(index) => {
                    Event::Enter { index: index as usize, long: false }.write(&mut self.record.bytes);
                }
                OpenKind::Subtrace => Event::Subtrace(0).write(&mut self.record.bytes),
                OpenKind::Shared => {}
            }
        }
        self.written = self.open.len();
    }

    #[inline]
    fn begin(&mut self, opening: OpenKind) {
        self.open.push(OpenSpan { opening, start: LogOffset::START, skippable: 0 });
    }

    /// Closes what was opened last, and gives it if its start was written.
    #[inline]
    fn close(&mut self) -> Option<OpenSpan> {
        let open = self.open.pop().filter(|_| self.written > self.open.len())?;
        self.written -= 1;
        Some(open)
    }

    /// Notes that all since `open` began can be stepped over.
    #[inline]
    fn make_skippable(&mut self, open: OpenSpan) {
        self.skippable = open.skippable + (self.record.end() - open.start);
    }

    #[inline]
    fn cut(&mut self, start: LogOffset) {
        self.record.bytes.truncate(start.index());
        while self.record.spans.pop_if(|span| span.start >= start).is_some() {}
    }

    #[inline]
    fn schema(&mut self, statement: StatementId, variant: Variant) -> usize {
        match self.plain_schemas.get(statement.index()) {
            Some(&schema) if schema > 0 && variant == Variant::PLAIN => schema as usize - 1,
            _ => self.other_schema(statement, variant),
        }
    }

    fn other_schema(&mut self, statement: StatementId, variant: Variant) -> usize {
        let Record { module, schemas, .. } = &mut self.record;
        let schema = *self.other_schemas.entry((statement, variant)).or_insert_with(|| {
            schemas.push(StepSchema::new(module, statement, variant));
            schemas.len() - 1
        });
        if variant == Variant::PLAIN {
            self.plain_schemas.resize(module.statements.len(), 0);
            self.plain_schemas[statement.index()] = schema as u32 + 1;
        }
        schema
    }

    /// Notes where the events of the rule that is about to be written began.
    #[inline(never)]
    fn note_rule_start(&mut self) {
        let subderivation = self.open[..self.written].first().map(|open| open.start);
        let start = subderivation
            .or(self.pending.first().map(|subtrace| subtrace.start))
            .unwrap_or(self.record.end());
        self.write_starts();
        let Record { bytes, rule_starts, rules, .. } = &mut self.record;
        if bytes.len() >= rules.len() {
            rule_starts.grow(bytes.len() + bytes.len() / 4 + 1);
            rules.grow(rule_starts.len());
        }
        rule_starts.insert(start.index());
        rules.insert(bytes.len());
    }

    /// Writes an application or a refutation, and gives the index of its first subtrace among those pending.
    #[inline(always)]
    fn write_statement(
        &mut self,
        store: &mut Store,
        schema: usize,
        bindings: Bindings,
        rest: Extension,
    ) -> usize {
        self.write(Event::Statement(schema));
        let schema = &self.record.schemas[schema];
        if schema.numbers() > 0 {
            schema.write(&mut self.record.bytes, store, bindings, rest);
        }
        self.pending.len() - schema.subtraces.len()
    }
}

impl Recorder for Log {
    const ACTIVE: bool = true;

    #[inline]
    fn enter(&mut self, argument: usize) {
        self.begin(OpenKind::Subderivation(argument as u32));
    }

    #[inline]
    fn leave(&mut self, store: &mut Store, result: Term) {
        let Some(open) = self.close() else { return };
        let Record { bytes, spans, .. } = &mut self.record;
        if LogOffset::end_of(bytes) == open.start + 1 && self.shared_end <= open.start {
            // Its only events were retracted.
            return bytes.truncate(open.start.index());
        }
        Event::Leave.write(bytes);
        let end = LogOffset::end_of(bytes);
        if end - open.start >= LONG_SUBDERIVATION + (self.skippable - open.skippable) {
            lengthen(&mut bytes[open.start.index()]);
            spans.push(LongSpan { start: open.start, end, result: Some(store.pin(result)) });
            self.make_skippable(open);
        }
    }

    #[inline]
    fn flat(&mut self) {
        self.write(Event::Flat);
    }

    #[inline]
    fn builtin(&mut self, store: &mut Store, result: Term) {
        self.write(Event::Builtin { is_function: false });
        write_term(&mut self.record.bytes, store, result);
    }

    #[inline]
    fn computed(&mut self, store: &mut Store, operation: Builtin, result: Term) {
        if is_float_arithmetic(store, operation, result) {
            return self.arithmetic();
        }
        // One difference decides a comparison.
        self.write(Event::Builtin { is_function: !matches!(operation, Builtin::Equal | Builtin::NotEqual) });
        write_term(&mut self.record.bytes, store, result);
    }

    #[inline]
    fn branch(&mut self, argument: usize) {
        self.write(Event::Branch(argument));
    }

    #[inline]
    fn begin_subtrace(&mut self) {
        self.begin(OpenKind::Subtrace);
        self.open_subtraces += 1;
        self.write_starts();
    }

    #[inline]
    fn end_subtrace(&mut self, _: &mut Store, _: Term) {
        let Some(open) = self.close() else { return };
        self.open_subtraces -= 1;
        let end = self.record.end();
        let length = u8::try_from(end - open.start - SUBTRACE_HEADER).unwrap_or(LONG_SUBTRACE);
        self.record.bytes[open.start.index() + 1] = length;
        if length == LONG_SUBTRACE {
            self.record.spans.push(LongSpan { start: open.start, end, result: None });
        }
        self.make_skippable(open);
        self.pending.push(Pending { start: open.start, skippable: open.skippable, cited: false });
    }

    #[inline]
    fn retract(&mut self, count: usize) {
        let staying = self.pending.len() - count;
        let Some(&first) = self.pending.get(staying) else { return };
        if first.cited || first.start < self.shared_end {
            self.write(Event::Retract(count));
        } else {
            self.cut(first.start);
            self.skippable = first.skippable;
        }
        self.pending.truncate(staying);
    }

    #[inline(always)]
    fn apply(&mut self, store: &mut Store, statement: StatementId, bindings: Bindings, extension: Extension) {
        let schema = self.schema(statement, Variant::of(extension));
        if self.open_subtraces == 0 && matches!(self.record.schemas[schema].effect, Effect::Rule(_)) {
            self.note_rule_start();
        }
        let first_subtrace = self.write_statement(store, schema, bindings, extension);
        self.pending.truncate(first_subtrace);
    }

    fn refute(&mut self, store: &mut Store, statement: StatementId, bindings: Bindings, failed: usize) {
        let schema = self.schema(statement, Variant::Refuted { failed });
        debug_assert_eq!(self.record.schemas[schema].effect, Effect::Refuted);
        let first_subtrace = self.write_statement(store, schema, bindings, Extension::None);
        self.pending[first_subtrace..].iter_mut().for_each(|subtrace| subtrace.cited = true);
    }

    #[inline]
    fn begin_shared(&mut self) {
        self.begin(OpenKind::Shared);
    }

    fn end_shared(&mut self, _: &mut Store, _: Term) -> SharedId {
        let end = self.record.end();
        let Some(open) = self.close().filter(|open| open.start < end) else { return SharedId(0) };
        self.shared_end = end;
        self.record.shared.push(open.start..end);
        SharedId(self.record.shared.len() as u32 - 1)
    }

    fn reuse(&mut self, store: &mut Store, derivation: SharedId, result: Term) {
        let events = self.record.shared[derivation.0 as usize].clone();
        if events.len() > SHORT_DERIVATION {
            self.refer(store, derivation, result);
        } else if !events.is_empty() {
            self.write_starts();
            self.record.bytes.extend_from_within(events.indices());
        }
    }

    #[inline]
    fn checkpoint(&mut self, store: &mut Store, state: Term) {
        let (at, checkpoints) = (self.record.end(), &mut self.record.checkpoints);
        if self.open.is_empty()
            && at >= checkpoints.last().map_or(LogOffset::START, |last| last.0) + BETWEEN_CHECKPOINTS
        {
            checkpoints.push((at, store.pin(state)));
        }
    }

    fn bytes(&self) -> usize {
        let Record { bytes, spans, shared, rule_starts, .. } = &self.record;
        let stacks = size_of_val(&self.open[..]) + size_of_val(&self.pending[..]);
        bytes.len() + rule_starts.len() / 4 + size_of_val(&spans[..]) + size_of_val(&shared[..]) + stacks
    }
}
