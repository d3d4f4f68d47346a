//! What every other folder needs: source texts, diagnostics, stack growth, and the wording of messages.

mod diagnostic;
mod nearest;
mod source;
mod stack;
mod text_names;
mod unanswered;
mod wording;

pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use nearest::nearest;
pub(crate) use source::{FileId, Sources, Span, printable};
pub(crate) use stack::deep;
pub(crate) use text_names::{TYPED_ENTRY, is_predefined};
pub(crate) use unanswered::Unanswered;
pub(crate) use wording::{clipped, counted, grouped};
