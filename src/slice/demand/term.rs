//! What is needed of a term: the tree of its relevant symbols.
//!
//! A demand always goes with one real term, and follows its shape by position. It stands for the set of
//! terms that are instances of the slice, and the real term is one of them. Two rules keep slicing sound:
//!
//! - **Narrowing is always allowed.** Any demand may be replaced by one that stands for fewer terms, as long
//!   as the real one stays among them. So [`Demand::Whole`] is the answer wherever no better one is known.
//! - **A demand holds no term.** It outlives every release of the store.

use std::rc::Rc;

use smallvec::SmallVec;

use super::collection::CollectionDemand;
use super::spelled::SpelledDemand;
use crate::base::deep;
use crate::theory::{SortId, SymbolId};

pub(crate) type Children = SmallVec<[Demand; 3]>;

#[derive(Clone, Debug, Default)]
pub(crate) enum Demand {
    /// Any term of the kind.
    #[default]
    Any,
    /// Any term of a sort.
    Hole(SortId),
    /// In a list or multiset of this operator, any number of elements of a sort, none too. Anywhere else it
    /// is a hole.
    SequenceHole(SymbolId, SortId),
    /// This very term, with the sort that it has.
    Whole,
    /// The top symbol, which is not associative.
    Symbol(Rc<SymbolDemand>),
    Collection(Rc<CollectionDemand>),
    /// A term of the meta-level, of which only what it spells matters.
    Spelled(Rc<SpelledDemand>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SymbolDemand {
    /// A sort that every instance is known to have.
    pub(crate) sort: Option<SortId>,
    /// A sort that it must have and that only a membership gives, until that step is reached.
    pub(crate) owed: Option<SortId>,
    pub(crate) children: Children,
}

impl Drop for SymbolDemand {
    #[inline]
    fn drop(&mut self) {
        if self.children.iter().any(Demand::is_last_owner) {
            deep(|| self.children.clear());
        }
    }
}

impl Demand {
    /// The top symbol over these arguments.
    #[inline]
    pub(crate) fn symbol(children: Children, sort: Option<SortId>) -> Demand {
        if children.iter().all(Demand::is_whole) {
            return Demand::Whole;
        }
        Demand::Symbol(Rc::new(SymbolDemand { sort, owed: None, children }))
    }

    #[inline]
    pub(crate) fn is_whole(&self) -> bool {
        matches!(self, Demand::Whole)
    }

    #[inline]
    pub(crate) fn is_any(&self) -> bool {
        matches!(self, Demand::Any)
    }

    /// Whether it asks for no symbol.
    #[inline]
    pub(crate) fn is_hole(&self) -> bool {
        matches!(self, Demand::Any | Demand::Hole(_) | Demand::SequenceHole(..))
    }

    /// The sort that a hole asks for.
    #[inline]
    pub(crate) fn hole_sort(&self) -> Option<SortId> {
        match *self {
            Demand::Hole(sort) | Demand::SequenceHole(_, sort) => Some(sort),
            _ => None,
        }
    }

    /// The collection, if the term is seen as the only element of a collection that may hold more.
    #[inline]
    pub(crate) fn wrapper(&self) -> Option<&Rc<CollectionDemand>> {
        match self {
            Demand::Collection(row) if row.len() <= 1 => Some(row),
            _ => None,
        }
    }

    /// The demand on the term itself, with no room for other elements beside it and with no regard to what it spells.
    #[inline]
    pub(crate) fn bare(&self) -> &Demand {
        let mut demand = self;
        while let Some(row) = demand.wrapper() {
            demand = row.get(0).unwrap_or(&Demand::Whole);
        }
        if let Demand::Spelled(spelled) = demand { &spelled.plain } else { demand }
    }

    /// As [`Self::bare`], and whole if a membership is still owed: none will come.
    #[inline]
    pub(crate) fn settled(&self) -> &Demand {
        match self.bare() {
            Demand::Symbol(node) if node.owed.is_some() => &Demand::Whole,
            demand => demand,
        }
    }

    /// What it asks of one argument.
    #[inline]
    pub(crate) fn argument(&self, index: usize) -> &Demand {
        match self.bare() {
            Demand::Symbol(node) => &node.children[index],
            Demand::Collection(row) => row.get(index).unwrap_or(&Demand::Whole),
            Demand::Whole => &Demand::Whole,
            _ => &Demand::Any,
        }
    }

    #[inline]
    pub(super) fn is_last_owner(&self) -> bool {
        match self {
            Demand::Symbol(node) => Rc::strong_count(node) == 1,
            Demand::Collection(row) => Rc::strong_count(row) == 1,
            Demand::Spelled(spelled) => Rc::strong_count(spelled) == 1,
            _ => false,
        }
    }

    /// Whether the two are the same tree. It says no once it has looked at `budget` nodes.
    #[inline]
    pub(crate) fn same(&self, other: &Demand, budget: &mut usize) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.same_kind(other, budget)
    }

    fn same_kind(&self, other: &Demand, budget: &mut usize) -> bool {
        match (self, other) {
            (Demand::Any, Demand::Any) | (Demand::Whole, Demand::Whole) => true,
            (Demand::Hole(left), Demand::Hole(right)) => left == right,
            (Demand::SequenceHole(f, left), Demand::SequenceHole(g, right)) => f == g && left == right,
            (Demand::Symbol(left), Demand::Symbol(right)) => {
                Rc::ptr_eq(left, right)
                    || (spend(budget)
                        && (left.sort, left.owed) == (right.sort, right.owed)
                        && left.children.len() == right.children.len()
                        && deep(|| left.children.iter().zip(&right.children).all(|(l, r)| l.same(r, budget))))
            }
            (Demand::Collection(left), Demand::Collection(right)) => {
                Rc::ptr_eq(left, right) || (spend(budget) && deep(|| left.same(right, budget)))
            }
            (Demand::Spelled(left), Demand::Spelled(right)) => {
                left.is_like(right) && left.plain.same(&right.plain, budget)
            }
            _ => false,
        }
    }
}

/// Takes one from a budget, if it has any left.
pub(crate) fn spend(budget: &mut usize) -> bool {
    let left = *budget > 0;
    *budget -= usize::from(left);
    left
}

/// Nodes that are no longer used. A step consumes and makes a few, and would otherwise spend much of its time
/// in the allocator.
#[derive(Default)]
pub(crate) struct DemandPool(Vec<Rc<SymbolDemand>>);

impl DemandPool {
    const SIZE: usize = 256;

    /// A node of this sort, to which the arguments after its first few whole ones are still to be added.
    #[inline(always)]
    pub(crate) fn take(&mut self, sort: SortId, wholes: usize) -> Rc<SymbolDemand> {
        let mut shell = self.0.pop().unwrap_or_default();
        let node = Rc::get_mut(&mut shell).expect("the pool holds only what nothing else does");
        (node.sort, node.owed) = (Some(sort), None);
        (0..wholes).for_each(|_| node.children.push(Demand::Whole));
        shell
    }

    /// Takes a node that has no children, and that nothing else holds.
    #[inline]
    pub(crate) fn keep(&mut self, shell: Rc<SymbolDemand>) {
        if self.0.len() < Self::SIZE {
            self.0.push(shell);
        }
    }

    /// Drops a demand, keeping the nodes that nothing else holds.
    #[inline]
    pub(crate) fn recycle(&mut self, mut demand: Demand) {
        while let Demand::Symbol(mut shell) = demand {
            let Some(node) = Rc::get_mut(&mut shell).filter(|_| self.0.len() < Self::SIZE) else { return };
            demand = Demand::Any;
            while let Some(child) = node.children.pop() {
                if child.is_last_owner() && !demand.is_last_owner() {
                    demand = child;
                }
            }
            self.0.push(shell);
        }
    }
}
