//! All the rule steps from a state, and all the solutions of a statement, one at a time.

use super::positions::Positions;
use crate::engine::vm::code::CodeLabel;
use crate::engine::vm::run::RunEnd;
use crate::engine::vm::stack::Stack;
use crate::engine::{Engine, Stop};
use crate::term::{Roots, Term};
use crate::theory::StatementId;
use crate::trace::{Extension, Recorder, Unrecorded};

/// One rule step from a state.
pub(crate) struct Successor {
    pub(crate) rule: StatementId,
    /// In normal form.
    pub(crate) state: Term,
}

/// The rule steps from one state, made one at a time in Maude's order. Equal states may repeat.
pub(crate) struct Successors {
    positions: Positions,
    position: usize,
    /// How many of the rules at that position have been started.
    started: usize,
    /// The latest of them, unless it has no more solutions.
    rule: Option<StatementId>,
    /// Whether any of them had one.
    fruitful: bool,
    stack: Stack,
}

impl Successors {
    /// For a collector that runs between two calls of [`Engine::next_successor`].
    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.positions.keep(roots);
        self.stack.keep(roots);
    }
}

/// One way in which a statement's left-hand side and conditions hold.
pub(crate) struct Solution {
    /// In the order of `Statement::variables`.
    pub(crate) bindings: Vec<Term>,
    pub(crate) extension: Extension,
}

/// The solutions of one statement at the top of one term, found one at a time.
pub(crate) struct Solutions {
    statement: StatementId,
    /// Until the stack is started on it.
    subject: Option<Term>,
    stack: Stack,
    exhausted: bool,
}

impl Solutions {
    /// For a collector that runs between two calls of [`Engine::next_solution`].
    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.subject.iter_mut().for_each(|subject| roots.keep(subject));
        self.stack.keep(roots);
    }
}

impl Engine {
    fn idle_stack(&mut self) -> Stack {
        let mut stack = self.spare_stacks.pop().unwrap_or_default();
        // A collection before it starts must find nothing in it.
        stack.top = 0;
        stack
    }

    /// `state` must be in normal form.
    pub(crate) fn successors(&mut self, state: Term) -> Successors {
        let mut positions = std::mem::take(&mut self.spare_positions);
        positions.restart(state);
        Successors {
            positions,
            position: 0,
            started: 0,
            rule: None,
            fruitful: false,
            stack: self.idle_stack(),
        }
    }

    pub(crate) fn next_successor(&mut self, successors: &mut Successors) -> Result<Option<Successor>, Stop> {
        self.advance(successors, 0, &mut Unrecorded)
    }

    /// Takes the step that `next_successor` gives after `skipped` others, telling the recorder.
    pub(crate) fn take_step<R: Recorder>(
        &mut self,
        state: Term,
        skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Successor>, Stop> {
        self.begin_run::<R>();
        let step = self.nth_step(state, skipped, recorder)?;
        step.iter().for_each(|step| recorder.checkpoint(&mut self.store, step.state));
        Ok(step)
    }

    pub(super) fn nth_step<R: Recorder>(
        &mut self,
        state: Term,
        skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Successor>, Stop> {
        let mut successors = self.successors(state);
        self.advance(&mut successors, skipped, recorder)
    }

    /// Passes over `skipped` steps and takes the next. With a recorder, it must be the first call on `steps`.
    fn advance<R: Recorder>(
        &mut self,
        steps: &mut Successors,
        mut skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Successor>, Stop> {
        while let Some(position) = steps.positions.get(steps.position, self)? {
            let Some(rule) = steps.rule else {
                let rules = &self.analysis.at(self.store.symbol(position.term)).rules;
                match rules.get(steps.started).filter(|_| !self.store.is_tried(position.term)) {
                    Some(&rule) => {
                        (steps.rule, steps.started) = (Some(rule), steps.started + 1);
                        self.start_statement::<R>(&mut steps.stack, rule, position.term, position.eager)?;
                        steps.positions.enter(steps.position, recorder);
                    }
                    None => {
                        if !std::mem::take(&mut steps.fruitful) && !rules.is_empty() {
                            self.store.set_tried(position.term);
                        }
                        (steps.position, steps.started) = (steps.position + 1, 0);
                    }
                }
                continue;
            };
            let outcome = self.run(&mut steps.stack, recorder)?;
            steps.fruitful |= matches!(outcome, RunEnd::Offer { .. });
            match outcome {
                RunEnd::Offer { next, .. } if skipped > 0 => {
                    (steps.stack.next, skipped) = (next, skipped - 1)
                }
                RunEnd::Offer { next, .. } => {
                    let replacement = self.apply_offer(&mut steps.stack, next, recorder)?;
                    let state = steps.positions.replace(steps.position, replacement, self, recorder)?;
                    return Ok(Some(Successor { rule, state }));
                }
                RunEnd::Exhausted | RunEnd::Result(_) => {
                    steps.positions.leave(steps.position, &mut self.store, recorder);
                    steps.rule = None;
                }
            }
        }
        self.retire(std::mem::take(&mut steps.stack));
        self.spare_positions = std::mem::take(&mut steps.positions);
        Ok(None)
    }

    /// Applies the solution that a stack has just offered, and sets it to look for the `next`.
    #[inline]
    pub(super) fn apply_offer<R: Recorder>(
        &mut self,
        stack: &mut Stack,
        next: CodeLabel,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        let RunEnd::Result(term) = self.run(stack, recorder)? else {
            unreachable!("an offer ends in a result")
        };
        stack.next = next;
        Ok(term)
    }

    /// Any statement will do, and it is not applied. `subject` is canonical, and need not be reduced.
    pub(crate) fn solutions(&mut self, statement: StatementId, subject: Term) -> Solutions {
        Solutions { statement, subject: Some(subject), stack: self.idle_stack(), exhausted: false }
    }

    pub(crate) fn next_solution(&mut self, solutions: &mut Solutions) -> Result<Option<Solution>, Stop> {
        let Some((solution, next)) = self.next_offer(solutions, &mut Unrecorded)? else { return Ok(None) };
        solutions.stack.next = next;
        Ok(Some(solution))
    }

    /// Records, as `Recorder::apply`, the solution of a goal that comes after `skipped` others.
    pub(crate) fn take_solution<R: Recorder>(
        &mut self,
        goal: StatementId,
        subject: Term,
        skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Solution>, Stop> {
        self.begin_run::<R>();
        let mut solutions = self.solutions(goal, subject);
        for _ in 0..skipped {
            let Some((_, next)) = self.next_offer(&mut solutions, recorder)? else { return Ok(None) };
            solutions.stack.next = next;
        }
        let Some((solution, next)) = self.next_offer(&mut solutions, recorder)? else { return Ok(None) };
        self.apply_offer(&mut solutions.stack, next, recorder)?;
        Ok(Some(solution))
    }

    fn next_offer<R: Recorder>(
        &mut self,
        solutions: &mut Solutions,
        recorder: &mut R,
    ) -> Result<Option<(Solution, CodeLabel)>, Stop> {
        let stack = &mut solutions.stack;
        if let Some(subject) = solutions.subject.take() {
            self.start_statement::<R>(stack, solutions.statement, subject, true)?;
        }
        if solutions.exhausted {
            return Ok(None);
        }
        let RunEnd::Offer { site, next } = self.run(stack, recorder)? else {
            solutions.exhausted = true;
            self.retire(std::mem::take(stack));
            return Ok(None);
        };
        let (site, frame) = (&self.programs[stack.program].sites[site as usize], &*stack.frame());
        Ok(Some((Solution { bindings: site.values(frame), extension: site.extension(frame) }, next)))
    }
}
