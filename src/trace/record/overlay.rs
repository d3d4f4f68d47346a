//! Lays a match that is known over the term that it matched, so that each node of the pattern has its subterm.
//!
//! Matching modulo axioms is a search, and nothing after the engine repeats it. A few *hints* say how it ended:
//!
//! | Pattern | Hints |
//! |---|---|
//! | `f(X, g(Y))`, with free operators | none: the term is taken apart |
//! | `L 3 L'`, a list | how many elements `L` and `L'` take |
//! | `acct(A, N) Rest`, a multiset | the values of `A` and `N`; `Rest` is what they leave |
//! | under any other axioms | the value of each variable |
//!
//! So no step costs the size of the state. An [`Overlay`] is planned once for a statement, as a list of instructions
//! that fill *slots*: one for each variable and one for each other node. The log writes just the hints that its plan
//! asks for. A trace file and a criterion bring their own, and those of a file are checked.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::slot::SlotId;
use super::template::{NodeId, TemplateForm, TemplateNode};
use crate::term::{Store, Term};
use crate::theory::{Signature, SymbolId};
use crate::trace::replay::flatten::{WhichCopies, locate_parts};

/// One thing that is told of a match, about the variable in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MatchHint {
    Value(SlotId),
    /// How many elements it takes of a list with this operator.
    Length(SlotId, SymbolId),
}

/// Where the hints of one step come from.
pub(crate) trait HintSource {
    /// If not, each instruction is checked, and the slots that have no term yet must hold [`Term::NOTHING`].
    const IS_TRUSTED: bool;

    fn value(&mut self, store: &Store) -> Option<Term>;

    /// `value` is what the variable's slot holds so far.
    fn length(&mut self, store: &Store, slot: SlotId, symbol: SymbolId, value: Term) -> Option<usize>;
}

/// Hints whose values are in their slots already. The lengths that are not listed follow from the values.
#[derive(Default)]
pub(crate) struct GivenHints<const IS_TRUSTED: bool> {
    pub(crate) lengths: SmallVec<[(MatchHint, usize); 4]>,
}

impl<const IS_TRUSTED: bool> HintSource for GivenHints<IS_TRUSTED> {
    const IS_TRUSTED: bool = IS_TRUSTED;

    fn value(&mut self, _: &Store) -> Option<Term> {
        None
    }

    fn length(&mut self, store: &Store, slot: SlotId, symbol: SymbolId, value: Term) -> Option<usize> {
        let listed = self.lengths.iter().find(|(hint, _)| *hint == MatchHint::Length(slot, symbol));
        listed
            .map(|&(_, length)| length)
            .or_else(|| (value != Term::NOTHING).then(|| store.size(symbol, value)))
    }
}

/// One instruction towards filling the slots.
#[derive(Clone, Copy, Debug)]
enum Fetch {
    /// Checks that a node's term has the node's symbol.
    Top(NodeId),
    Argument {
        to: SlotId,
        from: SlotId,
        index: usize,
    },
    /// Takes a variable's value from the hints.
    Value(SlotId),
    /// Builds a node from its children.
    Make(NodeId),
    /// Takes the applications of an `iter` operator off, leaving its child.
    Peel(NodeId),
    /// Cuts a list into its children, with the length of each variable from the hints.
    Segments(NodeId),
    /// Gives one child of a multiset whatever the others leave.
    Remainder {
        of: NodeId,
        child: NodeId,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Overlay {
    fetches: Vec<Fetch>,
    /// What it asks of its source, in order.
    pub(crate) hints: Vec<MatchHint>,
}

impl Overlay {
    /// Fills the slots, given that of node 0. Gives `None` if hints that are not trusted describe no match.
    #[inline(always)]
    pub(crate) fn lay<H: HintSource>(
        &self,
        nodes: &[TemplateNode],
        hints: &mut H,
        store: &mut Store,
        slots: &mut [Term],
    ) -> Option<()> {
        for &fetch in &self.fetches {
            let (slot, term) = match fetch {
                Fetch::Top(id) => {
                    (H::IS_TRUSTED || store.is_topped_by(slots[nodes[id].slot], nodes[id].symbol))
                        .then_some(())?;
                    continue;
                }
                Fetch::Argument { to, from, index } => (to, store.fixed_argument(slots[from], index)),
                Fetch::Value(slot) => (slot, hints.value(store)?),
                Fetch::Make(id) => (nodes[id].slot, make(nodes, &nodes[id], store, slots)),
                Fetch::Peel(id) => (nodes[nodes[id].children.start].slot, peel(&nodes[id], store, slots)?),
                Fetch::Segments(id) => {
                    segments(nodes, &nodes[id], hints, store, slots)?;
                    continue;
                }
                Fetch::Remainder { of, child } => {
                    (nodes[child].slot, remainder(nodes, &nodes[of], child, H::IS_TRUSTED, store, slots)?)
                }
            };
            fill::<H>(store, &mut slots[slot], term)?;
        }
        Some(())
    }
}

/// A slot is filled twice where a variable is repeated, or where a hint tells what is known anyway.
#[inline(always)]
fn fill<H: HintSource>(store: &Store, slot: &mut Term, term: Term) -> Option<()> {
    let known = std::mem::replace(slot, term);
    (H::IS_TRUSTED || known == Term::NOTHING || store.equal(known, term)).then_some(())
}

fn make(nodes: &[TemplateNode], node: &TemplateNode, store: &mut Store, slots: &[Term]) -> Term {
    let arguments: SmallVec<[Term; 8]> =
        nodes[node.children.clone()].iter().map(|child| slots[child.slot]).collect();
    match &node.form {
        TemplateForm::Literal(literal) => store.literal(literal),
        TemplateForm::Iter(count) => store.tower(node.symbol, count, arguments[0]),
        _ => store.make(node.symbol, &arguments),
    }
}

fn peel(node: &TemplateNode, store: &mut Store, slots: &[Term]) -> Option<Term> {
    let (TemplateForm::Iter(count), subject) = (&node.form, slots[node.slot]) else { return None };
    match (subject.small(), i64::try_from(count)) {
        (Some(number), Ok(count)) if number >= count && store.symbol(subject) == node.symbol => {
            Some(store.int(number - count))
        }
        _ => store.peel(node.symbol, subject, count),
    }
}

fn segments<H: HintSource>(
    nodes: &[TemplateNode],
    node: &TemplateNode,
    hints: &mut H,
    store: &mut Store,
    slots: &mut [Term],
) -> Option<()> {
    let (list, mut start) = (slots[node.slot], 0usize);
    let size = store.size(node.symbol, list);
    for child in &nodes[node.children.clone()] {
        let length = match child.form {
            TemplateForm::Variable => hints.length(store, child.slot, node.symbol, slots[child.slot])?,
            _ => 1,
        };
        let end = start.checked_add(length).filter(|&end| end <= size)?;
        if length == 0 {
            store.identity(node.symbol)?;
        }
        let segment = store.slice(node.symbol, list, start..end);
        fill::<H>(store, &mut slots[child.slot], segment)?;
        start = end;
    }
    (start == size).then_some(())
}

fn remainder(
    nodes: &[TemplateNode],
    node: &TemplateNode,
    child: NodeId,
    is_trusted: bool,
    store: &mut Store,
    slots: &mut [Term],
) -> Option<Term> {
    let (symbol, multiset) = (node.symbol, slots[node.slot]);
    let others = node.children.clone().filter(|&other| other != child);
    let parts: SmallVec<[Term; 8]> = others.clone().map(|other| slots[nodes[other].slot]).collect();
    if !is_trusted {
        let together = store.make(symbol, &parts);
        if store.locate(symbol, multiset, together, 1)?.len() == store.size(symbol, multiset) {
            store.identity(symbol)?;
        }
    }
    let mut taken = SmallVec::<[usize; 8]>::new();
    locate_parts(store, symbol, multiset, &parts, WhichCopies::First, &mut taken);
    // An element that was put together from hints gives way to the multiset's own, which is found again by its handle.
    if parts.iter().all(|&part| store.size(symbol, part) == 1) {
        for (other, &index) in
            others.zip(&taken).filter(|&(other, _)| nodes[other].form == TemplateForm::Free)
        {
            let (slot, element) = (&mut slots[nodes[other].slot], store.element(symbol, multiset, index));
            if store.sort(element) == store.sort(*slot) {
                *slot = element;
            }
        }
    }
    taken.sort_unstable();
    Some(if taken.is_empty() { multiset } else { store.without(symbol, multiset, &taken) })
}

/// Plans an [`Overlay`], and asks for a hint wherever nothing else gives a variable its value.
pub(super) struct OverlayPlanner<'a> {
    signature: &'a Signature,
    nodes: &'a [TemplateNode],
    /// By variable, whether the instructions so far give it a value.
    known: Vec<bool>,
    /// Whether the hints are given, so that the plan must do with them and must be fit to be checked.
    has_given_hints: bool,
    overlay: Overlay,
}

impl<'a> OverlayPlanner<'a> {
    pub(super) fn new(
        signature: &'a Signature,
        nodes: &'a [TemplateNode],
        variables: usize,
        given: Option<&[MatchHint]>,
    ) -> Self {
        let mut known = vec![false; variables];
        for hint in given.unwrap_or_default() {
            if let MatchHint::Value(slot) = *hint {
                known[slot] = true;
            }
        }
        Self { signature, nodes, known, has_given_hints: given.is_some(), overlay: Overlay::default() }
    }

    pub(super) fn finish(self) -> Overlay {
        self.overlay
    }

    /// Fills the slots under node 0 from the top. What needs values waits until the rest is done, which may make some
    /// of them known. `takes_the_rest` says which variable of a multiset is best left without a hint.
    pub(super) fn take_apart(&mut self, takes_the_rest: impl Fn(&TemplateNode, &TemplateNode) -> bool) {
        let (mut pending, mut waiting) = (VecDeque::from([0]), Vec::new());
        while let Some(id) = pending.pop_front() {
            let (node, Overlay { fetches, hints }) = (&self.nodes[id], &mut self.overlay);
            let children = &self.nodes[node.children.clone()];
            match node.form {
                TemplateForm::Variable => self.known[node.slot] = true,
                TemplateForm::Literal(_) => fetches.extend(self.has_given_hints.then_some(Fetch::Make(id))),
                TemplateForm::Free => {
                    fetches.extend(self.has_given_hints.then_some(Fetch::Top(id)));
                    let argument = |(index, child): (_, &TemplateNode)| Fetch::Argument {
                        to: child.slot,
                        from: node.slot,
                        index,
                    };
                    fetches.extend(children.iter().enumerate().map(argument));
                }
                // With `N` in the log, a look at `s N` shows how far a countdown has come, without a replay.
                TemplateForm::Iter(_)
                    if !self.has_given_hints
                        && Some(node.symbol) == self.signature.known.successor
                        && children[0].form == TemplateForm::Variable =>
                {
                    self.ask_for(children[0].slot)
                }
                TemplateForm::Iter(_) => fetches.push(Fetch::Peel(id)),
                TemplateForm::Collection if has_segments(self.signature, node, children) => {
                    let variables = children.iter().filter(|child| child.form == TemplateForm::Variable);
                    hints.extend(variables.map(|child| MatchHint::Length(child.slot, node.symbol)));
                    fetches.push(Fetch::Segments(id));
                }
                TemplateForm::Collection | TemplateForm::Arranged => {
                    waiting.push(id);
                    continue;
                }
            }
            pending.extend(node.children.clone());
        }
        for id in waiting {
            let node = &self.nodes[id];
            let is_multiset =
                node.form == TemplateForm::Collection && self.signature.symbol(node.symbol).axioms.comm;
            let rest = node.children.clone().rfind(|&child| {
                let child = &self.nodes[child];
                is_multiset
                    && child.form == TemplateForm::Variable
                    && if self.has_given_hints {
                        !self.known[child.slot]
                    } else {
                        takes_the_rest(node, child)
                    }
            });
            node.children
                .clone()
                .filter(|&child| Some(child) != rest)
                .for_each(|child| self.put_together(child));
            if let Some(child) = rest {
                self.known[self.nodes[child].slot] = true;
                self.overlay.fetches.push(Fetch::Remainder { of: id, child });
            } else if self.has_given_hints {
                self.overlay.fetches.push(Fetch::Make(id));
            }
        }
    }

    /// Fills a node's slot and those under it from the bottom, out of the values of the variables.
    pub(super) fn put_together(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        if node.form == TemplateForm::Variable {
            return self.ask_for(node.slot);
        }
        node.children.clone().for_each(|child| node.descend(|| self.put_together(child)));
        self.overlay.fetches.push(Fetch::Make(id));
    }

    /// Asks for the value of a variable, unless that is known.
    pub(super) fn ask_for(&mut self, slot: SlotId) {
        if !std::mem::replace(&mut self.known[slot], true) {
            self.overlay.hints.push(MatchHint::Value(slot));
            self.overlay.fetches.push(Fetch::Value(slot));
        }
    }
}

/// Whether it is a list in which each child that is no variable matches exactly one element.
fn has_segments(signature: &Signature, node: &TemplateNode, children: &[TemplateNode]) -> bool {
    let axioms = |node: &TemplateNode| signature.symbol(node.symbol).axioms;
    !axioms(node).comm
        && !axioms(node).has_one_sided_identity()
        && children.iter().all(|child| !axioms(child).can_collapse())
}
