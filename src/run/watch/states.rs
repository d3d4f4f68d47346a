//! Checks assertions on states, looking only at what a step changed.
//!
//! Whether a subterm violates an assertion depends on that subterm alone. So one that the state before had too needs no
//! second look, and the walk down the new state stops at each handle that it shares with the old.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::assertion::Assertion;
use super::fresh::CollectionChange;
use super::goals::{Alarm, WatchedGoal};
use crate::base::deep;
use crate::engine::{Engine, Stop};
use crate::term::{Store, Term};
use crate::theory::Signature;

/// After this many subterms of one state, each is remembered: a term with shared parts can have very many positions.
const VISITS_UNREMEMBERED: usize = 1 << 12;
/// How many removed elements are looked through for the one that a new element was made from.
const MOST_COUNTERPARTS: usize = 8;

pub(super) struct StateWatcher {
    pub(super) goals: Vec<WatchedGoal>,
    /// By symbol: the goals that may match at it, and whether any may match below it.
    at_symbol: Vec<(SmallVec<[usize; 2]>, bool)>,
    /// How many states it has checked.
    pub(super) states: u64,
    pub(super) alarm: Option<Alarm>,
    change: CollectionChange,
    visits: usize,
    visited: FxHashSet<Term>,
}

impl StateWatcher {
    pub(super) fn new(engine: &mut Engine, assertions: &[Assertion]) -> Self {
        let on_states = assertions.iter().filter(|assertion| assertion.function.is_none());
        let goals: Vec<WatchedGoal> =
            on_states.map(|assertion| WatchedGoal::new(engine, assertion.clone())).collect();
        let at_symbol = goals_by_symbol(&goals, engine.store.signature());
        Self {
            goals,
            at_symbol,
            states: 0,
            alarm: None,
            change: CollectionChange::default(),
            visits: 0,
            visited: FxHashSet::default(),
        }
    }

    /// `before` is any state that has been checked. A violation is [`Stop::Watched`], with [`Self::alarm`] set.
    pub(super) fn check(
        &mut self,
        engine: &mut Engine,
        before: Option<Term>,
        state: Term,
    ) -> Result<(), Stop> {
        self.states += 1;
        if std::mem::take(&mut self.visits) > VISITS_UNREMEMBERED {
            self.visited.clear();
        }
        self.visit(engine, before, state)
    }

    #[inline]
    fn is_watched(&self, store: &Store, term: Term) -> bool {
        let (here, is_below) = &self.at_symbol[store.symbol(term).index()];
        *is_below || !here.is_empty()
    }

    /// `before` is a subterm that has been checked, and that this one may share much with.
    fn visit(&mut self, engine: &mut Engine, before: Option<Term>, term: Term) -> Result<(), Stop> {
        let (store, symbol) = (&engine.store, engine.store.symbol(term));
        self.visits += 1;
        let is_repeated = self.visits > VISITS_UNREMEMBERED && !self.visited.insert(term);
        if Some(term) == before || is_repeated || !self.is_watched(store, term) {
            return Ok(());
        }
        let mut added = SmallVec::<[Term; 8]>::new();
        let mut parts = SmallVec::<[(Option<Term>, Term); 8]>::new();
        if store.axioms(symbol).assoc {
            self.change.find(store, symbol, before, term);
            added.extend_from_slice(&self.change.added);
            let watched = added.iter().filter(|&&element| self.is_watched(store, element));
            parts
                .extend(watched.map(|&element| (counterpart(store, &self.change.removed, element), element)));
        } else if self.at_symbol[symbol.index()].1 && !store.is_fraction(term) {
            // A step that pushes or pops leaves an old term one level higher or lower.
            let old = before.filter(|&old| !store.axioms(store.symbol(old)).assoc && !store.is_fraction(old));
            let olds: SmallVec<[Term; 8]> = old.into_iter().flat_map(|old| store.arguments(old)).collect();
            if olds.contains(&term) {
                return Ok(());
            }
            let new = store
                .arguments(term)
                .enumerate()
                .filter(|(_, part)| Some(*part) != before && !olds.contains(part));
            parts.extend(new.map(|(index, part)| (olds.get(index).copied(), part)));
        }
        for (before, part) in parts {
            deep(|| self.visit(engine, before, part))?;
        }
        // A pattern of several elements cannot have matched a lone element, so then all of them count as added.
        let is_extension =
            before.is_some_and(|old| engine.store.symbol(old) == symbol) && engine.store.axioms(symbol).assoc;
        for &number in &self.at_symbol[symbol.index()].0 {
            let goal = &mut self.goals[number];
            if (!is_extension || goal.may_have_new_match(engine, term, &added)?)
                && let Some(alarm) = goal.test(engine, term)?
            {
                self.alarm = Some(alarm);
                return Err(Stop::Watched);
            }
        }
        Ok(())
    }
}

/// The removed element that a new one was most likely made from: the same object, or else one with its operator.
fn counterpart(store: &Store, removed: &[Term], element: Term) -> Option<Term> {
    let alike = || {
        removed
            .iter()
            .copied()
            .take(MOST_COUNTERPARTS)
            .filter(|&old| store.symbol(old) == store.symbol(element))
    };
    let key = |term| (store.arity(term) > 0).then(|| store.argument(term, 0));
    alike().find(|&old| key(old) == key(element)).or_else(|| alike().next())
}

fn goals_by_symbol(goals: &[WatchedGoal], signature: &Signature) -> Vec<(SmallVec<[usize; 2]>, bool)> {
    let mut table = vec![(SmallVec::new(), false); signature.symbols().len()];
    let mut kinds = vec![false; signature.sorts.kinds().len()];
    for (number, goal) in goals.iter().enumerate() {
        let kind = goal.pattern.kind(signature);
        kinds[kind.index()] = true;
        let tops =
            goal.pattern.tops(signature).into_iter().filter(|&top| signature.symbol(top).range == kind);
        tops.for_each(|top| table[top.index()].0.push(number));
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (id, symbol) in signature.symbols() {
            if symbol.domain.iter().any(|kind| kinds[kind.index()]) {
                table[id.index()].1 = true;
                has_changed |= !std::mem::replace(&mut kinds[symbol.range.index()], true);
            }
        }
    }
    table
}
