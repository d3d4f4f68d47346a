//! Reads a metamodule, and has it built as a module written as text is.
//!
//! Its declarations become those that the parser would have made. Its terms need no parsing: the builder asks for them
//! through [`OwnTerms`] once it has a signature.

use super::Down;
use super::expression::token;
use crate::base::{Diagnostic, Span};
use crate::meta::dictionary::{Dictionary, ObjectNames, text};
use crate::meta::{Decoded, IllFormed, ill_formed};
use crate::modules::{DatabaseSnapshot, OwnTerms};
use crate::syntax::Token;
use crate::syntax::ast::{
    AttributeKind, DeclarationKind, Gather, ImportMode, ModuleKind, Operators, Side, WrittenAttribute,
    WrittenDeclaration, WrittenModule, WrittenParameter,
};
use crate::term::Term;
use crate::theory::{
    Builtin, Expr, KindId, MetaConstructor as C, Module, Signature, Statement, StrategyDefinition,
};
use crate::trace::file::unfit_builtin;

/// The first word of the hook by which `up` marks a built-in operator: `special(id-hook('Builtin, 'add))`.
pub(in crate::meta) const BUILTIN_HOOK: &str = "Builtin";

impl Down<'_> {
    /// The flattened module, with a dictionary for its signature.
    pub(in crate::meta) fn module(
        self,
        term: Term,
        database: &DatabaseSnapshot,
    ) -> Decoded<(Module, Dictionary)> {
        let (constructor, parts) = self.parts(term);
        let kind = match constructor {
            Some(C::Fmod) => ModuleKind::Functional,
            Some(C::Mod) => ModuleKind::System,
            Some(C::Smod) => ModuleKind::Strategy,
            Some(C::Fth) => ModuleKind::FunctionalTheory,
            Some(C::Th) => ModuleKind::SystemTheory,
            Some(C::Sth) => ModuleKind::StrategyTheory,
            _ => return self.is_not("a module", term),
        };
        let (name, parameters) = self.header(parts[0])?;
        let mut terms =
            MetaTerms { down: self, identities: Vec::new(), statements: &parts[5..], dictionary: None };
        let built = self.declarations(&parts, &mut terms.identities).and_then(|kinds| {
            let declarations =
                kinds.into_iter().map(|kind| WrittenDeclaration { kind, span: Span::default() });
            let written = WrittenModule {
                in_parentheses: false,
                kind,
                name: name.clone(),
                parameters,
                declarations: declarations.collect(),
                faulty: false,
                dropped: Vec::new(),
                span: Span::default(),
            };
            database.build(&written, &mut terms).map_err(|error| IllFormed(error.message))
        });
        match built {
            Ok(module) => {
                let dictionary = terms.dictionary.unwrap_or_else(|| Dictionary::new(&module.signature));
                Ok((module, dictionary))
            }
            Err(IllFormed(reason)) => ill_formed!("in the module `'{}`, {reason}", name.text),
        }
    }

    fn header(self, term: Term) -> Decoded<(Token, Vec<WrittenParameter>)> {
        let (Some(C::Header), parts) = self.parts(term) else { return Ok((self.word(term)?, Vec::new())) };
        let parameter = |term| match self.parts(term) {
            (Some(C::Parameter), parts) => Ok(WrittenParameter {
                name: self.word(parts[0])?,
                theory: self.module_expression(parts[1], 0)?,
            }),
            _ => self.is_not("a parameter", term),
        };
        Ok((
            self.word(parts[0])?,
            self.elements(C::Parameter, parts[1]).map(parameter).collect::<Decoded<_>>()?,
        ))
    }

    /// The imports, sorts, subsorts, operators and strategies among a module's `parts`.
    fn declarations(self, parts: &[Term], identities: &mut Vec<Term>) -> Decoded<Vec<DeclarationKind>> {
        let mut declarations = Vec::new();
        for import in self.elements(C::Including, parts[1]) {
            let (constructor, imported) = self.parts(import);
            let mode = match constructor {
                Some(C::Protecting) => ImportMode::Protecting,
                Some(C::Extending) => ImportMode::Extending,
                Some(C::Including) => ImportMode::Including,
                Some(C::GeneratedBy) => ImportMode::GeneratedBy,
                _ => return self.is_not("an import", import),
            };
            declarations.push(DeclarationKind::Import(mode, self.module_expression(imported[0], 0)?));
        }
        let sorts = self.store.elements(self.vocabulary.qid_set, parts[2]).map(|sort| self.sort_name(sort));
        declarations.push(DeclarationKind::Sorts(sorts.collect::<Decoded<_>>()?));
        for subsort in self.elements(C::Subsort, parts[3]) {
            let (Some(C::Subsort), sorts) = self.parts(subsort) else {
                return self.is_not("a subsort declaration", subsort);
            };
            let groups = sorts.into_iter().map(|sort| Ok(vec![self.sort_name(sort)?]));
            declarations.push(DeclarationKind::Subsorts(groups.collect::<Decoded<_>>()?));
        }
        let mut operators = Vec::new();
        for operator in self.elements(C::Op, parts[4]) {
            let (Some(C::Op), parts) = self.parts(operator) else {
                return self.is_not("an operator declaration", operator);
            };
            let (names, profile) = (vec![self.word(parts[0])?], self.profile(parts[1], parts[2])?);
            let (attributes, rank) = self.operator_attributes(parts[3], identities)?;
            operators.push((rank, DeclarationKind::Operators(Operators { names, profile, attributes })));
        }
        operators.sort_by_key(|&(rank, _)| rank);
        declarations.extend(operators.into_iter().map(|(_, operator)| operator));
        for declaration in parts.get(8).into_iter().flat_map(|&set| self.elements(C::StratDeclaration, set)) {
            declarations.push(self.strategy_declaration(declaration)?);
        }
        Ok(declarations)
    }

    /// The attributes, and the rank that a hook gives the declaration: a set has lost the order in which META-TERM
    /// declares its quoted identifiers. An identity is added to `identities`, and written as its number there.
    pub(super) fn operator_attributes(
        self,
        set: Term,
        identities: &mut Vec<Term>,
    ) -> Decoded<(Vec<WrittenAttribute>, usize)> {
        use AttributeKind as A;
        let (mut attributes, mut rank) = (Vec::new(), 0);
        for attribute in self.elements(C::Assoc, set) {
            let (constructor, parts) = self.parts(attribute);
            let mut identity = |side| {
                identities.push(parts[0]);
                A::Identity(side, vec![token((identities.len() - 1).to_string())])
            };
            let numbers = || {
                let elements = self.store.elements(self.vocabulary.nat_list, parts[0]);
                elements.map(|number| Ok(self.natural(number)? as usize)).collect::<Decoded<Vec<_>>>()
            };
            let kind = match constructor {
                Some(C::Assoc) => A::Assoc,
                Some(C::Comm) => A::Comm,
                Some(C::Idem) => A::Idem,
                Some(C::Iter) => A::Iter,
                Some(C::Memo) => A::Memo,
                Some(C::Ctor) => A::Ctor,
                Some(C::Config) => A::Config,
                Some(C::Object) => A::Object,
                Some(C::Msg) => A::Message,
                Some(C::Pconst) => A::ParameterConstant,
                Some(C::Portal | C::Latex | C::Metadata) => A::Remark,
                Some(C::Id) => identity(Side::Both),
                Some(C::LeftId) => identity(Side::Left),
                Some(C::RightId) => identity(Side::Right),
                Some(C::Strat) => A::Strategy(numbers()?),
                Some(C::Frozen) => A::Frozen(numbers()?),
                Some(C::Poly) => A::Poly(numbers()?),
                Some(C::Prec) => A::Prec(self.natural(parts[0])?.try_into().unwrap_or(u32::MAX)),
                Some(C::Gather) => {
                    A::Gather(self.qid_list(parts[0])?.into_iter().map(gather).collect::<Decoded<_>>()?)
                }
                Some(C::Format) => {
                    A::Format(self.qid_list(parts[0])?.into_iter().map(|word| text(word).into()).collect())
                }
                Some(C::Special) => {
                    let words = self.builtin_hook(parts[0]).unwrap_or_default();
                    rank = words.get(1).and_then(|rank| text(rank).parse().ok()).unwrap_or(0);
                    let foreign = Builtin::NeedsMaude.name().unwrap_or_default().into();
                    A::Builtin(token(words.first().map_or(foreign, |name| text(name))))
                }
                _ => return self.is_not("an attribute of operators", attribute),
            };
            attributes.push(WrittenAttribute { kind, span: Span::default() });
        }
        Ok((attributes, rank))
    }

    /// The words of a hook that `up` made. Any other names code inside Maude.
    fn builtin_hook(&self, hook: Term) -> Option<Vec<&[u8]>> {
        let (Some(C::IdHook), parts) = self.parts(hook) else { return None };
        (self.store.as_qid(parts[0])? == BUILTIN_HOOK.as_bytes()).then(|| self.qid_list(parts[1]).ok())?
    }
}

fn gather(letter: &[u8]) -> Decoded<Gather> {
    match letter {
        b"e" => Ok(Gather::Lower),
        b"E" => Ok(Gather::LowerOrEqual),
        b"&" => Ok(Gather::Any),
        _ => ill_formed!("`gather` takes `'e`, `'E` and `'&`, not `'{}`", text(letter)),
    }
}

/// The terms of one metamodule.
struct MetaTerms<'a> {
    down: Down<'a>,
    identities: Vec<Term>,
    /// The sets of memberships, equations, rules, strategies and their definitions, as far as the module has them.
    statements: &'a [Term],
    dictionary: Option<Dictionary>,
}

impl MetaTerms<'_> {
    fn names<'s>(&'s mut self, signature: &'s Signature) -> ObjectNames<'s> {
        ObjectNames {
            signature,
            dictionary: self.dictionary.get_or_insert_with(|| Dictionary::new(signature)),
        }
    }
}

fn diagnostic(IllFormed(reason): IllFormed) -> Diagnostic {
    Diagnostic::error(reason, None)
}

impl OwnTerms for MetaTerms<'_> {
    /// A program can put a hook on any operator, but the engine takes for granted that a built-in fits its declaration.
    fn check(&mut self, signature: &Signature) -> Result<(), Diagnostic> {
        unfit_builtin(signature).map_or(Ok(()), |name| {
            Err(Diagnostic::error(format!("the `special` attribute of `{name}` does not fit it"), None))
        })
    }

    fn identity(
        &mut self,
        written: &[Token],
        kind: KindId,
        signature: &Signature,
    ) -> Result<Expr, Diagnostic> {
        let term =
            self.identities[written[0].text.parse::<usize>().expect("an identity is written as its number")];
        let (down, names) = (self.down, self.names(signature));
        let identity = down.expr(term, names).map_err(diagnostic)?;
        down.require_kind(term, identity.kind(signature), kind, names).map_err(diagnostic)?;
        Ok(identity)
    }

    fn statements(&mut self, signature: &Signature) -> Result<Vec<Statement>, Diagnostic> {
        let (down, sets) = (self.down, self.statements);
        let names = self.names(signature);
        let terms =
            [C::Mb, C::Eq, C::Rl].into_iter().zip(sets).flat_map(|(like, &set)| down.elements(like, set));
        terms.map(|term| down.statement(term, names).map_err(diagnostic)).collect()
    }

    fn strategy_definitions(&mut self, signature: &Signature) -> Result<Vec<StrategyDefinition>, Diagnostic> {
        let (down, sets) = (self.down, self.statements);
        let names = self.names(signature);
        let terms = sets.get(4).into_iter().flat_map(|&set| down.elements(C::Sd, set));
        terms.map(|term| down.strategy_definition(term, names).map_err(diagnostic)).collect()
    }
}
