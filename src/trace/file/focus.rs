//! The term that a file's steps are working on, with a record of where it may not be canonical.
//!
//! A statement must only ever meet a canonical term. To look would cost the size of the term at each step, so
//! this keeps track of the raw nodes that right-hand sides leave, until the steps have flattened them.

use smallvec::SmallVec;

use super::uses::StatementUse;
use super::{Flaw, require};
use crate::term::{Roots, Store, Term};
use crate::trace::NodeId;
use crate::trace::replay::flatten::{PlacedArgument, flatten, list_parts, note_change, with_changes};

const UNFLATTENED: &str = "a step applies to a term that is not in canonical form";

/// Where the raw nodes of a term may be.
#[derive(Clone, Copy)]
pub(super) enum Rawness {
    None,
    /// It is the raw instance of this node of this use.
    Instance(usize, NodeId),
    Anywhere,
}

#[derive(Clone, Copy)]
struct FocusLevel {
    /// A list or multiset stays as it was, with its changes beside it, until it is flattened.
    term: Term,
    /// Whether its top has to be flattened.
    is_loose: bool,
    /// Where its own entries start in [`Focus::changes`] and [`Focus::raw_arguments`].
    changes: usize,
    raw_arguments: usize,
}

pub(super) struct Focus {
    here: FocusLevel,
    outer: Vec<FocusLevel>,
    changes: Vec<PlacedArgument>,
    /// The first argument comes last, since it is the most likely to be entered next.
    raw_arguments: Vec<(usize, Rawness)>,
    parts: Vec<PlacedArgument>,
}

impl Focus {
    pub(super) fn new(term: Term) -> Self {
        let here = FocusLevel { term, is_loose: false, changes: 0, raw_arguments: 0 };
        Self { here, outer: Vec::new(), changes: Vec::new(), raw_arguments: Vec::new(), parts: Vec::new() }
    }

    /// The term as it stands.
    #[inline]
    pub(super) fn term(&self, store: &mut Store) -> Term {
        with_changes(store, self.here.term, &self.changes[self.here.changes..])
    }

    /// A term with the same top as the focus, whose arguments may be out of date if it is associative.
    #[inline]
    pub(super) fn top(&self) -> Term {
        self.here.term
    }

    #[inline]
    fn has_raw_arguments(&self) -> bool {
        self.raw_arguments.len() > self.here.raw_arguments
    }

    /// The term, which must be canonical.
    #[inline]
    pub(super) fn canonical(&mut self, store: &mut Store) -> Result<Term, Flaw> {
        if self.here.is_loose || self.has_raw_arguments() {
            // Replay sees only the changes that a `flat` has taken in.
            let is_idle =
                |part: &PlacedArgument| store.equal(part.term, store.argument(self.here.term, part.index));
            let is_current = self.changes[self.here.changes..].iter().all(is_idle);
            require(is_current && is_canonical(store, self.here.term), UNFLATTENED)?;
            self.set(self.here.term);
        }
        Ok(self.here.term)
    }

    /// Replaces the focus by a canonical term.
    #[inline]
    pub(super) fn set(&mut self, term: Term) {
        (self.here.term, self.here.is_loose) = (term, false);
        self.changes.truncate(self.here.changes);
        self.raw_arguments.truncate(self.here.raw_arguments);
    }

    #[inline]
    pub(super) fn set_raw(&mut self, store: &Store, uses: &[StatementUse], term: Term, rawness: Rawness) {
        self.set(term);
        match rawness {
            Rawness::None => return,
            Rawness::Instance(used, id) if !uses[used].is_raw[id] => return,
            Rawness::Instance(used, id) => {
                let children = uses[used].schema.nodes[id].children.clone().enumerate().rev();
                let raw = children.filter(|&(_, child)| uses[used].is_raw[child]);
                self.raw_arguments.extend(raw.map(|(index, child)| (index, Rawness::Instance(used, child))));
            }
            Rawness::Anywhere => {
                self.raw_arguments
                    .extend((0..store.arity(term)).rev().map(|index| (index, Rawness::Anywhere)));
            }
        }
        self.here.is_loose = store.is_arranged(store.symbol(term));
    }

    /// Replaces the focus by a raw tower.
    pub(super) fn set_tower(&mut self, tower: Term, base: Rawness) {
        self.set(tower);
        self.here.is_loose = true;
        if !matches!(base, Rawness::None) {
            self.raw_arguments.push((0, base));
        }
    }

    #[inline]
    fn argument(&self, store: &Store, index: usize) -> Term {
        let changes = &self.changes[self.here.changes..];
        let changed = changes.binary_search_by_key(&index, |part| part.index);
        changed.map_or_else(|_| store.argument(self.here.term, index), |at| changes[at].term)
    }

    /// Takes an argument out, to enter it or to replace the focus by it.
    #[inline]
    pub(super) fn take_argument(&mut self, store: &Store, index: usize) -> Result<(Term, Rawness), Flaw> {
        require(index < store.arity(self.here.term), "a step is at a position that its term lacks")?;
        let argument = self.argument(store, index);
        let raw = self.raw_arguments[self.here.raw_arguments..].iter().rposition(|&(at, _)| at == index);
        Ok((
            argument,
            raw.map_or(Rawness::None, |at| self.raw_arguments.remove(self.here.raw_arguments + at).1),
        ))
    }

    /// Turns to another term, until [`Self::pop`].
    #[inline]
    pub(super) fn push(&mut self, store: &Store, uses: &[StatementUse], term: Term, rawness: Rawness) {
        self.outer.push(self.here);
        (self.here.changes, self.here.raw_arguments) = (self.changes.len(), self.raw_arguments.len());
        self.set_raw(store, uses, term, rawness);
    }

    /// Turns to a copy of the focus, until [`Self::pop`].
    pub(super) fn push_copy(&mut self, store: &mut Store) {
        let (term, raw) = (self.term(store), self.here.raw_arguments..self.raw_arguments.len());
        self.outer.push(self.here);
        self.here = FocusLevel { term, changes: self.changes.len(), raw_arguments: raw.end, ..self.here };
        self.raw_arguments.extend_from_within(raw);
    }

    #[inline]
    pub(super) fn pop(&mut self) {
        self.set(self.here.term);
        self.here = self.outer.pop().expect("the reader pops only what it pushed");
    }

    /// Pops, and puts the term that was the focus in place of an argument. Gives that term.
    #[inline]
    pub(super) fn leave(&mut self, store: &mut Store, index: usize) -> Term {
        let (term, is_raw) = (self.term(store), self.here.is_loose || self.has_raw_arguments());
        self.pop();
        if is_raw {
            self.raw_arguments.push((index, Rawness::Anywhere));
        }
        if term == self.argument(store, index) {
            return term;
        }
        let (parent, change) = (self.here.term, PlacedArgument { index, term });
        let symbol = store.symbol(parent);
        self.here.is_loose |= store.is_arranged(symbol);
        if store.axioms(symbol).assoc {
            note_change(&mut self.changes, self.here.changes, change);
        } else if self.here.is_loose {
            self.here.term = with_changes(store, parent, &[change]);
        } else {
            self.here.term = store.with_argument(parent, index, term);
        }
        term
    }

    /// The arguments that may be raw, from left to right.
    pub(super) fn raw_arguments(&self) -> Vec<usize> {
        self.raw_arguments[self.here.raw_arguments..].iter().rev().map(|&(index, _)| index).collect()
    }

    /// Checks that every argument is canonical.
    #[inline]
    pub(super) fn check_arguments(&mut self, store: &mut Store) -> Result<(), Flaw> {
        while let Some(&(index, _)) = self.raw_arguments[self.here.raw_arguments..].last() {
            let (argument, _) = self.take_argument(store, index)?;
            require(is_canonical(store, argument), UNFLATTENED)?;
        }
        Ok(())
    }

    pub(super) fn flat(&mut self, store: &mut Store) -> Result<(), Flaw> {
        self.check_arguments(store)?;
        let term = self.here.term;
        let flattened = if store.axioms(store.symbol(term)).assoc {
            self.parts.clear();
            list_parts(store, term, &self.changes[self.here.changes..], &mut self.parts);
            flatten(store, term, &self.parts)
        } else if store.is_arranged(store.symbol(term)) {
            let arguments: SmallVec<[Term; 2]> = store.arguments(term).collect();
            store.remake(term, &arguments)
        } else {
            term
        };
        self.set(flattened);
        Ok(())
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.outer.iter_mut().chain([&mut self.here]).for_each(|level| roots.keep(&mut level.term));
        self.changes.iter_mut().for_each(|part| roots.keep(&mut part.term));
    }
}

fn is_canonical(store: &mut Store, term: Term) -> bool {
    let canonical = store.canonical(term);
    store.equal(canonical, term)
}
