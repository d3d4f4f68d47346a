//! A line on the terminal that shows how far a long search has got.

use std::io::{IsTerminal, stderr};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar};

use crate::search::Progress;
use crate::session::Watcher;

/// A search shorter than this shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const PERIOD: Duration = Duration::from_millis(200);

pub(super) struct Meter {
    is_wanted: bool,
    /// When the states were last counted, and how many there were.
    sample: Option<(Instant, usize)>,
    line: Option<ProgressBar>,
}

impl Meter {
    pub(super) fn new() -> Self {
        Self { is_wanted: stderr().is_terminal(), sample: None, line: None }
    }

    pub(super) fn into_watcher(self) -> Watcher {
        let meter = self.is_wanted.then(|| Mutex::new(self));
        Arc::new(move |progress| {
            meter.iter().flat_map(Mutex::lock).for_each(|mut meter| meter.show(progress))
        })
    }

    /// Shows the progress, or with `None` clears the line so that something else can be printed.
    pub(super) fn show(&mut self, progress: Option<Progress>) {
        let Some(Progress { states, depth }) = progress.filter(|_| self.is_wanted) else {
            self.sample = None;
            return self.line.take().iter().for_each(ProgressBar::finish_and_clear);
        };
        let (then, earlier) = *self.sample.get_or_insert_with(|| (Instant::now(), states));
        if then.elapsed() < if self.line.is_some() { PERIOD } else { DELAY } {
            return;
        }
        let rate = states.saturating_sub(earlier) as f64 / then.elapsed().as_secs_f64();
        let message = format!(
            "{} states, depth {depth}, {} states/s",
            HumanCount(states as u64),
            HumanCount(rate as u64)
        );
        let line = self.line.get_or_insert_with(ProgressBar::new_spinner);
        line.set_message(message);
        line.tick();
        self.sample = Some((Instant::now(), states));
    }
}
