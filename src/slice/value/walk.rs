//! The backward walk of a value slice.
//!
//! It goes through a log as the walk of the other modes does, with followed symbols in place of a demand. What is new
//! is when a step counts. A scheduler or a clock takes a value out of its holder and puts it back, in many equation steps,
//! and none of them is of interest. So those steps are only *pending* until the walk reaches the rule whose simplification
//! they are. They are kept, with the rule, if a followed symbol was made on the way or a value has another holder.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::alignment::Alignments;
use super::followed::{Followed, FollowedTop, Holders, push_run};
use super::statement::ValueFlow;
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::competitors::{CompetingEquations, is_draw};
use crate::slice::demand::clash::VariableRead;
use crate::slice::demand::operations::DemandOperations;
use crate::slice::demand::term::Demand;
use crate::slice::findings::Findings;
use crate::slice::observation_points::{CriterionPoints, ObservationPoint, ObservationPoints};
use crate::slice::replay_buffer::{OpenDerivation, ReplayBuffer};
use crate::term::{Store, Term};
use crate::theory::{Condition, StatementId, Variable};
use crate::trace::{Action, Attempt, Effect, LogOffset, Moment, Move, SlotId, Trace};

/// A term whose argument the walk is in.
struct FollowedFrame {
    followed: Followed,
    term: Term,
    index: usize,
}

/// A step that is kept if the rule step that it belongs to is.
struct PendingStep {
    /// Unless it is nested in another step.
    at: Option<LogOffset>,
    statement: Option<StatementId>,
    is_flat: bool,
}

/// The rule step, with its simplification, that the walk is in.
#[derive(Default)]
struct CurrentRuleStep {
    /// Whether it made a followed symbol, or rearranged what is under one.
    has_changed: bool,
    pending: Vec<PendingStep>,
    /// How many steps of the walk have been kept or pending so far.
    noted: usize,
}

/// What a walk through shared events found.
struct SharedValues {
    after: Followed,
    before: Followed,
    has_changed: bool,
    has_noted: bool,
}

/// What a walk is for.
#[expect(clippy::large_enum_variant, reason = "a walk has only one")]
pub(super) enum ValuePurpose<'a> {
    /// To find the kept steps. Goals are criteria if the variables to observe of them are given. Before the offset
    /// `substituted`, the values that a `matchrew` passes on are followed.
    Slice { findings: Findings, goals: Option<&'a [Variable]>, substituted: Option<LogOffset> },
    /// Only to tell whether some moves change any value.
    Probe,
}

pub(super) struct ValueWalk<'w, 'a> {
    trace: &'a Trace,
    store: &'w mut Store,
    buffer: &'w mut ReplayBuffer<'a>,
    alignments: &'w mut Alignments,
    pub(super) purpose: ValuePurpose<'w>,
    pub(super) points: ObservationPoints<Followed>,
    frames: Vec<FollowedFrame>,
    /// How many conditions and shared derivations the walk is in.
    depth: usize,
    current: CurrentRuleStep,
    holders: Holders,
    /// What is followed after and before shared events, by where they start.
    shared: FxHashMap<(LogOffset, LogOffset), SharedValues>,
    sharing: usize,
}

/// Whether each subterm that a demand needs whole comes out of some moves in the buffer as it went in, in the same holder.
pub(crate) fn is_only_carried<'a>(
    trace: &'a Trace,
    store: &mut Store,
    buffer: &mut ReplayBuffer<'a>,
    alignments: &mut Alignments,
    moves: Range<usize>,
    demand: &Demand,
) -> bool {
    let mut followed = Followed::in_demand(demand, false);
    let mut walk = ValueWalk::new(
        trace,
        store,
        buffer,
        alignments,
        ValuePurpose::Probe,
        CriterionPoints::default().watching([]),
    );
    walk.holders.settle(&mut followed);
    let derivation = walk.buffer.open(walk.store);
    walk.buffer.moves.extend_from_within(moves);
    let mut before = walk.read_moves(derivation, followed);
    !walk.current.has_changed && !walk.holders.settle(&mut before)
}

impl<'w, 'a> ValueWalk<'w, 'a> {
    pub(super) fn new(
        trace: &'a Trace,
        store: &'w mut Store,
        buffer: &'w mut ReplayBuffer<'a>,
        alignments: &'w mut Alignments,
        purpose: ValuePurpose<'w>,
        points: ObservationPoints<Followed>,
    ) -> Self {
        let (frames, current, holders, shared) = Default::default();
        Self {
            trace,
            store,
            buffer,
            alignments,
            purpose,
            points,
            frames,
            depth: 0,
            current,
            holders,
            shared,
            sharing: 0,
        }
    }

    /// Walks through one segment of the trace, given what is followed at its end.
    pub(super) fn segment(&mut self, number: usize, mut followed: Followed) -> Followed {
        let (events, state) = self.trace.segment(self.store, number);
        self.holders.settle(&mut followed);
        let before = self.derive(events, state, followed);
        if number == 0 {
            // No rule comes before the first simplification, or in a reduction, so each step there stands for itself.
            self.end_rule_step(true);
        }
        before
    }

    fn pauses_from(&self, at: LogOffset) -> bool {
        self.depth == 0 && self.points.any_from(at)
    }

    /// What is followed in `start`, for what is in the term that some events make of it.
    fn derive(&mut self, events: Range<LogOffset>, start: Term, followed: Followed) -> Followed {
        if events.is_empty() || (followed.is_nothing() && !self.pauses_from(events.start)) {
            return followed;
        }
        let key = (events.start, events.end);
        if let Some(known) = self.shared.get(&key).filter(|known| self.sharing > 0 && known.after == followed)
        {
            self.current.has_changed |= known.has_changed;
            self.current.noted += usize::from(known.has_noted);
            return known.before.clone();
        }
        let (after, noted) = ((self.sharing > 0).then(|| followed.clone()), self.current.noted);
        let had_changed = after.is_some() && std::mem::take(&mut self.current.has_changed);
        let derivation = self.buffer.open(self.store);
        self.buffer.unroll(self.store, events, start);
        let before = deep(|| self.read_moves(derivation, followed));
        let (has_changed, has_noted) = (self.current.has_changed, self.current.noted > noted);
        self.shared.extend(
            after.map(|after| (key, SharedValues { after, before: before.clone(), has_changed, has_noted })),
        );
        self.current.has_changed |= had_changed;
        before
    }

    fn read_moves(&mut self, derivation: OpenDerivation, mut followed: Followed) -> Followed {
        let floor = self.frames.len();
        while self.buffer.has_moves() || self.buffer.resume(self.store, &derivation).is_some() {
            let is_answered = self.current.has_changed && matches!(self.purpose, ValuePurpose::Probe);
            let Some(step) = self.buffer.moves.pop().filter(|_| !is_answered) else {
                followed = Followed::Nothing;
                break;
            };
            followed = match step.action {
                Action::Enter => self.ascend(followed),
                Action::Leave { index, .. } => {
                    let inner = self.descend(&step, index as usize, followed);
                    if !inner.is_nothing() || self.pauses_from(step.at) {
                        inner
                    } else {
                        self.buffer.pass_over(&step);
                        self.ascend(inner)
                    }
                }
                Action::Skip { index, argument, .. } => {
                    let inner = self.descend(&step, index as usize, followed);
                    let before = self.derive(self.buffer.replay.inside(&step), argument, inner);
                    self.ascend(before)
                }
                _ if self.depth > 0 => self.undo(&step, followed),
                _ => self.visit(&step, followed),
            };
        }
        self.frames.truncate(floor);
        self.buffer.close(self.store, derivation);
        followed
    }

    fn descend(&mut self, step: &Move, index: usize, followed: Followed) -> Followed {
        let inner = followed.argument(index, self.store.axioms(self.store.symbol(step.before)).assoc);
        self.frames.push(FollowedFrame { followed, term: step.before, index });
        inner
    }

    fn ascend(&mut self, inner: Followed) -> Followed {
        let frame = self.frames.pop().expect("each subderivation that ends has started");
        frame.followed.with_argument(self.store, frame.term, frame.index, inner)
    }

    /// What is followed in the whole state, for what is in the focus.
    fn on_state(&self, focus: Followed) -> Followed {
        let ascend = |inner, frame: &FollowedFrame| {
            frame.followed.clone().with_argument(self.store, frame.term, frame.index, inner)
        };
        self.frames.iter().rev().fold(focus, ascend)
    }

    /// Settles the whole state and takes it as the walk's own. Gives what is followed in the focus, and whether a value
    /// has another holder than before.
    fn settle(&mut self, mut followed: Followed) -> (Followed, bool) {
        let has_moved = self.holders.settle(&mut followed);
        for frame in &mut self.frames {
            let inner =
                followed.argument(frame.index, self.store.axioms(self.store.symbol(frame.term)).assoc);
            frame.followed = std::mem::replace(&mut followed, inner);
        }
        (followed, has_moved)
    }

    /// Undoes an event of the trace itself.
    fn visit(&mut self, step: &Move, mut followed: Followed) -> Followed {
        let point = self.points.take(step.at);
        if let Some(ObservationPoint { criterion: Some(criterion), .. }) = &point {
            let state = self.trace.cursor(self.store).raw_state(self.store, Moment::After(step.at));
            (followed, _) = self.settle(self.on_state(followed).union(criterion, self.store, state));
        }
        let after = point.as_ref().filter(|point| point.is_watched).map(|_| self.on_state(followed.clone()));
        if after.is_some() {
            self.points.begin_snapshot();
        }
        let noted = self.current.noted;
        let mut before = self.undo(step, followed);
        if let Action::Apply { attempts } = &step.action
            && matches!(self.purpose, ValuePurpose::Slice { .. })
        {
            let schema = self.buffer.replay.schema(self.buffer.replay.attempt(attempts.end - 1));
            if matches!(schema.effect, Effect::Rule(_) | Effect::Goal) {
                let has_moved;
                (before, has_moved) = self.settle(self.on_state(before));
                let is_nested = !self.trace.record().has_rule(step.at..step.at + 1);
                let is_kept =
                    has_moved || self.current.has_changed || point.is_some_and(|point| point.is_kept);
                if is_kept && !is_nested && noted == self.current.noted {
                    self.note(step, Some(schema.statement));
                }
                self.end_rule_step(is_kept || is_nested);
            }
        }
        // A draw from `counter` is a step of its own, though it is numbered with the rule step before it.
        if matches!(step.action, Action::Builtin)
            && is_draw(self.store, step.before)
            && matches!(self.purpose, ValuePurpose::Slice { .. })
        {
            let has_moved;
            (before, has_moved) = self.settle(self.on_state(before));
            self.end_rule_step(has_moved || self.current.has_changed);
        }
        if let Some(after) = after {
            self.points.end_snapshot(
                step.at,
                [self.on_state(before.clone()), after],
                None,
                self.frames.len(),
            );
        }
        before
    }

    fn note(&mut self, step: &Move, statement: Option<StatementId>) {
        let is_flat = matches!(step.action, Action::Flat { .. });
        self.current.noted += usize::from(!is_flat);
        if matches!(self.purpose, ValuePurpose::Slice { .. }) {
            self.current.pending.push(PendingStep {
                at: (self.depth == 0).then_some(step.at),
                statement,
                is_flat,
            });
            if self.current.has_changed {
                self.keep_pending();
            }
        }
    }

    fn keep_pending(&mut self) {
        let ValuePurpose::Slice { findings, .. } = &mut self.purpose else { return };
        for PendingStep { at, statement, is_flat } in self.current.pending.drain(..) {
            statement.into_iter().for_each(|statement| findings.applied[statement.index()] += 1);
            at.into_iter()
                .for_each(|at| (if is_flat { &mut findings.flats } else { &mut findings.kept }).insert(at));
        }
    }

    fn end_rule_step(&mut self, is_kept: bool) {
        if is_kept {
            self.keep_pending();
        }
        self.current.pending.clear();
        self.current.has_changed = false;
    }

    /// What is followed before an event at the focus, for what is after it.
    fn undo(&mut self, step: &Move, followed: Followed) -> Followed {
        let is_computed = !matches!(step.action, Action::Flat { .. } | Action::Apply { .. });
        if let Action::Apply { attempts } = &step.action {
            return self.apply(step, attempts.clone(), followed);
        } else if followed.is_nothing() || (is_computed && followed.is_only_presence()) {
            return followed;
        }
        let (noted, is_exposed) = (self.current.noted, followed.is_exposed());
        let before = match &step.action {
            Action::Flat { parts } => {
                followed.split(self.store, step.after, step.before, self.buffer.replay.parts(parts.clone()))
            }
            // The test only chose the branch.
            &Action::Branch(taken) => {
                Followed::new((3, false), FollowedTop::default(), vec![(taken..taken + 1, followed)])
            }
            &Action::Reuse(derivation) => {
                let events = self.trace.record().shared[derivation].clone();
                self.sharing += 1;
                let before = self.nested(events, step.before, followed);
                self.sharing -= 1;
                before
            }
            _ => match self.beside_sum(step, &followed) {
                Some(before) => return before,
                None => {
                    self.current.has_changed = true;
                    Followed::ALL
                }
            },
        };
        if is_exposed || self.current.noted > noted || matches!(step.action, Action::Builtin) {
            self.note(step, None);
        }
        before
    }

    /// What is followed before a built-in step that only added up the numbers of a collection, if their sum is not.
    fn beside_sum(&self, step: &Move, followed: &Followed) -> Option<Followed> {
        let (store, symbol) = (&*self.store, self.store.symbol(step.before));
        (store.axioms(symbol).comm && store.axioms(symbol).assoc && store.symbol(step.after) == symbol)
            .then_some(())?;
        let mut places = Vec::new();
        for (range, own) in &*followed.arguments((store.arity(step.after), true)) {
            for element in range.clone().map(|index| store.argument(step.after, index)) {
                (store.as_literal(element).is_none() && !store.is_fraction(element)).then_some(())?;
                places.push((
                    store
                        .occurrences(symbol, step.before, element)
                        .find(|at| places.iter().all(|(taken, _)| taken != at))?,
                    own.clone(),
                ));
            }
        }
        let mut runs = Vec::new();
        places.into_iter().for_each(|(at, own)| push_run(&mut runs, at..at + 1, own));
        Some(Followed::of(store, step.before, FollowedTop::default(), runs))
    }

    /// Walks through a derivation that a step rests on.
    fn nested(&mut self, events: Range<LogOffset>, start: Term, followed: Followed) -> Followed {
        if self.depth == 0 {
            self.points.note_nested(events.start, &followed);
        }
        self.depth += 1;
        let before = self.derive(events, start, followed);
        self.depth -= 1;
        before
    }

    fn apply(&mut self, step: &Move, attempts: Range<u32>, followed: Followed) -> Followed {
        let attempt = self.buffer.replay.attempt(attempts.end - 1);
        let (schema, competing) = (self.buffer.replay.schema(attempt), CompetingEquations::of(self.trace));
        let passed_on = self.passed_on(step, schema.statement);
        let observed = match (schema.effect, &self.purpose) {
            _ if !passed_on.is_empty() => None,
            (Effect::Goal, &ValuePurpose::Slice { goals: Some(observed), .. }) if self.depth == 0 => {
                Some(observed)
            }
            (Effect::Equation(_), _) if followed.is_only_presence() => return followed,
            (Effect::Equation(_) | Effect::Rule(_), _) if !followed.is_nothing() => None,
            _ => return followed,
        };
        if schema.in_tower {
            self.current.has_changed = true;
            self.note(step, Some(schema.statement));
            return Followed::ALL;
        }
        let (noted, sources) = (self.current.noted, self.alignments.of(schema, self.store, competing));
        let mut flow = ValueFlow::new(schema, self.buffer.replay.slots(attempt), sources);
        if let Effect::Equation(rhs) | Effect::Rule(rhs) = schema.effect {
            flow.distribute(self.store, competing, rhs, &followed, false);
        }
        flow.has_made |= !passed_on.is_empty();
        passed_on.into_iter().for_each(|slot| flow.follow_variable(slot));
        if let Some(observed) = observed {
            let variables = self.trace.module().statement(schema.statement).variables();
            (0..variables.len())
                .filter(|&slot| observed.contains(variables[slot]))
                .for_each(|slot| flow.follow_variable(SlotId::new(slot)));
        }
        // A probe has its answer once anything is made, and need not find out from what.
        let computes = matches!(schema.effect, Effect::Equation(_))
            && matches!(self.purpose, ValuePurpose::Slice { .. });
        let reads = |flow: &ValueFlow| observed.is_some() || (computes && flow.has_made);
        self.conditions(attempt, &mut flow, reads);
        let has_read = reads(&flow);
        let mut before = flow.gather(self.store, 0, has_read);
        if observed.is_some() {
            return before.union(&followed, self.store, step.before);
        }
        if has_read {
            before = before.union(&self.competitors(attempts, step.before), self.store, step.before);
        }
        self.current.has_changed |= flow.has_made || flow.has_rearranged;
        if flow.has_made || flow.has_displaced || self.current.noted > noted {
            self.note(step, Some(schema.statement));
        }
        before
    }

    /// The variables whose values a step passes on to a strategy, if a kept step after it has a substitution.
    fn passed_on(&self, step: &Move, id: StatementId) -> Vec<SlotId> {
        let ValuePurpose::Slice { substituted: Some(end), .. } = self.purpose else { return Vec::new() };
        let statement = self.trace.module().statement(id);
        let variables = (0..statement.conditions.len())
            .filter(|_| step.at < end)
            .filter_map(|at| statement.passed_on(at));
        variables
            .filter_map(|variable| statement.variables().get_index_of(variable))
            .map(SlotId::new)
            .collect()
    }

    /// Follows values back through `:=` and `=>`, and through the other conditions too once the statement `reads`.
    fn conditions(&mut self, attempt: Attempt, flow: &mut ValueFlow, reads: impl Fn(&ValueFlow) -> bool) {
        let (schema, competing) = (self.buffer.replay.schema(attempt), CompetingEquations::of(self.trace));
        let conditions = &self.trace.module().statement(schema.statement).conditions;
        let mut carried = None;
        for (number, subtrace) in schema.subtraces.iter().enumerate().rev() {
            let followed = match (carried.take(), subtrace.pattern, reads(flow)) {
                (Some(followed), ..) => followed,
                (_, Some(pattern), reads) => flow.gather(self.store, pattern, reads),
                (_, _, true) if matches!(conditions[subtrace.condition], Condition::Equal(..)) => {
                    Followed::ALL
                }
                _ => Followed::Nothing,
            };
            let before = self.subtrace(attempt, number, followed);
            match subtrace.start {
                Some(start) => flow.distribute(self.store, competing, start, &before, false),
                None => carried = Some(before),
            }
        }
    }

    fn subtrace(&mut self, attempt: Attempt, number: usize, followed: Followed) -> Followed {
        if followed.is_nothing() {
            return followed;
        }
        let start = self.buffer.replay.subtrace_start(attempt, number, self.store);
        let events = self.buffer.replay.subtrace(attempt, number);
        let before = self.nested(events.clone(), start, followed);
        if self.passes_on_values(events) { Followed::ALL } else { before }
    }

    /// Whether a `matchrew` among some events of a condition may have given values to a substitution there. The walk has
    /// no points to pause at in a condition, so it may have passed over that step.
    fn passes_on_values(&self, events: Range<LogOffset>) -> bool {
        let (module, record) = (self.trace.module(), self.trace.record());
        matches!(self.purpose, ValuePurpose::Slice { substituted: Some(_), .. }) && {
            let statements: Vec<_> =
                record.statements(events).into_iter().map(|id| module.statement(id)).collect();
            statements.iter().any(|it| it.is_guard()) && statements.iter().any(|it| it.has_substitution())
        }
    }

    /// What kept the equations before the last of `attempts` from applying: the pattern that chose an equation is data.
    fn competitors(&mut self, attempts: Range<u32>, term: Term) -> Followed {
        let (trace, competing) = (self.trace, CompetingEquations::of(self.trace));
        let applied = self.buffer.replay.schema(self.buffer.replay.attempt(attempts.end - 1));
        let mut demand = Demand::Any;
        for competitor in competing.before_at(trace.module(), applied.statement, self.store.symbol(term)) {
            let mut reads = Vec::new();
            for attempt in (attempts.start..attempts.end - 1)
                .map(|number| self.buffer.replay.attempt(number))
                .collect::<Vec<_>>()
            {
                if self.buffer.replay.schema(attempt).statement == competitor {
                    reads.extend(self.refutation(attempt));
                }
            }
            demand = DemandOperations::new(self.store, trace, Mode::Tight).keep_failing(
                competitor,
                Some(reads),
                demand,
                term,
            );
        }
        Followed::in_demand(&demand, true)
    }

    /// What the conditions of a refuted attempt read of its variables.
    fn refutation(&mut self, attempt: Attempt) -> Vec<VariableRead<'a>> {
        let schema = self.buffer.replay.schema(attempt);
        let statement = self.trace.module().statement(schema.statement);
        let (variables, failed) = (statement.variables(), schema.subtraces.last().map(|last| last.condition));
        let mut reads = Vec::new();
        for (number, subtrace) in schema.subtraces.iter().enumerate() {
            let is_read = Some(subtrace.condition) == failed || subtrace.pattern.is_some();
            let Some(start) = subtrace.start.filter(|_| is_read) else { continue };
            let mut pending = vec![(&schema.nodes[start], self.subtrace(attempt, number, Followed::ALL))];
            while let Some((node, followed)) = pending.pop() {
                let is_collection = self.store.axioms(node.symbol).assoc;
                pending.extend(
                    schema
                        .children(node)
                        .iter()
                        .enumerate()
                        .map(|(at, child)| (child, followed.argument(at, is_collection))),
                );
                if let Some(&variable) =
                    variables.get_index(node.slot.index()).filter(|_| !followed.is_nothing())
                {
                    let value = self.buffer.replay.slots(attempt)[node.slot];
                    reads.push(VariableRead { variable, value, demand: followed.shown(self.store, value) });
                }
            }
        }
        reads
    }
}
