//! Reads terms of the meta-level as what they stand for. This file has terms, conditions and substitutions.

mod expression;
mod module;
mod statement;
mod strategy;

pub(super) use module::BUILTIN_HOOK;
pub(super) use strategy::{COMBINATORS, MATCHREWS, TESTS};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::dictionary::ObjectNames;
use super::object_term::{Node, ObjectTerm, SHARING_FROM};
use super::vocabulary::Vocabulary;
use super::{Decoded, ill_formed};
use crate::mixfix::{Printer, abridged};
use crate::term::{Elements, Store, Term, descend};
use crate::theory::{Builtin, Condition, Expr, KindId, MetaConstructor, SortId, Variable};

/// How much of a term a reason quotes.
const QUOTED: usize = 60;

/// A reader of the meta-level's store.
#[derive(Clone, Copy)]
pub(super) struct Down<'a> {
    pub(super) store: &'a Store,
    pub(super) vocabulary: &'a Vocabulary,
}

impl<'a> Down<'a> {
    #[inline]
    pub(super) fn constructor(self, term: Term) -> Option<MetaConstructor> {
        match self.store.signature().symbol(self.store.symbol(term)).builtin {
            Some(Builtin::Meta(constructor)) => Some(constructor),
            _ => None,
        }
    }

    /// The constructor at the top of a term, with its arguments.
    pub(super) fn parts(self, term: Term) -> (Option<MetaConstructor>, SmallVec<[Term; 10]>) {
        (self.constructor(term), self.store.arguments(term).collect())
    }

    /// The elements of a list or set of terms like those of `element`.
    pub(super) fn elements(self, element: MetaConstructor, term: Term) -> Elements<'a> {
        self.store.elements(self.vocabulary.joiner(element), term)
    }

    pub(super) fn quoted(self, term: Term) -> String {
        let options = crate::mixfix::PrintOptions::one_line();
        abridged(Printer::new(self.store.signature()).with_options(&options), self.store, term, QUOTED)
    }

    /// The reason for a term that is not `what` its place needs.
    #[cold]
    pub(super) fn is_not<T>(self, what: &str, term: Term) -> Decoded<T> {
        ill_formed!("`{}` is not {what}", self.quoted(term))
    }

    /// Without its quote.
    #[inline]
    pub(super) fn qid(self, term: Term) -> Decoded<&'a [u8]> {
        self.store.as_qid(term).map_or_else(|| self.is_not("a quoted identifier", term), Ok)
    }

    pub(super) fn qid_list(self, term: Term) -> Decoded<Vec<&'a [u8]>> {
        self.store.elements(self.vocabulary.qid_list, term).map(|element| self.qid(element)).collect()
    }

    pub(super) fn qid_set(self, term: Term) -> Decoded<Vec<&'a [u8]>> {
        self.store.elements(self.vocabulary.qid_set, term).map(|element| self.qid(element)).collect()
    }

    pub(super) fn string(self, term: Term) -> Decoded<&'a [u8]> {
        self.store.as_string(term).map_or_else(|| self.is_not("a string", term), Ok)
    }

    pub(super) fn boolean(self, term: Term) -> Decoded<bool> {
        self.store.as_bool(term).map_or_else(|| self.is_not("`true` or `false`", term), Ok)
    }

    /// One that is too large to count to is read as the largest that is not.
    pub(super) fn natural(self, term: Term) -> Decoded<u64> {
        let store = self.store;
        let is_zero = |term| store.signature().symbol(store.symbol(term)).builtin == Some(Builtin::Zero);
        let value = match store.signature().symbol(store.symbol(term)).builtin {
            Some(Builtin::Zero) => return Ok(0),
            Some(Builtin::Successor) if store.arity(term) == 0 => Some(store.magnitude(term)),
            // A renamed copy of NAT has no literals.
            Some(Builtin::Successor) => store.tower_count(term).filter(|_| is_zero(store.argument(term, 0))),
            _ => None,
        };
        value.map_or_else(
            || self.is_not("a natural number", term),
            |value| Ok(u64::try_from(value).unwrap_or(u64::MAX)),
        )
    }

    /// `None` for `unbounded`.
    pub(super) fn bound(self, term: Term) -> Decoded<Option<u64>> {
        match self.constructor(term) {
            Some(MetaConstructor::Unbounded) => Ok(None),
            _ => self.natural(term).map(Some),
        }
    }

    /// A sort, or the error sort of a kind.
    pub(super) fn sort(self, term: Term, names: ObjectNames) -> Decoded<SortId> {
        names.sort(self.qid(term)?)
    }

    pub(super) fn term(self, term: Term, names: ObjectNames) -> Decoded<ObjectTerm> {
        let read = ObjectTerm { nodes: Vec::with_capacity(16) };
        let mut reader = TermReader { down: self, names, read, seen: FxHashMap::default() };
        reader.push(term, 0)?;
        Ok(reader.read)
    }

    pub(super) fn expr(self, term: Term, names: ObjectNames) -> Decoded<Expr> {
        Ok(self.term(term, names)?.to_expr(names.signature))
    }

    /// Two terms of one kind.
    pub(super) fn pair(self, left: Term, right: Term, names: ObjectNames) -> Decoded<[ObjectTerm; 2]> {
        let both = [self.term(left, names)?, self.term(right, names)?];
        let [first, second] = both.each_ref().map(|term| term.kind(names.signature));
        self.require_kind(right, second, first, names)?;
        Ok(both)
    }

    fn require_kind(self, term: Term, kind: KindId, wanted: KindId, names: ObjectNames) -> Decoded<()> {
        if kind == wanted {
            return Ok(());
        }
        let [kind, wanted] = [kind, wanted].map(|kind| names.signature.sorts.kind_name(kind));
        ill_formed!("`{}` has kind {kind}, where {wanted} is needed", self.quoted(term))
    }

    /// A term, and a sort of its kind.
    fn sorted(self, term: Term, sort: Term, names: ObjectNames) -> Decoded<(Expr, SortId)> {
        let (expr, sort) = (self.expr(term, names)?, self.sort(sort, names)?);
        self.require_kind(term, expr.kind(names.signature), names.signature.sorts.kind(sort), names)?;
        Ok((expr, sort))
    }

    fn sides(self, left: Term, right: Term, names: ObjectNames) -> Decoded<[Expr; 2]> {
        Ok(self.pair(left, right, names)?.map(|side| side.to_expr(names.signature)))
    }

    pub(super) fn conditions(self, term: Term, names: ObjectNames) -> Decoded<Vec<Condition>> {
        use MetaConstructor as C;
        let condition = |fragment| {
            let (constructor, parts) = self.parts(fragment);
            let sides = || self.sides(parts[0], parts[1], names);
            match constructor {
                Some(C::EqualCondition) => sides().map(|[left, right]| Condition::Equal(left, right)),
                Some(C::MatchCondition) => {
                    sides().map(|[pattern, subject]| Condition::Match { pattern, subject })
                }
                Some(C::RewriteCondition) => {
                    sides().map(|[start, pattern]| Condition::Rewrite { start, pattern })
                }
                Some(C::SortCondition) => {
                    self.sorted(parts[0], parts[1], names).map(|(term, sort)| Condition::Sort(term, sort))
                }
                _ => self.is_not("a condition", fragment),
            }
        };
        self.elements(C::EqualCondition, term).map(condition).collect()
    }

    pub(super) fn variable(self, name: &[u8], names: ObjectNames) -> Decoded<Variable> {
        match names.leaf(name)? {
            Node::Variable(variable) => Ok(variable),
            _ => ill_formed!("`'{}` is not a variable", super::dictionary::text(name)),
        }
    }

    /// Each value has the kind of its variable, but perhaps not its sort.
    pub(super) fn substitution(self, term: Term, names: ObjectNames) -> Decoded<Vec<(Variable, ObjectTerm)>> {
        let mut assigned: Vec<(Variable, ObjectTerm)> = Vec::new();
        for assignment in self.elements(MetaConstructor::Assignment, term) {
            let (Some(MetaConstructor::Assignment), parts) = self.parts(assignment) else {
                return self.is_not("an assignment", assignment);
            };
            let (variable, value) = (self.variable(self.qid(parts[0])?, names)?, self.term(parts[1], names)?);
            let wanted = names.signature.sorts.kind(variable.sort);
            self.require_kind(parts[1], value.kind(names.signature), wanted, names)?;
            if assigned.iter().any(|(other, _)| *other == variable) {
                return ill_formed!("the substitution gives `{}` two values", variable.name);
            }
            assigned.push((variable, value));
        }
        Ok(assigned)
    }
}

struct TermReader<'a> {
    down: Down<'a>,
    names: ObjectNames<'a>,
    read: ObjectTerm,
    /// Where each application ends, once the term is large.
    seen: FxHashMap<Term, usize>,
}

impl TermReader<'_> {
    /// Adds the nodes of a term, and gives its kind.
    fn push(&mut self, term: Term, depth: u32) -> Decoded<KindId> {
        let (down, is_large) = (self.down, self.read.nodes.len() >= SHARING_FROM);
        let node = if down.constructor(term) != Some(MetaConstructor::Application) {
            self.names.leaf(down.store.as_qid(term).map_or_else(|| down.is_not("a term", term), Ok)?)?
        } else if is_large && let Some(&earlier) = self.seen.get(&term) {
            Node::Again(earlier)
        } else {
            let [name, arguments] = [0, 1].map(|at| down.store.fixed_argument(term, at));
            let mut kinds = SmallVec::<[KindId; 12]>::new();
            for argument in down.store.elements(down.vocabulary.term_list, arguments) {
                kinds.push(descend(depth, |depth| self.push(argument, depth))?);
            }
            if kinds.is_empty() {
                return down.is_not("a term: it has no arguments", term);
            }
            if is_large {
                self.seen.insert(term, self.read.nodes.len());
            }
            self.names.application(down.qid(name)?, &kinds)?
        };
        self.read.nodes.push(node);
        Ok(self.read.kind_at(self.read.nodes.len() - 1, self.names.signature))
    }
}
