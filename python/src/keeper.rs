//! Keeping a slice between two calls.
//!
//! A slice cannot leave the thread that made it, and each call from Python runs on a new one. So a slice has a thread of
//! its own, its *keeper*, which does the reading. A script may hold more slices than a system allows threads, so an idle
//! keeper ends, and the next call slices again. It waits in proportion to what slicing cost: a slice that took seconds
//! stays for a notebook's next cell, and only some hundreds of keepers can be waiting at once.

use std::sync::mpsc::{self, Receiver, SendError, SyncSender};
use std::time::{Duration, Instant};
use std::{io, mem, process};

use rwl::{Cancellation, Criterion, DetachedSlice, Mode};

use crate::background::{Shared, spawn};
use crate::errors::Failure;

/// How many times as long as it took to slice a keeper waits.
const PATIENCE: u32 = 500;

/// Is given the slice, or why there is none.
type Read = Box<dyn FnOnce(Result<&mut rwl::Slice<'_>, rwl::Error>) -> Reply + Send>;
/// Hands over what was read. It comes after the trace is unlocked, since the caller may go on to fork.
type Reply = Box<dyn FnOnce()>;

/// Which slice it is.
#[derive(Clone)]
pub struct Recipe {
    pub trace: Shared<rwl::Trace>,
    pub criterion: Criterion,
    pub mode: Mode,
}

struct Request {
    read: Read,
    cancellation: Option<Cancellation>,
}

pub struct KeptSlice {
    recipe: Recipe,
    /// With the process that started it, since no thread survives a fork. The channel holds nothing, so a request is
    /// either taken or handed back.
    keeper: Option<(u32, SyncSender<Request>)>,
}

impl KeptSlice {
    pub fn new(recipe: Recipe) -> Self {
        Self { recipe, keeper: None }
    }

    /// After a fork even dropping the channel could wait for ever, on a lock that the keeper held just then.
    fn forget_parents_keeper(&mut self) {
        mem::forget(self.keeper.take_if(|(owner, _)| *owner != process::id()));
    }

    /// Waits for `read` to be done on the keeper's thread.
    pub fn read<T: Send + 'static>(
        &mut self,
        limits: rwl::Limits,
        read: impl FnOnce(&mut rwl::Slice<'_>, rwl::Limits) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let (reply, outcome) = mpsc::channel();
        let mut request = Request {
            cancellation: limits.cancellation.clone(),
            read: Box::new(move |slice| {
                let outcome = slice.map_err(Failure::from).and_then(|slice| read(slice, limits));
                Box::new(move || drop(reply.send(outcome)))
            }),
        };
        self.forget_parents_keeper();
        let sent = match &self.keeper {
            Some((_, keeper)) => keeper.send(request),
            None => Err(SendError(request)),
        };
        if let Err(SendError(unsent)) = sent {
            request = unsent;
            let ((keeper, later), recipe) = (mpsc::sync_channel(0), self.recipe.clone());
            spawn(move || keep(&recipe, request, &later))?;
            self.keeper = Some((process::id(), keeper));
        }
        outcome
            .recv()
            .map_err(|_| io::Error::other("reading this slice met a bug in rwl; please report it"))?
    }
}

impl Drop for KeptSlice {
    fn drop(&mut self) {
        self.forget_parents_keeper();
    }
}

/// Slices, and serves requests until none comes in time or nobody is left to send one.
fn keep(recipe: &Recipe, mut request: Request, later: &Receiver<Request>) {
    let (mut kept, mut patience) = (None::<DetachedSlice>, Duration::ZERO);
    loop {
        let mut trace = recipe.trace.lock();
        trace.set_cancellation(request.cancellation);
        let start = Instant::now();
        let slice = match kept.take() {
            Some(slice) => trace.attach(slice),
            None => {
                trace.slice(&recipe.criterion, recipe.mode).inspect(|_| patience = PATIENCE * start.elapsed())
            }
        };
        let reply = match slice {
            Ok(mut slice) => {
                let reply = (request.read)(Ok(&mut slice));
                kept = Some(slice.detach());
                reply
            }
            Err(error) => (request.read)(Err(error)),
        };
        drop(trace);
        reply();
        let Ok(next) = later.recv_timeout(patience) else { return };
        request = next;
    }
}
