//! Checks a module as written, once its imports are known: first sorts, then operators, then statements.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::completion::Completion;
use super::error_recovery::ErrorRecovery;
use super::{attributes, check, flatten, objects};
use crate::base::{Diagnostic, Severity, Span};
use crate::mixfix::{DeclaredVariables, Parsed, Parser};
use crate::modules::declarations::{Attributes, Declarations, DeclaredOperator, Name, Type};
use crate::modules::import_module::{ImportModule, ModuleHeader, strategy_names};
use crate::modules::{OwnTerms, Unusable, suggest};
use crate::syntax::Token;
use crate::syntax::ast::{self, AttributeKind, DeclarationKind, WrittenAttribute};
use crate::theory::{Expr, Signature, Sorts, Statement, Strategies, StrategyDeclaration, SymbolId};

/// Who made a module. Only a user's text may not declare built-ins.
pub(in crate::modules) enum Authorship<'a> {
    User,
    Prelude,
    /// It is a metamodule, whose terms are data.
    Program(&'a mut dyn OwnTerms),
}

/// Builds the module, unless its problems leave it without a signature.
pub(in crate::modules) fn module(
    text: &ast::WrittenModule,
    header: ModuleHeader,
    authorship: Authorship,
    problems: &mut Vec<Diagnostic>,
) -> Option<ImportModule> {
    let declarations = objects::expand(&text.declarations);
    let (is_prelude, own_terms) = match authorship {
        Authorship::User => (false, None),
        Authorship::Prelude => (true, None),
        Authorship::Program(terms) => (false, Some(terms as &mut dyn OwnTerms)),
    };
    let mut checker = ModuleChecker {
        text,
        declarations: &declarations,
        is_prelude,
        own_terms,
        known: header
            .imported()
            .iter()
            .flat_map(|module| module.declarations.sorts.iter().cloned())
            .collect(),
        own: Declarations::default(),
        recovery: header.inherited_recovery(),
        fault: header.inherited_fault(),
        problems: Vec::new(),
    };
    text.dropped.iter().for_each(|token| checker.recovery.add_name(&token.text));
    let module = checker.read(header).map_err(|error| checker.problems.push(error)).ok();
    checker.problems.sort_by_key(|problem| problem.span);
    problems.append(&mut checker.problems);
    module
}

/// The identity of the module's operator with this index, still unparsed.
type WrittenIdentity<'a> = (usize, &'a [Token], Span);

struct ModuleChecker<'a> {
    text: &'a ast::WrittenModule,
    /// The text's declarations, with those of classes and messages spelled out.
    declarations: &'a [Cow<'a, ast::WrittenDeclaration>],
    is_prelude: bool,
    /// In the place of a parser, for a metamodule.
    own_terms: Option<&'a mut dyn OwnTerms>,
    /// The sorts of the imports, and then the module's own.
    known: IndexSet<Name, FxBuildHasher>,
    own: Declarations,
    recovery: ErrorRecovery,
    fault: Option<Unusable>,
    problems: Vec<Diagnostic>,
}

impl<'a> ModuleChecker<'a> {
    fn kinds(&self) -> impl Iterator<Item = &'a DeclarationKind> + use<'a> {
        self.declarations.iter().map(|declaration| &declaration.kind)
    }

    fn read(&mut self, header: ModuleHeader) -> Result<ImportModule, Diagnostic> {
        let (imported, span) = (header.imported(), self.text.name.span);
        self.sorts();
        let sorts = flatten::sorts(&imported, &self.own, span)?;
        let written = self.operators(&sorts);
        let variables = self.variables(&sorts);
        let mut signature = flatten::signature(sorts, &imported, &self.own, span, &mut self.problems)?;
        self.own_terms.as_mut().map_or(Ok(()), |terms| terms.check(&signature))?;
        let identities = self.identities(&written, &mut signature, &variables);
        let statements = self.statements(&signature, &variables);
        let mut strategies = Strategies {
            declarations: self.strategy_declarations(&signature.sorts),
            ..Strategies::default()
        };
        if self.kinds().any(|kind| matches!(kind, DeclarationKind::StrategyDefinition { .. })) {
            let names = strategy_names(&imported, &signature, &strategies, &statements);
            self.strategy_definitions(
                Parser::new(&signature, &variables).with_strategies(&names),
                &mut strategies,
            );
        }
        if let Some(terms) = self.own_terms.as_mut().filter(|_| self.text.kind.has_strategies()) {
            let names = strategy_names(&imported, &signature, &strategies, &statements);
            for mut definition in terms.strategy_definitions(&signature)? {
                names.check_calls(definition.body.calls().chain([&definition.call]), &signature)?;
                definition.nonexec |= definition.check().is_err();
                strategies.definitions.push(Arc::new(definition));
            }
        }
        // Commands run in few of a session's modules, so their grammars are not kept until one does.
        signature.grammar = Default::default();
        signature.print_styles = Default::default();
        // Importers see the subsorts in this order, which may number the sorts of a kind differently.
        self.own.subsorts.sort_by_key(|(_, sup, _)| self.known.get_index_of(sup));
        let fault = self.settle_fault();
        let bare = ImportModule::new(header, std::mem::take(&mut self.own), signature);
        Ok(ImportModule {
            identities,
            variables,
            statements,
            strategies,
            fault,
            recovery: std::mem::take(&mut self.recovery),
            ..bare
        })
    }

    /// Why no command may run in the module, now that all of it has been read.
    fn settle_fault(&mut self) -> Option<Unusable> {
        let is_builtin = |attribute: &WrittenAttribute| matches!(attribute.kind, AttributeKind::Builtin(_));
        let has_builtins = self.kinds().any(|kind| {
            matches!(kind, DeclarationKind::Operators(operators) if operators.attributes.iter().any(is_builtin))
        });
        // Only a redefinition breaks the prelude's text. As in Maude, the rest serves, unless it has built-ins.
        if self.is_prelude && self.fault.is_none() && !has_builtins {
            self.problems.iter_mut().for_each(|problem| problem.severity = Severity::Warning);
            self.recovery = ErrorRecovery::default();
        }
        let has_errors = self.text.faulty || self.problems.iter().any(Diagnostic::is_error);
        self.fault.take().or_else(|| has_errors.then(|| Unusable::Errors(self.text.name.text.clone())))
    }

    fn sorts(&mut self) {
        for kind in self.kinds() {
            let DeclarationKind::Sorts(names) = kind else { continue };
            for name in names {
                if self.known.insert(name.text.clone()) {
                    self.own.sorts.push(name.text.clone());
                }
            }
        }
        for kind in self.kinds() {
            let DeclarationKind::Subsorts(groups) = kind else { continue };
            for [lower, upper] in groups.array_windows() {
                for (sup, sub) in upper.iter().flat_map(|sup| lower.iter().map(move |sub| (sup, sub))) {
                    match (self.sort(sub), self.sort(sup)) {
                        (Some(low), Some(high)) => self.own.subsorts.push((low, high, sub.span.to(sup.span))),
                        // Without the subsort, any term of either kind might fail to parse.
                        _ => self.recovery.add_everything(),
                    }
                }
            }
        }
    }

    /// A sort that must be declared. Each that is not gets one message.
    fn sort(&mut self, name: &Token) -> Option<Name> {
        if self.known.contains(&name.text) {
            return Some(name.text.clone());
        }
        if self.recovery.add_word(&name.text) {
            self.problems.push(suggest::undeclared_sort(name, self.known.iter().map(|known| &**known)));
        }
        None
    }

    /// A sort or kind in a profile. Each of its sorts is looked up, so that each unknown one is reported.
    fn place(&mut self, written: &ast::WrittenType, sorts: &Sorts) -> Option<Type> {
        let names: Vec<Option<Name>> = written.sorts().iter().map(|name| self.sort(name)).collect();
        let names: Vec<Name> = names.into_iter().collect::<Option<_>>()?;
        let first = names.first()?.clone();
        let kind = |name: &Name| sorts.find(name).map(|sort| sorts.kind(sort));
        if let Some(stranger) = written.sorts().iter().find(|name| kind(&name.text) != kind(&first)) {
            let message = format!("`{}` is ignored: it is not in the kind of `{first}`", stranger.text);
            self.problems.push(Diagnostic::warning(message, stranger.span));
        }
        Some(if matches!(written, ast::WrittenType::Kind(_)) { Type::Kind(first) } else { Type::Sort(first) })
    }

    /// The result and then the arguments of some operators, if all of their sorts are declared.
    fn places(&mut self, operators: &ast::Operators, sorts: &Sorts) -> Option<Vec<Type>> {
        let mut polymorphic: &[usize] = &[];
        for attribute in &operators.attributes {
            if let AttributeKind::Poly(places) = &attribute.kind {
                polymorphic = places;
            }
        }
        let mut places = Vec::new();
        for (at, written) in
            [&operators.profile.range].into_iter().chain(&operators.profile.domain).enumerate()
        {
            places.push(if polymorphic.contains(&at) { Some(Type::Any) } else { self.place(written, sorts) });
        }
        places.into_iter().collect()
    }

    fn operators(&mut self, sorts: &Sorts) -> Vec<WrittenIdentity<'a>> {
        let mut identities = Vec::new();
        for kind in self.kinds() {
            let DeclarationKind::Operators(operators @ ast::Operators { names, attributes, .. }) = kind
            else {
                continue;
            };
            let Some(places) = self.places(operators, sorts) else {
                names.iter().for_each(|name| self.recovery.add_operator(&name.text));
                continue;
            };
            for name in names {
                let mut operator = DeclaredOperator {
                    name: name.text.clone(),
                    domain: places[1..].to_vec(),
                    range: places[0].clone(),
                    ctor: false,
                    ditto: false,
                    is_parameter_constant: false,
                    metadata: None,
                    attributes: Attributes::default(),
                    span: name.span,
                };
                let identity = attributes::apply(
                    &mut operator,
                    attributes,
                    sorts,
                    self.is_prelude || self.own_terms.is_some(),
                    &mut self.problems,
                );
                identities.extend(identity.map(|(tokens, span)| (self.own.operators.len(), tokens, span)));
                self.own.operators.push(operator);
            }
        }
        identities
    }

    fn variables(&mut self, sorts: &Sorts) -> DeclaredVariables {
        let mut variables = DeclaredVariables::default();
        for kind in self.kinds() {
            let DeclarationKind::Variables(names, written) = kind else { continue };
            let Some(sort) = self.place(written, sorts).and_then(|place| place.resolve(sorts)) else {
                names.iter().for_each(|name| _ = self.recovery.add_word(&name.text));
                continue;
            };
            for name in names {
                let first = *variables.entry(name.text.clone()).or_insert(sort);
                if first != sort {
                    let message =
                        format!("variable `{}` keeps its first sort, `{}`", name.text, sorts.name(first));
                    self.problems.push(Diagnostic::warning(message, name.span));
                }
            }
        }
        variables
    }

    /// What `tokens` were parsed to. Why they were not is reported, unless a faulty declaration may be the cause.
    fn accept<T>(&mut self, parsed: Result<Parsed<T>, Diagnostic>, tokens: &[Token]) -> Option<T> {
        match parsed {
            Ok(Parsed { value, warning }) => {
                self.problems.extend(warning);
                Some(value)
            }
            Err(error) => {
                self.problems.extend((!self.recovery.excuse(tokens)).then_some(error));
                None
            }
        }
    }

    fn identities(
        &mut self,
        written: &[WrittenIdentity],
        signature: &mut Signature,
        variables: &DeclaredVariables,
    ) -> Vec<(SymbolId, Expr)> {
        let mut identities = Vec::new();
        for &(operator, tokens, span) in written {
            let Some(id) = self.own.operators[operator].symbol(signature) else { continue };
            let symbol = signature.symbol(id);
            if !symbol.axioms.has_identity() {
                continue;
            }
            let kind = symbol.domain[usize::from(!symbol.axioms.left_identity)];
            let parsed = match &mut self.own_terms {
                Some(terms) => {
                    terms.identity(tokens, kind, signature).map(|value| Parsed { value, warning: None })
                }
                None => Parser::new(signature, variables).term(tokens, Some(kind), span),
            };
            let Some(identity) = self.accept(parsed, tokens) else { continue };
            if !identity.is_ground() {
                self.problems.push(Diagnostic::error("an identity cannot hold a variable", span));
            } else if identity.subterms().any(|subterm| subterm.symbol(signature) == id) {
                self.problems.push(Diagnostic::error("an identity cannot hold its own operator", span));
            } else if symbol.identity.is_none() {
                signature.set_identity(id, identity.clone());
                identities.push((id, identity));
            } else if symbol.identity.as_ref() != Some(&identity) {
                let message = format!("this is ignored: `{}` already has another identity", symbol.name);
                self.problems.push(Diagnostic::warning(message, span));
            }
        }
        identities
    }

    fn statements(&mut self, signature: &Signature, variables: &DeclaredVariables) -> Vec<Arc<Statement>> {
        let parser = Parser::new(signature, variables);
        let completion = self.text.kind.is_object_oriented().then(|| Completion::new(signature)).flatten();
        let mut statements = Vec::new();
        match self.own_terms.as_mut().map(|terms| terms.statements(signature)) {
            Some(Ok(given)) => statements.extend(given.into_iter().filter_map(|it| self.checked(it, &[]))),
            Some(Err(error)) => self.problems.push(error),
            None => {}
        }
        for declaration in self.declarations {
            let DeclarationKind::Statement(keyword, tokens) = &declaration.kind else { continue };
            let parsed = parser.statement(*keyword, tokens, declaration.span);
            let Some(mut statement) = self.accept(parsed, tokens) else { continue };
            match &completion {
                Some(objects) if self.text.in_parentheses => {
                    objects.complete_as_full_maude(&mut statement, tokens)
                }
                Some(objects) => objects.complete(&mut statement, tokens),
                None => {}
            }
            statements.extend(self.checked(statement, tokens));
        }
        statements
    }

    fn checked(&mut self, mut statement: Statement, tokens: &[Token]) -> Option<Arc<Statement>> {
        let outcome = check::statement(&mut statement, tokens, self.text.kind, &mut self.problems);
        outcome.map(|()| Arc::new(statement)).map_err(|error| self.problems.push(error)).ok()
    }

    fn strategy_declarations(&mut self, sorts: &Sorts) -> Vec<StrategyDeclaration> {
        let mut declarations = Vec::new();
        for declaration in self.declarations {
            let DeclarationKind::Strategies(names, profile) = &declaration.kind else { continue };
            self.problems.extend(check::strategy(self.text.kind, declaration.span));
            let places = profile.domain.iter().chain([&profile.range]);
            let places: Vec<_> = places.map(|written| self.place(written, sorts)?.resolve(sorts)).collect();
            let places: Option<Vec<_>> = places.into_iter().collect();
            for name in names {
                match places.as_deref() {
                    Some([domain @ .., subject]) => declarations.push(StrategyDeclaration {
                        name: name.text.clone(),
                        domain: domain.to_vec(),
                        subject: *subject,
                        span: name.span,
                    }),
                    _ => _ = self.recovery.add_word(&name.text),
                }
            }
        }
        declarations
    }

    fn strategy_definitions(&mut self, parser: Parser, strategies: &mut Strategies) {
        for declaration in self.declarations {
            let DeclarationKind::StrategyDefinition { is_conditional, tokens } = &declaration.kind else {
                continue;
            };
            self.problems.extend(check::strategy(self.text.kind, declaration.span));
            let parsed = parser.strategy_definition(*is_conditional, tokens, declaration.span);
            let Some(mut definition) = self.accept(parsed, tokens) else { continue };
            if let (false, Err(error)) = (definition.nonexec, definition.check()) {
                let message = format!("{}, so this definition is never used", error.message);
                self.problems.push(Diagnostic { message, ..error.lowered() });
                definition.nonexec = true;
            }
            strategies.definitions.push(Arc::new(definition));
        }
    }
}
