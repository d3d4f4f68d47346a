//! Loads files, keeps settings, and runs commands untraced.
//!
//! A [`Session`] reads texts with `load`, defines their modules, and queues each command as a [`Task`] with the module and
//! the settings that it saw. A [`Runner`] parses a task's terms into a [`Request`] and prints its `answer` in Maude's layout.

mod answer;
pub(crate) mod definitions;
mod files;
mod full_maude;
mod journal;
mod load;
mod open_files;
mod output;
mod profile;
mod request;
mod results;
mod runner;
mod settings;
mod show;
mod state;
mod stopped;
mod task;

pub(crate) use definitions::Definition;
pub(crate) use files::{Files, SourceText, identity, reason, unreadable, with_home};
pub(crate) use journal::{Buffers, Journal, JournalEntry};
pub(crate) use output::{Output, Watcher};
pub(crate) use request::{Goal, Request};
pub(crate) use results::{AnswerKind, Evaluator, Solver};
pub(crate) use runner::Runner;
pub(crate) use show::operator_declaration;
pub(crate) use state::{Selection, Session, add_tokens, named};
pub(crate) use stopped::{Failure, Stopped};
pub(crate) use task::{Task, accepted};

/// How many bytes of rebuilt states a long loop over a trace lets gather before it frees them.
pub(crate) const MOST_GARBAGE: usize = 16 << 20;
