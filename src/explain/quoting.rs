//! Terms in findings. A long one keeps its outline and its short parts, with `…` for the rest.

use rustc_hash::FxHashMap;

use crate::base::{clipped, counted};
use crate::mixfix::{self, DeclaredVariables, NodeView, PrintableTree};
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

/// A term in at most `width` characters.
pub(super) fn abridged(run: &TracedRun, term: Term, width: usize) -> String {
    mixfix::abridged(line_printer(&run.flat_module), &BareVariables(&run.engine.store), term, width)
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

/// The terms of a store, with each variable as its bare name, as a statement has it.
struct BareVariables<'a>(&'a Store);

impl PrintableTree for BareVariables<'_> {
    type Node = Term;

    fn view(&self, term: Term) -> NodeView<'_> {
        match self.0.view(term) {
            NodeView::Variable(name, _) => NodeView::Hole(name.into()),
            view => view,
        }
    }

    fn arguments(&self, term: Term, out: &mut Vec<Term>) {
        PrintableTree::arguments(self.0, term, out);
    }

    fn sort(&self, term: Term) -> Option<SortId> {
        Some(self.0.sort(term))
    }
}
