//! Rule steps that only take the state apart and put it together again.
//!
//! ```text
//! eq age(job(X, T, N), D) = job(X, sd(T, D), N) .
//! eq age(S S', D) = age(S, D) age(S', D) .
//! crl [tick] : {S} => {age(S, D)} if D := slack(S) .
//! ```
//!
//! Step by step, a job's count `N` needs each equation that it went through, and so `tick`, and so every timer. Taken
//! together with its simplification, `tick` leaves `N` where it was. The two are dropped if both of these hold:
//!
//! 1. The term before them is an instance of the slice after them (`demand/embedding`). That alone keeps the promise,
//!    since a dropped step is not taken.
//! 2. Each needed value was carried through them, and stayed in its holder (`value/`). Without this, a step that
//!    computed a value anew and happened to get the old one would be dropped, though it is the value's cause.
//!
//! A rule deep in a state is judged at its own place, and again at each term above it that equations then rewrite.

use std::ops::Range;

use super::step_slicer::StepSlicer;
use crate::slice::demand::term::Demand;
use crate::slice::value::{Alignments, is_only_carried};
use crate::term::Term;
use crate::trace::{Action, Effect, Move, Trace};

/// How many symbols the first test may look at: this many, and some more for each move, so that it adds no more than
/// a constant factor.
const BUDGET: usize = 256;
const BUDGET_FOR_A_MOVE: usize = 16;

/// The rule steps in the replay buffer that are worth judging, as ranges of its moves, in the order of their ends.
#[derive(Default)]
pub(super) struct RuleSteps(Vec<Range<usize>>);

/// A rule step whose simplification may go on.
struct Unfinished {
    /// The depth of the term that it is judged at.
    depth: usize,
    start: usize,
    /// Whether equations or conditions have had a hand in it at that depth. If not, the rule alone tells all.
    is_simplified: bool,
}

impl RuleSteps {
    /// Finds the rule steps among the moves from `place` on. Unless the moves are `complete`, the last may go on.
    pub(super) fn find(&mut self, slicer: &StepSlicer, trace: &Trace, place: usize, complete: bool) {
        let (moves, replay, store) = (&slicer.buffer.moves, &slicer.buffer.replay, &*slicer.operations.store);
        // Between the steps in its elements and its flat, a collection is not at hand as one term.
        let is_pending = |end: usize| {
            let derived = |step: &Move| matches!(step.action, Action::Leave { .. } | Action::Skip { .. });
            end > place && derived(&moves[end - 1]) && store.is_arranged(store.symbol(moves[end - 1].after))
        };
        let (mut entered, mut unfinished) = (Vec::new(), Vec::<Unfinished>::new());
        let mut finish = |step: Unfinished, end: usize| {
            if step.is_simplified && !is_pending(step.start) && !is_pending(end) {
                self.0.push(step.start..end);
            }
        };
        for (at, step) in moves.iter().enumerate().skip(place) {
            let (is_rule, simplifies) = match &step.action {
                Action::Enter => {
                    entered.push(at);
                    continue;
                }
                Action::Leave { .. } => {
                    unfinished
                        .pop_if(|step| step.depth == entered.len())
                        .into_iter()
                        .for_each(|step| finish(step, at));
                    entered.pop();
                    continue;
                }
                Action::Skip { .. } => {
                    let has_rule = trace.record().has_rule(replay.inside(step));
                    (has_rule, !has_rule)
                }
                Action::Apply { attempts } => {
                    let schema = replay.schema(replay.attempt(attempts.end - 1));
                    match schema.effect {
                        Effect::Rule(_) => (true, schema.subtraces.iter().any(|it| it.pattern.is_some())),
                        Effect::Goal => (true, false),
                        effect => (false, matches!(effect, Effect::Equation(_))),
                    }
                }
                Action::Branch(_) | Action::Reuse(_) => (false, true),
                Action::Flat { .. } | Action::Builtin => continue,
            };
            if is_rule {
                // At each depth, the step before ends where the way down to this rule begins.
                let start = |depth: usize| entered.get(depth).copied().unwrap_or(at);
                while let Some(step) = unfinished.pop_if(|step| step.start != start(step.depth)) {
                    let end = start(step.depth);
                    finish(step, end);
                }
                let next = unfinished.last().map_or(0, |step| step.depth + 1);
                unfinished.extend((next..=entered.len()).map(|depth| Unfinished {
                    depth,
                    start: start(depth),
                    is_simplified: false,
                }));
            }
            unfinished.last_mut().into_iter().for_each(|step| step.is_simplified |= simplifies);
        }
        unfinished.pop().filter(|_| complete).into_iter().for_each(|step| finish(step, moves.len()));
    }

    /// Forgets the rule steps that do not lie within this many moves.
    #[inline]
    pub(super) fn truncate(&mut self, moves: usize) {
        while self.0.pop_if(|step| step.end > moves).is_some() {}
    }

    /// The rule step that ends with the last of this many moves, if there is one.
    #[inline]
    pub(super) fn ending_at(&mut self, end: usize) -> Option<Range<usize>> {
        self.truncate(end);
        self.0.pop_if(|step| step.end == end)
    }
}

/// The demand before some moves that says the same as `demand` after them, if they only rebuild what it needs.
pub(super) fn without_rebuilding<'a>(
    slicer: &mut StepSlicer<'a>,
    trace: &'a Trace,
    alignments: &mut Alignments,
    moves: Range<usize>,
    (demand, after): (&Demand, Term),
) -> Option<Demand> {
    let StepSlicer { operations, buffer, .. } = slicer;
    let (before, absorbing) = (buffer.moves[moves.start].before, operations.absorbing.len());
    let embedded = operations.embed(demand, after, before, &mut (BUDGET + BUDGET_FOR_A_MOVE * moves.len()));
    let embedded =
        embedded.filter(|_| is_only_carried(trace, operations.store, buffer, alignments, moves, demand));
    if embedded.is_none() {
        operations.absorbing.truncate(absorbing);
    }
    embedded
}
