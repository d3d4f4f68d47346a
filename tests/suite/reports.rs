//! The exact text of each kind of report, and the explorer's server.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, assert_fixture, command, finish, root, run};
use crate::tracing::{SHOP, shop};

#[test]
fn reports_have_their_exact_text() {
    for (name, flags) in [
        ("slice.txt", "--command 1 --observe door(?) --verify"),
        ("trace.txt", "--trace"),
        ("full.txt", "--command 1 --slice 2+ --full --sorts"),
        ("equations.txt", "--command 2 --explain --detail equations --mode data"),
        ("labels.txt", "--term visitor(ann) --labels"),
        ("all.txt", "--command 2 --observe till(?) --detail all --mode paper"),
        ("explain.txt", "--explain"),
        ("forward.txt", "--command 1 --forward --observe stock(?)"),
        ("positions.txt", "--positions --at 1"),
        ("summary.txt", "--observe till(?) --format summary"),
        ("program.maude", "--command 1 --observe till(?) --program"),
        ("slice.json", "--command 2 --observe till(?) --format json --full"),
    ] {
        assert_fixture(&format!("report/{name}"), &shop(&flags.split(' ').collect::<Vec<_>>()).success());
    }
}

#[test]
fn sizes_are_those_of_the_printed_states() {
    for detail in ["rules", "equations", "all"] {
        let text =
            shop(&["--observe", "door(?)", "--detail", detail, "--format", "json", "--full"]).success();
        let report: Value = serde_json::from_str(&text).unwrap();
        let states = || std::iter::once(&report["initial"]).chain(report["steps"].as_array().unwrap());
        let kept = || states().filter(|state| state["kept"] != false);
        let length = |text: &Value| text.as_str().unwrap().chars().count();
        let expected = json!({
            "steps": states().count() - 1,
            "kept": kept().count() - 1,
            "size": states().map(|state| length(&state["term"])).sum::<usize>(),
            "sliced_size": kept().map(|state| length(&state["slice"])).sum::<usize>(),
        });
        assert_eq!(report["stats"], expected);
    }
}

#[test]
fn colour_marks_only_what_a_step_changed() {
    let mut coloured = command(root(), &["run", SHOP, "--command", "2", "--trace"]);
    coloured.env("CLICOLOR_FORCE", "1");
    let text = finish(coloured, "").success();
    let changed: Vec<&str> =
        text.split("\x1b[1m\x1b[33m").skip(1).map(|rest| rest.split('\x1b').next().unwrap()).collect();
    assert_eq!(changed, ["0", "10"]);
}

#[test]
fn a_specification_cannot_send_escape_codes() {
    let spec = "mod M is pr STRING . sort S . op a : -> S [format (r! o)] . op f : String -> S .
      rl [go] : a *** \x1b[2J \u{9b}2J \u{202e}\n => f(\"\\033[2J \u{9b}\") . endm rew a .";
    let folder = Folder::new().with("odd\x1b[2J.maude", spec);
    for flags in [
        "--format=text",
        "--format=json",
        "--format=html",
        "--format=summary",
        "--program",
        "--positions",
        "--labels",
    ] {
        let text = folder.rwl(&["run", "odd\x1b[2J.maude", "--slice", "root+", flags]).success();
        assert!(!text.contains(['\x1b', '\u{9b}', '\u{202e}']), "{flags}: {text:?}");
    }
}

#[test]
fn deep_terms_and_deep_conditions_are_reported() {
    let spec = "fmod DEEP is pr NAT . sort N . op z : -> N . op c : N -> N . op make : Nat -> N . op ok : Nat -> Bool .
      eq make(0) = z . eq make(s M:Nat) = c(make(M:Nat)) .
      eq ok(0) = true . ceq ok(s M:Nat) = true if ok(M:Nat) . endfm";
    let deep = |flags: &[&str]| run(spec, flags).success();
    assert!(
        deep(&["-e", "red make(30000)", "--observe", "z", "--format", "summary"])
            .contains("Kept 30,001 of 30,001 steps")
    );
    assert_eq!(
        deep(&["-e", "red ok(1000)", "--slice", "root", "--format", "json"])
            .matches("\"conditions\"")
            .count(),
        1000
    );
}

/// `rwl view` on a free port, until it is dropped.
struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start() -> Self {
        let mut process =
            command(root(), &["view", SHOP, "--port", "0"]).stdout(Stdio::piped()).spawn().unwrap();
        let mut url = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut url).unwrap();
        Self {
            process,
            address: url.trim_start_matches("http://").trim_end().trim_end_matches('/').to_owned(),
        }
    }

    /// The status and the body.
    fn request(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "{line} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn ask(&self, request: &str) -> (u16, String) {
        self.request("POST /answers", &format!("Host: {0}\r\nOrigin: http://{0}\r\n", self.address), request)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

#[test]
fn the_server_answers_only_its_own_page() {
    let server = Server::start();
    let (own, port) =
        (format!("Host: {}\r\n", server.address), server.address.strip_prefix("127.0.0.1:").unwrap());
    let (status, page) = server.request("GET /", &own, "");
    assert!(status == 200 && page.starts_with("<!doctype html>") && !page.contains("://"));
    assert_eq!(server.request("GET /", &format!("Host: localhost:{port}\r\n"), "").0, 200);
    assert_eq!(server.request("GET /Cargo.toml", &own, "").0, 404);
    for headers in [
        String::new(),
        format!("Host: other.test:{port}\r\n"),
        "Host: 127.0.0.1:1\r\n".to_owned(),
        format!("{own}Origin: http://other.test\r\n"),
        format!("{own}Origin: null\r\n"),
    ] {
        assert_eq!(server.request("POST /answers", &headers, r#"{"keys":["overview"]}"#).0, 403, "{headers}");
    }
}

#[test]
fn the_server_slices_on_request_and_outlives_bad_ones() {
    let server = Server::start();
    for keys in ["step/5", "state/99999999999999999999", "state/", "inside/1", "other"] {
        assert_eq!(server.ask(&json!({"keys": [keys]}).to_string()), (400, format!("there is no `{keys}`")));
    }
    assert_eq!(server.ask("{").0, 400);
    let query = json!({"mode": "tight", "forward": false, "at": null, "positions": ["2+"], "patterns": [], "explain": false});
    let (status, text) = server.ask(
        &json!({"query": query, "keys": ["overview", "slice/1", "inside/1/0", "inside/1.9.9/0"]}).to_string(),
    );
    let answers: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(
        (status, &answers[0]["kept"], &answers[1]["layout"]["text"]),
        (200, &json!("1"), &json!("till(10) •"))
    );
    let inside = answers[2]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| (step["before"].as_str().unwrap(), step["kept"] == true));
    let expected =
        [("2 <= 2", true), ("sd(2, 2)", false), ("price(2)", true), ("2 * 5", true), ("0 + 10", true)];
    assert_eq!((inside.collect::<Vec<_>>(), &answers[3]), (expected.to_vec(), &json!([])));
}
