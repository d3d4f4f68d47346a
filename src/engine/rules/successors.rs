//! All the rule steps from a state, and all the solutions of a statement, one at a time.

use super::positions::Positions;
use crate::engine::vm::code::{CodeLabel, EngineRequest, Instruction, RuleVariant};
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

/// The rule steps from one state, made one at a time in Maude's order. Equal states may repeat, though not
/// as often as in Maude.
pub(crate) struct Successors(Option<Box<SuccessorCursor>>);

/// How far the steps from a state have been made, while there may be more. The engine keeps spent ones for
/// their memory, since a rewrite condition needs one for each term that it looks at.
#[derive(Default)]
pub(crate) struct SuccessorCursor {
    positions: Positions,
    position: usize,
    /// How many of the rules at that position have been started or passed over.
    started: usize,
    /// The latest of them, unless it has no more solutions.
    rule: Option<StatementId>,
    /// How many solutions it has had.
    solutions: usize,
    /// Whether any of them had one.
    fruitful: bool,
    stack: Stack,
}

impl Successors {
    /// For a collector that runs between two calls of [`Engine::next_successor`].
    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        if let Some(cursor) = &mut self.0 {
            cursor.positions.keep(roots);
            cursor.stack.keep(roots);
        }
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
    #[inline]
    pub(crate) fn successors(&mut self, state: Term) -> Successors {
        if self.store.is_quiet(state) {
            return Successors(None);
        }
        let mut cursor = self.spare_cursors.pop().unwrap_or_default();
        // A collection before it starts must find nothing in its stack.
        self.end_searches(&mut cursor.stack, 0);
        (cursor.position, cursor.started, cursor.rule, cursor.fruitful, cursor.stack.top) =
            (0, 0, None, false, 0);
        cursor.positions.restart(state);
        Successors(Some(cursor))
    }

    /// Gives up the remaining steps. The searches for their conditions are ended only when the memory is used again,
    /// so this takes no time however deep they nest.
    #[inline]
    pub(super) fn abandon(&mut self, successors: &mut Successors) {
        if let Some(cursor) = successors.0.take().filter(|cursor| cursor.stack.is_worth_keeping()) {
            self.spare_cursors.push(cursor);
        }
    }

    #[inline]
    pub(crate) fn next_successor(&mut self, successors: &mut Successors) -> Result<Option<Successor>, Stop> {
        let Some(cursor) = &mut successors.0 else { return Ok(None) };
        let step = self.advance(cursor, 0, &mut Unrecorded)?;
        if step.is_none() {
            self.abandon(successors);
        }
        Ok(step)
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
        let Some(cursor) = &mut successors.0 else { return Ok(None) };
        let step = self.advance(cursor, skipped, recorder);
        self.abandon(&mut successors);
        step
    }

    /// Takes the step that `next_successor` has just given once more, telling the recorder. It goes straight to that
    /// rule, and lends it the searches that solved its conditions.
    pub(super) fn take_again<R: Recorder>(
        &mut self,
        successors: &mut Successors,
        rule: StatementId,
        recorder: &mut R,
    ) -> Result<(), Stop> {
        let steps = successors.0.as_mut().expect("it has just given a step");
        let position = steps.positions.get(steps.position, self)?.expect("the step has a position");
        let (mut stack, variant) =
            (self.idle_stack(), RuleVariant { eager: position.eager, every_match: false });
        self.start_statement::<R>(&mut stack, rule, position.term, variant)?;
        stack.solved = std::mem::take(&mut steps.stack.searches);
        steps.positions.enter(steps.position, recorder);
        for remaining in (0..steps.solutions).rev() {
            stack.accepts_offers = remaining == 0;
            match self.run(&mut stack, recorder)? {
                RunEnd::Offer { next, .. } => stack.next = next,
                RunEnd::Result(replacement) => {
                    _ = steps.positions.replace(steps.position, replacement, self, recorder)?
                }
                // A condition that draws from `counter` may hold only the first time.
                RunEnd::Exhausted => {
                    steps.positions.leave(steps.position, &mut self.store, recorder);
                    steps.rule = None;
                    break;
                }
            }
        }
        // They stand where they stood, so the rule's next solution can be looked for.
        steps.stack.searches = std::mem::take(&mut stack.searches);
        stack.solved.clear();
        self.retire(stack);
        Ok(())
    }

    /// Passes over `skipped` steps and takes the next. With a recorder, it must be the first call on `steps`.
    fn advance<R: Recorder>(
        &mut self,
        steps: &mut SuccessorCursor,
        mut skipped: usize,
        recorder: &mut R,
    ) -> Result<Option<Successor>, Stop> {
        while let Some(position) = steps.positions.get(steps.position, self)? {
            let Some(rule) = steps.rule else {
                let is_tried = self.store.is_tried(position.term);
                match self.next_rule(position.term, steps.started..if is_tried { 0 } else { usize::MAX }) {
                    Some((number, rule)) => {
                        (steps.rule, steps.started, steps.solutions) = (Some(rule), number + 1, 0);
                        let variant = RuleVariant { eager: position.eager, every_match: false };
                        self.start_statement::<R>(&mut steps.stack, rule, position.term, variant)?;
                        steps.positions.enter(steps.position, recorder);
                    }
                    None => {
                        let has_rules = !self.analysis.at(self.store.symbol(position.term)).rules.is_empty();
                        if !std::mem::take(&mut steps.fruitful) && has_rules {
                            self.store.set_tried(position.term);
                        }
                        (steps.position, steps.started) = (steps.position + 1, 0);
                    }
                }
                continue;
            };
            steps.stack.accepts_offers = skipped == 0;
            steps.solutions += 1;
            match self.run(&mut steps.stack, recorder)? {
                RunEnd::Offer { next, .. } => {
                    (steps.fruitful, steps.stack.next, skipped) = (true, next, skipped - 1)
                }
                RunEnd::Result(replacement) => {
                    (steps.fruitful, steps.stack.next) = (true, steps.stack.alternative);
                    steps.rule = steps.rule.filter(|_| !self.is_exhausted(&steps.stack));
                    let state = steps.positions.replace(steps.position, replacement, self, recorder)?;
                    return Ok(Some(Successor { rule, state }));
                }
                RunEnd::Exhausted => {
                    steps.positions.leave(steps.position, &mut self.store, recorder);
                    steps.rule = None;
                }
            }
        }
        Ok(None)
    }

    /// Whether a rule's code has made no choice that it could go back to.
    #[inline]
    fn is_exhausted(&self, stack: &Stack) -> bool {
        let next = &self.programs[stack.program].instructions[stack.next.0 as usize];
        matches!(next, Instruction::Request(EngineRequest::Exhausted))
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
            self.start_statement::<R>(
                stack,
                solutions.statement,
                subject,
                RuleVariant { eager: true, every_match: true },
            )?;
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
