//! Where results and news of progress go.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::base::printable;
use crate::engine::{Limits, Stop};
use crate::search::Progress;

/// Is told how far a search or a model check has got, and `None` before anything is printed.
pub(crate) type Watcher = Arc<dyn Fn(Option<Progress>) + Send + Sync>;

/// A writer that a run shares with its engine, whose `print` attributes write in the middle of a command.
#[derive(Clone)]
pub(crate) struct Output {
    writer: Arc<Mutex<dyn Write + Send>>,
    only_printable: bool,
}

impl Output {
    pub(crate) fn new(writer: Arc<Mutex<impl Write + Send + 'static>>) -> Self {
        Self { writer, only_printable: false }
    }

    /// The same writer, less the characters that could steer a terminal. Any name in a specification may hold one.
    /// Each write must be whole characters.
    pub(super) fn printable(self) -> Self {
        Self { only_printable: true, ..self }
    }

    fn lock(&self) -> MutexGuard<'_, dyn Write + Send + 'static> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Results can be huge, and a scan with no early exit is compiled to vector instructions.
        let is_plain = || bytes.iter().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\n'));
        if !self.only_printable || is_plain() {
            self.lock().write_all(bytes)?;
        } else {
            self.lock().write_all(printable(&String::from_utf8_lossy(bytes)).as_bytes())?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

/// A writer that fails once the run is interrupted or out of time. Shared subterms make some results far
/// slower to print than to compute.
pub(super) struct Limited<'a> {
    pub(super) out: &'a mut Output,
    pub(super) limits: &'a Limits,
    pub(super) stop: Option<Stop>,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stop = self.limits.check_time().err();
        if self.stop.is_some() { Err(io::ErrorKind::TimedOut.into()) } else { self.out.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
