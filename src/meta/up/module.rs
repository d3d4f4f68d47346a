//! Spells a module of the database, or one part of it.

use super::Up;
use crate::meta::dictionary::{Dictionary, ObjectNames};
use crate::meta::down::BUILTIN_HOOK;
use crate::modules::{ModuleOutline, OutlinedOperator};
use crate::syntax::ast::{Gather, ImportMode};
use crate::term::Term;
use crate::theory::{Builtin, Descent, MetaConstructor as C, Notation, Role, StatementKind, Symbol};

/// The functions that give the parts of a module, in the order in which a module has them after its header.
const PARTS: [Descent; 9] = [
    Descent::UpImports,
    Descent::UpSorts,
    Descent::UpSubsortDecls,
    Descent::UpOpDecls,
    Descent::UpMbs,
    Descent::UpEqs,
    Descent::UpRls,
    Descent::UpStratDecls,
    Descent::UpSds,
];

impl Up<'_> {
    /// What `upModule` gives, or one of the functions for its parts.
    pub(in crate::meta) fn module(&mut self, descent: Descent, outline: &ModuleOutline) -> Term {
        let signature = &outline.signature;
        let names = ObjectNames { signature, dictionary: &Dictionary::new(signature) };
        if descent != Descent::UpModule {
            return self.part(descent, outline, names);
        }
        let kind = outline.kind;
        let (forms, count) = match kind {
            _ if kind.is_functional() => ([C::Fmod, C::Fth], 6),
            _ if kind.has_strategies() => ([C::Smod, C::Sth], 9),
            _ => ([C::Mod, C::Th], 7),
        };
        let mut parts = vec![self.header(&outline.name, &outline.parameters)];
        parts.extend(PARTS[..count].iter().map(|&part| self.part(part, outline, names)));
        self.make(forms[usize::from(kind.is_theory())], &parts)
    }

    fn part(&mut self, part: Descent, outline: &ModuleOutline, names: ObjectNames) -> Term {
        let mut statements = |like, is_wanted: fn(&StatementKind) -> bool| {
            let wanted = outline.statements.iter().filter(|statement| is_wanted(&statement.kind));
            let statements = wanted.map(|statement| self.statement(statement, names)).collect();
            self.set(like, statements)
        };
        match part {
            Descent::UpMbs => statements(C::Mb, |kind| matches!(kind, StatementKind::Membership(_))),
            Descent::UpEqs => statements(C::Eq, |kind| matches!(kind, StatementKind::Equation(_))),
            Descent::UpRls => statements(C::Rl, |kind| matches!(kind, StatementKind::Rule(_))),
            Descent::UpImports => {
                let import = |(mode, expression): &(ImportMode, _)| {
                    let constructor = match mode {
                        ImportMode::Protecting => C::Protecting,
                        ImportMode::Extending => C::Extending,
                        ImportMode::Including => C::Including,
                        ImportMode::GeneratedBy => C::GeneratedBy,
                    };
                    let expression = self.module_expression(expression);
                    self.make(constructor, &[expression])
                };
                let imports: Vec<Term> = outline.imports.iter().map(import).collect();
                self.collection(C::Including, &imports)
            }
            Descent::UpSorts => {
                let sorts = outline.sorts.iter().map(|sort| self.sort_name(sort)).collect();
                self.qid_set(sorts)
            }
            Descent::UpSubsortDecls => {
                let subsort = |pair: &[std::sync::Arc<str>; 2]| {
                    let sorts = pair.each_ref().map(|sort| self.sort_name(sort));
                    self.make(C::Subsort, &sorts)
                };
                let subsorts = outline.subsorts.iter().map(subsort).collect();
                self.set(C::Subsort, subsorts)
            }
            Descent::UpOpDecls => {
                let operators =
                    outline.operators.iter().map(|operator| self.declaration(operator, names)).collect();
                self.set(C::Op, operators)
            }
            Descent::UpStratDecls => {
                let declarations = outline
                    .strategies
                    .declarations
                    .iter()
                    .map(|it| self.strategy_declaration(it, names))
                    .collect();
                self.set(C::StratDeclaration, declarations)
            }
            _ => {
                let definitions = outline
                    .strategies
                    .definitions
                    .iter()
                    .map(|it| self.strategy_definition(it, names))
                    .collect();
                self.set(C::Sd, definitions)
            }
        }
    }

    fn declaration(&mut self, operator: &OutlinedOperator, names: ObjectNames) -> Term {
        let symbol = names.signature.symbol(operator.symbol);
        let place = |place: &Option<_>| match *place {
            Some(sort) => self.sort(sort, names),
            None => self.qid("Universal"),
        };
        let places: Vec<Term> = operator.places.iter().map(place).collect();
        let attributes = self.operator_attributes(operator, symbol, names);
        let parts = [
            self.qid(&*symbol.name),
            self.qid_list(&places[1..]),
            places[0],
            self.collection(C::Assoc, &attributes),
        ];
        self.make(C::Op, &parts)
    }

    fn operator_attributes(
        &mut self,
        operator: &OutlinedOperator,
        symbol: &Symbol,
        names: ObjectNames,
    ) -> Vec<Term> {
        let axioms = symbol.axioms;
        let mut attributes = self.flags([
            (axioms.assoc, C::Assoc),
            (axioms.comm, C::Comm),
            (axioms.idem, C::Idem),
            (axioms.iter, C::Iter),
            (symbol.memo, C::Memo),
            (operator.ctor, C::Ctor),
            (operator.is_parameter_constant, C::Pconst),
            (symbol.role == Role::Configuration, C::Config),
            (symbol.role == Role::Object, C::Object),
            (symbol.role == Role::Message, C::Msg),
        ]);
        attributes.append(&mut self.notation(&symbol.notation));
        let side = match (axioms.left_identity, axioms.right_identity) {
            (true, false) => C::LeftId,
            (false, true) => C::RightId,
            _ => C::Id,
        };
        let mut strategy = symbol.strategy.clone().unwrap_or_default();
        strategy.extend(strategy.last().is_some_and(|&last| last != 0).then_some(0));
        let frozen = (1..).zip(&symbol.frozen).filter(|&(_, &is_frozen)| is_frozen).map(|(place, _)| place);
        let polymorphic = (1..operator.places.len()).chain([0]).filter(|&at| operator.places[at].is_none());
        let valued = [
            (side, symbol.identity.as_ref().map(|identity| self.expr(identity, names))),
            (C::Strat, self.numbers(strategy)),
            (C::Frozen, self.numbers(frozen)),
            (C::Poly, self.numbers(polymorphic)),
            (C::Metadata, operator.metadata.as_ref().map(|text| self.string(text))),
            (C::Special, self.hook(operator, symbol)),
        ];
        attributes.extend(valued.into_iter().filter_map(|(name, value)| Some(self.make(name, &[value?]))));
        attributes
    }

    /// A list of them, unless there are none.
    fn numbers(&mut self, numbers: impl IntoIterator<Item = usize>) -> Option<Term> {
        let numbers: Vec<Term> = numbers.into_iter().map(|number| self.natural(number)).collect();
        (!numbers.is_empty()).then(|| self.joined(self.vocabulary.nat_list, &numbers))
    }

    /// What tells `down` that the operator is built in.
    fn hook(&mut self, operator: &OutlinedOperator, symbol: &Symbol) -> Option<Term> {
        let mut words = vec![match symbol.role {
            Role::Strings => "strings".to_owned(),
            Role::Floats => "floats".to_owned(),
            Role::Qids => "qids".to_owned(),
            _ => symbol.builtin.and_then(Builtin::name)?.to_owned(),
        }];
        if symbol.role == Role::Qids {
            let rank = symbol.declarations.iter().position(|other| Some(other.range) == operator.places[0]);
            words.extend(rank.filter(|&rank| rank > 0).map(|rank| rank.to_string()));
        }
        let parts = [self.qid(BUILTIN_HOOK), self.words(words)];
        Some(self.make(C::IdHook, &parts))
    }

    pub(super) fn notation(&mut self, notation: &Notation) -> Vec<Term> {
        let letter = |gather: &Gather| match gather {
            Gather::Lower => "e",
            Gather::LowerOrEqual => "E",
            Gather::Any => "&",
        };
        let valued = [
            (C::Prec, notation.prec.map(|prec| self.natural(prec.into()))),
            (C::Gather, notation.gather.as_ref().map(|letters| self.words(letters.iter().map(letter)))),
            (C::Format, notation.format.as_ref().map(|words| self.words(words.iter().map(|word| &**word)))),
        ];
        valued.into_iter().filter_map(|(name, value)| Some(self.make(name, &[value?]))).collect()
    }
}
