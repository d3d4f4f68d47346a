//! Taking a combinator apart, and what a task does when it gets a solution or runs out of work.

use super::memory::Pending;
use super::plan::{Node, NodeId, Success};
use super::tasks::{Purpose, TaskId, Tasks, Thread};
use super::trail::{Step, TrailId};
use super::{StrategySearch, Turn, Work};
use crate::engine::{Engine, Stop};

impl StrategySearch {
    #[inline]
    pub(super) fn decompose(&mut self, engine: &mut Engine, thread: &mut Thread) -> Result<Turn, Stop> {
        let first = self.lists.pop(thread.pending);
        let is_join = first.is_none_or(|(node, _)| self.plan.is_join[node as usize]);
        if is_join && !self.tasks.is_new(thread.task, thread.state, thread.pending) {
            return Ok(Turn::Ends);
        }
        let Some((node, rest)) = first else {
            self.succeed(engine, *thread)?;
            return Ok(Turn::Ends);
        };
        let with_node = std::mem::replace(&mut thread.pending, rest);
        match self.plan.nodes[node as usize] {
            Node::Idle => {}
            Node::Fail => return Ok(Turn::Ends),
            Node::Sequence(start, end) => {
                for &part in self.plan.lists[start as usize..end as usize].iter().rev() {
                    thread.pending = self.lists.push(part, thread.pending);
                }
            }
            Node::Union(start, end) => {
                (start..end - 1).for_each(|at| self.spawn_at(self.plan.lists[at as usize], *thread));
                thread.pending = self.lists.push(self.plan.lists[end as usize - 1], rest);
            }
            Node::Star(body) => {
                self.spawn(*thread, Work::Decompose);
                thread.pending = self.lists.push(body, with_node);
            }
            Node::Plus { body, star } => {
                let again = self.lists.push(star, rest);
                thread.pending = self.lists.push(body, again);
            }
            Node::Branch(_) => {
                self.branch(node, *thread);
                return Ok(Turn::Ends);
            }
            Node::One(body) => {
                let task = self.tasks.add(Purpose::One, *thread, self.tasks.context(thread.task));
                self.spawn_at(body, Thread { task, pending: Pending::NOTHING, ..*thread });
                return Ok(Turn::Ends);
            }
            Node::Apply(site) => {
                return Ok(Turn::Becomes(Work::Apply(self.start_matching(engine, *thread, site)?)));
            }
            Node::Subterms(site) => {
                return Ok(Turn::Becomes(Work::Subterms(self.start_matching(engine, *thread, site)?)));
            }
            Node::Test(site) => return self.test(engine, thread, site),
            Node::Call(call) => return self.call(engine, thread, call),
        }
        Ok(Turn::GoesOn)
    }

    /// Starts the task for the condition of a branch.
    #[inline]
    fn branch(&mut self, node: NodeId, thread: Thread) {
        let Node::Branch(branch) = self.plan.nodes[node as usize] else {
            unreachable!("only a branch has a condition")
        };
        let purpose = Purpose::Branch { node, has_succeeded: false };
        let task = self.tasks.add(purpose, thread, self.tasks.context(thread.task));
        // The steps of `test(S)` are undone, so they are no part of the way to a solution.
        let trail = if matches!(branch.success, Success::Restore) { TrailId::NONE } else { thread.trail };
        self.spawn_at(
            branch.condition,
            Thread { task, state: thread.state, pending: Pending::NOTHING, trail },
        );
    }

    /// Hands a task a solution.
    #[inline]
    fn succeed(
        &mut self,
        engine: &mut Engine,
        Thread { task: id, state, trail, .. }: Thread,
    ) -> Result<(), Stop> {
        let task = self.tasks.get(id);
        let (origin, onward) = (task.origin, Thread { state, trail, ..task.origin });
        match &mut task.purpose {
            Purpose::Command => (self.solution, self.latest_trail) = (Some(state), trail),
            Purpose::Call => self.spawn(onward, Work::Decompose),
            Purpose::One => {
                self.spawn(onward, Work::Decompose);
                self.cancel(id);
            }
            &mut Purpose::Branch { node, ref mut has_succeeded } => {
                *has_succeeded = true;
                let Node::Branch(branch) = self.plan.nodes[node as usize] else { return Ok(()) };
                match branch.success {
                    Success::Fail => self.cancel(id),
                    Success::Restore => {
                        let trail = self.note(origin, |_| Step::trial(trail));
                        self.spawn(Thread { trail, ..origin }, Work::Decompose);
                        self.cancel(id);
                    }
                    Success::Continue(None) => self.spawn(onward, Work::Decompose),
                    Success::Continue(Some(next)) => self.spawn_at(next, onward),
                    Success::Repeat => {
                        // No process of the owner has the condition pending, so this pair is free to mark the round.
                        let round = self.lists.push(branch.condition, origin.pending);
                        if self.tasks.is_new(origin.task, state, round) {
                            self.branch(node, onward);
                        }
                    }
                }
            }
            Purpose::Condition(attempt, frame) => {
                let (mut attempt, frame) = (attempt.as_ref().clone(), *frame);
                attempt.solved.push(trail);
                self.activation.restore(engine, self.frames.read(frame), [self.states.get(state)]);
                self.pursue(engine, origin, attempt)?;
            }
            &mut Purpose::Subterm(index) => self.take_subterm(engine, origin, index, (state, trail))?,
            Purpose::Subterms(_) => unreachable!("its processes only combine solutions"),
        }
        Ok(())
    }

    /// Ends a task before its work is done.
    fn cancel(&mut self, id: TaskId) {
        let owner = self.tasks.get(id).origin.task;
        self.tasks.remove(id, &mut self.frames);
        self.leave(owner);
    }

    /// Takes one member from a task, and ends each task that is then left with none.
    #[inline]
    pub(super) fn leave(&mut self, mut id: TaskId) {
        while self.tasks.is_alive(id) {
            let task = self.tasks.get(id);
            task.members -= 1;
            if task.members > 0 || id == Tasks::ROOT {
                return;
            }
            let origin = task.origin;
            if let Purpose::Branch { node, has_succeeded: false } = task.purpose
                && let Node::Branch(branch) = self.plan.nodes[node as usize]
            {
                match branch.failure {
                    None => {}
                    Some(None) => self.spawn(origin, Work::Decompose),
                    Some(Some(next)) => self.spawn_at(next, origin),
                }
            }
            self.tasks.remove(id, &mut self.frames);
            id = origin.task;
        }
    }
}
