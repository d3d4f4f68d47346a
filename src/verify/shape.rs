//! Term slices in the checker's own form, and their instances.

use std::ops::Range;

use dashu_int::UBig;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::deep;
use crate::slice::{self, SliceArgument, TermSlice};
use crate::term::{Store, Term};
use crate::theory::{SortId, SymbolId};

/// How much memory the slices that a check has read may take, with their terms.
pub(super) const MOST_BYTES: usize = 16 << 20;

/// What stands in one hole: nothing at all is possible among the elements of a list or multiset.
pub(super) type Filling = Option<Term>;

/// Slices with the same number are equal, which spares most comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ShapeId(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Hole(SortId),
    /// Any number of elements of a list or multiset, each of a sort.
    Gap(SymbolId, SortId),
    /// A canonical term with no hole.
    Whole(Term),
    Apply(SymbolId, Vec<ShapeId>),
    Iter(SymbolId, UBig, ShapeId),
}

impl Shape {
    pub(super) fn parts(&self) -> &[ShapeId] {
        match self {
            Shape::Hole(_) | Shape::Gap(..) | Shape::Whole(_) => &[],
            Shape::Apply(_, parts) => parts,
            Shape::Iter(_, _, base) => std::slice::from_ref(base),
        }
    }

    /// Whether it takes a filling.
    pub(super) fn is_open(&self) -> bool {
        matches!(self, Shape::Hole(_) | Shape::Gap(..))
    }

    pub(super) fn has_top_of(&self, other: &Shape) -> bool {
        match (self, other) {
            (Shape::Apply(left, these), Shape::Apply(right, those)) => {
                left == right && these.len() == those.len()
            }
            (Shape::Iter(left, this, _), Shape::Iter(right, that, _)) => left == right && this == that,
            _ => false,
        }
    }
}

/// An instance of a shape is given by its fillings, one for each hole from left to right.
#[derive(Default)]
pub(super) struct Shapes {
    shapes: IndexSet<Shape, FxBuildHasher>,
    holes: Vec<usize>,
}

impl Shapes {
    pub(super) fn add(&mut self, shape: Shape) -> ShapeId {
        let below: usize = shape.parts().iter().map(|&part| self.holes(part)).sum();
        let holes = below + usize::from(shape.is_open());
        let (number, is_new) = self.shapes.insert_full(shape);
        self.holes.extend(is_new.then_some(holes));
        ShapeId(number)
    }

    /// A hole that any term of the kind of this one fits.
    pub(super) fn anything_like(&mut self, store: &Store, term: Term) -> ShapeId {
        let sorts = &store.signature().sorts;
        self.add(Shape::Hole(sorts.error_sort(sorts.kind(store.sort(term)))))
    }

    pub(super) fn read(&mut self, store: &mut Store, sliced: &TermSlice) -> ShapeId {
        self.read_part(store, sliced, sliced.root(), None)
    }

    fn read_part(
        &mut self,
        store: &mut Store,
        sliced: &TermSlice,
        part: &SliceArgument,
        among: Option<SymbolId>,
    ) -> ShapeId {
        let inner = if let slice::SliceShape::Collection(symbol) = part.shape { Some(symbol) } else { None };
        let children = sliced.children(part).iter();
        let parts: Vec<ShapeId> =
            children.map(|child| deep(|| self.read_part(store, sliced, child, inner))).collect();
        match (part.shape, among) {
            (slice::SliceShape::Gap(sort), Some(symbol)) => self.add(Shape::Gap(symbol, sort)),
            (slice::SliceShape::Hole(sort) | slice::SliceShape::Gap(sort), _) => self.add(Shape::Hole(sort)),
            (slice::SliceShape::Collection(symbol), _) => self.add(Shape::Apply(symbol, parts)),
            (slice::SliceShape::Symbol, _) if !parts.is_empty() => self.with_top(store, part.term, parts),
            (slice::SliceShape::Symbol | slice::SliceShape::Whole, _) => {
                let term = store.canonical(part.term);
                if Some(store.symbol(term)) == among {
                    self.open(store, term, &[])
                } else {
                    self.add(Shape::Whole(term))
                }
            }
        }
    }

    fn with_top(&mut self, store: &Store, term: Term, parts: Vec<ShapeId>) -> ShapeId {
        self.add(match store.tower_count(term) {
            Some(count) => Shape::Iter(store.symbol(term), count, parts[0]),
            None => Shape::Apply(store.symbol(term), parts),
        })
    }

    /// A real term, which may be raw, spelled out at its top and down to a position.
    pub(super) fn open(&mut self, store: &mut Store, term: Term, position: &[usize]) -> ShapeId {
        let mut parts = Vec::new();
        for (index, argument) in store.arguments(term).collect::<Vec<_>>().into_iter().enumerate() {
            let goes_on = position.len() > 1 && position[0] == index;
            parts.push(if goes_on {
                deep(|| self.open(store, argument, &position[1..]))
            } else {
                let argument = store.canonical(argument);
                self.add(Shape::Whole(argument))
            });
        }
        self.with_top(store, term, parts)
    }

    /// Roughly what the table takes.
    pub(super) fn bytes(&self) -> usize {
        self.shapes.len() * 2 * size_of::<Shape>()
    }

    pub(super) fn get(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0]
    }

    pub(super) fn holes(&self, id: ShapeId) -> usize {
        self.holes[id.0]
    }

    /// Each argument, with the numbers of its holes.
    pub(super) fn parts(&self, id: ShapeId) -> impl Iterator<Item = (ShapeId, Range<usize>)> {
        self.get(id).parts().iter().scan(0, |end, &part| {
            let start = std::mem::replace(end, *end + self.holes(part));
            Some((part, start..*end))
        })
    }

    /// The subterm at a position and the numbers of its holes, unless it is inside a hole.
    pub(super) fn at(&self, root: ShapeId, position: &[usize]) -> Option<(ShapeId, Range<usize>)> {
        position.iter().try_fold((root, 0..self.holes(root)), |(id, outer), &index| {
            let (part, inner) = self.parts(id).nth(index)?;
            Some((part, outer.start + inner.start..outer.start + inner.end))
        })
    }

    /// The hole or gap with this number.
    pub(super) fn hole(&self, mut id: ShapeId, mut number: usize) -> ShapeId {
        while let Some((part, holes)) = self.parts(id).find(|(_, holes)| holes.contains(&number)) {
            (id, number) = (part, number - holes.start);
        }
        id
    }

    /// The same shape with another subterm at a position that it has.
    pub(super) fn replace(&mut self, root: ShapeId, position: &[usize], part: ShapeId) -> ShapeId {
        let Some((&index, below)) = position.split_first() else { return part };
        let mut shape = self.get(root).clone();
        let replaced = deep(|| self.replace(shape.parts()[index], below, part));
        match &mut shape {
            Shape::Apply(_, parts) => parts[index] = replaced,
            Shape::Iter(_, _, base) => *base = replaced,
            Shape::Hole(_) | Shape::Gap(..) | Shape::Whole(_) => {}
        }
        self.add(shape)
    }

    /// The canonical instance. There is none if a collection with no identity is left with no element.
    pub(super) fn instance(&self, store: &mut Store, id: ShapeId, fillings: &[Filling]) -> Option<Term> {
        let mut arguments = Vec::new();
        for (part, holes) in self.parts(id) {
            arguments.extend(deep(|| self.instance(store, part, &fillings[holes])));
        }
        match self.get(id) {
            Shape::Hole(_) | Shape::Gap(..) => fillings[0],
            Shape::Whole(term) => Some(*term),
            Shape::Iter(symbol, count, _) => Some(store.tower(*symbol, count, *arguments.first()?)),
            Shape::Apply(symbol, parts) => match arguments[..] {
                _ if arguments.len() == parts.len() => Some(store.make(*symbol, &arguments)),
                _ if !store.axioms(*symbol).assoc => None,
                [] => store.identity(*symbol),
                [only] => Some(only),
                _ => Some(store.make(*symbol, &arguments)),
            },
        }
    }
}
