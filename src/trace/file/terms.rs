//! The terms among a file's steps. Each node is written once, and later ones point back to it.
//!
//! A long list or multiset is written as the tree that it is held in, so that a small change to it stays small.

use dashu_base::UnsignedAbs;
use dashu_int::UBig;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::load::Names;
use super::operators::check_application;
use super::wire::{Input, reference, shape, tag, write_bytes};
use super::{Describer, Flaw, require};
use crate::term::{Pin, Store, Term};
use crate::theory::{KindId, Literal, Role, Signum, Variable};
use crate::trace::record::event::write_number;

pub(super) struct TermWriter<'a> {
    store: &'a Store,
    pub(super) describer: Describer<'a>,
    written: FxHashMap<Term, usize>,
    /// Terms that wait for their parts, each with whether those have been put after it.
    waiting: Vec<(Term, bool)>,
}

impl<'a> TermWriter<'a> {
    pub(super) fn new(store: &'a Store) -> Self {
        let describer = Describer::new(store.signature());
        Self { store, describer, written: FxHashMap::default(), waiting: Vec::new() }
    }

    /// The number that stands for a term now, if it needs no definition or has one.
    #[inline]
    fn known(&self, term: Term) -> Option<usize> {
        let symbol = self.store.symbol(term);
        let (number, way) = match term.small() {
            Some(value @ 0..) => (value as usize, reference::NATURAL),
            None if term == self.store.constant(symbol) && !self.store.takes_whole(symbol) => {
                (self.describer.operator_number(symbol).into(), reference::CONSTANT)
            }
            _ => (self.written.len() - self.written.get(&term)? - 1, reference::EARLIER),
        };
        Some(number * reference::WAYS + way)
    }

    /// Writes the reference to a term that has been through [`Self::define`].
    #[inline]
    pub(super) fn refer(&self, out: &mut Vec<u8>, term: Term) {
        write_number(out, self.known(term).expect("a term is defined before it is named"));
    }

    /// Writes the definitions that a reference to the term needs.
    #[inline]
    pub(super) fn define(&mut self, out: &mut Vec<u8>, term: Term) {
        if self.known(term).is_none() {
            self.define_new(out, term);
        }
    }

    fn define_new(&mut self, out: &mut Vec<u8>, term: Term) {
        self.waiting.push((term, false));
        while let Some((term, is_ready)) = self.waiting.pop() {
            if is_ready {
                self.write_node(out, term);
                self.written.insert(term, self.written.len());
            } else if self.known(term).is_none() {
                self.waiting.push((term, true));
                self.waiting.extend(self.parts(term).into_iter().rev().map(|part| (part, false)));
            }
        }
    }

    fn parts(&self, term: Term) -> SmallVec<[Term; 8]> {
        match self.store.as_halves(term) {
            Some(halves) => SmallVec::from_slice(&halves),
            None => self.store.arguments(term).collect(),
        }
    }

    fn write_node(&self, out: &mut Vec<u8>, term: Term) {
        let store = self.store;
        let operator = usize::from(self.describer.operator_number(store.symbol(term)));
        let mut start = |numbers: &[usize]| {
            [tag::TERM, store.sort(term).index()].iter().chain(numbers).for_each(|&n| write_number(out, n));
        };
        let bytes = match (store.as_literal(term), store.as_variable(term), store.tower_count(term)) {
            (Some(Literal::Int(number)), ..) => {
                start(&[if Signum::of(&number) == Signum::Minus { shape::NEGATIVE } else { shape::NATURAL }]);
                number.unsigned_abs().to_le_bytes().into_vec()
            }
            (Some(Literal::Float(bits)), ..) => {
                start(&[shape::FLOAT]);
                bits.to_le_bytes().to_vec()
            }
            (Some(Literal::String(_, text)), ..) if store.signature().texts(Role::Strings).len() == 1 => {
                start(&[shape::STRING]);
                text.to_vec()
            }
            (Some(Literal::String(_, name) | Literal::Qid(_, name)), ..) => {
                start(&[shape::QID, operator]);
                name.to_vec()
            }
            (_, Some(variable), _) => {
                start(&[shape::VARIABLE, variable.sort.index()]);
                variable.name.as_bytes().to_vec()
            }
            (.., Some(count)) => {
                start(&[shape::TOWER, operator]);
                self.refer(out, store.argument(term, 0));
                count.to_le_bytes().into_vec()
            }
            _ => {
                let parts = self.parts(term);
                start(&[shape::APPLY, operator, parts.len()]);
                return parts.into_iter().for_each(|part| self.refer(out, part));
            }
        };
        write_bytes(out, &bytes);
    }
}

pub(super) struct TermReader {
    pub(super) names: Names,
    defined: Vec<Pin>,
}

#[inline]
pub(super) fn kind_of(store: &Store, term: Term) -> KindId {
    store.signature().sorts.kind(store.sort(term))
}

impl TermReader {
    pub(super) fn new(store: &Store) -> Self {
        Self { names: Names::new(store.signature().clone()), defined: Vec::new() }
    }

    /// Reads a reference. The term is canonical.
    #[inline]
    pub(super) fn term(&self, input: &mut Input, store: &mut Store) -> Result<Term, Flaw> {
        let written = input.number()?;
        let number = written / reference::WAYS;
        match written % reference::WAYS {
            reference::NATURAL => {
                require(
                    self.names.signature.known.successor.is_some(),
                    "a number is no value of its module",
                )?;
                Ok(store.int(number as i64))
            }
            reference::CONSTANT => {
                let symbol = self.names.operator(number)?;
                check_application(&self.names.signature, symbol, [].into_iter())?;
                Ok(store.constant(symbol))
            }
            _ => {
                let pin = self.defined.iter().nth_back(number);
                Ok(store
                    .pinned(*pin.ok_or_else(|| Flaw::invalid("it names a term that it has not defined"))?))
            }
        }
    }

    /// Reads what follows [`tag::TERM`].
    pub(super) fn define(&mut self, input: &mut Input, store: &mut Store) -> Result<(), Flaw> {
        let sort = self.names.sort(input.number()?)?;
        let term = match input.number()? {
            shape::APPLY => {
                let symbol = self.names.operator(input.number()?)?;
                let parts: SmallVec<[Term; 8]> =
                    (0..input.number()?).map(|_| self.term(input, store)).collect::<Result<_, _>>()?;
                check_application(
                    &self.names.signature,
                    symbol,
                    parts.iter().map(|&part| kind_of(store, part)),
                )?;
                match parts[..] {
                    [left, right] => store.of_halves(symbol, left, right),
                    _ => store.make(symbol, &parts),
                }
            }
            shape::TOWER => {
                let (symbol, base) = (self.names.operator(input.number()?)?, self.term(input, store)?);
                let count = UBig::from_le_bytes(&input.bytes()?);
                self.names.check_tower(symbol, &count, kind_of(store, base))?;
                store.tower(symbol, &count, base)
            }
            shape::VARIABLE => {
                let sort = self.names.sort(input.number()?)?;
                store.variable(&Variable { name: input.text()?.into(), sort })
            }
            other => {
                let literal = self.literal(other, input)?;
                self.names.check_literal(&literal)?;
                store.literal(&literal)
            }
        };
        require(self.names.signature.sorts.kind(sort) == kind_of(store, term), "a term has the wrong sort")?;
        let sorted = store.with_sort(term, sort);
        self.defined.push(store.pin(sorted));
        Ok(())
    }

    fn literal(&self, shape: usize, input: &mut Input) -> Result<Literal, Flaw> {
        Ok(match shape {
            shape::NATURAL => Literal::Int(UBig::from_le_bytes(&input.bytes()?).into()),
            shape::NEGATIVE => Literal::Int(-UBig::from_le_bytes(&input.bytes()?)),
            shape::FLOAT => {
                Literal::Float(u64::from_le_bytes(input.bytes()?[..].try_into().map_err(Flaw::invalid)?))
            }
            shape::STRING => self.names.text(None, &input.bytes()?)?,
            shape::QID => self.names.text(Some(input.number()?), &input.bytes()?)?,
            _ => return Err(Flaw::invalid("a term has an unknown shape")),
        })
    }
}
