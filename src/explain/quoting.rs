//! Terms in findings. A long one keeps its outline and its short parts, with `…` for the rest.
//!
//! Cutting `ready(TABLE, id("n5"))` off at the margin would show the start of the table and lose the key. So the room
//! is shared out among the arguments, the shortest first, and each that does not fit is abridged in its share.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::position::printed_arity;
use crate::base::{clipped, counted};
use crate::mixfix::{DeclaredVariables, NodeView, PrintableTree, Printer, excerpt};
use crate::run::{TracedRun, line_printer, makes_objects};
use crate::term::{Store, Term};
use crate::theory::{Condition, Expr, SortId, Statement, Variable};

pub(super) const TERM_WIDTH: usize = 100;
pub(super) const STATE_WIDTH: usize = 600;
/// A long configuration gets a line for each of this many elements.
const STATE_LINES: usize = 8;
const STATE_LINE_WIDTH: usize = 140;
const HEADING_WIDTH: usize = 60;
const VALUE_WIDTH: usize = 36;
/// An element of a list or multiset that would get less room than this is left out.
const ELEMENT_WIDTH: usize = 70;

/// A term in about `width` characters.
pub(super) fn abridged(run: &TracedRun, term: Term, width: usize) -> String {
    let printer = line_printer(&run.flat_module);
    let mut tree = AbridgedTerm { store: &run.engine.store, printer, nodes: Vec::new() };
    let root = tree.fit(term, width).0;
    match tree.nodes[root] {
        AbridgedNode::LeftOut => run.excerpt(term, width),
        _ => excerpt(printer, &tree, root, width + width / 4),
    }
}

/// A state in a few lines. Of a long multiset, each kind of element gets its turn, so that none is crowded out.
pub(super) fn state_lines(run: &TracedRun, state: Term) -> Vec<String> {
    let (store, whole) = (&run.engine.store, abridged(run, state, STATE_WIDTH));
    let axioms = store.axioms(store.symbol(state));
    if !(axioms.assoc && axioms.comm)
        || (!whole.contains('…') && whole.chars().count() <= 2 * STATE_LINE_WIDTH)
    {
        return vec![whole];
    }
    let (mut seen, mut turns) = (FxHashMap::<_, usize>::default(), Vec::new());
    for (index, element) in store.arguments(state).enumerate() {
        let class = is_object(store, element).then(|| store.symbol(store.argument(element, 1)));
        let count = seen.entry((store.symbol(element), class)).or_default();
        turns.push((std::mem::replace(count, *count + 1), index));
    }
    turns.sort_unstable();
    let others = turns.split_off(turns.len().min(STATE_LINES)).len();
    turns.sort_unstable_by_key(|&(_, index)| index);
    let lines = turns.iter().map(|&(_, index)| abridged(run, store.argument(state, index), STATE_LINE_WIDTH));
    lines.chain((others > 0).then(|| format!("… and {}", counted(others as u64, "more element")))).collect()
}

pub(super) fn quote_term(run: &TracedRun, term: Term) -> String {
    format!("`{}`", abridged(run, term, TERM_WIDTH))
}

pub(super) fn quote_pattern(run: &TracedRun, pattern: &Expr) -> String {
    quote_text(&line_printer(&run.flat_module).with_variables(&declared([pattern])).expr(pattern))
}

/// The start of a statement, to know one by that has no label.
pub(super) fn quote_heading(run: &TracedRun, statement: &Statement) -> String {
    let variables = declared([&statement.lhs]);
    format!(
        "`{}`",
        clipped(
            &line_printer(&run.flat_module).with_variables(&variables).expr(&statement.lhs),
            HEADING_WIDTH
        )
    )
}

pub(super) fn quote_condition(run: &TracedRun, condition: &Condition) -> String {
    let (variables, printer) = (declared(condition.terms()), line_printer(&run.flat_module));
    quote_text(&printer.with_variables(&variables).conditions(std::slice::from_ref(condition)))
}

/// The variables of a statement are printed without their sorts, as it was written, whichever module declared them.
fn declared<'a>(terms: impl IntoIterator<Item = &'a Expr>) -> DeclaredVariables {
    terms
        .into_iter()
        .flat_map(Expr::variables)
        .map(|variable| (variable.name.clone(), variable.sort))
        .collect()
}

pub(super) fn quote_text(text: &str) -> String {
    format!("`{}`", clipped(text, TERM_WIDTH))
}

/// An object by its name and class, and any other term by as much as fits.
pub(super) fn quote_holder(run: &TracedRun, term: Term, width: usize) -> String {
    let store = &run.engine.store;
    if !is_object(store, term) {
        return format!("`{}`", abridged(run, term, width));
    }
    let [name, class] = [0, 1].map(|index| abridged(run, store.argument(term, index), VALUE_WIDTH));
    format!("`< {name} : {class} | … >`")
}

pub(super) fn is_object(store: &Store, term: Term) -> bool {
    makes_objects(store.signature().symbol(store.symbol(term)))
}

/// As in `N = 3, L = nil`.
pub(super) fn values_text<'a>(run: &TracedRun, values: impl Iterator<Item = (&'a Variable, Term)>) -> String {
    let each =
        values.map(|(variable, value)| format!("{} = {}", variable.name, abridged(run, value, VALUE_WIDTH)));
    each.collect::<Vec<_>>().join(", ")
}

/// As in `sort Nat` and `only the kind [Nat]`.
pub(super) fn sort_text(run: &TracedRun, term: Term) -> String {
    let (sorts, sort) = (&run.flat_module.module.signature.sorts, run.engine.store.sort(term));
    let name = line_printer(&run.flat_module).sort(sort);
    format!("{} {name}", if sorts.is_error(sort) { "only the kind" } else { "sort" })
}

/// An operator's name as it is declared.
pub(super) fn operator_name(run: &TracedRun, term: Term) -> String {
    let store = &run.engine.store;
    store.signature().symbol(store.symbol(term)).name.replace('`', "")
}

enum AbridgedNode {
    LeftOut,
    /// With the nodes of its arguments.
    Opened(Term, Vec<usize>),
}

struct AbridgedTerm<'a> {
    store: &'a Store,
    printer: Printer<'a>,
    nodes: Vec<AbridgedNode>,
}

impl AbridgedTerm<'_> {
    fn add(&mut self, node: AbridgedNode) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// About how many characters the top symbol takes, and how many more each argument brings with it.
    fn own_width(&self, term: Term, most: usize) -> (usize, usize) {
        let operator = self.store.signature().symbol(self.store.symbol(term));
        let letters = operator.name.chars().filter(|letter| !matches!(letter, '_' | '`')).count();
        match printed_arity(self.store, term) {
            0 => (excerpt(self.printer, self.store, term, most + 1).chars().count(), 0),
            _ if operator.axioms.assoc => (0, letters + 1),
            _ => (letters, 2),
        }
    }

    /// About how many characters a term takes. It stops counting beyond `most`.
    fn width(&self, term: Term, most: usize) -> usize {
        let (mut total, mut pending) = (0, vec![term]);
        while let Some(term) = pending.pop().filter(|_| total <= most) {
            let ((own, each), arity) = (self.own_width(term, most), printed_arity(self.store, term));
            total += own + each * arity;
            pending.extend(self.store.arguments(term).take(arity.min(most + 1)));
        }
        total
    }

    /// The node for as much of a term as fits, and the room that it takes. Each level takes some, which ends this.
    fn fit(&mut self, term: Term, room: usize) -> (usize, usize) {
        let ((own, each), store) = (self.own_width(term, room), self.store);
        let (arity, axioms) = (printed_arity(store, term), store.axioms(store.symbol(term)));
        let least = own + (each + 1) * if axioms.assoc { arity.min(2) } else { arity };
        if least > room {
            return (self.add(AbridgedNode::LeftOut), 1);
        }
        let arguments: Vec<Term> = store.arguments(term).collect();
        if arity == 0 {
            // A fraction has arguments, though it prints as one symbol.
            let parts = arguments.iter().map(|&part| self.fit(part, room).0).collect();
            return (self.add(AbridgedNode::Opened(term, parts)), own);
        }
        let mut shown = self.choose(term, &arguments, room - own, each);
        shown.sort_by_key(|&(_, width)| width);
        let (mut left, mut parts) = (room.saturating_sub(own + each * shown.len()), Vec::new());
        for (done, &(index, _)) in shown.iter().enumerate() {
            let (part, taken) = self.fit(arguments[index], left / (shown.len() - done));
            left = left.saturating_sub(taken);
            parts.push((index, part));
        }
        parts.sort_unstable();
        let mut parts: Vec<usize> = parts.into_iter().map(|(_, part)| part).collect();
        if parts.len() < arity {
            parts.push(self.add(AbridgedNode::LeftOut));
        }
        (self.add(AbridgedNode::Opened(term, parts)), room - left)
    }

    /// The arguments that get a share of the room, each with its width. In a multiset those with a rare operator come
    /// first: one message among two hundred accounts is what the reader is looking for.
    fn choose(&self, term: Term, arguments: &[Term], room: usize, each: usize) -> Vec<(usize, usize)> {
        let (axioms, mut order) =
            (self.store.axioms(self.store.symbol(term)), Vec::from_iter(0..arguments.len()));
        if axioms.assoc && axioms.comm {
            let mut counts = FxHashMap::<_, usize>::default();
            arguments.iter().for_each(|&element| *counts.entry(self.store.symbol(element)).or_default() += 1);
            order.sort_by_key(|&index| counts[&self.store.symbol(arguments[index])]);
        }
        let (mut chosen, mut needed) = (Vec::new(), 0);
        for index in order {
            let width = self.width(arguments[index], room);
            needed += each + width.min(ELEMENT_WIDTH);
            if axioms.assoc && needed > room && !chosen.is_empty() {
                break;
            }
            chosen.push((index, width));
        }
        chosen
    }
}

impl PrintableTree for AbridgedTerm<'_> {
    type Node = usize;

    fn view(&self, node: usize) -> NodeView<'_> {
        match self.nodes[node] {
            AbridgedNode::LeftOut => NodeView::Hole(Cow::Borrowed("…")),
            AbridgedNode::Opened(term, _) => match self.store.view(term) {
                NodeView::Variable(name, _) => NodeView::Hole(Cow::Borrowed(name)),
                view => view,
            },
        }
    }

    fn arguments(&self, node: usize, out: &mut Vec<usize>) {
        if let AbridgedNode::Opened(_, parts) = &self.nodes[node] {
            out.extend(parts);
        }
    }

    fn sort(&self, node: usize) -> Option<SortId> {
        match self.nodes[node] {
            AbridgedNode::LeftOut => None,
            AbridgedNode::Opened(term, _) => Some(self.store.sort(term)),
        }
    }
}
