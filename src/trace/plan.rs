//! What to log of one statement's application, and how to get the rest back from the term that it matched.
//!
//! Replay never searches for a match. Free patterns are taken apart again. For a list the log has the
//! lengths of its variables, and under other axioms their values, except that the one variable which takes
//! the rest of a multiset is what the others leave. So no step costs the size of the state.

use std::cell::OnceCell;
use std::collections::VecDeque;

use indexmap::IndexSet;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use super::event::{read_number, read_term, write_number, write_term};
use super::template::{Form, Node, NodeId, Templates, differ, is_plain, raw_instance};
use super::{Bindings, Copies, Extension, locate_parts};
use crate::term::{Store, Term};
use crate::theory::{
    Condition, Expr, Module, Signature, SortId, Statement, StatementId, StatementKind, Symbol, SymbolId,
    Variable,
};

/// The ways in which one statement can appear in a log. Each has a plan of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Variant {
    /// With the leftovers of a list or multiset that are there, if any.
    Applied {
        before: bool,
        after: bool,
    },
    InTower,
    Refuted {
        failed: usize,
    },
}

impl Variant {
    pub(super) const PLAIN: Variant = Variant::Applied { before: false, after: false };

    #[inline]
    pub(super) fn of(extension: Extension) -> Variant {
        match extension {
            Extension::None => Variant::PLAIN,
            Extension::Collection { before, after } => {
                Variant::Applied { before: before.is_some(), after: after.is_some() }
            }
            Extension::Tower { .. } => Variant::InTower,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Equation(NodeId),
    Rule(NodeId),
    Membership(SortId),
    Goal,
    /// The last of the plan's conditions failed.
    Refuted,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub(crate) sort: SortId,
    /// Whether matching compares its value: the patterns hold it more than once.
    pub(crate) repeated: bool,
}

/// One of the derivations that a statement's conditions consist of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) condition: usize,
    /// `None` where it goes on from the end of the piece before.
    pub(crate) start: Option<NodeId>,
    /// What its result had to match.
    pub(crate) pattern: Option<NodeId>,
    /// Whether its first term is plain, as in [`Plan::is_plain`].
    pub(crate) is_plain: bool,
}

/// One instruction towards filling the slots. They run in order.
#[derive(Clone, Copy, Debug)]
enum Fetch {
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
pub(super) enum Logged {
    Value(usize),
    Length(usize, SymbolId),
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) statement: StatementId,
    pub(super) variant: Variant,
    pub(crate) effect: Effect,
    pub(crate) owise: bool,
    /// The left-hand side is node 0. Leftovers are written into both sides, as variables.
    pub(crate) nodes: Vec<Node>,
    /// The statement's variables, and then those for leftovers.
    pub(crate) variables: Vec<Slot>,
    /// How many of the variables are the statement's own.
    pub(crate) named: usize,
    /// If there are leftovers, which argument among them the statement's own right-hand side is.
    pub(crate) middle: Option<usize>,
    pub(crate) pieces: Vec<Piece>,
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
    fetches: Vec<Fetch>,
    pub(super) logged: Vec<Logged>,
}

impl Plan {
    pub(super) fn new(module: &Module, id: StatementId, variant: Variant) -> Plan {
        let (signature, statement) = (&*module.signature, module.statement(id));
        let mut variables: IndexSet<Variable> = statement.variables().into_iter().cloned().collect();
        let named = variables.len();
        let extended = extend(signature, statement, variant, &mut variables);
        let (lhs, rhs) = match &extended {
            Some((lhs, rhs)) => (lhs, rhs.as_ref()),
            None => (&statement.lhs, statement.rhs()),
        };
        let conditions = match variant {
            Variant::Refuted { failed } => &statement.conditions[..=failed],
            _ => &statement.conditions[..],
        };
        let mut templates = Templates { signature, variables: &variables, nodes: Vec::new() };
        templates.add(lhs);
        let patterns: Vec<_> = conditions.iter().map(|c| c.pattern().map(|p| templates.add(p))).collect();
        let matched = templates.nodes.len();
        let mut pieces = pieces(conditions, &patterns, &mut templates);
        let effect = match (&statement.kind, rhs) {
            _ if matches!(variant, Variant::Refuted { .. }) => Effect::Refuted,
            (StatementKind::Rule(_), Some(rhs)) => Effect::Rule(templates.add(rhs)),
            (_, Some(rhs)) => Effect::Equation(templates.add(rhs)),
            (StatementKind::Membership(sort), _) => Effect::Membership(*sort),
            _ => Effect::Goal,
        };
        let nodes = templates.nodes;
        // Under a lazy operator a variable's value may still take steps, and its shape is not in the log.
        let is_eager = OnceCell::new();
        let is_strict = |(_, symbol): (_, &Symbol)| symbol.strategy.is_none() || symbol.builtin.is_some();
        let plain = |root| {
            is_plain(signature, &nodes, root) && *is_eager.get_or_init(|| signature.symbols().all(is_strict))
        };
        pieces.iter_mut().for_each(|piece| piece.is_plain = piece.start.is_some_and(plain));
        let progresses =
            matches!(effect, Effect::Equation(rhs) | Effect::Rule(rhs) if differ(&nodes, 0, rhs));
        let is_plain = matches!(effect, Effect::Equation(rhs) if plain(0) && plain(rhs))
            && progresses
            && pieces.is_empty()
            && !statement.owise;
        let mut uses = vec![0usize; variables.len()];
        nodes[..matched].iter().filter(|n| n.form == Form::Variable).for_each(|n| uses[n.slot] += 1);
        let is_read = |slot: usize| uses[slot] > 1 || nodes[matched..].iter().any(|node| node.slot == slot);
        let is_lossless = progresses && pieces.is_empty() && !statement.owise && (0..uses.len()).all(is_read);
        let mut planner = Planner {
            signature,
            nodes: &nodes,
            known: vec![false; variables.len()],
            fetches: Vec::new(),
            logged: Vec::new(),
        };
        if effect == Effect::Refuted {
            planner.read_by(statement, conditions, &variables);
        } else {
            planner.take_apart(&uses, named);
            patterns.into_iter().flatten().for_each(|pattern| planner.put_together(pattern));
        }
        let (fetches, logged) = (planner.fetches, planner.logged);
        let slot = |(variable, &uses): (&Variable, _)| Slot { sort: variable.sort, repeated: uses > 1 };
        let in_tower = variant == Variant::InTower;
        Plan {
            statement: id,
            variant,
            effect,
            owise: statement.owise,
            progresses,
            is_lossless,
            is_plain,
            slots: variables.len() + matched + usize::from(in_tower),
            variables: variables.iter().zip(&uses).map(slot).collect(),
            nodes,
            named,
            middle: extended
                .is_some()
                .then(|| usize::from(matches!(variant, Variant::Applied { before: true, .. }))),
            pieces,
            in_tower,
            fetches,
            logged,
        }
    }

    /// How many numbers follow its event in the log.
    #[inline]
    pub(super) fn numbers(&self) -> usize {
        self.logged.len() + usize::from(self.in_tower)
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>, store: &mut Store, bindings: Bindings, rest: Extension) {
        let leftovers = match rest {
            Extension::Collection { before: Some(before), after } => [Some(before), after],
            Extension::Collection { after, .. } => [after, None],
            Extension::Tower { count } => {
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
    pub(super) fn read(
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

    /// Whether the silhouettes of what was logged and of the subject settle how these slots were filled.
    pub(super) fn follows_from_silhouette(&self, store: &Store, slots: &[Term]) -> bool {
        self.fetches.iter().all(|&fetch| match fetch {
            Fetch::Argument { .. } | Fetch::Logged(_) | Fetch::Segments(_) => true,
            Fetch::Peel(id) => !store.is_blurred(slots[self.nodes[id].slot]),
            Fetch::Make(id) | Fetch::Remainder { of: id, .. } => {
                let node = &self.nodes[id];
                store.arranges_by_silhouette(
                    node.symbol,
                    &terms(self.children(node), slots),
                    slots[node.slot],
                )
            }
        })
    }

    #[inline]
    pub(crate) fn children(&self, node: &Node) -> &[Node] {
        &self.nodes[node.children.clone()]
    }

    fn make(&self, id: NodeId, store: &mut Store, slots: &[Term]) -> Term {
        let node = &self.nodes[id];
        let arguments = terms(self.children(node), slots);
        match &node.form {
            Form::Literal(literal) => store.literal(literal),
            Form::Tower(count) => store.tower(node.symbol, count, arguments[0]),
            _ => store.make(node.symbol, &arguments),
        }
    }

    fn peel(&self, id: NodeId, store: &mut Store, slots: &mut [Term]) {
        let node = &self.nodes[id];
        let (Form::Tower(count), subject) = (&node.form, slots[node.slot]) else { return };
        slots[self.children(node)[0].slot] = match (subject.small(), count.to_i64()) {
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
            let end = start + if child.form == Form::Variable { length() } else { 1 };
            slots[child.slot] = store.slice(node.symbol, list, start..end);
            start = end;
        }
    }

    fn remainder(&self, of: NodeId, child: NodeId, store: &mut Store, slots: &mut [Term]) {
        let node = &self.nodes[of];
        let others = node.children.clone().filter(|&other| other != child);
        let mut taken = SmallVec::<[usize; 8]>::new();
        let parts: SmallVec<[Term; 8]> = others.map(|other| slots[self.nodes[other].slot]).collect();
        locate_parts(store, node.symbol, slots[node.slot], &parts, Copies::First, &mut taken);
        taken.sort_unstable();
        slots[self.nodes[child].slot] = store.without(node.symbol, slots[node.slot], &taken);
    }

    /// The raw instance of one of the plan's terms.
    #[inline]
    pub(crate) fn instance(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        raw_instance(&self.nodes, id, slots, store)
    }

    /// As [`Self::instance`] for a side of the statement, with what is left of a tower around it.
    #[inline]
    pub(super) fn side(&self, id: NodeId, slots: &[Term], store: &mut Store) -> Term {
        let side = self.instance(id, slots, store);
        if !self.in_tower {
            return side;
        }
        store.raw_tower(self.nodes[0].symbol, &store.magnitude(slots[self.slots - 1]), side)
    }
}

/// What some nodes of the patterns matched.
#[inline]
fn terms(nodes: &[Node], slots: &[Term]) -> SmallVec<[Term; 8]> {
    nodes.iter().map(|node| slots[node.slot]).collect()
}

/// Both sides with a new variable for each leftover, if there is any.
fn extend(
    signature: &Signature,
    statement: &Statement,
    variant: Variant,
    variables: &mut IndexSet<Variable>,
) -> Option<(Expr, Option<Expr>)> {
    let Variant::Applied { before, after } = variant else { return None };
    if !before && !after {
        return None;
    }
    let symbol = statement.lhs.symbol(signature);
    let sort = signature.sorts.error_sort(signature.symbol(symbol).range);
    // No token has a blank in it, so these names are free.
    let mut leftover = |name: &str| {
        let variable = Variable { name: name.into(), sort };
        variables.insert(variable.clone());
        Expr::Variable(variable)
    };
    let (before, after) = (before.then(|| leftover("left over")), after.then(|| leftover("right over")));
    let around = |middle: &[Expr]| {
        Expr::Apply(symbol, before.iter().chain(middle).chain(&after).cloned().collect::<Vec<_>>().into())
    };
    Some((around(statement.lhs.arguments()), statement.rhs().map(|rhs| around(std::slice::from_ref(rhs)))))
}

fn pieces(conditions: &[Condition], patterns: &[Option<NodeId>], templates: &mut Templates) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (number, (condition, &pattern)) in conditions.iter().zip(patterns).enumerate() {
        let piece = |start| Piece { condition: number, start, pattern: None, is_plain: false };
        pieces.extend(condition.evaluated().map(|term| piece(Some(templates.add(term)))));
        if matches!(condition, Condition::Rewrite { .. }) {
            pieces.push(piece(None));
        }
        if let Some(last) = pieces.last_mut() {
            last.pattern = pattern;
        }
    }
    pieces
}

/// Whether it is a list in which each child that is no variable matches exactly one element.
pub(super) fn has_segments(signature: &Signature, nodes: &[Node], node: &Node) -> bool {
    let axioms = |node: &Node| signature.symbol(node.symbol).axioms;
    !axioms(node).comm
        && axioms(node).left_identity == axioms(node).right_identity
        && nodes[node.children.clone()].iter().all(|child| !axioms(child).can_collapse())
}

struct Planner<'a> {
    signature: &'a Signature,
    nodes: &'a [Node],
    /// The variables that the fetches so far give a value.
    known: Vec<bool>,
    fetches: Vec<Fetch>,
    logged: Vec<Logged>,
}

impl Planner<'_> {
    /// Fills the slots under the left-hand side from the top. Whatever needs logged values waits until the
    /// rest is done, which may make some of them known.
    fn take_apart(&mut self, uses: &[usize], named: usize) {
        let (mut pending, mut waiting) = (VecDeque::from([0]), Vec::new());
        while let Some(id) = pending.pop_front() {
            let node = &self.nodes[id];
            let children = &self.nodes[node.children.clone()];
            match node.form {
                Form::Variable => self.known[node.slot] = true,
                Form::Literal(_) => {}
                Form::Free => {
                    self.fetches.extend(children.iter().enumerate().map(|(index, child)| Fetch::Argument {
                        to: child.slot,
                        from: node.slot,
                        index,
                    }))
                }
                // Logging the number shows, without a replay, whether a countdown has come near zero.
                Form::Tower(_)
                    if Some(node.symbol) == self.signature.known.successor
                        && children[0].form == Form::Variable =>
                {
                    self.log(children[0].slot)
                }
                Form::Tower(_) => self.fetches.push(Fetch::Peel(id)),
                Form::Collection if has_segments(self.signature, self.nodes, node) => {
                    let variables = children.iter().filter(|child| child.form == Form::Variable);
                    self.logged.extend(variables.map(|child| Logged::Length(child.slot, node.symbol)));
                    self.fetches.push(Fetch::Segments(id));
                }
                Form::Collection | Form::Arranged => {
                    waiting.push(id);
                    continue;
                }
            }
            pending.extend(node.children.clone());
        }
        for id in waiting {
            let node = &self.nodes[id];
            let collector = self.collector(node, uses, named);
            node.children
                .clone()
                .filter(|&child| Some(child) != collector)
                .for_each(|c| self.put_together(c));
            if let Some(child) = collector {
                self.known[self.nodes[child].slot] = true;
                self.fetches.push(Fetch::Remainder { of: id, child });
            }
        }
    }

    /// The child of a multiset that is likely to take most of it.
    fn collector(&self, node: &Node, uses: &[usize], named: usize) -> Option<NodeId> {
        let takes_many = |&id: &NodeId| {
            let child = &self.nodes[id];
            child.form == Form::Variable
                && (child.slot >= named || uses[child.slot] == 1)
                && self.signature.may_have_sort(node.symbol, child.sort, false)
        };
        let axioms = self.signature.symbol(node.symbol).axioms;
        node.children.clone().rfind(takes_many).filter(|_| axioms.assoc && axioms.comm)
    }

    /// Fills a node's slot and those under it from the bottom, out of logged values.
    fn put_together(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        if node.form == Form::Variable {
            return self.log(node.slot);
        }
        node.children.clone().for_each(|child| node.descend(|| self.put_together(child)));
        self.fetches.push(Fetch::Make(id));
    }

    /// Logs the variables that a refuted attempt's conditions found bound.
    fn read_by(&mut self, statement: &Statement, conditions: &[Condition], variables: &IndexSet<Variable>) {
        let earlier = conditions[..conditions.len() - 1].iter().filter_map(Condition::pattern);
        let bound: IndexSet<&Variable> = earlier.chain([&statement.lhs]).flat_map(Expr::variables).collect();
        let read = conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables);
        for slot in read.filter(|variable| bound.contains(variable)).filter_map(|v| variables.get_index_of(v))
        {
            self.log(slot);
        }
    }

    fn log(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.known[slot], true) {
            self.logged.push(Logged::Value(slot));
            self.fetches.push(Fetch::Logged(slot));
        }
    }
}
