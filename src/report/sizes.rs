//! The paper's measure of a slice: characters in the printed states, before and after.

use super::reader::RunReader;
use crate::trace::StepNumber;

/// How many states each estimate reads. It tells whether there is time for the next, and at last for all.
const SAMPLES: [usize; 2] = [4, 64];
/// Counting takes about a second at this many characters, where each state costs [`STATE_COST`] more.
const MOST_COUNTED: u64 = 20_000_000;
const STATE_COST: u64 = 100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub(super) whole: u64,
    pub(super) sliced: u64,
    pub(super) is_exact: bool,
}

impl Sizes {
    /// Exact, unless that would take long: then from evenly spaced states.
    pub(super) fn measure(reader: &mut RunReader) -> Self {
        let (steps, kept) = (reader.len(), reader.kept_count());
        let whole = total(reader, steps + 1, false);
        let sliced = if reader.is_sliced() {
            // The sort of a hole is a remark on the slice, and no part of what it kept.
            reader.with_bare_holes(|reader| total(reader, kept + 1, true))
        } else {
            whole
        };
        // A hole can take more room than what it stands for, as `s •` does for `7`, but it keeps no more.
        Self { whole: whole.0, sliced: sliced.0.min(whole.0), is_exact: whole.1 && sliced.1 }
    }

    /// How much smaller the slice is, never rounded up.
    pub(super) fn percent_saved(self) -> u64 {
        self.whole.saturating_sub(self.sliced) * 100 / self.whole.max(1)
    }
}

/// The characters in this many states, and whether each was counted.
fn total(reader: &mut RunReader, states: usize, sliced: bool) -> (u64, bool) {
    let mut estimate = 0;
    for samples in SAMPLES.into_iter().chain([states]) {
        let stride = states.div_ceil(samples);
        let counted = (states - stride / 2).div_ceil(stride) as u64;
        if (estimate / states as u64 + STATE_COST) * counted > MOST_COUNTED {
            break;
        }
        estimate = sum(reader, sliced, stride) * states as u64 / counted;
        if stride == 1 {
            return (estimate, true);
        }
    }
    (estimate, false)
}

/// Over the middle one of each `stride` states, or of their slices.
pub(super) fn sum(reader: &mut RunReader, sliced: bool, stride: usize) -> u64 {
    let kept = reader.kept();
    let steps = reader
        .outlines(StepNumber::FIRST)
        .filter(|outline| !sliced || kept(outline))
        .map(|outline| outline.number);
    let lengths =
        std::iter::once(StepNumber::ZERO).chain(steps).skip(stride / 2).step_by(stride).map(|number| {
            reader.tidy();
            reader.length(number, sliced) as u64
        });
    lengths.sum()
}
