//! Replays the steps of a file, checking each, and tells a new log of them as the engine would have.

use std::io::Read;
use std::sync::Arc;

use super::focus::{Focus, Rawness};
use super::terms::{TermReader, kind_of};
use super::uses::StatementUse;
use super::wire::{Input, tag};
use super::{Flaw, require, write};
use crate::base::deep;
use crate::term::{Collector, Pin, Store, Term};
use crate::theory::{Builtin, Condition, Module};
use crate::trace::record::arithmetic::float_arithmetic;
use crate::trace::record::step_schema::Variant;
use crate::trace::{Bindings, Effect, Log, Moment, Recorder, SharedId, Trace};

/// The events between two questions to the caller's watch.
const WATCH_PERIOD: usize = 1 << 10;

pub(super) fn steps(
    source: &mut dyn Read,
    module: &Arc<Module>,
    store: &mut Store,
    watch: &mut dyn FnMut(&Store) -> bool,
) -> Result<Trace, Flaw> {
    let mut reader = StepReader::new(Input::new(source), module, store)?;
    reader.run(watch)?;
    require(!reader.input.has_more()?, "it goes on after its last step")?;
    require(reader.open.is_empty(), "its steps end inside an argument")?;
    Ok(reader.log.finish())
}

/// A log that holds a trace up to a moment between two rule steps and can go on, and the state there.
pub(crate) fn reopen(trace: &Trace, store: &mut Store, moment: Moment) -> Result<(Log, Term), Flaw> {
    let mut end = trace.events().start;
    if let Moment::After(last) = moment {
        end = last;
        trace.record().skim(&mut end);
    }
    let mut bytes = Vec::new();
    write::steps(trace, store, end, &mut bytes).map_err(Flaw::invalid)?;
    let mut source = &bytes[..];
    let mut reader = StepReader::new(Input::new(&mut source), trace.module(), store)?;
    reader.run(&mut |_| true)?;
    reader.settle();
    loop {
        // The steps that are left out would have flattened the rest of the last right-hand side.
        reader.flatten_throughout()?;
        if reader.open.is_empty() {
            return Ok((reader.log, reader.focus.top()));
        }
        reader.leave()?;
    }
}

/// A statement whose conditions are being read.
#[derive(Clone, Copy)]
struct OpenAttempt {
    /// Which of [`StepReader::uses`].
    used: usize,
    /// Where its own entries start in [`StepReader::slots`] and [`StepReader::subtraces`].
    slots: usize,
    subtraces: usize,
}

#[derive(Clone, Copy)]
enum OpenEvent {
    Argument(usize),
    Subtrace(OpenAttempt),
    /// With the term that it starts from.
    Shared(Pin),
    Aside,
}

struct Shared {
    start: Pin,
    result: Pin,
    id: SharedId,
}

struct StepReader<'a> {
    input: Input<'a>,
    module: &'a Module,
    store: &'a mut Store,
    log: Log,
    terms: TermReader,
    uses: Vec<StatementUse>,
    shared: Vec<Shared>,
    focus: Focus,
    open: Vec<OpenEvent>,
    slots: Vec<Term>,
    /// The start and the result of each subtrace of the open attempts, and then of the refutation just read.
    subtraces: Vec<[Term; 2]>,
    /// How many subtraces that refutation has, and how many of them the next statement takes over.
    cited: usize,
    kept: usize,
}

impl<'a> StepReader<'a> {
    fn new(mut input: Input<'a>, module: &'a Arc<Module>, store: &'a mut Store) -> Result<Self, Flaw> {
        let mut terms = TermReader::new(store);
        let first = loop {
            match input.number()? {
                tag::TERM => terms.define(&mut input, store)?,
                tag::START => break terms.term(&mut input, store)?,
                _ => return Err(Flaw::invalid("its steps have no first term")),
            }
            require(!store.is_exhausted(), "a term is too large")?;
        };
        Ok(Self {
            input,
            module,
            log: Log::new(module.clone(), store, first),
            store,
            terms,
            uses: Vec::new(),
            shared: Vec::new(),
            focus: Focus::new(first),
            open: Vec::new(),
            slots: Vec::new(),
            subtraces: Vec::new(),
            cited: 0,
            kept: 0,
        })
    }

    /// Reads up to the end of the steps.
    fn run(&mut self, watch: &mut dyn FnMut(&Store) -> bool) -> Result<(), Flaw> {
        let mut collector = Collector::new(self.store);
        for count in 0usize.. {
            if count.is_multiple_of(WATCH_PERIOD) || collector.is_due(self.store) {
                self.look_around(&mut collector, watch)?;
            }
            match self.input.number()? {
                tag::TERM => self.terms.define(&mut self.input, self.store)?,
                tag::USE => self.uses.push(StatementUse::read(
                    &mut self.input,
                    self.module,
                    &self.terms.names,
                    self.store,
                )?),
                tag::KEEP => self.kept = self.input.number()?,
                tag @ tag::FIRST_USE.. if tag % 2 == 1 => self.statement((tag - tag::FIRST_USE) / 2)?,
                tag => {
                    self.settle();
                    match self.open.last() {
                        None | Some(OpenEvent::Argument(_)) if tag == tag::END => break,
                        _ => self.event(tag)?,
                    }
                }
            }
        }
        require(!self.store.is_exhausted(), "a term is too large")
    }

    /// Collects garbage, and asks the caller whether to go on.
    #[cold]
    fn look_around(
        &mut self,
        collector: &mut Collector,
        watch: &mut dyn FnMut(&Store) -> bool,
    ) -> Result<(), Flaw> {
        collector.collect_if_due(self.store, |roots| {
            self.focus.keep(roots);
            roots.keep_all(&mut self.slots);
            roots.keep_all(self.subtraces.as_flattened_mut());
        });
        require(!self.store.is_exhausted(), "a term is too large")?;
        if watch(self.store) { Ok(()) } else { Err(Flaw::Abandoned) }
    }

    /// Drops the subtraces of the refutation just read, but for those that are kept.
    #[inline]
    fn retract(&mut self, kept: usize) {
        if self.cited > kept {
            self.log.retract(self.cited - kept);
            self.subtraces.truncate(self.subtraces.len() - (self.cited - kept));
        }
        (self.cited, self.kept) = (0, 0);
    }

    /// Drops all of them, as anything but a statement does.
    #[inline]
    fn settle(&mut self) {
        self.retract(0);
    }

    #[inline]
    fn event(&mut self, tag: usize) -> Result<(), Flaw> {
        match tag {
            tag::FIRST_ENTER.. => self.enter((tag - tag::FIRST_ENTER) / 2),
            tag::LEAVE => self.leave(),
            tag::END => self.end(),
            tag::FLAT => self.focus.flat(self.store).map(|()| self.log.flat()),
            tag::BUILTIN => self.builtin(),
            tag::ARITHMETIC => self.arithmetic(),
            tag::THEN | tag::ELSE => self.branch(tag == tag::THEN),
            tag::NORMAL => self.normal(),
            tag::SHARE => {
                let start = self.focus.term(self.store);
                self.open.push(OpenEvent::Shared(self.store.pin(start)));
                self.log.begin_shared();
                Ok(())
            }
            tag::ASIDE => {
                self.focus.push_copy(self.store);
                self.open.push(OpenEvent::Aside);
                self.log.begin_subtrace();
                Ok(())
            }
            tag::REUSE => self.reuse(),
            _ => Err(Flaw::invalid("a step has an unknown tag")),
        }
    }

    #[inline]
    fn enter(&mut self, index: usize) -> Result<(), Flaw> {
        let (argument, rawness) = self.focus.take_argument(self.store, index)?;
        self.focus.push(self.store, &self.uses, argument, rawness);
        self.open.push(OpenEvent::Argument(index));
        self.log.enter(index);
        Ok(())
    }

    #[inline]
    fn leave(&mut self) -> Result<(), Flaw> {
        let Some(OpenEvent::Argument(index)) = self.open.pop() else {
            return Err(Flaw::invalid("it leaves an argument that it is not in"));
        };
        let result = self.focus.leave(self.store, index);
        self.log.leave(self.store, result);
        Ok(())
    }

    /// Flattens whatever is raw in the focus.
    fn flatten_throughout(&mut self) -> Result<(), Flaw> {
        for index in self.focus.raw_arguments() {
            self.enter(index)?;
            deep(|| self.flatten_throughout())?;
            self.leave()?;
        }
        if self.store.is_arranged(self.store.symbol(self.focus.top())) {
            self.event(tag::FLAT)
        } else {
            Ok(())
        }
    }

    fn top_builtin(&self) -> Option<Builtin> {
        self.module.signature.symbol(self.store.symbol(self.focus.top())).builtin
    }

    #[inline]
    fn builtin(&mut self) -> Result<(), Flaw> {
        let result = self.terms.term(&mut self.input, self.store)?;
        let keeps_kind = kind_of(self.store, result) == kind_of(self.store, self.focus.top());
        require(keeps_kind, "a built-in step gives a term of the wrong kind")?;
        self.focus.check_arguments(self.store)?;
        // Version 1 gives the results of arithmetic too. They are logged as the engine would, so that the two compare.
        let computed = self.store.as_float(result).and_then(|_| self.float_arithmetic());
        match computed.is_some_and(|computed| self.store.equal(computed, result)) {
            true => self.log.arithmetic(),
            false => self.log.builtin(self.store, result),
        }
        self.focus.set(result);
        Ok(())
    }

    fn arithmetic(&mut self) -> Result<(), Flaw> {
        let result =
            self.float_arithmetic().ok_or_else(|| Flaw::invalid("it computes with what is no float"))?;
        self.focus.set(result);
        self.log.arithmetic();
        Ok(())
    }

    fn float_arithmetic(&mut self) -> Option<Term> {
        let redex = self.focus.top();
        self.store.axioms(self.store.symbol(redex)).is_free().then_some(())?;
        float_arithmetic(self.store, redex)
    }

    fn branch(&mut self, test: bool) -> Result<(), Flaw> {
        let is_decided = self.top_builtin() == Some(Builtin::IfThenElse)
            && self.store.as_bool(self.store.argument(self.focus.top(), 0)) == Some(test);
        require(is_decided, "it takes a branch that its test does not choose")?;
        let index = if test { 1 } else { 2 };
        let (branch, rawness) = self.focus.take_argument(self.store, index)?;
        self.focus.set_raw(self.store, &self.uses, branch, rawness);
        self.log.branch(index);
        Ok(())
    }

    fn normal(&mut self) -> Result<(), Flaw> {
        let mut term = self.focus.canonical(self.store)?;
        if !self.store.is_normal(term) {
            term = self.store.as_normal(term);
            self.focus.set(term);
        }
        self.log.checkpoint(self.store, term);
        Ok(())
    }

    fn reuse(&mut self) -> Result<(), Flaw> {
        let shared = self.shared.iter().nth_back(self.input.number()?);
        let shared = shared.ok_or_else(|| Flaw::invalid("it reuses a derivation that it does not hold"))?;
        let (term, result) = (self.focus.term(self.store), self.store.pinned(shared.result));
        let fits = self.store.equal(term, self.store.pinned(shared.start));
        require(fits, "it reuses the derivation of another term")?;
        self.focus.set(result);
        self.log.refer(self.store, shared.id, result);
        Ok(())
    }

    fn end(&mut self) -> Result<(), Flaw> {
        let result = self.focus.canonical(self.store)?;
        match self.open.pop() {
            Some(OpenEvent::Shared(start)) => {
                let id = self.log.end_shared(self.store, result);
                self.shared.push(Shared { start, result: self.store.pin(result), id });
            }
            Some(OpenEvent::Subtrace(attempt)) => {
                self.focus.pop();
                self.log.end_subtrace(self.store, result);
                self.subtraces.last_mut().expect("the open subtrace is listed")[1] = result;
                return self.go_on(attempt);
            }
            _ => {
                self.focus.pop();
                self.log.end_subtrace(self.store, result);
                self.log.retract(1);
            }
        }
        Ok(())
    }

    #[inline]
    fn statement(&mut self, used: usize) -> Result<(), Flaw> {
        let kept = self.kept;
        require(used < self.uses.len(), "a step names a use that it has not defined")?;
        require(
            kept <= self.cited.min(self.uses[used].schema.subtraces.len()),
            "a step keeps subtraces that are not there",
        )?;
        self.retract(kept);
        let focus = self.focus.canonical(self.store)?;
        let attempt = OpenAttempt { used, slots: self.slots.len(), subtraces: self.subtraces.len() - kept };
        self.slots.resize(attempt.slots + self.uses[used].schema.slots, Term::NOTHING);
        self.uses[used].bind(
            &mut self.input,
            &self.terms,
            self.store,
            focus,
            &mut self.slots[attempt.slots..],
        )?;
        for number in 0..kept {
            let (start, _) = self.subtrace_start(attempt, number);
            let is_same = self.store.equal(start, self.subtraces[attempt.subtraces + number][0]);
            require(is_same, "a step keeps the derivation of another term")?;
        }
        self.go_on(attempt)
    }

    fn subtrace_start(&mut self, attempt: OpenAttempt, number: usize) -> (Term, Rawness) {
        let schema = &self.uses[attempt.used].schema;
        match schema.subtraces[number].start {
            Some(id) => (
                schema.instance(id, &self.slots[attempt.slots..], self.store),
                Rawness::Instance(attempt.used, id),
            ),
            None => (self.subtraces[attempt.subtraces + number - 1][1], Rawness::None),
        }
    }

    /// Opens the attempt's next subtrace, or else completes it.
    #[inline]
    fn go_on(&mut self, attempt: OpenAttempt) -> Result<(), Flaw> {
        let done = self.subtraces.len() - attempt.subtraces;
        if done < self.uses[attempt.used].schema.subtraces.len() {
            let (start, rawness) = self.subtrace_start(attempt, done);
            self.subtraces.push([start; 2]);
            self.focus.push(self.store, &self.uses, start, rawness);
            self.open.push(OpenEvent::Subtrace(attempt));
            self.log.begin_subtrace();
            return Ok(());
        }
        require(done == 0 || self.conditions_agree(attempt), "a condition does not end as its step needs")?;
        self.complete(attempt);
        self.slots.truncate(attempt.slots);
        Ok(())
    }

    /// Whether the results of the subtraces bear out each equality and each match.
    fn conditions_agree(&mut self, attempt: OpenAttempt) -> bool {
        let (schema, results) = (&self.uses[attempt.used].schema, &self.subtraces[attempt.subtraces..]);
        let conditions = &self.module.statement(schema.statement).conditions;
        schema.subtraces.iter().enumerate().all(|(number, subtrace)| {
            let (result, fails) =
                (results[number][1], schema.variant == Variant::Refuted { failed: subtrace.condition });
            let is_second = number > 0 && schema.subtraces[number - 1].condition == subtrace.condition;
            match (&conditions[subtrace.condition], subtrace.pattern) {
                (Condition::Equal(..), _) if is_second => {
                    self.store.equal(results[number - 1][1], result) != fails
                }
                (_, Some(pattern)) if !fails => {
                    self.store.equal(self.slots[attempt.slots + schema.nodes[pattern].slot.index()], result)
                }
                _ => true,
            }
        })
    }

    /// Logs a statement whose subtraces have all been read, and does what it does to the focus.
    #[inline]
    fn complete(&mut self, attempt: OpenAttempt) {
        let (used, store, slots) = (&self.uses[attempt.used], &mut *self.store, &self.slots[attempt.slots..]);
        let (schema, bindings) = (&used.schema, Bindings { registers: slots, slots: &used.registers });
        if let Variant::Refuted { failed } = schema.variant {
            self.cited = schema.subtraces.len();
            return self.log.refute(store, schema.statement, bindings, failed);
        }
        self.log.apply(store, schema.statement, bindings, used.extension(slots));
        self.subtraces.truncate(attempt.subtraces);
        match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => {
                let term = schema.side(rhs, slots, store);
                let rawness =
                    if used.is_raw[rhs] { Rawness::Instance(attempt.used, rhs) } else { Rawness::None };
                match schema.in_tower {
                    true => self.focus.set_tower(term, rawness),
                    false => self.focus.set_raw(store, &self.uses, term, rawness),
                }
            }
            Effect::Membership(sort) => self.focus.set(store.with_sort(self.focus.top(), sort)),
            Effect::Goal | Effect::Refuted => {}
        }
    }
}
