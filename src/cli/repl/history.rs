//! Keeps what was typed from one session to the next.

use std::env::var_os;
use std::path::PathBuf;

use crate::cli::input::Input;

pub(super) struct History {
    file: Option<PathBuf>,
}

impl History {
    /// Gives a terminal the entries of earlier sessions. The prompt works without them, so no failure is reported.
    pub(super) fn open(input: &mut Input) -> Self {
        let file = input.terminal().and_then(|editor| {
            // A later `cd` must not move it.
            let file = std::path::absolute(file()?).ok()?;
            drop(editor.load_history(&file));
            Some(file)
        });
        Self { file }
    }

    /// Saves at once, before the entry runs, so that it survives whatever ends the process.
    pub(super) fn add(&self, input: &mut Input, entry: &str) {
        input.remember(entry.trim_end());
        if let (Some(editor), Some(file)) = (input.terminal(), &self.file) {
            drop(file.parent().map(std::fs::create_dir_all));
            drop(editor.append_history(file));
        }
    }
}

fn file() -> Option<PathBuf> {
    let folder = |name| var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if var_os("RWL_HISTORY").is_some() {
        return folder("RWL_HISTORY");
    }
    let state = folder("XDG_STATE_HOME").or_else(|| folder("LOCALAPPDATA"));
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("rwl/history"))
}
