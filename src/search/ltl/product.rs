//! A system and an automaton moving in step.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::{Automaton, Eventualities, Obligations};
use super::lasso::{self, BuchiGraph, Lasso, ProductNode};

/// States, numbered from 0, with propositions that hold in them. Other threads have a say in the numbers, so nothing that
/// is found may depend on them.
pub(super) trait System {
    type Error;

    /// Works out the successors of a state, unless that is done. Every state has one at least.
    fn expand(&mut self, state: u32) -> Result<(), Self::Error>;

    /// Of a state that is expanded.
    fn successors(&self, state: u32) -> &[u32];

    fn holds(&mut self, state: u32, proposition: usize) -> Result<bool, Self::Error>;

    /// Called now and then, so that a long search among states that are known already can be stopped.
    fn check_limits(&mut self) -> Result<(), Self::Error>;

    /// As [`BuchiGraph::effort`].
    fn effort(&self) -> u64;

    /// As [`BuchiGraph::start_shortening`].
    fn start_shortening(&mut self) {}

    /// As [`BuchiGraph::has_room`].
    fn has_room(&self) -> bool;
}

/// A path from state 0 that the automaton accepts, if there is one.
pub(super) fn accepted_path<S: System>(
    system: &mut S,
    automaton: Automaton,
    first_look: u64,
) -> Result<Option<Lasso<u32>>, S::Error> {
    let mut product = Product {
        system,
        automaton,
        order: 0,
        pairs: Vec::new(),
        rows: Default::default(),
        other_numbers: FxHashMap::default(),
    };
    product.node(0, Automaton::START);
    let found = lasso::find(&mut product, first_look)?;
    Ok(found.map(|lasso| lasso.project(|(node, _)| product.pairs[node as usize].state)))
}

struct Pair {
    state: u32,
    obligations: Obligations,
    /// The moves that the automaton has in this state, or `UNEXPANDED`.
    moves: Range<u32>,
}

const NODES_BETWEEN_CHECKS: ProductNode = 256;
const UNEXPANDED: Range<u32> = u32::MAX..u32::MAX;
const UNNUMBERED: ProductNode = ProductNode::MAX;

struct Product<'a, S> {
    system: &'a mut S,
    automaton: Automaton,
    /// How successors are ordered: as the system gives them, backward, or rotated by chance.
    order: u32,
    pairs: Vec<Pair>,
    /// The nodes for the first states of the automaton, by state of the system. Most automata have no more,
    /// and rows miss the cache far less than a hash table does.
    rows: [Vec<ProductNode>; 8],
    other_numbers: FxHashMap<(u32, Obligations), ProductNode>,
}

impl<S> Product<'_, S> {
    fn node(&mut self, state: u32, obligations: Obligations) -> ProductNode {
        let number = match self.rows.get_mut(obligations as usize) {
            Some(row) => {
                if row.len() <= state as usize {
                    row.resize(state as usize + 1, UNNUMBERED);
                }
                &mut row[state as usize]
            }
            None => self.other_numbers.entry((state, obligations)).or_insert(UNNUMBERED),
        };
        if *number == UNNUMBERED {
            *number = self.pairs.len() as ProductNode;
            self.pairs.push(Pair { state, obligations, moves: UNEXPANDED });
        }
        *number
    }
}

impl<S: System> BuchiGraph for Product<'_, S> {
    type Error = S::Error;

    fn expand(&mut self, node: ProductNode) -> Result<(), S::Error> {
        if node.is_multiple_of(NODES_BETWEEN_CHECKS) {
            self.system.check_limits()?;
        }
        let pair = &mut self.pairs[node as usize];
        if pair.moves == UNEXPANDED {
            let moves =
                self.automaton.moves(pair.obligations, |which| self.system.holds(pair.state, which))?;
            if !moves.is_empty() {
                self.system.expand(pair.state)?;
            }
            pair.moves = moves;
        }
        Ok(())
    }

    fn edge(&mut self, node: ProductNode, number: u32) -> Option<(ProductNode, Eventualities)> {
        let Pair { state, ref moves, .. } = self.pairs[node as usize];
        if moves.is_empty() {
            return None;
        }
        let successors = self.system.successors(state);
        let count = successors.len() as u32;
        let taken = self.automaton.get(moves.clone().nth((number / count) as usize)?);
        let index = match self.order {
            0 => number % count,
            1 => count - 1 - number % count,
            order => (number % count + FxBuildHasher.hash_one((order, node)) as u32 % count) % count,
        };
        let successor = successors[index as usize];
        Some((self.node(successor, taken.target), taken.pending))
    }

    fn reorder(&mut self, order: u32) {
        self.order = order;
    }

    fn common(&mut self, a: Eventualities, b: Eventualities) -> Eventualities {
        self.automaton.common(a, b)
    }

    fn effort(&self) -> u64 {
        self.system.effort() + self.pairs.len() as u64
    }

    fn start_shortening(&mut self) {
        self.system.start_shortening();
    }

    fn has_room(&self) -> bool {
        self.system.has_room()
    }
}
