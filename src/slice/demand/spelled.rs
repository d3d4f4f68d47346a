//! Carrying a demand between a term and its spelling at the meta-level.
//!
//! The demand `cost(3, 14, •:Nat)` goes up as `'cost['s_^3['0.Zero], 's_^14['0.Zero], •]`. No sort of the meta-level says
//! what that hole needs, which is to spell a term of sort `Nat`: with any other `Term` in it, the descent would be
//! ill-formed. So it is a demand of its own kind, [`Demand::Spelled`]. It goes unchanged through variables until it comes
//! to the `upTerm` or the descent that made its term, and there goes down again as `•:Nat`. Whatever else looks at it
//! takes it for its `plain` form, which is narrower.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::collection::CollectionDemand;
use super::term::{Children, Demand};
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{Role, Signature, SortId, Symbol};
use crate::trace::Spelling;

#[derive(Debug)]
pub(crate) struct SpelledDemand {
    /// Where the term goes down to.
    pub(super) object: Arc<Signature>,
    pub(crate) part: SpelledPart,
    /// `Term`, the sort of every instance.
    pub(crate) sort: SortId,
    /// A demand that speaks of the meta-level alone.
    pub(crate) plain: Demand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SpelledPart {
    /// Any term of this sort of the object level.
    Hole(SortId),
    /// Likewise, for an element of a list or multiset that could do without it.
    Gap(SortId),
    /// As `plain` says, but only the term that it spells matters, and not the order of a multiset's elements.
    Application,
}

impl SpelledDemand {
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.part == other.part && Arc::ptr_eq(&self.object, &other.object)
    }

    pub(super) fn with_plain(&self, plain: Demand) -> Demand {
        match plain {
            Demand::Whole if self.part == SpelledPart::Application => plain,
            _ => Demand::Spelled(Rc::new(Self { object: self.object.clone(), plain, ..*self })),
        }
    }
}

/// The two signatures, which keeps their addresses theirs, and whether the second has all constructors of the sort.
type SharedSort = ([Arc<Signature>; 2], bool);

pub(crate) struct Levels {
    spelling: Spelling,
    /// By two signatures and a sort of the first.
    shared_sorts: FxHashMap<([*const Signature; 2], SortId), SharedSort>,
    /// Whether an instance may spell its term in another order than the slices show.
    pub(crate) may_reorder: bool,
}

impl Levels {
    pub(crate) fn new(spelling: Spelling) -> Self {
        Self { spelling, shared_sorts: FxHashMap::default(), may_reorder: false }
    }

    pub(crate) fn term_sort(&self) -> SortId {
        self.spelling.sort
    }

    /// The demand on a spelling, for that on the raw `term` that has a node for each of its own.
    pub(crate) fn up(&self, object: &Store, demand: &Demand, term: Term) -> Demand {
        let (signature, Spelling { list, sort, .. }) = (object.signature(), self.spelling);
        let spelled = |part, plain| {
            Demand::Spelled(Rc::new(SpelledDemand { object: signature.clone(), part, sort, plain }))
        };
        let hole = match *demand.settled() {
            Demand::Any => {
                SpelledPart::Hole(signature.sorts.error_sort(signature.sorts.kind(object.sort(term))))
            }
            Demand::Hole(sort) => SpelledPart::Hole(sort),
            Demand::SequenceHole(_, sort) => SpelledPart::Gap(sort),
            ref demand if demand.is_whole() || object.arity(term) == 0 => return Demand::Whole,
            ref demand => {
                let mut arguments = CollectionDemand::new(list, false);
                for (index, argument) in object.arguments(term).enumerate() {
                    arguments.push(1, deep(|| self.up(object, demand.argument(index), argument)));
                }
                let plain =
                    Demand::symbol(smallvec::smallvec![Demand::Whole, arguments.finish(false)], Some(sort));
                return if plain.is_whole() { plain } else { spelled(SpelledPart::Application, plain) };
            }
        };
        spelled(hole, Demand::Whole)
    }

    /// The demand on the canonical `term`, for one on its spelling in the signature `meta`.
    pub(crate) fn down(
        &mut self,
        (meta, object): (&Signature, &Store),
        demand: &Demand,
        term: Term,
    ) -> Demand {
        let (symbol, arity) = (object.symbol(term), object.arity(term));
        let mut is_by_meaning = false;
        match demand {
            Demand::Any => return Demand::Any,
            &Demand::Hole(sort) | &Demand::SequenceHole(_, sort) => {
                return if meta.sorts.leq(self.spelling.sort, sort) { Demand::Any } else { Demand::Whole };
            }
            Demand::Spelled(spelled) => match spelled.part {
                SpelledPart::Hole(sort) | SpelledPart::Gap(sort) => {
                    return self
                        .sort_for(object, term, (&spelled.object, sort))
                        .map_or(Demand::Whole, Demand::Hole);
                }
                SpelledPart::Application => {
                    let own = object.signature().symbol(symbol);
                    is_by_meaning = namesakes(&spelled.object, own).any(|other| other.axioms == own.axioms);
                }
            },
            _ => {}
        }
        // With other arguments, an operator that has axioms may be spelled in another order, or not at all.
        let is_open =
            arity > 0 && !object.is_fraction(term) && (is_by_meaning || !object.is_arranged(symbol));
        let (Demand::Symbol(node), true) = (demand.settled(), is_open) else { return Demand::Whole };
        self.may_reorder |= object.is_arranged(symbol);
        let list = self.spelling.list;
        let part = |index| match &node.children[1] {
            Demand::Collection(row) if row.symbol == list => row.get(index).unwrap_or(&Demand::Whole),
            all => all,
        };
        let (axioms, mut children) = (object.axioms(symbol), Children::new());
        let mut row = CollectionDemand::new(symbol, axioms.comm);
        for (index, argument) in object.arguments(term).enumerate() {
            let is_gap = matches!(part(index), Demand::Spelled(it) if matches!(it.part, SpelledPart::Gap(_)));
            match deep(|| self.down((meta, object), part(index), argument)) {
                demand if !axioms.assoc => children.push(demand),
                Demand::Hole(sort) if is_gap => row.push(1, Demand::SequenceHole(symbol, sort)),
                demand => row.push(1, demand),
            }
        }
        if axioms.assoc { row.finish(true) } else { Demand::symbol(children, None) }
    }

    /// The largest sort of `term` whose terms all spell terms of a sort in another signature.
    fn sort_for(
        &mut self,
        store: &Store,
        term: Term,
        (other, wanted): (&Arc<Signature>, SortId),
    ) -> Option<SortId> {
        let own = store.signature();
        let fits =
            |sort| other.sorts.find(own.sorts.name(sort)).is_some_and(|there| other.sorts.leq(there, wanted));
        let candidates = own.sorts.of_kind(own.sorts.kind(store.sort(term)));
        candidates.filter(|&sort| !own.sorts.is_error(sort) && store.has_sort(term, sort) && fits(sort)).find(
            |&sort| {
                let known = self.shared_sorts.entry(([own, other].map(Arc::as_ptr), sort));
                known
                    .or_insert_with(|| ([own.clone(), other.clone()], has_constructors(store, sort, other)))
                    .1
            },
        )
    }
}

fn namesakes<'a>(signature: &'a Signature, symbol: &'a Symbol) -> impl Iterator<Item = &'a Symbol> {
    let all = signature.symbols().map(|(_, other)| other);
    all.filter(|other| other.name == symbol.name && other.arity() == symbol.arity())
}

/// Whether another signature has each constructor that a term of this sort may hold.
fn has_constructors(store: &Store, sort: SortId, other: &Signature) -> bool {
    let own = store.signature();
    let (mut pending, mut seen) = (vec![sort], FxHashSet::from_iter([sort]));
    while let Some(sort) = pending.pop() {
        for (id, symbol) in own.symbols().filter(|(_, symbol)| !matches!(symbol.role, Role::Variables(_))) {
            let builds = symbol.declarations.iter().filter(|it| {
                it.ctor || store.is_inert(id) || symbol.axioms.assoc && symbol.builtin.is_none()
            });
            for declaration in builds.filter(|it| own.sorts.leq(it.range, sort)) {
                if namesakes(other, symbol).next().is_none() {
                    return false;
                }
                pending.extend(declaration.domain.iter().filter(|&&argument| seen.insert(argument)));
            }
        }
    }
    true
}
