//! Runs Maude specifications, records every step, and slices the record.

mod syntax;

mod theory;

mod term;

mod trace;

mod engine;

mod explore;

mod slice;

mod driver;

mod report;

#[doc(hidden)]
pub mod cli;
