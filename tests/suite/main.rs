//! Every integration test, in one binary so that it links once.

mod changes;
mod choices;
mod commands;
mod diagnostics;
mod docs;
mod edges;
mod explaining;
mod external;
mod files;
mod layers;
mod library;
mod limits;
mod lsp;
mod model_checking;
mod modules;
mod parentheses;
mod prelude;
mod prompt;
mod reports;
mod server;
mod sizes;
mod slicing;
mod stepper;
mod support;
mod trace_files;
mod tracing;
