//! The forward walk over a log. It steps over each long subderivation in which nothing is tainted.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::application::Application;
use super::competing::Competition;
use super::taint::{Marks, Taint};
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::competitors::{CompetingEquations, is_draw};
use crate::slice::findings::Findings;
use crate::term::{Store, Term};
use crate::theory::{Condition, StatementId};
use crate::trace::{Action, Attempt, Effect, LogOffset, Move, Replay, Trace};

/// What the first walk leaves for later ones, so that they need not start from the beginning.
#[derive(Default)]
pub(super) struct SavedTaints {
    pub(super) at_segments: Vec<Taint>,
    /// By the offset of the first event inside.
    pub(super) after_subderivations: FxHashMap<LogOffset, Taint>,
    /// The offset of the first draw from `counter` that is affected. Each later draw gives a number that depends on it.
    pub(super) affected_draw: Option<LogOffset>,
    /// Likewise of the first test of a strategy. It allowed all the rule steps after it, and may have given them values.
    pub(super) affected_guard: Option<LogOffset>,
}

#[derive(Default)]
pub(super) struct TaintWindow {
    pub(super) events: Range<LogOffset>,
    /// The taint of the whole state, as it stands after each event.
    pub(super) states: FxHashMap<LogOffset, Taint>,
    /// The taint that each nested derivation starts with, by its step and its own first event.
    pub(super) nested: FxHashMap<(LogOffset, LogOffset), Taint>,
}

/// A term whose argument is being derived.
struct TaintFrame {
    term: Term,
    taint: Taint,
    index: usize,
}

/// What a walk is for.
pub(super) enum WalkPurpose<'a> {
    /// To go through everything once, and note the kept steps and the taints that later walks start from.
    Survey(&'a mut Findings, &'a mut SavedTaints),
    /// To find the taint of the state after each event in a range.
    Watch(&'a mut TaintWindow, &'a SavedTaints),
}

pub(super) struct ForwardWalk<'a> {
    trace: &'a Trace,
    store: &'a mut Store,
    mode: Mode,
    /// The event after which the criterion holds, and its taint on the whole state.
    origin: Option<&'a (LogOffset, Taint)>,
    purpose: WalkPurpose<'a>,
    frames: Vec<TaintFrame>,
    /// How many conditions and shared derivations the walk is in, and the step of the trace that has them.
    depth: usize,
    now: LogOffset,
    /// Whether the last step of the trace itself was kept.
    follows_kept: bool,
    /// The taints before and after each shared derivation, when it was last used.
    shared: FxHashMap<usize, (Taint, Taint)>,
}

impl<'a> ForwardWalk<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        store: &'a mut Store,
        mode: Mode,
        origin: Option<&'a (LogOffset, Taint)>,
        purpose: WalkPurpose<'a>,
    ) -> Self {
        let (frames, shared) = Default::default();
        Self {
            trace,
            store,
            mode,
            origin,
            purpose,
            frames,
            depth: 0,
            now: LogOffset::START,
            follows_kept: false,
            shared,
        }
    }

    /// Walks on from the start of a segment: 0 is the first, and each checkpoint begins another.
    pub(super) fn run(&mut self, first: usize, mut taint: Taint) {
        for segment in first..=self.trace.checkpoints().len() {
            let (events, state) = self.trace.segment(self.store, segment);
            match &mut self.purpose {
                WalkPurpose::Survey(_, saved) => saved.at_segments.push(taint.clone()),
                WalkPurpose::Watch(window, _) if events.start >= window.events.end => return,
                WalkPurpose::Watch(..) => {}
            }
            if !taint.is_clean() || self.holds_origin(&events) || self.is_watched(&events) {
                taint = self.walk(events, state, taint);
            }
        }
    }

    /// Whether something may become tainted among these events though nothing was before them.
    fn holds_origin(&self, events: &Range<LogOffset>) -> bool {
        self.depth == 0
            && (self.origin.is_some_and(|(at, _)| events.contains(at))
                || self.follows_affected_draw(events.end)
                || self.saved().affected_guard.is_some_and(|guard| guard < events.end))
    }

    fn saved(&self) -> &SavedTaints {
        match &self.purpose {
            WalkPurpose::Survey(_, saved) => saved,
            WalkPurpose::Watch(_, saved) => saved,
        }
    }

    /// Whether a move is a rule step that an affected test of a strategy has a bearing on. Modes that follow no test
    /// count only the steps that may have got a value from it.
    fn follows_affected_guard(&self, replay: &Replay<'a>, step: &Move) -> bool {
        let (Some(guard), Action::Apply { attempts }) = (self.saved().affected_guard, &step.action) else {
            return false;
        };
        let (schema, module) = (replay.schema(replay.attempt(attempts.end - 1)), self.trace.module());
        guard < step.at
            && matches!(schema.effect, Effect::Rule(_))
            && (self.mode.follows_tests()
                || module.statement(schema.statement).has_substitution()
                || module
                    .statement(schema.statement)
                    .conditions
                    .iter()
                    .any(|it| matches!(it, Condition::Rewrite { .. })))
    }

    /// Notes a test of a strategy that is affected, or that passes on a value which is.
    fn note_guard(&mut self, step: &Move, id: StatementId, application: &Application) {
        let statement = self.trace.module().statement(id);
        if !statement.is_guard() {
            return;
        }
        let variables = statement.variables();
        let mut passed_on = (0..statement.conditions.len())
            .filter_map(|number| variables.get_index_of(statement.passed_on(number)?));
        if let WalkPurpose::Survey(_, saved) = &mut self.purpose
            && ((application.is_affected && self.mode.follows_tests())
                || passed_on.any(|slot| application.is_tainted(slot)))
        {
            saved.affected_guard.get_or_insert(step.at);
        }
    }

    fn follows_affected_draw(&self, at: LogOffset) -> bool {
        self.saved().affected_draw.is_some_and(|first| first < at)
    }

    fn is_watched(&self, events: &Range<LogOffset>) -> bool {
        self.depth == 0
            && matches!(&self.purpose, WalkPurpose::Watch(window, _) if events.end > window.events.start)
    }

    fn walk(&mut self, events: Range<LogOffset>, start: Term, mut taint: Taint) -> Taint {
        let (mut replay, mark) = (Replay::new(self.trace.record(), events.start, start), self.store.mark());
        let (floor, extent) = (self.frames.len(), replay.extent());
        while let Some(step) = replay.next(events.end, self.store) {
            if self.depth == 0 {
                if matches!(&self.purpose, WalkPurpose::Watch(window, _) if step.at >= window.events.end) {
                    break;
                }
                self.now = step.at;
            }
            taint = match step.action {
                Action::Enter => self.enter(step.before, replay.entered(), taint),
                Action::Leave { .. } => self.leave(taint),
                Action::Skip { index, argument, .. } => {
                    let inner = self.enter(step.before, index as usize, taint);
                    let result = self.subderivation(replay.inside(&step), argument, inner);
                    self.leave(result)
                }
                _ => self.visit(&replay, &step, taint),
            };
            replay.truncate(extent);
        }
        self.frames.truncate(floor);
        self.store.release(mark);
        taint
    }

    fn enter(&mut self, term: Term, index: usize, taint: Taint) -> Taint {
        let inner = taint.argument(index);
        self.frames.push(TaintFrame { term, taint, index });
        inner
    }

    fn leave(&mut self, inner: Taint) -> Taint {
        let frame = self.frames.pop().expect("each subderivation that ends has started");
        frame.taint.with_argument(self.store, frame.term, frame.index, inner)
    }

    fn subderivation(&mut self, events: Range<LogOffset>, argument: Term, taint: Taint) -> Taint {
        if !self.holds_origin(&events) && !self.is_watched(&events) {
            if taint.is_clean() {
                return taint;
            }
            if let (WalkPurpose::Watch(_, saved), 0) = (&self.purpose, self.depth)
                && let Some(known) = saved.after_subderivations.get(&events.start)
            {
                return known.clone();
            }
        }
        let result = deep(|| self.walk(events.clone(), argument, taint));
        if let (WalkPurpose::Survey(_, saved), 0) = (&mut self.purpose, self.depth) {
            saved.after_subderivations.insert(events.start, result.clone());
        }
        result
    }

    /// The taint of the focus after an event there.
    fn visit(&mut self, replay: &Replay<'a>, step: &Move, mut taint: Taint) -> Taint {
        let is_flat = matches!(step.action, Action::Flat { .. });
        if self.depth == 0 && !is_flat {
            self.follows_kept = false;
        }
        if matches!(step.action, Action::Builtin) && is_draw(self.store, step.before) {
            if self.follows_affected_draw(step.at) {
                taint = Taint::Whole;
            } else if let (WalkPurpose::Survey(_, saved), false) = (&mut self.purpose, taint.is_clean()) {
                saved.affected_draw = Some(step.at);
            }
        }
        let is_apart = taint.is_clean() && !self.follows_affected_guard(replay, step);
        let mut after = if is_apart { Taint::Clean } else { self.change(replay, step, &taint) };
        if self.depth > 0 {
            return after;
        }
        if let Some((_, whole)) = self.origin.filter(|(at, _)| *at == step.at) {
            after = whole.clone();
            for frame in &mut self.frames {
                let inner = after.argument(frame.index);
                frame.taint = std::mem::replace(&mut after, inner);
            }
        }
        match &mut self.purpose {
            WalkPurpose::Survey(findings, _) if is_flat && self.follows_kept && !taint.is_clean() => {
                findings.flats.insert(step.at);
            }
            WalkPurpose::Watch(window, _) if step.at >= window.events.start => {
                let around = |inner, frame: &TaintFrame| {
                    frame.taint.with_argument(self.store, frame.term, frame.index, inner)
                };
                window.states.insert(step.at, self.frames.iter().rev().fold(after.clone(), around));
            }
            _ => {}
        }
        after
    }

    fn keep(&mut self, statement: Option<StatementId>) {
        self.follows_kept |= self.depth == 0;
        if let WalkPurpose::Survey(findings, _) = &mut self.purpose {
            statement.into_iter().for_each(|statement| findings.applied[statement.index()] += 1);
            if self.depth == 0 {
                findings.kept.insert(self.now);
            }
        }
    }

    fn change(&mut self, replay: &Replay<'a>, step: &Move, taint: &Taint) -> Taint {
        let symbol = self.store.symbol(step.before);
        let marks = taint.marks(self.store, symbol);
        let after = match step.action {
            Action::Apply { ref attempts } => {
                return self.apply(replay, replay.attempt(attempts.end - 1), step, taint);
            }
            Action::Flat { .. } if matches!(taint, Taint::Whole) || !self.store.is_arranged(symbol) => {
                return taint.clone();
            }
            Action::Flat { ref parts } => {
                let terms = self.store.arguments(step.before).enumerate();
                let mut all: Vec<(Term, Taint)> =
                    terms.map(|(index, term)| (term, taint.argument(index))).collect();
                let changed: BTreeMap<usize, Term> =
                    replay.parts(parts.clone()).iter().map(|it| (it.index, it.term)).collect();
                changed.iter().for_each(|(&index, &term)| all[index].0 = term);
                if self.store.axioms(symbol).comm && !changed.is_empty() {
                    // Among equal elements, the new ones come last.
                    let (old, new): (Vec<_>, Vec<_>) =
                        all.into_iter().enumerate().partition(|(at, _)| !changed.contains_key(at));
                    all = old.into_iter().chain(new.into_iter().rev()).map(|(_, part)| part).collect();
                }
                return Taint::join(self.store, symbol, marks, &all, step.after);
            }
            Action::Branch(taken) if !marks.symbol && taint.argument(0).is_clean() => {
                taint.argument(taken).with_marks(self.store, step.after, marks)
            }
            Action::Reuse(derivation) => self.reuse(derivation, step.before, taint),
            _ => Taint::Whole,
        };
        self.keep(None);
        after
    }

    fn reuse(&mut self, derivation: usize, start: Term, taint: &Taint) -> Taint {
        let events = self.trace.record().shared[derivation].clone();
        self.note_nested(events.start, taint);
        if let Some((_, after)) = self.shared.get(&derivation).filter(|(before, _)| before == taint) {
            return after.clone();
        }
        let after = self.nested(events, start, taint.clone());
        self.shared.insert(derivation, (taint.clone(), after.clone()));
        after
    }

    fn note_nested(&mut self, start: LogOffset, taint: &Taint) {
        if let (WalkPurpose::Watch(window, _), 0) = (&mut self.purpose, self.depth) {
            window.nested.insert((self.now, start), taint.clone());
        }
    }

    fn nested(&mut self, events: Range<LogOffset>, start: Term, taint: Taint) -> Taint {
        self.depth += 1;
        let result = deep(|| self.walk(events, start, taint));
        self.depth -= 1;
        result
    }

    fn apply(&mut self, replay: &Replay<'a>, attempt: Attempt, step: &Move, taint: &Taint) -> Taint {
        let schema = replay.schema(attempt);
        if matches!(schema.effect, Effect::Goal | Effect::Refuted) {
            return taint.clone();
        }
        let competition = Competition {
            module: self.trace.module(),
            competing: CompetingEquations::of(self.trace),
            mode: self.mode,
        };
        let mut application = Application::new(schema, replay.slots(attempt), competition);
        application.match_left(self.store, taint);
        self.conditions(replay, attempt, &mut application);
        application.is_affected |= self.follows_affected_guard(replay, step);
        self.note_guard(step, schema.statement, &application);
        if matches!(schema.effect, Effect::Equation(_)) && (schema.owise || self.mode != Mode::Paper) {
            application.is_affected = application.is_affected
                || competition.decides_equation(self.store, schema.statement, step.before, taint);
        }
        let (Effect::Equation(rhs) | Effect::Rule(rhs)) = schema.effect else {
            if application.is_affected {
                self.keep(Some(schema.statement));
            }
            return taint.with_marks(
                self.store,
                step.after,
                Marks { sort: application.is_affected, ..Marks::default() },
            );
        };
        let contractum = if schema.in_tower { self.store.argument(step.after, 0) } else { step.after };
        let after = application.right_side(self.store, rhs, contractum);
        if application.shows() {
            self.keep(Some(schema.statement));
        }
        let symbol = self.store.symbol(step.before);
        if schema.in_tower {
            Taint::new(self.store, (symbol, 1), taint.marks(self.store, symbol), [(0, after)])
        } else {
            after
        }
    }

    fn conditions(&mut self, replay: &Replay<'a>, attempt: Attempt, application: &mut Application) {
        let schema = replay.schema(attempt);
        let conditions = &self.trace.module().statement(schema.statement).conditions;
        let mut taint = Taint::Clean;
        for (number, subtrace) in schema.subtraces.iter().enumerate() {
            if !self.mode.follows_tests() && conditions[subtrace.condition].pattern().is_none() {
                continue;
            }
            if let Some(start) = subtrace.start {
                taint = application.instance(self.store, start);
            }
            if taint.is_clean() {
                continue;
            }
            let (events, start) =
                (replay.subtrace(attempt, number), replay.subtrace_start(attempt, number, self.store));
            self.note_nested(events.start, &taint);
            taint = self.nested(events, start, taint);
            match (subtrace.pattern, &conditions[subtrace.condition]) {
                (Some(pattern), _) => {
                    let sorts = &self.store.signature().sorts;
                    let is_sure = subtrace
                        .start
                        .is_some_and(|start| sorts.leq(schema.nodes[start].sort, schema.nodes[pattern].sort));
                    application.take_apart(self.store, pattern, &taint, is_sure);
                }
                (_, Condition::Sort(..)) => {
                    let result = replay.subtrace_result(attempt, number, self.store);
                    application.is_affected |= taint.decides_sort(self.store, result);
                }
                (_, Condition::Equal(..)) => application.is_affected |= !taint.is_clean(),
                _ => {}
            }
        }
    }
}
