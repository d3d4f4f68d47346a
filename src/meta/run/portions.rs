//! The parts of a list, a multiset or a tower that a pattern which is only a variable matches with extension.
//!
//! The engine extends a match only under the pattern's own top operator, and a variable has none. A part has at least
//! two elements, or one application, since anything smaller is a place of its own.

use dashu_int::UBig;

use crate::term::{Store, Term};
use crate::theory::Signum;
use crate::trace::Extension;

/// How far the parts of one term have been listed, in Maude's order.
pub(super) enum Portions {
    /// Only the whole term, unless that has been given.
    Whole(bool),
    /// The next part starts here, and has this many elements.
    List { start: usize, length: usize },
    /// The positions of the elements that the next part leaves over, in ascending order.
    Multiset(Vec<usize>),
    /// How many applications the next part leaves over.
    Tower(UBig),
}

impl Portions {
    pub(super) fn of(term: Term, store: &Store) -> Self {
        let axioms = store.axioms(store.symbol(term));
        match store.sign(term) {
            Some(Signum::Plus) => Self::Tower(UBig::ZERO),
            None if store.is_tower(term) => Self::Tower(UBig::ZERO),
            None if axioms.assoc && axioms.comm => Self::Multiset(Vec::new()),
            None if axioms.assoc => Self::List { start: 0, length: 2 },
            _ => Self::Whole(false),
        }
    }

    /// The next part of `term`, with what lies around it.
    pub(super) fn next(&mut self, term: Term, store: &mut Store) -> Option<(Term, Extension)> {
        let (symbol, size) = (store.symbol(term), store.arity(term));
        let around = |before, after| match (before, after) {
            (None, None) => Extension::None,
            _ => Extension::Collection { before, after },
        };
        match self {
            Self::Whole(is_given) => (!std::mem::replace(is_given, true)).then_some((term, Extension::None)),
            Self::List { start, length } => {
                let (from, to) = (*start, *start + *length);
                (to <= size).then_some(())?;
                (*start, *length) = if to < size { (from, *length + 1) } else { (from + 1, 2) };
                let mut slice = |from, to| (from < to).then(|| store.slice(symbol, term, from..to));
                Some((slice(from, to)?, around(slice(0, from), slice(to, size))))
            }
            Self::Multiset(left_over) => loop {
                (left_over.len() + 2 <= size).then_some(())?;
                let taken = left_over.clone();
                advance(left_over, size);
                // Of equal elements, only the first ones are left over, so that no part is given twice.
                let is_repeat = |&at: &usize| {
                    at > 0
                        && !taken.contains(&(at - 1))
                        && store.equal(store.argument(term, at - 1), store.argument(term, at))
                };
                if !taken.iter().any(is_repeat) {
                    let elements: Vec<Term> = taken.iter().map(|&at| store.argument(term, at)).collect();
                    let after = (!elements.is_empty()).then(|| store.make(symbol, &elements));
                    return Some((store.without(symbol, term, &taken), around(None, after)));
                }
            },
            Self::Tower(left_over) => {
                let count = left_over.clone();
                *left_over += UBig::ONE;
                let part = store.peel(symbol, term, &count).filter(|&part| store.symbol(part) == symbol)?;
                Some((
                    part,
                    if count.is_zero() {
                        Extension::None
                    } else {
                        Extension::Iter { count: store.count(symbol, &count) }
                    },
                ))
            }
        }
    }
}

/// The next choice of positions below `size`: the first position that can move up does, and those before it go back to
/// the start. After the last choice comes the first with one position more.
fn advance(chosen: &mut Vec<usize>, size: usize) {
    let has_room = |&at: &usize| chosen[at] + 1 < chosen.get(at + 1).copied().unwrap_or(size);
    match (0..chosen.len()).find(has_room) {
        Some(moved) => {
            chosen[moved] += 1;
            chosen[..moved].iter_mut().enumerate().for_each(|(at, position)| *position = at);
        }
        None => *chosen = (0..=chosen.len()).collect(),
    }
}
