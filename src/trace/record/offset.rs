//! The id of a place in a log, so that it cannot be taken for the number of a step or for a length.

use std::ops::{Add, AddAssign, Index, IndexMut, Range, Sub};

/// The offset of a byte in a log. An event is known by that of its first byte.
///
/// A length can be added to it or taken from it, and the difference of two is a length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct LogOffset(usize);

impl LogOffset {
    pub(crate) const START: Self = Self(0);
    /// Past the end of every log.
    pub(crate) const MAX: Self = Self(usize::MAX);

    /// Where the next byte of a log would go.
    #[inline(always)]
    pub(crate) const fn end_of(bytes: &[u8]) -> Self {
        Self(bytes.len())
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0
    }

    #[inline]
    pub(crate) fn checked_sub(self, length: usize) -> Option<Self> {
        self.0.checked_sub(length).map(Self)
    }
}

impl Add<usize> for LogOffset {
    type Output = Self;

    #[inline(always)]
    fn add(self, length: usize) -> Self {
        Self(self.0 + length)
    }
}

impl AddAssign<usize> for LogOffset {
    #[inline(always)]
    fn add_assign(&mut self, length: usize) {
        self.0 += length;
    }
}

impl Sub<usize> for LogOffset {
    type Output = Self;

    #[inline(always)]
    fn sub(self, length: usize) -> Self {
        Self(self.0 - length)
    }
}

impl Sub for LogOffset {
    type Output = usize;

    #[inline(always)]
    fn sub(self, earlier: Self) -> usize {
        self.0 - earlier.0
    }
}

impl Index<LogOffset> for [u8] {
    type Output = u8;

    #[inline(always)]
    fn index(&self, at: LogOffset) -> &u8 {
        &self[at.0]
    }
}

impl IndexMut<LogOffset> for [u8] {
    #[inline(always)]
    fn index_mut(&mut self, at: LogOffset) -> &mut u8 {
        &mut self[at.0]
    }
}

/// What the standard library gives only to ranges of integers.
pub(crate) trait OffsetRange {
    /// The same range, for a table that has an entry for each byte of the log.
    fn indices(&self) -> Range<usize>;

    /// In bytes.
    #[inline(always)]
    fn len(&self) -> usize {
        ExactSizeIterator::len(&self.indices())
    }
}

impl OffsetRange for Range<LogOffset> {
    #[inline(always)]
    fn indices(&self) -> Range<usize> {
        self.start.0..self.end.0
    }
}
