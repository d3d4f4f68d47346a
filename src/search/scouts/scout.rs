//! The thread of one scout: it takes batches of states from a queue, and reports the steps from them.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::report::{Report, ScoutedState, ScoutedStep, Target};
use crate::engine::{Engine, Limits, Stop};
use crate::search::ltl::holds;
use crate::search::temporal_call;
use crate::term::{ExportedTerm, Replica, Subscription, Term};
use crate::theory::{StatementId, SymbolId};

/// Scouts leave so that all replicas take no more than this, though one may always stay.
const REPLICA_BYTES: usize = 1 << 30;

/// What scouts find out besides the steps.
pub(in crate::search) enum Questions {
    None,
    /// Whether this goal has a solution in each state that may be new.
    Goal(StatementId),
    /// Whether these hold, by `_|=_`, in each state of a batch. They are older than the set of states.
    Propositions(SymbolId, Vec<Term>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Queued,
    Started,
    /// Its report is sent.
    Ended,
    /// The explorer has no more use for it.
    Withdrawn,
}

/// How far a batch has come. It only saves work and waiting: the report comes by a channel.
#[derive(Default)]
pub(super) struct StageFlag(AtomicU8);

impl StageFlag {
    pub(super) fn get(&self) -> Stage {
        [Stage::Queued, Stage::Started, Stage::Ended, Stage::Withdrawn]
            [usize::from(self.0.load(Ordering::Acquire))]
    }

    /// A batch never goes back to an earlier stage.
    pub(super) fn set(&self, stage: Stage) {
        self.0.fetch_max(stage as u8, Ordering::Release);
    }
}

pub(super) struct Batch {
    /// With their numbers. They are published.
    pub(super) states: Vec<(u32, Term)>,
    /// The rewrites that one state may take, and the time that all may.
    pub(super) most_work: u64,
    pub(super) most_time: Duration,
    pub(super) stage: Arc<StageFlag>,
    pub(super) reply: SyncSender<Report>,
}

/// What the scouts of one explorer share.
pub(super) struct Camp {
    batches: Mutex<Receiver<Batch>>,
    /// How many batches no scout has taken yet.
    pub(super) queued: AtomicUsize,
    /// How many scouts there are. Those with this number or a higher one are to leave.
    scouts: AtomicUsize,
    /// It interrupts their engines.
    pub(super) dismissed: Arc<AtomicBool>,
    questions: Questions,
    limits: Limits,
}

impl Camp {
    pub(super) fn scouts(&self) -> usize {
        self.scouts.load(Ordering::Relaxed)
    }

    /// Gives `None` once the explorer is done.
    fn next_batch(&self) -> Option<Batch> {
        let batch = self.batches.lock().ok()?.recv().ok()?;
        self.queued.fetch_sub(1, Ordering::Relaxed);
        Some(batch)
    }

    /// Keeps only as many scouts as there is memory for, if each takes this much.
    fn make_room(&self, bytes: usize) {
        let within_limit = self.limits.max_memory.map_or(usize::MAX, |most| most / 4 / bytes);
        let room = within_limit.min((REPLICA_BYTES / bytes).max(1));
        if room < self.scouts() {
            self.scouts.fetch_min(room, Ordering::Relaxed);
        }
    }
}

/// Starts this many scouts for the explorer that has `engine`.
pub(super) fn start(
    engine: &Engine,
    scouts: usize,
    questions: Questions,
    batches: Receiver<Batch>,
    updates: Subscription,
) -> Arc<Camp> {
    let dismissed = Arc::<AtomicBool>::default();
    let limits = Limits {
        interrupt: Some(dismissed.clone()),
        threads: Some(NonZeroUsize::MIN),
        ..engine.limits.clone()
    };
    let (batches, queued, scouts) = (batches.into(), 0.into(), scouts.into());
    let camp = Arc::new(Camp { batches, queued, scouts, dismissed, questions, limits });
    start_from(0, engine, &camp, &updates);
    camp
}

/// Each scout starts the next, so the explorer pays for one thread however many cores there are.
fn start_from(number: usize, original: &Engine, camp: &Arc<Camp>, updates: &Subscription) {
    if number >= camp.scouts() || camp.dismissed.load(Ordering::Relaxed) {
        return;
    }
    let mut engine = original.like(original.module().clone());
    engine.limits = camp.limits.clone();
    engine.model_checker = engine.model_checker.and(Some(check_without_counterexample));
    let (own_camp, updates) = (camp.clone(), updates.clone());
    let thread = std::thread::Builder::new().name("scout".into()).spawn(move || {
        start_from(number + 1, &engine, &own_camp, &updates);
        Scout { replica: Replica::new(&mut engine.store, updates), engine, report: Report::default() }
            .work(number, &own_camp);
    });
    if thread.is_err() {
        camp.scouts.fetch_min(number, Ordering::Relaxed);
    }
}

/// Which counterexample is found depends on how many rewrites are left, and a scout has fewer than the explorer. So it
/// gives up a state whose steps need one.
fn check_without_counterexample(engine: &mut Engine, arguments: &[Term]) -> Result<Option<Term>, Stop> {
    match temporal_call(engine, arguments)? {
        Some(answer) if arguments.len() == 2 && engine.store.as_bool(answer).is_none() => {
            Err(Stop::Interrupted)
        }
        answer => Ok(answer),
    }
}

struct Scout {
    engine: Engine,
    replica: Replica,
    /// On the batch in hand.
    report: Report,
}

impl Scout {
    fn work(mut self, number: usize, camp: &Camp) {
        while number < camp.scouts()
            && let Some(batch) = camp.next_batch()
        {
            if batch.stage.get() == Stage::Withdrawn {
                continue;
            }
            self.replica.catch_up(&mut self.engine.store);
            batch.stage.set(Stage::Started);
            self.expand_all(&batch, &camp.questions);
            self.report.fired = self.engine.take_fired();
            let next = self.report.with_same_room();
            // Nobody listens if the batch was withdrawn.
            _ = batch.reply.send(std::mem::replace(&mut self.report, next));
            batch.stage.set(Stage::Ended);
            camp.make_room(self.replica.bytes(&self.engine.store));
        }
    }

    fn expand_all(&mut self, batch: &Batch, questions: &Questions) {
        self.engine.limits.deadline = Some(Instant::now() + batch.most_time);
        for &(number, state) in batch.states.iter().take_while(|_| batch.stage.get() != Stage::Withdrawn) {
            let mark = self.engine.store.mark();
            self.engine.limit_rewrites(self.engine.rewrites() + batch.most_work);
            let scouted = self.expand(number, state, questions);
            self.engine.store.release(mark);
            // The states after one that is given up may well be like it.
            let Some(scouted) = scouted else { break };
            self.report.states.push_back(scouted);
        }
    }

    /// Takes all steps from a state, unless it meets a limit.
    fn expand(&mut self, number: u32, state: Term, questions: &Questions) -> Option<ScoutedState> {
        let Self { engine, replica, report } = self;
        let (first_step, first_value, before) = (report.steps.len(), report.values.len(), engine.rewrites());
        let mut counted = before;
        let mut since =
            |engine: &Engine| engine.rewrites() - std::mem::replace(&mut counted, engine.rewrites());
        if let Questions::Propositions(satisfies, propositions) = questions {
            for &proposition in propositions {
                report.values.push((holds(engine, *satisfies, state, proposition).ok()?, since(engine)));
            }
        }
        let mut successors = engine.successors(state);
        while let Some(successor) = engine.next_successor(&mut successors).ok()? {
            let rewrites = since(engine);
            let target = report.exports.export(replica, &mut engine.store, successor.state)?;
            if matches!(target, ExportedTerm::Other(number) if number as usize == report.targets.len()) {
                let mut failed_goal = None;
                if let Questions::Goal(goal) = *questions {
                    let mut solutions = engine.solutions(goal, successor.state);
                    let has_solution = engine.next_solution(&mut solutions).ok()?.is_some();
                    failed_goal = Some(since(engine)).filter(|_| !has_solution);
                }
                report.targets.push(Target { number: None, failed_goal });
            }
            report.steps.push(ScoutedStep { rule: successor.rule, target, rewrites });
        }
        Some(ScoutedState {
            number,
            steps: first_step..report.steps.len(),
            taken: 0,
            values: first_value..report.values.len(),
            last_rewrites: since(engine),
            all_rewrites: engine.rewrites() - before,
        })
    }
}
