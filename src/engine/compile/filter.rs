//! Works out filters: what a term must be like if a pattern is to match it. `matching::Filter` says why.
//!
//! A filter tests the pattern's free symbols, and notes the spot of each variable among them. Then it asks, of each
//! list or multiset in the pattern and in the patterns that are still to be matched, whether it has the elements
//! that those variables call for. Leaving a test out is always right, so a filter stays small.

use super::Compiler;
use crate::engine::matching::{Filter, FilterTest, Join, LONGEST_SCANNED, Spot, Witness};
use crate::engine::vm::code::Register;
use crate::term::SymbolMask;
use crate::theory::{Expr, SortId, SymbolId, Variable};

/// How many nodes of patterns one filter looks at.
const MOST_NODES: usize = 96;

/// How many elements of a multiset are tried for a witness: on behalf of a candidate, and before any is chosen.
/// Beyond that the match itself, which knows more by then, is likely to be quicker.
const MOST_TRIED: [usize; 2] = [32, 8];

/// A part of the left-hand side whose turn is still to come, and the register with its subject.
#[derive(Clone, Copy)]
pub(super) enum Upcoming<'a> {
    Whole(&'a Expr, Register),
    /// One argument of a pattern with this associative symbol.
    Argument(SymbolId, &'a Expr, Register),
}

type Tests = Vec<(Spot, FilterTest)>;

/// A filter in the making.
struct FilterDraft<'a> {
    /// The variables that the match has yet to bind, and that the tests so far have found.
    spots: Vec<(&'a Variable, Spot)>,
    nodes_left: usize,
    /// Whether it is for a whole statement, rather than for one candidate among many.
    is_for_statement: bool,
    /// If set, an element is looked for only if it has one of the first this many `spots`.
    news: Option<usize>,
}

impl<'a> FilterDraft<'a> {
    fn new(is_for_statement: bool) -> Self {
        Self { spots: Vec::new(), nodes_left: MOST_NODES, is_for_statement, news: None }
    }

    fn is_concerned(&self, pattern: &Expr) -> bool {
        self.news.is_none_or(|news| {
            let mut variables = pattern.variables().take(MOST_NODES);
            variables.any(|variable| self.spots[..news].iter().any(|&(found, _)| found == variable))
        })
    }
}

impl<'a> Compiler<'a> {
    /// For the candidates for one element of a collection under `parent`. Its first `keys` arguments are tested
    /// elsewhere. The candidate is put in the register that was taken last.
    pub(super) fn element_filter(&mut self, parent: SymbolId, pattern: &'a Expr, keys: usize) -> Filter {
        let (free, mut draft) = (self.scope.free, FilterDraft::new(false));
        let (mut filter, collections) =
            self.skeleton_filter(&mut draft, parent, pattern, free.saturating_sub(1), keys);
        // An attribute such as `tokens: (...)` is the only one with its symbol, so there is none to tell it from.
        if pattern.arguments().len() > 1 {
            self.require_collections(&mut draft, collections, &mut filter.tests);
        }
        draft.news = Some(draft.spots.len());
        for at in (0..self.upcoming.len()).rev().take(MOST_NODES) {
            match self.upcoming[at] {
                Upcoming::Whole(other, subject) if draft.is_concerned(other) => {
                    self.require_collections(&mut draft, vec![(other, subject.into())], &mut filter.tests);
                }
                // An element would be its own witness for a pattern with the same symbol.
                Upcoming::Argument(symbol, other, subject)
                    if symbol != parent || filter.top.is_none() || self.stable_top(other) != filter.top =>
                {
                    self.require_element(&mut draft, symbol, other, subject.into(), &mut filter.tests);
                }
                _ => {}
            }
        }
        self.scope.free = free;
        filter
    }

    /// For the subject of a statement, which may match it with extension.
    pub(super) fn statement_filter(&mut self, lhs: &'a Expr, subject: Register) -> Filter {
        let (free, mut draft) = (self.scope.free, FilterDraft::new(true));
        let (symbol, mut tests) = (lhs.symbol(self.signature), Vec::new());
        let top = self.free_top(lhs);
        if top.is_some() {
            let mut collections = Vec::new();
            self.require_arguments(&mut draft, lhs, subject, 0, &mut tests, &mut collections);
            self.require_collections(&mut draft, collections, &mut tests);
        } else if self.is_plain_collection(lhs) {
            self.require_anywhere(&mut draft, symbol, lhs.arguments(), subject.into(), &mut tests);
        }
        self.scope.free = free;
        Filter { top, candidate: subject, tests }
    }

    /// The filter of each of a symbol's rules, and how many registers they need.
    pub(in crate::engine) fn rule_filters(mut self, symbol: SymbolId) -> (Vec<Filter>, usize) {
        let frame_size = std::mem::take(&mut self.program.frame_size);
        let (subject, module, rules) = (self.register(), self.module, &self.analysis.at(symbol).rules);
        let filters =
            rules.iter().map(|&rule| self.statement_filter(&module.statement(rule).lhs, subject)).collect();
        (filters, std::mem::replace(&mut self.program.frame_size, frame_size))
    }

    /// The way to a bound variable through the free symbols of a pattern, if there is one.
    pub(super) fn join(&self, pattern: &Expr) -> Option<Join> {
        let mut pending = vec![(pattern, Vec::new())];
        for _ in 0..MOST_NODES {
            let (node, path) = pending.pop()?;
            if let Expr::Variable(variable) = node
                && let Some(value) = self.scope.bound.get(variable)
            {
                return Some(Join::new(path, value.register));
            }
            if let Some(top) = self.free_top(node) {
                let arguments = node.arguments().iter().enumerate().rev();
                pending
                    .extend(arguments.map(|(at, argument)| (argument, [&path[..], &[(top, at)]].concat())));
            }
        }
        None
    }

    /// The symbol that tops every term that a pattern matches, if there is one.
    pub(super) fn stable_top(&self, pattern: &Expr) -> Option<SymbolId> {
        let symbol = pattern.symbol(self.signature);
        // A membership may give the identity the sort of any variable.
        let is_constrained = |identity| self.analysis.has_memberships(self.store.symbol(identity));
        let may_collapse = !pattern.collapses(self.signature).is_empty()
            || self.store.identity(symbol).is_some_and(is_constrained);
        (!may_collapse && !matches!(pattern, Expr::Variable(_))).then_some(symbol)
    }

    /// Whether a pattern is a list or multiset whose identity, if it has one, vanishes everywhere.
    fn is_plain_collection(&self, pattern: &Expr) -> bool {
        let axioms = self.store.axioms(pattern.symbol(self.signature));
        matches!(pattern, Expr::Apply(..)) && axioms.assoc && !axioms.has_one_sided_identity()
    }

    fn is_one_element(&self, symbol: SymbolId, pattern: &Expr) -> bool {
        !self.may_be_empty(pattern, symbol) && !self.may_be_topped_by(pattern, symbol)
    }

    fn spot_of(&self, draft: &FilterDraft<'a>, pattern: &Expr) -> Option<Spot> {
        let Expr::Variable(variable) = pattern else { return None };
        let found = || draft.spots.iter().find(|&&(other, _)| other == variable).map(|&(_, spot)| spot);
        self.scope.bound.get(variable).map(|value| value.register.into()).or_else(found)
    }

    /// A filter for an element's free symbols, and the collections among them that are still to be looked into.
    fn skeleton_filter(
        &mut self,
        draft: &mut FilterDraft<'a>,
        parent: SymbolId,
        pattern: &'a Expr,
        candidate: Register,
        keys: usize,
    ) -> (Filter, Vec<(&'a Expr, Spot)>) {
        let (mut tests, mut collections) = (Vec::new(), Vec::new());
        if self.free_top(pattern).is_some() {
            self.require_arguments(draft, pattern, candidate, keys, &mut tests, &mut collections);
        } else if keys == 0 {
            self.require(draft, (parent, 0), pattern, candidate.into(), &mut tests, &mut collections);
            tests.retain(|(_, test)| !matches!(test, FilterTest::Top { .. }));
        }
        (Filter { top: self.stable_top(pattern), candidate, tests }, collections)
    }

    fn require_arguments(
        &mut self,
        draft: &mut FilterDraft<'a>,
        pattern: &'a Expr,
        register: Register,
        first: usize,
        tests: &mut Tests,
        collections: &mut Vec<(&'a Expr, Spot)>,
    ) {
        let symbol = pattern.symbol(self.signature);
        for (at, argument) in pattern.arguments().iter().enumerate().skip(first) {
            let spot = Spot { register, argument: Some(at as u16) };
            self.require(draft, (symbol, at), argument, spot, tests, collections);
        }
    }

    /// Adds the tests for a pattern that is one argument of a `parent`, as far as its free symbols go.
    fn require(
        &mut self,
        draft: &mut FilterDraft<'a>,
        parent: (SymbolId, usize),
        pattern: &'a Expr,
        spot: Spot,
        tests: &mut Tests,
        collections: &mut Vec<(&'a Expr, Spot)>,
    ) {
        let Some(nodes_left) = draft.nodes_left.checked_sub(1) else { return };
        draft.nodes_left = nodes_left;
        if let Some(other) = self.spot_of(draft, pattern) {
            tests.push((spot, FilterTest::Equal(other)));
        } else if let Expr::Variable(variable) = pattern {
            draft.spots.push((variable, spot));
            tests.extend(
                self.tells_apart(parent, variable.sort).then_some((spot, FilterTest::Sort(variable.sort))),
            );
        } else if self.free_top(pattern).is_none() && pattern.is_ground() {
            let ground = self.store.build(pattern);
            tests.push((spot, FilterTest::Is(self.store.pin(ground))));
        } else {
            if let Some(symbol) = self.stable_top(pattern) {
                let into = self.register();
                tests.push((spot, FilterTest::Top { symbol, into }));
                if self.free_top(pattern).is_some() {
                    self.require_arguments(draft, pattern, into, 0, tests, collections);
                }
            }
            collections.push((pattern, spot));
        }
    }

    /// Whether a well-sorted argument may lack this sort, and its header is enough to tell.
    fn tells_apart(&self, (symbol, argument): (SymbolId, usize), sort: SortId) -> bool {
        let mut declarations = self.signature.symbol(symbol).declarations.iter();
        !self.analysis.is_constrained(self.signature, sort)
            && declarations.any(|declaration| !self.signature.sorts.leq(declaration.domain[argument], sort))
    }

    fn require_collections(
        &mut self,
        draft: &mut FilterDraft<'a>,
        mut collections: Vec<(&'a Expr, Spot)>,
        tests: &mut Tests,
    ) {
        while let Some((pattern, spot)) = collections.pop() {
            if !self.is_plain_collection(pattern) {
                continue;
            }
            let (symbol, mut inner) = (pattern.symbol(self.signature), pattern.arguments());
            for from_back in [false, true].into_iter().filter(|_| !self.signature.symbol(symbol).axioms.comm)
            {
                for distance in 0..MOST_NODES as u16 {
                    let split = if from_back { inner.split_last() } else { inner.split_first() };
                    let Some((end, rest)) = split.filter(|(end, _)| self.is_one_element(symbol, end)) else {
                        break;
                    };
                    inner = rest;
                    if draft.nodes_left > 0 && draft.is_concerned(end) {
                        let into = self.register();
                        tests.push((spot, FilterTest::End { symbol, from_back, distance, into }));
                        self.require(draft, (symbol, 0), end, into.into(), tests, &mut collections);
                    }
                }
            }
            self.require_anywhere(draft, symbol, inner, spot, tests);
        }
    }

    /// The symbols that the elements of a collection must have between them, if these patterns are to match some.
    pub(super) fn wanted_tops(&self, symbol: SymbolId, patterns: &[Expr]) -> Option<SymbolMask> {
        let singles = patterns.iter().filter(|pattern| self.is_one_element(symbol, pattern));
        let wanted = singles
            .filter_map(|single| self.stable_top(single))
            .fold(SymbolMask::default(), SymbolMask::with);
        (wanted != SymbolMask::default() && !self.store.axioms(symbol).has_one_sided_identity())
            .then_some(wanted)
    }

    fn require_anywhere(
        &mut self,
        draft: &mut FilterDraft<'a>,
        symbol: SymbolId,
        patterns: &'a [Expr],
        spot: Spot,
        tests: &mut Tests,
    ) {
        if let Some(wanted) = self.wanted_tops(symbol, patterns).filter(|_| draft.is_for_statement) {
            tests.push((spot, FilterTest::Tops { symbol, wanted }));
        }
        patterns.iter().for_each(|pattern| self.require_element(draft, symbol, pattern, spot, tests));
    }

    /// Adds the test that a collection has what one argument of its pattern needs, if that says anything.
    fn require_element(
        &mut self,
        draft: &mut FilterDraft<'a>,
        symbol: SymbolId,
        pattern: &'a Expr,
        spot: Spot,
        tests: &mut Tests,
    ) {
        if draft.nodes_left == 0 || !draft.is_concerned(pattern) {
            return;
        }
        if let Some(part) = self.spot_of(draft, pattern) {
            draft.nodes_left -= 1;
            return tests.push((spot, FilterTest::Holds { symbol, part }));
        }
        if matches!(pattern, Expr::Variable(_)) || !self.is_one_element(symbol, pattern) {
            return;
        }
        let first = pattern.arguments().first().filter(|_| self.free_top(pattern).is_some());
        let key = first.and_then(|first| self.spot_of(draft, first));
        let (free, found, candidate) = (self.scope.free, draft.spots.len(), self.register());
        let (mut filter, collections) = self.skeleton_filter(draft, symbol, pattern, candidate, 0);
        self.require_collections(draft, collections, &mut filter.tests);
        // What one witness has says nothing about the element that the match will take.
        draft.spots.truncate(found);
        self.scope.free = free;
        if !filter.tests.is_empty() {
            let is_sorted = self.store.axioms(symbol).comm;
            let most_tried =
                if is_sorted { MOST_TRIED[usize::from(draft.is_for_statement)] } else { LONGEST_SCANNED };
            tests.push((spot, FilterTest::Exists(Box::new(Witness { symbol, key, most_tried, filter }))));
        }
    }
}
