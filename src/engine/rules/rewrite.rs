//! `rewrite` and `frewrite`: taking one rule step after another, with Maude's choice of the next.

use super::positions::Positions;
use crate::base::deep;
use crate::engine::vm::code::RuleVariant;
use crate::engine::vm::run::RunEnd;
use crate::engine::vm::stack::Stack;
use crate::engine::{Engine, Stop};
use crate::term::{Collector, Term};
use crate::theory::{Builtin, Expr, StatementId};
use crate::trace::Recorder;

/// Where a bounded `rewrite` or `frewrite` got to. Give `term` to the same function to continue.
pub(crate) struct Rewritten {
    pub(crate) term: Term,
    /// The term as Maude leaves it when the bound stops a `frewrite` below the top: with nothing reduced or
    /// flattened above that place. It is for printing only, and a recorded run has none.
    pub(crate) unfinished: Option<Expr>,
}

/// One `frewrite` in progress.
pub(super) struct FairRun<'a, R> {
    pub(super) recorder: &'a mut R,
    pub(super) stack: Stack,
    /// The steps that may still be taken in all, and at one position in one pass.
    pub(super) allowed: u64,
    gas: u64,
    unfinished: Option<Expr>,
}

impl Engine {
    /// Reduces, then takes up to `bound` rule steps, top-down and rule-fair.
    pub(crate) fn rewrite<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        recorder: &mut R,
    ) -> Result<Rewritten, Stop> {
        self.rewrite_watched(term, bound, recorder, |_, _, _| Ok(()))
    }

    /// As [`Self::rewrite`], showing `watch` each state with the one before it.
    pub(crate) fn rewrite_watched<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        recorder: &mut R,
        mut watch: impl FnMut(&mut Self, Option<Term>, Term) -> Result<(), Stop>,
    ) -> Result<Rewritten, Stop> {
        let mut collector = Collector::new(&self.store);
        let mut term = self.reduce(term, recorder)?;
        watch(self, None, term)?;
        let (mut positions, mut stack, mut steps) = (Positions::default(), Stack::default(), 0);
        positions.restart(term);
        while bound.is_none_or(|bound| steps < bound) {
            let Some(next) = self.first_step(&mut positions, &mut stack, recorder)? else { break };
            watch(self, Some(term), next)?;
            (term, steps) = (next, steps + 1);
            recorder.checkpoint(&mut self.store, term);
            collector.collect_if_due(&mut self.store, |roots| {
                roots.keep(&mut term);
                positions.keep(roots);
            });
        }
        Ok(Rewritten { term, unfinished: None })
    }

    fn first_step<R: Recorder>(
        &mut self,
        positions: &mut Positions,
        stack: &mut Stack,
        recorder: &mut R,
    ) -> Result<Option<Term>, Stop> {
        for index in positions.candidates() {
            let Some(position) = positions.get(index, self)? else { break };
            if !self.store.is_tried(position.term) && self.store.may_rewrite(self.store.symbol(position.term))
            {
                positions.enter(index, recorder);
                if let Some(replacement) = self.rewrite_top(position.term, position.eager, stack, recorder)? {
                    return positions.update(index, replacement, self, recorder).map(Some);
                }
                positions.leave(index, &mut self.store, recorder);
            }
        }
        Ok(None)
    }

    /// Applies one rule at the top of a term. The rules of a symbol take turns at being tried first.
    pub(super) fn rewrite_top<R: Recorder>(
        &mut self,
        term: Term,
        eager: bool,
        stack: &mut Stack,
        recorder: &mut R,
    ) -> Result<Option<Term>, Stop> {
        let symbol = self.store.symbol(term);
        if self.module.signature.symbol(symbol).builtin == Some(Builtin::Counter) {
            return self.count(eager, recorder).map(Some);
        }
        if self.store.is_tried(term) {
            return Ok(None);
        }
        let (turn, count) = (self.turns[symbol.index()], self.analysis.at(symbol).rules.len());
        for mut numbers in [turn..count, 0..turn] {
            while let Some((number, rule)) = self.next_rule(term, numbers.clone()) {
                numbers.start = number + 1;
                if let Some(replacement) = self.apply_rule(rule, term, eager, stack, recorder)? {
                    self.turns[symbol.index()] = if number + 1 == count { 0 } else { number + 1 };
                    return Ok(Some(replacement));
                }
            }
        }
        self.store.set_tried(term);
        Ok(None)
    }

    /// Applies the first solution of one rule at the top of a term.
    #[inline]
    pub(super) fn apply_rule<R: Recorder>(
        &mut self,
        rule: StatementId,
        term: Term,
        eager: bool,
        stack: &mut Stack,
        recorder: &mut R,
    ) -> Result<Option<Term>, Stop> {
        self.start_statement::<R>(stack, rule, term, RuleVariant { eager, every_match: false })?;
        stack.accepts_offers = true;
        Ok(if let RunEnd::Result(term) = self.run(stack, recorder)? { Some(term) } else { None })
    }

    fn count<R: Recorder>(&mut self, eager: bool, recorder: &mut R) -> Result<Term, Stop> {
        let number = self.store.int(self.counters.counter);
        self.counters.counter += 1;
        self.counters.rewrites += 1;
        recorder.builtin(&mut self.store, number);
        if eager { self.normalize(number, None, recorder) } else { Ok(number) }
    }

    /// Reduces, then takes up to `bound` rule steps, at most `gas` at each position in each pass.
    pub(crate) fn fair_rewrite<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        gas: u64,
        recorder: &mut R,
    ) -> Result<Rewritten, Stop> {
        self.fair_passes(term, bound, gas, recorder, |_, _| Ok(()))
    }

    /// As [`Self::fair_rewrite`], showing `check` the state at the start of each pass.
    pub(super) fn fair_passes<R: Recorder>(
        &mut self,
        term: Term,
        bound: Option<u64>,
        gas: u64,
        recorder: &mut R,
        check: impl Fn(&mut Self, Term) -> Result<(), Stop>,
    ) -> Result<Rewritten, Stop> {
        let mut collector = Collector::new(&self.store);
        let mut term = self.reduce(term, recorder)?;
        let bound = bound.unwrap_or(u64::MAX);
        let mut run = FairRun { recorder, stack: Stack::default(), allowed: bound, gas, unfinished: None };
        while run.allowed > 0 {
            check(self, term)?;
            let Some(next) = self.fair_pass(term, true, &mut run)? else { break };
            term = next;
            run.recorder.checkpoint(&mut self.store, term);
            collector.collect_if_due(&mut self.store, |roots| roots.keep(&mut term));
        }
        Ok(Rewritten { term, unfinished: run.unfinished })
    }

    /// Gives each position its turn, arguments first. Gives `None` if no rule applied.
    fn fair_pass<R: Recorder>(
        &mut self,
        term: Term,
        eager: bool,
        run: &mut FairRun<'_, R>,
    ) -> Result<Option<Term>, Stop> {
        if run.allowed == 0 {
            return Ok(None);
        }
        let mut changed = deep(|| self.fair_arguments(term, eager, run))?;
        let mut collector = Collector::new(&self.store);
        for _ in 0..run.gas {
            if run.allowed == 0 {
                break;
            }
            let Some(mut next) = self.fair_step(changed.unwrap_or(term), eager, run)? else {
                break;
            };
            collector.collect_if_due(&mut self.store, |roots| roots.keep(&mut next));
            (changed, run.allowed) = (Some(next), run.allowed - 1);
        }
        Ok(changed)
    }

    fn fair_arguments<R: Recorder>(
        &mut self,
        term: Term,
        eager: bool,
        run: &mut FairRun<'_, R>,
    ) -> Result<Option<Term>, Stop> {
        let symbol = self.store.symbol(term);
        if !self.analysis.may_hold_redex_below(symbol) {
            return Ok(None);
        }
        let (mut arguments, mut last_changed): (Vec<Term>, _) = (self.store.arguments(term).collect(), None);
        for (at, argument) in arguments.iter_mut().enumerate() {
            let operator = self.module.signature.symbol(symbol);
            if self.store.is_quiet(*argument) || operator.is_frozen(at) {
                continue;
            }
            run.recorder.enter(at);
            if let Some(next) = self.fair_pass(*argument, eager && operator.is_eager(at), run)? {
                (*argument, last_changed) = (next, Some(at));
            } else if run.allowed > 0 {
                self.store.set_quiet(*argument);
            }
            run.recorder.leave(&mut self.store, *argument);
        }
        let Some(last_changed) = last_changed else { return Ok(None) };
        if run.allowed == 0 && !R::ACTIVE {
            let (mut below, axioms) = (run.unfinished.take(), self.store.axioms(symbol));
            run.unfinished = (!axioms.iter).then(|| {
                let part = |(at, &term)| {
                    below.take_if(|_| at == last_changed).unwrap_or_else(|| self.store.to_expr(term))
                };
                let mut parts: Vec<Expr> = arguments.iter().enumerate().map(part).collect();
                // A chain that is nested on its right needs no parentheses.
                let is_chain =
                    |last: &mut Expr| axioms.assoc && matches!(last, Expr::Apply(top, _) if *top == symbol);
                if let Some(Expr::Apply(_, chain)) = parts.pop_if(is_chain) {
                    parts.extend(chain.into_vec());
                }
                Expr::Apply(symbol, parts.into())
            });
        }
        let term = self.store.remake(term, &arguments);
        if self.store.is_arranged(symbol) {
            run.recorder.flat();
        }
        if eager { self.normalize(term, Some(symbol), run.recorder) } else { Ok(term) }.map(Some)
    }
}
