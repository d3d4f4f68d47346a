//! Compiles statements and runs them: matching modulo axioms, reduction and rule application.
//!
//! `compile` turns statements into instructions, as they are first needed. `vm` checks and executes those, with the
//! help of `matching` for patterns modulo axioms and of `builtins` for numbers and text. `rules` chooses where rules
//! apply, and holds the graph of the states that they reach.
//!
//! No call moves a term that existed before it, so callers hold terms freely. Short calls leave garbage
//! behind: a caller that loops keeps a `Collector` of its own.

mod analysis;
mod builtins;
mod compile;
mod counters;
mod limits;
mod matching;
mod outside;
mod rules;
#[cfg(test)]
mod tests;
mod vm;

use std::sync::Arc;
use std::time::Instant;

pub(crate) use builtins::tokens_of;
pub(crate) use compile::{PATTERN_LIMIT, Routine, Stops, variable_rank};
pub(crate) use limits::{Limits, Stop};
pub(crate) use outside::Refusal;
pub(crate) use rules::state_graph::{Expansion, StateArc, StateGraph, Transition};
pub(crate) use rules::successors::{Solution, Solutions, Successors};
pub(crate) use vm::activation::{Activation, Reached, Suspended};

use crate::term::{Store, Term};
use crate::theory::{Module, Statement, StatementId, SymbolId};
use crate::trace::Recorder;

/// Computes `modelCheck` from its two reduced arguments or the LTL solver from its one, if it applies.
pub(crate) type ModelChecker = fn(&mut Engine, &[Term]) -> Result<Option<Term>, Stop>;

/// Receives each statement with a `print` attribute as it applies, with the values of its variables.
pub(crate) type PrintSink = Box<dyn FnMut(&Store, &Statement, &[Term]) + Send>;

/// Is told how many states a model check has found, and how deep it is.
pub(crate) type ProgressSink = Arc<dyn Fn(usize, u64) + Send + Sync>;

/// Is shown a call, with its arguments reduced, and its result.
pub(crate) type CallSink = Box<dyn FnMut(&mut Engine, Term, Term) -> Result<(), Stop> + Send>;

pub(crate) struct Engine {
    pub(crate) store: Store,
    pub(crate) limits: Limits,
    pub(crate) model_checker: Option<ModelChecker>,
    pub(crate) descender: Option<outside::Descender>,
    pub(crate) descent_caches: Option<outside::DescentCaches>,
    /// Set it before the first run.
    pub(crate) print_sink: Option<PrintSink>,
    pub(crate) progress_sink: Option<ProgressSink>,
    call_sink: Option<CallSink>,
    module: Arc<Module>,
    analysis: analysis::Analysis,
    /// Without and with recording, then both again for terms with variables at a kind.
    programs: [vm::code::Program; 4],
    /// Without and with recording: an answer that the recorder has not seen derived is of no use to it.
    memo: [vm::memo::Memo; 2],
    counters: counters::Counters,
    /// By symbol: which of its rules `rewrite` tries first.
    turns: Vec<usize>,
    /// By symbol, once a rule has been looked for at it.
    rule_indexes: Vec<Option<Box<rules::index::RuleIndex>>>,
    routes: rules::object_fairness::Routes,
    /// How many searches and model checks the running computation is inside of.
    nesting: usize,
    last_memory_look: Instant,
    spare_stacks: Vec<vm::stack::Stack>,
    #[expect(clippy::vec_box, reason = "a cursor is handed out and taken back without being copied")]
    spare_cursors: Vec<Box<rules::successors::SuccessorCursor>>,
}

impl Engine {
    /// It is cheap: each operator's statements are compiled when first needed.
    pub(crate) fn new(module: Arc<Module>) -> Self {
        Self {
            store: Store::new(&module),
            limits: Limits::default(),
            model_checker: None,
            descender: None,
            descent_caches: None,
            print_sink: None,
            progress_sink: None,
            call_sink: None,
            analysis: analysis::Analysis::new(&module),
            programs: Default::default(),
            memo: Default::default(),
            counters: counters::Counters { fired: vec![0; module.statements.len()], ..Default::default() },
            turns: vec![0; module.signature.symbols().len()],
            rule_indexes: module.signature.symbols().map(|_| None).collect(),
            routes: Default::default(),
            nesting: 0,
            last_memory_look: Instant::now(),
            spare_stacks: Vec::new(),
            spare_cursors: Vec::new(),
            module: module.clone(),
        }
    }

    pub(crate) fn module(&self) -> &Arc<Module> {
        &self.module
    }

    /// Adds a statement that never applies by itself, to be used with [`Self::solutions`].
    pub(crate) fn add_goal(&mut self, goal: Statement) -> StatementId {
        let statements = &mut Arc::make_mut(&mut self.module).statements;
        statements.push(Arc::new(goal));
        self.counters.fired.push(0);
        StatementId(statements.len() as u32 - 1)
    }

    /// From now on, shows `sink` each call of these symbols as it returns. No run may be under way.
    pub(crate) fn watch_calls(&mut self, symbols: Vec<SymbolId>, sink: Option<CallSink>) {
        self.call_sink = sink;
        if symbols != self.analysis.watched {
            self.analysis.watched = symbols;
            (self.programs, self.memo) = Default::default();
            self.rule_indexes.fill_with(|| None);
        }
    }

    /// Does a watcher's own work, which is not watched and does not count among the run's rewrites.
    #[inline]
    pub(crate) fn unwatched<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (sink, rewrites) = (self.call_sink.take(), self.counters.rewrites);
        let result = work(self);
        (self.call_sink, self.counters.rewrites) = (sink, rewrites);
        result
    }

    pub(crate) fn rewrites(&self) -> u64 {
        self.counters.rewrites
    }

    /// How often each statement has applied, by its number.
    pub(crate) fn fired(&self) -> &[u64] {
        &self.counters.fired
    }

    /// Whether someone is told of steps or calls as they happen.
    pub(crate) fn is_observed(&self) -> bool {
        self.print_sink.is_some() || self.call_sink.is_some()
    }

    /// Counts rewrites that another engine made in its place.
    pub(crate) fn count_rewrites(&mut self, rewrites: u64) {
        self.counters.rewrites += rewrites;
    }

    /// How often each statement has applied, of those that have, since this was last asked.
    pub(crate) fn take_fired(&mut self) -> Vec<(StatementId, u64)> {
        let counts = (0..).map(StatementId).zip(&mut self.counters.fired).filter(|(_, count)| **count > 0);
        counts.map(|(statement, count)| (statement, std::mem::take(count))).collect()
    }

    /// Counts what [`Self::take_fired`] gave of another engine of the same module.
    pub(crate) fn count_fired(&mut self, fired: &[(StatementId, u64)]) {
        fired.iter().for_each(|&(statement, count)| self.counters.fired[statement.index()] += count);
    }

    /// Sets the limit on rewrites, in the middle of a run.
    pub(crate) fn limit_rewrites(&mut self, most: u64) {
        self.limits.max_rewrites = Some(most);
        self.counters.next_poll = self.counters.next_poll.min(most);
    }

    /// Zeroes the counts. With `clear_rules`, also the built-in counter, and each first rule gets the next turn.
    pub(crate) fn restart(&mut self, clear_rules: bool) {
        let counter = if clear_rules { 0 } else { self.counters.counter };
        self.counters = counters::Counters {
            fired: vec![0; self.module.statements.len()],
            counter,
            ..Default::default()
        };
        if clear_rules {
            self.turns.fill(0);
            self.routes = Default::default();
        }
    }

    /// The normal form of a canonical term.
    pub(crate) fn reduce<R: Recorder>(&mut self, term: Term, recorder: &mut R) -> Result<Term, Stop> {
        self.begin_run::<R>();
        let normal = self.normalize(term, None, recorder)?;
        recorder.checkpoint(&mut self.store, normal);
        Ok(normal)
    }

    #[inline]
    fn begin_run<R: Recorder>(&mut self) {
        // The limits may have changed, and the recorder may be a new one that knows no earlier derivation.
        self.counters.next_poll = self.counters.next_poll.min(self.limits.max_rewrites.unwrap_or(u64::MAX));
        if R::ACTIVE {
            self.memo[1].clear();
        }
    }
}
