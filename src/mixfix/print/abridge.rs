//! A term cut down to a width, with its shape kept.
//!
//! The start of a long term often says little: the message that matters comes after its long envelope. So each
//! operator keeps its own words, and its arguments share the room that is left. Those that are short stay whole, and
//! the long ones are abridged in turn, down to `…`. Of a multiset that does not fit, the elements with a rare operator
//! stay: one message among two hundred accounts is what the reader is looking for.

use std::cell::Cell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::{clipped, deep};
use crate::mixfix::{NodeView, PrintableTree, Printer};
use crate::theory::{Axioms, Signature, SortId, SymbolId};

/// With less room than this, a subterm that does not fit is `…`.
const LEAST_ROOM: usize = 8;
/// A name or number is whole or is `…`. A longer one than this, such as a string, may be cut.
const LONGEST_WORD: usize = 24;
/// Rather than give its elements less room than this, a list or multiset shows fewer.
const LEAST_ELEMENT_ROOM: usize = 28;
/// Shared subterms can make a term of any size, so only this many nodes are printed for each character of room.
const NODES_FOR_A_CHARACTER: usize = 16;
/// A subterm with no more nodes than this is printed even so, or the key in `ready(TABLE, id(5))` would be lost.
const SMALL_SUBTERM: usize = 24;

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
        let top = top_operator(&capped, region.node);
        let axioms = capped.axioms(top);
        subterms.push(AbridgedSubterm { range: region.range, arguments: Vec::new(), top, axioms });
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
    fn axioms(&self, top: Option<SymbolId>) -> Axioms {
        top.map(|symbol| self.signature.symbol(symbol).axioms).unwrap_or_default()
    }

    fn is_small(&self, root: T::Node) -> bool {
        let (mut nodes, mut next) = (vec![root], 0);
        while next < nodes.len() && nodes.len() <= SMALL_SUBTERM {
            self.tree.arguments(nodes[next], &mut nodes);
            next += 1;
        }
        nodes.len() <= SMALL_SUBTERM
    }
}

/// There is none for a literal, a variable or a hole.
fn top_operator<T: PrintableTree>(tree: &T, node: T::Node) -> Option<SymbolId> {
    match tree.view(node) {
        NodeView::Apply(symbol) | NodeView::Iter(symbol, _) => Some(symbol),
        _ => None,
    }
}

/// The indices of a collection's elements, given their top operators, from the most worth showing to the least.
fn by_interest(axioms: Axioms, tops: &[Option<SymbolId>]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..tops.len()).collect();
    if axioms.comm {
        let mut counts = FxHashMap::<_, usize>::default();
        tops.iter().for_each(|top| *counts.entry(top).or_default() += 1);
        // A hole or a `…` at the end says no more than the `…` that will take its place.
        let says_nothing = |at: usize| at + 1 == tops.len() && tops[at].is_none();
        order.sort_by_key(|&at| (says_nothing(at), counts[&tops[at]]));
    }
    order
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
        let axioms = self.axioms(top_operator(self.tree, inner));
        let is_cut = arguments.len() > self.elements && axioms.assoc;
        if is_cut {
            let tops: Vec<_> = arguments.iter().map(|&element| top_operator(self.tree, element)).collect();
            let mut chosen = by_interest(axioms, &tops);
            chosen.truncate(self.elements);
            chosen.sort_unstable();
            arguments = chosen.into_iter().map(|at| arguments[at]).collect();
        }
        // The top is always there, even if a first argument has used up the nodes.
        let is_shown = depth < 2 || self.nodes.get() > 0;
        self.nodes.update(|nodes| nodes.saturating_sub(arguments.len()));
        let shown = |argument| (is_shown || self.is_small(argument)).then_some((argument, depth + 1));
        out.extend(arguments.into_iter().map(shown));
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
    top: Option<SymbolId>,
    axioms: Axioms,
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
        let AbridgedSubterm { range, arguments, axioms, .. } = &self.subterms[index];
        let (text, length) = (self.text, self.length(range.clone()));
        if length <= room {
            return text[range.clone()].to_owned();
        }
        let ranges: Vec<_> =
            arguments.iter().map(|&argument| self.subterms[argument].range.clone()).collect();
        let mut lengths: Vec<usize> = ranges.iter().map(|range| self.length(range.clone())).collect();
        let (mut own, mut shown) = (length - lengths.iter().sum::<usize>(), arguments.clone());
        if let (true, [first, second, ..]) = (axioms.assoc, &ranges[..]) {
            let (separator, mut used) = (self.length(first.end..second.start), 1);
            let fits = |at: &&usize| {
                used += separator + lengths[**at].min(LEAST_ELEMENT_ROOM);
                used <= room
            };
            let tops: Vec<_> = arguments.iter().map(|&element| self.subterms[element].top).collect();
            let mut chosen = by_interest(*axioms, &tops);
            let count = chosen.iter().take_while(fits).count().max(1);
            if count < lengths.len() {
                // The chosen elements take the first places, and `…` the next.
                let ending = self.length(ranges[ranges.len() - 1].end..range.end);
                own = self.length(range.start..ranges[count].start) - lengths[..count].iter().sum::<usize>();
                own += 1 + ending;
                chosen.truncate(count);
                chosen.sort_unstable();
                (shown, lengths) = chosen.iter().map(|&at| (arguments[at], lengths[at])).unzip();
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
            texts[at] = deep(|| self.abridge(shown[at], room / waiting));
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
        op pair : E E -> E . op send_to_ : E Nat -> E [prec 10] . op _;_ : E E -> E [assoc] .
        op __ : E E -> E [assoc comm] . endfm";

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
    fn a_rare_element_and_a_short_key_outlast_a_large_table() {
        let flat_module = flat_module(MODULE);
        let mut store = Store::new(&flat_module.module);
        let table: String = (0..300).map(|number| format!("n({number}) ")).collect();
        let [bag, key] = [table + "pair(n(1), t(\"rare\"))", "pair(n(5), z)".to_owned()]
            .map(|text| store.build(&flat_module.expr(&text)));
        assert_eq!(abridged(flat_module.printer(), &store, bag, 34), "n(0) n(1) pair(n(1), t(\"rare\")) …");
        let pair = store.symbol(key);
        let huge = (0..80).fold(key, |half, _| store.make(pair, &[half, half]));
        let keyed = store.make(pair, &[huge, key]);
        let text = abridged(flat_module.printer(), &store, keyed, 34);
        assert_eq!(text, "pair(pair(…, …), pair(n(5), z))");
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
