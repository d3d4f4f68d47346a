//! The tree of tasks. A task is a search within the search, whose solutions, or whose having none, something waits for.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::memory::{FrameId, Frames, Pending};
use super::places::Place;
use super::plan::NodeId;
use super::subterms::SubtermMatch;
use super::trail::TrailId;

/// A slot of [`Tasks`] is used again, so a name also tells which use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct TaskId {
    slot: u32,
    generation: u32,
}

/// A term with the work that is still to be done on it.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    pub(super) task: TaskId,
    /// The number of the term.
    pub(super) state: u32,
    pub(super) pending: Pending,
    /// How it came about, if the search is traced.
    pub(super) trail: TrailId,
}

/// A rule whose left-hand side has matched, and whose conditions are being solved.
#[derive(Clone)]
pub(super) struct Attempt {
    pub(super) site: u32,
    pub(super) routine: u32,
    pub(super) place: Place,
    /// One for each rewrite condition that is solved.
    pub(super) solved: SmallVec<[TrailId; 2]>,
}

pub(super) enum Purpose {
    Command,
    Branch {
        node: NodeId,
        has_succeeded: bool,
    },
    One,
    Call,
    /// A rewrite condition, with the rule's routine.
    Condition(Box<Attempt>, FrameId),
    /// It has one task for each subterm, and processes that combine their solutions.
    Subterms(Box<SubtermMatch>),
    Subterm(usize),
}

pub(super) struct Task {
    pub(super) purpose: Purpose,
    /// What started it, in the task that it belongs to, with the work that comes after it.
    pub(super) origin: Thread,
    /// The values of the variables that its strategy reads. It frees them if it is a call or a subterm rewriting.
    pub(super) context: FrameId,
    /// Its processes and its tasks.
    pub(super) members: u32,
    seen: Seen,
    generation: u32,
    first_child: u32,
    /// Its neighbours among its owner's tasks.
    siblings: [u32; 2],
}

const NONE: u32 = u32::MAX;

/// The pairs of a state and pending work that a task has met. Most meet very few.
#[derive(Default)]
struct Seen {
    few: SmallVec<[u64; 4]>,
    many: Option<Box<FxHashSet<u64>>>,
}

#[derive(Default)]
pub(super) struct Tasks {
    slots: Vec<Task>,
    free: Vec<u32>,
}

impl Tasks {
    /// The task of the command. It is its own owner, and never ends.
    pub(super) const ROOT: TaskId = TaskId { slot: 0, generation: 0 };

    #[inline]
    pub(super) fn is_alive(&self, id: TaskId) -> bool {
        self.slots[id.slot as usize].generation == id.generation
    }

    #[inline]
    pub(super) fn get(&mut self, id: TaskId) -> &mut Task {
        &mut self.slots[id.slot as usize]
    }

    #[inline]
    pub(super) fn context(&self, id: TaskId) -> FrameId {
        self.slots[id.slot as usize].context
    }

    /// Starts a task that belongs to that of `origin`.
    #[inline]
    pub(super) fn add(&mut self, purpose: Purpose, origin: Thread, context: FrameId) -> TaskId {
        let slot = self.free.pop().unwrap_or(self.slots.len() as u32);
        let mut next = NONE;
        if let Some(owner) = self.slots.get_mut(origin.task.slot as usize) {
            owner.members += 1;
            next = std::mem::replace(&mut owner.first_child, slot);
        }
        if let Some(next) = self.slots.get_mut(next as usize) {
            next.siblings[0] = slot;
        }
        let siblings = [NONE, next];
        let Some(task) = self.slots.get_mut(slot as usize) else {
            let (seen, first_child) = (Seen::default(), NONE);
            self.slots.push(Task {
                purpose,
                origin,
                context,
                members: 0,
                seen,
                generation: 0,
                first_child,
                siblings,
            });
            return TaskId { slot, generation: 0 };
        };
        (task.purpose, task.origin, task.context, task.members, task.siblings) =
            (purpose, origin, context, 0, siblings);
        TaskId { slot, generation: task.generation }
    }

    /// Ends a task and all that belong to it. Their processes find out at their next turn. Its owner still counts it.
    #[inline]
    pub(super) fn remove(&mut self, id: TaskId, frames: &mut Frames) {
        let mut slot = id.slot;
        loop {
            let task = &mut self.slots[slot as usize];
            if task.first_child != NONE {
                slot = task.first_child;
                continue;
            }
            match std::mem::replace(&mut task.purpose, Purpose::One) {
                Purpose::Call => frames.release(task.context),
                Purpose::Condition(_, frame) => frames.release(frame),
                Purpose::Subterms(matched) => {
                    [task.context, matched.frame].into_iter().for_each(|it| frames.release(it))
                }
                _ => {}
            }
            task.seen.few.clear();
            (task.seen.many, task.generation) = (None, task.generation.wrapping_add(1));
            let (owner, [previous, next]) = (task.origin.task.slot, task.siblings);
            match self.slots.get_mut(previous as usize) {
                Some(previous) => previous.siblings[1] = next,
                None => self.slots[owner as usize].first_child = next,
            }
            if let Some(next) = self.slots.get_mut(next as usize) {
                next.siblings[0] = previous;
            }
            self.free.push(slot);
            if slot == id.slot {
                return;
            }
            slot = owner;
        }
    }

    /// Notes that a task has met a state with some work pending, and tells whether that is the first time.
    #[inline]
    pub(super) fn is_new(&mut self, id: TaskId, state: u32, pending: Pending) -> bool {
        let (Seen { few, many }, pair) =
            (&mut self.get(id).seen, u64::from(pending.0) << 32 | u64::from(state));
        if few.contains(&pair) {
            return false;
        }
        if few.len() < few.inline_size() {
            few.push(pair);
            return true;
        }
        many.get_or_insert_default().insert(pair)
    }
}
