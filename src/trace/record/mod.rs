//! Recording: what the engine tells a recorder, and the log that keeps it.

pub(super) mod event;
pub(super) mod finished;
pub(super) mod log;
pub(super) mod overlay;
pub(super) mod recorder;
pub(super) mod schema_builder;
pub(super) mod step_schema;
pub(super) mod template;
