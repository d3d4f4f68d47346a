//! The terms of a statement as one array of nodes, with variables resolved to numbered slots.

use std::ops::Range;

use dashu_int::UBig;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::slot::SlotId;
use crate::base::deep;
use crate::term::{Store, Term};
use crate::theory::{Expr, Literal, Signature, SortId, SymbolId, Variable};

pub(crate) type NodeId = usize;

/// Recursion under a node of this height cannot overflow the stack.
const TALL: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum TemplateForm {
    Variable,
    Literal(Literal),
    /// An operator that is its own canonical form, whatever its arguments.
    Free,
    /// An associative operator.
    Collection,
    Iter(UBig),
    /// Any other operator whose application may be reordered, collapse, or be a number.
    Arranged,
}

#[derive(Clone, Debug)]
pub(crate) struct TemplateNode {
    pub(crate) form: TemplateForm,
    pub(crate) symbol: SymbolId,
    /// The sort of every instance.
    pub(crate) sort: SortId,
    pub(crate) children: Range<NodeId>,
    /// Where a replay keeps the term that this node matched. All occurrences of a variable share one slot,
    /// which is the variable's number.
    pub(crate) slot: SlotId,
    height: usize,
}

impl TemplateNode {
    #[inline(always)]
    pub(crate) fn is_variable(&self) -> bool {
        matches!(self.form, TemplateForm::Variable)
    }

    /// Runs the work on this node's children. Only a tall node needs to mind the stack.
    #[inline(always)]
    pub(crate) fn descend<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.height > TALL { descend_checked(work) } else { work() }
    }
}

#[cold]
#[inline(never)]
fn descend_checked<T>(work: impl FnOnce() -> T) -> T {
    deep(work)
}

/// Adds expressions to an array of nodes.
pub(super) struct Templates<'a> {
    pub(super) signature: &'a Signature,
    pub(super) variables: &'a IndexSet<Variable>,
    pub(super) nodes: Vec<TemplateNode>,
}

impl Templates<'_> {
    pub(super) fn add(&mut self, expr: &Expr) -> NodeId {
        let root = self.reserve(std::slice::from_ref(expr)).start;
        self.fill(root, expr);
        root
    }

    /// Siblings are numbered together, so that a range names them.
    fn reserve(&mut self, siblings: &[Expr]) -> Range<NodeId> {
        let start = self.nodes.len();
        for expr in siblings {
            let symbol = expr.symbol(self.signature);
            let operator = self.signature.symbol(symbol);
            let known = self.signature.known;
            let mut slot = self.variables.len() + self.nodes.len();
            let form = match expr {
                Expr::Variable(variable) => {
                    slot = self.variables.get_index_of(variable).expect("every variable is numbered");
                    TemplateForm::Variable
                }
                Expr::Literal(literal) => TemplateForm::Literal(literal.clone()),
                Expr::Iter(_, count, _) => TemplateForm::Iter(count.clone()),
                Expr::Apply(..) if operator.axioms.assoc => TemplateForm::Collection,
                Expr::Apply(..) if [known.minus, known.fraction].contains(&Some(symbol)) => {
                    TemplateForm::Arranged
                }
                Expr::Apply(..) if operator.axioms.is_free() => TemplateForm::Free,
                Expr::Apply(..) => TemplateForm::Arranged,
            };
            self.nodes.push(TemplateNode {
                form,
                symbol,
                sort: SortId(0),
                children: 0..0,
                slot: SlotId::new(slot),
                height: 0,
            });
        }
        start..self.nodes.len()
    }

    fn fill(&mut self, id: NodeId, expr: &Expr) {
        let children = self.reserve(expr.arguments());
        for (child, argument) in children.clone().zip(expr.arguments()) {
            deep(|| self.fill(child, argument));
        }
        let below = &self.nodes[children.clone()];
        let sort = match expr {
            Expr::Apply(symbol, _) => self.signature.sort_of(*symbol, below.iter().map(|child| child.sort)),
            Expr::Iter(symbol, count, _) => self.signature.sort_of_tower(*symbol, count, below[0].sort),
            Expr::Variable(_) | Expr::Literal(_) => expr.sort(self.signature),
        };
        let height = below.iter().map(|child| child.height + 1).max().unwrap_or(0);
        let node = &mut self.nodes[id];
        (node.sort, node.children, node.height) = (sort, children, height);
    }
}

/// The raw instance of a node: one term node for each, with the terms in `slots` for its variables.
#[inline(always)]
pub(super) fn raw_instance(nodes: &[TemplateNode], id: NodeId, slots: &[Term], store: &mut Store) -> Term {
    let node = &nodes[id];
    match node.form {
        TemplateForm::Variable => slots[node.slot],
        _ => raw_application(nodes, node, slots, store),
    }
}

fn raw_application(nodes: &[TemplateNode], node: &TemplateNode, slots: &[Term], store: &mut Store) -> Term {
    let mut arguments = SmallVec::<[Term; 8]>::new();
    for child in node.children.clone() {
        arguments.push(node.descend(|| raw_instance(nodes, child, slots, store)));
    }
    raw_node(node, &arguments, store)
}

pub(super) fn raw_node(node: &TemplateNode, arguments: &[Term], store: &mut Store) -> Term {
    match &node.form {
        TemplateForm::Literal(literal) => store.literal(literal),
        TemplateForm::Iter(count) => store.raw_tower(node.symbol, count, arguments[0]),
        _ => store.raw(node.symbol, arguments),
    }
}

/// The slot of each occurrence of a variable in a term.
pub(crate) fn variables_under(nodes: &[TemplateNode], root: NodeId) -> impl Iterator<Item = SlotId> {
    let mut open = vec![root];
    let all = std::iter::from_fn(move || {
        let node = &nodes[open.pop()?];
        open.extend(node.children.clone());
        Some(node)
    });
    all.filter(|node| node.form == TemplateForm::Variable).map(|node| node.slot)
}

/// Whether a symbol of `left` is sure to give way to another, or to one of the terms under it, in `right`.
pub(super) fn differ(nodes: &[TemplateNode], left: NodeId, right: NodeId) -> bool {
    let (old, new) = (&nodes[left], &nodes[right]);
    match (&old.form, &new.form) {
        (TemplateForm::Variable, _) => false,
        (_, TemplateForm::Variable) => holds(nodes, old, new.slot),
        (TemplateForm::Free, TemplateForm::Free) if old.symbol == new.symbol => {
            old.children.clone().zip(new.children.clone()).any(|(l, r)| old.descend(|| differ(nodes, l, r)))
        }
        _ => old.symbol != new.symbol,
    }
}

fn holds(nodes: &[TemplateNode], node: &TemplateNode, slot: SlotId) -> bool {
    node.slot == slot
        || nodes[node.children.clone()].iter().any(|child| node.descend(|| holds(nodes, child, slot)))
}

/// Whether a term has only free operators that are always evaluated, at sorts that are alone in their kinds.
pub(super) fn is_plain(signature: &Signature, nodes: &[TemplateNode], id: NodeId) -> bool {
    let (node, sorts) = (&nodes[id], &signature.sorts);
    matches!(node.form, TemplateForm::Free | TemplateForm::Variable)
        && !signature.symbol(node.symbol).builtin.is_some_and(|builtin| builtin.computes())
        && !sorts.is_error(node.sort)
        && sorts.of_kind(sorts.kind(node.sort)).len() == 2
        && node.children.clone().all(|child| node.descend(|| is_plain(signature, nodes, child)))
}
