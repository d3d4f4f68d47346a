//! Followed symbols carried back over one application of a statement.
//!
//! With `rl ask(C) price(P) => offer(C, P + 1) price(P)`, following the sum follows `P` back into `price(P)`, and finds
//! that the rule made `1` and `+`. Neither `ask` nor any condition is followed: rules decide, and equations compute. An
//! equation that makes a followed symbol has *read* its whole pattern, and that is followed too.

use std::rc::Rc;

use smallvec::SmallVec;

use super::alignment::NodeSource;
use super::followed::{Followed, FollowedTop, Interest};
use crate::slice::competitors::CompetingEquations;
use crate::term::{Store, Term};
use crate::trace::{NodeId, SlotId, StepSchema, TemplateForm, TemplateNode};

pub(super) struct ValueFlow<'a> {
    schema: &'a StepSchema,
    slots: SmallVec<[Term; 16]>,
    sources: Rc<[NodeSource]>,
    /// For each node of a pattern: what is followed in a variable there, or of a symbol that is put back.
    values: SmallVec<[Followed; 16]>,
    tops: SmallVec<[FollowedTop; 16]>,
    /// Whether the statement made a followed symbol.
    pub(super) has_made: bool,
    /// Whether it put a followed value in another place, and whether that place is under a followed symbol.
    pub(super) has_displaced: bool,
    pub(super) has_rearranged: bool,
}

impl<'a> ValueFlow<'a> {
    pub(super) fn new(schema: &'a StepSchema, slots: &[Term], sources: Rc<[NodeSource]>) -> Self {
        let patterns = schema.patterns().len();
        let (values, tops) = (
            SmallVec::from_elem(Followed::Nothing, patterns),
            SmallVec::from_elem(FollowedTop::default(), patterns),
        );
        Self {
            schema,
            slots: slots.into(),
            sources,
            values,
            tops,
            has_made: false,
            has_displaced: false,
            has_rearranged: false,
        }
    }

    /// Follows all of one variable's value.
    pub(super) fn follow_variable(&mut self, slot: SlotId) {
        if let Some(id) = self.schema.patterns().iter().position(|node| node.slot == slot) {
            self.values[id] = Followed::ALL;
        }
    }

    /// Hands what is followed in the raw instance of a node to the patterns that its parts come from.
    pub(super) fn distribute(
        &mut self,
        store: &Store,
        competing: &CompetingEquations,
        id: NodeId,
        followed: &Followed,
        is_under_followed: bool,
    ) {
        let (node, source) = (&self.schema.nodes[id], self.sources[id]);
        if followed.is_nothing() {
            return;
        }
        if node.form == TemplateForm::Variable {
            let Some(origin) = source.node else { return };
            let is_displaced = !source.is_in_place && followed.is_exposed();
            self.has_displaced |= is_displaced;
            self.has_rearranged |= is_displaced && is_under_followed;
            self.values[origin] =
                std::mem::take(&mut self.values[origin]).union(followed, store, self.slots[node.slot]);
            return;
        }
        let is_collection = node.form == TemplateForm::Collection;
        let top = followed.top(is_collection);
        match source.node {
            // A list or multiset is only glue, unless its operator computes, as `+` does.
            _ if is_collection => {
                self.has_made |= top.interest != Interest::None && competing.is_built_in(node.symbol)
            }
            Some(origin) => self.tops[origin] = self.tops[origin].with(top),
            None => self.has_made |= top.interest != Interest::None,
        }
        let is_followed = if is_collection {
            is_under_followed
        } else {
            top.interest == Interest::Symbol && !competing.is_defined(node.symbol)
        };
        for (index, child) in node.children.clone().enumerate() {
            node.descend(|| {
                self.distribute(
                    store,
                    competing,
                    child,
                    &followed.argument(index, is_collection),
                    is_followed,
                )
            });
        }
    }

    /// What is followed in the term that a pattern matched. If the statement `reads` it, that is all that matching
    /// looked at.
    pub(super) fn gather(&mut self, store: &Store, id: NodeId, reads: bool) -> Followed {
        let schema = self.schema;
        let (node, term) = (&schema.nodes[id], self.slots[schema.nodes[id].slot]);
        if node.form == TemplateForm::Variable {
            return if reads && schema.variables[node.slot].repeated {
                Followed::ALL
            } else {
                std::mem::take(&mut self.values[id])
            };
        }
        let mut parts = SmallVec::<[(Term, Followed); 4]>::new();
        for child in node.children.clone() {
            parts.push((
                self.slots[schema.nodes[child].slot],
                node.descend(|| self.gather(store, child, reads)),
            ));
        }
        let mut top = if reads {
            self.tops[id].with(FollowedTop { home: self.tops[id].home, ..FollowedTop::SYMBOL })
        } else {
            self.tops[id]
        };
        if node.children.is_empty() {
            return Followed::of(store, term, top, Vec::new());
        }
        if node.form == TemplateForm::Collection {
            top = self.gather_elements(store, node, &mut parts, reads);
        }
        Followed::join(store, node.symbol, top, &parts, term)
    }

    /// Gives what is followed of the collection itself: that it has no other elements, if a variable for its rest is
    /// followed whole.
    fn gather_elements(
        &mut self,
        store: &Store,
        node: &TemplateNode,
        parts: &mut [(Term, Followed)],
        reads: bool,
    ) -> FollowedTop {
        let mut top = FollowedTop::default();
        for (child, (part, followed)) in self
            .schema
            .children(node)
            .iter()
            .zip(parts)
            .filter(|(child, _)| child.form == TemplateForm::Variable)
        {
            if !store.signature().may_have_sort(node.symbol, child.sort, false) {
                if reads && followed.is_nothing() {
                    *followed = Followed::presence();
                }
            } else if matches!(followed, Followed::All(_))
                || (store.symbol(*part) == node.symbol && followed.top(true).interest == Interest::Symbol)
            {
                top = FollowedTop::SYMBOL;
                // The `nil` that `pop(X L) = L` leaves was in no term before.
                self.has_made |= store.is_identity(node.symbol, *part)
                    && !store.is_identity(node.symbol, self.slots[node.slot]);
            }
        }
        top
    }
}
