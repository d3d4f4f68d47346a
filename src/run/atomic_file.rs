//! A trace file in the making, which takes the place of an older one only once it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::is_trace_file;
use crate::base::Diagnostic;
use crate::session::{reason, with_home};

/// Dropping it leaves nothing behind, so making one also tells before a run whether its trace could be saved.
pub(crate) struct AtomicFile {
    /// As the user gave it.
    name: PathBuf,
    /// With links followed, so that they stay links.
    target: PathBuf,
    /// A new file beside the target. A device or a pipe has none: it cannot be replaced, only written to.
    scratch: Option<NamedTempFile>,
}

impl AtomicFile {
    pub(crate) fn new(name: &Path) -> Result<Self, Diagnostic> {
        let path = with_home(name);
        let refuse =
            |message| Diagnostic::error(message, None).with_note("give the trace a name that ends in .rwlt");
        if name == Path::new("-") {
            return Err(refuse("a trace is saved in a file, and `-` names none".to_owned()));
        }
        if path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) && !is_trace_file(&path) {
            return Err(refuse(format!("`{}` is not a trace, so it is not replaced by one", name.display())));
        }
        let target = path.canonicalize().unwrap_or(path);
        let scratch = scratch_beside(&target).map_err(|error| unsaved(name, &error))?;
        Ok(Self { name: name.to_owned(), target, scratch })
    }

    /// What a process must remove if it exits without dropping the draft.
    pub(crate) fn scratch_path(&self) -> Option<&Path> {
        self.scratch.as_ref().map(NamedTempFile::path)
    }

    pub(super) fn complete(self, write: impl FnOnce(&File) -> io::Result<()>) -> Result<(), Diagnostic> {
        let written = match self.scratch {
            None => File::create(&self.target).and_then(|device| write(&device)),
            Some(scratch) => write(scratch.as_file())
                .and_then(|()| scratch.as_file().sync_all())
                .and_then(|()| scratch.persist(&self.target).map(drop).map_err(io::Error::from)),
        };
        written.map_err(|error| unsaved(&self.name, &error))
    }
}

fn scratch_beside(target: &Path) -> io::Result<Option<NamedTempFile>> {
    let existing = target.metadata().ok();
    match &existing {
        Some(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(found) if !found.is_file() => return Ok(None),
        _ => {}
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made like any other file, and not private as a temporary one is.
    let scratch = tempfile::Builder::new()
        .prefix(".rwl-")
        .suffix(".part")
        .make_in(folder, |name| File::create_new(name))?;
    if let Some(existing) = existing {
        fs::set_permissions(scratch.path(), existing.permissions())?;
    }
    Ok(Some(scratch))
}

fn unsaved(name: &Path, error: &io::Error) -> Diagnostic {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "there is no such folder".to_owned(),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
        _ => reason(error),
    };
    Diagnostic::error(format!("cannot save the trace as `{}`: {cause}", name.display()), None)
}
