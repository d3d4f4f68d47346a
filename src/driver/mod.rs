//! Loads files, and runs, traces and slices their commands.
//!
//! A `session` reads texts with `load`, and queues each command as a `task`. A `runner` runs tasks untraced and prints
//! the `answer` to each. `traced` records one task and takes questions about it, and `verify` checks its slices.

mod answer;
mod definitions;
mod files;
mod load;
mod output;
#[cfg(test)]
mod properties;
mod request;
mod runner;
mod session;
mod settings;
mod show;
mod stopped;
mod task;
mod traced;
mod verify;
mod wording;

pub(crate) use files::{Files, Text};
pub(crate) use output::Output;
pub(crate) use runner::{Halt, Runner, Watcher};
pub(crate) use session::{Selection, Session};
pub(crate) use stopped::Stopped;
pub(crate) use task::Task;
pub(crate) use traced::{
    Benchmark, Choice, Draft, Failure, Inquiry, Notice, Query, RunChoice, TracedRun, Walk, is_trace_file,
    line_printer, parse_position, position_text, printed_arity,
};
pub(crate) use wording::{clipped, counted, counted_steps, excerpt, grouped};

/// How many bytes of rebuilt states a long loop over a trace lets gather before it frees them.
pub(crate) const MOST_GARBAGE: usize = 16 << 20;
