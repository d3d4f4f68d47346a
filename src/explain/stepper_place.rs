//! A place in a run that is recorded only as far as it is needed, so that one which never ends can be stepped through.
//!
//! The engine cannot pause, so the run gets a budget of rewrites, and is made again with a larger one when the
//! user reaches its end. Budgets grow by a factor, which keeps the total in proportion to the last.

use crate::base::Diagnostic;
use crate::engine::Stop;
use crate::run::{Method, TracedRun, run_on, take_choice};
use crate::session::Failure;
use crate::trace::{Detail, StepNumber};

const FIRST_BUDGET: u64 = 10_000;
const GROWTH: u64 = 8;

pub(crate) struct StepperPlace {
    pub(crate) run: TracedRun,
    pub(crate) detail: Detail,
    /// The number of the current state.
    pub(crate) at: StepNumber,
    /// The most rewrites that the run may be given.
    ceiling: u64,
    /// The budget that it had, unless it has reached its end or a limit.
    budget: Option<u64>,
    /// How many rule steps lead up to the user's last own choice, and must stay.
    chosen: Option<StepNumber>,
}

impl StepperPlace {
    /// What to give [`RunChoice::budget`](crate::run::RunChoice).
    pub(crate) fn first_budget(ceiling: u64) -> u64 {
        FIRST_BUDGET.min(ceiling)
    }

    pub(crate) fn new(run: TracedRun, detail: Option<Detail>, ceiling: u64) -> Result<Self, Failure> {
        let mut place =
            Self { run, detail: Detail::Rules, at: StepNumber::ZERO, ceiling, budget: None, chosen: None };
        if place.run.origin.method != Method::Path {
            place.spent(Self::first_budget(ceiling));
        }
        // State 0 of a rewrite is a normal form, which is known only once a rule has fired.
        while place.run.origin.method != Method::Reduce
            && place.run.trace.default_detail() != Detail::Rules
            && place.grow()?
        {}
        place.detail = detail.unwrap_or(place.run.trace.default_detail());
        Ok(place)
    }

    /// Notes whether a larger budget than this one would take the run further.
    fn spent(&mut self, budget: u64) {
        let ran_out = self.run.stopped.as_ref().is_some_and(|why| why.stop == Some(Stop::Rewrites));
        self.budget = (ran_out && budget < self.ceiling).then_some(budget);
    }

    /// Whether more steps than are known may follow.
    pub(crate) fn goes_on(&self) -> bool {
        self.budget.is_some()
    }

    /// The number of the last state that is known.
    pub(crate) fn known(&mut self) -> StepNumber {
        let last = self.run.last(self.detail);
        // The budget may have run out in the middle of the last rule step.
        let is_partial = self.goes_on() && self.run.stopped.is_some() && self.detail == Detail::Rules;
        last.saturating_sub(is_partial.into()).max(self.at)
    }

    /// Lets the run go further. Gives false if it cannot.
    pub(crate) fn grow(&mut self) -> Result<bool, Failure> {
        let Some(spent) = self.budget else { return Ok(false) };
        let budget = spent.saturating_mul(GROWTH).max(FIRST_BUDGET).min(self.ceiling);
        self.run.engine.limits.max_rewrites = Some(budget);
        let outcome = run_on(&mut self.run, self.chosen);
        self.allow_a_question();
        outcome?;
        self.spent(budget);
        Ok(true)
    }

    /// Gives the engine rewrites for one question about the run.
    pub(crate) fn allow_a_question(&mut self) {
        let engine = &mut self.run.engine;
        engine.restart(true);
        engine.limits.max_rewrites = Some(self.ceiling);
    }

    /// The state nearest to `wanted` that the run reaches.
    pub(crate) fn reach(&mut self, wanted: StepNumber) -> Result<StepNumber, Failure> {
        while self.known() < wanted && self.grow()? {}
        Ok(wanted.min(self.known()))
    }

    /// How many steps at a detail have been taken, in whole or in part.
    fn steps_so_far(&mut self, detail: Detail) -> StepNumber {
        self.run.steps_taken(self.detail, self.at, detail)
    }

    /// Counts steps at another detail, and stays at the same state or else at the normal form that it leads to.
    pub(crate) fn set_detail(&mut self, detail: Detail) -> Result<(), Failure> {
        let rules = self.steps_so_far(Detail::Rules);
        let wanted = match self.detail {
            Detail::Rules => self.run.state_after_rules(rules, detail),
            _ => self.steps_so_far(detail),
        };
        (self.detail, self.at) = (detail, StepNumber::ZERO);
        self.at = self.reach(wanted)?;
        Ok(())
    }

    /// How many rule steps lead to the current state, which must be one that a rule could be applied to.
    pub(crate) fn rules_taken(&mut self) -> Result<StepNumber, Failure> {
        let rules = self.steps_so_far(Detail::Rules);
        if self.detail != Detail::Rules {
            self.reach(self.at + 1)?;
            let normal = self.run.state_after_rules(rules, self.detail);
            if normal != self.at {
                let error = Diagnostic::error("no rule applies yet: this state is still being reduced", None);
                return Err(error.with_note(format!("`goto {normal}` goes past the equations")).into());
            }
        }
        Ok(rules)
    }

    /// Takes the step that the engine offers after `skipped` others, in place of all that followed. Gives false
    /// if there is none.
    pub(crate) fn apply(&mut self, skipped: usize) -> Result<bool, Failure> {
        let rules = self.rules_taken()?;
        if !take_choice(&mut self.run, rules, skipped)? {
            return Ok(false);
        }
        // Nothing has been spent on what follows, so the next move goes on from here.
        (self.budget, self.chosen) = (Some(0), Some(rules + 1));
        let (trace, store) = (&self.run.trace, &mut self.run.engine.store);
        let rule = trace.step(store, Detail::Rules, rules + 1);
        self.at = trace.steps_before(store, self.detail, rule.first + 1);
        Ok(true)
    }
}
