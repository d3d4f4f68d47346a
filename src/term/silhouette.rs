//! Silhouettes: terms with their large numbers blurred.
//!
//! A loop's states differ in their numbers and in little else. A silhouette keeps every symbol and sort, every
//! text, and the integers near zero. Of any other integer, and of any float, it keeps only the symbol and sort.

use super::node::{Header, Shape};
use super::{Store, Term};
use crate::theory::SymbolId;

/// Integers of this size or more are blurred. Those below tend to be names and flags rather than amounts.
const BLURRED: i64 = if cfg!(test) { 2 } else { 16 };

/// Set in the first word of a number, where a node's flags would be.
const BLUR: u32 = 1;
const SMALL: u32 = 2;

/// A string of words that spells terms one after another, each in a way that shows where it ends.
#[derive(Default)]
pub(crate) struct Silhouette(Vec<u32>);

impl Silhouette {
    /// A longer one would cost more to spell than a step costs to slice. This also bounds all recursion here.
    const LONGEST: usize = 1024;

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(crate) fn words(&self) -> &[u32] {
        &self.0
    }

    /// Fails once it is too long.
    #[inline]
    pub(crate) fn push(&mut self, word: u32) -> Option<()> {
        self.0.push(word);
        (self.0.len() < Self::LONGEST).then_some(())
    }

    #[inline]
    pub(crate) fn push_term(&mut self, store: &Store, term: Term) -> Option<()> {
        match term.small() {
            Some(value) if value.abs() < BLURRED => self.push((value as u32) << 2 | SMALL),
            _ if store.is_blurred(term) => self.push(spelled(store.header(term)) | BLUR),
            _ => self.push_node(store, term),
        }
    }

    fn push_node(&mut self, store: &Store, node: Term) -> Option<()> {
        let header = store.header(node);
        self.push(spelled(header))?;
        match header.shape() {
            Shape::Blob => return store.blob_words(node).iter().try_for_each(|word| self.push(word.0)),
            Shape::Leaf | Shape::Branch => self.push(store.length(node) as u32)?,
            Shape::Fixed if store.is_tower(node) => self.push(store.word(node, 2).small()? as u32)?,
            Shape::Fixed => {}
        }
        store.arguments(node).try_for_each(|argument| self.push_term(store, argument))
    }
}

/// The symbol and the sort.
#[inline]
fn spelled(header: Header) -> u32 {
    Header::flagged(header.symbol(), header.sort(), Shape::Fixed, 0).0
}

impl Store {
    /// Whether a silhouette tells what the axioms and sorts make of a number. It does not if they single one out.
    pub(crate) fn has_silhouettes(&self) -> bool {
        let mut identities = self.layouts.iter().filter_map(|layout| layout.identity);
        self.unboxed && identities.all(|identity| self.is_sharp(identity))
    }

    #[inline]
    pub(crate) fn is_blurred(&self, term: Term) -> bool {
        match term.small() {
            Some(value) => value.abs() >= BLURRED,
            None => {
                self.header(term).shape() == Shape::Blob
                    && (self.sign(term).is_some() || self.as_float(term).is_some())
            }
        }
    }

    /// Whether a term has a silhouette, and nothing in it is blurred.
    pub(crate) fn is_sharp(&self, term: Term) -> bool {
        self.holds_throughout(term, |part| !self.is_blurred(part))
    }

    /// Whether silhouettes alone say that `symbol` makes the canonical `term` of some arguments.
    pub(crate) fn arranges_by_silhouette(&self, symbol: SymbolId, arguments: &[Term], term: Term) -> bool {
        // Whether they were merged does not show in the result.
        let may_merge = |pair: &[Term; 2]| self.differ_in_silhouette(pair[0], pair[1]).is_none();
        self.is_arranged_by_silhouette(term)
            && !(self.axioms(symbol).idem && arguments.first_chunk().is_some_and(may_merge))
    }

    /// Whether a canonical term has a silhouette, and that alone says why its arguments stand as they do, at
    /// every level: no blurred number decides their order, or keeps two of them from being one.
    fn is_arranged_by_silhouette(&self, term: Term) -> bool {
        self.holds_throughout(term, |part| {
            let axioms = self.axioms(self.symbol(part));
            let mut neighbours = self.arguments(part).zip(self.arguments(part).skip(1));
            !(axioms.comm || axioms.idem)
                || neighbours.all(|(left, right)| self.differ_in_silhouette(left, right).is_some())
        })
    }

    fn holds_throughout(&self, term: Term, holds: impl Fn(Term) -> bool) -> bool {
        let mut pending = vec![term];
        let mut parts =
            std::iter::from_fn(|| pending.pop().inspect(|&part| pending.extend(self.arguments(part))));
        Silhouette::default().push_term(self, term).is_some() && parts.all(holds)
    }

    /// Whether two terms that have silhouettes differ. `None` if comparing them comes to a blurred number first.
    fn differ_in_silhouette(&self, left: Term, right: Term) -> Option<bool> {
        if self.symbol(left) != self.symbol(right) {
            return Some(true);
        }
        let is_literal = |term| self.header(term).shape() == Shape::Blob;
        match (self.is_blurred(left), self.is_blurred(right)) {
            (true, true) => return None,
            (true, false) | (false, true) => return (is_literal(left) && is_literal(right)).then_some(true),
            _ if is_literal(left) || is_literal(right) => return Some(!self.equal(left, right)),
            _ if self.tower_count(left) != self.tower_count(right) => return Some(true),
            _ => {}
        }
        for (left, right) in self.arguments(left).zip(self.arguments(right)) {
            if self.differ_in_silhouette(left, right)? {
                return Some(true);
            }
        }
        Some(self.arity(left) != self.arity(right))
    }
}
