//! The operations on demands that need their real terms: union, and going down into an argument and back.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::collection::{CollectionDemand, ElementSorts, Room};
use super::runs::DemandRun;
use super::term::{Children, Demand, DemandPool, spend};
use crate::base::deep;
use crate::slice::Mode;
use crate::slice::competitors::CompetingEquations;
use crate::term::{Store, Term};
use crate::theory::{Module, Signature, SortId, SymbolId};
use crate::trace::Trace;

/// How many nodes are compared to see whether one demand includes another.
const COMPARED: usize = 48;

pub(crate) struct DemandOperations<'a> {
    pub(crate) store: &'a mut Store,
    pub(crate) signature: Arc<Signature>,
    pub(crate) mode: Mode,
    pub(crate) module: &'a Module,
    pub(crate) competing: &'a CompetingEquations,
    pub(super) element_sorts: FxHashMap<(SymbolId, SortId), Option<ElementSorts>>,
    /// The operators under which an empty gap has just been relied on.
    pub(crate) absorbing: Vec<SymbolId>,
    /// Sorts that a term had by a membership that is not in the log.
    pub(crate) unexplained: Vec<SortId>,
    /// Whether anything was needed for a cause that the paper does not know: the order of equations, or a normal form.
    pub(crate) has_gone_past_paper: bool,
    pub(crate) pool: DemandPool,
}

/// What is needed of a term while one of its arguments is being looked at.
#[derive(Clone, Default)]
pub(crate) struct DemandContext {
    wrapper: Option<Rc<CollectionDemand>>,
    around: Demand,
}

impl DemandContext {
    /// For a hole whose term had its sort already, so that the argument does not matter to it.
    pub(crate) fn passing(hole: Demand) -> DemandContext {
        DemandContext { wrapper: None, around: hole }
    }
}

impl<'a> DemandOperations<'a> {
    pub(crate) fn new(store: &'a mut Store, trace: &'a Trace, mode: Mode) -> Self {
        let (module, competing) = (&**trace.module(), CompetingEquations::of(trace));
        let (element_sorts, absorbing, unexplained, has_gone_past_paper, pool) = Default::default();
        let signature = module.signature.clone();
        DemandOperations {
            store,
            signature,
            mode,
            module,
            competing,
            element_sorts,
            absorbing,
            unexplained,
            has_gone_past_paper,
            pool,
        }
    }

    pub(crate) fn new_collection(&self, symbol: SymbolId) -> CollectionDemand {
        CollectionDemand::new(symbol, self.store.axioms(symbol).comm)
    }

    #[inline]
    pub(crate) fn finish(&self, row: CollectionDemand) -> Demand {
        row.finish(self.mode == Mode::Paper)
    }

    /// The sort that stands for the kind of an operator's results.
    pub(crate) fn any_sort(&self, symbol: SymbolId) -> SortId {
        self.signature.sorts.error_sort(self.signature.symbol(symbol).range)
    }

    /// A demand whose instances are instances of both.
    #[inline]
    pub(crate) fn union(&mut self, left: Demand, right: &Demand, term: Term) -> Demand {
        match (&left, right) {
            (Demand::Whole, _) | (_, Demand::Any) => left,
            (Demand::Any, _) | (_, Demand::Whole) => right.clone(),
            _ => self.unite(left, right, term),
        }
    }

    /// Often one of the two asks for all that the other does, and can be shared as it is.
    fn unite(&mut self, left: Demand, right: &Demand, term: Term) -> Demand {
        match self.compare(&left, right, &mut { COMPARED }) {
            Some(Ordering::Less) => {
                self.pool.recycle(left);
                right.clone()
            }
            Some(_) => left,
            None => deep(|| self.merge(left, right, term)),
        }
    }

    /// Which of two demands asks for more, if that is plain within a budget of nodes.
    fn compare<'d>(
        &self,
        mut left: &'d Demand,
        mut right: &'d Demand,
        budget: &mut usize,
    ) -> Option<Ordering> {
        let agree = |one: Ordering, other: Ordering| {
            (one.is_eq() || other.is_eq() || one == other).then(|| one.then(other))
        };
        let mut so_far = Ordering::Equal;
        loop {
            let last = match (left, right) {
                (Demand::Symbol(first), Demand::Symbol(second)) if Rc::ptr_eq(first, second) => {
                    Ordering::Equal
                }
                (Demand::Symbol(first), Demand::Symbol(second))
                    if first.owed == second.owed && spend(budget) =>
                {
                    let (mine, others) = (&first.children[..], &second.children[..]);
                    for index in 1..mine.len() {
                        so_far = agree(so_far, self.compare(&mine[index], &others[index], budget)?)?;
                    }
                    (left, right) = (&mine[0], &others[0]);
                    continue;
                }
                (Demand::Whole, Demand::Whole) | (Demand::Any, Demand::Any) => Ordering::Equal,
                (Demand::Hole(first), Demand::Hole(second)) if first == second => Ordering::Equal,
                (Demand::Whole, _) | (_, Demand::Any) => Ordering::Greater,
                (_, Demand::Whole) | (Demand::Any, _) => Ordering::Less,
                (_, &Demand::Hole(sort)) if self.ensures(left, sort) => Ordering::Greater,
                (&Demand::Hole(sort), _) if self.ensures(right, sort) => Ordering::Less,
                _ => return None,
            };
            return agree(so_far, last);
        }
    }

    fn merge(&mut self, left: Demand, right: &Demand, term: Term) -> Demand {
        match (left, right) {
            (Demand::Symbol(left), Demand::Symbol(right)) if Rc::ptr_eq(&left, right) => Demand::Symbol(left),
            (Demand::Symbol(mut left), Demand::Symbol(right)) => {
                let node = Rc::make_mut(&mut left);
                for (index, (mine, other)) in node.children.iter_mut().zip(&right.children).enumerate() {
                    *mine = self.union(std::mem::take(mine), other, self.store.fixed_argument(term, index));
                }
                node.sort = node.sort.or(right.sort);
                let owes_two = node.owed.is_some() && right.owed.is_some() && node.owed != right.owed;
                node.owed = node.owed.or(right.owed);
                if owes_two || node.children.iter().all(Demand::is_whole) {
                    Demand::Whole
                } else {
                    Demand::Symbol(left)
                }
            }
            (Demand::Collection(left), Demand::Collection(right)) if Rc::ptr_eq(&left, right) => {
                Demand::Collection(left)
            }
            (Demand::Collection(left), Demand::Collection(right)) if left.symbol == right.symbol => {
                self.merge_collections(&left, right, term)
            }
            (left @ Demand::SequenceHole(..), Demand::SequenceHole(..)) if left.same(right, &mut 0) => left,
            (Demand::Spelled(left), Demand::Spelled(right)) if left.is_like(right) => {
                left.with_plain(self.union(left.plain.clone(), &right.plain, term))
            }
            (left, right) => match (left.hole_sort(), right.hole_sort()) {
                (_, Some(sort)) => self.require_sort(left, term, sort),
                (Some(sort), _) => self.require_sort(right.clone(), term, sort),
                _ if std::ptr::eq(left.bare(), &left) && std::ptr::eq(right.bare(), right) => Demand::Whole,
                _ => self.union(left.bare().clone(), right.bare(), term),
            },
        }
    }

    /// There is room for more elements only where both collections have it.
    fn merge_collections(&mut self, left: &CollectionDemand, right: &CollectionDemand, term: Term) -> Demand {
        let mut row = left.fresh();
        let (mut lefts, mut rights) = (left.reader(), right.reader());
        // Whether a long collection has all that a gap of the other asks for, so that it can be copied in bulk.
        let covers = |operations: &Self, long: &CollectionDemand, run: &DemandRun| {
            long.runs().is_long()
                && run.gap.is_some_and(|sort| operations.runs_lacking(long, sort).is_empty())
        };
        loop {
            if !row.unordered {
                let [first, second] = [&lefts, &rights].map(|reader| reader.gap().and_then(|run| run.gap));
                row.push_room(self.lower_of(first, second));
            }
            if row.len() == left.len() {
                break;
            }
            let ((many, first), (more, second)) = (lefts.peek(), rights.peek());
            if more > many && covers(self, left, second) {
                lefts.copy(more, &mut row);
                rights.pass(more, second);
                continue;
            }
            if many > more && covers(self, right, first) {
                rights.copy(many, &mut row);
                lefts.pass(many, first);
                continue;
            }
            let mut count = many.min(more);
            let demand = match self.lower_of(first.gap, second.gap) {
                Some(sort) => Demand::SequenceHole(row.symbol, sort),
                None if first.demand.is_whole() || second.demand.is_whole() => Demand::Whole,
                None => {
                    // It must be there, even if one collection could do without it.
                    let [first, second] = [first, second].map(|run| self.present(&run.demand));
                    if self.compare(&first, &second, &mut { COMPARED }).is_none() {
                        // Their union depends on the element.
                        count = 1;
                    }
                    self.union(first, &second, self.store.element(row.symbol, term, row.len()))
                }
            };
            row.push(count, demand);
            lefts.pass(count, first);
            rights.pass(count, second);
        }
        if row.unordered {
            row.push_room(self.lower_of(left.any_gap(), right.any_gap()));
        }
        self.finish(row)
    }

    /// The lower of two sorts, if there are two and one is below the other.
    pub(super) fn lower_of(&self, left: Option<SortId>, right: Option<SortId>) -> Option<SortId> {
        let (left, right, sorts) = (left?, right?, &self.signature.sorts);
        [(left, right), (right, left)]
            .into_iter()
            .find(|&(low, high)| sorts.leq(low, high))
            .map(|(low, _)| low)
    }

    /// The same demand, but a gap becomes a hole that must be filled.
    pub(crate) fn present(&self, demand: &Demand) -> Demand {
        match *demand {
            Demand::SequenceHole(_, sort) => self.hole(sort),
            _ => demand.clone(),
        }
    }

    /// Notes an argument in a gap that steps turn into the identity. In an instance those steps are not taken.
    #[inline]
    pub(crate) fn note_vanishing(&mut self, demand: &Demand, result: Term) {
        if let Demand::SequenceHole(symbol, _) = *demand
            && self.store.is_identity(symbol, result)
        {
            self.absorbing.push(symbol);
        }
    }

    /// Adds the demand on each element of `term`, seen as a collection of the collection's operator.
    pub(crate) fn extend_collection(&mut self, row: &mut CollectionDemand, demand: &Demand, term: Term) {
        let size = self.store.size(row.symbol, term);
        match demand {
            Demand::Collection(inner) if inner.symbol == row.symbol => row.append(inner),
            Demand::SequenceHole(symbol, _) if *symbol == row.symbol => row.push(size, demand.clone()),
            _ if demand.is_hole() => self.extend_with_hole(row, demand, term),
            _ if size == 1 => row.push(1, demand.clone()),
            _ => match demand.wrapper() {
                Some(_) => self.extend_collection(row, demand.bare(), term),
                None => row.push(size, Demand::Whole),
            },
        }
    }

    /// Lets an instance have more elements around those of `term`.
    pub(crate) fn widen(&mut self, demand: Demand, term: Term, symbol: SymbolId, room: Room) -> Demand {
        let is_open = matches!(&demand, Demand::Collection(row) if row.symbol == symbol && row.unordered && row.any_gap().is_some());
        if is_open || demand.is_hole() || room == [None; 2] || self.store.is_identity(symbol, term) {
            return demand;
        }
        let mut row = self.new_collection(symbol);
        row.push_room(room[0]);
        self.extend_collection(&mut row, &demand, term);
        row.push_room(room[1]);
        self.finish(row)
    }

    /// The top symbol of `term` and a demand on one argument, with nothing asked of the others.
    pub(super) fn only(&self, term: Term, index: usize, argument: Demand) -> Demand {
        sparse(self.store, term, [(index, argument)], true)
    }

    /// Splits a demand that is no hole into that on one argument and the rest. Given the argument, the demand on
    /// it has the room for other elements that is around it.
    #[inline(always)]
    pub(crate) fn descend(
        &mut self,
        mut demand: Demand,
        index: usize,
        argument: Option<Term>,
    ) -> (DemandContext, Demand) {
        let mut wrapper = None;
        if let Some(row) = demand.wrapper() {
            wrapper = Some(row.clone());
            demand = demand.bare().clone();
        } else if let Demand::Spelled(spelled) = &demand {
            demand = spelled.plain.clone();
        }
        let inner = match &mut demand {
            Demand::Symbol(node) if node.owed.is_none() => {
                let node = Rc::make_mut(node);
                node.sort = None;
                std::mem::take(&mut node.children[index])
            }
            Demand::Collection(row) => {
                let inner = row.get(index).cloned().unwrap_or(Demand::Whole);
                match argument.filter(|_| !inner.is_hole()) {
                    Some(argument) => self.widen(inner, argument, row.symbol, row.room(index, index + 1)),
                    None => inner,
                }
            }
            _ => {
                demand = Demand::Whole;
                Demand::Whole
            }
        };
        (DemandContext { wrapper, around: demand }, inner)
    }

    /// Puts a demand on one argument of `term` back in its place.
    #[inline]
    pub(crate) fn ascend(
        &mut self,
        context: DemandContext,
        term: Term,
        index: usize,
        inner: Demand,
    ) -> Demand {
        let demand = match context.around {
            Demand::Symbol(mut node) => {
                let children = &mut Rc::make_mut(&mut node).children;
                children[index] = inner;
                if children.iter().all(Demand::is_whole) { Demand::Whole } else { Demand::Symbol(node) }
            }
            Demand::Whole if inner.is_whole() => inner,
            Demand::Whole => self.all_but(term, index, inner),
            Demand::Collection(row) => self.finish(row.with(index, inner)),
            hole if inner.is_any() => hole,
            hole => self.union(self.only(term, index, inner), &hole, term),
        };
        match context.wrapper {
            Some(row) => self.finish(row.with(0, demand)),
            None => demand,
        }
    }

    fn all_but(&mut self, term: Term, index: usize, inner: Demand) -> Demand {
        let (symbol, arity) = (self.store.symbol(term), self.store.arity(term));
        if self.store.axioms(symbol).assoc {
            let mut row = self.new_collection(symbol);
            row.push(arity, Demand::Whole);
            return self.finish(row.with(index, inner));
        }
        let mut children = Children::from_elem(Demand::Whole, arity);
        children[index] = inner;
        Demand::symbol(children, None)
    }
}

/// The top symbol of a term and demands on some arguments, in ascending order. Nothing is asked of the others,
/// and if `open`, a list or multiset may have more elements anywhere.
pub(crate) fn sparse(
    store: &Store,
    term: Term,
    arguments: impl IntoIterator<Item = (usize, Demand)>,
    open: bool,
) -> Demand {
    let (symbol, arity, signature) = (store.symbol(term), store.arity(term), store.signature());
    if store.is_fraction(term) {
        return Demand::Whole;
    }
    if !store.axioms(symbol).assoc {
        let mut children = Children::from_elem(Demand::Any, arity);
        arguments.into_iter().for_each(|(index, demand)| children[index] = demand);
        return Demand::symbol(children, None);
    }
    let gap = Demand::SequenceHole(symbol, signature.sorts.error_sort(signature.symbol(symbol).range));
    let mut row = CollectionDemand::new(symbol, store.axioms(symbol).comm);
    let others = |row: &mut CollectionDemand, end: usize| {
        if open || end > row.len() {
            row.push(end - row.len(), gap.clone());
        }
    };
    for (index, demand) in arguments {
        others(&mut row, index);
        row.push(1, demand);
    }
    others(&mut row, arity);
    row.finish(true)
}
