//! A printed state that knows where each subterm is, and which are relevant, changed or observed.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::changed_subterms::{self, SubtermChange};
use crate::mixfix::Region;
use crate::slice::{Spot, Target};
use crate::term::{Store, Term};

pub(super) struct StateLayout {
    pub(super) text: String,
    /// Each before its arguments, from left to right.
    pub(super) parts: Vec<PrintedSubterm>,
}

pub(super) struct PrintedSubterm {
    /// Bytes of the text.
    pub(super) range: Range<usize>,
    pub(super) parent: Option<usize>,
    /// As in [`Spot::argument`].
    pub(super) argument: Option<usize>,
    pub(super) is_relevant: bool,
    pub(super) is_changed: bool,
    pub(super) is_observed: bool,
}

impl StateLayout {
    /// `before` is the state before the step that led to this one.
    pub(super) fn new(
        store: &Store,
        (text, regions): (String, Vec<Region<Spot>>),
        before: Option<Term>,
    ) -> Self {
        let changes = changes_of(store, &regions, before);
        let part = |(region, change): (Region<Spot>, SubtermChange)| PrintedSubterm {
            parent: region.parent.map(|(parent, _)| parent),
            argument: region.node.argument,
            is_relevant: region.node.is_relevant(),
            is_changed: matches!(change, SubtermChange::Whole),
            is_observed: false,
            range: region.range,
        };
        Self { text, parts: regions.into_iter().zip(changes).map(part).collect() }
    }

    /// Marks what `later` has marked. Only dropped steps lie between the two states, so their relevant symbols are the
    /// same, although elements of a multiset may have changed places.
    pub(super) fn mark_observed_as(&mut self, later: &StateLayout) {
        // A value slice shows the symbols that locate a value only in the observed state, so places may not agree.
        for with_places in [true, false] {
            let observed =
                later.parts.iter().zip(later.fingerprints(with_places)).filter(|(part, _)| part.is_observed);
            let observed: FxHashSet<u64> = observed.map(|(_, fingerprint)| fingerprint).collect();
            for (fingerprint, part) in self.fingerprints(with_places).into_iter().zip(&mut self.parts) {
                part.is_observed = part.is_relevant && observed.contains(&fingerprint);
            }
            if self.parts.iter().any(|part| part.is_observed) {
                return;
            }
        }
    }

    /// For each part, a hash of the relevant symbols in it, in any order. Its place is those of each part above it.
    fn fingerprints(&self, with_places: bool) -> Vec<u64> {
        let mut hashes = vec![0; self.parts.len()];
        let mut has_arguments = vec![false; self.parts.len()];
        for (at, part) in self.parts.iter().enumerate().rev() {
            let leaf = if has_arguments[at] { "" } else { &self.text[part.range.clone()] };
            hashes[at] = FxBuildHasher.hash_one((hashes[at], leaf));
            if let Some(parent) = part.parent {
                has_arguments[parent] = true;
                hashes[parent] =
                    hashes[at].wrapping_mul(part.is_relevant.into()).wrapping_add(hashes[parent]);
            }
        }
        // The state as a whole may have lost or gained the operator around its one relevant element.
        for (at, part) in self.parts.iter().enumerate() {
            let above = part.parent.filter(|&parent| with_places && parent > 0).map(|parent| hashes[parent]);
            hashes[at] = above.map_or(hashes[at], |above| FxBuildHasher.hash_one((above, hashes[at])));
        }
        hashes
    }

    pub(super) fn mark_observed(&mut self, targets: &[Target]) {
        if targets.is_empty() {
            return;
        }
        // The part at each position, by that of the position above and the argument. A lone element that is
        // shown among holes has the position of its collection.
        let (mut below, mut owners) = (FxHashMap::default(), Vec::new());
        for (at, part) in self.parts.iter().enumerate() {
            let owner = part.parent.map(|parent| owners[parent]);
            owners.push(owner.filter(|_| part.argument.is_none()).unwrap_or(at));
            if part.is_relevant {
                below.extend(owner.zip(part.argument).map(|key| (key, at)));
            }
        }
        let mut found: FxHashMap<usize, bool> = FxHashMap::default();
        for target in targets {
            let part =
                target.position.iter().try_fold(0, |part, &argument| below.get(&(part, argument)).copied());
            if let Some(part) = part {
                *found.entry(part).or_default() |= target.whole;
            }
        }
        let mut is_whole = Vec::new();
        for (part, owner) in self.parts.iter_mut().zip(owners) {
            let inherits = part.parent.is_some_and(|parent| is_whole[parent]);
            is_whole.push(inherits || found.get(&owner) == Some(&true));
            part.is_observed = part.is_relevant && (inherits || found.contains_key(&owner));
        }
    }
}

/// What the step did to each region of a state.
fn changes_of(store: &Store, regions: &[Region<Spot>], before: Option<Term>) -> Vec<SubtermChange> {
    let mut changes: Vec<SubtermChange> = Vec::with_capacity(regions.len());
    let mut by_parent = FxHashMap::default();
    for Region { node, parent, .. } in regions {
        let above = parent.map(|(parent, _)| (parent, changes[parent]));
        changes.push(match (above, node.argument) {
            _ if node.is_hole() => SubtermChange::None,
            (None, _) => {
                before.map_or(SubtermChange::None, |before| SubtermChange::between(store, before, node.term))
            }
            (Some((parent, SubtermChange::Within(before))), Some(argument)) => {
                let compare = || changed_subterms::of_arguments(store, before, regions[parent].node.term);
                by_parent.entry(parent).or_insert_with(compare)[argument]
            }
            (Some((_, change)), _) => change,
        });
    }
    changes
}
