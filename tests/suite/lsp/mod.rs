//! Drives `rwl lsp` over its standard input and output, as an editor does. This file is that editor.

mod diagnostics;
mod lifecycle;
mod questions;
mod runs;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Folder;

/// Only so that a server that never answers fails its test.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    folder: Folder,
    server: Child,
    incoming: Receiver<Value>,
    /// Every message from the server so far.
    heard: Vec<Value>,
    /// The open texts, by name.
    texts: HashMap<String, String>,
    /// What the server counts columns in.
    encoding: String,
    /// The latest number of a request or of a version.
    count: i64,
}

impl Editor {
    /// A server that has not been initialized.
    fn spawn(folder: Folder, flags: &[&str]) -> Self {
        let mut command = folder.command(&[&["lsp"], flags].concat());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut out, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while out.read_line(&mut header).unwrap() > 0 && out.read_line(&mut header).unwrap() > 0 {
                let mut body =
                    vec![0; header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap()];
                out.read_exact(&mut body).unwrap();
                drop(sender.send(serde_json::from_slice::<Value>(&body).unwrap()));
                header.clear();
            }
        });
        let encoding = "utf-16".to_owned();
        Self { folder, server, incoming, heard: Vec::new(), texts: HashMap::new(), encoding, count: 0 }
    }

    fn start(folder: Folder, flags: &[&str], capabilities: Value) -> Self {
        let mut editor = Self::spawn(folder, flags);
        let answer = editor.request("initialize", json!({ "capabilities": capabilities }));
        editor.encoding = answer["capabilities"]["positionEncoding"].as_str().unwrap().to_owned();
        editor.notify("initialized", json!({}));
        editor
    }

    fn in_folder(folder: Folder) -> Self {
        let document = json!({
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "completion": { "completionItem": { "snippetSupport": true } },
        });
        Self::start(folder, &[], json!({ "textDocument": document, "window": { "workDoneProgress": true } }))
    }

    /// With this text open as `spec.maude`, which is on no disk.
    fn with(text: &str) -> Self {
        let mut editor = Self::in_folder(Folder::new());
        editor.open(SPEC, text);
        editor
    }

    fn send_bytes(&mut self, body: &[u8]) {
        let input = self.server.stdin.as_mut().unwrap();
        input
            .write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat())
            .unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send_bytes(
            json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes(),
        );
    }

    /// Sends a request and gives its number.
    fn send(&mut self, method: &str, params: Value) -> i64 {
        self.count += 1;
        let request = json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params });
        self.send_bytes(request.to_string().as_bytes());
        self.count
    }

    /// Listens until `find` finds something in what has been heard.
    #[track_caller]
    fn until<T>(&mut self, find: impl Fn(&Self) -> Option<T>) -> T {
        loop {
            if let Some(found) = find(self) {
                return found;
            }
            let Ok(message) = self.incoming.recv_timeout(PATIENCE) else {
                panic!("it never came: {:#?}", self.heard)
            };
            assert!(!message.to_string().contains("rwl has a bug"), "{message}");
            self.heard.push(message);
        }
    }

    #[track_caller]
    fn response(&mut self, id: i64) -> Value {
        self.until(|editor| editor.heard.iter().rfind(|it| it["id"] == id && it["method"].is_null()).cloned())
    }

    #[track_caller]
    fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        let response = self.response(id);
        assert!(response["error"].is_null(), "{response}");
        response["result"].clone()
    }

    fn uri(&self, name: &str) -> String {
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        let escape = |&byte: &u8| match byte {
            b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        };
        format!("file://{}", path.to_str().unwrap().as_bytes().iter().map(escape).collect::<String>())
    }

    fn text(&self, name: &str) -> String {
        self.texts
            .get(name)
            .cloned()
            .unwrap_or_else(|| std::fs::read_to_string(self.folder.path(name)).unwrap())
    }

    /// Opens a text, and gives its diagnostics.
    fn open(&mut self, name: &str, text: &str) -> Vec<String> {
        self.texts.insert(name.to_owned(), text.to_owned());
        self.count += 1;
        let document =
            json!({ "uri": self.uri(name), "languageId": "maude", "version": self.count, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics_of_this_version(name)
    }

    /// Replaces the first `old` as an edit of that range alone, and gives the diagnostics.
    fn replace(&mut self, name: &str, old: &str, new: &str) -> Vec<String> {
        let text = self.text(name);
        let start = text.find(old).unwrap_or_else(|| panic!("there is no `{old}`"));
        let range =
            json!({ "start": self.position(&text, start), "end": self.position(&text, start + old.len()) });
        self.apply(name, &json!({ "range": range, "newText": new }))
    }

    fn apply(&mut self, name: &str, edit: &Value) -> Vec<String> {
        let mut text = self.text(name);
        text.replace_range(self.offsets(&text, &edit["range"]), edit["newText"].as_str().unwrap());
        self.texts.insert(name.to_owned(), text);
        self.count += 1;
        let (document, change) = (
            json!({ "uri": self.uri(name), "version": self.count }),
            json!({ "range": edit["range"], "text": edit["newText"] }),
        );
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
        self.diagnostics_of_this_version(name)
    }

    fn close(&mut self, name: &str) {
        self.texts.remove(name);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    fn published(&self, name: &str) -> &Value {
        let uri = self.uri(name);
        let is_about_it =
            |it: &&Value| it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri;
        self.heard.iter().rfind(is_about_it).map_or(&Value::Null, |message| &message["params"])
    }

    /// What is now shown of a file, each as in `error at Natt: sort ... is not declared`, with only its first line.
    fn diagnostics(&self, name: &str) -> Vec<String> {
        let line = |it: &Value| {
            let severity =
                ["error", "warning", "information", "hint"][it["severity"].as_u64().unwrap() as usize - 1];
            let message = it["message"].as_str().unwrap().lines().next().unwrap();
            format!(
                "{} at {}: {message}",
                it["code"].as_str().unwrap_or(severity),
                self.covered(name, &it["range"])
            )
        };
        list(&self.published(name)["diagnostics"]).iter().map(line).collect()
    }

    fn diagnostics_of_this_version(&mut self, name: &str) -> Vec<String> {
        self.until(|editor| {
            (editor.published(name)["version"] == editor.count).then(|| editor.diagnostics(name))
        })
    }

    /// Waits for a file to have this many diagnostics.
    #[track_caller]
    fn await_diagnostics(&mut self, name: &str, count: usize) -> Vec<String> {
        self.until(|editor| {
            (list(&editor.published(name)["diagnostics"]).len() == count).then(|| editor.diagnostics(name))
        })
    }

    fn position(&self, text: &str, offset: usize) -> Value {
        let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let character = match &*self.encoding {
            "utf-8" => line.len(),
            "utf-16" => line.encode_utf16().count(),
            _ => line.chars().count(),
        };
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    /// By trying every offset, so that it shares no reasoning with the server.
    fn offsets(&self, text: &str, range: &Value) -> std::ops::Range<usize> {
        let places: Vec<usize> = (0..=text.len())
            .filter(|&at| {
                text.is_char_boundary(at) && !(text[..at].ends_with('\r') && text[at..].starts_with('\n'))
            })
            .collect();
        let key = |position: &Value| (position["line"].as_u64(), position["character"].as_u64());
        let offset = |position: &Value| {
            let found = places.binary_search_by_key(&key(position), |&at| key(&self.position(text, at)));
            places[found.unwrap_or_else(|_| panic!("{position} is no place in the text"))]
        };
        offset(&range["start"])..offset(&range["end"])
    }

    fn covered(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[self.offsets(&text, range)].to_owned()
    }

    /// The position of the `‸` in `context`, which without it is a part of the file.
    fn cursor(&self, name: &str, context: &str) -> Value {
        let text = self.text(name);
        let start = text.find(&context.replace('‸', "")).unwrap_or_else(|| panic!("there is no `{context}`"));
        self.position(&text, start + context.find('‸').unwrap())
    }

    #[track_caller]
    fn ask_about(&mut self, name: &str, question: &str) -> Value {
        self.request(
            &format!("textDocument/{question}"),
            json!({ "textDocument": { "uri": self.uri(name) } }),
        )
    }

    #[track_caller]
    fn ask_at(&mut self, name: &str, question: &str, context: &str) -> Value {
        let position = self.cursor(name, context);
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "diagnostics": [] },
        });
        self.request(&format!("textDocument/{question}"), params)
    }

    /// The line of each location, with its range between `«` and `»`, and after its file unless that is `spec.maude`.
    fn lines(&self, locations: &Value) -> Vec<String> {
        let line = |location: &Value| {
            let uri = location["uri"].as_str().unwrap();
            let name = self.texts.keys().find(|name| self.uri(name) == uri).map(String::as_str);
            let name = name.or(uri.strip_prefix(&self.uri(""))).or(uri.strip_prefix("file://")).unwrap();
            let name = &*percent_encoding::percent_decode_str(name).decode_utf8_lossy();
            let text = self.text(name);
            let range = self.offsets(&text, &location["range"]);
            let before = text[..range.start].rsplit(['\n', '\r']).next().unwrap().trim_start();
            let after = text[range.end..].split(['\n', '\r']).next().unwrap();
            let file =
                if name == SPEC { String::new() } else { format!("{}: ", name.rsplit('/').next().unwrap()) };
            format!("{file}{before}«{}»{after}", &text[range])
        };
        list(locations).iter().map(line).collect()
    }

    #[track_caller]
    fn definition(&mut self, context: &str) -> Vec<String> {
        let found = self.ask_at(SPEC, "definition", context);
        self.lines(&found)
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // The end of its input ends the server.
        drop(self.server.wait());
    }
}

const SPEC: &str = "spec.maude";
const NONE: [&str; 0] = [];

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// One field of each element of a list.
fn each<'a>(values: &'a Value, pointer: &str) -> Vec<&'a str> {
    list(values)
        .iter()
        .map(|value| value.pointer(pointer).and_then(Value::as_str).unwrap_or_default())
        .collect()
}
