//! Expanding states on other threads, ahead of a search or a model check.
//!
//! The explorer stays as it is, on one thread: it stores each new state, tests it and reports it, in the same order as ever.
//! What other threads do is only to work ahead. Now and then the explorer deals out a *batch* of states that wait for their
//! turn, and goes on. A *scout* has an engine of its own, with a replica of the stored states. It takes every step from the
//! states of a batch, looks up where each leads, and sends back a *report*. The explorer reads those steps instead of taking
//! them, and expands all other states itself.
//!
//! So no thread waits for another while there are states to expand, and the clock decides only who takes a step, never
//! what is found. A scout that meets a limit, or a state that costs far more than those before it, just leaves that state
//! to the explorer. That one may never get there, and a simplification that does not end must not hold up a solution that
//! comes before it.

mod report;
mod scout;

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::engine::{Engine, StateGraph};
use crate::term::Publisher;
pub(super) use report::{Report, ScoutedState};
pub(super) use scout::Questions;
use scout::{Batch, Camp, Stage, StageFlag};

/// No thread is started before this many states are expanded.
const FEWEST_STATES: u64 = if cfg!(test) { 1 } else { 32 };
/// A batch is to have as many states as the explorer gets through in this time. Shorter ones cost more to hand over, and in
/// longer ones a scout meets more states that its replica does not know yet.
const BATCH_TIME: Duration = Duration::from_micros(400);
const MOST_STATES: u32 = if cfg!(test) { 3 } else { 1 << 10 };
/// To hand over less work than this costs more than it saves.
const LEAST_BATCH_TIME: Duration = Duration::from_micros(if cfg!(test) { 0 } else { 15 });
/// For each scout, so many batches are kept in the queue, and so many may be dealt out and not yet read.
const QUEUED: usize = 2;
const UNREAD: usize = 12;
/// For each thread, how many batches ahead of the explorer a new one starts, so that it is done in time.
const LEAD: u32 = if cfg!(test) { 1 } else { 4 };
/// A state may take this many times the mean work so far, and this much in any case.
const MOST_TIMES_MEAN: u32 = 64;
const WORK_ALLOWED: u64 = if cfg!(test) { 8 } else { 1 << 16 };
/// Likewise for the time of a batch, since matching can go on for long without a rewrite.
const TIME_ALLOWED: Duration = Duration::from_secs(1);
/// While the explorer waits for a scout, it looks at its own limits this often.
const WAIT_BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// What an explorer has done, and what it has still to do.
pub(super) struct Agenda<'a> {
    /// How many states it has expanded, and the rewrites and new states that this came to.
    pub(super) expanded: u64,
    pub(super) work: u64,
    /// The states to choose from, and which of them are of any use.
    pub(super) waiting: Range<u32>,
    pub(super) is_wanted: &'a dyn Fn(u32) -> bool,
    /// Whether it will come to those states in order, and so to the first at once.
    pub(super) in_order: bool,
    pub(super) questions: &'a dyn Fn() -> Questions,
}

/// A batch whose report has not been read.
struct Dealt {
    /// Its states are among these.
    states: Range<u32>,
    stage: Arc<StageFlag>,
    report: Receiver<Report>,
}

impl Drop for Dealt {
    fn drop(&mut self) {
        self.stage.set(Stage::Withdrawn);
    }
}

/// The threads of one explorer, as that one sees them.
struct Crew {
    camp: Arc<Camp>,
    queue: Sender<Batch>,
    publisher: Publisher,
}

impl Drop for Crew {
    /// Nobody waits for the threads to end. They hold nothing of the explorer's.
    fn drop(&mut self) {
        self.camp.dismissed.store(true, Ordering::Relaxed);
    }
}

/// The scouts of one search or model check. It costs nothing until that has grown.
pub(super) struct Scouts {
    crew: Option<Crew>,
    /// In the order of their states.
    dealt: VecDeque<Dealt>,
    /// No state from this one on has been dealt out.
    next: u32,
    /// About how long the explorer takes for a state, whoever expands it.
    pace: Duration,
    /// When it last dealt or tried to, and how many states it had expanded then.
    last_look: (Instant, u64),
    /// At how many it is to try again.
    next_look: u64,
}

impl Default for Scouts {
    fn default() -> Self {
        let (crew, dealt, next, pace) = Default::default();
        Self { crew, dealt, next, pace, last_look: (Instant::now(), 0), next_look: FEWEST_STATES }
    }
}

impl Scouts {
    /// Whether it is time for [`Self::deal`], now that this many states are expanded.
    #[inline]
    pub(super) fn is_due(&self, expanded: u64) -> bool {
        expanded >= self.next_look
    }

    /// Gives the scouts more to do if they need it, and starts them if that is not done. The graph has just committed.
    pub(super) fn deal(&mut self, engine: &mut Engine, graph: &StateGraph, agenda: Agenda) {
        let Agenda { expanded, ref waiting, .. } = agenda;
        let usual_size = self.look_at_clock(expanded);
        let scouts = self.crew.as_ref().map_or_else(|| threads(engine) - 1, |crew| crew.camp.scouts());
        // What `print` attributes write, and the calls that an assertion watches, must come in the explorer's own order.
        if scouts == 0 || engine.is_observed() {
            return self.dismiss();
        }
        let (count, lead) = (waiting.len() as u32, LEAD * (scouts as u32 + 1));
        let size = usual_size.min(count / (2 * lead)).max(1);
        self.next_look = expanded + u64::from(size);
        if self.pace * size < LEAST_BATCH_TIME {
            self.next_look += FEWEST_STATES;
            return;
        }
        // The states that are passed over here are the explorer's own share. The slower the scouts are, the more those are.
        // Where too few are waiting for that, it takes its turn with each scout.
        let takes_turns = agenda.in_order && count < 2 * lead;
        let first = waiting.start + if takes_turns { 1 } else { u32::from(agenda.in_order) * lead * size };
        while self.dealt.len() < UNREAD * scouts
            && self
                .crew
                .as_ref()
                .is_none_or(|crew| crew.camp.queued.load(Ordering::Relaxed) < QUEUED * scouts)
        {
            let mut start = self.next.max(first);
            start += u32::from(takes_turns && (start as usize).is_multiple_of(scouts + 1));
            let wanted = (start..waiting.end).filter(|&state| (agenda.is_wanted)(state));
            let states: Vec<_> = wanted.take(size as usize).map(|state| (state, graph.term(state))).collect();
            let Some(&(last, _)) = states.last() else {
                self.next = self.next.max(waiting.end);
                return;
            };
            let crew = self.crew.get_or_insert_with(|| {
                let ((queue, batches), (publisher, updates)) =
                    (mpsc::channel(), Publisher::new(&mut engine.store));
                Crew {
                    camp: scout::start(engine, scouts, (agenda.questions)(), batches, updates),
                    queue,
                    publisher,
                }
            });
            crew.publisher.publish(graph.states(), &engine.store);
            let (stage, (reply, report)) = (Arc::<StageFlag>::default(), mpsc::sync_channel(1));
            self.dealt.push_back(Dealt { states: start..last + 1, stage: stage.clone(), report });
            self.next = last + 1;
            crew.camp.queued.fetch_add(1, Ordering::Relaxed);
            let most_work = WORK_ALLOWED + u64::from(MOST_TIMES_MEAN) * agenda.work.div_ceil(expanded);
            let most_time = TIME_ALLOWED + self.pace * size * MOST_TIMES_MEAN;
            crew.queue
                .send(Batch { states, most_work, most_time, stage, reply })
                .expect("the camp has the other end");
        }
    }

    /// Updates the pace, and gives the size of a batch at that pace.
    fn look_at_clock(&mut self, expanded: u64) -> u32 {
        let now = Instant::now();
        let (then, before) = std::mem::replace(&mut self.last_look, (now, expanded));
        let latest = (now - then).div_f64((expanded - before) as f64);
        // A pause, as for another process or at the prompt, says little of the next states.
        self.pace =
            if self.pace.is_zero() { latest } else { (7 * self.pace + latest.min(3 * self.pace)) / 8 };
        (BATCH_TIME.div_duration_f64(self.pace) as u32).clamp(1, MOST_STATES)
    }

    /// Lets all scouts go, for good.
    pub(super) fn dismiss(&mut self) {
        (self.crew, self.next_look) = (None, u64::MAX);
        self.dealt.clear();
    }

    /// The report on the earliest batch, if it is there.
    pub(super) fn finished(&mut self, engine: &mut Engine) -> Option<Report> {
        // The small systems of tests would be done before a thread has started.
        while self.dealt.front()?.stage.get() == Stage::Ended || (cfg!(test) && self.dealt.len() > 1) {
            if let Some(report) = self.receive(engine, 0) {
                return Some(report);
            }
        }
        None
    }

    /// The report on the earliest batch, if that starts at `state` or before and is done or soon will be. Either way the
    /// batch is then no longer out.
    #[inline]
    pub(super) fn report_from(&mut self, engine: &mut Engine, state: u32) -> Option<Report> {
        (self.dealt.front()?.states.start <= state).then(|| self.receive(engine, 0))?
    }

    /// Likewise for a batch of this state alone. So small a batch has a costly state, which is worth waiting for.
    #[inline]
    pub(super) fn report_on(&mut self, engine: &mut Engine, state: u32) -> Option<Report> {
        let index = self.dealt.iter().position(|dealt| dealt.states == (state..state + 1))?;
        self.receive(engine, index)
    }

    /// If no scout has started on the batch, or the one that has takes too long, the explorer is quicker by itself.
    fn receive(&mut self, engine: &mut Engine, index: usize) -> Option<Report> {
        let (dealt, camp) = (self.dealt.remove(index)?, &self.crew.as_ref()?.camp);
        let expected =
            self.pace * dealt.states.len().min(MOST_STATES as usize) as u32 * (camp.scouts() as u32 + 1);
        let mut patience = match dealt.stage.get() {
            _ if cfg!(test) && camp.scouts() > 0 => TIME_ALLOWED,
            Stage::Queued => Duration::ZERO,
            _ => 2 * expected,
        };
        loop {
            match dealt.report.recv_timeout(patience.min(WAIT_BETWEEN_LOOKS)) {
                Ok(report) => {
                    engine.count_fired(&report.fired);
                    return Some(report);
                }
                Err(RecvTimeoutError::Timeout) => patience = patience.checked_sub(WAIT_BETWEEN_LOOKS)?,
                Err(RecvTimeoutError::Disconnected) => {
                    debug_assert!(false, "a scout has panicked");
                    return None;
                }
            }
            engine.limits.check_time().ok()?;
        }
    }
}

/// How many threads an explorer may use, its own among them.
fn threads(engine: &Engine) -> usize {
    // Asking reads files, and a model check may be one of thousands.
    static CORES: OnceLock<Option<NonZeroUsize>> = OnceLock::new();
    let cores = || *CORES.get_or_init(|| std::thread::available_parallelism().ok());
    engine.limits.threads.or_else(cores).map_or(1, NonZeroUsize::get)
}
