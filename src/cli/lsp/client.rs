//! The editor at the other end: what it can do, how it names files, and sending to it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lsp_server::{Message, Notification, Request, RequestId, Response};
use lsp_types::{MessageType, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::Refusal;
use crate::editor::ColumnUnit;
use crate::session::identity;

const ESCAPED_IN_A_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) const UNITS: [(&str, ColumnUnit); 3] =
    [("utf-8", ColumnUnit::Byte), ("utf-16", ColumnUnit::Utf16), ("utf-32", ColumnUnit::Character)];

pub(super) struct Client {
    /// What it sent with `initialize`.
    introduction: Value,
    pub(super) unit: ColumnUnit,
    requests_sent: i32,
    /// For the texts that an editor can open only as files: the prelude, and long outputs. Made when first needed.
    scratch: Option<TempDir>,
}

impl Client {
    pub(super) fn new(introduction: &Value) -> Self {
        let offered =
            introduction.pointer("/capabilities/general/positionEncodings").and_then(Value::as_array);
        let known = |name: &Value| UNITS.into_iter().find(|(known, _)| name == known);
        let unit = offered.into_iter().flatten().find_map(known).map_or(ColumnUnit::Utf16, |(_, unit)| unit);
        Self { introduction: introduction.clone(), unit, requests_sent: 0, scratch: None }
    }

    /// Whether it has the capability at a path such as `window/workDoneProgress`.
    pub(super) fn can(&self, capability: &str) -> bool {
        self.introduction.pointer(&format!("/capabilities/{capability}")) == Some(&Value::Bool(true))
    }

    pub(super) fn reads_markdown(&self) -> bool {
        let formats = self.introduction.pointer("/capabilities/textDocument/hover/contentFormat");
        formats
            .and_then(Value::as_array)
            .is_some_and(|formats| formats.iter().any(|format| format == "markdown"))
    }

    /// Whether it shows the output of a run itself, as our own extension does.
    pub(super) fn shows_output(&self) -> bool {
        self.introduction["initializationOptions"]["showsOutput"] == true
    }

    /// If the editor has gone, its input ends too, and with that the server.
    fn send(&self, message: impl Into<Message>) {
        let mut bytes = Vec::new();
        let mut out = io::stdout().lock();
        drop(
            message.into().write(&mut bytes).and_then(|()| out.write_all(&bytes)).and_then(|()| out.flush()),
        );
    }

    pub(super) fn respond(&self, id: RequestId, result: Result<Value, Refusal>) {
        self.send(match result {
            Ok(value) => Response { id, response_result: Ok(value) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    pub(super) fn notify(&self, method: &str, params: Value) {
        self.send(Notification { method: method.to_owned(), params });
    }

    /// Sends a request whose response says nothing that we need.
    pub(super) fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.send(Request { id: self.requests_sent.into(), method: method.to_owned(), params });
    }

    pub(super) fn log(&self, level: MessageType, message: &str) {
        self.notify("window/logMessage", json!({ "type": level, "message": message }));
    }

    pub(super) fn show(&self, level: MessageType, message: &str) {
        self.notify("window/showMessage", json!({ "type": level, "message": message }));
    }

    /// Asks to be told when a specification changes on disk.
    pub(super) fn watch_files(&mut self) {
        if self.can("workspace/didChangeWatchedFiles/dynamicRegistration") {
            let options = json!({ "watchers": [{ "globPattern": "**/*.{maude,rwl}" }] });
            let watch = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options });
            self.ask("client/registerCapability", json!({ "registrations": [watch] }));
        }
    }

    /// The file of this name in a folder that goes when the server ends. It is written if it is not there.
    pub(super) fn scratch_file(&mut self, name: &str, text: &str) -> Option<PathBuf> {
        if self.scratch.is_none() {
            self.scratch = TempDir::with_prefix("rwl-").ok();
        }
        let path = identity(self.scratch.as_ref()?.path()).join(name);
        if !path.exists() {
            std::fs::write(&path, text).ok()?;
            // So that an editor warns whoever tries to change the prelude. On Windows it would keep the file from going.
            let mut permissions = path.metadata().ok()?.permissions();
            permissions.set_readonly(cfg!(unix));
            std::fs::set_permissions(&path, permissions).ok()?;
        }
        Some(path)
    }

    pub(super) fn is_scratch(&self, path: &Path) -> bool {
        self.scratch.as_ref().is_some_and(|folder| path.starts_with(identity(folder.path())))
    }
}

/// The identity of the file that a URI names. A text that was never saved counts as a file in the working directory.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    let Some(rest) = uri.as_str().strip_prefix("file:") else {
        return identity(Path::new(&uri.as_str().replace(['/', '\\', ':'], "-")));
    };
    let rest = rest
        .strip_prefix("//localhost/")
        .or_else(|| rest.strip_prefix("///"))
        .map_or(rest.to_owned(), |it| format!("/{it}"));
    let bytes: Vec<u8> = percent_decode_str(&rest).collect();
    #[cfg(unix)]
    let path = <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes);
    // The slash before a drive is no part of the path, but those before a server are.
    #[cfg(not(unix))]
    let path = String::from_utf8_lossy(&bytes[usize::from(bytes.get(2) == Some(&b':'))..]).into_owned();
    identity(Path::new(&path))
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    #[cfg(unix)]
    let path = path.as_os_str().as_encoded_bytes();
    #[cfg(not(unix))]
    let path = &{
        let plain = path.to_str()?.replace(r"\\?\UNC\", r"\\").replace(r"\\?\", "").replace('\\', "/");
        plain.strip_prefix("//").map_or_else(|| format!("/{plain}"), str::to_owned).into_bytes()
    };
    format!("file://{}", percent_encode(path, ESCAPED_IN_A_PATH)).parse().ok()
}
