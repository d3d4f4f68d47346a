//! Questions about the terms of one statement.

use crate::trace::{NodeId, SlotId, StepSchema, TemplateForm, TemplateNode};

/// A node and all under it.
pub(super) fn subterms(schema: &StepSchema, id: NodeId) -> impl Iterator<Item = NodeId> {
    let mut pending = vec![id];
    std::iter::from_fn(move || {
        pending.pop().inspect(|&id| pending.extend(schema.nodes[id].children.clone().rev()))
    })
}

/// The elements of a list or multiset, or else the term itself. An extension nests the right-hand side in another.
pub(super) fn elements(schema: &StepSchema, id: NodeId) -> Vec<NodeId> {
    let node = &schema.nodes[id];
    if node.form != TemplateForm::Collection {
        return vec![id];
    }
    let own = |child: NodeId| {
        if have_same_top(node, &schema.nodes[child]) { elements(schema, child) } else { vec![child] }
    };
    node.children.clone().flat_map(own).collect()
}

/// The slot of each occurrence of a variable under a node.
pub(super) fn variables(schema: &StepSchema, id: NodeId) -> impl Iterator<Item = SlotId> {
    subterms(schema, id).map(|id| &schema.nodes[id]).filter(|node| is_variable(node)).map(|node| node.slot)
}

pub(super) fn is_variable(node: &TemplateNode) -> bool {
    node.form == TemplateForm::Variable
}

pub(super) fn have_same_top(left: &TemplateNode, right: &TemplateNode) -> bool {
    left.symbol == right.symbol && left.form == right.form && (!is_variable(left) || left.slot == right.slot)
}

pub(super) fn are_identical(schema: &StepSchema, left: NodeId, right: NodeId) -> bool {
    let (left, right) = (&schema.nodes[left], &schema.nodes[right]);
    let mut pairs = left.children.clone().zip(right.children.clone());
    have_same_top(left, right)
        && left.children.len() == right.children.len()
        && pairs.all(|(this, that)| left.descend(|| are_identical(schema, this, that)))
}

pub(super) fn share_a_variable(schema: &StepSchema, left: NodeId, right: NodeId) -> bool {
    let lefts: Vec<SlotId> = variables(schema, left).collect();
    !lefts.is_empty() && variables(schema, right).any(|slot| lefts.contains(&slot))
}
