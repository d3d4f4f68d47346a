//! Equality, order and hashing of canonical terms. None of them looks at sorts or flags.

use std::cmp::Ordering;

use super::node::NodeShape;
use super::{Store, Term};
use crate::base::deep;

/// How many levels of recursion go by between two checks of the stack.
const CHECKED_DEPTH: u32 = 16;

/// Recurses, checking the stack only now and then: these are the hottest walks that we have.
#[inline]
fn descend<T>(depth: u32, work: impl FnOnce(u32) -> T) -> T {
    if depth < CHECKED_DEPTH { work(depth + 1) } else { descend_checked(work) }
}

#[cold]
#[inline(never)]
fn descend_checked<T>(work: impl FnOnce(u32) -> T) -> T {
    deep(|| work(0))
}

impl Store {
    #[inline]
    pub(crate) fn equal(&self, left: Term, right: Term) -> bool {
        self.equal_at(left, right, 0)
    }

    #[inline]
    fn equal_at(&self, left: Term, right: Term, depth: u32) -> bool {
        left == right
            || (!left.is_small()
                && !right.is_small()
                && self.symbol(left) == self.symbol(right)
                && self.equal_nodes(left, right, depth))
    }

    /// Whether two nodes with the same symbol are equal.
    fn equal_nodes(&self, mut left: Term, mut right: Term, depth: u32) -> bool {
        let equal = |(a, b)| a == b || descend(depth, |depth| self.equal_at(a, b, depth));
        loop {
            let header = self.header(left);
            match (header.shape(), self.header(right).shape()) {
                (NodeShape::Fixed, NodeShape::Fixed) => {
                    let words = usize::from(self.layouts[header.symbol().index()].words);
                    let Some(last) = words.checked_sub(1) else { return true };
                    let (lefts, rights) =
                        (self.fixed_arguments(left, words), self.fixed_arguments(right, words));
                    if !(0..last).all(|at| equal((lefts[at], rights[at]))) {
                        return false;
                    }
                    (left, right) = (lefts[last], rights[last]);
                    if left == right || left.is_small() || right.is_small() {
                        return left == right;
                    }
                    if self.symbol(left) != self.symbol(right) {
                        return false;
                    }
                }
                (NodeShape::Blob, NodeShape::Blob) => {
                    return self.blob_words(left).iter().eq(self.blob_words(right));
                }
                (NodeShape::Blob, _) | (_, NodeShape::Blob) => return false,
                _ if self.length(left) != self.length(right) => return false,
                (NodeShape::Leaf, NodeShape::Leaf) => {
                    return self
                        .leaf_elements(left)
                        .iter()
                        .zip(self.leaf_elements(right))
                        .all(|(&a, &b)| equal((a, b)));
                }
                _ => return self.arguments(left).zip(self.arguments(right)).all(equal),
            }
        }
    }

    /// Maude's order on terms, as `Expr::compare` gives it.
    #[inline]
    pub(crate) fn compare(&self, left: Term, right: Term) -> Ordering {
        self.compare_at(left, right, 0)
    }

    #[inline(always)]
    fn compare_at(&self, left: Term, right: Term, depth: u32) -> Ordering {
        match (left.small(), right.small()) {
            _ if left == right => Ordering::Equal,
            (Some(left @ 0..), Some(right @ 0..)) => left.cmp(&right),
            _ => self
                .symbol(left)
                .cmp(&self.symbol(right))
                .then_with(|| self.compare_nodes(left, right, depth)),
        }
    }

    /// Orders two terms with the same symbol.
    #[inline(never)]
    fn compare_nodes(&self, left: Term, right: Term, depth: u32) -> Ordering {
        if depth >= CHECKED_DEPTH {
            return self.compare_deeper(left, right);
        }
        let compare = |a, b| self.compare_at(a, b, depth + 1);
        let (header, other) = (self.header(left), self.header(right));
        let layout = &self.layouts[header.symbol().index()];
        match (header.shape(), other.shape()) {
            (NodeShape::Fixed, NodeShape::Fixed) if !layout.axioms.iter => {
                let words = usize::from(layout.words);
                for (&a, &b) in
                    self.fixed_arguments(left, words).iter().zip(self.fixed_arguments(right, words))
                {
                    let order = compare(a, b);
                    if order.is_ne() {
                        return order;
                    }
                }
                Ordering::Equal
            }
            (NodeShape::Blob, NodeShape::Blob) if !layout.arranged => self.compare_texts(left, right),
            (NodeShape::Blob | NodeShape::Fixed, _) => self.compare_towers(left, right, depth),
            _ if layout.axioms.comm => self.compare_multisets(left, right, depth),
            _ => self.compare_lists(left, right, depth),
        }
    }

    #[cold]
    #[inline(never)]
    fn compare_deeper(&self, left: Term, right: Term) -> Ordering {
        deep(|| self.compare_nodes(left, right, 0))
    }

    #[inline(never)]
    fn compare_lists(&self, left: Term, right: Term, depth: u32) -> Ordering {
        self.length(left).cmp(&self.length(right)).then_with(|| {
            let mut orders = self
                .arguments(left)
                .zip(self.arguments(right))
                .map(|(a, b)| self.compare_at(a, b, depth + 1));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    #[inline]
    fn compare_texts(&self, left: Term, right: Term) -> Ordering {
        if let Some((left, right)) = self.as_float(left).zip(self.as_float(right)) {
            return left.total_cmp(&right);
        }
        let (left, right) = (self.blob_words(left), self.blob_words(right));
        let differing = left[1..].iter().zip(&right[1..]).find(|(a, b)| a != b);
        differing
            .map_or_else(|| left[0].0.cmp(&right[0].0), |(a, b)| u32::from_be(a.0).cmp(&u32::from_be(b.0)))
    }

    /// Orders numbers, towers and negations.
    #[inline(never)]
    fn compare_towers(&self, left: Term, right: Term, depth: u32) -> Ordering {
        if let (Some(left), Some(right)) = (self.as_i64(left), self.as_i64(right)) {
            return left.unsigned_abs().cmp(&right.unsigned_abs());
        }
        let ((left_count, left_base), (right_count, right_base)) =
            (self.as_applications(left), self.as_applications(right));
        left_count.cmp(&right_count).then_with(|| match (left_base, right_base) {
            (Some(left), Some(right)) => descend(depth, |depth| self.compare_at(left, right, depth)),
            (None, None) => self.magnitude(left).cmp(&self.magnitude(right)),
            // A number beside an open term is rare enough to take the slow way.
            _ => self.to_expr(left).compare(&self.to_expr(right), &self.signature),
        })
    }

    /// First by how many different elements there are, then by each one's multiplicity and itself.
    #[inline(never)]
    fn compare_multisets(&self, left: Term, right: Term, depth: u32) -> Ordering {
        if self.has_no_repeats(left) && self.has_no_repeats(right) {
            return self.compare_lists(left, right, depth);
        }
        if self.is_leaf(left) && self.is_leaf(right) {
            let equal = |&a: &Term, &b: &Term| self.equal_at(a, b, depth);
            let runs =
                |leaf| self.leaf_elements(leaf).chunk_by(equal).map(|copies| (copies.len(), copies[0]));
            return self.compare_runs(|| runs(left), || runs(right), depth);
        }
        let runs = |rope| self.distinct(self.symbol(rope), rope).map(|copies| (copies.count, copies.element));
        deep(|| self.compare_runs(|| runs(left), || runs(right), depth))
    }

    #[inline]
    fn compare_runs<I>(&self, left: impl Fn() -> I, right: impl Fn() -> I, depth: u32) -> Ordering
    where
        I: Iterator<Item = (usize, Term)>,
    {
        left().count().cmp(&right().count()).then_with(|| {
            let compare = |a, b| descend(depth, |depth| self.compare_at(a, b, depth));
            let mut orders = left().zip(right()).map(|(a, b)| a.0.cmp(&b.0).then_with(|| compare(a.1, b.1)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    /// Equal terms have equal hashes, and a hash survives collections. It reads the whole term.
    pub(crate) fn hash(&self, term: Term) -> u64 {
        let hash = self.hash_at(term, 0);
        hash ^ hash >> 32
    }

    #[inline]
    fn hash_at(&self, term: Term, depth: u32) -> u64 {
        if term.is_small() { mix(!0, term.0.into()) } else { self.hash_node(term, depth) }
    }

    fn hash_node(&self, term: Term, depth: u32) -> u64 {
        let header = self.header(term);
        let start = mix(1, header.symbol().0.into());
        let add = |hash, part| mix(hash, descend(depth, |depth| self.hash_at(part, depth)));
        match header.shape() {
            NodeShape::Fixed => {
                let words = usize::from(self.layouts[header.symbol().index()].words);
                self.fixed_arguments(term, words).iter().copied().fold(start, add)
            }
            NodeShape::Leaf => self.leaf_elements(term).iter().copied().fold(start, add),
            NodeShape::Branch => self.arguments(term).fold(start, add),
            NodeShape::Blob => {
                self.blob_words(term).iter().fold(start, |hash, word| mix(hash, word.0.into()))
            }
        }
    }
}

#[inline]
fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
