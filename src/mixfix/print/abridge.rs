//! A term cut down to a width, with its shape kept.
//!
//! The start of a long term often says little: the message that matters comes after its long envelope. So each
//! operator keeps its own words, and its arguments share the room that is left. Those that are short stay whole, and
//! the long ones are abridged in turn, down to `…`.

use std::cell::Cell;
use std::ops::Range;

use crate::base::{clipped, deep};
use crate::mixfix::{NodeView, PrintableTree, Printer};
use crate::theory::{Signature, SortId};

/// With less room than this, a subterm that does not fit is `…`.
const LEAST_ROOM: usize = 8;
/// A name or number is whole or is `…`. A longer one than this, such as a string, may be cut.
const LONGEST_WORD: usize = 24;
/// Rather than give its elements less room than this, a list or multiset shows fewer.
const LEAST_ELEMENT_ROOM: usize = 28;
/// Shared subterms can make a term of any size, so only this many nodes are printed for each character of room.
const NODES_FOR_A_CHARACTER: usize = 16;

/// The term on one line of at most `width` characters.
pub(crate) fn abridged<T: PrintableTree>(printer: Printer, tree: &T, root: T::Node, width: usize) -> String {
    let nodes = Cell::new(NODES_FOR_A_CHARACTER * width);
    let capped = CappedTree { tree, signature: printer.signature, nodes, elements: width.max(2) };
    let (text, regions) = printer.layout(&capped, Some((root, 0)));
    if text.chars().count() <= width {
        return text;
    }
    let mut subterms: Vec<AbridgedSubterm> = Vec::with_capacity(regions.len());
    for (index, region) in regions.into_iter().enumerate() {
        if let Some((parent, _)) = region.parent {
            subterms[parent].arguments.push(index);
        }
        let is_collection = capped.is_collection(region.node);
        subterms.push(AbridgedSubterm { range: region.range, arguments: Vec::new(), is_collection });
    }
    Abridger { text: &text, subterms: &subterms }.abridge(0, width)
}

/// A tree with `…` past a number of nodes. Each node has its depth.
struct CappedTree<'a, T> {
    tree: &'a T,
    signature: &'a Signature,
    nodes: Cell<usize>,
    elements: usize,
}

impl<T: PrintableTree> CappedTree<'_, T> {
    fn is_collection(&self, node: Option<(T::Node, usize)>) -> bool {
        matches!(self.view(node), NodeView::Apply(symbol) if self.signature.symbol(symbol).axioms.assoc)
    }
}

impl<T: PrintableTree> PrintableTree for CappedTree<'_, T> {
    type Node = Option<(T::Node, usize)>;

    fn view(&self, node: Self::Node) -> NodeView<'_> {
        node.map_or(NodeView::Hole("…".into()), |(node, _)| self.tree.view(node))
    }

    fn arguments(&self, node: Self::Node, out: &mut Vec<Self::Node>) {
        let Some((inner, depth)) = node else { return };
        let mut arguments = Vec::new();
        self.tree.arguments(inner, &mut arguments);
        let is_cut = arguments.len() > self.elements && self.is_collection(node);
        if is_cut {
            arguments.truncate(self.elements);
        }
        // The top is always there, even if a first argument has used up the nodes.
        let is_shown = depth < 2 || self.nodes.get() > 0;
        self.nodes.update(|nodes| nodes.saturating_sub(arguments.len()));
        out.extend(arguments.into_iter().map(|argument| is_shown.then_some((argument, depth + 1))));
        out.extend(is_cut.then_some(None));
    }

    fn sort(&self, node: Self::Node) -> Option<SortId> {
        self.tree.sort(node?.0)
    }
}

struct AbridgedSubterm {
    /// Bytes of the whole text.
    range: Range<usize>,
    arguments: Vec<usize>,
    is_collection: bool,
}

struct Abridger<'a> {
    text: &'a str,
    subterms: &'a [AbridgedSubterm],
}

impl Abridger<'_> {
    fn length(&self, range: Range<usize>) -> usize {
        self.text[range].chars().count()
    }

    /// A subterm in at most `room` characters, or in one.
    fn abridge(&self, index: usize, room: usize) -> String {
        let AbridgedSubterm { range, arguments, is_collection } = &self.subterms[index];
        let (text, length) = (self.text, self.length(range.clone()));
        if length <= room {
            return text[range.clone()].to_owned();
        }
        let ranges: Vec<_> =
            arguments.iter().map(|&argument| self.subterms[argument].range.clone()).collect();
        let mut lengths: Vec<usize> = ranges.iter().map(|range| self.length(range.clone())).collect();
        let mut own = length - lengths.iter().sum::<usize>();
        if let (true, [first, second, ..]) = (is_collection, &ranges[..]) {
            let (separator, mut used) = (self.length(first.end..second.start), 1);
            let fits = |length: &&usize| {
                used += separator + (**length).min(LEAST_ELEMENT_ROOM);
                used <= room
            };
            let shown = lengths.iter().take_while(fits).count().max(1);
            if shown < lengths.len() {
                lengths.truncate(shown);
                let ending = self.length(ranges[ranges.len() - 1].end..range.end);
                own = self.length(range.start..ranges[shown].start) - lengths.iter().sum::<usize>();
                own += 1 + ending;
            }
        }
        if room < LEAST_ROOM || ranges.is_empty() || own + lengths.len() > room {
            let name = ranges.first().and_then(|first| text[range.start..first.start].strip_suffix('('));
            return match name.filter(|name| !name.is_empty() && name.chars().count() + 3 <= room) {
                Some(name) => format!("{name}(…)"),
                None if room >= LONGEST_WORD => clipped(&text[range.clone()], room),
                None => "…".to_owned(),
            };
        }
        // What an argument cannot use of its share goes to the longer ones.
        let (mut room, mut texts) = (room - own, vec![String::new(); lengths.len()]);
        for (at, waiting) in shortest_first(&lengths) {
            texts[at] = deep(|| self.abridge(arguments[at], room / waiting));
            room -= texts[at].chars().count();
        }
        texts.extend((texts.len() < ranges.len()).then(|| "…".to_owned()));
        let (mut out, mut written) = (String::new(), range.start);
        for (argument, range) in texts.iter().zip(&ranges) {
            out.extend([&text[written..range.start], argument]);
            written = range.end;
        }
        out + &text[ranges[ranges.len() - 1].end..range.end]
    }
}

/// The index of each length, with the number of those that are still to come, itself among them.
fn shortest_first(lengths: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let mut order: Vec<usize> = (0..lengths.len()).collect();
    order.sort_by_key(|&at| lengths[at]);
    order.into_iter().zip((1..=lengths.len()).rev())
}

/// Divides `room` among texts of these lengths: equally, except that none gets more than it needs.
pub(crate) fn shares(lengths: &[usize], mut room: usize) -> Vec<usize> {
    let mut shares = vec![0; lengths.len()];
    for (at, waiting) in shortest_first(lengths) {
        shares[at] = lengths[at].min(room / waiting);
        room -= shares[at];
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::abridged;
    use crate::modules::testing::flat_module;
    use crate::term::Store;

    const MODULE: &str = "fmod M is pr STRING . sort E . op z : -> E . op n : Nat -> E . op t : String -> E .
        op pair : E E -> E . op send_to_ : E Nat -> E [prec 10] . op _;_ : E E -> E [assoc] . endfm";

    #[test]
    fn short_arguments_outlast_long_ones() {
        let flat_module = flat_module(MODULE);
        let mut store = Store::new(&flat_module.module);
        let text = format!("send pair({}z, t(\"y{}\")) to 7", "n(100) ; ".repeat(40), "x".repeat(20));
        let term = store.build(&flat_module.expr(&text));
        let at = |width| abridged(flat_module.printer(), &store, term, width);
        assert_eq!(at(1000), text);
        assert_eq!(at(70), "send pair(n(100) ; n(100) ; …, t(\"yxxxxxxxxxxxxxxxxxxxx\")) to 7");
        assert_eq!(at(22), "send pair(…, …) to 7");
        assert!((1..400).all(|width| at(width).chars().count() <= width));
    }

    #[test]
    fn a_term_that_shares_its_subterms_is_not_written_out() {
        let flat_module = flat_module(MODULE);
        let mut store = Store::new(&flat_module.module);
        let leaf = store.build(&flat_module.expr("pair(z, z)"));
        let pair = store.symbol(leaf);
        let term = (0..80).fold(leaf, |half, _| store.make(pair, &[half, half]));
        assert_eq!(abridged(flat_module.printer(), &store, term, 30), "pair(pair(…, …), pair(…, …))");
    }
}
