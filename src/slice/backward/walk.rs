//! The backward walk over a log.
//!
//! The walk holds the demand on its *focus*, the subterm that the events are about, and takes the moves of a
//! derivation from the last to the first. At the end of an argument's derivation it goes down into that argument, unless
//! nothing of it is needed; at its start it comes up again. Any other move is a step at the focus, which is either
//! passed over or kept. The real terms are always at hand, and each event is replayed at most once.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::descent::{DescentSlicer, SlicedDescents, only_spells_a_hole};
use super::guards::has_guard;
use super::lookback::look_back;
use super::lossless::LosslessStretches;
use super::path::{DemandFrame, DemandPath, LongSubderivation};
use super::rebuild::{RuleSteps, without_rebuilding};
use super::repeats::{RepeatedConditions, SharedDerivations, SharedEvents, SlicedCondition};
use super::statement;
use super::step_slicer::{DerivationSlicer, StepSlicer};
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::competitors::is_draw;
use crate::slice::demand::canonical::Bias;
use crate::slice::demand::operations::DemandContext;
use crate::slice::demand::term::{Children, Demand};
use crate::slice::findings::Findings;
use crate::slice::observation_points::{ObservationPoint, ObservationPoints};
use crate::slice::value::Alignments;
use crate::term::{Store, Term};
use crate::theory::{StatementId, Variable};
use crate::trace::{Action, Attempt, Effect, LogOffset, Moment, Move, OffsetRange, Trace};

/// The demand before a subderivation of this many bytes is saved, so that a later walk need not go through it.
const SAVED_SUBDERIVATION: usize = 1 << 15;

/// How many symbols are looked at to find a slice in a state in the middle of a dropped rule step.
const MIDDLE_STATE_BUDGET: usize = 256;

/// What the first walk leaves for later ones, so that they need not start from the end.
#[derive(Default)]
pub(super) struct SavedDemands {
    /// The last first.
    at_checkpoints: Vec<Demand>,
    /// Before each of the longest subderivations, by its offset.
    before_subderivations: FxHashMap<LogOffset, Demand>,
    descents: SlicedDescents,
}

/// What one walk found. After a walk that follows an earlier one, only `points` and `replayed` mean anything.
pub(super) struct Walked {
    pub(super) at_start: Demand,
    pub(super) findings: Findings,
    pub(super) saved: SavedDemands,
    pub(super) points: ObservationPoints<Demand>,
    pub(super) replayed: usize,
    /// The offset of the last draw from `counter` that was kept.
    pub(super) last_draw: Option<LogOffset>,
}

/// What the walk remembers of the steps that it has just passed.
#[derive(Default)]
struct Behind {
    last_kept: Option<LogOffset>,
    /// The relevant flats since the step that the walk will come to next.
    flats: Vec<LogOffset>,
    /// Whether the last move was a rule that was kept, or the start of a subderivation that begins with one.
    is_at_kept_rule: bool,
    last_draw: Option<LogOffset>,
}

/// The derivation that the walk is in.
#[derive(Clone, Copy)]
struct Nesting {
    /// How many conditions and shared derivations lie around it.
    depth: usize,
    /// From this offset on, no step is kept only for a hole's sort, because the term had that sort before.
    held_since: LogOffset,
    /// Whether it is a condition that holds a test of a strategy, which is kept whatever is needed of the result.
    has_guard: bool,
}

/// What spares the walk work, or finds steps to drop.
#[derive(Default)]
struct Shortcuts<'a> {
    shared: SharedDerivations,
    conditions: RepeatedConditions<'a>,
    rule_steps: RuleSteps,
    alignments: Alignments,
}

pub(super) struct Walker<'a> {
    trace: &'a Trace,
    has_strategy_steps: bool,
    slicer: StepSlicer<'a>,
    path: DemandPath,
    nesting: Nesting,
    behind: Behind,
    points: ObservationPoints<Demand>,
    /// If goals are criteria, those of their variables whose values are observed.
    pub(super) observed_goals: Option<&'a [Variable]>,
    /// What an earlier walk over the whole trace saved. If there is one, this walk only takes snapshots.
    earlier: Option<&'a SavedDemands>,
    saved: SavedDemands,
    shortcuts: Shortcuts<'a>,
    lossless: LosslessStretches<'a>,
    descents: DescentSlicer<'a>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        store: &'a mut Store,
        mode: Mode,
        points: ObservationPoints<Demand>,
        earlier: Option<&'a SavedDemands>,
    ) -> Self {
        let events = if earlier.is_some() { Range::default() } else { trace.events() };
        let slicer =
            StepSlicer::new(trace, store, mode, Findings::new(events, trace.module().statements.len()));
        let (path, behind, saved, shortcuts) = Default::default();
        let nesting = Nesting { depth: 0, held_since: LogOffset::MAX, has_guard: false };
        Walker {
            descents: DescentSlicer::new(trace.record(), earlier.map(|earlier| &earlier.descents)),
            lossless: LosslessStretches::new(trace.record(), &slicer.operations),
            trace,
            has_strategy_steps: trace.module().has_strategy_steps(),
            slicer,
            path,
            nesting,
            behind,
            points,
            observed_goals: None,
            earlier,
            saved,
            shortcuts,
        }
    }

    /// Walks back from the demand at the end of the trace. A walk that follows an earlier one covers only what is
    /// watched.
    pub(super) fn run(mut self, at_end: Demand) -> Walked {
        let (last, resumed) = match self.earlier {
            Some(earlier) => self.points.skip_to_watches(self.trace, &earlier.at_checkpoints),
            None => (self.trace.checkpoints().len(), None),
        };
        let mut demand = resumed.unwrap_or(at_end);
        for segment in (0..=last).rev() {
            if self.is_done() {
                break;
            }
            let (events, state) = self.trace.segment(self.slicer.operations.store, segment);
            if (!demand.is_any() || self.pauses_from(events.start))
                && !self.keeps_all(events.clone(), &demand)
            {
                demand = self.walk(events, state, demand);
            }
            self.saved.at_checkpoints.push(demand.clone());
        }
        self.note_absorbed(self.trace.events().start);
        if self.earlier.is_none() {
            statement::note_failures(&mut self.slicer);
        }
        let (Self { mut slicer, mut saved, points, behind, descents, .. }, at_start) = (self, demand);
        (slicer.findings.descents, saved.descents) = (descents.findings, descents.sliced);
        Walked {
            at_start,
            findings: slicer.findings,
            saved,
            points,
            replayed: slicer.buffer.replayed,
            last_draw: behind.last_draw,
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.earlier.is_some() && !self.points.has_watches() && self.nesting.depth == 0
    }

    /// Whether the walk has an observation point to pause at before it passes this offset.
    #[inline]
    fn pauses_from(&self, at: LogOffset) -> bool {
        self.nesting.depth == 0 && self.points.any_from(at)
    }

    /// The demand on `start`, for that on what some events make of it.
    fn walk(&mut self, events: Range<LogOffset>, start: Term, mut demand: Demand) -> Demand {
        let (derivation, floor) = (self.slicer.buffer.open(self.slicer.operations.store), self.path.0.len());
        let held_since = std::mem::replace(&mut self.nesting.held_since, LogOffset::MAX);
        self.unroll(events, start);
        let is_of_trace = self.nesting.depth == 0;
        while !self.is_done() {
            if !self.slicer.buffer.has_moves() {
                // The last moves may have been passed over with rule steps among them, and others take their places.
                self.shortcuts.rule_steps.truncate(self.slicer.buffer.moves.len());
                if let Some(part) = self.slicer.buffer.deferred(&derivation)
                    && self.keeps_all(part, &demand)
                {
                    self.slicer.buffer.take_deferred(self.slicer.operations.store, &derivation);
                    continue;
                }
                let Some(place) = self.slicer.buffer.resume(self.slicer.operations.store, &derivation) else {
                    break;
                };
                self.find_rule_steps(place, false);
            }
            if is_of_trace
                && let Some(moves) = self.shortcuts.rule_steps.ending_at(self.slicer.buffer.moves.len())
                && let Some((before, after)) = self.judge_rule_step(moves.clone(), &demand)
            {
                self.drop_rule_step(moves, &after);
                demand = before;
                continue;
            }
            let Some(step) = self.slicer.buffer.moves.pop() else { break };
            demand = match step.action {
                Action::Enter => self.close(&step, demand),
                Action::Leave { index, result } | Action::Skip { index, result, .. } => {
                    self.open(&step, index as usize, result, demand)
                }
                _ if self.nesting.depth > 0 => self.undo(&step, demand),
                _ => self.visit(&step, demand),
            };
        }
        self.nesting.held_since = held_since;
        self.behind.is_at_kept_rule = false;
        self.path.0.truncate(floor);
        self.slicer.buffer.close(self.slicer.operations.store, derivation);
        demand
    }

    /// Keeps each step of some events without replaying them, if all of their result is needed and they lose nothing.
    #[inline]
    fn keeps_all(&mut self, events: Range<LogOffset>, demand: &Demand) -> bool {
        // A rule step of the trace may yet be dropped, and a shared derivation counts only the first time.
        let is_lossless = demand.is_whole()
            && self.shortcuts.shared.depth == 0
            && !self.pauses_from(events.start)
            && (self.nesting.depth > 0 || !self.trace.record().has_rule(events.clone()))
            && self.lossless.is_lossless(events.clone());
        if is_lossless {
            let flats = (self.nesting.depth == 0).then_some(&mut self.behind.flats);
            let last_step = self.lossless.keep_each(events, &mut self.slicer.findings, flats);
            self.behind.is_at_kept_rule = false;
            last_step.into_iter().for_each(|at| self.note_absorbed(at));
        }
        is_lossless
    }

    #[inline]
    fn unroll(&mut self, events: Range<LogOffset>, start: Term) {
        let place = self.slicer.buffer.unroll(self.slicer.operations.store, events.clone(), start);
        if self.nesting.depth == 0 && self.trace.record().has_rule(events) {
            self.find_rule_steps(place, true);
        }
    }

    fn find_rule_steps(&mut self, place: usize, complete: bool) {
        let moves = &self.slicer.buffer.moves[place..];
        let is_of_the_run = || self.trace.events().len() == self.trace.record().bytes.len();
        if self.nesting.depth == 0
            && self.slicer.operations.mode != Mode::Paper
            && !moves.is_empty()
            && is_of_the_run()
        {
            self.shortcuts.rule_steps.find(&self.slicer, self.trace, place, complete);
        }
    }

    /// Passes over a rule step and its simplification, given the demand after them. They are not taken in an instance, so
    /// a state in the middle of them shows only what it has of that demand in its place.
    fn drop_rule_step(&mut self, moves: Range<usize>, demand: &Demand) {
        let StepSlicer { operations, buffer, .. } = &mut self.slicer;
        let (first, after) = (buffer.moves[moves.start].at, buffer.moves[moves.end - 1].after);
        let watched: Vec<LogOffset> =
            self.points.from(first).filter(|point| point.is_watched).map(|point| point.at).collect();
        let (mut cursor, depth) = (self.trace.cursor(operations.store), self.path.0.len());
        for at in watched.into_iter().rev() {
            let raw = cursor.path(operations.store, Moment::After(at))[depth].0;
            let term = operations.store.canonical(raw);
            let budget =
                &mut if operations.store.equal(term, after) { usize::MAX } else { MIDDLE_STATE_BUDGET };
            let found = operations.embed(demand, after, term, budget).unwrap_or_default();
            let around = [Demand::Any, operations.lower(found, raw, Bias::Wide)]
                .map(|inner| self.path.on_state(operations, inner));
            self.points.end_snapshot(at, around, None, depth);
        }
        buffer.moves.truncate(moves.start);
        self.points.drop_from(first);
        self.behind.flats.clear();
        self.note_absorbed(first);
    }

    /// The demands before and after a rule step and its simplification, if both can be dropped.
    fn judge_rule_step(&mut self, moves: Range<usize>, demand: &Demand) -> Option<(Demand, Demand)> {
        let (first, after) =
            (&self.slicer.buffer.moves[moves.start], self.slicer.buffer.moves[moves.end - 1].after);
        let mut observing = self.points.from(first.at).filter(|point| point.observes());
        let demand = match (observing.next(), observing.next()) {
            (None, _) => demand.clone(),
            // A criterion on the state after the step stands at its last event, and so holds at its end too.
            (
                Some(&ObservationPoint { at, criterion: Some(ref criterion), ends_rule_step: true, .. }),
                None,
            ) => {
                let inside = matches!(first.action, Action::Skip { .. })
                    .then(|| self.slicer.buffer.replay.inside(first));
                if inside.is_some_and(|inside| self.trace.record().has_rule(at + 1..inside.end)) {
                    return None;
                }
                let operations = &mut self.slicer.operations;
                let terms = self.trace.cursor(operations.store).path(operations.store, Moment::After(at));
                let raw = terms[self.path.0.len()].0;
                let lowered = operations.lower(demand.clone(), raw, Bias::Narrow);
                let observed = self.path.observe(operations, &terms, criterion, lowered);
                operations.raise(&observed, raw, Bias::Narrow).0
            }
            _ => return None,
        };
        let alignments = &mut self.shortcuts.alignments;
        (!demand.is_hole()).then_some(())?;
        Some((without_rebuilding(&mut self.slicer, self.trace, alignments, moves, (&demand, after))?, demand))
    }

    /// Slices a derivation that a step rests on.
    #[inline]
    fn nested(&mut self, events: Range<LogOffset>, start: Term, demand: Demand) -> Demand {
        let has_guard = self.has_strategy_steps && has_guard(self.trace, events.clone());
        if events.is_empty() || (demand.is_any() && !has_guard) {
            return demand;
        }
        self.nesting.depth += 1;
        let outer = std::mem::replace(&mut self.nesting.has_guard, has_guard);
        let demand = deep(|| self.walk(events, start, demand));
        self.nesting.has_guard = outer;
        self.nesting.depth -= 1;
        demand
    }

    /// Whether the demand is a hole that can do without a move, which has just been taken from the buffer.
    #[inline(always)]
    fn passes(&mut self, step: &Move, demand: &Demand) -> bool {
        demand.is_hole()
            && (self.slicer.operations.fits_hole(demand, step.before) || self.held_earlier(step, demand))
    }

    fn held_earlier(&mut self, step: &Move, hole: &Demand) -> bool {
        if step.at < self.nesting.held_since {
            let is_observed = |at| {
                self.nesting.has_guard
                    || (self.nesting.depth == 0 && self.points.from(at).any(ObservationPoint::observes))
            };
            let found = look_back(&mut self.slicer, &self.path, self.trace.record(), step, hole.clone());
            self.nesting.held_since = found.filter(|&at| !is_observed(at)).unwrap_or(LogOffset::MAX);
        }
        step.at >= self.nesting.held_since
    }

    /// Comes to a subderivation from its end, and goes into it if anything in it matters.
    #[inline]
    fn open(&mut self, step: &Move, index: usize, result: Term, mut demand: Demand) -> Demand {
        self.behind.is_at_kept_rule = false;
        let (must_enter, passes) =
            (self.pauses_from(step.at) || self.nesting.has_guard, self.passes(step, &demand));
        let StepSlicer { operations, buffer, .. } = &mut self.slicer;
        let (context, inner) = if passes {
            if !must_enter {
                buffer.pass_over(step);
                return demand;
            }
            (DemandContext::passing(demand), Demand::Any)
        } else {
            if demand.is_hole() {
                demand = operations.expand(&demand, step.after);
            }
            operations.descend(demand, index, buffer.made_at_top(step, buffer.moves.len()).then_some(result))
        };
        operations.note_vanishing(&inner, result);
        let Action::Skip { argument, .. } = step.action else {
            if inner.is_any() && !must_enter {
                buffer.pass_over(step);
                return operations.ascend(context, step.before, index, inner);
            }
            self.path.0.push(DemandFrame { context, term: step.before, index, long: None });
            return inner;
        };
        let (shared, is_of_trace) = (&self.shortcuts.shared, self.nesting.depth == 0);
        let known = match self.earlier.filter(|_| is_of_trace) {
            _ if must_enter => None,
            _ if operations.fits_hole(&inner, argument)
                || (inner.is_hole() && step.at >= self.nesting.held_since) =>
            {
                Some(inner.clone())
            }
            _ if shared.depth > 0 => shared.recall(SharedEvents::Subderivation(step.at), &inner),
            earlier => earlier.and_then(|earlier| earlier.before_subderivations.get(&step.at)).cloned(),
        };
        if let Some(before) = known {
            return operations.ascend(context, step.before, index, before);
        }
        let events = buffer.replay.inside(step);
        if self.keeps_all(events.clone(), &inner) {
            return self.slicer.operations.ascend(context, step.before, index, inner);
        }
        let (StepSlicer { operations, buffer, .. }, shared) = (&mut self.slicer, &self.shortcuts.shared);
        let long = Some(Box::new(LongSubderivation {
            allocated: buffer.allocated(operations.store),
            is_saved: is_of_trace && events.len() >= SAVED_SUBDERIVATION,
            shared_for: (shared.depth > 0 && !inner.is_hole()).then(|| inner.clone()),
        }));
        self.path.0.push(DemandFrame { context, term: step.before, index, long });
        buffer.moves.push(Move { action: Action::Enter, after: argument, ..*step });
        self.unroll(events, argument);
        inner
    }

    /// Comes to the start of a subderivation, and goes up to the term around it.
    #[inline]
    fn close(&mut self, step: &Move, demand: Demand) -> Demand {
        let frame = self.path.0.pop().expect("each subderivation that ends has started");
        let StepSlicer { operations, buffer, .. } = &mut self.slicer;
        if let Some(long) = frame.long {
            buffer.release(operations.store, long.allocated);
            self.saved.before_subderivations.extend(long.is_saved.then(|| (step.at, demand.clone())));
            if let Some(after) = long.shared_for {
                self.shortcuts.shared.remember(SharedEvents::Subderivation(step.at), after, demand.clone());
            }
        }
        let demand = operations.ascend(frame.context, step.before, frame.index, demand);
        // A rule gets its turn only if no equation applies above it: `eq g(h(0)) = c` comes before `rl h(X) => X`.
        match self.behind.is_at_kept_rule
            && !operations.store.is_arranged(operations.store.symbol(step.before))
        {
            true => operations.keep_normal(demand, step.before),
            false => demand,
        }
    }

    /// Undoes an event of the trace itself.
    #[inline]
    fn visit(&mut self, step: &Move, demand: Demand) -> Demand {
        self.slicer.now = step.at;
        let demand = match self.points.take(step.at) {
            Some(point) => self.pause_at(step, point, demand),
            None => self.undo(step, demand),
        };
        if !matches!(step.action, Action::Flat { .. }) {
            self.behind.flats.clear();
            self.note_absorbed(step.at);
        }
        demand
    }

    #[cold]
    fn pause_at(&mut self, step: &Move, point: ObservationPoint<Demand>, mut demand: Demand) -> Demand {
        if let Some(criterion) = point.criterion {
            let operations = &mut self.slicer.operations;
            let terms = self.trace.cursor(operations.store).path(operations.store, Moment::After(step.at));
            demand = self.path.observe(operations, &terms, &criterion, demand);
        }
        let undo = |walker: &mut Self, demand| match &step.action {
            Action::Apply { attempts } if point.is_kept => walker.apply(step, attempts.clone(), demand, true),
            _ => walker.undo(step, demand),
        };
        if !point.is_watched {
            return undo(self, demand);
        }
        self.points.begin_snapshot();
        let (after, before) = (demand.clone(), undo(self, demand));
        let is_for_sort = self.behind.last_kept == Some(step.at) && after.is_hole();
        let made = is_for_sort.then(|| statement::source_of_sort(&self.slicer, step, &before)).flatten();
        let mut on_state = |demand| self.path.on_state(&mut self.slicer.operations, demand);
        let (around, made) = ([before.clone(), after].map(&mut on_state), made.map(on_state));
        self.points.end_snapshot(step.at, around, made, self.path.0.len());
        before
    }

    /// What was absorbed since the last step shows from this offset on.
    #[inline]
    fn note_absorbed(&mut self, at: LogOffset) {
        while let Some(symbol) = self.slicer.operations.absorbing.pop() {
            self.slicer.findings.absorbed.insert(symbol, at + 1);
        }
    }

    #[inline]
    fn keep(&mut self, step: &Move, statement: Option<StatementId>) {
        let findings = &mut self.slicer.findings;
        if let Some(statement) = statement {
            findings.applied[statement.index()] += 1;
        }
        if self.nesting.depth == 0 {
            self.behind.last_kept = Some(step.at);
            findings.kept.insert(step.at);
            self.behind.flats.drain(..).for_each(|at| findings.flats.insert(at));
        }
    }

    /// The demand before an event at the focus, for that after it.
    #[inline]
    fn undo(&mut self, step: &Move, demand: Demand) -> Demand {
        self.behind.is_at_kept_rule = false;
        if let Action::Apply { attempts } = &step.action {
            return self.apply(step, attempts.clone(), demand, false);
        }
        if self.passes(step, &demand) {
            return demand;
        }
        let operations = &mut self.slicer.operations;
        let before = match step.action {
            Action::Flat { .. } => {
                self.behind.flats.extend((self.nesting.depth == 0).then_some(step.at));
                return operations.unflatten(&self.slicer.buffer.replay, step, demand);
            }
            // `if true then A else B fi` needs its test, and of `A` what is needed of the result.
            Action::Branch(taken) => {
                let mut children: Children = smallvec::smallvec![Demand::Whole, Demand::Any, Demand::Any];
                children[taken] = operations.present(&demand);
                Demand::symbol(children, None)
            }
            Action::Reuse(derivation) => self.reuse(derivation, step.before, demand),
            _ => {
                if let Some(before) = operations.beside_sum(&demand, step.after, step.before) {
                    return before;
                }
                if self.nesting.depth == 0 && is_draw(operations.store, step.before) {
                    self.behind.last_draw.get_or_insert(step.at);
                }
                let inside = self.descents.undo(operations, step, &demand);
                match inside {
                    Some(before) if only_spells_a_hole(operations, step, &demand, &before) => return before,
                    Some(before) => before,
                    None => operations.read_by_built_in(step.before),
                }
            }
        };
        self.keep(step, None);
        before
    }

    #[inline]
    fn apply(&mut self, step: &Move, attempts: Range<u32>, demand: Demand, must_keep: bool) -> Demand {
        let attempt = self.slicer.buffer.replay.attempt(attempts.end - 1);
        let schema = self.slicer.buffer.replay.schema(attempt);
        let must_keep = must_keep
            || (self.nesting.has_guard && self.trace.module().statement(schema.statement).is_guard());
        let (before, is_kept) = match (schema.effect, self.observed_goals) {
            (Effect::Goal, Some(observed)) => {
                (statement::goal(self, step, attempt, observed, &demand), false)
            }
            (Effect::Goal | Effect::Refuted, _) => (demand, false),
            _ if !must_keep && self.passes(step, &demand) => (demand, false),
            (Effect::Equation(rhs) | Effect::Rule(rhs), _) => {
                statement::rewrite(self, step, attempts, rhs, demand, must_keep)
            }
            (Effect::Membership(sort), _) => statement::membership(self, step, attempt, sort, demand),
        };
        if is_kept {
            self.keep(step, Some(schema.statement));
            self.behind.is_at_kept_rule = matches!(schema.effect, Effect::Rule(_));
        }
        before
    }

    fn reuse(&mut self, derivation: usize, start: Term, demand: Demand) -> Demand {
        let (events, key) =
            (self.trace.record().shared[derivation].clone(), SharedEvents::Derivation(derivation));
        if self.nesting.depth == 0 {
            self.points.note_nested(events.start, &demand);
        }
        if let Some(before) = self.shortcuts.shared.recall(key, &demand) {
            return before;
        }
        self.shortcuts.shared.depth += 1;
        let before = self.nested(events, start, demand.clone());
        self.shortcuts.shared.depth -= 1;
        self.shortcuts.shared.remember(key, demand, before.clone());
        before
    }
}

impl<'a> DerivationSlicer<'a> for Walker<'a> {
    #[inline(always)]
    fn step_slicer(&mut self) -> &mut StepSlicer<'a> {
        &mut self.slicer
    }

    #[inline]
    fn note_subtrace(&mut self, attempt: Attempt, number: usize, demand: &Demand) {
        if self.nesting.depth == 0 {
            self.points.note_nested(self.slicer.buffer.replay.subtrace(attempt, number).start, demand);
        }
    }

    #[inline]
    fn keeps_all_of_subtrace(&mut self, attempt: Attempt, number: usize, demand: &Demand) -> bool {
        self.nesting.depth += 1;
        let keeps_all = self.keeps_all(self.slicer.buffer.replay.subtrace(attempt, number), demand);
        self.nesting.depth -= 1;
        keeps_all
    }

    fn slice_subtrace(&mut self, attempt: Attempt, number: usize, start: Term, demand: Demand) -> Demand {
        let (record, replay) = (self.trace.record(), &self.slicer.buffer.replay);
        let (schema, events) = (replay.schema(attempt), replay.subtrace(attempt, number));
        if !schema.subtraces[number].is_plain || !demand.is_whole() {
            return self.nested(events, start, demand);
        }
        let key = (schema.statement, number, record.bytes(events.clone()));
        match self.shortcuts.conditions.recall(key) {
            Ok(known) => {
                self.slicer.findings.count(&known.kept);
                return known.demand.clone();
            }
            Err(false) => return self.nested(events, start, demand),
            Err(true) => {}
        }
        let statements = record.statements(events.clone());
        let is_plain = record.is_plain(events.clone())
            && statements.iter().all(|&id| self.slicer.operations.is_unopposed(id));
        let counts = is_plain.then(|| self.slicer.findings.counts(statements));
        let demand = self.nested(events, start, demand);
        let kept = counts.map(|counts| self.slicer.findings.counted_since(counts));
        self.shortcuts
            .conditions
            .remember(key, kept.map(|kept| SlicedCondition { demand: demand.clone(), kept }));
        demand
    }
}
