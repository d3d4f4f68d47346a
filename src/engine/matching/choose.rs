//! Choosing one element of a multiset for one pattern.
//!
//! Elements are always tried in their order, which is that of Maude's solutions. All else here only leaps over
//! those that cannot match: by bisection, by a partner's name, by an index, or by a filter.

use std::cmp::Ordering;

use super::filter::{FEW, Filter};
use super::join::Join;
use super::multiset::is_taken;
use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Store, Term};
use crate::theory::SymbolId;

/// Chooses the next element that is not yet `taken`, and only one of those that are equal.
#[derive(Debug)]
pub(in crate::engine) struct Choose {
    pub(in crate::engine) subject: Register,
    /// What it must be like. Only an element that passes is chosen, and it is left in the filter's register.
    pub(in crate::engine) filter: Filter,
    /// The values of its first arguments. Elements are sorted by their symbols and these, so the candidates are found
    /// by bisection.
    pub(in crate::engine) keys: Vec<Register>,
    /// Without keys: another subterm whose value is known.
    pub(in crate::engine) join: Option<Join>,
    /// A symbol and one of its arguments, if the argument after the keys must also be that argument of some element
    /// with that symbol: an object's name and a message's addressee, say. Candidates without one are leapt over.
    pub(in crate::engine) partner: Option<(SymbolId, usize)>,
    /// Whether it must occur more than once.
    pub(in crate::engine) repeated: bool,
    pub(in crate::engine) taken: Vec<Register>,
    /// The index chosen; nothing before the first choice.
    pub(in crate::engine) index: Register,
}

impl Choose {
    /// How an element lies to the candidates.
    #[inline(always)]
    fn place(&self, store: &Store, frame: &MatchFrame<'_>, element: Term) -> Ordering {
        let Some(top) = self.filter.top else { return Ordering::Equal };
        let mut order = store.symbol(element).cmp(&top);
        for (at, &key) in self.keys.iter().enumerate() {
            if order.is_ne() {
                break;
            }
            order = store.compare(store.fixed_argument(element, at), frame[key]);
        }
        order
    }

    #[inline(always)]
    fn is_candidate(&self, store: &Store, frame: &MatchFrame<'_>, element: Term) -> bool {
        let mut keys = self.keys.iter().enumerate();
        self.filter.top.is_none_or(|top| store.symbol(element) == top)
            && keys.all(|(at, &key)| store.equal(store.fixed_argument(element, at), frame[key]))
    }

    /// Whether a candidate is worth trying.
    #[inline(always)]
    fn admits(&self, store: &Store, frame: &mut MatchFrame<'_>, at: usize, element: Term) -> bool {
        !self.is_taken(frame, at) && self.filter.admits_below_top(store, frame, element)
    }

    #[inline(always)]
    fn is_taken(&self, frame: &MatchFrame<'_>, at: usize) -> bool {
        is_taken(frame, &self.taken, at)
    }

    #[inline(never)]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        let subject = frame[self.subject];
        let last = Some(frame[self.index]).filter(|&index| index != Term::NOTHING).map(Term::index);
        let (at, element) = match store.as_run(symbol, subject) {
            Some(_) if self.repeated && store.has_no_repeats(subject) => return None,
            Some(run) if run.len() <= FEW || !(self.repeated || self.partner.is_some()) => {
                self.in_leaf(store, frame, run, last)?
            }
            None if !store.is_topped_by(subject, symbol) => {
                require(last.is_none() && self.is_candidate(store, frame, subject))?;
                require(!store.is_identity(symbol, subject) && self.admits(store, frame, 0, subject))?;
                (0, subject)
            }
            _ => self.in_rope(symbol, store, frame, last)?,
        };
        (frame[self.index], frame[self.filter.candidate]) = (Term::from_index(at), element);
        Some(())
    }

    /// The index and the element that come after the `last` index chosen.
    #[inline(always)]
    fn in_leaf(
        &self,
        store: &Store,
        frame: &mut MatchFrame<'_>,
        run: &[Term],
        last: Option<usize>,
    ) -> Option<(usize, Term)> {
        let mut at = match last {
            Some(at) => at + 1,
            None if run.len() > FEW => {
                run.partition_point(|&element| self.place(store, frame, element).is_lt())
            }
            None => run.iter().position(|&element| self.is_candidate(store, frame, element))?,
        };
        loop {
            let element = *run.get(at).filter(|&&element| self.is_candidate(store, frame, element))?;
            let is_a_copy =
                |last| !store.has_no_repeats(frame[self.subject]) && store.equal(run[last], element);
            if !last.is_some_and(is_a_copy) && self.admits(store, frame, at, element) {
                return Some((at, element));
            }
            at += 1;
        }
    }

    /// As [`Self::in_leaf`], for a multiset of any size.
    #[inline(never)]
    fn in_rope(
        &self,
        symbol: SymbolId,
        store: &mut Store,
        frame: &mut MatchFrame<'_>,
        last: Option<usize>,
    ) -> Option<(usize, Term)> {
        let subject = frame[self.subject];
        let size = store.size(symbol, subject);
        let mut at = match last {
            None => store.partition(symbol, subject, |element| self.place(store, frame, element).is_lt()),
            Some(at) => store.end_of_copies(symbol, subject, at),
        };
        if self.repeated {
            let repeated = store.repeated(symbol, subject);
            let mut firsts = repeated.iter().flat_map(|run| run.start.max(at)..run.start + run.count - 1);
            at = firsts.find(|&index| !self.is_taken(frame, index))?;
        }
        // The name that the latest leap was to.
        let (store, mut leapt_to) = (&*store, None);
        loop {
            let join = self.join.as_ref().map(|join| (join, frame[join.value]));
            // A partner is asked for before the filter, which would turn down one by one those that a leap passes at once.
            let ends_scan = |at, element| {
                self.partner.is_some()
                    || !self.is_candidate(store, frame, element)
                    || self.admits(store, frame, at, element)
            };
            let element;
            (at, element) = match join {
                Some((join, value)) => join.find(store, (symbol, subject), at..size, value, ends_scan)?,
                None => store.find_element(symbol, subject, at..size, ends_scan)?,
            };
            require(self.is_candidate(store, frame, element))?;
            let Some(partner) = self.partner else { return Some((at, element)) };
            let name = |element| store.fixed_argument(element, self.keys.len());
            let wanted = leapt_to
                .filter(|&known| store.equal(known, name(element)))
                .or_else(|| next_partner(store, symbol, subject, partner, name(element)))?;
            if store.equal(wanted, name(element)) {
                if self.admits(store, frame, at, element) {
                    return Some((at, element));
                }
                at += 1;
                continue;
            }
            let place =
                |other| self.place(store, frame, other).then_with(|| store.compare(name(other), wanted));
            at = store.partition(symbol, subject, |other| place(other).is_lt());
            leapt_to = Some(wanted);
        }
    }
}

/// The least value, from `least` on, that an element with the partner's symbol has as the partner's argument.
fn next_partner(
    store: &Store,
    symbol: SymbolId,
    multiset: Term,
    (top, argument): (SymbolId, usize),
    least: Term,
) -> Option<Term> {
    let is_sorted = argument == 0;
    let is_early = |element| store.compare(store.fixed_argument(element, argument), least).is_lt();
    let first = store.partition(symbol, multiset, |element| match store.symbol(element).cmp(&top) {
        Ordering::Equal => is_sorted && is_early(element),
        order => order.is_lt(),
    });
    let elements = (first..store.size(symbol, multiset)).map(|at| store.element(symbol, multiset, at));
    let partners =
        elements.take_while(|&element| store.symbol(element) == top).filter(|&element| !is_early(element));
    let mut values = partners.map(|element| store.fixed_argument(element, argument));
    if is_sorted { values.next() } else { values.min_by(|&left, &right| store.compare(left, right)) }
}
