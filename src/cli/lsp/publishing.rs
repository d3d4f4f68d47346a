//! Sends the diagnostics of each file when they have changed, those of the file being edited first.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lsp_types::{PublishDiagnosticsParams, Uri};
use serde_json::json;

use super::Server;
use crate::editor::{Origin, Problem};

/// How long typing must pause before other files are checked again. That work would keep the next keystroke waiting.
const PAUSE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(super) struct Publisher {
    last_edit: Option<Instant>,
    /// Each gets its diagnostics even if they are the same, so that the editor knows that they are of its new text.
    edited: VecDeque<PathBuf>,
    /// The other open documents. Any of them may load one that was edited.
    unchecked: Vec<PathBuf>,
    /// Whether the files that are not open are yet to be looked at.
    has_closed_files_left: bool,
    /// What the editor now shows of each file, and under which name.
    shown: BTreeMap<PathBuf, (Uri, Vec<Problem>)>,
}

impl Publisher {
    /// How long it is until [`Server::publish_next`] is due, if there is anything left to publish.
    pub(super) fn next_due(&self) -> Option<Duration> {
        let since = self.last_edit.filter(|_| self.edited.is_empty()).map_or(PAUSE, |edit| edit.elapsed());
        self.has_closed_files_left.then(|| PAUSE.saturating_sub(since))
    }
}

impl Server {
    /// For when the diagnostics of any file may have changed.
    pub(super) fn note_change(&mut self, edited: Option<PathBuf>) {
        let publisher = &mut self.publisher;
        publisher.edited.retain(|path| Some(path) != edited.as_ref() && self.open.contains_key(path));
        publisher.last_edit = edited.is_some().then(Instant::now).or(publisher.last_edit);
        publisher.edited.extend(edited);
        publisher.unchecked =
            self.open.keys().filter(|path| !publisher.edited.contains(path)).cloned().collect();
        publisher.has_closed_files_left = true;
    }

    /// Does one file's worth of work, so that the next message need not wait long.
    pub(super) fn publish_next(&mut self) {
        if !self.publisher.edited.is_empty() {
            self.publish_edited();
        } else if let Some(path) = self.publisher.unchecked.pop() {
            self.publish_open(&path, false);
        } else {
            self.publisher.has_closed_files_left = false;
            let mut found = self.workspace.problems_elsewhere();
            for path in self.publisher.shown.keys().chain(self.runs.marked_files()) {
                found.entry(path.clone()).or_default();
            }
            for (path, problems) in found {
                if !self.open.contains_key(&path) {
                    self.publish(&path, problems, false);
                }
            }
        }
    }

    /// Those of the latest edit. A request about it needs the same analysis, so they cost it no time.
    pub(super) fn publish_edited(&mut self) {
        if let Some(path) = self.publisher.edited.pop_back() {
            self.publish_open(&path, true);
        }
    }

    pub(super) fn publish_all(&mut self) {
        while self.publisher.next_due().is_some() {
            self.publish_next();
        }
    }

    fn publish_open(&mut self, path: &Path, even_if_same: bool) {
        // A copy of the prelude says what no user's file may.
        let document = self.workspace.document(path).filter(|_| !self.client.is_scratch(path));
        let problems = document.map(|document| document.problems()).unwrap_or_default();
        self.publish(path, problems, even_if_same);
    }

    fn publish(&mut self, path: &Path, mut problems: Vec<Problem>, even_if_same: bool) {
        problems.extend(self.runs.marks_in(path).cloned());
        let Some(uri) = self.uri(&Origin::File(path.to_owned())) else { return };
        let (old_uri, old) = self.publisher.shown.remove(path).unwrap_or_else(|| (uri.clone(), Vec::new()));
        // A file that is opened through a link changes its name.
        let is_renamed = old_uri.as_str() != uri.as_str();
        if is_renamed {
            self.send_diagnostics(old_uri, &[], None);
        }
        if even_if_same || old != problems || (is_renamed && !problems.is_empty()) {
            self.send_diagnostics(
                uri.clone(),
                &problems,
                self.open.get(path).map(|document| document.version),
            );
        }
        if !problems.is_empty() {
            self.publisher.shown.insert(path.to_owned(), (uri, problems));
        }
    }

    fn send_diagnostics(&mut self, uri: Uri, problems: &[Problem], version: Option<i32>) {
        let diagnostics = problems.iter().map(|problem| self.diagnostic(problem)).collect();
        self.client.notify(
            "textDocument/publishDiagnostics",
            json!(PublishDiagnosticsParams { uri, diagnostics, version }),
        );
    }
}
