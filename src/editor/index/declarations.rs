//! The names in headers, declarations, module expressions and mappings.

use std::rc::Rc;

use smallvec::SmallVec;

use super::{Indexer, Meaning, Vocabulary};
use crate::mixfix::PhraseForm;
use crate::modules::Namespace;
use crate::syntax::Token;
use crate::syntax::ast::{
    AttributeKind, DeclarationKind, Mapping, ModuleExpr, Operators, Profile, ViewExpr, WrittenModule,
    WrittenParameter, WrittenType, WrittenView,
};
use crate::theory::{KindId, StrategyDeclaration, SymbolId};

impl<'a> Indexer<'a> {
    pub(super) fn module(&mut self, module: &'a WrittenModule) {
        self.name(module.name.span, Meaning::Block(Namespace::Module, Some(module.span))).is_declaration =
            true;
        self.header(&module.parameters);
        self.vocabulary = self.vocabulary_of(&ModuleExpr::Named(module.name.clone()));
        module.declarations.iter().for_each(|declaration| self.declaration(&declaration.kind));
    }

    pub(super) fn view(&mut self, view: &'a WrittenView) {
        self.name(view.name.span, Meaning::Block(Namespace::View, Some(view.span))).is_declaration = true;
        // A view with a faulty header has a made-up theory and target, which claim the place of its name.
        if view.from.span() == view.name.span {
            return;
        }
        self.header(&view.parameters);
        self.module_expression(&view.from);
        self.module_expression(&view.to);
        let (from, to) = (self.vocabulary_of(&view.from), self.vocabulary_of(&view.to));
        self.vocabulary = from.clone();
        view.variables.iter().for_each(|(names, of)| self.variables(names, of));
        for mapping in &view.mappings {
            self.mapping(mapping, &from, &to);
            let (Mapping::Term { from, to } | Mapping::StrategyExpression { from, to }) = mapping else {
                continue;
            };
            for token in from.iter().chain(to) {
                let mut declared = view.variables.iter().flat_map(|(names, _)| names);
                if let Some(name) = declared.find(|name| name.text == token.text) {
                    self.name(token.span, Meaning::Variable(Some(name.span)));
                }
            }
        }
    }

    pub(super) fn vocabulary_of(&self, module: &ModuleExpr) -> Option<Rc<Vocabulary>> {
        self.analysis.vocabulary(self.entry, module, self.parameters)
    }

    fn header(&mut self, parameters: &'a [WrittenParameter]) {
        for parameter in parameters {
            self.name(parameter.name.span, Meaning::Parameter(parameter.name.span)).is_declaration = true;
            self.module_expression(&parameter.theory);
        }
        self.parameters = parameters;
    }

    fn declaration(&mut self, declaration: &DeclarationKind) {
        match declaration {
            DeclarationKind::Import(_, module) => self.module_expression(module),
            DeclarationKind::Sorts(names) => names.iter().for_each(|name| self.declared_sort(name)),
            DeclarationKind::Subsorts(groups) | DeclarationKind::Subclasses(groups) => {
                groups.iter().flatten().for_each(|name| self.sort(name))
            }
            DeclarationKind::Operators(operators) | DeclarationKind::Messages(operators) => {
                self.operators(operators)
            }
            DeclarationKind::Variables(names, of) => self.variables(names, of),
            DeclarationKind::Class(name, attributes) => {
                self.declared_sort(name);
                for (name, of) in attributes {
                    self.declared_operator(name);
                    self.written_type(of);
                }
            }
            DeclarationKind::Statement(keyword, tokens) => {
                self.statement(PhraseForm::Statement(*keyword), tokens)
            }
            DeclarationKind::Strategies(names, profile) => {
                for name in names {
                    let declared = self.strategies(|declaration| declaration.span == name.span);
                    self.name(name.span, Meaning::Strategy(declared)).is_declaration = true;
                }
                self.profile(profile);
            }
            &DeclarationKind::StrategyDefinition { is_conditional, ref tokens } => {
                self.statement(PhraseForm::StrategyDefinition { is_conditional }, tokens)
            }
        }
    }

    fn sort(&mut self, name: &Token) {
        self.name(name.span, Meaning::Sort(name.text.clone()));
    }

    fn declared_sort(&mut self, name: &Token) {
        self.name(name.span, Meaning::Sort(name.text.clone())).is_declaration = true;
    }

    fn written_type(&mut self, written: &WrittenType) {
        written.sorts().iter().for_each(|name| self.sort(name));
    }

    fn profile(&mut self, profile: &Profile) {
        profile.domain.iter().chain([&profile.range]).for_each(|place| self.written_type(place));
    }

    fn variables(&mut self, names: &[Token], of: &WrittenType) {
        let vocabulary = self.vocabulary.clone();
        for name in names {
            let scope = vocabulary.as_ref().map(|vocabulary| &vocabulary.scope);
            let first = scope.and_then(|scope| scope.variable_declaration(&name.text));
            let occurrence = self.name(name.span, Meaning::Variable(first.or(Some(name.span))));
            occurrence.is_declaration = true;
            occurrence.sort = scope.and_then(|scope| scope.parser().variables.get(&name.text).copied());
        }
        self.written_type(of);
    }

    fn declared_operator(&mut self, name: &Token) -> Option<SymbolId> {
        let (symbol, overload) = self.vocabulary.as_ref().and_then(|it| it.declared_at(name.span)).unzip();
        self.name(name.span, Meaning::Operator { symbols: symbol.into_iter().collect(), overload })
            .is_declaration = true;
        symbol
    }

    fn operators(&mut self, Operators { names, profile, attributes }: &Operators) {
        let symbols: Vec<_> = names.iter().filter_map(|name| self.declared_operator(name)).collect();
        self.profile(profile);
        let kind = symbols.first().zip(self.vocabulary.as_ref()).and_then(|(&symbol, vocabulary)| {
            let symbol = vocabulary.scope.signature().symbol(symbol);
            symbol.domain.get(usize::from(!symbol.axioms.left_identity)).copied()
        });
        for attribute in attributes {
            if let AttributeKind::Identity(_, tokens) = &attribute.kind {
                self.phrase(PhraseForm::Term(kind), tokens);
            }
        }
    }

    pub(super) fn block(&mut self, namespace: Namespace, name: &Token) {
        let definition = self.analysis.database(self.entry).definition(namespace, &name.text);
        self.name(name.span, Meaning::Block(namespace, definition));
    }

    pub(super) fn module_expression(&mut self, expression: &ModuleExpr) {
        match expression {
            ModuleExpr::Named(name) => self.block(Namespace::Module, name),
            ModuleExpr::Sum(parts) => parts.iter().for_each(|part| self.module_expression(part)),
            ModuleExpr::Renamed(base, mappings) => {
                self.module_expression(base);
                let (from, to) = (self.vocabulary_of(base), self.vocabulary_of(expression));
                mappings.iter().for_each(|mapping| self.mapping(mapping, &from, &to));
            }
            ModuleExpr::Instance(base, views) => {
                self.module_expression(base);
                views.iter().for_each(|view| self.view_expression(view));
            }
        }
    }

    fn view_expression(&mut self, ViewExpr { name, instantiations }: &ViewExpr) {
        match self.parameters.iter().find(|parameter| parameter.name.text == name.text) {
            Some(parameter) => _ = self.name(name.span, Meaning::Parameter(parameter.name.span)),
            None => self.block(Namespace::View, name),
        }
        instantiations.iter().flatten().for_each(|view| self.view_expression(view));
    }

    /// Its old name is one of `source`, and its new name one of `target`.
    fn mapping(
        &mut self,
        mapping: &Mapping,
        source: &Option<Rc<Vocabulary>>,
        target: &Option<Rc<Vocabulary>>,
    ) {
        let (source, target) = (source.clone(), target.clone());
        match mapping {
            Mapping::Sort { from, to } | Mapping::Class { from, to } => {
                self.within(source, |indexer| indexer.sort(from));
                self.within(target, |indexer| indexer.sort(to));
            }
            Mapping::Operator { from, profile, to, .. } => {
                self.within(source, |indexer| {
                    indexer.mapped_operator(from, &from.text, profile.as_ref());
                    profile.iter().for_each(|profile| indexer.profile(profile));
                });
                self.within(target, |indexer| indexer.mapped_operator(to, &to.text, None));
            }
            Mapping::Attribute { from, of, to } => {
                self.within(source, |indexer| {
                    indexer.mapped_operator(from, &format!("{}`:_", from.text), None);
                    of.iter().for_each(|of| indexer.written_type(of));
                });
                self.within(target, |indexer| indexer.mapped_operator(to, &format!("{}`:_", to.text), None));
            }
            Mapping::Term { from, to } => {
                self.within(source, |indexer| indexer.phrase(PhraseForm::Term(None), from));
                self.within(target, |indexer| indexer.phrase(PhraseForm::Term(None), to));
            }
            Mapping::Label { from, to } => {
                self.within(source, |indexer| _ = indexer.name(from.span, Meaning::Label(from.text.clone())));
                self.within(target, |indexer| _ = indexer.name(to.span, Meaning::Label(to.text.clone())));
            }
            Mapping::Strategy { from, profile, to } => {
                self.within(source, |indexer| {
                    indexer.mapped_strategy(from);
                    profile.iter().for_each(|profile| indexer.profile(profile));
                });
                self.within(target, |indexer| indexer.mapped_strategy(to));
            }
            Mapping::StrategyExpression { from, to } => {
                self.within(source, |indexer| indexer.phrase(PhraseForm::Strategy, from));
                self.within(target, |indexer| indexer.phrase(PhraseForm::Strategy, to));
            }
        }
    }

    /// The numbers of the declarations of strategies that pass a test.
    pub(super) fn strategies(&self, is_meant: impl Fn(&StrategyDeclaration) -> bool) -> SmallVec<[usize; 1]> {
        let declared =
            self.vocabulary.iter().flat_map(|it| it.scope.strategies().declarations.iter().enumerate());
        declared.filter(|(_, declaration)| is_meant(declaration)).map(|(number, _)| number).collect()
    }

    fn mapped_strategy(&mut self, name: &Token) {
        self.name(name.span, Meaning::Strategy(self.strategies(|declaration| declaration.name == name.text)));
    }

    /// A mapping means every operator of that name, or those with the kinds of its profile.
    fn mapped_operator(&mut self, written: &Token, name: &str, profile: Option<&Profile>) {
        let mut symbols = SmallVec::new();
        if let Some(vocabulary) = &self.vocabulary {
            let signature = vocabulary.scope.signature();
            let kind = |place: &WrittenType| {
                Some(signature.sorts.kind(signature.sorts.find(&place.sorts()[0].text)?))
            };
            let kinds: Option<Vec<KindId>> =
                profile.and_then(|profile| profile.domain.iter().chain([&profile.range]).map(kind).collect());
            symbols.extend(vocabulary.spelled_with(name).iter().copied().filter(|&id| {
                let symbol = signature.symbol(id);
                let own = symbol.domain.iter().chain([&symbol.range]);
                *symbol.name == *name && kinds.as_ref().is_none_or(|kinds| own.eq(kinds))
            }));
        }
        self.name(written.span, Meaning::Operator { symbols, overload: None });
    }
}
