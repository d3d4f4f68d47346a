//! Steps and states of a trace, rebuilt on request.

use std::collections::VecDeque;

use super::flatten::{PlacedArgument, changes_nothing, flatten, list_parts, note_change, with_changes};
use super::steps::step_of;
use crate::term::{Store, Term};
use crate::theory::{StatementId, Variable};
use crate::trace::record::event::Event;
use crate::trace::{
    Action, Attempt, Detail, Effect, LogOffset, Moment, Move, Outline, Replay, StepKind, StepNumber,
    StepSchema, Trace,
};

/// In bytes of the log.
const BETWEEN_WAYPOINTS: usize = if cfg!(test) { 1 << 6 } else { 1 << 17 };

/// One step in full. Its terms last as long as the cursor that made it.
#[derive(Debug)]
pub(crate) struct ReplayedStep {
    pub(crate) outline: Outline,
    /// Where it applied in the state before it, as arguments counted from 0.
    pub(crate) position: Vec<usize>,
    /// The subterm that it replaced, and the raw term that it put there.
    pub(crate) redex: Term,
    pub(crate) contractum: Term,
    /// In the order of `Statement::variables`.
    pub(crate) bindings: Vec<(Variable, Term)>,
}

impl ReplayedStep {
    /// Whether two steps from one state apply one statement at one place, with the same values.
    pub(crate) fn is_same_instance(&self, other: &ReplayedStep, store: &Store) -> bool {
        (self.outline.statement, &self.position) == (other.outline.statement, &other.position)
            && self.bindings.iter().zip(&other.bindings).all(|(ours, theirs)| store.equal(ours.1, theirs.1))
    }
}

/// A derivation that a step rests on.
#[derive(Debug)]
pub(crate) struct Nested {
    pub(crate) purpose: NestedRole,
    pub(crate) trace: Trace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NestedRole {
    /// A subtrace of this condition of the step's statement, counted from 0. An equality has two subtraces, and so
    /// has a rewrite condition: the simplification of its first term, and the rule steps from there.
    Condition(usize),
    /// A subtrace of a condition of another equation, in an attempt that failed before a competing one applied.
    Refutation { statement: StatementId, condition: usize },
    /// The derivation that the step stands for.
    Shared,
}

/// A place in a trace. Going forward from it costs the steps passed; any other move starts from a checkpoint, or
/// from a waypoint that an earlier cursor left.
///
/// It holds terms, so it must be dropped before the store is collected or released. It frees only what it makes
/// within one long move: a long loop releases the store and takes a new cursor now and then.
pub(crate) struct TraceCursor<'a> {
    trace: &'a Trace,
    replay: Replay<'a>,
    /// The move that it has just made, so that several questions about one step need not start again.
    last: Option<(Move, Term)>,
}

impl<'a> TraceCursor<'a> {
    pub(super) fn new(trace: &'a Trace, store: &Store) -> Self {
        Self {
            trace,
            replay: Replay::new(trace.record(), trace.events().start, trace.first(store)),
            last: None,
        }
    }

    /// The state after step `number`; 0 is the first state. It is canonical, except at [`Detail::All`].
    pub(crate) fn state(&mut self, store: &mut Store, detail: Detail, number: StepNumber) -> Term {
        let moment = self.trace.moment(store, detail, number);
        let state = self.raw_state(store, moment);
        if detail == Detail::All { state } else { store.canonical(state) }
    }

    /// The canonical state at the very end, with the sort that memberships gave it.
    pub(crate) fn last_state(&mut self, store: &mut Store) -> Term {
        self.go_to(store, self.trace.events().end);
        let state = self.assemble(store, self.replay.focus)[0].0;
        let canonical = store.canonical(state);
        if store.equal(canonical, state) { state } else { canonical }
    }

    /// The state as it stands at a moment.
    pub(crate) fn raw_state(&mut self, store: &mut Store, moment: Moment) -> Term {
        self.path(store, moment)[0].0
    }

    /// The raw terms from the state down to the focus, each with the argument that leads on.
    pub(crate) fn path(&mut self, store: &mut Store, moment: Moment) -> Vec<(Term, usize)> {
        let focus = match moment {
            Moment::Start => return vec![(self.trace.first(store), 0)],
            Moment::After(at) => self.take(store, at).after,
            Moment::Unflat(at) => {
                let step = self.take(store, at);
                self.unflattened(store, &step).unwrap_or(step.before)
            }
        };
        self.assemble(store, focus)
    }

    /// Step `number`, counted from 1. At [`Detail::Rules`] it tells of the rule itself.
    pub(crate) fn step(&mut self, store: &mut Store, detail: Detail, number: StepNumber) -> ReplayedStep {
        let outline = self.trace.step(store, detail, number);
        self.describe(store, detail, outline)
    }

    /// As [`Self::step`], for a step whose outline is at hand.
    pub(crate) fn describe(&mut self, store: &mut Store, detail: Detail, outline: Outline) -> ReplayedStep {
        let (step, mut redex) = self.take_from(store, outline.first);
        let position = match detail {
            Detail::All => self.replay.frames.iter().map(|frame| frame.index).collect(),
            _ => self.canonical_position(store, redex),
        };
        let (mut contractum, mut bindings) = (step.after, Vec::new());
        if outline.kind == StepKind::Unflat {
            contractum = self.unflattened(store, &step).unwrap_or(redex);
        } else if let Some(attempt) = self.applied(&step) {
            let variables = self.trace.module().statement(self.replay.schema(attempt).statement).variables();
            bindings.extend(variables.into_iter().cloned().zip(self.replay.slots(attempt).iter().copied()));
            if detail == Detail::All && outline.kind != StepKind::Membership {
                redex = self.unflattened(store, &step).unwrap_or(redex);
            }
        }
        ReplayedStep { outline, position, redex, contractum, bindings }
    }

    /// The schema of the statement that a step applies, or that an unflat prepares for.
    pub(crate) fn schema(&self, step: Outline) -> Option<&'a StepSchema> {
        let record = self.trace.record();
        match Event::read(&record.bytes, &mut { step.first }) {
            Event::Statement(schema) => Some(&record.schemas[schema]),
            _ => None,
        }
    }

    /// The derivations that a step rests on, in the order in which they ran.
    pub(crate) fn nested(&mut self, store: &mut Store, step: Outline) -> Vec<Nested> {
        if matches!(step.kind, StepKind::Unflat | StepKind::Flat | StepKind::Builtin) {
            return Vec::new();
        }
        let step = self.take(store, step.first);
        let attempts = match step.action {
            Action::Apply { attempts } => attempts,
            Action::Reuse(derivation) => {
                let events = self.trace.record().shared[derivation].clone();
                let trace = self.trace.nested(store, step.before, events);
                return vec![Nested { purpose: NestedRole::Shared, trace }];
            }
            _ => return Vec::new(),
        };
        let mut nested = Vec::new();
        for attempt in attempts.map(|number| self.replay.attempt(number)) {
            let schema = self.replay.schema(attempt);
            for (number, subtrace) in schema.subtraces.iter().enumerate() {
                let purpose = match schema.effect {
                    Effect::Refuted => {
                        NestedRole::Refutation { statement: schema.statement, condition: subtrace.condition }
                    }
                    _ => NestedRole::Condition(subtrace.condition),
                };
                let first = self.replay.subtrace_start(attempt, number, store);
                let trace = self.trace.nested(store, first, self.replay.subtrace(attempt, number));
                nested.push(Nested { purpose, trace });
            }
        }
        nested
    }

    /// Every step at [`Detail::All`].
    pub(super) fn list_all(trace: &Trace, store: &mut Store) -> Vec<Outline> {
        let mut steps = Vec::new();
        for number in 0..=trace.checkpoints().len() {
            let ((events, _), mark) = (trace.segment(store, number), store.mark());
            let mut cursor = TraceCursor::new(trace, store);
            cursor.go_to(store, events.start);
            cursor.list_until(store, events.end, &mut steps);
            store.release(mark);
        }
        steps
    }

    fn list_until(&mut self, store: &mut Store, end: LogOffset, steps: &mut Vec<Outline>) {
        while let Some(step) = self.replay.advance(end, LogOffset::START, store) {
            let mut add = |kind, statement| {
                steps.push(Outline {
                    number: StepNumber::new(steps.len() + 1),
                    kind,
                    statement,
                    first: step.at,
                    last: step.at,
                });
            };
            let record = self.trace.record();
            if let Some((kind, statement)) = step_of(record, Event::read(&record.bytes, &mut { step.at })) {
                if kind != StepKind::Membership && self.unflattened(store, &step).is_some() {
                    add(StepKind::Unflat, None);
                }
                add(kind, statement);
            } else if self.rearranges(store, &step) {
                add(StepKind::Flat, None);
            }
            self.replay.forget();
        }
    }

    /// Whether the move is a flat that changes anything.
    fn rearranges(&self, store: &Store, step: &Move) -> bool {
        let Action::Flat { parts } = &step.action else { return false };
        if !store.axioms(store.symbol(step.before)).assoc {
            return store.arity(step.before) != store.arity(step.after)
                || !store.equal(step.before, step.after);
        }
        !changes_nothing(store, step.before, self.replay.parts(parts.clone()), step.after)
    }

    fn applied(&self, step: &Move) -> Option<Attempt> {
        match &step.action {
            Action::Apply { attempts } => Some(self.replay.attempt(attempts.end - 1)),
            _ => None,
        }
    }

    /// The raw instance of the left-hand side that a move applied, if that is not the term that it matched.
    fn unflattened(&self, store: &mut Store, step: &Move) -> Option<Term> {
        let attempt = self.applied(step)?;
        let raw = self.replay.schema(attempt).side(0, self.replay.slots(attempt), store);
        (!store.equal(raw, step.before)).then_some(raw)
    }

    /// Replays the event at an offset. Whatever its move refers to stays until the cursor moves on.
    fn take(&mut self, store: &mut Store, at: LogOffset) -> Move {
        self.take_from(store, at).0
    }

    /// As [`Self::take`], with the focus before it as a raw term.
    fn take_from(&mut self, store: &mut Store, at: LogOffset) -> (Move, Term) {
        if let Some(last) = self.last.as_ref().filter(|(step, _)| step.at == at) {
            return last.clone();
        }
        self.go_to(store, at);
        let before = with_changes(store, self.replay.focus, &self.replay.changes[self.replay.own_changes..]);
        let step = self.replay.next(at + 1, store).expect("a step is an event that does something");
        self.last.insert((step, before)).clone()
    }

    fn go_to(&mut self, store: &mut Store, target: LogOffset) {
        self.last = None;
        let (mut start, state) = self.trace.start_before(store, target);
        if !(start..=target).contains(&self.replay.at) {
            self.replay.restart(start, state);
        }
        self.replay.forget();
        let mut mark = store.mark();
        while self.replay.next(target, store).is_some() {
            self.replay.forget();
            if self.replay.at - start >= BETWEEN_WAYPOINTS
                && let Some((at, mut focus)) = self.replay.rest()
            {
                store.collect(mark, |roots| roots.keep(&mut focus));
                self.trace.add_waypoint(store, at, focus);
                self.replay.restart(at, focus);
                (start, mark) = (at, store.mark());
            }
        }
    }

    /// The changed arguments of the term at this depth, with `argument` for the one that is being derived.
    fn changes_at(&self, depth: usize, argument: Term) -> Vec<PlacedArgument> {
        let Replay { frames, changes, own_changes, .. } = &self.replay;
        let end = frames.get(depth + 1).map_or(*own_changes, |inner| inner.changes);
        let mut changed = changes[frames[depth].changes..end].to_vec();
        note_change(&mut changed, 0, PlacedArgument { index: frames[depth].index, term: argument });
        changed
    }

    fn assemble(&self, store: &mut Store, focus: Term) -> Vec<(Term, usize)> {
        let mut term = with_changes(store, focus, &self.replay.changes[self.replay.own_changes..]);
        let mut path = vec![(term, 0)];
        for (depth, frame) in self.replay.frames.iter().enumerate().rev() {
            term = with_changes(store, frame.term, &self.changes_at(depth, term));
            path.push((term, frame.index));
        }
        path.reverse();
        path
    }

    /// Where the focus is once the state is put in canonical form.
    fn canonical_position(&self, store: &mut Store, focus: Term) -> Vec<usize> {
        let frames = &self.replay.frames;
        let plain = frames.iter().take_while(|frame| !store.is_arranged(store.symbol(frame.term))).count();
        let mut position = VecDeque::new();
        let mut inner = if plain < frames.len() { store.canonical(focus) } else { focus };
        for (depth, frame) in frames.iter().enumerate().skip(plain).rev() {
            let mut parts = self.changes_at(depth, inner);
            let outer = if store.axioms(store.symbol(frame.term)).assoc {
                list_parts(store, frame.term, &std::mem::take(&mut parts), &mut parts);
                let others = parts.iter_mut().filter(|part| part.index != frame.index);
                others.for_each(|part| part.term = store.canonical(part.term));
                flatten(store, frame.term, &parts)
            } else {
                let mut arguments: Vec<Term> = store.arguments(frame.term).collect();
                for (index, argument) in arguments.iter_mut().enumerate() {
                    *argument = if index == frame.index { inner } else { store.canonical(*argument) };
                }
                store.remake(frame.term, &arguments)
            };
            let place = PlacedArgument { index: frame.index, term: inner };
            relocate(store, frame.term, outer, place, &parts, &mut position);
            inner = outer;
        }
        frames[..plain].iter().map(|frame| frame.index).chain(position).collect()
    }
}

/// Turns a position in one argument of `raw` into the position of the same subterm in its canonical form. A
/// subterm that has none of its own there gets that of the term that it merged into.
fn relocate(
    store: &Store,
    raw: Term,
    outer: Term,
    inner: PlacedArgument,
    parts: &[PlacedArgument],
    position: &mut VecDeque<usize>,
) {
    let symbol = store.symbol(raw);
    let axioms = store.axioms(symbol);
    if store.equal(outer, inner.term) {
        return;
    }
    let (mut element, mut offset) = (inner.term, 0);
    if store.symbol(inner.term) == symbol && (axioms.assoc || axioms.iter) {
        let Some(index) = position.pop_front() else { return };
        (element, offset) = (store.argument(inner.term, index), index);
    }
    let arity = if store.symbol(outer) == symbol { store.arity(outer) } else { 0 };
    let holds = |index: &usize| *index < arity && store.equal(store.argument(outer, *index), element);
    let earlier = parts.iter().take_while(|part| part.index < inner.index);
    let shifted = earlier.fold(inner.index + offset, |index, part| index + store.size(symbol, part.term) - 1);
    let found = Some(shifted).filter(holds).or_else(|| match axioms.assoc && axioms.comm {
        true => store.occurrences(symbol, outer, element).next(),
        false => (0..arity).find(holds),
    });
    match found {
        Some(index) => position.push_front(index),
        None => position.clear(),
    }
}
