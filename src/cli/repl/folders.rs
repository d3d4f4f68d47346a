//! `pwd`, `ls`, `cd`, `pushd` and `popd`. They move the whole process, so that `load`, `save` and Tab agree on a path.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::base::Diagnostic;
use crate::cli::input::typed_path;
use crate::session::{reason, with_home};

pub(super) fn current() -> Result<PathBuf, Diagnostic> {
    env::current_dir().map_err(|error| {
        Diagnostic::error(format!("cannot tell the current folder: {error}"), None)
            .with_note("`cd` goes to another")
    })
}

pub(super) fn enter(folder: &Path) -> Result<(), Diagnostic> {
    env::set_current_dir(with_home(folder)).map_err(|error| unusable(folder, &error))
}

/// The names in a folder, one a line, with `/` after those of folders. As in a shell, hidden ones need `-a`.
pub(super) fn listing(argument: &str) -> Result<String, Diagnostic> {
    let (options, rest) = match argument.strip_prefix('-') {
        Some(options) => options.split_once(' ').unwrap_or((options, "")),
        None => ("", argument),
    };
    let folder = PathBuf::from(if rest.is_empty() { ".".to_owned() } else { typed_path(rest.trim()) });
    if with_home(&folder).is_file() {
        return Ok(format!("{}\n", folder.display()));
    }
    let entries = fs::read_dir(with_home(&folder)).map_err(|error| unusable(&folder, &error))?;
    let line = |entry: fs::DirEntry| {
        format!("{}{}\n", entry.file_name().to_string_lossy(), if entry.path().is_dir() { "/" } else { "" })
    };
    let mut lines: Vec<String> = entries.flatten().map(line).collect();
    lines.retain(|line| options.contains('a') || !line.starts_with('.'));
    lines.sort();
    Ok(lines.concat())
}

fn unusable(folder: &Path, error: &std::io::Error) -> Diagnostic {
    let message = match with_home(folder).is_dir() {
        true => format!("cannot open the folder `{}`: {}", folder.display(), reason(error)),
        false => format!("there is no folder `{}`", folder.display()),
    };
    Diagnostic::error(message, None).with_note("`ls` lists this folder, and `pwd` names it")
}
