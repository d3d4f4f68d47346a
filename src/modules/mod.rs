//! The modules and views of a session, by name.
//!
//! A definition is kept as text and built when it is needed. Defining a name again discards whatever was
//! built from the old meaning, the prelude's modules too, so importers follow a redefinition as in Maude.
//!
//! To `build` a module, the `algebra` evaluates each of its imports to an `import_module`, and `declare` checks its own
//! text over them. A command runs in a [`FlatModule`], which also has the statements of the imports.

mod algebra;
mod build;
mod declarations;
mod declare;
mod flat_module;
mod import_module;
pub(crate) mod prelude;
mod scope;
mod snapshot;
mod suggest;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub(crate) use flat_module::FlatModule;
pub(crate) use scope::Scope;
pub(crate) use snapshot::{DatabaseSnapshot, ModuleOutline, OutlinedOperator, OwnTerms, ViewOutline};

use crate::base::{Diagnostic, Sources, Span, deep};
use crate::syntax::Token;
use crate::syntax::ast::{self, ModuleExpr};
use algebra::evaluator::ModuleAlgebra;
use declarations::Name;
use declare::own_text::Authorship;
use import_module::{ByIdentity, ImportModule, Unusable, View};
use prelude::BuiltInFile;

/// Modules and views have separate names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Module,
    View,
}

type EntryKey = (Namespace, Name);

#[derive(Clone, PartialEq)]
enum Text {
    /// A part of a built-in text, which is parsed only if it is used.
    BuiltIn(Arc<str>),
    /// With the modules that it imports unasked.
    Module(Arc<ast::WrittenModule>, Vec<Name>),
    View(Arc<ast::WrittenView>),
}

#[derive(Clone)]
enum Built {
    Module(ByIdentity<ImportModule>),
    View(ByIdentity<View>),
}

#[derive(Clone)]
struct DatabaseEntry {
    text: Text,
    span: Span,
    /// See [`import_module::ModuleHeader::rank`]. A redefinition keeps it.
    rank: usize,
    built: Option<Result<Built, Unusable>>,
}

/// A clone shares all that has been built, so it is a cheap snapshot.
#[derive(Clone, Default)]
pub(crate) struct ModuleDatabase {
    definitions: IndexMap<EntryKey, DatabaseEntry, FxBuildHasher>,
    /// For each name, defined or not, the definitions whose building looked it up.
    users: FxHashMap<EntryKey, Vec<EntryKey>>,
    /// The definitions being built, the outermost first.
    building: IndexSet<EntryKey, FxBuildHasher>,
    /// The built-in definitions that the user has replaced.
    replaced: Vec<Name>,
    /// The modules that later ones import unasked.
    included: Vec<Name>,
    included_in_object_modules: Vec<Name>,
    algebra: ModuleAlgebra,
    /// The modules with descent functions that commands have run in since the last definition.
    reflective: FxHashMap<ByIdentity<ImportModule>, Arc<FlatModule>>,
    diagnostics: Vec<Diagnostic>,
    /// A module that is built again has the same problems again.
    reported: FxHashSet<(Option<Span>, String)>,
}

impl ModuleDatabase {
    /// A database that holds this prelude.
    pub(crate) fn new(sources: &mut Sources, prelude: &str) -> Self {
        let mut database = Self {
            included: vec!["BOOL".into()],
            included_in_object_modules: vec!["CONFIGURATION".into()],
            ..Self::default()
        };
        database.add_built_in(sources, "prelude", prelude);
        database
    }

    pub(crate) fn load_built_in(&mut self, sources: &mut Sources, file: &BuiltInFile) {
        self.add_built_in(sources, file.name, file.text);
    }

    /// Adds or replaces a module or theory, and checks it.
    pub(crate) fn define_module(&mut self, module: ast::WrittenModule) {
        let mut included = if module.kind.is_theory() { Vec::new() } else { self.included.clone() };
        if module.kind.is_object_oriented() {
            included.extend_from_slice(&self.included_in_object_modules);
            if module.in_parentheses && included.iter().any(|name| &**name == "CONFIGURATION") {
                included.push("CONFIGURATION+".into());
            }
        }
        let (name, span) = (module.name.clone(), module.span);
        self.define((Namespace::Module, name.text.clone()), Text::Module(Arc::new(module), included), span);
        drop(self.named_module(&name));
    }

    /// Adds or replaces a view, and checks it.
    pub(crate) fn define_view(&mut self, view: ast::WrittenView) {
        let (name, span) = (view.name.clone(), view.span);
        self.define((Namespace::View, name.text.clone()), Text::View(Arc::new(view)), span);
        drop(self.named_view(&name));
    }

    /// `set include M on`: whether later modules, or later object modules, import it unasked.
    pub(crate) fn set_include(&mut self, module: &str, objects: bool, on: bool) {
        let included = if objects { &mut self.included_in_object_modules } else { &mut self.included };
        if !on {
            included.retain(|name| **name != *module);
        } else if !included.iter().any(|name| **name == *module) {
            included.push(module.into());
        }
    }

    /// The flattened module in which a command runs. It is an error if that has errors or needs what we lack.
    ///
    /// Building it may also add to [`Self::take_diagnostics`].
    pub(crate) fn resolve(&mut self, expression: &ModuleExpr) -> Result<Arc<FlatModule>, Diagnostic> {
        let (span, earlier) = (expression.span(), self.diagnostics.len());
        let fault = match self.evaluate(expression, &[]) {
            Ok(module) => match &module.fault {
                None => return self.for_commands(&module),
                Some(fault) => fault.clone(),
            },
            Err(fault) => fault,
        };
        // A mistake in the expression itself says all that there is to say.
        let is_in_expression = |problem: &Diagnostic| {
            problem.is_error() && problem.span.is_some_and(|at| at.file == span.file && at >= span)
        };
        if let Some(at) = self.diagnostics[earlier..].iter().position(is_in_expression) {
            let error = self.diagnostics.remove(earlier + at);
            self.reported.remove(&(error.span, error.message.clone()));
            return Err(error);
        }
        let message = match fault {
            Unusable::Errors(name) => format!("this cannot run, because `{name}` has errors"),
            Unusable::Unsupported(feature) => format!("this cannot run, because its module needs {feature}"),
        };
        Err(Diagnostic::consequence(message, span))
    }

    /// The names that are defined, in order of first definition.
    pub(crate) fn names(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        self.definitions.keys().filter(move |(other, _)| *other == namespace).map(|(_, name)| &**name)
    }

    /// Where a name is defined, from its opening keyword to its closing one.
    pub(crate) fn definition(&self, namespace: Namespace, name: &str) -> Option<Span> {
        self.definitions.get(&(namespace, Name::from(name))).map(|definition| definition.span)
    }

    /// The problems found since the last call.
    pub(crate) fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.diagnostics)
    }

    fn define(&mut self, key: EntryKey, text: Text, span: Span) {
        let earlier = self.definitions.get(&key);
        // Large specifications load their common files many times over. What was built from one still holds.
        if earlier.is_some_and(|old| old.span == span && old.text == text) {
            return;
        }
        if earlier.is_some_and(|old| matches!(old.text, Text::BuiltIn(_)))
            && !matches!(text, Text::BuiltIn(_))
        {
            self.replaced.push(key.1.clone());
        }
        let rank = earlier.map_or_else(|| self.algebra.next_rank(), |old| old.rank);
        self.definitions.insert(key.clone(), DatabaseEntry { text, span, rank, built: None });
        self.reflective.clear();
        let mut stale = vec![key];
        while let Some(key) = stale.pop() {
            self.definitions[&key].built = None;
            stale.extend(self.users.remove(&key).unwrap_or_default());
        }
    }

    fn report(&mut self, problem: Diagnostic) {
        if self.reported.insert((problem.span, problem.message.clone())) {
            self.diagnostics.push(problem);
        }
    }

    /// Reports an error that leaves the definition being built unusable.
    fn fail(&mut self, error: Diagnostic) -> Unusable {
        self.report(error);
        Unusable::Errors(self.building.last().map_or_else(|| "its module".into(), |(_, name)| name.clone()))
    }

    fn named_module(&mut self, name: &Token) -> Result<ByIdentity<ImportModule>, Unusable> {
        match self.look_up(Namespace::Module, name)? {
            Built::Module(module) => Ok(module),
            Built::View(_) => unreachable!("a view is never defined under a module's name"),
        }
    }

    fn named_view(&mut self, name: &Token) -> Result<ByIdentity<View>, Unusable> {
        match self.look_up(Namespace::View, name)? {
            Built::View(view) => Ok(view),
            Built::Module(_) => unreachable!("a module is never defined under a view's name"),
        }
    }

    fn look_up(&mut self, namespace: Namespace, name: &Token) -> Result<Built, Unusable> {
        let key = (namespace, name.text.clone());
        if let Some(user) = self.building.last() {
            self.users.entry(key.clone()).or_default().push(user.clone());
        }
        let Some(definition) = self.definitions.get(&key) else {
            return Err(self.undefined(namespace, name));
        };
        if let Some(built) = &definition.built {
            return built.clone();
        }
        let definition = definition.clone();
        if !self.building.insert(key.clone()) {
            let error =
                Diagnostic::error(format!("`{}` is defined in terms of itself", name.text), name.span);
            return Err(self.fail(
                error.with_note("a new definition replaces the old one, so it needs another name to use it"),
            ));
        }
        let built = deep(|| self.build(&definition, name));
        self.building.pop();
        self.definitions[&key].built = Some(built.clone());
        built
    }

    fn undefined(&mut self, namespace: Namespace, name: &Token) -> Unusable {
        if let Some(feature) = suggest::unsupported_feature(&name.text) {
            let of = if *name.text == *feature { String::new() } else { format!(": it needs {feature}") };
            self.report(Diagnostic::error(format!("`{}` is not supported{of}", name.text), name.span));
            return Unusable::Unsupported(feature.into());
        }
        let error = suggest::undefined(namespace, name, self);
        self.fail(error)
    }

    fn build(&mut self, definition: &DatabaseEntry, wanted: &Token) -> Result<Built, Unusable> {
        match &definition.text {
            Text::Module(module, included) => {
                self.build_module(module, included, definition.rank, Authorship::User).map(Built::Module)
            }
            Text::View(view) => self.build_view(view),
            Text::BuiltIn(text) => self.build_built_in(text, definition, wanted),
        }
    }
}
