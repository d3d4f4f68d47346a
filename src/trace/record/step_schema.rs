//! The schema of a step: what all applications of one statement have in common, so that the log need not repeat it.
//!
//! It holds the statement's terms as numbered nodes, and the [`Overlay`] that gets the match back from the few hints
//! in the log. Where `a b => c` applies inside a larger multiset, the schema is that of `a b Rest => c Rest`, so that
//! nothing after this file needs to know of extension.

use smallvec::SmallVec;

use super::event::{read_number, read_term, write_number, write_term};
use super::instance_plan::InstancePlans;
use super::overlay::{HintSource, MatchHint, Overlay};
use super::recorder::{Bindings, Extension};
use super::slot::SlotId;
use super::template::{NodeId, TemplateNode};
use crate::term::{Store, Term};
use crate::theory::{SortId, StatementId, SymbolId};
use crate::trace::LogOffset;

/// The ways in which one statement can appear in a log. Each has a schema of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variant {
    /// With the leftovers of a list or multiset that are there, if any.
    Applied {
        before: bool,
        after: bool,
    },
    InIter,
    Refuted {
        failed: usize,
    },
}

impl Variant {
    pub(crate) const PLAIN: Variant = Variant::Applied { before: false, after: false };

    #[inline]
    pub(crate) fn of(extension: Extension) -> Variant {
        match extension {
            Extension::None => Variant::PLAIN,
            Extension::Collection { before, after } => {
                Variant::Applied { before: before.is_some(), after: after.is_some() }
            }
            Extension::Iter { .. } => Variant::InIter,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Equation(NodeId),
    Rule(NodeId),
    Membership(SortId),
    Goal,
    /// The last of the schema's conditions failed.
    Refuted,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SchemaVariable {
    pub(crate) sort: SortId,
    /// Whether that sort is a whole kind.
    pub(crate) is_of_kind: bool,
    /// Whether matching compares its value: the patterns hold it more than once.
    pub(crate) repeated: bool,
}

/// One of the derivations that a statement's conditions consist of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConditionSubtrace {
    pub(crate) condition: usize,
    /// `None` where it goes on from the end of the subtrace before.
    pub(crate) start: Option<NodeId>,
    /// What its result had to match.
    pub(crate) pattern: Option<NodeId>,
    /// Whether its first term is plain, as in [`StepSchema::is_plain`].
    pub(crate) is_plain: bool,
}

/// The hints that follow a statement's event in the log.
struct LoggedHints<'a> {
    bytes: &'a [u8],
    at: &'a mut LogOffset,
}

impl HintSource for LoggedHints<'_> {
    const IS_TRUSTED: bool = true;

    #[inline]
    fn value(&mut self, store: &Store) -> Option<Term> {
        Some(read_term(self.bytes, self.at, store))
    }

    #[inline]
    fn length(&mut self, _: &Store, _: SlotId, _: SymbolId, _: Term) -> Option<usize> {
        Some(read_number(self.bytes, self.at))
    }
}

#[derive(Debug)]
pub(crate) struct StepSchema {
    pub(crate) statement: StatementId,
    pub(crate) variant: Variant,
    pub(crate) effect: Effect,
    pub(crate) owise: bool,
    /// The left-hand side is node 0. Leftovers are written into both sides, as variables.
    pub(crate) nodes: Vec<TemplateNode>,
    /// The statement's variables, and then those for leftovers.
    pub(crate) variables: Vec<SchemaVariable>,
    /// How many of the variables are the statement's own.
    pub(crate) named: usize,
    /// If there are leftovers, which argument among them the statement's own right-hand side is.
    pub(crate) middle: Option<usize>,
    pub(crate) subtraces: Vec<ConditionSubtrace>,
    /// Whether the statement matched only the inner part of a tower. The last slot then counts the rest.
    pub(crate) in_tower: bool,
    /// Whether the two sides differ so that no slice can be the same before and after.
    pub(crate) progresses: bool,
    /// Whether it progresses and loses nothing that it matched, so that all of its result needs all of its redex, and
    /// all of each of its subtraces' results. That holds as long as those subtraces lose nothing either.
    pub(crate) is_lossless: bool,
    /// Whether it is an unconditional equation that progresses, over free operators and sorts with no subsorts.
    pub(super) is_plain: bool,
    pub(crate) slots: usize,
    pub(crate) overlay: Overlay,
    pub(super) plans: InstancePlans,
}

impl StepSchema {
    /// How many numbers follow its event in the log.
    #[inline]
    pub(super) fn numbers(&self) -> usize {
        self.overlay.hints.len() + usize::from(self.in_tower)
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>, store: &mut Store, bindings: Bindings, rest: Extension) {
        let leftovers = match rest {
            Extension::Collection { before: Some(before), after } => [Some(before), after],
            Extension::Collection { after, .. } => [after, None],
            Extension::Iter { count } => {
                write_term(bytes, store, count);
                [None; 2]
            }
            Extension::None => [None; 2],
        };
        let value = |slot: SlotId| {
            let slot = slot.index();
            let value = slot.checked_sub(self.named).map_or_else(|| bindings.get(slot), |at| leftovers[at]);
            value.expect("a schema logs only variables that are bound")
        };
        for &hint in &self.overlay.hints {
            match hint {
                MatchHint::Value(slot) => write_term(bytes, store, value(slot)),
                MatchHint::Length(slot, symbol) => write_number(bytes, store.size(symbol, value(slot))),
            }
        }
    }

    /// Fills the slots for an application to `subject`, reading what [`Self::write`] wrote.
    #[inline(always)]
    pub(crate) fn read(
        &self,
        bytes: &[u8],
        at: &mut LogOffset,
        store: &mut Store,
        subject: Term,
        slots: &mut [Term],
    ) {
        let count = self.in_tower.then(|| read_term(bytes, at, store));
        self.lay(&self.overlay, &mut LoggedHints { bytes, at }, store, (subject, count), slots)
            .expect("the log fits the term that it is replayed on");
    }

    /// Fills the slots by an overlay that was planned for this schema. `count` is how many applications of an `iter`
    /// operator the match leaves above it.
    #[inline(always)]
    pub(crate) fn lay(
        &self,
        overlay: &Overlay,
        hints: &mut impl HintSource,
        store: &mut Store,
        (mut subject, count): (Term, Option<Term>),
        slots: &mut [Term],
    ) -> Option<()> {
        let root = &self.nodes[0];
        if let Some(count) = count {
            subject = store.peel(root.symbol, subject, &store.magnitude(count))?;
            slots[self.slots - 1] = count;
        }
        slots[root.slot] = subject;
        overlay.lay(&self.nodes, hints, store, slots)
    }

    /// What some nodes of the patterns matched.
    #[inline]
    pub(crate) fn terms(nodes: &[TemplateNode], slots: &[Term]) -> SmallVec<[Term; 8]> {
        nodes.iter().map(|node| slots[node.slot]).collect()
    }

    /// The nodes of the left-hand side and of the conditions' patterns, which come first.
    pub(crate) fn patterns(&self) -> &[TemplateNode] {
        &self.nodes[..self.slots - self.variables.len() - usize::from(self.in_tower)]
    }

    #[inline]
    pub(crate) fn children(&self, node: &TemplateNode) -> &[TemplateNode] {
        &self.nodes[node.children.clone()]
    }

    /// The raw instance of one of the schema's terms.
    #[inline(always)]
    pub(crate) fn instance(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        self.plans.instance(&self.nodes, id, slots, store)
    }

    /// As [`Self::instance`] for a side of the statement, with what is left of a tower around it.
    #[inline(always)]
    pub(crate) fn side(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        let side = self.instance(id, slots, store);
        if !self.in_tower {
            return side;
        }
        store.raw_tower(self.nodes[0].symbol, &store.magnitude(slots[self.slots - 1]), side)
    }
}
