//! Which symbols of a statement's right-hand side were on its left already.
//!
//! ```text
//! rl < A : Acct | bal : M > < B : Acct | bal : N > => < A : Acct | bal : 0 > < B : Acct | bal : M > .
//! eq age(job(X, T, N), D) = job(X, sd(T, D), N) .
//! ```
//!
//! The rule *puts back* both objects and their attributes, makes `0`, and takes `M` to another holder. The equation puts
//! back `job`, though one level up. To find this, the two sides are laid over each other from the top. Elements of a
//! collection pair up by likeness, in which the first argument counts most, since it is usually a key. A call such as
//! `age` or `if_then_else_fi` will be gone from the result, so a symbol under one, or anywhere in an equation, may
//! pair with a like one at any place.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::slice::competitors::CompetingEquations;
use crate::term::Store;
use crate::trace::{Effect, NodeId, StepSchema, TemplateForm, TemplateNode};

/// How much more the likeness of first arguments counts than that of the others.
const KEY_WEIGHT: usize = 4;

/// Where one node of a right-hand side, or of a term in a condition, comes from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NodeSource {
    /// For a variable, an occurrence of it in a pattern. For a symbol, the one that it puts back, if any.
    pub(super) node: Option<NodeId>,
    /// Whether it stands under the same symbol as there, in the same place.
    pub(super) is_in_place: bool,
}

/// The sources of the nodes of each schema that a walk has met.
#[derive(Default)]
pub(crate) struct Alignments(FxHashMap<*const StepSchema, Rc<[NodeSource]>>);

impl Alignments {
    pub(super) fn of(
        &mut self,
        schema: &StepSchema,
        store: &Store,
        competing: &CompetingEquations,
    ) -> Rc<[NodeSource]> {
        self.0.entry(schema).or_insert_with(|| Aligner::all(schema, store, competing).into()).clone()
    }
}

struct Aligner<'a> {
    schema: &'a StepSchema,
    store: &'a Store,
    competing: &'a CompetingEquations,
    /// The nodes of the patterns that the term being aligned comes after.
    patterns: Vec<NodeId>,
    sources: Vec<NodeSource>,
}

impl Aligner<'_> {
    fn all(schema: &StepSchema, store: &Store, competing: &CompetingEquations) -> Vec<NodeSource> {
        let sources = vec![NodeSource::default(); schema.nodes.len()];
        let mut aligner = Aligner { schema, store, competing, patterns: Vec::new(), sources };
        aligner.add_pattern(0);
        for subtrace in &schema.subtraces {
            subtrace.start.into_iter().for_each(|start| aligner.align(start, &[], true));
            subtrace.pattern.into_iter().for_each(|pattern| aligner.add_pattern(pattern));
        }
        match schema.effect {
            Effect::Equation(rhs) => aligner.align(rhs, &[0], true),
            Effect::Rule(rhs) => aligner.align(rhs, &[0], false),
            _ => {}
        }
        aligner.sources
    }

    fn add_pattern(&mut self, root: NodeId) {
        let mut next = self.patterns.len();
        self.patterns.push(root);
        while let Some(&id) = self.patterns.get(next) {
            self.patterns.extend(self.schema.nodes[id].children.clone());
            next += 1;
        }
    }

    /// The nodes with each collection among them replaced by its elements.
    fn elements(&self, ids: &[NodeId]) -> Vec<NodeId> {
        let elements = |&id: &NodeId| match &self.schema.nodes[id] {
            node if node.form == TemplateForm::Collection => node.children.clone(),
            _ => id..id + 1,
        };
        ids.iter().flat_map(elements).collect()
    }

    /// `candidates` are what stood in the place of the node. If `floats`, it may also pair with a symbol elsewhere.
    fn align(&mut self, id: NodeId, candidates: &[NodeId], floats: bool) {
        let schema = self.schema;
        let node = &schema.nodes[id];
        let candidates = self.elements(candidates);
        if node.form == TemplateForm::Collection && !self.competing.is_built_in(node.symbol) {
            return node.descend(|| self.align_elements(node, candidates, floats));
        }
        let best = |ids: &[NodeId], least: usize| {
            let scores = ids.iter().map(|&other| (self.likeness(&schema.nodes[other], node), other));
            scores
                .filter(|&(score, _)| score >= least)
                .min_by_key(|&(score, _)| !score)
                .map(|(_, other)| other)
        };
        let in_place = best(&candidates, 1);
        let elsewhere = match node.form {
            _ if in_place.is_some() => None,
            TemplateForm::Variable => best(&self.patterns, 1),
            _ if floats && node.children.is_empty() => {
                best(&self.patterns, 1).filter(|_| self.is_an_identity(node))
            }
            // Besides its own symbol, something under it must be the same.
            _ if floats => best(&self.patterns, 2),
            _ => None,
        };
        self.sources[id] = NodeSource { node: in_place.or(elsewhere), is_in_place: in_place.is_some() };
        let is_call = self.competing.is_defined(node.symbol);
        for (index, child) in node.children.clone().enumerate() {
            let below: Vec<NodeId> =
                match self.sources[id].node.map(|source| schema.nodes[source].children.clone()) {
                    Some(children) if self.store.axioms(node.symbol).comm => children.collect(),
                    Some(children) => vec![children.start + index],
                    None if is_call => candidates.clone(),
                    None => Vec::new(),
                };
            let floats = is_call || (floats && matches!(schema.effect, Effect::Equation(_)));
            node.descend(|| self.align(child, &below, floats));
        }
    }

    /// The most alike pair up first. What is left on the left stays open to the rest, which may be calls.
    fn align_elements(&mut self, collection: &TemplateNode, mut candidates: Vec<NodeId>, floats: bool) {
        let nodes = &self.schema.nodes;
        // With extension, the statement's own right-hand side is one argument beside what the match left over.
        let is_nested =
            |id: NodeId| nodes[id].form == TemplateForm::Collection && nodes[id].symbol == collection.symbol;
        let elements = collection
            .children
            .clone()
            .flat_map(|id| if is_nested(id) { nodes[id].children.clone() } else { id..id + 1 });
        let mut unpaired: Vec<NodeId> = elements.collect();
        let pairs = unpaired.iter().copied().flat_map(|id| candidates.iter().map(move |&other| (id, other)));
        let mut scores: Vec<_> = pairs
            .filter(|&(id, other)| !self.has_other_key(&nodes[other], &nodes[id]))
            .map(|(id, other)| (self.likeness(&nodes[other], &nodes[id]), id, other))
            .collect();
        scores.retain(|&(score, ..)| score > 0);
        scores.sort_by_key(|&(score, ..)| !score);
        for (_, id, other) in scores {
            if unpaired.contains(&id) && candidates.contains(&other) {
                unpaired.retain(|&it| it != id);
                candidates.retain(|&it| it != other);
                self.align(id, &[other], floats);
            }
        }
        for id in unpaired {
            let is_call = self.competing.is_defined(self.schema.nodes[id].symbol);
            self.align(id, if is_call { &candidates } else { &[] }, floats);
        }
    }

    /// Whether two elements are plainly different things, as `msg(A, X)` and `msg(B, X)` are if the pattern binds both.
    fn has_other_key(&self, left: &TemplateNode, right: &TemplateNode) -> bool {
        let ([ours, _, ..], [theirs, _, ..]) = (self.schema.children(left), self.schema.children(right))
        else {
            return false;
        };
        let lhs_end = self
            .schema
            .subtraces
            .iter()
            .find_map(|subtrace| subtrace.pattern)
            .unwrap_or(self.schema.patterns().len());
        let is_in_lhs = |key: &TemplateNode| {
            key.form == TemplateForm::Variable
                && self.schema.nodes[..lhs_end].iter().any(|it| it.slot == key.slot)
        };
        ours.slot != theirs.slot && is_in_lhs(ours) && is_in_lhs(theirs)
    }

    fn is_an_identity(&self, constant: &TemplateNode) -> bool {
        let mut identities = self.store.signature().symbols().filter_map(|(id, _)| self.store.identity(id));
        identities.any(|identity| self.store.symbol(identity) == constant.symbol)
    }

    /// About how many symbols and variables two terms have in the same places. It is 0 if they differ at the top.
    fn likeness(&self, left: &TemplateNode, right: &TemplateNode) -> usize {
        if left.form != right.form
            || left.symbol != right.symbol
            || (left.form == TemplateForm::Variable && left.slot != right.slot)
        {
            return 0;
        }
        let (ours, theirs) = (self.schema.children(left), self.schema.children(right));
        let below = left.descend(|| match left.form {
            TemplateForm::Collection => theirs
                .iter()
                .filter_map(|it| ours.iter().map(|own| self.likeness(own, it)).max())
                .fold(0, usize::saturating_add),
            _ => {
                let scores = ours.iter().zip(theirs).map(|(own, it)| self.likeness(own, it));
                let weights =
                    std::iter::once(if ours.len() > 1 { KEY_WEIGHT } else { 1 }).chain(std::iter::repeat(1));
                scores
                    .zip(weights)
                    .map(|(score, weight)| score.saturating_mul(weight))
                    .fold(0, usize::saturating_add)
            }
        });
        // `s N` is one number, which `s M` does not put back.
        let is_other_number = matches!(left.form, TemplateForm::Iter(_)) && below == 0;
        if is_other_number
            || (left.form == TemplateForm::Collection && self.competing.is_built_in(left.symbol))
        {
            0
        } else {
            below.saturating_add(1)
        }
    }
}
