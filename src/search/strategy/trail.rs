//! How each term of a traced search came about. The trails of all its processes form one tree.

use super::StrategySearch;
use super::places::Place;
use super::tasks::Thread;
use crate::engine::Engine;
use crate::term::{Roots, Term};
use crate::trace::Extension;

/// Names the last step of a trail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct TrailId(u32);

impl TrailId {
    /// A trail of no steps.
    pub(super) const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// A site, and one of its routines.
    Site(u32, u32),
    /// A call, and one of its definitions.
    Call(u32, usize),
    /// `test(S)`
    Trial,
}

/// A match that the search went on from.
pub(super) struct Step {
    pub(super) source: Source,
    pub(super) place: Place,
    /// Those of the routine's told variables.
    pub(super) values: Vec<Term>,
    pub(super) extension: Extension,
    /// The trails within it: of the rewrite conditions, of the subterms, or of the strategy that was tried.
    pub(super) inner: Vec<TrailId>,
}

impl Step {
    pub(super) fn trial(inner: TrailId) -> Self {
        let (place, values) = Default::default();
        Self { source: Source::Trial, place, values, extension: Extension::None, inner: vec![inner] }
    }
}

pub(super) struct TrailEntry {
    previous: TrailId,
    pub(super) step: Step,
    /// The state that the step starts from, and the values of the variables around it.
    pub(super) state: u32,
    pub(super) context: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Trails {
    entries: Vec<TrailEntry>,
    /// The terms of the entries before this one never move.
    settled: usize,
}

impl Trails {
    /// From the first to the last.
    pub(super) fn entries(&self, last: TrailId) -> Vec<&TrailEntry> {
        let entry = |id: TrailId| self.entries.get(id.0 as usize);
        let mut entries: Vec<_> = std::iter::successors(entry(last), |later| entry(later.previous)).collect();
        entries.reverse();
        entries
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        for TrailEntry { step, context, .. } in &mut self.entries[self.settled..] {
            roots.keep_all(context);
            roots.keep_all(&mut step.values);
            match &mut step.extension {
                Extension::None => {}
                Extension::Collection { before, after } => {
                    before.iter_mut().chain(after).for_each(|it| roots.keep(it))
                }
                Extension::Iter { count } => roots.keep(count),
            }
        }
        self.settled = self.entries.len();
    }
}

impl StrategySearch {
    /// The thread's trail with one more step, if the search is traced.
    #[inline]
    pub(super) fn note(&mut self, thread: Thread, step: impl FnOnce(&Self) -> Step) -> TrailId {
        if !self.options.is_traced {
            return TrailId::NONE;
        }
        let (step, context) = (step(self), self.frames.values(self.tasks.context(thread.task)).to_vec());
        self.trails.entries.push(TrailEntry { previous: thread.trail, step, state: thread.state, context });
        TrailId(self.trails.entries.len() as u32 - 1)
    }

    /// The step for the match of a site that the activation has come to.
    pub(super) fn matched(
        &self,
        engine: &Engine,
        site: u32,
        routine: u32,
        place: &Place,
        inner: Vec<TrailId>,
    ) -> Step {
        let (values, extension) = (self.activation.told(engine).collect(), self.activation.extension(engine));
        Step { source: Source::Site(site, routine), place: place.clone(), values, extension, inner }
    }

    /// Likewise for a definition.
    pub(super) fn called(&self, engine: &Engine, call: u32, definition: usize) -> Step {
        let (place, inner) = Default::default();
        let values = self.activation.told(engine).collect();
        Step { source: Source::Call(call, definition), place, values, extension: Extension::None, inner }
    }
}
