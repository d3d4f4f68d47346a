//! The kept steps of a slice, read once into what is needed to take them on any instance.

use std::ops::Range;

use super::shape::{Shape, ShapeId, Shapes};
use crate::base::deep;
use crate::slice::{self, TermSlice, TraceSlice};
use crate::term::{Store, Term};
use crate::theory::{SymbolId, Variable};
use crate::trace::{Detail, NestedRole, Outline, StepKind, StepNumber, Trace, TraceCursor};

/// How many steps of conditions and shared derivations are read for one step of the trace. A derivation that
/// is shared at every level would otherwise be read exponentially often.
const NESTED_STEPS: usize = 200_000;

/// A place in a slice at which a step may apply.
pub(super) struct RedexSite {
    pub(super) redex: ShapeId,
    /// The holes of the state that lie in the redex.
    pub(super) holes: Range<usize>,
    /// The state with one hole in place of the redex.
    pub(super) context: ShapeId,
}

pub(super) struct KeptStep {
    pub(super) outline: Outline,
    pub(super) before: ShapeId,
    pub(super) after: ShapeId,
    /// Where the real step applied, and then the same with the gaps that the slice allows around it. There
    /// is none if the slice hides that place.
    pub(super) sites: Vec<RedexSite>,
    /// What the real step did, in canonical form.
    pub(super) redex: Term,
    pub(super) contractum: Term,
    pub(super) bindings: Vec<(Variable, Term)>,
    /// Empty if the redex has no hole, since the real step is then the proof. `None` if there was too much.
    pub(super) nested: Option<Vec<Derivation>>,
}

pub(super) struct Derivation {
    pub(super) purpose: NestedRole,
    /// `None` if the slice does not depend on it.
    pub(super) steps: Option<Vec<KeptStep>>,
}

/// The kept steps that apply a statement or compute something.
pub(super) fn kept_steps<'a>(
    trace: &'a Trace,
    slice: &'a TraceSlice,
    store: &mut Store,
) -> impl Iterator<Item = Outline> + use<'a> {
    slice
        .kept(trace, store, Detail::All, StepNumber::FIRST)
        .filter(|step| !matches!(step.kind, StepKind::Flat | StepKind::Unflat))
}

/// Each cursor only goes forward, which is the cheap way.
pub(crate) struct KeptStepReader<'a> {
    trace: &'a Trace,
    slice: &'a TraceSlice,
    before: TraceCursor<'a>,
    step: TraceCursor<'a>,
    nested: TraceCursor<'a>,
    after: TraceCursor<'a>,
}

impl<'a> KeptStepReader<'a> {
    pub(super) fn new(trace: &'a Trace, slice: &'a TraceSlice, store: &Store) -> Self {
        let [before, step, nested, after] = [(); 4].map(|()| trace.cursor(store));
        Self { trace, slice, before, step, nested, after }
    }

    pub(super) fn read(&mut self, store: &mut Store, shapes: &mut Shapes, outline: Outline) -> KeptStep {
        self.read_within(store, shapes, outline, &mut { NESTED_STEPS })
    }

    fn read_within(
        &mut self,
        store: &mut Store,
        shapes: &mut Shapes,
        outline: Outline,
        room: &mut usize,
    ) -> KeptStep {
        let Self { trace, slice, .. } = *self;
        // The checker finds its own match, so it starts from before the unflat.
        let mut previous = outline.number - 1;
        if previous > StepNumber::ZERO && trace.step(store, Detail::All, previous).kind == StepKind::Unflat {
            previous = previous - 1;
        }
        let state = self.before.state(store, Detail::All, previous);
        let sliced = slice.before(trace, store, outline, state);
        let step = self.step.describe(store, Detail::All, outline);
        let top = self.step.schema(outline).map(|schema| schema.nodes[0].symbol);
        let (before, sites) = locate(store, shapes, &sliced, &step.position, step.redex, top);
        let is_open = sites.iter().any(|site| !site.holes.is_empty());
        let nested = if is_open { self.derivations(store, shapes, outline, room) } else { Some(Vec::new()) };
        let sliced = slice.state(trace, &mut self.after, store, Detail::All, outline.number);
        let (after, redex) = (shapes.read(store, &sliced), store.canonical(step.redex));
        let contractum = store.canonical(step.contractum);
        KeptStep { outline, before, after, sites, redex, contractum, bindings: step.bindings, nested }
    }

    fn derivations(
        &mut self,
        store: &mut Store,
        shapes: &mut Shapes,
        outline: Outline,
        room: &mut usize,
    ) -> Option<Vec<Derivation>> {
        let mut derivations = Vec::new();
        for (nested, slice) in self.slice.nested(self.trace, &mut self.nested, store, Detail::All, outline) {
            let mut steps = None;
            if let Some(slice) = &slice {
                let (mut reader, read) =
                    (KeptStepReader::new(&nested.trace, slice, store), steps.insert(Vec::new()));
                for outline in kept_steps(&nested.trace, slice, store) {
                    *room = room.checked_sub(1)?;
                    read.push(deep(|| reader.read_within(store, shapes, outline, room)));
                }
            }
            derivations.push(Derivation { purpose: nested.purpose, steps });
        }
        Some(derivations)
    }
}

impl Drop for Derivation {
    fn drop(&mut self) {
        deep(|| self.steps = None);
    }
}

/// The shape of a slice, and the sites in it for a position of the real term. `top` is that of the step's pattern.
fn locate(
    store: &mut Store,
    shapes: &mut Shapes,
    sliced: &TermSlice,
    mut position: &[usize],
    redex: Term,
    top: Option<SymbolId>,
) -> (ShapeId, Vec<RedexSite>) {
    let mut root = shapes.read(store, sliced);
    let (mut part, mut path, mut depths) = (sliced.root(), Vec::new(), Vec::new());
    loop {
        let children = sliced.children(part);
        // A term may be shown as the one real element of a collection.
        let wraps =
            matches!(part.shape, slice::SliceShape::Collection(symbol) if symbol != store.symbol(part.term));
        if position.is_empty() {
            depths.push(path.len());
            if !wraps {
                break;
            }
        } else if part.shape == slice::SliceShape::Whole {
            let opened = shapes.open(store, part.term, position);
            root = shapes.replace(root, &path, opened);
            path.extend(position);
            depths.push(path.len());
            break;
        }
        let index = if wraps { 0 } else { position[0] };
        position = &position[usize::from(!wraps)..];
        let Some(next) = children.iter().position(|child| child.arguments.contains(&index)) else { break };
        // A pattern that shrank to one element can take the gaps beside it in an instance.
        let is_shrunk = |top| {
            part.shape == slice::SliceShape::Collection(top) && store.symbol(children[next].term) != top
        };
        if position.is_empty() && !wraps && top.is_some_and(is_shrunk) {
            depths.push(path.len());
        }
        path.push(next);
        part = &children[next];
    }
    let hole = shapes.anything_like(store, redex);
    let site = |depth: usize| {
        let (redex, holes) = shapes.at(root, &path[..depth])?;
        let is_one_term = !matches!(shapes.get(redex), Shape::Gap(..));
        is_one_term.then(|| RedexSite { redex, holes, context: shapes.replace(root, &path[..depth], hole) })
    };
    (root, depths.into_iter().rev().filter_map(site).collect())
}
