//! The edits that turn the slice of one state into that of a later one.
//!
//! Comparing the two slices alone would mislead. Going from `acct(ann, 5) acct(bob, 7)` to `acct(ann, 12) •`, the
//! account of bob may be gone, or only of no more use. So the real states are compared, and the slices say which of
//! the differences count. What a slice merely stops showing is an edit too, [`EditKind::Unneeded`], which text leaves
//! out. The rule's position would not do either: most rules apply at the top, and put back most of what they match.
//!
//! The comparison goes down as far as the two terms agree. On the way back, the edits under an operator are merged
//! into one wherever the whole subterm reads better than its parts: `token(f1, 3) → token(f2, 0)`.

use super::alignment::align;
use super::shapes::{OperatorShape, OperatorShapes};
use crate::base::deep;
use crate::mixfix::{NodeView, PrintableTree};
use crate::slice::{Shown, Spot};
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// A subterm of this many symbols is always given whole, and one of the second size if several edits are in it.
const TINY: usize = 7;
const SMALL: usize = 16;
/// One of this many is never given whole if it can be given in parts.
const LARGE: usize = 200;
/// Terms that share subterms can differ in more places than there is time to visit.
const MOST_DIFFERENCES: usize = 200_000;

/// A real subterm, and what a slice shows of it.
#[derive(Clone, Copy)]
pub(crate) struct SlicedTerm<'s> {
    pub(crate) term: Term,
    /// None for a hole.
    pub(crate) spot: Option<Spot<'s>>,
}

/// A state and its slice.
pub(crate) struct SlicedState<'s> {
    pub(crate) store: &'s Store,
    pub(crate) shown: Shown<'s>,
    pub(crate) root: SlicedTerm<'s>,
}

impl<'s> SlicedState<'s> {
    pub(crate) fn new(store: &'s Store, (shown, root): (Shown<'s>, Spot<'s>)) -> Self {
        let mut state = Self { store, shown, root: SlicedTerm { term: root.term, spot: None } };
        state.root.spot = state.own_spot(root);
        state
    }

    fn spots_under(&self, spot: Spot<'s>) -> Vec<Spot<'s>> {
        let mut spots = Vec::new();
        self.shown.arguments(spot, &mut spots);
        spots
    }

    /// A slice may show a lone element as a collection with room for more. This is the element.
    fn own_spot(&self, spot: Spot<'s>) -> Option<Spot<'s>> {
        match self.shown.view(spot) {
            _ if spot.is_hole() => None,
            NodeView::Apply(symbol) if symbol != self.store.symbol(spot.term) => {
                self.spots_under(spot).into_iter().find_map(|element| self.own_spot(element))
            }
            _ => Some(spot),
        }
    }

    /// The arguments of `symbol` in a term: the term itself, if it has another top.
    pub(crate) fn arguments(&self, symbol: SymbolId, of: SlicedTerm<'s>) -> Vec<SlicedTerm<'s>> {
        if self.store.symbol(of.term) != symbol {
            return vec![of];
        }
        let mut arguments: Vec<_> =
            self.store.arguments(of.term).map(|term| SlicedTerm { term, spot: None }).collect();
        for spot in of.spot.map(|spot| self.spots_under(spot)).unwrap_or_default() {
            if let Some(index) = spot.argument.filter(|_| !spot.is_hole()) {
                arguments[index].spot = self.own_spot(spot);
            }
        }
        arguments
    }

    /// The number of symbols and holes that it prints as, counted up to [`LARGE`].
    fn size(&self, of: SlicedTerm<'s>) -> usize {
        let (mut pending, mut size) = (Vec::from_iter(of.spot), 0);
        while let Some(spot) = pending.pop().filter(|_| size < LARGE) {
            size += 1;
            if self.store.arity(spot.term) >= LARGE && spot.is_whole() {
                return LARGE;
            }
            self.shown.arguments(spot, &mut pending);
        }
        size.max(1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EditKind {
    Replaced,
    /// To a list or multiset, as the next is from one.
    Added,
    Removed,
    /// The later slice has a hole for it, whether or not it changed.
    Unneeded,
}

impl EditKind {
    pub(crate) fn name(self) -> &'static str {
        ["replaced", "added", "removed", "unneeded"][self as usize]
    }
}

/// One level of the way from the top of the states down to an edit.
#[derive(Clone, Copy)]
pub(crate) struct Descent {
    above: Option<usize>,
    pub(crate) symbol: SymbolId,
    /// The terms at this level. One of them may be a lone element of `symbol`.
    pub(crate) old: Term,
    pub(crate) new: Term,
    /// The argument to go on with in each. For an element that a side lacks, the one that it would come before.
    pub(crate) old_index: usize,
    pub(crate) new_index: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Edit<'s> {
    pub(crate) kind: EditKind,
    at: Option<usize>,
    pub(crate) old: Option<SlicedTerm<'s>>,
    pub(crate) new: Option<SlicedTerm<'s>>,
}

pub(crate) struct Edits<'a, 's> {
    shapes: &'a OperatorShapes,
    pub(super) before: &'a SlicedState<'s>,
    pub(super) after: &'a SlicedState<'s>,
    descents: Vec<Descent>,
    pub(crate) list: Vec<Edit<'s>>,
    differences: usize,
}

impl<'a, 's> Edits<'a, 's> {
    pub(crate) fn between(
        shapes: &'a OperatorShapes,
        before: &'a SlicedState<'s>,
        after: &'a SlicedState<'s>,
    ) -> Self {
        let mut edits =
            Self { shapes, before, after, descents: Vec::new(), list: Vec::new(), differences: 0 };
        edits.compare(before.root, after.root, None, false);
        edits
    }

    /// The way to an edit, from the top.
    pub(crate) fn path(&self, edit: &Edit) -> Vec<Descent> {
        let upward = std::iter::successors(edit.at, |&at| self.descents[at].above);
        let mut path: Vec<_> = upward.map(|at| self.descents[at]).collect();
        path.reverse();
        path
    }

    fn descend(&mut self, descent: Descent) -> Option<usize> {
        self.descents.push(descent);
        Some(self.descents.len() - 1)
    }

    /// Adds the edits under one place. Gives whether one of them is in an object, an attribute or a map entry, whose
    /// name must then not be lost by merging. `differs` spares a comparison that would make a deep term quadratic.
    fn compare(
        &mut self,
        old: SlicedTerm<'s>,
        new: SlicedTerm<'s>,
        at: Option<usize>,
        differs: bool,
    ) -> bool {
        let store = self.before.store;
        let whole = Edit { kind: EditKind::Replaced, at, old: Some(old), new: Some(new) };
        let Some(shown) = new.spot else {
            self.list.extend(old.spot.map(|_| Edit { kind: EditKind::Unneeded, new: None, ..whole }));
            return false;
        };
        let is_same = !differs && store.equal(old.term, new.term);
        let is_all_or_nothing = shown.is_whole() && old.spot.is_none_or(|spot| spot.is_whole());
        self.differences += usize::from(is_all_or_nothing && !is_same);
        let can_descend = !(is_all_or_nothing && (is_same || self.differences > MOST_DIFFERENCES));
        let Some(symbol) = self.common_operator(old.term, new.term).filter(|_| can_descend) else {
            self.list.extend((!is_same || old.spot.is_none()).then_some(whole));
            return false;
        };
        let start = self.list.len();
        let level = Descent { above: at, symbol, old: old.term, new: new.term, old_index: 0, new_index: 0 };
        let (olds, news) = (self.before.arguments(symbol, old), self.after.arguments(symbol, new));
        let is_named = deep(|| match store.axioms(symbol).assoc {
            true => self.compare_elements(level, whole, &olds, &news),
            false => self.compare_arguments(level, &olds, &news, is_same),
        });
        let shows_any = self.list[start..].iter().any(|edit| edit.kind != EditKind::Unneeded);
        let is_named = shows_any && (is_named || self.names_its_parts(symbol, news.len()));
        if if shows_any {
            !is_named && self.reads_better_whole(level, old, new, start)
        } else {
            old.spot.is_none()
        } {
            self.list.truncate(start);
            self.list.push(whole);
        }
        is_named
    }

    fn names_its_parts(&self, symbol: SymbolId, arity: usize) -> bool {
        match self.shapes.of(symbol) {
            OperatorShape::Object { .. } | OperatorShape::MapEntry => true,
            OperatorShape::Attribute => arity == 1,
            OperatorShape::Message | OperatorShape::Other => false,
        }
    }

    /// The operator under which two terms are compared, if they are the same thing with other contents.
    fn common_operator(&self, old: Term, new: Term) -> Option<SymbolId> {
        let store = self.before.store;
        let [old_top, new_top] = [old, new].map(|term| store.symbol(term));
        // A collection may have grown from one element, or shrunk to one.
        if let Some(symbol) = [new_top, old_top].into_iter().find(|&top| store.axioms(top).assoc) {
            return (!store.is_identity(symbol, old) && !store.is_identity(symbol, new)).then_some(symbol);
        }
        let is_leaf = |term| store.arity(term) == 0 || store.is_fraction(term);
        if old_top != new_top
            || is_leaf(old)
            || is_leaf(new)
            || store.tower_count(old) != store.tower_count(new)
        {
            return None;
        }
        let keeps = |index| store.equal(store.argument(old, index), store.argument(new, index));
        match self.shapes.of(new_top) {
            OperatorShape::Object { name, .. } => keeps(name),
            OperatorShape::MapEntry => keeps(0),
            OperatorShape::Message => store.equal(old, new),
            // A list of pairs that gains or loses its head would differ at every level.
            OperatorShape::Attribute | OperatorShape::Other => {
                !store.arguments(new).any(|it| it == old) && !store.arguments(old).any(|it| it == new)
            }
        }
        .then_some(new_top)
    }

    fn compare_arguments(
        &mut self,
        level: Descent,
        old: &[SlicedTerm<'s>],
        new: &[SlicedTerm<'s>],
        is_same: bool,
    ) -> bool {
        let candidates = old.iter().zip(new).filter(|(old, new)| old.term != new.term).count();
        let mut is_named = false;
        for (index, (&old, &new)) in old.iter().zip(new).enumerate() {
            let at = self.descend(Descent { old_index: index, new_index: index, ..level });
            is_named |= self.compare(old, new, at, !is_same && candidates == 1 && old.term != new.term);
        }
        is_named
    }

    fn compare_elements(
        &mut self,
        level: Descent,
        whole: Edit<'s>,
        old: &[SlicedTerm<'s>],
        new: &[SlicedTerm<'s>],
    ) -> bool {
        let store = self.before.store;
        let was = align(store, self.shapes, store.axioms(level.symbol).comm, old, new);
        // If nothing stays, one change says it all. Messages and objects are still told one by one.
        let kind = store.signature().symbol(level.symbol).range;
        if was.iter().all(Option::is_none) && !self.shapes.is_configuration(kind) {
            self.list.push(whole);
            return false;
        }
        let mut becomes = vec![None; old.len()];
        was.iter()
            .zip(new)
            .filter_map(|(&index, new)| Some((index?, new)))
            .for_each(|(index, new)| becomes[index] = Some(new));
        for (old_index, (&old, new)) in
            old.iter().zip(becomes).enumerate().filter(|(_, (old, _))| old.spot.is_some())
        {
            // `want(2)` is gone even if an irrelevant `want(3)` has come. `acct(bob, 7)` lives on as `acct(bob, 9)`.
            let is_gone = new.is_none_or(|new| {
                let is_plain = self.shapes.of(store.symbol(old.term)) == OperatorShape::Other
                    && store.arity(old.term) == 1;
                new.spot.is_none()
                    && is_plain
                    && !store.equal(old.term, new.term)
                    && self.before.size(old) <= TINY
            });
            if is_gone || new.is_some_and(|new| new.spot.is_none()) {
                let at = self.descend(Descent { old_index, ..level });
                let kind = if is_gone { EditKind::Removed } else { EditKind::Unneeded };
                self.list.push(Edit { kind, at, old: Some(old), new: None });
            }
        }
        let (mut is_named, mut next) = (false, 0);
        for (new_index, (&new, was)) in new.iter().zip(was).enumerate() {
            if new.spot.is_some() {
                let at = self.descend(Descent { old_index: was.unwrap_or(next), new_index, ..level });
                match was {
                    Some(index) => is_named |= self.compare(old[index], new, at, false),
                    None => self.list.push(Edit { kind: EditKind::Added, at, old: None, new: Some(new) }),
                }
            }
            next = was.map_or(next, |index| index + 1);
        }
        is_named
    }

    /// Whether the edits from `start` on, which are all under one level, are better given as one.
    fn reads_better_whole(
        &self,
        level: Descent,
        old: SlicedTerm<'s>,
        new: SlicedTerm<'s>,
        start: usize,
    ) -> bool {
        let store = self.before.store;
        let sizes = [self.before.size(old), self.after.size(new)];
        if sizes.contains(&LARGE) {
            return false;
        }
        let shown = || self.list[start..].iter().filter(|edit| edit.kind != EditKind::Unneeded);
        let size_of = |edit: &Edit<'s>| {
            edit.old.map_or(0, |old| self.before.size(old)) + edit.new.map_or(0, |new| self.after.size(new))
        };
        let (edited, size) = (shown().map(size_of).sum::<usize>(), sizes[0].max(sizes[1]));
        let axioms = store.axioms(level.symbol);
        if axioms.assoc {
            // A multiset reads best as what came and went, unless it is a sum or the like. A short list shows its order.
            let is_data = store.signature().symbol(level.symbol).builtin.is_none();
            let is_short = if is_data { !axioms.comm && size <= TINY } else { size <= SMALL };
            return is_short && shown().any(|edit| edit.kind != EditKind::Replaced);
        }
        let is_element = level.above.is_some_and(|above| store.axioms(self.descents[above].symbol).assoc);
        size <= TINY
            || (size <= SMALL && (is_element || shown().count() > 1))
            || (5 * edited >= 3 * (sizes[0] + sizes[1]) && shown().count() > 1)
    }
}
