//! Carrying a demand between a canonical term and the arguments that it is made of.
//!
//! *Splitting* goes from the canonical term to the arguments, which undoes a flat step. *Joining* goes from
//! the arguments to the canonical term, which undoes an unflat step.

use smallvec::SmallVec;

use super::collection::CollectionDemand;
use super::operations::DemandOperations;
use super::term::{Children, Demand};
use crate::slice::Mode;
use crate::term::Term;
use crate::theory::{SortId, SymbolId};
use crate::trace::{Action, Move, PlacedArgument, Replay, WhichCopies, changes_nothing, locate_parts};

/// Among how many runs an older element is looked for, to stand in for a new one.
const WITNESS_REACH: usize = 16;

/// How the arguments of an operator that is not associative lie in its canonical form.
enum Arrangement {
    Kept,
    Swapped,
    /// The term is this argument, and the other is the identity.
    Collapsed(usize),
    /// The term is both arguments.
    Merged,
    /// It is a number.
    Folded,
}

impl DemandOperations<'_> {
    /// The demand before a flat, for that after it.
    pub(crate) fn unflatten(&mut self, replay: &Replay, step: &Move, demand: Demand) -> Demand {
        match &step.action {
            Action::Flat { parts } if self.store.axioms(self.store.symbol(step.before)).assoc => {
                self.split_collection(demand, step.after, step.before, replay.parts(parts.clone()))
            }
            _ if step.before == step.after => demand,
            _ => self.split(demand, step.after, step.before),
        }
    }

    fn arrangement(&self, symbol: SymbolId, term: Term, arguments: &[Term]) -> Arrangement {
        let store = &*self.store;
        let holds = |index, argument| store.equal(store.fixed_argument(term, index), argument);
        let stands = store.symbol(term) == symbol && store.arity(term) == arguments.len();
        match *arguments {
            _ if store.is_fraction(term) && stands => Arrangement::Folded,
            [_] if stands => Arrangement::Kept,
            [left, right] if stands && holds(0, left) && holds(1, right) => Arrangement::Kept,
            [left, right] if stands && holds(0, right) && holds(1, left) => Arrangement::Swapped,
            [_, right] if store.axioms(symbol).right_identity && store.is_identity(symbol, right) => {
                Arrangement::Collapsed(0)
            }
            [left, _] if store.is_identity(symbol, left) => Arrangement::Collapsed(1),
            [_, _] => Arrangement::Merged,
            _ => Arrangement::Folded,
        }
    }

    /// The demand on `raw`, whose arguments are canonical, for one on its canonical form `term`. The top
    /// symbol of `raw` is not associative.
    pub(crate) fn split(&mut self, demand: Demand, term: Term, raw: Term) -> Demand {
        let symbol = self.store.symbol(raw);
        let arguments: SmallVec<[Term; 2]> = self.store.arguments(raw).collect();
        let arrangement = self.arrangement(symbol, term, &arguments);
        if let Arrangement::Collapsed(index) = arrangement {
            let mut children = Children::from_elem(Demand::Whole, 2);
            children[index] = demand;
            return Demand::symbol(children, None);
        }
        let demand = if demand.is_hole() { self.expand(&demand, term) } else { demand };
        match (arrangement, demand.settled()) {
            (Arrangement::Kept, Demand::Symbol(_)) if self.merges_towers(symbol, arguments[0]) => {
                Demand::symbol(smallvec::smallvec![without_sort(demand.settled())], None)
            }
            (Arrangement::Kept, Demand::Symbol(_)) => demand,
            (Arrangement::Swapped, Demand::Symbol(node)) => {
                Demand::symbol(node.children.iter().rev().cloned().collect(), node.sort)
            }
            _ => Demand::Whole,
        }
    }

    fn merges_towers(&self, symbol: SymbolId, argument: Term) -> bool {
        self.store.axioms(symbol).iter && self.store.symbol(argument) == symbol
    }

    /// The demand on the canonical `term` that `symbol` makes of `arguments`, for demands on those.
    pub(crate) fn join(
        &mut self,
        symbol: SymbolId,
        term: Term,
        arguments: &[Term],
        mut demands: Children,
    ) -> Demand {
        if self.store.axioms(symbol).assoc {
            return match self.join_collection(symbol, term, arguments, &demands, WhichCopies::First) {
                Some(row) => self.finish(row),
                None => Demand::Whole,
            };
        }
        match self.arrangement(symbol, term, arguments) {
            Arrangement::Kept if self.merges_towers(symbol, arguments[0]) => match demands[0].is_hole() {
                true => without_sort(self.expand(&demands[0], arguments[0]).settled()),
                false => without_sort(demands[0].settled()),
            },
            Arrangement::Kept => Demand::symbol(demands, None),
            Arrangement::Swapped => Demand::symbol(demands.into_iter().rev().collect(), None),
            Arrangement::Collapsed(index) => demands.swap_remove(index),
            Arrangement::Merged => self.union(demands.swap_remove(0), &demands[0], term),
            Arrangement::Folded => Demand::Whole,
        }
    }

    /// Whether a one-sided identity is among the parts, so that their elements may not simply add up.
    pub(crate) fn is_irregular(&self, symbol: SymbolId, parts: impl IntoIterator<Item = Term>) -> bool {
        let store = &*self.store;
        let has_identity = |part| {
            let ends = store.size(symbol, part).checked_sub(1).map(|last| [0, last]);
            ends.is_none_or(|ends| {
                ends.iter().any(|&end| store.is_identity(symbol, store.element(symbol, part, end)))
            })
        };
        store.axioms(symbol).has_one_sided_identity() && parts.into_iter().any(has_identity)
    }

    pub(crate) fn join_collection(
        &mut self,
        symbol: SymbolId,
        term: Term,
        parts: &[Term],
        demands: &[Demand],
        copies: WhichCopies,
    ) -> Option<CollectionDemand> {
        if self.is_irregular(symbol, parts.iter().copied()) || demands.iter().all(Demand::is_whole) {
            return None;
        }
        let mut row = self.new_collection(symbol);
        if !row.unordered {
            parts
                .iter()
                .zip(demands)
                .for_each(|(&part, demand)| self.extend_collection(&mut row, demand, part));
            return Some(row);
        }
        // The largest part is never searched for: it takes the places that the others leave.
        let largest = self.largest(symbol, parts.iter().copied());
        let (mut made, mut small) = (row.fresh(), row.fresh());
        let big = self.as_collection(&demands[largest], parts[largest], &mut made);
        let mut others = SmallVec::<[Term; 8]>::new();
        for (at, (&part, demand)) in parts.iter().zip(demands).enumerate() {
            if at != largest {
                self.extend_collection(&mut small, demand, part);
                others.push(part);
            }
        }
        let mut indices = SmallVec::new();
        locate_parts(self.store, symbol, term, &others, copies, &mut indices);
        let mut smalls = small.reader();
        let mut placed = SmallVec::<[_; 8]>::new();
        indices.iter().for_each(|&index| placed.push((index, smalls.next())));
        placed.sort_unstable_by_key(|&(index, _)| index);
        let mut bigs = big.reader();
        for &(index, demand) in &placed {
            bigs.copy(index - row.len(), &mut row);
            row.push(1, demand.clone());
        }
        bigs.copy_rest(&mut row);
        row.push_room(small.any_gap());
        Some(row)
    }

    /// The demand on each element of a term, in `empty` unless it is a collection of that operator already.
    #[inline]
    fn as_collection<'r>(
        &mut self,
        demand: &'r Demand,
        term: Term,
        empty: &'r mut CollectionDemand,
    ) -> &'r CollectionDemand {
        match demand {
            Demand::Collection(row) if row.symbol == empty.symbol => row,
            _ => {
                self.extend_collection(empty, demand, term);
                empty
            }
        }
    }

    fn largest(&self, symbol: SymbolId, parts: impl Iterator<Item = Term>) -> usize {
        let sizes = parts.map(|part| self.store.size(symbol, part)).enumerate();
        sizes.max_by_key(|&(_, size)| size).map_or(0, |(at, _)| at)
    }

    /// The demand on the arguments of the list or multiset `raw`, for one on its canonical form `term`.
    /// `parts` replace those of its arguments that are not elements in their place.
    pub(crate) fn split_collection(
        &mut self,
        demand: Demand,
        term: Term,
        raw: Term,
        parts: &[PlacedArgument],
    ) -> Demand {
        let symbol = self.store.symbol(raw);
        if demand.is_whole() || (!demand.is_hole() && changes_nothing(self.store, raw, parts, term)) {
            return demand;
        }
        if self.is_irregular(symbol, parts.iter().map(|part| part.term)) {
            return Demand::Whole;
        }
        let mut made = self.new_collection(symbol);
        let flat = self.as_collection(&demand, term, &mut made);
        let row = match flat.unordered {
            true => self.split_multiset(flat, term, raw, parts),
            false => self.split_list(flat, parts),
        };
        self.finish(row)
    }

    fn split_list(&mut self, flat: &CollectionDemand, parts: &[PlacedArgument]) -> CollectionDemand {
        let (mut row, mut reader) = (flat.fresh(), flat.reader());
        for part in parts {
            reader.copy(part.index - row.len(), &mut row);
            let room = reader.gap().and_then(|run| run.gap);
            reader.copy_room(&mut row);
            let demand = match self.store.size(flat.symbol, part.term) {
                0 => self.vanished(flat.symbol, part.term, room),
                1 => reader.next().clone(),
                size => {
                    let mut elements = flat.fresh();
                    reader.copy(size, &mut elements);
                    self.finish(elements)
                }
            };
            row.push(1, demand);
        }
        reader.copy_rest(&mut row);
        row
    }

    /// The demand on an argument that was the identity. Unless there is room for it, its absence is needed.
    fn vanished(&self, symbol: SymbolId, identity: Term, room: Option<SortId>) -> Demand {
        room.filter(|&sort| self.store.has_sort(identity, sort))
            .map_or(Demand::Whole, |sort| Demand::SequenceHole(symbol, sort))
    }

    fn split_multiset(
        &mut self,
        flat: &CollectionDemand,
        term: Term,
        raw: Term,
        parts: &[PlacedArgument],
    ) -> CollectionDemand {
        let (symbol, arity) = (flat.symbol, self.store.arity(raw));
        // What is not searched for is either the elements that stayed in place, or else the largest part.
        let largest =
            (parts.len() == arity).then(|| self.largest(symbol, parts.iter().map(|part| part.term)));
        let small = parts.iter().enumerate().filter(|&(at, _)| Some(at) != largest);
        let small: SmallVec<[Term; 8]> = small.map(|(_, part)| part.term).collect();
        let mut indices = SmallVec::new();
        locate_parts(self.store, symbol, term, &small, WhichCopies::Last, &mut indices);
        let mut order: SmallVec<[usize; 8]> = (0..indices.len()).collect();
        order.sort_unstable_by_key(|&at| indices[at]);
        let is_witness = |&index: &usize| {
            flat.get(index).is_some_and(|demand| demand.is_hole() && flat.gap(demand).is_none())
        };
        let rearranged = (self.mode != Mode::Paper && indices.iter().any(is_witness)).then(|| {
            let sorted: SmallVec<[usize; 8]> = order.iter().map(|&at| indices[at]).collect();
            self.prefer_old_witnesses(flat.clone(), term, &sorted)
        });
        let flat = rearranged.as_ref().unwrap_or(flat);

        let (mut rest, mut reader) = (flat.fresh(), flat.reader());
        let mut taken = SmallVec::<[&Demand; 8]>::from_elem(&Demand::Any, indices.len());
        for (earlier, &at) in order.iter().enumerate() {
            reader.copy(indices[at] - earlier - rest.len(), &mut rest);
            taken[at] = reader.next();
        }
        reader.copy_rest(&mut rest);

        let room = flat.any_gap();
        let (mut row, mut taken, mut stayed) = (flat.fresh(), taken.iter().copied(), rest.reader());
        for (at, part) in parts.iter().enumerate() {
            stayed.copy(part.index - row.len(), &mut row);
            let demand = match self.store.size(symbol, part.term) {
                0 => self.vanished(symbol, part.term, room),
                1 if Some(at) == largest => rest.get(0).cloned().unwrap_or(Demand::Whole),
                _ if Some(at) == largest => self.finish(rest.clone()),
                1 => taken.next().cloned().unwrap_or(Demand::Whole),
                size => {
                    let mut elements = flat.fresh();
                    taken.by_ref().take(size).for_each(|demand| elements.push(1, demand.clone()));
                    self.finish(elements)
                }
            };
            row.push(1, demand);
        }
        stayed.copy(arity - row.len(), &mut row);
        row.push_room(room);
        row
    }

    /// Where one of the elements at the ascending `new` indices is needed only to be there, lets an older one
    /// that is not needed at all stand in for it. The collection says the same either way.
    fn prefer_old_witnesses(
        &mut self,
        mut row: CollectionDemand,
        term: Term,
        new: &[usize],
    ) -> CollectionDemand {
        let symbol = row.symbol;
        for &index in new {
            let Some(hole) =
                row.get(index).filter(|demand| demand.is_hole() && row.gap(demand).is_none()).cloned()
            else {
                continue;
            };
            let element = |index| self.store.element(symbol, term, index);
            let gaps = row.runs().indexed().take(WITNESS_REACH).filter(|(_, run)| run.gap.is_some());
            let stand_in = gaps.filter(|(_, run)| self.fits_hole(&run.demand, element(index))).find_map(
                |(start, run)| {
                    let old = (start..start + run.count).find(|other| new.binary_search(other).is_err())?;
                    self.fits_hole(&hole, element(old)).then(|| (old, run.demand.clone()))
                },
            );
            if let Some((old, gap)) = stand_in {
                row = row.with(old, hole).with(index, gap);
            }
        }
        row
    }
}

/// A demand on a tower, for use on one of another height.
fn without_sort(demand: &Demand) -> Demand {
    match demand {
        Demand::Symbol(node) => Demand::symbol(node.children.clone(), None),
        _ => Demand::Whole,
    }
}
