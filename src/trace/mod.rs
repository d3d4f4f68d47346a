//! What a step is, how steps are logged, and how a log is replayed.

mod recorder;

pub(crate) use recorder::{Bindings, Extension, Recorder, SharedId, Unrecorded};
