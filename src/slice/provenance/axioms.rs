//! Carries makers over the paper's flat and unflat: from an operator's arguments to its canonical form, and back.
//!
//! The largest part of a multiset is never gone through, so each costs the size of the other parts.

use smallvec::SmallVec;

use super::makers::{Makers, Present, Removers};
use super::rope::{ElementRope, RopeBuilder};
use crate::term::{Store, Term};
use crate::theory::SymbolId;
use crate::trace::{PlacedArgument, WhichCopies, locate_parts};

/// Where the elements of all `parts` but the one at `largest` are in `multiset`, part by part.
fn locate_others(
    store: &Store,
    (symbol, multiset): (SymbolId, Term),
    parts: impl Iterator<Item = Term>,
    largest: Option<usize>,
    copies: WhichCopies,
) -> SmallVec<[usize; 8]> {
    let others = parts.enumerate().filter(|&(at, _)| Some(at) != largest).map(|(_, part)| part);
    let (others, mut indices): (SmallVec<[Term; 8]>, _) = (others.collect(), SmallVec::new());
    locate_parts(store, symbol, multiset, &others, copies, &mut indices);
    indices
}

/// The elements of `rope` but those at some ascending indices.
fn without(rope: &ElementRope<Makers>, indices: impl ExactSizeIterator<Item = usize>) -> RopeBuilder<Makers> {
    let (mut rest, mut next) = (RopeBuilder::new(rope.len() - indices.len()), 0);
    for index in indices.chain([rope.len()]) {
        rest.extend(rope, next..index);
        next = index + 1;
    }
    rest
}

/// An unflat: the makers of `parts`, which the associative `symbol` makes `whole` of. Each has the whole's removers.
pub(super) fn split_collection(
    store: &Store,
    (symbol, whole): (SymbolId, Term),
    makers: &Makers,
    parts: &[Term],
    present: Present,
) -> Vec<Makers> {
    let sizes: SmallVec<[usize; 8]> = parts.iter().map(|&part| store.size(symbol, part)).collect();
    let size = store.size(symbol, whole);
    let part_of = |builder: RopeBuilder<Makers>| {
        let is_element = builder.len() == 1;
        let mut part = Makers::collection(builder, makers.removers);
        if is_element {
            part = part.only_element();
        }
        part.taken_from(makers, is_element, present)
    };
    if store.symbol(whole) != symbol {
        let part = |&own| if own == size { makers.clone() } else { part_of(RopeBuilder::new(0)) };
        return sizes.iter().map(part).collect();
    }
    let rope = makers.elements(store, whole);
    if store.axioms(symbol).comm {
        let largest = (0..parts.len()).max_by_key(|&at| sizes[at]);
        let mut taken =
            locate_others(store, (symbol, whole), parts.iter().copied(), largest, WhichCopies::First);
        let mut indices = taken.clone().into_iter();
        taken.sort_unstable();
        let part = |(at, &own): (usize, &usize)| {
            if Some(at) == largest {
                return part_of(without(&rope, taken.iter().copied()));
            }
            let mut builder = RopeBuilder::new(own);
            indices.by_ref().take(own).for_each(|index| builder.push(rope.get(index)));
            part_of(builder)
        };
        return sizes.iter().enumerate().map(part).collect();
    }
    let mut start = 0;
    let part = |(&part, &own): (&Term, &usize)| {
        // An identity on one side only is an element where it stands on the other.
        let stands = own == 0 && start < size && store.equal(store.argument(whole, start), part);
        let end = size.min(start + own + usize::from(stands));
        let mut builder = RopeBuilder::new(own);
        builder.extend(&rope, std::mem::replace(&mut start, end)..end);
        if builder.len() > 1 && builder.len() != own {
            part_of(RopeBuilder::new(0))
        } else {
            part_of(builder)
        }
    };
    parts.iter().zip(&sizes).map(part).collect()
}

/// A flat: the makers of `flat`, which is `base` with `parts` in place of those arguments, in canonical form.
pub(super) fn flatten_collection(
    store: &Store,
    (base, flat): (Term, Term),
    makers: &Makers,
    parts: &[PlacedArgument],
    present: &mut Present,
) -> Makers {
    let (symbol, rope) = (store.symbol(base), makers.elements(store, base));
    let mut removers = makers.removers;
    // Each part as a rope of its elements. An empty one leaves only the fact that it was empty.
    let mut elements_of = |part: &PlacedArgument| {
        let mut own = rope.get(part.index);
        let (size, mut builder) = (store.size(symbol, part.term), RopeBuilder::new(1));
        removers = removers.max(if size == 0 { own.removers.and(own.maker) } else { own.removers });
        if size > 1 {
            return Some(own.elements(store, part.term));
        }
        if !store.axioms(store.symbol(part.term)).assoc {
            own.removers = Removers::default();
        }
        (size == 1).then(|| builder.push(own)).and_then(|()| builder.finish())
    };
    let size = store.size(symbol, flat);
    let mut builder = RopeBuilder::new(size);
    if store.axioms(symbol).comm {
        let ropes: SmallVec<[_; 8]> = parts.iter().map(&mut elements_of).collect();
        let in_place = without(&rope, parts.iter().map(|part| part.index)).finish();
        merge(store, (symbol, flat), parts, ropes, (base, in_place), &mut builder);
    } else {
        let mut next = 0;
        for part in parts {
            builder.extend(&rope, next..part.index);
            match elements_of(part) {
                Some(own) => builder.extend(&own, 0..own.len()),
                None if builder.len() < size
                    && store.equal(store.element(symbol, flat, builder.len()), part.term) =>
                {
                    builder.push(rope.get(part.index));
                }
                None => {}
            }
            next = part.index + 1;
        }
        builder.extend(&rope, next..rope.len());
    }
    // Only a one-sided identity inside a part, which vanishes as its neighbours change, upsets the count.
    if builder.len() != size {
        return Makers::new(present);
    }
    let collection = Makers::collection(builder, removers);
    if size == 1 { collection.only_element() } else { collection.taken_from(makers, false, *present) }
}

/// Puts the elements of `parts`, and those of `base` that stayed `in_place`, in the order that `multiset` has.
fn merge(
    store: &Store,
    (symbol, multiset): (SymbolId, Term),
    parts: &[PlacedArgument],
    mut ropes: SmallVec<[Option<ElementRope<Makers>>; 8]>,
    (base, in_place): (Term, Option<ElementRope<Makers>>),
    builder: &mut RopeBuilder<Makers>,
) {
    let len = |rope: &Option<ElementRope<Makers>>| rope.as_ref().map_or(0, ElementRope::len);
    let largest =
        (0..ropes.len()).max_by_key(|&at| len(&ropes[at])).filter(|&at| len(&ropes[at]) > len(&in_place));
    let mut terms: SmallVec<[Term; 8]> = parts.iter().map(|part| part.term).collect();
    let trunk = match largest {
        Some(at) => {
            let mut changed = parts.iter().map(|part| part.index).peekable();
            let stayed = store.arguments(base).enumerate().filter(|(at, _)| changed.next_if_eq(at).is_none());
            terms.extend(stayed.map(|(_, term)| term));
            ropes.push(in_place);
            ropes[at].take()
        }
        None => in_place,
    };
    let indices = locate_others(store, (symbol, multiset), terms.into_iter(), largest, WhichCopies::Last);
    let others = ropes.iter().flatten().flat_map(|rope| (0..rope.len()).map(|at| rope.get(at)));
    let mut others: Vec<(usize, Makers)> = indices.into_iter().zip(others).collect();
    others.sort_by_key(|&(index, _)| index);
    let mut next = 0;
    for (index, element) in others {
        let end = next + index - builder.len();
        trunk.iter().for_each(|trunk| builder.extend(trunk, next..end));
        builder.push(element);
        next = end;
    }
    trunk.iter().for_each(|trunk| builder.extend(trunk, next..trunk.len()));
}

/// As [`split_collection`], for an operator that is commutative, has an identity, is `iter`, or makes numbers.
pub(super) fn split_arranged(
    store: &Store,
    (symbol, whole): (SymbolId, Term),
    makers: &Makers,
    parts: &[Term],
    present: &mut Present,
) -> Vec<Makers> {
    let is_there = store.symbol(whole) == symbol && !parts.iter().any(|&part| store.equal(part, whole));
    let mut unused: SmallVec<[usize; 2]> = (0..if is_there { store.arity(whole) } else { 0 }).collect();
    let part = |&part: &Term| {
        if let Some(at) = unused.iter().position(|&index| store.equal(store.argument(whole, index), part)) {
            makers.argument(store, whole, unused.remove(at), *present)
        } else if store.equal(part, whole) {
            makers.clone()
        } else if store.is_tower(part) && store.is_tower(whole) {
            Makers::new(present).over(vec![makers.argument(store, whole, 0, *present)], *present)
        } else {
            Makers::new(present)
        }
    };
    parts.iter().map(part).collect()
}

/// As [`flatten_collection`], for those operators. `None` if the arguments were folded into a number.
pub(super) fn flatten_arranged(
    store: &Store,
    (raw, flat): (Term, Term),
    makers: &Makers,
    present: Present,
) -> Option<Makers> {
    let argument = |index| makers.argument(store, raw, index, present);
    let find = |term| store.arguments(raw).position(|argument| store.equal(argument, term));
    if let Some(survivor) = find(flat) {
        return Some(argument(survivor));
    }
    let arguments = match (store.arity(flat), find(store.arguments(flat).next()?)) {
        (2, Some(first)) => vec![argument(first), argument(1 - first)],
        (1, Some(_)) => vec![argument(0)],
        // Two towers have become one.
        (1, None) if store.is_tower(store.argument(raw, 0)) => {
            vec![argument(0).argument(store, store.argument(raw, 0), 0, present)]
        }
        _ => return None,
    };
    Some(makers.over(arguments, present))
}
