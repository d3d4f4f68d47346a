//! The nearest thing to a match of a pattern that has none, modulo axioms.
//!
//! A *near match* lays the pattern over a term and notes each mismatch, where a matcher would give up. A mismatch
//! costs the pattern's symbols that it leaves unmatched, and the cheapest near match is found by branch and bound.
//!
//! The cheapest must also be the one that the author meant. For `pay(A, N) acct(A, 0)` and `pay(ann, 5) acct(ann, 3)
//! acct(bob, 0)` that is Ann's account with the wrong balance, and not Bob's with the wrong name. So an element's
//! first argument counts as its key, and the pattern for an element is never laid over one with another key.

use std::ops::Range;
use std::rc::Rc;

use crate::base::deep;
use crate::engine::Engine;
use crate::run::makes_objects;
use crate::run::{has_memberships, with_sorts};
use crate::term::{Store, Term};
use crate::theory::{Expr, SymbolId, Variable};

/// A low bound prunes early, so they are tried in turn. Under the last, the first near match always counts.
const BOUNDS: [usize; 6] = [3, 4, 6, 9, 16, usize::MAX];
/// The work allowed under each bound.
const FUEL: usize = 300_000;
/// The cost of one symbol. A value that has the wrong sort for a variable is nearer, and costs 1.
const SYMBOL: usize = 2;
/// What a missing element costs besides its symbols, and what two values for one variable cost.
const ELEMENT: usize = 3;

/// Arguments counted from 0, below the term that the pattern is laid over.
type RelativePosition = Vec<usize>;

#[derive(Clone)]
pub(super) enum Mismatch<'p> {
    Clash(&'p Expr, Term),
    Sort(&'p Variable, Term),
    /// The value that the variable has already, and the other one.
    Disagreement(&'p Variable, Term, Term),
    /// A multiset has no element for this part of the pattern.
    Missing(&'p Expr),
    /// A list has none after this element, or at its start.
    Gap(&'p Expr, Option<Term>),
    /// The pattern has no place for this element and this many more.
    Surplus(Term, usize),
}

pub(super) struct LaidPattern<'p> {
    pub(super) pattern: &'p Expr,
    pub(super) term: Term,
    pub(super) position: RelativePosition,
}

#[derive(Clone, Default)]
pub(super) struct NearMatch<'p> {
    /// Which of the candidates it is of.
    pub(super) candidate: usize,
    pub(super) bindings: Vec<(&'p Variable, Term)>,
    pub(super) faults: Vec<(RelativePosition, Mismatch<'p>)>,
    /// Each part of the pattern that lies over a term, whether or not it matches that.
    pub(super) laid: Vec<Rc<LaidPattern<'p>>>,
    pub(super) cost: usize,
    goals: Vec<Subproblem<'p>>,
    /// The variables of multisets wait for the values that the rest of the pattern gives them.
    deferred: Vec<CollectionProblem<'p>>,
}

#[derive(Clone)]
enum Subproblem<'p> {
    Pair(&'p Expr, Term, RelativePosition),
    Multiset(CollectionProblem<'p>),
    /// With the index of the next element.
    List(CollectionProblem<'p>, usize),
}

#[derive(Clone)]
struct CollectionProblem<'p> {
    symbol: SymbolId,
    term: Term,
    place: RelativePosition,
    /// Those still to be laid, the next one last.
    patterns: Vec<&'p Expr>,
    /// The indices of a multiset's elements that have their pattern.
    taken: Vec<usize>,
    /// Whether elements may be left over.
    is_open: bool,
}

impl<'p> NearMatch<'p> {
    fn fault(&mut self, place: &RelativePosition, fault: Mismatch<'p>) {
        let symbols = |pattern: &Expr| {
            SYMBOL * pattern.subterms().filter(|part| !matches!(part, Expr::Variable(_))).count().max(1)
        };
        self.cost += match fault {
            Mismatch::Sort(..) => 1,
            Mismatch::Disagreement(..) => ELEMENT,
            // Passing over the head of a queue is further off than lacking one small element.
            Mismatch::Surplus(..) => ELEMENT + SYMBOL + 1,
            Mismatch::Clash(pattern, _) => symbols(pattern),
            Mismatch::Missing(pattern) | Mismatch::Gap(pattern, _) => ELEMENT + symbols(pattern),
        };
        self.faults.push((place.clone(), fault));
    }

    /// The term that a part of the pattern lies over.
    pub(super) fn under(&self, pattern: &Expr) -> Option<Term> {
        self.laid.iter().find(|laid| std::ptr::eq(laid.pattern, pattern)).map(|laid| laid.term)
    }

    pub(super) fn value(&self, variable: &Variable) -> Option<Term> {
        self.bindings.iter().find(|(bound, _)| *bound == variable).map(|&(_, value)| value)
    }
}

/// How to lay a pattern.
#[derive(Clone, Copy, Default)]
pub(super) struct NearestOptions<'a> {
    /// Whether it may take only a part of a list or multiset.
    pub(super) extension: bool,
    /// The operators of the elements to lay first, which then give the others their keys.
    pub(super) leading: &'a [SymbolId],
    /// Elements that no part of it may lie over.
    pub(super) shunned: &'a [Term],
}

/// The best near match over any of `candidates`, given some bindings. Gives `None` if the pattern is too large to lay
/// even once.
pub(super) fn nearest<'p>(
    engine: &mut Engine,
    pattern: &'p Expr,
    candidates: &[Term],
    bindings: Vec<(&'p Variable, Term)>,
    options: NearestOptions,
) -> Option<NearMatch<'p>> {
    let has_memberships = has_memberships(engine.module());
    let mut search =
        NearestSearch { engine, root: pattern, options, has_memberships, best: None, bound: 0, fuel: 0 };
    let given = NearMatch { bindings, ..NearMatch::default() };
    let mut candidates: Vec<(usize, Term)> = candidates.iter().copied().enumerate().collect();
    let own: Vec<_> =
        candidates.iter().copied().filter(|&(_, term)| !search.is_another(&given, pattern, term)).collect();
    if !own.is_empty() {
        candidates = own;
    }
    for bound in BOUNDS {
        (search.bound, search.fuel) = (bound, FUEL);
        for &(candidate, term) in &candidates {
            let goals = vec![Subproblem::Pair(pattern, term, Vec::new())];
            search.solve(NearMatch { candidate, goals, ..given.clone() });
        }
        if search.best.is_some() {
            break;
        }
    }
    search.best
}

/// The arguments, with their places, to which a symbol that is not associative can be applied to give the term.
fn ways_to_split(
    store: &Store,
    symbol: SymbolId,
    term: Term,
    place: &RelativePosition,
) -> Vec<Vec<(Term, RelativePosition)>> {
    let (axioms, mut ways) = (store.axioms(symbol), Vec::new());
    let here = |term| (term, place.clone());
    if store.is_topped_by(term, symbol) {
        let below = |(index, argument)| (argument, [&place[..], &[index]].concat());
        let arguments: Vec<(Term, RelativePosition)> = store.arguments(term).enumerate().map(below).collect();
        let swapped = axioms.comm.then(|| arguments.iter().rev().cloned().collect());
        ways.extend(std::iter::once(arguments).chain(swapped));
    }
    if let Some(identity) = store.identity(symbol) {
        ways.extend(axioms.left_identity.then(|| vec![here(identity), here(term)]));
        ways.extend(axioms.right_identity.then(|| vec![here(term), here(identity)]));
    }
    ways.extend(axioms.idem.then(|| vec![here(term), here(term)]));
    ways
}

struct NearestSearch<'a, 'p> {
    engine: &'a mut Engine,
    root: &'p Expr,
    options: NearestOptions<'a>,
    has_memberships: bool,
    best: Option<NearMatch<'p>>,
    /// A near match must cost less than this.
    bound: usize,
    fuel: usize,
}

impl<'p> NearestSearch<'_, 'p> {
    fn is_hopeless(&self, near: &NearMatch) -> bool {
        near.cost >= self.bound || self.fuel == 0
    }

    fn solve(&mut self, mut near: NearMatch<'p>) {
        while !self.is_hopeless(&near) {
            self.fuel -= 1;
            match near.goals.pop() {
                Some(Subproblem::Pair(pattern, term, place)) => self.pair(&mut near, pattern, term, place),
                Some(Subproblem::Multiset(multiset)) => self.multiset(&mut near, multiset),
                Some(Subproblem::List(list, next)) => self.list(&mut near, list, next),
                None => match near.deferred.pop() {
                    Some(multiset) => self.variables(&mut near, multiset),
                    None => return (self.bound, self.best) = (near.cost, Some(near)),
                },
            }
        }
    }

    /// Follows one alternative to its end. The near match itself goes on with the last.
    fn branch(&mut self, near: &NearMatch<'p>, change: impl FnOnce(&mut Self, &mut NearMatch<'p>)) {
        if !self.is_hopeless(near) {
            self.fuel = self.fuel.saturating_sub(near.goals.len() + near.laid.len() / 4);
            let mut other = near.clone();
            change(self, &mut other);
            deep(|| self.solve(other));
        }
    }

    fn pair(&mut self, near: &mut NearMatch<'p>, pattern: &'p Expr, term: Term, place: RelativePosition) {
        near.laid.push(Rc::new(LaidPattern { pattern, term, position: place.clone() }));
        let store = &mut self.engine.store;
        let inner = match pattern {
            Expr::Variable(variable) => return self.bind(near, variable, term, &place),
            Expr::Literal(literal) if store.as_literal(term).as_ref() == Some(literal) => return,
            Expr::Literal(_) => None,
            Expr::Iter(symbol, count, _) => store.peel(*symbol, term, count),
            Expr::Apply(symbol, _) if Some(*symbol) == store.signature().known.minus => store.negated(term),
            Expr::Apply(symbol, parts) if store.axioms(*symbol).assoc => {
                let is_open = self.options.extension && std::ptr::eq(pattern, self.root);
                let patterns = parts.iter().rev().collect();
                return self.collection(
                    near,
                    CollectionProblem { symbol: *symbol, term, place, patterns, taken: Vec::new(), is_open },
                );
            }
            Expr::Apply(symbol, parts) => {
                let mut ways = ways_to_split(store, *symbol, term, &place);
                let lay = |near: &mut NearMatch<'p>, way: Vec<(Term, RelativePosition)>| {
                    let pairs = parts.iter().zip(way).rev();
                    near.goals.extend(pairs.map(|(part, (term, place))| Subproblem::Pair(part, term, place)));
                };
                if let Some(last) = ways.pop() {
                    ways.into_iter().for_each(|way| self.branch(near, |_, other| lay(other, way)));
                    return lay(near, last);
                }
                None
            }
        };
        match inner {
            Some(inner) => near.goals.push(Subproblem::Pair(&pattern.arguments()[0], inner, place)),
            None => near.fault(&place, Mismatch::Clash(pattern, term)),
        }
    }

    fn bind(
        &mut self,
        near: &mut NearMatch<'p>,
        variable: &'p Variable,
        mut term: Term,
        place: &RelativePosition,
    ) {
        if let Some(earlier) = near.value(variable) {
            if !self.engine.store.equal(earlier, term) {
                near.fault(place, Mismatch::Disagreement(variable, earlier, term));
            }
            return;
        }
        // A part of a collection is a new term, which memberships have not yet seen.
        if self.has_memberships && !self.engine.store.has_sort(term, variable.sort) {
            term = with_sorts(self.engine, term).unwrap_or(term);
        }
        near.bindings.push((variable, term));
        if !self.engine.store.has_sort(term, variable.sort) {
            near.fault(place, Mismatch::Sort(variable, term));
        }
    }

    fn collection(&mut self, near: &mut NearMatch<'p>, mut collection: CollectionProblem<'p>) {
        if self.engine.store.axioms(collection.symbol).comm {
            let signature = self.engine.store.signature();
            collection.patterns.sort_by_key(|pattern| {
                let top = pattern.symbol(signature);
                let (is_variable, is_object) =
                    (matches!(pattern, Expr::Variable(_)), makes_objects(signature.symbol(top)));
                (!is_variable, self.options.leading.contains(&top), !is_object)
            });
            return near.goals.push(Subproblem::Multiset(collection));
        }
        let last = if collection.is_open { self.size(&collection).saturating_sub(1) } else { 0 };
        for start in 0..last {
            self.branch(near, |_, other| other.goals.push(Subproblem::List(collection.clone(), start)));
        }
        near.goals.push(Subproblem::List(collection, last));
    }

    fn size(&self, collection: &CollectionProblem) -> usize {
        self.engine.store.size(collection.symbol, collection.term)
    }

    fn element(&self, collection: &CollectionProblem, index: usize) -> (Term, RelativePosition) {
        let (store, mut place) = (&self.engine.store, collection.place.clone());
        place.extend((store.symbol(collection.term) == collection.symbol).then_some(index));
        (store.element(collection.symbol, collection.term, index), place)
    }

    /// Whether the variable can stand for several elements.
    fn takes_many(&self, variable: &Variable, symbol: SymbolId) -> bool {
        let signature = self.engine.store.signature();
        signature.sorts.is_error(variable.sort)
            || signature.may_have_sort(symbol, variable.sort, self.has_memberships)
    }

    fn multiset(&mut self, near: &mut NearMatch<'p>, mut multiset: CollectionProblem<'p>) {
        match multiset.patterns.pop_if(|pattern| !matches!(pattern, Expr::Variable(_))) {
            Some(pattern) => self.choose_element(near, multiset, pattern),
            None => near.deferred.push(multiset),
        }
    }

    /// Lays a pattern over each free element that it might match at the top, and then over none.
    fn choose_element(
        &mut self,
        near: &mut NearMatch<'p>,
        multiset: CollectionProblem<'p>,
        pattern: &'p Expr,
    ) {
        let tops = pattern.tops(self.engine.store.signature());
        let is_variable = matches!(pattern, Expr::Variable(_));
        for index in (0..self.size(&multiset)).filter(|index| !multiset.taken.contains(index)) {
            if self.is_hopeless(near) {
                return;
            }
            let (element, place) = self.element(&multiset, index);
            let is_alike = is_variable || tops.contains(&self.engine.store.symbol(element));
            if is_alike
                && !self.options.shunned.contains(&element)
                && !self.is_another(near, pattern, element)
            {
                self.branch(near, |_, other| {
                    let mut rest = multiset.clone();
                    rest.taken.push(index);
                    other
                        .goals
                        .extend([Subproblem::Multiset(rest), Subproblem::Pair(pattern, element, place)]);
                });
            }
        }
        near.fault(&multiset.place, Mismatch::Missing(pattern));
        near.goals.push(Subproblem::Multiset(multiset));
    }

    /// Whether an element has another key than its pattern asks for, or is an object of another class.
    fn is_another(&mut self, near: &NearMatch, pattern: &Expr, element: Term) -> bool {
        let (store, Expr::Apply(symbol, parts)) = (&mut self.engine.store, pattern) else { return false };
        if parts.len() < 2 || store.symbol(element) != *symbol || store.is_arranged(*symbol) {
            return false;
        }
        let keys = if makes_objects(store.signature().symbol(*symbol)) { 2 } else { 1 };
        parts[..keys].iter().enumerate().any(|(index, key)| {
            let real = store.argument(element, index);
            match key {
                Expr::Variable(variable) => match near.value(variable) {
                    Some(value) => !store.equal(value, real),
                    None => index > 0 && !store.has_sort(real, variable.sort),
                },
                _ => {
                    let wanted = key.is_ground().then(|| store.build(key));
                    wanted.is_some_and(|wanted| !store.equal(wanted, real))
                }
            }
        })
    }

    /// Goes on with a multiset whose remaining patterns are all variables.
    fn variables(&mut self, near: &mut NearMatch<'p>, mut multiset: CollectionProblem<'p>) {
        let variables: Vec<&Variable> =
            multiset.patterns.iter().flat_map(|pattern| pattern.variables()).collect();
        let (store, symbol) = (&self.engine.store, multiset.symbol);
        if let Some((at, value)) = variables.iter().enumerate().find_map(|(at, v)| Some((at, near.value(v)?)))
        {
            let pattern = multiset.patterns.remove(at);
            for element in store.elements(symbol, value) {
                match store
                    .occurrences(symbol, multiset.term, element)
                    .find(|at| !multiset.taken.contains(at))
                {
                    Some(index) => multiset.taken.push(index),
                    None => {
                        near.fault(&multiset.place, Mismatch::Missing(pattern));
                        break;
                    }
                }
            }
            self.fuel = self.fuel.saturating_sub(multiset.taken.len());
            return near.deferred.push(multiset);
        }
        let is_repeated =
            |variable: &&Variable| variables.iter().filter(|other| *other == variable).count() > 1;
        match variables
            .iter()
            .position(|variable| !self.takes_many(variable, symbol) || is_repeated(variable))
        {
            Some(at) => {
                let pattern = multiset.patterns.remove(at);
                self.choose_element(near, multiset, pattern);
            }
            None => self.share_out(near, &multiset, &variables),
        }
    }

    /// Gives the free elements to the variables that take any number of them.
    fn share_out(
        &mut self,
        near: &mut NearMatch<'p>,
        multiset: &CollectionProblem<'p>,
        variables: &[&'p Variable],
    ) {
        let (store, symbol) = (&mut self.engine.store, multiset.symbol);
        let (mut shares, mut surplus) = (vec![Vec::new(); variables.len()], Vec::new());
        let may_be_empty =
            |at: usize| store.identity(symbol).is_some_and(|none| store.has_sort(none, variables[at].sort));
        for (_, element) in
            store.elements(symbol, multiset.term).enumerate().filter(|(at, _)| !multiset.taken.contains(at))
        {
            let fitting = || (0..variables.len()).filter(|&at| store.has_sort(element, variables[at].sort));
            let needy = fitting().find(|&at| shares[at].is_empty() && !may_be_empty(at));
            match needy.or_else(|| fitting().next()) {
                Some(at) => shares[at].push(element),
                None if multiset.is_open => {}
                None => shares.first_mut().unwrap_or(&mut surplus).push(element),
            }
        }
        self.fuel = self.fuel.saturating_sub(store.size(symbol, multiset.term) / 8);
        if let Some(&first) = surplus.first() {
            near.fault(&multiset.place, Mismatch::Surplus(first, surplus.len() - 1));
        }
        for (&pattern, share) in multiset.patterns.iter().zip(shares) {
            match share.is_empty() && store.identity(symbol).is_none() {
                true => near.fault(&multiset.place, Mismatch::Missing(pattern)),
                false => near.goals.push(Subproblem::Pair(
                    pattern,
                    store.make(symbol, &share),
                    multiset.place.clone(),
                )),
            }
        }
    }

    /// Lays the next pattern of a list from element `next` on: over each segment that it could take, or none.
    fn list(&mut self, near: &mut NearMatch<'p>, mut list: CollectionProblem<'p>, next: usize) {
        let size = self.size(&list);
        let Some(pattern) = list.patterns.pop() else {
            if next < size && !list.is_open {
                let (element, place) = self.element(&list, next);
                near.fault(&place, Mismatch::Surplus(element, size - next - 1));
            }
            return;
        };
        match pattern {
            Expr::Variable(variable) if self.takes_many(variable, list.symbol) => {
                let mut ends = next..=size;
                if let Some(value) = near.value(variable) {
                    let end = size.min(next + self.engine.store.size(list.symbol, value));
                    ends = end..=end;
                } else if list.patterns.is_empty() && !list.is_open {
                    ends = size..=size;
                }
                for end in *ends.start()..*ends.end() {
                    self.branch(near, |search, other| {
                        search.segment(other, list.clone(), pattern, next..end)
                    });
                }
                self.segment(near, list, pattern, next..*ends.end());
            }
            _ => {
                if next < size {
                    self.branch(near, |search, other| {
                        search.segment(other, list.clone(), pattern, next..next + 1)
                    });
                    self.branch(near, |search, other| {
                        let ((element, place), mut again) = (search.element(&list, next), list.clone());
                        other.fault(&place, Mismatch::Surplus(element, 0));
                        again.patterns.push(pattern);
                        other.goals.push(Subproblem::List(again, next + 1));
                    });
                }
                self.segment(near, list, pattern, next..next);
            }
        }
    }

    /// Lays a pattern over these elements of a list, and goes on after them.
    fn segment(
        &mut self,
        near: &mut NearMatch<'p>,
        list: CollectionProblem<'p>,
        pattern: &'p Expr,
        range: Range<usize>,
    ) {
        let (store, end) = (&mut self.engine.store, range.end);
        let pair = match range.len() {
            0 if !pattern.may_match_identity(store.signature(), list.symbol) => None,
            1 => Some(self.element(&list, range.start)),
            _ => Some((store.slice(list.symbol, list.term, range), list.place.clone())),
        };
        if pair.is_none() {
            let previous = end.checked_sub(1).map(|index| self.element(&list, index).0);
            near.fault(&list.place, Mismatch::Gap(pattern, previous));
        }
        near.goals.push(Subproblem::List(list, end));
        near.goals.extend(pair.map(|(term, place)| Subproblem::Pair(pattern, term, place)));
    }
}
