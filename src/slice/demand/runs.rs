//! A sequence of runs that shares its structure with the sequences that it was copied from.
//!
//! Nearly every collection has a few runs, and keeps them in a vector. The runs of a long one go into a balanced tree, so
//! that a step which changes a few of them does not cost them all.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::term::Demand;
use crate::base::deep;
use crate::theory::SortId;

const LEAF: usize = if cfg!(test) { 2 } else { 8 };

/// Neighbouring elements with the same demand.
#[derive(Clone, Debug)]
pub(crate) struct DemandRun {
    pub(crate) count: usize,
    pub(crate) demand: Demand,
    /// The sort of the elements, if the run is a gap.
    pub(crate) gap: Option<SortId>,
}

impl DemandRun {
    fn real_gap(&self) -> Option<SortId> {
        self.gap.filter(|_| self.count > 0)
    }
}

#[derive(Debug)]
enum Content {
    Leaf(Vec<DemandRun>),
    Branch(Rc<RunTree>, Rc<RunTree>),
}

#[derive(Debug)]
struct RunTree {
    content: Content,
    runs: usize,
    elements: usize,
    height: u8,
    real_gap: Option<SortId>,
    /// A sort that all of its runs were found to ensure.
    ensured: Cell<Option<SortId>>,
}

impl RunTree {
    fn leaf(runs: Vec<DemandRun>) -> Rc<RunTree> {
        Rc::new(RunTree {
            runs: runs.len(),
            elements: runs.iter().map(|run| run.count).sum(),
            height: 0,
            real_gap: runs.iter().find_map(DemandRun::real_gap),
            ensured: Cell::new(None),
            content: Content::Leaf(runs),
        })
    }

    fn branch(left: Rc<RunTree>, right: Rc<RunTree>) -> Rc<RunTree> {
        Rc::new(RunTree {
            runs: left.runs + right.runs,
            elements: left.elements + right.elements,
            height: left.height.max(right.height) + 1,
            real_gap: left.real_gap.or(right.real_gap),
            ensured: Cell::new(left.ensured.get().filter(|&sort| right.ensured.get() == Some(sort))),
            content: Content::Branch(left, right),
        })
    }

    /// Concatenates two trees. The heights of any two siblings differ by at most two.
    fn join(left: Rc<RunTree>, right: Rc<RunTree>) -> Rc<RunTree> {
        match (&left.content, &right.content) {
            (Content::Branch(outer, inner), _) if left.height > right.height + 2 => {
                RunTree::balance(outer.clone(), RunTree::join(inner.clone(), right))
            }
            (_, Content::Branch(inner, outer)) if right.height > left.height + 2 => {
                RunTree::balance(RunTree::join(left, inner.clone()), outer.clone())
            }
            _ => RunTree::branch(left, right),
        }
    }

    /// As [`Self::join`], for trees whose heights differ by at most three.
    fn balance(left: Rc<RunTree>, right: Rc<RunTree>) -> Rc<RunTree> {
        let branch = |left: &Rc<RunTree>, right: &Rc<RunTree>| RunTree::branch(left.clone(), right.clone());
        match (&left.content, &right.content) {
            (Content::Branch(outer, inner), _) if left.height > right.height + 2 => match &inner.content {
                Content::Branch(a, b) if inner.height > outer.height => {
                    RunTree::branch(branch(outer, a), branch(b, &right))
                }
                _ => RunTree::branch(outer.clone(), branch(inner, &right)),
            },
            (_, Content::Branch(inner, outer)) if right.height > left.height + 2 => match &inner.content {
                Content::Branch(a, b) if inner.height > outer.height => {
                    RunTree::branch(branch(&left, a), branch(b, outer))
                }
                _ => RunTree::branch(branch(&left, inner), outer.clone()),
            },
            _ => RunTree::branch(left, right),
        }
    }

    fn find_lacking<'a>(
        &'a self,
        start: usize,
        sort: SortId,
        ensures: &impl Fn(&DemandRun) -> bool,
        out: &mut Vec<(usize, &'a DemandRun)>,
    ) {
        if self.ensured.get() == Some(sort) {
            return;
        }
        let found = out.len();
        match &self.content {
            Content::Leaf(runs) => out.extend(indexed(start, runs.iter()).filter(|(_, run)| !ensures(run))),
            Content::Branch(left, right) => {
                left.find_lacking(start, sort, ensures, out);
                right.find_lacking(start + left.elements, sort, ensures, out);
            }
        }
        if out.len() == found {
            self.ensured.set(Some(sort));
        }
    }
}

pub(crate) fn indexed<'a>(
    start: usize,
    runs: impl Iterator<Item = &'a DemandRun>,
) -> impl Iterator<Item = (usize, &'a DemandRun)> {
    runs.scan(start, |next, run| Some((std::mem::replace(next, *next + run.count), run)))
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DemandRuns {
    front: Option<Rc<RunTree>>,
    /// What follows the tree. After a push, the last run is here.
    tail: SmallVec<[DemandRun; 4]>,
}

impl Drop for DemandRuns {
    #[inline]
    fn drop(&mut self) {
        if self.front.is_some() || self.tail.iter().any(|run| run.demand.is_last_owner()) {
            deep(|| {
                self.front = None;
                self.tail.clear();
            });
        }
    }
}

impl DemandRuns {
    /// The runs and the elements in the tree.
    #[inline]
    fn in_front(&self) -> (usize, usize) {
        self.front.as_ref().map_or((0, 0), |tree| (tree.runs, tree.elements))
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.in_front().0 + self.tail.len()
    }

    #[inline]
    pub(super) fn is_long(&self) -> bool {
        self.front.is_some()
    }

    #[inline]
    pub(crate) fn get(&self, mut number: usize) -> Option<&DemandRun> {
        let Some(mut tree) = self.front.as_ref().filter(|tree| number < tree.runs) else {
            return self.tail.get(number - self.in_front().0);
        };
        loop {
            match &tree.content {
                Content::Leaf(runs) => return runs.get(number),
                Content::Branch(left, _) if number < left.runs => tree = left,
                Content::Branch(left, right) => (number, tree) = (number - left.runs, right),
            }
        }
    }

    /// The number of the run that holds an element, and the index of that run's first element.
    #[inline]
    pub(super) fn find(&self, element: usize) -> Option<(usize, usize)> {
        let ((mut number, mut start), mut runs) = (self.in_front(), &self.tail[..]);
        if let Some(mut tree) = self.front.as_ref().filter(|tree| element < tree.elements) {
            (number, start) = (0, 0);
            runs = loop {
                match &tree.content {
                    Content::Leaf(runs) => break runs,
                    Content::Branch(left, _) if element < start + left.elements => tree = left,
                    Content::Branch(left, right) => {
                        (number, start, tree) = (number + left.runs, start + left.elements, right)
                    }
                }
            };
        }
        let mut runs = indexed(start, runs.iter()).enumerate();
        runs.find(|(_, (start, run))| element < start + run.count)
            .map(|(at, (start, _))| (number + at, start))
    }

    /// Each run with the index of its first element.
    pub(crate) fn indexed(&self) -> impl Iterator<Item = (usize, &DemandRun)> {
        indexed(0, (0..).map_while(|number| self.get(number)))
    }

    /// The sort of the first gap that has real elements.
    #[inline]
    pub(super) fn real_gap(&self) -> Option<SortId> {
        self.front
            .as_ref()
            .and_then(|tree| tree.real_gap)
            .or_else(|| self.tail.iter().find_map(DemandRun::real_gap))
    }

    /// The runs that do not ensure a sort, as [`Self::indexed`] gives them. `ensures` tells of one.
    pub(super) fn lacking(
        &self,
        sort: SortId,
        ensures: impl Fn(&DemandRun) -> bool,
    ) -> Vec<(usize, &DemandRun)> {
        let mut found = Vec::new();
        self.front.iter().for_each(|tree| tree.find_lacking(0, sort, &ensures, &mut found));
        found.extend(indexed(self.in_front().1, self.tail.iter()).filter(|(_, run)| !ensures(run)));
        found
    }

    #[inline]
    pub(super) fn last_pushed(&mut self) -> Option<&mut DemandRun> {
        self.tail.last_mut()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, run: DemandRun) {
        if self.tail.len() >= LEAF {
            self.flush();
        }
        self.tail.push(run);
    }

    #[cold]
    fn flush(&mut self) {
        if !self.tail.is_empty() {
            let leaf = RunTree::leaf(std::mem::take(&mut self.tail).into_vec());
            self.attach(leaf);
        }
    }

    fn attach(&mut self, tree: Rc<RunTree>) {
        self.front = Some(match self.front.take() {
            Some(front) => RunTree::join(front, tree),
            None => tree,
        });
    }

    /// Adds some runs of another sequence, sharing what it can.
    pub(super) fn extend(&mut self, other: &DemandRuns, numbers: Range<usize>) {
        other.front.iter().for_each(|tree| self.extend_from(tree, numbers.clone()));
        let (front, _) = other.in_front();
        let tail = &other.tail[numbers.start.saturating_sub(front)..numbers.end.saturating_sub(front)];
        tail.iter().for_each(|run| self.push(run.clone()));
    }

    fn extend_from(&mut self, tree: &Rc<RunTree>, numbers: Range<usize>) {
        let (start, end) = (numbers.start, numbers.end.min(tree.runs));
        match &tree.content {
            _ if start >= end => {}
            // Small subtraces are copied together, so that leaves do not crumble.
            _ if end - start == tree.runs && self.tail.len() + tree.runs > LEAF => {
                self.flush();
                self.attach(tree.clone());
            }
            Content::Leaf(runs) => runs[start..end].iter().for_each(|run| self.push(run.clone())),
            Content::Branch(left, right) => {
                self.extend_from(left, start..end);
                self.extend_from(right, start.saturating_sub(left.runs)..end.saturating_sub(left.runs));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Demand, DemandRun, DemandRuns};

    #[test]
    fn spliced_runs_equal_a_plain_vector_and_stay_balanced() {
        let seed = 20;
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut runs, mut plain) = (DemandRuns::default(), Vec::new());
        for _ in 0..1500 {
            let cut = random.usize(..=plain.len());
            let resume = (cut + random.usize(..2)).min(plain.len());
            let counts: Vec<usize> = (0..random.usize(..4)).map(|_| random.usize(1..5)).collect();
            let mut next = DemandRuns::default();
            next.extend(&runs, 0..cut);
            counts.iter().for_each(|&count| next.push(DemandRun { count, demand: Demand::Any, gap: None }));
            next.extend(&runs, resume..plain.len());
            plain.splice(cut..resume, counts);
            runs = next;
        }
        assert_eq!(runs.indexed().map(|(_, run)| run.count).collect::<Vec<_>>(), plain);
        for (number, (start, run)) in runs.indexed().enumerate() {
            assert_eq!(runs.find(start + run.count - 1), Some((number, start)));
        }
        assert!(u32::from(runs.front.as_ref().unwrap().height) <= 2 * plain.len().ilog2());
    }
}
