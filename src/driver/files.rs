//! Where a session's texts come from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::syntax::{FILE_SIZE_LIMIT, decode};

#[derive(Clone, Debug)]
pub(crate) enum Files {
    Disk,
    /// Texts by name, so that a fuzzer's `load` never reaches the disk.
    #[cfg(any(test, fuzzing))]
    Memory(rustc_hash::FxHashMap<String, String>),
}

impl Files {
    pub(super) fn is_file(&self, path: &Path) -> bool {
        match self {
            Self::Disk => on_disk(path).metadata().is_ok_and(|found| !found.is_dir()),
            #[cfg(any(test, fuzzing))]
            Self::Memory(texts) => texts.contains_key(&name_of(path)),
        }
    }

    /// The same for every path to one file.
    pub(super) fn identity(&self, path: &Path) -> PathBuf {
        let canonical = matches!(self, Self::Disk).then(|| on_disk(path).canonicalize().ok()).flatten();
        canonical.unwrap_or_else(|| name_of(path).into())
    }

    /// The decoded text, or why it cannot be had.
    pub(crate) fn read(&self, path: &Path) -> Result<String, String> {
        match self {
            Self::Disk => read_text(File::open(on_disk(path)).map_err(|error| reason(&error))?),
            #[cfg(any(test, fuzzing))]
            Self::Memory(texts) => {
                texts.get(&name_of(path)).cloned().ok_or_else(|| reason(&io::ErrorKind::NotFound.into()))
            }
        }
    }
}

/// Reads and decodes a stream, stopping as soon as it is too long. The error says why it cannot be read.
pub(crate) fn read_text(stream: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    stream.take(FILE_SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes).map_err(|error| reason(&error))?;
    decode(&bytes)
}

pub(super) fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        io::ErrorKind::PermissionDenied => "permission is denied".to_owned(),
        _ => error.to_string(),
    }
}

fn on_disk(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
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
