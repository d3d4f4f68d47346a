//! The id of a slot, so that it cannot be taken for the number of a node or of an argument.

use std::ops::{Index, IndexMut};

use smallvec::{Array, SmallVec};

/// A slot of a [`StepSchema`](super::step_schema::StepSchema). Those of its variables come first, so this also indexes
/// the tables that have an entry for each variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct SlotId(usize);

impl SlotId {
    #[inline(always)]
    pub(crate) const fn new(index: usize) -> Self {
        Self(index)
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0
    }
}

macro_rules! index_by_slot {
    ($table:ty, $entry:ty, $($parameter:tt)+) => {
        impl<$($parameter)+> Index<SlotId> for $table {
            type Output = $entry;

            #[inline(always)]
            fn index(&self, slot: SlotId) -> &$entry {
                &self[slot.0]
            }
        }

        impl<$($parameter)+> IndexMut<SlotId> for $table {
            #[inline(always)]
            fn index_mut(&mut self, slot: SlotId) -> &mut $entry {
                &mut self[slot.0]
            }
        }
    };
}

index_by_slot!([T], T, T);
index_by_slot!(Vec<T>, T, T);
index_by_slot!(SmallVec<A>, A::Item, A: Array);
