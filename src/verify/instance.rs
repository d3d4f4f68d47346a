//! Decides whether a term is an instance of a slice, modulo axioms, and finds what its holes then hold.
//!
//! No hole occurs twice, so only the ways to share out a list or multiset need backtracking.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::assignment::ElementAssignment;
use super::oracle::Oracle;
use super::shape::{Filling, Shape, ShapeId, Shapes};
use crate::base::deep;
use crate::term::Term;
use crate::theory::SymbolId;

/// How many choices may be taken back in one question.
const PATIENCE: usize = 50_000;

type ShapePart = (ShapeId, Range<usize>);

/// What is known while a list is cut.
struct Cuts {
    /// The end at which a one-sided identity does not vanish, by how many elements are left there.
    identity_stays_at: Option<usize>,
    /// The numbers of parts and elements left for which no cut exists.
    failed: FxHashSet<(usize, usize)>,
}

pub(super) struct InstanceMatcher<'a, 'e> {
    shapes: &'a Shapes,
    oracle: &'a mut Oracle<'e>,
    patience: usize,
}

impl<'a, 'e> InstanceMatcher<'a, 'e> {
    pub(super) fn new(shapes: &'a Shapes, oracle: &'a mut Oracle<'e>) -> Self {
        Self { shapes, oracle, patience: PATIENCE }
    }

    fn backtrack(&mut self) -> bool {
        self.patience = self.patience.saturating_sub(1);
        self.oracle.unsure |= self.patience == 0;
        self.patience > 0
    }

    /// Whether an instance of `from` is one of `to`. It looks only where the two differ.
    pub(super) fn carry(
        &mut self,
        from: ShapeId,
        known: &[Filling],
        to: ShapeId,
        out: &mut [Filling],
    ) -> bool {
        let shapes = self.shapes;
        if from == to {
            out.copy_from_slice(known);
            return true;
        }
        let mut pairs = shapes.parts(from).zip(shapes.parts(to));
        if shapes.get(from).has_top_of(shapes.get(to))
            && pairs.all(|(old, new)| deep(|| self.carry(old.0, &known[old.1], new.0, &mut out[new.1])))
        {
            return true;
        }
        match shapes.instance(&mut self.oracle.engine.store, from, known) {
            Some(term) => self.fit(to, term, out),
            None => self.fit_nothing(to, out),
        }
    }

    fn fit_nothing(&mut self, id: ShapeId, out: &mut [Filling]) -> bool {
        match self.shapes.get(id) {
            Shape::Gap(..) => {
                out[0] = None;
                true
            }
            Shape::Apply(symbol, _) if self.oracle.engine.store.axioms(*symbol).assoc => {
                self.shapes.parts(id).all(|(part, holes)| deep(|| self.fit_nothing(part, &mut out[holes])))
            }
            _ => false,
        }
    }

    pub(super) fn fit(&mut self, id: ShapeId, term: Term, out: &mut [Filling]) -> bool {
        let store = &mut self.oracle.engine.store;
        match self.shapes.get(id) {
            Shape::Hole(sort) => {
                out[0] = Some(term);
                self.oracle.has_sort(term, *sort)
            }
            Shape::Gap(symbol, sort) => {
                out[0] = Some(term);
                let elements: Vec<Term> = store.elements(*symbol, term).collect();
                elements.into_iter().all(|element| self.oracle.has_sort(element, *sort))
            }
            Shape::Whole(whole) => store.equal(*whole, term),
            Shape::Iter(symbol, count, base) => {
                let (height, bottom) = store.split_tower(*symbol, term);
                height >= *count && {
                    let rest = store.tower(*symbol, &(height - count), bottom);
                    deep(|| self.fit(*base, rest, out))
                }
            }
            &Shape::Apply(symbol, _) if store.axioms(symbol).assoc => {
                deep(|| self.fit_collection(id, symbol, term, out))
            }
            &Shape::Apply(symbol, _) => self.readings(symbol, term).into_iter().any(|arguments| {
                let mut pairs = self.shapes.parts(id).zip(arguments);
                pairs.all(|((part, holes), argument)| deep(|| self.fit(part, argument, &mut out[holes])))
            }),
        }
    }

    /// The arguments to which a symbol that is not associative can be applied to give the term.
    fn readings(&mut self, symbol: SymbolId, term: Term) -> Vec<Vec<Term>> {
        let store = &mut self.oracle.engine.store;
        if Some(symbol) == store.signature().known.minus {
            return store.negated(term).map(|number| vec![number]).into_iter().collect();
        }
        let (axioms, mut found) = (store.axioms(symbol), Vec::new());
        if store.symbol(term) == symbol {
            found.push(store.arguments(term).collect());
            found.extend(axioms.comm.then(|| vec![store.argument(term, 1), store.argument(term, 0)]));
        }
        if let Some(identity) = store.identity(symbol) {
            found.extend(axioms.left_identity.then(|| vec![identity, term]));
            found.extend(axioms.right_identity.then(|| vec![term, identity]));
        }
        found.extend(axioms.idem.then(|| vec![term, term]));
        found
    }

    fn fit_collection(&mut self, id: ShapeId, symbol: SymbolId, term: Term, out: &mut [Filling]) -> bool {
        let (mut parts, mut pending) = (Vec::new(), vec![(id, 0..out.len())]);
        while let Some((part, holes)) = pending.pop() {
            if matches!(self.shapes.get(part), Shape::Apply(top, _) if *top == symbol) {
                let inner: Vec<ShapePart> = self.shapes.parts(part).collect();
                let shift = |(part, own): ShapePart| (part, holes.start + own.start..holes.start + own.end);
                pending.extend(inner.into_iter().rev().map(shift));
            } else {
                parts.push((part, holes));
            }
        }
        let store = &self.oracle.engine.store;
        let mut elements: Vec<Term> = store.elements(symbol, term).collect();
        let axioms = store.axioms(symbol);
        if !axioms.comm {
            let identity_stays_at = match (axioms.left_identity, axioms.right_identity) {
                _ if elements.is_empty() => None,
                (true, false) => Some(0),
                (false, true) => Some(elements.len()),
                _ => None,
            };
            let mut cuts = Cuts { identity_stays_at, failed: FxHashSet::default() };
            return self.cut(symbol, &parts, &elements, &mut cuts, out);
        }
        // A part with no hole leaves no choice, however many elements it has.
        for (part, _) in &parts {
            let Shape::Whole(whole) = *self.shapes.get(*part) else { continue };
            for own in store.elements(symbol, whole) {
                let Some(at) = elements.iter().position(|&element| store.equal(own, element)) else {
                    return false;
                };
                elements.remove(at);
            }
        }
        parts.retain(|(part, _)| !matches!(self.shapes.get(*part), Shape::Whole(_)));
        // What is hardest to please chooses first.
        parts.sort_by_key(|(part, holes)| match self.shapes.get(*part) {
            Shape::Hole(sort) => (2, usize::MAX - sort.index()),
            Shape::Gap(..) => (3, 0),
            _ => (usize::from(self.is_elastic(symbol, *part)), holes.len()),
        });
        self.assign(symbol, &parts, &elements, out)
            .unwrap_or_else(|| self.deal(symbol, &parts, &elements, out))
    }

    /// Whether an instance may be more than one element of a collection around it.
    fn is_elastic(&self, symbol: SymbolId, id: ShapeId) -> bool {
        match self.shapes.get(id) {
            Shape::Hole(sort) => self.oracle.may_have_sort(symbol, *sort),
            Shape::Gap(..) => true,
            Shape::Apply(top, _) => {
                let axioms = self.oracle.engine.store.axioms(*top);
                axioms.assoc || axioms.can_collapse()
            }
            Shape::Whole(term) => self.oracle.engine.store.size(symbol, *term) > 1,
            Shape::Iter(..) => false,
        }
    }

    fn fit_group(
        &mut self,
        symbol: SymbolId,
        (part, holes): &ShapePart,
        group: &[Term],
        out: &mut [Filling],
    ) -> bool {
        let (store, out) = (&mut self.oracle.engine.store, &mut out[holes.clone()]);
        if let Shape::Whole(whole) = *self.shapes.get(*part) {
            // A one-sided identity that stayed at the end of this part vanishes beside the next.
            let is_there = |&element: &Term| !store.is_identity(symbol, element);
            let own: Vec<Term> = store.elements(symbol, whole).filter(is_there).collect();
            if own.len() == group.len()
                && own.iter().zip(group).all(|(&ours, &theirs)| store.equal(ours, theirs))
            {
                return true;
            }
        }
        let term = match *group {
            [] => store.identity(symbol),
            [only] => Some(only),
            _ => Some(store.make(symbol, group)),
        };
        (group.is_empty() && self.fit_nothing(*part, out))
            || term.is_some_and(|term| self.fit(*part, term, out))
    }

    /// Cuts a list into one segment for each part.
    fn cut(
        &mut self,
        symbol: SymbolId,
        parts: &[ShapePart],
        elements: &[Term],
        cuts: &mut Cuts,
        out: &mut [Filling],
    ) -> bool {
        let [first, rest @ ..] = parts else { return elements.is_empty() };
        let is_gap = matches!(self.shapes.get(first.0), Shape::Gap(..));
        let shortest = usize::from(!is_gap && cuts.identity_stays_at == Some(elements.len()));
        if rest.is_empty() {
            return elements.len() >= shortest && self.fit_group(symbol, first, elements, out);
        }
        let longest = if self.is_elastic(symbol, first.0) { elements.len() } else { elements.len().min(1) };
        for length in shortest..=longest {
            let (group, after) = elements.split_at(length);
            if !cuts.failed.contains(&(rest.len(), after.len()))
                && deep(|| self.cut_after(symbol, (first, group), rest, after, cuts, out))
            {
                return true;
            }
            if length > 1 && !self.backtrack() {
                break;
            }
        }
        cuts.failed.insert((parts.len(), elements.len()));
        false
    }

    /// Asks the cheaper question first: a long segment costs its length, and the next part seldom fits.
    fn cut_after(
        &mut self,
        symbol: SymbolId,
        (first, group): (&ShapePart, &[Term]),
        rest: &[ShapePart],
        after: &[Term],
        cuts: &mut Cuts,
        out: &mut [Filling],
    ) -> bool {
        let is_short = group.len() <= 1;
        (!is_short || self.fit_group(symbol, first, group, out))
            && self.cut(symbol, rest, after, cuts, out)
            && (is_short || self.fit_group(symbol, first, group, out))
    }

    /// Shares out a multiset by trying every way.
    fn deal(
        &mut self,
        symbol: SymbolId,
        parts: &[ShapePart],
        elements: &[Term],
        out: &mut [Filling],
    ) -> bool {
        let [first, rest @ ..] = parts else { return elements.is_empty() };
        if rest.is_empty() {
            return self.fit_group(symbol, first, elements, out);
        }
        let most = if self.is_elastic(symbol, first.0) { elements.len() } else { 1 };
        for size in [1, 0].into_iter().chain(2..=most).filter(|&size| size <= elements.len()) {
            let mut chosen: Vec<usize> = (0..size).collect();
            loop {
                let group: Vec<Term> = chosen.iter().map(|&at| elements[at]).collect();
                let store = &self.oracle.engine.store;
                let is_repeat =
                    matches!(chosen[..], [at] if at > 0 && store.equal(elements[at - 1], elements[at]));
                let fits = !is_repeat && self.fit_group(symbol, first, &group, out);
                if fits {
                    let others = (0..elements.len()).filter(|at| chosen.binary_search(at).is_err());
                    let others: Vec<Term> = others.map(|at| elements[at]).collect();
                    if deep(|| self.deal(symbol, rest, &others, out)) {
                        return true;
                    }
                }
                if (fits || size > 1) && !self.backtrack() {
                    return false;
                }
                if !next_choice(&mut chosen, elements.len()) {
                    break;
                }
            }
        }
        false
    }

    /// Shares out a multiset the quick way: each part takes one element, and the rest go where they are let in. It
    /// gives `None` if that fails, and yet some part might do otherwise.
    fn assign(
        &mut self,
        symbol: SymbolId,
        parts: &[ShapePart],
        elements: &[Term],
        out: &mut [Filling],
    ) -> Option<bool> {
        let (shapes, all) = (self.shapes, 0..parts.len());
        let is_gap = |part: usize| matches!(shapes.get(parts[part].0), Shape::Gap(..));
        let (elastic, rigid): (Vec<_>, Vec<_>) =
            all.clone().partition(|&part| self.is_elastic(symbol, parts[part].0));
        let needs_one: Vec<bool> = parts.iter().map(|part| !self.fit_group(symbol, part, &[], out)).collect();
        let room_for = |&element: &Term| {
            let mut open = elastic.iter().rev().copied().filter(|&part| shapes.get(parts[part].0).is_open());
            open.find(|&part| {
                self.fit_group(symbol, &parts[part], &[element; 2][usize::from(is_gap(part))..], out)
            })
        };
        let rooms: Vec<Option<usize>> = elements.iter().map(room_for).collect();
        let fits =
            |part: usize, element: usize| self.fit_group(symbol, &parts[part], &[elements[element]], out);
        let mut assignment = ElementAssignment::new(parts.len(), elements.len(), fits);
        if !rigid.iter().all(|&part| !needs_one[part] || assignment.serve(part)) {
            return Some(false);
        }
        let is_spare = |element: usize| rooms[element].is_some();
        if !elastic.iter().all(|&part| !needs_one[part] || assignment.serve(part))
            || !(0..elements.len()).all(|element| is_spare(element) || assignment.place(element, &is_spare))
        {
            return elastic.into_iter().all(is_gap).then_some(false);
        }
        let mut groups = vec![Vec::new(); parts.len()];
        for ((owner, room), &element) in assignment.into_owners().into_iter().zip(rooms).zip(elements) {
            groups[owner.or(room)?].push(element);
        }
        all.into_iter().all(|part| self.fit_group(symbol, &parts[part], &groups[part], out)).then_some(true)
    }
}

/// Moves on to the next ascending choice of as many indices below `total`, if there is one.
fn next_choice(chosen: &mut [usize], total: usize) -> bool {
    let size = chosen.len();
    let Some(moved) = (0..size).rfind(|&at| chosen[at] + size - at < total) else { return false };
    let start = chosen[moved] + 1;
    chosen[moved..].iter_mut().zip(start..).for_each(|(index, next)| *index = next);
    true
}
