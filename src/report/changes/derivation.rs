//! The kept steps within a step's rewrite conditions, as a tree. In a big-step semantics all the work is there.
//!
//! The tree is read breadth first, so that a limit leaves out the deepest steps. When only some of it can be shown, the
//! shallowest use of each rule comes first: a faulty rule is then on the screen even if it was used once.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::wording::ValueLook;
use super::{ChangeReader, OperatorShapes, StateSnapshot};
use crate::mixfix::shares;
use crate::report::reader::{InnerDerivation, RunReader};
use crate::theory::{Condition, StatementId};
use crate::trace::{Detail, NestedRole, OffsetRange, Outline, StepNumber};

/// Where there is a limit: the most steps that are read, and the most bytes of log that are sliced for them.
const MOST_STEPS: usize = 1000;
const MOST_BYTES: usize = 8_000_000;
/// Each level slices all that is under it again, so a loop, which nests once for each turn, would take quadratic time.
/// Past this many bytes, a rule that is this often above itself is not opened.
const CHEAP_BYTES: usize = 150_000;
const MOST_RECURSIONS: usize = 6;
/// Deeper levels are numbered and not indented.
const DEEPEST_INDENT: usize = 14;
/// What a line takes besides its branches, label, place and terms.
const PUNCTUATION: usize = 22;
const LEAST_ROOM: usize = 30;
const LONG_ARGUMENT: usize = 24;

/// A rule step in a rewrite condition.
pub(crate) struct Judgement {
    pub(crate) rule: StatementId,
    /// As in `eval(lit(1)) ⇒ 1`.
    pub(crate) text: String,
    /// The hashes of the long arguments of its first term. One that is only handed down, as a program is, is `…` below.
    context: Vec<u64>,
    parent: Option<usize>,
    children: Vec<usize>,
    /// The steps under it that were read, and whether there are more.
    below: usize,
    has_more: bool,
}

#[derive(Default)]
pub(crate) struct Derivation {
    /// Breadth first.
    judgements: Vec<Judgement>,
    roots: Vec<usize>,
    has_more: bool,
}

/// One line of a tree.
pub(crate) struct DerivationLine<'a> {
    pub(crate) branches: String,
    pub(crate) judgement: &'a Judgement,
    /// How many steps under it are not shown, and whether that is only a lower bound.
    pub(crate) hidden: (usize, bool),
}

impl RunReader<'_> {
    pub(crate) fn has_rewrite_conditions(&self, statement: StatementId) -> bool {
        self.trace
            .module()
            .statement(statement)
            .conditions
            .iter()
            .any(|it| matches!(it, Condition::Rewrite { .. }))
    }

    /// A rewrite from one state to another in at most `room` characters, and its [`Judgement::context`].
    fn judgement(
        &self,
        shapes: &OperatorShapes,
        states: [&StateSnapshot; 2],
        inherited: &[u64],
        room: usize,
        with_context: bool,
    ) -> (String, Vec<u64>) {
        let store = &*self.store;
        let is_long = |&argument: &_| self.short(argument, LONG_ARGUMENT).is_none();
        let arguments = store.arguments(states[0].state).take(LONG_ARGUMENT);
        let context: Vec<u64> = arguments.filter(is_long).map(|it| store.hash(it)).collect();
        let (namer, states) = (self.namer(shapes), states.map(|snapshot| self.sliced_state(snapshot)));
        let text = |side: usize, room, elided| {
            let look = ValueLook { room: Some(room), with_context, elided };
            namer.value(&states[side], states[side].root, look)
        };
        let whole = [0, 1].map(|side| text(side, room, &[]));
        if whole.iter().map(|text| text.chars().count()).sum::<usize>() <= room
            && !whole.concat().contains('…')
        {
            return (whole.join(" ⇒ "), context);
        }
        let elided = [inherited, &context];
        let rooms = shares(&[0, 1].map(|side| text(side, room, elided[side]).chars().count()), room);
        ([0, 1].map(|side| text(side, rooms[side], elided[side])).join(" ⇒ "), context)
    }

    /// The derivations of a step's rewrite conditions that have rule steps in the slice.
    fn rewrite_conditions(&mut self, outline: Outline) -> Vec<InnerDerivation> {
        let mut inner = match outline.statement {
            Some(statement) if self.has_rewrite_conditions(statement) => self.inner(outline),
            _ => Vec::new(),
        };
        inner.retain(|it| {
            matches!(it.purpose, NestedRole::Condition(_))
                && it.trace.default_detail() == Detail::Rules
                && (it.slice.is_some() || !self.is_sliced())
        });
        inner
    }
}

impl ChangeReader<'_> {
    pub(super) fn derivation(&mut self, outline: Outline) -> Derivation {
        let (mut tree, mut bytes) = (Derivation::default(), 0);
        let (style, width) = (self.style, self.width);
        let mut pending: VecDeque<_> =
            self.reader.rewrite_conditions(outline).into_iter().map(|it| (None, 1, it)).collect();
        while let Some((parent, depth, inner)) = pending.pop_front() {
            let mut reader = self.reader.within(&inner);
            reader.detail = Detail::Rules;
            for step in reader.outlines(StepNumber::FIRST).filter(reader.kept()) {
                if style.room.is_some() && (tree.judgements.len() >= MOST_STEPS || bytes > MOST_BYTES) {
                    *parent
                        .map_or(&mut tree.has_more, |parent: usize| &mut tree.judgements[parent].has_more) =
                        true;
                    break;
                }
                let Some(rule) = step.statement else { continue };
                reader.tidy();
                let heading = reader.heading(step);
                let name = heading.label.unwrap_or("rule").len()
                    + heading.location.map_or(0, |(file, _)| file.len());
                let room =
                    width.saturating_sub(2 * depth.min(DEEPEST_INDENT) + name + PUNCTUATION).max(LEAST_ROOM);
                let before = reader.snapshot(step.number - 1);
                let conditions = reader.evaluated_conditions(step, room / 3);
                let tests = conditions.into_iter().find(|it| it.is_test && !it.text.contains('…'));
                let test = tests.map(|test| format!("  if {}", test.text)).unwrap_or_default();
                let above = std::iter::successors(parent, |&at| tree.judgements[at].parent);
                let has_more = style.room.is_some()
                    && bytes > CHEAP_BYTES
                    && reader.has_rewrite_conditions(rule)
                    && above.filter(|&at| tree.judgements[at].rule == rule).count() >= MOST_RECURSIONS;
                let inner = if has_more { Vec::new() } else { reader.rewrite_conditions(step) };
                let after = reader.snapshot(step.number);
                let room = room.saturating_sub(test.chars().count());
                let inherited = parent.map_or(&[][..], |parent| &tree.judgements[parent].context);
                let (text, context) =
                    reader.judgement(&self.shapes, [&before, &after], inherited, room, style.with_context);
                let text = text + &test;
                let index = tree.judgements.len();
                tree.judgements.push(Judgement {
                    rule,
                    text,
                    context,
                    parent,
                    children: Vec::new(),
                    below: 0,
                    has_more,
                });
                parent.map_or(&mut tree.roots, |parent| &mut tree.judgements[parent].children).push(index);
                bytes += inner.iter().map(|it| it.trace.events().len()).sum::<usize>();
                pending.extend(inner.into_iter().map(|it| (Some(index), depth + 1, it)));
            }
        }
        for index in (0..tree.judgements.len()).rev() {
            let Judgement { parent, below, has_more, .. } = tree.judgements[index];
            match parent.map(|parent| &mut tree.judgements[parent]) {
                Some(parent) => {
                    (parent.below, parent.has_more) = (parent.below + below + 1, parent.has_more || has_more)
                }
                None => tree.has_more |= has_more,
            }
        }
        tree
    }
}

impl Derivation {
    pub(crate) fn len(&self) -> usize {
        self.judgements.len()
    }

    /// Whether it has steps that were not read.
    pub(crate) fn has_more(&self) -> bool {
        self.has_more
    }

    /// Which steps to show, if there is room for `most`. Each comes with those above it. In a tree that must be cut,
    /// the deep levels are mostly more turns of a loop.
    fn chosen(&self, most: usize) -> Vec<bool> {
        let (mut is_chosen, mut room) = (vec![false; self.len()], most);
        let mut seen = FxHashSet::default();
        let first_uses: Vec<usize> =
            (0..self.len()).filter(|&at| seen.insert(self.judgements[at].rule)).collect();
        let is_whole = self.len() <= most && !self.has_more;
        let is_shallow = |&index: &usize| {
            std::iter::successors(Some(index), |&at| self.judgements[at].parent).nth(DEEPEST_INDENT).is_none()
        };
        for index in
            first_uses.into_iter().chain((0..self.len()).filter(|index| is_whole || is_shallow(index)))
        {
            let upward = std::iter::successors(Some(index), |&at| self.judgements[at].parent);
            let missing: Vec<usize> =
                upward.take_while(|&at| !is_chosen[at]).take(room.saturating_add(1)).collect();
            if missing.len() <= room {
                room -= missing.len();
                missing.into_iter().for_each(|at| is_chosen[at] = true);
            }
        }
        is_chosen
    }

    /// At most `most` lines, each step before those under it.
    pub(crate) fn lines(&self, most: usize) -> Vec<DerivationLine<'_>> {
        let (is_chosen, mut lines) = (self.chosen(most), Vec::new());
        let backward = |siblings: &[usize], trunk: &str, depth: usize| {
            let chosen = siblings.iter().rev().filter(|&&at| is_chosen[at]).enumerate();
            chosen.map(|(later, &at)| (at, later == 0, trunk.to_owned(), depth)).collect::<Vec<_>>()
        };
        let mut pending = backward(&self.roots, "", 1);
        while let Some((index, is_last, mut trunk, depth)) = pending.pop() {
            let judgement = &self.judgements[index];
            let branch = if is_last { "└" } else { "├" };
            let branches = if depth > DEEPEST_INDENT {
                format!("{trunk}{depth}{branch} ")
            } else {
                format!("{trunk}{branch} ")
            };
            let hidden =
                || judgement.children.iter().filter(|&&at| !is_chosen[at]).map(|&at| &self.judgements[at]);
            let is_bound =
                hidden().any(|child| child.has_more) || (judgement.has_more && judgement.children.is_empty());
            lines.push(DerivationLine {
                branches,
                judgement,
                hidden: (hidden().map(|child| child.below + 1).sum(), is_bound),
            });
            if depth <= DEEPEST_INDENT {
                trunk += if is_last { "  " } else { "│ " };
            }
            pending.extend(backward(&judgement.children, &trunk, depth + 1));
        }
        lines
    }
}
