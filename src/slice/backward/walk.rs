//! The backward walk over a log.
//!
//! A segment of the log is replayed onto a tape, with its long subderivations stepped over, and the tape is then
//! read from its end with the demand in hand. A long subderivation is put on the tape only if something in it is
//! needed. So the real terms are always at hand, each event is replayed at most once, and what a segment
//! allocates is released when the walk leaves it.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::competing::Rivals;
use super::observation_points::{ObservationPoint, Snapshot};
use super::repeats::Repeats;
use super::replay_buffer::Deferred;
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::demand::operations::{DemandContext, DemandOperations};
use crate::slice::demand::term::{Children, Demand};
use crate::slice::findings::Findings;
use crate::term::{Mark, Store, Term};
use crate::theory::{Module, StatementId, StatementKind, Variable};
use crate::trace::{Action, Extent, Move, Replay, Trace};

/// The demand before a subderivation of this many bytes is saved, so that a later walk need not go through it.
const SAVED_SUBDERIVATION: usize = 1 << 15;
/// How many nodes are compared to see whether a shared derivation was already sliced for a demand.
const MEMO_BUDGET: usize = 1 << 12;

pub(super) struct Frame {
    pub(super) context: DemandContext,
    pub(super) term: Term,
    pub(super) index: usize,
    long: Option<LongSubderivation>,
}

struct LongSubderivation {
    /// What to free at its start.
    mark: Mark,
    extent: Extent,
    /// Whether the demand before it is saved for later walks.
    is_saved: bool,
    /// Within a shared derivation, which this walk may go through again: the demand on its result.
    shared_for: Option<Demand>,
}

impl Frame {
    /// Its context and argument, unless it is a long subderivation, which a later walk may not go into.
    pub(super) fn if_short(&self) -> Option<(DemandContext, usize)> {
        self.long.is_none().then(|| (self.context.clone(), self.index))
    }
}

/// Events that the walk may come to more than once. One shared derivation holds the subderivations of many others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Derivation(usize),
    Subderivation(usize),
}

/// What a walk cost.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub(super) moves: usize,
    /// The nodes made for snapshots.
    pub(super) snapshots: usize,
}

/// The derivation that the walk is in.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// Where the moves that can be read without a gap start on the tape.
    pub(super) base: usize,
    /// Holes pass every move from this offset on, since their terms had their sorts before it.
    pub(super) held_since: usize,
}

pub(super) struct Walker<'a> {
    pub(super) operations: DemandOperations<'a>,
    pub(super) replay: Replay<'a>,
    pub(super) module: &'a Module,
    pub(super) findings: Findings,
    /// If goals are criteria, those of their variables whose values are observed.
    pub(super) observed_goals: Option<&'a [Variable]>,
    pub(super) rivals: Option<Rc<Rivals>>,
    /// The offset of the step of the trace itself that is being sliced.
    pub(super) now: usize,
    pub(super) trace: &'a Trace,
    /// What an earlier walk over the whole trace found. If there is one, this walk only takes snapshots.
    earlier: Option<&'a Findings>,
    /// In ascending order; those that the walk has passed are gone.
    stops: Vec<ObservationPoint>,
    /// How many of them are watched.
    pub(super) watches: usize,
    pub(super) snapshots: Vec<(usize, Snapshot)>,
    /// The nested derivations of the step that is being watched.
    pub(super) capture: Option<Vec<(usize, Demand)>>,
    pub(super) tape: Vec<Move>,
    pub(super) frames: Vec<Frame>,
    pub(super) segment: Segment,
    pub(super) deferred: Vec<Deferred>,
    pub(super) effort: Effort,
    pub(super) repeats: Repeats<'a>,
    /// How many conditions and shared derivations the walk is in.
    depth: usize,
    pub(super) last_kept: Option<usize>,
    /// The relevant flats since the step that the walk will come to next.
    later_flats: Vec<usize>,
    /// How many shared derivations the walk is in, and the demands after and before what it has met in any.
    reusing: usize,
    shared: FxHashMap<Shared, Vec<(Demand, Demand)>>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        store: &'a mut Store,
        mode: Mode,
        stops: Vec<ObservationPoint>,
        earlier: Option<&'a Findings>,
    ) -> Self {
        let module = &**trace.module();
        let events = if earlier.is_some() { 0..0 } else { trace.events() };
        let findings = Findings::new(events, module.statements.len());
        Walker {
            replay: Replay::new(trace.record(), 0, trace.first(store)),
            operations: DemandOperations::new(store, module, mode),
            module,
            findings,
            observed_goals: None,
            rivals: None,
            now: 0,
            trace,
            earlier,
            watches: stops.iter().filter(|stop| stop.watched).count(),
            stops,
            snapshots: Vec::new(),
            capture: None,
            tape: Vec::new(),
            frames: Vec::new(),
            segment: Segment { base: 0, held_since: usize::MAX },
            deferred: Vec::new(),
            effort: Effort::default(),
            repeats: Repeats::default(),
            depth: 0,
            last_kept: None,
            later_flats: Vec::new(),
            reusing: 0,
            shared: FxHashMap::default(),
        }
    }

    /// Walks back from the demand at the end of the trace, and gives that at its start. A walk that follows an
    /// earlier one covers only what is watched, and its result means nothing.
    pub(super) fn run(&mut self, mut demand: Demand) -> Demand {
        let checkpoints = self.trace.checkpoints();
        let mut last = checkpoints.len();
        if let Some(earlier) = self.earlier {
            last =
                self.trace.segment_at(self.stops.iter().rfind(|stop| stop.watched).map_or(0, |stop| stop.at));
            if let Some(&(end, _)) = checkpoints.get(last) {
                // A walk for origins follows none that went this far.
                demand =
                    earlier.at_checkpoints.get(checkpoints.len() - 1 - last).cloned().unwrap_or_default();
                self.stops.retain(|stop| stop.at < end);
            }
        }
        for segment in (0..=last).rev() {
            if self.is_done() {
                break;
            }
            let (events, state) = self.trace.segment(self.operations.store, segment);
            if !demand.is_any() || self.stops_from(events.start) {
                demand = self.walk(events, state, demand);
            }
            self.findings.at_checkpoints.push(demand.clone());
        }
        self.note_absorbed(self.trace.events().start);
        self.note_unexplained_sorts();
        demand
    }

    /// A sort that no recorded step explains came from some membership of its kind.
    fn note_unexplained_sorts(&mut self) {
        let sorts = &self.module.signature.sorts;
        for (id, statement) in self.module.executable() {
            if let StatementKind::Membership(given) = statement.kind
                && self.operations.unexplained.iter().any(|&sort| sorts.kind(sort) == sorts.kind(given))
            {
                self.findings.failed[id.index()] = true;
            }
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.earlier.is_some() && self.watches == 0 && self.depth == 0
    }

    /// Whether the walk has a stop to make before it passes this offset.
    #[inline]
    fn stops_from(&self, at: usize) -> bool {
        self.depth == 0 && self.stops.last().is_some_and(|stop| stop.at >= at)
    }

    /// As [`Self::stops_from`], for the stops that add to the demand.
    pub(super) fn has_criterion_from(&self, at: usize) -> bool {
        let mut stops = self.stops.iter().rev().take_while(|stop| stop.at >= at);
        self.depth == 0 && stops.any(|stop| stop.criterion.is_some() || stop.is_goal)
    }

    /// Slices a derivation that a step rests on.
    #[inline]
    pub(super) fn nested(&mut self, events: Range<usize>, start: Term, demand: Demand) -> Demand {
        if events.is_empty() || demand.is_any() {
            return demand;
        }
        self.depth += 1;
        let demand = deep(|| self.walk(events, start, demand));
        self.depth -= 1;
        demand
    }

    #[inline]
    pub(super) fn note_nested(&mut self, start: usize, demand: &Demand) {
        if let Some(nested) = self.capture.as_mut().filter(|_| self.depth == 0) {
            nested.push((start, demand.clone()));
        }
    }

    #[inline]
    pub(super) fn keep(&mut self, step: &Move, statement: Option<StatementId>) {
        if let Some(statement) = statement {
            self.findings.applied[statement.index()] += 1;
        }
        if self.depth == 0 {
            self.last_kept = Some(step.at);
            self.findings.kept.insert(step.at);
            self.later_flats.drain(..).for_each(|at| self.findings.flats.insert(at));
        }
    }

    /// The demand on `start`, for that on what some events make of it.
    pub(super) fn walk(&mut self, events: Range<usize>, start: Term, mut demand: Demand) -> Demand {
        let (base, floor, deferred) = (self.tape.len(), self.frames.len(), self.deferred.len());
        let (mark, extent) = (self.operations.store.mark(), self.replay.extent());
        let outer = std::mem::replace(&mut self.segment, Segment { base, held_since: usize::MAX });
        self.unroll(events, start);
        while !self.is_done() && (self.tape.len() > self.segment.base || self.resume(deferred)) {
            let Some(step) = self.tape.pop() else { break };
            demand = match step.action {
                Action::Enter => self.close(&step, demand),
                Action::Leave { index, result } => self.open(&step, index as usize, result, demand),
                Action::Skip { index, result, .. } => self.open(&step, index as usize, result, demand),
                _ if self.depth > 0 => self.undo(&step, demand),
                _ => self.visit(&step, demand),
            };
        }
        self.segment = outer;
        self.tape.truncate(base);
        self.frames.truncate(floor);
        self.deferred.truncate(deferred);
        self.replay.truncate(extent);
        self.operations.store.release(mark);
        demand
    }

    /// Comes to a subderivation from its end, and goes into it if anything in it matters.
    #[inline]
    fn open(&mut self, step: &Move, index: usize, result: Term, mut demand: Demand) -> Demand {
        let must_enter = self.stops_from(step.at);
        let (context, inner) = if self.passes(step, &demand) {
            if !must_enter {
                self.pass_over(step);
                return demand;
            }
            (DemandContext::passing(demand), Demand::Any)
        } else {
            if demand.is_hole() {
                demand = self.operations.expand(&demand, step.after);
            }
            self.operations.descend(demand, index, self.made_at_top(step, self.tape.len()).then_some(result))
        };
        self.operations.note_vanishing(&inner, result);
        let Action::Skip { argument, .. } = step.action else {
            if inner.is_any() && !must_enter {
                self.pass_over(step);
                return self.operations.ascend(context, step.before, index, inner);
            }
            self.frames.push(Frame { context, term: step.before, index, long: None });
            return inner;
        };
        let known = match self.earlier.filter(|_| self.depth == 0) {
            _ if must_enter => None,
            _ if self.operations.fits_hole(&inner, argument)
                || (inner.is_hole() && step.at >= self.segment.held_since) =>
            {
                Some(inner.clone())
            }
            _ if self.reusing > 0 => self.recall(Shared::Subderivation(step.at), &inner),
            earlier => earlier.and_then(|earlier| earlier.before_subderivations.get(&step.at)).cloned(),
        };
        if let Some(before) = known {
            return self.operations.ascend(context, step.before, index, before);
        }
        let events = self.replay.inside(step);
        let long = Some(LongSubderivation {
            mark: self.operations.store.mark(),
            extent: self.replay.extent(),
            is_saved: self.depth == 0 && events.len() >= SAVED_SUBDERIVATION,
            shared_for: (self.reusing > 0 && !inner.is_hole()).then(|| inner.clone()),
        });
        self.frames.push(Frame { context, term: step.before, index, long });
        self.tape.push(Move { action: Action::Enter, after: argument, ..*step });
        self.unroll(events, argument);
        inner
    }

    /// Whether the result of a subderivation, which is at `place` on the tape, may be what is left of several elements.
    /// If the subderivation ends by deriving an argument, it is not.
    #[inline]
    pub(super) fn made_at_top(&self, end: &Move, place: usize) -> bool {
        matches!(end.action, Action::Skip { .. })
            || !matches!(self.tape[place - 1].action, Action::Leave { .. } | Action::Skip { .. })
    }

    /// Takes the moves of a subderivation off the tape.
    #[inline]
    fn pass_over(&mut self, end: &Move) {
        if matches!(end.action, Action::Leave { .. }) {
            while self.tape.pop().is_some_and(|step| step.at != end.at) {}
        }
    }

    #[inline]
    fn close(&mut self, step: &Move, demand: Demand) -> Demand {
        let frame = self.frames.pop().expect("brackets are balanced");
        if let Some(long) = frame.long {
            self.replay.truncate(long.extent);
            self.operations.store.release(long.mark);
            self.findings.before_subderivations.extend(long.is_saved.then(|| (step.at, demand.clone())));
            if let Some(after) = long.shared_for {
                self.shared.entry(Shared::Subderivation(step.at)).or_default().push((after, demand.clone()));
            }
        }
        self.operations.ascend(frame.context, step.before, frame.index, demand)
    }

    /// Undoes an event of the trace itself.
    #[inline]
    fn visit(&mut self, step: &Move, demand: Demand) -> Demand {
        self.now = step.at;
        let demand = match self.stops.pop_if(|stop| stop.at == step.at) {
            Some(stop) => self.stop_at(step, stop, demand),
            None => self.undo(step, demand),
        };
        if !matches!(step.action, Action::Flat { .. }) {
            self.later_flats.clear();
            self.note_absorbed(step.at);
        }
        demand
    }

    /// What was absorbed since the last step shows from this offset on.
    #[inline]
    fn note_absorbed(&mut self, at: usize) {
        while let Some(symbol) = self.operations.absorbing.pop() {
            self.findings.absorbed.insert(symbol, at + 1);
        }
    }

    /// The demand before an event at the focus, for that after it.
    #[inline]
    pub(super) fn undo(&mut self, step: &Move, demand: Demand) -> Demand {
        if let Action::Apply { attempts } = &step.action {
            return self.apply(step, attempts.clone(), demand);
        }
        if self.passes(step, &demand) {
            return demand;
        }
        match step.action {
            Action::Flat { .. } => self.later_flats.extend((self.depth == 0).then_some(step.at)),
            _ => self.keep(step, None),
        }
        match step.action {
            Action::Flat { .. } => self.unflatten(step, demand),
            Action::Branch(taken) => {
                let mut children: Children = smallvec::smallvec![Demand::Whole, Demand::Any, Demand::Any];
                children[taken] = self.operations.present(&demand);
                Demand::symbol(children, None)
            }
            Action::Reuse(derivation) => self.reuse(derivation, step.before, demand),
            _ => Demand::Whole,
        }
    }

    /// The demand before a flat, for that after it.
    pub(super) fn unflatten(&mut self, step: &Move, demand: Demand) -> Demand {
        let store = &*self.operations.store;
        match &step.action {
            Action::Flat { parts } if store.axioms(store.symbol(step.before)).assoc => self
                .operations
                .split_collection(demand, step.after, step.before, self.replay.parts(parts.clone())),
            _ if step.before == step.after => demand,
            _ => self.operations.split(demand, step.after, step.before),
        }
    }

    /// A shared derivation is sliced once for each demand on it.
    fn reuse(&mut self, derivation: usize, start: Term, demand: Demand) -> Demand {
        let events = self.trace.record().shared[derivation].clone();
        self.note_nested(events.start, &demand);
        let key = Shared::Derivation(derivation);
        if let Some(before) = self.recall(key, &demand) {
            return before;
        }
        self.reusing += 1;
        let before = self.nested(events, start, demand.clone());
        self.reusing -= 1;
        self.shared.entry(key).or_default().push((demand, before.clone()));
        before
    }

    /// The demand that an earlier walk through the same events made of this one, if it was among the last few.
    fn recall(&self, key: Shared, demand: &Demand) -> Option<Demand> {
        let mut known = self.shared.get(&key)?.iter().rev().take(16);
        known.find(|(after, _)| after.same(demand, &mut { MEMO_BUDGET })).map(|(_, before)| before.clone())
    }
}
