//! One node of the import graph: what a module adds to its imports, and the signature that results.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::algebra::instance::Argument;
use super::algebra::renaming::Renaming;
use super::declare::error_recovery::ErrorRecovery;
use super::{FlatModule, Unusable};
use crate::base::{Diagnostic, Span, deep};
use crate::mixfix::DeclaredVariables;
use crate::syntax::ast::ModuleKind;
use crate::theory::{
    Axioms, Builtin, Expr, KindId, Notation, Role, Signature, SortId, Sorts, Statement, SymbolId,
};

pub(super) type Name = Arc<str>;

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

/// A sort or kind by name, which holds in every importer however its kinds merge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Sort(Name),
    /// The kind of this sort.
    Kind(Name),
    /// A polymorphic place.
    Any,
}

impl Type {
    /// The sort that it names. A polymorphic place names none.
    pub(super) fn resolve(&self, sorts: &Sorts) -> Option<SortId> {
        match self {
            Type::Sort(name) => sorts.find(name),
            Type::Kind(name) => Some(sorts.error_sort(sorts.kind(sorts.find(name)?))),
            Type::Any => None,
        }
    }

    pub(super) fn kind(&self, sorts: &Sorts) -> Option<KindId> {
        self.resolve(sorts).map(|sort| sorts.kind(sort))
    }

    /// As [`Self::resolve`], with the kind `any` in a polymorphic place.
    pub(super) fn instance(&self, sorts: &Sorts, any: Option<KindId>) -> Option<SortId> {
        if *self == Type::Any { any.map(|kind| sorts.error_sort(kind)) } else { self.resolve(sorts) }
    }
}

/// What all the subsort overloads of an operator have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes {
    pub(super) axioms: Axioms,
    pub(super) notation: Notation,
    pub(super) strategy: Option<Vec<usize>>,
    pub(super) frozen: Vec<bool>,
    pub(super) memo: bool,
    pub(super) role: Role,
    pub(super) builtin: Option<Builtin>,
}

/// One declaration of one operator.
#[derive(Clone, Debug)]
pub(super) struct DeclaredOperator {
    pub(super) name: Name,
    pub(super) domain: Vec<Type>,
    pub(super) range: Type,
    pub(super) ctor: bool,
    pub(super) ditto: bool,
    /// `pconst`: its name follows the parameters, as a sort's does.
    pub(super) is_parameter_constant: bool,
    pub(super) attributes: Attributes,
    pub(super) span: Span,
}

impl DeclaredOperator {
    pub(super) fn is_polymorphic(&self) -> bool {
        self.range == Type::Any || self.domain.contains(&Type::Any)
    }

    /// The symbol that it declares in a signature that has it; if it is polymorphic, the first kind's.
    pub(super) fn symbol(&self, signature: &Signature) -> Option<SymbolId> {
        let sorts = &signature.sorts;
        let kind = |place: &Type| Some(sorts.kind(place.instance(sorts, sorts.kinds().next())?));
        let domain = self.domain.iter().map(kind).collect::<Option<Vec<_>>>()?;
        signature.find(&self.name, &domain, kind(&self.range)?, self.attributes.builtin)
    }
}

/// What a module declares itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Declarations {
    pub(super) sorts: Vec<Name>,
    /// Each subsort with its supersort, and where that is said.
    pub(super) subsorts: Vec<(Name, Name, Span)>,
    pub(super) operators: Vec<DeclaredOperator>,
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
            variables: DeclaredVariables::default(),
            flattened: OnceLock::new(),
        }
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
