//! Lets a [`Printer`](crate::mixfix::Printer) print a slice: with holes, or as its real term with each
//! subterm known to be relevant or not.

use std::borrow::Cow;
use std::cell::Cell;

use crate::mixfix::{NodeView, PrintableTree};
use crate::slice::{SliceArgument, SliceShape, TermSlice};
use crate::term::{Store, Term};
use crate::theory::{SortId, SymbolId};

/// How to print what is irrelevant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holes {
    /// As `•`. Neighbours in a list print as one, and so do all in a multiset.
    Bare,
    /// As `•:Nat`. Elements that a kept step needs to be there each keep their own hole.
    Sorted,
    /// As variables, each with a new name, which makes the slice a pattern.
    Variables,
    /// As the real terms.
    Filled,
}

/// Past this depth, and this many arguments, a term prints as `…`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) depth: usize,
    pub(crate) arguments: usize,
}

pub(crate) struct Shown<'a> {
    store: &'a Store,
    sliced: Option<&'a TermSlice>,
    holes: Holes,
    bounds: Option<Bounds>,
    /// How many variables have been named.
    variables: Cell<usize>,
}

/// One printed subterm.
#[derive(Clone, Copy)]
pub(crate) struct Spot<'a> {
    pub(crate) term: Term,
    /// Which argument of the real term above it is, or the first that it stands for. None if it is that term
    /// itself, which a slice shows as a collection with room for more.
    pub(crate) argument: Option<usize>,
    depth: usize,
    look: Look<'a>,
}

#[derive(Clone, Copy)]
enum Look<'a> {
    Part(&'a SliceArgument),
    Real { is_relevant: bool },
    Hole(SortId),
    Elided { is_relevant: bool },
}

impl Spot<'_> {
    pub(crate) fn is_relevant(&self) -> bool {
        match self.look {
            Look::Part(_) => true,
            Look::Real { is_relevant } | Look::Elided { is_relevant } => is_relevant,
            Look::Hole(_) => false,
        }
    }

    /// Whether all under it is relevant, as far as can be told without looking.
    pub(crate) fn is_whole(&self) -> bool {
        matches!(self.look, Look::Real { is_relevant: true })
    }

    pub(crate) fn is_hole(&self) -> bool {
        matches!(self.look, Look::Hole(_))
    }
}

impl<'a> Shown<'a> {
    /// A slice, and its root.
    pub(crate) fn slice(store: &'a Store, sliced: &'a TermSlice, holes: Holes) -> (Self, Spot<'a>) {
        let shown = Self { store, sliced: Some(sliced), holes, bounds: None, variables: Cell::new(0) };
        let root = shown.spot(sliced.root(), None, 0);
        (shown, root)
    }

    /// A term of which everything is relevant, and its root.
    pub(crate) fn term(store: &'a Store, term: Term) -> (Self, Spot<'a>) {
        let root = Spot { term, argument: None, depth: 0, look: Look::Real { is_relevant: true } };
        (Self { store, sliced: None, holes: Holes::Filled, bounds: None, variables: Cell::new(0) }, root)
    }

    pub(crate) fn within(self, bounds: Option<Bounds>) -> Self {
        Self { bounds, ..self }
    }

    fn children(&self, part: &SliceArgument) -> &'a [SliceArgument] {
        self.sliced.map_or(&[], |sliced| sliced.children(part))
    }

    fn spot(&self, part: &'a SliceArgument, argument: Option<usize>, depth: usize) -> Spot<'a> {
        let look = match part.shape {
            SliceShape::Hole(_) | SliceShape::Gap(_) if self.holes == Holes::Filled => {
                Look::Real { is_relevant: false }
            }
            SliceShape::Hole(sort) | SliceShape::Gap(sort) => Look::Hole(sort),
            SliceShape::Whole => Look::Real { is_relevant: true },
            SliceShape::Symbol => Look::Part(part),
            SliceShape::Collection(symbol) => {
                let children = self.children(part);
                let is_lone = self.store.symbol(part.term) != symbol;
                match children.iter().find(|child| hole_sort(child).is_none()) {
                    Some(element) if is_lone && (children.len() == 1 || self.holes == Holes::Filled) => {
                        return self.spot(element, argument, depth);
                    }
                    Some(_) => Look::Part(part),
                    None if children.is_empty() => Look::Real { is_relevant: true },
                    None if self.holes == Holes::Filled => Look::Real { is_relevant: false },
                    None if children.len() > 1 && self.keeps_apart(symbol, children) => Look::Part(part),
                    None => self.merged(symbol, children),
                }
            }
        };
        Spot { term: part.term, argument, depth, look }
    }

    /// Whether the holes that must be filled print one by one. With their sorts they do, unless a single sort
    /// says as much: one that must be filled, and that may be a collection itself.
    fn keeps_apart(&self, symbol: SymbolId, children: &[SliceArgument]) -> bool {
        let mut needed = children
            .iter()
            .filter_map(|child| hole_sort(child).filter(|_| matches!(child.shape, SliceShape::Hole(_))));
        let takes_many = |sort| self.store.signature().may_have_sort(symbol, sort, false);
        self.holes != Holes::Bare
            && needed.next().is_some_and(|sort| !takes_many(sort) || needed.next().is_some())
    }

    /// One hole for several, of which there is at least one.
    fn merged(&self, symbol: SymbolId, holes: impl IntoIterator<Item = &'a SliceArgument>) -> Look<'a> {
        let signature = self.store.signature();
        let sorts =
            holes.into_iter().flat_map(|hole| hole_sort(hole).map(|sort| (sort, hole.arguments.len())));
        let sorts = sorts.flat_map(|(sort, elements)| std::iter::repeat_n(sort, elements.clamp(1, 2)));
        let joined = sorts.reduce(|left, right| signature.sort_of(symbol, [left, right]));
        Look::Hole(joined.expect("there is a hole to merge"))
    }

    fn elements(
        &self,
        symbol: SymbolId,
        collection: &'a SliceArgument,
        depth: usize,
        out: &mut Vec<Spot<'a>>,
    ) {
        let (children, term) = (self.children(collection), collection.term);
        let argument =
            |part: &SliceArgument| (self.store.symbol(term) == symbol).then_some(part.arguments.start);
        let apart = self.keeps_apart(symbol, children);
        let stands_alone = |part: &SliceArgument| apart && matches!(part.shape, SliceShape::Hole(_));
        let is_hole = |part: &&SliceArgument| hole_sort(part).is_some() && !stands_alone(part);
        let hole = |first: &SliceArgument, look| {
            let argument = argument(first).map(|index| index.min(self.store.arity(term) - 1));
            Spot { term, argument, depth, look }
        };
        if self.holes == Holes::Filled {
            for child in children {
                if let SliceShape::Gap(_) = child.shape {
                    let look = Look::Real { is_relevant: false };
                    let element = |index| Spot {
                        term: self.store.argument(term, index),
                        argument: Some(index),
                        depth,
                        look,
                    };
                    out.extend(child.arguments.clone().map(element));
                } else {
                    out.push(self.spot(child, argument(child), depth));
                }
            }
            return;
        }
        let is_multiset = self.store.axioms(symbol).comm;
        let (start, mut last_hole) = (out.len(), None);
        for run in children.chunk_by(|left, right| is_hole(&left) && is_hole(&right)) {
            let spot = match is_hole(&&run[0]) {
                true => hole(&run[0], self.merged(symbol, run)),
                false => self.spot(&run[0], argument(&run[0]), depth),
            };
            let (Look::Hole(sort), false) = (spot.look, stands_alone(&run[0])) else {
                out.push(spot);
                continue;
            };
            let join = |earlier| Look::Hole(self.store.signature().sort_of(symbol, [earlier, sort]));
            match last_hole
                .filter(|&at| is_multiset || at + 1 == out.len())
                .map(|at: usize| &mut out[at].look)
            {
                Some(look @ &mut Look::Hole(earlier)) => *look = join(earlier),
                _ => {
                    last_hole = Some(out.len());
                    out.push(spot);
                }
            }
        }
        // A hole that stays at the end is easier to pass over than one that moves from state to state.
        if is_multiset && let Some(at) = last_hole.filter(|&at| at >= start) {
            out[at..].rotate_left(1);
        }
    }

    fn elide(&self, bounds: Bounds, start: usize, out: &mut Vec<Spot<'a>>) {
        let elide = |spot: &mut Spot| spot.look = Look::Elided { is_relevant: spot.is_relevant() };
        if out.len() > start + bounds.arguments {
            out.truncate(start + bounds.arguments);
            out.last_mut().map(elide);
        }
        let too_deep = |spot: &&mut Spot| spot.depth >= bounds.depth && self.store.arity(spot.term) > 0;
        out[start..].iter_mut().filter(too_deep).filter(|spot| !spot.is_hole()).for_each(elide);
    }
}

fn hole_sort(part: &SliceArgument) -> Option<SortId> {
    match part.shape {
        SliceShape::Hole(sort) | SliceShape::Gap(sort) => Some(sort),
        _ => None,
    }
}

impl<'a> PrintableTree for Shown<'a> {
    type Node = Spot<'a>;

    fn view(&self, spot: Spot<'a>) -> NodeView<'_> {
        match spot.look {
            Look::Hole(sort) if self.holes == Holes::Sorted => {
                NodeView::Hole(format!("•:{}", self.store.signature().sorts.name(sort)).into())
            }
            Look::Hole(sort) if self.holes == Holes::Variables => {
                self.variables.update(|count| count + 1);
                NodeView::Hole(
                    format!("H{}:{}", self.variables.get(), self.store.signature().sorts.name(sort)).into(),
                )
            }
            Look::Hole(_) => NodeView::Hole(Cow::Borrowed("•")),
            Look::Elided { .. } => NodeView::Hole(Cow::Borrowed("…")),
            Look::Part(&SliceArgument { shape: SliceShape::Collection(symbol), .. }) => {
                NodeView::Apply(symbol)
            }
            Look::Part(_) | Look::Real { .. } => self.store.view(spot.term),
        }
    }

    fn arguments(&self, spot: Spot<'a>, out: &mut Vec<Spot<'a>>) {
        let (start, depth) = (out.len(), spot.depth + 1);
        match spot.look {
            Look::Part(part @ &SliceArgument { shape: SliceShape::Collection(symbol), .. }) => {
                self.elements(symbol, part, depth, out)
            }
            Look::Part(part) => {
                out.extend(
                    self.children(part)
                        .iter()
                        .map(|child| self.spot(child, Some(child.arguments.start), depth)),
                );
            }
            look @ Look::Real { .. } => {
                let arguments = self.store.arguments(spot.term).enumerate();
                out.extend(arguments.map(|(index, term)| Spot { term, argument: Some(index), depth, look }));
            }
            Look::Hole(_) | Look::Elided { .. } => {}
        }
        if let Some(bounds) = self.bounds {
            self.elide(bounds, start, out);
        }
    }

    fn sort(&self, spot: Spot<'a>) -> Option<SortId> {
        Some(self.store.sort(spot.term))
    }
}
