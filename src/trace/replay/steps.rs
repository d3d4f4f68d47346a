//! A recorded derivation, and the numbering of its steps at each detail.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::base::counted;
use crate::term::{Pin, Store, Term};
use crate::theory::{Module, StatementId};
use crate::trace::record::event::Event;
use crate::trace::{Effect, LogOffset, OffsetRange, Record, StepNumber, TraceCursor};

/// The steps between two entries of a trace's index. A report looks up each state that it prints, and scans half of
/// these each time.
const STRIDE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Detail {
    /// Rule steps, each with the simplification after it. State 0 is the normal form of the first term.
    Rules,
    /// Also equation, membership and built-in steps. States are canonical modulo axioms.
    Equations,
    /// Also flat and unflat steps. States are as they stand, and may be raw.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum StepKind {
    Rule,
    /// With no statement, it stands for a long derivation that was done once before.
    Equation,
    Membership,
    Builtin,
    Flat,
    Unflat,
}

impl Detail {
    pub(crate) const ALL: [Self; 3] = [Self::Rules, Self::Equations, Self::All];

    pub(crate) fn name(self) -> &'static str {
        ["rules", "equations", "all"][self as usize]
    }
}

impl StepKind {
    pub(crate) fn name(self) -> &'static str {
        ["rule", "equation", "membership", "builtin", "flat", "unflat"][self as usize]
    }
}

/// A place in a log at which there is a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    Start,
    /// Just before the statement at this offset applies, with the focus arranged like its left-hand side.
    Unflat(LogOffset),
    /// Just after the event at this offset.
    After(LogOffset),
}

impl Moment {
    /// The offset of its event, unless it is the start.
    pub(crate) fn offset(self) -> Option<LogOffset> {
        match self {
            Moment::Start => None,
            Moment::After(at) | Moment::Unflat(at) => Some(at),
        }
    }
}

/// What can be told of a step without building a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Outline {
    /// From 1. State `number` is the one after the step.
    pub(crate) number: StepNumber,
    pub(crate) kind: StepKind,
    pub(crate) statement: Option<StatementId>,
    /// The offset of the step's own event.
    pub(crate) first: LogOffset,
    /// The offset of the last step that it includes, which differs only for a rule with its simplification.
    pub(crate) last: LogOffset,
}

impl Outline {
    pub(crate) fn moment(&self) -> Moment {
        if self.kind == StepKind::Unflat { Moment::Unflat(self.first) } else { Moment::After(self.last) }
    }
}

/// The derivation of a run, of a condition, or of a shared term. It holds no term but pinned ones, so it
/// stays good for as long as its store.
#[derive(Debug)]
pub(crate) struct Trace {
    record: Arc<Record>,
    first: Pin,
    events: Range<LogOffset>,
    steps: usize,
    rules: usize,
    /// The offset of every [`STRIDE`]th step, and of every such rule step.
    step_index: Vec<LogOffset>,
    rule_index: Vec<LogOffset>,
    /// Where the simplification of the first term ends.
    simplified: Moment,
    goals: Vec<LogOffset>,
    /// Whether a flat or unflat changes anything is known only by replaying it.
    all: OnceLock<Vec<Outline>>,
    tally: OnceLock<Vec<u64>>,
    /// In order: places in a long segment that a cursor has passed, each with the raw state there. A reduction has no
    /// checkpoints, since the engine never builds its redexes.
    waypoints: Mutex<Vec<(LogOffset, Pin)>>,
}

impl Trace {
    pub(crate) fn new(record: Arc<Record>, first: Pin, events: Range<LogOffset>) -> Trace {
        let mut scan = Scan { record: &record, events: events.clone(), goals: Vec::new() };
        let (mut steps, mut rules, mut simplified) = (0_usize, 0, Moment::Start);
        let (mut step_index, mut rule_index) = (Vec::new(), Vec::new());
        loop {
            let (passed, last) =
                record.pass_short_events(&mut scan.events, steps.next_multiple_of(STRIDE) - steps);
            steps += passed;
            if passed > 0 && rules == 0 {
                simplified = Moment::After(last);
            }
            let Some((at, kind, _)) = scan.next() else { break };
            if steps % STRIDE == 0 {
                step_index.push(at);
            }
            steps += 1;
            if kind == StepKind::Rule {
                if rules % STRIDE == 0 {
                    rule_index.push(at);
                }
                rules += 1;
            } else if rules == 0 {
                simplified = Moment::After(at);
            }
        }
        let goals = scan.goals;
        let (all, tally, waypoints) = Default::default();
        Trace {
            record,
            first,
            events,
            steps,
            rules,
            step_index,
            rule_index,
            simplified,
            goals,
            all,
            tally,
            waypoints,
        }
    }

    /// The derivation of `first` by other events of the same log.
    pub(super) fn nested(&self, store: &mut Store, first: Term, events: Range<LogOffset>) -> Trace {
        Trace::new(self.record.clone(), store.pin(first), events)
    }

    pub(crate) fn module(&self) -> &Arc<Module> {
        &self.record.module
    }

    pub(crate) fn record(&self) -> &Record {
        &self.record
    }

    /// The offsets of its events in the log. There is one for each byte.
    pub(crate) fn events(&self) -> Range<LogOffset> {
        self.events.clone()
    }

    /// The term that it starts from. That of a nested derivation may be raw.
    pub(crate) fn first(&self, store: &Store) -> Term {
        store.pinned(self.first)
    }

    /// The offsets at which goals were found to hold.
    pub(crate) fn goals(&self) -> &[LogOffset] {
        &self.goals
    }

    /// The places, after its start, from which it can be replayed, each with the state there.
    pub(crate) fn checkpoints(&self) -> &[(LogOffset, Pin)] {
        if self.events.len() == self.record.bytes.len() { &self.record.checkpoints } else { &[] }
    }

    /// The events up to checkpoint `number` from the one before, and the state that they start from. The first
    /// segment starts with the trace, and the last ends with it.
    pub(crate) fn segment(&self, store: &Store, number: usize) -> (Range<LogOffset>, Term) {
        let checkpoints = self.checkpoints();
        let (start, state) =
            number.checked_sub(1).map_or((self.events.start, self.first), |before| checkpoints[before]);
        (start..checkpoints.get(number).map_or(self.events.end, |&(at, _)| at), store.pinned(state))
    }

    fn waypoints(&self) -> MutexGuard<'_, Vec<(LogOffset, Pin)>> {
        self.waypoints.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The last checkpoint or waypoint that is not past an offset, with the state there.
    pub(super) fn start_before(&self, store: &Store, offset: LogOffset) -> (LogOffset, Term) {
        let ((segment, state), waypoints) = (self.segment(store, self.segment_at(offset)), self.waypoints());
        match waypoints[..waypoints.partition_point(|&(at, _)| at <= offset)].last() {
            Some(&(at, waypoint)) if at > segment.start => (at, store.pinned(waypoint)),
            _ => (segment.start, state),
        }
    }

    pub(super) fn add_waypoint(&self, store: &mut Store, at: LogOffset, state: Term) {
        let mut waypoints = self.waypoints();
        let place = waypoints.partition_point(|&(other, _)| other < at);
        waypoints.insert(place, (at, store.pin(state)));
    }

    /// The number of the segment that holds an offset.
    pub(crate) fn segment_at(&self, offset: LogOffset) -> usize {
        self.checkpoints().partition_point(|&(at, _)| at <= offset)
    }

    /// Rules, or equations where no rule fired.
    pub(crate) fn default_detail(&self) -> Detail {
        if self.rules > 0 { Detail::Rules } else { Detail::Equations }
    }

    /// The number of steps. Only [`Detail::All`] needs a replay, and only once.
    pub(crate) fn len(&self, store: &mut Store, detail: Detail) -> usize {
        match detail {
            Detail::Rules => self.rules,
            Detail::Equations => self.steps,
            Detail::All => self.all(store).len(),
        }
    }

    /// The number of the last state.
    pub(crate) fn last(&self, store: &mut Store, detail: Detail) -> StepNumber {
        StepNumber::new(self.len(store, detail))
    }

    /// The number of rule, equation, membership and built-in steps, with those of conditions.
    pub(crate) fn recorded_steps(&self) -> usize {
        self.tally().iter().sum::<u64>() as usize
    }

    /// How many steps each statement took, in conditions too, and last how many others there were.
    fn tally(&self) -> &[u64] {
        self.tally.get_or_init(|| {
            let mut counts = vec![0; self.module().statements.len() + 1];
            let others = counts.len() - 1;
            self.record.count_events(self.events(), |event, count| {
                if let Some((_, statement)) = step_of(&self.record, event) {
                    counts[statement.map_or(others, StatementId::index)] += count;
                }
            });
            counts
        })
    }

    /// The statements that applied, in conditions too, each with how often.
    pub(crate) fn statements(&self) -> Vec<(StatementId, u64)> {
        let counts = self.tally()[..self.module().statements.len()].iter().copied();
        (0..).map(StatementId).zip(counts).filter(|&(_, count)| count > 0).collect()
    }

    /// How many steps start before this offset, as the number of the last of them.
    pub(crate) fn steps_before(&self, store: &mut Store, detail: Detail, offset: LogOffset) -> StepNumber {
        let index = match detail {
            Detail::All => {
                return StepNumber::new(self.all(store).partition_point(|step| step.first < offset));
            }
            Detail::Rules => &self.rule_index,
            Detail::Equations => &self.step_index,
        };
        let passed = StepNumber::new(index.partition_point(|&at| at < offset).saturating_sub(1) * STRIDE);
        passed + self.outline(store, detail, passed + 1).take_while(|step| step.first < offset).count()
    }

    /// The offset of the first step after the one at `after` that applies a wanted statement, those of conditions
    /// included.
    pub(crate) fn next_application(
        &self,
        after: Option<LogOffset>,
        wanted: impl Fn(StatementId) -> bool,
    ) -> Option<(LogOffset, StatementId)> {
        let mut at = after.unwrap_or(self.events.start);
        while at < self.events.end {
            let start = at;
            if let Some((_, Some(statement))) = step_of(&self.record, self.record.skim(&mut at))
                && Some(start) != after
                && wanted(statement)
            {
                return Some((start, statement));
            }
        }
        None
    }

    fn all(&self, store: &mut Store) -> &[Outline] {
        self.all.get_or_init(|| TraceCursor::list_all(self, store))
    }

    /// The steps from number `from` on. It builds no term, and starts in constant time.
    pub(crate) fn outline(&self, store: &mut Store, detail: Detail, from: StepNumber) -> Outlines<'_> {
        let skipped = from.get().saturating_sub(1);
        let index = match detail {
            Detail::All => {
                return Outlines::Listed(self.all(store).get(skipped..).unwrap_or_default().iter());
            }
            Detail::Rules => &self.rule_index,
            Detail::Equations => &self.step_index,
        };
        let start = index.get(skipped / STRIDE).copied().unwrap_or(self.events.end);
        let scan = Scan { record: &self.record, events: start..self.events.end, goals: Vec::new() };
        let mut outlines = Outlines::Scanned {
            scan: scan.peekable(),
            detail,
            number: StepNumber::new(skipped / STRIDE * STRIDE),
        };
        outlines.by_ref().take(skipped % STRIDE).for_each(drop);
        outlines
    }

    /// The outline of one step, which must exist.
    pub(crate) fn step(&self, store: &mut Store, detail: Detail, number: StepNumber) -> Outline {
        self.outline(store, detail, number).next().expect("the trace has a step with this number")
    }

    /// Where the state after step `number` is; 0 is the first state.
    pub(crate) fn moment(&self, store: &mut Store, detail: Detail, number: StepNumber) -> Moment {
        match (number, detail) {
            (StepNumber::ZERO, Detail::Rules) => self.simplified,
            (StepNumber::ZERO, _) => Moment::Start,
            _ => self.step(store, detail, number).moment(),
        }
    }

    pub(crate) fn cursor(&self, store: &Store) -> TraceCursor<'_> {
        TraceCursor::new(self, store)
    }
}

type Found = (LogOffset, StepKind, Option<StatementId>);

/// The steps among some events, leaving out those of conditions.
pub(crate) struct Scan<'a> {
    record: &'a Record,
    events: Range<LogOffset>,
    goals: Vec<LogOffset>,
}

impl Iterator for Scan<'_> {
    type Item = Found;

    #[inline]
    fn next(&mut self) -> Option<Found> {
        while !self.events.is_empty() {
            let at = self.events.start;
            let event = self.record.skim(&mut self.events.start);
            if let Some((kind, statement)) = step_of(self.record, event) {
                return Some((at, kind, statement));
            }
            match event {
                Event::Subtrace(length) => {
                    self.events.start = self.record.subtrace(self.events.start, length).end
                }
                Event::Statement(schema) if self.record.schemas[schema].effect == Effect::Goal => {
                    self.goals.push(at)
                }
                _ => {}
            }
        }
        None
    }
}

#[inline]
pub(super) fn step_of(record: &Record, event: Event) -> Option<(StepKind, Option<StatementId>)> {
    match event {
        Event::Builtin { .. } | Event::Arithmetic | Event::Branch(_) => Some((StepKind::Builtin, None)),
        Event::Reuse(_) => Some((StepKind::Equation, None)),
        Event::Statement(schema) => {
            let schema = &record.schemas[schema];
            let kind = match schema.effect {
                Effect::Rule(_) => StepKind::Rule,
                Effect::Equation(_) => StepKind::Equation,
                Effect::Membership(_) => StepKind::Membership,
                Effect::Goal | Effect::Refuted => return None,
            };
            Some((kind, Some(schema.statement)))
        }
        _ => None,
    }
}

pub(crate) enum Outlines<'a> {
    Scanned { scan: std::iter::Peekable<Scan<'a>>, detail: Detail, number: StepNumber },
    Listed(std::slice::Iter<'a, Outline>),
}

impl Iterator for Outlines<'_> {
    type Item = Outline;

    #[inline]
    fn next(&mut self) -> Option<Outline> {
        match self {
            Outlines::Listed(listed) => listed.next().copied(),
            Outlines::Scanned { scan, detail, number } => {
                let (first, kind, statement) = scan.next()?;
                let mut last = first;
                if *detail == Detail::Rules {
                    while let Some((at, ..)) = scan.next_if(|found| found.1 != StepKind::Rule) {
                        last = at;
                    }
                }
                *number += 1;
                Some(Outline { number: *number, kind, statement, first, last })
            }
        }
    }
}

/// As in `2 rule steps`, or at a finer detail `2 steps`.
pub(crate) fn counted_steps(count: usize, detail: Detail) -> String {
    counted(count as u64, if detail == Detail::Rules { "rule step" } else { "step" })
}
