//! Reading texts from files and streams, and naming files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::base::Diagnostic;
use crate::syntax::{FILE_SIZE_LIMIT, decode};

/// Where a session's `load` commands look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Files {
    Disk,
    /// For a text that must stand by itself. What is built in still loads.
    Nowhere,
}

/// A decoded text, and what messages call it.
#[derive(Clone, Debug)]
pub(crate) struct SourceText {
    pub(crate) name: String,
    pub(crate) content: String,
}

impl SourceText {
    pub(crate) fn from_file(path: &Path) -> Result<Self, Diagnostic> {
        let name = name_of(path);
        let file = File::open(with_home(path)).map_err(|error| unreadable(&name, &reason(&error)))?;
        Self::from_stream(&name, file)
    }

    /// It stops reading as soon as the stream is too long.
    pub(crate) fn from_stream(name: &str, stream: impl Read) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        let read = stream.take(FILE_SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes);
        let content = read.map_err(|error| reason(&error)).and_then(|_| decode(&bytes));
        Ok(Self { name: name.to_owned(), content: content.map_err(|reason| unreadable(name, &reason))? })
    }
}

pub(crate) fn unreadable(name: &str, reason: &str) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{name}`: {reason}"), None)
}

/// An error of the system, as the end of a sentence.
pub(crate) fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        io::ErrorKind::PermissionDenied => "permission is denied".to_owned(),
        _ => error.to_string(),
    }
}

/// The path with the user's home folder for a leading `~`, which no shell has expanded in a `load` or in the stepper.
pub(crate) fn with_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// The same for every path to one file, even if the file is so far only in an editor.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let whole = std::path::absolute(with_home(path)).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    whole.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| name_of(&whole).into())
}

/// What messages call a file: its path without `.` and needless `..`.
pub(super) fn name_of(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            component => plain.push(component),
        }
    }
    if plain.as_os_str().is_empty() { path } else { &plain }.to_string_lossy().into_owned()
}
