//! Joining and cutting strings without copying the long ones.
//!
//! Programs build a string by appending to it, and take one apart with `substr`. If each step copied its result,
//! both would take quadratic time. So a long result is a *view*: a node that names some bytes of another. A cut is a
//! view of the string that it was cut from. A join is a view of a *buffer*, which has spare room at both ends.
//!
//! A buffer notes how far it is filled. A join whose long operand ends just there writes the short one into the
//! spare room. No view reaches into that room, so no term changes. Either way the bytes of a string lie side by
//! side, and whoever reads them need not know.

use std::ops::Range;

use super::node::VIEW;
use super::{Store, Term};
use crate::theory::{SortId, SymbolId};

/// A shorter string is copied.
const SHORTEST_VIEW: usize = if cfg!(test) { 4 } else { 256 };

/// A cut that is less than this part of its node is copied, so that it does not keep all the rest alive.
const LEAST_SHARE: usize = 4;

/// A buffer is no term by itself, and has this in place of a sort.
const BUFFER: SortId = SortId(0);

// The words of a view, after its header and its length.
const OFFSET: usize = 2;
const SOURCE: usize = 3;

// The first words of a buffer's bytes: the offsets between which it is filled.
const FILLED_FROM: usize = 2;
const FILLED_TO: usize = 3;
const BOUNDS_BYTES: usize = 8;

/// Where the bytes of a blob that is no view start, counted over the whole heap.
fn first_byte(blob: Term) -> usize {
    size_of::<Term>() * (blob.address() + 2)
}

impl Store {
    #[inline(always)]
    pub(super) fn is_view(&self, blob: Term) -> bool {
        self.word(blob, 1).0 & VIEW != 0
    }

    /// The node that holds a blob's bytes, and which of its bytes those are.
    #[inline]
    fn source(&self, blob: Term) -> (Term, Range<usize>) {
        let length = (self.word(blob, 1).0 & !VIEW) as usize;
        let (source, offset) = if self.is_view(blob) {
            (self.word(blob, SOURCE), self.word(blob, OFFSET).0 as usize)
        } else {
            (blob, 0)
        };
        (source, offset..offset + length)
    }

    /// Where a blob's bytes are, counted over the whole heap.
    #[inline]
    pub(super) fn byte_range(&self, blob: Term) -> Range<usize> {
        let (source, bytes) = self.source(blob);
        first_byte(source) + bytes.start..first_byte(source) + bytes.end
    }

    /// The string of the bytes of `left` and then those of `right`.
    pub(crate) fn concatenation(&mut self, symbol: SymbolId, left: Term, right: Term) -> Term {
        let parts = [left, right].map(|text| self.byte_range(text));
        let (before, after) = (parts[0].len(), parts[1].len());
        let length = before + after;
        if length < SHORTEST_VIEW {
            return self.flat_string(symbol, &parts);
        }
        let (buffer, bytes) = self.source(left);
        if self.is_filled(buffer, FILLED_TO, bytes.end) && bytes.end + after <= self.source(buffer).1.end {
            self.copy_bytes(&parts[1..], first_byte(buffer) + bytes.end);
            self.set_filled(buffer, FILLED_TO, bytes.end + after);
            return self.view(symbol, buffer, bytes.start, length);
        }
        let (buffer, bytes) = self.source(right);
        if self.is_filled(buffer, FILLED_FROM, bytes.start) && bytes.start >= BOUNDS_BYTES + before {
            self.copy_bytes(&parts[..1], first_byte(buffer) + bytes.start - before);
            self.set_filled(buffer, FILLED_FROM, bytes.start - before);
            return self.view(symbol, buffer, bytes.start - before, length);
        }
        let (spare, start) = (length / 4, BOUNDS_BYTES + length / 4);
        let buffer = self.blank_blob(symbol, BUFFER, start + length + spare);
        self.copy_bytes(&parts, first_byte(buffer) + start);
        self.set_filled(buffer, FILLED_FROM, start);
        self.set_filled(buffer, FILLED_TO, start + length);
        self.view(symbol, buffer, start, length)
    }

    /// The string of these bytes of `text`.
    pub(crate) fn substring(&mut self, symbol: SymbolId, text: Term, bytes: Range<usize>) -> Term {
        let (source, whole) = self.source(text);
        if bytes.len() >= SHORTEST_VIEW.max(self.source(source).1.len() / LEAST_SHARE) {
            return self.view(symbol, source, whole.start + bytes.start, bytes.len());
        }
        let start = self.byte_range(text).start;
        self.flat_string(symbol, std::slice::from_ref(&(start + bytes.start..start + bytes.end)))
    }

    /// A view as a node that holds its own bytes, with the same sort and flags.
    pub(super) fn flattened(&mut self, view: Term) -> Term {
        let flat = self.flat_string(self.symbol(view), &[self.byte_range(view)]);
        self.heap[flat.address()] = self.word(view, 0);
        flat
    }

    fn is_filled(&self, node: Term, end: usize, offset: usize) -> bool {
        self.sort(node) == BUFFER && self.word(node, end).0 as usize == offset
    }

    fn set_filled(&mut self, buffer: Term, end: usize, offset: usize) {
        self.heap[buffer.address() + end] = Term(offset as u32);
    }

    fn view(&mut self, symbol: SymbolId, source: Term, offset: usize, length: usize) -> Term {
        let sort = self.signature.sort_of_literal(symbol, false);
        let view = self.open_blob(symbol, sort, self.is_inert(symbol), VIEW as usize | length);
        self.heap.extend_from_slice(&[Term(offset as u32), source]);
        view
    }

    fn flat_string(&mut self, symbol: SymbolId, parts: &[Range<usize>]) -> Term {
        let length = parts.iter().map(Range::len).sum();
        let node = self.blank_blob(symbol, self.signature.sort_of_literal(symbol, length == 1), length);
        self.copy_bytes(parts, first_byte(node));
        node
    }

    fn blank_blob(&mut self, symbol: SymbolId, sort: SortId, bytes: usize) -> Term {
        let node = self.open_blob(symbol, sort, self.is_inert(symbol), bytes);
        self.heap.resize(self.heap.len() + bytes.div_ceil(size_of::<Term>()), Term(0));
        node
    }

    fn copy_bytes(&mut self, parts: &[Range<usize>], mut to: usize) {
        let heap: &mut [u8] = bytemuck::cast_slice_mut(&mut self.heap);
        for part in parts {
            heap.copy_within(part.clone(), to);
            to += part.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use crate::modules::testing::flat_module;
    use crate::term::{Store, TermSet};

    #[test]
    fn joins_and_cuts_agree_with_plain_bytes_and_leave_older_strings_alone() {
        let flat_module = flat_module("fmod M is pr STRING . endfm");
        let symbol = flat_module.expr("\"\"").symbol(&flat_module.module.signature);
        for seed in 0..30 {
            let (mut store, mut rng) = (Store::new(&flat_module.module), Rng::with_seed(seed));
            let floor = store.mark();
            let mut plain: Vec<Vec<u8>> = ["", "a", "bc", "defghij"].map(Vec::from).into();
            let mut terms: Vec<_> = plain.iter().map(|bytes| store.string(symbol, bytes)).collect();
            for _ in 0..120 {
                let (long, short) = (terms.len() - 1 - rng.usize(..2), rng.usize(..5).min(terms.len() - 1));
                let (left, right) = if rng.bool() { (long, short) } else { (short, long) };
                if rng.u8(..5) > 0 {
                    terms.push(store.concatenation(symbol, terms[left], terms[right]));
                    plain.push([&plain[left][..], &plain[right]].concat());
                } else {
                    let end = plain[long].len() - rng.usize(..=plain[long].len() / 4);
                    let bytes = rng.usize(..=end)..end;
                    terms.push(store.substring(symbol, terms[long], bytes.clone()));
                    plain.push(plain[long][bytes].to_vec());
                }
                if rng.u8(..10) == 0 {
                    store.collect(floor, |roots| roots.keep_all(&mut terms));
                }
            }
            let mut set = TermSet::new(&store);
            for (at, (&term, bytes)) in terms.iter().zip(&plain).enumerate() {
                let (flat, other) = (store.string(symbol, bytes), rng.usize(..=at));
                assert_eq!(store.as_string(term), Some(&bytes[..]), "seed {seed}");
                assert!(store.equal(term, flat) && store.sort(term) == store.sort(flat), "seed {seed}");
                assert_eq!(store.hash(term), store.hash(flat), "seed {seed}");
                assert_eq!(store.compare(term, terms[other]), bytes.cmp(&plain[other]), "seed {seed}");
                assert_eq!(set.insert(&mut store, term), set.insert(&mut store, flat), "seed {seed}");
            }
        }
    }

    #[test]
    fn appending_and_walking_take_room_in_proportion_to_the_string() {
        const BYTES: usize = 20_000;
        let flat_module = flat_module("fmod M is pr STRING . endfm");
        let symbol = flat_module.expr("\"\"").symbol(&flat_module.module.signature);
        let mut store = Store::new(&flat_module.module);
        let letter = store.string(symbol, b"x");
        let long = (1..BYTES).fold(letter, |text, _| store.concatenation(symbol, text, letter));
        (1..BYTES).rev().fold(long, |text, rest| store.substring(symbol, text, 1..1 + rest));
        assert!(store.bytes() < 100 * BYTES, "{} bytes", store.bytes());
    }
}
