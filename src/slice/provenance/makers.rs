//! Which step made each symbol of a term, and which last moved it.
//!
//! A [`Makers`] goes with one real term, and has its shape as far down as its symbols have different histories.
//!
//! Whether a step moved a term cannot be told from any one statement: `cell(L) => cell(sort(L))` sends each element
//! through a dozen calls and back to where it was, while `L => reply(head(L)) tail(L)` does not. So each occurrence
//! of a symbol has an identity, each of its arguments is a [`Home`], and a term remembers the home that it last lay
//! in. If a later step finds it in another, the step that built its holder moved it.

use std::rc::Rc;

use super::rope::{ElementRope, Home, Maker, RopeBuilder, RopeElement, Stay};
use crate::base::deep;
use crate::term::{Store, Term};

/// The step that is being replayed.
#[derive(Clone, Copy, Default)]
pub(super) struct Present {
    pub(super) step: Maker,
    /// Changes with the step, and whenever terms are freed.
    pub(super) generation: u32,
    /// How many symbols have been given an identity.
    symbols: u32,
}

/// The holder in which the present step found a term, so that a report can say `balance: 50` and not `50`.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    generation: u32,
    pub(super) holder: Term,
    pub(super) argument: u32,
    /// Whether that argument is a collection, and the term one of its elements.
    pub(super) is_element: bool,
    pub(super) holder_maker: Maker,
    /// The last step that made or moved the holder, and all that this step put together around it.
    pub(super) assembly: (Maker, Term),
}

/// The last two steps that took an element out of a collection. A step that takes a collection apart to count it
/// is the last itself, and needs the one before.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Removers([Maker; 2]);

impl Removers {
    pub(super) fn and(self, step: Maker) -> Self {
        if step > self.0[0] { Self([step, self.0[0]]) } else { self }
    }

    pub(super) fn before(self, step: Maker) -> Maker {
        self.0[usize::from(self.0[0] == step)]
    }
}

#[derive(Clone, Default)]
pub(super) struct Makers {
    /// Of the top symbol. An associative operator is only glue, and has none once its elements differ.
    pub(super) maker: Maker,
    identity: u32,
    pub(super) stay: Stay,
    /// If the term is a collection, perhaps of one element or none.
    pub(super) removers: Removers,
    latest: Maker,
    surroundings: Option<Surroundings>,
    below: Below,
}

#[derive(Clone, Default)]
enum Below {
    /// One step made it all.
    #[default]
    Alike,
    Arguments(Rc<ArgumentMakers>),
    /// The arguments of an associative operator, raw or canonical.
    Elements(ElementRope<Makers>),
}

#[derive(Clone)]
struct ArgumentMakers {
    /// The step that put them together. Each is settled when a later step takes it out.
    built: Maker,
    list: Vec<Makers>,
}

impl Drop for Makers {
    fn drop(&mut self) {
        let is_last_owner = match &self.below {
            Below::Arguments(arguments) => Rc::strong_count(arguments) == 1,
            below => matches!(below, Below::Elements(_)),
        };
        if is_last_owner {
            deep(|| self.below = Below::Alike);
        }
    }
}

/// Identities are only ever compared in pairs, so a hash of 32 bits tells them apart well enough.
fn mixed(identity: u32, index: usize) -> u32 {
    let product =
        (u64::from(identity) << 32 | index as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32 | 1
}

impl RopeElement for Makers {
    fn stay(&mut self) -> &mut Stay {
        &mut self.stay
    }

    fn latest(&self) -> Maker {
        self.latest.max(self.maker).max(self.stay.mover).max(self.removers.0[0])
    }

    fn nth(&self, index: usize) -> Self {
        Self::alike(self.maker, mixed(self.identity, index))
    }
}

impl Makers {
    fn alike(maker: Maker, identity: u32) -> Self {
        let (stay, removers, below) = Default::default();
        Self { maker, identity, stay, removers, latest: 0, surroundings: None, below }
    }

    /// For a term that the present step made, all of it.
    pub(super) fn new(present: &mut Present) -> Self {
        present.symbols = present.symbols.wrapping_add(2);
        Self::alike(present.step, present.symbols)
    }

    /// The same top symbol, with nothing under it that has another history.
    pub(super) fn top(&self) -> Self {
        let mut top = Self::alike(self.maker, self.identity);
        (top.stay, top.removers, top.surroundings) = (self.stay, self.removers, self.surroundings);
        top
    }

    /// The same top symbol over these arguments.
    pub(super) fn over(&self, list: Vec<Makers>, present: Present) -> Self {
        let mut application = self.top();
        application.latest = list.iter().map(Makers::latest).max().unwrap_or(0);
        application.below = Below::Arguments(Rc::new(ArgumentMakers { built: present.step, list }));
        application
    }

    /// For an associative operator over what `builder` has, or its identity if that is nothing.
    pub(super) fn collection(builder: RopeBuilder<Makers>, removers: Removers) -> Self {
        let mut collection = Self::default();
        collection.removers = removers;
        if let Some(rope) = builder.finish() {
            (collection.latest, collection.below) = (rope.latest(), Below::Elements(rope));
        }
        collection
    }

    /// For a collection of one element, which is that element.
    pub(super) fn only_element(self) -> Self {
        let Below::Elements(rope) = &self.below else { return self };
        let mut element = rope.get(0);
        element.removers = element.removers.max(self.removers);
        element
    }

    /// The last step that made or moved the top symbol.
    pub(super) fn author(&self) -> Maker {
        self.maker.max(self.stay.mover)
    }

    pub(super) fn is_alike(&self) -> bool {
        matches!(self.below, Below::Alike)
    }

    /// Counts `step` among those that changed the term, for whoever reads too much of it to look at each part.
    pub(super) fn touch(&mut self, step: Maker) {
        self.latest = step;
    }

    pub(super) fn surroundings(&self, present: Present) -> Option<Surroundings> {
        self.surroundings.filter(|found| found.generation == present.generation)
    }

    pub(super) fn forget_surroundings(&mut self) {
        self.surroundings = None;
    }

    /// `self` is one element of `collection`, or else several or none of them.
    pub(super) fn taken_from(mut self, collection: &Makers, is_element: bool, present: Present) -> Self {
        if let (None, Some(surroundings)) = (self.surroundings(present), collection.surroundings(present)) {
            self.surroundings = Some(Surroundings { is_element, ..surroundings });
        }
        self
    }

    /// The home of an argument of `term`.
    pub(super) fn home_of(&self, store: &Store, term: Term, index: usize) -> Home {
        if store.axioms(store.symbol(term)).assoc {
            self.stay.home
        } else {
            self.own_home(store, term, index)
        }
    }

    fn own_home(&self, store: &Store, term: Term, index: usize) -> Home {
        // The arguments of a commutative operator change places without being moved.
        Home(mixed(self.identity, if store.axioms(store.symbol(term)).comm { 0 } else { index }))
    }

    /// The arguments of `term`, whose top is associative.
    pub(super) fn elements(&self, store: &Store, term: Term) -> ElementRope<Makers> {
        let mut rope = match &self.below {
            Below::Elements(rope) if rope.len() == store.arity(term) => rope.clone(),
            below => {
                debug_assert!(matches!(below, Below::Alike), "the makers do not fit their term");
                ElementRope::run(self.top(), 0..store.arity(term))
            }
        };
        rope.stay.follow(self.stay);
        rope
    }

    pub(super) fn argument(&self, store: &Store, term: Term, index: usize, present: Present) -> Self {
        if store.axioms(store.symbol(term)).assoc {
            return self.elements(store, term).get(index).taken_from(self, true, present);
        }
        let (mut argument, built) = match &self.below {
            Below::Arguments(arguments) if index < arguments.list.len() => {
                (arguments.list[index].clone(), arguments.built)
            }
            below => {
                debug_assert!(matches!(below, Below::Alike), "the makers do not fit their term");
                (self.nth(!index), self.maker)
            }
        };
        if built < present.step {
            argument.stay.settle(self.own_home(store, term, index), built);
            let around = self.surroundings(present).map(|outer| outer.assembly);
            argument.surroundings = Some(Surroundings {
                generation: present.generation,
                holder: term,
                argument: index as u32,
                is_element: false,
                holder_maker: self.maker,
                assembly: around.filter(|&(step, _)| step == self.author()).unwrap_or((self.author(), term)),
            });
        }
        argument
    }

    /// `term` is the term with its old argument.
    pub(super) fn with_argument(
        mut self,
        store: &Store,
        term: Term,
        (index, argument): (usize, Makers),
        present: Present,
    ) -> Self {
        let arity = store.arity(term);
        if store.axioms(store.symbol(term)).assoc {
            let (elements, mut builder) = (self.elements(store, term), RopeBuilder::new(arity));
            builder.extend(&elements, 0..index);
            builder.push(argument);
            builder.extend(&elements, index + 1..arity);
            return Self::collection(builder, self.removers).taken_from(&self, false, present);
        }
        if !matches!(&self.below, Below::Arguments(arguments) if arguments.built == present.step) {
            self = self.over((0..arity).map(|at| self.argument(store, term, at, present)).collect(), present);
        }
        self.latest = self.latest.max(argument.latest());
        if let Below::Arguments(arguments) = &mut self.below {
            Rc::make_mut(arguments).list[index] = argument;
        }
        self
    }
}
