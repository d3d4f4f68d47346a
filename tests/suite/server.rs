//! The explorer's server. Each test starts its own, and talks to it on loopback.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::thread;

use serde_json::{Value, json};

use crate::support::{command, root};
use crate::tracing::SHOP;

const OVERVIEW: &str = r#"{"keys":["overview"]}"#;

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

    fn request(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        request(&self.address, line, headers, body)
    }

    /// Opens a request for answers, and sends `rest` after its `Host`.
    fn begin(&self, rest: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "POST /answers HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n{rest}").unwrap();
        stream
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

fn request(address: &str, line: &str, headers: &str, body: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{line} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    response(stream)
}

/// The status and the body.
fn response(mut stream: TcpStream) -> (u16, String) {
    let mut response = String::new();
    // A server that closes with input unread resets the connection, after its response.
    drop(stream.read_to_string(&mut response));
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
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
        format!("Host: localhost.other.test:{port}\r\n"),
        format!("Host: other.test:{port}\r\nOrigin: http://other.test:{port}\r\n"),
        format!("{own}Host: other.test\r\n"),
        format!("{own}Origin: http://127.0.0.1:1\r\n"),
        format!("{own}Origin: http://other.test\r\n"),
        format!("{own}Origin: null\r\n"),
    ] {
        assert_eq!(server.request("POST /answers", &headers, OVERVIEW).0, 403, "{headers}");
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

#[test]
fn a_forwarded_port_reaches_the_server() {
    let server = Server::start();
    let (relay, target) = (TcpListener::bind("127.0.0.1:0").unwrap(), server.address.clone());
    let near = relay.local_addr().unwrap();
    // As `ssh -L` does, it passes the bytes on unread, so the headers name the near end.
    thread::spawn(move || {
        for mut browser in relay.incoming().map(Result::unwrap) {
            let mut far = TcpStream::connect(&target).unwrap();
            let (mut from, mut to) = (browser.try_clone().unwrap(), far.try_clone().unwrap());
            thread::spawn(move || io::copy(&mut from, &mut to));
            io::copy(&mut far, &mut browser).unwrap();
            browser.shutdown(std::net::Shutdown::Both).unwrap();
        }
    });
    for name in ["localhost", "127.0.0.1", "[::1]"] {
        let headers = format!("Host: {name}:{0}\r\nOrigin: http://{name}:{0}\r\n", near.port());
        assert_eq!(request(&near.to_string(), "GET /", &headers, "").0, 200);
        assert_eq!(request(&near.to_string(), "POST /answers", &headers, OVERVIEW), server.ask(OVERVIEW));
    }
}

#[test]
fn a_stalled_request_blocks_no_other_and_is_given_up() {
    let server = Server::start();
    let mut in_its_head = server.begin("Content-");
    let in_its_body = server.begin("Content-Length: 5000\r\n\r\n{");
    let mut slow = server.begin(&format!("Content-Length: {}\r\n\r\n{{", OVERVIEW.len()));
    let answer = server.ask(OVERVIEW);
    assert_eq!(answer.0, 200);
    // It was still waited for, so the answer did not come by giving it up.
    slow.write_all(&OVERVIEW.as_bytes()[1..]).unwrap();
    assert_eq!(response(slow), answer);
    assert_eq!(response(in_its_body).0, 408);
    assert_eq!(in_its_head.read(&mut [0]).unwrap(), 0);
}

#[test]
fn an_oversized_request_is_refused_and_the_server_goes_on() {
    let server = Server::start();
    let blanks = " ".repeat(2 << 20);
    assert_eq!(server.ask(&blanks), (413, "the request is too long".to_owned()));
    let chunked = format!("Transfer-Encoding: chunked\r\n\r\n{:x}\r\n{blanks}\r\n0\r\n\r\n", blanks.len());
    assert_eq!(response(server.begin(&chunked)).0, 413);
    assert_eq!(response(server.begin("Content-Length: 9000000000000000000\r\n\r\n")).0, 413);
    assert_eq!(response(server.begin(&format!("Cookie: {}", "a".repeat(64 << 10)))).0, 431);
    assert_eq!(server.ask(OVERVIEW).0, 200);
}
