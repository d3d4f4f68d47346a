//! Every integration test, in one binary so that it links once.

mod commands;
mod diagnostics;
mod files;
mod library;
mod limits;
mod modules;
mod prelude;
mod support;
