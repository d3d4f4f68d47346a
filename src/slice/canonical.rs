//! Carrying a demand between a state as it stands, which may have raw nodes anywhere, and its canonical form.

use super::algebra::Algebra;
use super::demand::{Children, Demand};
use super::row::Row;
use crate::syntax::deep;
use crate::term::Term;
use crate::trace::{Copies, Part, changes_nothing};

impl Algebra<'_> {
    /// The demand on `raw` for one on its canonical form.
    pub(super) fn lower(&mut self, demand: Demand, raw: Term) -> Demand {
        self.unfold(demand, raw, false)
    }

    /// As [`Self::lower`], to be shown: where no demand says just the same, it says less rather than more.
    pub(super) fn lower_for_show(&mut self, demand: Demand, raw: Term) -> Demand {
        self.unfold(demand, raw, true)
    }

    fn unfold(&mut self, demand: Demand, raw: Term, for_show: bool) -> Demand {
        if demand.is_hole() || demand.is_whole() {
            return demand;
        }
        let term = self.store.canonical(raw);
        if self.store.equal(term, raw) {
            return demand;
        }
        let raws: Vec<Term> = self.store.arguments(raw).collect();
        let arguments: Vec<Term> = raws.iter().map(|&argument| self.store.canonical(argument)).collect();
        let (symbol, top) = (self.store.symbol(raw), self.store.remake_raw(raw, &arguments));
        let canonical = demand.clone();
        let mut demand = if self.store.axioms(symbol).assoc {
            let parts = arguments.iter().enumerate().map(|(index, &term)| Part { index, term });
            self.split_row(demand, term, top, &parts.collect::<Vec<_>>())
        } else if self.store.is_arranged(symbol) {
            self.split(demand, term, top)
        } else {
            demand
        };
        if for_show && demand.is_whole() && !canonical.bare().is_whole() {
            let is_doubled =
                self.store.axioms(symbol).idem && arguments.iter().all(|&it| self.store.equal(it, term));
            demand =
                if is_doubled { Demand::node(Children::from_elem(canonical, 2), None) } else { Demand::Free };
        }
        for (index, (&raw, &argument)) in raws.iter().zip(&arguments).enumerate() {
            if !demand.is_hole() && !self.store.equal(raw, argument) {
                let (context, inner) = self.descend(demand, index, Some(argument));
                let inner = deep(|| self.unfold(inner, raw, for_show));
                demand = self.ascend(context, top, index, inner);
            }
        }
        demand
    }

    /// The canonical form of `raw`, and a demand on it that every instance of the given one meets.
    pub(super) fn raise(&mut self, demand: &Demand, raw: Term) -> (Demand, Term) {
        if self.store.is_normal(raw) || !self.store.may_be_raw(raw) {
            return (demand.clone(), raw);
        }
        deep(|| match demand {
            Demand::Row(row) if row.len() <= 1 => {
                let (inner, term) = self.raise(row.get(0).unwrap_or(&Demand::Whole), raw);
                (self.widen(inner, term, row.symbol, row.room(0, 1)), term)
            }
            Demand::Row(row) => self.raise_row(row, raw),
            Demand::Node(node) => {
                let raws: Vec<Term> = self.store.arguments(raw).collect();
                let (demands, arguments): (Children, Vec<Term>) =
                    node.children.iter().zip(&raws).map(|(child, &raw)| self.raise(child, raw)).unzip();
                let term = self.store.canonical_over(raw, &arguments);
                let stands = self.store.symbol(term) == self.store.symbol(raw)
                    && self.store.arguments(term).len() == arguments.len()
                    && self
                        .store
                        .arguments(term)
                        .all(|t| arguments.iter().any(|&argument| self.store.equal(t, argument)));
                let exact = stands
                    || demands.iter().filter(|demand| !demand.is_whole()).count() <= 1
                        && arguments
                            .iter()
                            .zip(&demands)
                            .all(|(&t, d)| d.is_whole() || self.store.equal(t, term));
                let mut raised = match exact {
                    _ if !self.store.is_arranged(self.store.symbol(raw)) => Demand::node(demands, node.sort),
                    true => self.join(self.store.symbol(raw), term, &arguments, demands),
                    false if self.store.is_tower(term) && !demands[0].is_hole() => demands[0].bare().clone(),
                    false => Demand::Free,
                };
                if let (Demand::Node(raised), true) = (&mut raised, node.owed.is_some()) {
                    std::rc::Rc::make_mut(raised).owed = node.owed;
                }
                (raised, term)
            }
            _ => (demand.clone(), self.store.canonical(raw)),
        })
    }

    fn raise_row(&mut self, raw_row: &Row, raw: Term) -> (Demand, Term) {
        let symbol = raw_row.symbol;
        // A one-sided identity that stays is an element, which the counting below would lose.
        if self.is_irregular(symbol, self.store.arguments(raw)) {
            let term = self.store.canonical(raw);
            if self.store.equal(term, raw) {
                return (Demand::Row(std::rc::Rc::new(raw_row.clone())), term);
            }
        }
        let (mut reader, mut row) = (raw_row.reader(), raw_row.fresh());
        let (mut demands, mut arguments) = (Vec::new(), Vec::new());
        for argument in self.store.arguments(raw).collect::<Vec<_>>() {
            reader.copy_room(&mut row);
            let (demand, argument) = self.raise(reader.next(), argument);

            if !row.unordered {
                self.extend_row(&mut row, &demand, argument);
            }
            demands.push(demand);
            arguments.push(argument);
        }
        reader.copy_rest(&mut row);
        let term = self.store.canonical_over(raw, &arguments);
        let parts: Vec<Part> =
            arguments.iter().enumerate().map(|(index, &term)| Part { index, term }).collect();
        if row.unordered && changes_nothing(self.store, raw, &parts, term) {
            demands.into_iter().for_each(|demand| row.push(1, demand));
        } else if row.unordered {
            row = self.join_row(symbol, term, &arguments, &demands, Copies::Last).unwrap_or_else(|| {
                let mut whole = raw_row.fresh();
                whole.push(self.store.size(symbol, term), Demand::Whole);
                whole
            });
            row.push_room(raw_row.any_gap());
        }
        // A one-sided identity may stay as an element, which the row has then not counted.
        let counted = row.len() == self.store.size(symbol, term);
        (if counted { self.finish(row) } else { Demand::Free }, term)
    }
}
