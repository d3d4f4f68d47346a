//! The strongly connected components of a graph, and which of them accept.

use super::automaton::Eventualities;
use super::lasso::{BuchiGraph, Hop, ProductNode};

/// The entry for a node in a table that grows as nodes are met.
pub(super) fn slot<T: Default + Clone>(table: &mut Vec<T>, node: ProductNode) -> &mut T {
    if table.len() <= node as usize {
        table.resize(node as usize + 1, T::default());
    }
    &mut table[node as usize]
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchExtent {
    /// Expands each node that is met, and stops at the first accepting cycle. With a bound, it gives up
    /// once the effort and the number of nodes visited pass it.
    UntilAccepting(Option<u64>),
    /// Goes through all that is expanded already, and no further.
    Known,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Visit {
    #[default]
    Unvisited,
    /// At this place on the stack of nodes whose component is still open.
    Open(u32),
    Rejecting,
    /// In the accepting component with this root.
    Accepting(ProductNode),
}

pub(super) struct Components {
    pub(super) marks: Vec<Visit>,
    pub(super) any_accepts: bool,
}

/// The first node of a component that is still open.
struct Root {
    place: u32,
    /// Of the edge that led here.
    entry: Eventualities,
    /// What every edge within the component puts off.
    still_pending: Eventualities,
}

/// Couvreur's search for strongly connected components, which merges them as cycles close.
pub(super) fn components<G: BuchiGraph>(graph: &mut G, extent: SearchExtent) -> Result<Components, G::Error> {
    let mut found = Components { marks: Vec::new(), any_accepts: false };
    let mut path: Vec<Hop> = Vec::new();
    let mut open: Vec<ProductNode> = Vec::new();
    let mut roots: Vec<Root> = Vec::new();
    let mut visited = 0;
    let mut arrival = Some((0, Eventualities::ALL));
    loop {
        if let Some((node, entry)) = arrival {
            match *slot(&mut found.marks, node) {
                Visit::Unvisited => {
                    if let SearchExtent::UntilAccepting(until) = extent {
                        visited += 1;
                        if until.is_some_and(|until| graph.effort() + visited > until || !graph.has_room()) {
                            return Ok(found);
                        }
                        graph.expand(node)?;
                    }
                    let place = open.len() as u32;
                    found.marks[node as usize] = Visit::Open(place);
                    roots.push(Root { place, entry, still_pending: Eventualities::ALL });
                    open.push(node);
                    path.push((node, 0));
                }
                Visit::Open(place) => {
                    found.any_accepts |= merge(graph, &mut roots, place, entry) == Eventualities::NONE;
                    if found.any_accepts && extent != SearchExtent::Known {
                        return Ok(found);
                    }
                }
                Visit::Rejecting | Visit::Accepting(_) => {}
            }
        }
        let Some((node, number)) = path.last_mut() else { return Ok(found) };
        let node = *node;
        arrival = graph.edge(node, *number);
        *number += 1;
        if arrival.is_none() {
            path.pop();
            if let Some(root) = roots.pop_if(|root| open[root.place as usize] == node) {
                let mark = if root.still_pending == Eventualities::NONE {
                    Visit::Accepting(node)
                } else {
                    Visit::Rejecting
                };
                open.drain(root.place as usize..).for_each(|member| found.marks[member as usize] = mark);
            }
        }
    }
}

/// Makes one component of all those from the open node at `place` on, now that an edge leads back to it.
/// `still_pending` is what that edge puts off. Gives what every edge of the component does.
fn merge(
    graph: &mut impl BuchiGraph,
    roots: &mut Vec<Root>,
    place: u32,
    mut still_pending: Eventualities,
) -> Eventualities {
    while let Some(root) = roots.pop_if(|root| root.place > place) {
        let inside = graph.common(root.entry, root.still_pending);
        still_pending = graph.common(still_pending, inside);
    }
    let root = roots.last_mut().expect("an open node has a root");
    root.still_pending = graph.common(root.still_pending, still_pending);
    root.still_pending
}
