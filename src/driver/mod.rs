//! The library's front door: loads files, and runs, traces and slices their commands.

mod answer;
mod definitions;
mod files;
mod load;
mod output;
#[cfg(test)]
mod properties;
mod runner;
mod session;
mod settings;
mod show;
mod stopped;
mod task;
mod traced;
mod verify;
mod wording;

pub(crate) use files::Files;
pub(crate) use output::Output;
pub(crate) use runner::{Halt, Runner, Watcher};
pub(crate) use session::{Selection, Session};
pub(crate) use stopped::Stopped;
pub(crate) use task::{Request, Task};
pub(crate) use traced::{
    Benchmark, Choice, Failure, Inquiry, Query, RunChoice, TracedRun, Walk, check_destination, is_trace_file,
    line_printer, parse_position, position_text, printed_arity,
};
pub(crate) use verify::{Failure as VerifyFailure, Verified, verify};
pub(crate) use wording::{clipped, counted, excerpt, grouped};
