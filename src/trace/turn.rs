//! Turns, and their silhouettes.
//!
//! A *turn* is a rule step of the run itself, with its conditions before it and the simplification after it. Two
//! turns whose events and first states have the same silhouettes take the same steps at the same places, on terms
//! that differ in blurred numbers at most, unless one of those numbers decided how some term was arranged.

use std::ops::Range;

use smallvec::SmallVec;

use super::record::event::{Event, read_number, read_term};
use super::record::step_schema::Logged;
use super::{Action, Attempt, Effect, Move, Record, Replay};
use crate::base::deep;
use crate::term::{Silhouette, Store, Term};

/// Stands for the end of a piece. No event is spelled so.
const PIECE_END: u32 = u32::MAX;

impl Record {
    /// Whether a turn starts at one of these offsets.
    #[inline]
    pub(crate) fn starts_turn(&self, offsets: Range<usize>) -> bool {
        let end = offsets.end.min(self.turns.len());
        offsets.start < end && self.turns.contains_any_in_range(offsets.start..end)
    }

    /// Spells the first turn among `events`, notes the offset of each of its events, and gives its end.
    ///
    /// If the state is a list or multiset, `frewrite` takes several steps in its elements before it flattens the
    /// state. No replay can start between those, so they count as one turn.
    pub(crate) fn spell_turn(
        &self,
        store: &Store,
        events: Range<usize>,
        in_collection: bool,
        silhouette: &mut Silhouette,
        offsets: &mut Vec<usize>,
    ) -> Option<usize> {
        let (mut at, mut piece_ends) = (events.start, SmallVec::<[usize; 8]>::new());
        loop {
            offsets.push(at);
            let event = Event::read(&self.bytes, &mut at);
            silhouette.push(spelled(event)?)?;
            match event {
                Event::Builtin => silhouette.push_term(store, read_term(&self.bytes, &mut at, store))?,
                Event::Piece(length) => piece_ends.push(self.piece(at, length).end),
                Event::Statement(plan) if self.plans[plan].in_tower => return None,
                Event::Statement(plan) => {
                    for logged in &self.plans[plan].logged {
                        match logged {
                            Logged::Value(_) => {
                                silhouette.push_term(store, read_term(&self.bytes, &mut at, store))?
                            }
                            Logged::Length(..) => silhouette.push(read_number(&self.bytes, &mut at) as u32)?,
                        }
                    }
                }
                _ => {}
            }
            while piece_ends.last() == Some(&at) {
                piece_ends.pop();
                silhouette.push(PIECE_END)?;
            }
            if at == events.end || (self.turns.contains(at) && !(in_collection && event == Event::Leave)) {
                return Some(at);
            }
        }
    }

    /// The state after some whole turns, if a replay could go on from it.
    pub(crate) fn state_after(&self, store: &mut Store, events: Range<usize>, state: Term) -> Option<Term> {
        let mut replay = Replay::new(self, events.start, state);
        replay.run_to(events.end, store);
        replay.rest().map(|(_, state)| state)
    }

    /// Whether the silhouettes of a derivation and of its first term settle all that replaying it finds.
    pub(crate) fn follows_from_silhouette(
        &self,
        store: &mut Store,
        events: Range<usize>,
        start: Term,
    ) -> bool {
        let mut replay = Replay::new(self, events.start, start);
        while let Some(step) = replay.advance(events.end, 0, store) {
            let follows = match step.action {
                Action::Flat { .. } => flat_follows(store, &step),
                Action::Apply { mut attempts } => {
                    // Why the other equations failed may lie in any number that they read.
                    let is_owise = replay.plan(replay.attempt(attempts.end - 1)).owise;
                    (!is_owise || store.is_sharp(step.before))
                        && attempts.all(|number| self.attempt_follows(store, &replay, replay.attempt(number)))
                }
                _ => true,
            };
            if !follows {
                return false;
            }
        }
        true
    }

    fn attempt_follows(&self, store: &mut Store, replay: &Replay, attempt: Attempt) -> bool {
        let plan = replay.plan(attempt);
        plan.follows_from_silhouette(store, replay.slots(attempt))
            && (0..plan.pieces.len()).all(|number| {
                let start = replay.piece_start(attempt, number, store);
                let is_sharp = |store: &mut Store| {
                    let result = replay.piece_result(attempt, number, store);
                    store.is_sharp(result)
                };
                deep(|| self.follows_from_silhouette(store, replay.piece(attempt, number), start))
                    && (plan.effect != Effect::Refuted || is_sharp(store))
            })
    }
}

fn flat_follows(store: &Store, flat: &Move) -> bool {
    let symbol = store.symbol(flat.before);
    let arguments: SmallVec<[Term; 2]> = store.arguments(flat.before).take(2).collect();
    store.arranges_by_silhouette(symbol, &arguments, flat.after)
}

/// One word for an event, without its numbers. A shared derivation has no silhouette, since it lies elsewhere.
#[inline]
fn spelled(event: Event) -> Option<u32> {
    let (kind, number) = match event {
        Event::Enter { index, long } => (u32::from(long), index),
        Event::Leave => (2, 0),
        Event::Flat => (3, 0),
        Event::Builtin => (4, 0),
        Event::Branch(argument) => (5, argument),
        Event::Piece(_) => (6, 0),
        Event::Retract(count) => (7, count),
        Event::Statement(plan) => (8, plan),
        Event::Reuse(_) => return None,
    };
    u32::try_from(number << 4).ok().map(|number| number | kind)
}
