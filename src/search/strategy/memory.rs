//! What a strategy's search holds: its terms, the routines that it has put aside, and the work that is pending.

use rustc_hash::FxHashMap;

use super::plan::NodeId;
use crate::engine::Suspended;
use crate::term::{Roots, Term};

/// Names a suspended routine, or a list of values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FrameId(u32);

impl FrameId {
    /// A list of no values. It is never freed.
    pub(super) const EMPTY: Self = Self(0);
}

/// All the terms that the search needs besides its states.
pub(super) struct Frames {
    frames: Vec<(Suspended, bool)>,
    free: Vec<FrameId>,
    /// Those that were written since the last collection, and are marked so. Only they can hold a term that moves.
    written: Vec<FrameId>,
}

impl Frames {
    pub(super) fn new() -> Self {
        Self { frames: vec![Default::default()], free: Vec::new(), written: Vec::new() }
    }

    #[inline]
    pub(super) fn allocate(&mut self) -> FrameId {
        self.free.pop().unwrap_or_else(|| {
            self.frames.push(Default::default());
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    #[inline]
    pub(super) fn hold(&mut self, values: impl IntoIterator<Item = Term>) -> FrameId {
        let mut values = values.into_iter().peekable();
        if values.peek().is_none() {
            return FrameId::EMPTY;
        }
        let id = self.allocate();
        self.write(id).registers.extend(values);
        id
    }

    #[inline]
    pub(super) fn release(&mut self, id: FrameId) {
        if id != FrameId::EMPTY {
            self.frames[id.0 as usize].0.clear();
            self.free.push(id);
        }
    }

    #[inline]
    pub(super) fn read(&self, id: FrameId) -> &Suspended {
        &self.frames[id.0 as usize].0
    }

    #[inline]
    pub(super) fn values(&self, id: FrameId) -> &[Term] {
        &self.read(id).registers
    }

    #[inline]
    pub(super) fn write(&mut self, id: FrameId) -> &mut Suspended {
        let (frame, is_written) = &mut self.frames[id.0 as usize];
        if !std::mem::replace(is_written, true) {
            self.written.push(id);
        }
        frame
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        for id in self.written.drain(..) {
            let (frame, is_written) = &mut self.frames[id.0 as usize];
            frame.keep(roots);
            *is_written = false;
        }
    }
}

/// Names a list of the nodes that are still to run. Equal lists have one name, so that a cycle can be seen.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pending(pub(super) u32);

impl Pending {
    pub(super) const NOTHING: Self = Self(0);
}

pub(super) struct PendingLists {
    lists: Vec<(NodeId, Pending)>,
    numbers: FxHashMap<(NodeId, Pending), Pending>,
    /// By node: the list that it was last put before, and the result. That is nearly always the same again.
    latest: Vec<Option<(Pending, Pending)>>,
}

impl PendingLists {
    pub(super) fn new() -> Self {
        Self { lists: vec![(0, Pending::NOTHING)], numbers: FxHashMap::default(), latest: Vec::new() }
    }

    #[inline]
    pub(super) fn push(&mut self, node: NodeId, rest: Pending) -> Pending {
        match self.latest.get(node as usize) {
            Some(&Some((known, list))) if known == rest => list,
            _ => self.look_up(node, rest),
        }
    }

    fn look_up(&mut self, node: NodeId, rest: Pending) -> Pending {
        let list = *self.numbers.entry((node, rest)).or_insert_with(|| {
            self.lists.push((node, rest));
            Pending(self.lists.len() as u32 - 1)
        });
        self.latest.resize(self.latest.len().max(node as usize + 1), None);
        self.latest[node as usize] = Some((rest, list));
        list
    }

    #[inline]
    pub(super) fn pop(&self, list: Pending) -> Option<(NodeId, Pending)> {
        (list != Pending::NOTHING).then(|| self.lists[list.0 as usize])
    }
}
