//! Folds repeats of a statement, or of a short cycle of statements, into one passage.
//!
//! It reads only the outlines of steps, a few at a time, so a million repeats cost no state and no memory.

use std::collections::VecDeque;

use crate::trace::{Outline, StepNumber};

const LONGEST_CYCLE: usize = 12;
/// The cycle that covers most of this many steps wins, so that `a a a b a a a b …` is one passage.
const LOOK_AHEAD: usize = 6 * LONGEST_CYCLE;

/// One step, or several rounds of the same statements.
#[derive(Clone, Debug)]
pub(crate) struct Passage {
    /// The steps of its first round.
    pub(crate) round: Vec<Outline>,
    pub(crate) rounds: usize,
    pub(crate) last: Outline,
}

impl Passage {
    fn single(step: Outline) -> Self {
        Self { round: vec![step], rounds: 1, last: step }
    }

    pub(crate) fn first(&self) -> Outline {
        self.round[0]
    }
}

pub(crate) struct Passages<I> {
    steps: I,
    ahead: VecDeque<Outline>,
    ready: VecDeque<Passage>,
    /// Fewer rounds than this are not folded.
    least_rounds: usize,
    /// No passage goes past a state with one of these numbers, which ascend.
    boundaries: Vec<StepNumber>,
}

impl<I: Iterator<Item = Outline>> Passages<I> {
    pub(crate) fn new(steps: I, least_rounds: usize, boundary: Option<StepNumber>) -> Self {
        Self {
            steps,
            ahead: VecDeque::new(),
            ready: VecDeque::new(),
            least_rounds,
            boundaries: Vec::from_iter(boundary),
        }
    }

    /// The steps with these numbers are never folded.
    pub(crate) fn apart(mut self, steps: &[StepNumber]) -> Self {
        self.boundaries.extend(steps.iter().flat_map(|&step| [step.saturating_sub(1), step]));
        self.boundaries.sort_unstable();
        self
    }

    fn fill(&mut self, count: usize) {
        self.ahead.extend(self.steps.by_ref().take(count.saturating_sub(self.ahead.len())));
    }

    fn repeats(&self, earlier: &Outline, later: &Outline) -> bool {
        let passed = |step: &Outline| self.boundaries.partition_point(|&state| state < step.number);
        (earlier.kind, earlier.statement) == (later.kind, later.statement) && passed(earlier) == passed(later)
    }

    /// The length of the cycle that the next steps start with, if they do.
    fn period(&self) -> Option<usize> {
        let covered = |period: usize| {
            let later = self.ahead.iter().skip(period);
            period
                + self
                    .ahead
                    .iter()
                    .zip(later)
                    .take_while(|(earlier, later)| self.repeats(earlier, later))
                    .count()
        };
        let enough = |&(period, covered): &(usize, usize)| {
            covered / period >= self.least_rounds || covered == LOOK_AHEAD
        };
        let periods = (1..=LONGEST_CYCLE).rev().map(|period| (period, covered(period)));
        periods.filter(enough).max_by_key(|&(_, covered)| covered).map(|(period, _)| period)
    }

    /// Takes the next steps, if they are one more round like `round`.
    fn next_round(&mut self, round: &[Outline], into: &mut Vec<Outline>) -> bool {
        self.fill(round.len());
        let is_round = self.ahead.len() >= round.len()
            && round.iter().zip(&self.ahead).all(|(first, next)| self.repeats(first, next));
        if is_round {
            into.clear();
            into.extend(self.ahead.drain(..round.len()));
        }
        is_round
    }

    /// Makes all rounds of the cycle that is next ready. The net effect of a cycle of several statements does not tell
    /// which of them does what, nor how it ends, so its first and last rounds are spelled out.
    fn fold(&mut self, period: usize) {
        let first: Vec<Outline> = self.ahead.drain(..period).collect();
        let (mut last, mut middle) = (Vec::new(), None::<Passage>);
        self.next_round(&first, &mut last);
        let mut next = Vec::new();
        while self.next_round(&first, &mut next) {
            let passage =
                middle.get_or_insert_with(|| Passage { round: last.clone(), rounds: 0, last: last[0] });
            (passage.rounds, passage.last) = (passage.rounds + 1, last[period - 1]);
            std::mem::swap(&mut last, &mut next);
        }
        let rounds = middle.as_ref().map_or(0, |middle| middle.rounds);
        if period == 1 {
            return self.ready.push_back(Passage { round: first, rounds: rounds + 2, last: last[0] });
        }
        let spelled_out = |round: Vec<Outline>| Passages::new(round.into_iter(), self.least_rounds, None);
        self.ready.extend(spelled_out(first));
        match middle {
            Some(middle) if rounds == 1 => self.ready.extend(spelled_out(middle.round)),
            middle => self.ready.extend(middle),
        }
        self.ready.extend(spelled_out(last));
    }
}

impl<I: Iterator<Item = Outline>> Iterator for Passages<I> {
    type Item = Passage;

    fn next(&mut self) -> Option<Passage> {
        if let Some(passage) = self.ready.pop_front() {
            return Some(passage);
        }
        self.fill(LOOK_AHEAD);
        match self.period().filter(|_| self.least_rounds < usize::MAX) {
            None => self.ahead.pop_front().map(Passage::single),
            Some(period) => {
                self.fold(period);
                self.ready.pop_front()
            }
        }
    }
}
