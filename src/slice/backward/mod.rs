//! The backward slicer.

pub(super) mod assumption;
pub(super) mod axioms;
pub(super) mod canonical;
pub(super) mod lookback;
pub(super) mod observation_points;
pub(super) mod offsets;
pub(super) mod owise;
pub(super) mod pass_through;
pub(super) mod repeats;
pub(super) mod replay_buffer;
pub(super) mod result;
pub(super) mod statement;
pub(super) mod walk;
