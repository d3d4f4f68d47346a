//! The places in a term where a strategy looks for a match, in Maude's order, and putting a new subterm in one.
//!
//! They are not those of `rewrite`. A strategy may apply a `nonexec` rule where the engine knows that no rule applies,
//! `amatch` looks into frozen arguments, and a pattern that is only a variable may take a part of a list.

use dashu_int::UBig;
use smallvec::SmallVec;

use super::plan::Site;
use crate::engine::{Engine, Stop};
use crate::term::{Store, Term};
use crate::theory::{Signature, SymbolId};
use crate::trace::Recorder;

/// The symbols at which a site's patterns might match, and those that can have one of these below them.
pub(super) struct Reach {
    /// By symbol: a run of `routines`.
    starts: Vec<u32>,
    routines: Vec<u32>,
    leads_down: Vec<bool>,
}

impl Reach {
    #[cold]
    pub(super) fn new(site: &Site, signature: &Signature) -> Self {
        let mut pairs = Vec::new();
        for (number, (routine, _)) in (0..).zip(&site.routines) {
            pairs.extend(routine.patterns[0].tops(signature).into_iter().map(|top| (top, number)));
        }
        pairs.sort_unstable();
        let symbols = signature.symbols().len();
        let starts = (0..=symbols)
            .map(|symbol| pairs.partition_point(|pair| pair.0.index() < symbol) as u32)
            .collect();
        let (mut leads_down, mut kinds) = (vec![false; symbols], vec![false; signature.sorts.kinds().len()]);
        pairs.iter().for_each(|&(top, _)| kinds[signature.symbol(top).range.index()] = true);
        let mut has_changed = site.is_anywhere;
        while std::mem::take(&mut has_changed) {
            for (id, symbol) in signature.symbols() {
                let is_open = |at| !(site.respects_frozen && symbol.is_frozen(at));
                if symbol.domain.iter().enumerate().any(|(at, kind)| kinds[kind.index()] && is_open(at)) {
                    leads_down[id.index()] = true;
                    has_changed |= !std::mem::replace(&mut kinds[symbol.range.index()], true);
                }
            }
        }
        Self { starts, routines: pairs.into_iter().map(|pair| pair.1).collect(), leads_down }
    }

    /// The numbers of the routines that might match at a symbol.
    #[inline]
    pub(super) fn at(&self, symbol: SymbolId) -> &[u32] {
        &self.routines[self.starts[symbol.index()] as usize..self.starts[symbol.index() + 1] as usize]
    }

    #[inline]
    fn is_worth_a_visit(&self, symbol: SymbolId) -> bool {
        self.leads_down[symbol.index()] || self.starts[symbol.index()] < self.starts[symbol.index() + 1]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) term: Term,
    /// Whether it is reached from a normal form through arguments that are evaluated.
    pub(super) is_eager: bool,
    parent: u32,
    argument: u32,
}

/// Goes through the positions of a term, breadth first. The term must never move.
#[derive(Default)]
pub(super) struct Positions {
    found: Vec<Position>,
    /// How many of them have had their arguments added.
    opened: usize,
    at: usize,
}

impl Positions {
    #[inline]
    pub(super) fn restart(&mut self, root: Term, store: &Store) {
        self.found.clear();
        self.found.push(Position { term: root, is_eager: store.is_normal(root), parent: 0, argument: 0 });
        (self.opened, self.at) = (0, 0);
    }

    #[inline]
    pub(super) fn current(&self) -> Position {
        self.found[self.at]
    }

    pub(super) fn visited(&self) -> usize {
        self.at
    }

    /// Moves to the next position, if there is one.
    #[inline]
    pub(super) fn advance(&mut self, store: &Store, reach: &Reach, respects_frozen: bool) -> bool {
        while self.at + 1 == self.found.len() && self.opened < self.found.len() {
            let Position { term, is_eager, .. } = self.found[self.opened];
            let (parent, symbol) = (self.opened as u32, store.symbol(term));
            self.opened += 1;
            if !reach.leads_down[symbol.index()] {
                continue;
            }
            let (operator, mut previous) = (store.signature().symbol(symbol), None);
            for (at, argument) in store.arguments(term).enumerate() {
                if !reach.is_worth_a_visit(store.symbol(argument))
                    || (respects_frozen && operator.is_frozen(at))
                {
                    continue;
                }
                // Two equal arguments of a commutative operator are one place.
                if !(operator.axioms.comm
                    && previous.replace(argument).is_some_and(|it| store.equal(it, argument)))
                {
                    let is_eager = is_eager && operator.is_eager(at);
                    self.found.push(Position { term: argument, is_eager, parent, argument: at as u32 });
                }
            }
        }
        let has_next = self.at + 1 < self.found.len();
        self.at += usize::from(has_next);
        has_next
    }

    /// The arguments that lead to the current position.
    #[inline]
    pub(super) fn path(&self) -> SmallVec<[u32; 4]> {
        let (mut path, mut at) = (SmallVec::new(), self.at);
        while at != 0 {
            path.push(self.found[at].argument);
            at = self.found[at].parent as usize;
        }
        path.reverse();
        path
    }
}

/// What a variable takes of a list, a multiset or a tower when it may leave some over. It takes two elements at least,
/// since a single one has a position of its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Portion {
    #[default]
    Whole,
    /// The elements from one index up to another.
    Segment(usize, usize),
    /// All but the elements at these ascending indices.
    Leaving(Vec<usize>),
    /// All but this many applications.
    Below(u64),
}

impl Portion {
    pub(super) fn first(store: &Store, term: Term) -> Self {
        let axioms = store.axioms(store.symbol(term));
        if axioms.assoc && !axioms.comm && store.arity(term) > 2 { Self::Segment(0, 2) } else { Self::Whole }
    }

    pub(super) fn next(&self, store: &mut Store, term: Term) -> Option<Self> {
        let (symbol, size) = (store.symbol(term), store.arity(term));
        let axioms = store.axioms(symbol);
        let segment = |start, end| match (start, end) {
            _ if end > size => None,
            (0, _) if end == size => Some(Self::Whole),
            _ => Some(Self::Segment(start, end)),
        };
        // The zero inside a number has no position of its own.
        let is_number = !store.is_tower(term);
        let mut below = |count: u64| {
            (UBig::from(count - u64::from(is_number)) < store.split_tower(symbol, term).0)
                .then_some(Self::Below(count))
        };
        match self {
            Self::Whole if axioms.iter => below(1),
            Self::Below(count) => below(count + 1),
            Self::Whole if axioms.assoc && axioms.comm => (size > 2).then(|| Self::Leaving(vec![0])),
            Self::Whole => segment(1, 3).filter(|_| axioms.assoc),
            &Self::Segment(start, end) => segment(start, end + 1).or_else(|| segment(start + 1, start + 3)),
            Self::Leaving(indices) => {
                let moved = (0..indices.len()).rev().find_map(|at| {
                    let (next, rest) = (store.end_of_copies(symbol, term, indices[at]), indices.len() - at);
                    (next + rest <= size)
                        .then(|| indices[..at].iter().copied().chain(next..next + rest).collect())
                });
                moved
                    .or_else(|| (indices.len() + 2 < size).then(|| (0..=indices.len()).collect()))
                    .map(Self::Leaving)
            }
        }
    }

    #[inline]
    pub(super) fn of(&self, store: &mut Store, term: Term) -> Term {
        let symbol = store.symbol(term);
        match self {
            Self::Whole => term,
            &Self::Segment(start, end) => store.slice(symbol, term, start..end),
            Self::Leaving(indices) => store.without(symbol, term, indices),
            &Self::Below(count) => store.peel(symbol, term, &count.into()).expect("the tower is higher"),
        }
    }

    /// The elements that it leaves before and after itself.
    pub(super) fn leftovers(&self, store: &mut Store, term: Term) -> [Option<Term>; 2] {
        let (symbol, size) = (store.symbol(term), store.arity(term));
        match self {
            Self::Whole | Self::Below(_) => [None; 2],
            &Self::Segment(start, end) => [0..start, end..size]
                .map(|range| (!range.is_empty()).then(|| store.slice(symbol, term, range))),
            Self::Leaving(indices) => {
                let elements: Vec<Term> = indices.iter().map(|&at| store.argument(term, at)).collect();
                [None, Some(store.of_sorted(symbol, &elements))]
            }
        }
    }

    /// `term` with something else in place of this portion. It is not reduced.
    fn replaced(&self, store: &mut Store, term: Term, inner: Term) -> Term {
        let [before, after] = self.leftovers(store, term);
        match self {
            Self::Whole => inner,
            &Self::Below(count) => store.tower(store.symbol(term), &count.into(), inner),
            _ => store.make(
                store.symbol(term),
                &[before, Some(inner), after].into_iter().flatten().collect::<Vec<_>>(),
            ),
        }
    }
}

/// Where a match was found.
#[derive(Clone, Debug, Default)]
pub(super) struct Place {
    pub(super) path: SmallVec<[u32; 4]>,
    pub(super) portion: Portion,
}

/// The terms above a place, the root first, each with whether it is to be reduced once its argument has changed.
pub(super) struct Ancestors(SmallVec<[(Term, bool); 8]>);

impl Place {
    /// Moves the recorder's focus to the position. Gives the term there, and whether what replaces it is to be reduced.
    #[inline]
    pub(super) fn enter(
        &self,
        store: &Store,
        root: Term,
        recorder: &mut impl Recorder,
    ) -> (Ancestors, Term, bool) {
        let (mut above, mut term, mut is_eager) = (SmallVec::new(), root, store.is_normal(root));
        for &argument in &self.path {
            recorder.enter(argument as usize);
            above.push((term, is_eager));
            is_eager &= store.signature().symbol(store.symbol(term)).is_eager(argument as usize);
            term = store.argument(term, argument as usize);
        }
        (Ancestors(above), term, is_eager)
    }

    /// Puts a term at the position and moves the focus back. With `reduces`, it reduces each term above in turn.
    #[inline]
    pub(super) fn leave(
        &self,
        engine: &mut Engine,
        (above, mut term): (Ancestors, Term),
        reduces: bool,
        recorder: &mut impl Recorder,
    ) -> Result<Term, Stop> {
        for (&(parent, is_eager), &argument) in above.0.iter().zip(&self.path).rev() {
            let symbol = engine.store.symbol(parent);
            recorder.leave(&mut engine.store, term);
            term = engine.store.with_argument(parent, argument as usize, term);
            if engine.store.is_arranged(symbol) {
                recorder.flat();
            }
            if is_eager && reduces {
                term = engine.normalize(term, Some(symbol), recorder)?;
            }
        }
        // A subterm that `matchrew` took from a lazy argument was no normal form to begin with.
        if reduces { engine.normalize(term, None, recorder) } else { Ok(term) }
    }

    /// The normal form of `root` with another term in this place.
    #[inline]
    pub(super) fn replace(&self, engine: &mut Engine, root: Term, mut inner: Term) -> Result<Term, Stop> {
        let recorder = &mut crate::trace::Unrecorded;
        let (above, term, is_eager) = self.enter(&engine.store, root, recorder);
        if self.portion != Portion::Whole {
            inner = self.portion.replaced(&mut engine.store, term, inner);
            if is_eager {
                inner = engine.normalize(inner, None, recorder)?;
            }
        }
        self.leave(engine, (above, inner), true, recorder)
    }
}
