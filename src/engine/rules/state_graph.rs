//! The states that rules reach from one term. `search`, the model checker and rewrite conditions all explore this
//! graph, and differ only in which state they expand next.
//!
//! States are numbered from 0 as they are met. The graph keeps each state and the transition that first reached
//! it, which is enough to give a route and to take that route again under a recorder. Other transitions are
//! handed to the explorer as they are found, and are not stored.
//!
//! Making a successor and numbering it are separate: [`StateGraph::next_arc`] does both, and whoever makes
//! successors in another way, under a strategy or on another engine, calls [`StateGraph::add`].

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::engine::{Engine, Stop, Successors};
use crate::term::{Roots, Store, Term, TermSet};
use crate::theory::StatementId;

/// Where a graph keeps its states, each once.
pub(crate) trait StateTable {
    fn len(&self) -> usize;

    fn get(&self, state: u32) -> Term;

    /// The number of a canonical term. A new one gets the next.
    fn insert(&mut self, store: &mut Store, term: Term) -> u32;
}

/// One rule step out of a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub(crate) from: u32,
    pub(crate) rule: StatementId,
    /// How many steps from there come before this one, as `Engine::take_step` counts them.
    pub(crate) skipped: u32,
}

/// A transition, and where it leads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StateArc {
    pub(crate) via: Transition,
    pub(crate) to: u32,
    /// Whether this is how that state was first reached.
    pub(crate) is_new: bool,
}

/// A state whose steps are being taken, one at a time.
pub(crate) struct Expansion {
    from: u32,
    taken: u32,
    successors: Successors,
}

impl Expansion {
    /// How many steps it has given.
    pub(crate) fn taken(&self) -> u32 {
        self.taken
    }

    /// For a collector that runs between two calls of [`StateGraph::next_arc`].
    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.successors.keep(roots);
    }
}

pub(crate) struct StateGraph<T = TermSet> {
    states: T,
    /// How each state but the first was first reached.
    arrivals: SmallVec<[Transition; 1]>,
}

impl<T: StateTable> StateGraph<T> {
    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    /// In normal form.
    pub(crate) fn term(&self, state: u32) -> Term {
        self.states.get(state)
    }

    pub(crate) fn expand(&self, engine: &mut Engine, state: u32) -> Expansion {
        Expansion { from: state, taken: 0, successors: engine.successors(self.term(state)) }
    }

    /// Takes the next step, in Maude's order. Several may lead to the same state.
    #[inline]
    pub(crate) fn next_arc(
        &mut self,
        engine: &mut Engine,
        expansion: &mut Expansion,
    ) -> Result<Option<StateArc>, Stop> {
        let Some(next) = engine.next_successor(&mut expansion.successors)? else { return Ok(None) };
        let via = Transition { from: expansion.from, rule: next.rule, skipped: expansion.taken };
        expansion.taken += 1;
        self.add(engine, via, next.state).map(Some)
    }

    /// Numbers the normal form that a transition leads to. A state beyond the limit is added, and then stops it.
    #[inline]
    pub(crate) fn add(&mut self, engine: &mut Engine, via: Transition, term: Term) -> Result<StateArc, Stop> {
        let arc = self.add_unchecked(&mut engine.store, via, term);
        if arc.is_new {
            engine.limits.check_states(self.len())?;
        }
        Ok(arc)
    }

    /// As [`Self::add`], for an explorer that keeps to the limit on states by its own count.
    #[inline]
    pub(crate) fn add_unchecked(&mut self, store: &mut Store, via: Transition, term: Term) -> StateArc {
        let known = self.len();
        let to = self.states.insert(store, term);
        let is_new = to as usize == known;
        if is_new {
            self.arrivals.push(via);
        }
        StateArc { via, to, is_new }
    }

    /// How a state was first reached, unless it is the first.
    pub(crate) fn arrival(&self, state: u32) -> Option<Transition> {
        state.checked_sub(1).map(|index| self.arrivals[index as usize])
    }

    /// The way by which a state was first reached: each transition, with the state that it leads to.
    pub(crate) fn route(&self, mut state: u32) -> Vec<(Transition, u32)> {
        let mut route = Vec::new();
        while let Some(via) = self.arrival(state) {
            route.push((via, std::mem::replace(&mut state, via.from)));
        }
        route.reverse();
        route
    }
}

impl StateTable for TermSet {
    fn len(&self) -> usize {
        TermSet::len(self)
    }

    fn get(&self, state: u32) -> Term {
        TermSet::get(self, state)
    }

    fn insert(&mut self, store: &mut Store, term: Term) -> u32 {
        TermSet::insert(self, store, term)
    }
}

/// A graph of any size. Its states share all their equal subterms, and it collects the store's garbage itself.
impl StateGraph<TermSet> {
    /// Takes over all that `store` has made since `states` was created, and keeps only `first`, a normal form.
    pub(crate) fn shared(mut states: TermSet, store: &mut Store, first: Term) -> Self {
        states.insert(store, first);
        states.commit(store, |_| {});
        Self { states, arrivals: SmallVec::new() }
    }

    pub(crate) fn states(&self) -> &TermSet {
        &self.states
    }

    /// As [`TermSet::is_due`].
    pub(crate) fn is_due(&self, store: &Store) -> bool {
        self.states.is_due(store)
    }

    /// As [`TermSet::commit`]: the terms of the latest states move, and all garbage goes.
    pub(crate) fn commit(&mut self, store: &mut Store, roots: impl FnOnce(&mut Roots<'_>)) {
        self.states.commit(store, roots);
    }
}

/// Most searches for a condition end after a step or two, where comparing beats hashing.
const UNHASHED_STATES: usize = 8;

/// States that lie among other terms, under someone else's collector. It costs nothing to set up.
pub(crate) struct LooseStates {
    terms: SmallVec<[Term; 2]>,
    /// The hash and number of each state, once there are enough of them.
    numbers: HashTable<(u64, u32)>,
}

impl StateTable for LooseStates {
    fn len(&self) -> usize {
        self.terms.len()
    }

    fn get(&self, state: u32) -> Term {
        self.terms[state as usize]
    }

    fn insert(&mut self, store: &mut Store, term: Term) -> u32 {
        let next = self.terms.len() as u32;
        let number = if self.terms.len() < UNHASHED_STATES {
            (0..next).find(|&state| store.equal(self.get(state), term)).unwrap_or(next)
        } else {
            for state in self.numbers.len() as u32..next {
                let hash = store.hash(self.get(state));
                self.numbers.insert_unique(hash, (hash, state), |&(hash, _)| hash);
            }
            let hash = store.hash(term);
            let is_same =
                |&(other, state): &_| other == hash && store.equal(self.terms[state as usize], term);
            self.numbers.entry(hash, is_same, |&(hash, _)| hash).or_insert((hash, next)).get().1
        };
        if number == next {
            self.terms.push(term);
        }
        number
    }
}

impl StateGraph<LooseStates> {
    pub(crate) fn loose(first: Term) -> Self {
        let states =
            LooseStates { terms: SmallVec::from_buf_and_len([first; 2], 1), numbers: HashTable::new() };
        Self { states, arrivals: SmallVec::new() }
    }

    pub(crate) fn keep(&mut self, roots: &mut Roots<'_>) {
        roots.keep_all(&mut self.states.terms);
    }
}
