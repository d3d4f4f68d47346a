//! What `--never` prints and exits with.

use std::io::{self, Write};

use super::console::{Console, EarlyExit, FAULTY};
use crate::base::printable;
use crate::report::Format;
use crate::run::{AllClear, TracedRun, WatchOutcome, watch_trace};

/// Assertions to watch a run for, and what is to follow if they hold.
#[derive(Clone, Copy, Default)]
pub(super) struct Watching<'a> {
    pub(super) assertions: &'a [String],
    /// Whether other flags ask something of the run, which is then needed in any case.
    pub(super) needs_run: bool,
    pub(super) format: Option<Format>,
}

impl Watching<'_> {
    /// Says how much was checked. If that is all the answer, the command ends here.
    pub(super) fn all_clear(self, clear: &AllClear, console: &mut Console) -> Result<(), EarlyExit> {
        let text = clear.lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n");
        if self.needs_run {
            // Standard output is the report's or the trace's.
            drop(writeln!(io::stderr(), "{text}"));
            return Ok(());
        }
        if self.format == Some(Format::Json) {
            let AllClear { states, calls, lines } = clear;
            let answer = serde_json::json!({ "violated": false, "checked": { "states": states, "calls": calls }, "explanation": lines });
            writeln!(console.out, "{answer}")?;
        } else {
            writeln!(console.out, "{text}")?;
        }
        console.out.flush()?;
        Err(EarlyExit::Code(0))
    }

    /// A recorded run as far as its first violation, or else all of it.
    pub(super) fn recorded(self, run: TracedRun, console: &mut Console) -> Result<TracedRun, EarlyExit> {
        if self.assertions.is_empty() {
            return Ok(run);
        }
        match watch_trace(run, self.assertions)
            .map_err(|(failure, sources)| console.fail(failure, &sources))?
        {
            (WatchOutcome::Violated(run), _) => Ok(*run),
            (WatchOutcome::Held(clear), run) => {
                let run = run.expect("a run with no violation comes back");
                let warning =
                    run.stopped.as_ref().filter(|_| !self.needs_run).map(|stopped| stopped.diagnostic());
                console.report(warning, &run.sources);
                self.all_clear(&clear, console).map(|()| run)
            }
        }
    }
}

/// A violation sets the exit code, once it has been reported.
pub(super) fn exit_for(run: &TracedRun) -> Result<(), EarlyExit> {
    if run.is_violation() { Err(EarlyExit::Code(FAULTY)) } else { Ok(()) }
}
