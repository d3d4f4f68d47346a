//! The names that text in a module may use, even if the module has errors. An editor asks about such text all the time.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::declarations::Name;
use super::import_module::{ByIdentity, ImportModule, ModuleOrigin};
use super::{ModuleDatabase, Namespace, Text};
use crate::base::Span;
use crate::mixfix::{Parser, Printer};
use crate::syntax::ast::{DeclarationKind, ModuleExpr, StatementKeyword, WrittenModule, WrittenParameter};
use crate::syntax::{Item, Token, parse_range};
use crate::theory::{Signature, Strategies};

/// The sorts, operators and variables of a module.
pub(crate) struct Scope {
    module: ByIdentity<ImportModule>,
    /// For each sort, its name as it was declared: that of `List{Nat}` is the `List{X}` in `LIST`.
    sorts: FxHashMap<Name, Token>,
    variables: FxHashMap<Name, Span>,
    strategies: OnceLock<Strategies>,
}

impl Scope {
    pub(crate) fn signature(&self) -> &Signature {
        &self.module.signature
    }

    pub(crate) fn parser(&self) -> Parser<'_> {
        Parser::new(&self.module.signature, &self.module.variables)
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.module.signature).with_variables(&self.module.variables)
    }

    /// The strategies and rule labels that a strategy expression may name.
    pub(crate) fn strategies(&self) -> &Strategies {
        self.strategies.get_or_init(|| self.module.strategy_names())
    }

    /// The statements with this label, those of the imports too.
    pub(crate) fn labelled(&self, label: &str) -> Vec<Span> {
        let statements = self.module.parts().into_iter().flat_map(|part| &part.statements);
        statements.filter(|it| it.label.as_deref() == Some(label)).map(|it| it.span).collect()
    }

    pub(crate) fn sort_declaration(&self, name: &str) -> Option<&Token> {
        self.sorts.get(name)
    }

    pub(crate) fn variable_declaration(&self, name: &str) -> Option<Span> {
        self.variables.get(name).copied()
    }
}

impl ModuleDatabase {
    /// The scope of a module expression that stands in a module or view with these parameters.
    ///
    /// It may redefine modules that have errors, so it is for a copy of the database in which no command will run.
    pub(crate) fn scope(&mut self, expression: &ModuleExpr, enclosing: &[WrittenParameter]) -> Option<Scope> {
        let evaluate = |database: &mut Self| {
            let parameters = database.parameters(enclosing).unwrap_or_default();
            database.evaluate(expression, &parameters).ok()
        };
        let module = evaluate(self).or_else(|| {
            self.salvage_all();
            evaluate(self)
        })?;
        let sorts = module.parts().into_iter().rev().flat_map(|part| self.sort_declarations(part)).collect();
        let text = self.text_of(&module);
        let declared = text.iter().flat_map(|text| &text.declarations).rev().flat_map(|it| match &it.kind {
            DeclarationKind::Variables(names, _) => &names[..],
            _ => &[],
        });
        let variables = declared.map(|name| (name.text.clone(), name.span)).collect();
        Some(Scope { module, sorts, variables, strategies: OnceLock::new() })
    }

    /// The text of a module that was written, and not made by the algebra.
    fn text_of(&self, module: &ImportModule) -> Option<Arc<WrittenModule>> {
        let entry = self.definitions.get(&(Namespace::Module, module.header.name.clone()))?;
        match &entry.text {
            Text::Module(text, _) => Some(text.clone()),
            Text::BuiltIn(text) => {
                let Span { file, start, end } = entry.span;
                match parse_range(file, text, start as usize..end as usize, &mut Vec::new()).pop()? {
                    Item::Module(text) => Some(Arc::new(text)),
                    _ => None,
                }
            }
            Text::View(_) => None,
        }
    }

    /// The sorts that a module adds to its imports. A copy lists them in the order of the module that it was made from.
    fn sort_declarations(&self, module: &ImportModule) -> Vec<(Name, Token)> {
        let mut original = module;
        while let ModuleOrigin::Parameter(_, base)
        | ModuleOrigin::Renamed(base, _)
        | ModuleOrigin::Instance(base, _) = &original.header.origin
        {
            original = base;
        }
        let has_sorts = !module.declarations.sorts.is_empty();
        let Some(text) = has_sorts.then(|| self.text_of(original)).flatten() else { return Vec::new() };
        let written = text.declarations.iter().rev().flat_map(|declaration| match &declaration.kind {
            DeclarationKind::Sorts(names) => &names[..],
            DeclarationKind::Class(name, _) => std::slice::from_ref(name),
            _ => &[],
        });
        let written: FxHashMap<&Name, &Token> = written.map(|name| (&name.text, name)).collect();
        let pairs = module.declarations.sorts.iter().zip(&original.declarations.sorts);
        pairs.filter_map(|(name, first)| Some((name.clone(), (*written.get(first)?).clone()))).collect()
    }

    /// Defines each module that could not be built again, without what kept it from having a signature.
    fn salvage_all(&mut self) {
        let broken = self.definitions.values().filter_map(|entry| match (&entry.text, &entry.built) {
            (Text::Module(text, included), Some(Err(_))) => {
                Some((WrittenModule::clone(text), included.clone()))
            }
            _ => None,
        });
        for (text, included) in broken.collect::<Vec<_>>() {
            self.salvage(text, included);
        }
    }

    fn salvage(&mut self, mut text: WrittenModule, mut included: Vec<Name>) {
        let key = (Namespace::Module, text.name.text.clone());
        let parameters = self.parameters(&text.parameters).unwrap_or_default();
        text.parameters.truncate(parameters.len());
        text.declarations.retain(|declaration| match &declaration.kind {
            DeclarationKind::Import(_, expression) => self.evaluate_import(expression, &parameters).is_ok(),
            // Statements take the most time to build, and only a rule brings a name that others use: its label.
            DeclarationKind::Statement(keyword, _) => {
                matches!(keyword, StatementKeyword::Rl | StatementKeyword::Crl)
            }
            _ => true,
        });
        included.retain(|name| self.definition(Namespace::Module, name).is_some());
        self.define(key.clone(), Text::Module(Arc::new(text.clone()), included.clone()), text.span);
        if self.named_module(&text.name).is_err() {
            // What is left to go wrong is a cycle of subsorts.
            text.declarations.retain(|it| {
                !matches!(it.kind, DeclarationKind::Subsorts(_) | DeclarationKind::Subclasses(_))
            });
            let span = text.span;
            self.define(key, Text::Module(Arc::new(text), included), span);
        }
    }
}
