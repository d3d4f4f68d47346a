//! Carrying a demand between a state as it stands, which may have raw nodes anywhere, and its canonical form.

use std::rc::Rc;

use super::collection::CollectionDemand;
use super::operations::DemandOperations;
use super::term::{Children, Demand, SymbolDemand};
use crate::base::deep;
use crate::term::Term;
use crate::trace::{
    Detail, Moment, PlacedArgument, StepNumber, Trace, TraceCursor, WhichCopies, changes_nothing,
};

/// Which way to err where no demand on the one term says just the same as that on the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bias {
    /// Toward fewer instances, for what is needed: a criterion, or the first slice.
    Narrow,
    /// Toward more, for what every instance is said to come to.
    Wide,
}

impl Bias {
    fn extreme(self) -> Demand {
        if self == Bias::Narrow { Demand::Whole } else { Demand::Any }
    }
}

impl DemandOperations<'_> {
    /// The state after step `number` as it is shown at a detail, and the demand on it. `demand` is that on the state
    /// as it stands in the log, or for an unflat, on the one before it.
    pub(crate) fn on_state(
        &mut self,
        trace: &Trace,
        cursor: &mut TraceCursor,
        (detail, number): (Detail, StepNumber),
        demand: Demand,
    ) -> (Demand, Term) {
        let moment = trace.moment(self.store, detail, number);
        let state = cursor.raw_state(self.store, moment);
        if let Moment::Unflat(_) = moment {
            let before = cursor.state(self.store, detail, number - 1);
            let (canonical, _) = self.raise(&demand, before, Bias::Wide);
            return (self.lower(canonical, state, Bias::Wide), state);
        }
        match detail {
            Detail::All => (demand, state),
            _ => {
                self.raise(&demand, state, if number == StepNumber::ZERO { Bias::Narrow } else { Bias::Wide })
            }
        }
    }

    /// The demand on `raw` for one on its canonical form.
    pub(crate) fn lower(&mut self, demand: Demand, raw: Term, bias: Bias) -> Demand {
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
            let parts = arguments.iter().enumerate().map(|(index, &term)| PlacedArgument { index, term });
            self.split_collection(demand, term, top, &parts.collect::<Vec<_>>())
        } else if self.store.is_arranged(symbol) {
            self.split(demand, term, top)
        } else {
            demand
        };
        if bias == Bias::Wide && demand.is_whole() && !canonical.bare().is_whole() {
            let is_doubled =
                self.store.axioms(symbol).idem && arguments.iter().all(|&it| self.store.equal(it, term));
            demand = if is_doubled {
                Demand::symbol(Children::from_elem(canonical, 2), None)
            } else {
                Demand::Any
            };
        }
        for (index, (&raw, &argument)) in raws.iter().zip(&arguments).enumerate() {
            if !demand.is_hole() && !self.store.equal(raw, argument) {
                let (context, inner) = self.descend(demand, index, Some(argument));
                let inner = deep(|| self.lower(inner, raw, bias));
                demand = self.ascend(context, top, index, inner);
            }
        }
        demand
    }

    /// The converse of [`Self::lower`]. It also gives the canonical form.
    pub(crate) fn raise(&mut self, demand: &Demand, raw: Term, bias: Bias) -> (Demand, Term) {
        if self.store.is_normal(raw) || !self.store.may_be_raw(raw) {
            return (demand.clone(), raw);
        }
        deep(|| match demand {
            Demand::Collection(row) if row.len() <= 1 => {
                let (inner, term) = self.raise(row.get(0).unwrap_or(&Demand::Whole), raw, bias);
                (self.widen(inner, term, row.symbol, row.room(0, 1)), term)
            }
            Demand::Collection(row) => self.raise_collection(row, raw, bias),
            Demand::Symbol(node) => self.raise_node(node, raw, bias),
            _ => (demand.clone(), self.store.canonical(raw)),
        })
    }

    fn raise_node(&mut self, node: &SymbolDemand, raw: Term, bias: Bias) -> (Demand, Term) {
        let (symbol, raws) = (self.store.symbol(raw), self.store.arguments(raw).collect::<Vec<_>>());
        let (demands, arguments): (Children, Vec<Term>) =
            node.children.iter().zip(raws).map(|(child, raw)| self.raise(child, raw, bias)).unzip();
        let (term, store) = (self.store.canonical_over(raw, &arguments), &*self.store);
        let stands = store.symbol(term) == symbol
            && store.arity(term) == arguments.len()
            && store.arguments(term).all(|own| arguments.iter().any(|&argument| store.equal(own, argument)));
        // Every instance collapses as the real term did only if all that vanished is needed, and is not merged.
        let survives = |argument: &Term| store.equal(*argument, term);
        let mut partial = arguments.iter().zip(&demands).filter(|(_, demand)| !demand.is_whole());
        let collapses = match (partial.next(), partial.next()) {
            (None, _) => true,
            (Some((argument, _)), None) => {
                survives(argument) && (store.is_identity(symbol, term) || !arguments.iter().all(survives))
            }
            _ => false,
        };
        let mut raised = if !store.is_arranged(symbol) {
            Demand::symbol(demands, node.sort)
        } else if stands || collapses || (bias == Bias::Narrow && arguments.iter().all(survives)) {
            self.join(symbol, term, &arguments, demands)
        } else if store.is_tower(term) && store.symbol(term) == symbol && !demands[0].is_hole() {
            demands[0].bare().clone()
        } else {
            bias.extreme()
        };
        if let (Demand::Symbol(raised), true) = (&mut raised, node.owed.is_some()) {
            Rc::make_mut(raised).owed = node.owed;
        }
        (raised, term)
    }

    fn raise_collection(
        &mut self,
        raw_collection: &CollectionDemand,
        raw: Term,
        bias: Bias,
    ) -> (Demand, Term) {
        let symbol = raw_collection.symbol;
        // A one-sided identity that stays is an element, which the counting below would lose.
        if self.is_irregular(symbol, self.store.arguments(raw)) {
            let term = self.store.canonical(raw);
            if self.store.equal(term, raw) {
                return (Demand::Collection(Rc::new(raw_collection.clone())), term);
            }
        }
        let (mut reader, mut row) = (raw_collection.reader(), raw_collection.fresh());
        let (mut demands, mut arguments) = (Vec::new(), Vec::new());
        for argument in self.store.arguments(raw).collect::<Vec<_>>() {
            reader.copy_room(&mut row);
            let (demand, argument) = self.raise(reader.next(), argument, bias);
            if !row.unordered {
                self.extend_collection(&mut row, &demand, argument);
            }
            demands.push(demand);
            arguments.push(argument);
        }
        reader.copy_rest(&mut row);
        let term = self.store.canonical_over(raw, &arguments);
        let parts: Vec<PlacedArgument> =
            arguments.iter().enumerate().map(|(index, &term)| PlacedArgument { index, term }).collect();
        if row.unordered && changes_nothing(self.store, raw, &parts, term) {
            demands.into_iter().for_each(|demand| row.push(1, demand));
        } else if row.unordered {
            row = self.join_collection(symbol, term, &arguments, &demands, WhichCopies::Last).unwrap_or_else(
                || {
                    let mut whole = raw_collection.fresh();
                    whole.push(self.store.size(symbol, term), Demand::Whole);
                    whole
                },
            );
            row.push_room(raw_collection.any_gap());
        }
        // A one-sided identity may stay as an element, which the collection has then not counted.
        let counted = row.len() == self.store.size(symbol, term);
        (if counted { self.finish(row) } else { bias.extreme() }, term)
    }
}
