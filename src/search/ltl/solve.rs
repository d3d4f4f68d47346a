//! Whether any path at all satisfies a formula.

use super::automaton::{Automaton, AutomatonMove, Eventualities};
use super::lasso::{self, BuchiGraph, Lasso, ProductNode};

/// The propositions that matter at one step, with their values.
pub(super) type Letter = Vec<(usize, bool)>;

/// A sequence that the automaton accepts, if there is one. `poll` is called often, and can stop the search.
pub(super) fn accepted_word<E>(
    automaton: Automaton,
    poll: impl FnMut() -> Result<(), E>,
) -> Result<Option<Lasso<Letter>>, E> {
    let mut graph = Unconstrained { automaton, edges: Vec::new(), effort: 0, poll };
    let found = lasso::find(&mut graph, lasso::FIRST_LOOK)?;
    let letter = |(node, number)| graph.get(node, number).expect("a lasso follows edges").0.clone();
    Ok(found.map(|lasso| lasso.project(letter)))
}

/// The automaton, with an edge for each of its moves under any values of the propositions.
struct Unconstrained<P> {
    automaton: Automaton,
    edges: Vec<Option<Vec<(Letter, AutomatonMove)>>>,
    effort: u64,
    poll: P,
}

impl<P> Unconstrained<P> {
    fn get(&self, node: ProductNode, number: u32) -> Option<&(Letter, AutomatonMove)> {
        self.edges.get(node as usize)?.as_ref()?.get(number as usize)
    }
}

impl<E, P: FnMut() -> Result<(), E>> BuchiGraph for Unconstrained<P> {
    type Error = E;

    fn expand(&mut self, node: ProductNode) -> Result<(), E> {
        self.edges.resize(self.edges.len().max(node as usize + 1), None);
        if self.edges[node as usize].is_some() {
            return Ok(());
        }
        let mut edges = Vec::new();
        let mut letters = vec![Letter::new()];
        while let Some(mut letter) = letters.pop() {
            (self.poll)()?;
            self.effort += 1;
            let value =
                |wanted| letter.iter().find(|(which, _)| *which == wanted).map(|pair| pair.1).ok_or(wanted);
            match self.automaton.moves(node, value) {
                Ok(moves) => {
                    letter.sort_unstable();
                    edges.extend(moves.map(|index| (letter.clone(), self.automaton.get(index))));
                }
                Err(unknown) => {
                    letters.extend([false, true].map(|holds| [&letter[..], &[(unknown, holds)]].concat()))
                }
            }
        }
        self.edges[node as usize] = Some(edges);
        Ok(())
    }

    fn edge(&mut self, node: ProductNode, number: u32) -> Option<(ProductNode, Eventualities)> {
        self.get(node, number).map(|(_, taken)| (taken.target, taken.pending))
    }

    fn common(&mut self, a: Eventualities, b: Eventualities) -> Eventualities {
        self.automaton.common(a, b)
    }

    fn effort(&self) -> u64 {
        self.effort
    }

    fn has_room(&self) -> bool {
        true
    }
}
