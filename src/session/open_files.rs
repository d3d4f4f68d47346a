//! Which files a session is reading and has read, so that no chain of `load`s goes on for ever.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files;
use crate::base::{Diagnostic, Span};

const DEPTH_LIMIT: usize = 100;
/// Files that each load the next one twice would otherwise take for ever.
const COUNT_LIMIT: usize = 10_000;
const SLOAD_ADVICE: &str = "`sload` passes over a file that is already loaded";

/// Which files are being read and which have been, by their identities.
#[derive(Debug, Default)]
pub(super) struct Loads {
    /// Each with its name, the outermost first.
    pub(super) open: Vec<(PathBuf, String)>,
    /// Each with the time of its last change when it was read.
    done: FxHashMap<PathBuf, Option<SystemTime>>,
    /// Of all files read since the last entry at the prompt, as often as they were.
    pub(super) count: usize,
    /// The names of the built-in files that were loaded.
    pub(super) built_in: FxHashSet<&'static str>,
    /// Whether Full Maude has been asked for.
    pub(super) has_full_maude: bool,
}

fn last_change(identity: &Path) -> Option<SystemTime> {
    identity.metadata().and_then(|file| file.modified()).ok()
}

impl Loads {
    pub(super) fn note_done(&mut self, identity: &Path) {
        self.done.insert(identity.to_owned(), last_change(identity));
    }

    /// Whether `sload` passes over a file: it has been read, and not changed since, as it may be under a prompt.
    pub(super) fn is_done(&self, identity: &Path) -> bool {
        self.done.get(identity) == Some(&last_change(identity))
    }

    /// For a `load` of the file that is open at depth `start`.
    pub(super) fn cycle_error(&self, path: &Path, start: usize, place: Span) -> Diagnostic {
        let chain: Vec<&str> = self.open[start..].iter().map(|(_, name)| name.as_str()).collect();
        Diagnostic::error(format!("`{}` loads itself", files::name_of(path)), place)
            .with_note(format!("the cycle is {} -> {}", chain.join(" -> "), chain[0]))
            .with_note(SLOAD_ADVICE)
    }

    pub(super) fn limit_error(&self, place: Span) -> Option<Diagnostic> {
        if self.open.len() >= DEPTH_LIMIT {
            return Some(Diagnostic::error(
                format!("files may load each other at most {DEPTH_LIMIT} deep"),
                place,
            ));
        }
        (self.count >= COUNT_LIMIT).then(|| {
            Diagnostic::error(format!("a session may load at most {COUNT_LIMIT} files"), place)
                .with_note(SLOAD_ADVICE)
        })
    }
}
