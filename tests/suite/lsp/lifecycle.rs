//! Starting and ending, and messages that make no sense.

use serde_json::{Value, json};

use super::{Editor, SPEC, each};
use crate::support::Folder;

fn error_code(editor: &mut Editor, method: &str, params: Value) -> Value {
    let id = editor.send(method, params);
    editor.response(id)["error"]["code"].clone()
}

#[test]
fn it_serves_only_between_initialize_and_shutdown() {
    let mut editor = Editor::spawn(Folder::new(), &["--stdio"]);
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({})), -32002);
    assert_eq!(editor.request("initialize", json!({ "capabilities": {} }))["serverInfo"]["name"], "rwl");
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({})), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn an_editor_that_vanishes_ends_it() {
    let mut editor = Editor::with("red 1 .");
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_bad_message_costs_only_its_own_answer() {
    let mut editor = Editor::with("fmod M is endfm");
    let document = json!({ "uri": editor.uri(SPEC) });
    editor.send_bytes(b"{ not json");
    editor.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({ "textDocument": document })), -32602);
    assert_eq!(error_code(&mut editor, "textDocument/moniker", json!({ "textDocument": document })), -32601);
    assert_eq!(error_code(&mut editor, "workspace/executeCommand", json!({ "command": "rwl.run" })), -32602);
    let far = json!({ "textDocument": document, "position": { "line": u32::MAX, "character": u32::MAX } });
    assert_eq!(editor.request("textDocument/hover", far), Value::Null);
    assert_eq!(editor.ask_about("missing.maude", "documentSymbol"), Value::Null);
    assert_eq!(each(&editor.ask_about(SPEC, "documentSymbol"), "/name"), ["M"]);
}

#[test]
fn a_text_that_was_never_saved_is_checked_and_runs() {
    let mut editor = Editor::start(Folder::new(), &[], json!({}));
    let document =
        json!({ "uri": "untitled:Untitled-1", "languageId": "maude", "version": 1, "text": "red 6 * 7 ." });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let lenses =
        editor.request("textDocument/codeLens", json!({ "textDocument": { "uri": document["uri"] } }));
    let outcome = editor.request("workspace/executeCommand", lenses[0]["command"].clone());
    assert!(outcome["output"].as_str().unwrap().ends_with("result NzNat: 42\n"), "{outcome}");
}
