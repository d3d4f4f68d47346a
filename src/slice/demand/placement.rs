//! Where the arguments of an application go when its top is put in canonical form.
//!
//! Read from the arguments to the result this is the paper's flat, and read the other way its unflat. Both
//! are stable: equal elements keep their order.

use crate::term::{Store, Term};
use crate::theory::SymbolId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    /// It becomes this argument.
    Argument(usize),
    /// Its top merges with the result's, and its arguments become these. An identity becomes none.
    Spread(Vec<Option<usize>>),
    /// The application collapses to it.
    Whole,
    /// It leaves no symbol of its own: it is an identity, or is folded into a number.
    Absorbed,
}

/// `whole` is the canonical form of `symbol` applied to the canonical `parts`.
pub(crate) fn placements(store: &Store, symbol: SymbolId, parts: &[Term], whole: Term) -> Vec<Placement> {
    let axioms = store.axioms(symbol);
    if !store.is_arranged(symbol) {
        return (0..parts.len()).map(Placement::Argument).collect();
    }
    let is_whole = |part: &Term| store.equal(*part, whole);
    let stays = store.symbol(whole) == symbol && store.arity(whole) > 0;
    if !stays || (!axioms.assoc && axioms.can_collapse() && parts.iter().any(is_whole)) {
        let place = |part| if is_whole(part) { Placement::Whole } else { Placement::Absorbed };
        return parts.iter().map(place).collect();
    }
    // Each element, with its part and its number there.
    let mut elements = Vec::new();
    let mut found = Vec::new();
    for (number, &part) in parts.iter().enumerate() {
        if (axioms.assoc || axioms.iter) && store.symbol(part) == symbol {
            elements.extend(store.arguments(part).enumerate().map(|(at, element)| (element, number, at)));
            found.push(Placement::Spread(vec![None; store.arity(part)]));
        } else {
            elements.push((part, number, 0));
            found.push(Placement::Absorbed);
        }
    }
    if axioms.comm {
        elements.sort_by(|left, right| store.compare(left.0, right.0));
    }
    let mut arguments = store.arguments(whole).enumerate().peekable();
    for (element, number, at) in elements {
        let Some((index, _)) = arguments.next_if(|&(_, argument)| store.equal(argument, element)) else {
            continue;
        };
        match &mut found[number] {
            Placement::Spread(indices) => indices[at] = Some(index),
            placement => *placement = Placement::Argument(index),
        }
    }
    found
}
