//! Turns that a run takes again and again, with other numbers, and that are therefore sliced once.
//!
//! What the walk makes of a turn follows from the demand after it and from two silhouettes: that of its events and
//! that of the state before it. So does the silhouette of the state after it. A stretch of known turns is thus
//! read forward from its checkpoint with no term built, and then backward with no demand worked out.
//!
//! A turn that is new, or in which a blurred number decided anything, is replayed and walked as any other.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::offsets::Offsets;
use super::walk::Walker;
use crate::slice::demand::tree::Demand;
use crate::slice::findings::Counts;
use crate::term::{Silhouette, Term};
use crate::theory::SymbolId;

/// A longer stretch has a turn so long that it will hardly come again.
const LONGEST_STRETCH: usize = 1 << 14;
/// All is forgotten once the silhouettes take this many words.
const MOST_WORDS: usize = 1 << 21;
/// Each stretch with few known turns doubles how many are then walked without a look, up to this.
const LONGEST_PAUSE: usize = 256;

/// Things by their silhouettes, numbered as they come.
struct Known<T> {
    entries: IndexMap<Box<[u32]>, T, FxBuildHasher>,
    words: usize,
}

impl<T> Default for Known<T> {
    fn default() -> Self {
        Self { entries: IndexMap::default(), words: 0 }
    }
}

impl<T> Known<T> {
    #[inline]
    fn find(&self, silhouette: &Silhouette) -> Option<usize> {
        self.entries.get_index_of(silhouette.words())
    }

    fn add(&mut self, silhouette: &Silhouette, value: T) -> usize {
        self.find(silhouette).unwrap_or_else(|| {
            self.words += silhouette.words().len();
            self.entries.insert_full(silhouette.words().into(), value).0
        })
    }
}

/// What walking one turn for one demand came to. Events are counted from the turn's first.
struct Outcome {
    /// The number of the demand before the turn.
    demand: usize,
    kept: Vec<usize>,
    flats: Vec<usize>,
    applied: Counts,
    absorbed: Vec<(SymbolId, usize)>,
    assumed: usize,
}

#[derive(Default)]
struct Memory {
    /// Each with whether it is a list or multiset.
    states: Known<bool>,
    /// Each with the number of the state that it leads to, if its silhouette settles that.
    turns: Known<Option<usize>>,
    demands: Known<Demand>,
    /// By turn and demand.
    outcomes: FxHashMap<(usize, usize), Outcome>,
}

#[derive(Default)]
pub(super) struct Loops {
    memory: Memory,
    silhouette: Silhouette,
    /// How many stretches are to be walked without a look: now, and after the next disappointment.
    pause: usize,
    next_pause: usize,
    /// How many turns were looked up rather than walked.
    pub(super) recalled: usize,
}

struct Turn {
    events: Range<usize>,
    /// Where those of its events are among [`Course::offsets`].
    offsets: Range<usize>,
    /// Its number, if its silhouette settles it.
    known: Option<usize>,
}

/// One stretch, cut into turns.
struct Course {
    turns: Vec<Turn>,
    offsets: Vec<usize>,
    /// The real states before the first turns, as far as any was needed.
    states: Vec<Term>,
}

impl Loops {
    /// As [`Walker::walk`], for a stretch between two checkpoints.
    pub(super) fn walk(
        &mut self,
        walker: &mut Walker,
        events: Range<usize>,
        start: Term,
        demand: Demand,
    ) -> Demand {
        if self.pause > 0 || events.len() > LONGEST_STRETCH {
            self.pause = self.pause.saturating_sub(1);
            return walker.walk(events, start, demand);
        }
        let Memory { states, turns, demands, outcomes, .. } = &self.memory;
        if states.words + turns.words + demands.words + 64 * outcomes.len() > MOST_WORDS {
            self.memory = Memory::default();
        }
        let (mark, recalled) = (walker.algebra.store.mark(), self.recalled);
        let (demand, turns) = match self.read(walker, events.clone(), start) {
            Some(mut course) => (self.walk_back(walker, &mut course, demand), course.turns.len()),
            None => (walker.walk(events, start, demand), 0),
        };
        walker.algebra.store.release(mark);
        if 2 * (self.recalled - recalled) > turns {
            self.next_pause = 0;
        } else {
            (self.pause, self.next_pause) = (self.next_pause, (2 * self.next_pause + 1).min(LONGEST_PAUSE));
        }
        demand
    }

    /// Finds the turns of a stretch, unless one of them or one of its states has no silhouette.
    fn read(&mut self, walker: &mut Walker, mut events: Range<usize>, start: Term) -> Option<Course> {
        let record = walker.trace.record();
        let mut course = Course { turns: Vec::new(), offsets: Vec::new(), states: vec![start] };
        let mut state = self.state_number(walker, start)?;
        while !events.is_empty() {
            let (number, first, in_collection) =
                (course.turns.len(), course.offsets.len(), self.memory.states.entries[state]);
            let (store, silhouette) = (&*walker.algebra.store, &mut self.silhouette);
            silhouette.clear();
            silhouette.push(state as u32)?;
            let end =
                record.spell_turn(store, events.clone(), in_collection, silhouette, &mut course.offsets)?;
            course.turns.push(Turn {
                events: events.start..end,
                offsets: first..course.offsets.len(),
                known: None,
            });
            events.start = end;
            let turn =
                self.memory.turns.find(silhouette).or_else(|| self.meet(walker, &mut course, number))?;
            let next = self.memory.turns.entries[turn];
            course.turns[number].known = next.and(Some(turn));
            state = next.or_else(|| {
                let real = course.state(walker, number + 1)?;
                self.state_number(walker, real)
            })?;
        }
        Some(course)
    }

    /// Replays a new turn, whose silhouette was the last to be spelled, and numbers it.
    #[cold]
    fn meet(&mut self, walker: &mut Walker, course: &mut Course, number: usize) -> Option<usize> {
        let turn = self.memory.turns.add(&self.silhouette, None);
        let (before, after) = (course.state(walker, number)?, course.state(walker, number + 1)?);
        let events = course.turns[number].events.clone();
        if walker.trace.record().follows_from_silhouette(walker.algebra.store, events, before) {
            self.memory.turns.entries[turn] = self.state_number(walker, after);
        }
        Some(turn)
    }

    fn state_number(&mut self, walker: &Walker, state: Term) -> Option<usize> {
        let store = &*walker.algebra.store;
        self.silhouette.clear();
        self.silhouette.push_term(store, state)?;
        Some(self.memory.states.add(&self.silhouette, store.axioms(store.symbol(state)).assoc))
    }

    fn demand_number(&mut self, demand: &Demand) -> Option<usize> {
        self.silhouette.clear();
        demand.spell(&mut self.silhouette)?;
        Some(self.memory.demands.add(&self.silhouette, demand.clone()))
    }

    fn walk_back(&mut self, walker: &mut Walker, course: &mut Course, mut demand: Demand) -> Demand {
        let mut demand_number = self.demand_number(&demand);
        for number in (0..course.turns.len()).rev() {
            let (turn, memory) = (&course.turns[number], &self.memory);
            let key = turn.known.zip(demand_number).filter(|_| walker.is_clear_from(turn.events.start));
            if let Some(outcome) = key.and_then(|key| memory.outcomes.get(&key)) {
                outcome.repeat(walker, &course.offsets[turn.offsets.clone()]);
                (demand, demand_number) =
                    (memory.demands.entries[outcome.demand].clone(), Some(outcome.demand));
                self.recalled += 1;
                continue;
            }
            let state = course.state(walker, number).expect("a known turn ends where a replay can start");
            let turn = &course.turns[number];
            let tally = key.map(|_| Tally::start(walker, turn.events.clone()));
            demand = walker.walk(turn.events.clone(), state, demand);
            demand_number = self.demand_number(&demand);
            let outcome = |(tally, before): (Tally, _)| {
                tally.finish(walker, &course.offsets[turn.offsets.clone()], before)
            };
            self.memory.outcomes.extend(key.zip(tally.zip(demand_number).and_then(outcome)));
        }
        demand
    }
}

impl Course {
    /// The real state before a turn.
    fn state(&mut self, walker: &mut Walker, number: usize) -> Option<Term> {
        for last in self.states.len() - 1..number {
            let events = self.turns[last].events.clone();
            self.states.push(walker.trace.record().state_after(
                walker.algebra.store,
                events,
                self.states[last],
            )?);
        }
        Some(self.states[number])
    }
}

impl Outcome {
    /// Finds again what walking the turn found, for one whose events are at these offsets.
    #[inline]
    fn repeat(&self, walker: &mut Walker, offsets: &[usize]) {
        let findings = &mut walker.findings;
        self.kept.iter().for_each(|&event| findings.kept.insert(offsets[event]));
        self.flats.iter().for_each(|&event| findings.flats.insert(offsets[event]));
        findings.count(&self.applied);
        findings.absorbed.extend(self.absorbed.iter().map(|&(symbol, event)| (symbol, offsets[event] + 1)));
        findings.assumed += self.assumed;
    }
}

/// How the findings stood before a turn was walked.
struct Tally {
    applied: Counts,
    assumed: usize,
    listed: usize,
    compared_numbers: usize,
}

impl Tally {
    fn start(walker: &Walker, events: Range<usize>) -> Tally {
        let findings = &walker.findings;
        Tally {
            applied: findings.counts(walker.trace.record().statements(events)),
            assumed: findings.assumed,
            listed: findings.assumptions.len(),
            compared_numbers: walker.compared_numbers,
        }
    }

    /// What has been found since, if it would be found again. A listed assumption spells its numbers out.
    fn finish(self, walker: &Walker, offsets: &[usize], demand: usize) -> Option<Outcome> {
        let findings = &walker.findings;
        let is_general = walker.is_clear_from(offsets[0])
            && (findings.assumptions.len(), walker.compared_numbers) == (self.listed, self.compared_numbers);
        let among = |set: &Offsets| {
            (0..offsets.len()).filter(|&event| set.any(offsets[event]..offsets[event] + 1)).collect()
        };
        let absorbed = findings.absorbed.iter();
        is_general.then(|| Outcome {
            demand,
            kept: among(&findings.kept),
            flats: among(&findings.flats),
            applied: findings.counted_since(self.applied),
            absorbed: absorbed
                .filter_map(|(&symbol, &since)| Some((symbol, offsets.binary_search(&(since - 1)).ok()?)))
                .collect(),
            assumed: findings.assumed - self.assumed,
        })
    }
}
