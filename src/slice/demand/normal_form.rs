//! Demands under which a term stays in normal form.
//!
//! Arguments are reduced first, so a statement only ever sees terms to which no equation applies, and relies on that:
//!
//! ```text
//! eq N ; N = N .
//! eq size(N ; S) = s size(S) .
//! ```
//!
//! `size(11 ; 22)` reads neither number, and yet is 2 only because they differ. So wherever a pattern or a criterion
//! needs a symbol that has equations, those equations have to go on failing.
//!
//! In a collection this covers the elements that are needed, among themselves. What fills a sequence hole may still
//! react with them: ruling that out would make every element of a soup a cause of every other.

use super::clash::FailingMatch;
use super::collection::CollectionDemand;
use super::operations::DemandOperations;
use super::term::Demand;
use crate::base::deep;
use crate::slice::Mode;
use crate::term::Term;
use crate::theory::{Builtin, Expr, Role, StatementId, StatementKind, SymbolId};

/// With more elements than this that are needed in part, all of each is kept, so that a step does not cost them all.
const MOST_PARTIAL: usize = 128;

impl DemandOperations<'_> {
    /// Whether any equation, or the built-in at the top of `redex`, is tried before this equation and competes with it.
    #[inline(always)]
    pub(crate) fn has_competitors(&self, id: StatementId, redex: Term) -> bool {
        !self.competing.before(self.module, id).is_empty()
            || self.competing.is_built_in(self.store.symbol(redex))
    }

    /// Whether an unconditional equation needs nothing to fail, neither before it nor below its top.
    pub(crate) fn is_unopposed(&self, id: StatementId) -> bool {
        let mut below = self.module.statement(id).lhs.subterms().skip(1);
        self.competing.before(self.module, id).is_empty()
            && below.all(|part| !self.competing.is_defined(part.symbol(&self.signature)))
    }

    /// Whether each equation of a collection's operator only merges equal elements, as `S ; S = S` does.
    pub(super) fn keeps_its_elements(&self, symbol: SymbolId) -> bool {
        let merges = |&id: &StatementId| {
            let equation = self.module.statement(id);
            matches!((&equation.kind, equation.lhs.arguments()), (StatementKind::Equation(rhs), [left, right]) if left == right && left == rhs)
        };
        !self.competing.is_built_in(symbol) && self.competing.equations_at(symbol).iter().all(merges)
    }

    /// As [`Self::keep_normal`], at each symbol of a demand.
    pub(crate) fn keep_normal_throughout(&mut self, mut demand: Demand, term: Term) -> Demand {
        let partial: Vec<usize> = match demand.bare() {
            Demand::Symbol(node) => {
                (0..node.children.len()).filter(|&index| is_partial(&node.children[index])).collect()
            }
            Demand::Collection(row) => row.partial_elements().collect(),
            _ => return demand,
        };
        for index in partial {
            let ((context, inner), argument) =
                (self.descend(demand, index, None), self.store.argument(term, index));
            let inner =
                if inner.is_hole() { inner } else { deep(|| self.keep_normal_throughout(inner, argument)) };
            demand = self.ascend(context, term, index, inner);
        }
        self.keep_normal(demand, term)
    }

    /// Narrows a demand to instances at whose top no equation applies, given that none does at the real term's.
    #[inline]
    pub(crate) fn keep_normal(&mut self, demand: Demand, term: Term) -> Demand {
        let is_settled = demand.is_whole() || demand.is_hole() || self.mode == Mode::Paper;
        if is_settled || !self.competing.is_defined(self.store.symbol(term)) {
            demand
        } else {
            self.keep_irreducible(demand, term)
        }
    }

    #[inline(never)]
    fn keep_irreducible(&mut self, mut demand: Demand, term: Term) -> Demand {
        let symbol = self.store.symbol(term);
        self.has_gone_past_paper = true;
        if self.store.axioms(symbol).assoc {
            return match &demand {
                Demand::Collection(row) if row.symbol == symbol => {
                    self.keep_apart(row, term).map_or(demand, |row| self.finish(row))
                }
                _ => demand,
            };
        }
        if self.competing.is_built_in(symbol) && !self.has_stuck_operand(&demand, term) {
            return Demand::Whole;
        }
        for &id in self.competing.equations_at(symbol) {
            demand = self.keep_failing(id, None, demand, term);
        }
        demand
    }

    /// Whether a built-in is sure not to apply because an operand that is needed is no value, as in `rate(lead) - •`.
    fn has_stuck_operand(&self, demand: &Demand, term: Term) -> bool {
        let is_test_only =
            self.signature.symbol(self.store.symbol(term)).builtin == Some(Builtin::IfThenElse);
        let is_stuck = |(index, operand): (usize, Term)| {
            let top = self.store.symbol(operand);
            let is_call = self.competing.is_defined(top)
                && self.store.as_literal(operand).is_none()
                && !self.store.is_fraction(operand);
            !demand.argument(index).is_hole()
                && (is_call || matches!(self.signature.symbol(top).role, Role::Variables(_)))
        };
        self.store.arguments(term).enumerate().take(if is_test_only { 1 } else { usize::MAX }).any(is_stuck)
    }

    /// Narrows the needed elements of a collection so that none of its operator's equations applies among them. Gives
    /// `None` if they are narrow enough.
    fn keep_apart(&mut self, row: &CollectionDemand, term: Term) -> Option<CollectionDemand> {
        let (symbol, module, competing) = (row.symbol, self.module, self.competing);
        let needed: usize =
            row.runs().indexed().filter(|(_, run)| run.gap.is_none()).map(|(_, run)| run.count).sum();
        let element = |this: &Self, index| this.store.argument(term, index);
        let mut demands: Vec<(usize, Demand)> =
            row.partial_elements().take(MOST_PARTIAL + 1).map(|index| (index, Demand::Any)).collect();
        let (mut is_opposed, mut needs_all, mut compares_elements) =
            (false, demands.len() > MOST_PARTIAL, false);
        for &id in competing.equations_at(symbol).iter().filter(|_| !demands.is_empty()).collect::<Vec<_>>() {
            let (lhs, competitor) = (&module.statement(id).lhs, competing.competitor(module, id));
            let parts = if lhs.symbol(&self.signature) == symbol {
                lhs.arguments()
            } else {
                std::slice::from_ref(lhs)
            };
            if needed
                < parts.iter().filter(|part| !part.may_match_identity(&self.signature, symbol)).count().max(2)
            {
                continue;
            }
            is_opposed = true;
            for part in parts {
                let is_compared = |variables: &[_]| matches!(part, Expr::Variable(variable) if variables.contains(variable));
                let failing = FailingMatch::new(self, &competitor.inspected, Vec::new());
                if is_compared(&competitor.repeated)
                    && row.unordered
                    && parts.iter().all(|other| other == part)
                    && module.statement(id).conditions.is_empty()
                {
                    compares_elements = true;
                } else if failing.is_element(symbol, part) {
                    for (index, demand) in demands.iter_mut().filter(|_| !needs_all) {
                        let own = element(self, *index);
                        let confined = FailingMatch::new(self, &competitor.inspected, Vec::new())
                            .confine_element(part, own);
                        *demand = self.union(std::mem::take(demand), &confined, own);
                    }
                } else {
                    needs_all |= !matches!(part, Expr::Variable(_)) || is_compared(&competitor.inspected);
                }
            }
        }
        is_opposed.then_some(())?;
        if needs_all {
            let mut whole = row.fresh();
            row.runs().indexed().for_each(|(_, run)| {
                whole.push(run.count, if run.gap.is_some() { run.demand.clone() } else { Demand::Whole })
            });
            whole.push_room(row.spare());
            return Some(whole);
        }
        if compares_elements {
            self.tell_apart(row, term, &mut demands);
        }
        Some(demands.into_iter().fold(row.clone(), |row, (index, more)| {
            let united = self.union(row.get(index).cloned().unwrap_or_default(), &more, element(self, index));
            row.with(index, united)
        }))
    }

    /// Adds to the demands on some elements of a multiset what makes each differ from the needed ones beside it.
    fn tell_apart(&mut self, row: &CollectionDemand, term: Term, demands: &mut [(usize, Demand)]) {
        let needed = || row.runs().indexed().filter(|(_, run)| run.gap.is_none() && run.count > 0);
        for (index, demand) in demands {
            let before = needed()
                .take_while(|&(start, _)| start < *index)
                .last()
                .map(|(start, run)| (start + run.count).min(*index) - 1);
            let after = needed()
                .find(|(start, run)| start + run.count > *index + 1)
                .map(|(start, _)| start.max(*index + 1));
            for neighbour in before.into_iter().chain(after) {
                let [own, other] = [*index, neighbour].map(|at| self.store.argument(term, at));
                let [difference, _] = self.first_difference(own, other);
                *demand = self.union(std::mem::take(demand), &difference, own);
            }
        }
    }
}

fn is_partial(demand: &Demand) -> bool {
    !demand.is_whole() && !demand.is_any()
}
