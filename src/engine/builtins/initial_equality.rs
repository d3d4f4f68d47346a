//! `_.=._`: equality in the initial model, which is safe to ask of terms with variables.
//!
//! Two ground normal forms are equal just if they are the same. Of terms with variables, less is known: `double(X)` may
//! yet become anything. But an operator with no equation at its top is *stable*: whatever its arguments become, the term
//! keeps it. So for stable `f` and `g`, `f(X) .=. g(Y)` is false, and `f(X) .=. f(Y)` is `X .=. Y`. The result may hold
//! smaller equalities, which the engine reduces in their turn.

use rustc_hash::FxHashSet;

use crate::term::{Store, Term};
use crate::theory::{Builtin, Role, SymbolId};

/// What an equality comes to.
enum Decomposition {
    False,
    /// These pairs are all equal.
    All(Vec<[Term; 2]>),
    /// Those of the first or those of the second are.
    Either([Vec<[Term; 2]>; 2]),
}

/// The value of `left .=. right` for two normal forms, or `None` if nothing can be said.
pub(super) fn decide(store: &mut Store, left: Term, right: Term) -> Option<Term> {
    match decompose(store, left, right)? {
        Decomposition::False => Some(store.bool(false)),
        Decomposition::All(pairs) => conjunction(store, pairs),
        Decomposition::Either([first, second]) => {
            let either = store.signature().builtin(Builtin::Either)?;
            let cases = [conjunction(store, first)?, conjunction(store, second)?];
            Some(store.make(either, &cases))
        }
    }
}

fn conjunction(store: &mut Store, pairs: Vec<[Term; 2]>) -> Option<Term> {
    let (signature, mut all) = (store.signature().clone(), None);
    for pair in pairs {
        let kind = signature.symbol(store.symbol(pair[0])).range;
        let (equality, _) = signature.symbols().find(|(_, symbol)| {
            symbol.builtin == Some(Builtin::InitialEquality) && symbol.domain[0] == kind
        })?;
        let equal = store.make(equality, &pair);
        all = Some(match all {
            Some(others) => store.make(signature.builtin(Builtin::Both)?, &[others, equal]),
            None => equal,
        });
    }
    Some(all.unwrap_or(store.bool(true)))
}

fn decompose(store: &mut Store, left: Term, right: Term) -> Option<Decomposition> {
    if store.equal(left, right) {
        return Some(Decomposition::All(Vec::new()));
    }
    if is_ground(store, left) && is_ground(store, right) {
        return Some(Decomposition::False);
    }
    let symbol = store.symbol(left);
    let encloses = |outer: Term, inner: Term| {
        is_stable(store, store.symbol(outer))
            && store.arguments(outer).any(|argument| store.equal(argument, inner))
    };
    if symbol != store.symbol(right) {
        let differ = (keeps_top(store, left) && keeps_top(store, right))
            || encloses(left, right)
            || encloses(right, left);
        return differ.then_some(Decomposition::False);
    }
    if !is_stable(store, symbol) {
        return None;
    }
    let axioms = store.axioms(symbol);
    if axioms.iter {
        let (left_count, right_count) =
            (store.split_tower(symbol, left).0, store.split_tower(symbol, right).0);
        let common = left_count.min(right_count);
        return Some(Decomposition::All(vec![[
            store.peel(symbol, left, &common)?,
            store.peel(symbol, right, &common)?,
        ]]));
    }
    let [lefts, rights] = [left, right].map(|side| store.arguments(side).collect::<Vec<_>>());
    match (axioms.assoc, axioms.comm) {
        (false, false) => {
            Some(Decomposition::All(lefts.into_iter().zip(rights).map(<[Term; 2]>::from).collect()))
        }
        (false, true) => Some(unordered_pairs(store, &lefts, &rights)),
        (true, false) => lists(store, symbol, &lefts, &rights),
        (true, true) => multisets(store, symbol, lefts, rights),
    }
}

fn unordered_pairs(store: &Store, lefts: &[Term], rights: &[Term]) -> Decomposition {
    let mut places = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
    match places.find(|&(left, right)| store.equal(lefts[left], rights[right])) {
        Some((left, right)) => Decomposition::All(vec![[lefts[1 - left], rights[1 - right]]]),
        None => Decomposition::Either(
            [0, 1].map(|first| vec![[lefts[0], rights[first]], [lefts[1], rights[1 - first]]]),
        ),
    }
}

/// Pairs off the elements at both ends, as far as they are equal or each is sure to stay one element.
fn lists(
    store: &mut Store,
    symbol: SymbolId,
    mut lefts: &[Term],
    mut rights: &[Term],
) -> Option<Decomposition> {
    let line_up =
        |left, right| store.equal(left, right) || (keeps_top(store, left) && keeps_top(store, right));
    let mut pairs = Vec::new();
    while let ([left, more_left @ ..], [right, more_right @ ..]) = (lefts, rights)
        && line_up(*left, *right)
    {
        pairs.push([*left, *right]);
        (lefts, rights) = (more_left, more_right);
    }
    while let ([more_left @ .., left], [more_right @ .., right]) = (lefts, rights)
        && line_up(*left, *right)
    {
        pairs.push([*left, *right]);
        (lefts, rights) = (more_left, more_right);
    }
    let is_too_short = |side: &[Term], other: &[Term]| side.len() < other.len() && all_keep_top(store, side);
    if is_too_short(lefts, rights) || is_too_short(rights, lefts) {
        return Some(Decomposition::False);
    }
    if pairs.is_empty() {
        return None;
    }
    if !lefts.is_empty() {
        pairs.push([joined(store, symbol, lefts), joined(store, symbol, rights)]);
    }
    Some(Decomposition::All(pairs))
}

/// Cancels the elements that both sides have.
fn multisets(
    store: &mut Store,
    symbol: SymbolId,
    mut lefts: Vec<Term>,
    mut rights: Vec<Term>,
) -> Option<Decomposition> {
    let before = lefts.len();
    lefts.retain(|&left| {
        let twin = rights.binary_search_by(|&right| store.compare(right, left));
        twin.map(|at| rights.remove(at)).is_err()
    });
    // A side whose elements all keep their tops must have one with the right top for each such element of the other.
    let falls_short = |side: &[Term], other: &[Term]| {
        let count = |elements: &[Term], top| {
            elements
                .iter()
                .filter(|&&element| store.symbol(element) == top && keeps_top(store, element))
                .count()
        };
        let mut tops =
            other.chunk_by(|&a, &b| store.symbol(a) == store.symbol(b)).map(|run| store.symbol(run[0]));
        all_keep_top(store, side)
            && (side.len() < other.len() || tops.any(|top| count(side, top) < count(other, top)))
    };
    if falls_short(&lefts, &rights) || falls_short(&rights, &lefts) {
        return Some(Decomposition::False);
    }
    (lefts.len() < before)
        .then(|| Decomposition::All(vec![[joined(store, symbol, &lefts), joined(store, symbol, &rights)]]))
}

fn joined(store: &mut Store, symbol: SymbolId, elements: &[Term]) -> Term {
    if let [only] = elements { *only } else { store.make(symbol, elements) }
}

/// Whether every instance of an application of this symbol has it on top of its normal form. As in Maude, no built-in
/// counts, not even `s_`.
fn is_stable(store: &Store, symbol: SymbolId) -> bool {
    let operator = store.signature().symbol(symbol);
    !matches!(operator.role, Role::Variables(_))
        && !operator.builtin.is_some_and(|builtin| builtin.computes() || builtin == Builtin::Successor)
        && !operator.axioms.can_collapse()
        && !store.has_equations(symbol)
}

fn keeps_top(store: &Store, term: Term) -> bool {
    is_stable(store, store.symbol(term)) || is_ground(store, term)
}

fn all_keep_top(store: &Store, terms: &[Term]) -> bool {
    terms.iter().all(|&term| keeps_top(store, term))
}

fn is_ground(store: &Store, term: Term) -> bool {
    // Shared subterms can make a term exponentially larger than its nodes.
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    while let Some(next) = pending.pop() {
        if matches!(store.signature().symbol(store.symbol(next)).role, Role::Variables(_)) {
            return false;
        }
        pending.extend(store.arguments(next).filter(|&argument| seen.insert(argument)));
    }
    true
}
