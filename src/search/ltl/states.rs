//! The states that rules reach from one term, as a system for the model checker.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::product::System;
use crate::engine::{Engine, StateGraph, Stop};
use crate::search::path::find_step;
use crate::search::{PathStep, Progress, Unfinished};
use crate::term::{Term, TermSet};
use crate::theory::SymbolId;
use crate::trace::Unrecorded;

/// A repeated successor only costs time, so it is looked for among this many of the latest and no more.
const REPEATS_SOUGHT: usize = 16;

pub(super) struct States<'a> {
    engine: &'a mut Engine,
    graph: StateGraph,
    /// Where each state has its successors in `arcs`. Empty until it is expanded.
    spans: Vec<Range<u32>>,
    arcs: Vec<u32>,
    satisfies: SymbolId,
    propositions: &'a [Term],
    /// Two bits for each state and proposition: whether it was evaluated, and its value.
    values: FixedBitSet,
    rewrites_before: u64,
    /// How far each state is from the first, along the way by which it was found.
    depths: Vec<u32>,
    /// The state whose expansion began last.
    latest: u32,
    progress: &'a mut dyn FnMut(Progress),
}

impl<'a> States<'a> {
    /// `first` must be in normal form.
    pub(super) fn new(
        engine: &'a mut Engine,
        first: Term,
        satisfies: SymbolId,
        propositions: &'a [Term],
        progress: &'a mut dyn FnMut(Progress),
    ) -> Self {
        let graph = StateGraph::shared(TermSet::new(&engine.store), &mut engine.store, first);
        Self {
            rewrites_before: engine.rewrites(),
            engine,
            graph,
            spans: Vec::new(),
            arcs: Vec::new(),
            satisfies,
            propositions,
            values: FixedBitSet::new(),
            depths: vec![0],
            latest: 0,
            progress,
        }
    }

    /// With a way from `start` to the state that was expanded last.
    pub(super) fn unfinished(&self, stop: Stop, start: Term) -> Unfinished {
        let route = self.graph.route(self.latest).into_iter().map(|(_, state)| self.term(state)).collect();
        Unfinished { stop, states: self.graph.len(), start, route }
    }

    /// The first step from one state to another, if there is one. Unless that is how the other was found, the steps
    /// are taken again, since arcs do not keep their rules.
    pub(super) fn step(&mut self, from: u32, to: u32) -> Result<Option<PathStep>, Stop> {
        let (source, state) = (self.term(from), self.term(to));
        let rule = match self.graph.arrival(to) {
            Some(via) if via.from == from => Some(via.rule),
            _ => find_step(self.engine, source, |engine, step| engine.store.equal(step.state, state))?
                .map(|(_, rule)| rule),
        };
        Ok(rule.map(|rule| PathStep { rule, state }))
    }

    fn term(&self, state: u32) -> Term {
        self.graph.term(state)
    }
}

impl System for States<'_> {
    type Error = Stop;

    fn expand(&mut self, state: u32) -> Result<(), Stop> {
        self.spans.resize(self.graph.len(), 0..0);
        if !self.spans[state as usize].is_empty() {
            return Ok(());
        }
        self.latest = state;
        let (first, depth) = (self.arcs.len(), self.depths[state as usize]);
        let mut expansion = self.graph.expand(self.engine, state);
        while let Some(arc) = self.graph.next_arc(self.engine, &mut expansion)? {
            if !self.arcs[first..].iter().rev().take(REPEATS_SOUGHT).any(|&other| other == arc.to) {
                self.arcs.push(arc.to);
            }
            if self.graph.is_due(&self.engine.store) {
                self.graph.commit(&mut self.engine.store, |roots| expansion.keep(roots));
            }
        }
        self.graph.commit(&mut self.engine.store, |_| {});
        // A state with no step repeats for ever.
        if self.arcs.len() == first {
            self.arcs.push(state);
        }
        self.spans[state as usize] =
            first as u32..u32::try_from(self.arcs.len()).map_err(|_| Stop::Memory)?;
        self.depths.resize(self.graph.len(), depth + 1);
        if state.is_multiple_of(Progress::INTERVAL) {
            (self.progress)(Progress { states: self.graph.len(), depth: depth.into() });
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
            let question = self
                .engine
                .store
                .make(self.satisfies, &[self.graph.term(state), self.propositions[proposition]]);
            let answer = self.engine.reduce(question, &mut Unrecorded)?;
            if known >= self.values.len() {
                self.values.grow(2 * known + 2);
            }
            self.values.insert(known);
            self.values.set(known + 1, self.engine.store.as_bool(answer) == Some(true));
            self.graph.commit(&mut self.engine.store, |_| {});
        }
        Ok(self.values.contains(known + 1))
    }

    fn check_limits(&mut self) -> Result<(), Stop> {
        self.engine.check_limits()
    }

    fn effort(&self) -> u64 {
        self.engine.rewrites() - self.rewrites_before
    }

    fn has_room(&self) -> bool {
        let limits = &self.engine.limits;
        limits.check_states(2 * self.graph.len()).is_ok()
            && limits.max_rewrites.is_none_or(|most| self.engine.rewrites() < most / 2)
    }
}
