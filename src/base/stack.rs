//! Recursion that no depth of input can overflow.

/// Room that one level of recursion, with whatever it calls, may use before the next check.
const RED_ZONE: usize = 128 * 1024;
const SEGMENT: usize = 4 * 1024 * 1024;

/// Runs `work`, on a fresh stack segment if the current one is nearly full.
///
/// Every function whose depth of recursion follows its input wraps its body in this.
#[inline]
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}
