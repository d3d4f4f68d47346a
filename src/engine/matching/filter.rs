//! Filters: quick tests that rule out a candidate before the code that matches it is run.
//!
//! The order in which a pattern's parts are matched is fixed, since it is the order of the solutions. That order
//! may be a poor one: in `nodes: (task(N, F), NS), flows: (flow(G, T), FS), tokens: (token(F, 0), TS)` it tries
//! every flow for every task, though only the task with a token can match. So a choice looks ahead. It passes
//! over a task unless *some* token has its `F`, which leaves the solutions and their order as they were.
//!
//! A filter only ever says no to what cannot match. It makes no term, reduces nothing, and gives up, saying yes,
//! where a look would take long.

use std::cmp::Ordering;

use super::MatchFrame;
use crate::engine::vm::code::Register;
use crate::term::{Pin, Store, SymbolMask, Term};
use crate::theory::{SortId, SymbolId};

/// In a multiset of no more elements than this, looking at each beats bisecting.
pub(super) const FEW: usize = 8;

/// The term in a register, or one argument of it once its symbol has been tested.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Spot {
    pub(in crate::engine) register: Register,
    pub(in crate::engine) argument: Option<u16>,
}

impl Spot {
    #[inline(always)]
    fn read(self, store: &Store, frame: &MatchFrame<'_>) -> Term {
        let term = frame[self.register];
        self.argument.map_or(term, |argument| store.fixed_argument(term, argument.into()))
    }
}

impl From<Register> for Spot {
    fn from(register: Register) -> Self {
        Self { register, argument: None }
    }
}

/// Something that must hold of the term at a spot.
#[derive(Debug)]
pub(in crate::engine) enum FilterTest {
    /// It has this top symbol. It is loaded, so that its arguments can be read.
    Top {
        symbol: SymbolId,
        into: Register,
    },
    Sort(SortId),
    Equal(Spot),
    Is(Pin),
    /// As a collection, it has elements with all of these symbols.
    Tops {
        symbol: SymbolId,
        wanted: SymbolMask,
    },
    /// As a list, it has an element this far from one end, which is loaded.
    End {
        symbol: SymbolId,
        from_back: bool,
        distance: u16,
        into: Register,
    },
    /// As a collection, it holds the first element of another.
    Holds {
        symbol: SymbolId,
        part: Spot,
    },
    Exists(Box<Witness>),
}

/// Some element of a collection passes a filter.
#[derive(Debug)]
pub(in crate::engine) struct Witness {
    pub(in crate::engine) symbol: SymbolId,
    /// The first argument that it must have, by which a multiset is sorted.
    pub(in crate::engine) key: Option<Spot>,
    /// With more candidates than this, one is taken to pass.
    pub(in crate::engine) most_tried: usize,
    pub(in crate::engine) filter: Filter,
}

#[derive(Debug)]
pub(in crate::engine) struct Filter {
    pub(in crate::engine) top: Option<SymbolId>,
    /// Where the candidate is put for the tests. They may also write to any register that is not yet in use.
    pub(in crate::engine) candidate: Register,
    pub(in crate::engine) tests: Vec<(Spot, FilterTest)>,
}

/// In a list that is longer than this, an element is taken to be there.
pub(in crate::engine) const LONGEST_SCANNED: usize = 256;

impl Filter {
    #[inline(always)]
    pub(in crate::engine) fn admits(&self, store: &Store, frame: &mut MatchFrame<'_>, term: Term) -> bool {
        self.top.is_none_or(|top| store.symbol(term) == top) && self.admits_below_top(store, frame, term)
    }

    #[inline(always)]
    pub(super) fn admits_below_top(&self, store: &Store, frame: &mut MatchFrame<'_>, term: Term) -> bool {
        self.tests.is_empty() || self.run_tests(store, frame, term)
    }

    fn run_tests(&self, store: &Store, frame: &mut MatchFrame<'_>, candidate: Term) -> bool {
        frame[self.candidate] = candidate;
        for (spot, test) in &self.tests {
            let term = spot.read(store, frame);
            let holds = match *test {
                FilterTest::Top { symbol, into } => {
                    frame[into] = term;
                    store.symbol(term) == symbol
                }
                FilterTest::Sort(sort) => store.has_sort_of_its_kind(term, sort),
                FilterTest::Equal(other) => store.equal(term, other.read(store, frame)),
                FilterTest::Is(pin) => store.equal(term, store.pinned(pin)),
                FilterTest::Tops { symbol, wanted } => store.element_tops(symbol, term).includes(wanted),
                FilterTest::End { symbol, from_back, distance, into } => {
                    let Some(beyond) = store.size(symbol, term).checked_sub(usize::from(distance) + 1) else {
                        return false;
                    };
                    frame[into] =
                        store.element(symbol, term, if from_back { beyond } else { distance.into() });
                    true
                }
                FilterTest::Holds { symbol, part } => holds(store, symbol, term, part.read(store, frame)),
                FilterTest::Exists(ref witness) => witness.is_in(store, frame, term),
            };
            if !holds {
                return false;
            }
        }
        true
    }
}

#[inline(never)]
fn holds(store: &Store, symbol: SymbolId, collection: Term, part: Term) -> bool {
    if store.size(symbol, part) == 0 {
        return true;
    }
    let (wanted, size) = (store.element(symbol, part, 0), store.size(symbol, collection));
    let range = if size > FEW && store.axioms(symbol).comm {
        let at = store.partition(symbol, collection, |element| store.compare(element, wanted).is_lt());
        at..size.min(at + 1)
    } else {
        0..size
    };
    range.len() > LONGEST_SCANNED
        || store.find_element(symbol, collection, range, |_, element| store.equal(element, wanted)).is_some()
}

impl Witness {
    #[inline(never)]
    fn is_in(&self, store: &Store, frame: &mut MatchFrame<'_>, collection: Term) -> bool {
        let (symbol, filter) = (self.symbol, &self.filter);
        if !store.is_topped_by(collection, symbol) {
            return filter.admits(store, frame, collection);
        }
        let size = store.length(collection);
        let Some(top) = filter.top.filter(|_| size > FEW && store.axioms(symbol).comm) else {
            let passes = |_, element| filter.admits(store, frame, element);
            return size > self.most_tried
                || store.find_element(symbol, collection, 0..size, passes).is_some();
        };
        let key = self.key.map(|key| key.read(store, frame));
        let place = |element| {
            let by_key =
                || key.map_or(Ordering::Equal, |key| store.compare(store.fixed_argument(element, 0), key));
            store.symbol(element).cmp(&top).then_with(by_key)
        };
        let first = store.partition(symbol, collection, |element| place(element).is_lt());
        let is_candidate = |element| {
            store.symbol(element) == top
                && key.is_none_or(|key| store.equal(store.fixed_argument(element, 0), key))
        };
        let element = |at| store.element(symbol, collection, at);
        (first + self.most_tried < size && is_candidate(element(first + self.most_tried)))
            || (first..size)
                .map(element)
                .take_while(|&element| is_candidate(element))
                .any(|element| filter.admits_below_top(store, frame, element))
    }
}
