//! Loads files, and runs, traces and slices their commands.
//!
//! A `session` reads texts with `load`, and queues each command as a `task`. A `runner` runs tasks untraced and prints
//! the `answer` to each. `traced` records one task and takes questions about it, and `verify` checks its slices.

mod answer;
pub(crate) mod definitions;
mod files;
mod load;
mod output;
mod request;
mod runner;
mod settings;
mod show;
mod state;
mod stopped;
mod task;

pub(crate) use definitions::Definition;
pub(crate) use files::{Files, SourceText, reason, unreadable, with_home};
pub(crate) use output::Output;
pub(crate) use request::{Goal, Request};
pub(crate) use runner::{Runner, Watcher};
pub(crate) use state::{Selection, Session, add_tokens, named};
pub(crate) use stopped::Stopped;
pub(crate) use task::{Task, accepted};

/// How many bytes of rebuilt states a long loop over a trace lets gather before it frees them.
pub(crate) const MOST_GARBAGE: usize = 16 << 20;
pub(crate) use stopped::Failure;
