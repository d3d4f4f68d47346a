//! Demands under which a pattern goes on failing to match.
//!
//! A slice stands for many terms, and an equation that failed on the real one must fail on all of them. A *clash*
//! proves that its pattern matches no instance: `f(a, X)` clashes with `f(b, •)`. Where there is no clash, as when the
//! pattern matched and a condition failed, a *fence* makes sure that an instance has no match that the real term lacks:
//! it keeps every symbol that the pattern looks at, and of each variable what the conditions read.
//!
//! Where several clashes would do, the one that keeps least is taken.

use smallvec::SmallVec;

use super::operations::{DemandOperations, sparse};
use super::term::{Children, Demand};
use crate::base::deep;
use crate::term::Term;
use crate::theory::{Expr, SortId, StatementId, StatementKind, SymbolId, Variable};

/// What keeping a whole subterm counts as, against one for each symbol, when choosing between clashes.
const WHOLE_COST: usize = 50;

/// Demands on the values of some variables.
type Reads<'e> = Vec<(&'e Variable, Demand)>;

/// What a condition that failed needs of one value of a variable, to go on failing.
pub(crate) struct VariableRead<'e> {
    pub(crate) variable: &'e Variable,
    pub(crate) value: Term,
    pub(crate) demand: Demand,
}

struct Clash<'e> {
    demand: Demand,
    /// What it relies on of values that the pattern binds elsewhere.
    reads: Reads<'e>,
    cost: usize,
}

impl<'e> Clash<'e> {
    fn new(demand: Demand, is_leaf: bool) -> Self {
        let cost = if demand.is_whole() && !is_leaf { WHOLE_COST } else { 1 };
        Clash { demand, reads: Vec::new(), cost }
    }
}

/// One pattern held against one term.
pub(crate) struct FailingMatch<'r, 'a, 'e> {
    operations: &'r mut DemandOperations<'a>,
    /// The variables whose whole values decide whether it matches.
    repeated: &'r [Variable],
    /// What conditions read of the real matches. Equal matches may be told of once, so it goes by value.
    reads: Vec<VariableRead<'e>>,
    /// The values of the variables that only free operators lie above, which every match agrees on.
    rigid: Vec<(&'e Variable, Term)>,
}

impl<'a> DemandOperations<'a> {
    /// Narrows a demand to instances to which a statement still does not apply. `reads` is what its conditions read
    /// where they failed. If that was not recorded, they are taken to have read all of their variables.
    pub(crate) fn keep_failing(
        &mut self,
        id: StatementId,
        reads: Option<Vec<VariableRead<'a>>>,
        demand: Demand,
        term: Term,
    ) -> Demand {
        let (statement, competitor) = (self.module.statement(id), self.competing.competitor(self.module, id));
        if demand.is_whole()
            || (matches!(statement.lhs, Expr::Apply(..)) && self.plainly_fails(&statement.lhs, &demand, term))
        {
            return demand;
        }
        let compared = if reads.is_some() { &competitor.repeated } else { &competitor.inspected };
        let extension = matches!(statement.kind, StatementKind::Equation(_));
        let confined = FailingMatch::new(self, compared, reads.unwrap_or_default()).confine(
            &statement.lhs,
            term,
            extension,
        );
        self.union(demand, &confined, term)
    }

    /// Whether the symbols that a demand has already clash with a pattern, under free operators alone.
    fn plainly_fails(&self, pattern: &Expr, demand: &Demand, term: Term) -> bool {
        let top = self.store.symbol(term);
        if !matches!(demand, Demand::Whole | Demand::Symbol(_)) {
            return false;
        }
        if let Expr::Variable(variable) = pattern {
            return demand.is_whole()
                && self.competing.records_all_sorts
                && !self.store.has_sort(term, variable.sort);
        }
        let symbol = pattern.symbol(&self.signature);
        match pattern {
            _ if self.store.axioms(symbol).can_collapse() => false,
            _ if symbol != top => demand.is_whole() || !self.store.axioms(top).can_collapse(),
            Expr::Literal(literal) => {
                demand.is_whole() && self.store.as_literal(term).is_some_and(|other| other != *literal)
            }
            Expr::Apply(_, parts)
                if !self.store.is_arranged(top) && self.store.arity(term) == parts.len() =>
            {
                let mut pairs = parts.iter().zip(self.store.arguments(term)).enumerate();
                pairs.any(|(index, (part, argument))| {
                    deep(|| self.plainly_fails(part, demand.argument(index), argument))
                })
            }
            _ => false,
        }
    }

    /// A demand under which a term that lacks a sort goes on lacking it: no declaration may come to fit, and no
    /// membership to apply. With `cmb range(Low, High, Note) : Good if Low <= High`, that is `range(4, 2, •)`.
    pub(crate) fn lacking(&mut self, term: Term, sort: SortId) -> Demand {
        let (symbol, signature, competing) =
            (self.store.symbol(term), self.signature.clone(), self.competing);
        if !signature.may_have_sort(symbol, sort, competing.has_memberships(symbol)) {
            return self.top(term);
        }
        if self.store.is_arranged(symbol)
            || self.store.arity(term) == 0
            || competing.is_defined(symbol)
            || !competing.records_all_sorts
        {
            return Demand::Whole;
        }
        let mut demand = self.top(term);
        for declaration in
            signature.symbol(symbol).declarations.iter().filter(|it| signature.sorts.leq(it.range, sort))
        {
            let mut places = self.store.arguments(term).zip(&declaration.domain).enumerate();
            let Some((index, (argument, &wanted))) =
                places.find(|&(_, (argument, &wanted))| !self.store.has_sort(argument, wanted))
            else {
                return Demand::Whole;
            };
            let misfit = deep(|| self.lacking(argument, wanted));
            demand = self.union(demand, &self.only(term, index, misfit), term);
        }
        for &id in competing.memberships_at(symbol) {
            let membership = self.module.statement(id);
            if matches!(membership.kind, StatementKind::Membership(given) if signature.sorts.leq(given, sort))
            {
                if !matches!(membership.lhs, Expr::Apply(top, _) if top == symbol) {
                    return Demand::Whole;
                }
                demand = deep(|| self.keep_failing(id, None, demand, term));
            }
        }
        demand
    }
}

impl<'r, 'a, 'e> FailingMatch<'r, 'a, 'e> {
    pub(crate) fn new(
        operations: &'r mut DemandOperations<'a>,
        repeated: &'r [Variable],
        reads: Vec<VariableRead<'e>>,
    ) -> Self {
        Self { operations, repeated, reads, rigid: Vec::new() }
    }

    /// As much of an element as one part of a pattern for its collection looks at.
    pub(super) fn confine_element(&mut self, part: &'e Expr, element: Term) -> Demand {
        match self.element_clash(part, element) {
            Some(clash) => clash.demand,
            None => self.fence(part, element),
        }
    }

    /// A demand under which every match is one that the real term has, and is as the reads need it.
    /// With `extension`, the pattern may match a part of a list.
    pub(crate) fn confine(&mut self, pattern: &'e Expr, term: Term, extension: bool) -> Demand {
        let store = &*self.operations.store;
        self.reads.sort_by(|left, right| store.compare(left.value, right.value));
        self.find_rigid(pattern, term);
        match self.clash(pattern, term, extension) {
            Some(clash) => {
                let reads = self.reach(pattern, term, &clash.reads);
                self.operations.union(clash.demand, &reads, term)
            }
            None => self.fence(pattern, term),
        }
    }

    /// The arguments of both, if they have the same free operator at the top.
    fn pairs(&self, pattern: &'e Expr, term: Term) -> Option<SmallVec<[(&'e Expr, Term); 8]>> {
        let terms = || self.operations.store.arguments(term);
        self.pairs_up(pattern, term).then(|| pattern.arguments().iter().zip(terms()).collect())
    }

    fn pairs_up(&self, pattern: &Expr, term: Term) -> bool {
        let store = &*self.operations.store;
        matches!(pattern, Expr::Apply(symbol, _) if *symbol == store.symbol(term) && !store.is_arranged(*symbol))
            && !store.is_fraction(term)
    }

    fn value(&self, variable: &Variable) -> Option<Term> {
        self.rigid.iter().find(|(known, _)| *known == variable).map(|&(_, value)| value)
    }

    fn find_rigid(&mut self, pattern: &'e Expr, term: Term) {
        match pattern {
            Expr::Variable(variable)
                if self.repeated.contains(variable) && self.value(variable).is_none() =>
            {
                self.rigid.push((variable, term));
            }
            _ => self
                .pairs(pattern, term)
                .into_iter()
                .flatten()
                .for_each(|(p, t)| deep(|| self.find_rigid(p, t))),
        }
    }

    /// The demands on variables, each at its first place under free operators, with the symbols above them.
    fn reach(&mut self, pattern: &'e Expr, term: Term, reads: &Reads) -> Demand {
        let mut open: Vec<_> = reads.iter().map(|(variable, demand)| (*variable, demand)).collect();
        self.reach_first(pattern, term, &mut open)
    }

    fn reach_first(&mut self, pattern: &'e Expr, term: Term, open: &mut Vec<(&Variable, &Demand)>) -> Demand {
        if let Expr::Variable(variable) = pattern {
            let own = open.extract_if(.., |(read, _)| *read == variable);
            return own.fold(Demand::Any, |all, (_, demand)| self.operations.union(all, demand, term));
        }
        let pairs = self.pairs(pattern, term).filter(|_| !open.is_empty()).unwrap_or_default();
        let children: Children =
            pairs.into_iter().map(|(p, t)| deep(|| self.reach_first(p, t, open))).collect();
        if children.iter().all(Demand::is_any) { Demand::Any } else { Demand::symbol(children, None) }
    }

    fn top_clash(&self, term: Term) -> Clash<'e> {
        Clash::new(self.operations.top(term), self.operations.store.arity(term) == 0)
    }

    fn clash(&mut self, pattern: &'e Expr, term: Term, extension: bool) -> Option<Clash<'e>> {
        let store = &*self.operations.store;
        if let Expr::Variable(variable) = pattern {
            return self.variable_clash(variable, term);
        }
        let symbol = pattern.symbol(&self.operations.signature);
        let axioms = store.axioms(symbol);
        if axioms.assoc && !axioms.has_one_sided_identity() {
            return deep(|| self.collection_clash(symbol, pattern.arguments(), term, extension));
        }
        if axioms.can_collapse() {
            return None;
        }
        let top = store.symbol(term);
        if symbol != top {
            if store.axioms(top).assoc
                && !self.operations.competing.is_defined(top)
                && store.symbol(store.argument(term, 0)) != symbol
            {
                // One element is enough to tell it from the pattern, whether or not others are there.
                let first = self.top_clash(store.argument(term, 0));
                return Some(Clash { demand: sparse(store, term, [(0, first.demand)], true), ..first });
            }
            return Some(self.top_clash(term));
        }
        if let Expr::Literal(literal) = pattern {
            let differs = !extension && store.as_literal(term).is_some_and(|other| other != *literal);
            return differs.then(|| Clash::new(Demand::Whole, true));
        }
        let pairs = self.pairs(pattern, term)?.into_iter().enumerate();
        let clashes = pairs.filter_map(|(index, (p, t))| Some((index, deep(|| self.clash(p, t, false))?)));
        let (index, clash) = clashes.min_by_key(|(_, clash)| clash.cost)?;
        Some(Clash { demand: self.operations.only(term, index, clash.demand), cost: clash.cost + 1, ..clash })
    }

    fn variable_clash(&mut self, variable: &'e Variable, term: Term) -> Option<Clash<'e>> {
        let store = &*self.operations.store;
        // A replayed term may lack a sort that a membership gave it unrecorded, so that proves nothing.
        if !store.has_sort(term, variable.sort) && self.operations.competing.records_all_sorts {
            let is_leaf = store.arity(term) == 0;
            return Some(Clash::new(self.operations.lacking(term, variable.sort), is_leaf));
        }
        let value = self.value(variable).filter(|&value| !store.equal(value, term))?;
        let [read, demand] = self.operations.difference(value, term);
        Some(Clash { reads: vec![(variable, read)], cost: 2, demand })
    }

    /// Whether a pattern under an associative operator can match only one element.
    pub(super) fn is_element(&self, symbol: SymbolId, pattern: &Expr) -> bool {
        let DemandOperations { store, signature, competing, .. } = &*self.operations;
        match pattern {
            Expr::Variable(variable) => {
                !signature.may_have_sort(symbol, variable.sort, competing.has_memberships(symbol))
                    && !pattern.may_match_identity(signature, symbol)
            }
            _ => {
                !store.axioms(pattern.symbol(signature)).can_collapse()
                    && !pattern.may_match_identity(signature, symbol)
            }
        }
    }

    fn collection_clash(
        &mut self,
        symbol: SymbolId,
        parts: &'e [Expr],
        term: Term,
        extension: bool,
    ) -> Option<Clash<'e>> {
        let size = self.operations.store.size(symbol, term);
        if !self.operations.store.axioms(symbol).comm && !extension && size > 1 {
            for (part, index) in [(&parts[0], 0), (&parts[parts.len() - 1], size - 1)] {
                let element = self.operations.store.argument(term, index);
                if self.is_element(symbol, part)
                    && let Some(clash) = self.element_clash(part, element)
                {
                    let gap = Demand::SequenceHole(symbol, self.operations.any_sort(symbol));
                    let mut row = self.operations.new_collection(symbol);
                    row.push(index, if index > 0 { gap.clone() } else { Demand::Whole });
                    row.push(1, clash.demand);
                    row.push(size - row.len(), if index == 0 { gap } else { Demand::Whole });
                    return Some(Clash {
                        demand: self.operations.finish(row),
                        cost: clash.cost + 1,
                        ..clash
                    });
                }
            }
        }
        if !extension && let Some(clash) = self.misfit(symbol, parts, term) {
            return Some(clash);
        }
        let singles: SmallVec<[_; 4]> = parts.iter().filter(|part| self.is_element(symbol, part)).collect();
        let absent = singles.into_iter().filter_map(|part| self.absence(symbol, part, term));
        absent.min_by_key(|clash| clash.cost)
    }

    /// An element that no part of the pattern can take, as a message is for `run(Objects:ActorConfig)`. It does not
    /// matter what else the collection holds.
    fn misfit(&mut self, symbol: SymbolId, parts: &'e [Expr], term: Term) -> Option<Clash<'e>> {
        let mut refused_sorts = SmallVec::<[Option<SortId>; 4]>::new();
        for part in parts {
            refused_sorts.push(match part {
                _ if self.is_element(symbol, part) => None,
                Expr::Variable(variable) if self.operations.competing.records_all_sorts => {
                    let elements = self.operations.element_sorts(symbol, variable.sort)?.elements;
                    Some((!self.operations.store.has_sort(term, elements)).then_some(elements)?)
                }
                _ => return None,
            });
        }
        (self.operations.store.symbol(term) == symbol).then_some(())?;
        (0..self.operations.store.arity(term)).find_map(|index| {
            let element = self.operations.store.argument(term, index);
            refused_sorts
                .iter()
                .flatten()
                .all(|&sort| !self.operations.store.has_sort(element, sort))
                .then_some(())?;
            let mut all = self.top_clash(element);
            for (part, refused) in parts.iter().zip(&refused_sorts) {
                let clash = match *refused {
                    Some(sort) => Clash::new(self.operations.lacking(element, sort), false),
                    None => self.element_clash(part, element)?,
                };
                all.demand = self.operations.union(all.demand, &clash.demand, element);
                all.reads.extend(clash.reads);
                all.cost = all.cost.max(clash.cost + 1);
            }
            Some(Clash { demand: self.operations.only(term, index, all.demand), ..all })
        })
    }

    /// A clash between a pattern for one element and each element of a collection, which then may have no others.
    fn absence(&mut self, symbol: SymbolId, part: &'e Expr, term: Term) -> Option<Clash<'e>> {
        let (mut row, mut all) = (self.operations.new_collection(symbol), Clash::new(Demand::Any, true));
        let size = self.operations.store.size(symbol, term);
        while row.len() < size {
            let clash = self.element_clash(part, self.operations.store.element(symbol, term, row.len()))?;
            let count =
                if row.unordered { self.alike_by_key(symbol, part, term, row.len(), &clash) } else { 1 };
            row.push(count, clash.demand);
            all.reads.extend(clash.reads);
            all.cost += count * clash.cost;
        }
        Some(Clash { demand: self.operations.finish(row), ..all })
    }

    /// For how many elements of a multiset, from `start` on, the clash with that one serves too.
    ///
    /// A key that is not in a map or set clashes with each of the others, at the first place where the two differ. The
    /// elements are sorted by those same places, so the ones that differ at one place and in one way lie together: among
    /// `[1, 5] [1, 7] [2, 0] [2, 9]`, the key `[2, 3]` needs `[1, •]` of the first two. So a look-up that fails does not
    /// cost the size of the map.
    fn alike_by_key(
        &self,
        symbol: SymbolId,
        part: &Expr,
        multiset: Term,
        start: usize,
        clash: &Clash,
    ) -> usize {
        let (operations, store) = (&*self.operations, &*self.operations.store);
        let [(variable, _)] = clash.reads[..] else { return 1 };
        let is_key = |pattern: &Expr| matches!(pattern, Expr::Variable(own) if own == variable);
        let first = store.element(symbol, multiset, start);
        let is_entry = part.arguments().first().is_some_and(is_key)
            && self.pairs_up(part, first)
            && !clash.demand.argument(0).is_hole();
        let Some(mut wanted) = self.value(variable).filter(|_| is_entry || is_key(part)) else { return 1 };
        // The way from the element down to the difference: each term on it, and the argument that leads on.
        let mut way = SmallVec::<[(Term, usize); 4]>::from_iter(is_entry.then_some((first, 0)));
        let mut own = if is_entry { store.fixed_argument(first, 0) } else { first };
        while let Some(index) = operations.differing_argument(wanted, own) {
            way.push((own, index));
            (wanted, own) = (store.fixed_argument(wanted, index), store.fixed_argument(own, index));
        }
        let is_number = |term| store.sign(term).is_some();
        let (among_numbers, top) = (is_number(own) && is_number(wanted), store.symbol(own));
        let is_assoc = |term| store.axioms(store.symbol(term)).assoc;
        if is_assoc(wanted) || (store.arity(own) > 0 && store.is_arranged(top)) {
            return 1;
        }
        let is_past = store.compare(own, wanted).is_gt();
        let serves = |element| {
            let other = way.iter().try_fold(element, |other, &(term, index)| {
                let same = |at| store.equal(store.fixed_argument(other, at), store.fixed_argument(term, at));
                (store.is_topped_by(other, store.symbol(term)) && (0..index).all(same))
                    .then(|| store.fixed_argument(other, index))
            });
            other.is_some_and(|other| {
                (if among_numbers { is_number(other) } else { store.symbol(other) == top })
                    && (is_past || store.compare(other, wanted).is_lt())
            })
        };
        let is_alone =
            start + 1 == store.size(symbol, multiset) || !serves(store.element(symbol, multiset, start + 1));
        if is_alone {
            return 1;
        }
        let end = store
            .partition(symbol, multiset, |element| serves(element) || store.compare(element, first).is_lt());
        end.max(start + 1) - start
    }

    /// A clash under which the term also stays one element.
    fn element_clash(&mut self, pattern: &'e Expr, element: Term) -> Option<Clash<'e>> {
        let clash = self.clash(pattern, element, false)?;
        let axioms = self.operations.store.axioms(self.operations.store.symbol(element));
        let demand = match clash.demand {
            _ if axioms.can_collapse() => Demand::Whole,
            // With its gaps empty, another collection could shrink to one that merges into this.
            demand if axioms.assoc => self.operations.union(demand, &self.operations.top(element), element),
            demand => demand,
        };
        Some(Clash { demand, ..clash })
    }

    fn fence(&mut self, pattern: &'e Expr, term: Term) -> Demand {
        if let Some(pairs) = self.pairs(pattern, term) {
            return Demand::symbol(pairs.into_iter().map(|(p, t)| deep(|| self.fence(p, t))).collect(), None);
        }
        match pattern {
            Expr::Variable(variable) if self.repeated.contains(variable) => Demand::Whole,
            Expr::Variable(variable) if self.operations.store.has_sort(term, variable.sort) => {
                self.read(variable, term)
            }
            Expr::Apply(symbol, parts) if self.operations.store.axioms(*symbol).assoc => {
                deep(|| self.fence_collection(*symbol, parts, term)).unwrap_or(Demand::Whole)
            }
            _ => Demand::Whole,
        }
    }

    /// What conditions read of a variable where it had this value.
    fn read(&mut self, variable: &Variable, value: Term) -> Demand {
        let store = &*self.operations.store;
        let start = self.reads.partition_point(|read| store.compare(read.value, value).is_lt());
        let count = self.reads[start..].iter().take_while(|read| store.equal(read.value, value)).count();
        let own = self.reads[start..start + count].iter().filter(|read| read.variable == variable);
        own.fold(Demand::Any, |all, read| self.operations.union(all, &read.demand, value))
    }

    /// Exactly these elements, each as far as any part of the pattern looks at it.
    fn fence_collection(&mut self, symbol: SymbolId, parts: &'e [Expr], term: Term) -> Option<Demand> {
        let axioms = self.operations.store.axioms(symbol);
        (!axioms.has_one_sided_identity()).then_some(())?;
        let elements: Vec<Term> = self.operations.store.elements(symbol, term).collect();
        let mut demands: Vec<Demand> = elements.iter().map(|&element| self.operations.top(element)).collect();
        for part in parts {
            match part {
                Expr::Variable(variable) if self.repeated.contains(variable) => return None,
                _ if self.is_element(symbol, part) => {}
                Expr::Variable(variable) => {
                    self.operations.element_sorts(symbol, variable.sort)?;
                    self.read_elements(symbol, variable, term, &mut demands)?;
                }
                _ => return None,
            }
            for (demand, &element) in demands.iter_mut().zip(&elements) {
                let own = self.confine_element(part, element);
                *demand = self.operations.union(std::mem::take(demand), &own, element);
            }
        }
        let mut row = self.operations.new_collection(symbol);
        demands.into_iter().for_each(|demand| row.push(1, demand));
        Some(self.operations.finish(row))
    }

    /// Adds to the demands on the elements of `term` what conditions read of them through a variable that takes
    /// several. In a list there is no telling where they were.
    fn read_elements(
        &mut self,
        symbol: SymbolId,
        variable: &Variable,
        term: Term,
        demands: &mut [Demand],
    ) -> Option<()> {
        let Self { operations, reads, .. } = self;
        let signature = operations.signature.clone();
        let is_implied = |demand: &Demand| {
            demand.is_hole() && demand.hole_sort().is_none_or(|sort| signature.sorts.leq(variable.sort, sort))
        };
        for read in reads.iter().filter(|read| read.variable == variable && !is_implied(&read.demand)) {
            let mut row = operations.new_collection(symbol);
            row.unordered.then_some(())?;
            operations.extend_collection(&mut row, &read.demand, read.value);
            for (start, run) in row.runs().indexed().filter(|(_, run)| !is_implied(&run.demand)) {
                let demand = operations.present(&run.demand);
                for index in start..start + run.count {
                    let element = operations.store.element(symbol, read.value, index);
                    for copy in operations.store.occurrences(symbol, term, element) {
                        demands[copy] =
                            operations.union(std::mem::take(&mut demands[copy]), &demand, element);
                    }
                }
            }
        }
        Some(())
    }
}
