//! Recording: what the engine tells a recorder, and the log that keeps it.
//!
//! `recorder` is the contract, `log` keeps it as the bytes of `event`, and `finished` is what is left when the run ends. An
//! event names a `step_schema`, which `schema_builder` makes from a statement: its `template`, its `overlay` and its
//! `instance_plan`.
//! `arithmetic` has the results that are not kept.

pub(super) mod arithmetic;
pub(super) mod event;
pub(super) mod finished;
mod instance_plan;
pub(super) mod log;
pub(super) mod offset;
pub(super) mod overlay;
pub(super) mod recorder;
pub(super) mod schema_builder;
pub(super) mod slot;
pub(super) mod step_schema;
pub(super) mod template;
