//! Modules and terms from text, for unit tests.

use std::sync::Arc;

use super::ModuleDatabase;
use super::flat_module::FlatModule;
use super::prelude::{FILES, PRELUDE};
use crate::base::{Diagnostic, FileId, Severity, Sources, Span};
use crate::syntax::ast::ModuleExpr;
use crate::syntax::{Item, Setting, Token, parse_range, tokenize};
use crate::theory::Expr;

/// A text of modules and views, loaded after the prelude and the other built-in files. Its commands are skipped.
pub(crate) struct Loaded {
    pub(crate) database: ModuleDatabase,
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
    last: Option<Arc<str>>,
}

impl Loaded {
    pub(crate) fn new(text: &str) -> Self {
        let mut sources = Sources::default();
        let mut database = ModuleDatabase::new(&mut sources, PRELUDE);
        FILES.iter().for_each(|file| database.load_built_in(&mut sources, file));
        let mut loaded = Self { database, sources, diagnostics: Vec::new(), last: None };
        loaded.add(text);
        loaded
    }

    /// Loads one more text.
    pub(crate) fn add(&mut self, text: &str) {
        let file = self.sources.add("test".into(), text.into());
        for item in parse_range(file, text, 0..text.len(), &mut self.diagnostics) {
            match item {
                Item::Module(module) => {
                    self.last = Some(module.name.text.clone());
                    self.database.define_module(module);
                }
                Item::View(view) => self.database.define_view(view),
                Item::Setting(Setting::Include { module, objects, on }) => {
                    self.database.set_include(&module.text, objects, on);
                }
                _ => {}
            }
        }
        self.diagnostics.extend(self.database.take_diagnostics());
    }

    /// The module with this name. Panics if anything loaded has an error.
    pub(crate) fn named(&mut self, name: &str) -> Arc<FlatModule> {
        let flat_module = self.database.module(name, Span::default());
        self.diagnostics.extend(self.database.take_diagnostics());
        let describe =
            |error: &Diagnostic| (error.message.clone(), error.span.map(|span| self.sources.text(span)));
        let errors: Vec<_> =
            self.diagnostics.iter().filter(|d| d.severity == Severity::Error).map(describe).collect();
        assert!(errors.is_empty(), "{errors:#?}");
        flat_module.unwrap()
    }

    /// The last module of the text. Panics if anything loaded has an error.
    pub(crate) fn last(&mut self) -> Arc<FlatModule> {
        self.named(&self.last.clone().expect("the text has a module"))
    }
}

/// The last module of a text that has no errors.
pub(crate) fn flat_module(text: &str) -> Arc<FlatModule> {
    Loaded::new(text).last()
}

impl ModuleDatabase {
    /// [`Self::resolve`] for a plain name, whose errors are shown at `span`.
    pub(crate) fn module(&mut self, name: &str, span: Span) -> Result<Arc<FlatModule>, Diagnostic> {
        self.resolve(&ModuleExpr::Named(Token { text: name.into(), span }))
    }
}

impl FlatModule {
    /// Parses a term that must parse.
    pub(crate) fn expr(&self, text: &str) -> Expr {
        let tokens = tokenize(FileId::default(), text).unwrap();
        self.parser()
            .term(&tokens, None, Span::default())
            .unwrap_or_else(|error| panic!("{text}: {error:?}"))
            .value
    }
}
