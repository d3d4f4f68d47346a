//! The id of a step, so that it cannot be taken for an offset in the log or for a count.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use serde::Serialize;

/// The number of a step of a trace at some detail, counted from 1. It also numbers the state after that step.
///
/// A count of steps can be added to it or taken from it, and the difference of two is such a count.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[repr(transparent)]
#[serde(transparent)]
pub(crate) struct StepNumber(usize);

impl StepNumber {
    /// That of the first state, which no step leads to.
    pub(crate) const ZERO: Self = Self(0);
    /// That of the first step.
    pub(crate) const FIRST: Self = Self(1);

    #[inline(always)]
    pub(crate) const fn new(number: usize) -> Self {
        Self(number)
    }

    /// The number as a user sees it, which is also how many steps lead to its state.
    #[inline(always)]
    pub(crate) const fn get(self) -> usize {
        self.0
    }

    #[inline]
    pub(crate) fn checked_sub(self, steps: usize) -> Option<Self> {
        self.0.checked_sub(steps).map(Self)
    }

    #[inline]
    pub(crate) fn saturating_add(self, steps: usize) -> Self {
        Self(self.0.saturating_add(steps))
    }

    #[inline]
    pub(crate) fn saturating_sub(self, steps: usize) -> Self {
        Self(self.0.saturating_sub(steps))
    }

    /// The numbers from this one up to `end`, which is left out.
    #[inline]
    pub(crate) fn until(self, end: Self) -> impl Iterator<Item = Self> {
        (self.0..end.0).map(Self)
    }

    /// The numbers from this one to `last`, both included.
    #[inline]
    pub(crate) fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..=last.0).map(Self)
    }
}

impl Add<usize> for StepNumber {
    type Output = Self;

    #[inline(always)]
    fn add(self, steps: usize) -> Self {
        Self(self.0 + steps)
    }
}

impl AddAssign<usize> for StepNumber {
    #[inline(always)]
    fn add_assign(&mut self, steps: usize) {
        self.0 += steps;
    }
}

impl Sub<usize> for StepNumber {
    type Output = Self;

    #[inline(always)]
    fn sub(self, steps: usize) -> Self {
        Self(self.0 - steps)
    }
}

impl Sub for StepNumber {
    type Output = usize;

    #[inline(always)]
    fn sub(self, earlier: Self) -> usize {
        self.0 - earlier.0
    }
}

impl fmt::Display for StepNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

impl fmt::Debug for StepNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(&self.0, formatter)
    }
}
