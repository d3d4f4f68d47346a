//! The ends of long lists, which is where programs add and take elements.
//!
//! A list may hold its first leaf and its last leaf just under its root, beside a balanced rope of all the rest. A
//! change at an end then copies one leaf and two branches, and goes into the rest only once for each leaf. Only
//! the top of a list is lopsided in this way: whatever becomes a part of another list is taken apart first.

use std::ops::Range;

use super::tree::LEAF;
use crate::term::{Store, Term};

/// A list as up to three ropes, of which the outer two are leaves.
#[derive(Clone, Copy, Default)]
struct Ends {
    front: Option<Term>,
    middle: Option<Term>,
    back: Option<Term>,
}

impl Store {
    #[inline]
    fn ends(&self, list: Term) -> Ends {
        let stands_out = |leaf, rest| self.is_leaf(leaf) && self.height(rest) > 1;
        let halves = |rope| (!self.is_leaf(rope)).then(|| self.halves(rope));
        let (front, rest) = match halves(list) {
            Some((left, right)) if stands_out(left, right) => (Some(left), right),
            _ => (None, list),
        };
        match halves(rest) {
            Some((left, right)) if stands_out(right, left) => {
                Ends { front, middle: Some(left), back: Some(right) }
            }
            _ => Ends { front, middle: Some(rest), back: None },
        }
    }

    /// The list with these parts, of which there is at least one.
    #[inline]
    fn of_ends(&mut self, Ends { front, middle, back }: Ends) -> Term {
        let Some(mut list) = middle.filter(|&middle| self.height(middle) > 1) else {
            return self.join_all([front, middle, back]).expect("a rope has elements");
        };
        if let Some(back) = back {
            list = self.branch(list, back);
        }
        front.map_or(list, |front| self.branch(front, list))
    }

    fn join_all<const N: usize>(&mut self, ropes: [Option<Term>; N]) -> Option<Term> {
        ropes.into_iter().flatten().reduce(|left, right| self.join(left, right))
    }

    /// One rope after another.
    pub(crate) fn concatenate(&mut self, left: Term, right: Term) -> Term {
        let fit_a_leaf = |this: &Self, left, right| this.length(left) + this.length(right) <= LEAF;
        let (first, second) = (self.ends(left), self.ends(right));
        let ends = match (self.is_leaf(left), self.is_leaf(right), second.front, first.back) {
            (true, true, ..) => return self.join(left, right),
            (true, _, Some(front), _) if fit_a_leaf(self, left, front) => {
                Ends { front: Some(self.join(left, front)), ..second }
            }
            (true, ..) => {
                Ends { front: Some(left), middle: self.join_all([second.front, second.middle]), ..second }
            }
            (_, true, _, Some(back)) if fit_a_leaf(self, back, right) => {
                Ends { back: Some(self.join(back, right)), ..first }
            }
            (_, true, ..) => {
                Ends { middle: self.join_all([first.middle, first.back]), back: Some(right), ..first }
            }
            _ => {
                let middle = self.join_all([first.middle, first.back, second.front, second.middle]);
                Ends { front: first.front, middle, back: second.back }
            }
        };
        self.of_ends(ends)
    }

    /// The elements of a list in a range that is not empty.
    pub(crate) fn sublist(&mut self, list: Term, range: Range<usize>) -> Term {
        if self.height(list) <= 2 || range.len() == self.length(list) {
            return self.rope_slice(list, range);
        }
        let Ends { front, middle, back } = self.ends(list);
        let start = front.map_or(0, |front| self.length(front));
        let end = self.length(list) - back.map_or(0, |back| self.length(back));
        // The leaves of the middle that the range cuts into become the new ends.
        let (mut cuts, mut sources) = ([start, end], [(front, 0), (middle, start), (back, end)]);
        if let Some(middle) = middle.filter(|_| (start + 1..end).contains(&range.start)) {
            let (leaf, first) = self.leaf_at(middle, range.start - start);
            (sources[0], cuts[0]) = ((Some(leaf), start + first), start + first + self.length(leaf));
        }
        if let Some(middle) = middle.filter(|_| (cuts[0] + 1..end).contains(&range.end)) {
            let (leaf, first) = self.leaf_at(middle, range.end - 1 - start);
            (sources[2], cuts[1]) = ((Some(leaf), start + first), start + first);
        }
        let bounds = [0..cuts[0], cuts[0]..cuts[1], cuts[1]..self.length(list)];
        let [front, middle, back] = std::array::from_fn(|part| {
            let ((rope, offset), bounds) = (sources[part], &bounds[part]);
            let (from, to) = (range.start.max(bounds.start), range.end.min(bounds.end));
            rope.filter(|_| from < to).map(|rope| self.rope_slice(rope, from - offset..to - offset))
        });
        self.of_ends(Ends { front, middle, back })
    }
}
