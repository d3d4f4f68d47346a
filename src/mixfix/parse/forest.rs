//! Chooses among the derivations in a chart.
//!
//! Maude's parse is the one that, from the last part of each rule to the first, takes the phrase that its parser
//! finished first. A chart made [in order](Mode::InOrder) tells which that is. In any other, the shortest phrase
//! stands in for it, which is nearly always the same one.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chart::{Chart, ChartMode, Child, ItemId, Link};
use super::scan::Meaning;
use crate::base::deep;
use crate::mixfix::grammar::{RuleAction, RuleStep, SlotId};

pub(crate) struct Forest<'a> {
    pub(crate) chart: Chart<'a>,
    roots: Vec<ItemId>,
    /// The least cost of each item, if only the cheapest derivations count.
    costs: Option<FxHashMap<ItemId, u32>>,
    /// Which option to take at each fork, in the order in which they are met. Past its end, the first.
    pub(super) route: Vec<usize>,
    /// The forks met since [`Self::root`].
    pub(super) forks: Vec<Fork>,
}

/// A place with several derivations.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub(super) options: usize,
    /// The phrase that they derive.
    pub(super) item: ItemId,
}

/// A phrase in a place that does not take it.
pub(crate) struct Misfit {
    /// The finished rule that holds it, and its place there.
    pub(crate) outer: ItemId,
    pub(crate) slot: SlotId,
    pub(crate) inner: ItemId,
}

impl<'a> Forest<'a> {
    pub(crate) fn new(chart: Chart<'a>, mut roots: Vec<ItemId>) -> Self {
        roots.sort_by_key(|&root| rank(&chart, Child::Item(root)));
        Self { chart, roots, costs: None, route: Vec::new(), forks: Vec::new() }
    }

    /// Keeps only the derivations with the fewest holes and misfits.
    pub(crate) fn cheapest(mut self) -> Self {
        self.costs = Some(FxHashMap::default());
        let mut roots = std::mem::take(&mut self.roots);
        let least = roots.iter().map(|&root| self.cost(root)).min();
        roots.retain(|&root| Some(self.cost(root)) == least);
        self.roots = roots;
        self
    }

    /// Begins a walk down the derivation that `route` names.
    pub(super) fn root(&mut self) -> ItemId {
        self.forks.clear();
        let choice = self.choose(self.roots.len(), self.roots[0]);
        self.roots[choice]
    }

    /// The parts of a finished rule from right to left, each with its slot.
    pub(crate) fn parts(&mut self, whole: ItemId) -> SmallVec<[(SlotId, Child); 8]> {
        let mut parts = SmallVec::new();
        let mut next = Some(whole);
        while let Some(item) = next {
            let mut links = self.chart.links(item);
            if links.len() > 1 {
                if self.costs.is_some() {
                    let least = self.cost(item);
                    links.retain(|link| self.link_cost(item, *link) == least);
                }
                links.sort_by_key(|link| rank(&self.chart, link.child));
            }
            // If the options differ only inside one part, that part is what is ambiguous.
            let forking = match links[0].child {
                Child::Item(part) if links.iter().all(|link| link.before == links[0].before) => part,
                _ => whole,
            };
            let link = links[self.choose(links.len(), forking)];
            parts.push((self.chart.item(item).slot - 1, link.child));
            next = link.before;
        }
        parts
    }

    /// Sets `route` to the derivation after the one just walked, if there is one.
    pub(crate) fn next_route(&mut self) -> bool {
        self.route.resize(self.forks.len(), 0);
        while let Some(taken) = self.route.pop() {
            if taken + 1 < self.forks[self.route.len()].options {
                self.route.push(taken + 1);
                return true;
            }
        }
        false
    }

    /// The misfit that starts first in the first derivation.
    pub(crate) fn first_misfit(&mut self) -> Option<Misfit> {
        let mut pending = vec![self.root()];
        let mut misfits = Vec::new();
        while let Some(outer) = pending.pop() {
            for (slot, child) in self.parts(outer) {
                if let Child::Item(inner) = child {
                    pending.push(inner);
                    if self.misfit_cost(slot, inner) > 0 {
                        misfits.push(Misfit { outer, slot, inner });
                    }
                }
            }
        }
        misfits.into_iter().min_by_key(|misfit| self.chart.start(misfit.inner))
    }

    fn choose(&mut self, options: usize, item: ItemId) -> usize {
        if options == 1 {
            return 0;
        }
        self.forks.push(Fork { options, item });
        self.route.get(self.forks.len() - 1).copied().unwrap_or(0)
    }

    fn cost(&mut self, item: ItemId) -> u32 {
        if let Some(&known) = self.costs.as_ref().and_then(|costs| costs.get(&item)) {
            return known;
        }
        let links = self.chart.links(item);
        let least = deep(|| links.into_iter().map(|link| self.link_cost(item, link)).min()).unwrap_or(0);
        self.costs.get_or_insert_default().insert(item, least);
        least
    }

    fn link_cost(&mut self, item: ItemId, link: Link) -> u32 {
        let own = match link.child {
            Child::Lexeme(index) => {
                matches!(self.chart.input.lexemes[index as usize].meaning, Meaning::Hole(_)).into()
            }
            Child::Item(inner) | Child::Chain(inner) => {
                self.misfit_cost(self.chart.item(item).slot - 1, inner) + self.cost(inner)
            }
        };
        own + link.before.map_or(0, |before| self.cost(before))
    }

    /// The costs steer blame to where it is clearest: away from parentheses, and to the outside of a statement
    /// only where no one argument explains the fault.
    fn misfit_cost(&self, slot: SlotId, inner: ItemId) -> u32 {
        let (grammar, inner) = (self.chart.input.grammar, self.chart.rule(inner));
        match grammar.step(slot) {
            RuleStep::Call(wanted, bound) if wanted != inner.result || bound < inner.precedence => {
                match grammar.rule_at(slot).action {
                    RuleAction::Group => 6,
                    RuleAction::Pair | RuleAction::Arrow(_) | RuleAction::Holds => 5,
                    _ => 4,
                }
            }
            _ => 0,
        }
    }
}

/// Orders the derivations of one part, Maude's choice first.
fn rank(chart: &Chart, child: Child) -> impl Ord + use<> {
    match child {
        Child::Lexeme(index) => (Reverse(0), index),
        Child::Item(item) | Child::Chain(item) if chart.mode == ChartMode::InOrder => (Reverse(0), item),
        Child::Item(item) | Child::Chain(item) => (Reverse(chart.start(item)), item),
    }
}
