//! Breadth-first search, which numbers and counts its states as Maude does.
//!
//! Successors are made one at a time, and a new state is tested at once. So a search that is asked for one
//! solution goes no further than it must, and can go on from there.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::scouts::{Agenda, Questions, Report, ScoutedState, Scouts};
use super::{Path, PathStep, Unfinished};
use crate::engine::{Engine, Expansion, Solutions, StateArc, StateGraph, Stop, Transition};
use crate::mixfix::Arrow;
use crate::term::{Term, TermSet};
use crate::theory::StatementId;
use crate::trace::Unrecorded;

/// No thread is started before a search has come to this many rewrites and states.
const LEAST_WORK: u64 = if cfg!(test) { 1 } else { 20_000 };

#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) states: usize,
    pub(crate) depth: u64,
}

impl Progress {
    /// States between two reports.
    pub(super) const INTERVAL: u32 = 256;
}

/// One solution. Its terms are valid until the search is next used.
pub(crate) struct SearchSolution {
    pub(crate) state: u32,
    /// In the order of the goal's `Statement::variables`.
    pub(crate) bindings: Vec<Term>,
    /// How many solutions the same state gave before, for `Engine::take_solution`.
    pub(crate) skipped: usize,
    /// The last step, which may lead back to the first state.
    via: Option<Transition>,
}

/// A state that is being matched against the goal.
struct GoalTest {
    state: u32,
    via: Option<Transition>,
    solutions: Solutions,
    found: usize,
}

/// The steps from the current state.
enum CurrentSteps {
    Taken(Expansion),
    /// Another thread has taken them.
    Scouted(ScoutedState),
}

/// It owns the engine's store from its start: each use may free any term that was made since.
pub(crate) struct Search {
    start: Term,
    goal: StatementId,
    arrow: Arrow,
    max_depth: u64,
    graph: StateGraph,
    /// The state whose steps are being taken, or will be next. Those before it are done.
    current: u32,
    expansion: Option<CurrentSteps>,
    scouts: Scouts,
    /// The latest that a scout has sent, without the states that the search has come to.
    report: Report,
    /// The engine's rewrites once the first state was reduced.
    rewrites_before: u64,
    /// The first two different states that those steps have led to.
    targets: SmallVec<[u32; 2]>,
    depth: u64,
    /// The first state that is deeper than the current one, once that is known.
    next_level: u32,
    /// The first state that was not expanded in full because of the bound on depth.
    frontier: u32,
    /// Whether the first state is still to be tested, should a step lead back to it.
    awaits_return: bool,
    candidate: Option<GoalTest>,
}

impl Search {
    /// `goal` comes from `Engine::add_goal`. `start` is canonical, and is reduced here.
    pub(crate) fn new(
        engine: &mut Engine,
        start: Term,
        goal: StatementId,
        arrow: Arrow,
        max_depth: Option<u64>,
    ) -> Result<Self, Stop> {
        let states = TermSet::new(&engine.store);
        let first = engine.reduce(start, &mut Unrecorded)?;
        let mut search = Self {
            start,
            goal,
            arrow,
            max_depth: if arrow == Arrow::One { 1 } else { max_depth.unwrap_or(u64::MAX) },
            graph: StateGraph::shared(states, &mut engine.store, first),
            current: 0,
            expansion: None,
            scouts: Scouts::default(),
            report: Report::default(),
            rewrites_before: engine.rewrites(),
            targets: SmallVec::new(),
            depth: 0,
            next_level: 1,
            frontier: u32::MAX,
            awaits_return: matches!(arrow, Arrow::One | Arrow::OneOrMore),
            candidate: None,
        };
        if arrow == Arrow::Any {
            search.test(engine, 0, None);
        }
        Ok(search)
    }

    /// The number of states seen so far.
    pub(crate) fn states(&self) -> usize {
        self.graph.len()
    }

    /// In normal form, and valid until the search is next used.
    pub(crate) fn state(&self, number: u32) -> Option<Term> {
        ((number as usize) < self.states()).then(|| self.graph.term(number))
    }

    /// The next solution. After a `Stop` the search must not go on, though its states can still be read.
    pub(crate) fn next(
        &mut self,
        engine: &mut Engine,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Option<SearchSolution>, Stop> {
        self.next_watched(engine, progress, &mut |_, _, _| Ok(()))
    }

    /// As [`Self::next`], showing `watch` each new state but the first, with the one that led to it.
    pub(crate) fn next_watched(
        &mut self,
        engine: &mut Engine,
        progress: &mut dyn FnMut(Progress),
        watch: &mut impl FnMut(&mut Engine, Option<Term>, Term) -> Result<(), Stop>,
    ) -> Result<Option<SearchSolution>, Stop> {
        let found = self.go_on(engine, progress, watch);
        if !matches!(found, Ok(Some(_))) {
            self.scouts.dismiss();
        }
        found
    }

    fn go_on(
        &mut self,
        engine: &mut Engine,
        progress: &mut dyn FnMut(Progress),
        watch: &mut impl FnMut(&mut Engine, Option<Term>, Term) -> Result<(), Stop>,
    ) -> Result<Option<SearchSolution>, Stop> {
        loop {
            if let Some(GoalTest { state, via, solutions, found }) = &mut self.candidate {
                if let Some(solution) = engine.next_solution(solutions)? {
                    *found += 1;
                    return Ok(Some(SearchSolution {
                        state: *state,
                        bindings: solution.bindings,
                        skipped: *found - 1,
                        via: *via,
                    }));
                }
                self.candidate = None;
            }
            if self.expansion.is_none() || self.graph.is_due(&engine.store) {
                self.commit(engine);
            }
            if self.expansion.is_none() {
                if !self.open(engine) {
                    return Ok(None);
                }
                if self.current.is_multiple_of(Progress::INTERVAL) {
                    engine.check_limits()?;
                    progress(Progress { states: self.states(), depth: self.depth });
                }
            }
            let (known, from) = (self.states(), self.current);
            self.step(engine)?;
            if let Some(state) = self.state(known as u32)
                && let Err(stop) = watch(engine, self.state(from), state)
            {
                // The way to where the search was is then the way to this state.
                self.test(engine, known as u32, self.graph.arrival(known as u32));
                return Err(stop);
            }
        }
    }

    fn commit(&mut self, engine: &mut Engine) {
        self.graph.commit(&mut engine.store, |roots| {
            if let Some(CurrentSteps::Taken(expansion)) = &mut self.expansion {
                expansion.keep(roots);
            }
            self.candidate.iter_mut().for_each(|candidate| candidate.solutions.keep(roots));
        });
    }

    /// Starts on the steps of the current state, unless the search is over.
    fn open(&mut self, engine: &mut Engine) -> bool {
        if self.state(self.current).is_none() {
            return false;
        }
        if self.current == self.next_level {
            (self.depth, self.next_level) = (self.depth + 1, self.states() as u32);
        }
        if self.depth >= self.max_depth {
            self.frontier = self.frontier.min(self.current);
            if self.lookahead() == 0 || self.depth > self.max_depth {
                return false;
            }
        }
        self.expansion = Some(match (self.current < self.frontier).then(|| self.scouted(engine)).flatten() {
            Some(state) => CurrentSteps::Scouted(state),
            None => CurrentSteps::Taken(self.graph.expand(engine, self.current)),
        });
        true
    }

    /// Keeps the scouts at work, and gives the steps from the current state if one of them has taken those.
    fn scouted(&mut self, engine: &mut Engine) -> Option<ScoutedState> {
        let expanded = u64::from(self.current);
        if self.scouts.is_due(expanded)
            && let work @ LEAST_WORK.. = self.work(engine)
        {
            // The level at the bound on depth is not expanded in full.
            let end = if self.depth + 1 < self.max_depth { self.states() as u32 } else { self.next_level };
            let goal = (self.lookahead() == 0).then_some(self.goal);
            let questions = &|| goal.map_or(Questions::None, Questions::Goal);
            let (waiting, is_wanted) = (self.current..end, &|_| true);
            let agenda = Agenda { expanded, work, waiting, is_wanted, in_order: true, questions };
            self.scouts.deal(engine, &self.graph, agenda);
        }
        if let Some(report) = self.scouts.report_from(engine, self.current) {
            self.report = report;
        }
        let state = self.report.states.pop_front_if(|state| state.number == self.current)?;
        // Near the limit, the search takes the steps itself, and so stops just where it would have.
        let most = engine.limits.max_rewrites;
        most.is_none_or(|most| engine.rewrites() + state.all_rewrites < most).then_some(state)
    }

    /// The rewrites and the states so far.
    fn work(&self, engine: &Engine) -> u64 {
        // The count of rewrites starts again when a search is continued.
        engine.rewrites().saturating_sub(self.rewrites_before) + self.states() as u64
    }

    /// How many different successors of a state tell whether the arrow asks for it. To find them, the search goes one
    /// step beyond its bound on depth.
    fn lookahead(&self) -> usize {
        match self.arrow {
            Arrow::One | Arrow::OneOrMore | Arrow::Any => 0,
            Arrow::Final => 1,
            Arrow::Branching => 2,
        }
    }

    /// How many steps have been taken from the current state.
    fn taken(&self) -> u32 {
        match &self.expansion {
            Some(CurrentSteps::Taken(expansion)) => expansion.taken(),
            Some(CurrentSteps::Scouted(state)) => state.taken,
            None => 0,
        }
    }

    /// The next step from the current state. If the goal is known to have no solution at its end, also the rewrites that
    /// it took to find that out. Of a scout's steps, it passes over those that tell the search nothing.
    fn next_arc(
        &mut self,
        engine: &mut Engine,
        is_undecided: bool,
    ) -> Result<Option<(StateArc, Option<u64>)>, Stop> {
        let state = match &mut self.expansion {
            Some(CurrentSteps::Taken(expansion)) => {
                return Ok(self.graph.next_arc(engine, expansion)?.map(|arc| (arc, None)));
            }
            Some(CurrentSteps::Scouted(state)) => state,
            None => return Ok(None),
        };
        while let Some(step) = self.report.next_arc(state, &mut self.graph, &mut engine.store) {
            engine.count_rewrites(step.rewrites);
            if step.arc.is_new {
                engine.limits.check_states(self.graph.len())?;
            }
            if step.arc.is_new || step.arc.to == 0 || is_undecided {
                return Ok(Some((step.arc, step.failed_goal)));
            }
        }
        engine.count_rewrites(state.last_rewrites);
        Ok(None)
    }

    /// Takes the next step from the current state, or leaves that state if it has no more.
    fn step(&mut self, engine: &mut Engine) -> Result<(), Stop> {
        let is_undecided = self.targets.len() < self.lookahead();
        let next = if self.current < self.frontier || is_undecided {
            self.next_arc(engine, is_undecided)?
        } else {
            None
        };
        let Some((arc, failed_goal)) = next else {
            if self.arrow == Arrow::Final && self.taken() == 0 {
                self.test(engine, self.current, self.graph.arrival(self.current));
            }
            (self.current, self.expansion) = (self.current + 1, None);
            self.targets.clear();
            return Ok(());
        };
        if is_undecided && !self.targets.contains(&arc.to) {
            self.targets.push(arc.to);
            if self.arrow == Arrow::Branching && self.targets.len() == 2 {
                self.test(engine, self.current, self.graph.arrival(self.current));
            }
        }
        if (arc.is_new && self.lookahead() == 0) || (arc.to == 0 && std::mem::take(&mut self.awaits_return)) {
            match failed_goal {
                Some(rewrites) => engine.count_rewrites(rewrites),
                None => self.test(engine, arc.to, Some(arc.via)),
            }
        }
        Ok(())
    }

    fn test(&mut self, engine: &mut Engine, state: u32, via: Option<Transition>) {
        let solutions = engine.solutions(self.goal, self.graph.term(state));
        self.candidate = Some(GoalTest { state, via, solutions, found: 0 });
    }

    /// A shortest way to a state that was seen: each state after the first, with the rule that leads to it.
    pub(crate) fn route(&self, state: u32) -> Vec<(StatementId, u32)> {
        self.graph.route(state).into_iter().map(|(via, state)| (via.rule, state)).collect()
    }

    /// The path to a solution. Its terms are valid until the search is next used.
    pub(crate) fn path(&self, found: &SearchSolution) -> Path {
        let route = found
            .via
            .iter()
            .flat_map(|via| self.route(via.from).into_iter().chain([(via.rule, found.state)]));
        let steps = route.map(|(rule, state)| PathStep { rule, state: self.graph.term(state) }).collect();
        Path { start: self.start, steps, loop_start: None }
    }

    /// Where the search was when [`Self::next`] gave this `stop`.
    pub(crate) fn unfinished(&self, stop: Stop) -> Unfinished {
        let expanding = self.current.min(self.states() as u32 - 1);
        let route = self.route(self.candidate.as_ref().map_or(expanding, |candidate| candidate.state));
        let route = route.into_iter().map(|(_, state)| self.graph.term(state)).collect();
        Unfinished { stop, states: self.states(), start: self.start, route }
    }

    /// The steps that the search has taken from a state: each state that they reach, with the rules that do.
    /// They are not stored, but taken again.
    pub(crate) fn arcs(
        &mut self,
        engine: &mut Engine,
        state: u32,
    ) -> Result<Vec<(u32, Vec<StatementId>)>, Stop> {
        let taken = match state {
            _ if state > self.current => 0,
            _ if state == self.current => self.taken(),
            _ => u32::MAX,
        };
        if self.state(state).is_none() {
            return Ok(Vec::new());
        }
        let mut arcs: BTreeMap<u32, Vec<StatementId>> = BTreeMap::new();
        let mut expansion = self.graph.expand(engine, state);
        while expansion.taken() < taken
            && (state < self.frontier || arcs.len() < self.lookahead())
            && let Some(arc) = self.graph.next_arc(engine, &mut expansion)?
        {
            let rules = arcs.entry(arc.to).or_default();
            if let Err(place) = rules.binary_search(&arc.via.rule) {
                rules.insert(place, arc.via.rule);
            }
        }
        self.commit(engine);
        Ok(arcs.into_iter().collect())
    }
}
