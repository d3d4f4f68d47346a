//! The states that rules reach from one term, as a system for the model checker.
//!
//! In a large check, scouts add states to the graph that the check has not come to, and may never. Those do not count: a
//! state is *met* only when the check asks for the successors of one that leads to it. So the way to each state, the limit
//! on states and the effort spent are the same for any number of threads, and with them the counterexample.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::ahead::Ahead;
use super::product::System;
use crate::engine::{Engine, StateGraph, Stop, Transition};
use crate::search::path::find_step;
use crate::search::scouts::{Agenda, Questions, Report, Scouts};
use crate::search::{PathStep, Progress, Unfinished};
use crate::term::{Term, TermSet};
use crate::theory::SymbolId;
use crate::trace::Unrecorded;

/// A repeated successor only costs time, so it is looked for among this many of the latest and no more.
const REPEATS_SOUGHT: usize = 16;

/// Scouts get no more to do while the graph has this many times the states that were met. The formula may need few of them.
const MOST_TIMES_MET: usize = 2;

/// A check stays on one thread for as long again as its first look. If it has fewer states than this by then, their mean
/// cost says little of the next ones. It then goes on until it has them, or has done as much as so many first looks.
const FEWEST_STATES_ALONE: u64 = if cfg!(test) { 2 } else { 4000 };
const MOST_LOOKS_ALONE: u64 = 40;

/// How the check first came to a state.
#[derive(Clone, Copy, PartialEq)]
struct Meeting {
    from: u32,
    /// How far the state is from the first, along that way.
    depth: u32,
}

const NOT_MET: Meeting = Meeting { from: u32::MAX, depth: 0 };

/// How much a check had done at some time.
#[derive(Clone, Copy, Default)]
struct Tally {
    rewrites: u64,
    answers: u64,
}

pub(super) struct States<'a> {
    engine: &'a mut Engine,
    graph: StateGraph,
    /// Where each state has its successors in `arcs`. Empty until it is expanded, by the check or by a scout.
    spans: Vec<Range<u32>>,
    arcs: Vec<u32>,
    satisfies: SymbolId,
    propositions: &'a [Term],
    /// Two bits for each state and proposition: whether it was evaluated, and its value.
    values: FixedBitSet,
    /// By state of the graph.
    meetings: Vec<Meeting>,
    met: usize,
    /// How many states the check has had the successors of.
    expanded: u64,
    /// The state whose expansion began last.
    latest: u32,
    rewrites_before: u64,
    /// How many arcs and values of propositions the check has had.
    answers: u64,
    /// The effort of the first look, and how far the check was after that, and when other threads could join in.
    first_look: u64,
    after_first_look: Tally,
    after_time_alone: Option<Tally>,
    /// Whether they are not to join in any more, so that the effort stays exact.
    stays_alone: bool,
    scouts: Scouts,
    ahead: Ahead,
    progress: &'a mut dyn FnMut(Progress),
}

/// Whether a proposition holds in a state, by the operator `_|=_`.
pub(in crate::search) fn holds(
    engine: &mut Engine,
    satisfies: SymbolId,
    state: Term,
    proposition: Term,
) -> Result<bool, Stop> {
    let question = engine.store.make(satisfies, &[state, proposition]);
    let answer = engine.reduce(question, &mut Unrecorded)?;
    Ok(engine.store.as_bool(answer) == Some(true))
}

impl<'a> States<'a> {
    /// `first` must be in normal form.
    pub(super) fn new(
        engine: &'a mut Engine,
        first: Term,
        satisfies: SymbolId,
        propositions: &'a [Term],
        first_look: u64,
        progress: &'a mut dyn FnMut(Progress),
    ) -> Self {
        let graph = StateGraph::shared(TermSet::new(&engine.store), &mut engine.store, first);
        Self {
            rewrites_before: engine.rewrites(),
            // How much of a limit on rewrites is left decides how far to look for a shorter answer.
            stays_alone: engine.limits.max_rewrites.is_some(),
            first_look,
            engine,
            graph,
            spans: Vec::new(),
            arcs: Vec::new(),
            satisfies,
            propositions,
            values: FixedBitSet::new(),
            meetings: vec![Meeting { from: 0, depth: 0 }],
            met: 1,
            expanded: 0,
            latest: 0,
            answers: 0,
            after_first_look: Tally::default(),
            after_time_alone: None,
            scouts: Scouts::default(),
            ahead: Ahead::default(),
            progress,
        }
    }

    /// With a way from `start` to the state that was expanded last.
    pub(super) fn unfinished(&self, stop: Stop, start: Term) -> Unfinished {
        let back =
            std::iter::successors(Some(self.latest), |&state| Some(self.meetings[state as usize].from));
        let mut route: Vec<Term> =
            back.take_while(|&state| state != 0).map(|state| self.term(state)).collect();
        route.reverse();
        Unfinished { stop, states: self.met, start, route }
    }

    /// The first step from one state to another, if there is one. Unless that is how the other came into the graph, the
    /// steps are taken again, since arcs do not keep their rules.
    pub(super) fn step(&mut self, from: u32, to: u32) -> Result<Option<PathStep>, Stop> {
        let (source, state) = (self.term(from), self.term(to));
        let find = |engine: &mut Engine| {
            let found = find_step(engine, source, |engine, step| engine.store.equal(step.state, state))?;
            Ok(found.map(|(_, rule)| rule))
        };
        let rule = match self.graph.arrival(to) {
            _ if to == 0 || self.meetings[to as usize].from != from => find(self.engine)?,
            Some(via) if via.from == from => Some(via.rule),
            // A scout came by another way first. One thread would know the rule, so these rewrites do not count.
            _ => self.engine.unwatched(find)?,
        };
        Ok(rule.map(|rule| PathStep { rule, state }))
    }

    fn term(&self, state: u32) -> Term {
        self.graph.term(state)
    }

    /// Whether the check or a scout has taken the steps from a state.
    fn has_arcs(spans: &[Range<u32>], state: u32) -> bool {
        spans.get(state as usize).is_some_and(|span| !span.is_empty())
    }

    /// Notes that the check has found a step from one state to another.
    #[inline]
    fn meet(&mut self, from: u32, to: u32) -> Result<(), Stop> {
        if self.met == self.graph.len() {
            return Ok(());
        }
        self.meetings.resize(self.graph.len(), NOT_MET);
        if self.meetings[to as usize] == NOT_MET {
            self.meetings[to as usize] = Meeting { from, depth: self.meetings[from as usize].depth + 1 };
            self.met += 1;
            self.engine.limits.check_states(self.met)?;
        }
        Ok(())
    }

    /// Adds to the arcs of a state, which start at `first`.
    #[inline]
    fn add_arc(&mut self, first: usize, to: u32) {
        if !self.arcs[first..].iter().rev().take(REPEATS_SOUGHT).any(|&other| other == to) {
            self.arcs.push(to);
        }
    }

    fn end_arcs(&mut self, state: u32, first: usize) -> Result<(), Stop> {
        self.graph.commit(&mut self.engine.store, |_| {});
        // A state with no step repeats for ever.
        if self.arcs.len() == first {
            self.arcs.push(state);
        }
        self.spans.resize(self.graph.len(), 0..0);
        self.spans[state as usize] =
            first as u32..u32::try_from(self.arcs.len()).map_err(|_| Stop::Memory)?;
        Ok(())
    }

    fn take_steps(&mut self, from: u32) -> Result<(), Stop> {
        let (first, mut successors) = (self.arcs.len(), self.engine.successors(self.graph.term(from)));
        for skipped in 0.. {
            let Some(next) = self.engine.next_successor(&mut successors)? else { break };
            let via = Transition { from, rule: next.rule, skipped };
            let to = self.graph.add_unchecked(&mut self.engine.store, via, next.state).to;
            self.meet(from, to)?;
            self.add_arc(first, to);
            if self.graph.is_due(&self.engine.store) {
                self.graph.commit(&mut self.engine.store, |roots| successors.keep(roots));
            }
        }
        self.end_arcs(from, first)
    }

    /// Puts into the graph the steps that a scout took, but for the states that the check has expanded meanwhile.
    fn read(&mut self, mut report: Report) -> Result<(), Stop> {
        while let Some(mut state) = report.states.pop_front() {
            if Self::has_arcs(&self.spans, state.number) {
                continue;
            }
            let (first, mut rewrites) = (self.arcs.len(), state.last_rewrites);
            while let Some(step) = report.next_arc(&mut state, &mut self.graph, &mut self.engine.store) {
                self.add_arc(first, step.arc.to);
                rewrites += step.rewrites;
            }
            self.end_arcs(state.number, first)?;
            self.ahead.note(state.number, rewrites, report.values(&state));
        }
        Ok(())
    }

    /// Reads what the scouts have found, and deals them the oldest states that nobody has expanded. The check goes depth
    /// first, to the newest, so it is seldom at the same ones, and finds them done when it comes back.
    fn keep_scouts_at_work(&mut self, current: u32) -> Result<(), Stop> {
        while let Some(report) = self.scouts.finished(self.engine) {
            self.read(report)?;
        }
        let has_room = self.graph.len() <= MOST_TIMES_MET * self.met;
        let asked = || self.ahead.asked().iter().map(|&which| self.propositions[which]).collect();
        let agenda = Agenda {
            expanded: self.expanded,
            work: self.effort(),
            waiting: 0..if has_room { self.graph.len() as u32 } else { 0 },
            is_wanted: &|state| state != current && !Self::has_arcs(&self.spans, state),
            in_order: false,
            questions: &|| Questions::Propositions(self.satisfies, asked()),
        };
        self.scouts.deal(self.engine, &self.graph, agenda);
        Ok(())
    }

    /// Lets other threads join in, if the check has gone on for long enough.
    fn end_time_alone(&mut self) {
        let now = Tally { rewrites: self.effort(), answers: self.answers };
        let is_typical =
            self.expanded >= FEWEST_STATES_ALONE || now.rewrites >= MOST_LOOKS_ALONE * self.first_look;
        if now.rewrites < self.first_look {
            self.after_first_look = now;
        } else if now.rewrites >= 2 * self.first_look && is_typical {
            self.after_time_alone = Some(now);
            let count = self.propositions.len();
            let evaluations = |which| {
                (0..self.met).filter(|state| self.values.contains(2 * (state * count + which))).count()
            };
            let is_common = |&which: &usize| 2 * evaluations(which) as u64 >= self.expanded;
            self.ahead = Ahead::new((0..count).filter(is_common).collect());
        }
    }
}

impl System for States<'_> {
    type Error = Stop;

    fn expand(&mut self, state: u32) -> Result<(), Stop> {
        if Self::has_arcs(&self.spans, state) && !self.ahead.has_steps(state) {
            return Ok(());
        }
        self.latest = state;
        if self.after_time_alone.is_some() && self.scouts.is_due(self.expanded) {
            self.keep_scouts_at_work(state)?;
        }
        if let Some(report) = self.scouts.report_on(self.engine, state) {
            self.read(report)?;
        }
        match self.ahead.take_steps(state) {
            Some(rewrites) => {
                self.engine.count_rewrites(rewrites);
                self.spans[state as usize]
                    .clone()
                    .try_for_each(|arc| self.meet(state, self.arcs[arc as usize]))?;
            }
            None => self.take_steps(state)?,
        }
        self.expanded += 1;
        self.answers += self.successors(state).len() as u64;
        if self.after_time_alone.is_none() && !self.stays_alone {
            self.end_time_alone();
        }
        if state.is_multiple_of(Progress::INTERVAL) {
            (self.progress)(Progress { states: self.met, depth: self.meetings[state as usize].depth.into() });
        }
        Ok(())
    }

    fn successors(&self, state: u32) -> &[u32] {
        let Range { start, end } = self.spans[state as usize];
        &self.arcs[start as usize..end as usize]
    }

    fn holds(&mut self, state: u32, proposition: usize) -> Result<bool, Stop> {
        let known = 2 * (state as usize * self.propositions.len() + proposition);
        if !self.values.contains(known) {
            let value = if let Some((value, rewrites)) = self.ahead.value(state, proposition) {
                self.engine.count_rewrites(rewrites);
                value
            } else {
                let value = holds(
                    self.engine,
                    self.satisfies,
                    self.graph.term(state),
                    self.propositions[proposition],
                )?;
                self.graph.commit(&mut self.engine.store, |_| {});
                value
            };
            if known >= self.values.len() {
                self.values.grow(2 * known + 2);
            }
            self.values.insert(known);
            self.values.set(known + 1, value);
            self.answers += 1;
        }
        Ok(self.values.contains(known + 1))
    }

    fn check_limits(&mut self) -> Result<(), Stop> {
        self.engine.check_limits()
    }

    /// Each engine remembers for itself which conditions fail and what is `memo`, so the count of rewrites depends on who
    /// takes a step. From where threads may join in, each answer therefore counts as the mean of those since the first look.
    fn effort(&self) -> u64 {
        let Some(end) = self.after_time_alone else { return self.engine.rewrites() - self.rewrites_before };
        let start = self.after_first_look;
        let mean = (end.rewrites - start.rewrites) as f64 / (end.answers - start.answers) as f64;
        end.rewrites + (mean * (self.answers - end.answers) as f64) as u64
    }

    fn start_shortening(&mut self) {
        self.stays_alone = true;
    }

    fn has_room(&self) -> bool {
        let limits = &self.engine.limits;
        limits.check_states(2 * self.met).is_ok()
            && limits.max_rewrites.is_none_or(|most| self.engine.rewrites() < most / 2)
    }
}
