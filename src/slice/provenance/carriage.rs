//! What a statement carries over from its patterns to the terms that it builds, worked out once for each.
//!
//! ```text
//! rl pay(A, N) acct(A, B) => acct(A, B + N) paid(N) .
//! ```
//!
//! The second `acct` and its `A` are the first ones put back, and keep their makers. `paid` is new, `N` is moved, and
//! the rest of the soup has lost an element. A rule puts a term back in its own place, perhaps through a call, as
//! in `{S} => {age(S, D)}`. An equation also carries what it rebuilds elsewhere, like `job` in
//! `age(job(X, T), D) = job(X, T - D)`.

use std::cmp::Reverse;

use super::objects::ObjectOperators;
use super::templates::{
    are_identical, elements, have_same_top, is_variable, share_a_variable, subterms, variables,
};
use crate::term::Store;
use crate::trace::{Effect, NodeId, StepSchema, TemplateForm};

/// What is known of one node of a statement.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeCarriage {
    /// In a term that is built: the node of a pattern that it stands for.
    pub(super) original: Option<NodeId>,
    /// In a term that is built: it is an argument of a call, which reads of it what it needs.
    pub(super) is_argument: bool,
    /// A variable among the elements of a pattern, which may take any number of them.
    pub(super) takes_many: bool,
    /// A variable of a pattern whose sort not every term in its place has.
    pub(super) tests_sort: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct VariableCarriage {
    /// Its first occurrence in a pattern.
    pub(super) binder: NodeId,
    /// It takes the rest of a collection, from which the statement removes something.
    pub(super) loses_neighbour: bool,
    /// The right-hand side does more with it than put it back.
    pub(super) is_used: bool,
}

pub(super) struct Carriage {
    pub(super) nodes: Vec<NodeCarriage>,
    pub(super) variables: Vec<VariableCarriage>,
    /// For each subtrace, whether the right-hand side is made of what it binds.
    pub(super) gives_value: Vec<bool>,
    /// As [`ObjectOperators::participants`].
    pub(super) participants: Vec<NodeId>,
}

impl Carriage {
    pub(super) fn new(store: &Store, objects: &ObjectOperators, schema: &StepSchema) -> Self {
        let (rhs, is_rule) = match schema.effect {
            Effect::Rule(rhs) => (Some(rhs), true),
            Effect::Equation(rhs) => (Some(rhs), false),
            _ => (None, false),
        };
        let nodes = vec![NodeCarriage::default(); schema.nodes.len()];
        let end_of = |pattern| subterms(schema, pattern).max().unwrap_or(pattern) + 1;
        let mut aligner = SideAligner { store, objects, schema, is_rule: false, matched: end_of(0), nodes };
        for subtrace in &schema.subtraces {
            subtrace.start.into_iter().for_each(|start| aligner.align(start, &[]));
            aligner.matched = subtrace.pattern.map_or(aligner.matched, end_of);
        }
        aligner.is_rule = is_rule;
        rhs.into_iter().for_each(|rhs| aligner.align(rhs, &[0]));
        let mut carriage = Self {
            nodes: aligner.nodes,
            variables: vec![VariableCarriage::default(); schema.variables.len()],
            gives_value: vec![false; schema.subtraces.len()],
            participants: rhs
                .filter(|_| is_rule)
                .map(|rhs| objects.participants(schema, rhs))
                .unwrap_or_default(),
        };
        let built: Vec<NodeId> = rhs.into_iter().flat_map(|rhs| subterms(schema, rhs)).collect();
        carriage.study_uses(schema, &built);
        carriage.study_patterns(store, schema, &built, is_rule);
        carriage
    }

    fn study_uses(&mut self, schema: &StepSchema, built: &[NodeId]) {
        for &id in built.iter().filter(|&&id| is_variable(&schema.nodes[id])) {
            self.variables[schema.nodes[id].slot].is_used |= self.nodes[id].original.is_none();
        }
        let mut bound = vec![false; schema.variables.len()];
        let mut binds = |pattern| {
            let new = variables(schema, pattern).filter(|&slot| !std::mem::replace(&mut bound[slot], true));
            new.collect::<Vec<_>>()
        };
        binds(0);
        let bindings: Vec<_> =
            schema.subtraces.iter().map(|it| it.pattern.map(&mut binds).unwrap_or_default()).collect();
        let mut is_value: Vec<bool> = self.variables.iter().map(|variable| variable.is_used).collect();
        for (number, subtrace) in schema.subtraces.iter().enumerate().rev() {
            // A rewrite condition has two subtraces, and only the second has the pattern.
            let next = schema.subtraces.get(number + 1).filter(|next| next.start.is_none());
            self.gives_value[number] = bindings[number].iter().any(|&slot| is_value[slot])
                || (next.is_some() && self.gives_value[number + 1]);
            if let Some(start) = subtrace.start.filter(|_| self.gives_value[number]) {
                variables(schema, start).for_each(|slot| is_value[slot] = true);
            }
        }
    }

    fn study_patterns(&mut self, store: &Store, schema: &StepSchema, built: &[NodeId], is_rule: bool) {
        let signature = store.signature();
        let mut is_put_back = vec![false; schema.nodes.len()];
        built
            .iter()
            .filter_map(|&id| self.nodes[id].original)
            .for_each(|original| is_put_back[original] = true);
        for (id, node) in schema.patterns().iter().enumerate().rev() {
            if is_variable(node) {
                self.variables[node.slot].binder = id;
            }
            let (operator, is_collection) =
                (signature.symbol(node.symbol), node.form == TemplateForm::Collection);
            let stays = |child: NodeId| {
                let own = &schema.nodes[child];
                is_put_back[child] || (!is_rule && is_variable(own) && self.variables[own.slot].is_used)
            };
            let loses = is_collection && !node.children.clone().all(stays);
            for (index, child) in
                node.children.clone().enumerate().filter(|&(_, id)| is_variable(&schema.nodes[id]))
            {
                let variable = &schema.nodes[child];
                let takes_many = is_collection && signature.may_have_sort(node.symbol, variable.sort, false);
                let mut declared =
                    operator.declarations.iter().map(|it| it.domain[index.min(operator.arity() - 1)]);
                self.nodes[child].takes_many = takes_many;
                self.nodes[child].tests_sort = !takes_many
                    && (is_collection || !declared.all(|sort| signature.sorts.leq(sort, variable.sort)));
                self.variables[variable.slot].loses_neighbour |= takes_many && loses;
            }
        }
    }
}

/// Finds the original of each node that a statement builds.
struct SideAligner<'a> {
    store: &'a Store,
    objects: &'a ObjectOperators<'a>,
    schema: &'a StepSchema,
    is_rule: bool,
    /// How many nodes of the patterns have been matched by the time that the term is built.
    matched: usize,
    nodes: Vec<NodeCarriage>,
}

impl SideAligner<'_> {
    /// `replaced` is what stood in its place.
    fn align(&mut self, built: NodeId, replaced: &[NodeId]) {
        let schema = self.schema;
        let rights = elements(schema, built);
        let mut lefts: Vec<NodeId> = replaced.iter().flat_map(|&id| elements(schema, id)).collect();
        let is_only_choice = rights.len() == 1 && lefts.len() == 1;
        let mut pairs = Vec::new();
        for &right in &rights {
            let likeness = |&left| Some((self.likeness(left, right)?, left, right));
            let is_enough = |&(score, ..): &(usize, _, _)| {
                score > 0 || is_only_choice || schema.nodes[right].children.len() == 1
            };
            pairs.extend(lefts.iter().filter_map(likeness).filter(is_enough));
        }
        pairs.sort_by_key(|&(score, ..)| Reverse(score));
        for (_, left, right) in pairs {
            if let (Some(at), None) = (lefts.iter().position(|&id| id == left), self.nodes[right].original) {
                self.nodes[right].original = Some(lefts.remove(at));
            }
        }
        for right in rights {
            let node = &schema.nodes[right];
            let original = self.nodes[right].original.or_else(|| self.elsewhere(right));
            self.nodes[right].original = original;
            self.nodes[right].is_argument |= self.nodes[built].is_argument;
            if node.form == TemplateForm::Collection {
                node.descend(|| self.align(right, original.as_slice()));
                continue;
            }
            let is_call = original.is_none() && !self.store.is_inert(node.symbol);
            for (index, child) in node.children.clone().enumerate() {
                let own = original.map(|left| schema.nodes[left].children.start + index);
                self.nodes[child].is_argument = is_call;
                node.descend(|| self.align(child, if is_call { &lefts } else { own.as_slice() }));
            }
        }
    }

    /// The part of any pattern that an equation, or a term of a condition, rebuilds at `built`.
    fn elsewhere(&self, built: NodeId) -> Option<NodeId> {
        let schema = self.schema;
        if self.is_rule || is_variable(&schema.nodes[built]) {
            return None;
        }
        let scored = (0..self.matched).filter_map(|left| Some((self.likeness(left, built)?, Reverse(left))));
        let is_related = |&(_, Reverse(left)): &(usize, _)| {
            are_identical(schema, left, built) || share_a_variable(schema, left, built)
        };
        scored.filter(is_related).max().map(|(_, Reverse(left))| left)
    }

    /// How much two terms have in common, if the second may stand for the first at all.
    fn likeness(&self, left: NodeId, right: NodeId) -> Option<usize> {
        let schema = self.schema;
        let (old, new) = (&schema.nodes[left], &schema.nodes[right]);
        if !have_same_top(old, new) {
            return None;
        }
        if are_identical(schema, left, right) {
            return Some(usize::MAX);
        }
        // A reply is not its request put back, nor one object another, though each pair has one operator.
        let is_other = match self.objects.family(old.symbol) {
            Some(family) => family.is_named && !are_identical(schema, old.children.start, new.children.start),
            None => self.is_rule && self.objects.is_message(old.symbol) && !self.holds_soup(left),
        };
        let weight = |(this, that)| {
            usize::from(are_identical(schema, this, that)) + usize::from(share_a_variable(schema, this, that))
        };
        let is_holder = matches!(old.form, TemplateForm::Free | TemplateForm::Collection)
            || self.store.axioms(old.symbol).comm;
        (is_holder && !is_other).then(|| old.children.clone().zip(new.children.clone()).map(weight).sum())
    }

    /// Whether it is a wrapper such as `{S}`, which may have the kind of the soup in it.
    fn holds_soup(&self, id: NodeId) -> bool {
        self.objects.components(self.schema, id) != [id]
    }
}
