//! Serves the explorer on loopback, to the user's browser and to no other site that it has open.
//!
//! One thread speaks HTTP with every connection at once, so a client that stalls holds up only itself. A request
//! that has arrived whole goes to the thread that has the run, which answers one at a time.

use std::convert::Infallible;
use std::future::poll_fn;
use std::net::{Ipv4Addr, TcpListener};
use std::pin::Pin;
use std::sync::mpsc;
use std::time::Duration;
use std::{io, thread};

use hyper::body::{Body, Incoming};
use hyper::header::{HOST, HeaderMap, HeaderValue, ORIGIN};
use hyper::http::uri::Authority;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::oneshot;

use crate::report::Explorer;

/// Room for the cookies that other programs have set for `localhost`.
const LONGEST_HEAD: usize = 64 << 10;
const LONGEST_BODY: usize = 1 << 20;
/// A body that is too long is still read up to here, since a client that is cut off may never see the refusal.
const LONGEST_DISCARDED_BODY: usize = 8 << 20;
/// How long the head of a request may take to arrive, and then its body.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(100);

const HTML: &str = "text/html; charset=utf-8";
const JSON: &str = "application/json";
const TEXT: &str = "text/plain; charset=utf-8";

/// The body of a request, and where to send what [`Explorer::answer`] makes of it.
type PendingRequest = (Vec<u8>, oneshot::Sender<Result<String, String>>);

pub(super) struct Server {
    pending: mpsc::Receiver<PendingRequest>,
    pub(super) port: u16,
}

impl Server {
    /// Port 0 is any free one. Questions about the run wait until [`Self::serve`].
    pub(super) fn bind(port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let port = listener.local_addr()?.port();
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        let (explorer, pending) = mpsc::channel();
        thread::Builder::new().spawn(move || runtime.block_on(accept(listener, explorer)))?;
        Ok(Self { pending, port })
    }

    /// Answers requests until the process ends.
    pub(super) fn serve(&self, explorer: &mut Explorer) {
        // A browser that has gone away needs no answer, and is no reason to stop.
        for (body, reply) in self.pending.iter().filter(|(_, reply)| !reply.is_closed()) {
            drop(reply.send(explorer.answer(&body)));
        }
    }
}

async fn accept(listener: tokio::net::TcpListener, explorer: mpsc::Sender<PendingRequest>) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(LONGEST_HEAD);
    // A script may close its own side once it has sent its request.
    http.half_close(true);
    loop {
        // It fails when file descriptors run out, and stalled connections give theirs back in time.
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(PAUSE_AFTER_FAILED_ACCEPT).await;
            continue;
        };
        let explorer = explorer.clone();
        let service = service_fn(move |request| {
            let explorer = explorer.clone();
            async move { Ok::<_, Infallible>(respond(request, &explorer).await) }
        });
        tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
    }
}

async fn respond(request: Request<Incoming>, explorer: &mpsc::Sender<PendingRequest>) -> Response<String> {
    if !is_from_own_page(request.headers()) {
        let reason = "rwl view answers only its own page, at localhost or 127.0.0.1";
        return response(StatusCode::FORBIDDEN, TEXT, reason);
    }
    match (request.method(), request.uri().path()) {
        (&Method::GET | &Method::HEAD, "/") => response(StatusCode::OK, HTML, Explorer::page()),
        (&Method::POST, "/answers") => answer(request.into_body(), explorer).await,
        _ => response(StatusCode::NOT_FOUND, TEXT, "there is no such page"),
    }
}

async fn answer(body: Incoming, explorer: &mpsc::Sender<PendingRequest>) -> Response<String> {
    let body = match tokio::time::timeout(PATIENCE, read(body)).await {
        Ok(Ok(Some(body))) => body,
        Ok(Ok(None)) => return response(StatusCode::PAYLOAD_TOO_LARGE, TEXT, "the request is too long"),
        Ok(Err(_)) => return response(StatusCode::BAD_REQUEST, TEXT, "the request broke off"),
        Err(_) => return response(StatusCode::REQUEST_TIMEOUT, TEXT, "the request took too long to arrive"),
    };
    let (reply, answers) = oneshot::channel();
    drop(explorer.send((body, reply)));
    match answers.await {
        Ok(Ok(answers)) => response(StatusCode::OK, JSON, answers),
        Ok(Err(message)) => response(StatusCode::BAD_REQUEST, TEXT, message),
        Err(_) => response(StatusCode::SERVICE_UNAVAILABLE, TEXT, "rwl view is stopping"),
    }
}

/// `None` if the body is too long. The length that it declares is never allocated.
async fn read(mut body: Incoming) -> hyper::Result<Option<Vec<u8>>> {
    let (mut bytes, mut length) = (Vec::new(), 0);
    while body.size_hint().lower().saturating_add(length as u64) <= LONGEST_DISCARDED_BODY as u64 {
        let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await else {
            return Ok((length <= LONGEST_BODY).then_some(bytes));
        };
        let data = frame?.into_data().unwrap_or_default();
        length += data.len();
        if length <= LONGEST_BODY {
            bytes.extend_from_slice(&data);
        }
    }
    Ok(None)
}

/// Another site can point a name of its own at loopback, which `Host` gives away, or call us from its script,
/// which `Origin` does. The port in `Host` is not ours when `ssh -L` or a remote editor forwards it.
fn is_from_own_page(headers: &HeaderMap) -> bool {
    let hosts: Vec<_> = headers.get_all(HOST).iter().map(HeaderValue::to_str).collect();
    let [Ok(host)] = hosts[..] else { return false };
    let is_loopback = |authority: Authority| {
        ["127.0.0.1", "localhost", "[::1]"].iter().any(|name| authority.host().eq_ignore_ascii_case(name))
    };
    let is_host = |origin: &HeaderValue| {
        let parts = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
        matches!(parts, Some(("http" | "https", authority)) if authority.eq_ignore_ascii_case(host))
    };
    !host.contains('@') && host.parse().is_ok_and(is_loopback) && headers.get_all(ORIGIN).iter().all(is_host)
}

fn response(status: StatusCode, content_type: &'static str, body: impl Into<String>) -> Response<String> {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    for (name, value) in [
        ("content-type", content_type),
        ("cache-control", "no-store"),
        ("x-content-type-options", "nosniff"),
        ("content-security-policy", "frame-ancestors 'none'"),
        ("cross-origin-resource-policy", "same-origin"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
