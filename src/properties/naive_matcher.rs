//! Matching modulo axioms by its definition: try each way of writing the subject as an application.
//!
//! It works on expressions, and shares nothing with the engine or the term store.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use indexmap::IndexSet;

use crate::theory::{Expr, Literal, Signature, SortId, SymbolId, Variable};

pub(super) type Substitution = BTreeMap<(Arc<str>, SortId), Expr>;

/// What a match of a part leaves over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Context {
    Whole,
    Collection { symbol: SymbolId, before: Vec<Expr>, after: Vec<Expr> },
    Iter { symbol: SymbolId, count: UBig },
}

impl Context {
    pub(super) fn around(&self, signature: &Signature, inner: Expr) -> Expr {
        match self {
            Context::Whole => inner,
            Context::Collection { symbol, before, after } => {
                Expr::apply(signature, *symbol, [before, &[inner][..], after].concat())
            }
            Context::Iter { symbol, count } => Expr::tower(signature, *symbol, count.clone(), inner),
        }
    }
}

pub(super) fn key(variable: &Variable) -> (Arc<str>, SortId) {
    (variable.name.clone(), variable.sort)
}

pub(super) fn instantiate(signature: &Signature, expr: &Expr, substitution: &Substitution) -> Expr {
    let arguments = expr.arguments().iter().map(|argument| instantiate(signature, argument, substitution));
    match expr {
        Expr::Variable(variable) => substitution[&key(variable)].clone(),
        _ => rebuild(signature, expr, arguments.collect()),
    }
}

/// The canonical term with the top of `expr` and other arguments.
pub(super) fn rebuild(signature: &Signature, expr: &Expr, mut arguments: Vec<Expr>) -> Expr {
    match expr {
        Expr::Variable(_) | Expr::Literal(_) => expr.clone(),
        Expr::Apply(symbol, _) => Expr::apply(signature, *symbol, arguments),
        Expr::Iter(symbol, count, _) => Expr::tower(signature, *symbol, count.clone(), arguments.remove(0)),
    }
}

/// Every extension of `known` under which the pattern equals the subject, whatever the sorts.
pub(super) fn matches(
    signature: &Signature,
    pattern: &Expr,
    subject: &Expr,
    known: &Substitution,
) -> IndexSet<Substitution> {
    match pattern {
        Expr::Variable(variable) => {
            let mut extended = known.clone();
            let agrees = extended.entry(key(variable)).or_insert_with(|| subject.clone()) == subject;
            agrees.then_some(extended).into_iter().collect()
        }
        _ if pattern.is_ground() => (pattern == subject).then(|| known.clone()).into_iter().collect(),
        Expr::Iter(symbol, count, base) => match as_tower(signature, *symbol, subject) {
            (height, bottom) if height >= *count => {
                matches(signature, &base[0], &Expr::tower(signature, *symbol, height - count, bottom), known)
            }
            _ => IndexSet::new(),
        },
        _ => {
            let (symbol, patterns) = (pattern.symbol(signature), pattern.arguments());
            let match_all = |parts: Vec<Expr>| {
                patterns.iter().zip(&parts).fold(vec![known.clone()], |found, (pattern, part)| {
                    found.iter().flat_map(|known| matches(signature, pattern, part, known)).collect()
                })
            };
            readings(signature, symbol, patterns.len(), subject).into_iter().flat_map(match_all).collect()
        }
    }
}

/// The lists of `arity` arguments to which `symbol` can be applied to give the subject.
fn readings(signature: &Signature, symbol: SymbolId, arity: usize, subject: &Expr) -> IndexSet<Vec<Expr>> {
    let operator = signature.symbol(symbol);
    let own = (subject.symbol(signature) == symbol).then(|| subject.arguments().to_vec());
    let mut candidates: Vec<Vec<Expr>> = Vec::new();
    if operator.axioms.assoc {
        let alone = || Vec::from_iter((Some(subject) != operator.identity.as_ref()).then(|| subject.clone()));
        for groups in groupings(&own.unwrap_or_else(alone), arity, operator.axioms.comm) {
            // An identity that stays at one end of a list is no more found in the middle of it.
            let is_padded = |group: &Vec<Expr>| {
                group.len() > 1 && operator.identity.as_ref().is_some_and(|it| group.contains(it))
            };
            let inner = if operator.axioms.left_identity { &groups[..arity - 1] } else { &groups[1..] };
            if inner.iter().any(is_padded) {
                continue;
            }
            let parts = groups.into_iter().map(|group| collect(signature, symbol, group));
            candidates.extend(parts.collect::<Option<Vec<Expr>>>());
        }
    } else if let Expr::Literal(Literal::Int(number)) = subject
        && Some(symbol) == signature.known.minus
    {
        candidates.push(vec![Expr::Literal(Literal::Int(-number))]);
    } else if !operator.axioms.is_free() {
        let pool = own.into_iter().flatten().chain(operator.identity.clone()).chain([subject.clone()]);
        let pool: Vec<Expr> = pool.collect();
        candidates
            .extend(pool.iter().flat_map(|left| pool.iter().map(|right| vec![left.clone(), right.clone()])));
    } else {
        candidates.extend(own);
    }
    candidates.into_iter().filter(|parts| Expr::apply(signature, symbol, parts.clone()) == *subject).collect()
}

/// Every way to deal elements into groups: in any manner for a multiset, and in order for a list.
fn groupings(elements: &[Expr], groups: usize, commutative: bool) -> Vec<Vec<Vec<Expr>>> {
    let mut dealt = IndexSet::from([vec![Vec::new(); groups]]);
    for element in elements {
        let deal = |so_far: &Vec<Vec<Expr>>| -> Vec<Vec<Vec<Expr>>> {
            let first = so_far.iter().rposition(|group| !commutative && !group.is_empty()).unwrap_or(0);
            let into = |group: usize| {
                let mut next = so_far.clone();
                next[group].push(element.clone());
                next
            };
            (first..groups).map(into).collect()
        };
        dealt = dealt.iter().flat_map(deal).collect();
    }
    dealt.into_iter().collect()
}

fn collect(signature: &Signature, symbol: SymbolId, mut elements: Vec<Expr>) -> Option<Expr> {
    match elements.len() {
        0 => signature.symbol(symbol).identity.clone(),
        1 => elements.pop(),
        _ => Some(Expr::apply(signature, symbol, elements)),
    }
}

fn as_tower(signature: &Signature, symbol: SymbolId, subject: &Expr) -> (UBig, Expr) {
    match subject {
        Expr::Iter(top, count, base) if *top == symbol => (count.clone(), base[0].clone()),
        Expr::Literal(Literal::Int(number)) if subject.symbol(signature) == symbol => {
            (number.unsigned_abs(), Expr::Literal(Literal::Int(IBig::ZERO)))
        }
        _ => (UBig::ZERO, subject.clone()),
    }
}

/// The subject, and each part of it that has the same top symbol only modulo associativity or `iter`.
pub(super) fn portions(signature: &Signature, subject: &Expr) -> Vec<(Expr, Context)> {
    let symbol = subject.symbol(signature);
    let axioms = signature.symbol(symbol).axioms;
    let mut found = vec![(subject.clone(), Context::Whole)];
    if axioms.assoc {
        for groups in groupings(subject.arguments(), if axioms.comm { 2 } else { 3 }, axioms.comm) {
            let mut groups = groups.into_iter().rev();
            let [after, portion, before] = [(); 3].map(|()| groups.next().unwrap_or_default());
            if (2..subject.arguments().len()).contains(&portion.len()) {
                found.push((
                    Expr::apply(signature, symbol, portion),
                    Context::Collection { symbol, before, after },
                ));
            }
        }
    } else if axioms.iter {
        let (height, bottom) = as_tower(signature, symbol, subject);
        for count in (1u32..).map(UBig::from).take_while(|count| *count < height) {
            let portion = Expr::tower(signature, symbol, &height - &count, bottom.clone());
            found.push((portion, Context::Iter { symbol, count }));
        }
    }
    found
}
