//! Answers an editor's questions about files that are being typed. It knows no protocol: `cli/lsp` speaks that.
//!
//! - The `workspace` holds the open texts. For each it keeps an `analysis`: a session that has loaded the file, or the
//!   file that `loaders` found to load it.
//! - The `index` of a module, a view or a command says what each word in it means. It is made when first asked for.
//! - `problems`, `navigation`, `hover`, `outline`, `completion` and `highlight` each answer one kind of question about
//!   a [`Document`](analysis::Document).
//! - Nothing above runs a command. A `job` does, and `marks` puts what it found at the statements.

mod analysis;
mod completion;
mod highlight;
mod hover;
mod index;
mod job;
mod loaders;
mod marks;
mod navigation;
mod outline;
mod places;
mod problems;
#[cfg(test)]
mod tests;
mod workspace;

pub(crate) use completion::{Completion, CompletionKind};
pub(crate) use highlight::{Highlight, WordClass};
pub(crate) use hover::Hover;
pub(crate) use job::{Action, Job, Outcome, RunnableCommand};
pub(crate) use outline::{OutlineEntry, OutlineKind};
pub(crate) use places::{ColumnUnit, Location, Origin, Position, Range};
pub(crate) use problems::{Problem, ProblemKind};
pub(crate) use workspace::Workspace;
