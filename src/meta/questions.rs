//! The descent functions that only read the sorts and declarations of a module.

use super::descend::Call;
use super::dictionary::text;
use super::{Decoded, ill_formed};
use crate::term::Term;
use crate::theory::{Descent, Signature, SortId, SymbolId};

pub(super) fn answer(mut call: Call) -> Decoded<Term> {
    let (names, sorts, down) = (call.names, &call.names.signature.sorts, call.down());
    let sort = |at: usize| down.sort(call.arguments[at], names);
    let peers = |sort: SortId| sorts.of_kind(sorts.kind(sort));
    let is_below = |lower: SortId, upper: SortId| lower != upper && sorts.leq(lower, upper);
    let maximal = |among: Vec<SortId>| -> Vec<SortId> {
        among.iter().copied().filter(|&sort| !among.iter().any(|&other| is_below(sort, other))).collect()
    };
    let truth = |holds| Ok(down.store.bool(holds));
    let members = || match sort(0)? {
        kind if sorts.is_error(kind) => Ok(peers(kind).skip(1)),
        _ => down.is_not("a kind", call.arguments[0]),
    };
    let found: Vec<SortId> = match call.descent {
        Descent::WellFormedTerm => return truth(down.term(call.arguments[0], names).is_ok()),
        Descent::SortLeq => return truth(sorts.leq(sort(0)?, sort(1)?)),
        Descent::SameKind => return truth(sorts.kind(sort(0)?) == sorts.kind(sort(1)?)),
        Descent::CompleteName => vec![sort(0)?],
        Descent::GetKind => vec![sorts.error_sort(sorts.kind(sort(0)?))],
        Descent::GetKinds => sorts.kinds().map(|kind| sorts.error_sort(kind)).collect(),
        Descent::LesserSorts => {
            let upper = sort(0)?;
            peers(upper).filter(|&lower| is_below(lower, upper)).collect()
        }
        Descent::GlbSorts => {
            let (left, right) = (sort(0)?, sort(1)?);
            maximal(peers(left).filter(|&lower| sorts.leq(lower, left) && sorts.leq(lower, right)).collect())
        }
        Descent::MaximalSorts => maximal(members()?.collect()),
        Descent::MinimalSorts => {
            members()?.filter(|&sort| !peers(sort).any(|other| is_below(other, sort))).collect()
        }
        _ => return maximal_arity_set(call),
    };
    let found = found.into_iter().map(|sort| call.up.sort(sort, names)).collect();
    Ok(call.up.qid_set(found))
}

/// The greatest lists of argument sorts on which an operator has at most the given sort.
fn maximal_arity_set(mut call: Call) -> Decoded<Term> {
    let (names, signature, down) = (call.names, call.names.signature, call.down());
    let (name, wanted) = (down.qid(call.arguments[0])?, down.sort(call.arguments[2], names)?);
    let domain =
        down.qid_list(call.arguments[1])?.into_iter().map(|name| Ok(signature.sorts.kind(names.sort(name)?)));
    let domain = domain.collect::<Decoded<Vec<_>>>()?;
    let fits = |&&id: &&SymbolId| {
        signature.symbol(id).domain == domain && signature.symbol(id).range == signature.sorts.kind(wanted)
    };
    let Some(&symbol) = names.operators(name).iter().find(fits) else {
        return ill_formed!("no operator `{}` has these kinds", text(name));
    };
    let list = |arity: Vec<SortId>| {
        let sorts: Vec<Term> = arity.into_iter().map(|sort| call.up.sort(sort, names)).collect();
        call.up.qid_list(&sorts)
    };
    let lists = maximal_arities(signature, symbol, wanted).into_iter().map(list).collect();
    Ok(call.up.qid_set(lists))
}

fn maximal_arities(signature: &Signature, symbol: SymbolId, wanted: SortId) -> Vec<Vec<SortId>> {
    let (sorts, symbol) = (&signature.sorts, signature.symbol(symbol));
    let fitting = symbol.declarations.iter().filter(|declaration| sorts.leq(declaration.range, wanted));
    let mut arities: Vec<Vec<SortId>> = fitting.map(|declaration| declaration.domain.clone()).collect();
    if symbol.axioms.comm {
        arities.extend(arities.clone().into_iter().map(|arity| arity.into_iter().rev().collect::<Vec<_>>()));
    }
    let is_below = |lower: &Vec<SortId>, upper: &Vec<SortId>| {
        lower != upper && lower.iter().zip(upper).all(|(&lower, &upper)| sorts.leq(lower, upper))
    };
    arities.iter().filter(|arity| !arities.iter().any(|other| is_below(arity, other))).cloned().collect()
}
