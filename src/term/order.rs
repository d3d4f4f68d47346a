//! Equality, order and hashing of canonical terms. None of them looks at sorts or flags.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::node::NodeShape;
use super::{Store, Term};
use crate::base::deep;

/// How many levels of recursion go by between two checks of the stack.
const CHECKED_DEPTH: u32 = 16;

/// Recurses, checking the stack only now and then: these are the hottest walks that we have.
#[inline]
pub(crate) fn descend<T>(depth: u32, work: impl FnOnce(u32) -> T) -> T {
    if depth < CHECKED_DEPTH { work(depth + 1) } else { descend_checked(work) }
}

#[cold]
#[inline(never)]
fn descend_checked<T>(work: impl FnOnce(u32) -> T) -> T {
    deep(|| work(0))
}

impl Store {
    #[inline(always)]
    pub(crate) fn equal(&self, left: Term, right: Term) -> bool {
        self.equal_at(left, right, 0)
    }

    #[inline(always)]
    fn equal_at(&self, left: Term, right: Term, depth: u32) -> bool {
        left == right || (self.have_one_symbol(left, right) && self.equal_nodes(left, right, depth))
    }

    /// Whether both are nodes, with the same symbol.
    #[inline(always)]
    fn have_one_symbol(&self, left: Term, right: Term) -> bool {
        !Term(left.0 | right.0).is_small()
            && self.node_header(left).symbol() == self.node_header(right).symbol()
    }

    /// Whether two nodes with the same symbol are equal. Names are compared most, as the keys of stores and of objects, and
    /// need none of the registers that a walk saves.
    #[inline(never)]
    fn equal_nodes(&self, left: Term, right: Term, depth: u32) -> bool {
        match (self.as_short_blob(left), self.as_short_blob(right)) {
            (Some(left), Some(right)) => left == right,
            _ => self.equal_by_walk(left, right, depth),
        }
    }

    /// The length and the bytes of a blob of one to eight bytes.
    #[inline(always)]
    fn as_short_blob(&self, node: Term) -> Option<[Term; 3]> {
        if self.node_header(node).shape() != NodeShape::Blob {
            return None;
        }
        let &[length, first, second] = self.heap.get(node.address() + 1..)?.first_chunk()?;
        (1..=8).contains(&length.0).then_some([
            length,
            first,
            if length.0 > 4 { second } else { Term::UNSET },
        ])
    }

    /// What is rare stays out of line, to keep a call cheap.
    #[inline(never)]
    fn equal_by_walk(&self, mut left: Term, mut right: Term, depth: u32) -> bool {
        if depth >= CHECKED_DEPTH {
            return descend_checked(|depth| self.equal_nodes(left, right, depth));
        }
        loop {
            let header = self.node_header(left);
            let (lefts, rights) = match (header.shape(), self.node_header(right).shape()) {
                (NodeShape::Blob, NodeShape::Blob) => return self.equal_blobs(left, right),
                (NodeShape::Fixed, NodeShape::Fixed) => {
                    let words = usize::from(self.layouts[header.symbol().index()].words);
                    (self.fixed_arguments(left, words), self.fixed_arguments(right, words))
                }
                (NodeShape::Blob, _) | (_, NodeShape::Blob) => return false,
                _ if self.length(left) != self.length(right) => return false,
                (NodeShape::Leaf, NodeShape::Leaf) => (self.leaf_elements(left), self.leaf_elements(right)),
                _ => return self.equal_ropes(left, right, depth),
            };
            // The last pair that needs a look is taken by the loop, so a chain of constructors needs no stack.
            let mut open = None;
            for (&a, &b) in lefts.iter().zip(rights).filter(|(a, b)| a != b) {
                if !self.have_one_symbol(a, b)
                    || open.replace((a, b)).is_some_and(|(a, b)| !self.equal_nodes(a, b, depth + 1))
                {
                    return false;
                }
            }
            let Some(pair) = open else { return true };
            (left, right) = pair;
        }
    }

    #[inline(always)]
    fn equal_blobs(&self, left: Term, right: Term) -> bool {
        if self.is_view(left) || self.is_view(right) {
            return self.compare_views(left, right).is_eq();
        }
        // The lengths come first.
        self.blob_words(left).iter().zip(self.blob_words(right)).all(|(a, b)| a == b)
    }

    #[inline(never)]
    fn compare_views(&self, left: Term, right: Term) -> Ordering {
        self.blob_bytes(left).cmp(self.blob_bytes(right))
    }

    #[inline(never)]
    fn equal_ropes(&self, left: Term, right: Term, depth: u32) -> bool {
        self.unlike_elements(left, right).all(|(a, b)| self.equal_at(a, b, depth + 1))
    }

    /// The pairs of elements of two equally long ropes that are not the very same node. A shared leaf is passed whole.
    fn unlike_elements(&self, left: Term, right: Term) -> impl Iterator<Item = (Term, Term)> {
        let mut at = 0;
        let runs = std::iter::from_fn(move || {
            let rest = |rope| {
                let (leaf, first) = self.leaf_at(rope, at);
                &self.leaf_elements(leaf)[at - first..]
            };
            let (lefts, rights) = (at < self.length(left)).then(|| (rest(left), rest(right)))?;
            at += lefts.len().min(rights.len());
            Some((lefts, rights))
        });
        runs.filter(|(lefts, rights)| !std::ptr::eq(*lefts, *rights))
            .flat_map(|(lefts, rights)| lefts.iter().copied().zip(rights.iter().copied()))
            .filter(|(a, b)| a != b)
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
        let differing = |(a, b)| Some(self.compare_at(a, b, depth + 1)).filter(|order| order.is_ne());
        self.length(left).cmp(&self.length(right)).then_with(|| {
            let order = if self.is_leaf(left) && self.is_leaf(right) {
                let mut pairs = self.leaf_elements(left).iter().zip(self.leaf_elements(right));
                pairs.find_map(|(&a, &b)| differing((a, b)))
            } else {
                self.unlike_elements(left, right).find_map(differing)
            };
            order.unwrap_or(Ordering::Equal)
        })
    }

    #[inline]
    fn compare_texts(&self, left: Term, right: Term) -> Ordering {
        if let Some((left, right)) = self.as_float(left).zip(self.as_float(right)) {
            return left.total_cmp(&right);
        }
        if self.is_view(left) || self.is_view(right) {
            return self.compare_views(left, right);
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
        self.hash_of_start(term, usize::MAX)
    }

    /// As [`Self::hash`], but of no more than the first `nodes` nodes.
    pub(crate) fn hash_of_start(&self, term: Term, mut nodes: usize) -> u64 {
        let hash = self.hash_into(1, term, &mut nodes, 0);
        hash ^ hash >> 32
    }

    fn hash_into(&self, hash: u64, term: Term, nodes: &mut usize, depth: u32) -> u64 {
        if term.is_small() {
            return mix(hash, u64::from(term.0) << 16);
        }
        let header = self.node_header(term);
        let start = mix(hash, header.symbol().0.into());
        let add = |hash, part: Term| {
            *nodes = nodes.checked_sub(1).ok_or(hash)?;
            Ok(descend(depth, |depth| self.hash_into(hash, part, nodes, depth)))
        };
        let (Ok(hash) | Err(hash)) = match header.shape() {
            NodeShape::Fixed => {
                let words = usize::from(self.layouts[header.symbol().index()].words);
                self.fixed_arguments(term, words).iter().copied().try_fold(start, add)
            }
            NodeShape::Leaf => {
                self.leaf_elements(term).iter().copied().try_fold(mix(start, self.length(term) as u64), add)
            }
            NodeShape::Branch => self.arguments(term).try_fold(mix(start, self.length(term) as u64), add),
            NodeShape::Blob => Ok(mix(start, FxBuildHasher.hash_one(self.blob_bytes(term)))),
        };
        hash
    }
}

#[inline]
pub(super) fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
