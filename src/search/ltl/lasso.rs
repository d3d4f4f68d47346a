//! Finds a short path into an accepting cycle, in a graph that is built as it is explored.
//!
//! A depth-first search decides whether there is one, but its own path is often thousands of steps long.
//! So the graph is also widened breadth-first around the start, for a bounded effort, and the answer is
//! the shortest that can be found in all that is known of the graph by then.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::automaton::Eventualities;
use super::components::{Components, SearchExtent, Visit, components, slot};

/// Nodes are numbered from 0, the start, as they are met.
pub(super) type ProductNode = u32;

pub(super) trait BuchiGraph {
    type Error;

    /// Works out the edges of a node, unless that is done.
    fn expand(&mut self, node: ProductNode) -> Result<(), Self::Error>;

    /// The edge with this number, if there is one. A node has none until it is expanded.
    fn edge(&mut self, node: ProductNode, number: u32) -> Option<(ProductNode, Eventualities)>;

    /// Numbers the edges in another order, if the graph has others to offer. Order 0 is the usual one.
    fn reorder(&mut self, _order: u32) {}

    /// The eventualities that are pending in both.
    fn common(&mut self, a: Eventualities, b: Eventualities) -> Eventualities;

    /// The work done so far, in rewrites or the like. It must not depend on a clock.
    fn effort(&self) -> u64;

    /// Is told that there is a lasso, so that all further work only makes the answer shorter.
    fn start_shortening(&mut self) {}

    /// Whether there is room for work that only makes the answer shorter.
    fn has_room(&self) -> bool;
}

/// A node, and the number of the edge that leaves it.
pub(super) type Hop = (ProductNode, u32);

pub(super) struct Lasso<T> {
    pub(super) lead_in: Vec<T>,
    /// Never empty.
    pub(super) cycle: Vec<T>,
}

impl<T: PartialEq> Lasso<T> {
    fn len(&self) -> usize {
        self.lead_in.len() + self.cycle.len()
    }

    /// Labels each step, and gives the shortest spelling of the same infinite sequence of labels.
    pub(super) fn project<U: PartialEq>(self, mut label: impl FnMut(T) -> U) -> Lasso<U> {
        let mut lead_in: Vec<U> = self.lead_in.into_iter().map(&mut label).collect();
        let mut cycle: Vec<U> = self.cycle.into_iter().map(label).collect();
        let length = cycle.len();
        let repeats =
            |&period: &usize| length.is_multiple_of(period) && cycle[period..] == cycle[..length - period];
        let period = (1..length).find(repeats).unwrap_or(length);
        cycle.truncate(period);
        let shared = lead_in.iter().rev().zip(cycle.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
        lead_in.truncate(lead_in.len() - shared);
        cycle.rotate_right(shared % period);
        Lasso { lead_in, cycle }
    }
}

/// The effort spent near the start before going deep. It also finds the shallow counterexamples of
/// infinite systems, which a depth-first search can pass by for ever.
pub(super) const FIRST_LOOK: u64 = 100_000;

/// How many more depth-first searches, in other orders, look for a shorter lasso once one is known.
const PROBES: u32 = 8;

/// How many entries to accepting components are tried for a short cycle.
const ENTRIES_TRIED: usize = 16;

/// Each try may go through the whole graph, so a large one gets fewer.
const NODES_TRIED: usize = 1 << 19;

pub(super) fn find<G: BuchiGraph>(graph: &mut G, first_look: u64) -> Result<Option<Lasso<Hop>>, G::Error> {
    let mut ball = Ball { queue: VecDeque::from([0]), seen: vec![true], expanded: 0 };
    if let Some(lasso) = ball.search(graph, first_look)? {
        return Ok(Some(lasso));
    }
    if ball.queue.is_empty() || !components(graph, SearchExtent::UntilAccepting(None))?.any_accepts {
        return Ok(None);
    }
    graph.start_shortening();
    // A long cycle is out of the ball's reach, and other orders of the rules often close a shorter one.
    let until = graph.effort() + first_look;
    for order in 1..=PROBES {
        // One state may cost more than a probe is allowed, and the later probes then go without.
        if graph.effort() > until {
            break;
        }
        graph.reorder(order);
        components(
            graph,
            SearchExtent::UntilAccepting(Some(graph.effort() + first_look / u64::from(PROBES))),
        )?;
    }
    graph.reorder(0);
    let until = graph.effort() + first_look.max(graph.effort() / 4);
    ball.widen(graph, usize::MAX, until)?;
    shortest(graph)
}

/// The nodes nearest to the start.
struct Ball {
    queue: VecDeque<ProductNode>,
    seen: Vec<bool>,
    expanded: usize,
}

impl Ball {
    /// Widens by stages, and looks for a lasso after each.
    fn search<G: BuchiGraph>(&mut self, graph: &mut G, until: u64) -> Result<Option<Lasso<Hop>>, G::Error> {
        loop {
            let size = (4 * self.expanded).max(256);
            self.widen(graph, size, until)?;
            let found = shortest(graph)?;
            if found.is_some() || self.expanded < size {
                return Ok(found);
            }
        }
    }

    fn widen<G: BuchiGraph>(&mut self, graph: &mut G, size: usize, until: u64) -> Result<(), G::Error> {
        while self.expanded < size
            && graph.effort() < until
            && graph.has_room()
            && let Some(node) = self.queue.pop_front()
        {
            graph.expand(node)?;
            self.expanded += 1;
            for (target, _) in (0..).map_while(|number| graph.edge(node, number)) {
                if !std::mem::replace(slot(&mut self.seen, target), true) {
                    self.queue.push_back(target);
                }
            }
        }
        Ok(())
    }
}

/// A short lasso within the nodes that are expanded.
fn shortest<G: BuchiGraph>(graph: &mut G) -> Result<Option<Lasso<Hop>>, G::Error> {
    let Components { marks, any_accepts } = components(graph, SearchExtent::Known)?;
    if !any_accepts {
        return Ok(None);
    }
    let accepts = |node: ProductNode| matches!(marks[node as usize], Visit::Accepting(_));
    let mut entries = Vec::from_iter(accepts(0).then_some(0));
    let mut tree = ShortestPaths::new(0);
    tree.grow(
        graph,
        |_| true,
        |_, target, _| {
            if accepts(target) && !entries.contains(&target) {
                entries.push(target);
            }
            entries.len() >= ENTRIES_TRIED.min(NODES_TRIED / marks.len()).max(1)
        },
    );
    let lassos = entries.iter().map(|&entry| {
        let inside = |node: ProductNode| marks[node as usize] == marks[entry as usize];
        Lasso { lead_in: tree.path_to(entry), cycle: accepting_cycle(graph, entry, inside) }
    });
    Ok(lassos.min_by_key(Lasso::len))
}

/// The shorter of two greedy cycles. One tries the quickest way round first, which often fulfils every
/// eventuality; the other heads for them at once.
fn accepting_cycle<G: BuchiGraph>(
    graph: &mut G,
    entry: ProductNode,
    inside: impl Fn(ProductNode) -> bool,
) -> Vec<Hop> {
    let [round, direct] = [true, false].map(|round_first| {
        let mut cycle = Vec::new();
        let (mut at, mut still_pending) = (entry, Eventualities::ALL);
        while still_pending != Eventualities::NONE || at != entry {
            let wanted = |graph: &mut G, target, pending| match still_pending {
                Eventualities::NONE => target == entry,
                Eventualities::ALL if round_first => target == entry,
                _ => graph.common(still_pending, pending) != still_pending,
            };
            let mut tree = ShortestPaths::new(at);
            let last =
                tree.grow(graph, &inside, wanted).expect("an accepting component fulfils every eventuality");
            for (node, number) in tree.path_to(last.0).into_iter().chain([last]) {
                let (target, pending) = graph.edge(node, number).expect("the edge was just followed");
                (at, still_pending) = (target, graph.common(still_pending, pending));
                cycle.push((node, number));
            }
        }
        cycle
    });
    if round.len() <= direct.len() { round } else { direct }
}

/// Shortest paths from one node.
struct ShortestPaths {
    root: ProductNode,
    parents: FxHashMap<ProductNode, Hop>,
}

impl ShortestPaths {
    fn new(root: ProductNode) -> Self {
        Self { root, parents: FxHashMap::default() }
    }

    /// Goes breadth-first through the nodes that are `allowed`, as far as the first edge that is `wanted`.
    fn grow<G: BuchiGraph>(
        &mut self,
        graph: &mut G,
        allowed: impl Fn(ProductNode) -> bool,
        mut wanted: impl FnMut(&mut G, ProductNode, Eventualities) -> bool,
    ) -> Option<Hop> {
        let mut queue = VecDeque::from([self.root]);
        while let Some(node) = queue.pop_front() {
            for number in 0.. {
                let Some((target, pending)) = graph.edge(node, number) else { break };
                if !allowed(target) {
                    continue;
                }
                if target != self.root
                    && let Entry::Vacant(entry) = self.parents.entry(target)
                {
                    entry.insert((node, number));
                    queue.push_back(target);
                }
                if wanted(graph, target, pending) {
                    return Some((node, number));
                }
            }
        }
        None
    }

    fn path_to(&self, node: ProductNode) -> Vec<Hop> {
        let parent = |node: &ProductNode| self.parents.get(node).copied();
        let mut path: Vec<Hop> = std::iter::successors(parent(&node), |(node, _)| parent(node)).collect();
        path.reverse();
        path
    }
}
