//! A taint carried over one application of a statement.
//!
//! Matching hands the taint of the subject to the variables, and the step is *affected* if it reads anything
//! tainted on the way. Then all that it changes is tainted too.

use super::competing::{Competition, takes_anything};
use super::taint::{Marks, Taint};
use crate::slice::Mode;
use crate::term::{Store, Term};
use crate::theory::SymbolId;
use crate::trace::{Effect, NodeId, SlotId, StepSchema, TemplateForm, TemplateNode};

pub(super) struct Application<'a> {
    schema: &'a StepSchema,
    slots: Vec<Term>,
    mode: Mode,
    competition: Competition<'a>,
    /// The taint of what each node of a pattern matched, and the marks of each that is a symbol.
    matched: Vec<(Taint, Marks)>,
    values: Vec<Taint>,
    /// The tainted variables of the left-hand side that the right-hand side has not yet put back.
    displaced: Vec<NodeId>,
    has_moved: bool,
    pub(super) is_affected: bool,
}

impl<'a> Application<'a> {
    pub(super) fn new(schema: &'a StepSchema, slots: &[Term], competition: Competition<'a>) -> Self {
        let (matched, values) =
            (vec![Default::default(); schema.nodes.len()], vec![Taint::Clean; schema.variables.len()]);
        Self {
            schema,
            slots: slots.to_vec(),
            mode: competition.mode,
            competition,
            matched,
            values,
            displaced: Vec::new(),
            has_moved: false,
            is_affected: false,
        }
    }

    /// Whether the step is affected, or moves, copies or erases something that is.
    pub(super) fn shows(&self) -> bool {
        self.is_affected || self.has_moved || !self.displaced.is_empty()
    }

    /// Whether the variable with this number has anything tainted in its value.
    pub(super) fn is_tainted(&self, variable: usize) -> bool {
        !self.values[SlotId::new(variable)].is_clean()
    }

    /// Matches the left-hand side. Whatever its subject lacks is no obstacle: it could match a part.
    pub(super) fn match_left(&mut self, store: &Store, taint: &Taint) {
        self.take_apart(store, 0, taint, false);
        let is_tainted = |id: &NodeId| {
            self.schema.nodes[*id].form == TemplateForm::Variable && !self.matched[*id].0.is_clean()
        };
        self.displaced = (0..self.schema.nodes.len()).filter(is_tainted).collect();
    }

    /// `is_sure` says that a variable here has its sort whatever it is bound to.
    pub(super) fn take_apart(&mut self, store: &Store, id: NodeId, taint: &Taint, is_sure: bool) {
        let schema = self.schema;
        let (node, term) = (&schema.nodes[id], self.slots[schema.nodes[id].slot]);
        if taint.is_clean() {
            return;
        }
        self.matched[id].0 = taint.clone();
        if node.form == TemplateForm::Variable {
            let tests_sort = !is_sure && !store.signature().sorts.is_error(node.sort);
            self.is_affected |=
                schema.variables[node.slot].repeated || (tests_sort && taint.decides_sort(store, term));
            self.values[node.slot] = self.values[node.slot].union(store, term, taint);
            return;
        }
        let children = schema.children(node);
        let parts: Vec<Term> = children.iter().map(|child| self.slots[child.slot]).collect();
        let (marks, mut taints) = taint.split(store, node.symbol, &parts, term);
        self.matched[id].1 = marks;
        // What a pattern matched was in normal form, and with other elements or arguments it might not have been. The
        // rest of a collection is left to the steps that look at it.
        let is_rest = |child: &TemplateNode| {
            child.form == TemplateForm::Variable
                && store.signature().may_have_sort(node.symbol, child.sort, false)
        };
        let looks_at_taint = node.form != TemplateForm::Collection
            || children.iter().zip(&taints).any(|(child, taint)| !taint.is_clean() && !is_rest(child));
        if looks_at_taint
            && self.mode != Mode::Paper
            && (id > 0 || !matches!(schema.effect, Effect::Equation(_)))
        {
            self.is_affected = self.is_affected || self.competition.decides_normal_form(store, term, taint);
        }
        let is_glue = node.form == TemplateForm::Collection && self.mode != Mode::Paper;
        self.is_affected |= marks.symbol && !is_glue;
        if let Some(lacking) = marks.lacks {
            // In a multiset, a variable for the rest would have taken what is missing.
            let is_multiset =
                lacking == node.symbol && store.axioms(lacking).comm && node.form == TemplateForm::Collection;
            let rest = children.iter().rposition(is_rest).filter(|_| is_multiset);
            if let Some(at) = rest {
                taints[at] = taints[at].with_marks(
                    store,
                    parts[at],
                    Marks { lacks: Some(lacking), ..Marks::default() },
                );
            }
            let extends = id == 0 && (is_multiset || lacking != node.symbol);
            self.is_affected |= rest.is_none() && !extends;
        }
        for (index, (child, taint)) in node.children.clone().zip(taints).enumerate() {
            let is_sure = takes_anything(store.signature(), node.symbol, index, schema.nodes[child].sort);
            node.descend(|| self.take_apart(store, child, &taint, is_sure));
        }
    }

    /// The taint of a term of a condition.
    pub(super) fn instance(&self, store: &Store, id: NodeId) -> Taint {
        let node = &self.schema.nodes[id];
        if node.form == TemplateForm::Variable {
            return self.values[node.slot].clone();
        }
        let arguments = node.children.clone().map(|child| node.descend(|| self.instance(store, child)));
        Taint::new(store, (node.symbol, node.children.len()), Marks::default(), arguments.enumerate())
    }

    /// The taint of the raw right-hand side `term`.
    pub(super) fn right_side(&mut self, store: &Store, rhs: NodeId, term: Term) -> Taint {
        let taint = self.build(store, rhs, Some(0), term);
        let lacks = self.matched[0].1.lacks.filter(|_| matches!(self.matched[0].0, Taint::Partial(_)));
        taint.with_marks(store, term, Marks { lacks, ..Marks::default() })
    }

    /// `left` is what stood in its place.
    fn build(&mut self, store: &Store, id: NodeId, left: Option<NodeId>, term: Term) -> Taint {
        let schema = self.schema;
        let node = &schema.nodes[id];
        let collection = [Some(id), left]
            .into_iter()
            .flatten()
            .find(|&it| schema.nodes[it].form == TemplateForm::Collection);
        if let Some(collection) = collection {
            return self.build_elements(store, schema.nodes[collection].symbol, id, left, term);
        }
        let left = left.filter(|&left| is_alike(&schema.nodes[left], node));
        if node.form == TemplateForm::Variable {
            if let Some(left) = left {
                self.displaced.retain(|&other| other != left);
                return self.matched[left].0.clone();
            }
            self.has_moved |= !self.values[node.slot].is_clean();
            return if self.is_affected { Taint::Whole } else { self.values[node.slot].clone() };
        }
        let is_new = self.is_affected && (left.is_none() || self.mode == Mode::Paper);
        let mut marks = left.map_or_else(Marks::default, |left| self.matched[left].1);
        marks.symbol |= is_new;
        let mut arguments = Vec::new();
        for (index, child) in node.children.clone().enumerate() {
            let (left, part) =
                (left.map(|left| schema.nodes[left].children.start + index), store.argument(term, index));
            arguments.push((index, node.descend(|| self.build(store, child, left, part))));
        }
        Taint::new(store, (node.symbol, node.children.len()), marks, arguments)
    }

    /// Either side may be a single element.
    fn build_elements(
        &mut self,
        store: &Store,
        symbol: SymbolId,
        id: NodeId,
        left: Option<NodeId>,
        term: Term,
    ) -> Taint {
        let schema = self.schema;
        let is_joined = |id: NodeId| {
            schema.nodes[id].form == TemplateForm::Collection && schema.nodes[id].symbol == symbol
        };
        let elements =
            |id: NodeId| if is_joined(id) { schema.nodes[id].children.clone() } else { id..id + 1 };
        let mut lefts: Vec<NodeId> = left.into_iter().flat_map(elements).collect();
        let mut marks =
            left.filter(|&left| is_joined(left)).map_or_else(Marks::default, |left| self.matched[left].1);
        let (mut arguments, mut has_lost) = (Vec::new(), left.is_none());
        let is_new = self.is_affected && self.mode == Mode::Paper && is_joined(id);
        for (index, element) in elements(id).enumerate() {
            let scores =
                lefts.iter().map(|&left| likeness(schema, &schema.nodes[left], &schema.nodes[element]));
            let best = scores.enumerate().filter(|&(_, score)| score > 0).min_by_key(|&(_, score)| !score);
            let partner = best.map(|(at, _)| (at, lefts.remove(at)));
            // In a list, what is passed over can no longer stay in its place.
            if let Some((at, _)) = partner.filter(|_| !store.axioms(symbol).comm) {
                has_lost |= lefts.drain(..at).count() > 0;
            }
            let part = if is_joined(id) { store.argument(term, index) } else { term };
            let partner = partner.map(|(_, left)| left);
            let taint = schema.nodes[id].descend(|| self.build(store, element, partner, part));
            arguments.push((index, taint));
        }
        marks.symbol |= is_new;
        if self.is_affected && (has_lost || !lefts.is_empty()) {
            marks.lacks = Some(symbol);
        }
        match arguments.pop_if(|_| !is_joined(id)) {
            Some((_, only)) => only.with_marks(
                store,
                term,
                Marks { symbol: marks.symbol && self.mode == Mode::Paper, ..marks },
            ),
            None => Taint::new(store, (symbol, arguments.len()), marks, arguments),
        }
    }
}

fn is_alike(left: &TemplateNode, right: &TemplateNode) -> bool {
    left.form == right.form
        && left.symbol == right.symbol
        && (left.form != TemplateForm::Variable || left.slot == right.slot)
}

/// How many symbols and variables two terms have in the same places.
fn likeness(schema: &StepSchema, left: &TemplateNode, right: &TemplateNode) -> usize {
    if !is_alike(left, right) {
        return 0;
    }
    let pairs = schema.children(left).iter().zip(schema.children(right));
    1 + pairs.map(|(this, that)| left.descend(|| likeness(schema, this, that))).sum::<usize>()
}
