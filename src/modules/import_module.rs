//! The import graph. Each node is a module, with what it adds to its imports and the signature that results. A node that
//! the algebra made also knows the modules and views that it was made from.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::algebra::morphism::{Morphism, Translation};
use super::algebra::renaming::Renaming;
use super::declarations::{Declarations, Name};
use super::declare::error_recovery::ErrorRecovery;
use super::flat_module::FlatModule;
use crate::base::{Diagnostic, deep};
use crate::mixfix::DeclaredVariables;
use crate::syntax::ast::ModuleKind;
use crate::theory::{Expr, Module, Signature, Statement, StatementKind, Strategies, Symbol, SymbolId};

/// Why no command may run in a module. Its cause has been reported.
#[derive(Clone, Debug)]
pub(super) enum Unusable {
    /// In the module or view with this name.
    Errors(Name),
    /// It needs this feature.
    Unsupported(Name),
}

/// A reference that is equal only to itself: two modules with the same text are still two modules.
#[derive(Debug)]
pub(super) struct ByIdentity<T>(Arc<T>);

impl<T> ByIdentity<T> {
    pub(super) fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for ByIdentity<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for ByIdentity<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> PartialEq for ByIdentity<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ByIdentity<T> {}

impl<T> Hash for ByIdentity<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

#[derive(Clone)]
pub(super) struct Parameter {
    pub(super) name: Name,
    pub(super) theory: ByIdentity<ImportModule>,
}

/// How a module was made. Equal origins give the one same module, which is what lets imports be shared.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum ModuleOrigin {
    Written,
    /// A theory, with the name of a parameter before each of its sorts.
    Parameter(Name, ByIdentity<ImportModule>),
    Sum(Vec<ByIdentity<ImportModule>>),
    Renamed(ByIdentity<ImportModule>, Renaming),
    Instance(ByIdentity<ImportModule>, Vec<Argument>),
}

/// What is known of a module before its declarations are.
pub(super) struct ModuleHeader {
    pub(super) name: Name,
    pub(super) kind: ModuleKind,
    /// When its name was first seen. That orders the parts of a sum.
    pub(super) rank: usize,
    pub(super) origin: ModuleOrigin,
    /// The parameters that still wait for arguments.
    pub(super) parameters: Vec<Parameter>,
    /// The parameters of an enclosing module or view that it mentions.
    pub(super) bound: Vec<Name>,
    pub(super) imports: Vec<ByIdentity<ImportModule>>,
}

/// A chain of imports may be longer than the stack is deep.
impl Drop for ModuleHeader {
    fn drop(&mut self) {
        deep(|| {
            self.origin = ModuleOrigin::Written;
            self.imports.clear();
        });
    }
}

impl ModuleHeader {
    /// Everything imported, once each, every module after those that it imports.
    pub(super) fn imported(&self) -> Vec<&ImportModule> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut path = vec![(None, self.imports.iter())];
        while let Some((module, imports)) = path.last_mut() {
            match imports.next() {
                Some(import) if seen.insert(import) => {
                    path.push((Some(&**import), import.header.imports.iter()))
                }
                Some(_) => {}
                None => {
                    order.extend(*module);
                    path.pop();
                }
            }
        }
        order
    }

    pub(super) fn mentions(&self, parameter: &Name) -> bool {
        self.bound.contains(parameter) || self.parameters.iter().any(|free| free.name == *parameter)
    }

    pub(super) fn inherited_recovery(&self) -> ErrorRecovery {
        let mut recovery = ErrorRecovery::default();
        self.imports.iter().for_each(|import| recovery.include(&import.recovery));
        recovery
    }

    pub(super) fn inherited_fault(&self) -> Option<Unusable> {
        self.imports.iter().find_map(|import| import.fault.clone())
    }
}

pub(super) struct ImportModule {
    pub(super) header: ModuleHeader,
    pub(super) declarations: Declarations,
    /// Of the module with all of its imports. The identities and statements below are written in it.
    pub(super) signature: Arc<Signature>,
    pub(super) identities: Vec<(SymbolId, Expr)>,
    pub(super) statements: Vec<Arc<Statement>>,
    /// Its own declarations and definitions.
    pub(super) strategies: Strategies,
    pub(super) variables: DeclaredVariables,
    pub(super) recovery: ErrorRecovery,
    pub(super) fault: Option<Unusable>,
    /// Made when a command first runs in it.
    pub(super) flattened: OnceLock<Result<Arc<FlatModule>, Diagnostic>>,
}

impl ImportModule {
    /// A module with as yet no identities, variables or statements, and no faults but those of its imports.
    pub(super) fn new(header: ModuleHeader, declarations: Declarations, signature: Signature) -> Self {
        Self {
            recovery: header.inherited_recovery(),
            fault: header.inherited_fault(),
            header,
            declarations,
            signature: Arc::new(signature),
            identities: Vec::new(),
            statements: Vec::new(),
            strategies: Strategies::default(),
            variables: DeclaredVariables::default(),
            flattened: OnceLock::new(),
        }
    }

    /// The module with the statements of its imports. As in Maude, its own come first, and then theirs, the deepest first.
    pub(super) fn flatten(&self) -> Result<Arc<FlatModule>, Diagnostic> {
        let lacks_identity = |symbol: &Symbol| symbol.axioms.has_identity() && symbol.identity.is_none();
        if let Some((_, symbol)) = self.signature.symbols().find(|(_, symbol)| lacks_identity(symbol)) {
            let message =
                format!("the identity of `{}` has no meaning in `{}`", symbol.name, self.header.name);
            return Err(Diagnostic::error(message, symbol.declarations[0].span));
        }
        let (mut statements, unchanged) = (self.statements.clone(), Morphism::default());
        let definitions = self.strategies.definitions.clone();
        let mut strategies = Strategies { definitions, ..Strategies::default() };
        for part in self.header.imported() {
            let translation = Translation::new(&part.signature, &unchanged, &self.signature);
            translation.carry_strategies(&part.strategies, &mut strategies, &self.header.name)?;
            for statement in &part.statements {
                statements.push(translation.carry(statement, &self.header.name)?);
            }
        }
        strategies.declarations.extend_from_slice(&self.strategies.declarations);
        strategies.labels = rule_labels(&statements);
        let flat = Module {
            database: Default::default(),
            name: self.header.name.clone(),
            signature: self.signature.clone(),
            statements,
            strategies,
        };
        Ok(Arc::new(FlatModule { module: Arc::new(flat), variables: self.variables.clone() }))
    }

    /// The strategies and rule labels that an expression in it may name, without the definitions.
    pub(super) fn strategy_names(&self) -> Strategies {
        strategy_names(&self.header.imported(), &self.signature, &self.strategies, &self.statements)
    }

    /// Its imports and then itself.
    pub(super) fn parts(&self) -> Vec<&ImportModule> {
        let mut parts = self.header.imported();
        parts.push(self);
        parts
    }

    /// The parts of a theory that a view maps, as opposed to the modules that it imports.
    pub(super) fn theory_parts(&self) -> impl Iterator<Item = &ImportModule> {
        self.parts().into_iter().filter(|part| part.header.kind.is_theory())
    }
}

/// As [`ImportModule::strategy_names`], for a module in the making.
pub(super) fn strategy_names(
    imported: &[&ImportModule],
    signature: &Signature,
    own: &Strategies,
    statements: &[Arc<Statement>],
) -> Strategies {
    let (mut declarations, unchanged) = (Vec::new(), Morphism::default());
    for part in imported {
        let translation = Translation::new(&part.signature, &unchanged, signature);
        declarations.extend(part.strategies.declarations.iter().filter_map(|it| translation.declaration(it)));
    }
    declarations.extend_from_slice(&own.declarations);
    let labels = rule_labels(imported.iter().flat_map(|part| &part.statements).chain(statements));
    Strategies { declarations, labels, ..Strategies::default() }
}

fn rule_labels<'a>(statements: impl IntoIterator<Item = &'a Arc<Statement>>) -> Vec<Name> {
    let rules = statements.into_iter().filter(|statement| matches!(statement.kind, StatementKind::Rule(_)));
    let labels: indexmap::IndexSet<&Name> = rules.filter_map(|rule| rule.label.as_ref()).collect();
    labels.into_iter().cloned().collect()
}

/// How a module or theory satisfies a theory.
pub(super) struct View {
    pub(super) name: Name,
    /// The parameters that still wait for arguments.
    pub(super) parameters: Vec<Parameter>,
    /// The parameters of an enclosing module or view that it mentions.
    pub(super) bound: Vec<Name>,
    /// The view and arguments that it is an instance of.
    pub(super) origin: Option<(ByIdentity<View>, Vec<Argument>)>,
    pub(super) from: ByIdentity<ImportModule>,
    pub(super) to: ByIdentity<ImportModule>,
    /// It lists every sort and operator of the theory, renamed or not.
    pub(super) morphism: Morphism,
}

/// What a parameter is instantiated with.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Argument {
    /// A view to a theory leaves the parameter waiting for an argument, now of that theory.
    View(ByIdentity<View>),
    /// A parameter of the enclosing module or view, with its theory.
    Parameter(Name, ByIdentity<ImportModule>),
}

impl Argument {
    pub(super) fn name(&self) -> &Name {
        match self {
            Argument::View(view) => &view.name,
            Argument::Parameter(name, _) => name,
        }
    }

    /// The theory that it satisfies.
    pub(super) fn theory(&self) -> &ByIdentity<ImportModule> {
        match self {
            Argument::View(view) => &view.from,
            Argument::Parameter(_, theory) => theory,
        }
    }

    /// The enclosing parameters that it mentions.
    pub(super) fn bound(&self) -> &[Name] {
        match self {
            Argument::View(view) => &view.bound,
            Argument::Parameter(name, _) => std::slice::from_ref(name),
        }
    }
}
