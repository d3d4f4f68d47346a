//! The paper's measure of a slice: characters in the printed states, before and after.

use super::reader::Reader;

const SAMPLES: usize = 64;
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
    pub(super) fn measure(reader: &mut Reader) -> Self {
        let (steps, kept) = (reader.len(), reader.kept_count());
        let whole = total(reader, steps + 1, false);
        let sliced = if reader.is_sliced() { total(reader, kept + 1, true) } else { whole };
        Self { whole: whole.0, sliced: sliced.0, is_exact: whole.1 && sliced.1 }
    }

    /// How much smaller the slice is, never rounded up.
    pub(super) fn percent_saved(self) -> u64 {
        self.whole.saturating_sub(self.sliced) * 100 / self.whole.max(1)
    }
}

fn total(reader: &mut Reader, states: usize, sliced: bool) -> (u64, bool) {
    let stride = states.div_ceil(SAMPLES);
    let sampled = sum(reader, sliced, stride);
    let estimate = sampled * states as u64 / states.div_ceil(stride) as u64;
    match stride {
        1 => (sampled, true),
        _ if estimate + STATE_COST * states as u64 > MOST_COUNTED => (estimate, false),
        _ => (sum(reader, sliced, 1), true),
    }
}

/// Over every `stride`th state, or every such slice.
pub(super) fn sum(reader: &mut Reader, sliced: bool, stride: usize) -> u64 {
    let kept = reader.kept();
    let steps = reader.outlines(1).filter(|outline| !sliced || kept(outline)).map(|outline| outline.number);
    let lengths = std::iter::once(0).chain(steps).step_by(stride).map(|number| {
        reader.tidy();
        reader.length(number, sliced) as u64
    });
    lengths.sum()
}
