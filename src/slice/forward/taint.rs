//! What is affected in a term. Like a demand, a taint goes with one real term and holds none.

use std::rc::Rc;

use crate::base::deep;
use crate::slice::Target;
use crate::slice::demand::operations::sparse;
use crate::slice::demand::placement::{Placement, placements};
use crate::slice::demand::term::Demand;
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// What is affected at the top of a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Marks {
    pub(super) symbol: bool,
    /// The sort that a membership gave it.
    pub(super) sort: bool,
    /// It is a collection of this operator, perhaps of one element or none, that might have held more.
    pub(super) lacks: Option<SymbolId>,
}

impl Marks {
    pub(super) const SYMBOL: Marks = Marks { symbol: true, sort: false, lacks: None };

    pub(super) fn any(self) -> bool {
        self != Self::default()
    }

    fn with(self, other: Marks) -> Marks {
        let clash = self.lacks.is_some() && other.lacks.is_some() && self.lacks != other.lacks;
        let (symbol, sort) = (self.symbol || other.symbol || clash, self.sort || other.sort);
        Marks { symbol, sort, lacks: self.lacks.or(other.lacks) }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Taint {
    #[default]
    Clean,
    Whole,
    Partial(Rc<Partial>),
}

#[derive(Debug, Eq)]
pub(super) struct Partial {
    marks: Marks,
    /// The arguments that are not clean, in ascending order.
    arguments: Vec<(usize, Taint)>,
}

impl PartialEq for Partial {
    fn eq(&self, other: &Self) -> bool {
        self.marks == other.marks && deep(|| self.arguments == other.arguments)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        deep(|| self.arguments.clear());
    }
}

impl Taint {
    /// The taint of a term with this symbol and this many arguments.
    pub(super) fn new(
        store: &Store,
        (symbol, arity): (SymbolId, usize),
        marks: Marks,
        arguments: impl IntoIterator<Item = (usize, Taint)>,
    ) -> Taint {
        let mut arguments: Vec<_> = arguments.into_iter().filter(|(_, taint)| !taint.is_clean()).collect();
        arguments.sort_by_key(|&(index, _)| index);
        let top_is_whole =
            if store.axioms(symbol).assoc { marks.lacks == Some(symbol) } else { marks.symbol };
        if top_is_whole
            && arguments.len() == arity
            && arguments.iter().all(|(_, it)| matches!(it, Taint::Whole))
        {
            Taint::Whole
        } else if marks.any() || !arguments.is_empty() {
            Taint::Partial(Rc::new(Partial { marks, arguments }))
        } else {
            Taint::Clean
        }
    }

    fn of(
        store: &Store,
        term: Term,
        marks: Marks,
        arguments: impl IntoIterator<Item = (usize, Taint)>,
    ) -> Taint {
        Taint::new(store, (store.symbol(term), store.arity(term)), marks, arguments)
    }

    /// The sorted targets must agree on their first `depth` arguments, which lead to `term`.
    pub(super) fn from_targets(store: &Store, term: Term, targets: &[Target], depth: usize) -> Taint {
        let (here, below) =
            targets.split_at(targets.partition_point(|target| target.position.len() == depth));
        if here.iter().any(|target| target.whole) {
            return Taint::Whole;
        }
        let arguments =
            below.chunk_by(|left, right| left.position[depth] == right.position[depth]).map(|group| {
                let index = group[0].position[depth];
                (index, deep(|| Taint::from_targets(store, store.argument(term, index), group, depth + 1)))
            });
        Taint::of(store, term, Marks { symbol: !here.is_empty(), ..Marks::default() }, arguments)
    }

    pub(super) fn is_clean(&self) -> bool {
        matches!(self, Taint::Clean)
    }

    /// `symbol` is the top symbol of its term.
    pub(super) fn marks(&self, store: &Store, symbol: SymbolId) -> Marks {
        match self {
            Taint::Clean => Marks::default(),
            Taint::Whole => Marks { lacks: store.axioms(symbol).assoc.then_some(symbol), ..Marks::SYMBOL },
            Taint::Partial(partial) => partial.marks,
        }
    }

    pub(super) fn argument(&self, index: usize) -> Taint {
        let Taint::Partial(partial) = self else { return self.clone() };
        let found = partial.arguments.binary_search_by_key(&index, |&(index, _)| index);
        found.map_or(Taint::Clean, |at| partial.arguments[at].1.clone())
    }

    /// The arguments of its term that are not clean.
    pub(super) fn arguments(&self, store: &Store, term: Term) -> Vec<(usize, Taint)> {
        match self {
            Taint::Clean => Vec::new(),
            Taint::Whole => (0..store.arity(term)).map(|index| (index, Taint::Whole)).collect(),
            Taint::Partial(partial) => partial.arguments.clone(),
        }
    }

    pub(super) fn with_argument(&self, store: &Store, term: Term, index: usize, taint: Taint) -> Taint {
        if matches!(
            (self.argument(index), &taint),
            (Taint::Clean, Taint::Clean) | (Taint::Whole, Taint::Whole)
        ) {
            return self.clone();
        }
        let others = self.arguments(store, term).into_iter().filter(|&(other, _)| other != index);
        Taint::of(store, term, self.marks(store, store.symbol(term)), others.chain([(index, taint)]))
    }

    pub(super) fn with_marks(&self, store: &Store, term: Term, marks: Marks) -> Taint {
        if !marks.any() || matches!(self, Taint::Whole) {
            return self.clone();
        }
        Taint::of(store, term, self.marks(store, store.symbol(term)).with(marks), self.arguments(store, term))
    }

    /// What is affected in either of two equal terms.
    pub(super) fn union(&self, store: &Store, term: Term, other: &Taint) -> Taint {
        let Taint::Partial(partial) = other else {
            return if other.is_clean() { self.clone() } else { Taint::Whole };
        };
        partial.arguments.iter().fold(
            self.with_marks(store, term, partial.marks),
            |so_far, (index, taint)| {
                let united =
                    deep(|| so_far.argument(*index).union(store, store.argument(term, *index), taint));
                so_far.with_argument(store, term, *index, united)
            },
        )
    }

    /// Whether the least sort of the term may be affected.
    pub(super) fn decides_sort(&self, store: &Store, term: Term) -> bool {
        let symbol = store.symbol(term);
        let is_overloaded = store.signature().symbol(symbol).declarations.len() > 1;
        let mut below = self.arguments(store, term).into_iter();
        self.marks(store, symbol).any()
            || (is_overloaded
                && below.any(|(index, it)| deep(|| it.decides_sort(store, store.argument(term, index)))))
    }

    /// A flat: the taint of `whole`, the canonical form of `symbol` applied to the canonical `parts`.
    pub(super) fn join(
        store: &Store,
        symbol: SymbolId,
        mut marks: Marks,
        parts: &[(Term, Taint)],
        whole: Term,
    ) -> Taint {
        let terms: Vec<Term> = parts.iter().map(|&(term, _)| term).collect();
        let (mut arguments, mut survivor) = (Vec::new(), Taint::Clean);
        let has_vanished = Marks { lacks: Some(symbol), ..Marks::default() };
        let loss = if store.identity(symbol).is_some() { has_vanished } else { Marks::SYMBOL };
        for ((term, taint), placement) in parts.iter().zip(placements(store, symbol, &terms, whole)) {
            let own = taint.marks(store, store.symbol(*term));
            match placement {
                _ if taint.is_clean() => {}
                Placement::Argument(index) if own.lacks == Some(symbol) && store.axioms(symbol).assoc => {
                    marks = marks.with(has_vanished);
                    let element =
                        Taint::of(store, *term, Marks { lacks: None, ..own }, taint.arguments(store, *term));
                    arguments.push((index, element));
                }
                Placement::Argument(index) => arguments.push((index, taint.clone())),
                Placement::Spread(indices) => {
                    marks = marks.with(own);
                    for (at, element) in taint.arguments(store, *term) {
                        match indices[at] {
                            Some(index) => arguments.push((index, element)),
                            None => marks = marks.with(loss),
                        }
                    }
                }
                Placement::Whole => survivor = survivor.union(store, whole, taint),
                Placement::Absorbed => marks = marks.with(loss),
            }
        }
        // That two terms were equal is a fact about all of both.
        if store.axioms(symbol).idem
            && terms.iter().all(|&term| store.equal(term, whole))
            && !survivor.is_clean()
        {
            marks.symbol = true;
        }
        Taint::of(store, whole, marks, arguments).union(store, whole, &survivor)
    }

    /// An unflat, the converse of [`Self::join`]: the marks of the symbol, and the taint of each part.
    pub(super) fn split(
        &self,
        store: &Store,
        symbol: SymbolId,
        parts: &[Term],
        whole: Term,
    ) -> (Marks, Vec<Taint>) {
        if !matches!(self, Taint::Partial(_)) {
            return (self.marks(store, symbol), vec![self.clone(); parts.len()]);
        }
        let (mut marks, placed) =
            (self.marks(store, store.symbol(whole)), placements(store, symbol, parts, whole));
        let (inherited, is_lack) = (Marks { sort: false, ..marks }, marks.lacks == Some(symbol));
        if placed.contains(&Placement::Whole) {
            marks = Marks { lacks: is_lack.then_some(symbol), ..Marks::default() };
        }
        let taint = |(&part, placement): (&Term, Placement)| match placement {
            Placement::Argument(index) => self.argument(index),
            Placement::Spread(indices) => {
                let kept = indices
                    .into_iter()
                    .enumerate()
                    .filter_map(|(at, index)| Some((at, self.argument(index?))));
                Taint::of(store, part, inherited, kept)
            }
            Placement::Whole => self.clone(),
            Placement::Absorbed if marks.symbol || is_lack => Taint::Whole,
            Placement::Absorbed => Taint::Clean,
        };
        (marks, parts.iter().zip(placed).map(taint).collect())
    }

    /// The canonical form of a term that may have raw nodes anywhere, and its taint.
    pub(super) fn raise(&self, store: &mut Store, raw: Term) -> (Term, Taint) {
        if !matches!(self, Taint::Partial(_)) || store.is_normal(raw) {
            return (store.canonical(raw), self.clone());
        }
        let (symbol, raws) = (store.symbol(raw), store.arguments(raw).collect::<Vec<_>>());
        let parts = raws
            .into_iter()
            .enumerate()
            .map(|(index, part)| deep(|| self.argument(index).raise(store, part)));
        let parts: Vec<(Term, Taint)> = parts.collect();
        let whole = store.remake(raw, &parts.iter().map(|&(term, _)| term).collect::<Vec<_>>());
        (whole, Taint::join(store, symbol, self.marks(store, symbol), &parts, whole))
    }

    /// The converse of [`Self::raise`].
    pub(super) fn lower(&self, store: &mut Store, raw: Term) -> Taint {
        if !matches!(self, Taint::Partial(_)) || store.is_normal(raw) {
            return self.clone();
        }
        let raws: Vec<Term> = store.arguments(raw).collect();
        let parts: Vec<Term> = raws.iter().map(|&part| store.canonical(part)).collect();
        let whole = store.remake(raw, &parts);
        let (marks, taints) = self.split(store, store.symbol(raw), &parts, whole);
        let lowered: Vec<Taint> =
            taints.iter().zip(raws).map(|(taint, part)| deep(|| taint.lower(store, part))).collect();
        Taint::of(store, raw, marks, lowered.into_iter().enumerate())
    }

    /// The affected symbols with those above them. A collection that only lacks something shows as a hole.
    pub(super) fn shown(&self, store: &Store, term: Term) -> Demand {
        match self {
            Taint::Whole => Demand::Whole,
            Taint::Partial(partial)
                if partial.marks.symbol || partial.marks.sort || !partial.arguments.is_empty() =>
            {
                let below = partial.arguments.iter();
                sparse(
                    store,
                    term,
                    below.map(|(index, it)| (*index, deep(|| it.shown(store, store.argument(term, *index))))),
                    true,
                )
            }
            Taint::Clean | Taint::Partial(_) => Demand::Any,
        }
    }
}
