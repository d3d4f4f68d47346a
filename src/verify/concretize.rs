//! Random terms of a given sort, to put in holes.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::shape::{Filling, Shape, ShapeId, Shapes};
use super::spelled::SpelledHoles;
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{Builtin, Role, Signature, SortId, SymbolId, Variable};
use crate::trace::{Detail, StepNumber, Trace};

const SEED: u64 = 0x5eed;
/// How deep a filling may be, beyond the least depth that its sort needs.
const DEPTH: usize = 2;
/// How many subterms of the trace are kept for each sort.
const SAMPLES: usize = 16;
/// How many subterms are looked at in search of those, and the most symbols that one may have.
const MOST_VISITED: usize = 10_000;
const SAMPLE_SIZE: usize = 30;

/// One declaration of a constructor.
struct Recipe {
    symbol: SymbolId,
    domain: Vec<SortId>,
    range: SortId,
    /// The least depth of a term with it at the top, if there is any.
    depth: Option<usize>,
}

pub(super) struct Concretizer {
    rng: Rng,
    recipes: Vec<Recipe>,
    /// Subterms of real states, by their least sort. Only they have the sorts that memberships give.
    samples: Vec<(SortId, Vec<Term>)>,
    spelled: Option<SpelledHoles>,
}

impl Concretizer {
    pub(super) fn for_trace(store: &mut Store, trace: &Trace, detail: Detail) -> Self {
        let mut cursor = trace.cursor(store);
        let first = cursor.state(store, detail, StepNumber::ZERO);
        let mut pending = vec![store.canonical(first), cursor.last_state(store)];
        let mut samples = FxHashMap::<SortId, Vec<Term>>::default();
        // A state may share subterms, and be far larger as a tree than in memory.
        for _ in 0..MOST_VISITED {
            let Some(term) = pending.pop() else { break };
            let known = samples.entry(store.sort(term)).or_default();
            known.extend(
                (known.len() < SAMPLES && !is_larger(store, term, SAMPLE_SIZE, true)).then_some(term),
            );
            pending.extend(store.arguments(term).take(SAMPLES));
        }
        let mut samples: Vec<_> = samples.into_iter().filter(|(_, terms)| !terms.is_empty()).collect();
        samples.sort_by_key(|&(sort, _)| sort.index());
        Self {
            rng: Rng::with_seed(SEED),
            recipes: recipes(store),
            samples,
            spelled: SpelledHoles::of(store.signature()),
        }
    }

    /// A filling for each hole. No collection is left without the elements that it needs to be a term.
    pub(super) fn fill(&mut self, store: &mut Store, shapes: &Shapes, id: ShapeId) -> Vec<Filling> {
        let (mut fillings, mut pending) = (Vec::new(), vec![(id, 1)]);
        while let Some((id, fewest)) = pending.pop() {
            match *shapes.get(id) {
                Shape::Hole(sort) => fillings.push(Some(self.of_sort(store, sort))),
                Shape::Gap(symbol, sort) => fillings.push(self.elements(store, symbol, sort, fewest)),
                ref shape => {
                    let parts = shape.parts();
                    let needs_one = parts.iter().all(|&part| matches!(shapes.get(part), Shape::Gap(..)))
                        && !matches!(*shape, Shape::Apply(symbol, _) if store.identity(symbol).is_some());
                    let needy = needs_one.then(|| self.rng.usize(..parts.len().max(1)));
                    pending.extend(
                        parts.iter().enumerate().rev().map(|(at, &it)| (it, usize::from(needy == Some(at)))),
                    );
                }
            }
        }
        fillings
    }

    /// Whether a hole may be in a term that goes down to the object level.
    pub(super) fn is_spelled(&self, store: &Store, hole: &Shape) -> bool {
        let (&Shape::Hole(sort) | &Shape::Gap(_, sort)) = hole else { return false };
        self.spelled.as_ref().is_some_and(|spelled| spelled.includes(store.signature(), sort))
    }

    /// Fills those holes again, from what they really held.
    pub(super) fn keep_well_formed(
        &mut self,
        store: &mut Store,
        (shapes, id): (&Shapes, ShapeId),
        real: &[Filling],
        fillings: &mut [Filling],
    ) {
        let Some(spelled) = &self.spelled else { return };
        for (number, (filling, real)) in fillings.iter_mut().zip(real).enumerate() {
            if self.is_spelled(store, shapes.get(shapes.hole(id, number))) {
                *filling = real.map(|real| spelled.vary(store, &mut self.rng, real));
            }
        }
    }

    /// Half of the time, puts back some of what the holes really held. A fault often shows only near the real run.
    pub(super) fn keep_some(&mut self, real: &[Filling], fillings: &mut [Filling]) {
        if self.rng.bool() {
            let pairs = fillings.iter_mut().zip(real).filter(|_| self.rng.bool());
            pairs.for_each(|(filling, &real)| *filling = real);
        }
    }

    fn elements(&mut self, store: &mut Store, symbol: SymbolId, sort: SortId, fewest: usize) -> Filling {
        let wanted = self.rng.choice([0, 0, 1, 1, 2, 3]).unwrap_or(0).max(fewest);
        let mut elements = Vec::new();
        for _ in 0..4 * wanted {
            let term = self.term(store, sort, DEPTH);
            elements.extend(store.elements(symbol, term).filter(|&element| store.has_sort(element, sort)));
            if elements.len() >= wanted {
                break;
            }
        }
        elements.truncate(wanted);
        match elements[..] {
            [] => (fewest > 0).then(|| any(store, sort)),
            [only] => Some(only),
            _ => Some(store.make(symbol, &elements)),
        }
    }

    /// Most of the time, a term of its kind other than this leaf. A number stays near, and keeps its sign.
    pub(super) fn another_leaf(&mut self, store: &mut Store, leaf: Term) -> Term {
        let sort = store.sort(leaf);
        if self.rng.u32(..4) == 0 {
            return leaf;
        }
        if let Some(number) = leaf.small() {
            return store.int(number + self.rng.i64(1..8) * if number < 0 { -1 } else { 1 });
        }
        let other = self.term(store, sort, 0);
        if store.equal(other, leaf) { any(store, sort) } else { other }
    }

    pub(super) fn of_sort(&mut self, store: &mut Store, sort: SortId) -> Term {
        self.term(store, sort, DEPTH)
    }

    fn term(&mut self, store: &mut Store, sort: SortId, spare_depth: usize) -> Term {
        let signature = store.signature().clone();
        let within = |lower: SortId| signature.sorts.leq(lower, sort);
        let mut fitting: Vec<usize> = (0..self.recipes.len()).collect();
        fitting.retain(|&at| self.recipes[at].depth.is_some() && within(self.recipes[at].range));
        let samples: Vec<&Vec<Term>> =
            self.samples.iter().filter(|it| within(it.0)).map(|it| &it.1).collect();
        if !samples.is_empty() && (fitting.is_empty() || self.rng.u32(..4) == 0) {
            let terms = samples[self.rng.usize(..samples.len())];
            return terms[self.rng.usize(..terms.len())];
        }
        let least = fitting.iter().filter_map(|&at| self.recipes[at].depth).min();
        fitting.retain(|&at| spare_depth > 0 || self.recipes[at].depth == least);
        let made = self.rng.choice(fitting).map(|at| {
            let (symbol, mut domain) = (self.recipes[at].symbol, self.recipes[at].domain.clone());
            if spare_depth > 0 && store.axioms(symbol).assoc && domain[0] == domain[1] && self.rng.bool() {
                domain.push(domain[0]);
            }
            let below = spare_depth.saturating_sub(1);
            let arguments: Vec<Term> =
                domain.iter().map(|&sort| deep(|| self.term(store, sort, below))).collect();
            self.apply(store, &signature, symbol, &arguments)
        });
        made.filter(|&term| store.has_sort(term, sort)).unwrap_or_else(|| any(store, sort))
    }

    fn apply(
        &mut self,
        store: &mut Store,
        signature: &Signature,
        symbol: SymbolId,
        arguments: &[Term],
    ) -> Term {
        let letter = [self.rng.u8(b'a'..=b'e')];
        match signature.symbol(symbol).role {
            Role::Strings => {
                store.string(symbol, &letter.repeat(self.rng.choice([0, 1, 1, 1, 3]).unwrap_or(1)))
            }
            Role::Qids => store.qid(symbol, &letter),
            Role::Floats => store.float(f64::from(self.rng.i8(..)) / 4.0),
            _ if Some(symbol) == signature.known.successor => store.tower(
                symbol,
                &self.rng.choice([1u32, 1, 2, 3, 7, 20]).unwrap_or(1).into(),
                arguments[0],
            ),
            _ => store.make(symbol, arguments),
        }
    }
}

/// A sort with no ground term still has its variables.
fn any(store: &mut Store, sort: SortId) -> Term {
    store.variable(&Variable { name: "Any".into(), sort })
}

/// Whether a term has more symbols than `most`, where a long number or string counts as many. Unless `is_thorough`,
/// it does not look inside the arguments of a normal form.
pub(super) fn is_larger(store: &Store, term: Term, most: usize, is_thorough: bool) -> bool {
    let (mut pending, mut size) = (SmallVec::<[Term; 8]>::from_slice(&[term]), 1);
    while let Some(next) = pending.pop() {
        let is_long_number = store.as_i64(next).is_none() && store.sign(next).is_some();
        size += if is_long_number {
            most
        } else {
            store.arity(next) + store.as_string(next).map_or(0, <[u8]>::len) / 8
        };
        if size > most {
            return true;
        }
        if is_thorough || !store.is_normal(next) {
            pending.extend(store.arguments(next));
        }
    }
    false
}

/// The operators that are declared to be constructors, or that nothing rewrites.
fn recipes(store: &Store) -> Vec<Recipe> {
    let signature = store.signature();
    let mut recipes = Vec::new();
    for (symbol, operator) in signature.symbols().filter(|(_, it)| !matches!(it.role, Role::Variables(_))) {
        let builds = store.is_inert(symbol) || operator.axioms.assoc && store.identity(symbol).is_some();
        let computes = operator.builtin.is_some_and(|it| it == Builtin::Counter || it.computes());
        let usable =
            operator.declarations.iter().filter(|declaration| declaration.ctor || (builds && !computes));
        recipes.extend(usable.map(|it| Recipe {
            symbol,
            domain: it.domain.clone(),
            range: it.range,
            depth: None,
        }));
    }
    set_depths(&mut recipes, signature);
    recipes
}

/// A recipe gets its depth in the first round in which each of its arguments has a term.
fn set_depths(recipes: &mut [Recipe], signature: &Signature) {
    let mut depths: Vec<Option<usize>> = vec![None; signature.sorts.len()];
    for depth in 0.. {
        let ready = |recipe: &&mut Recipe| {
            recipe.depth.is_none() && recipe.domain.iter().all(|sort| depths[sort.index()].is_some())
        };
        let ready: Vec<&mut Recipe> = recipes.iter_mut().filter(ready).collect();
        if ready.is_empty() {
            break;
        }
        for recipe in ready {
            recipe.depth = Some(depth);
            let sorts = signature.sorts.of_kind(signature.sorts.kind(recipe.range));
            for sort in sorts.filter(|&sort| signature.sorts.leq(recipe.range, sort)) {
                depths[sort.index()].get_or_insert(depth);
            }
        }
    }
}
