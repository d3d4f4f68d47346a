//! A set of offsets in a log, which need not start at 0: the slice of a condition has room only for its own.

use std::ops::Range;

use crate::trace::{LogOffset, OffsetRange};

/// One bit for each offset of a range.
#[derive(Default, PartialEq, Eq)]
pub(crate) struct Offsets {
    start: LogOffset,
    words: Vec<u64>,
}

impl Offsets {
    pub(crate) fn new(range: Range<LogOffset>) -> Self {
        Self { start: range.start, words: vec![0; range.len().div_ceil(64)] }
    }

    /// An offset past the range is ignored.
    #[inline]
    pub(crate) fn insert(&mut self, at: LogOffset) {
        let bit = at - self.start;
        if let Some(word) = self.words.get_mut(bit / 64) {
            *word |= 1 << (bit % 64);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub(crate) fn any(&self, offsets: Range<LogOffset>) -> bool {
        let (first, last) = (offsets.start - self.start, offsets.end - 1 - self.start);
        (first / 64..=last / 64).any(|word| {
            let low = if word == first / 64 { first % 64 } else { 0 };
            let high = if word == last / 64 { last % 64 } else { 63 };
            self.words[word] >> low << low << (63 - high) != 0
        })
    }
}
