//! Spells things of the object level as terms of the meta-level. This file has terms, statements and answers.

mod expression;
mod grouping;
mod module;
mod strategy;

use std::fmt::Write;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

pub(super) use grouping::regrouped;

use super::cache::WrittenRules;
use super::dictionary::{ObjectNames, operator_name};
use super::object_term::{Node, ObjectTerm};
use super::run::{Found, SortedTerm};
use super::vocabulary::Vocabulary;
use crate::mixfix::literal::{spell_float, spell_string};
use crate::term::{Pin, Store, Term};
use crate::theory::{
    Condition, Descent, Expr, Literal, MetaConstructor as C, Numerals, PrintItem, SortId, Statement,
    StatementKind, SymbolId, Variable,
};

/// The quoted identifiers that name sorts and operators. Each is made once and pinned, however many modules use it.
pub(super) type PinnedNames = FxHashMap<Box<str>, Pin>;

/// A writer into the meta-level's store.
pub(super) struct Up<'a> {
    pub(super) store: &'a mut Store,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) pinned: &'a mut PinnedNames,
}

impl Up<'_> {
    #[inline]
    pub(super) fn make(&mut self, constructor: C, arguments: &[Term]) -> Term {
        self.store.make(self.vocabulary.symbol(constructor), arguments)
    }

    /// The list or set of terms like those of `element`.
    pub(super) fn collection(&mut self, element: C, elements: &[Term]) -> Term {
        self.joined(self.vocabulary.joiner(element), elements)
    }

    #[inline]
    fn joined(&mut self, joiner: SymbolId, elements: &[Term]) -> Term {
        if let [only] = *elements { only } else { self.store.make(joiner, elements) }
    }

    /// As [`Self::joined`], with equal elements only once, as the prelude's equations would leave a set.
    fn joined_once(&mut self, joiner: SymbolId, mut elements: Vec<Term>) -> Term {
        elements.sort_by(|&left, &right| self.store.compare(left, right));
        elements.dedup_by(|left, right| self.store.equal(*left, *right));
        self.joined(joiner, &elements)
    }

    pub(super) fn set(&mut self, element: C, elements: Vec<Term>) -> Term {
        self.joined_once(self.vocabulary.joiner(element), elements)
    }

    pub(super) fn qid(&mut self, name: impl AsRef<[u8]>) -> Term {
        self.store.qid(self.vocabulary.qids, name.as_ref())
    }

    pub(super) fn qid_list(&mut self, elements: &[Term]) -> Term {
        self.joined(self.vocabulary.qid_list, elements)
    }

    pub(super) fn qid_set(&mut self, elements: Vec<Term>) -> Term {
        self.joined_once(self.vocabulary.qid_set, elements)
    }

    /// The list of these words as quoted identifiers.
    pub(super) fn words(&mut self, words: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Term {
        let words: Vec<Term> = words.into_iter().map(|word| self.qid(word)).collect();
        self.qid_list(&words)
    }

    pub(super) fn string(&mut self, text: &[u8]) -> Term {
        self.store.string(self.vocabulary.strings, text)
    }

    pub(super) fn natural(&mut self, number: usize) -> Term {
        let number = Expr::integer(self.store.signature(), self.vocabulary.naturals, number.into());
        self.store.build(&number)
    }

    fn pin(&mut self, name: &str) -> Pin {
        if let Some(&pin) = self.pinned.get(name) {
            return pin;
        }
        let qid = self.qid(name);
        *self.pinned.entry(name.into()).or_insert(self.store.pin(qid))
    }

    /// A sort or a kind.
    pub(super) fn sort(&mut self, sort: SortId, names: ObjectNames) -> Term {
        let known = &names.dictionary.types[sort.index()];
        let pin = known.get().unwrap_or_else(|| self.pin(&names.type_name(sort)));
        known.set(Some(pin));
        self.store.pinned(pin)
    }

    /// `'f`, or with the sort of a constant `'c.Sort`.
    #[inline]
    fn operator(&mut self, symbol: SymbolId, sort: Option<SortId>, names: ObjectNames) -> Term {
        let (known, key) = (&names.dictionary.symbols[symbol.index()], sort.unwrap_or(SortId(0)));
        if let Some((_, pin)) = known.get().filter(|&(other, _)| other == key) {
            return self.store.pinned(pin);
        }
        let name = operator_name(names.signature.symbol(symbol));
        let pin = match sort {
            Some(sort) => self.pin(&format!("{name}.{}", names.type_name(sort))),
            None => self.pin(&name),
        };
        known.set(Some((key, pin)));
        self.store.pinned(pin)
    }

    /// `'name:Type` or `'name.Type`.
    fn typed(&mut self, name: &[u8], separator: u8, sort: SortId, names: ObjectNames) -> Term {
        let sort = self.sort(sort, names);
        let mut spelled = smallvec::SmallVec::<[u8; 64]>::from_slice(name);
        spelled.push(separator);
        spelled.extend_from_slice(self.store.as_qid(sort).unwrap_or_default());
        self.qid(spelled)
    }

    pub(super) fn variable(&mut self, variable: &Variable, names: ObjectNames) -> Term {
        self.typed(variable.name.as_bytes(), b':', variable.sort, names)
    }

    fn literal(&mut self, literal: &Literal, names: ObjectNames) -> Term {
        let spelled = match literal {
            Literal::Qid(_, name) => match name.strip_prefix(Numerals::MARK.as_bytes()) {
                Some(numeral) => numeral.to_vec(),
                None => [b"'", &**name].concat(),
            },
            Literal::String(_, text) => quoted(text).into_bytes(),
            Literal::Float(bits) => spell_float(f64::from_bits(*bits)).into_bytes(),
            Literal::Int(_) => unreachable!("an integer goes up as its constructors"),
        };
        self.typed(&spelled, b'.', Expr::Literal(literal.clone()).sort(names.signature), names)
    }

    pub(super) fn term(&mut self, term: &ObjectTerm, names: ObjectNames) -> Term {
        let mut spelled = String::new();
        term.fold(|node, arguments| {
            let name = match node {
                Node::Constant(symbol, sort) => return self.operator(*symbol, Some(*sort), names),
                Node::Variable(variable) => return self.variable(variable, names),
                Node::Literal(literal) => return self.literal(literal, names),
                Node::Hole | Node::Again(_) => return self.make(C::Hole, &[]),
                Node::Tower(symbol, count) if *count != UBig::ONE => {
                    spelled.clear();
                    spelled.extend([&names.signature.symbol(*symbol).name, "^"]);
                    // Writing to a string cannot fail.
                    let _ = match u64::try_from(count) {
                        Ok(count) => write!(spelled, "{count}"),
                        Err(_) => write!(spelled, "{count}"),
                    };
                    self.qid(&spelled)
                }
                Node::Tower(symbol, _) | Node::Apply(symbol, _) => self.operator(*symbol, None, names),
            };
            let arguments = self.joined(self.vocabulary.term_list, arguments.as_slice());
            self.make(C::Application, &[name, arguments])
        })
    }

    pub(super) fn expr(&mut self, expr: &Expr, names: ObjectNames) -> Term {
        self.term(&ObjectTerm::of_expr(names.signature, expr), names)
    }

    pub(super) fn substitution(&mut self, assigned: &[(Variable, ObjectTerm)], names: ObjectNames) -> Term {
        let assignment = |(variable, value): &(Variable, ObjectTerm)| {
            let parts = [self.variable(variable, names), self.term(value, names)];
            self.make(C::Assignment, &parts)
        };
        let assignments: Vec<Term> = assigned.iter().map(assignment).collect();
        self.collection(C::Assignment, &assignments)
    }

    pub(super) fn conditions(&mut self, conditions: &[Condition], names: ObjectNames) -> Term {
        let fragment = |condition: &Condition| {
            let (constructor, left, right) = match condition {
                Condition::Equal(left, right) => (C::EqualCondition, left, self.expr(right, names)),
                Condition::Match { pattern, subject } => {
                    (C::MatchCondition, pattern, self.expr(subject, names))
                }
                Condition::Rewrite { start, pattern } => {
                    (C::RewriteCondition, start, self.expr(pattern, names))
                }
                Condition::Sort(term, sort) => (C::SortCondition, term, self.sort(*sort, names)),
            };
            let left = self.expr(left, names);
            self.make(constructor, &[left, right])
        };
        let fragments: Vec<Term> = conditions.iter().map(fragment).collect();
        self.collection(C::EqualCondition, &fragments)
    }

    pub(super) fn statement(&mut self, statement: &Statement, names: ObjectNames) -> Term {
        let (forms, right) = match &statement.kind {
            StatementKind::Membership(sort) => ([C::Mb, C::Cmb], self.sort(*sort, names)),
            StatementKind::Equation(rhs) => ([C::Eq, C::Ceq], self.expr(rhs, names)),
            StatementKind::Rule(rhs) => ([C::Rl, C::Crl], self.expr(rhs, names)),
            StatementKind::Goal { .. } => unreachable!("a module declares no goal"),
        };
        let (left, attributes) =
            (self.expr(&statement.lhs, names), self.statement_attributes(statement, names));
        if statement.conditions.is_empty() {
            return self.make(forms[0], &[left, right, attributes]);
        }
        let conditions = self.conditions(&statement.conditions, names);
        self.make(forms[1], &[left, right, conditions, attributes])
    }

    fn statement_attributes(&mut self, statement: &Statement, names: ObjectNames) -> Term {
        let remarks = &statement.remarks;
        let mut attributes = self.flags([
            (statement.owise, C::Owise),
            (statement.nonexec, C::Nonexec),
            (remarks.variant, C::Variant),
            (remarks.narrowing, C::Narrowing),
        ]);
        let print = statement.print.as_ref().map(|items| {
            let word = |item: &PrintItem| match item {
                PrintItem::Text(text) => self.qid(quoted(text)),
                PrintItem::Variable(variable) => self.variable(variable, names),
            };
            let words: Vec<Term> = items.iter().map(word).collect();
            self.qid_list(&words)
        });
        let valued = [
            (C::Label, statement.label.as_ref().map(|label| self.qid(&**label))),
            (C::Metadata, remarks.metadata.as_ref().map(|text| self.string(text))),
            (C::Print, print),
        ];
        attributes.extend(valued.into_iter().filter_map(|(name, value)| Some(self.make(name, &[value?]))));
        self.collection(C::Label, &attributes)
    }

    /// The constants whose flags are set.
    fn flags(&mut self, flags: impl IntoIterator<Item = (bool, C)>) -> Vec<Term> {
        flags
            .into_iter()
            .filter(|&(is_set, _)| is_set)
            .map(|(_, constant)| self.make(constant, &[]))
            .collect()
    }

    fn sorted(&mut self, sorted: &SortedTerm, names: ObjectNames) -> [Term; 2] {
        [self.term(&sorted.term, names), self.sort(sorted.sort, names)]
    }

    /// `{T, Type}`
    pub(super) fn result_pair(&mut self, sorted: &SortedTerm, names: ObjectNames) -> Term {
        let parts = self.sorted(sorted, names);
        self.make(C::ResultPair, &parts)
    }

    /// What this descent function answers with, given what its job found.
    pub(super) fn answer(
        &mut self,
        descent: Descent,
        found: &Found,
        rules: &WrittenRules,
        names: ObjectNames,
    ) -> Term {
        if descent == Descent::SearchPath {
            let step = |(state, rule): &(SortedTerm, _)| {
                let ([term, sort], rule) = (self.sorted(state, names), self.statement(&rules[rule], names));
                self.make(C::TraceStep, &[term, sort, rule])
            };
            let steps: Vec<Term> = found.path.iter().map(step).collect();
            return self.collection(C::TraceStep, &steps);
        }
        let mut parts = smallvec::SmallVec::<[Term; 4]>::new();
        parts.extend(found.result.iter().flat_map(|result| self.sorted(result, names)));
        let substitution = found.substitution.as_deref().map(|assigned| match (assigned, &found.result) {
            ([(variable, value)], Some(result)) if *value == result.term => {
                let variable = self.variable(variable, names);
                self.make(C::Assignment, &[variable, parts[0]])
            }
            _ => self.substitution(assigned, names),
        });
        parts.extend(substitution);
        parts.extend(found.context.as_ref().map(|context| self.term(context, names)));
        match descent {
            Descent::Match => parts[0],
            Descent::LeastSort => parts[1],
            Descent::Xmatch => self.make(C::MatchPair, &parts),
            Descent::Apply | Descent::Search => self.make(C::ResultTriple, &parts),
            Descent::Xapply => self.make(C::ResultQuadruple, &parts),
            _ => self.make(C::ResultPair, &parts),
        }
    }
}

fn quoted(text: &[u8]) -> String {
    let mut spelled = String::new();
    spell_string(text, &mut spelled);
    spelled
}
