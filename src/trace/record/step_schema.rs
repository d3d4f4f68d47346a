//! What to log of one statement's application, and how to get the rest back from the term that it matched.
//!
//! Replay never searches for a match. Free patterns are taken apart again. For a list the log has the
//! lengths of its variables, and under other axioms their values, except that the one variable which takes
//! the rest of a multiset is what the others leave. So no step costs the size of the state.

use smallvec::SmallVec;

use super::event::{read_number, read_term, write_number, write_term};
use super::template::{NodeId, TemplateForm, TemplateNode, raw_instance};
use crate::term::{Store, Term};
use crate::theory::{SortId, StatementId, SymbolId};
use crate::trace::{Bindings, Extension, WhichCopies, locate_parts};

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
    pub(super) fn of(extension: Extension) -> Variant {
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

/// One instruction towards filling the slots. They run in order.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fetch {
    Argument {
        to: usize,
        from: usize,
        index: usize,
    },
    /// Reads a variable's value from the log.
    Logged(usize),
    /// Builds a node from its children.
    Make(NodeId),
    /// Takes a tower's applications off, leaving its child.
    Peel(NodeId),
    /// Cuts a list into its children, reading the length of each variable from the log.
    Segments(NodeId),
    /// Gives one child of a multiset whatever the others leave.
    Remainder {
        of: NodeId,
        child: NodeId,
    },
}

/// One number in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logged {
    Value(usize),
    Length(usize, SymbolId),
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
    /// Whether it progresses, reads nothing but its redex and loses none of that, so that all of its result needs
    /// all of its redex.
    pub(crate) is_lossless: bool,
    /// Whether it is an unconditional equation that progresses, over free operators and sorts with no subsorts.
    pub(super) is_plain: bool,
    pub(crate) slots: usize,
    pub(super) fetches: Vec<Fetch>,
    pub(crate) logged: Vec<Logged>,
}

impl StepSchema {
    /// How many numbers follow its event in the log.
    #[inline]
    pub(super) fn numbers(&self) -> usize {
        self.logged.len() + usize::from(self.in_tower)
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
        let value = |slot: usize| {
            let value = slot.checked_sub(self.named).map_or_else(|| bindings.get(slot), |at| leftovers[at]);
            value.expect("a plan logs only variables that are bound")
        };
        for &logged in &self.logged {
            match logged {
                Logged::Value(slot) => write_term(bytes, store, value(slot)),
                Logged::Length(slot, symbol) => write_number(bytes, store.size(symbol, value(slot))),
            }
        }
    }

    /// Fills the slots for an application to `subject`, reading what [`Self::write`] wrote.
    #[inline]
    pub(crate) fn read(
        &self,
        bytes: &[u8],
        at: &mut usize,
        store: &mut Store,
        subject: Term,
        slots: &mut [Term],
    ) {
        let root = &self.nodes[0];
        if self.in_tower {
            let count = read_term(bytes, at, store);
            let (height, base) = store.split_tower(root.symbol, subject);
            slots[root.slot] = store.tower(root.symbol, &(height - store.magnitude(count)), base);
            slots[self.slots - 1] = count;
        } else {
            slots[root.slot] = subject;
        }
        for &fetch in &self.fetches {
            match fetch {
                Fetch::Argument { to, from, index } => slots[to] = store.fixed_argument(slots[from], index),
                Fetch::Logged(slot) => slots[slot] = read_term(bytes, at, store),
                Fetch::Make(id) => slots[self.nodes[id].slot] = self.make(id, store, slots),
                Fetch::Peel(id) => self.peel(id, store, slots),
                Fetch::Segments(id) => self.segments(id, || read_number(bytes, at), store, slots),
                Fetch::Remainder { of, child } => self.remainder(of, child, store, slots),
            }
        }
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

    fn make(&self, id: NodeId, store: &mut Store, slots: &[Term]) -> Term {
        let node = &self.nodes[id];
        let arguments = Self::terms(self.children(node), slots);
        match &node.form {
            TemplateForm::Literal(literal) => store.literal(literal),
            TemplateForm::Iter(count) => store.tower(node.symbol, count, arguments[0]),
            _ => store.make(node.symbol, &arguments),
        }
    }

    fn peel(&self, id: NodeId, store: &mut Store, slots: &mut [Term]) {
        let node = &self.nodes[id];
        let (TemplateForm::Iter(count), subject) = (&node.form, slots[node.slot]) else { return };
        slots[self.children(node)[0].slot] = match (subject.small(), i64::try_from(count).ok()) {
            (Some(number), Some(count)) => store.int(number - count),
            _ => {
                let (height, base) = store.split_tower(node.symbol, subject);
                store.tower(node.symbol, &(height - count), base)
            }
        };
    }

    fn segments(&self, id: NodeId, mut length: impl FnMut() -> usize, store: &mut Store, slots: &mut [Term]) {
        let node = &self.nodes[id];
        let (list, mut start) = (slots[node.slot], 0);
        for child in self.children(node) {
            let end = start + if child.form == TemplateForm::Variable { length() } else { 1 };
            slots[child.slot] = store.slice(node.symbol, list, start..end);
            start = end;
        }
    }

    fn remainder(&self, of: NodeId, child: NodeId, store: &mut Store, slots: &mut [Term]) {
        let node = &self.nodes[of];
        let others = node.children.clone().filter(|&other| other != child);
        let mut taken = SmallVec::<[usize; 8]>::new();
        let parts: SmallVec<[Term; 8]> = others.map(|other| slots[self.nodes[other].slot]).collect();
        locate_parts(store, node.symbol, slots[node.slot], &parts, WhichCopies::First, &mut taken);
        taken.sort_unstable();
        slots[self.nodes[child].slot] = store.without(node.symbol, slots[node.slot], &taken);
    }

    /// The raw instance of one of the schema's terms.
    #[inline]
    pub(crate) fn instance(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        raw_instance(&self.nodes, id, slots, store)
    }

    /// As [`Self::instance`] for a side of the statement, with what is left of a tower around it.
    #[inline]
    pub(crate) fn side(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        let side = self.instance(id, slots, store);
        if !self.in_tower {
            return side;
        }
        store.raw_tower(self.nodes[0].symbol, &store.magnitude(slots[self.slots - 1]), side)
    }
}
