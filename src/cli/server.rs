//! Serves the explorer on loopback, to this machine's browser and to no other site that it has open.

use std::io::{self, Cursor, Read};
use std::net::{Ipv4Addr, TcpListener};

use tiny_http::{Header, Method, Request, Response};

use crate::report::Explorer;

const LONGEST_REQUEST: usize = 1 << 20;
const HTML: &str = "text/html; charset=utf-8";
const JSON: &str = "application/json";
const TEXT: &str = "text/plain; charset=utf-8";

pub(super) struct Server {
    http: tiny_http::Server,
    pub(super) port: u16,
}

impl Server {
    /// Port 0 is any free one.
    pub(super) fn bind(port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let port = listener.local_addr()?.port();
        Ok(Self { http: tiny_http::Server::from_listener(listener, None).map_err(io::Error::other)?, port })
    }

    /// Answers requests until the process ends.
    pub(super) fn serve(&self, explorer: &mut Explorer) {
        for mut request in self.http.incoming_requests() {
            let response = self.respond(&mut request, explorer);
            // A browser that has gone away is no reason to stop.
            drop(request.respond(response));
        }
    }

    fn respond(&self, request: &mut Request, explorer: &mut Explorer) -> Response<Cursor<Vec<u8>>> {
        if !self.is_from_own_page(request) {
            return response(403, TEXT, "rwl view answers only its own page, on loopback");
        }
        match (request.method(), request.url().split('?').next()) {
            (Method::Get | Method::Head, Some("/")) => response(200, HTML, Explorer::page()),
            (Method::Post, Some("/answers")) => {
                let mut body = Vec::new();
                let read = request.as_reader().take(LONGEST_REQUEST as u64 + 1).read_to_end(&mut body);
                if !read.is_ok_and(|length| length <= LONGEST_REQUEST) {
                    return response(413, TEXT, "the request is too long");
                }
                match explorer.answer(&body) {
                    Ok(answers) => response(200, JSON, answers),
                    Err(message) => response(400, TEXT, message),
                }
            }
            _ => response(404, TEXT, "there is no such page"),
        }
    }

    /// Another site can point a name of its own at loopback, which `Host` gives away, or call us from its
    /// script, which `Origin` does.
    fn is_from_own_page(&self, request: &Request) -> bool {
        let values = |name: &'static str| {
            request
                .headers()
                .iter()
                .filter(move |header| header.field.equiv(name))
                .map(|header| header.value.as_str())
        };
        let is_own = |authority: &str| {
            let (host, port) = authority.rsplit_once(':').unwrap_or((authority, "80"));
            matches!(host, "127.0.0.1" | "localhost") && port == self.port.to_string()
        };
        values("Host").next().is_some()
            && values("Host").all(is_own)
            && values("Origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_own))
    }
}

fn response(status: u16, content_type: &str, body: impl Into<Vec<u8>>) -> Response<Cursor<Vec<u8>>> {
    let headers = [
        ("Content-Type", content_type),
        ("Cache-Control", "no-store"),
        ("X-Content-Type-Options", "nosniff"),
        ("Content-Security-Policy", "frame-ancestors 'none'"),
        ("Cross-Origin-Resource-Policy", "same-origin"),
    ];
    let headers = headers.into_iter().flat_map(|(name, value)| Header::from_bytes(name, value));
    headers.fold(Response::from_data(body).with_status_code(status), Response::with_header)
}
