//! The walk forward over a log, which keeps the makers of the state beside the replay's terms.

use std::iter::Peekable;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::axioms::{flatten_arranged, flatten_collection};
use super::carriage::Carriage;
use super::edges::{ObjectName, ReadAs, StepProvenance};
use super::makers::{Makers, Removers};
use super::objects::ObjectOperators;
use super::participants::Participants;
use super::reads::ReadLog;
use super::rope::{Home, Maker};
use super::statement::MatchedStatement;
use crate::base::deep;
use crate::mixfix::Printer;
use crate::slice::TraceSlice;
use crate::slice::competitors::CompetingEquations;
use crate::term::{Store, Term};
use crate::theory::{Builtin, Condition};
use crate::trace::{
    Action, Attempt, Detail, Effect, LogOffset, Move, OffsetRange, Outline, PlacedArgument, Replay, StepKind,
    StepNumber, StepSchema, Trace,
};

/// The bytes of terms that may pile up before they are freed.
const MOST_GARBAGE: usize = 32 << 20;
/// The home of the whole state.
const ROOT: Home = Home(2);

/// The makers of the replay's focus.
#[derive(Default)]
struct FocusMakers {
    makers: Makers,
    /// The replay keeps a list or multiset as it was until it is flattened. These are its new arguments.
    changed: SmallVec<[PlacedArgument; 2]>,
}

/// A term whose argument is being derived.
struct EnclosingTerm {
    term: Term,
    own: FocusMakers,
    index: usize,
    /// [`ProvenanceWalk::read_as`] outside it.
    read_as: ReadAs,
}

pub(super) struct ProvenanceWalk<'a> {
    trace: &'a Trace,
    store: &'a mut Store,
    detail: Detail,
    slice: Option<&'a TraceSlice>,
    lists_dropped: bool,
    /// The steps yet to come, up to the last that is kept.
    outlines: Peekable<Box<dyn Iterator<Item = Outline> + 'a>>,
    /// The offset at which the step after that one starts.
    end: LogOffset,
    /// Whether the last of `steps` is the present one.
    is_listed: bool,
    steps: Vec<StepProvenance>,
    log: ReadLog<'a>,
    participants: Participants<'a>,
    carriages: FxHashMap<*const StepSchema, Rc<Carriage>>,
    enclosing: Vec<EnclosingTerm>,
    /// How many of those were already there when the last step ended.
    settled: usize,
    /// How many conditions and shared derivations the walk is in.
    depth: usize,
    /// How the equations and built-ins within a step read.
    read_as: ReadAs,
    /// How many more bytes of shared derivations may be replayed again. Doing it for all could take exponential time.
    allowance: usize,
}

impl<'a> ProvenanceWalk<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        store: &'a mut Store,
        printer: Printer<'a>,
        (slice, detail): (Option<&'a TraceSlice>, Detail),
        lists_dropped: bool,
    ) -> Self {
        let last = match slice {
            Some(slice) => slice
                .kept(trace, store, detail, StepNumber::FIRST)
                .last()
                .map_or(StepNumber::ZERO, |step| step.number),
            None => trace.last(store, detail),
        };
        let after = trace.outline(store, detail, last + 1).next().filter(|_| detail != Detail::All);
        let outlines: Box<dyn Iterator<Item = Outline>> =
            Box::new(trace.outline(store, detail, StepNumber::FIRST).take(last.get()));
        let state = trace.cursor(store).state(store, Detail::Rules, StepNumber::ZERO);
        Self {
            participants: Participants::new(printer, ObjectOperators::new(trace.module(), store, state)),
            outlines: outlines.peekable(),
            end: if last == StepNumber::ZERO {
                LogOffset::START
            } else {
                after.map_or(LogOffset::MAX, |step| step.first)
            },
            is_listed: false,
            steps: Vec::new(),
            log: ReadLog::new(printer),
            carriages: FxHashMap::default(),
            enclosing: Vec::new(),
            settled: 0,
            depth: 0,
            read_as: ReadAs::VALUE,
            allowance: 4 * trace.events().len(),
            trace,
            store,
            detail,
            slice,
            lists_dropped,
        }
    }

    pub(super) fn run(mut self) -> (Vec<StepProvenance>, Vec<ObjectName>) {
        let (mut makers, mark, start) = (Makers::default(), self.store.mark(), self.store.bytes());
        for number in 0..=self.trace.segment_at(self.end) {
            let (events, state) = self.trace.segment(self.store, number);
            makers = self.walk(events, state, makers).1;
            if self.store.bytes() > start + MOST_GARBAGE {
                self.store.release(mark);
                self.log.present.generation += 1;
            }
        }
        self.end_step();
        (self.steps, self.participants.objects)
    }

    /// From the makers of the term that some events start from, to the term that they end in and its makers.
    fn walk(&mut self, events: Range<LogOffset>, start: Term, makers: Makers) -> (Term, Makers) {
        let mut replay = Replay::new(self.trace.record(), events.start, start);
        let (mark, floor, extent) = (self.store.mark(), self.store.bytes(), replay.extent());
        let (mut focus, mut limit) = (FocusMakers { makers, ..FocusMakers::default() }, floor + MOST_GARBAGE);
        let mut term = start;
        while let Some(step) = replay.next(events.end, self.store) {
            term = step.after;
            if self.depth == 0 && step.at >= self.end {
                self.end = LogOffset::START;
                break;
            }
            focus = match step.action {
                Action::Enter => self.enter(step.before, replay.entered(), focus),
                Action::Leave { result, .. } => self.leave(result, focus.makers),
                Action::Skip { index, argument, result } => {
                    let inner = self.enter(step.before, index as usize, focus).makers;
                    let inner = self.subderivation(replay.inside(&step), argument, inner);
                    if self.end == LogOffset::START {
                        return (result, inner);
                    }
                    self.leave(result, inner)
                }
                _ => FocusMakers { makers: self.visit(&replay, &step, focus), ..FocusMakers::default() },
            };
            replay.truncate(extent);
            if self.store.bytes() > limit
                && let Some((at, _)) = replay.rest()
            {
                self.store.collect(mark, |roots| roots.keep(&mut term));
                replay.restart(at, term);
                self.log.present.generation += 1;
                limit = 2 * self.store.bytes().max(floor) - floor + MOST_GARBAGE;
            }
        }
        (term, focus.makers)
    }

    fn subderivation(&mut self, events: Range<LogOffset>, argument: Term, makers: Makers) -> Makers {
        let precedes_all_steps =
            self.log.present.step == 0 && self.outlines.peek().is_none_or(|next| next.first >= events.end);
        if precedes_all_steps { makers.top() } else { deep(|| self.walk(events, argument, makers).1) }
    }

    fn nested(
        &mut self,
        events: Range<LogOffset>,
        start: Term,
        makers: Makers,
        read_as: ReadAs,
    ) -> (Term, Makers) {
        let outside = std::mem::replace(&mut self.read_as, read_as);
        self.depth += 1;
        let result = deep(|| self.walk(events, start, makers));
        self.depth -= 1;
        self.read_as = outside;
        result
    }

    fn enter(&mut self, term: Term, index: usize, own: FocusMakers) -> FocusMakers {
        let makers = own.makers.argument(self.store, term, index, self.log.present);
        self.enclosing.push(EnclosingTerm { term, own, index, read_as: self.read_as });
        let builtin = self.store.signature().symbol(self.store.symbol(term)).builtin;
        if index == 0
            && builtin == Some(Builtin::IfThenElse)
            && (self.depth > 0 || self.detail == Detail::Rules)
        {
            self.read_as = ReadAs::CONDITION;
        }
        FocusMakers { makers, ..FocusMakers::default() }
    }

    fn leave(&mut self, result: Term, makers: Makers) -> FocusMakers {
        let EnclosingTerm { term, mut own, index, read_as } =
            self.enclosing.pop().expect("an argument was entered");
        (self.read_as, self.settled) = (read_as, self.settled.min(self.enclosing.len()));
        own.makers = own.makers.with_argument(self.store, term, (index, makers), self.log.present);
        if self.store.axioms(self.store.symbol(term)).assoc {
            own.changed.push(PlacedArgument { index, term: result });
        }
        own
    }

    fn end_step(&mut self) {
        if let Some(step) = self.steps.last_mut().filter(|_| self.is_listed) {
            step.needs = self.log.take_needs();
        }
    }

    /// Notes where the terms in hand lie as a step ends. All others are settled when their holders are next opened.
    fn settle(&mut self, focus: &mut Makers) {
        let (store, step) = (&*self.store, self.log.present.step);
        let inner_home = |outer: &EnclosingTerm| outer.own.makers.home_of(store, outer.term, outer.index);
        let mut home = self.enclosing[..self.settled].last().map_or(ROOT, inner_home);
        for outer in &mut self.enclosing[self.settled..] {
            outer.own.makers.stay.settle(home, step);
            home = inner_home(outer);
        }
        focus.stay.settle(home, step);
        self.settled = self.enclosing.len();
    }

    /// Tells whether the event at `at` starts a step, and if so makes that the present one.
    fn starts_step(&mut self, at: LogOffset, focus: &mut Makers) -> bool {
        let mut started = None;
        while let Some(outline) = self.outlines.next_if(|next| next.first <= at) {
            // A flat or an unflat makes nothing and reads nothing.
            let is_real = !matches!(outline.kind, StepKind::Flat | StepKind::Unflat);
            let is_kept = self.slice.is_none_or(|slice| slice.keeps(&outline));
            self.log.is_listed.push(is_real && (is_kept || self.lists_dropped));
            started = if is_real { Some((outline.number, is_kept)) } else { started };
        }
        let Some((number, is_kept)) = started else { return false };
        self.end_step();
        self.settle(focus);
        (self.log.present.step, self.is_listed) = (number.get() as Maker, self.log.is_listed[number.get()]);
        self.log.present.generation += 1;
        if self.is_listed {
            let (needs, objects, messages) = Default::default();
            self.steps.push(StepProvenance { number, is_kept, needs, objects, messages });
        }
        true
    }

    /// Whether what an equation after a rule reads counts: not if the slice keeps the rule and can do without it.
    fn counts(&self, at: LogOffset) -> bool {
        let equation = Outline {
            number: StepNumber::ZERO,
            kind: StepKind::Equation,
            statement: None,
            first: at,
            last: at,
        };
        let is_dropped = self.steps.last().is_some_and(|step| !step.is_kept);
        self.detail == Detail::Rules && (is_dropped || self.slice.is_none_or(|slice| slice.keeps(&equation)))
    }

    fn visit(&mut self, replay: &Replay<'a>, step: &Move, mut focus: FocusMakers) -> Makers {
        let is_flat = matches!(step.action, Action::Flat { .. });
        let is_step = self.depth == 0 && !is_flat && self.starts_step(step.at, &mut focus.makers);
        if self.depth == 0 {
            // Folding `s 4` into `5` is a flat, and belongs to the step that built it.
            self.log.is_on = self.is_listed && (is_step || is_flat || self.counts(step.at));
        }
        if self.log.present.step == 0 {
            return focus.makers.top();
        }
        let (store, makers, present) = (&*self.store, &focus.makers, self.log.present);
        match step.action {
            Action::Apply { ref attempts } => {
                return self.apply(replay, replay.attempt(attempts.end - 1), step, focus.makers, is_step);
            }
            Action::Flat { ref parts } if store.axioms(store.symbol(step.before)).assoc => {
                let (terms, parts) = ((step.before, step.after), replay.parts(parts.clone()));
                return flatten_collection(store, terms, makers, parts, &mut self.log.present);
            }
            Action::Flat { .. }
                if store.arity(step.before) == 0 || !store.is_arranged(store.symbol(step.before)) =>
            {
                return focus.makers;
            }
            Action::Flat { .. } => {
                return flatten_arranged(store, (step.before, step.after), makers, present).unwrap_or_else(
                    || {
                        if focus.makers.maker == present.step {
                            self.read_arguments(step.before, &focus);
                        }
                        focus.makers.top()
                    },
                );
            }
            Action::Branch(taken) => {
                let test = makers.argument(store, step.before, 0, present);
                self.log.symbol(store, store.argument(step.before, 0), &test, ReadAs::CONDITION);
                self.log.symbol(
                    store,
                    step.before,
                    makers,
                    if is_step { ReadAs::PATTERN } else { self.read_as },
                );
                return makers.argument(store, step.before, taken, present);
            }
            Action::Reuse(derivation) => {
                let events = self.trace.record().shared[derivation].clone();
                if let Some(left) = self.allowance.checked_sub(events.len()) {
                    self.allowance = left;
                    return self.nested(events, step.before, focus.makers, self.read_as).1;
                }
            }
            _ => {}
        }
        self.log.symbol(
            self.store,
            step.before,
            &focus.makers,
            if is_step { ReadAs::PATTERN } else { self.read_as },
        );
        self.read_arguments(step.before, &focus);
        Makers::new(&mut self.log.present)
    }

    fn read_arguments(&mut self, term: Term, focus: &FocusMakers) {
        if !self.log.is_on {
            return;
        }
        let mut arguments: SmallVec<[Term; 4]> = self.store.arguments(term).collect();
        focus.changed.iter().for_each(|changed| arguments[changed.index] = changed.term);
        for (index, argument) in arguments.into_iter().enumerate() {
            let makers = focus.makers.argument(self.store, term, index, self.log.present);
            self.log.whole(self.store, argument, &makers, self.read_as);
        }
    }

    /// `is_step` says that the statement is the step's own, and not one within it.
    fn apply(
        &mut self,
        replay: &Replay<'a>,
        attempt: Attempt,
        step: &Move,
        mut redex: Makers,
        is_step: bool,
    ) -> Makers {
        let schema = replay.schema(attempt);
        if schema.effect == Effect::Goal {
            return redex;
        }
        let carriage = self
            .carriages
            .entry(schema)
            .or_insert_with(|| Rc::new(Carriage::new(self.store, &self.participants.operators, schema)));
        let carriage = carriage.clone();
        let mut statement = MatchedStatement::new(schema, &carriage, replay.slots(attempt));
        if is_step && self.store.arity(step.before) > 0 {
            redex.forget_surroundings();
        }
        // If the redex is all of a collection, the statement would apply with other elements beside it too.
        let removers = match self.store.axioms(schema.nodes[0].symbol).assoc {
            true => Removers::default(),
            false => std::mem::take(&mut redex.removers),
        };
        let matched_as = if is_step { ReadAs::PATTERN } else { self.read_as };
        statement.take_apart(self.store, &mut self.log, 0, redex.clone(), matched_as);
        if let Some(step) = self.steps.last_mut().filter(|step| self.is_listed && step.objects.is_empty()) {
            self.participants.add(self.store, &statement, self.log.present, step);
        }
        self.conditions(replay, attempt, &mut statement, is_step);
        if self.log.is_on && matches!(schema.effect, Effect::Equation(_)) {
            let (competing, module) = (CompetingEquations::of(self.trace), self.trace.module());
            let failed = competing.before(module, schema.statement).iter();
            let failed = failed
                .map(|&id| (&module.statement(id).lhs, &competing.competitor(module, id).inspected[..]));
            self.log.failures(self.store, failed, (step.before, &redex), matched_as);
        }
        let mut result = match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => {
                if is_step {
                    statement.read_moved(self.store, &mut self.log, rhs);
                }
                statement.build(&mut self.log, rhs, true)
            }
            // A membership that is a step of its own gives the term a sort, which later steps read with its symbol.
            _ => {
                redex.stay.mover = if is_step { self.log.present.step } else { redex.stay.mover };
                redex
            }
        };
        if schema.in_tower && !matches!(schema.effect, Effect::Membership(_)) {
            result = Makers::new(&mut self.log.present).over(vec![result], self.log.present);
        }
        result.removers = result.removers.max(removers);
        result
    }

    fn conditions(
        &mut self,
        replay: &Replay<'a>,
        attempt: Attempt,
        statement: &mut MatchedStatement,
        is_step: bool,
    ) {
        let schema = statement.schema;
        let conditions = &self.trace.module().statement(schema.statement).conditions;
        let (mut term, mut makers) = (Term::UNSET, Makers::default());
        for (number, subtrace) in schema.subtraces.iter().enumerate() {
            let condition = &conditions[subtrace.condition];
            if condition.pattern().is_none() && !self.log.is_on {
                continue;
            }
            let only_tests = is_step && !statement.carriage.gives_value[number];
            let read_as = if only_tests { ReadAs::CONDITION } else { self.read_as };
            if let Some(start) = subtrace.start {
                term = schema.instance(start, statement.slots, self.store);
                makers = statement.build(&mut self.log, start, false);
            }
            (term, makers) = self.nested(replay.subtrace(attempt, number), term, makers, read_as);
            if let Some(pattern) = subtrace.pattern {
                let matched_as = if is_step { ReadAs::CONDITION } else { self.read_as };
                statement.take_apart(self.store, &mut self.log, pattern, makers.clone(), matched_as);
            } else if let Condition::Sort(..) = condition {
                self.log.symbol(self.store, term, &makers, read_as);
            } else if let Condition::Equal(..) = condition {
                self.log.whole(self.store, term, &makers, read_as);
            }
        }
    }
}
