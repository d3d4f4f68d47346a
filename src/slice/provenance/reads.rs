//! Notes whose symbols the present step reads.
//!
//! `X in S` costs the engine a logarithm, yet its answer rests on every element of `S`. Listing their makers for each
//! such step would be quadratic, so a read that grows too large settles for the step that last changed what it read.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::brief::brief;
use super::edges::{NeededStep, ReadAs};
use super::makers::{Makers, Present};
use super::rope::{Maker, RopeElement};
use crate::base::deep;
use crate::mixfix::Printer;
use crate::term::{Store, Term};
use crate::theory::{Expr, Variable};
use crate::trace::StepNumber;

/// The most symbols that one read visits, and the most elements of one collection.
const MOST_SYMBOLS: usize = 256;
const MOST_ELEMENTS: usize = 32;
/// How many terms an edge names, and how many it chooses those from.
const MOST_TERMS: usize = 3;
const MOST_CANDIDATES: usize = 6;

/// The left-hand side of an equation that had to fail, and the variables whose values decide that.
pub(super) type FailedEquation<'a> = (&'a Expr, &'a [Variable]);

#[derive(Default)]
struct ReadsOfMaker {
    read_as: ReadAs,
    terms: SmallVec<[(Term, String); 2]>,
}

pub(super) struct ReadLog<'a> {
    printer: Printer<'a>,
    pub(super) present: Present,
    /// Whether what is being replayed counts.
    pub(super) is_on: bool,
    /// Whether the answer has each step so far. An edge from any other is left out.
    pub(super) is_listed: Vec<bool>,
    reads: FxHashMap<Maker, ReadsOfMaker>,
    /// How many more symbols the present read may visit.
    fuel: usize,
}

impl<'a> ReadLog<'a> {
    pub(super) fn new(printer: Printer<'a>) -> Self {
        let (present, reads) = Default::default();
        Self { printer, present, is_on: false, is_listed: vec![false], reads, fuel: 0 }
    }

    /// The steps that the present one has needed.
    pub(super) fn take_needs(&mut self) -> Vec<NeededStep> {
        let need = |(maker, reads): (Maker, ReadsOfMaker)| {
            let mut terms: Vec<String> = Vec::new();
            for (_, text) in reads.terms {
                if !terms.iter().any(|other| shows_all_of(other, &text)) {
                    terms.retain(|other| !shows_all_of(&text, other));
                    terms.push(text);
                }
            }
            terms.truncate(MOST_TERMS);
            NeededStep {
                number: StepNumber::new(maker as usize),
                read_as: reads.read_as,
                terms,
                is_implied: false,
            }
        };
        let mut needs: Vec<NeededStep> = std::mem::take(&mut self.reads).into_iter().map(need).collect();
        needs.sort_unstable_by_key(|need| need.number);
        needs
    }

    fn note(&mut self, store: &Store, maker: Maker, (term, makers): (Term, &Makers), read_as: ReadAs) {
        if !self.is_on || maker == self.present.step || !self.is_listed[maker as usize] {
            return;
        }
        let reads = self.reads.entry(maker).or_default();
        reads.read_as = reads.read_as.and(read_as);
        let is_nameless = store.arity(term) == 0 || store.axioms(store.symbol(term)).assoc;
        let (term, only) = match makers.surroundings(self.present) {
            Some(around) if maker == around.assembly.0 => (around.assembly.1, None),
            Some(around) if maker == around.holder_maker => (around.holder, None),
            Some(around) if is_nameless || (!around.is_element && store.arity(around.holder) == 1) => {
                (around.holder, Some(around.argument as usize))
            }
            _ => (term, None),
        };
        if reads.terms.len() < MOST_CANDIDATES && reads.terms.iter().all(|&(other, _)| other != term) {
            reads.terms.push((term, brief(self.printer, store, term, only)));
        }
    }

    /// Reads which symbol is at the top of a term. If the term is all of a collection, that nothing else is in it.
    pub(super) fn symbol(&mut self, store: &Store, term: Term, makers: &Makers, read_as: ReadAs) {
        for maker in [makers.maker, makers.stay.mover] {
            self.note(store, maker, (term, makers), read_as);
        }
        self.absence(store, term, makers, read_as);
    }

    /// Reads that a collection has no other elements.
    pub(super) fn absence(&mut self, store: &Store, term: Term, makers: &Makers, read_as: ReadAs) {
        self.note(store, makers.removers.before(self.present.step), (term, makers), read_as);
    }

    pub(super) fn whole(&mut self, store: &Store, term: Term, makers: &Makers, read_as: ReadAs) {
        if self.is_on {
            self.fuel = MOST_SYMBOLS;
            self.all_under(store, term, makers, read_as);
        }
    }

    /// Reads the top symbol, and tells whether to go on to its arguments.
    fn opens(&mut self, store: &Store, term: Term, makers: &Makers, read_as: ReadAs) -> bool {
        self.symbol(store, term, makers, read_as);
        if makers.is_alike() {
            return false;
        }
        let fits = store.arity(term) <= self.fuel.min(MOST_ELEMENTS);
        if fits {
            self.fuel -= store.arity(term);
        } else {
            self.note(store, makers.latest(), (term, makers), read_as);
        }
        fits
    }

    fn all_under(&mut self, store: &Store, term: Term, makers: &Makers, read_as: ReadAs) {
        if self.opens(store, term, makers, read_as) {
            for (index, argument) in store.arguments(term).enumerate() {
                let own = makers.argument(store, term, index, self.present);
                deep(|| self.all_under(store, argument, &own, read_as));
            }
        }
    }

    /// Reads what kept each of `equations` from applying to a term.
    pub(super) fn failures<'e>(
        &mut self,
        store: &Store,
        equations: impl Iterator<Item = FailedEquation<'e>>,
        (term, makers): (Term, &Makers),
        read_as: ReadAs,
    ) {
        self.fuel = MOST_SYMBOLS;
        equations.for_each(|equation| self.against(store, equation, (term, makers), read_as));
    }

    fn against(
        &mut self,
        store: &Store,
        (pattern, decisive): FailedEquation,
        (term, makers): (Term, &Makers),
        read_as: ReadAs,
    ) {
        let (symbol, patterns) = match pattern {
            Expr::Apply(symbol, patterns) => (*symbol, &patterns[..]),
            Expr::Variable(variable) if !decisive.contains(variable) => {
                if !store.has_sort(term, variable.sort) {
                    self.symbol(store, term, makers, read_as);
                }
                return;
            }
            _ => return self.all_under(store, term, makers, read_as),
        };
        let descend = |log: &mut Self, pattern: &Expr, part: (Term, &Makers)| {
            deep(|| log.against(store, (pattern, decisive), part, read_as));
        };
        let is_positional = store.axioms(symbol).is_free();
        if store.symbol(term) != symbol {
            self.symbol(store, term, makers, read_as);
            // A collection of one element is that element.
            return patterns
                .iter()
                .filter(|_| !is_positional)
                .for_each(|it| descend(self, it, (term, makers)));
        }
        if !self.opens(store, term, makers, read_as) {
            return;
        }
        // One clash is reason enough.
        let clashes = |(pattern, argument): (&Expr, Term)| matches!(pattern, Expr::Apply(own, _) if store.axioms(*own).is_free() && *own != store.symbol(argument));
        let clash =
            patterns.iter().zip(store.arguments(term)).position(|pair| is_positional && clashes(pair));
        for (index, argument) in
            store.arguments(term).enumerate().filter(|&(at, _)| clash.is_none_or(|it| it == at))
        {
            let own = makers.argument(store, term, index, self.present);
            let candidates = if is_positional { &patterns[index..=index] } else { patterns };
            candidates.iter().for_each(|pattern| descend(self, pattern, (argument, &own)));
        }
    }
}

/// Whether `inner` is printed within `outer`, and not as a part of some name or number there.
fn shows_all_of(outer: &str, inner: &str) -> bool {
    outer.match_indices(inner).any(|(at, _)| {
        let neighbours = [outer[..at].chars().next_back(), outer[at + inner.len()..].chars().next()];
        !neighbours.into_iter().flatten().any(char::is_alphanumeric)
    })
}
