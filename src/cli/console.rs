//! Standard output and standard error, and the exit code that what went to them adds up to.

use std::io::{self, BufWriter, IsTerminal, LineWriter, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use anstream::{AutoStream, ColorChoice};

use super::{diagnostics, watchdog};
use crate::base::{Diagnostic, Severity, Sources};
use crate::engine::Stop;
use crate::report::Screen;
use crate::session::{Failure, Output, Stopped};

pub(super) const FAULTY: u8 = 1;
pub(super) const LIMIT_REACHED: u8 = 3;
pub(super) const INTERRUPTED: u8 = 130;

/// What messages call it.
pub(super) const STANDARD_INPUT: &str = "<stdin>";

pub(super) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether what is written to this path would mix with standard output, as with `/dev/stdout` in a pipeline. A terminal
/// or `/dev/null` keeps nothing that could be spoiled.
#[cfg(unix)]
pub(super) fn is_standard_output(path: &Path) -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    let ours =
        io::stdout().as_fd().try_clone_to_owned().and_then(|copy| std::fs::File::from(copy).metadata());
    let (Ok(ours), Ok(named)) = (ours, path.metadata()) else { return false };
    (ours.dev(), ours.ino()) == (named.dev(), named.ino()) && !named.file_type().is_char_device()
}

#[cfg(not(unix))]
pub(super) fn is_standard_output(_path: &Path) -> bool {
    false
}

/// What standard output can show.
pub(super) fn terminal() -> Screen {
    let size = io::stdout().is_terminal().then(|| console::Term::stdout().size_checked()).flatten();
    // On Windows, making the stream also switches escape codes on. A console too old for them gets no colour.
    let colour = AutoStream::auto(io::stdout()).current_choice() == ColorChoice::AlwaysAnsi;
    Screen { colour, width: size.map(|(_, columns)| columns.into()) }
}

/// Tells a person at a terminal what is going on. Nothing depends on it.
pub(super) fn hint(text: &str) {
    if io::stderr().is_terminal() {
        drop(writeln!(io::stderr(), "{text}"));
    }
}

/// Why a subcommand ends early. Any message but that of an output error has been printed.
#[derive(Debug)]
pub(super) enum EarlyExit {
    Code(u8),
    Output(io::Error),
}

impl From<io::Error> for EarlyExit {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// Advice for someone who types commands and not flags: how a note starts, and the note to give in its place.
pub(super) type OwnWords = &'static [(&'static str, &'static str)];

pub(super) struct Console {
    /// Standard output, buffered.
    pub(super) out: Output,
    pub(super) own_words: OwnWords,
    has_errors: bool,
}

impl Console {
    pub(super) fn new() -> Self {
        let out = if io::stdout().is_terminal() {
            Output::new(Arc::new(Mutex::new(LineWriter::new(io::stdout()))))
        } else {
            Output::new(Arc::new(Mutex::new(BufWriter::with_capacity(1 << 16, io::stdout()))))
        };
        Self { out, own_words: &[], has_errors: false }
    }

    /// Keeps the errors so far from setting the exit code.
    pub(super) fn forget_errors(&mut self) {
        self.has_errors = false;
    }

    pub(super) fn report(&mut self, problems: impl IntoIterator<Item = Diagnostic>, sources: &Sources) {
        for mut problem in problems {
            for note in &mut problem.notes {
                if let Some((_, advice)) = self.own_words.iter().find(|(start, _)| note.starts_with(start)) {
                    *note = (*advice).to_owned();
                }
            }
            self.has_errors |= problem.severity != Severity::Warning;
            // An error here comes back at the next write. One on standard error has nowhere to go.
            drop(self.out.flush());
            drop(anstream::stderr().write_all(&diagnostics::draw(&problem, sources)));
        }
    }

    /// Reports a run that reached a limit or was interrupted.
    pub(super) fn stopped(&mut self, stopped: Stopped, sources: &Sources) -> EarlyExit {
        watchdog::stand_down();
        self.report([stopped.diagnostic()], sources);
        EarlyExit::Code(match stopped.stop {
            Some(Stop::Interrupted) => INTERRUPTED,
            Some(Stop::Refused) => FAULTY,
            _ => LIMIT_REACHED,
        })
    }

    pub(super) fn fail(&mut self, failure: impl Into<Failure>, sources: &Sources) -> EarlyExit {
        match failure.into() {
            Failure::Stopped(stopped) => self.stopped(stopped, sources),
            Failure::Output(error) => EarlyExit::Output(error),
            Failure::Faulty(error) => {
                self.report([error], sources);
                EarlyExit::Code(FAULTY)
            }
        }
    }

    /// For a failure that points into no source.
    pub(super) fn refuse(&mut self, failure: impl Into<Failure>) -> EarlyExit {
        self.fail(failure, &Sources::default())
    }

    pub(super) fn finish(mut self, outcome: Result<(), EarlyExit>) -> ExitCode {
        match outcome.and(self.out.flush().map_err(EarlyExit::from)) {
            Err(EarlyExit::Code(code)) => return code.into(),
            // The reader, such as `head`, has all that it wants.
            Err(EarlyExit::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Err(EarlyExit::Output(error)) => {
                self.refuse(Diagnostic::error(format!("cannot write the output: {error}"), None));
            }
            Ok(()) => {}
        }
        if self.has_errors { FAULTY.into() } else { ExitCode::SUCCESS }
    }
}
