//! `rwl lsp`: the Language Server Protocol on standard input and output. [`crate::editor`] has the answers.
//!
//! One thread handles all messages in order, so an answer is always about the text that the question was. It takes
//! every edit that is waiting before it analyses anything, and publishes diagnostics when it has nothing else to do.
//! Commands run in processes of their own: see `runs`.

mod client;
mod convert;
mod publishing;
mod requests;
mod runs;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use clap::Args;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, MessageType, Uri,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::console::{EarlyExit, FAULTY, hint};
use super::limits::LimitArgs;
use crate::editor::{Outcome, Workspace};
use client::Client;
use publishing::Publisher;
use runs::Runs;

#[derive(Debug, Args)]
pub(super) struct LspArgs {
    /// Has no effect: standard input and output are always used. Some editors pass it
    #[arg(long)]
    stdio: bool,
    /// Carry out the one job on standard input. The server starts itself with this for each run
    #[arg(long, hide = true)]
    job: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

enum Event {
    Message(Message),
    /// Input that is no message, and why.
    Malformed(String),
    EndOfInput,
    RunEnded(u64, Outcome),
}

/// Why a request gets no result.
type Refusal = (ErrorCode, String);

struct OpenDocument {
    uri: Uri,
    version: i32,
}

struct Server {
    client: Client,
    workspace: Workspace,
    /// By the identities of their files.
    open: BTreeMap<PathBuf, OpenDocument>,
    publisher: Publisher,
    runs: Runs,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Uninitialized,
    Serving,
    ShutDown,
}

pub(super) fn lsp(arguments: &LspArgs) -> Result<(), EarlyExit> {
    if arguments.job {
        return runs::carry_out_job(&arguments.limits);
    }
    hint(
        "This is a language server, for an editor to start. It now waits for the editor's messages; Ctrl-D ends it.",
    );
    let (sender, events) = mpsc::channel();
    let mut server = Server::new(sender.clone());
    thread::Builder::new().spawn(move || read_messages(&sender))?;
    let mut waiting = VecDeque::new();
    loop {
        for event in events.try_iter() {
            server.enqueue(event, &mut waiting);
        }
        match waiting.pop_front() {
            Some(Event::Message(Message::Notification(it))) if it.method == "exit" => break,
            Some(Event::EndOfInput) => break,
            Some(event) => server.handle(event),
            None => match events.recv_timeout(server.publisher.next_due().unwrap_or(Duration::MAX)) {
                Ok(event) => waiting.push_back(event),
                Err(_) => _ = server.guarded(Server::publish_next),
            },
        }
    }
    // As the protocol asks, an exit without a shutdown before it is a failure.
    if server.stage == Stage::ShutDown { Ok(()) } else { Err(EarlyExit::Code(FAULTY)) }
}

fn read_messages(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        let event = match Message::read(&mut input) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Malformed(error.to_string()),
            Ok(None) | Err(_) => return drop(events.send(Event::EndOfInput)),
        };
        drop(events.send(event));
    }
}

fn parameters<T: DeserializeOwned>(value: Value) -> Result<T, Refusal> {
    serde_json::from_value(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn cancelled_request(notification: &Notification) -> Option<RequestId> {
    (notification.method == "$/cancelRequest").then(|| parameters(notification.params["id"].clone()).ok())?
}

impl Server {
    fn new(events: Sender<Event>) -> Self {
        let client = Client::new(&Value::Null);
        Self {
            workspace: Workspace::new(client.unit),
            client,
            open: BTreeMap::new(),
            publisher: Publisher::default(),
            runs: Runs::new(events),
            stage: Stage::Uninitialized,
        }
    }

    /// Puts an event in line. A request that is cancelled while it waits there is never worked on.
    fn enqueue(&mut self, event: Event, waiting: &mut VecDeque<Event>) {
        if let Event::Message(Message::Notification(notification)) = &event
            && let Some(id) = cancelled_request(notification)
            && let Some(at) = waiting
                .iter()
                .position(|it| matches!(it, Event::Message(Message::Request(it)) if it.id == id))
        {
            waiting.remove(at);
            return self.client.respond(id, Err((ErrorCode::RequestCanceled, "cancelled".to_owned())));
        }
        waiting.push_back(event);
    }

    /// A bug in one answer must not cost the user all later ones.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, Refusal> {
        catch_unwind(AssertUnwindSafe(|| work(self))).map_err(|_| {
            let message =
                "rwl has a bug here; please report it, with the server's log and the text being edited";
            self.client.log(MessageType::ERROR, message);
            (ErrorCode::InternalError, message.to_owned())
        })
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Message(Message::Request(request)) => {
                let id = request.id.clone();
                if let Some(result) = self.guarded(|server| server.request(request)).flatten().transpose() {
                    self.client.respond(id, result);
                }
            }
            Event::Message(Message::Notification(notification)) if self.stage == Stage::Serving => {
                let method = notification.method.clone();
                if let Ok(Err((_, why))) = self.guarded(|server| server.notification(notification)) {
                    self.client.log(MessageType::WARNING, &format!("ignored `{method}`: {why}"));
                }
            }
            Event::Malformed(why) => self.client.log(MessageType::ERROR, &crate::base::clipped(&why, 500)),
            Event::RunEnded(number, outcome) => _ = self.guarded(|server| server.finish_run(number, outcome)),
            Event::Message(_) | Event::EndOfInput => {}
        }
    }

    /// Gives nothing if the response is to come later.
    fn request(&mut self, Request { id, method, params }: Request) -> Result<Option<Value>, Refusal> {
        match (self.stage, method.as_str()) {
            (Stage::Uninitialized, "initialize") => {
                self.client = Client::new(&params);
                (self.workspace, self.stage) = (Workspace::new(self.client.unit), Stage::Serving);
                let name = json!({ "name": "rwl", "version": env!("CARGO_PKG_VERSION") });
                Ok(Some(
                    json!({ "capabilities": requests::capabilities(self.client.unit), "serverInfo": name }),
                ))
            }
            (Stage::Uninitialized, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".to_owned()))
            }
            (Stage::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, "shutdown") => {
                self.cancel_runs(|_| true);
                (self.stage, self.publisher) = (Stage::ShutDown, Publisher::default());
                Ok(Some(Value::Null))
            }
            (_, "workspace/executeCommand") => self.execute(id, parameters(params)?),
            _ => {
                self.publish_edited();
                self.answer(&method, params).map(Some)
            }
        }
    }

    fn notification(&mut self, notification: Notification) -> Result<(), Refusal> {
        if let Some(id) = cancelled_request(&notification) {
            self.cancel_request(&id);
        }
        let Notification { method, params } = notification;
        match method.as_str() {
            "initialized" => self.client.watch_files(),
            "textDocument/didOpen" => {
                let document = parameters::<DidOpenTextDocumentParams>(params)?.text_document;
                let path = client::path_of(&document.uri);
                self.workspace.open(&path, &document.text);
                self.open.insert(path.clone(), OpenDocument { uri: document.uri, version: document.version });
                self.note_change(Some(path));
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document, content_changes } = parameters(params)?;
                let path = self.path(&text_document.uri);
                let not_open = || (ErrorCode::InvalidParams, "the document is not open".to_owned());
                self.open.get_mut(&path).ok_or_else(not_open)?.version = text_document.version;
                for change in content_changes {
                    self.workspace.edit(&path, change.range.map(convert::own_range), &change.text);
                }
                self.runs.outdate(&path);
                self.note_change(Some(path));
            }
            "textDocument/didClose" => {
                let path = self.path(&parameters::<DidCloseTextDocumentParams>(params)?.text_document.uri);
                self.workspace.close(&path);
                self.open.remove(&path);
                self.runs.forget_commands_in(&path);
                self.note_change(None);
            }
            "textDocument/didSave" => {
                self.workspace.note_disk_change();
                self.note_change(None);
            }
            "workspace/didChangeWatchedFiles" => {
                for change in parameters::<DidChangeWatchedFilesParams>(params)?.changes {
                    let path = self.path(&change.uri);
                    if !self.open.contains_key(&path) {
                        self.runs.outdate(&path);
                    }
                }
                self.workspace.note_disk_change();
                self.note_change(None);
            }
            "window/workDoneProgress/cancel" => self.cancel_runs(|run| params["token"] == run.token()),
            _ => {}
        }
        Ok(())
    }

    /// An open document keeps the identity that it had when it was opened, whatever has become of its file.
    fn path(&self, uri: &Uri) -> PathBuf {
        let open = self.open.iter().find(|(_, document)| document.uri.as_str() == uri.as_str());
        open.map_or_else(|| client::path_of(uri), |(path, _)| path.clone())
    }
}
