//! The backward slicer.

pub(super) mod assumption;
pub(super) mod competing;
pub(super) mod lookback;
pub(super) mod observation_points;
pub(super) mod pass_through;
pub(super) mod repeats;
pub(super) mod replay_buffer;
pub(super) mod statement;
pub(super) mod trace_slice;
pub(super) mod walk;
