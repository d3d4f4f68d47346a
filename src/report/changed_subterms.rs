//! Finds the part of a state that a step changed, by comparing it with the state before.
//!
//! The rule's position would not do: most rules apply at the top, and put back most of what they match.

use crate::term::{Store, Term};

/// How many old elements, and arguments of each, are compared in search of what a new element was.
const MOST_CANDIDATES: usize = 64;
const COMPARED_DEPTH: usize = 3;

/// What became of one subterm.
#[derive(Clone, Copy)]
pub(super) enum SubtermChange {
    None,
    /// Its top symbol stayed, and it was this term.
    Within(Term),
    Whole,
}

impl SubtermChange {
    pub(super) fn between(store: &Store, before: Term, after: Term) -> Self {
        let is_leaf = |term| store.arity(term) == 0 || store.is_fraction(term);
        if before == after {
            Self::None
        } else if is_leaf(before) || is_leaf(after) {
            if store.equal(before, after) { Self::None } else { Self::of_other_symbol(store, before, after) }
        } else if store.symbol(before) == store.symbol(after)
            && store.tower_count(before) == store.tower_count(after)
        {
            Self::Within(before)
        } else {
            Self::of_other_symbol(store, before, after)
        }
    }

    /// A collection may have grown from one element, or shrunk to one.
    fn of_other_symbol(store: &Store, before: Term, after: Term) -> Self {
        let is_collection = |term| store.axioms(store.symbol(term)).assoc;
        if is_collection(after) {
            Self::Within(before)
        } else if is_collection(before) && store.arguments(before).any(|element| store.equal(element, after))
        {
            Self::None
        } else {
            Self::Whole
        }
    }
}

/// The change to each argument of `after`, which is [`SubtermChange::Within`] `before`.
pub(super) fn of_arguments(store: &Store, before: Term, after: Term) -> Vec<SubtermChange> {
    let (symbol, new): (_, Vec<Term>) = (store.symbol(after), store.arguments(after).collect());
    let axioms = store.axioms(symbol);
    let old: Vec<Term> =
        if axioms.assoc { store.elements(symbol, before) } else { store.arguments(before) }.collect();
    let pair = |(&old, &new)| SubtermChange::between(store, old, new);
    if !axioms.assoc && !axioms.comm {
        return old.iter().zip(&new).map(pair).collect();
    }
    let (mut gone, arrived) =
        if axioms.comm { unlike_in_multisets(store, &old, &new) } else { unlike_in_lists(store, &old, &new) };
    let mut changes = vec![SubtermChange::None; new.len()];
    for index in arrived {
        let candidates = gone.iter().enumerate().rev().take(MOST_CANDIDATES);
        let scored = candidates.map(|(at, &old)| (likeness(store, old, new[index], COMPARED_DEPTH), at));
        changes[index] = match scored.max().filter(|&(score, _)| score > 0) {
            Some((_, at)) => SubtermChange::between(store, gone.swap_remove(at), new[index]),
            None => SubtermChange::Whole,
        };
    }
    changes
}

/// The old elements that went, and the indices of the new ones that came.
fn unlike_in_multisets(store: &Store, old: &[Term], new: &[Term]) -> (Vec<Term>, Vec<usize>) {
    let (mut old, mut gone, mut arrived) = (old.iter().copied().peekable(), Vec::new(), Vec::new());
    for (index, &element) in new.iter().enumerate() {
        gone.extend(std::iter::from_fn(|| old.next_if(|&other| store.compare(other, element).is_lt())));
        if old.next_if(|&other| store.equal(other, element)).is_none() {
            arrived.push(index);
        }
    }
    gone.extend(old);
    (gone, arrived)
}

fn unlike_in_lists(store: &Store, old: &[Term], new: &[Term]) -> (Vec<Term>, Vec<usize>) {
    let same = |pair: &(&Term, &Term)| store.equal(*pair.0, *pair.1);
    let start = old.iter().zip(new).take_while(same).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(same).count();
    (old[start..old.len() - end].to_vec(), (start..new.len() - end).collect())
}

/// How many symbols two terms share at their tops, down to a depth.
fn likeness(store: &Store, old: Term, new: Term, depth: usize) -> usize {
    if store.arity(new) == 0 {
        return usize::from(store.equal(old, new));
    }
    if store.symbol(old) != store.symbol(new) || depth == 0 {
        return 0;
    }
    let pairs = store.arguments(old).zip(store.arguments(new)).take(MOST_CANDIDATES);
    1 + pairs.map(|(old, new)| likeness(store, old, new, depth - 1)).sum::<usize>()
}
