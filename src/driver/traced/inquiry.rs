//! From a criterion in the user's terms to a slice.

use super::lookup::with_sorts;
use super::pattern::{Targets, cover};
use super::position::{parse_position, position_text, printed_arity};
use super::record::Miss;
use super::{Failure, TracedRun, line_printer};
use crate::driver::{Verified, VerifyFailure, clipped, counted, excerpt, verify};
use crate::slice::{Criterion, Holes, Mode, Observed, Shown, Slice, Target};
use crate::syntax::{Diagnostic, Span, tokenize};
use crate::term::Term;
use crate::theory::{SymbolId, mixfix};
use crate::trace::Detail;

/// How much of a term a note or an error quotes.
const NOTE_WIDTH: usize = 120;
const STATE_WIDTH: usize = 600;
const MOST_QUOTED: usize = 6;

/// What to observe, and how to slice. The criteria unite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Query {
    /// As in `root` and `1.2+`.
    pub(crate) positions: Vec<String>,
    pub(crate) patterns: Vec<String>,
    pub(crate) explain: bool,
    /// The state that positions and patterns are about: by default the last, or going forward the first.
    pub(crate) at: Option<usize>,
    pub(crate) forward: bool,
    pub(crate) mode: Mode,
}

impl Default for Query {
    fn default() -> Self {
        let (positions, patterns) = (Vec::new(), Vec::new());
        Self { positions, patterns, explain: false, at: None, forward: false, mode: Mode::Tight }
    }
}

impl Query {
    pub(crate) fn has_criterion(&self) -> bool {
        self.explain || !self.positions.is_empty() || !self.patterns.is_empty()
    }
}

/// A query and its answer. It holds no term.
pub(crate) struct Inquiry {
    pub(crate) query: Query,
    /// That at which steps and states are numbered.
    pub(crate) detail: Detail,
    /// The state that was observed, and the positions in it.
    pub(crate) at: usize,
    pub(crate) targets: Vec<Target>,
    /// None if the query has no criterion.
    pub(crate) slice: Option<Slice>,
    /// Sentences that say what was observed.
    pub(crate) notes: Vec<String>,
}

impl TracedRun {
    /// Slices the run. Steps are numbered at `detail`, or by default at that of the trace.
    pub(crate) fn inquire(&mut self, query: Query, detail: Option<Detail>) -> Result<Inquiry, Failure> {
        let detail = detail.unwrap_or(self.trace.default_detail());
        let at = self.observed_state(&query, detail)?;
        let mut inquiry = Inquiry { query, detail, at, targets: Vec::new(), slice: None, notes: Vec::new() };
        if !inquiry.query.has_criterion() {
            return Ok(inquiry);
        }
        let mark = self.engine.store.mark();
        let criterion = self.criterion(&mut inquiry);
        self.engine.store.release(mark);
        let (criterion, store, mode) = (criterion?, &mut self.engine.store, inquiry.query.mode);
        inquiry.slice = Some(match inquiry.query.forward {
            true => Slice::forward(&self.trace, store, detail, at, inquiry.targets.clone(), mode),
            false => Slice::new(&self.trace, store, detail, &criterion, mode),
        });
        Ok(inquiry)
    }

    /// Replays a backward slice with its holes filled in `rounds` random ways.
    pub(crate) fn verify(&mut self, inquiry: &Inquiry, rounds: usize) -> Result<Verified, Failure> {
        let Some(slice) = inquiry.slice.as_ref().filter(|_| !inquiry.query.forward) else {
            return Err(Diagnostic::error("only a backward slice can be verified", None).into());
        };
        verify(&mut self.engine, &self.trace, slice, inquiry.detail, rounds).map_err(
            |failure| match failure {
                VerifyFailure::Stop(stop) => self.failure(stop),
                VerifyFailure::Broken(breach) => breach
                    .diagnostic(self.engine.module(), &self.engine.store, line_printer(&self.scope))
                    .into(),
            },
        )
    }

    fn observed_state(&mut self, query: &Query, detail: Detail) -> Result<usize, Diagnostic> {
        let steps = self.trace.len(&mut self.engine.store, detail);
        match query.at {
            None => Ok(if query.forward { 0 } else { steps }),
            Some(at) if at <= steps => Ok(at),
            Some(at) => Err(Diagnostic::error(format!("there is no step {at}"), None).with_note(format!(
                "the run has {} at --detail {}; --at 0 is the first state",
                counted(steps as u64, "step"),
                detail.name()
            ))),
        }
    }

    fn criterion(&mut self, inquiry: &mut Inquiry) -> Result<Criterion, Failure> {
        let Inquiry { query, detail, at, targets, notes, .. } = inquiry;
        let mut criterion = Criterion::default();
        if !query.positions.is_empty() || !query.patterns.is_empty() {
            let (state, name) = (self.state(*detail, *at), self.state_name(*detail, *at));
            let (mut found, mut described) = (Targets::default(), Vec::new());
            for position in &query.positions {
                let mut target = parse_position(position)?;
                let term = self.subterm(state, &name, &target.position)?;
                target.whole |= printed_arity(&self.engine.store, term) == 0;
                let part = if target.whole { "" } else { "the top symbol of " };
                let text = self.excerpt(term, NOTE_WIDTH);
                described.push(format!("{part}`{text}` at {}", position_text(&target.position)));
                found.insert(target);
            }
            for pattern in &query.patterns {
                self.observe(pattern, state, &name, *detail, &mut found)?;
                described.push(format!("`{}`", clipped(pattern, NOTE_WIDTH)));
            }
            if described.len() > MOST_QUOTED {
                let more = described.drain(MOST_QUOTED - 1..).count();
                described.push(format!("{more} more"));
            }
            let verb = if query.forward { "Following" } else { "Observing" };
            notes.push(format!("{verb} {} in {name}.", described.join(" and ")));
            targets.extend(found);
            let by_pattern = query.positions.is_empty() && query.mode != Mode::Paper && !query.forward;
            let observed = if by_pattern { Observed::among_others } else { Observed::new };
            criterion.states.push((*at, observed(&self.engine.store, state, targets.clone())));
        }
        if query.explain {
            for (rules, observed) in self.explain(query.mode, notes)? {
                criterion.states.push((self.state_after_rules(rules, *detail), observed));
            }
        }
        Ok(criterion)
    }

    /// The state after step `number`.
    pub(crate) fn state(&mut self, detail: Detail, number: usize) -> Term {
        let store = &mut self.engine.store;
        let mut cursor = self.trace.cursor(store);
        if detail != Detail::All && number == self.trace.len(store, detail) {
            return cursor.last_state(store);
        }
        cursor.state(store, detail, number)
    }

    pub(crate) fn state_name(&mut self, detail: Detail, number: usize) -> String {
        match number {
            _ if number == self.trace.len(&mut self.engine.store, detail) => "the last state".to_owned(),
            0 => "the first state".to_owned(),
            _ => format!("the state after step {number}"),
        }
    }

    /// The number, at `detail`, of the normal form that this many rule steps lead to.
    pub(crate) fn state_after_rules(&mut self, rules: usize, detail: Detail) -> usize {
        let store = &mut self.engine.store;
        if detail == Detail::Rules {
            return rules;
        }
        if rules >= self.trace.len(store, Detail::Rules) {
            return self.trace.len(store, detail);
        }
        let next = self.trace.step(store, Detail::Rules, rules + 1);
        self.trace.steps_before(store, detail, next.first)
    }

    pub(super) fn read_pattern(
        &mut self,
        pattern: &str,
    ) -> Result<(Vec<mixfix::Criterion>, Span), Diagnostic> {
        let file = self.sources.add("<pattern>".to_owned(), pattern.to_owned());
        let span = Span { file, start: 0, end: pattern.len() as u32 };
        Ok((self.scope.parser().criterion(&tokenize(file, pattern)?, span)?, span))
    }

    /// Adds what a pattern covers in a state, which is an error if it is nothing.
    pub(crate) fn observe(
        &mut self,
        pattern: &str,
        state: Term,
        name: &str,
        detail: Detail,
        targets: &mut Targets,
    ) -> Result<(), Failure> {
        let (readings, span) = self.read_pattern(pattern)?;
        let subject = self.matchable(state, name, detail)?;
        let (mut covered, mut has_matched) = (Targets::default(), false);
        for reading in &readings {
            let outcome = cover(&mut self.engine, reading, span, subject, &mut covered);
            has_matched |= outcome.map_err(|miss| match miss {
                Miss::Stop(stop) => self.failure(stop),
                Miss::Faulty(error) => error.into(),
            })?;
        }
        if covered.is_empty() {
            let signature = &self.scope.module.signature;
            let tops: Vec<_> = readings.iter().map(|reading| reading.pattern.symbol(signature)).collect();
            let error = match has_matched {
                true => {
                    Diagnostic::error("this pattern observes nothing: `_` is ignored, and `?` observed", span)
                }
                false => Diagnostic::error(format!("this pattern matches nothing in {name}"), span),
            };
            return Err(self.with_what_is_there(error, state, name, &tops).into());
        }
        targets.extend(covered);
        Ok(())
    }

    /// An equal state that patterns can be matched against, with the sorts that memberships give.
    fn matchable(&mut self, state: Term, name: &str, detail: Detail) -> Result<Term, Failure> {
        let store = &mut self.engine.store;
        if detail == Detail::All && {
            let canonical = store.canonical(state);
            !store.equal(canonical, state)
        } {
            let error =
                Diagnostic::error(format!("{name} is not flattened, so no pattern can match it"), None);
            return Err(error.with_note("observe another state, or give positions with --slice").into());
        }
        if self.stopped.is_some() { Ok(state) } else { self.with_sorts(state, detail) }
    }

    /// An equal state with the sorts that memberships give, if states at this detail are normal forms.
    pub(crate) fn with_sorts(&mut self, state: Term, detail: Detail) -> Result<Term, Failure> {
        if detail != Detail::Rules {
            return Ok(state);
        }
        with_sorts(&mut self.engine, state).map_err(|stop| self.failure(stop))
    }

    /// Adds the subterms that have one of these top symbols, or else the state.
    fn with_what_is_there(
        &self,
        error: Diagnostic,
        state: Term,
        name: &str,
        tops: &[SymbolId],
    ) -> Diagnostic {
        let (store, mut pending, mut alike) = (&self.engine.store, vec![state], Vec::new());
        while let Some(term) = pending.pop().filter(|_| alike.len() <= MOST_QUOTED) {
            if tops.contains(&store.symbol(term)) {
                alike.push(self.excerpt(term, NOTE_WIDTH));
            }
            let start = pending.len();
            pending.extend(store.arguments(term));
            pending[start..].reverse();
        }
        if let Some(beyond) = alike.get_mut(MOST_QUOTED) {
            *beyond = "…".to_owned();
        }
        let mut error = error.with_note(format!("{name} is {}", self.excerpt(state, STATE_WIDTH)));
        if !alike.is_empty() {
            error.notes.push(format!("its subterms with the same operator are:\n  {}", alike.join("\n  ")));
        }
        error.with_note("--at N observes the state after step N, and --trace shows them all")
    }

    /// The observed part of a state, for a note.
    pub(super) fn quote(&self, observed: &Observed, state: Term) -> String {
        let sliced = observed.show(&self.engine.store, state);
        let (shown, root) = Shown::slice(&self.engine.store, &sliced, Holes::Bare);
        excerpt(line_printer(&self.scope), &shown, root, NOTE_WIDTH)
    }
}
