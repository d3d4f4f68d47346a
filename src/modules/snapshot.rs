//! The database as one command saw it, for reflection: a metamodule may import any module of it, and `upModule` may
//! ask for any.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use super::algebra::morphism::{Image, Morphism, Translation};
use super::algebra::strategies::StrategyImage;
use super::declarations::{DeclaredOperator, Name};
use super::declare::own_text::Authorship;
use super::import_module::{ByIdentity, ImportModule};
use super::prelude::PRELUDE;
use super::{Built, FlatModule, ModuleDatabase, Namespace, Text, Unusable};
use crate::base::{Diagnostic, Sources, Span, deep};
use crate::mixfix::Parser;
use crate::syntax::ast::{self, DeclarationKind, ImportMode, ModuleExpr, ModuleKind};
use crate::syntax::{Item, Token, parse_range};
use crate::theory::{
    Expr, KindId, Module, Signature, SortId, Statement, Strategies, Strategy, StrategyDefinition, SymbolId,
};

/// The terms of a module that is given as data, in the place of the tokens that a parser would read.
pub(crate) trait OwnTerms {
    /// Is called first, and may refuse the signature.
    fn check(&mut self, signature: &Signature) -> Result<(), Diagnostic>;
    /// The term of this kind that the tokens of an `id:` attribute stand for.
    fn identity(
        &mut self,
        written: &[Token],
        kind: KindId,
        signature: &Signature,
    ) -> Result<Expr, Diagnostic>;
    fn statements(&mut self, signature: &Signature) -> Result<Vec<Statement>, Diagnostic>;
    fn strategy_definitions(&mut self, signature: &Signature) -> Result<Vec<StrategyDefinition>, Diagnostic>;
}

/// What a module declares: by itself, or flattened with all that it imports.
pub(crate) struct ModuleOutline {
    pub(crate) kind: ModuleKind,
    pub(crate) name: Token,
    /// A flattened module has no parameters and no imports.
    pub(crate) parameters: Vec<ast::WrittenParameter>,
    pub(crate) imports: Vec<(ImportMode, ModuleExpr)>,
    pub(crate) signature: Arc<Signature>,
    pub(crate) sorts: Vec<Name>,
    pub(crate) subsorts: Vec<[Name; 2]>,
    pub(crate) operators: Vec<OutlinedOperator>,
    pub(crate) statements: Vec<Arc<Statement>>,
    pub(crate) strategies: Strategies,
}

/// One declaration. The attributes that overloads share are the symbol's.
pub(crate) struct OutlinedOperator {
    pub(crate) symbol: SymbolId,
    /// The result and then the arguments. A polymorphic place has no sort.
    pub(crate) places: Vec<Option<SortId>>,
    pub(crate) ctor: bool,
    pub(crate) is_parameter_constant: bool,
    pub(crate) metadata: Option<Arc<[u8]>>,
}

pub(crate) struct ViewOutline {
    pub(crate) written: Arc<ast::WrittenView>,
    /// The two sides of each `op ... to term ...`, each in its own signature.
    pub(crate) term_mappings: Vec<[(Arc<Signature>, Expr); 2]>,
    /// Likewise of each `strat ... to expr ...`.
    pub(crate) strategy_mappings: Vec<[(Arc<Signature>, Strategy); 2]>,
}

/// Definitions are built when they are first needed, so the engines of a search take turns at it.
pub(crate) struct DatabaseSnapshot(Mutex<ModuleDatabase>);

impl ModuleDatabase {
    /// Lets the descent functions of a module, which has no database yet, see this one as it is now.
    pub(crate) fn attach_to(&self, module: &Module) {
        let copy = || Self { reflective: Default::default(), diagnostics: Vec::new(), ..self.clone() };
        module.database.get_or_make(|| DatabaseSnapshot(Mutex::new(copy())));
    }

    /// The signature of the prelude's own META-LEVEL.
    pub(crate) fn meta_level() -> &'static Signature {
        static SIGNATURE: LazyLock<Arc<Signature>> = LazyLock::new(|| {
            let name = Token { text: "META-LEVEL".into(), span: Span::default() };
            let built = ModuleDatabase::new(&mut Sources::default(), PRELUDE).named_module(&name);
            built.expect("the prelude has no errors").signature.clone()
        });
        &SIGNATURE
    }

    /// The flattened module, with a snapshot if it has descent functions. It is the same one until something is defined.
    pub(super) fn for_commands(
        &mut self,
        module: &ByIdentity<ImportModule>,
    ) -> Result<Arc<FlatModule>, Diagnostic> {
        let flat = module.flattened.get_or_init(|| module.flatten()).clone()?;
        if !module.signature.known.reflects {
            return Ok(flat);
        }
        if let Some(known) = self.reflective.get(module) {
            return Ok(known.clone());
        }
        let with_snapshot = Module::clone(&flat.module);
        self.attach_to(&with_snapshot);
        let flat =
            Arc::new(FlatModule { module: Arc::new(with_snapshot), variables: flat.variables.clone() });
        self.reflective.insert(module.clone(), flat.clone());
        Ok(flat)
    }

    /// The first error that was just reported, or else what an earlier one has led to.
    fn cause(&mut self, fault: &Unusable) -> Diagnostic {
        self.take_diagnostics().into_iter().find(Diagnostic::is_error).unwrap_or_else(|| match fault {
            Unusable::Errors(name) => Diagnostic::error(format!("`{name}` has errors"), None),
            Unusable::Unsupported(feature) => Diagnostic::error(format!("it needs {feature}"), None),
        })
    }

    fn usable(
        &mut self,
        built: Result<ByIdentity<ImportModule>, Unusable>,
    ) -> Result<ByIdentity<ImportModule>, Diagnostic> {
        let module = built.map_err(|fault| self.cause(&fault))?;
        module.fault.clone().map_or(Ok(module), |fault| Err(self.cause(&fault)))
    }

    /// The text of a definition that has been built. That of the prelude is parsed again.
    fn written(&self, namespace: Namespace, name: &Name) -> Text {
        let entry = &self.definitions[&(namespace, name.clone())];
        let (Text::BuiltIn(text), Span { file, start, end }) = (&entry.text, entry.span) else {
            return entry.text.clone();
        };
        match parse_range(file, text, start as usize..end as usize, &mut Vec::new()).pop() {
            Some(Item::Module(module)) => Text::Module(Arc::new(module), Vec::new()),
            Some(Item::View(view)) => Text::View(Arc::new(view)),
            _ => entry.text.clone(),
        }
    }
}

impl DatabaseSnapshot {
    fn database(&self) -> MutexGuard<'_, ModuleDatabase> {
        let mut database = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        database.diagnostics.clear();
        database.reported.clear();
        database
    }

    /// Builds and flattens a module that is given as data. It imports nothing unasked, and is not added to the database.
    pub(crate) fn build(
        &self,
        written: &ast::WrittenModule,
        terms: &mut dyn OwnTerms,
    ) -> Result<Module, Diagnostic> {
        let mut database = self.database();
        let built = database.build_module(written, &[], usize::MAX, Authorship::Program(terms));
        let flat = database.usable(built)?.flatten()?;
        Ok(Arc::unwrap_or_clone(Arc::into_inner(flat).expect("it was just made").module))
    }

    pub(crate) fn module(&self, name: &str, is_flat: bool) -> Result<ModuleOutline, Diagnostic> {
        let (mut database, name) = (self.database(), Token { text: name.into(), span: Span::default() });
        let built = database.named_module(&name);
        let module = database.usable(built)?;
        let (mut parameters, mut imports) = (Vec::new(), Vec::new());
        if !is_flat && let Text::Module(written, included) = database.written(Namespace::Module, &name.text) {
            // Maude lists these in a user's theory too, although it does not import them there.
            let is_users = !matches!(
                database.definitions[&(Namespace::Module, name.text.clone())].text,
                Text::BuiltIn(_)
            );
            let included = if is_users && written.kind.is_theory() { &database.included } else { &included };
            let unasked = included.iter().filter(|other| **other != name.text).cloned();
            imports.extend(
                unasked.map(|text| (ImportMode::Including, ModuleExpr::Named(Token { text, ..name }))),
            );
            imports.extend(written.declarations.iter().filter_map(|declaration| match &declaration.kind {
                DeclarationKind::Import(mode, expression) => Some((*mode, expression.clone())),
                _ => None,
            }));
            parameters.clone_from(&written.parameters);
        }
        let (parts, statements, strategies) = if is_flat {
            let flat = module.flattened.get_or_init(|| module.flatten()).clone()?;
            (module.parts(), flat.module.statements.clone(), flat.module.strategies.clone())
        } else {
            (vec![&*module], module.statements.clone(), module.strategies.clone())
        };
        let (declared, signature) = (|| parts.iter().map(|part| &part.declarations), &module.signature);
        let operator = |operator: &DeclaredOperator| {
            let places = [&operator.range].into_iter().chain(&operator.domain);
            Some(OutlinedOperator {
                symbol: operator.symbol(signature)?,
                places: places.map(|place| place.resolve(&signature.sorts)).collect(),
                ctor: operator.ctor,
                is_parameter_constant: operator.is_parameter_constant,
                metadata: operator.metadata.clone(),
            })
        };
        Ok(ModuleOutline {
            kind: module.header.kind,
            name,
            parameters,
            imports,
            signature: signature.clone(),
            sorts: declared().flat_map(|own| own.sorts.iter().cloned()).collect(),
            subsorts: declared()
                .flat_map(|own| &own.subsorts)
                .map(|(sub, sup, _)| [sub.clone(), sup.clone()])
                .collect(),
            operators: declared().flat_map(|own| &own.operators).filter_map(operator).collect(),
            statements,
            strategies,
        })
    }

    /// The terms of the user's statement at `span` as parse trees, as far as they have a meaning in `target`.
    pub(crate) fn statement_trees(&self, span: Span, target: &Signature) -> Vec<Expr> {
        let database = self.database();
        let trees =
            database.definitions.values().filter(|entry| entry.span.file == span.file).find_map(|entry| {
                let (Text::Module(written, _), Some(Ok(Built::Module(module)))) = (&entry.text, &entry.built)
                else {
                    return None;
                };
                let at =
                    written.declarations.binary_search_by_key(&span, |declaration| declaration.span).ok()?;
                let DeclarationKind::Statement(form, tokens) = &written.declarations[at].kind else {
                    return None;
                };
                let (parser, unchanged) =
                    (Parser::new(&module.signature, &module.variables), Morphism::default());
                let translation = Translation::new(&module.signature, &unchanged, target);
                Some(
                    parser
                        .statement_trees(*form, tokens)
                        .iter()
                        .filter_map(|tree| carried(tree, translation))
                        .collect(),
                )
            });
        trees.unwrap_or_default()
    }

    pub(crate) fn view(&self, name: &str) -> Result<ViewOutline, Diagnostic> {
        let (mut database, name) = (self.database(), Token { text: name.into(), span: Span::default() });
        let view = database.named_view(&name).map_err(|fault| database.cause(&fault))?;
        let Text::View(written) = database.written(Namespace::View, &name.text) else {
            unreachable!("a view that was built has the text of a view")
        };
        let source = &view.from.signature;
        let term_mapping = |image: &Image| {
            let Image::Term(mapping) = image else { return None };
            Some([
                (source.clone(), mapping.replaced.clone()),
                (mapping.signature.clone(), mapping.body.clone()),
            ])
        };
        let strategy_mapping = |image: &StrategyImage| {
            let StrategyImage::Expression(mapping) = image else { return None };
            let call = Strategy::Call(Box::new(mapping.replaced.clone()));
            Some([(source.clone(), call), (mapping.signature.clone(), mapping.body.clone())])
        };
        Ok(ViewOutline {
            strategy_mappings: view.morphism.strategies.values().filter_map(strategy_mapping).collect(),
            written,
            term_mappings: view.morphism.operators.values().filter_map(term_mapping).collect(),
        })
    }
}

/// A parse tree in the signature of an importer, with its shape unchanged.
fn carried(tree: &Expr, translation: Translation) -> Option<Expr> {
    let arguments = tree.arguments().iter().map(|argument| deep(|| carried(argument, translation)));
    let arguments = arguments.collect::<Option<Vec<Expr>>>()?.into();
    match tree {
        Expr::Apply(symbol, _) => Some(Expr::Apply(translation.symbol(*symbol)?, arguments)),
        Expr::Iter(symbol, count, _) => {
            Some(Expr::Iter(translation.symbol(*symbol)?, count.clone(), arguments))
        }
        leaf => translation.expr(leaf),
    }
}
