//! One traced run: choosing it, recording it, saving it and running it again.
//!
//! - `traced_run` holds the [`TracedRun`] and reads its states. Every other job is a function that takes one.
//! - `choice` works out which run the user means, and `record` records it. `method` says how its steps were chosen.
//! - `continued` gives the run that a `continue` took further.
//! - `saved` writes a trace file, through an `atomic_file`, and opens one.
//! - `bench` runs it again on the engine, and `steer` lets it go further or take another step.
//! - `watch` stops it at the first violation of `--never`. `pattern` reads the patterns of flags.
//! - `quote` gives a statement's text in the room that a report has for it.

mod atomic_file;
mod bench;
mod choice;
mod continued;
mod method;
mod pattern;
mod quote;
mod record;
mod saved;
mod steer;
mod traced_run;
mod watch;

pub(crate) use atomic_file::AtomicFile;
pub(crate) use bench::{Benchmark, bench};
pub(crate) use choice::RunChoice;
pub(crate) use continued::{retake_passes, with_all_steps};
pub(crate) use method::Method;
pub(crate) use pattern::{makes_objects, pattern_readings};
pub(crate) use quote::{condition_text, is_boolean_test, quote_statement};
pub(crate) use record::{Notice, logged};
pub(crate) use saved::{is_trace_file, open_trace, read_trace, save_trace, write_trace};
pub(crate) use steer::{Choice, choices, run_on, take_choice, takes_choice};
pub(crate) use traced_run::{
    RunOrigin, RunQuestion, TracedRun, Verdict, has_memberships, line_printer, position_text, with_sorts,
};
pub(crate) use watch::{AllClear, FoundViolation, WatchOutcome, watch_copy, watch_trace};
