//! `matchrew`: a search in each of some subterms, and putting their solutions together.

use smallvec::SmallVec;

use super::matching::Matching;
use super::memory::{FrameId, Pending};
use super::places::Place;
use super::tasks::{Purpose, TaskId, Thread};
use super::trail::TrailId;
use super::{StrategySearch, Turn, Work};
use crate::engine::{Engine, Reached, Stop};
use crate::term::Term;

/// A state that a subterm has reached, and how.
type Solution = (u32, TrailId);

/// A match whose subterms are being rewritten.
pub(super) struct SubtermMatch {
    site: u32,
    place: Place,
    pub(super) frame: FrameId,
    /// For each subterm, its first state and its solutions so far.
    subterms: SmallVec<[(u32, SmallVec<[Solution; 2]>); 2]>,
}

/// Goes through the ways to combine one subterm's new solution with those that the others had by then.
pub(super) struct Combining {
    /// For each subterm, the number of the solution that was taken last, and of the first and the last to take.
    chosen: SmallVec<[[usize; 3]; 3]>,
    new: usize,
    /// The subterm whose next solution is to be tried. There is none before the first turn.
    advancing: Option<usize>,
}

impl StrategySearch {
    /// Starts a search in each subterm of the next match.
    pub(super) fn rewrite_subterms(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        matching: &mut Matching,
    ) -> Result<Turn, Stop> {
        if !self.next_match(engine, thread, matching)? {
            return Ok(Turn::Ends);
        }
        let (site, frame) = (matching.site, self.suspend(engine));
        let (count, carried) =
            (self.plan.sites[site as usize].parts.len(), self.plan.sites[site as usize].carried);
        let context = self.frames.hold(self.activation.told(engine).skip(count).take(carried));
        let terms: SmallVec<[Term; 4]> = self.activation.told(engine).take(count).collect();
        let mut matched =
            Box::new(SubtermMatch { site, place: matching.place(), frame, subterms: SmallVec::new() });
        let mut states = SmallVec::<[u32; 4]>::new();
        for term in terms {
            let state = self.number(engine, term)?;
            matched.subterms.push((state, SmallVec::new()));
            states.push(state);
        }
        let whole = self.tasks.add(Purpose::Subterms(matched), thread, context);
        for (index, state) in states.into_iter().enumerate() {
            let origin = Thread { task: whole, state, pending: Pending::NOTHING, trail: TrailId::NONE };
            let task = self.tasks.add(Purpose::Subterm(index), origin, context);
            self.spawn_at(self.plan.sites[site as usize].parts[index], Thread { task, ..origin });
        }
        Ok(Turn::GoesOn)
    }

    /// Takes a solution for one subterm. `thread` is in the task of the match.
    pub(super) fn take_subterm(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        index: usize,
        solution: Solution,
    ) -> Result<(), Stop> {
        let Purpose::Subterms(matched) = &mut self.tasks.get(thread.task).purpose else { return Ok(()) };
        if matched.subterms.len() == 1 {
            return self.put_together(engine, thread.task, &[solution]);
        }
        matched.subterms[index].1.push(solution);
        let range = |(at, (_, found)): (usize, &(u32, SmallVec<[Solution; 2]>))| {
            let last = found.len().checked_sub(1)?;
            Some(if at == index { [last; 3] } else { [0, 0, last] })
        };
        if let Some(chosen) = matched.subterms.iter().enumerate().map(range).collect() {
            self.spawn(thread, Work::Combine(Box::new(Combining { chosen, new: index, advancing: None })));
        }
        Ok(())
    }

    /// Gives the next combination, the last subterm changing fastest. To find that one has no more takes a turn too.
    pub(super) fn combine(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        combining: &mut Combining,
    ) -> Result<Turn, Stop> {
        let Combining { chosen, new, advancing } = combining;
        let before = |end: usize| (0..end).rfind(|at| at != new);
        if let Some(at) = *advancing {
            let [taken, first, last] = &mut chosen[at];
            if taken == last {
                (*taken, *advancing) = (*first, before(at));
                return Ok(if advancing.is_some() { Turn::GoesOn } else { Turn::Ends });
            }
            *taken += 1;
        }
        *advancing = before(chosen.len());
        let Purpose::Subterms(matched) = &self.tasks.get(thread.task).purpose else { return Ok(Turn::Ends) };
        let solutions: SmallVec<[Solution; 4]> =
            matched.subterms.iter().zip(&*chosen).map(|((_, found), &[taken, ..])| found[taken]).collect();
        self.put_together(engine, thread.task, &solutions)?;
        Ok(Turn::GoesOn)
    }

    /// Goes on from the term that has these solutions in place of the subterms.
    fn put_together(
        &mut self,
        engine: &mut Engine,
        task: TaskId,
        solutions: &[Solution],
    ) -> Result<(), Stop> {
        let task = self.tasks.get(task);
        let (mut thread, Purpose::Subterms(matched)) = (task.origin, &task.purpose) else { return Ok(()) };
        let subject = self.states.get(thread.state);
        let is_same = solutions.iter().zip(&matched.subterms).all(|((state, _), (first, _))| state == first);
        if self.options.is_traced || !is_same || !engine.store.is_normal(subject) {
            let (site, place) = (matched.site, matched.place.clone());
            let results = solutions.iter().map(|&(state, _)| self.states.get(state));
            self.activation.restore(engine, self.frames.read(matched.frame), results);
            thread.trail = self.note(thread, |search| {
                search.matched(engine, site, 0, &place, solutions.iter().map(|&(_, trail)| trail).collect())
            });
            let Reached::Result(result) = self.activation.proceed(engine)? else {
                unreachable!("nothing is left to fail")
            };
            let term = place.replace(engine, subject, result)?;
            thread.state = self.number(engine, term)?;
        }
        self.spawn(thread, Work::Decompose);
        Ok(())
    }
}
