//! Writes the events of a log as the steps of a file. It builds no term.
//!
//! The log has the subtraces of a condition before their statement, as the engine meets them. A file has them
//! after it, so that a reader knows what each starts from, and leaves out those that nothing rests on.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::terms::TermWriter;
use super::wire::{reach, subject, tag, write_bytes};
use crate::base::deep;
use crate::term::{Store, Term};
use crate::trace::record::event::{Event, read_number, read_term, write_number};
use crate::trace::record::overlay::MatchHint;
use crate::trace::record::step_schema::Variant;
use crate::trace::{Effect, LogOffset, Record, StepSchema, Trace};

const CHUNK: usize = 1 << 16;

type Subtraces = SmallVec<[Range<LogOffset>; 4]>;

/// Writes the first term of a run, and its events before the offset `end`.
pub(super) fn steps(trace: &Trace, store: &Store, end: LogOffset, out: &mut dyn Write) -> io::Result<()> {
    let record = trace.record();
    let mut writer = StepWriter {
        record,
        store,
        out,
        bytes: Vec::new(),
        terms: TermWriter::new(store),
        uses: vec![None; record.schemas.len()],
        use_count: 0,
        reused: reused(record),
        shared: FxHashMap::default(),
        subderivations: Vec::new(),
        checkpoints: trace.checkpoints().iter().rev().map(|&(at, _)| at).collect(),
    };
    writer.with_term(tag::START, trace.first(store));
    writer.derivation(trace.events().start..end)?;
    writer.out.write_all(&writer.bytes)
}

/// The shared derivations that some event points back to, by their starts, the longest first.
fn reused(record: &Record) -> FxHashMap<LogOffset, Vec<usize>> {
    let (mut found, mut at) = (FxHashSet::default(), LogOffset::START);
    while at < record.end() && record.shared.len() > 1 {
        if let Event::Reuse(derivation) = record.skim(&mut at) {
            found.insert(derivation);
        }
    }
    let mut found: Vec<usize> = found.into_iter().collect();
    // An outer derivation ends later, and so has the higher number.
    found.sort_unstable();
    let mut by_start = FxHashMap::<_, Vec<_>>::default();
    found.into_iter().rev().for_each(|id| by_start.entry(record.shared[id].start).or_default().push(id));
    by_start
}

struct StepWriter<'a> {
    record: &'a Record,
    store: &'a Store,
    out: &'a mut dyn Write,
    bytes: Vec<u8>,
    terms: TermWriter<'a>,
    /// By schema: its number in the file, once it is defined there.
    uses: Vec<Option<usize>>,
    use_count: usize,
    reused: FxHashMap<LogOffset, Vec<usize>>,
    /// The file's number for each shared derivation that it holds.
    shared: FxHashMap<usize, usize>,
    /// For each open subderivation, whether it is known to end in a normal form.
    subderivations: Vec<bool>,
    /// The offsets of those still to come, the next one last.
    checkpoints: Vec<LogOffset>,
}

impl StepWriter<'_> {
    #[inline]
    fn put(&mut self, number: usize) {
        write_number(&mut self.bytes, number);
    }

    #[inline]
    fn with_term(&mut self, tag: usize, term: Term) {
        self.terms.define(&mut self.bytes, term);
        self.put(tag);
        self.terms.refer(&mut self.bytes, term);
    }

    /// Writes some events, and the end of them.
    fn derivation(&mut self, events: Range<LogOffset>) -> io::Result<()> {
        let (record, mut at) = (self.record, events.start);
        // `cited` are the subtraces of the refutation just before, which the next statement may rest on as well.
        let (mut pending, mut cited, mut sharing) = (Subtraces::new(), Subtraces::new(), Vec::new());
        loop {
            if self.marks(at, &events, &mut sharing) {
                cited.clear();
            }
            if at >= events.end {
                self.put(tag::END);
                return Ok(());
            }
            if self.bytes.len() >= CHUNK {
                self.out.write_all(&self.bytes)?;
                self.bytes.clear();
            }
            let start = at;
            match Event::read(&record.bytes, &mut at) {
                Event::Subtrace(length) => {
                    let subtrace = record.subtrace(at, length);
                    at = subtrace.end;
                    pending.push(subtrace);
                }
                Event::Retract(count) => pending.truncate(pending.len() - count),
                Event::Statement(number) => {
                    let first = pending.len() - record.schemas[number].subtraces.len();
                    let kept =
                        cited.iter().zip(&pending[first..]).take_while(|(old, new)| old == new).count();
                    self.statement(number, kept, &mut at);
                    for subtrace in &pending[first + kept..] {
                        deep(|| self.derivation(subtrace.clone()))?;
                    }
                    cited.clear();
                    match record.schemas[number].effect {
                        Effect::Refuted => cited.extend(pending[first..].iter().cloned()),
                        _ => pending.truncate(first),
                    }
                }
                event => {
                    cited.clear();
                    self.event(event, start, &mut at)?;
                }
            }
        }
    }

    /// Writes what the log keeps beside its events for this offset: the ends and starts of shared derivations, of
    /// which `sharing` has those that are open, and a checkpoint. Gives whether there was any.
    #[inline]
    fn marks(&mut self, at: LogOffset, events: &Range<LogOffset>, sharing: &mut Vec<usize>) -> bool {
        let (record, before) = (self.record, self.bytes.len());
        while let Some(id) = sharing.pop_if(|&mut id| record.shared[id].end == at) {
            self.put(tag::END);
            self.shared.insert(id, self.shared.len());
        }
        if events.start == LogOffset::START
            && self.checkpoints.pop_if(|checkpoint| *checkpoint == at).is_some()
        {
            self.put(tag::NORMAL);
        }
        for &id in self.reused.get(&at).into_iter().flatten() {
            if record.shared[id].end <= events.end && !self.shared.contains_key(&id) {
                write_number(&mut self.bytes, tag::SHARE);
                sharing.push(id);
            }
        }
        self.bytes.len() > before
    }

    #[inline]
    fn event(&mut self, event: Event, start: LogOffset, at: &mut LogOffset) -> io::Result<()> {
        let (record, store) = (self.record, self.store);
        match event {
            Event::Enter { index, long } => {
                let result = if long { record.span(start).result } else { None };
                self.subderivations.push(result.is_some_and(|pin| store.is_normal(store.pinned(pin))));
                self.put(tag::FIRST_ENTER + 2 * index);
            }
            Event::Leave => {
                if self.subderivations.pop() == Some(true) {
                    self.put(tag::NORMAL);
                }
                self.put(tag::LEAVE);
            }
            Event::Flat => self.put(tag::FLAT),
            Event::Builtin { .. } => self.with_term(tag::BUILTIN, read_term(&record.bytes, at, store)),
            Event::Arithmetic => self.put(tag::ARITHMETIC),
            Event::Branch(argument) => self.put(if argument == 1 { tag::THEN } else { tag::ELSE }),
            Event::Reuse(id) => {
                read_number(&record.bytes, at);
                if !self.shared.contains_key(&id) {
                    // It was first derived in a condition that failed, which the file leaves out.
                    self.put(tag::ASIDE);
                    deep(|| self.derivation(record.shared[id].clone()))?;
                }
                self.put(tag::REUSE);
                self.put(self.shared.len() - 1 - self.shared[&id]);
            }
            Event::Subtrace(_) | Event::Retract(_) | Event::Statement(_) => {
                unreachable!("these concern subtraces")
            }
        }
        Ok(())
    }

    #[inline]
    fn statement(&mut self, number: usize, kept: usize, at: &mut LogOffset) {
        let (schema, log, store) = (&self.record.schemas[number], &self.record.bytes, self.store);
        let used = self.uses[number].unwrap_or_else(|| self.define_use(number, schema));
        let count = schema.in_tower.then(|| store.magnitude(read_term(log, at, store)));
        let mut ahead = *at;
        for hint in &schema.overlay.hints {
            match hint {
                MatchHint::Value(_) => self.terms.define(&mut self.bytes, read_term(log, &mut ahead, store)),
                MatchHint::Length(..) => drop(read_number(log, &mut ahead)),
            }
        }
        if kept > 0 {
            self.put(tag::KEEP);
            self.put(kept);
        }
        self.put(tag::FIRST_USE + 2 * used);
        count.iter().for_each(|count| write_bytes(&mut self.bytes, &count.to_le_bytes()));
        for hint in &schema.overlay.hints {
            match hint {
                MatchHint::Value(_) => self.terms.refer(&mut self.bytes, read_term(log, at, store)),
                MatchHint::Length(..) => self.put(read_number(log, at)),
            }
        }
    }

    #[cold]
    fn define_use(&mut self, number: usize, schema: &StepSchema) -> usize {
        let reach = match schema.variant {
            Variant::Applied { before, after } => {
                usize::from(before) * reach::LEAVES_BEFORE + usize::from(after) * reach::LEAVES_AFTER
            }
            Variant::InIter => reach::IN_TOWER,
            Variant::Refuted { failed } => reach::REFUTED + failed,
        };
        [tag::USE, schema.statement.index(), reach, schema.overlay.hints.len()]
            .into_iter()
            .for_each(|n| self.put(n));
        let variables = self.record.module.statement(schema.statement).variables();
        for &hint in &schema.overlay.hints {
            let (slot, list) = match hint {
                MatchHint::Value(slot) => (slot, 0),
                MatchHint::Length(slot, symbol) => {
                    (slot, 1 + usize::from(self.terms.describer.operator_number(symbol)))
                }
            };
            self.put(list);
            match variables.get_index(slot.index()) {
                Some(variable) => {
                    self.put(subject::VARIABLE);
                    self.put(variable.sort.index());
                    write_bytes(&mut self.bytes, variable.name.as_bytes());
                }
                None if slot.index() == schema.named && reach & reach::LEAVES_BEFORE != 0 => {
                    self.put(subject::BEFORE)
                }
                None => self.put(subject::AFTER),
            }
        }
        self.uses[number] = Some(self.use_count);
        self.use_count += 1;
        self.use_count - 1
    }
}
