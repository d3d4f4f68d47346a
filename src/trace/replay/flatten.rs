//! Flattening an associative operator, and where its arguments end up.
//!
//! Equal elements of a multiset are told apart by age: a match takes the first copies, and new elements
//! come after the copies that were there.

use smallvec::SmallVec;

use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// An argument of a list or multiset that may be out of place: it changed, or the node is raw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedArgument {
    pub(crate) index: usize,
    pub(crate) term: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhichCopies {
    First,
    Last,
}

/// Appends the index in `multiset` of each element of each of `parts`, which together must be in it.
pub(crate) fn locate_parts(
    store: &Store,
    symbol: SymbolId,
    multiset: Term,
    parts: &[Term],
    copies: WhichCopies,
    indices: &mut SmallVec<[usize; 8]>,
) {
    // The first index of each element that has several copies, and how many of them are taken.
    let mut taken = rustc_hash::FxHashMap::<usize, usize>::default();
    let mut locate = |element| {
        let found = store.occurrences(symbol, multiset, element);
        assert!(!found.is_empty(), "the log does not fit the term that it is replayed on");
        let mut index = found.start;
        if found.len() > 1 {
            let count = taken.entry(found.start).or_default();
            index = if copies == WhichCopies::First { found.start + *count } else { found.end - 1 - *count };
            *count += 1;
        }
        indices.push(index);
    };
    for &part in parts {
        match store.size(symbol, part) {
            1 => locate(part),
            _ => store.elements(symbol, part).for_each(&mut locate),
        }
    }
}

/// Extends the ascending `changed` arguments of `base` to all that may be out of place.
pub(crate) fn list_parts(
    store: &Store,
    base: Term,
    changed: &[PlacedArgument],
    parts: &mut Vec<PlacedArgument>,
) {
    if others_are_in_place(store, base, changed) {
        return parts.extend_from_slice(changed);
    }
    let start = parts.len();
    parts.extend(store.arguments(base).enumerate().map(|(index, term)| PlacedArgument { index, term }));
    changed.iter().for_each(|&part| parts[start + part.index] = part);
}

fn others_are_in_place(store: &Store, base: Term, changed: &[PlacedArgument]) -> bool {
    let symbol = store.symbol(base);
    let axioms = store.axioms(symbol);
    if axioms.has_one_sided_identity() {
        return false;
    }
    if !store.may_be_raw(base) {
        return true;
    }
    let mut changed = changed.iter().map(|part| part.index).peekable();
    let mut others = store.arguments(base).enumerate().filter(|(at, _)| changed.next_if_eq(at).is_none());
    let mut previous = None;
    others.all(|(_, term)| {
        store.size(symbol, term) == 1
            && !(axioms.comm && previous.replace(term).is_some_and(|left| store.compare(left, term).is_gt()))
    })
}

/// The canonical form of `base` with `parts` in place of its arguments. The others must be in place.
pub(crate) fn flatten(store: &mut Store, base: Term, parts: &[PlacedArgument]) -> Term {
    let (symbol, arity) = (store.symbol(base), store.arity(base));
    if parts.is_empty() {
        return base;
    }
    let mut arguments = SmallVec::<[Term; 8]>::new();
    if store.axioms(symbol).comm {
        let indices: SmallVec<[usize; 8]> = parts.iter().map(|part| part.index).collect();
        arguments.extend((parts.len() < arity).then(|| store.without(symbol, base, &indices)));
        arguments.extend(parts.iter().map(|part| part.term));
    } else {
        let mut next = 0;
        for part in parts {
            arguments.extend((next < part.index).then(|| store.slice(symbol, base, next..part.index)));
            arguments.push(part.term);
            next = part.index + 1;
        }
        arguments.extend((next < arity).then(|| store.slice(symbol, base, next..arity)));
    }
    store.make(symbol, &arguments)
}

/// Whether flattening `base` with `parts` left every argument as it was. Equal elements then stay in place too.
pub(crate) fn changes_nothing(store: &Store, base: Term, parts: &[PlacedArgument], flattened: Term) -> bool {
    store.symbol(base) == store.symbol(flattened)
        && store.arity(base) == store.arity(flattened)
        && parts.iter().all(|part| store.equal(store.argument(flattened, part.index), part.term))
}

/// The raw node that `base` stands for once some of its arguments have changed.
pub(crate) fn with_changes(store: &mut Store, base: Term, changed: &[PlacedArgument]) -> Term {
    if changed.is_empty() {
        return base;
    }
    let mut arguments: SmallVec<[Term; 8]> = store.arguments(base).collect();
    changed.iter().for_each(|part| arguments[part.index] = part.term);
    store.remake_raw(base, &arguments)
}

/// Notes a change among the ascending ones at `changes[from..]`.
pub(crate) fn note_change(changes: &mut Vec<PlacedArgument>, from: usize, part: PlacedArgument) {
    match changes[from..].binary_search_by_key(&part.index, |part| part.index) {
        Ok(at) => changes[from + at] = part,
        Err(at) => changes.insert(from + at, part),
    }
}
